"""The table of criteria, pivoted or tidy, and its downloads."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import panel as pn

from simdash.dashboard.data_grid import MOST_ROWS, Grid, download, in_words
from simdash.dashboard.fields import Pick, PickMany, Text, Toggle, flow, named
from simdash.dashboard.session import Session
from simdash.dashboard.tabs.tab import Tab
from simdash.export.methods_text import methods_text
from simdash.export.pivot import CRITERION, Pivot, pivot
from simdash.export.table_files import DATA_FORMATS, TABLE_FORMATS, table_bytes
from simdash.plots.facets import Room
from simdash.workflow.state import State

_MCSE_FORMS = {
    "In brackets": "brackets",
    "As an interval": "interval",
    "Own column": "column",
    "In a footnote": "footnote",
}
_DIGITS = {"Automatic": None, "1 of the MCSE": 1, "2 of the MCSE": 2, "3 of the MCSE": 3}


@dataclass(frozen=True, eq=False)
class _Content:
    pivot: Pivot
    shown: pd.DataFrame
    numeric: range
    rows: int
    sentence: str


class TableTab(Tab):
    """The criteria as a table whose rows and columns can be chosen, with downloads and a methods sentence."""

    title = "Table"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.form = Pick("Form", partial(self._set, "tidy"))
        self.digits = Pick("Digits", partial(self._set, "digits"))
        self.every = Toggle("All criteria", partial(self._set, "every_criterion"))
        self.rows = PickMany("Rows", partial(self._place, "rows", "columns"))
        self.columns = PickMany("Columns", partial(self._place, "columns", "rows"))
        self.grid, self.caption = Grid(), Text()
        self.mcse, self.percent = (
            Pick("MCSE", partial(self._set, "mcse")),
            Toggle("Rates in percent", partial(self._set, "percent")),
        )
        self.sentence, heading = Text("remark"), Text("subheading")
        heading.show("For the methods section")
        self.downloads = {
            extension: download(f"Download {label}", f"simdash.{extension}", partial(self._file, extension), session)
            for extension, label in TABLE_FORMATS.items()
        }
        self.layout = pn.Column(
            flow([self.form, self.mcse, self.digits, self.percent, self.every]),
            flow([self.rows, self.columns]),
            flow(list(self.downloads.values())),
            *(self.caption.widget, self.grid.widget, heading.widget, self.sentence.widget),
            sizing_mode="stretch_width",
        )

    @staticmethod
    def compute(state: State, room: Room) -> _Content:
        assert state.results is not None and state.view is not None
        table = state.choices.table
        made = pivot(state.results, state.view.criteria, table, state.view.where)
        sentence = methods_text(made.results, made.keys, made.filters)
        if table.tidy:
            shown = in_words(made.rounded_tidy(MOST_ROWS), state.results.cells.column_names.values())
            return _Content(made, shown, range(shown.shape[1] - 5, shown.shape[1]), len(made.tidy), sentence)
        shown = made.flat_frame()
        return _Content(made, shown, range(len(made.rows), shown.shape[1]), len(shown), sentence)

    def show(self, state: State) -> None:
        assert state.results is not None
        self._state, table, content = state, state.choices.table, state.content
        self.form.show({"Pivoted": False, "Tidy": True}, table.tidy)
        self.digits.show(_DIGITS, table.digits)
        self.every.show(table.every_criterion)
        options = {"Criterion": CRITERION} | named(state.results.cells.column_names.values())
        self.rows.show(options, self._placed("rows"), visible=not table.tidy)
        self.columns.show(options, self._placed("columns"), visible=not table.tidy)
        rounded = "Rounded here; the download has full precision."
        self.caption.show(f"{content.pivot.describe()} {rounded if table.tidy else content.pivot.footnote}")
        self.mcse.show(_MCSE_FORMS, table.mcse, visible=not table.tidy)
        self.percent.show(table.percent, visible=not table.tidy)
        self.sentence.show(content.sentence)
        for extension, button in self.downloads.items():
            button.visible = extension in DATA_FORMATS or not table.tidy
        self.grid.show(content.shown, content.numeric, content.rows, self._open)

    def _open(self, row: int) -> None:
        state, made = self._state, self._state.content.pivot
        assert state.results is not None
        entries = np.array([row]) if state.choices.table.tidy else made.entries[row]
        self.session.pick(state.results, made.cells_behind(entries[entries >= 0]))

    def _placed(self, side: str) -> list[Any]:
        return [factor.name for factor in getattr(self._state.content.pivot, side)]

    def _set(self, name: str, value: Any) -> None:
        self.session.edit(lambda choices: choices.with_table(**{name: value}))

    def _place(self, side: str, other: str, names: list[Any]) -> None:
        rest = tuple(name for name in self._placed(other) if name not in names)
        self.session.edit(lambda choices: choices.with_table(**{side: tuple(names), other: rest}))

    def _file(self, extension: str) -> bytes:
        return table_bytes(self._state.content.pivot, extension)
