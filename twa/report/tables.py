"""Tables as the template `parts.html` draws them and static/table.js sorts them."""

import math
import re
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from twa.report import wording


class Cell(NamedTuple):
    text: str
    value: float | None = None
    """What a numeric column is sorted by."""
    style: str = ""
    link: str = ""
    hint: str = ""
    aside: str = ""
    """Set in grey after the text, as an interval is."""


class Column(NamedTuple):
    label: str
    numeric: bool = False


class Table(NamedTuple):
    columns: list[Column]
    rows: list[list[Cell]]


Format = Callable[[Any], str]

_UNITS = {
    "uv": "µV",
    "ms": "ms",
    "s": "s",
    "bpm": "bpm",
    "hz": "Hz",
    "db": "dB",
    "deg": "°",
    "percent": "%",
}
_CAPITALS = "a amfm anr b cm cpu ham mma qrs rms rmse rr sd snr t twa"
_SPELLINGS = {word: word.upper() for word in _CAPITALS.split()} | {"tau": "τ", "tau_b": "τ-b"}
_BADGE_COLUMNS = ("verdict", "outcome")
_PROSE_CHARACTERS = 40


def from_frame(frame: pd.DataFrame, labels: Mapping[str, str] | None = None) -> Table:
    """Any tidy table. A column's name gives its label, unit and number format."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    columns, cells = [], []
    for name, series in frame.infer_objects().items():
        key = " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)
        numeric = pd.api.types.is_numeric_dtype(series) and not pd.api.types.is_bool_dtype(series)
        columns.append(Column((labels or {}).get(key) or label(key), numeric))
        form = _format(key, series) if numeric else wording.number
        badges = key in _BADGE_COLUMNS and not numeric
        cells.append([badge(value) if badges else cell(value, form) for value in series.tolist()])
    return Table(columns, [list(row) for row in zip(*cells, strict=True)])


def label(name: str) -> str:
    """`max_amplitude_uv` as `Max amplitude (µV)`. A single letter keeps its case."""
    words = re.findall(r"tau_b\b|[^_]+", name.replace("p_value", "p")) or [name]
    unit = f" ({_UNITS[words.pop()]})" if len(words) > 1 and words[-1] in _UNITS else ""
    text = " ".join(_SPELLINGS.get(word, word) for word in words)
    return (text[0].upper() + text[1:] if len(words[0]) > 1 and text.isascii() else text) + unit


def cell(value: Any, form: Format = wording.number) -> Cell:
    if wording.missing(value):
        return Cell(wording.NOTHING, style="none")
    if isinstance(value, bool | np.bool_):
        return Cell("yes" if value else "no")
    if isinstance(value, Real):
        return Cell(form(value), float(value) if math.isfinite(value) else None)
    text = str(value)
    return Cell(text, style="prose" if len(text) > _PROSE_CHARACTERS else "")


def interval(low: Any, high: Any) -> Cell:
    """It sorts by its width."""
    if wording.missing(low) or wording.missing(high):
        return cell(None)
    return Cell(f"{wording.decimal(low)} to {wording.decimal(high)}", high - low)


def badge(outcome: Any) -> Cell:
    """A verdict or a claim's outcome, in its colour. A table can be filtered by its badges."""
    if not isinstance(outcome, str) or not outcome:
        return cell(outcome)
    return Cell(outcome.replace("_", " "), style=f"badge {outcome}")


def _format(name: str, series: pd.Series) -> Format:
    words = name.lower().split("_")
    if words[0] == "p" or words[-1] == "p" or words[-2:] == ["p", "value"]:
        return wording.p_value
    values = series.to_numpy(dtype=float, na_value=np.nan)
    places = _places(values[np.isfinite(values) & (values != 0)])
    if words[-1] in ("uv", "bpm"):
        places = 1 if words[-1] == "uv" or places else 0
    return lambda value: wording.decimal(value, places)


def _places(values: np.ndarray) -> int:
    """For a whole column, so that it lines up: three digits of its typical value, but no more
    places than its values have, since a paper's 0.5 is no 0.500."""
    if not values.size:
        return 0
    most = int(np.clip(3 - np.ceil(np.log10(np.median(np.abs(values)))), 0, 6))
    exact = (n for n in range(most) if np.allclose(values, values.round(n), rtol=1e-9, atol=0))
    return next(exact, most)
