"""The paper's findings, each with its test. The tests were fixed before the first run."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pandas as pd

from twa.studies.claims import Result, Test, listed, rows


class Printed(NamedTuple):
    """One of the paper's tables, with its models A and B in words."""

    experiment: str
    a: str
    b: str
    cause: str

    def query(self, *conditions: str) -> str:
        return " and ".join([f"experiment == '{self.experiment}'", *conditions])

    def tally(self, better: pd.Series) -> str:
        counts = better.value_counts().reindex(["A", "B", "neither"], fill_value=0)
        return f"cells won: {listed(counts.rename({'A': self.a, 'B': self.b}), 'd')}"


_SMALL = (
    "Wander averages out of templates of some 200 beats, so baseline removal moves the error by "
    "only a few µV, and which way depends on the control (controls.csv). The paper's are unknown."
)
_JITTER = (
    "The segment starts at the R wave, as printed, and without the filter the jitter of the QRS "
    "sets the error. Starting 100 ms later takes most of the difference away (without_qrs.csv)."
)
_REMOVAL = Printed("table1", "removal", "no removal", _SMALL)
_KIND = Printed("table2", "median", "mean", _SMALL)
_LENGTH = Printed("table3", "shorter", "longer", _SMALL)
_LOWPASS = Printed("table4", "filter", "no filter", _JITTER)
_TITLES = {
    _REMOVAL: "Table 1: with and without baseline removal",
    _KIND: "Table 2: median against mean filter",
    _LENGTH: "Table 3: the length of the median filter",
    _LOWPASS: "Table 4: with and without the low-pass filter",
}
_CLEAN, _MILD, _HEAVY = (
    "noise == 'none'",
    "noise.str.endswith('25 dB')",
    "noise.str.endswith('15 dB')",
)

Rule = tuple[str, Callable[[pd.Series], bool]]
"""In words, with {A} and {B} for the models, and as a test of each cell's better model."""

_FEW: Rule = (
    "Under a third of the cells have a winner.",
    lambda b: (b != "neither").mean() < 1 / 3,
)
_NONE: Rule = ("No cell has a winner.", lambda better: (better == "neither").all())


def _wins(model: str) -> Rule:
    return f"'{{{model}}}' wins every cell.", lambda better: (better == model).all()


def _leads(model: str) -> Rule:
    words = f"'{{{model}}}' wins some cell and loses none."
    return words, lambda better: set(better) - {"neither"} == {model}


def _never(model: str) -> Rule:
    return f"'{{{model}}}' wins no cell.", lambda better: (better != model).all()


_FINDINGS: list[tuple[str, Printed, Rule, list[str]]] = [
    ("With no added noise, baseline removal does harm", _REMOVAL, _wins("B"), [_CLEAN]),
    ("At 25 dB baseline removal is still better left out", _REMOVAL, _leads("B"), [_MILD]),
    ("At 15 dB baseline removal helps", _REMOVAL, _leads("A"), [_HEAVY]),
    (
        "The median filter is better than the mean, in median and power",
        _KIND,
        _wins("A"),
        ["statistic != 'interval_width'"],
    ),
    (
        "A median filter of 1000 ms is better than one of 500 ms",
        _LENGTH,
        _leads("B"),
        ["model_b == 'median_1000'"],
    ),
    (
        "No longer median filter is better than 1000 ms",
        _LENGTH,
        _never("B"),
        ["model_a == 'median_1000'"],
    ),
    ("The median filter's length makes few significant differences", _LENGTH, _FEW, []),
    ("With no added noise, the low-pass filter does harm", _LOWPASS, _wins("B"), [_CLEAN]),
    ("At 25 dB the low-pass filter makes little difference", _LOWPASS, _FEW, [_MILD]),
    (
        "The low-pass filter makes no difference in baseline wander at 15 dB",
        _LOWPASS,
        _NONE,
        ["noise == 'bw 15 dB'"],
    ),
    (
        "The low-pass filter helps in muscle and electrode noise at 15 dB",
        _LOWPASS,
        _leads("A"),
        ["noise in ['ma 15 dB', 'em 15 dB']"],
    ),
]


def tests(table: pd.DataFrame) -> list[Test]:
    """`table` has a row for each comparison and statistic, with `better` and `paper_better`."""
    table = table[table.paper_difference.notna()]
    found = [
        Test(
            title,
            printed.tally(table.query(printed.query()).paper_better),
            "Every cell, which is one statistic of one comparison, has the paper's winner.",
            partial(_agreement, table, printed),
            printed.cause,
        )
        for printed, title in _TITLES.items()
    ]
    found += [
        Test(
            claim,
            printed.tally(table.query(printed.query(*conditions)).paper_better),
            words.format(A=printed.a, B=printed.b),
            partial(_holds, table, printed, rule, conditions),
            printed.cause,
        )
        for claim, printed, (words, rule), conditions in _FINDINGS
    ]
    muscle = Test(
        "The low-pass filter helps more in muscle noise than in electrode noise",
        "power 2012 against 1126 µV²",
        "At 15 dB the gain in power is positive with ma, and larger than with em.",
        partial(_muscle, table),
        _JITTER,
    )
    return [*found, muscle]


def _cells(table: pd.DataFrame, query: str) -> pd.DataFrame:
    """Without those in which no signal could be measured."""
    return rows(table, f"{query} and signals > 0")


def _holds(
    table: pd.DataFrame, printed: Printed, rule: Callable[[pd.Series], bool], conditions: list[str]
) -> Result:
    better = _cells(table, printed.query(*conditions)).better
    return printed.tally(better), bool(rule(better))


def _agreement(table: pd.DataFrame, printed: Printed) -> Result:
    own = _cells(table, printed.query())
    same = own.better == own.paper_better
    return f"{printed.tally(own.better)}; {same.sum()} of {len(own)} as printed", bool(same.all())


def _muscle(table: pd.DataFrame) -> Result:
    muscle, motion = (
        _cells(
            table, _LOWPASS.query(f"noise == '{kind} 15 dB'", "statistic == 'power'")
        ).difference.iloc[0]
        for kind in ("ma", "em")
    )
    return f"power {muscle:.0f} against {motion:.0f} µV²", muscle > max(motion, 0)
