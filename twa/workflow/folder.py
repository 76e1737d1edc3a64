"""Taking charge of a results folder: one run at a time, and never over someone else's files."""

import errno
import fcntl
import json
import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from twa import atomic
from twa.errors import ConfigError
from twa.workflow import layout


def check(out: Path, studies: Iterable[str] = ()) -> None:
    """Refuse a folder where a run would overwrite what no earlier run made."""
    if out.exists() and not out.is_dir():
        raise ConfigError(f"{out} is a file. Give a folder for the results with --out.")
    ours = owned(out)
    for name in _names(studies):
        if name not in ours and os.path.lexists(out / name):
            raise ConfigError(
                f"{out / name} was not made by twa, and a run would overwrite it. "
                "Give another folder with --out."
            )


def claim(out: Path, studies: Iterable[str] = ()) -> int:
    """Lock the folder for as long as the returned descriptor is open in any process.

    The system releases the lock when its holder dies, so a killed run leaves none behind.
    """
    try:
        (out / layout.STATE).mkdir(parents=True, exist_ok=True)
        run = _lock(out / layout.RUN_LOCK, fcntl.LOCK_EX)
        jobs = None if run is None else _lock(out / layout.JOBS_LOCK, fcntl.LOCK_EX)
    except OSError as error:
        raise ConfigError(f"Cannot write to {out}: {error.strerror}.") from None
    if run is None:
        raise ConfigError(f"Another run is at work in {out}. Wait for it, or give another --out.")
    if jobs is None:
        os.close(run)
        raise ConfigError(f"Jobs of a killed run are still at work in {out}. Wait, or end them.")
    os.close(jobs)
    shutil.rmtree(out / layout.SCRATCH, ignore_errors=True)
    if (ours := owned(out) | set(_names(studies))) != owned(out):
        atomic.write(out / layout.OWNED, json.dumps(sorted(ours)), out / layout.SCRATCH)
    return run


def is_busy(out: Path) -> bool:
    if not (out / layout.RUN_LOCK).is_file():
        return False
    if (descriptor := _lock(out / layout.RUN_LOCK, fcntl.LOCK_SH)) is not None:
        os.close(descriptor)
    return descriptor is None


def enter() -> None:
    """Mark this process, until it ends, as a job at work in the current folder."""
    _lock(layout.JOBS_LOCK, fcntl.LOCK_SH)


def _names(studies: Iterable[str]) -> list[str]:
    return [layout.REPORT, *layout.TABLES, *layout.FOLDERS, *studies]


def owned(out: Path) -> set[str]:
    """The names in the folder that runs have taken for their results."""
    path = out / layout.OWNED
    return set(atomic.read_json(path) or ()) if os.access(path, os.R_OK) else set()


def _lock(path: Path, kind: int) -> int | None:
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        return None
    except OSError as error:
        # Some cluster file systems are mounted without locks; a run must still be possible there.
        if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
            raise
    return descriptor
