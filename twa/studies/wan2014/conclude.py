"""The study's page."""

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from twa.methods.catalogue import resolve
from twa.studies.drawing import BLUE, UNDERLAY
from twa.studies.study import Data, Exhibit, Findings
from twa.studies.wan2014 import clinical, printed, simulated
from twa.studies.wan2014.plan import METHODS, Settings
from twa.studies.wan2014.run import PAPER, PRINTED_SWING, TWO_KNOTS

_CASES = {
    1: "No alternans. The baseline bw071 is wander at 0.71 Hz, and so on. TWA is the amplitude of "
    "the whole tracing, and RMSE the error of the local amplitude over its beats",
    2: "Steady alternans. The paper's HAM amplitudes of S_TWA100 at bw030 and bw071 are swapped "
    "back, to agree with their RMSEs",
    3: "Alternans that changes",
    4: "Alternans that reverses its phase",
}


def conclude(settings: Settings, tables: Mapping[str, pd.DataFrame], data: Data) -> Findings:
    table = tables["simulated"].merge(printed.SIMULATED, how="left")
    exhibits = [
        Exhibit(f"table{number}", f"Table {number}. {_CASES[number]}.", _beside_print(table, case))
        for number, case in simulated.TABLES.items()
    ]
    exhibits += [
        Exhibit(
            "fig8",
            "Fig. 8. The local amplitude (blue) beside the truth (grey); 0 where none is detected.",
            _local(tables["local"]),
        ),
        Exhibit(
            "causes",
            "HAM's amplitude with the study's chain, with the printed swing of 0.12, and with a "
            "second baseline knot in the TP segment. The step is the mean of the largest "
            "difference between neighbouring T waves after the study's preprocessing.",
            _causes(table),
        ),
        Exhibit(
            "phases",
            "False alternans in N_TWA from wander at exactly half the heart rate, by its phase.",
            tables["phases"],
        ),
    ]
    groups: clinical.Groups = {}
    if "clinical" in tables:
        records = _records(tables["clinical"])
        for name, own in records.groupby("group"):
            groups[str(name)] = pd.DataFrame({method: own[f"{method}_uv"] for method in METHODS})
        exhibits.append(Exhibit("table5", "Table 5. Real recordings.", records))
    caption = "Table 5, last row, with the tests of section 2.4 between the groups."
    exhibits.append(Exhibit("table5_statistics", caption, clinical.statistics(groups)))
    tests = [*simulated.tests(table, tables["local"]), *clinical.tests(groups)]
    return Findings(
        "The hybrid analysis method against the correlation and match filter methods",
        "Wan, Yan, Zhang and Zeng, Comput Math Methods Med 2014, 502981",
        [test.judge() for test in tests],
        exhibits,
        _substitutions(settings, table.t_wave_uv.iloc[0]),
    )


def _substitutions(settings: Settings, t_wave_uv: float) -> list[str]:
    tracings, ham = settings.tracings, resolve("ham", settings.methods["ham"]).settings()
    return [
        f"The paper does not name its beat. Here it is the median beat of {tracings.recording}, "
        f"lead {tracings.lead}, with a T wave of {t_wave_uv:.0f} µV.",
        f"The uniform alternans has edges of {tracings.edge_ms:g} ms. Segments are cut between "
        "samples here, and an edge within one sample would ring.",
        f"HAM ran with swing {ham['swing']:g} and swing_uv {ham['swing_uv'] or 'off'}. The paper "
        "prints 0.12, which its own 10 µV cannot reach.",
        "The paper gives no phase for its wander. Here it is a sine that starts with the tracing.",
        f"{len(settings.clinical.healthy)} public records stand in for the paper's private healthy "
        f"subjects. It names no lead: this is lead number {settings.clinical.lead_number} of each.",
    ]


def _beside_print(table: pd.DataFrame, case: str) -> pd.DataFrame:
    own = table[(table.chain == PAPER) & table.case.str.startswith(case)]
    amplitudes = [] if case == "TV_TWA" else ["twa_uv", "paper_twa_uv"]
    return own[["case", "baseline", "method", *amplitudes, "rmse_uv", "paper_rmse_uv"]].round(1)


def _causes(table: pd.DataFrame) -> pd.DataFrame:
    ham = table[table.method == "ham"].set_index(["case", "baseline"])
    own = ham.loc[ham.chain == PAPER, ["true_uv", "step_uv", "twa_uv"]]
    others = {_column(name): ham.twa_uv[ham.chain == name] for name in (PRINTED_SWING, TWO_KNOTS)}
    return own.assign(**others).round(1).reset_index()


def _records(table: pd.DataFrame) -> pd.DataFrame:
    table = table.set_index(["group", "record"])
    own = table[table.chain == PAPER]
    records = own.loc[own.method == "ham", ["lead", "beats"]]
    for method in METHODS:
        records[f"{method}_uv"] = own.twa_uv[own.method == method]
    records[f"ham_{_column(PRINTED_SWING)}"] = table.twa_uv[table.chain == PRINTED_SWING]
    records = records.reset_index()
    paper = printed.PATIENTS.add_prefix("paper_").add_suffix("_uv")
    beside = paper.reindex(records.record.str.rsplit("/").str[-1]).dropna(axis=1, how="all")
    return records.join(beside.reset_index(drop=True))


def _column(chain: str) -> str:
    return chain.replace(" ", "_") + "_uv"


def _local(local: pd.DataFrame) -> go.Figure:
    tracings = local.groupby(["case", "baseline"], sort=False)
    figure = make_subplots(
        len(tracings),
        len(METHODS),
        shared_xaxes=True,
        shared_yaxes=True,
        column_titles=[method.upper() for method in METHODS],
        vertical_spacing=0.2 / len(tracings),
    )
    for row, ((case, baseline), tracing) in enumerate(tracings, 1):
        for column, method in enumerate(METHODS, 1):
            own = tracing[tracing.method == method]
            for name, values, line in (
                ("true", own.true_uv, UNDERLAY),
                (method, own.local_uv, {"color": BLUE, "width": 1.5}),
            ):
                figure.add_scatter(x=own.beat, y=values, name=name, line=line, row=row, col=column)
        figure.update_yaxes(title=f"{case}<br>{baseline} (µV)", row=row, col=1)
    figure.update_xaxes(title="Beat", row=len(tracings)).update_yaxes(rangemode="tozero")
    return figure.update_layout(showlegend=False, height=80 + 140 * len(tracings))
