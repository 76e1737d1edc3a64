import numpy as np
import pytest

from tests.verdict.matrices import matrix
from twa.studies.benchmark import warping


def line_uv(beats, frequency):
    """Amplitude of a sinusoid at `frequency`, in cycles a beat, where it is largest."""
    values = beats["st_t"].values[0]
    phasor = np.exp(-2j * np.pi * frequency * np.arange(len(values)))
    return 2 * np.abs(phasor @ (values - values.mean(axis=0))).max() / len(values)


@pytest.mark.parametrize("step", [1.1, 1.25, 1.9])
def test_a_warp_moves_each_rhythm_and_leaves_no_alternans(step):
    beats = matrix(100, 1000, noise_uv=0)
    beats["st_t"].values += 30 * np.cos(0.4 * np.pi * np.arange(1000), dtype="f4")[:, None]
    warped = warping.warp(beats, step)
    assert line_uv(beats, 0.5) == pytest.approx(100, rel=0.01)
    assert line_uv(warped, 0.5) < 1
    assert line_uv(warped, 0.2 * step) == pytest.approx(30, rel=0.02)


def test_an_ectopic_interval_does_not_ring():
    beats = matrix(count=200)
    beats["flag"].values[:, 100] = 1
    beats["rr_ms"].values[100:102] = 500, 1100
    np.testing.assert_allclose(warping.warp(beats, 1.3)["rr_ms"], 800, rtol=1e-5)


def test_a_day_has_its_length_and_its_episode():
    day = warping.joined(matrix(count=600, noise_uv=0), 5000)
    assert 5000 <= day.sizes["beat"] < 5500
    assert np.bincount(day["stretch"].values).max() < 600
    added = warping.with_episode(day, 50, 200, np.random.default_rng(0))["st_t"] - day["st_t"]
    assert np.count_nonzero(np.abs(added.values[0]).max(axis=1)) == 200
    assert np.abs(added.diff("beat")).max() == pytest.approx(50)
    assert warping.with_episode(day, 50, 600, np.random.default_rng(0)) is None
