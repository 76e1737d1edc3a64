"""The jobs of a study: its grid in batches, then its conclusion."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from twa.errors import ConfigError, DownloadError
from twa.recordings import physionet
from twa.recordings.options import Reading
from twa.studies.study import Source
from twa.workflow.digests import stamp
from twa.workflow.orders import Orders
from twa.workflow.sources import Sources, is_remote
from twa.workflow.studies import Study

_VERSIONED = re.compile(r"^([^/]+)/\d+(?:\.\d+)+")

Found = dict[str, list[dict[str, Any]]]
"""By the address that a study asked for, the recordings there."""


def add_study(study: Study, reading: Reading, orders: Orders) -> None:
    found: Found = {}
    texts: dict[str, Any] = {}
    for source in study.plan.sources(study.settings):
        try:
            if source.text:
                texts[source.address] = _text(source.address, study, orders.sources)
            else:
                found[source.address] = _recordings(source, study, reading, orders.sources)
        except DownloadError:
            if source.required:
                raise
    package, jobs = f"twa.studies.{study.kind}", []
    for name, job in study.plan.jobs(study.settings).items():
        own, module = _chosen(found, job.get("sources")), f"{package}.run"
        settings = {"module": module, "job": job, "sources": own, "texts": texts}
        key = f"experiment/{study.name}/{name}"
        jobs.append(orders.add(key, settings, reads=_flat(own), modules=[module]))
    settings = {
        "package": package,
        "settings": study.settings.model_dump(mode="json"),
        "quick": study.quick,
        "jobs": jobs,
        "sources": found,
        "texts": texts,
    }
    modules = [f"{package}.plan", f"{package}.conclude"]
    orders.add(f"study/{study.name}/all", settings, (), jobs, _flat(found), modules)


def _located(address: str, study: Study, sources: Sources) -> str:
    """A path may be relative to the study's file."""
    if is_remote(address) or not (beside := sources.locate(address, study.base)).exists():
        return address
    return str(beside)


def _text(address: str, study: Study, sources: Sources) -> dict[str, str]:
    if is_remote(address):
        file = physionet.fetch_file(address, sources.mirror, sources.cache)
    elif not (file := sources.locate(_located(address, study, sources))).is_file():
        raise ConfigError(f"{address}: no such file.")
    return {"path": str(file), "stamp": stamp([file])}


def _recordings(
    source: Source, study: Study, reading: Reading, sources: Sources
) -> list[dict[str, Any]]:
    located = _located(source.address, study, sources)
    orders: list[dict[str, Any]] = [
        sources.order(one, None if is_remote(located) else reading) | {"required": source.required}
        for one in sources.existing(located)
    ]
    for order in orders:
        # A study knows a recording by the address that it gave: mostly one with no version.
        if located != source.address:
            order["address"] = order["address"].replace(located, source.address.rstrip("/"), 1)
        if is_remote(located) and not _VERSIONED.match(source.address):
            order["address"] = _VERSIONED.sub(r"\1", order["address"])
    return orders


def _chosen(found: Found, wanted: Iterable[str] | None) -> Found:
    """The sources that a job names: whole ones, or single recordings of them."""
    if wanted is None:
        return found
    singles = {one["address"]: [one] for one in _flat(found)}
    return {address: found.get(address) or singles.get(address, []) for address in wanted}


def _flat(found: Mapping[str, list[dict[str, Any]]]) -> list[dict[str, Any]]:
    return [one for several in found.values() for one in several]
