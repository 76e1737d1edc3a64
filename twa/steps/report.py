"""The cohort's page."""

import pandas as pd

from twa.report import cohort, recording
from twa.steps import rows
from twa.steps.assets import write_assets
from twa.steps.job import Job
from twa.steps.pages import stores_of
from twa.workflow import layout

_MOST_PREVIEWS = 12


def run(job: Job) -> None:
    settings, records = job.settings, rows.records(job)
    done = job.upstream["statistics/cohort"]["/"]
    provenance = {
        "config": settings["config"] | {"verdict": settings["verdict"]},
        "variants": settings["variants"],
        "methods": settings["methods"],
        "versions": done["versions"],
    }
    statistics = {name: pd.DataFrame(columns) for name, columns in done["statistics"].items()}
    read = records["record"][records["status"] == "ok"]
    previews = {
        name: recording.preview(*stores_of(name, settings["methods"]))
        for name in (read if len(read) <= _MOST_PREVIEWS else [])
    }
    write_assets(job)
    job.write(
        {layout.REPORT: cohort.page(records, rows.summary(job), statistics, provenance, previews)}
    )
