"""Datasets that a caller made, cut or reordered, checked and put as the stages expect them."""

from collections.abc import Mapping, Sequence
from numbers import Real

import numpy as np
import pandas as pd
import xarray as xr

from twa.errors import ConfigError
from twa.variables import BEATS, RECORDING, Variable


def numbered(dataset: xr.Dataset, dim: str) -> xr.Dataset:
    """With a coordinate that costs no memory, and shows later what a caller has cut out."""
    return dataset.assign_coords({dim: pd.RangeIndex(dataset.sizes[dim])})


def recording_from(given: object) -> xr.Dataset:
    recording = _as_declared(given, RECORDING, ["signal"], "twa.read")
    fs, units = recording.attrs.get("fs"), recording["signal"].attrs.get("units", "uV")
    if not (isinstance(fs, Real) and 0 < float(fs) < np.inf):
        raise ConfigError("The recording needs its sampling rate in Hz as the attribute `fs`.")
    if units not in ("uV", "µV", "μV"):
        raise ConfigError(f"`signal` has to be in µV, and its attribute `units` says {units}.")
    recording, first = _unnumbered(
        recording, "sample", "so `fs` may not hold. If it does, drop the coordinate `sample`."
    )
    if "annotated_s" in recording:
        times_s = recording["annotated_s"] - first / float(fs)
        inside = (times_s >= 0) & (times_s < recording.sizes["sample"] / float(fs))
        recording = recording.assign(annotated_s=times_s).isel(annotation=inside.values)
    return recording.assign_coords(lead=recording["lead"].values.astype(str).astype(object))


def beats_from(given: object) -> xr.Dataset:
    needed = ["st_t", "qrs", "beat_s", "rr_ms", "stretch", "flag", "excluded"]
    beats = _as_declared(given, BEATS, needed, "twa.preprocess")
    if "mode" not in beats.attrs:
        raise ConfigError("The beats have lost the attributes that twa.preprocess gave them.")
    harm = "which mixes up even and odd. Bad beats are dealt with by twa.preprocess."
    return _unnumbered(beats, "beat", harm)[0]


def _unnumbered(dataset: xr.Dataset, dim: str, harm: str) -> tuple[xr.Dataset, int]:
    """Without that coordinate, and its first value."""
    numbers, first = dataset.indexes.get(dim), 0
    if numbers is not None and len(numbers) and numbers.dtype.kind == "i":
        first = int(numbers[0])
        if not numbers.equals(pd.RangeIndex(first, first + len(numbers))):
            raise ConfigError(f"The {dim}s are not consecutive, {harm}")
    return dataset.drop_vars(dim, errors="ignore"), first


def _as_declared(
    dataset: object, declared: Mapping[str, Variable], needed: Sequence[str], maker: str
) -> xr.Dataset:
    """The stages count on the order of the dimensions, which xarray's users need not."""
    for name in needed:
        if not (isinstance(dataset, xr.Dataset) and name in dataset):
            raise ConfigError(f"Expected a Dataset with `{name}`, as {maker} returns.")
    assert isinstance(dataset, xr.Dataset)
    for name in (name for name in declared if name in dataset.data_vars):
        dims = tuple(declared[name].dims.split())
        if set(dataset[name].dims) != set(dims):
            raise ConfigError(
                f"`{name}` needs the dimensions {', '.join(dims)}. To pick one lead, give a "
                "list, as in sel(lead=['V3'])."
            )
        if dataset[name].dims != dims:
            dataset = dataset.assign({name: dataset[name].transpose(*dims)})
    return dataset
