"""The sentence on how the file was read, and the map of its columns that the sentence opens."""

from collections.abc import Hashable

import panel as pn

from simdash.dashboard.column_map.listing import Listing
from simdash.dashboard.column_map.outcome import Outcome
from simdash.dashboard.column_map.whole_file import WholeFile
from simdash.dashboard.fields import link_button
from simdash.dashboard.panel_versions import with_label
from simdash.dashboard.session import Session
from simdash.guessing.account import ASSUMED, STATED, ColumnRole
from simdash.roles import UNUSED
from simdash.roles.reading import Reading, Use
from simdash.workflow.reading_sentence import reading_sentence
from simdash.workflow.state import State


class ColumnMap:
    """A button that says how the file was read, and opens the map in which that can be changed."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._opener = link_button("", session.toggle_map, margin=(2, 4), styles={"max-width": "100%"})
        self._parts: tuple[WholeFile, Outcome, Listing] | None = None
        self._body = pn.Column(
            visible=False, sizing_mode="stretch_width", margin=0, styles={"max-width": "1100px"}, css_classes=["map"]
        )
        self.widgets = [self._opener, self._body]

    def show(self, state: State) -> None:
        """Update the sentence and, if the map is open, all that is in it."""
        session = self._session
        is_open = session.shows_map and not session.awaiting
        action = "Hide the columns ▴" if is_open else "Show the columns ▾"
        self._opener.param.update(**with_label(f"{reading_sentence(state)} · {action}"), visible=not session.awaiting)
        self._body.visible = is_open
        if not is_open:  # its widgets are made when first wanted, as each one slows the opening of the page
            return
        self._parts = self._parts or (WholeFile(session), Outcome(), Listing(session))
        whole_file, outcome, listing = self._parts
        reading, entries = (state.reading, state.entries) if state.reading else _as_stated(state)
        whole_file.show(state, reading)
        outcome.show(state, reading, session.error)
        listing.show(state, reading, entries)
        if not self._body.objects:
            self._body.objects = [part.widget for part in self._parts]


def _as_stated(state: State) -> tuple[Reading, list[ColumnRole]]:
    """Statements that give no reading must stay in sight, so that they can be put right."""
    statements = state.asked.statements

    def entry(column: Hashable) -> ColumnRole:
        if own := tuple(use for use in statements.uses if use.column == column):
            return ColumnRole(column, own, STATED, "")
        return ColumnRole(column, (Use(column, UNUSED),), ASSUMED, "Nothing is guessed until the fault is put right.")

    reading = Reading(statements.uses, is_summary=statements.layout == "summary")
    return reading, list(map(entry, state.loaded.data.columns))
