"""The findings of section 3.2, each with its test. The tests were fixed before the first run."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from twa.statistics.groups import compare, lilliefors_p
from twa.studies.claims import NotRun, Result, Test, listed
from twa.studies.wan2014 import printed
from twa.studies.wan2014.plan import METHODS

LEAST_RECORDS = 7
"""Half of a group. Fewer do not stand for it."""

Groups = dict[str, pd.DataFrame]
"""By group, the amplitude of each record (rows) and method (columns)."""

PRINTED: Groups = {"healthy": printed.HEALTHY, "patients": printed.PATIENTS}

_NOISE = (
    "None of the three rules is a significance level, and noise passes each. HAM's swing is the "
    "low one that the paper's small amplitudes need (table5.csv also has the printed one), its "
    "amplitude includes the noise of single beats, and cm has no least swing at all."
)


def tests(groups: Groups) -> list[Test]:
    def on(rule: Callable[..., Result], *names: str) -> Callable[[], Result]:
        return lambda: rule(*(_group(groups, name) for name in names))

    differ = "P < 0.05 for each method: t-test if Lilliefors accepts both groups, else rank sum."
    return [
        *(
            Test(
                f"Table 5, {name}",
                _summary(pd.DataFrame(printed.SUMMARY[name])),
                "Each mean is within 20 % or 2 µV of print.",
                on(partial(_means, name), name),
                _NOISE if name == "healthy" else "",
            )
            for name in PRINTED
        ),
        Test(
            "Alternans is rare in healthy subjects",
            "in 2, 2 and 1 of 14",
            "Each method finds it in under a quarter.",
            on(partial(_detections, 0, 0.25), "healthy"),
            _NOISE,
        ),
        Test(
            "All three find alternans in all patients",
            "14 of 14",
            "Each method finds it in every record.",
            on(partial(_detections, 1, 2), "patients"),
        ),
        Test(
            "The patients' amplitudes are normally distributed",
            "normal",
            "Lilliefors' P is at least 0.05 for each method.",
            on(_normal, "patients"),
        ),
        Test(
            "Patients have more alternans than healthy subjects",
            "P < 0.05",
            differ,
            on(_differ, "healthy", "patients"),
        ),
        Test(
            "HAM reads higher than CM and AMFM in patients",
            "in all 14",
            "It does so in every record.",
            on(_highest, "patients"),
        ),
        Test(
            "The last row of Table 5 follows from its columns",
            "; ".join(
                f"{name} {_summary(pd.DataFrame(row))}" for name, row in printed.SUMMARY.items()
            ),
            "Each mean and standard deviation of the printed columns is within 0.1 µV.",
            _arithmetic,
            "The healthy figures for AMFM and HAM are misprinted; the text gives yet others.",
        ),
        Test(
            "The printed columns of Table 5 suit a t-test",
            "t-test for normal distributions",
            "Lilliefors' P is at least 0.05 for each of the six.",
            partial(
                _normal,
                pd.concat({k: v.reset_index(drop=True) for k, v in PRINTED.items()}, axis=1),
            ),
            "The healthy columns are nearly all 0, and the patients' fall in two clusters.",
        ),
        Test(
            "The printed columns of Table 5 differ between the groups",
            "P < 0.05",
            differ,
            partial(_differ, *PRINTED.values()),
        ),
    ]


def statistics(groups: Groups) -> pd.DataFrame:
    """The last row of Table 5 and the tests of section 2.4."""
    table = []
    for origin, given in (("here", groups), ("paper's columns", PRINTED)):
        for name, group in given.items():
            for method in METHODS:
                values = group[method].dropna()
                row = {"data": origin, "group": name, "method": method, "records": len(values)}
                row |= {"mean_uv": values.mean(), "sd_uv": values.std()}
                row["lilliefors_p_value"] = lilliefors_p(values)
                if name == "patients" and "healthy" in given:
                    result = compare(given["healthy"][method], values)
                    row |= {"test": result.test, "p_value": result.p_value}
                table.append(row)
    return pd.DataFrame(table)


def _group(groups: Groups, name: str) -> pd.DataFrame:
    measured = groups.get(name, pd.DataFrame()).dropna()
    if len(measured) < LEAST_RECORDS:
        raise NotRun(
            f"{len(measured)} of the records under clinical.{name} could be had and analysed, and "
            f"it needs {LEAST_RECORDS}. Run it where PhysioNet can be reached."
        )
    return measured


def _summary(moments: pd.DataFrame) -> str:
    parts = (f"{name.upper()} {mean:.1f} ± {sd:.1f}" for name, (mean, sd) in moments.items())
    return ", ".join(parts) + " µV"


def _means(name: str, group: pd.DataFrame) -> Result:
    paper = pd.DataFrame(printed.SUMMARY[name]).iloc[0]
    near = (group.mean() - paper).abs() <= (0.2 * paper).clip(lower=2)
    return f"{_summary(group.agg(['mean', 'std']))} in {len(group)} records", bool(near.all())


def _detections(least: float, under: float, group: pd.DataFrame) -> Result:
    found = (group > 0).sum().rename(str.upper)
    met = (found / len(group)).between(least, under, inclusive="left").all()
    return f"{listed(found, 'd')} of {len(group)}", bool(met)


def _normal(columns: pd.DataFrame) -> Result:
    p_values = columns.apply(lilliefors_p)
    p_values.index = [name if isinstance(name, str) else " ".join(name) for name in p_values.index]
    return f"P: {listed(p_values, '.3f')}", bool((p_values >= 0.05).all())


def _differ(healthy: pd.DataFrame, patients: pd.DataFrame) -> Result:
    results = {method: compare(healthy[method], patients[method]) for method in METHODS}
    ours = ", ".join(f"{m.upper()} P = {r.p_value:.2g} ({r.test})" for m, r in results.items())
    return ours, all(r.p_value < 0.05 and r.effect_size > 0 for r in results.values())


def _highest(patients: pd.DataFrame) -> Result:
    higher = patients.ham > patients[["cm", "amfm"]].max(axis=1)
    return f"in {higher.sum()} of {len(higher)}", bool(higher.all())


def _arithmetic() -> Result:
    moments = {name: group.agg(["mean", "std"]) for name, group in PRINTED.items()}
    gap = max(
        abs(own.to_numpy() - pd.DataFrame(printed.SUMMARY[name]).to_numpy()).max()
        for name, own in moments.items()
    )
    return "; ".join(f"{name} {_summary(own)}" for name, own in moments.items()), gap <= 0.1
