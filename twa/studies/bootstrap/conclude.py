"""The paired bootstrap of each experiment, and the study's page."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from twa.statistics.bootstrap import STATISTICS, paired
from twa.studies.bootstrap import printed
from twa.studies.bootstrap.claims import tests
from twa.studies.bootstrap.plan import Settings, noise_name
from twa.studies.drawing import BLUE, GREY, MARKERS, VERMILION, named
from twa.studies.study import Data, Exhibit, Findings

_AXES = {"median": "Median (µV)", "interval_width": "Interval width (µV)", "power": "Power (µV²)"}


def conclude(settings: Settings, tables: Mapping[str, pd.DataFrame], data: Data) -> Findings:
    signals = tables["signals"]
    signals = signals.assign(error_uv=(signals.estimate_uv.astype(float) - signals.true_uv).abs())
    table = _compare(signals, settings).merge(printed.TABLES, how="left", on=printed.KEYS)
    table["paper_better"] = _better(table.paper_low, table.paper_high)
    exhibits = []
    for name, own in table.groupby("experiment", sort=False):
        own = own.drop(columns="experiment")
        if own.paper_difference.isna().all():
            own = own.loc[:, ~own.columns.str.startswith("paper_")]
        title = settings.experiments[str(name)].title
        caption = (
            f"{title}. Model B minus model A for each statistic of the absolute amplitude error: "
            f"mean and 95 % interval of {settings.resamples} paired resamples. "
            "Below 0, B is better."
        )
        exhibits += [
            Exhibit(f"{name}_figure", caption, _forest(own)),
            Exhibit(str(name), "The same in numbers, in µV (power: µV²).", own),
        ]
    by_model = signals.dropna().groupby(["noise", "model"], sort=False).error_uv
    errors = by_model.agg(
        signals="count", **{name: lambda e, f=f: f(e.to_numpy()) for name, f in STATISTICS.items()}
    )
    caption = "The statistics of each model's own error, in µV (power: µV²)."
    exhibits.append(Exhibit("errors", caption, errors.reset_index()))
    by_control = signals.groupby(["model", "control"], sort=False).error_uv.median()
    caption = (
        "Each model's median error in µV on each control, whose own alternans counts as error."
    )
    exhibits.append(Exhibit("controls", caption, by_control.reset_index()))
    of_paper = table.paper_difference.notna().any()
    return Findings(
        "Paired bootstrap comparison of processing chains",
        "A paired bootstrap test of preprocessing stages; at length in Goya-Esteban et al., "
        "IEEE TBME 2014;61:1328",
        [test.judge() for test in tests(table)] if of_paper else [],
        exhibits,
        _substitutions(settings) if of_paper else [],
    )


def _compare(signals: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """A row for each experiment, pair of models, noise and statistic."""
    errors = signals.pivot(index=["noise", "signal"], columns="model", values="error_uv")
    rows = []
    for name, experiment in settings.experiments.items():
        for a, b in experiment.pairs:
            for noise in map(noise_name, experiment.noises):
                own = errors.loc[noise, [a, b]].dropna().to_numpy().T
                found = paired(own[0], own[1], settings.resamples, seed=settings.seed)
                rows += [
                    (name, a, b, noise, statistic, own.shape[1], value.mean, value.low, value.high)
                    for statistic, value in found.items()
                ]
    table = pd.DataFrame(rows, columns=[*printed.KEYS, "signals", "difference", "low", "high"])
    return table.assign(better=_better(table.low, table.high))


def _better(low: pd.Series, high: pd.Series) -> np.ndarray:
    return np.select([low > 0, high < 0, low.notna()], ["A", "B", "neither"], "")


def _forest(table: pd.DataFrame) -> go.Figure:
    figure = make_subplots(1, len(STATISTICS), shared_yaxes=True, horizontal_spacing=0.03)
    series = [("here", "", BLUE), ("paper", "paper_", VERMILION)][: 1 + ("paper_low" in table)]
    for column, (statistic, own) in enumerate(table.groupby("statistic", sort=False), 1):
        for (name, prefix, colour), marker in zip(series, MARKERS, strict=False):
            mean, low, high = (own[prefix + part] for part in ("difference", "low", "high"))
            figure.add_scatter(
                x=mean,
                y=_row_labels(own),
                error_x={"array": high - mean, "arrayminus": mean - low},
                mode="markers",
                orientation="h",
                marker={"color": colour, "symbol": marker, "size": 8},
                offsetgroup=name,
                row=1,
                col=column,
                **named(figure, name),
            )
        figure.add_vline(0, line_color=GREY, line_width=1, col=column)
        figure.update_xaxes(title=_AXES[str(statistic)], col=column)
    figure.update_yaxes(autorange="reversed")
    return figure.update_layout(scattermode="group", height=160 + 14 * len(table))


def _row_labels(table: pd.DataFrame) -> pd.Series:
    """The pair of models, the noise, or both: whichever tells the rows apart."""
    pair, noise = table.model_b + " − " + table.model_a, table.noise.replace("none", "no noise")
    if noise.nunique() == 1:
        return pair
    return noise if pair.nunique() == 1 else pair + ", " + noise


def _substitutions(settings: Settings) -> list[str]:
    options = settings.signals
    return [
        f"The paper does not name its controls. Here they are {', '.join(options.controls)}.",
        f"It gives no alternans waveform. Here it has the shape {options.shape!r}.",
        "It gives no low-pass cut-off, no spacing of the spline's nodes, and no window for Tables "
        "1 and 2. The preset 'bootstrap' supplies the first two; the window is Table 4's 1000 ms.",
        "It does not define the error. Here it is the distance of the estimate from the mean true "
        "amplitude of the signal's beats.",
    ]
