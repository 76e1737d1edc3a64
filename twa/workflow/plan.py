"""The jobs of a run, as the rules ask for them. A job is named STAGE/NAME/BATCH."""

import json
import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from twa import atomic
from twa.workflow import layout, resources
from twa.workflow.digests import digest

_BY_BATCH = (
    "simulate",
    "preprocess",
    "reduce",
    "analyze",
    "verdict",
    "electrodes",
    "clinical",
    "pages",
)


@dataclass
class Order:
    """All that a job's work depends on. It reruns when any of this changes."""

    settings: Any
    code: str
    records: list[Any]
    needs: list[str]


@dataclass
class Plan:
    out: Path
    jobs: dict[str, dict[str, Any]]
    max_threads: int
    scheduler: str | None
    orders: Mapping[str, Order] = field(default_factory=dict)

    @classmethod
    def of(
        cls, out: Path, orders: Mapping[str, Order], threads: int, scheduler: str | None
    ) -> Self:
        jobs = {}
        for job, order in orders.items():
            sizes = [record.get("bytes", 0) for record in order.records]
            jobs[job] = {
                "digest": digest(vars(order)),
                "needs": order.needs,
                "load": resources.Load(len(sizes), sum(sizes), max(sizes, default=0)),
            }
        return cls(out, jobs, threads, scheduler, orders)

    @classmethod
    def read(cls, file: Path, out: Path) -> Self:
        return cls(out, **json.loads(file.read_text()))

    def to_json(self) -> str:
        return json.dumps({key: vars(self)[key] for key in ("jobs", "max_threads", "scheduler")})

    def names(self, stage: str) -> list[str]:
        return list(dict.fromkeys(job.split("/")[1] for job in self.of_stages(stage)))

    def of_stages(self, *stages: str) -> list[str]:
        return [job for job in self.jobs if not stages or job.partition("/")[0] in stages]

    def doubt(self, settings_too: bool = False) -> None:
        """Drop the manifests whose outputs are gone, so that their jobs run again.

        Snakemake notices other settings by itself, unless a kill cost it its own records.
        """
        for job in self.jobs:
            if (manifest := self.out / layout.manifest(job)).is_file():
                done = atomic.read_json(manifest)
                whole = done and all(os.path.exists(self.out / path) for path in done["outputs"])  # noqa: PTH110
                if not whole or (settings_too and done["digest"] != self.jobs[job]["digest"]):
                    manifest.unlink()

    def write(self) -> None:
        """Hand the jobs their orders. The caller holds the folder's lock."""
        files = {layout.order(job): json.dumps(vars(order)) for job, order in self.orders.items()}
        for path, text in (files | {layout.PLAN: self.to_json()}).items():
            if not (self.out / path).is_file() or (self.out / path).read_text() != text:
                atomic.write(self.out / path, text, self.out / layout.SCRATCH)
        if self.of_stages("preprocess"):
            # Other batches of an earlier plan vouch for stores that this run may replace.
            kept = {self.out / layout.manifest(job) for job in self.jobs}
            for stage in _BY_BATCH:
                for manifest in self.out.glob(str(layout.manifest(f"{stage}/*/*"))):
                    if manifest not in kept:
                        manifest.unlink()

    # What follows is called by the rules. Each gets the stage and returns a function of wildcards.

    def targets(self, *stages: str) -> list[str]:
        return [str(layout.manifest(job)) for job in self.of_stages(*stages)]

    def needs(self, stage: str) -> Callable[[Any], list[str]]:
        return lambda wildcards: [
            str(layout.manifest(job)) for job in self._entry(stage, wildcards)["needs"]
        ]

    def digest(self, stage: str) -> Callable[[Any], str]:
        return lambda wildcards: self._entry(stage, wildcards)["digest"]

    def command(self, stage: str) -> Callable[[Any], list[str]]:
        # -P keeps the results folder, where a job runs, off Python's path.
        return lambda wildcards: [sys.executable, "-P", "-m", "twa.steps", _job(stage, wildcards)]

    def threads(self, stage: str) -> Callable[[Any], int]:
        return lambda wildcards: resources.threads(
            stage, self._load(stage, wildcards), self.max_threads
        )

    def memory(self, stage: str) -> Callable[[Any, int, int], int]:
        return lambda wildcards, threads, attempt: resources.memory_mb(
            stage, self._load(stage, wildcards), threads, attempt
        )

    def runtime(self, stage: str) -> Callable[[Any, int], int]:
        return lambda wildcards, attempt: resources.runtime_min(
            stage, self._load(stage, wildcards), attempt
        )

    def _entry(self, stage: str, wildcards: Any) -> dict[str, Any]:
        return self.jobs[_job(stage, wildcards)]

    def _load(self, stage: str, wildcards: Any) -> resources.Load:
        return resources.Load(*self._entry(stage, wildcards)["load"])


def _job(stage: str, wildcards: Any) -> str:
    return f"{stage}/{wildcards.get('name', 'cohort')}/{wildcards.get('batch', 'all')}"
