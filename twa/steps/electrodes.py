"""Beat stores of electrograms to maps and verdicts."""

from twa import store
from twa.electrodes.mapping import assess, table
from twa.electrodes.options import Electrogram
from twa.steps.job import Job
from twa.steps.results import store_each
from twa.workflow import layout


def run(job: Job) -> None:
    options = Electrogram(**job.settings)
    store_each(
        job,
        lambda record, persist: assess(store.load(layout.beats(record)), options, persist),
        lambda result: {"electrodes": table(result)},
    )
