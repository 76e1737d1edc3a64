"""Options of the cohort statistics."""

from typing import Literal

from pydantic import Field

from twa.options import Options

Correction = Literal["holm", "bonferroni", "fdr", "none"]


class Statistics(Options):
    """Tests between the groups of a cohort, and agreement between methods."""

    group_by: str = Field("group", min_length=1)
    """The column of the sample sheet that holds the groups."""

    alpha: float = Field(0.05, ge=0.0001, le=0.5)
    """Significance level of the corrected tests. Intervals cover 1 - alpha."""

    correction: Correction = "holm"
    """Correction for multiple tests; fdr is that of Benjamini and Hochberg."""

    t_test: Literal["student", "welch"] = "student"
    """The test for normal groups. Welch's does not assume that their variances are equal."""
