"""A job's own bookkeeping, with a stand-in for the work."""

import json
from pathlib import Path

import pytest

from twa.errors import NewerStoreError
from twa.steps.job import Job
from twa.workflow import launch, layout

OUTPUT = Path("result.txt")


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    layout.STATE.mkdir()
    layout.PLAN.write_text(json.dumps({"scheduler": None}))


def run(stage, work=None):
    """Whether the work was done."""
    done = []

    def write(_):
        done.append(OUTPUT.write_text(stage))

    job = Job(f"{stage}/verdict/batch", None, f"code of {stage}", [{"record": "a"}], [])
    job.each(work or write, lambda _: [OUTPUT])
    return bool(done)


def test_an_output_that_another_step_replaced_is_made_again():
    """As the verdict's store is, when the mode goes to electrogram and back."""
    stages = ("verdict", "verdict", "electrodes", "verdict")
    assert [run(stage) for stage in stages] == [True, False, True, True]
    assert OUTPUT.read_text() == "verdict"


def test_a_receipt_that_a_power_cut_emptied_counts_as_none():
    run("verdict")
    layout.receipt(OUTPUT).write_text("")
    assert run("verdict")


def test_a_newer_store_stops_the_job_and_is_not_deleted():
    def refuse(_):
        raise NewerStoreError("too new")

    OUTPUT.write_text("of a later version")
    with pytest.raises(NewerStoreError):
        run("verdict", refuse)
    assert OUTPUT.exists()


def test_a_job_that_broke_off_names_the_recording_that_it_was_at(capsys):
    def work(record):
        if record["record"] == "b":
            raise MemoryError

    job = Job("preprocess/default/batch", None, "", [{"record": name} for name in "abc"], [])
    with pytest.raises(MemoryError):
        job.each(work)
    (log := layout.log(job.key)).parent.mkdir(parents=True)
    log.write_text(capsys.readouterr().err)
    assert launch._why(Path(), [str(log)]).startswith("The preprocess step stopped at b: ")
