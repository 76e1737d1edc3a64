"""The rules of the clinical spectral test, applied to the trend of Valt, ratio and noise.

Positive: alternans for a minute or more, in one vector lead or two precordial leads, that starts
at or below 110 bpm. Negative: not positive, and a clean minute without it at 105 bpm or more.
All else is indeterminate. A minute is measured between the centres of windows, and a recording
too short for that has to meet the rule in all the windows that it has.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from twa.clinical.options import Clinical
from twa.clinical.trends import SPECTRAL
from twa.preprocessing.series import runs

SUSTAINED_S = 60.0
_VECTOR = re.compile(r"(ecg|lead|frank)?[ _-]*(v?[xyz]|vm)")
_PRECORDIAL = re.compile(r"(ecg|lead)?[ _-]*[vc][1-6]")


class Outcome(NamedTuple):
    outcome: str
    note: str
    onset_bpm: float
    negative_bpm: float
    """The highest heart rate that a clean minute without alternans stayed at or above."""
    sustained: np.ndarray
    """Which windows of the trend lie in a sustained alternans of their own lead."""
    scored: np.ndarray
    """Which of those lie where the rule for the leads is met as well."""


def classify(
    trend: pd.DataFrame, leads: Sequence[str], beat_s: np.ndarray, options: Clinical
) -> Outcome:
    """The class of the test, from `twa.clinical.trends.Trends.spectral`."""
    lead, first, last = (trend[name].to_numpy() for name in ("lead", "first", "last"))
    lengths = last - first + 1
    beats = np.arange(lengths.sum()) + np.repeat(first - np.cumsum(lengths) + lengths, lengths)
    rows = np.repeat(lead, lengths)

    def by_beat(windows: pd.Series) -> np.ndarray:
        spread = np.zeros((len(leads), len(beat_s)), bool)
        spread[rows, beats] = np.repeat(windows.to_numpy(), lengths)
        return spread

    rate_bpm = np.full(len(beat_s), np.nan)
    rate_bpm[beats] = np.repeat(trend["heart_rate_bpm"].to_numpy(), lengths)
    found = (trend["valt_uv"] >= options.valt_uv) & (trend["ratio"] >= options.ratio)
    needed_s = min(SUSTAINED_S, max(_longest_s(row, beat_s) for row in by_beat(found | True)))
    alternans = by_beat(found)
    sustained = np.array([_lasting(row, beat_s, needed_s) for row in alternans])
    # A lead counts double if it is enough by itself.
    weights = np.array([_weight(name) for name in leads], np.int8)
    scored = _lasting(weights @ sustained >= 2, beat_s, needed_s)
    clean = weights @ by_beat(~found & (trend["noise_uv"] <= options.noise_uv)) >= 2
    clean &= weights @ alternans < 2

    shown = scored if scored.any() else sustained.sum(axis=0) > 0
    valt_uv = np.zeros(len(beat_s))
    counted = np.repeat(trend["valt_uv"].to_numpy(), lengths) * sustained[rows, beats]
    np.maximum.at(valt_uv, beats, counted)
    onsets = [start + _lead_in(valt_uv[start:stop]) for start, stop in runs(shown)]
    onset_bpm = min(rate_bpm[onsets], default=np.nan)
    negative_bpm = _highest_held(np.where(clean, rate_bpm, np.nan), beat_s, needed_s)
    at_rate = _lasting(rate_bpm.round(1) >= options.negative_bpm, beat_s, needed_s)
    if weights.sum() < 2:
        outcome, note = "indeterminate", "the test needs a vector lead or two precordial leads"
    elif scored.any() and round(onset_bpm, 1) <= options.onset_bpm:
        outcome, note = "positive", f"sustained alternans from {onset_bpm:.0f} bpm"
    elif round(negative_bpm, 1) >= options.negative_bpm:
        outcome, note = "negative", f"a clean minute without alternans at {negative_bpm:.0f} bpm"
    elif scored.any():
        outcome, note = "indeterminate", f"alternans starts above {options.onset_bpm:g} bpm"
    elif at_rate.any():
        outcome = "indeterminate"
        note = f"noise or unsustained alternans at {options.negative_bpm:g} bpm and above"
    else:
        outcome, note = "indeterminate", f"no analysable minute at {options.negative_bpm:g} bpm"
    if sustained.any() and not scored.any():
        names = [name for name, row in zip(leads, sustained, strict=True) if row.any()]
        note += f"; sustained alternans in {', '.join(names)} does not meet the rule for leads"
    if needed_s < SUSTAINED_S and outcome != "indeterminate":
        note += "; too short for a minute of trend, so all its windows were required"
    centre = trend["beat"].to_numpy()
    own = sustained[lead, centre]
    return Outcome(
        outcome, note, onset_bpm, negative_bpm, own, own & scored[centre] & (weights[lead] > 0)
    )


def _lead_in(valt_uv: np.ndarray) -> int:
    """Beats from the centre of the first window that shows an alternans to its onset.

    A large alternans shows as soon as it enters a window. How far it has entered is the ratio of
    that window's Valt to what a full one reads.
    """
    length = SPECTRAL.window_beats
    filled = valt_uv[0] / valt_uv[:length].max()
    return int(np.clip(length * (0.5 - filled), 0, len(valt_uv) - 1))


def _weight(lead: str) -> int:
    name = lead.strip().lower()
    return 2 if _VECTOR.fullmatch(name) else 1 if _PRECORDIAL.fullmatch(name) else 0


def _longest_s(mask: np.ndarray, beat_s: np.ndarray) -> float:
    starts, stops = runs(mask).T
    return max(beat_s[stops - 1] - beat_s[starts], default=0.0)


def _lasting(mask: np.ndarray, beat_s: np.ndarray, needed_s: float) -> np.ndarray:
    """`mask` without its runs of under `needed_s`."""
    kept, bounds = np.zeros_like(mask), runs(mask)
    for start, stop in bounds[beat_s[bounds[:, 1] - 1] - beat_s[bounds[:, 0]] >= needed_s]:
        kept[start:stop] = True
    return kept


def _highest_held(rate_bpm: np.ndarray, beat_s: np.ndarray, needed_s: float) -> float:
    """The highest rate that is kept for `needed_s` without a NaN."""
    ends = np.searchsorted(beat_s, beat_s + needed_s - 1e-9) + 1
    starts = np.flatnonzero((ends <= len(beat_s)) & np.isfinite(rate_bpm))
    if not len(starts):
        return np.nan
    bounds = np.column_stack([starts, ends[starts]]).ravel()
    return float(np.fmax.reduce(np.minimum.reduceat(np.r_[rate_bpm, np.nan], bounds)[::2]))
