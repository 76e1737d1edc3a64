"""Baseline wander at half the heart rate, and the false alternans that the baseline fit leaves.

Such wander is a cosine plus a sine over two beats. Two knots a beat measure both, and the fit
leaves little. With one knot, the part that crosses 0 at every knot is left whole; it shows as a
tilt of the PQ segment and the QRS.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from twa.preprocessing.baseline import of_beats
from twa.verdict.artefact import Artefact, Averager, Surroundings, by_lead, trust
from twa.verdict.breathing import Breath
from twa.verdict.gain import BREATHING
from twa.verdict.pairs import contrast
from twa.verdict.segment import Segment
from twa.verdict.shapes import Basis

CAUSE = "baseline wander at half the heart rate (the PQ segment alternates)"
MOTION = "rhythmic movement of the baseline (the PQ segment and QRS tilt in turn)"
# Beyond the reach of the baseline's own smoothing.
_REACH_BEATS = 32
_KNOT_SAMPLES = 5
_ST_FROM_MS = 40
_TONE_SIZES = np.array([[0.7], [0.7], [0.3], [0.3]])
# What a breath's harmonics add to the three rates of `_waves`, for a baseline that it swings by 1.
# At the first it is the error that the higher ones cause in the measured tilt.
_BREATH_SIZES = np.repeat([[0.1], [0.04], [0.015]], 2, axis=0)


def wander(
    segment: Segment,
    average: Averager,
    around: Surroundings,
    in_qrs: np.ndarray,
    qrs: np.ndarray,
    breath: Breath | None,
    rr_ms: float,
    basis: Basis,
) -> Iterator[Artefact]:
    """The artefacts in the pairs that have a TP knot, and those in the others.

    `in_qrs` is each pair's difference in the QRS window, less scale and timing; `qrs` the median.
    """
    known = np.isfinite(around.knot_ms)
    has_tp = known[::2, 1] & known[1::2, 1]
    at_knots = contrast(np.nan_to_num(around.knot_uv), segment.run)[0] * segment.usable[..., None]
    # The body of the QRS may alternate for its own reasons, and so may the start of the ST segment.
    height = np.linalg.norm(qrs, axis=0)
    say = 1 / np.hypot(1, 5 * height / (height.max() + 1e-12)) / (1 + (around.qrs_time_ms > 0))
    times_ms, columns = (*around.qrs_time_ms, *basis.time_ms), len(say)
    for chosen, knots in (~has_tp, 1), (has_tp, 2):
        own = replace(average, weight=average.weight * chosen)
        share = own.weight.sum() / average.weight.sum()
        if share < 0.02:
            continue
        knot_ms = np.median(around.knot_ms[np.repeat(chosen, 2), :knots], axis=0)
        # Rounded, so that the segments of a long recording share the work.
        every = _left(times_ms, tuple(knot_ms.round()), round(rr_ms), around.baseline)
        left, tones = every[:2], _TONE_SIZES * every[2:, columns:] @ basis.projection
        if breath:
            leftovers = share * _BREATH_SIZES * every[:, columns:] @ basis.projection
            size = leftovers.shape[1]
            leftovers = np.vstack([leftovers, np.diag(0.015 * share / (1 + np.arange(size) / 2))])
            swayed = by_lead(breath.baseline_uv[:, None] * leftovers[:, None, :])
            yield Artefact(BREATHING, np.zeros_like(segment.wave), swayed)
        weights = np.append(say, np.full(knots, np.sqrt(_KNOT_SAMPLES)))
        design = np.hstack([left[:, :columns], _waves(knot_ms, rr_ms)[:2]])
        reader = weights[:, None] * np.linalg.pinv(design * weights)
        measured = np.concatenate([in_qrs, at_knots[..., :knots]], axis=-1)
        sway = own(measured @ reader)
        fitted = (measured @ reader @ design)[..., :columns] if sway.alternates else 0
        yield from _motion(own, share * (in_qrs - fitted), around.qrs_time_ms, tones)
        if not sway.alternates:
            continue
        misfit = own((measured - measured @ reader @ design) * weights).rms
        in_st_t = share * left[:, columns:] @ basis.projection
        whole = share * _waves(basis.time_ms, rr_ms)[:2] @ basis.projection
        predicted = sway.mean @ in_st_t
        error = np.hypot(
            sway.error, np.outer(misfit, np.linalg.norm(reader / weights[:, None], axis=0))
        )
        doubts = [
            *(error.T[:, :, None] * in_st_t[:, None, :]),
            0.03 * predicted,
            *(0.01 * np.linalg.norm(sway.mean, axis=1)[:, None] * whole[:, None, :]),
        ]
        explained = ((sway.mean @ design * weights) ** 2).mean(axis=1).sum()
        yield Artefact(CAUSE, predicted, by_lead(np.array(doubts))).trusted(
            trust(explained, misfit @ misfit)
        )


def _motion(
    average: Averager, in_qrs: np.ndarray, time_ms: np.ndarray, tones: np.ndarray
) -> Iterator[Artefact]:
    """Rhythmic movement at one and a half cycles a beat, or more, alternates between the knots.

    Its phase there is uncertain, but it tilts or bends the PQ segment and QRS, which alternans
    does not. `tones` (tone, coefficient) are what it would leave in the ST-T segment.
    """
    early = time_ms <= _ST_FROM_MS
    place = np.linspace(-1, 1, early.sum())
    curves = np.vander(place, 3)
    fitted = in_qrs[..., early] @ np.linalg.pinv(curves).T
    seen = average(fitted[..., :2])
    clear = seen.mean * (np.abs(seen.mean) > [2.5, 2] * seen.error)
    # A crest bends the window less than a flank tilts it.
    size_uv = np.linalg.norm(clear * [3, 2], axis=1)
    # Movement is smooth. What is not is the QRS's own alternans, which the other controls weigh.
    cubics = np.vander(place, 4)
    rough = average(in_qrs[..., early] @ (np.eye(len(place)) - cubics @ np.linalg.pinv(cubics))).rms
    size_uv *= trust(3 * (clear @ curves[:, :2].T).var(axis=1), rough**2)
    if size_uv.any():
        smooth = np.eye(4, tones.shape[1]) * [[0.7], [0.4], [0.4], [0.2]]
        doubts = by_lead(size_uv[:, None] * np.vstack([tones, smooth])[:, None, :])
        yield Artefact(MOTION, np.zeros(doubts.shape[1:]), doubts)


def _waves(time_ms: np.ndarray, rr_ms: float) -> np.ndarray:
    """Cosine and sine at 0.5, 1.5 and 2.5 cycles a beat, all of which alternate."""
    phase = np.pi * time_ms / rr_ms
    return np.array([wave(odd * phase) for odd in (1, 3, 5) for wave in (np.cos, np.sin)])


@lru_cache(maxsize=1024)
def _left(
    times: tuple[float, ...], knots: tuple[float, ...], rr_ms: float, baseline: str
) -> np.ndarray:
    """What preprocessing leaves of the cosines and sines."""
    time_ms, knot_ms = np.array(times), np.array(knots, float)
    waves = _waves(time_ms, rr_ms)
    if baseline == "block":
        return waves - _waves(knot_ms[:1], rr_ms)
    if baseline not in ("spline", "linear"):
        return waves
    beat_ms = rr_ms * np.arange(-_REACH_BEATS, _REACH_BEATS + 1)[:, None]
    at_ms = beat_ms + np.append(knot_ms, rr_ms / 2)[:2]
    usable = np.broadcast_to(np.arange(2) < len(knot_ms), (len(waves), *at_ms.shape))
    times_s, smooth = (beat_ms + time_ms) / 1000, baseline == "spline"
    fitted = of_beats(at_ms / 1000, _waves(at_ms, rr_ms), usable, times_s, smooth)
    return waves - fitted[:, _REACH_BEATS]
