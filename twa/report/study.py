"""The page of a study: its claims beside the paper's numbers, then its tables and figures."""

import json
import re
from collections import Counter
from typing import Any

import pandas as pd

from twa.report import tables
from twa.report.render import render
from twa.studies.study import Claim, Findings

# plotly reads labels as a kind of HTML. Only tags that merely set type may reach it.
_LIVE_TAG = re.compile(r"<(?!/?(?:br|sub|sup|b|i|extra)>)(?=[a-zA-Z/!])")


def page(findings: Findings) -> str:
    """The HTML of `NAME/report.html`."""
    exhibits, figures = [], {}
    for number, (name, caption, content) in enumerate(findings.exhibits):
        table = tables.from_frame(content) if isinstance(content, pd.DataFrame) else None
        exhibits.append(
            {"id": f"exhibit-{number}", "name": name, "caption": caption, "table": table}
        )
        if table is None:
            figure = json.loads(content.to_json())
            figure["layout"].pop("template", None)
            figures[f"exhibit-{number}"] = _inert(figure)
    claims = pd.DataFrame(findings.claims, columns=list(Claim._fields), dtype=object)
    return render(
        "study.html",
        title=findings.title,
        assets="../report/assets",
        data=figures,
        source=findings.source,
        outcomes=Counter(claim.outcome for claim in findings.claims),
        claims=tables.from_frame(
            claims, {"paper": findings.expected, "ours": "Here", "note": "Test and cause"}
        ),
        substitutions=findings.substitutions,
        exhibits=exhibits,
    )


def _inert(node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _inert(value) for key, value in node.items()}
    if isinstance(node, list):
        return [_inert(value) for value in node]
    return _LIVE_TAG.sub("&lt;", node) if isinstance(node, str) else node
