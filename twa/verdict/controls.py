"""What the QRS, the PQ and TP levels and the RR series say about an alternation of the T wave.

Each control is averaged over the same pairs as the ST-T segment. One that alternates gives the
false alternans that it predicts, which is subtracted, and the ways in which that prediction may be
off, which are added to the errors. Alternans well beyond both survives.
"""

import numpy as np

from twa.verdict.artefact import Artefact, Averager, Control, Surroundings, by_lead, trust
from twa.verdict.breathing import locked_breath
from twa.verdict.gain import gain
from twa.verdict.pairs import contrast, sums
from twa.verdict.segment import Segment
from twa.verdict.shapes import Basis, power
from twa.verdict.wander import wander

TIMING = "an alternating error in the timing of the QRS"
SHAPE = "an alternation of the QRS"
RHYTHM = "the alternating RR interval"


def artefacts(
    segment: Segment, signs: np.ndarray, around: Surroundings, basis: Basis
) -> list[Artefact]:
    """The artefacts that the controls show in the pairs where `signs` is not 0."""
    average = Averager(segment.weight * np.abs(signs), signs, segment.block)
    known = np.isfinite(around.rr_ms)
    rr_ms = float(np.median(around.rr_ms[known])) if known.any() else 1000.0
    difference, level = contrast(around.qrs, segment.run)
    difference *= segment.usable[:, :, None]
    qrs, wave, time_ms = np.median(level, axis=0), segment.wave, around.qrs_time_ms

    # Each lead's scale, one shift in time, and one slope of the gain. Wander tilts the window,
    # so they are fitted to what is left of it without a straight line.
    line = np.vander(time_ms, 2)
    flatten = np.eye(len(line)) - line @ np.linalg.pinv(line)
    changes = np.concatenate([by_lead(qrs), [np.gradient(qrs, time_ms, axis=1), qrs * time_ms]])
    reader = _reader(changes @ flatten)
    fitted = difference.reshape(len(signs), -1) @ reader
    rest = difference - np.tensordot(fitted, changes, 1)
    scale, shift = average(fitted[:, :-2]), average(fitted[:, -2])
    left = average(rest @ flatten)

    energy = ((qrs @ flatten) ** 2).mean(axis=1)
    # The slope is read for 20 ms, which gives it errors like those of the other readings.
    sizes = np.column_stack([reader[:, :-2] @ energy / (energy.sum() + 1e-12), 20 * reader[:, -1]])
    sizes = sizes.reshape(*qrs.shape, 2)
    breath = locked_breath(segment, average, around, qrs, sizes, rr_ms, basis)
    scaled = gain(scale, breath, wave, rr_ms, basis)
    whole = average(difference @ flatten)
    # Only breathing gives the gain a slope. Without it, that term has fitted something else.
    sloped = np.multiply.outer(fitted[:, -1], _apart(changes @ flatten))
    odd = left.rms if breath else average(rest @ flatten + sloped).rms
    share = trust(max(whole.rms @ whole.rms - odd @ odd, 0), odd @ odd)
    intervals = contrast(np.where(known, around.rr_ms, rr_ms), segment.run)[0]
    found = [
        *wander(segment, average, around, rest, qrs, breath, rr_ms, basis),
        scaled and scaled.trusted(max(share, breath.pulse if breath else 0)),
        _timing(shift, basis.slope(wave)),
        _shape(left, energy, wave),
        _unmodelled(whole, 1 - share, segment),
        _coupling(segment, average, difference, 1 - share),
        _rhythm(average(intervals), rr_ms, wave, basis),
    ]
    return [artefact for artefact in found if artefact]


def _reader(changes: np.ndarray) -> np.ndarray:
    """The matrix that reads the sizes of `changes` (change, lead, time) off a flattened QRS."""
    leads = changes.shape[1]
    design = changes.reshape(len(changes), -1)
    normal = design @ design.T
    energy = np.trace(normal[:leads, :leads])
    # A lead with a small QRS takes its scale from the others.
    normal[:leads, :leads] += 0.05 * energy / leads * (np.eye(leads) - 1 / leads)
    # In a single bell-shaped QRS a slope of the gain is a shift, and is then taken for one.
    normal[-1, -1] *= 1.02
    unit = np.sqrt(np.diag(normal)) + 1e-12
    return (design.T / unit) @ np.linalg.pinv(normal / np.outer(unit, unit), hermitian=True) / unit


def _apart(changes: np.ndarray) -> np.ndarray:
    """The part of the last of `changes` that the others cannot make up."""
    *others, last = changes.reshape(len(changes), -1)
    design = np.transpose(others)
    return (last - design @ np.linalg.lstsq(design, last)[0]).reshape(changes.shape[1:])


def _timing(shift_ms: Control, slope: np.ndarray) -> Artefact | None:
    if not shift_ms.alternates:
        return None
    doubt = np.hypot(shift_ms.error, 0.5 * shift_ms.mean) * slope
    return Artefact(TIMING, shift_ms.mean * slope, doubt[None])


def _shape(left: Control, energy: np.ndarray, wave: np.ndarray) -> Artefact | None:
    """A turn of the heart's axis mixes the leads' T waves about as much as it does their QRS."""
    if not left.stands_out:
        return None
    leads, size = wave.shape
    share = np.linalg.norm(left.rms) / np.sqrt(energy.sum() + 1e-12)
    mixed = np.repeat(0.7 * share * wave[:, None, :] / np.sqrt(leads), leads, axis=1)
    # Rounding and aliasing alternate too, at up to a few µV, in the QRS as in the T wave.
    grain = np.minimum(left.rms, 2)[None, :, None] * np.eye(size)[:, None, :] / np.sqrt(2 * size)
    return Artefact(SHAPE, np.zeros_like(wave), by_lead(np.concatenate([mixed, grain])))


def _unmodelled(whole: Control, share: float, segment: Segment) -> Artefact | None:
    """A QRS that alternates in no known way brings a smaller alternation of any shape after it."""
    if not whole.stands_out:
        return None
    size = 0.4 * share * np.sqrt((whole.rms**2 + np.mean(whole.rms**2)) / 2)
    waves = size[:, None] * power(segment.across_time, 0.5)[:, None, :]
    return Artefact(SHAPE, np.zeros_like(segment.wave), by_lead(waves))


def _coupling(
    segment: Segment, average: Averager, in_qrs: np.ndarray, share: float
) -> Artefact | None:
    """What the QRS window's alternation would do if it moved the T wave as its other changes do.

    Breathing at about two beats a breath and rhythmic movement act on both, in any way. `share`
    is the part of the alternation that scale and timing have not accounted for.
    """
    seen = average(in_qrs)
    if not seen.stands_out:
        return None
    block = segment.block - segment.block[0]
    even = sums(average.signs**2, block) * np.bincount(block) == sums(average.signs, block) ** 2
    weight = (segment.weight * even[block])[:, None, None]

    def changes(values: np.ndarray) -> np.ndarray:
        """Within blocks of one sign, or alternans that waxes would teach its own coupling."""
        means = sums(weight * values, block) / np.maximum(sums(weight, block), 1e-12)
        return np.sqrt(weight) * (values - means[block])

    causes, effects = changes(in_qrs).reshape(len(block), -1), changes(segment.difference)
    gram = causes @ causes.T
    ridge = (0.05 * np.trace(gram) + 0.01 * (seen.mean**2).sum() * len(gram) + 1e-12) * np.eye(
        len(gram)
    )
    doubt = np.tensordot(np.linalg.solve(gram + ridge, causes @ seen.mean.ravel()), effects, 1)
    return Artefact(SHAPE, np.zeros_like(doubt), np.sqrt(share) * doubt[None])


def _rhythm(step_ms: Control, rr_ms: float, wave: np.ndarray, basis: Basis) -> Artefact | None:
    """The T wave moves and changes with the interval before it, and the next beat moves too."""
    if not step_ms.alternates:
        return None
    size, slope = wave.shape[1], basis.slope(wave)
    height = np.linalg.norm(wave, axis=1)
    smooth = np.eye(size) / (1 + (np.arange(size) / 3) ** 2)
    # At a high rate the next P wave enters the end of the window, in every second beat.
    end = np.linspace(0, 1, len(basis.time_ms)) ** 6
    steepest = np.abs(slope @ basis.cosines * (end > 0.2)).max(axis=1)
    late = (end * basis.cosines) @ basis.projection / np.sqrt(size)
    doubts = [
        0.2 * slope[None],
        by_lead(0.05 * slope),
        by_lead(wave / rr_ms),
        by_lead(0.5 * np.hypot(height, height.mean())[:, None] * smooth[:, None, :] / rr_ms),
        by_lead(steepest[:, None] * late[:, None, :]),
    ]
    return Artefact(RHYTHM, np.zeros_like(wave), step_ms.mean * np.concatenate(doubts))
