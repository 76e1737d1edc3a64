"""Results that earlier releases stored. The folders in stored/ are never made again."""

from pathlib import Path

import pytest
import xarray as xr

import twa
from twa import store
from twa.config import combine, read_yaml

STORED = Path(__file__).parent / "stored"
TRUE_UV = 50
each_format = pytest.mark.parametrize(
    "folder",
    [STORED / f"format{n}" for n in range(1, store.FORMAT_VERSION + 1)],
    ids=lambda path: path.name,
)


@each_format
def test_every_store_opens_whole(folder):
    paths = sorted(folder.rglob("*.zarr"))
    assert {path.relative_to(folder).parts[0] for path in paths} == {"beats", "reduced", "methods"}
    for path in paths:
        plain, loaded = xr.open_zarr(path), store.load(path)
        for name, variable in plain.variables.items():
            assert variable.astype(loaded[name].dtype).equals(loaded[name].variable), name


@each_format
def test_stored_results_and_beats_still_give_the_simulated_alternans(folder):
    beats = store.load(folder / "beats/fifty.zarr")
    for method in ("llr", "verdict"):
        for result in (
            store.load(folder / f"methods/{method}/fifty.zarr"),
            twa.analyze(beats, method),
        ):
            assert result.amplitude_uv.max() == pytest.approx(TRUE_UV, rel=0.05)


@each_format
def test_its_config_is_still_valid(folder):
    config = combine([read_yaml(folder / "provenance/config.yaml")])
    assert config.simulate["fifty"].alternans.amplitude_uv == TRUE_UV
