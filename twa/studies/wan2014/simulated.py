"""The findings of section 3.1, each with its test. The tests were fixed before the first run."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from twa.studies.claims import Result, Test, listed, rows
from twa.studies.wan2014.plan import METHODS
from twa.studies.wan2014.run import PAPER, PRINTED_SWING

TABLES = {1: "N_TWA", 2: "S_TWA", 3: "TV_TWA", 4: "PR_TWA"}

Rule = Callable[[pd.DataFrame], pd.Series]

_STEADY, _VARYING = "case.str.startswith('S_')", "case.str.startswith('TV')"
_CLEAN, _LOCKED = "baseline == 'no bw'", "baseline == 'bw071'"
_UNLOCKED = "baseline in ['bw030', 'bw150']"
_HAM, _OTHERS = "method == 'ham'", "method != 'ham'"

_AT_071 = (
    "A spline with one knot a beat cannot follow wander at half the heart rate. What it leaves "
    "depends on the wander's phase, which the paper does not give (phases.csv); a second knot "
    "removes it (causes.csv)."
)
_AT_150 = (
    "Knots 0.7 s apart cannot follow 1.5 Hz either. What is left moves the T wave by about 50 µV "
    "from beat to beat (causes.csv), which breaks up the runs and adds to the amplitude."
)
_GAIN = (
    "The fundamental of 160 ms in 700 ms is 45 % of its height, not the printed 57 %, and the "
    "paper's RMSEs for AMFM often do not follow from its own amplitudes."
)
_SHARE = "CM reads the share of the T wave's area that alternates: 78 % for this beat."
_AT_030 = "At 0.30 Hz the spline errs at the ends of the tracing, and the last beat can be lost."
_WANDER = f"{_AT_071} {_AT_150}"
_TABLE_CAUSES = {
    "cm": f"{_SHARE} {_WANDER}",
    "amfm": f"{_GAIN} At 0.71 Hz the wander's crest drifts off the T wave, where it counts as 0.",
    "ham": f"{_WANDER} {_AT_030}",
}


def tests(table: pd.DataFrame, local: pd.DataFrame) -> list[Test]:
    """`table` has a row for each chain, case, baseline and method, with the paper's numbers."""
    ours = table[table.chain == PAPER]

    def each(rule: Rule, *conditions: str, shown: str = "twa_uv") -> Callable[[], Result]:
        return partial(_each, ours, " and ".join(conditions), rule, shown)

    exact = "Each amplitude is within 5 % or 1 µV of the truth."
    low = "Each amplitude is above 0 and under 90 % of the truth."
    found = [
        Test(
            f"Table {number}, {method.upper()}",
            f"the amplitudes and RMSEs in table{number}.csv",
            "Every cell is within 20 % or 2 µV of print.",
            partial(_cells, ours, f"case.str.startswith('{case}') and method == '{method}'"),
            _TABLE_CAUSES[method],
        )
        for number, case in TABLES.items()
        for method in METHODS
    ]
    found += [
        Test(
            "With no wander, no method finds alternans where there is none",
            "0 µV",
            "Each reads under 1 µV.",
            each(_exact, "case == 'N_TWA'", _CLEAN),
        ),
        Test(
            "Wander at 0.30 and 1.50 Hz gives little false alternans",
            "at most 2 µV",
            "Each method reads under 5 µV.",
            each(lambda t: t.twa_uv < 5, "case == 'N_TWA'", _UNLOCKED),
        ),
        Test(
            "Wander at 0.71 Hz gives strong false alternans in all three",
            "34, 200 and 23 µV",
            "Each reads over 10 µV.",
            each(lambda t: t.twa_uv > 10, "case == 'N_TWA'", _LOCKED),
        ),
        Test(
            "HAM reads steady alternans exactly with no wander",
            "10, 50 and 100 µV",
            exact,
            each(_exact, _STEADY, _CLEAN, _HAM),
        ),
        Test(
            "CM and AMFM read steady alternans low with no wander",
            "65 to 75 %, and 57 %",
            low,
            each(_low, _STEADY, _CLEAN, _OTHERS),
        ),
        *(
            Test(
                f"HAM reads steady alternans exactly at {baseline}",
                "10, 50 and 100 µV",
                exact,
                each(_exact, _STEADY, f"baseline == '{baseline}'", _HAM),
                _AT_150 if baseline == "bw150" else "",
            )
            for baseline in ("bw030", "bw150")
        ),
        Test(
            "CM and AMFM read steady alternans low at 0.30 and 1.50 Hz",
            "57 to 79 %",
            low,
            each(_low, _STEADY, _UNLOCKED, _OTHERS),
            _AT_150,
        ),
        Test(
            "At 0.71 Hz AMFM reads steady alternans far too high",
            "176 to 220 µV",
            "Each amplitude is over 150 % of the truth.",
            each(lambda t: t.twa_uv > 1.5 * t.true_uv, _STEADY, _LOCKED, "method == 'amfm'"),
        ),
        Test(
            "At 0.71 Hz CM and HAM read 50 and 100 µV low",
            "17 and 55, 32 and 70 µV",
            low,
            each(_low, _STEADY, _LOCKED, "method != 'amfm' and true_uv >= 50"),
            _AT_071,
        ),
        Test(
            "Fig. 8: all three follow alternans that changes",
            "all track its course",
            "With no wander, each local amplitude correlates with the truth by over 0.9.",
            partial(_follow, local),
        ),
        Test(
            "HAM's error on alternans that changes is small, but at 0.71 Hz",
            "RMSE under 1.5 µV",
            "Each RMSE is under 1.5 µV.",
            each(lambda t: t.rmse_uv < 1.5, _VARYING, f"not {_LOCKED}", _HAM, shown="rmse_uv"),
            f"{_AT_150} {_AT_030}",
        ),
        Test(
            "CM has the largest error on alternans that changes",
            "so in Table 3, but at 0.71 Hz",
            "Its RMSE is the largest of the three at the other baselines.",
            partial(_ranks, ours, f"{_VARYING} and not {_LOCKED}", "cm", -1),
            f"{_SHARE} {_GAIN}",
        ),
        Test(
            "CM and HAM read alternans that reverses its phase correctly",
            "10 µV, but at 0.71 Hz",
            exact,
            each(_exact, "case == 'PR_TWA'", f"not {_LOCKED}", "method != 'amfm'"),
            f"{_SHARE} The paper's own Table 2 has 6.5 µV for the same alternans. {_AT_150}",
        ),
        Test(
            "AMFM reads alternans that reverses its phase low",
            "6 µV, but at 0.71 Hz",
            low,
            each(_low, "case == 'PR_TWA'", f"not {_LOCKED}", "method == 'amfm'"),
        ),
        Test(
            "At 0.71 Hz all three read reversing alternans too high",
            "32, 230 and 19.7 µV",
            "Each amplitude is over 150 % of the truth.",
            each(lambda t: t.twa_uv > 1.5 * t.true_uv, "case == 'PR_TWA'", _LOCKED),
        ),
        *(
            Test(
                f"HAM has the smallest error in every case {where}",
                "in Tables 1 to 4",
                "No other RMSE is over 0.1 µV below its own.",
                partial(_ranks, ours, condition, "ham", 1),
                _WANDER if where == "with wander" else "",
            )
            for where, condition in (("with no wander", _CLEAN), ("with wander", f"not {_CLEAN}"))
        ),
        Test(
            "The printed swing of 0.12 finds all steady alternans",
            "10, 50 and 100 µV found",
            f"{exact} There is no wander.",
            partial(
                _each,
                table[table.chain == PRINTED_SWING],
                f"{_STEADY} and {_CLEAN}",
                _exact,
                "twa_uv",
            ),
            "10 µV on a T wave of a few hundred swings the index by about 0.03.",
        ),
    ]
    return found


def _exact(table: pd.DataFrame) -> pd.Series:
    return (table.twa_uv - table.true_uv).abs() <= np.maximum(0.05 * table.true_uv, 1)


def _low(table: pd.DataFrame) -> pd.Series:
    return (table.twa_uv > 0) & (table.twa_uv < 0.9 * table.true_uv)


def _each(table: pd.DataFrame, query: str, rule: Rule, shown: str) -> Result:
    chosen = rows(table, query)
    values = chosen.groupby("method", sort=False)[shown]
    told = (f"{name.upper()} {', '.join(f'{x:.1f}' for x in own)}" for name, own in values)
    return f"{'; '.join(told)} µV", bool(rule(chosen).all())


def _cells(table: pd.DataFrame, query: str) -> Result:
    chosen = rows(table, f"{query} and paper_rmse_uv.notna()")
    paper = chosen[["paper_twa_uv", "paper_rmse_uv"]].to_numpy()
    gap = np.abs(chosen[["twa_uv", "rmse_uv"]].to_numpy() - paper)
    agrees, printed = gap <= np.maximum(0.2 * paper, 2), np.isfinite(paper)
    others = chosen.baseline[(printed & ~agrees).any(axis=1)].unique()
    ours = f"{agrees.sum()} of {printed.sum()} cells agree"
    return ours + f"; not at {', '.join(others)}" * bool(len(others)), not len(others)


def _ranks(table: pd.DataFrame, query: str, method: str, sign: int) -> Result:
    """Whether `method` has the smallest RMSE times `sign`, to the paper's resolution."""
    errors = sign * rows(table, query).pivot(index=["case", "baseline"], columns="method").rmse_uv
    first = errors[method] <= errors.min(axis=1) + 0.1
    return f"in {first.sum()} of {len(first)} tracings", bool(first.all())


def _follow(local: pd.DataFrame) -> Result:
    groups = rows(local, _CLEAN).groupby(["method", "case"])[["local_uv", "true_uv"]]
    worst = groups.corr().true_uv.xs("local_uv", level=-1).fillna(0).groupby("method").min()
    return f"lowest correlation: {listed(worst.rename(str.upper))}", bool((worst > 0.9).all())
