"""The pass over the whole recording: a noise model for each segment, then the two scans.

Sustained alternans is compared with noise just beside its frequency, by flipping blocks of pairs.
A brief episode has too few blocks for that, so it has its own scan, which flips single pairs.
"""

from dataclasses import dataclass

import numpy as np

from twa.verdict import scan
from twa.verdict.measure import CELL_PAIRS
from twa.verdict.options import Verdict
from twa.verdict.pairs import sums
from twa.verdict.scan import Scale
from twa.verdict.segment import Segment
from twa.verdict.shapes import Basis
from twa.verdict.source import Source

# In blocks of 8 beats, and in pairs.
SUSTAINED = [Scale(8), Scale(16), Scale(32), Scale(64), Scale(4, pooled=32), Scale(8, pooled=128)]
BRIEF = [Scale(16), Scale(32), Scale(8, pooled=64)]
# Shares of the significance level. A quarter is kept back, since sign flips stand for real noise
# only roughly.
SUSTAINED_SHARE = 0.55
BRIEF_SHARE = 0.2
NEARLY = 0.7
"""Share of a significant excess from which a large alternation is looked at."""


@dataclass(frozen=True)
class Search:
    p_value: float
    windows: np.ndarray
    """(window, 2): first pair of each window to look at, and the one after its last."""
    threshold: np.ndarray
    """Of each scale of the sustained scan."""
    statistic: np.ndarray
    """By pair: its windows' largest excess over noise, as a multiple of what is significant."""
    noise_uv: np.ndarray
    """(lead, pair): RMS noise of one beat; NaN where the lead was not analysed."""
    peak_uv: np.ndarray
    """(lead, pair): peak of the filtered mean difference over about 32 beats."""
    rms_uv: np.ndarray
    size_uv: np.ndarray
    """By segment: how small an alternans it is fit to show; infinite if it was not analysed."""

    @property
    def pairs(self) -> int:
        """The number that were analysed."""
        return int(np.isfinite(self.noise_uv).any(axis=0).sum())


def search(source: Source, options: Verdict, random: np.random.Generator) -> Search | None:
    """Scan the recording. None if no segment of it can be modelled."""
    pairs, leads = source.pairs, len(source.leads)
    count, size = len(pairs.first), leads * len(source.basis.cosines)
    block_starts = np.flatnonzero(np.diff(pairs.block, prepend=-1))
    singles = np.zeros((count, size), np.float32)
    blocks = np.zeros((len(block_starts), size), np.float32)
    noise_uv, peak_uv, rms_uv = np.full((3, leads, count), np.nan, np.float32)
    size_uv = np.full(len(pairs.segments), np.inf)
    for number, part in enumerate(pairs.segments):
        if (segment := source.segment(number)) is None:
            continue
        singles[part] = segment.in_all_leads(segment.filtered(segment.brief), leads)
        output = sums(segment.filtered(segment.sustained), segment.block)
        blocks[segment.block[0] : segment.block[-1] + 1] = segment.in_all_leads(output, leads)
        variance = np.diag(segment.sustained.noise).reshape(len(segment.leads), -1).sum(axis=1)
        noise_uv[segment.leads, part] = np.sqrt(variance / 2)[:, None]
        peak_uv[segment.leads, part], rms_uv[segment.leads, part] = _cells(segment, source.basis)
        size_uv[number] = segment.sustained.size_uv
    if np.isinf(size_uv).all():
        return None

    p_values, windows, thresholds = [], [], []
    statistic = np.zeros(count, np.float32)
    for units, starts, scales, share in (
        (blocks, block_starts, SUSTAINED, SUSTAINED_SHARE),
        (singles, np.arange(count), BRIEF, BRIEF_SHARE),
    ):
        layout = scan.lay_out(pairs.run[starts], scales)
        found = scan.scan(units, layout, share * options.significance, options.surrogates, random)
        edges = np.append(starts, count)
        excess = (found.ratio - 1) / np.maximum(found.threshold - 1, 1e-6)[layout.scale]
        for value, start, stop in zip(excess, *(edges[end] for end in layout.extent), strict=True):
            np.maximum(statistic[start:stop], value, out=statistic[start:stop])
        # Few pairs allow few patterns of signs, however large their alternans. In a long recording
        # it cannot be significant then, but it must not pass unseen into a negative verdict.
        large = np.append(0, np.cumsum((peak_uv > options.max_detection_limit_uv).any(axis=0)))
        first_pair, end_pair = (edges[end] for end in layout.extent)
        nearly = (excess > NEARLY) & (
            2 * (large[end_pair] - large[first_pair]) >= end_pair - first_pair
        )
        significant = (found.ratio > found.threshold[layout.scale]) | nearly
        marks = np.zeros(len(layout.start), bool)
        for first, last in zip(layout.first[significant], layout.last[significant], strict=True):
            marks[first:last] = True
        windows.append(edges[np.column_stack([layout.start, layout.stop])[marks]])
        p_values.append(found.p_value / share)
        thresholds.append(found.threshold)
    return Search(
        min(1.0, *p_values), np.concatenate(windows), thresholds[0], statistic,
        noise_uv, peak_uv, rms_uv, size_uv,
    )  # fmt: skip


def _cells(segment: Segment, basis: Basis) -> tuple[np.ndarray, np.ndarray]:
    """Peak and RMS by lead and pair of a Wiener estimate from each cell of pairs."""
    count, by = len(segment.weight), segment.sustained
    cell = np.arange(count) * max(1, count // CELL_PAIRS) // count
    mean = sums(segment.weight[:, None] * segment.difference.reshape(count, -1), cell)
    mean /= np.maximum(sums(segment.weight, cell), 1)[:, None]
    waves = (mean @ by.matrix @ by.matrix @ by.noise).reshape(-1, *segment.wave.shape)
    return basis.peak(waves)[cell].T, np.linalg.norm(waves, axis=-1)[cell].T
