"""The list of the columns, in pages and with a search if there are many."""

from collections.abc import Hashable
from functools import partial

import panel as pn

from simdash.common.wording import counted
from simdash.dashboard.column_map.row import ColumnRow
from simdash.dashboard.fields import Entry, Text, button, flow, place
from simdash.dashboard.session import Session
from simdash.guessing.account import ASSUMED, ColumnRole
from simdash.roles import ROLES, UNUSED
from simdash.roles.reading import Reading
from simdash.workflow.state import State

_PAGE = 20


class Listing:
    """A row for each column. Of more than a page of them, those that matter most come first."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._rows: list[ColumnRow] = []
        self._page, self._sought = 0, ""
        self._loaded: object = None
        self._order: dict[Hashable, int] = {}
        self._search = Entry("Find a column or a role", self._seek, "part of its name", width=200, margin=(3, 4))
        self._earlier = button("‹ Earlier columns", partial(self._turn, -1))
        self._later = button("Later columns ›", partial(self._turn, 1))
        self._extent = Text(margin=(10, 4))
        self._finding = flow([self._search, self._earlier, self._later, self._extent])
        self.widget = pn.Column(sizing_mode="stretch_width", margin=(0, 0, 8, 0))

    def show(self, state: State, reading: Reading, entries: list[ColumnRole]) -> None:
        """The order is settled once for each table, so that no column moves when it gets a role."""
        self._shown, are_many = (state, reading, entries), len(entries) > _PAGE
        if state.loaded is not self._loaded:
            self._loaded, self._page, self._sought = state.loaded, 0, ""
            self._order = {e.column: at for at, e in enumerate(_by_weight(entries) if are_many else entries)}
        found = sorted(filter(self._is_sought, entries), key=lambda entry: self._order[entry.column])
        last = max(len(found) - 1, 0) // _PAGE
        self._page = min(max(self._page, 0), last)
        start = self._page * _PAGE
        shown = found[start : start + _PAGE]
        self._rows += [ColumnRow(self._session) for _ in shown[len(self._rows) :]]
        for row, entry in zip(self._rows, shown, strict=False):
            row.show(state, reading, entry)
        self._search.show(self._sought)
        self._earlier.disabled, self._later.disabled = self._page == 0, self._page == last
        extent = f"{start + 1} to {start + len(shown)} of {counted(len(found), 'column')}, the weightiest first"
        self._extent.show(extent if shown else "No column fits that.")
        place(self.widget, [*([self._finding] if are_many else []), *(row.layout for row in self._rows[: len(shown)])])

    def _is_sought(self, entry: ColumnRole) -> bool:
        roles = ["Not used" if use.role == UNUSED else ROLES[use.role].label for use in entry.uses]
        return any(self._sought.casefold() in text.casefold() for text in (str(entry.column), *roles))

    def _seek(self, text: str) -> None:
        self._sought, self._page = text.strip(), 0
        self.show(*self._shown)

    def _turn(self, pages: int) -> None:
        self._page += pages
        self.show(*self._shown)


def _by_weight(entries: list[ColumnRole]) -> list[ColumnRole]:
    """The design and the first column in each role, then what is assumed, then what else is used, then the rest."""
    firsts = {entry.role: entry.column for entry in reversed(entries) if entry.role != UNUSED}

    def weight(entry: ColumnRole) -> tuple[bool, ...]:
        is_main = entry.role in ("by", "method") or (entry.role in firsts and firsts[entry.role] == entry.column)
        return not is_main, entry.sort != ASSUMED, entry.role == UNUSED

    return sorted(entries, key=weight)
