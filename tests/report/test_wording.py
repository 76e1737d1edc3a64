import numpy as np
import pandas as pd
import pytest

from twa.report import wording


@pytest.mark.parametrize(
    ("form", "value", "text"),
    [
        (wording.number, 0.012345, "0.0123"),
        (wording.number, 99.99, "100"),
        (wording.number, 12345.6, "12346"),
        (wording.number, -2.0, "−2.00"),
        (wording.decimal, -0.01, "0.0"),
        (wording.p_value, 0.001, "0.001"),
        (wording.p_value, 0.00182, "0.0018"),
        (wording.p_value, 0.0504, "0.0504"),
        (wording.p_value, 0.602, "0.6"),
        (wording.percent, 0.001, "< 1 %"),
        (wording.percent, 0.999, "> 99 %"),
        (wording.duration, 86_400, "24.0 h"),
        (wording.sentence, "aVR is flat", "aVR is flat."),
        (wording.sentence, "too noisy", "Too noisy."),
    ],
)
def test_how_a_value_is_written(form, value, text):
    assert form(value) == text


@pytest.mark.parametrize("value", [None, np.nan, pd.NA, ""])
def test_what_was_not_measured_is_never_a_number(value):
    forms = (wording.number, wording.decimal, wording.p_value, wording.percent, wording.duration)
    assert {form(value) for form in forms} == {"–"}


def test_a_negative_verdict_states_its_detection_limit():
    row = {"verdict": "negative", "p_value": 0.42, "detection_limit_uv": 7.26, "amplitude_uv": 0}
    assert wording.verdict_sentence(row) == (
        "No T-wave alternans was found (p = 0.42);"
        " steady alternans of 7.3 µV would have shown four times in five."
    )
