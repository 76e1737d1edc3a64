"""From an address that the user wrote to the files that hold its recordings."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from twa.config import Config
from twa.errors import ConfigError
from twa.recordings import files, physionet
from twa.recordings.options import Reading
from twa.workflow import folder, layout
from twa.workflow.digests import stamp

# What a job is taken to download before the files are there to be measured.
_REMOTE_BYTES = 2 * 2**20


@dataclass
class Source:
    """One recording's files."""

    address: str
    paths: list[Path]
    downloads: list[str] = field(default_factory=list)
    """Addresses that have to be fetched first."""
    simulated: bool = False


class Sources:
    """Finds recordings, and keeps the list of those that have to be downloaded."""

    def __init__(self, config: Config, bases: Sequence[Path], out: Path) -> None:
        self.bases, self.out = [*bases, Path.cwd()], out
        self.mirror = config.mirror if "://" in config.mirror else str(self.locate(config.mirror))
        self.cache = (
            Path(config.cache).expanduser().absolute() if config.cache else out / layout.DOWNLOADS
        )
        self.remotes: dict[str, physionet.Remote] = {}

    def locate(self, text: str, base: Path | None = None) -> Path:
        """A path relative to `base`, or else to the config file or the working folder."""
        bases = [base] if base else self.bases
        # abspath drops `..` but keeps links, whose names users choose to name their recordings.
        path = os.path.expanduser(text)  # noqa: PTH111
        joined = [files.locate(base / path) for base in bases]
        found = next(filter(os.path.exists, joined), joined[0])
        tidy = Path(os.path.abspath(found))  # noqa: PTH100
        return tidy if os.path.realpath(tidy) == os.path.realpath(found) else found.absolute()

    def find(self, address: str, base: Path | None = None) -> list[Source]:
        """The recordings at a path or a PhysioNet address. A path need not exist."""
        if is_remote(address):
            remotes = physionet.resolve(address, self.mirror, self.cache)
            self.remotes |= {remote.address: remote for remote in remotes}
            return [Source(remote.address, [remote.path], [remote.address]) for remote in remotes]
        path = self.locate(address, base)
        if not os.path.isdir(path):  # noqa: PTH112
            return [Source(address, [path])]
        found = files.find_recordings(path)
        if made := folder.owned(path):
            made.add(layout.DOWNLOADS)
            found = [file for file in found if file.relative_to(path).parts[0] not in made]
        if not found:
            raise ConfigError(f"{address} holds no recordings in a format that twa reads.")
        found.sort(key=_natural)
        return [Source(str(Path(address, file.relative_to(path))), [file]) for file in found]

    def existing(self, address: str) -> list[Source]:
        """As `find`, where a path that does not exist is a wrong call."""
        if not (is_remote(address) or os.path.exists(self.locate(address))):  # noqa: PTH110
            raise ConfigError(f"{address}: no such file or folder.")
        return self.find(address)

    def order(self, source: Source, reading: Reading | None = None) -> dict[str, Any]:
        """What a job needs to read the source, with a stamp that changes when its files do."""
        reading = reading or Reading()
        own = [] if source.simulated else self._local_files(source, reading)
        return {
            "address": source.address,
            "paths": [str(path) for path in source.paths],
            "reading": reading.model_dump(mode="json", exclude_defaults=True),
            "downloads": source.downloads,
            "stamp": stamp(own),
            "bytes": sum(map(_size, own)) + _REMOTE_BYTES * len(source.downloads),
        }

    def _local_files(self, source: Source, reading: Reading) -> list[Path]:
        fetched = {self.remotes[address].path for address in source.downloads}
        paths = [path for path in source.paths if path not in fetched]
        return [file for path in paths for file in files.source_files(path, reading)]


def is_remote(address: str) -> bool:
    return address.lower().startswith(physionet.PREFIX)


def _size(file: Path) -> int:
    try:
        return file.stat().st_size
    except (OSError, ValueError):
        return 0


def _natural(path: Path) -> list[Any]:
    """Puts part2 before part10, which matters where the files are joined."""
    parts = re.split("([0-9]+)", str(path))
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]
