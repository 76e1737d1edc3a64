"""The cohort's tables, put together from the receipts of the steps before."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from twa.options import DEFAULT_VARIANT, VERDICT
from twa.steps.job import Job, Record
from twa.workflow.columns import EPISODES, MEASURES, RECORD_COUNTS, RECORD_TEXTS, RECORDS, SUMMARY


def record_row(job: Job, record: Record) -> dict[str, Any]:
    before = job.before(record["record"])
    row = dict.fromkeys(RECORDS) | {"record": record["record"], "path": record["address"]}
    row |= before[f"preprocess/{DEFAULT_VARIANT}"].get("columns", {})
    if errors := [receipt["error"] for receipt in before.values() if "error" in receipt]:
        row |= {"status": "failed", "reason": errors[0]}
    else:
        row |= {"status": "ok", **_result_of(before, VERDICT)["columns"]}
    own = {column: value or None for column, value in record["columns"].items()}
    return {column: row[column] for column in RECORDS} | own


def _result_of(before: Mapping[str, Any], method: str) -> Any:
    steps = (f"{stage}/{method}" for stage in ("analyze", "verdict", "electrodes"))
    return next(before[step] for step in steps if step in before)


def records(job: Job) -> pd.DataFrame:
    table = pd.DataFrame([record_row(job, record) for record in job.records])
    numbers = [column for column in RECORDS if column not in RECORD_TEXTS]
    return table.astype(dict.fromkeys(numbers, float) | dict.fromkeys(RECORD_COUNTS, "Int64"))


def summary(job: Job) -> pd.DataFrame:
    table = _by_method(job, "summary", SUMMARY)
    return table.astype({"detected": "boolean", **dict.fromkeys(MEASURES, float)})


def episodes(job: Job) -> pd.DataFrame:
    return _by_method(job, "episodes", EPISODES)


def others(job: Job) -> dict[str, pd.DataFrame]:
    """The further tables that the steps gave for each recording, such as the clinical readings."""
    parts: dict[str, list[Any]] = {}
    for record in job.records:
        for receipt in job.before(record["record"]).values():
            for name, columns in receipt.get("tables", {}).items():
                if name not in ("summary", "episodes"):
                    parts.setdefault(name, []).append(({"record": record["record"]}, columns))
    return {name: stack(tables) for name, tables in parts.items()}


def _by_method(job: Job, name: str, columns: Iterable[str]) -> pd.DataFrame:
    parts = [
        ({"record": record["record"], "method": method}, receipt["tables"][name])
        for record in job.records
        for method in job.settings["config"]["analyze"]
        if "tables" in (receipt := _result_of(job.before(record["record"]), method))
    ]
    return stack(parts).reindex(columns=list(dict.fromkeys(["record", "lead", "method", *columns])))


def stack(parts: Iterable[tuple[Mapping[str, Any], Mapping[str, list[Any]]]]) -> pd.DataFrame:
    """One table of several, each with the values of its labels put in front."""
    stacked: dict[str, list[Any]] = {}
    rows = 0
    for labels, columns in parts:
        length = len(next(iter(columns.values()), []))
        for name, values in ({k: [v] * length for k, v in labels.items()} | dict(columns)).items():
            column = stacked.setdefault(name, [])
            column += [None] * (rows - len(column)) + values
        rows += length
    return pd.DataFrame({name: v + [None] * (rows - len(v)) for name, v in stacked.items()})
