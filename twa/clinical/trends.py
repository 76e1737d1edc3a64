"""The three trends behind the clinical readings, each a table with a row a window.

They are computed block by block, so memory does not grow with the beat matrix. The moving average's
noise limits and the steps of the average index have no published source: see docs/clinical.md.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from twa.methods import moving_average, spectral
from twa.methods.catalogue.martinez2005 import MovingAverage, Periodogram
from twa.methods.kernel import demodulated, differences, window_starts
from twa.reduction import multilead
from twa.reduction.blocks import Block, Grid, Run, find_runs, shared_runs, whole_epochs
from twa.reduction.linear import decimation

SPECTRAL = Periodogram(window_beats=128, step_beats=8)
MMA = MovingAverage(update=1 / 8)
MMA_INTERVAL_S = 15.0
MMA_NOISE_BEATS = 32
MMA_CLEAR_RATIO = 3.0
"""A day of noise alone takes the moving average to about twice the scatter of the beats."""
INDEX_BEATS = 128
INDEX_LOWPASS_HZ = 15.0
INDEX_RATE_RANGE_BPM = 20.0
INDEX_BAD_FRACTION = 0.2
MOST_BAD_FRACTION = 0.1
_COEFFICIENTS = 30

_COLUMNS = {
    "spectral": ["lead", "first", "last", "beat", "valt_uv", "ratio", "noise_uv"],
    "mma": ["lead", "first", "last", "beat", "mma_uv", "noise_uv"],
    "index": ["first", "last", "beat", "index_uv"],
}
_WHOLE = ("lead", "first", "last", "beat")


class Trends(NamedTuple):
    """Each table has the `first` and `last` beat of a window, the `beat` that it is put at, and
    its `heart_rate_bpm`. `lead` is a number."""

    spectral: pd.DataFrame
    """Windows of 128 beats with under 10 % bad ones. `first` to `last` are the beats nearest."""
    mma: pd.DataFrame
    """The largest value of each 15 s among the beats that are quiet, or far above their noise."""
    average: pd.DataFrame
    """The mean alternans of steady segments of 128 beats, as a length across the leads."""


def trends(beats: xr.Dataset, mma_noise_uv: float) -> Trends:
    time_ms, rr_ms = beats["time"].values, beats["rr_ms"].values.astype(float)
    samples = len(time_ms)
    smooth = round(2 * INDEX_LOWPASS_HZ * np.ptp(time_ms) / 1000)
    arrays = {"st_t": beats["st_t"].data, "flag": beats["flag"].values}
    # One pass over the matrix: the runs of several leads are those of the average index.
    runs = find_runs(beats)
    runs += [_Together(*run) for run in shared_runs(runs, INDEX_BEATS)]
    task = partial(
        _block,
        beats["beat_s"].values,
        rr_ms,
        decimation(samples, min(samples, _COEFFICIENTS)),
        decimation(samples, min(samples, max(1, smooth))),
        mma_noise_uv,
    )
    found = Grid(beats["st_t"].shape, runs, MMA.memory_beats, together=True).compute(task, arrays)
    tables = []
    for name, columns in _COLUMNS.items():
        rows = np.vstack([np.empty((0, len(columns))), *(x for part in found for x in part[name])])
        table = pd.DataFrame(rows, columns=columns)
        table = table.astype({column: int for column in columns if column in _WHOLE})
        tables.append(table.sort_values([c for c in ("lead", "beat") if c in columns]))
    spectra, mma, index = (table.reset_index(drop=True) for table in tables)
    half = SPECTRAL.window_beats // 2
    spectra["heart_rate_bpm"] = _rate(rr_ms, spectra["beat"] - half, spectra["beat"] + half - 1)
    for table in (mma, index):
        table["heart_rate_bpm"] = _rate(rr_ms, table["first"], table["last"])
    return Trends(spectra, mma, index)


class _Together(Run):
    """A run over which the same leads are usable."""


def _rate(rr_ms: np.ndarray, first: Any, last: Any) -> np.ndarray:
    """The mean heart rate of the beats from `first` to `last`."""
    total, count = (np.r_[0, np.nancumsum(x)] for x in (rr_ms, np.isfinite(rr_ms)))
    span_ms = total[last + 1] - total[first]
    return 60_000 * (count[last + 1] - count[first]) / np.where(span_ms > 0, span_ms, np.nan)


def _block(
    beat_s: np.ndarray,
    rr_ms: np.ndarray,
    reduction: np.ndarray,
    smoothing: np.ndarray,
    mma_noise_uv: float,
    block: Block,
    st_t: np.ndarray,
    flag: np.ndarray,
) -> dict[str, list[np.ndarray]]:
    found: dict[str, list[np.ndarray]] = {name: [] for name in _COLUMNS}
    for run in block.runs:
        first, last = whole_epochs(
            run, block.beats.start - MMA.memory_beats, block.beats.stop + INDEX_BEATS
        )
        if last - first < MMA.least_beats:
            continue
        segments, bad = block.cut(st_t, run, first, last), block.cut(flag, run, first, last) > 0
        if isinstance(run, _Together):
            found["index"] += _average(segments @ smoothing, bad, rr_ms, run, first, block.beats)
            continue
        series = segments[0] @ reduction
        own = _spectra(series, bad[0], run, first, block.beats)
        largest = _largest_mma(series, bad[0], beat_s, run, first, block.beats, mma_noise_uv)
        for name, rows in (("spectral", own), ("mma", largest)):
            found[name] += [np.insert(x, 0, run.leads[0], axis=1) for x in rows]
    return found


def _share(values: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """The mean of each `length` values from `starts` on."""
    total = np.r_[0, np.cumsum(values)]
    return (total[starts + length] - total[starts]) / length


def _spectra(
    series: np.ndarray, bad: np.ndarray, run: Run, first: int, own: range
) -> list[np.ndarray]:
    length = SPECTRAL.window_beats
    centres = run.start + window_starts(run.stop - run.start, SPECTRAL) + length // 2
    if not len(centres):
        return []
    half = SPECTRAL.step_beats // 2
    edges = np.r_[centres[0] - half, (centres[:-1] + centres[1:] + 1) // 2, centres[-1] + half]
    mine = np.flatnonzero((centres >= own.start) & (centres < own.stop))
    if not len(mine):
        return []
    starts = centres[mine] - length // 2 - first
    found = spectral.periodogram(series, starts, SPECTRAL)
    assert found.rms is not None and found.noise is not None
    # The convention measures from the mean beat, which is half of even minus odd.
    values = found.rms / 2, found.statistic, found.noise / 2
    rows = np.column_stack([edges[mine], edges[mine + 1] - 1, centres[mine], *values])
    return [rows[_share(bad, starts, length) < MOST_BAD_FRACTION]]


def _largest_mma(
    series: np.ndarray,
    bad: np.ndarray,
    beat_s: np.ndarray,
    run: Run,
    first: int,
    own: range,
    noise_limit_uv: float,
) -> list[np.ndarray]:
    # An interval belongs to the block in which it begins.
    number = beat_s[first : first + len(series)] // MMA_INTERVAL_S
    edges = np.r_[np.flatnonzero(np.diff(number, prepend=-1)), len(series)]
    begins, ends = edges[:-1], edges[1:]
    beats = np.arange(len(series))
    size = moving_average.limited(series, beats, MMA, estimate=False).statistic
    # The averages remember about 32 beats, so the noise is that of the 32 before.
    scatter = np.square(series[2:] - series[:-2]).mean(axis=-1) / 2
    span = MMA_NOISE_BEATS - 2
    starts = np.maximum(beats - MMA_NOISE_BEATS, 0)
    noise = np.sqrt(np.maximum(_share(scatter, starts, span), 0))
    readable = (noise <= noise_limit_uv) | (size >= MMA_CLEAR_RATIO * noise)
    size = np.where(readable & ~bad, size, -1)
    peaks = np.lexsort((size, number))[ends - 1]
    rows = np.column_stack([begins, ends - 1, peaks, size[peaks], noise[peaks]])
    rows[:, :3] += first
    return [rows[(rows[:, 0] >= own.start) & (rows[:, 0] < own.stop) & (size[peaks] >= 0)]]


def _average(
    series: np.ndarray, bad: np.ndarray, rr_ms: np.ndarray, run: Run, first: int, own: range
) -> list[np.ndarray]:
    starts = np.arange(run.start, run.stop - INDEX_BEATS + 1, INDEX_BEATS // 2)
    starts = starts[(starts >= own.start) & (starts < own.stop)]
    members = starts[:, None] - first + np.arange(INDEX_BEATS)
    # An ectopic beat is bad in every lead; one noisy lead must not cost the segment.
    spoilt = bad.mean(axis=0) >= 0.5
    # The interval after an ectopic beat says as little about the heart rate as its own.
    rate = np.where(
        spoilt | np.r_[False, spoilt[:-1]], np.nan, 60_000 / rr_ms[first:][: len(spoilt)]
    )
    # The central 95 %, so that one misplaced beat does not cost the segment.
    ordered = np.sort(rate[members], axis=1)
    places = np.isfinite(ordered).sum(axis=1, keepdims=True) * np.array([0.025, 0.975])
    spread = np.ptp(np.take_along_axis(ordered, places.astype(int), axis=1), axis=1)
    steady = (spread <= INDEX_RATE_RANGE_BPM) & (spoilt[members].mean(axis=1) <= INDEX_BAD_FRACTION)
    if not steady.any():
        return []
    starts, segments = starts[steady], series[:, members[steady]].swapaxes(0, 1)
    weights, mixing = multilead.fit(segments, "pica", 1, multilead.ROUNDING_UV)
    component = np.einsum("wl,wlbp->wbp", weights[:, 0], segments)
    waveform = 2 * np.median(demodulated(differences(component)), axis=1)
    places = starts[:, None] + [0, INDEX_BEATS - 1, INDEX_BEATS // 2]
    # The component gives up size to cancel noise. Projected back, it has that of the leads again.
    size = np.abs(waveform.mean(axis=1)) * np.linalg.norm(mixing[..., 0], axis=1)
    return [np.column_stack([places, size])]
