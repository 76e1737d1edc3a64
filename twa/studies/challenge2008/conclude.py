"""The scores beside the published ones."""

from itertools import cycle

import pandas as pd
import plotly.graph_objects as go

from twa.studies.challenge2008 import scoring
from twa.studies.challenge2008.claims import tests
from twa.studies.challenge2008.plan import ORIGINS, RANKS, RECORDS, SCORES, Settings
from twa.studies.challenge2008.run import COLUMNS
from twa.studies.drawing import MARKERS
from twa.studies.study import Data, Exhibit, Findings

_REFERENCES = {
    "reference_rank": ("its reference rank", "Reference rank"),
    "calibrated_uv": ("its calibrated alternans, if synthetic", "Calibrated alternans (µV)"),
}


def conclude(settings: Settings, tables: dict[str, pd.DataFrame], data: Data) -> Findings:
    ranks, origins, entries = (data.text(address) or "" for address in (RANKS, ORIGINS, SCORES))
    truth = scoring.reference(ranks, origins)
    readings = tables.get("readings", pd.DataFrame()).reindex(columns=COLUMNS)
    values = readings.pivot(index="record", columns="method", values=settings.measure)
    values = values.reindex(columns=settings.methods).astype(float)
    scores = pd.DataFrame(
        {"method": method} | scoring.score(values[method], truth) for method in settings.methods
    )
    scored = f"{len(values)} of the {RECORDS} records were scored, by {settings.measure}."
    exhibits = [
        Exhibit(
            "scores",
            f"Kendall's τ. {scored} No τ is given for under {scoring.LEAST_RECORDS} records.",
            scores,
        ),
        Exhibit(
            "published", "The entries' final scores, on all records.", scoring.published(entries)
        ),
        Exhibit(
            "readings",
            "Each record's largest reading over its leads.",
            readings.astype({"record": object}).join(truth, on="record"),
        ),
    ]
    if truth.synthetic.any():
        caption = (
            "Kendall's τ of a ranking by the record's number alone. The reference was derived from "
            "the entries, and probably broke their ties by name."
        )
        exhibits.insert(2, Exhibit("by_number", caption, scoring.by_number_alone(truth)))
    for name, (words, axis) in _REFERENCES.items():
        if len(known := truth[name].reindex(values.index).dropna()):
            caption = f"Each record's {settings.measure} against {words}."
            exhibits.append(Exhibit(name, caption, _scatter(known, values, axis)))
    return Findings(
        "The 2008 Challenge",
        "The PhysioNet/Computers in Cardiology Challenge 2008, on T-wave alternans",
        [test.judge() for test in tests(settings, values, truth, scores)],
        exhibits,
        [] if len(values) == RECORDS else [f"{scored} The published scores are for all of them."],
    )


def _scatter(known: pd.Series, values: pd.DataFrame, axis: str) -> go.Figure:
    figure = go.Figure()
    for (method, readings), symbol in zip(values.loc[known.index].items(), cycle(MARKERS)):
        # Open marks, since the methods often read the same.
        marker = {"symbol": f"{symbol}-open", "size": 10, "line": {"width": 2}}
        figure.add_scatter(
            x=known, y=readings, name=method, mode="markers", marker=marker, text=list(known.index)
        )
    return figure.update_layout(xaxis_title=axis, yaxis_title="Reading (µV)")
