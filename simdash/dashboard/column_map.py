"""The sentence on how the file was read, and the map of its columns that the sentence opens."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import panel as pn

from simdash.dashboard.fields import Pick, Text, button, flow
from simdash.dashboard.panel_versions import with_label
from simdash.dashboard.session import Session
from simdash.guessing.column_roles import UNUSED, examples_of
from simdash.guessing.editing import roles_offered, with_role
from simdash.roles import ROLES
from simdash.workflow.choices import Choices
from simdash.workflow.reading_sentence import reading_sentence
from simdash.workflow.state import State

_PAGE = 20
_OPENER_CSS = """
.bk-btn { background: none !important; border: 0 !important; box-shadow: none !important; padding: 0 !important;
          color: #005a8e !important; font-size: 13px; text-align: left !important; white-space: normal !important }
.bk-btn:hover { text-decoration: underline } .bk-btn:focus-visible { outline: 2px solid #0072b2 !important }
"""
_ROW_CSS = ":host { border-top: 1px solid #e4e4e4; width: 100% } * { align-self: center !important }"
_ROLE_CSS = "label { position: absolute; opacity: 0; pointer-events: none }"


class ColumnMap:
    """A button that says how the file was read, and opens a list in which each column's role can be changed."""

    def __init__(self, session: Session) -> None:
        self._session, self._is_open, self._page = session, False, 0
        self._opener = button("", self._toggle, margin=(2, 4), stylesheets=[_OPENER_CSS], styles={"max-width": "100%"})
        self._rows: list[_Row] = []
        self._body = pn.Column(visible=False, sizing_mode="stretch_width", styles={"max-width": "900px"})
        self._pager: pn.Row | None = None
        self._loaded: object = None
        self.widgets = [self._opener, self._body]

    def _toggle(self) -> None:
        self._is_open = not self._is_open
        self.show(self._session.state)

    def _turn(self, pages: int) -> None:
        self._page += pages
        self.show(self._session.state)

    def show(self, state: State) -> None:
        """Update the sentence and, if the list is open, the present page of columns."""
        if state.loaded is not self._loaded:
            self._loaded, self._page = state.loaded, 0
        is_open = self._is_open and state.question is None
        action = ""
        if not state.question:
            action = " · Hide the columns ▴" if is_open else " · Show the columns ▾"
        self._opener.param.update(**with_label(reading_sentence(state) + action), disabled=state.question is not None)
        self._body.visible = is_open
        if not is_open:  # its widgets are made when first wanted, as each one slows the opening of the page
            return
        last = max(len(state.entries) - 1, 0) // _PAGE
        self._page = min(max(self._page, 0), last)
        entries = state.entries[self._page * _PAGE :][:_PAGE]
        self._rows += [_Row(self._session) for _ in entries[len(self._rows) :]]
        for row, entry in zip(self._rows, entries, strict=False):
            row.show(state, entry.column, entry.role, entry.reason)
        if last and self._pager is None:
            self._pager = flow(
                [
                    button("‹ Earlier columns", partial(self._turn, -1)),
                    button("Later columns ›", partial(self._turn, 1)),
                ]
            )
        if self._pager is not None:
            self._pager[0].disabled, self._pager[1].disabled = self._page == 0, self._page == last
        parts: list[Any] = [row.layout for row in self._rows[: len(entries)]]
        if last:
            parts.append(self._pager)
        if parts != self._body.objects:
            self._body.objects = parts


class _Row:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._name = Text("name", width=150, margin=(2, 4))
        self._values = Text(width=190, margin=(2, 4))
        self._role = Pick("", self._choose, width=160, margin=(2, 4), stylesheets=[_ROLE_CSS])
        self._reason = Text(margin=(2, 4), styles={"flex": "1 1 200px", "min-width": "0"})
        parts = (self._name, self._values, self._role, self._reason)
        self.layout = pn.Row(*(part.widget for part in parts), stylesheets=[_ROW_CSS], styles={"flex-wrap": "wrap"})

    def show(self, state: State, column: Hashable, role: str, reason: str) -> None:
        self._column = column
        self._name.show(str(column))
        self._values.show(examples_of(state.table, column) or "–")
        offered = dict.fromkeys([*roles_offered(state.choices.as_reading()), role])
        options = {"Not used" if key == UNUSED else ROLES[key].label: key for key in offered}
        self._role.show(options, role, **with_label(f"Role of {column}"))
        self._reason.show(reason)

    def _choose(self, role: str) -> None:
        table, column = self._session.state.table, self._column

        def change(choices: Choices) -> Choices:
            return choices.edited_to(with_role(table, choices.as_reading(), column, role))

        self._session.edit(change)
