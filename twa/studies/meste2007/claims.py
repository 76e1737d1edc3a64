"""The paper's findings, each with its test. The tests were fixed before the first run."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from twa.studies.claims import NotRun, Result, Test, listed
from twa.studies.meste2007.run import NULL_PERCENTILE

NEARLY_ALWAYS = 80.0
"""Percent of the realisations. The paper shows only one."""

FOUND = (
    "An episode is found if every window inside it exceeds the detector's own "
    f"{NULL_PERCENTILE}th percentile where nothing was added."
)
DECOY = "The decoy counts if its peak reaches that of either episode."
_OFTEN = f"in at least {NEARLY_ALWAYS:g} % of the realisations"


def tests(rates: pd.DataFrame, tables: Mapping[str, pd.DataFrame], occlusion: int) -> list[Test]:
    by_detector = rates.set_index(["condition", "detector"])
    strong, weak = by_detector.loc["strong"], by_detector.loc["weak"]
    estimates, waves = (
        tables[name].query("condition == 'weak'") for name in ("estimates", "waves")
    )
    critical = stdtrit(15, 0.995)
    return [
        Test(
            "Fig. 3: the proposed detector finds both episodes",
            "both found",
            f"Each is found {_OFTEN}. {FOUND}",
            partial(_finds_both, strong, "proposed"),
        ),
        Test(
            "Fig. 3: the proposed detector does not respond to the wave that does not alternate",
            "no response at beats 140 to 160",
            f"No decoy {_OFTEN}. {DECOY}",
            lambda: (_told(strong, "proposed"), strong.decoy["proposed"] <= 100 - NEARLY_ALWAYS),
        ),
        Test(
            "Fig. 3: the reference detector fails",
            "does not detect the two waves correctly",
            "It finds both episodes and no decoy in under half of the realisations, and less "
            "often than the proposed detector.",
            partial(_fails, strong, "reference", "right"),
        ),
        Test(
            "Fig. 4: with weak modulation and offset the detectors are equivalent",
            "both detect",
            f"Each finds both episodes and no decoy {_OFTEN}.",
            lambda: (
                _told(weak, "proposed", "reference"),
                weak.right[["proposed", "reference"]].min() >= NEARLY_ALWAYS,
            ),
        ),
        Test(
            "Fig. 5: both detectors show alternans during angioplasty",
            "clear alternans after the occlusion",
            "For each detector a larger share of the beats alternates after it than before.",
            partial(_angioplasty, tables.get("real"), occlusion),
            "The paper names no record or lead, and not every occlusion brings alternans.",
        ),
        Test(
            "Alternans shaped like the T wave needs the constraints",
            "without them the hypotheses cannot be told apart",
            "Without them the first episode is found in under half of the realisations, and less "
            "often than with them.",
            partial(_fails, strong, "no constraints", "first"),
            "A real T wave is not quite Gaussian, and the part of the first wave that is not "
            "along it lifts the ratio just over the threshold (first_ratio in detections.csv).",
        ),
        *(
            Test(
                f"The detector can be adapted to {what}",
                "stated, not shown",
                f"It finds each episode of Fig. 3 {_OFTEN}.",
                partial(_finds_both, strong, name),
            )
            for name, what in (
                ("differenced", "differenced beats"),
                ("Laplacian", "Laplacian noise"),
            )
        ),
        Test(
            "A t of 2.94 is the level 0.01",
            "2.94",
            "The two-sided critical value with 15 degrees of freedom is within 0.01 of it.",
            lambda: (f"{critical:.3f}", abs(critical - 2.94) < 0.01),
        ),
        Test(
            "The estimated wave is orthogonal to the mean T wave and has zero mean",
            "follows from (6)",
            "The printed estimate of the second wave has a cosine under 0.05 with each.",
            partial(_orthogonal, estimates, waves),
        ),
        Test(
            "(12) estimates the alternans",
            "stated, not shown",
            "Twice its peak is within 10 % of even minus odd, for both waves.",
            partial(_peaks, estimates, waves.first_uv.max()),
            "(6) leaves out what lies along the T wave and the offset; glrt_meste puts it back.",
        ),
    ]


def _told(rates: pd.DataFrame, *detectors: str) -> str:
    parts = rates[["first", "second", "decoy", "right"]]
    return "; ".join(f"{name}: {listed(parts.loc[name], '.0f')} %" for name in detectors)


def _finds_both(rates: pd.DataFrame, detector: str) -> Result:
    return _told(rates, detector), rates.loc[detector, ["first", "second"]].min() >= NEARLY_ALWAYS


def _fails(rates: pd.DataFrame, detector: str, column: str) -> Result:
    worse = rates.loc[detector, column] < min(50, rates.loc["proposed", column])
    return _told(rates, detector, "proposed"), worse


def _orthogonal(estimates: pd.DataFrame, waves: pd.DataFrame) -> Result:
    printed = estimates.query("form == 'as printed' and episode == 'second'").estimate_uv.to_numpy()
    cosines = {
        name: abs(printed @ other) / np.linalg.norm(printed) / np.linalg.norm(other)
        for name, other in {"T wave": waves.t_wave_uv, "offset": np.ones(len(waves))}.items()
    }
    return f"cosine with the {listed(cosines, '.3f')}", max(cosines.values()) < 0.05


def _peaks(estimates: pd.DataFrame, true_uv: float) -> Result:
    peaks = estimates.estimate_uv.abs().groupby([estimates.form, estimates.episode]).max().unstack()
    ours = "; ".join(f"{form}: {listed(row, '.0f')}" for form, row in peaks.iterrows())
    return f"{ours} µV of {true_uv:.0f}", (abs(peaks.loc["as printed"] / true_uv - 1) < 0.1).all()


def _angioplasty(real: pd.DataFrame | None, occlusion_beat: int) -> Result:
    if real is None:
        raise NotRun("It needs a STAFF III record as angioplasty.recording.")
    if real.beat.max() < occlusion_beat:
        raise NotRun(f"The recording ends before beat {occlusion_beat}, the occlusion.")
    part = np.where(real.beat < occlusion_beat, "before", "after")
    share = 100 * real.alternating.astype(float).groupby([real.detector, part]).mean().unstack()
    ours = "; ".join(f"{name}: {listed(row, '.0f')} % of beats" for name, row in share.iterrows())
    return ours, (share["after"] > share["before"]).all()
