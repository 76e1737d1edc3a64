"""A gain on the whole signal that alternates, as a harmonic of breathing does.

Meste et al. (2007) fit one scale a beat to the T wave itself, which also takes away alternans of
the T wave's shape. Here the scale is read from the QRS. Breathing goes on between the QRS and the
T wave, though, so a harmonic can cross 0 at every QRS and still scale the T waves in turn. That
part comes from the shape of the breath, where there is one.
"""

import numpy as np

from twa.verdict.artefact import Artefact, Control, by_lead
from twa.verdict.breathing import Breath
from twa.verdict.shapes import Basis

SCALE = "an alternating size of the whole beat (the QRS alternates alike)"
BREATHING = "breathing locked to the heart rate (seen in the size of the QRS)"


def gain(
    scale: Control, breath: Breath | None, wave: np.ndarray, rr_ms: float, basis: Basis
) -> Artefact | None:
    """`scale` is the alternation of the QRS's size by lead."""
    if not (scale.alternates or breath):
        return None

    def times(waves: np.ndarray, gains: np.ndarray) -> np.ndarray:
        return (gains[..., None, :] * (waves @ basis.cosines)) @ basis.projection

    held = scale.mean[:, None] * wave
    size = np.linalg.norm(held) / (np.linalg.norm(wave) + 1e-12)
    if breath:
        predicted = held + times(wave, breath.gain)
        doubts = [times(wave, breath.gain_doubts), 0.8 * breath.patterns]
        size, unlike = max(size, breath.depth), 1 - 0.7 * breath.pulse
    else:
        # The gain may hold for the whole beat, or be a wave of any phase with harmonics.
        phase = np.pi * basis.time_ms / rr_ms
        swing = times(held, np.cos(phase) - 1)
        predicted, unlike = held + swing / 2, 1.0
        harmonics = np.array([3, 5, 7])[:, None]
        ripple = np.vstack([np.sin(harmonics * phase), np.cos(harmonics * phase) - np.cos(phase)])
        doubts = [
            swing[None] / 2,
            times(wave, size / 2 * np.sin(phase)[None]),
            times(wave, 1.25 * size * ripple / np.tile(harmonics, (2, 1)) ** 2),
        ]
    bends = np.eye(3, wave.shape[1]) * [[0.3], [0.1], [0.05]]
    doubts += [
        # Real breathing turns the heart's axis, and need not scale the T wave as it does the QRS.
        by_lead(np.hypot(scale.error, 0.1 * unlike * scale.mean)[:, None] * wave),
        # The knots are scaled too, and bend the baseline.
        by_lead(unlike * size * np.linalg.norm(wave, axis=1)[:, None] * bends[:, None]),
    ]
    return Artefact(BREATHING if breath else SCALE, predicted, np.concatenate(doubts))
