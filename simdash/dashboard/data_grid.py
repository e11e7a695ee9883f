"""A sortable table of text, and buttons that download files."""

import html
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from io import BytesIO
from typing import Any

import pandas as pd
import panel as pn

from simdash.common.levels import level_label
from simdash.dashboard.fields import Text
from simdash.dashboard.session import Session
from simdash.dashboard.threads import while_wanted
from simdash.errors import SimdashError
from simdash.private_names.panel import OptionalDownload

MOST_ROWS, _MOST_COLUMNS = 5_000, 120
_OPEN = '<button style="font: inherit; cursor: pointer; padding: 0 6px">Open</button>'
_CSS = ".tabulator { font-size: 12px !important; font-variant-numeric: tabular-nums }"


_WORDS = {
    "mcse": "MCSE",
    "mc_lower": "MC interval from",
    "mc_upper": "to",
    "type_i_error": "Type I error",
    "inflated": "Too high",
    "size_adjusted": "Size-adjusted",
    "size_adjusted_mcse": "Its MCSE",
    "sum_sq": "Sum of squares",
    "eta_sq": "η²",
    "partial_eta_sq": "Partial η²",
    "df": "df",
    "se": "SE",
    "p_value": "P-value",
    "missing=criterion": "What each needs",
    "missing=pair": "Row left out",
    "missing=replicate": "Replicate left out",
    "missing=fallback": "Fall back",
}


def in_words(table: pd.DataFrame, factors: Collection[Any]) -> pd.DataFrame:
    """Our own columns under headings that a person would write."""
    return table.rename(
        columns=lambda name: name if name in factors else _WORDS.get(name, str(name).replace("_", " ").capitalize())
    )


@dataclass(frozen=True)
class Order:
    """How a table was sorted before it came to the grid, and whom to tell of a click on a heading."""

    column: int | None
    is_descending: bool
    on_click: Callable[[int, bool], None]

    def marked(self, titles: Sequence[str]) -> list[str]:
        """With an arrow on the sorted column. Tabulator would sort the rows again if it drew its own."""
        arrow = " ↓" if self.is_descending else " ↑"
        return [title + arrow * (at == self.column) for at, title in enumerate(titles)]

    def hear(self, event: Any) -> None:
        """Pass on a change of Tabulator's sorters. A click on the sorted column turns it round."""
        for sorter in event.new[:1]:
            column = int(sorter["field"].removeprefix("c"))
            self.on_click(column, not self.is_descending if column == self.column else sorter["dir"] == "desc")


class Grid:
    """Shows a DataFrame as a paged, sortable table, and says so if it had to leave rows or columns out."""

    def __init__(self, page_size: int = 25) -> None:
        self._page_size = page_size
        self._shown: pd.DataFrame | None = None
        self._look: tuple[Any, ...] = ()
        self._cut = Text()
        self.table: Any = None
        self.widget = pn.Column(sizing_mode="stretch_width")

    def show(
        self,
        frame: pd.DataFrame,
        numeric: Collection[int] = (),
        total: int | None = None,
        on_open: Callable[[int], None] | None = None,
        titles: Sequence[str] = (),
        order: Order | None = None,
    ) -> None:
        """`numeric` are the positions of text columns that start with a number, and sort by it.

        With `on_open`, each row has a button, which gives it the row's position in `frame`. `titles` are
        headings in HTML. With an `order`, the caller is told of a click on a heading, and sorts the rows.
        """
        self._on_open = on_open
        is_same = self._shown is not None and frame.equals(self._shown) and self._look == (titles, order)
        if is_same:  # so that the visitor's sorting stays
            return
        self._look = (titles, order)
        self._shown, total = frame, total or len(frame)
        part = frame.iloc[:MOST_ROWS, :_MOST_COLUMNS]
        # Fixed field names: the table library reads a dot in one as nesting, and renders titles as HTML.
        fields = [f"c{position}" for position in range(part.shape[1])]
        is_number = [position in numeric or dtype.kind in "iuf" for position, dtype in enumerate(part.dtypes)]
        texts = {field: _texts(column) for field, (_, column) in zip(fields, part.items(), strict=True)}
        sorters = [
            {
                "field": field,
                "sorter": "number" if number else "alphanum",
                "sorterParams": {"alignEmptyValues": "bottom"},
            }
            for field, number in zip(fields, is_number, strict=True)
        ]
        columns = [{"field": "open", "headerSort": False}, *sorters] if on_open else sorters
        titles = titles or [html.escape(str(name)) for name in part.columns]
        self.table = pn.widgets.Tabulator(
            pd.DataFrame(({"open": _OPEN} if on_open else {}) | texts, dtype=object),
            titles={"open": " "} | dict(zip(fields, order.marked(titles) if order else titles, strict=False)),
            formatters={"open": "html", **dict.fromkeys(fields, "plaintext")},
            text_align={field: "right" if number else "left" for field, number in zip(fields, is_number, strict=True)},
            configuration={"columns": columns, "columnHeaderSortMulti": not order},
            disabled=True,
            selectable=False,
            show_index=False,
            pagination="local" if len(part) > self._page_size else None,
            page_size=self._page_size,
            layout="fit_data_table",
            sizing_mode="stretch_width",
            margin=4,
            stylesheets=[_CSS],
        )
        if order:
            self.table.param.watch(order.hear, "sorters")
        if on_open:
            self.table.on_click(lambda event: self._on_open and self._on_open(event.row))
        is_cut = total > len(part) or frame.shape[1] > part.shape[1]
        extent = f"{len(part):,} of {total:,} rows and {part.shape[1]} of {frame.shape[1]} columns"
        self._cut.show(f"Only the first {extent} are here." if is_cut else "")
        self.widget.objects = [self._cut.widget, self.table]


def _texts(column: pd.Series) -> list[str]:
    return [
        "" if missing or value == "" else level_label(value)
        for value, missing in zip(column.astype(object), column.isna(), strict=True)
    ]


def download(label: str, filename: str, make: Callable[[], bytes], session: Session) -> Any:
    """A button whose file is made on the click, off the event loop, unless the visitor leaves first."""

    async def content() -> BytesIO | None:
        try:
            made = await while_wanted(lambda: not session.is_closed, make)
        except SimdashError as error:
            session.complain(str(error))
            return None
        return None if made is None else BytesIO(made)

    return OptionalDownload(label=label, filename=filename, callback=content, margin=(3, 4))
