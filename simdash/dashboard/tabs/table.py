"""The table of criteria, pivoted or tidy, and its downloads."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import panel as pn

from simdash.common.wording import counted
from simdash.dashboard.data_grid import MOST_ROWS, Grid, Order, in_words
from simdash.dashboard.download_menu import DownloadMenu
from simdash.dashboard.fields import Entry, Pick, PickMany, Text, Toggle, flow, link_button, named
from simdash.dashboard.session import Session
from simdash.dashboard.tabs.methods_draft import DraftPart, draft_of
from simdash.dashboard.tabs.tab import Tab
from simdash.dashboard.tabs.table_misses import Misses, misses_in
from simdash.errors import SimdashError
from simdash.export.latex_table import font_warnings
from simdash.export.methods_text import methods_text
from simdash.export.pivot import CRITERION, Pivot, pivot
from simdash.export.table_files import DATA_FORMATS, TABLE_FORMATS, table_bytes
from simdash.export.table_view import TableView
from simdash.plots.facets import Room
from simdash.workflow.state import State

_MCSE_FORMS = {
    "In brackets": "brackets",
    "As an interval": "interval",
    "Own column": "column",
    "In a footnote": "footnote",
}
#: The options `digits` and `decimals`, which one list sets.
_DIGITS: dict[str, tuple[Any, Any]] = {"Automatic": (None, ())}
_DIGITS |= {f"{count} of the MCSE": (count, ()) for count in (1, 2, 3)}
_DIGITS |= {counted(count, "decimal"): (None, ((None, count),)) for count in range(7)}
_CAUTIONS = {"In the caption": "caption", "In a note": "note"}
_HEADING_ROWS = {"If labels are long": None, "Always": True, "Never": False}
_FITS = {"Automatic": "auto", "Never divide": "whole", "Landscape": "landscape"}


@dataclass(frozen=True, eq=False)
class _Content:
    pivot: Pivot
    shown: pd.DataFrame
    numeric: range
    rows: int
    sentence: str
    draft: str
    misses: Misses
    titles: tuple[str, ...] = ()


class TableTab(Tab):
    """The criteria as a table whose rows and columns can be chosen, with downloads and a methods sentence."""

    title = "Table"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.form = Pick("Form", partial(self._set, "tidy"))
        self.digits = Pick("Digits", lambda both: self._change(digits=both[0], decimals=both[1]))
        self.cautions = Pick("Cautions", partial(self._set, "cautions"))
        self.label = Entry("LaTeX label", self._label, placeholder="tab:results")
        self.heading_rows = Pick("Heading rows", partial(self._set, "heading_rows"))
        self.fit = Pick("Fit to the page", partial(self._set, "fit"))
        self.paper = flow([self.cautions, self.label, self.heading_rows, self.fit], visible=False)
        self.more = link_button("More options", lambda: setattr(self.paper, "visible", not self.paper.visible))
        self.unsort = link_button("Undo the sorting", partial(self._change, sort_by=None, descending=False))
        self.note = Text()
        self.every = Toggle("All criteria", partial(self._set, "every_criterion"))
        self.rows = PickMany("Rows", partial(self._place, "rows", "columns"))
        self.columns = PickMany("Columns", partial(self._place, "columns", "rows"))
        self.grid, self.caption = Grid(), Text()
        self.mcse, self.percent = (
            Pick("MCSE", partial(self._set, "mcse")),
            Toggle("Rates in percent", self._percent),
        )
        self.sentence, heading = Text("remark"), Text("subheading")
        heading.show("For the methods section")
        self.downloads = DownloadMenu("simdash", self._file, session, self._delivered)
        self.shading, self.unset, self.draft = Text(), Text("warning"), DraftPart(session)
        self.layout = pn.Column(
            flow([self.form, self.mcse, self.digits, self.percent, self.every]),
            flow([self.rows, self.columns, self.downloads, self.more, self.unsort]),
            self.paper,
            *(self.unset.widget, self.caption.widget, self.shading.widget, self.grid.widget, self.note.widget),
            *(heading.widget, self.sentence.widget, self.draft.widget),
            sizing_mode="stretch_width",
        )

    @staticmethod
    def compute(state: State, room: Room) -> _Content:
        assert state.results is not None and state.view is not None
        table = state.choices.table
        made = pivot(state.results, state.view.criteria, table, state.view.where)
        sentence = methods_text(made.results, made.keys, made.filters)
        draft = draft_of(state, made.keys) if state.choices.shows_draft else ""
        if table.tidy:
            shown = in_words(made.rounded_tidy(MOST_ROWS), state.results.cells.column_names.values())
            numeric, misses = range(shown.shape[1] - 5, shown.shape[1]), misses_in(made, state.results, shown.shape)
            return _Content(made, shown, numeric, len(made.tidy), sentence, draft, misses)
        shown = made.flat_frame()
        names = [*(factor.shown_name for factor in made.rows), *made.flat_headings(made.headings)]
        titles = tuple(map(made.maths.as_html, names))
        numeric, misses = range(len(made.rows), shown.shape[1]), misses_in(made, state.results, shown.shape)
        return _Content(made, shown, numeric, len(shown), sentence, draft, misses, titles)

    def show(self, state: State) -> None:
        assert state.results is not None
        self._state, table, content = state, state.choices.table, state.content
        self.form.show({"Pivoted": False, "Tidy": True}, table.tidy)
        made, digits = content.pivot, (table.digits, table.decimals)
        self.digits.show(_DIGITS if digits in _DIGITS.values() else _DIGITS | {"As saved": digits}, digits)
        self.cautions.show(_CAUTIONS, table.cautions, visible=not table.tidy)
        self.label.show(table.label, visible=not table.tidy)
        self.heading_rows.show(_HEADING_ROWS, table.heading_rows, visible=not table.tidy)
        self.fit.show(_FITS, table.fit, visible=not table.tidy)
        self.more.visible, self.unsort.visible = not table.tidy, table.sort_by is not None
        self.every.show(table.every_criterion)
        cells = state.results.cells
        titles = named(map(made.maths.as_text, cells.titles(cells.column_names)), none="Criterion")
        options = dict(zip(titles, [CRITERION, *cells.column_names.values()], strict=True))
        self.rows.show(options, self._placed("rows"), visible=not table.tidy)
        self.columns.show(options, self._placed("columns"), visible=not table.tidy)
        rounded = "Rounded here; the download has full precision."
        self.caption.show(made.maths.as_text(f"{made.describe()} {rounded}" if table.tidy else made.caption()))
        self.note.show("" if table.tidy else made.maths.as_text(made.footnote))
        self.mcse.show(_MCSE_FORMS, table.mcse, visible=not table.tidy)
        self.percent.show(
            bool(state.results.style.percent) if table.percent is None else table.percent, visible=not table.tidy
        )
        self.sentence.show(content.sentence)
        self.draft.show(content.draft)
        self.shading.show(content.misses.meaning, maths=state.maths)
        self.unset.show()
        self.downloads.formats = {
            extension: label
            for extension, label in TABLE_FORMATS.items()
            if extension in DATA_FORMATS or not table.tidy
        }
        order = Order(made.sorted_column, table.descending, self._sort)
        self.grid.show(
            content.shown, content.numeric, content.rows, self._open, content.titles, order, content.misses.shaded
        )

    def _open(self, row: int) -> None:
        state, made = self._state, self._state.content.pivot
        assert state.results is not None
        entries = made.tidy_order[[row]] if state.choices.table.tidy else made.entries[row]
        self.session.pick(state.results, made.cells_behind(entries[entries >= 0]))

    def _placed(self, side: str) -> list[Any]:
        return [factor.name for factor in getattr(self._state.content.pivot, side)]

    def _set(self, name: str, value: Any) -> None:
        self._change(**{name: value})

    def _change(self, **changes: Any) -> None:
        self.session.edit(lambda choices: choices.with_table(**changes))

    def _percent(self, is_on: bool) -> None:
        """Only a departure from the style is stored, so that the table goes on following it otherwise."""
        self._change(percent=None if is_on == bool(self._state.content.pivot.results.style.percent) else is_on)

    def _label(self, text: str) -> None:
        try:
            self._change(label=TableView.of(label=text.strip() or None).label)
        except SimdashError as error:
            self.session.complain(str(error))

    def _sort(self, column: int, is_descending: bool) -> None:
        self._change(sort_by=self._state.content.pivot.sort_keys[column], descending=is_descending)

    def _place(self, side: str, other: str, names: list[Any]) -> None:
        rest = tuple(name for name in self._placed(other) if name not in names)
        self.session.edit(lambda choices: choices.with_table(**{side: tuple(names), other: rest}))

    def _delivered(self, extension: str, content: bytes) -> None:
        self.unset.show(*(font_warnings(content) if extension == "tex" else ()))

    def _file(self, extension: str) -> bytes:
        return table_bytes(self._state.content.pivot, extension)
