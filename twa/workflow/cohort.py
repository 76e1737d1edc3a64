"""The recordings of a run, each with its name, its reading options and its sheet's columns."""

import logging
import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from twa.config import Config
from twa.errors import ConfigError
from twa.options import merge, parse
from twa.recordings.files import format_of, record_name
from twa.recordings.options import Reading
from twa.recordings.sheet import is_sample_sheet, read_sheet
from twa.workflow import layout, names
from twa.workflow.sources import Source, Sources, is_remote

_LOG = logging.getLogger(__name__)
_TEXT_ENDINGS = (".csv", ".tsv", ".txt")

EXAMPLE = "example:sleepecg"
"""The address of the five minutes of real ECG that the sleepecg package ships."""
EXAMPLE_RECORD = "sleepecg_example"


@dataclass
class Member:
    record: str
    source: Source
    reading: Reading
    columns: dict[str, str] = field(default_factory=dict)
    named: bool = False
    """The user chose its name."""


def gather(config: Config, sources: Sources) -> list[Member]:
    members = [
        _simulated(name, {"group": simulation.group} if simulation.group else {})
        for name, simulation in config.simulate.items()
    ]
    loose: list[Member] = []
    for address in config.inputs:
        if address == EXAMPLE:
            members.append(_simulated(EXAMPLE_RECORD, {}))
        elif not is_remote(address) and _is_sheet(path := sources.locate(address)):
            rows = _from_sheet(path, config.reading, sources)
            members += _join_named(rows) if config.join else rows
        else:
            found = sources.existing(address)
            loose += [_member(source, config.reading) for source in found]
            _mention_sheets(address, found, sources)
    loose = _without_companions(_once_each(loose))
    members = _once_each([*members, *([_join(loose)] if config.join and loose else loose)])
    _refuse_repeated_names(members)
    return _told_apart(members)


def training(addresses: Iterable[str], reading: Reading, sources: Sources) -> list[Member]:
    """The recordings from which a reduction learns its basis."""
    found = [source for address in addresses for source in sources.existing(address)]
    return _told_apart(_once_each([_member(source, reading) for source in found]))


def _told_apart(members: list[Member]) -> list[Member]:
    paths = [member.source.paths[0] for member in members]
    unique = names.unique([member.record for member in members], paths)
    return [replace(member, record=name) for member, name in zip(members, unique, strict=True)]


def _is_sheet(path: Path) -> bool:
    return os.path.isfile(path) and is_sample_sheet(path)  # noqa: PTH113


def _mention_sheets(address: str, found: list[Source], sources: Sources) -> None:
    """A folder stands for its recordings alone, which may surprise who put a sheet among them."""
    if is_remote(address) or not (folder := sources.locate(address)).is_dir():
        return
    others = set(folder.iterdir()) - {source.paths[0] for source in found}
    for file in sorted(others - {sources.out / layout.RECORDS}):
        if file.suffix.lower() in (*_TEXT_ENDINGS, ".xlsx") and _is_sheet(file):
            _LOG.warning("The sample sheet %s is not used. To use it, give it as the input.", file)


def _simulated(name: str, columns: dict[str, str]) -> Member:
    header = layout.simulated(name)
    return Member(name, Source(str(header), [header], simulated=True), Reading(), columns)


def _member(source: Source, reading: Reading) -> Member:
    return Member(record_name(source.paths[0]), source, reading)


def _from_sheet(sheet: Path, reading: Reading, sources: Sources) -> list[Member]:
    if sheet.resolve() == (sources.out / layout.RECORDS).resolve():
        raise ConfigError(f"This run would overwrite its own sample sheet, {sheet}. Use a copy.")
    members = []
    for row in read_sheet(sheet):
        stated = {key: row[key] for key in ("fs", "units") if row.get(key)}
        own = parse(Reading, merge(reading.model_dump(), stated), f"{sheet}, {row['path']}")
        found = sources.find(row["path"], sheet.parent)
        columns = {key: value for key, value in row.items() if key not in ("path", "record")}
        for member in (_member(source, own) for source in found):
            name = row.get("record") or member.record
            members.append(
                replace(member, record=name, columns=columns, named=bool(row.get("record")))
            )
    return members


def _join(pieces: list[Member]) -> Member:
    first = pieces[0]
    for piece in pieces:
        if piece.reading != first.reading:
            raise ConfigError(f"The pieces of {first.record} differ in fs or units.")
    source = Source(
        " + ".join(piece.source.address for piece in pieces),
        [path for piece in pieces for path in piece.source.paths],
        [address for piece in pieces for address in piece.source.downloads],
    )
    columns = {
        key: value for piece in pieces[::-1] for key, value in piece.columns.items() if value
    }
    return replace(first, source=source, columns=first.columns | columns)


def _join_named(rows: list[Member]) -> list[Member]:
    groups: dict[str | int, list[Member]] = {}
    for index, member in enumerate(rows):
        groups.setdefault(member.record if member.named else index, []).append(member)
    return [_join(pieces) for pieces in groups.values()]


def _once_each(members: list[Member]) -> list[Member]:
    """A file that is given twice counts once, or the statistics would count it twice."""
    kept: dict[tuple[object, ...], Member] = {}
    for member in members:
        first = kept.setdefault((*member.source.paths, member.named and member.record), member)
        if member.columns and member.columns != first.columns:
            raise ConfigError(f"{member.source.address} is listed twice, with different columns.")
    named = {tuple(member.source.paths) for member in members if member.named}
    return [m for m in kept.values() if m.named or tuple(m.source.paths) not in named]


def _without_companions(members: list[Member]) -> list[Member]:
    """The shell's `*` also gives RECORD.atr and the like, which are no recordings."""
    paths = {member.source.paths[0] for member in members}
    companions = {
        path
        for path in paths
        if path.suffix.lower() not in (".hea", *_TEXT_ENDINGS)
        and path.with_suffix(".hea") in paths
        and os.access(path, os.R_OK)
        and format_of(path) == "text"
    }
    if companions:
        endings = ", ".join(sorted({path.suffix for path in companions}))
        _LOG.warning("Left out, as they only accompany WFDB records: the %s files.", endings)
    return [member for member in members if member.source.paths[0] not in companions]


def _refuse_repeated_names(members: list[Member]) -> None:
    seen = set()
    for member in (member for member in members if member.named):
        if member.record in seen:
            raise ConfigError(
                f"The sample sheet gives several files the record name {member.record!r}. Give "
                "each its own, or add --set join=true if they are pieces of one recording."
            )
        seen.add(member.record)
