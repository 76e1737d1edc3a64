"""Breathing that is locked to the heart rate, and what its harmonics do to the ST-T segment."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from twa.verdict import breath_shape
from twa.verdict.artefact import Averager, Surroundings
from twa.verdict.pairs import groups
from twa.verdict.segment import Segment
from twa.verdict.shapes import Basis

BEATS_PER_BREATH = np.array([4, 6, 8])
_FREQUENCIES = np.append(1 / BEATS_PER_BREATH, np.linspace(0.08, 0.42, 35))
_MIN_PAIRS = 8
_GRID_POINTS = 16
_LEFT_OF_BASELINE = 0.05
"""Share of the baseline's swing that the fit leaves as a bend."""


class Breath(NamedTuple):
    depth: float
    """Relative swing of the QRS at a period of which two beats are a harmonic."""
    pulse: float
    """From 0 to 1: how well a gain in the shape of one pulse accounts for all that is seen."""
    gain: np.ndarray
    """(time,): the alternation of the gain in the ST-T segment, less that in the QRS."""
    gain_doubts: np.ndarray
    """(doubt, time)"""
    patterns: np.ndarray
    """(pattern, lead, coefficient): what it does to the ST-T segment apart from scaling it."""
    baseline_uv: np.ndarray
    """By lead: the swing of the PQ level."""


def locked_breath(
    segment: Segment,
    average: Averager,
    around: Surroundings,
    qrs: np.ndarray,
    qrs_reader: np.ndarray,
    rr_ms: float,
    basis: Basis,
) -> Breath | None:
    """The breathing where the finding keeps its sign; None if none is locked.

    `qrs_reader` (lead, time, 2) reads the gain and its slope off a beat whose median is `qrs`.
    """
    readings, per_uv, scaling = _readings(segment, around, qrs, qrs_reader, rr_ms, basis)
    grid_ms = np.linspace(basis.time_ms[0], basis.time_ms[-1], _GRID_POINTS)
    levels = np.nan_to_num(around.knot_uv[..., 0])
    parts = [
        part
        for part in groups(average.signs * (1 + segment.run))
        if average.signs[part.start] and np.count_nonzero(average.weight[part]) >= _MIN_PAIRS
    ]
    total = sum(part.stop - part.start for part in parts)
    depth = pulse = 0.0
    gain, covariance = np.zeros(len(grid_ms)), np.zeros((len(grid_ms),) * 2)
    patterns, baseline_uv = [], np.zeros(len(segment.leads))
    for part in parts:
        share, beats = (part.stop - part.start) / total, np.arange(2 * part.start, 2 * part.stop)
        weight = average.weight[beats // 2]
        taper = (weight > 0) * np.hanning(len(beats) + 2)[1:-1] ** 0.5
        phasors = np.exp(-2j * np.pi * np.outer(_FREQUENCIES, beats)) * taper / taper.sum()
        phasors = 2 * (phasors - phasors.sum(axis=1, keepdims=True) * taper / taper.sum())
        swing = np.abs(phasors @ readings.values[beats, 0])
        line = int(swing[: len(BEATS_PER_BREATH)].argmax())
        if swing[line] <= max(3 * np.median(swing), 0.7 * swing.max(), 1e-6):
            continue
        swing_uv = np.abs(phasors[line] @ levels[beats])
        stray = np.linalg.norm(swing_uv[:, None] * per_uv, axis=0)
        own = readings._replace(values=readings.values[beats], stray=stray)
        found = breath_shape.unseen(own, weight, BEATS_PER_BREATH[line], grid_ms / rr_ms)
        depth += share * swing[line]
        pulse += share * found.pulse
        gain += share * average.signs[part.start] * found.mean
        covariance += share * found.covariance
        moved = np.sqrt(share) * np.tensordot(phasors[line], segment.beats[beats], 1).ravel()
        moved -= scaling @ moved
        patterns += [moved.real, moved.imag]
        baseline_uv += share * swing_uv
    if not depth:
        return None
    values, vectors = np.linalg.eigh(covariance)
    on_grid = np.vstack([gain, (vectors * np.sqrt(np.maximum(values, 0))).T])
    gain, *doubts = (np.interp(basis.time_ms, grid_ms, row) for row in on_grid)
    moves = np.reshape(patterns, (-1, *segment.wave.shape))
    return Breath(depth, pulse, gain, np.array(doubts), moves, baseline_uv)


def _readings(
    segment: Segment,
    around: Surroundings,
    qrs: np.ndarray,
    qrs_reader: np.ndarray,
    rr_ms: float,
    basis: Basis,
) -> tuple[breath_shape.Readings, np.ndarray, np.ndarray]:
    """The gain and its slope in the QRS, and the gain, its slope and its bend in the T wave.

    Also their errors (lead, reading) for each µV that breathing swings a lead's baseline, and the
    projection onto the changes of the ST-T segment that such a gain makes.
    """
    leads, size = segment.wave.shape
    wave = segment.wave @ basis.cosines
    curves = np.vander(np.linspace(-1, 1, wave.shape[1]), 3, increasing=True).T
    changes = (curves[:, None] * wave) @ basis.projection
    # What the baseline fit leaves of wander is mostly a level and a tilt.
    level = changes * (np.arange(size) >= min(2, size - 1))
    ortho = np.linalg.svd(level.reshape(len(curves), -1), full_matrices=False)[2]
    t_reader = ortho.T.reshape(leads, size, -1) / (np.linalg.norm(level[0]) + 1e-12)
    in_qrs = np.einsum("lt,ltr->tr", qrs, qrs_reader)
    in_t = np.einsum("lt,tc,lcr->tr", wave, basis.projection, t_reader)
    values = [np.tensordot(around.qrs, qrs_reader, 2), np.tensordot(segment.beats, t_reader, 2)]
    readings = breath_shape.Readings(
        np.hstack(values),
        block_diag(in_qrs, in_t),
        np.arange(in_qrs.shape[1] + in_t.shape[1]) < in_qrs.shape[1],
        np.append(around.qrs_time_ms, basis.time_ms) / rr_ms,
        np.zeros(in_qrs.shape[1] + in_t.shape[1]),
    )
    bends = np.linspace(-1, 1, qrs.shape[1]) ** np.array([[2], [3]])
    per_uv = [np.linalg.norm(bends @ qrs_reader, axis=1) / 2, np.linalg.norm(t_reader, axis=1)]
    flat = changes.reshape(len(curves), -1)
    return readings, _LEFT_OF_BASELINE * np.hstack(per_uv), np.linalg.pinv(flat) @ flat
