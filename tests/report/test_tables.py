import pandas as pd
import pytest

from twa.report import tables


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("max_amplitude_uv", "Max amplitude (µV)"),
        ("model_a", "Model A"),
        ("noise_percent", "Noise (%)"),
        ("anr_db", "ANR (dB)"),
        ("tau_b", "τ-b"),
        ("tau_by_name", "τ by name"),
        ("n", "n"),
    ],
)
def test_a_column_is_labelled_by_its_name(name, label):
    assert tables.label(name) == label


@pytest.mark.parametrize(
    ("name", "values", "texts"),
    [
        ("paper_sd", [1.1, 0.5, None], ["1.1", "0.5", "–"]),
        ("difference", [-0.02551, 1.583, 21.77], ["−0.03", "1.58", "21.77"]),
        ("area", [0.95123, 1.0, 0.0], ["0.951", "1.000", "0.000"]),
        ("loss", [0.001234, -0.002], ["0.00123", "−0.00200"]),
        ("beats", [379, 380], ["379", "380"]),
        ("true_uv", [10, 0.04], ["10.0", "0.0"]),
    ],
)
def test_a_column_lines_up_and_invents_no_digits(name, values, texts):
    rows = tables.from_frame(pd.DataFrame({name: values})).rows
    assert [cell.text for (cell,) in rows] == texts
