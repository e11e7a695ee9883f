"""The title, the axis labels, and the names and order of levels."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from simdash.common.levels import plain
from simdash.dashboard.controls.layout import PlotSection
from simdash.dashboard.fields import FULL, Entry, Pick, PickMany, flow, named
from simdash.plots.view import View
from simdash.workflow.state import State

_TEXTS = {"title": "Title", "x_label": "X axis label", "y_label": "Y axis label"}
_MOST_LEVELS = 30


class LabelsSection(PlotSection):
    """Fields for the plot's title and axis labels, and for renaming and ordering a factor's levels."""

    title = "Titles and names"
    folded = True

    def build(self) -> Sequence[Any]:
        self.texts = {name: Entry(label, partial(self._set_text, name), **FULL) for name, label in _TEXTS.items()}
        self.column = Pick("Rename", self._choose)
        self.name = Entry("Call it", self._set_name)
        self.order = PickMany("Its levels that come first", self._set_order, "in the usual order")
        self.levels: dict[Any, Entry] = {}
        self._rows = flow([])
        self._chosen: Any = None
        return [*self.texts.values(), self.column, self.name, self.order, self._rows]

    def show(self, state: State) -> None:
        view, factors = state.choices.view, self.results.cells.factors
        for name, entry in self.texts.items():
            entry.show(getattr(view, name))
        if self._chosen not in factors:
            self._chosen = next(reversed(factors), None)
        levels = {}
        if factors:
            factor = factors[self._chosen]
            levels = dict(zip(factor.labels[:_MOST_LEVELS], map(plain, factor.levels), strict=False))
        given = dict(dict(view.levels).get(self._chosen, ()))
        self.column.show(named(factors), self._chosen, visible=bool(factors))
        self.name.show(dict(view.names).get(self._chosen), visible=bool(factors))
        self.order.show(levels, given, visible=bool(factors))
        if list(levels.items()) != list(self.levels):
            self.levels = {
                (label, level): Entry(f"Call {label}", partial(self._rename, level)) for label, level in levels.items()
            }
            self._rows.objects = [entry.widget for entry in self.levels.values()]
        for (_, level), entry in self.levels.items():
            entry.show(given.get(level))

    def _choose(self, column: Any) -> None:
        self._chosen = column
        self.refresh()

    def _set_text(self, name: str, text: str) -> None:
        self.change(lambda view: {name: text, "page": view.page})

    def _set_name(self, text: str) -> None:
        column = self._chosen
        self.change(lambda view: {"names": _with(view.names, column, text)})

    def _set_order(self, first: list[Any]) -> None:
        column = self._chosen

        def change(view: View) -> dict[str, Any]:
            given = dict(dict(view.levels).get(column, ()))
            renamed = [level for level, label in given.items() if label]  # taking one out must not lose its name
            return {
                "levels": _with(
                    view.levels, column, tuple((level, given.get(level)) for level in dict.fromkeys([*first, *renamed]))
                )
            }

        self.change(change)

    def _rename(self, level: Any, text: str) -> None:
        column, usual = self._chosen, [own for _, own in self.levels]

        def change(view: View) -> dict[str, Any]:
            given = dict(dict(view.levels).get(column, ()))
            # All levels are listed, as a renamed one would otherwise jump to the front.
            given |= {own: None for own in usual if own not in given} | {level: text or None}
            return {"levels": _with(view.levels, column, tuple(given.items()))}

        self.change(change)


def _with(pairs: tuple[tuple[Any, Any], ...], column: Any, value: Any) -> tuple[tuple[Any, Any], ...]:
    return tuple((name, own) for name, own in (dict(pairs) | {column: value}).items() if own)
