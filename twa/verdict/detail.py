"""What a narrow alternans loses in the few cosines that the detector works with."""

import numpy as np

from twa.verdict.artefact import Control
from twa.verdict.shapes import Basis


def sharpening(waves: np.ndarray, fine: Control, basis: Basis) -> np.ndarray:
    """By lead, the factor by which the `fine` coefficients change the peak of `waves`.

    They count as far as they stand out from their errors, and only around the peak: elsewhere,
    as at the end of the QRS, they are more likely to be aliasing.
    """
    energy, noise = (fine.mean**2).sum(axis=1), (fine.error**2).sum(axis=1)
    belief = np.maximum(1 - noise / (energy + 1e-30), 0) * (energy > 2 * noise)
    smooth = waves @ basis.cosines
    peak = np.abs(smooth).max(axis=1)
    sharp = np.abs(smooth + belief[:, None] * fine.mean @ basis.fine_cosines)
    sharp_peak = (sharp * (np.abs(smooth) >= peak[:, None] / 2)).max(axis=1)
    return np.minimum(sharp_peak / (peak + 1e-30), 2)
