"""The names of everything in a results folder, relative to it."""

from pathlib import Path

from twa.options import DEFAULT_VARIANT

STATE = Path(".twa")
SCRATCH = STATE / "scratch"
PLAN = STATE / "plan.json"
OWNED = STATE / "owned.json"
RUN_LOCK = STATE / "run.lock"
JOBS_LOCK = STATE / "jobs.lock"

RECORDS = "records.csv"
REPORT = "report.html"
CLAIMS = "claims.csv"
DOWNLOADS = "downloads"
TABLES = (RECORDS, "summary.csv", "episodes.csv", "clinical.csv", "electrodes.csv")
FOLDERS = (
    "annotations",
    "beats",
    "logs",
    "methods",
    "provenance",
    "reduced",
    "report",
    "simulated",
    "statistics",
)


def order(job: str) -> Path:
    """What the job `STAGE/NAME/BATCH` has to do."""
    return STATE / "orders" / f"{job}.json"


def manifest(job: str) -> Path:
    """What the job did: its output for Snakemake.

    Snakemake deletes a job's outputs before it reruns it. Were the stores of a batch its outputs,
    one changed recording would cost the work on all the others.
    """
    return STATE / "done" / f"{job}.json"


def log(job: str) -> Path:
    return Path("logs", f"{job}.log")


def receipt(output: Path) -> Path:
    """What a step last did to make `output`, and from what.

    It goes by the output and not by the step, since two steps may take turns at one path.
    """
    return STATE / "receipts" / f"{output}.json"


def beats(record: str, variant: str = DEFAULT_VARIANT) -> Path:
    return Path("beats", "" if variant == DEFAULT_VARIANT else variant, f"{record}.zarr")


def training(reduction: str) -> str:
    """The variant under which a reduction's training recordings are kept. No user's has a dot."""
    return f"training.{reduction}"


def annotations(record: str) -> Path:
    return Path("annotations", f"{record}.qrs")


def reduced(record: str, reduction: str) -> Path:
    return Path("reduced", reduction, f"{record}.zarr")


def result(record: str, method: str) -> Path:
    return Path("methods", method, f"{record}.zarr")


def page(record: str) -> Path:
    return Path("report", f"{record}.html")


def simulated(record: str, ending: str = ".hea") -> Path:
    return Path("simulated", f"{record}{ending}")
