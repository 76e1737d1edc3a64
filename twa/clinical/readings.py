"""The clinical readings of a recording, each in its own convention and unit of amplitude.

Valt is the RMS over the segment of half the even-odd difference, the moving average reads the
largest full difference, and the average index the mean difference as a length across the leads.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from twa.clinical import spectral_rules
from twa.clinical.options import Clinical
from twa.clinical.trends import INDEX_BEATS, MMA, SPECTRAL, Trends, trends
from twa.decision.summary import shortage
from twa.reduction.blocks import find_runs

TESTS = ("spectral", "mma", "average_index")
COLUMNS = {
    "clinical": [
        *("test", "outcome", "value_uv", "lead", "time_s", "heart_rate_bpm", "ratio", "noise_uv"),
        *("onset_bpm", "negative_bpm", "note"),
    ],
    "heart_rate_bands": [
        *("from_bpm", "to_bpm", "duration_s", "sustained_s", "valt_uv", "ratio", "valt_lead"),
        *("mma_uv", "mma_lead", "average_index_uv"),
    ],
}
_HOLTER_S = 12 * 3600
_SHORT = "; this recording is much shorter than the Holter recordings it is meant for"
_LEAST_READ = 0.5
"""Share of one lead that the moving average has to read for a negative outcome."""
Row = dict[str, Any]


def readings(beats: xr.Dataset, options: Clinical) -> dict[str, pd.DataFrame]:
    """`clinical`, with a row for each of `TESTS`, and `heart_rate_bands`, with one a band."""
    bands: list[Row] = []
    if beats.attrs.get("mode") == "electrogram":
        tests = [_unmeasured("the conventions are those of the surface ECG")] * len(TESTS)
    elif not beats.sizes["beat"]:
        tests = [_unmeasured("no usable beats")] * len(TESTS)
    else:
        found = trends(beats, options.mma_noise_uv)
        leads = [str(lead) for lead in beats["lead"].values]
        result = spectral_rules.classify(found.spectral, leads, beats["beat_s"].values, options)
        found = found._replace(spectral=found.spectral.assign(sustained=result.sustained))
        tests = [
            _spectral(found.spectral, result, beats),
            _mma(found, beats, options),
            _average_index(found, beats, options),
        ]
        bands = _bands(found, beats, options)
    rows = {
        "clinical": [{"test": name, **row} for name, row in zip(TESTS, tests, strict=True)],
        "heart_rate_bands": bands,
    }
    return {name: pd.DataFrame(rows[name], columns=columns) for name, columns in COLUMNS.items()}


def _unmeasured(note: str) -> Row:
    return {"outcome": "indeterminate", "lead": "", "note": note}


def _no_window(beats: xr.Dataset, needed: int, otherwise: str) -> Row:
    longest = max((run.stop - run.start for run in find_runs(beats)), default=0)
    if longest >= needed:
        return _unmeasured(otherwise)
    excluded = beats["excluded"].values
    return _unmeasured(shortage(excluded[(excluded == 0).sum(axis=1).argmax()], longest, needed))


def _place(window: pd.Series, beats: xr.Dataset) -> Row:
    return {
        "lead": str(beats["lead"].values[int(window["lead"])]),
        "time_s": beats["beat_s"].values[int(window["beat"])],
        "heart_rate_bpm": window["heart_rate_bpm"],
        "noise_uv": window["noise_uv"],
    }


def _spectral(trend: pd.DataFrame, result: spectral_rules.Outcome, beats: xr.Dataset) -> Row:
    if trend.empty:
        return _no_window(beats, SPECTRAL.window_beats, "every window has 10 % bad beats or more")
    window = _telling(trend[result.scored] if result.scored.any() else trend)
    return _place(window, beats) | {
        "outcome": result.outcome,
        "value_uv": window["valt_uv"],
        "ratio": window["ratio"],
        "onset_bpm": result.onset_bpm,
        "negative_bpm": result.negative_bpm,
        "note": result.note,
    }


def _telling(trend: pd.DataFrame) -> pd.Series:
    """The window with the largest sustained Valt.

    With none, the largest would be the worst artefact: the median window of the lead with the
    largest median stands in.
    """
    if trend["sustained"].any():
        return trend.loc[trend.loc[trend["sustained"], "valt_uv"].idxmax()]
    lead = trend.groupby("lead")["valt_uv"].median().idxmax()
    windows = trend[trend["lead"] == lead].sort_values("valt_uv", kind="stable")
    return windows.iloc[len(windows) // 2]


def _against(value_uv: float, cut_uv: float) -> Row:
    outcome = "positive" if value_uv >= cut_uv else "negative"
    return {"outcome": outcome, "value_uv": value_uv, "note": f"cut point {cut_uv:g} µV"}


def _is_short(beats: xr.Dataset) -> bool:
    return bool(np.ptp(beats["beat_s"].values) < _HOLTER_S)


def _mma(found: Trends, beats: xr.Dataset, options: Clinical) -> Row:
    if found.mma.empty:
        noisy = f"the noise is above {options.mma_noise_uv:g} µV throughout"
        return _no_window(beats, MMA.least_beats, noisy)
    window = found.mma.loc[found.mma["mma_uv"].idxmax()]
    row = _place(window, beats) | _against(window["mma_uv"], options.mma_cut_uv)
    row["note"] += _SHORT * _is_short(beats)
    # A negative reading says nothing of the stretches that were left out.
    lengths = found.mma["last"] - found.mma["first"] + 1
    read = np.bincount(found.mma["lead"], lengths, beats.sizes["lead"]) / beats.sizes["beat"]
    if row["outcome"] == "negative" and read.max() < _LEAST_READ:
        row["outcome"] = "indeterminate"
    if read.mean() < 0.9:
        row["note"] += f"; {100 * read.mean():.0f} % of the beats and leads were clean enough"
    return row


def _average_index(found: Trends, beats: xr.Dataset, options: Clinical) -> Row:
    if found.average.empty:
        unsteady = f"no {INDEX_BEATS} beats have a steady heart rate and few enough bad beats"
        return _no_window(beats, INDEX_BEATS, unsteady)
    row = _against(found.average["index_uv"].mean(), options.average_index_cut_uv)
    row["note"] = f"segments averaged: {len(found.average)}; {row['note']}"
    if _is_short(beats):
        # The cut point is close to what noise gives, which only a long average holds steady.
        row |= {"outcome": "indeterminate", "note": row["note"] + _SHORT}
    return row | {"lead": "", "heart_rate_bpm": found.average["heart_rate_bpm"].mean()}


def _bands(found: Trends, beats: xr.Dataset, options: Clinical) -> list[Row]:
    leads, rr_s = beats["lead"].values, np.nan_to_num(beats["rr_ms"].values.astype(float)) / 1000

    def covered_s(windows: pd.DataFrame) -> float:
        steps = np.zeros(len(rr_s) + 1, int)
        np.add.at(steps, windows["first"].to_numpy(), 1)
        np.add.at(steps, windows["last"].to_numpy() + 1, -1)
        return float(rr_s[np.cumsum(steps)[:-1] > 0].sum())

    rows = []
    for low, high in pairwise((0.0, *options.band_edges_bpm, np.inf)):
        # Rounded, so that a paced rate on an edge falls in one band.
        spectra, mma, average = (
            table[table["heart_rate_bpm"].round(1).between(low, high, inclusive="left")]
            for table in found
        )
        if spectra.empty and mma.empty and average.empty:
            continue
        row: Row = {"from_bpm": low, "to_bpm": high if high < np.inf else np.nan}
        row["duration_s"] = covered_s(pd.concat([spectra, mma])[["first", "last"]])
        row |= {"valt_lead": "", "mma_lead": "", "average_index_uv": average["index_uv"].mean()}
        if not spectra.empty:
            window = _telling(spectra)
            row |= {"valt_uv": window["valt_uv"], "ratio": window["ratio"]}
            row["valt_lead"] = leads[int(window["lead"])]
            row["sustained_s"] = covered_s(spectra[spectra["sustained"]])
        if not mma.empty:
            window = mma.loc[mma["mma_uv"].idxmax()]
            row |= {"mma_uv": window["mma_uv"], "mma_lead": leads[int(window["lead"])]}
        rows.append(row)
    return rows
