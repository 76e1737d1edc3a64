"""The detection limit: steady alternans of this size would have been found four times in five.

Examples of varied shape and lead pattern are added, each to one surrogate of the recording, and
put through the recording's own scan. They must also stand against the passing rhythms that its
length allows, and outweigh the doubts of any control that alternates.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtri, stdtrit

from twa.verdict import controls, estimate, rhythms, scan, shapes
from twa.verdict.artefact import Artefact
from twa.verdict.findings import CAUTION, Finding, cleared
from twa.verdict.options import Verdict
from twa.verdict.pairs import sums
from twa.verdict.search import SUSTAINED, SUSTAINED_SHARE, Search
from twa.verdict.segment import Segment
from twa.verdict.source import Source

POWER = 0.8
SEGMENTS = 4
EXAMPLES = 120
# Amplitudes to try, as multiples of the size that the noise suggests.
STEPS = np.geomspace(0.1, 10_000, 121)


class Limit(NamedTuple):
    uv: float
    """Infinite if no size would do."""
    cause: str = ""
    """The artefact that sets it, if noise does not."""


def detection_limit(
    source: Source,
    found: Search,
    findings: list[Finding],
    positive: bool,
    options: Verdict,
    random: np.random.Generator,
) -> Limit:
    """The limit in the quietest few segments in a row."""
    count = min(SEGMENTS, len(found.size_uv))
    first = int(np.argmax(np.convolve(found.size_uv**-2.0, np.ones(count), "valid")))
    modelled = filter(None, map(source.segment, range(first, first + count)))
    segments = [cleared(segment, findings) for segment in modelled]
    # Alternans raises the surrogates too, so a threshold from before its removal is too high.
    threshold = None if findings else found.threshold
    limit_uv = _by_scan(segments, source.basis, len(source.leads), threshold, options, random)
    limit = Limit(max(limit_uv, options.min_amplitude_uv))
    level = min(options.significance, rhythms.p_value_needed(options.significance, found.pairs))
    strict = min(options.significance / len(found.size_uv), level) / CAUTION
    doubted = []
    for segment in segments:
        signs = np.ones(len(segment.weight))
        # The controls of a positive recording may alternate with its alternans, and only with it.
        artefacts = (
            []
            if positive
            else controls.artefacts(segment, signs, source.surroundings(segment), source.basis)
        )
        if not artefacts and level == options.significance:
            return limit
        doubted.append(_by_finding(segment, artefacts, source.basis, level, strict, random))
    return max(limit, min(doubted))


def _by_scan(
    segments: list[Segment],
    basis: shapes.Basis,
    leads: int,
    threshold: np.ndarray | None,
    options: Verdict,
    random: np.random.Generator,
) -> float:
    """The limit in µV over consecutive `segments`, given the scan's `threshold` by scale.

    Without a threshold, the segments are scanned for one.
    """
    examples = np.zeros((EXAMPLES, leads, len(basis.cosines)))
    first = segments[0]
    examples[:, first.leads] = shapes.examples(basis, first.wave, first.across_leads, EXAMPLES)
    noise, signal, run = [], [], []
    for segment in segments:
        output = sums(segment.filtered(segment.sustained), segment.block)
        noise.append(segment.in_all_leads(output, leads))
        passed = examples[:, segment.leads].reshape(EXAMPLES, -1) @ segment.sustained.matrix
        weight = sums(segment.weight, segment.block).astype(np.float32)
        signal.append(weight[:, None, None] * segment.in_all_leads(passed, leads))
        run.append(segment.run[np.flatnonzero(np.diff(segment.block, prepend=-1))])
    layout = scan.lay_out(np.concatenate(run), SUSTAINED)
    added, units = np.concatenate(signal), np.concatenate(noise)
    background = scan.random_signs(random, len(added), EXAMPLES)[:, :, None] * units[:, None, :]
    if threshold is None:
        level = SUSTAINED_SHARE * options.significance
        threshold = scan.scan(units, layout, level, options.surrogates, random).threshold

    amplitude_uv = STEPS * first.sustained.size_uv
    squares = _terms(scan.window_sums(background, layout), scan.window_sums(added, layout))
    energy = scan.window_sums(_terms(background, added), layout)
    excess = scan.pool(squares, layout) - threshold[layout.scale, None, None] * scan.pool(
        energy, layout
    )
    found = (excess @ amplitude_uv ** np.arange(3)[:, None] > 0).any(axis=0)
    return _reached(amplitude_uv, found.mean(axis=0))


def _by_finding(
    segment: Segment,
    artefacts: list[Artefact],
    basis: shapes.Basis,
    level: float,
    strict: float,
    random: np.random.Generator,
) -> Limit:
    """The limit at which a finding reaches `level`, or `strict` if it is half artefact."""
    seen = estimate.mean(segment, np.ones(len(segment.weight)))
    found = estimate.without(seen, artefacts)
    examples = shapes.examples(basis, segment.wave, segment.across_leads, EXAMPLES)
    examples = examples.reshape(EXAMPLES, -1)

    def evidence(mean: estimate.Mean) -> np.ndarray:
        return (examples * np.linalg.solve(mean.error, examples.T).T).sum(axis=1)

    explained = 2 * evidence(found) < evidence(seen)
    form, expected, freedom = estimate.quadratic_form(found, segment)
    root = shapes.power((form + form.T) / 2, 0.5)
    errors = random.standard_normal((EXAMPLES, len(root))) @ shapes.power(found.error, 0.5)
    terms = _terms(errors @ root, examples @ root)
    amplitude_uv = STEPS * np.sqrt(np.median(expected / terms[:, 2]))
    statistic = terms @ amplitude_uv ** np.arange(3)[:, None] / expected
    # From the lower tail of the reciprocal, since 1 - level rounds to 1 in a long recording.
    critical = 1 / fdtri(found.freedom, freedom, np.where(explained, strict, level))
    reader = estimate.along_wave(found, segment)
    deviations = (errors @ reader)[:, None] + np.outer(examples @ reader, amplitude_uv)
    beyond = bool(artefacts) & (np.abs(deviations) > -stdtrit(found.freedom, strict / 2))
    limit_uv = _reached(amplitude_uv, ((statistic > critical[:, None]) | beyond).mean(axis=0))
    if explained.mean() < 1 - POWER:
        return Limit(limit_uv)
    worst = min(artefacts, key=lambda one: np.log(evidence(estimate.without(seen, [one]))).sum())
    return Limit(limit_uv, worst.cause)


def _terms(background: np.ndarray, added: np.ndarray) -> np.ndarray:
    """|background + a × added|² as coefficients of 1, a and a² along a new last axis."""
    products = (background, background), (2 * background, added), (added, added)
    return np.stack([np.einsum("...d,...d->...", *two) for two in products], axis=-1)


def _reached(amplitude_uv: np.ndarray, share: np.ndarray) -> float:
    share = np.maximum.accumulate(share)
    if share[-1] < POWER:
        return np.inf
    above = int(np.argmax(share >= POWER))
    near = slice(max(above - 1, 0), above + 1)
    return float(np.interp(POWER, share[near], amplitude_uv[near]))
