"""Turn a finding and its test into a row of claims.csv."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from twa.studies.study import Claim

Result = tuple[str, bool]
"""Our result in words, and whether it meets the rule."""


class NotRun(Exception):
    """The settings or the data lack what a test needs; the message says what."""


class Test(NamedTuple):
    claim: str
    paper: str
    rule: str
    """When the claim counts as reproduced, in words."""
    measure: Callable[[], Result]
    cause: str = ""
    """Why it differs with the study's own settings, where it does."""

    def judge(self) -> Claim:
        note = f"Test: {_capital(self.rule)}"
        try:
            ours, met = self.measure()
        except NotRun as missing:
            return Claim(self.claim, self.paper, "", "not_run", f"{note} {missing}")
        if not met:
            known = f"Cause with the study's own settings: {_capital(self.cause)}"
            note += f" {known if self.cause else 'No cause is on record for these settings.'}"
        return Claim(self.claim, self.paper, ours, "reproduced" if met else "differs", note)


class Register:
    """A decorator that collects the tests of a study, in the order in which they are written."""

    def __init__(self) -> None:
        self._entries: list[tuple[str, str, str, Callable[[Any], Result]]] = []

    def __call__(self, claim: str, paper: str, rule: str) -> Callable[[Any], None]:
        return lambda measure: self._entries.append((claim, paper, rule, measure))

    def judge(self, results: Any, causes: Mapping[str, str]) -> list[Claim]:
        """Run each test on `results`. `causes` goes by the name of the test's function."""
        return [
            Test(claim, paper, rule, partial(test, results), causes.get(test.__name__, "")).judge()
            for claim, paper, rule, test in self._entries
        ]


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:] if text[:1].isascii() else text


def rows(table: pd.DataFrame, query: str) -> pd.DataFrame:
    """The rows that a test needs; it is not run if there are none."""
    found = table.query(query) if len(table) else table
    if found.empty:
        raise NotRun(f"The settings give no result with {query}.")
    return found


def listed(values: Mapping | pd.Series, form: str = ".2f") -> str:
    """As in `SM 0.95, LLR 0.97`."""
    return ", ".join(f"{name} {value:{form}}" for name, value in values.items())
