"""Start the packaged Snakefile on a plan, and show how far it has come."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from twa.config import read_yaml
from twa.errors import ConfigError
from twa.options import suggest
from twa.workflow import folder, layout
from twa.workflow.packaged import CONFIG, SNAKEFILE
from twa.workflow.plan import Plan
from twa.workflow.progress import Progress
from twa.workflow.snakefile import PLANNED

_SNAKEMAKE_LOG = Path("logs", "snakemake.log")
_FULL_BYTES = 2**20
_PLUGINS = ("slurm", "cluster-generic")


@dataclass(frozen=True)
class Launch:
    cores: int | None = None
    profile: str | None = None
    dry_run: bool = False
    verbose: bool = False
    target: str = "all"


class Stopped(Exception):
    """The run ended before its last job. Finished work is kept."""


def launch(plan: Plan, how: Launch) -> dict[str, int]:
    """Run the plan, and return how many jobs of each stage ran, or would in a dry run."""
    command = _command(how)
    with ExitStack() as stack:
        out, locks = plan.out, []
        if how.dry_run:
            temporary = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            (handed := temporary / "plan.json").write_text(plan.to_json())
            out = out if (out / layout.PLAN).is_file() else temporary
            log = temporary / _SNAKEMAKE_LOG
            if not folder.is_busy(plan.out):
                plan.doubt()
        else:
            locks = [folder.claim(out, plan.names("study"))]
            stack.callback(os.close, locks[0])
            plan.doubt(settings_too=True)
            plan.write()
            handed, log = layout.PLAN, out / _SNAKEMAKE_LOG
        log.parent.mkdir(exist_ok=True)
        kept = stack.enter_context(log.open("w", encoding="utf-8"))
        progress = stack.enter_context(Progress(shown=not (how.verbose or how.dry_run)))
        process = subprocess.Popen(
            [*command, "--config", f"{PLANNED}={handed}"],
            cwd=out,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE if how.dry_run else None,
            stderr=subprocess.STDOUT if how.dry_run else subprocess.PIPE,
            pass_fds=locks,
            env=_environment(out),
            encoding="utf-8",
            errors="replace",
        )
        stack.enter_context(process)
        # Ctrl-C reaches Snakemake too, which ends its jobs; leaving first would orphan them.
        interrupted = []
        for number in (signal.SIGINT, signal.SIGTERM):
            old = signal.signal(number, lambda n, _: interrupted.append(_forward(n, process)))
            stack.callback(signal.signal, number, old)
        last: list[str] = []
        for line in process.stdout or process.stderr or ():
            last = [*last[-9:], line] if line.strip() else last
            progress.read(line)
            for stream in (kept, sys.stderr) if how.verbose else (kept,):
                stream.write(line)
                stream.flush()
        status = process.wait()
    if interrupted:
        raise KeyboardInterrupt
    if status:
        said = f"Snakemake stopped:\n{''.join(last)}"
        if how.dry_run:
            raise Stopped(said.rstrip())
        raise Stopped(_why(out, progress.failed_logs) or f"{said}See {log}")
    return progress.totals


def _environment(out: Path) -> dict[str, str]:
    """Snakemake needs a cache folder, and a container often has no home to write one in."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    nearest = next(filter(os.path.exists, (cache, *cache.parents)))
    if nearest.is_dir() and os.access(nearest, os.W_OK):
        return dict(os.environ)
    return os.environ | {"XDG_CACHE_HOME": str(out / layout.STATE / "cache")}


def _forward(number: int, process: subprocess.Popen[str]) -> int:
    if number == signal.SIGTERM:
        process.send_signal(signal.SIGINT)
    return number


def _command(how: Launch) -> list[str]:
    command = [sys.executable, "-P", "-m", "snakemake", how.target, "--snakefile", str(SNAKEFILE)]
    # The folder's own lock replaces Snakemake's, which would outlive a killed run.
    command += ["--directory", ".", "--nolock", "--rerun-incomplete", "--nocolor"]
    command += ["--scheduler", "greedy", "--workflow-profile", "none"]
    if how.profile:
        command += ["--profile", _profile(how.profile)]
    if how.cores or not how.profile:
        command += ["--cores", str(how.cores or "all")]
    return command + ["--dry-run"] * how.dry_run


def _profile(name: str) -> str:
    known = sorted(path.name for path in (CONFIG / "profiles").iterdir())
    places = [CONFIG / "profiles" / name] if name in known else []
    places += [Path(name).absolute(), Path("~/.config/snakemake", name).expanduser()]
    if not (place := next((place for place in places if place.exists()), None)):
        raise ConfigError(f"There is no profile {name!r}. {suggest(name, known)} Or give a folder.")
    settings = read_yaml(file) if (file := place / "config.yaml").is_file() else {}
    executor = str(settings.get("executor"))
    if executor in _PLUGINS and not find_spec(
        f"snakemake_executor_plugin_{executor.replace('-', '_')}"
    ):
        raise ConfigError(
            f"The profile {name} needs a plugin: pip install snakemake-executor-plugin-{executor}"
        )
    return str(place)


def _why(out: Path, logs: Iterable[str]) -> str:
    # On a full disk a job cannot even log what stopped it.
    if (free := shutil.disk_usage(out).free) < _FULL_BYTES:
        return f"No space left in {out}: {free // 1000} kB are free."
    lines = []
    for log in dict.fromkeys(logs):
        text = (out / log).read_text(errors="replace") if (out / log).is_file() else ""
        cause = re.findall(r"^Error: (.*)", text, re.M) or ["it was killed, or ran out of room"]
        # A recording's line is followed by another with its outcome, unless the job broke off.
        begun = re.findall(r"^(.*): started$(?![\s\S]*^\1: )", text, re.M)
        stage, at = Path(log).parts[1], f" at {begun[-1]}" if begun else ""
        lines.append(f"The {stage} step stopped{at}: {cause[-1].rstrip('.')}. See {out / log}")
    return "\n".join(lines)
