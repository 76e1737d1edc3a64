"""Open the recordings that a job's order names, and tell their content."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from twa import atomic
from twa.errors import DownloadError
from twa.recordings.files import source_files
from twa.recordings.options import Reading
from twa.steps.job import Job, Record
from twa.workflow import layout
from twa.workflow.digests import stamp

if TYPE_CHECKING:
    import xarray as xr


def download_error(job: Job, source: Record) -> str | None:
    receipts = (done for address in source["downloads"] for done in job.before(address).values())
    return next((receipt["error"] for receipt in receipts if "error" in receipt), None)


def open_recording(job: Job, source: Record, **changes: Any) -> "xr.Dataset":
    from twa.recordings.read import read

    if error := download_error(job, source):
        raise DownloadError(error)
    return read([Path(path) for path in source["paths"]], Reading(**source["reading"] | changes))


def files_of(source: Record) -> list[Path]:
    reading = Reading(**source["reading"])
    return [file for path in source["paths"] for file in source_files(Path(path), reading)]


def content(source: Record) -> list[Any]:
    """What is read from a source depends on this alone, wherever its files lie."""
    return [source["reading"], hashes(files_of(source))]


def hashes(files: Iterable[Path]) -> list[tuple[str, str | None]]:
    return [(file.name, sha256(file)) for file in files]


def sha256(file: Path) -> str | None:
    """None if it cannot be read. A file is read once for as long as its stamp stays the same."""
    known = layout.STATE / "hashes" / stamp([file])
    if value := atomic.read_json(known):
        return value
    try:
        if not file.is_file():
            return None
        with file.open("rb") as stream:
            value = hashlib.file_digest(stream, "sha256").hexdigest()
    except (OSError, ValueError):
        return None
    atomic.write(known, json.dumps(value), layout.SCRATCH)
    return value
