"""The mean alternans of some pairs: whether it stands out from its errors, and how large it is."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import fdtrc

from twa.verdict import noise
from twa.verdict.artefact import Artefact, Control
from twa.verdict.detail import sharpening
from twa.verdict.pairs import sums
from twa.verdict.segment import EVIDENCE, Segment
from twa.verdict.shapes import Basis, power

DRAWS = 400
ROUNDS = 6
PRIOR_WEIGHT = 1.0
# Real noise is stronger at 0.5 cycles a beat itself than beside it, where it is measured.
WIDENING = 1.2
# What filters, baseline and alignment may do to an amplitude, unseen by the beats' scatter.
SYSTEMATIC = 0.02


@dataclass(frozen=True)
class Mean:
    value: np.ndarray
    """(lead, coefficient): even minus odd."""
    error: np.ndarray
    """Its covariance, flattened over lead and coefficient."""
    freedom: float
    """Degrees of freedom behind the size of the error."""


@dataclass(frozen=True)
class Amplitude:
    by_lead_uv: np.ndarray
    rms_uv: np.ndarray
    clear: np.ndarray
    """By lead: the wave's peak is at least three standard errors from 0."""
    peak_uv: float
    low_uv: float
    high_uv: float


def mean(segment: Segment, signs: np.ndarray) -> Mean:
    """The weighted mean of the signed differences."""
    weight = segment.weight * np.abs(signs)
    signed = segment.difference * signs[:, None, None]
    by_lead = weight[:, None] * segment.usable
    totals = np.maximum(by_lead.sum(axis=0), 1e-3)
    value = np.einsum("pl,plc->lc", by_lead, signed) / totals[:, None]
    rest = noise.fill(signed - value, segment.usable, segment.lead_noise)
    value = value + np.tensordot(weight, rest, 1) / weight.sum()

    # The noise model was fitted within blocks. How much the blocks differ sets its size.
    by = segment.sustained
    left = segment.less(signs[:, None, None] * value).reshape(len(signs), -1)
    blocks = sums(segment.weight[:, None] * left, segment.block) @ by.matrix
    passed = by.matrix @ by.noise @ by.matrix
    # The mean has taken up one block's worth of the scatter where the finding lies.
    share = 1 - np.mean(signs != 0) / max(int(np.count_nonzero(sums(weight, segment.block))), 2)
    size = (blocks**2).sum() / (np.trace(passed) * segment.weight.sum() * share)
    own = np.kron(np.diag(weight.sum() / totals - 1), np.ones((value.shape[1],) * 2))
    error = size * by.noise * (1 + own) / weight.sum() + noise.FLOOR_UV**2 * np.eye(value.size)
    return Mean(value, error, (len(blocks) - 1) * np.trace(passed) ** 2 / (passed**2).sum())


def without(seen: Mean, artefacts: list[Artefact]) -> Mean:
    """`seen` less what the artefacts predict, with their doubts among its errors."""
    if not artefacts:
        return seen
    doubts = np.concatenate([one.doubts for one in artefacts]).reshape(-1, seen.value.size)
    value = seen.value - sum(one.predicted for one in artefacts)
    return replace(seen, value=value, error=seen.error + doubts.T @ doubts)


def p_value(found: Mean, segment: Segment) -> float:
    """The chance of so large a mean from its errors alone, by Satterthwaite's approximation."""
    form, expected, freedom = quadratic_form(found, segment)
    flat = found.value.ravel()
    return float(fdtrc(freedom, found.freedom, flat @ form @ flat / expected))


def along_wave(found: Mean, segment: Segment) -> np.ndarray:
    """Reads off a mean how much of the T wave's own shape it holds, in standard errors.

    Most artefacts have that shape, so their doubts make `p_value` look elsewhere. Alternans that
    is larger than they can be needs this second test.
    """
    reader = np.linalg.solve(found.error, segment.wave.ravel())
    return reader / np.sqrt(reader @ segment.wave.ravel() + 1e-300)


def excess(left: Mean, seen: Mean, segment: Segment) -> float:
    """The share of the evidence in `seen` that is still in `left`."""
    ratios = []
    for found in left, seen:
        form, expected, _ = quadratic_form(found, segment)
        ratios.append(found.value.ravel() @ form @ found.value.ravel() / expected)
    return float(ratios[0] / (ratios[1] + 1e-300))


def quadratic_form(found: Mean, segment: Segment) -> tuple[np.ndarray, float, float]:
    """The test's matrix, and the mean and degrees of freedom of its statistic without alternans."""
    precision = np.linalg.inv(found.error)
    prior = np.kron(segment.across_leads, segment.across_time)
    prior *= EVIDENCE / (precision * prior).sum()
    form = precision - np.linalg.inv(found.error + prior)
    gains = form @ found.error
    return form, np.trace(gains), np.trace(gains) ** 2 / (gains * gains.T).sum()


def amplitude(
    found: Mean, fine: Control, price_nats: float, segment: Segment, basis: Basis
) -> Amplitude:
    """Peak amplitude with its 95 % interval, from an empirical Bayes estimate of the waveform.

    Noise raises the peak of a mean waveform, the more so across many leads. Here the waveform
    has a Gaussian prior, separable into leads and time and fitted by expectation-maximisation.
    It shrinks what looks like noise and leaves alone what stands clear of it. Choosing the pairs
    gains some evidence from noise too, so the `price_nats` of that choice are taken off.
    """
    leads, size = found.value.shape
    flat = found.value.ravel()
    likely_lead = 0.8 * segment.across_leads + 0.2 * np.eye(leads) / leads
    likely_time = 0.98 * segment.across_time + 0.02 * np.eye(size) / size
    lead, time = likely_lead * (flat @ flat + noise.FLOOR_UV**2), likely_time
    for _ in range(ROUNDS):
        prior = np.kron(lead, time)
        gain = cho_solve(cho_factor(prior + found.error, check_finite=False), prior).T
        centre, spread = gain @ flat, gain @ found.error
        moment = (np.outer(centre, centre) + spread).reshape(leads, size, leads, size)
        lead = np.einsum("icjd,cd->ij", moment, np.linalg.inv(time)) / size
        lead = _blend(lead, likely_lead, PRIOR_WEIGHT / size)
        time = np.einsum("icjd,ij->cd", moment, np.linalg.inv(lead)) / leads
        time = _blend(time, likely_time, PRIOR_WEIGHT / leads)
    random = np.random.default_rng(0)
    draws = random.standard_normal((DRAWS, flat.size)) @ power((spread + spread.T) / 2, 0.5)
    centre = centre.reshape(leads, size)
    draws = np.concatenate([draws, -draws]).reshape(-1, leads, size)
    peaks = basis.peak(centre + WIDENING * draws).max(axis=1)
    peaks *= 1 + SYSTEMATIC * random.standard_normal(len(peaks))
    wave = centre @ basis.cosines
    top = np.abs(wave).argmax(axis=1)
    by_lead = np.abs(wave).max(axis=1)
    error = np.einsum("dlc,cl->dl", draws, basis.cosines[:, top]).std(axis=0)
    low, high = np.quantile(peaks, [0.025, 0.975])
    # The peak of the posterior mean is a little low, and the median of the posterior peak high.
    peak = (by_lead.max() + np.median(basis.peak(centre + draws).max(axis=1))) / 2
    clear = (by_lead == by_lead.max()) | (by_lead > np.maximum(3 * error, 0.05 * peak))

    form, expected, freedom = quadratic_form(found, segment)
    energy = freedom * max(flat @ form @ flat / expected - 1, 1e-6)
    unchosen = np.sqrt(max(1 - 2 * price_nats / energy, 0.25))
    # Weak alternans is found when noise happens to add to it, which the posterior does not know.
    low = unchosen * min(low, peak * max(0, 1 - 2 * WIDENING / (unchosen * np.sqrt(energy))))

    factor = unchosen * peak / max(by_lead.max(), 1e-30)
    sharp = by_lead * sharpening(centre, fine, basis)
    sharper = sharp.max() / max(by_lead.max(), 1e-30)
    return Amplitude(
        factor * sharp,
        factor * np.linalg.norm(centre, axis=1),
        clear,
        factor * sharp.max(),
        sharper * low,
        sharper * max(high, peak),
    )


def _blend(fitted: np.ndarray, likely: np.ndarray, odds: float) -> np.ndarray:
    fitted = (fitted + fitted.T) / 2
    return (fitted + odds * likely * np.trace(fitted)) / (1 + odds)
