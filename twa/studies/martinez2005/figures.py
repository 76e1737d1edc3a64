"""Figs. 4 to 9, from our three signals."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from twa.decision.episodes import episode_bounds
from twa.studies.drawing import COLOURS, GREY, INK, UNDERLAY, named
from twa.studies.martinez2005.curves import Curves

V_UV = "RMS of even − odd (µV)"
_STYLES: dict[str, dict[str, Any]] = {
    "threshold": {"color": INK, "width": 1, "dash": "dot"},
    "Sig1": UNDERLAY,
    "without the limiter": UNDERLAY,
}


class Panel(NamedTuple):
    title: str
    case: str
    axis: str
    lines: dict[str, pd.Series]
    detected: pd.Series | None = None


def windows(found: Curves) -> go.Figure:
    lengths = {f"Hann, L = {n}": f"hann{n}" for n in (8, 32, 128)}
    shapes = {"rectangular, L = 32": "boxcar32", "Hann, L = 32": "hann32", "CD": "cd"}
    panels = [
        Panel(
            title, "sig1", V_UV, {name: found.get("sig1", c).statistic for name, c in lines.items()}
        )
        for title, lines in [("(a) Length", lengths), ("(b) Shape", shapes)]
    ]
    return _draw(found, panels)


def ectopics(found: Curves) -> go.Figure:
    def lines(**cases: str) -> dict[str, pd.Series]:
        return {name: found.get(case, "hann32").statistic for name, case in cases.items()}

    rejected = lines(Sig1="sig1", deletion="sig2_deletion", substitution="sig2_substitution")
    return _draw(
        found,
        [
            Panel("(a) No beat rejection", "sig2", V_UV, lines(Sig1="sig1", Sig2="sig2")),
            Panel("(b) With rejection", "sig2", V_UV, rejected),
        ],
    )


def noise(found: Curves) -> go.Figure:
    plain, spectral = found.get("sig3", "boxcar32"), found.get("sig3", "sm32")
    ratio = {"ratio": spectral.statistic, "threshold": spectral.threshold}
    return _draw(
        found,
        [
            Panel("Rectangular window, L = 32", "sig3", V_UV, {"STFT": plain.statistic}),
            Panel("The SM's test", "sig3", "Noise SDs above the noise", ratio, spectral.detected),
        ],
    )


def signs(found: Curves) -> go.Figure:
    panels = []
    for length in 32, 7:
        curve = found.get("sig1", f"signs{length}")
        lines = {"count": curve.statistic, "threshold": curve.threshold}
        panels.append(Panel(f"L = {length}", "sig1", "Z (beats)", lines, curve.detected))
    return _draw(found, panels)


def moving_average(found: Curves) -> go.Figure:
    panels = []
    for case in "sig1", "sig2", "sig3":
        names = {"without the limiter": "mma_linear", "MMA": "mma"}
        lines = {name: found.get(case, curve).statistic for name, curve in names.items()}
        panels.append(Panel(case.capitalize(), case, "Peak of even − odd (µV)", lines))
    return _draw(found, panels)


def likelihood_ratio(found: Curves) -> go.Figure:
    panels = []
    for case in "sig1", "sig2", "sig3":
        curve, title = found.get(case, "llr"), case.capitalize()
        test = {
            "LLR": curve.statistic * curve.noise_uv,
            "threshold": curve.threshold * curve.noise_uv,
        }
        panels.append(Panel(f"{title}: statistic", case, "Z (µV)", test, curve.detected))
        panels.append(Panel(f"{title}: estimate", case, V_UV, {"LLR": curve.rms_uv}))
    return _draw(found, panels)


def _draw(found: Curves, panels: list[Panel]) -> go.Figure:
    titles, count = [panel.title for panel in panels], len(panels)
    figure = make_subplots(
        count, 1, shared_xaxes=True, subplot_titles=titles, vertical_spacing=0.25 / count
    )
    names = dict.fromkeys(name for panel in panels for name in panel.lines if name not in _STYLES)
    colours = zip(names, [*COLOURS, INK], strict=False)
    styles = _STYLES | {name: {"color": colour, "width": 1.5} for name, colour in colours}
    for row, panel in enumerate(panels, 1):
        for name, values in panel.lines.items():
            figure.add_scatter(
                x=values.index.to_numpy().round(2),
                y=values.to_numpy(float).round(2),
                mode="lines",
                line=styles[name],
                row=row,
                col=1,
                **named(figure, name),
            )
        figure.update_yaxes(title_text=panel.axis, row=row)
        _mark(figure, found, panel, {"row": row, "col": 1})
    return figure.update_xaxes(title_text="Time (s)", row=count).update_layout(
        height=100 + 230 * count
    )


def _mark(figure: go.Figure, found: Curves, panel: Panel, place: dict[str, int]) -> None:
    """The episode and the added noise as bars, detections as shading, ectopic beats as lines."""
    figure.add_vrect(
        *found.settings.episode_s, y0=0, y1=0.025, fillcolor=INK, line_width=0, **place
    )
    if panel.detected is not None:
        time_s, detected = panel.detected.index, panel.detected.to_numpy(bool)
        for first, stop in episode_bounds(detected, np.zeros(detected.size, int)):
            edges = time_s[first] - found.rr_s / 2, time_s[stop - 1] + found.rr_s / 2
            figure.add_vrect(
                *edges, fillcolor=GREY, opacity=0.3, line_width=0, layer="below", **place
            )
    if panel.case == "sig2":
        for ectopic_s in found.ectopics.get("time_s", []):
            figure.add_vline(ectopic_s, line={"color": GREY, "width": 1}, **place)
    if panel.case == "sig3":
        for edges in found.settings.noise_intervals_s:
            figure.add_vrect(*edges, y0=0.97, y1=1, fillcolor=GREY, line_width=0, **place)
