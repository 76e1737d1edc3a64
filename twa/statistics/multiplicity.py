"""Corrections for multiple tests.

They are written out because the electrode map calls them in a loop, in a job that would otherwise
import statsmodels for nothing else.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from twa.statistics.options import Correction


def adjust(p_values: ArrayLike, correction: Correction) -> NDArray[np.float64]:
    """Adjusted p-values of one family. A NaN is a test that was not made, and does not count."""
    adjusted = np.array(p_values, dtype=float)
    count = int(np.isfinite(adjusted).sum())
    order, ranks = np.argsort(adjusted)[:count], np.arange(1, count + 1)
    rising = adjusted[order]
    if correction == "bonferroni":
        rising = count * rising
    elif correction == "holm":
        rising = np.maximum.accumulate(ranks[::-1] * rising)
    elif correction == "fdr":
        rising = np.minimum.accumulate((count * rising / ranks)[::-1])[::-1]
    adjusted[order] = np.minimum(rising, 1)
    return adjusted
