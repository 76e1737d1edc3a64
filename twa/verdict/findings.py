"""A stretch of alternation that the scan found, weighed against the controls and measured."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtr

from twa.verdict import controls, estimate, rhythms
from twa.verdict.artefact import Artefact, Averager, Surroundings
from twa.verdict.locate import MIN_PAIRS
from twa.verdict.pairs import contrast, sums
from twa.verdict.segment import Filter, Segment
from twa.verdict.shapes import Basis, unit

CELL_PAIRS = 16
LIKELY = 0.5
"""Share of a known artefact's doubts that the best estimate of the amplitude allows for."""
CAUTION = 10
"""Factor on the p-value of an alternation that is more than half artefact."""
CLEAR_PAIR = 10
"""Squared signal-to-noise ratio from which a single pair shows its sign."""
_MEDIAN_SQUARE = 0.455
"""Of a standard normal variable."""
ALIKE = 0.5
"""Least correlation of two findings' waveforms for one to continue the other."""


@dataclass(frozen=True)
class Finding:
    pairs: np.ndarray
    """Indices of the alternating pairs, among all of the recording."""
    signs: np.ndarray
    seen: np.ndarray
    """(lead, coefficient): the mean of their signed differences."""
    leads: np.ndarray
    output: np.ndarray
    """`seen` through the segment's filter, where noise is about even."""
    p_value: float
    """Of what the controls leave of the alternation."""
    evidence: float
    """Likewise, in nats, against a passing rhythm."""
    amplitude: estimate.Amplitude
    """Likewise."""
    course: np.ndarray
    """By pair: the amplitude there over that of the whole finding."""
    seen_uv: float
    """Peak of the alternation as it stands."""
    cause: str
    """The artefact that does most to explain it; empty if most of the evidence is left."""


def weigh(segment: Segment, signs: np.ndarray, around: Surroundings, basis: Basis) -> Finding:
    """The finding in the pairs where `signs` is not 0."""
    seen = estimate.mean(segment, signs)
    artefacts = controls.artefacts(segment, signs, around, basis)
    left = without(seen, artefacts)
    # The pairs were chosen for looking like alternans, from about this many separate choices.
    choices = len(signs) / np.count_nonzero(signs)
    p_value, cause = estimate.p_value(left, segment), ""
    if artefacts:
        deviations = abs(estimate.along_wave(left, segment) @ left.value.ravel())
        along_wave = 2 * stdtr(left.freedom, -deviations)
        p_value = min(p_value, CAUTION * along_wave)
    if artefacts and estimate.excess(left, seen, segment) < 0.5:
        # The scan is then no safeguard, and the doubts are rough.
        p_value = CAUTION * min(p_value, along_wave)
        alone = [estimate.excess(without(seen, [one]), seen, segment) for one in artefacts]
        cause = artefacts[int(np.argmin(alone))].cause
    return Finding(
        segment.part.start + np.flatnonzero(signs),
        signs[signs != 0],
        seen.value,
        segment.leads,
        (seen.value.ravel() @ segment.sustained.matrix).reshape(seen.value.shape),
        min(1.0, choices * p_value),
        rhythms.evidence(p_value, signs, segment.run),
        _amplitude(artefacts, segment, signs, around, basis),
        _course(segment, signs),
        float(basis.peak(seen.value).max()),
        cause,
    )


def joint_evidence(findings: list[Finding], run: np.ndarray) -> np.ndarray:
    """By finding: its evidence with that of the same alternans in the segments around it."""
    ends = {one.pairs[-1]: number for number, one in enumerate(findings)}
    before, link_nats = np.full(len(findings), -1), np.full(len(findings), rhythms.LINK_NATS)
    for number, one in enumerate(findings):
        start = one.pairs[0]
        if (earlier := ends.get(start - 1, number)) >= number:
            continue
        other = findings[earlier]
        _, mine, theirs = np.intersect1d(one.leads, other.leads, return_indices=True)
        likeness = unit(one.output[mine].ravel()) @ unit(other.output[theirs].ravel())
        if abs(likeness) >= ALIKE:
            before[number] = earlier
            if run[start] != run[start - 1]:
                link_nats[number] += rhythms.RUN_NATS
            elif likeness * one.signs[0] * other.signs[-1] < 0:
                link_nats[number] += rhythms.SWITCH_NATS
    return rhythms.chained(np.array([one.evidence for one in findings]), before, link_nats)


def cleared(segment: Segment, findings: list[Finding]) -> Segment:
    """`segment` as it would be without the alternation that was found in it."""
    difference = segment.difference.copy()
    for one in findings:
        if segment.part.start <= one.pairs[0] < segment.part.stop:
            sizes = one.signs * one.course
            difference[one.pairs - segment.part.start] -= sizes[:, None, None] * one.seen
    return replace(segment, difference=difference)


def without(seen: estimate.Mean, artefacts: list[Artefact]) -> estimate.Mean:
    """`seen` less what the artefacts predict, with their doubts among its errors."""
    if not artefacts:
        return seen
    doubts = np.concatenate([one.doubts for one in artefacts]).reshape(-1, seen.value.size)
    value = seen.value - sum(one.predicted for one in artefacts)
    return replace(seen, value=value, error=seen.error + doubts.T @ doubts)


def _amplitude(
    artefacts: list[Artefact],
    segment: Segment,
    signs: np.ndarray,
    around: Surroundings,
    basis: Basis,
) -> estimate.Amplitude:
    """The doubts are generous, and would shrink the amplitude. Mostly they widen its interval."""
    # Where single pairs show their sign clearly, noise had no say in choosing it.
    along, weight = _along(segment, signs, segment.brief)
    scatter = np.median(((along - weight) ** 2 / weight)[weight > 1e-6]) / _MEDIAN_SQUARE
    price = rhythms.price(signs, segment.run) * scatter**2 / (scatter**2 + CLEAR_PAIR**-2)
    # A start, end or reversal may fall between the two beats of a pair.
    switch = rhythms.switches(signs, segment.run)
    core = signs * ~(np.append(switch, False) | np.insert(switch, 0, False))
    if np.count_nonzero(core * segment.weight) >= MIN_PAIRS:
        signs = core
    seen = estimate.mean(segment, signs)
    average = Averager(segment.weight * np.abs(signs), signs, segment.block)
    fine = average(contrast(around.fine, segment.run)[0] * segment.usable[:, :, None])
    cautious = estimate.amplitude(without(seen, artefacts), fine, price, segment, basis)
    if not artefacts:
        return cautious
    likely = [one._replace(doubts=one.modelled * LIKELY * one.doubts) for one in artefacts]
    best = estimate.amplitude(without(seen, likely), fine, price, segment, basis)
    low_uv, high_uv = min(best.low_uv, cautious.low_uv), max(best.high_uv, cautious.high_uv)
    return replace(best, low_uv=low_uv, high_uv=high_uv)


def _along(segment: Segment, signs: np.ndarray, by: Filter) -> tuple[np.ndarray, np.ndarray]:
    """Each pair's weighted size as a multiple of the finding's, and its weight."""
    output = (signs[:, None] * segment.filtered(by))[signs != 0]
    weight = segment.weight[signs != 0] + 1e-12
    along = output @ output.sum(axis=0)
    return along / (along.sum() / weight.sum() + 1e-300), weight


def _course(segment: Segment, signs: np.ndarray) -> np.ndarray:
    """Each cell of pairs against their mean, drawn toward 1 as far as noise explains the rest."""
    along, weight = _along(segment, signs, segment.sustained)
    cell = np.arange(len(along)) * max(1, len(along) // CELL_PAIRS) // len(along)
    total = sums(weight, cell)
    ratio = sums(along, cell) / total
    noise = np.mean((along - weight * ratio[cell]) ** 2 / weight) / total
    real = max(0.0, np.average((ratio - 1) ** 2 - 2 * noise, weights=total))
    return np.maximum(1 + (ratio - 1) * real / (real + noise + 1e-30), 0)[cell]
