"""A study's tables, page and claims."""

from dataclasses import replace
from importlib import import_module
from typing import Any

import pandas as pd

from twa.report.study import page
from twa.steps.assets import write_assets
from twa.steps.experiment import StudyData
from twa.steps.job import Job
from twa.steps.rows import stack
from twa.studies.study import Claim
from twa.tables import to_csv
from twa.workflow import layout

_QUICK = "Run with --quick: the outcomes at full size may differ."


def run(job: Job) -> None:
    package = job.settings["package"]
    settings = import_module(f"{package}.plan").Settings(**job.settings["settings"])
    parts: dict[str, list[Any]] = {}
    for key in job.settings["jobs"]:
        for name, columns in job.upstream[f"experiment/{job.name}"][key]["tables"].items():
            parts.setdefault(name, []).append(({}, columns))
    tables = {name: stack(several) for name, several in parts.items()}
    findings = import_module(f"{package}.conclude").conclude(settings, tables, StudyData(job))
    if job.settings["quick"]:
        findings = replace(findings, source=f"{findings.source.rstrip('.')}. {_QUICK}")
    files = {layout.CLAIMS: to_csv(pd.DataFrame(findings.claims, columns=list(Claim._fields)))}
    for exhibit in findings.exhibits:
        if isinstance(exhibit.content, pd.DataFrame):
            files[f"{exhibit.name}.csv"] = to_csv(exhibit.content)
    files[layout.REPORT] = page(findings)
    write_assets(job)
    job.write({f"{job.name}/{name}": text for name, text in files.items()})
