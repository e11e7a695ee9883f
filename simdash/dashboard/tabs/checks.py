"""Can this run be trusted?"""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import panel as pn

from simdash.analysis.checks import CheckResult, checks_of_the_run, warnings_among
from simdash.analysis.missing_rules import sensitivity
from simdash.common.wording import counted
from simdash.dashboard.fields import Text, button
from simdash.dashboard.session import Session
from simdash.dashboard.tabs.parts import TablePart
from simdash.dashboard.tabs.tab import Tab
from simdash.engine.groups import Ints
from simdash.engine.results import Results
from simdash.plots.facets import Room
from simdash.workflow.state import State

_LOOKS = {"error": "fault", "warning": "warning", "info": "remark"}
_ON_THE_RULES = (
    "Value (MCSE) under each rule, in the scenarios with failures. Those that the rule changes have a * and come "
    "first, and then the cells with the most failures."
)


def _rules_where_fits_fail(results: Results) -> tuple[pd.DataFrame, Ints]:
    """The table and the cell of each row. The levels come last, since a page has no room for many of them."""
    table, failed = sensitivity(results).table(as_text=True), results.score("failure_rate").value
    scenarios, cell = results.cells.scenarios, np.arange(len(table)) % len(results.cells)
    matters = table.pop("matters").to_numpy()
    table.loc[matters, "criterion"] += " *"
    order = np.lexsort((-failed[cell], ~matters))
    order = order[scenarios.to_rows(scenarios.sum(failed))[cell[order]] > 0]
    design = [results.cells.column_names[name] for name in results.cells.by]
    columns = [*(name for name in table if name not in design), *(name for name in table if name in design)]
    return table.iloc[order][columns], cell[order]


class ChecksTab(Tab):
    """What the checks of the run found, worst first, and how much the rule for failed replicates matters."""

    title = "The run"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.found, self.skipped, self.passed = pn.Column(sizing_mode="stretch_width"), Text("notes"), Text("notes")
        self.rules = TablePart(session, "The rules for failed replicates, side by side", "missing_rules.csv")
        self.remarks, self.headings = pn.Column(sizing_mode="stretch_width"), [Text("subheading") for _ in range(4)]
        first, second, third, fourth = (heading.widget for heading in self.headings)
        parts = [first, self.found, self.rules.widget, second, self.remarks]
        parts += [third, self.skipped.widget, fourth, self.passed.widget]
        self.layout = pn.Column(*parts, sizing_mode="stretch_width")
        self._shown: list[CheckResult] = []

    @staticmethod
    def compute(state: State, room: Room) -> Any:
        results = state.results
        assert results is not None
        rules = None
        if results.settings and results.score("failure_rate").value.any():
            rules = _rules_where_fits_fail(results)
        return checks_of_the_run(results), rules

    def show(self, state: State) -> None:
        found, rules = state.content
        self._state = state
        self.rules.show(state, rules, _ON_THE_RULES)
        if found is self._shown:
            return
        self._shown, notable = found, warnings_among(found)
        remarks = [finding for finding in found if finding.severity == "info"]
        skipped, passed = (
            [each.message for each in found if each.severity == severity] for severity in ("skipped", "ok")
        )
        titles = [
            f"{counted(len(notable), 'warning')} about the run, worst first"
            if notable
            else "No warnings about the run",
            "Worth knowing" if remarks else "",
            "Could not be checked" if skipped else "",
            "Passed" if passed else "",
        ]
        for heading, title in zip(self.headings, titles, strict=True):
            heading.show(title)
        self.found.objects = [self._row(finding) for finding in notable]
        self.remarks.objects = [self._row(finding) for finding in remarks]
        self.skipped.show(*skipped, maths=state.maths)
        self.passed.show(*passed, maths=state.maths)

    def _row(self, finding: CheckResult) -> pn.Row:
        sentence = Text(_LOOKS[finding.severity], sizing_mode="stretch_width", margin=(2, 4))
        sentence.show(finding.message, maths=self._state.maths)
        link = [] if finding.cell is None else [button("Open the cell", partial(self._open, finding.cell))]
        return pn.Row(sentence.widget, *link, sizing_mode="stretch_width")

    def _open(self, cell: int) -> None:
        if self._state.results:
            self.session.pick(self._state.results, np.array([cell]))
