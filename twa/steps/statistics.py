"""The cohort's tables and statistics, and the record of how they came about."""

import platform
from importlib.metadata import version
from typing import Any

import pandas as pd
import yaml

from twa.methods.catalogue import restore
from twa.options import DEFAULT_VARIANT, VERDICT
from twa.statistics.cohort import tables
from twa.statistics.options import Statistics
from twa.steps import rows
from twa.steps.job import Job
from twa.steps.results import as_columns
from twa.tables import to_csv
from twa.workflow import layout

_PACKAGES = "twa snakemake numpy scipy pandas xarray zarr dask numba sleepecg statsmodels"


def run(job: Job) -> None:
    config = job.settings["config"]
    records, summary = rows.records(job), rows.summary(job)
    statistics = tables(records, summary, Statistics(**config["statistics"]))
    files = {"records": records, "summary": summary, "episodes": rows.episodes(job)}
    for name, table in (rows.others(job) | statistics).items():
        files[name if f"{name}.csv" in layout.TABLES else f"statistics/{name}"] = table
    files["provenance/inputs"] = _inputs(job)
    versions = {name: version(name) for name in _PACKAGES.split()}
    versions["python"] = platform.python_version()
    documents = {"config": config | {"methods": _methods(job.settings)}, "versions": versions}
    job.write(
        {f"{name}.csv": to_csv(table) for name, table in files.items()}
        | {
            f"provenance/{name}.yaml": yaml.safe_dump(values, sort_keys=False, allow_unicode=True)
            for name, values in documents.items()
        }
    )
    job.receipts["/"] = {"statistics": as_columns(statistics), "versions": versions}


def _methods(settings: Any) -> dict[str, Any]:
    """Every option of every method that ran, as it would be written in a config."""
    written = settings["config"]["methods"]
    resolved = {name: restore(dump).settings() for name, dump in settings["methods"].items()}
    resolved[VERDICT] = settings["verdict"]
    return {name: written.get(name, {}) | options for name, options in resolved.items()}


def _inputs(job: Job) -> pd.DataFrame:
    """Every file that was read. One that only trained a reduction belongs to no `record`."""
    cohort = job.upstream[f"preprocess/{DEFAULT_VARIANT}"]
    files = [
        (record["record"], *file)
        for record in job.records
        for file in cohort[record["record"]]["inputs"].items()
    ]
    training = {
        ("", *file)
        for step, receipts in job.upstream.items()
        if step.startswith(f"preprocess/{layout.training('')}")
        for receipt in receipts.values()
        for file in receipt["inputs"].items()
    }
    return pd.DataFrame([*files, *sorted(training)], columns=["record", "file", "sha256"])
