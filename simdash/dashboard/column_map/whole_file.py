"""The top of the map: what is said of the file as a whole, and not of one column."""

from typing import Any

import panel as pn

from simdash.dashboard.fields import Pick, flow, link_button, named, place
from simdash.dashboard.session import Session
from simdash.dashboard.true_values import TrueValues, has_use_for_truth
from simdash.reading import Loaded
from simdash.roles import REPLICATES
from simdash.roles.reading import Reading
from simdash.workflow.choices import Choices
from simdash.workflow.state import State

_ROWS = {"One replicate": REPLICATES, "A finished scenario": "summary"}
_MOST_TABLES, _MOST_IN_SIGHT = 500, 8
_LIST_CSS = """
.bk-input-group { white-space: normal !important } label { display: flex !important; align-items: baseline; gap: 4px }
"""


class WholeFile:
    """The table that holds the results, what a row is, and a true value that no column holds."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._tables: dict[bool, Pick] = {}
        self._heading = pn.pane.HTML("<b>The tables in this file</b>", margin=(4, 4, 0, 4))
        self._rows = Pick("Each row is", lambda rows: session.edit(lambda c: c.with_layout(rows)), width=170, margin=4)
        self._truth = TrueValues(session)
        self._afresh = link_button("Guess all roles again", lambda: session.edit(Choices.guessing_afresh), margin=10)
        self._fields = flow([])
        self.widget = pn.Column(sizing_mode="stretch_width", margin=0)

    def show(self, state: State, reading: Reading) -> None:
        """Show the fields that apply to this file."""
        self._rows.show(_ROWS, "summary" if reading.is_summary else REPLICATES)
        truth = self._truth.show(state) if has_use_for_truth(state) else []
        afresh = [self._afresh] if state.asked.guessing_afresh().statements != state.asked.statements else []
        place(self._fields, [self._rows.widget, *truth, *afresh])
        place(self.widget, [*self._show_tables(state.loaded), self._fields])

    def _show_tables(self, loaded: Loaded) -> list[Any]:
        if len(loaded.tables) < 2:
            return []
        are_few = len(loaded.tables) <= _MOST_IN_SIGHT
        if are_few not in self._tables:
            self._tables[are_few] = Pick(
                "Table of results",
                lambda table: self._session.reread(table=table),
                pn.widgets.RadioBoxGroup if are_few else pn.widgets.Select,
                sizing_mode="stretch_width",
                margin=4,
                stylesheets=[_LIST_CSS] if are_few else [],
            )
        options = {
            f"{label}: {loaded.shapes[name]}" if name in loaded.shapes else label: name
            for label, name in named(loaded.tables[:_MOST_TABLES]).items()
        }
        self._tables[are_few].show(options, loaded.table)
        return [self._heading, self._tables[are_few].widget]
