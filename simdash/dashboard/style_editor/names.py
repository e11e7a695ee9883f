"""The names of the columns, their levels and the criteria, and the order of the last two."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

from simdash.dashboard.fields import FULL, Entry, Pick, Text, flow, named, place, whole_number
from simdash.dashboard.style_editor.part import MOST_ROWS, Restyle, in_row
from simdash.engine.results import Results
from simdash.style.style import CRITERION, Style
from simdash.workflow.style_edits import Listing, naming_column, naming_criterion, with_entry


def _places(count: int) -> dict[str, int]:
    return {str(place + 1): place for place in range(min(count, MOST_ROWS))}


class ColumnNames:
    """For one column at a time, its name, and the name and the place of each level. All are listed as in the file."""

    def __init__(self, restyle: Restyle) -> None:
        self._restyle = restyle
        self._chosen: Hashable = None
        self.column, self.name = Pick("Rename", self._choose), Entry("Call it", self._set_name)
        self._rows: dict[tuple[Hashable, str], tuple[Entry, Pick]] = {}
        self._layout, self._cut = flow([]), Text()
        self.fields = [self.column, self.name, self._layout, self._cut]

    def show(self, style: Style, results: Results) -> None:
        """The rows stay in the file's order, so that none moves under the pointer."""
        self._shown, factors = (style, results), results.cells.factors
        if self._chosen not in factors:
            self._chosen = next(reversed(factors), None)
        self.column.show(named(factors), self._chosen, visible=bool(factors))
        self.name.show(dict(style.names).get(self._chosen), visible=bool(factors))
        self._layout.visible = bool(factors)
        if not factors:
            return
        listing, rows = Listing.of(style, results, self._chosen), {}
        places = {level: at for at, level in enumerate(listing.given)}
        for level, label in islice(listing.usual.items(), MOST_ROWS):
            entry, pick = rows[self._chosen, label] = self._rows.get((self._chosen, label)) or self._row(level, label)
            entry.show(listing.given[level])
            pick.show(_places(len(places)), places[level])
        self._rows = rows
        place(self._layout, [field.widget for row in rows.values() for field in row])
        self._cut.show(f"Only the first {MOST_ROWS} levels are listed." if len(places) > MOST_ROWS else "")

    def _row(self, level: Any, label: str) -> tuple[Entry, Pick]:
        def edit(how: Any, column: Hashable, value: Any) -> None:
            self._restyle(lambda style, results: how(Listing.of(style, results, column), level, value))

        return (
            Entry(f"Call {label}", partial(edit, Listing.renaming, self._chosen), **in_row(232, is_first=True)),
            Pick(f"Place of {label}", partial(edit, Listing.moving, self._chosen), **in_row(60)),
        )

    def _choose(self, column: Any) -> None:
        self._chosen = column
        self.show(*self._shown)

    def _set_name(self, text: str) -> None:
        column = self._chosen
        self._restyle(lambda style, results: naming_column(style, results, column, text))


class CriterionNames:
    """For one criterion at a time, its name, its decimals and its place."""

    def __init__(self, restyle: Restyle, first: str) -> None:
        self._restyle, self._chosen = restyle, first
        self.criterion = Pick("For the criterion", self._choose, **FULL)
        self.name = Entry("Its name", self._set_name)
        self.decimals = Entry("Its decimals", self._set_decimals, width=78, margin=(3, 4))
        self.place = Pick("Its place", self._move, width=60, margin=(3, 4))
        self.fields = [self.criterion, self.name, self.decimals, self.place]

    def show(self, style: Style, results: Results) -> None:
        """The criteria are listed under their usual names."""
        self._shown, usual = (style, results), results.unstyled.criteria
        key = self._chosen = self._chosen if self._chosen in usual else next(iter(usual))
        self.criterion.show({each.label: own for own, each in usual.items()}, key)
        shown = results.criteria[key]
        of_plot = None if key in results.cells.factors else dict(style.names).get(key)
        self.name.show(of_plot or (shown.label if shown.is_renamed else None))
        self.decimals.show(dict(style.decimals).get(key))
        can_move = len(usual) > 1 and CRITERION not in results.cells.factors
        self.place.show(_places(len(usual)), list(results.criteria).index(key), visible=can_move)

    def _choose(self, key: str) -> None:
        self._chosen = key
        self.show(*self._shown)

    def _set_name(self, text: str) -> None:
        key = self._chosen
        self._restyle(lambda style, results: naming_criterion(style, results, key, text))

    def _set_decimals(self, text: str) -> None:
        key = self._chosen
        self._restyle(lambda style, _: with_decimals(style, key, text))

    def _move(self, place: int) -> None:
        key = self._chosen
        self._restyle(lambda style, results: Listing.of(style, results, CRITERION).moving(key, place))


def with_decimals(style: Style, key: str | None, text: str) -> Style:
    """With the decimals typed for one criterion, or for all the others."""
    return replace(style, decimals=with_entry(style.decimals, key, whole_number("The decimals", text)))
