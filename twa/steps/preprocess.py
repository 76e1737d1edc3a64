"""Recordings to beat stores and beat annotations."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from twa import atomic, store
from twa.beats import beats_of
from twa.options import DEFAULT_VARIANT
from twa.preprocessing.options import Preprocessing
from twa.recordings.write import write_annotations
from twa.steps.job import Job, Record
from twa.steps.sources import content, download_error, files_of, hashes, open_recording, sha256
from twa.workflow import layout


def run(job: Job) -> None:
    options = Preprocessing(**job.settings["options"])

    def outputs(record: Record) -> list[Path]:
        marks = [layout.annotations(record["record"])] if job.name == DEFAULT_VARIANT else []
        return [layout.beats(record["record"], job.name), *marks]

    def work(record: Record) -> dict[str, Any]:
        target, *marks = outputs(record)
        recording = open_recording(job, record).assign_attrs(record=record["record"])
        beats = store.build(target, layout.SCRATCH, lambda p: beats_of(recording, options, p))
        for path in marks:
            with atomic.replacing(path, layout.SCRATCH) as draft:
                symbols = beats["detected_symbol"].values.tolist()
                write_annotations(draft, beats["detected_s"].values, symbols, beats.attrs["fs"])
        return {"columns": _describe(beats)}

    settings = [job.settings["options"], hashes(map(Path, job.settings["files"]))]
    job.each(work, outputs, lambda record: [settings, content(record), download_error(job, record)])
    for record in job.records:
        inputs = {str(file): sha256(file) for file in files_of(record)}
        job.receipts[record["record"]]["inputs"] = inputs


def _describe(beats: xr.Dataset) -> dict[str, Any]:
    """The columns of records.csv that the beats give."""
    rr_ms = beats["rr_ms"].values[np.isfinite(beats["rr_ms"].values)]
    usable = beats["excluded"].values == 0
    analysable, warnings = usable.any(axis=0), list(beats.attrs["warnings"])
    lost = beats["lead"].values[2 * usable.sum(axis=1) < analysable.sum()]
    if lost.size and beats.attrs["mode"] == "ecg":
        warnings.append(f"leads that are mostly not analysable: {', '.join(lost)}")
    if ignored := beats.attrs.get("ignored_channels"):
        warnings.append(f"channels left out: {', '.join(ignored)}")
    return {
        "warnings": "; ".join(warning.rstrip(".") for warning in warnings),
        "heart_rate_bpm": 60_000 / float(np.median(rr_ms)) if rr_ms.size else None,
        "duration_s": beats.attrs["duration_s"],
        "leads": beats.sizes["lead"],
        "beats": beats.sizes["detection"],
        "bad_beats": int((beats["detected_symbol"].values != "N").sum()),
        "analysable_fraction": float(analysable.mean()) if analysable.size else 0.0,
    }
