"""The workflow's stages as three functions that write no files."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr

from twa.api_inputs import beats_from, numbered, recording_from
from twa.beats import beats_of
from twa.config import combine, variant
from twa.electrodes import mapping
from twa.errors import ConfigError
from twa.methods import analyze as analysis
from twa.options import DEFAULT_VARIANT, VERDICT, parse
from twa.preprocessing.options import Preprocessing
from twa.recordings import read as reading
from twa.recordings.options import Reading
from twa.recordings.physionet import PREFIX
from twa.reduction.reduce import reduce
from twa.verdict.assess import assess

File = str | PathLike[str]


def read(path: File | Sequence[File], **options: Any) -> xr.Dataset:
    """A recording, with `signal` (lead, sample) in µV, read from the file only as it is used.

    Several paths are consecutive pieces of one recording. `options` are those under `reading` in
    the config, such as `fs` and `units` for a file that does not state them.
    """
    paths = list(path) if isinstance(path, Sequence) and not isinstance(path, str) else [path]
    files = []
    for one in paths:
        if not isinstance(one, str | PathLike):
            raise ConfigError(
                f"twa.read takes paths, not {type(one).__name__}. For an array in memory, see "
                "help(twa.preprocess)."
            )
        if str(one).lower().startswith(PREFIX):
            raise ConfigError(f"twa.read downloads nothing. `twa run {one}` fetches the files.")
        files.append(Path(one).expanduser())
    return numbered(reading.read(files, parse(Reading, options)), "sample")


def preprocess(recording: xr.Dataset, **options: Any) -> xr.Dataset:
    """The beat matrix `st_t` (lead, beat, time) in µV, with beat times, RR and flags.

    `recording` is what `twa.read` returns, a stretch of that, or any Dataset with `signal`
    (lead, sample) in µV and the attribute `fs` in Hz. Times count from its first sample.
    `options` are those under `preprocess` in the config; `preset` names a paper's own.
    """
    chosen = variant(Preprocessing(), options, "")
    return numbered(beats_of(recording_from(recording), chosen).compute(), "beat")


def analyze(beats: xr.Dataset, method: str, **options: Any) -> xr.Dataset:
    """One method's result: by lead as in summary.csv, by episode, and by beat.

    `method` is a name from `twa methods`, and `options` are those under `methods.NAME` in the
    config. `training` takes beat matrices here, or paths.
    """
    beats = beats_from(beats)
    if not isinstance(method, str) or method == "all":
        raise ConfigError("twa.analyze runs one method, given by its name.")
    given = options.get("training") or []
    given = [given] if isinstance(given, str | PathLike | xr.Dataset) else given
    if given:
        options["training"] = [f"training recording {n + 1}" for n in range(len(given))]
    made_with = beats.attrs.get("preprocessing", {"mode": beats.attrs["mode"]})
    changes = {method: options} if options else {}
    config = combine([{"preprocess": made_with, "analyze": [method], "methods": changes}])
    if method == VERDICT and config.preprocess.mode == "electrogram":
        return mapping.assess(beats, config.preprocess.electrogram)
    if method == VERDICT:
        return assess(beats, config.verdict).compute()
    resolved = config.resolved_methods[method]
    if resolved.preprocessing != DEFAULT_VARIANT:
        raise ConfigError("Choose the preprocessing with twa.preprocess(recording, preset=...).")
    training = [
        beats_from(one if isinstance(one, xr.Dataset) else preprocess(read(one), **made_with))
        for one in given
    ]
    reduced = reduce(beats, resolved.reduction, training=training)
    return analysis.analyze(reduced, beats, resolved).compute()
