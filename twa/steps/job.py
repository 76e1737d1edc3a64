"""A job's bookkeeping: which recordings need work, and what became of each."""

import json
import sys
import time
import traceback
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from twa import atomic
from twa.errors import NewerStoreError, TwaError
from twa.workflow import layout
from twa.workflow.digests import digest

Record = Mapping[str, Any]
Receipt = dict[str, Any]
"""What a step did for a recording: its `fingerprint`, and an `error` or what the step returned."""


@dataclass
class Job:
    key: str
    settings: Any
    code: str
    records: list[Record]
    needs: list[str]
    receipts: dict[str, Receipt] = field(default_factory=dict)
    outputs: list[str] = field(default_factory=list)

    @classmethod
    def open(cls, key: str) -> Self:
        return cls(key, **json.loads(layout.order(key).read_text()))

    @property
    def stage(self) -> str:
        return self.key.split("/")[0]

    @property
    def name(self) -> str:
        return self.key.split("/")[1]

    @cached_property
    def upstream(self) -> dict[str, dict[str, Receipt]]:
        """The receipts of the jobs before this one, by STAGE/NAME and recording."""
        steps: dict[str, dict[str, Receipt]] = {}
        for key in self.needs:
            receipts = json.loads(layout.manifest(key).read_text())["receipts"]
            steps.setdefault(key.rpartition("/")[0], {}).update(receipts)
        return steps

    def before(self, record: str) -> dict[str, Receipt]:
        """The receipts of one recording from the jobs before this one, by STAGE/NAME."""
        return {step: done[record] for step, done in self.upstream.items() if record in done}

    def each(
        self,
        work: Callable[[Record], Mapping[str, Any] | None],
        outputs: Callable[[Record], Sequence[Path]] = lambda _: (),
        depends: Callable[[Record], Any] | None = None,
    ) -> None:
        """Do the work for each recording whose outputs are not there from the same inputs.

        `depends` gives what the outputs depend on beside the code and the steps before; by default
        the job's settings. A recording that fails loses its outputs and costs the others nothing.
        """
        with self._cluster():
            for record in self.records:
                name, started = record["record"], time.perf_counter()
                before = self.before(name)
                own = depends(record) if depends else self.settings
                sources = {step: receipt["fingerprint"] for step, receipt in before.items()}
                receipt: Receipt = {"fingerprint": digest([self.code, own, sources])}
                paths = outputs(record)
                path = layout.receipt(paths[0] if paths else Path(self.stage, name))
                kept = atomic.read_json(path) or {}
                if receipt.items() <= kept.items() and all(path.exists() for path in paths):
                    receipt, outcome = kept, "kept"
                else:
                    path.unlink(missing_ok=True)
                    print(f"{name}: started", file=sys.stderr)
                    errors = [done["error"] for done in before.values() if "error" in done]
                    receipt |= {"error": errors[0]} if errors else self._attempt(work, record)
                    outcome = receipt.get("error", f"done in {time.perf_counter() - started:.2f} s")
                    if "error" not in receipt:
                        atomic.write(path, json.dumps(receipt), layout.SCRATCH)
                if "error" in receipt:
                    for path in paths:
                        atomic.remove(path, layout.SCRATCH)
                else:
                    self.outputs += map(str, paths)
                self.receipts[name] = receipt
                print(f"{name}: {outcome}", file=sys.stderr)

    def _attempt(self, work: Callable[[Record], Any], record: Record) -> Receipt:
        try:
            return dict(work(record) or {})
        except (OSError, MemoryError, ImportError, NewerStoreError):
            # The recording is not at fault: the job fails, to be run again.
            raise
        except TwaError as error:
            return {"error": str(error)}
        except Exception as error:
            if type(error).__module__.startswith(("distributed", "concurrent")):
                raise
            traceback.print_exc()
            return {"error": f"{self.stage} broke off with {error!r}; see {layout.log(self.key)}"}

    def _cluster(self) -> AbstractContextManager[Any]:
        if not (address := json.loads(layout.PLAN.read_text())["scheduler"]):
            return nullcontext()
        import dask
        from distributed import Client

        dask.config.set(scheduler=None)
        try:
            return Client(address)
        except OSError:
            raise TwaError(f"No dask scheduler answers at {address}: check `scheduler`.") from None

    def write(self, files: Mapping[str, str | bytes]) -> None:
        """The outputs of the job as a whole. Those of its last run that are not among them go."""
        listing = layout.receipt(Path(self.stage, self.name))
        for path in atomic.read_json(listing) or []:
            if path not in files:
                atomic.remove(Path(path), layout.SCRATCH)
        atomic.write(listing, json.dumps(list(files)), layout.SCRATCH)
        for path, content in files.items():
            atomic.write(Path(path), content, layout.SCRATCH)
        self.outputs += files

    def finish(self) -> None:
        order = {key: vars(self)[key] for key in ("settings", "code", "records", "needs")}
        manifest = {"digest": digest(order), "outputs": self.outputs, "receipts": self.receipts}
        atomic.write(layout.manifest(self.key), json.dumps(manifest), layout.SCRATCH)
