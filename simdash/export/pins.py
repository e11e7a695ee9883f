"""A plot or a table that goes into the paper: its file, its size and its caption."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from simdash.common.levels import as_tuple
from simdash.common.wording import listed
from simdash.engine.results import Results
from simdash.engine.settings import checked_flag, checked_number
from simdash.errors import SimdashError, unknown
from simdash.export.files import FIGURE_FORMATS, format_of
from simdash.export.pivot import pivot
from simdash.export.table_files import DATA_FORMATS, TABLE_FORMATS, table_bytes
from simdash.export.table_view import TableView
from simdash.plots.drawing import draw
from simdash.plots.view import View
from simdash.style.style import checked_text

#: The files that a build writes beside the pins.
CAPTIONS, RECORD, NUMBERS = "captions.txt", "simdash-record.json", "simdash-numbers.csv"
_PLAIN_NAME = re.compile(r"\w[\w .,+()=-]{0,119}")
#: Windows takes these for devices, whatever their ending.
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Made:
    """A pin's file, and simdash's own sentences on what it shows."""

    content: bytes
    description: str
    keys: tuple[str, ...]


@dataclass(frozen=True)
class Pin:
    """A table if it has a `table`, of the criteria and under the filters of its `view`. Otherwise a plot."""

    view: View
    #: Its ending is the format. Empty for a pin of a release that named none, until `named` gives it one.
    name: str = ""
    table: TableView | None = None
    #: In inches. Without a height, a figure takes what it needs.
    width: float = 7.0
    height: float | None = None
    dpi: float = 300.0
    caption: str = ""
    #: Whether a figure has its caption drawn under it.
    draws_caption: bool = False
    #: The columns that varied when it was pinned. With others it would be an average over something else.
    factors: tuple[Any, ...] | None = None

    @classmethod
    def of(cls, view: View, /, **given: Any) -> "Pin":
        """From plain values, each checked. A name such as results.tex makes it a table."""
        is_table = str(given.get("name")).rpartition(".")[2].lower() in TABLE_FORMATS
        return cls(view, table=TableView() if is_table else None).changed(**given)

    def changed(self, **given: Any) -> "Pin":
        """With these parts changed, each checked."""
        if strangers := given.keys() - _NORMAL_FORMS.keys():
            raise unknown("part of a pin called", next(iter(strangers)), _NORMAL_FORMS)
        own = {name: getattr(Pin, name) if each is None else _NORMAL_FORMS[name](each) for name, each in given.items()}
        pin = replace(self, **own)
        if pin.name:
            format_of(pin.name, _formats_of(pin.table))
        return pin

    def keywords(self) -> dict[str, Any]:
        """What `of` takes beside the view, as JSON can hold it."""
        own = {name: getattr(self, name) for name in _NORMAL_FORMS if getattr(self, name) != getattr(Pin, name)}
        return own | ({} if self.table is None else {"table": self.table.keywords()})

    @property
    def extension(self) -> str:
        """The format of its file."""
        return format_of(self.name, _formats_of(self.table))

    def problem(self, results: Results) -> str:
        """Why it does not fit these results; empty if it does."""
        try:
            self._check_factors(results)
            if self.table is None:
                draw(results, self.view)
            else:
                pivot(results, self.view.criteria or None, self.table, self.view.where)
        except SimdashError as error:
            return str(error)
        return ""

    def made_of(self, results: Results) -> Made:
        """A pin that does not fit the results is an error that names it."""
        try:
            self._check_factors(results)
            return self._figure(results) if self.table is None else self._table(results, self.table)
        except SimdashError as error:
            raise SimdashError(f"The pin {self.name!r} cannot be made from these data. {error}") from None

    def _check_factors(self, results: Results) -> None:
        cells = results.cells
        if self.factors is None:
            return
        if gone := [name for name in self.factors if name not in cells.factors]:
            raise SimdashError(f"They lack the factor {listed(map(repr, gone))}.")
        placed = {*self.factors, *dict(self.view.where)}
        if new := cells.varying(name for name in cells.factors if name not in placed):
            raise SimdashError(f"It has no place for {listed(map(repr, new))}, which did not vary when it was pinned.")

    def _figure(self, results: Results) -> Made:
        from simdash.export.figures import Paper  # Matplotlib is slow to import

        paper = Paper.of(self.extension, self.width, self.height, self.dpi, self.draws_caption)
        scenes = paper.scenes_of(partial(draw, results, self.view), self.caption)
        keys = results.resolve(self.view.criteria) if self.view.criteria else []
        return Made(paper.written(scenes), scenes[0].caption.removeprefix(self.caption).strip(), tuple(keys))

    def _table(self, results: Results, layout: TableView) -> Made:
        table = pivot(results, self.view.criteria or None, layout, self.view.where)
        return Made(table_bytes(table, self.extension, self.caption or None), table.describe(), tuple(table.keys))


def pin_of(results: Results, view: View, table: TableView | None, others: Sequence[Pin], **given: Any) -> Pin:
    """A new pin of what is shown, under the first name that the `others` leave free unless it is given one."""
    shown = view if table is None else View(criteria=view.criteria, where=view.where)
    factors = results.cells.varying(results.cells.factors)
    own = {"table": None if table is None else table.keywords(), "factors": factors}
    return named([*others, Pin.of(shown, **own | given)])[-1]


def named(pins: Iterable[Pin]) -> tuple[Pin, ...]:
    """Each with a name, such as figure-2.pdf. Two with the same name are refused."""
    pins = list(pins)
    names = [pin.name.casefold() for pin in pins if pin.name]
    if twice := next((pin.name for pin in pins if names.count(pin.name.casefold()) > 1), None):
        raise SimdashError(f"Two pins are called {twice!r}. Give each a file name of its own.")
    stems = {name.rpartition(".")[0] for name in names}
    for at, pin in enumerate(pins):
        if not pin.name:
            noun, ending = ("figure", "pdf") if pin.table is None else ("table", "csv" if pin.table.tidy else "tex")
            stem = next(f"{noun}-{n}" for n in range(1, len(pins) + 1) if f"{noun}-{n}" not in stems)
            stems.add(stem)
            pins[at] = replace(pin, name=f"{stem}.{ending}")
    return tuple(pins)


def is_plain_name(name: str) -> bool:
    """Whether it names a file in the folder itself, and the same one on every system."""
    return bool(_PLAIN_NAME.fullmatch(name)) and not _DEVICE.fullmatch(name) and not name.endswith((".", " "))


def _formats_of(table: TableView | None) -> Sequence[str]:
    return [*FIGURE_FORMATS, "tif"] if table is None else DATA_FORMATS if table.tidy else list(TABLE_FORMATS)


def _checked_name(name: Any) -> str:
    if not isinstance(name, str) or not is_plain_name(name):
        raise SimdashError(
            f"{name!r} cannot be a pin's file name. Use letters, digits, dots and dashes, and no folder."
        )
    if name.casefold() in (CAPTIONS, RECORD, NUMBERS):
        raise SimdashError(f"{name!r} is a file that simdash writes itself. Give the pin another name.")
    return name


_NORMAL_FORMS: dict[str, Any] = {
    "name": _checked_name,
    "table": lambda given: TableView.of(**given),
    "width": lambda given: checked_number("The width in inches", given, 1, 100),
    "height": lambda given: checked_number("The height in inches", given, 1, 100),
    "dpi": lambda given: checked_number("dpi", given, 9, 5000),
    "caption": checked_text,
    "draws_caption": partial(checked_flag, "draws_caption"),
    "factors": as_tuple,
}
