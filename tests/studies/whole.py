"""A study from its file to its page, in one process."""

import json
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import pandas as pd

from twa.report.study import page
from twa.workflow.studies import load


def settings_of(name, changes=None):
    return load(name, Path(name), changes or {}, quick=False).settings


def results_of(name, changes, data):
    """The tables of all jobs, and the findings."""
    settings = settings_of(name, changes)
    plan, run, conclude = (
        import_module(f"twa.studies.{name}.{step}") for step in ("plan", "run", "conclude")
    )
    parts = defaultdict(list)
    for job in plan.jobs(settings).values():
        for table, rows in run.run(json.loads(json.dumps(job)), data).items():
            parts[table].append(rows)
    tables = {table: pd.concat(rows, ignore_index=True) for table, rows in parts.items()}
    return tables, conclude.conclude(settings, tables, data)


def carry_out(name, changes, data):
    """The claims as a table by their wording, and the exhibits by name."""
    _, findings = results_of(name, changes, data)
    assert findings.title in page(findings)
    claims = pd.DataFrame(findings.claims).set_index("claim")
    return claims, {exhibit.name: exhibit.content for exhibit in findings.exhibits}
