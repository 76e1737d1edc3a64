"""Beat stores to verdicts."""

from twa import store
from twa.steps.job import Job
from twa.steps.results import store_each
from twa.verdict.assess import assess
from twa.verdict.options import Verdict
from twa.workflow import layout


def run(job: Job) -> None:
    options = Verdict(**job.settings)
    store_each(job, lambda record, _: assess(store.load(layout.beats(record)), options))
