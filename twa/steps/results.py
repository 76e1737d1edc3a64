"""Store a method's results, and keep their rows for the cohort's tables."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import xarray as xr

from twa import store
from twa.options import VERDICT
from twa.steps.job import Job, Record
from twa.variables import Persist
from twa.workflow import layout
from twa.workflow.columns import EPISODES, SUMMARY

Tables = dict[str, dict[str, list[Any]]]
"""Tables by name, each as its columns, which JSON holds without loss."""


def store_each(
    job: Job,
    stage: Callable[[str, Persist], xr.Dataset],
    more: Callable[[xr.Dataset], Mapping[str, pd.DataFrame]] = lambda _: {},
) -> None:
    """Store `stage(record, persist)` as the result of the job's method for each recording."""

    def work(record: Record) -> dict[str, Any]:
        name = record["record"]
        result = store.build(
            layout.result(name, job.name), layout.SCRATCH, lambda p: stage(name, p)
        )
        summary = {column: result[variable].values.tolist() for column, variable in SUMMARY.items()}
        rows = zip(summary["detected"], summary["status"], strict=True)
        summary["detected"] = [found if status == "ok" else None for found, status in rows]
        episodes = {column: result[f"episode_{column}"].values.tolist() for column in EPISODES}
        columns = {
            str(variable).removeprefix(f"{VERDICT}_"): result[variable].item()
            for variable in result
            if str(variable).startswith(VERDICT) and not result[variable].dims
        }
        tables = {"summary": summary, "episodes": episodes, **as_columns(more(result))}
        return {"tables": tables, "columns": columns}

    job.each(work, lambda record: [layout.result(record["record"], job.name)])


def as_columns(tables: Mapping[str, pd.DataFrame]) -> Tables:
    return {
        name: {
            str(column): [_plain(value) for value in values.tolist()]
            for column, values in table.items()
        }
        for name, table in tables.items()
    }


def _plain(value: Any) -> Any:
    return None if value is pd.NA else value.tolist() if hasattr(value, "tolist") else value
