"""A page for each recording."""

from collections.abc import Iterable

import pandas as pd
import xarray as xr

from twa import atomic, store
from twa.options import VERDICT
from twa.report.recording import page
from twa.steps.job import Job, Record
from twa.steps.rows import record_row
from twa.steps.sources import open_recording
from twa.workflow import layout


def run(job: Job) -> None:
    def work(record: Record) -> None:
        name = record["record"]
        beats, verdict, results = stores_of(name, job.settings["methods"])
        tables = job.before(name).get("clinical/clinical", {}).get("tables", {})
        clinical = {name: pd.DataFrame(columns) for name, columns in tables.items()}
        row, recording = record_row(job, record), open_recording(job, record)
        html = page(row, recording, beats, verdict, results, clinical)
        atomic.write(layout.page(name), html, layout.SCRATCH)

    job.each(
        work,
        lambda record: [layout.page(record["record"])],
        lambda record: [job.settings, record["columns"], record["address"]],
    )


def stores_of(
    record: str, methods: Iterable[str]
) -> tuple[xr.Dataset, xr.Dataset, dict[str, xr.Dataset]]:
    """A recording's beats, its verdict and the results of the methods."""
    results = {method: store.load(layout.result(record, method)) for method in methods}
    return store.load(layout.beats(record)), store.load(layout.result(record, VERDICT)), results
