import numpy as np
import pytest

from twa.errors import ConfigError
from twa.simulation import truth
from twa.simulation.alternans import SHAPES, add_alternans
from twa.simulation.options import Alternans, Simulation
from twa.simulation.simulate import simulate


def cycles(recording):
    """(lead, beat, time) from each beat time, for a constant whole-sample RR interval."""
    start = np.round(recording.annotated_s.values * recording.fs).astype(int)
    return recording.signal.values[:, start[:-1, None] + np.arange(start[1] - start[0])]


def added_peaks(alternans, **more):
    """Signed peak of what was added to each beat of one lead, and the recording."""
    common = {"leads": 1, "fs": 1000, "duration_s": 40, **more}
    recording = simulate(Simulation(alternans=alternans, **common))
    added = (recording.signal - simulate(Simulation(**common)).signal).values[0]
    pieces = np.split(added, np.round(recording.annotated_s.values * 1000).astype(int))[1:-1]
    return np.array([piece[np.abs(piece).argmax()] for piece in pieces]), recording


@pytest.mark.parametrize("shape", [*SHAPES, [0, 2, -4, 1, 0]], ids=str)
def test_even_minus_odd_peaks_at_the_stated_amplitude_and_spares_the_qrs(shape):
    alternans = {"amplitude_uv": 50, "shape": shape}
    recording = simulate(Simulation(duration_s=6, fs=5000, alternans=alternans))
    beats = cycles(recording)
    difference = beats[:, 2] - beats[:, 3]
    assert np.abs(difference).max() == pytest.approx(50, rel=2e-3)
    np.testing.assert_allclose(np.abs(difference).max(1), recording.true_amplitude_uv[:, 2], 2e-3)
    assert np.abs(difference[:, :300]).max() < 1e-3


def test_the_truth_has_the_sign_of_a_shape_that_points_down():
    peaks, recording = added_peaks({"amplitude_uv": 80, "shape": [0, 2, -4, 1, 0]})
    assert peaks[0] == pytest.approx(-40, abs=0.1)
    assert truth.table(recording).alternans_uv_V5[0] == -80


def test_span_and_lead_weights_are_kept():
    alternans = {"amplitude_uv": 40, "span_ms": (100, 200), "lead_weights": [1, -4, 0]}
    recording = simulate(Simulation(duration_s=4, fs=1000, leads=3, alternans=alternans))
    beats, ms = cycles(recording), np.arange(600)
    wave = np.where((ms >= 100) & (ms < 200), np.sin(np.pi * (ms - 100) / 100) ** 2, 0)
    np.testing.assert_allclose(beats[:, 2] - beats[:, 1], np.outer([10, -40, 0], wave), atol=1e-3)
    assert truth.table(recording).iloc[0, -3:].tolist() == [10, -40, 0]


BEAT = np.arange(65)
TIME_S = 0.4 + 0.6 * BEAT
COURSES = [
    ({"pattern": "stepped", "period_beats": 20}, np.where(BEAT // 20 % 2, 1, 0.4)),
    ({"pattern": "reversing", "period_beats": 25}, np.where((BEAT >= 25) & (BEAT < 50), -1, 1)),
    (
        {"pattern": "sinusoidal", "period_beats": 32, "levels": [0, 1]},
        (1 - np.cos(2 * np.pi * BEAT / 32)) / 2,
    ),
    (
        {"pattern": "episodic", "episodes_s": [(5, 11), (20, 30)]},
        ((TIME_S > 5) & (TIME_S < 11)) | ((TIME_S > 20) & (TIME_S < 30)),
    ),
    (
        {"pattern": "episodic", "episodes_s": [(10, 30)], "ramp_s": 10},
        np.sin(np.pi * np.clip((TIME_S - 10) / 20, 0, 1)) ** 2,
    ),
]


@pytest.mark.parametrize(("pattern", "share"), COURSES)
def test_signal_and_truth_follow_the_pattern(pattern, share):
    peaks, recording = added_peaks({"amplitude_uv": 80, **pattern})
    np.testing.assert_allclose(peaks, 40 * share * (-1) ** BEAT, atol=0.02)
    np.testing.assert_allclose(truth.table(recording).alternans_uv_V5[:65], 80 * share, atol=1e-4)


@pytest.mark.parametrize(
    ("reset", "signs"), [(False, [1, -1, 0, -1, 1]), (True, [1, -1, 0, 1, -1])]
)
def test_an_ectopic_beat_keeps_or_resets_the_phase(reset, signs):
    ectopy = {"beats": [10], "phase_reset": reset}
    peaks, _ = added_peaks({"amplitude_uv": 80}, ectopy=ectopy)
    np.testing.assert_allclose(peaks[8:13], 40 * np.array(signs), atol=0.02)


@pytest.mark.parametrize("rate", [50, 100, 150])
def test_on_a_given_recording_the_alternans_lands_on_the_t_wave(rate):
    clean = simulate(Simulation(duration_s=12, rhythm={"heart_rate_bpm": rate}))
    changed = add_alternans(clean, clean.annotated_s.values, Alternans(amplitude_uv=30))
    plain, beats = cycles(clean)[8, 2], cycles(changed)[8]
    difference = beats[2] - beats[3]
    assert difference.max() == pytest.approx(30, rel=0.05)
    t_peak = 40 + plain[40 : int(0.7 * plain.size)].argmax()
    assert abs(difference.argmax() - t_peak) <= 3


@pytest.mark.parametrize(
    ("alternans", "message"),
    [
        ({"lead_weights": [1, 2]}, "2 values for 12 leads"),
        ({"pattern": "episodic", "episodes_s": [(50, 60)]}, "no normal beat"),
    ],
)
def test_alternans_that_cannot_be_added_is_refused(alternans, message):
    with pytest.raises(ConfigError, match=message):
        simulate(Simulation(duration_s=5, alternans={"amplitude_uv": 5, **alternans}))
