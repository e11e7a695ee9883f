"""Pieces of the tabs that answer questions. A piece that cannot be made says why, and the rest stand."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import panel as pn

from simdash.dashboard.data_grid import MOST_ROWS, Grid, download
from simdash.dashboard.fields import Text, button, flow
from simdash.dashboard.plot_pane import PlotPane
from simdash.dashboard.session import Session
from simdash.dashboard.tabs.styled_tables import for_reading
from simdash.engine.groups import Ints
from simdash.engine.notes import CHANGED
from simdash.errors import SimdashError
from simdash.export.spreadsheets import csv_bytes
from simdash.plots.drawing import draw
from simdash.plots.facets import Room
from simdash.plots.scene import Scene
from simdash.plots.view import View
from simdash.workflow.state import State

Made = TypeVar("Made")


def attempt(make: Callable[[], Made]) -> Made | str:
    """What `make` gives, or else the message of its `SimdashError`."""
    try:
        return make()
    except SimdashError as error:
        return str(error)


def drawn(state: State, view: View, room: Room) -> tuple[View, Scene | str]:
    """The view with its scene, or with the message that says why it cannot be drawn."""
    results = state.results
    assert results is not None
    return view, attempt(lambda: draw(results, view, room))


def plain_view(state: State, kind: str, **options: Any) -> View:
    """A view of the first criterion chosen, under the filters chosen."""
    assert state.view is not None
    return View(criteria=state.view.criteria[:1], kind=kind, where=state.view.where, **options)


class Part:
    """A titled piece of a tab, which shows a message in place of content that could not be made."""

    def __init__(self, session: Session, title: str, *pieces: Any, controls: Any = ()) -> None:
        self.session, self.title, self.problem = session, Text("subheading"), Text("warning")
        self.title.show(title)
        self.body = pn.Column(*pieces, sizing_mode="stretch_width")
        parts = [self.title.widget, *([flow(controls)] if controls else []), self.problem.widget, self.body]
        self.widget = pn.Column(*parts, sizing_mode="stretch_width")

    def ready(self, made: Any) -> bool:
        """Shows a message in place of the piece, or hides the part for None."""
        self.widget.visible = made is not None
        self.problem.show(made if isinstance(made, str) else "", maths=self.session.state.maths)
        self.body.visible = not isinstance(made, str)
        return self.widget.visible and self.body.visible

    def pick(self, cells: Ints) -> None:
        """Open the drill-down on the scenarios of these cells."""
        if self._state.results:
            self.session.pick(self._state.results, cells)

    _state: State


class PlotPart(Part):
    """A plot within a tab, with a button that opens it in the Plot tab."""

    def __init__(self, session: Session, title: str, controls: Any = ()) -> None:
        self.pane = PlotPane(self.pick)
        super().__init__(session, title, self.pane, button("Open in the Plot tab", self._promote), controls=controls)

    def show(self, state: State, made: tuple[View, Scene | str] | None) -> None:
        """Show the scene or the message that `drawn` gave. None hides the part."""
        self._state = state
        if self.ready(made and made[1]) and made:
            self._view, self.pane.object = made

    def _promote(self) -> None:
        """There it can be paged, labelled, pinned and saved."""
        view = self._view
        self.session.edit(lambda choices: choices.showing(view))


class TablePart(Part):
    """A table within a tab, rounded for reading, with a button that downloads it in full as CSV."""

    def __init__(self, session: Session, title: str, filename: str, controls: Any = ()) -> None:
        self.grid, self.about = Grid(page_size=10), Text()
        save = download(f"Download {filename}", filename, lambda: csv_bytes(self._table, self._changes), session)
        super().__init__(session, title, self.about.widget, self.grid.widget, save, controls=controls)

    def show(
        self,
        state: State,
        made: tuple[pd.DataFrame, Ints | None] | str | None,
        about: str = "",
        has_values: bool = False,
    ) -> None:
        """`made` is a table, and a cell for each of its rows if they can be opened.

        With `has_values`, its values are those of the first criterion, and take its format.
        """
        self._state = state
        if self.ready(made) and isinstance(made, tuple):
            self._table, cells = made
            assert state.results is not None
            keys = state.view.criteria[:1] if state.view else ()
            cautions = " ".join(state.results.cautions(keys))
            self._changes = cautions if state.results.cautions(keys, [CHANGED]) else ""
            self.about.show(f"{about} {cautions}".strip(), maths=state.maths)
            on_open = None if cells is None else lambda row: self.pick(np.asarray(cells)[[row]])
            criterion = state.results.criteria[keys[0]] if has_values else None
            self.grid.show(
                *for_reading(self._table.head(MOST_ROWS), state.results, criterion),
                total=len(self._table),
                on_open=on_open,
            )
