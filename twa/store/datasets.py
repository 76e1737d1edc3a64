"""A store as a whole: its variables, its index and its format version."""

import json
import shutil
from collections.abc import Callable, Hashable
from pathlib import Path

import xarray as xr

from twa import atomic
from twa.errors import NewerStoreError, StoreError
from twa.store import sharded, whole
from twa.variables import Persist

FORMAT_VERSION = 1


def build(path: Path, scratch: Path, stage: Callable[[Persist], xr.Dataset]) -> xr.Dataset:
    """Store what `stage` returns at `path`, whole or not at all, and return it.

    What the stage persists on the way goes straight into the store, so it is computed once and
    never held in memory as a whole.
    """
    _refuse_newer(path, atomic.read_json(path / "zarr.json") or {})
    with atomic.replacing(path, scratch) as draft:
        draft.mkdir()
        tokens: dict[Hashable, str] = {}

        def persist(dataset: xr.Dataset) -> xr.Dataset:
            lazy = _lazy(dataset)
            if not any(map(sharded.is_large, lazy.values())):
                return dataset.compute() if lazy else dataset
            sharded.write(draft, lazy)
            kept = {name: _read(draft / str(name), _metadata(draft / str(name))) for name in lazy}
            for name, variable in kept.items():
                if variable.chunks:
                    tokens[name] = variable.data.name
                else:
                    shutil.rmtree(draft / str(name))
            return dataset.assign(kept)

        result = stage(persist)
        for name, token in tokens.items():
            if name in result and getattr(result[name].data, "name", None) != token:
                raise ValueError(f"{name} changed after it was persisted")
        rest = result.drop_vars(tokens, errors="ignore")
        pieces = {n: v for n, v in rest.variables.items() if v.chunks or sharded.is_large(v)}
        sharded.write(draft, pieces)
        for name in rest.variables.keys() - pieces.keys():
            whole.write(draft / str(name), rest.variables[name])
        for name in tokens:
            if name in result:
                metadata = _metadata(draft / str(name)) | {"attributes": result[name].attrs}
                (draft / str(name) / "zarr.json").write_text(json.dumps(metadata))
            else:
                shutil.rmtree(draft / str(name))
        _write_index(draft, result)
    return load(path) if _lazy(result) else result


def load(path: Path) -> xr.Dataset:
    """Open a store: small variables in memory, large ones as dask arrays."""
    try:
        group = _metadata(path)
        _refuse_newer(path, group)
        attrs = group["attributes"]
        del attrs["format_version"]
    except (OSError, ValueError, KeyError) as error:
        raise StoreError(f"{path} is not a twa store.") from error
    labels = attrs.pop("coordinates", "").split()
    try:
        arrays = group["consolidated_metadata"]["metadata"].items()
        variables = {name: _read(path.absolute() / name, metadata) for name, metadata in arrays}
    except (FileNotFoundError, KeyError, ValueError, RuntimeError) as error:
        raise StoreError(f"{path} is damaged. Delete it, and a run makes it again.") from error
    return xr.Dataset(variables, attrs=attrs).set_coords(labels)


def _refuse_newer(path: Path, group: whole.Metadata) -> None:
    version = group.get("attributes", {}).get("format_version", FORMAT_VERSION)
    if not isinstance(version, int) or version > FORMAT_VERSION:
        raise NewerStoreError(
            f"{path} has format version {version}, and this twa reads up to {FORMAT_VERSION}. "
            "Upgrade twa to open it."
        )


def _lazy(dataset: xr.Dataset) -> dict[Hashable, xr.Variable]:
    return {name: variable for name, variable in dataset.variables.items() if variable.chunks}


def _metadata(folder: Path) -> whole.Metadata:
    return json.loads((folder / "zarr.json").read_bytes())


def _read(folder: Path, metadata: whole.Metadata) -> xr.Variable:
    data = whole.read(folder, metadata) if whole.is_whole(metadata) else sharded.read(folder)
    return xr.Variable(metadata.get("dimension_names") or (), data, metadata["attributes"])


def _write_index(store: Path, dataset: xr.Dataset) -> None:
    """Without zarr's consolidated metadata, plain xarray.open_zarr warns and lists every folder."""
    attrs = {**dataset.attrs, "format_version": FORMAT_VERSION}
    if labels := [str(name) for name in dataset.coords if name not in dataset.dims]:
        attrs["coordinates"] = " ".join(labels)
    arrays = {name: _metadata(store / str(name)) for name in dataset.variables}
    index = {"kind": "inline", "must_understand": False, "metadata": arrays}
    group = {"zarr_format": 3, "node_type": "group", "attributes": attrs}
    (store / "zarr.json").write_text(json.dumps(group | {"consolidated_metadata": index}))
