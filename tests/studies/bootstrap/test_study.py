import numpy as np
import pandas as pd
import pytest
import wfdb

from tests.studies.mirror import MirrorData
from tests.studies.whole import carry_out, settings_of
from twa.errors import ConfigError
from twa.options import parse
from twa.simulation.options import Simulation
from twa.simulation.simulate import simulate
from twa.studies.bootstrap import claims, plan, printed
from twa.studies.bootstrap.conclude import conclude
from twa.studies.bootstrap.run import run


def test_the_controls_follow_their_rule(data):
    chosen = []
    for header in sorted((data / "physionet/mitdb/1.0.0").glob("1*.hea")):
        symbols = wfdb.rdann(str(header.with_suffix("")), "atr").symbol
        beats = [symbol for symbol in symbols if symbol in "NLRBAaJSVrFejnE/fQ"]
        if beats.count("N") >= 0.999 * len(beats):
            chosen.append(f"physionet:mitdb/{header.stem}")
    assert settings_of("bootstrap").signals.controls == chosen


def test_a_small_cut_fills_every_printed_cell(data):
    changes = {"realisations": 2, "signals": {"duration_s": 45}, "resamples": 40}
    changes["experiments"] = {name: {"noises": [None]} for name in ("without_qrs", "default_chain")}
    judged, exhibits = carry_out("bootstrap", changes, MirrorData(data / "physionet"))
    cells = pd.concat(exhibits[f"table{number}"] for number in range(1, 5))
    assert len(cells) == len(printed.TABLES) == 63
    assert cells[["difference", "paper_difference"]].notna().all(axis=None)
    assert "not_run" not in set(judged.outcome)


class OwnControls:
    def available(self, address):
        return [f"{address}/{number}" for number in range(2)]

    def read(self, address, annotator=None):
        rhythm = {"heart_rate_bpm": 70 + 10 * int(address[-1])}
        return simulate(Simulation(duration_s=60, fs=250, leads=1, rhythm=rhythm))


def own_settings(**changes):
    values = settings_of("bootstrap").model_dump()
    values["signals"] |= {"controls": ["own"], "duration_s": 60, "shares": [1]}
    models = {name: {"method": name} for name in ("amfm", "template")}
    pairs = [["amfm", "template"], ["template", "amfm"], ["amfm", "amfm"]]
    experiment = {"title": "Mine", "pairs": pairs, "noises": [{"kind": "white", "rms_uv": 3}]}
    values |= {"realisations": 6, "models": models, "experiments": {"mine": experiment}}
    return parse(plan.Settings, values | changes)


def test_any_two_methods_on_a_users_controls():
    settings = own_settings()
    (job,) = plan.jobs(settings).values()
    signals = run(job, OwnControls())["signals"]
    assert set(signals.control) == {"own/0", "own/1"}
    np.testing.assert_allclose(signals.true_uv, 35)
    np.testing.assert_allclose(signals.estimate_uv[signals.model == "template"], 35, atol=1.5)
    later = run(job | {"numbers": [4, 6]}, OwnControls())["signals"]
    np.testing.assert_array_equal(later.estimate_uv, signals.estimate_uv[8:])

    findings = conclude(settings, {"signals": signals}, OwnControls())
    medians = findings.exhibits[1].content.query("statistic == 'median'")
    # amfm reads about a quarter of the peak.
    assert list(medians.better) == ["B", "A", "neither"]
    assert list(medians.difference) == pytest.approx([-26, 26, 0], abs=3)
    assert (findings.claims, findings.substitutions) == ([], [])


def test_a_model_that_measures_nothing_gives_no_winner():
    signals = pd.DataFrame({"signal": [0, 0, 1, 1], "model": ["amfm", "template"] * 2})
    signals = signals.assign(noise="white 3 uV", control="own", share=1, true_uv=35)
    signals["estimate_uv"] = [np.nan, 34, np.nan, 36]
    table = conclude(own_settings(), {"signals": signals}, OwnControls()).exhibits[1].content
    assert (set(table.better), set(table.signals)) == ({""}, {0})


def test_cells_without_a_measured_signal_reproduce_no_claim():
    table = printed.TABLES.assign(signals=0, better="", paper_better="A", difference=np.nan)
    assert {test.judge().outcome for test in claims.tests(table)} == {"not_run"}


def test_an_unknown_model_is_refused_with_the_nearest_name():
    experiment = {"title": "", "pairs": [["amfm", "templet"]], "noises": [None]}
    with pytest.raises(ConfigError, match="Did you mean 'template'"):
        own_settings(experiments={"mine": experiment})
