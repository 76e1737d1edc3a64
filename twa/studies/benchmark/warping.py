"""Long real recordings that are known to be free of alternans.

Every beat-to-beat series is read again at steps of more than one beat. Whatever alternated no
longer does, while breathing and its harmonics, tremor and noise keep their sizes, their coupling
and their ways, at other frequencies. It is the same patient with a slower heart.
"""

import numpy as np
import xarray as xr
from scipy.sparse import csr_array

from twa.preprocessing.validity import bridge

_LOBES = 8
LOWEST_STEP, HIGHEST_STEP = 1.1, 1.9
"""They take what alternated to 0.45 and 0.05 cycles a beat."""
MIN_BEATS = 500
_SERIES = "st_t", "qrs", "knot_uv", "rr_ms"


def warp(beats: xr.Dataset, step: float) -> xr.Dataset:
    """The beat matrix at every `step` beats. A row takes the flags of the nearest beat."""
    count = beats.sizes["beat"]
    place = np.arange(_LOBES, count - _LOBES - 1, step)
    near = np.floor(place).astype(int)[:, None] + np.arange(1 - _LOBES, _LOBES + 1)
    distance = place[:, None] - near
    kernel = np.sinc(distance) * np.sinc(distance / _LOBES)
    kernel /= kernel.sum(axis=1, keepdims=True)
    rows = np.arange(len(place) + 1) * near.shape[1]
    lanczos = csr_array((kernel.ravel(), near.ravel(), rows), shape=(len(place), count))

    warped = beats.drop_vars("slow", errors="ignore").isel(beat=place.round().astype(int))
    bad = (beats["flag"].values > 0).any(axis=0)
    for name in _SERIES:
        series, nearest = (one[name].transpose("beat", ...) for one in (beats, warped))
        values = series.values.reshape(count, -1)
        if name in ("knot_uv", "rr_ms"):
            # The matrices have their bad beats replaced. In these series one would ring.
            values = bridge(np.where(bad | np.roll(bad, 1), np.nan, values.T)).T
        values = (lanczos @ values).reshape(nearest.shape).astype(nearest.dtype)
        values[np.isnan(nearest.values)] = np.nan
        warped[name] = nearest.copy(data=values).transpose(*beats[name].dims)
    return warped


def steps(count: int) -> np.ndarray:
    """Steps spread evenly over their range."""
    return LOWEST_STEP + (HIGHEST_STEP - LOWEST_STEP) * (np.arange(count) + 0.5) / max(count, 1)


def joined(beats: xr.Dataset, count: int) -> xr.Dataset:
    """About `count` beats, from warps at rising steps. Each starts a new stretch."""
    mean_rows = (beats.sizes["beat"] - 2 * _LOBES) * np.mean(1 / steps(100))
    stretches = int(beats["stretch"].max()) + 1
    pieces = [warp(beats, step) for step in steps(int(np.ceil(count / mean_rows)))]
    pieces = [one.assign(stretch=one["stretch"] + n * stretches) for n, one in enumerate(pieces)]
    return xr.concat(pieces, "beat", data_vars="minimal", coords="minimal", compat="override")


def with_episode(
    beats: xr.Dataset, amplitude_uv: float, count: int, random: np.random.Generator
) -> xr.Dataset | None:
    """A Hann wave that alternates in all leads, for `count` analysable beats; None if none fit."""
    usable = (beats["excluded"].values == 0).all(axis=0)
    usable[1:] &= np.diff(beats["stretch"].values) == 0
    starts = np.flatnonzero(np.convolve(usable, np.ones(count), "valid") == count)
    if not len(starts):
        return None
    signs, samples = np.zeros(beats.sizes["beat"]), beats.sizes["time"]
    signs[random.choice(starts) + np.arange(count)] = (-1) ** np.arange(count)
    wave = np.pad(np.hanning(samples // 2 | 1), (samples // 4, samples))[:samples]
    added = (amplitude_uv / 2 * np.outer(signs, wave)).astype("f4")
    return beats.assign(st_t=beats["st_t"] + added)
