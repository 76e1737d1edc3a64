"""The whole course of a breath that is locked to the heart rate, from the parts that can be seen.

A gain with a period of 4 or 6 beats shows in every QRS, and in every way that it changes the T
waves but two: their mean size and their alternation. A breath is one pulse, though, whose harmonics
keep step, so the seen parts say much about the unseen. Pulses of many shapes and phases are weighed
by how well they fit. Beside them stand a gain of no known shape and one that holds for each beat.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from twa.verdict.shapes import power

HARMONICS = np.arange(1, 25)
_PHASES = 96
_SHARES = (0.15, 0.25, 0.35, 0.5, 0.65)
"""Of a breath, for its rise and for its fall."""


class _Kind(NamedTuple):
    prior: float
    roughness: float
    """Size of what departs from the pulse, as a share of its first harmonic."""
    continuous: bool
    mismatch: float
    """Error of each reading that this kind allows, as a share of the first harmonic."""


_KINDS = (_Kind(0.6, 0.1, True, 0.01), _Kind(0.2, 1.0, True, 0.01), _Kind(0.2, 1.0, False, 0.1))


class Readings(NamedTuple):
    """Numbers that are read off each beat, each linear in the gain."""

    values: np.ndarray
    """(beat, reading)"""
    response: np.ndarray
    """(time, reading): what a gain of 1 at that time adds."""
    in_qrs: np.ndarray
    """By reading: it is free of alternans. The first is the size of the QRS."""
    time_beats: np.ndarray
    """Time after the fiducial point, in RR intervals."""
    stray: np.ndarray
    """By reading: the size of errors that repeat with each breath, and so do not average out."""


class Unseen(NamedTuple):
    """Even minus odd of the gain, less that of the QRS."""

    mean: np.ndarray
    """(time,)"""
    covariance: np.ndarray
    pulse: float
    """The probability that a plain pulse describes the gain."""


def unseen(readings: Readings, weight: np.ndarray, period: int, time_beats: np.ndarray) -> Unseen:
    """The alternation at `time_beats`, from consecutive beats with a `weight` each."""
    seen, noise, reader = _cycle(readings, weight, period)
    pulses = _pulses()
    size = np.hypot(*_fourier(period)[:2] @ _by_phase(readings.values[:, :1], weight, period))
    size = size.item() * np.sqrt(2 / period)
    logs, means, covariances = [], [], []
    for kind in _KINDS:
        gains = _waves(period, readings.time_beats * kind.continuous)
        responses = np.einsum("pth,tr->prh", gains, readings.response)
        design = reader @ responses.reshape(-1, gains.shape[-1])
        rest = _waves(period, time_beats * kind.continuous) - responses[:, :1]
        target = 2 * np.tensordot((-1.0) ** np.arange(period), rest, 1) / period
        # A pulse's corners keep the higher harmonics of what departs from it large.
        fading = np.maximum(HARMONICS * kind.roughness / 4, 1)
        rough = np.tile(kind.roughness * size / HARMONICS / fading, 2) ** 2
        spread = noise + (design * rough) @ design.T
        spread += (kind.mismatch * size) ** 2 * np.eye(len(seen))
        whiten = power(spread, -0.5)
        shown, white = pulses @ (whiten @ design).T, whiten @ seen
        energy = (shown**2).sum(axis=1) + size**-2
        scale = shown @ white / energy
        misfit = white @ white - scale**2 * energy
        log = np.log(kind.prior) - (misfit + np.log(energy) + np.linalg.slogdet(spread)[1]) / 2
        # What the pulse leaves unexplained is carried over as far as the rough part allows.
        carry = (target * rough) @ (whiten @ design).T
        added = pulses @ target.T - shown @ carry.T
        belief = softmax(log)
        each = scale[:, None] * added
        mean = belief @ each
        covariance = (belief * (each - mean).T) @ (each - mean) + (
            belief / energy * added.T
        ) @ added
        covariance += (target * rough) @ target.T - carry @ carry.T
        logs.append(np.logaddexp.reduce(log))
        means.append(mean + carry @ white)
        covariances.append(covariance * max(1, belief @ misfit / len(seen)))
    belief, centres = softmax(logs), np.array(means)
    mean = belief @ centres
    covariance = np.tensordot(belief, covariances, 1) + belief * (centres - mean).T @ (
        centres - mean
    )
    return Unseen(mean, covariance, float(belief[0]))


def _cycle(
    readings: Readings, weight: np.ndarray, period: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """What one mean breath shows, its covariance, and the matrix that picks it from all phases."""
    values, phase = readings.values, np.arange(len(weight)) % period
    means = _by_phase(values, weight, period)
    # Steps from one breath to the next leave out slow drift.
    both = np.minimum(weight[period:], weight[:-period])
    steps = values[period:] - values[:-period]
    scatter = (both * steps.T) @ steps / (2 * both.sum() + 1e-12)
    noise = np.kron(np.diag(1 / (np.bincount(phase, weight) + 1e-3)), scatter)
    noise += np.diag(np.tile(readings.stray**2, period))
    kept = np.ones((period - 1, values.shape[1]), bool)
    kept[-1] = readings.in_qrs
    reader = np.kron(_fourier(period), np.eye(values.shape[1]))[kept.ravel()]
    return reader @ means.ravel(), reader @ noise @ reader.T, reader


def _by_phase(values: np.ndarray, weight: np.ndarray, period: int) -> np.ndarray:
    member = weight * (np.arange(len(weight)) % period == np.arange(period)[:, None])
    centre = weight @ values / weight.sum()
    return member @ (values - centre) / (member.sum(axis=1, keepdims=True) + 1e-12)


def _fourier(period: int) -> np.ndarray:
    """Orthonormal cosines and sines over a breath's beats, with no mean. The last alternates."""
    turns = 2 * np.pi * np.outer(np.arange(1, period // 2 + 1), np.arange(period)) / period
    rows = np.stack([np.cos(turns), np.sin(turns)], axis=1).reshape(-1, period)[:-1]
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def _waves(period: int, time_beats: np.ndarray) -> np.ndarray:
    """(beat of the breath, time, harmonic): the cosines, then the sines."""
    turns = 2 * np.pi * (np.arange(period)[:, None] + time_beats)[..., None] * HARMONICS / period
    return np.concatenate([np.cos(turns), np.sin(turns)], axis=-1)


@cache
def _pulses() -> np.ndarray:
    """(pulse, harmonic): coefficients of `_waves`, with a first harmonic of size 1."""
    cycle, rows = np.arange(240) / 240, []
    for rise, fall in product(_SHARES, repeat=2):
        if rise + fall <= 1:
            ramp = np.interp(cycle, [0, rise, rise + fall], [0, 1, 0])
            arc = np.sin(np.pi / 2 * ramp)
            rows += [ramp, ramp**2, ramp**3, arc, arc**2]
    spectra = np.fft.rfft(rows)[:, HARMONICS]
    turns = np.exp(2j * np.pi * np.outer(np.arange(_PHASES) / _PHASES, HARMONICS))
    shifted = ((spectra / np.abs(spectra[:, :1]))[:, None] * turns).reshape(-1, len(HARMONICS))
    return np.hstack([shifted.real, -shifted.imag])
