"""Add alternans of a known size, shape and course to any recording."""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr

from twa.errors import ConfigError
from twa.recordings.annotations import NORMAL_SYMBOLS
from twa.simulation.layers import Projected, Pulses, gaussian, hann, overlay
from twa.simulation.options import Alternans
from twa.simulation.t_waves import TWaves, measure_t_waves
from twa.simulation.truth import with_truth


def _biphasic(position: np.ndarray) -> np.ndarray:
    return np.sin(2 * np.pi * position) * np.sin(np.pi * position) / (4 / 27**0.5)


# Each shape peaks at 1. Its span is in half-widths of the T wave, from the T wave's peak.
SHAPES: dict[str, tuple[Callable[[np.ndarray], np.ndarray], float, float]] = {
    "hann": (hann, -1.0, 1.0),
    "gaussian": (partial(gaussian, sigmas=6.0), -1.0, 1.0),
    "early": (hann, -1.7, 0.0),
    "late": (hann, -0.3, 1.0),
    "biphasic": (_biphasic, -1.2, 1.0),
    "rectangular": (np.ones_like, -1.0, 1.0),
}


def course(beat_s: np.ndarray, options: Alternans) -> np.ndarray:
    """Each beat's share of `amplitude_uv`, negative where the phase is reversed."""
    cycles = np.arange(beat_s.size) / options.period_beats
    if options.pattern == "sinusoidal":
        low = min(options.levels)
        return low + (1 - low) * hann(cycles)
    if options.pattern == "stepped":
        return np.take(options.levels, cycles.astype(int), mode="wrap")
    if options.pattern == "reversing":
        return 1.0 - 2 * (cycles.astype(int) % 2)
    if options.pattern == "episodic":
        start_s, end_s = np.transpose(options.episodes_s)[..., None]
        if not options.ramp_s:
            return ((beat_s >= start_s) & (beat_s < end_s)).any(0).astype(float)
        depth_s = np.minimum(beat_s - start_s, end_s - beat_s).max(0)
        return hann(np.clip(depth_s / options.ramp_s, 0, 1) / 2)
    return np.ones(beat_s.size)


def add_alternans(
    recording: xr.Dataset,
    beat_s: np.ndarray,
    options: Alternans,
    *,
    symbol: np.ndarray | None = None,
    factor: np.ndarray | float = 1.0,
    t_waves: TWaves | None = None,
) -> xr.Dataset:
    """`recording` with half the alternans added to even beats and taken from odd ones.

    Every beat counts for the phase, but only those with a normal `symbol` alternate. `factor`
    multiplies the pattern beat by beat, for a course that the options cannot state. The T waves
    are measured on the recording unless given. The result carries the ground truth.
    """
    beat_s = np.asarray(beat_s, float)
    if not (np.diff(beat_s) > 0).all():
        raise ConfigError("The beat times must rise.")
    symbol = np.full(beat_s.size, "N", object) if symbol is None else np.asarray(symbol)
    normal, fs = np.isin(symbol, NORMAL_SYMBOLS), recording.attrs["fs"]
    count = recording.sizes["lead"]
    if options.lead_weights and len(options.lead_weights) != count:
        raise ConfigError(
            f"alternans.lead_weights has {len(options.lead_weights)} values for {count} leads."
        )
    if not options.amplitude_uv:
        return with_truth(recording, beat_s, symbol, np.zeros(count), np.zeros(beat_s.size))
    by_beat_uv = options.amplitude_uv * course(beat_s, options) * factor * normal
    if not by_beat_uv.any():
        raise ConfigError("alternans: no normal beat of the recording falls in the pattern.")

    peak_sign = 1.0
    if isinstance(options.shape, str):
        wave, begin, end = SHAPES[options.shape]
    else:
        from scipy.interpolate import PchipInterpolator

        # This interpolant never overshoots, so the peak is still the largest of the values.
        values = np.divide(options.shape, np.abs(options.shape).max())
        peak_sign = values[np.abs(values).argmax()]
        wave, begin, end = PchipInterpolator(np.linspace(0, 1, values.size), values), -1, 1
    if options.span_ms and options.lead_weights:
        weights, delay_s = np.array(options.lead_weights), None
    else:
        t_waves = t_waves or measure_t_waves(recording, beat_s, normal)
        weights, delay_s = np.array(options.lead_weights or t_waves.height_uv), t_waves.delay_s
        start_s = beat_s + t_waves.peak_s + begin * t_waves.half_width_s
        width_s = (end - begin) * t_waves.half_width_s
    if options.span_ms:
        start_s, delay_s = beat_s + options.span_ms[0] / 1000, None
        width_s = np.full(beat_s.size, (options.span_ms[1] - options.span_ms[0]) / 1000)
    if not weights.any():
        raise ConfigError("alternans: the recording has no T wave, so give lead_weights.")
    weights = weights / np.abs(weights).max()

    height_uv = by_beat_uv * (0.5 - np.arange(beat_s.size) % 2)
    delays = [0.0] if delay_s is None else delay_s
    trains = [Pulses(wave, start_s + delay, width_s, height_uv, fs) for delay in delays]
    layer = Projected(trains, weights[:, None] if delay_s is None else np.diag(weights))
    return with_truth(overlay(recording, layer), beat_s, symbol, peak_sign * weights, by_beat_uv)
