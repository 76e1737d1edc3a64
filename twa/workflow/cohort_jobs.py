"""The jobs that take a cohort from its files to its report."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from twa.config import Config
from twa.errors import ConfigError
from twa.methods.catalogue import Method
from twa.options import DEFAULT_VARIANT, VERDICT, suggest
from twa.preprocessing.options import Preprocessing
from twa.recordings.mirror import Mirror
from twa.workflow import batches, cohort, columns, layout
from twa.workflow.digests import digest, kernels_in, stamp
from twa.workflow.orders import Orders
from twa.workflow.sources import is_remote


class _Reduced(NamedTuple):
    name: str
    """The folder of its stores."""
    settings: dict[str, Any]
    training: list[str]
    """The jobs that preprocess its training recordings."""


class CohortJobs:
    def __init__(self, config: Config, orders: Orders) -> None:
        self.config, self.sources, self.add = config, orders.sources, orders.add

    def add_all(self) -> None:
        config, members = self.config, cohort.gather(self.config, self.sources)
        sheet = {column for member in members for column in member.columns}
        resolved = self._resolved(_group_column(config.statistics.group_by, sheet))
        records = [
            self._record(member)
            | {"columns": {columns.from_sheet(c, sheet): v for c, v in member.columns.items()}}
            for member in members
        ]
        variants = {
            name: self._variant(options) for name, options in config.resolved_variants.items()
        }
        reductions = {
            name: self._add_training(method, variants[method.preprocessing])
            for name, method in config.resolved_methods.items()
        }
        every = [job for reduced in reductions.values() for job in reduced.training]
        for batch, chosen in self._batches(records).items():
            every += self._add_batch(batch, chosen, variants, reductions)
        listed = [_only(record, "record", "address", "columns") for record in records]
        tables = self.add("statistics/cohort/all", resolved, listed, every)
        self.add("report/cohort/all", resolved, listed, [tables, *every])

    def _record(self, member: cohort.Member) -> dict[str, Any]:
        record = {"record": member.record} | self.sources.order(member.source, member.reading)
        if member.source.simulated:
            name = member.source.paths[0].stem
            record |= {"simulation": name, "bytes": _simulated_bytes(self.config, name)}
        return record

    def _batches(self, records: list[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
        by_name = {record["record"]: record for record in records}
        sizes = {name: record["bytes"] for name, record in by_name.items()}
        return {
            batch: [by_name[name] for name in names]
            for batch, names in batches.split(sizes, self.config.batch_records).items()
        }

    def _add_batch(
        self,
        batch: str,
        records: list[dict[str, Any]],
        variants: Mapping[str, Any],
        reductions: Mapping[str, _Reduced],
    ) -> list[str]:
        config = self.config
        bare = [_only(record, "record", "bytes") for record in records]
        # A changed column of the sample sheet reruns only what shows it.
        files = [{key: record[key] for key in record.keys() - {"columns"}} for record in records]
        made = self._add_simulations(batch, records)
        jobs = [
            self.add(f"preprocess/{name}/{batch}", settings, files, made, records)
            for name, settings in variants.items()
        ]
        beats = [f"preprocess/{DEFAULT_VARIANT}/{batch}"]
        for name, method in config.resolved_methods.items():
            key, reduction, training = reductions[name]
            own = [f"preprocess/{method.preprocessing}/{batch}"]
            reduced = self.add(f"reduce/{key}/{batch}", reduction, bare, [*own, *training])
            settings = {"method": method.model_dump(mode="json"), "reduced": key}
            job, kernels = f"analyze/{name}/{batch}", kernels_in(repr(method.entry))
            jobs.append(self.add(job, settings, bare, [*own, reduced], modules=kernels))
        if config.preprocess.mode == "electrogram":
            settings = config.preprocess.electrogram.model_dump(mode="json")
            jobs.append(self.add(f"electrodes/{VERDICT}/{batch}", settings, bare, beats))
        else:
            for stage, options in (("verdict", config.verdict), ("clinical", config.clinical)):
                settings = options.model_dump(mode="json")
                jobs.append(self.add(f"{stage}/{stage}/{batch}", settings, bare, beats))
        shown = {"methods": list(config.resolved_methods)}
        return [*jobs, self.add(f"pages/records/{batch}", shown, records, jobs)]

    def _add_simulations(self, batch: str, records: list[dict[str, Any]]) -> list[str]:
        items: list[dict[str, Any]] = []
        for record in (record for record in records if "simulation" in record):
            item = _only(record, "record", "simulation", "bytes")
            item.update(options=None, sources={})
            if options := self.config.simulate.get(record["simulation"]):
                item["options"] = options.model_dump(mode="json", exclude={"group"})
                item["sources"] = {address: self._one(address) for address in options.sources()}
            items.append(item)
        reads = [source for item in items for source in item["sources"].values()]
        return [self.add(f"simulate/records/{batch}", None, items, reads=reads)] if items else []

    def _one(self, address: str) -> dict[str, Any]:
        found = self.sources.existing(address)
        if len(found) > 1:
            raise ConfigError(f"{address} holds {len(found)} recordings, where one is needed.")
        return self.sources.order(found[0], None if is_remote(address) else self.config.reading)

    def _variant(self, options: Preprocessing) -> dict[str, Any]:
        values, files = options.model_dump(mode="json"), []
        for key, name in values["electrogram"].items():
            if key.endswith("_file") and name:
                if not (file := self.sources.locate(name)).is_file():
                    raise ConfigError(f"preprocess.electrogram.{key}: {name}: no such file.")
                values["electrogram"][key] = str(file)
                files += [file, file.with_suffix(".fac")] if file.suffix == ".pts" else [file]
        return {"options": values, "files": list(map(str, files)), "stamp": stamp(files)}

    def _add_training(self, method: Method, preprocessing: dict[str, Any]) -> _Reduced:
        """The method's reduction, with the jobs that it needs beside those of the cohort."""
        reduction, variant = method.reduction.model_dump(mode="json"), method.preprocessing
        name = f"{reduction['kind']}-{digest([reduction, variant])[:6]}"
        members = cohort.training(method.reduction.training, self.config.reading, self.sources)
        jobs = [
            self.add(f"preprocess/{layout.training(name)}/{batch}", preprocessing, own, reads=own)
            for batch, own in self._batches([self._record(member) for member in members]).items()
        ]
        return _Reduced(name, {"reduction": reduction, "variant": variant}, jobs)

    def _anywhere(self, addresses: Collection[str]) -> list[str]:
        """The addresses as they hold in any working folder."""
        return [
            address
            if is_remote(address) or address == cohort.EXAMPLE
            else str(self.sources.locate(address))
            for address in addresses
        ]

    def _resolved(self, group_by: str) -> dict[str, Any]:
        """The config with nothing left open, as the tables and the report state it."""
        config = self.config
        values = config.model_dump(mode="json", exclude={"out", "threads", "scheduler"})
        values["inputs"] = self._anywhere(config.inputs)
        values["mirror"] = Mirror(self.sources.mirror).name
        values["preprocess"] = self._variant(config.preprocess)["options"]
        values["analyze"] = config.selected
        values["statistics"]["group_by"] = group_by
        methods = {n: m.model_dump(mode="json") for n, m in config.resolved_methods.items()}
        for method in methods.values():
            method["reduction"]["training"] = self._anywhere(method["reduction"]["training"])
        return {
            "config": values | {"studies": {}},
            "verdict": config.verdict.model_dump(mode="json"),
            "methods": methods,
            "variants": {n: v.model_dump(mode="json") for n, v in config.resolved_variants.items()},
        }


def _group_column(column: str, sheet: Collection[str]) -> str:
    """The column of records.csv that `group_by` means: the sheet's own, if it has one so named.

    The statistics come last, so there a mistyped name would show only after all the work.
    """
    known = {name: name for name in ("group", "verdict")}
    known |= {columns.from_sheet(name, sheet): columns.from_sheet(name, sheet) for name in sheet}
    known |= {name: columns.from_sheet(name, sheet) for name in sheet}
    if column not in known:
        raise ConfigError(
            f"statistics.group_by: there is no column {column!r}. {suggest(column, sorted(known))}"
        )
    return known[column]


def _only(record: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: record[key] for key in keys}


def _simulated_bytes(config: Config, name: str) -> int:
    if (options := config.simulate.get(name)) is None:
        return 0
    leads = len(options.leads) if isinstance(options.leads, tuple | list) else options.leads or 12
    return int(2 * leads * (options.fs or 500) * options.duration_s)
