"""Write recordings and beats as WFDB files. The wfdb package needs a whole signal in memory."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from twa.recordings.annotations import encode_beats

_BLOCK_VALUES = 2**21
_INVALID = -32768


def write_wfdb(recording: xr.Dataset, folder: Path, name: str) -> Path:
    """Write NAME.hea and NAME.dat, and NAME.atr if there are annotations. Returns the header.

    Samples have 16 bits. Each lead gets the finest step that holds its range, down to 0.01 µV.
    """
    folder, fs = Path(folder), float(recording.attrs["fs"])
    folder.mkdir(parents=True, exist_ok=True)
    signal = recording["signal"].transpose("lead", "sample")
    leads, samples = signal.shape
    peak_uv = np.zeros(leads)
    for block in _blocks(signal):
        peak_uv = np.maximum(peak_uv, np.abs(block).max(1, where=np.isfinite(block), initial=0))
    gains = np.array([_gain_per_mv(peak) for peak in peak_uv])
    first, total = np.zeros(leads, "i8"), np.zeros(leads, "i8")
    with (folder / f"{name}.dat").open("wb") as file:
        for block in _blocks(signal):
            scaled = np.rint(block * gains[:, None] / 1000)
            counts = np.where(np.isfinite(block), scaled, _INVALID).astype("<i2")
            first = first if file.tell() else counts[:, 0]
            total += counts.sum(axis=1, dtype="i8")
            file.write(counts.T.tobytes())
    lines = [f"{name} {leads} {fs:.12g} {samples}"]
    for lead, gain, value, checksum in zip(
        recording["lead"].values, gains, first, total.astype("i2"), strict=True
    ):
        label = " ".join(str(lead).split())
        lines.append(f"{name}.dat 16 {gain:.12g}(0)/mV 16 0 {value} {checksum} 0 {label}")
    if "annotated_s" in recording:
        symbols = recording["annotated_symbol"].values.tolist()
        write_annotations(folder / f"{name}.atr", recording["annotated_s"].values, symbols, fs)
    header = folder / f"{name}.hea"
    header.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return header


def write_annotations(
    path: Path, times_s: Sequence[float] | np.ndarray, symbols: Sequence[str], fs: float
) -> None:
    """Write beats as a WFDB annotation file. `symbols` are WFDB beat symbols; none is fine."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(encode_beats(times_s, symbols, fs))


def _blocks(signal: xr.DataArray) -> Iterator[np.ndarray]:
    step = _BLOCK_VALUES // signal.shape[0]
    for start in range(0, signal.shape[1], step):
        yield signal[:, start : start + step].values


def _gain_per_mv(peak_uv: float) -> float:
    """The largest gain of two significant digits at which the peak fits."""
    limit = 32767e3 / max(peak_uv, 327.67)
    digit = 10.0 ** (math.floor(math.log10(limit)) - 1)
    return math.floor(limit / digit) * digit
