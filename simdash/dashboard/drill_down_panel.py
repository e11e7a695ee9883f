"""The panel that opens when a mark is clicked: beside the plot, or below it on a narrow page."""

from dataclasses import replace
from typing import Any

import panel as pn

from simdash.analysis.original_rows import original_rows
from simdash.dashboard.controls.plot_options import PlotOptions, show_kinds
from simdash.dashboard.data_grid import Grid, download
from simdash.dashboard.drill_down import DrillDown
from simdash.dashboard.fields import Pick, Text, button, flow
from simdash.dashboard.into_sight import IntoSight
from simdash.dashboard.page_layout import if_narrow
from simdash.dashboard.plot_pane import PlotPane
from simdash.dashboard.session import Session
from simdash.dashboard.tabs.plot import Pager
from simdash.export.spreadsheets import csv_bytes
from simdash.plots.kinds import KINDS, LISTED
from simdash.workflow.state import State

_CSS = """
:host { flex: 1 1 380px !important; min-width: 0; border-left: 1px solid #ccc; padding-left: 8px;
        position: sticky !important; top: 0; max-height: calc(100vh - 30px); overflow-y: auto }
:host(:focus-visible) { outline: 2px solid #0072b2; outline-offset: -2px }
""" + if_narrow("""
:host { flex-basis: 100% !important; border-left: 0; border-top: 1px solid #ccc; padding: 4px;
        position: relative !important; max-height: none; overflow: visible; scroll-margin-top: 10vh }
""")
_OPTIONS = ("quantity", "form", "zoom", "reference")


class DrillDownPanel:
    """Lists the clicked scenarios, or shows one's replicates, criteria and most extreme rows."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.title, self.problem = Text("heading scenario"), Text("warning")
        self.back = button("‹ All of them", lambda: session.edit(lambda choices: replace(choices, opened=None)))
        close = button("Close", self._close)
        self.kind = Pick("Replicates", lambda kind: self._set(kind=kind), width=220, margin=(3, 4))
        self.options = PlotOptions(self._change, _OPTIONS)
        self.pane, self.pager = PlotPane(), Pager(lambda page: self._set(page=page))
        self.table_title, self.table = Text("subheading"), Grid(page_size=12)
        self.extremes, extremes_title = Grid(page_size=10), Text("subheading")
        extremes_title.show("Most extreme replicates")
        downloads = [
            download("Download these", "extreme_replicates.csv", lambda: csv_bytes(self._detail.extremes), session),
            download(
                "Download all its rows",
                "scenario.csv",
                lambda: csv_bytes(original_rows(self._detail.results)),
                session,
            ),
        ]
        plot = [flow([self.kind, *self.options.fields]), self.problem.widget, self.pager.widget, self.pane]
        self._plot = pn.Column(*plot, sizing_mode="stretch_width")
        self._extremes = pn.Column(
            extremes_title.widget, flow(downloads), self.extremes.widget, sizing_mode="stretch_width"
        )
        self._into_sight = IntoSight()
        self._into_sight.param.watch(lambda _: self._close(), "escapes")
        self.layout = pn.Column(
            *(
                self._into_sight,
                flow([close, self.back]),
                self.title.widget,
                self._plot,
                self.table_title.widget,
                self.table.widget,
                self._extremes,
            ),
            stylesheets=[_CSS],
        )
        self._detail: Any = None
        self._scenarios: tuple[tuple[int, ...], int | None] = ((), None)

    def show(self, state: State) -> None:
        """Fill the panel from the state's `DrillDown`, unless that is in sight already."""
        detail: DrillDown = state.detail
        if detail is self._detail:
            return
        self._detail, choices = detail, state.choices
        if self._scenarios != (choices.picked, choices.opened):
            self._scenarios = (choices.picked, choices.opened)
            self._into_sight.turn += 1
        self.title.show(detail.title, maths=state.maths)
        self.back.visible = choices.opened is not None and len(choices.picked) > 1
        self._plot.visible = self._extremes.visible = detail.view is not None
        if choices.opened is None:
            self.table_title.show("Open one of them")
            self.table.show(
                detail.table,
                range(detail.first_number, detail.table.shape[1]),
                on_open=lambda row: self._open(choices.picked[row]),
            )
            return
        self.table_title.show("All criteria: value (MCSE)")
        self.table.show(detail.table, range(1, detail.table.shape[1]))
        if detail.view and detail.results:
            show_kinds(self.kind, detail.results, detail.view, [key for key in LISTED if KINDS[key].needs is not None])
            self.options.show(detail.results, detail.view)
            self.problem.show(detail.problem, maths=state.maths)
            self.pane.object = detail.scene
            self.pager.show(detail.scene)
            self.extremes.show(detail.extremes)

    def _close(self) -> None:
        self.session.edit(lambda choices: choices.with_picked(()))

    def _open(self, scenario: int) -> None:
        self.session.edit(lambda choices: replace(choices, opened=scenario))

    def _set(self, **changes: Any) -> None:
        self._change(lambda _: changes)

    def _change(self, changes: Any) -> None:
        shown = self._detail.view
        self.session.edit(
            lambda c: replace(c, detail=replace(c.detail or shown, **{"page": 1, **changes(c.detail or shown)}))
        )
