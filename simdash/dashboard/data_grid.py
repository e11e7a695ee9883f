"""A sortable table of text, and buttons that download files."""

import html
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd
import panel as pn

from simdash.common.levels import level_label
from simdash.dashboard.fields import Text
from simdash.dashboard.session import Session
from simdash.dashboard.threads import while_wanted
from simdash.engine.groups import Mask
from simdash.errors import SimdashError
from simdash.private_names.panel import OptionalDownload

MOST_ROWS, _MOST_COLUMNS = 5_000, 120
#: Stands before a shaded value, for those who cannot see the shade.
MARK = "✱"
_SHADED = f"background-color: #fde3c8; font-weight: 700; --mark: '{MARK} '"
# A click anywhere in a row opens it. The arrow shows that, and is where the keyboard stops.
_OPEN = '<button class="open" aria-label="Open">›</button>'
_CSS = """
.tabulator { font-size: 12px !important; font-variant-numeric: tabular-nums }
.tabulator-col-title { white-space: normal !important; max-width: 16em }
.tabulator-cell::before { content: var(--mark, none); color: #8a4500 }
.open { font: inherit; font-size: 16px; line-height: 12px; padding: 0 3px; color: #005a8e; background: none;
        border: 0; outline: 0; cursor: pointer }
.tabulator-row:has(.open) { cursor: pointer }
.tabulator-row:has(.open):hover { background: #dcecf7 !important }
.tabulator-row:has(.open:focus-visible) { outline: 2px solid #0072b2; outline-offset: -2px }
.tabulator-row:has(.open:focus-visible) .tabulator-cell { z-index: -1 }
.tabulator-row { isolation: isolate }
.tabulator-footer .tabulator-page { font-size: 12px; color: #005a8e !important; border-color: transparent !important }
.tabulator-footer .tabulator-page.active { color: #222 !important; background: #dcecf7 !important }
"""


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
        shaded: Mask | None = None,
    ) -> None:
        """`numeric` are the positions of text columns that start with a number, and sort by it.

        With `on_open`, a click on a row, or Enter, gives it the row's position in `frame`. `titles` are
        headings in HTML. With an `order`, the caller is told of a click on a heading, and sorts the rows.
        `shaded` has the shape of `frame`, and marks the entries that stand out.
        """
        self._on_open = on_open
        look = (titles, order, None if shaded is None else shaded.tobytes())
        is_same = self._shown is not None and frame.equals(self._shown) and self._look == look
        if is_same:  # so that the visitor's sorting stays
            return
        self._look = look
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
        columns = [{"field": "open", "headerSort": False, "minWidth": 20}, *sorters] if on_open else sorters
        titles = titles or [html.escape(str(name)) for name in part.columns]
        self.table = pn.widgets.Tabulator(
            pd.DataFrame(({"open": _OPEN} if on_open else {}) | texts, dtype=object),
            titles={"open": " "} | dict(zip(fields, order.marked(titles) if order else titles, strict=False)),
            formatters={"open": "html", **dict.fromkeys(fields, "plaintext")},
            text_align={field: "right" if number else "left" for field, number in zip(fields, is_number, strict=True)},
            configuration={"columns": columns, "columnHeaderSortMulti": not order},
            editors=dict.fromkeys(["open", *fields]),  # or else the keyboard would stop at every cell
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
        if shaded is not None and shaded.any():
            looks = np.where(shaded[:MOST_ROWS, :_MOST_COLUMNS], _SHADED, "")
            self.table.style.apply(lambda _: looks, axis=None, subset=fields)
        if order:
            self.table.param.watch(order.hear, "sorters")
        if on_open:
            self.table.on_click(lambda event: self._on_open and self._on_open(event.row))
        extents = {"rows": (len(part), total), "columns": (part.shape[1], frame.shape[1])}
        cut = [f"{shown:,} of {whole:,} {what}" for what, (shown, whole) in extents.items() if shown < whole]
        self._cut.show(f"Only the first {' and '.join(cut)} are here." if cut else "")
        self.widget.objects = [self._cut.widget, self.table]


def _texts(column: pd.Series) -> list[str]:
    return [
        "" if missing or value == "" else level_label(value)
        for value, missing in zip(column.astype(object), column.isna(), strict=True)
    ]


async def made_for_download(make: Callable[[], bytes], session: Session) -> bytes | None:
    """Made off the event loop. None if the visitor leaves first, or if it fails, and then the page says why."""
    try:
        return await while_wanted(lambda: not session.is_closed, make)
    except SimdashError as error:
        session.complain(str(error))
        return None


def download(label: str, filename: str, make: Callable[[], bytes], session: Session) -> Any:
    """A button whose file is made on the click, off the event loop, unless the visitor leaves first."""

    async def content() -> BytesIO | None:
        made = await made_for_download(make, session)
        return None if made is None else BytesIO(made)

    return OptionalDownload(label=label, filename=filename, callback=content, margin=(3, 4))
