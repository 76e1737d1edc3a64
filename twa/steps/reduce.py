"""Beat stores to reduced stores."""

from twa import store
from twa.errors import RecordingError
from twa.reduction.options import Reduction
from twa.reduction.reduce import reduce
from twa.steps.job import Job, Record
from twa.workflow import layout


def run(job: Job) -> None:
    reduction, trained_on = Reduction(**job.settings["reduction"]), layout.training(job.name)
    receipts = dict(sorted(job.upstream.get(f"preprocess/{trained_on}", {}).items()))
    for receipt in receipts.values():
        if "error" in receipt:
            # The run stops, since no recording of the cohort is to blame.
            raise RecordingError(f"A training recording failed: {receipt['error']}")
    training = [store.load(layout.beats(name, trained_on)) for name in receipts]
    settings = [job.settings, [receipt["fingerprint"] for receipt in receipts.values()]]

    def work(record: Record) -> None:
        beats = store.load(layout.beats(record["record"], job.settings["variant"]))
        target = layout.reduced(record["record"], job.name)
        store.build(target, layout.SCRATCH, lambda keep: reduce(beats, reduction, keep, training))

    job.each(work, lambda r: [layout.reduced(r["record"], job.name)], lambda _: settings)
