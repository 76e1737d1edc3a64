"""The tidy tables of a cohort, from the rows of records.csv and summary.csv.

The unit of analysis is the recording. Its leads see one heart, so they are never pooled: a
recording enters with its largest value over the leads, or each lead is tested by itself.
"""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from twa.options import VERDICT
from twa.statistics import agreement, groups, rates
from twa.statistics.multiplicity import adjust
from twa.statistics.options import Statistics

AMPLITUDES = ["amplitude_uv", "max_amplitude_uv"]
MEASURES = [*AMPLITUDES, "detected"]
MOST_GROUPS_IN_PAIRS = 12
MOST_LEADS = 20
"""Beyond this the channels are electrodes, whose numbers mean nothing from heart to heart."""

_PAIR = ["group_a", "group_b", "n_a", "n_b"]
_TESTED = [*groups.Comparison._fields[:-1], "p_adjusted", "significant", "note"]
COLUMNS = {
    "descriptives": [
        *("method", "measure", "group", "n", "missing", "mean", "mean_low", "mean_high"),
        *("sd", "median", "lower_quartile", "upper_quartile", "lilliefors_p"),
    ],
    "groups": ["method", "measure", *_PAIR, *_TESTED],
    "groups_by_lead": ["method", "lead", "measure", *_PAIR, *_TESTED],
    "omnibus": [
        *("method", "measure", "groups", "n", *groups.Omnibus._fields[:-1]),
        *("p_adjusted", "significant", "note"),
    ],
    "agreement": [
        *("method_a", "method_b", "n", *agreement.Decisions._fields),
        *(*agreement.BlandAltman._fields, *agreement.RankCorrelation._fields),
    ],
}
Row = dict[str, Any]


def tables(
    records: pd.DataFrame, summary: pd.DataFrame, options: Statistics
) -> dict[str, pd.DataFrame]:
    """The tables of `COLUMNS`, by name. One with nothing to say is empty and keeps its columns."""
    membership = _membership(records, options.group_by)
    by_lead = _by_lead(summary)
    recordings = by_record(records, summary, options.group_by)
    names = sorted(membership.unique())
    by_lead["group"] = by_lead["record"].map(membership)
    rows: dict[str, list[Row]] = {name: [] for name in COLUMNS}
    for method, values in recordings.groupby("method", sort=False):
        rows["descriptives"] += _describe(method, values, names, options.alpha)
        rows["groups"] += _pairs({"method": method}, values, names, MEASURES, options)
        if len(names) > 2:
            rows["omnibus"] += _omnibus(method, values, names, options)
    if by_lead["lead"].nunique() > 1 and recordings["leads"].max() <= MOST_LEADS:
        for (method, lead), values in by_lead.groupby(["method", "lead"], sort=False):
            key = {"method": method, "lead": lead}
            tests = _pairs(key, values, names, ["amplitude_uv"], options)
            rows["groups_by_lead"] += [row for row in tests if row["n_a"] and row["n_b"]]
    rows["agreement"] += _agreement(recordings, options.alpha)

    result = {name: pd.DataFrame(rows[name], columns=columns) for name, columns in COLUMNS.items()}
    for table in result.values():
        if "p_adjusted" in table:
            table["p_adjusted"] = adjust(table["p_value"], options.correction)
            significant = (table["p_adjusted"] < options.alpha).astype("boolean")
            table["significant"] = significant.where(table["p_adjusted"].notna())
    return result


def by_record(records: pd.DataFrame, summary: pd.DataFrame, group_by: str) -> pd.DataFrame:
    """The values that are tested: `method`, `record`, `group`, `leads` and the `MEASURES`."""
    values = _by_record(records, _by_lead(summary))
    return values.assign(group=values["record"].map(_membership(records, group_by)))


def _membership(records: pd.DataFrame, column: str) -> pd.Series:
    """The group of each recording that has one."""
    if column not in records:
        return pd.Series(dtype=object)
    labels = records.set_index(records["record"].astype(str))[column].dropna()
    # A column of whole numbers with an empty cell arrives as floats.
    text = labels.map(lambda x: f"{x:.15g}" if isinstance(x, float) else str(x).strip())
    return text[text != ""].astype(object)


def _by_lead(summary: pd.DataFrame) -> pd.DataFrame:
    values = summary.reindex(columns=["record", "lead", "method", "status", *MEASURES])
    values = values.astype({"record": str, "lead": str, "method": str})
    for measure in MEASURES:
        numbers = values[measure].astype("Float64").astype(float)
        values[measure] = numbers.where(values["status"] == "ok")
    return values


def _by_record(records: pd.DataFrame, by_lead: pd.DataFrame) -> pd.DataFrame:
    """A row for each method and recording, the failed ones included, over all of its leads."""
    grouped = by_lead.groupby(["method", "record"], sort=False)
    values = grouped[MEASURES].max().assign(leads=grouped["detected"].count())
    judged = "verdict" in records and records["verdict"].isin(["positive", "negative"]).any()
    methods = dict.fromkeys([*by_lead["method"].unique(), *([VERDICT] if judged else [])])
    index = pd.MultiIndex.from_product(
        [list(methods), records["record"].astype(str)], names=["method", "record"]
    )
    values = values.reindex(index).reset_index()
    if VERDICT in methods and "verdict" in records:
        # The verdict is one decision for all leads, and an indeterminate one is no decision.
        own = (values["method"] == VERDICT).to_numpy()
        detected = records["verdict"].map({"positive": 1.0, "negative": 0.0}).astype(float)
        amplitude = records.reindex(columns=["amplitude_uv"])["amplitude_uv"].astype(float)
        values.loc[own, "detected"] = detected.to_numpy()
        values.loc[own, "amplitude_uv"] = amplitude.to_numpy()
        values.loc[own & values["detected"].isna(), AMPLITUDES] = np.nan
    return values


def _samples(values: pd.DataFrame, names: list[str], measure: str) -> dict[str, np.ndarray]:
    group, numbers = values["group"].to_numpy(), values[measure].to_numpy(dtype=float)
    return {name: numbers[group == name] for name in names}


def _count(sample: np.ndarray) -> int:
    return int(np.isfinite(sample).sum())


def _describe(method: Any, values: pd.DataFrame, names: list[str], alpha: float) -> Iterator[Row]:
    for measure in MEASURES:
        samples = _samples(values, names, measure) or {"": values[measure].to_numpy(dtype=float)}
        for name, every in samples.items():
            sample = every[np.isfinite(every)]
            n = len(sample)
            row = {"method": method, "measure": measure, "group": name, "n": n}
            row |= {"missing": len(every) - n, "mean": sample.mean() if n else np.nan}
            if measure == "detected":
                row["mean_low"], row["mean_high"] = rates.interval(int(sample.sum()), n, alpha)
            elif n:
                quartiles = np.percentile(sample, [25, 50, 75])
                row["lower_quartile"], row["median"], row["upper_quartile"] = quartiles
                row["sd"] = sample.std(ddof=1) if n > 1 else np.nan
                row["lilliefors_p"] = groups.lilliefors_p(sample)
                row["mean_low"], row["mean_high"] = groups.mean_interval(sample, alpha)
            yield row


def _pairs(
    key: Row, values: pd.DataFrame, names: list[str], measures: Iterable[str], options: Statistics
) -> Iterator[Row]:
    if len(names) > MOST_GROUPS_IN_PAIRS:
        return
    for measure in measures:
        samples = _samples(values, names, measure)
        for (name_a, a), (name_b, b) in combinations(samples.items(), 2):
            if measure == "detected":
                comparison = rates.compare(a, b, options.alpha)
            else:
                comparison = groups.compare(a, b, options.alpha, options.t_test == "welch")
            row = key | {"measure": measure, "group_a": name_a, "group_b": name_b}
            row |= {"n_a": _count(a), "n_b": _count(b), **comparison._asdict()}
            if comparison.test and "leads" in values:
                notes = [comparison.note, _unequal_leads(values, name_a, name_b)]
                row["note"] = "; ".join(filter(None, notes))
            yield row


def _unequal_leads(values: pd.DataFrame, *names: str) -> str:
    leads = values[values["leads"] > 0].groupby("group")["leads"].median().reindex(names)
    if not leads.max() > 1.2 * leads.min():
        return ""
    counts = " and ".join(f"{count:g}" for count in leads)
    return f"the groups have {counts} leads, and the largest of more leads tends to be larger"


def _omnibus(
    method: Any, values: pd.DataFrame, names: list[str], options: Statistics
) -> Iterator[Row]:
    for measure in MEASURES:
        samples: list[Any] = list(_samples(values, names, measure).values())
        if measure == "detected":
            result = rates.omnibus(samples)
        else:
            result = groups.omnibus(samples, options.t_test == "welch")
        sizes = [size for size in map(_count, samples) if size >= 2]
        row = {"method": method, "measure": measure, "groups": len(sizes), "n": sum(sizes)}
        yield row | result._asdict()


def _agreement(recordings: pd.DataFrame, alpha: float) -> Iterator[Row]:
    methods = recordings.groupby("method", sort=False)
    for (method_a, a), (method_b, b) in combinations(methods, 2):
        detected = [x["detected"].to_numpy() for x in (a, b)]
        amplitude = [x["amplitude_uv"].to_numpy() for x in (a, b)]
        decisions = agreement.decisions(detected[0], detected[1], alpha)
        # An undetected alternans reads 0, which is a decision and no measurement.
        both = (detected[0] == 1) & (detected[1] == 1)
        yield {
            "method_a": method_a,
            "method_b": method_b,
            "n": sum(decisions[:4]),
            **decisions._asdict(),
            **agreement.bland_altman(amplitude[0][both], amplitude[1][both], alpha)._asdict(),
            **agreement.rank_correlation(amplitude[0], amplitude[1], alpha)._asdict(),
        }
