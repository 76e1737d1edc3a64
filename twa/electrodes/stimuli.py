"""Stimulus artefacts: find them, and filter a signal without smearing them over its waves."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from twa.preprocessing import filters, pacing, validity

BLANK_MS = (-5.0, 10.0)
"""What is cut out around a stimulus."""

_MEDIAN_MS = 15.0
_LEAST_SHARE = 0.2
"""Of the electrodes that must show a spike at one moment. Activation reaches them one by one."""


def despike(signal: np.ndarray, fs: float) -> tuple[np.ndarray, np.ndarray]:
    """Finite `signal` (lead, sample) without its spikes, and the number of leads with one.

    A spike is narrower than 7 ms and far larger than what goes on around it. The sharp peak of
    an activation is not: a large step stays when the peak is taken away.
    """
    size = max(3, int(_MEDIAN_MS * fs / 1000) | 1)
    smooth, count = np.empty_like(signal), np.zeros(signal.shape[-1], np.int32)
    for row, out in zip(signal, smooth, strict=True):
        out[:] = ndimage.median_filter(row, size, mode="nearest")
        excess = np.abs(row - out)
        around = ndimage.maximum_filter1d(out, 2 * size) - ndimage.minimum_filter1d(out, 2 * size)
        least = max(50.0, 6 * float(np.percentile(excess, 75)))
        count += (excess > least) & (excess > 1.5 * around)
    return smooth, count


def spikes_s(count: np.ndarray, leads: int, fs: float) -> np.ndarray:
    """The onset of each spike that enough of the `leads` share."""
    shared = np.flatnonzero(count >= max(1, _LEAST_SHARE * leads))
    return shared[np.diff(shared, prepend=-np.inf) > 0.03 * fs] / fs


def by_beat(spike_s: np.ndarray, beat_s: np.ndarray) -> np.ndarray:
    """The stimulus before each beat, if most beats have one at a steady delay; else NaN.

    One that was missed is put in at that delay, since an artefact that is cut out of some beats
    and not of others would be worse than one left in.
    """
    none = np.full(len(beat_s), np.nan)
    if len(spike_s) < 2 or len(beat_s) < 3:
        return none
    # The beat's own time is the middle of its activation, which the stimulus may follow closely.
    last = np.searchsorted(spike_s, beat_s + 0.005) - 1
    delay_s = np.where(last >= 0, beat_s - spike_s[last], np.inf)
    usual_s = ndimage.median_filter(np.minimum(delay_s, 1.0), 33, mode="mirror")
    steady = np.abs(delay_s - usual_s) < 0.025
    paced = (usual_s < 0.35) & (ndimage.uniform_filter1d(steady * 1.0, 33, mode="mirror") > 0.5)
    return np.where(paced, beat_s - np.where(steady, delay_s, usual_s), none)


def condition(
    raw: np.ndarray, fs: float, stimulus_s: np.ndarray, mains_hz: Sequence[float], lowpass_hz: float
) -> np.ndarray:
    """`raw` (lead, sample) without hum and stimuli, and low-pass filtered."""
    signal, stimulus_s = validity.bridge(raw), stimulus_s[np.isfinite(stimulus_s)]
    if not len(stimulus_s):
        return filters.condition(signal, fs, mains_hz, lowpass_hz)
    clean = pacing.without(signal, fs, stimulus_s, mains_hz, BLANK_MS)
    clean = filters.condition(clean, fs, mains_hz)
    gaps = pacing.holes(signal.shape[1], fs, stimulus_s, BLANK_MS)
    return filters.condition(validity.bridge(clean + gaps), fs, (), lowpass_hz)
