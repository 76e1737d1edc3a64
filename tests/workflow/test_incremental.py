import os
import shutil

import numpy as np
import pytest

from tests.workflow.runs import ONE_METHOD, copy_source, ecg, rewritten, table, tables, twa, written

COHORT = {"records.csv", "summary.csv", "episodes.csv", "clinical.csv", "report.html"}


def rerun(folder, *arguments, **popen):
    before = written(folder / "results")
    done = twa("run", "ecgs", *ONE_METHOD, *arguments, cwd=folder, **popen)
    return rewritten(folder / "results", before), done


def of_record(name, changed):
    """The reduced store's folder has a hash in its name, which is no matter here."""
    reduced = {path for path in changed if path.startswith("reduced/") and name in path}
    stores = {f"{folder}/{name}.zarr" for folder in ("beats", "methods/llr", "methods/verdict")}
    assert len(reduced) == 1
    return stores | reduced | {f"report/{name}.html"}


def amplitude_uv(folder, record):
    return table(folder / "results", "records.csv").set_index("record").amplitude_uv[record]


def test_moved_files_keep_their_stores_and_a_repeated_run_does_nothing(finished, copied):
    changed, _ = rerun(copied)
    assert not changed - COHORT
    assert tables(copied / "results") == tables(finished / "results")

    homeless = os.environ | {"HOME": os.devnull, "XDG_CACHE_HOME": ""}
    _, done = rerun(copied, "--set", "methods.llr.window_beats=64", "--dry-run", env=homeless)
    planned = [line.rsplit(maxsplit=1)[0] for line in done.stdout.splitlines()[1:]]
    assert planned == ["analyse", "pages", "statistics", "report"]

    changed, done = rerun(copied)
    assert not changed
    assert "Nothing to be done" in done.stdout

    shutil.rmtree(copied / "results/methods/llr/fifty.zarr")
    changed, _ = rerun(copied)
    assert changed - COHORT == {"methods/llr/fifty.zarr"}


def test_an_option_of_one_method_reruns_that_method_and_what_follows(copied):
    before = table(copied / "results", "summary.csv").set_index(["method", "record", "lead"])
    changed, _ = rerun(copied, "--set", "methods.llr.window_beats=64")
    own = {f"methods/llr/{name}.zarr" for name in ("none", "fifty")}
    assert changed == COHORT | own | {"report/none.html", "report/fifty.html"}
    after = table(copied / "results", "summary.csv").set_index(["method", "record", "lead"])
    assert (after.statistic["llr"] != before.statistic["llr"]).all()


def test_a_new_recording_leaves_the_others_alone_even_in_other_batches(copied):
    ecg(copied / "ecgs", "new", 100, seed=3)
    changed, _ = rerun(copied, "--set", "batch_records=2")
    assert changed == COHORT | of_record("new", changed)
    assert amplitude_uv(copied, "new") == pytest.approx(100, rel=0.05)


def test_a_changed_signal_file_reruns_its_recording(copied):
    """The header, the size and the modification time all stay as they were."""
    rerun(copied)
    file = copied / "ecgs" / "fifty.dat"
    status = file.stat()
    (np.fromfile(file, "<i2") // 2).tofile(file)
    os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
    changed, _ = rerun(copied)
    assert changed == COHORT | of_record("fifty", changed)
    assert amplitude_uv(copied, "fifty") == pytest.approx(25, rel=0.05)


def test_changed_code_reruns_what_imports_it(copied):
    source = copy_source(copied / "source")
    for module in ("verdict/assess.py", "methods/wigner.py"):
        with (source / "twa" / module).open("a") as file:
            file.write("\nCHANGED = True\n")
    changed, _ = rerun(copied, env=os.environ | {"PYTHONPATH": str(source)})
    stores = {path for path in changed if path.endswith(".zarr")}
    assert stores == {"methods/verdict/none.zarr", "methods/verdict/fifty.zarr"}
