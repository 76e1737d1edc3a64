import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import twa
from twa.methods.catalogue import CATALOGUE
from twa.recordings.write import write_wfdb
from twa.simulation.options import Simulation
from twa.simulation.simulate import simulate


def beats(folder, amplitude_uv, **options):
    settings = {"leads": ["V5"], "rhythm": {"heart_rate_bpm": 95}} | options
    recording = simulate(Simulation(alternans={"amplitude_uv": amplitude_uv}, **settings))
    return twa.preprocess(twa.read(write_wfdb(recording, folder, "ecg")))


@pytest.mark.parametrize("fs", [125, 250, 360, 500, 1000, 2000])
@pytest.mark.parametrize("amplitude_uv", [10, 50, 100])
def test_a_clean_ecg_reads_true_at_any_rate(tmp_path, fs, amplitude_uv):
    matrix = beats(tmp_path, amplitude_uv, fs=fs)
    for method in ("sm", "mma", "llr", "verdict"):
        result = twa.analyze(matrix, method)
        assert result.amplitude_uv.item() == pytest.approx(amplitude_uv, rel=0.05, abs=1), method


def test_every_method_detects_120_uv_and_reads_its_waveform(tmp_path):
    matrix = beats(tmp_path, 120, duration_s=660, fs=250)
    for method in CATALOGUE:
        result = twa.analyze(matrix, method)
        assert result.detected.item(), method
        if "waveform" in result:
            assert result.amplitude_uv.item() == pytest.approx(120, rel=0.1), method


def test_options_reach_their_stage(tmp_path):
    recording = twa.read(write_wfdb(simulate(Simulation(duration_s=30)), tmp_path, "a"), leads="II")
    matrix = twa.preprocess(recording, preset="wan2014", window_length_ms=200)
    assert matrix.lead.values.tolist() == ["II"]
    assert np.ptp(matrix.time.values) == pytest.approx(200, abs=5)
    assert twa.analyze(matrix, "sm").status.item() == "skipped"
    assert twa.analyze(matrix, "sm", window_beats=16).status.item() == "ok"


def test_mistakes_raise_the_public_error(tmp_path):
    matrix = beats(tmp_path, 0, duration_s=10)
    recording = twa.read(tmp_path / "ecg")
    in_millivolts = (recording.signal / 1000).assign_attrs(units="mV")
    for call, message in (
        (lambda: twa.read(tmp_path / "gone.hea"), "gone.hea"),
        (lambda: twa.read(tmp_path / "ecg.hea", unit="mV"), "Did you mean 'units'"),
        (lambda: twa.preprocess(matrix), "as twa.read returns"),
        (lambda: twa.analyze(twa.read(tmp_path / "ecg"), "llr"), "as twa.preprocess returns"),
        (lambda: twa.analyze(matrix, "lrr"), "Did you mean 'llr'"),
        (lambda: twa.analyze(matrix, "llr", preprocessing="wan2014"), "twa.preprocess"),
        (lambda: twa.analyze(matrix, "verdit"), "Did you mean 'verdict'"),
        (lambda: twa.analyze(matrix, "all"), "one method"),
        (lambda: twa.read("physionet:twadb/twa34"), "downloads nothing"),
        (lambda: twa.read(np.zeros((1, 500))), "takes paths"),
        (lambda: twa.preprocess(recording.drop_attrs()), "attribute `fs`"),
        (lambda: twa.preprocess(recording.assign(signal=in_millivolts)), "has to be in µV"),
        (lambda: twa.preprocess(recording.thin(sample=2)), "`fs` may not hold"),
        (lambda: twa.preprocess(recording.sel(lead="V5")), "give a list"),
        (lambda: twa.analyze(matrix.sel(lead="V5"), "llr"), "give a list"),
        (lambda: twa.analyze(matrix.drop_isel(beat=3), "llr"), "mixes up even and odd"),
    ):
        with pytest.raises(twa.TwaError, match=message):
            call()


def test_an_array_in_memory_is_analysed_whichever_way_it_lies():
    samples = simulate(Simulation(duration_s=40, leads=["V3"], alternans={"amplitude_uv": 50}))
    own = xr.Dataset({"signal": (("sample", "lead"), samples.signal.values.T)}, attrs={"fs": 500})
    result = twa.analyze(twa.preprocess(own).transpose(), "llr")
    assert result.lead.item() == "0"
    assert result.amplitude_uv.item() == pytest.approx(50, rel=0.05)


def test_supplied_beats_move_with_a_stretch_that_is_cut_out(tmp_path):
    simulated = simulate(Simulation(duration_s=30, leads=1, fs=500))
    recording = twa.read(write_wfdb(simulated, tmp_path, "a"), annotations="atr")
    matrix = twa.preprocess(recording.isel(sample=slice(1200, 11_200)))
    true_s = simulated.annotated_s.values - 2.4
    np.testing.assert_allclose(matrix.detected_s, true_s[(true_s > 0) & (true_s < 20)], atol=0.02)


def test_planning_imports_no_numerical_library():
    code = "import sys, twa.workflow.planner, twa.workflow.launch; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_a_wrong_unit_is_never_negative():
    recording = simulate(Simulation(leads=1, alternans={"amplitude_uv": 40}))
    in_millivolts = recording.assign(signal=recording.signal / 1000)
    result = twa.analyze(twa.preprocess(in_millivolts), "verdict")
    assert result.verdict.item() == "indeterminate"
    assert "check the unit" in result.verdict_reason.item()


def test_scattered_lost_samples_are_not_blamed_on_ectopy():
    recording = simulate(Simulation(leads=1))
    recording.signal[:, :: 3 * 500] = np.nan
    assert "no usable heart signal" in twa.analyze(twa.preprocess(recording), "llr").reason.item()
