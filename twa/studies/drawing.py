"""What the studies' figures share. report/static/plot.js gives them the rest of their look."""

from typing import Any

import plotly.graph_objects as go

# The palette of Okabe and Ito, in the order of the report's own figures.
BLUE, VERMILION, GREEN, PURPLE = COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")
INK, GREY = "#1c2530", "#a9b1bb"
MARKERS = ("circle", "triangle-up", "triangle-down", "square", "diamond")

UNDERLAY = {"color": GREY, "width": 5}
"""The line of a truth or a reference. Drawn first, it still shows where another covers it."""


def named(figure: go.Figure, name: str) -> dict[str, Any]:
    """The arguments of a trace that give all traces of its name one entry in the legend."""
    first = all(trace.name != name for trace in figure.data)
    return {"name": name, "legendgroup": name, "showlegend": first}
