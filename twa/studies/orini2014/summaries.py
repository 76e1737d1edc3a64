"""The summaries of the grid that both the claims and the figures use."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from twa.studies.claims import rows
from twa.studies.orini2014.plan import LABELS, Condition

METHODS = list(LABELS.values())
TABLE_II = {
    "SM": [(95.1, 1.8), (86.6, 4.4)],
    "MMA": [(78.8, 6.1), (59.5, 6.1)],
    "LLR": [(98.1, 1.1), (88.3, 5.0)],
    "TFD": [(99.6, 0.5), (96.0, 1.0)],
}


def mean_by_method(table: pd.DataFrame, by: Any = None, value: str = "area") -> Any:
    """A Series by method, or with `by` a table with a column a method."""
    if by is None:
        return table.groupby("method")[value].mean()[METHODS]
    return table.pivot_table(value, by, "method", dropna=False)[METHODS]


class Results(NamedTuple):
    mixes: pd.DataFrame
    estimates: pd.DataFrame
    detection: pd.DataFrame

    def of(self, experiment: str, query: str = "area >= 0") -> pd.DataFrame:
        """The rows of one experiment, with estimated activation times."""
        chosen = rows(self.detection, f"experiment == '{experiment}' and activation == 'estimated'")
        return rows(chosen, query)

    def readings(self, query: str) -> pd.DataFrame:
        """By true size and method: the median estimate over the electrodes, over the truth."""
        table = rows(self.estimates, query)
        medians = table.pivot_table("estimate_percent", "alternans_percent", "method", "median")
        return medians[METHODS].div(medians.index, axis=0)

    def least_snr_db(self) -> pd.DataFrame:
        """By V0 and method: the SNR at which the ROC area crosses 0.9; NaN if it does not."""
        groups = self.of("white_noise").groupby(["alternans_percent", "method"])
        return groups[["snr_db", "area"]].apply(_crossing).unstack()[METHODS]

    def best_percentiles(self) -> pd.DataFrame:
        """Table II beside the paper's."""
        white, table = self.of("white_noise"), []
        for (low, method), group in white.groupby([white.anr_db < -20, "method"]):
            paper_mean, paper_sd = TABLE_II[method][int(low)]
            table.append(
                {
                    "anr": "below -20 dB" if low else "from -20 dB",
                    "method": method,
                    "mean": group.best_percentile.mean(),
                    "sd": group.best_percentile.std(),
                    "paper_mean": paper_mean,
                    "paper_sd": paper_sd,
                }
            )
        return pd.DataFrame(table)

    def drops(self, query: str = "depth_percent > 0") -> pd.DataFrame:
        """The breathing conditions, with how far the area lies below that without breathing."""
        still = self.of("breathing", "depth_percent == 0")[["cycle_ms", "method", "area"]]
        table = self.of("breathing", query).merge(
            still, on=["cycle_ms", "method"], suffixes=("", "_still")
        )
        return table.assign(drop=table.area_still - table.area)

    def impulses(self) -> pd.DataFrame:
        """Mean and standard deviation of the area over realisations and cycle lengths."""
        table = self.of("impulses")
        keys = ["alternans_percent", "noise_percent", "impulses", "method"]
        groups = table.assign(variance=table.area_sd**2).groupby(keys)
        spread = np.sqrt(groups.variance.mean() + groups.area.var(ddof=0))
        return pd.DataFrame({"area": groups.area.mean(), "area_sd": spread}).reset_index()

    def activation_errors(self) -> pd.DataFrame:
        """By noise level: true minus estimated activation time, over all electrodes and beats."""
        groups = self.of("white_noise").groupby("noise_percent", as_index=False)
        return groups[["snr_db", "activation_error_ms", "activation_error_sd_ms"]].mean()

    def activation_losses(self) -> pd.DataFrame:
        """The conditions that were run both ways, with the area lost by estimating the times."""
        keys = [*Condition._fields[:-1], "method"]
        true, estimated = (
            rows(self.detection, f"activation == '{how}'")[[*keys, "area"]]
            for how in ("true", "estimated")
        )
        table = estimated.merge(true, on=keys, suffixes=("", "_true"))
        return table.assign(loss=table.area_true - table.area)


def _crossing(curve: pd.DataFrame) -> float:
    snr_db, area = curve.sort_values("snr_db").values.T
    low = np.flatnonzero(area <= 0.9)
    if not low.size or low[-1] == len(area) - 1:
        return np.nan
    return float(np.interp(0.9, area[low[-1] :][:2], snr_db[low[-1] :][:2]))
