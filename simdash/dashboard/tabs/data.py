"""The first rows of the data, and the notes on them."""

import pandas as pd
import panel as pn

from simdash.dashboard.data_grid import Grid
from simdash.dashboard.fields import Text
from simdash.dashboard.session import Session
from simdash.dashboard.tabs.tab import Tab
from simdash.plots.facets import Room
from simdash.workflow.state import State

_PREVIEW_ROWS = 200


class DataTab(Tab):
    """A preview of the table that the roles refer to, below the notes on what was dropped or assumed."""

    title = "Data and notes"
    needs_results = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.grid, self.about, self.notes = Grid(page_size=15), Text("subheading"), Text("notes")
        self.layout = pn.Column(self.notes.widget, self.about.widget, self.grid.widget, sizing_mode="stretch_width")

    @staticmethod
    def compute(state: State, room: Room) -> list[str]:
        if state.results is None or state.view is None:
            return []
        notes = [note for note in state.results.notes(state.view.criteria) if note not in state.warnings]
        return notes or ["Nothing was dropped or assumed, and nothing shown is undefined."]

    def show(self, state: State) -> None:
        done = []
        if state.prepared.steps:
            done.append("preparing")
        if _data(state) is not state.loaded.data:
            done.append("reshaping")
        self.about.show(f"The data after {' and '.join(done)}" if done else "The data as read")
        self.notes.show(*state.content, maths=state.maths)
        self.grid.show(
            _data(state).head(_PREVIEW_ROWS),
            total=state.rows if _data(state) is state.loaded.data else len(_data(state)),
        )


def _data(state: State) -> pd.DataFrame:
    return state.loaded.data if state.data is None else state.data
