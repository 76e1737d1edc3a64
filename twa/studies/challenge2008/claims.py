"""The Challenge's results, each with the test that sets ours beside it."""

from functools import partial

import pandas as pd

from twa.studies.challenge2008.plan import RECORDS, Settings
from twa.studies.challenge2008.scoring import LEAST_RECORDS, WAYS
from twa.studies.claims import NotRun, Result, Test, rows

BEST, SIGNIFICANT = 0.911, 0.436
OPEN_ENTRY = {"sm": 0.881, "mma": 0.400}
"""Khaustov's spectral method, and the same entry's MMA alone."""


def tests(
    settings: Settings, values: pd.DataFrame, truth: pd.DataFrame, scores: pd.DataFrame
) -> list[Test]:
    """`values` has a row a record and a column a method; `scores` a row a method."""

    def tau(method: str, way: str, low: float, high: float = 1.0) -> Result:
        row = rows(scores, f"method == '{method}'").iloc[0]
        count = row.synthetic_records if way == "tau_calibrated" else row.records
        if count < LEAST_RECORDS:
            raise NotRun(f"Records scored: {count}. No τ is given for under {LEAST_RECORDS}.")
        return f"{row[way]:.3f} on {count} records", low <= row[way] <= high

    def extremes(method: str) -> Result:
        top, bottom = (rows(truth, f"reference_rank == {rank}").index[0] for rank in (RECORDS, 1))
        if not {top, bottom} <= set(values.index):
            raise NotRun(f"{top} and {bottom} were not both scored.")
        high, low = values.loc[[top, bottom], method]
        return f"{top} {_microvolts(high)}, {bottom} {_microvolts(low)}", high > max(0, low)

    def complete() -> Result:
        if len(values) < RECORDS:
            raise NotRun(f"Records scored: {len(values)} of {RECORDS}.")
        return f"{len(values)} records", True

    found = [Test("All of twadb is ranked", "100 records", "every record is scored.", complete)]
    for method in settings.methods:
        found.append(
            Test(
                f"{method} puts the top record of the reference above the bottom one",
                "ranks 100 and 1",
                "its reading of the first is the higher.",
                partial(extremes, method),
            )
        )
        for way, words in WAYS.items():
            paper = f"best entry {BEST}; significant above {SIGNIFICANT}"
            if way == "tau_calibrated":
                paper = "19 entries told high from low synthetic alternans"
            rule, measure = f"τ is at least {SIGNIFICANT}.", partial(tau, method, way, SIGNIFICANT)
            found.append(Test(f"{method}: {words}", paper, rule, measure))
        if printed := OPEN_ENTRY.get(method):
            found.append(
                Test(
                    f"{method} scores as the open entry's {method} did",
                    f"{printed:.3f}",
                    "τ with ties broken by name is within 0.1.",
                    partial(tau, method, "tau_by_name", printed - 0.1, printed + 0.1),
                )
            )
    return found


def _microvolts(value: float) -> str:
    return "not measured" if pd.isna(value) else f"{value:.1f} µV"
