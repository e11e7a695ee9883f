"""The one facet builder: panels, strips, shared axes, sizes and paging for every kind of plot."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from simdash.engine.cells import Cells
from simdash.engine.groups import Ints
from simdash.errors import SimdashError
from simdash.plots import text
from simdash.plots.categories import Categories
from simdash.plots.scene import Axis, Legend, Panel, Scene
from simdash.plots.ticks import ticks_for
from simdash.plots.view import View

GAP = 8
_MOST_ROWS, _MOST_COLUMNS = 6, 6
_NARROWEST, _WIDEST = 90, 900
_TALLEST, _MOST_TICKS = 2.0, 12
_NUMBER_AXIS_PIXELS, _MARKER_PIXELS = 72, 7
_LOWEST, _LOWEST_ON_PAPER = 85, 125
_AXIS_AND_LEGEND, _KEY_PIXELS, _LEGEND_LINE_PIXELS, _PAGER_PIXELS = 80, 44, 20, 38
_LONGEST_STRIP = 120
#: What the caption says must not depend on the room, so it is decided as if the panels shared this one.
_USUAL_PIXELS = (760, 400)


@dataclass(frozen=True)
class Room:
    """The pixels that a plot may take. It grows taller when it must."""

    width: int = 900
    height: int = 520
    #: Whether the panels stretch to take all of it, as on the page, or keep a shape that suits paper.
    fills: bool = False
    is_paper: bool = False


class Position(NamedTuple):
    """The categories of a panel's facet row and column, and where it stands on the page."""

    row: int
    col: int
    down: int
    across: int

    def shared_by(self, free: bool | str) -> Hashable:
        """What the panels that share a value axis have in common, under the option `free_y`."""
        return {False: None, True: self, "row": self.down, "col": self.across}[free]


@dataclass(frozen=True, eq=False)
class Facet:
    """A panel to draw on, with the cells that it is to show."""

    panel: Panel
    #: The cells that belong here, in order.
    cells: Ints
    #: Which of the things shown side by side, such as criteria, this panel is for.
    item: int


@dataclass(frozen=True)
class _Slot:
    row: int
    col: int
    item: int
    top: str
    right: str


class FacetGrid:
    """Make it, call `facets` for the panels of the page, draw on them, then call `scene`."""

    def __init__(
        self,
        cells: Cells,
        view: View,
        room: Room,
        items: Sequence[str] = ("",),
        parts: int = 1,
        most_rows: int = _MOST_ROWS,
        items_down: bool = False,
    ) -> None:
        """`items` are shown side by side. `parts` is how many pages one set of panels needs."""
        self._cells, self._view, self._room, self._most_rows = cells, view, room, view.rows_per_page or most_rows
        self._rows, self._cols = Categories.of(cells, view.on("row")), Categories.of(cells, view.on("col"))
        self._items = items
        self._items_on_rows = len(items) > 1 and (items_down or (bool(self._cols.names) and not self._rows.names))
        self._lay_out(view.page, parts)
        self._panels: list[list[Panel | None]] = []
        self._targets: list[Ints] = []
        self.width, self.height = _NARROWEST, _NARROWEST
        self._has_free_height = False

    def _lay_out(self, page: int, parts: int) -> None:
        """Split the panels into pages, wrapping a single long row, and keep the slots of the page asked for."""
        every_item = range(len(self._items))
        down = list(product(every_item if self._items_on_rows else [0], range(len(self._rows))))
        across = list(product([0] if self._items_on_rows else every_item, range(len(self._cols))))
        wraps = len(down) == 1 and len(across) > 4
        if wraps:
            width = 3 if len(across) in (5, 6, 9) else 4
            chunks = [(down, chunk) for chunk in _chunks(across, width * min(4, self._most_rows))]
        else:
            chunks = list(
                product(_chunks(down, self._most_rows, evenly=True), _chunks(across, _MOST_COLUMNS, evenly=True))
            )
        self.pages = len(chunks) * parts
        if page > self.pages:
            raise SimdashError(f"There is no page {page}: this plot has {self.pages}.")
        self.page, self.part = page, (page - 1) % parts
        down, across = chunks[(page - 1) // parts]
        self._slots = [[self._slot(*at, *over) for over in across] for at in down]
        self._wraps = wraps
        if wraps:
            self._slots = _chunks(self._slots[0], width)

    def _slot(self, row_item: int, row: int, col_item: int, col: int) -> _Slot:
        item = row_item + col_item
        name = self._items[item] if len(self._items) > 1 else ""
        top, right = [self._cols.strip(col)], [self._rows.strip(row)]
        (right if self._items_on_rows else top).insert(0, name)
        return _Slot(row, col, item, "\n".join(filter(None, top)), "\n".join(filter(None, right)))

    @property
    def row_count(self) -> int:
        """How many rows of panels this page has."""
        return len(self._slots)

    @property
    def usual_size(self) -> tuple[float, float]:
        """The pixels of a panel in a plot of the usual size, for choices of marks that the caption describes."""
        return _USUAL_PIXELS[0] / len(self._slots[0]), _USUAL_PIXELS[1] / len(self._slots)

    def facets(
        self,
        axes: Callable[[int, Position], tuple[Axis, Axis]],
        height: float | None = None,
        aspect: float = 0.9,
        widest: float = _WIDEST,
    ) -> list[Facet]:
        """The panels of this page. `axes(item, place)` gives each its x and y.

        A panel is `height` pixels tall, or else fills the room but is no taller than `aspect` × its width.
        """
        facets = []
        for number, slots in enumerate(self._slots):
            panels: list[Panel | None] = []
            for across, slot in enumerate(slots):
                is_last = slot is slots[-1]
                panel = Panel(
                    *axes(slot.item, Position(slot.row, slot.col, number, across)),
                    name=f"{slot.top}\n{slot.right}".strip(),
                    item=slot.item,
                )
                panel.col_levels, panel.row_levels = self._cols.levels(slot.col), self._rows.levels(slot.row)
                panel.top = slot.top if number == 0 or self._wraps else ""
                panel.right = slot.right if is_last else ""
                if self._wraps and slot.right:  # one level only, which has no row of its own to stand by
                    panel.top, panel.right = f"{slot.top}\n{slot.right}", ""
                panels.append(panel)
                here = (self._rows.number == slot.row) & (self._cols.number == slot.col)
                facets.append(Facet(panel, np.flatnonzero(here), slot.item))
            self._panels.append(panels + [None] * (len(self._slots[0]) - len(panels)))
        self._hide_repeated_axes()
        self._size(height, aspect, widest)
        return facets

    def _hide_repeated_axes(self) -> None:
        for number, panels in enumerate(self._panels):
            below = self._panels[number + 1] if number + 1 < len(self._panels) else [None] * len(panels)
            for panel, left, under in zip(panels, [None, *panels], below, strict=False):
                if panel is not None:
                    panel.show_y = left is None or left.y is not panel.y
                    panel.show_x = under is None or under.x is not panel.x

    def _size(self, height: float | None, aspect: float, widest: float) -> None:
        columns = [[panel for panel in column if panel] for column in zip(*self._panels, strict=True)]
        taken = sum(max(_y_axis_pixels(panel) for panel in column) + GAP for column in columns)
        taken += _strip_pixels(columns[-1]) + 2 * GAP
        if self._room.fills and widest == _WIDEST:
            widest, aspect = 2 * max(self._room.height, _WIDEST / 2), max(aspect, _TALLEST)
        self.width = int(np.clip((self._room.width - taken) / len(columns), _NARROWEST, max(widest, _NARROWEST)))
        filling = (self._room.height - _AXIS_AND_LEGEND) / len(self._panels) - GAP
        lowest = _LOWEST if self._room.fills else _LOWEST_ON_PAPER
        self.height = int(height or max(min(filling, max(aspect * self.width, 200)), lowest))
        self._has_free_height = self._room.fills and not height

    def _lower_to_fit(self, legends: list[Legend]) -> None:
        """One line of legend was allowed for. Further lines, and the pager, take their room from the panels."""
        labels = [each.label for legend in legends for each in (*legend.keys, *legend.hidden)]
        across = sum(text.width_of(label) + _KEY_PIXELS for label in (*labels, *(each.title for each in legends)))
        taken = int(across // self._room.width) * _LEGEND_LINE_PIXELS + (_PAGER_PIXELS if self.pages > 1 else 0)
        filling = (self._room.height - _AXIS_AND_LEGEND - taken) / len(self._panels) - GAP
        self.height = min(self.height, max(int(filling), _LOWEST))

    def targets(self, behind: Iterable[Ints]) -> Ints:
        """Numbers for the `target` column of marks, each of which stands for some of the study's cells."""
        start = len(self._targets)
        self._targets += behind
        return np.arange(start, len(self._targets))

    def scene(self, legends: list[Legend], caption: str, table: Callable[[], pd.DataFrame]) -> Scene:
        """Finish the plot once its marks are drawn: fit the ticks, titles, strips and margins to the panels."""
        panels = [panel for row in self._panels for panel in row if panel]
        if self._has_free_height:
            self._lower_to_fit(legends)
        for axis in {panel.x for panel in panels}:
            axis.ticks = ticks_for(axis, self.width / 55) if axis.ticks is None else axis.ticks
            text.fit_horizontal(axis, self.width)
            axis.label = self._view.x_label or axis.label
        for axis in {panel.y for panel in panels}:
            axis.ticks = ticks_for(axis, min(self.height / 36, _MOST_TICKS)) if axis.ticks is None else axis.ticks
            text.fit_vertical(axis, self.height)
            axis.label = self._view.y_label or axis.label
        for side, pixels in (("top", self.width), ("right", self.height)):
            strips = text.shortened([getattr(panel, side) for panel in panels], _LONGEST_STRIP)
            for panel, strip in zip(panels, strips, strict=True):
                setattr(panel, side, text.wrapped(strip, pixels))
        self._add_titles("x", self._panels[::-1], self.width)
        self._add_titles("y", list(zip(*self._panels, strict=True)), self.height)
        for row in self._panels:
            _pad_alike([panel for panel in row if panel], "top")
        _pad_alike(panels, "right")
        for column in zip(*self._panels, strict=True):
            _set_margins([panel for panel in column if panel], self.width)
        if self._room.fills:
            self._narrow_to_fit()
        if any(_hides_a_bar(panel, *self.usual_size) for panel in panels):
            caption += " A bar that cannot be seen is smaller than its marker."
        if self.pages > 1:
            caption += f" Page {self.page} of {self.pages}."
        return Scene(
            self._panels,
            self.width,
            self.height,
            legends,
            caption,
            table,
            self._targets,
            self.page,
            self.pages,
            self._view.title,
            cells=self._cells,
        )

    def _narrow_to_fit(self) -> None:
        """The margins and the strips are known only now, and may be wider than was allowed for."""
        row = [panel for panel in self._panels[0] if panel]
        taken = sum(sum(panel.margins) for panel in row) + _strip_pixels(row[-1:])
        self.width = min(self.width, max((self._room.width - taken) // len(row), _NARROWEST))

    def _add_titles(self, side: str, lines: Sequence[Sequence[Panel | None]], pixels: int) -> None:
        """`lines` are the rows or the columns, the outermost first. Where axes have one title, it stands once."""
        titled = [[panel for panel in line if panel and getattr(panel, f"show_{side}")] for line in lines]
        if len({getattr(panel, side).label for line in titled for panel in line}) == 1:
            titled = titled[:1]
        for line in filter(None, titled):
            titles = [getattr(panel, side).label for panel in line]
            if len(set(titles)) > 1:
                for panel, title in zip(line, titles, strict=True):
                    setattr(panel, f"{side}_title", text.wrapped(title, pixels))
                continue
            # On the screen each panel is a picture of its own, beyond which no text can reach.
            middle, reach = line[(len(line) - 1) // 2], len(line) if self._room.is_paper else 1
            setattr(middle, f"{side}_title", text.wrapped(titles[0], pixels * reach))
            middle.titles_between += "" if len(line) % 2 else side


class Scales:
    """Hands out one axis per item, or one for each panel, row or column if they are free."""

    def __init__(self, make: Callable[[int], Axis], free: bool | str = False) -> None:
        self._make, self._free = make, free
        self._axes: dict[Hashable, Axis] = {}

    def __call__(self, item: int, place: Position) -> Axis:
        key = (item, place.shared_by(self._free))
        if key not in self._axes:
            self._axes[key] = self._make(item)
        return self._axes[key]


def _chunks(things: list, most: int, evenly: bool = False) -> list[list]:
    size = math.ceil(len(things) / math.ceil(len(things) / most)) if evenly else most
    return [things[start : start + size] for start in range(0, len(things), size)]


def _hides_a_bar(panel: Panel, width: float, height: float) -> bool:
    bars = panel.layer("segments", [part for part in panel.marks.get("segments", []) if "is_bar" in part])
    across, up = (
        axis.share(bars[f"{side}1"]) - axis.share(bars[f"{side}0"]) for side, axis in (("x", panel.x), ("y", panel.y))
    )
    return bool((np.hypot(across * width, up * height) < _MARKER_PIXELS).any())


def _y_axis_pixels(panel: Panel, is_titled: bool = False) -> float:
    """Until the titles are handed out, each axis is taken to have its own."""
    if not panel.show_y:
        return 0
    if panel.y.ticks is None:
        return _NUMBER_AXIS_PIXELS
    longest = max((text.width_of(label) for _, label in panel.y.ticks), default=0)
    written = panel.y_title if is_titled else panel.y.label
    title = (written.count("\n") + 1) * text.LINE_PIXELS + 11 if written else 0
    return min(longest, 420) + 10 + title


def _strip_pixels(last_column: list[Panel]) -> int:
    lines = max(panel.right.count("\n") + 1 if panel.right else 0 for panel in last_column)
    return lines * text.LINE_PIXELS + 10 if lines else 0


def _set_margins(column: list[Panel], width: int) -> None:
    overhangs = [text.overhang(panel.x, width) if panel.show_x else (0, 0) for panel in column]
    left = max(*(_y_axis_pixels(panel, is_titled=True) for panel in column), *(left for left, _ in overhangs))
    right = max(right for _, right in overhangs)
    for panel in column:
        panel.margins = (math.ceil(max(left, 1)), math.ceil(max(right, GAP)))


def _pad_alike(panels: list[Panel], side: str) -> None:
    """Give neighbouring strips equally many lines, so that they are equally thick."""
    strips = [getattr(panel, side) for panel in panels]
    most = max(strip.count("\n") for strip in strips)
    for panel, strip in zip(panels, strips, strict=True):
        if strip:
            setattr(panel, side, strip + "\n " * (most - strip.count("\n")))
