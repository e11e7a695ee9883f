"""A plot as plain marks in panels. The screen and the files are both drawn from this."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simdash.engine.cells import Cells
from simdash.engine.groups import Floats, Ints
from simdash.plots.lettering import Lettering

INK = "#222222"
GREY = "#6b6b6b"
CLEAR = "#ffffff00"
BOX_ALPHA, MEDIAN_PIXELS = 0.22, 2.5
#: Of an axis whose start is given, the share that stays free above the marks.
_LEAST_MARGIN = 0.04

#: The layers of a panel from back to front, with the default of each style column.
LAYERS: dict[str, dict[str, Any]] = {
    "areas": {"fill_color": GREY, "fill_alpha": 0.15},
    "boxes": {"fill_color": CLEAR, "fill_alpha": 1.0, "line_color": CLEAR, "hover": "", "target": -1},
    "segments": {"line_color": INK, "line_width": 1.0, "line_dash": "solid"},
    "lines": {"line_color": INK, "line_width": 1.5, "line_dash": "solid"},
    "points": {"color": INK, "marker": "circle", "size": 7.0, "alpha": 1.0, "hover": "", "target": -1},
    "texts": {"text": "", "text_color": INK, "text_align": "center"},
}
_COORDINATES = {
    "areas": ("xs", "ys"),
    "boxes": ("x0", "y0", "x1", "y1"),
    "segments": ("x0", "y0", "x1", "y1"),
    "lines": ("xs", "ys"),
    "points": ("x", "y"),
    "texts": ("x", "y"),
}
Columns = dict[str, Any]
#: Pairs of a column and one of its levels.
Levels = tuple[tuple[Any, Any], ...]


@dataclass(eq=False)
class Axis:
    """A scale. Panels that hold the same Axis share it, and it grows to take in what they draw."""

    label: str = ""
    log: bool = False
    #: Positions and their labels; None until round ones are chosen.
    ticks: list[tuple[float, str]] | None = None
    #: An end that is None follows the marks.
    limits: tuple[float | None, float | None] | None = None
    grid: bool = True
    #: The degrees by which the tick labels are turned, to fit; and whether some names had to be left out even so.
    slant: int = 0
    lacks_names: bool = False
    is_categorical: bool = False
    #: Whether the view's `limits` are this axis's.
    has_values: bool = False
    in_percent: bool = False
    #: On an axis of factors, each position with the levels that stand there.
    levels: Sequence[tuple[float, Levels]] = ()
    _low: float = math.inf
    _high: float = -math.inf

    @classmethod
    def of_categories(cls, label: str, names: Sequence[str], downward: bool = False, grid: bool = True) -> "Axis":
        """Category i sits at i, or at −i if they are to be read downward."""
        sign, last = -1 if downward else 1, len(names) - 1
        limits = (-last - 0.5, 0.5) if downward else (-0.5, last + 0.5)
        return cls(
            label,
            ticks=[(sign * index, name) for index, name in enumerate(names)],
            limits=limits,
            grid=grid,
            is_categorical=True,
        )

    def include(self, *values: Any) -> None:
        """Widen the axis to take in these values, but for those that it cannot show."""
        for each in values:
            numbers = np.asarray(each, dtype=float)
            numbers = numbers[np.isfinite(numbers) & ((numbers > 0) | (not self.log))]
            if numbers.size:
                self._low, self._high = min(self._low, numbers.min()), max(self._high, numbers.max())

    @property
    def range(self) -> tuple[float, float]:
        """The two ends: the limits where they are given, and else the reach of the marks with a margin."""
        low, high = self._natural_range()
        start, end = self.limits or (None, None)
        extent = np.diff(self.linear([low, high]))[0]
        if start is not None and end is None and start >= high:
            high = float(self.natural(self.linear(start) + extent))
        if end is not None and start is None and end <= low:
            low = float(self.natural(self.linear(end) - extent))
        if start is not None and end is None and not self.log and start < self._high:
            high = max(high, self._high + _LEAST_MARGIN * (self._high - start))
        return low if start is None else start, high if end is None else end

    def _natural_range(self) -> tuple[float, float]:
        low, high = self.linear([self._low, self._high]) if self._low <= self._high else (0.0, 1.0)
        is_flat = high - low <= 1e-12 * abs(high)
        margin = (0.05 * abs(high) or 0.5) if is_flat else 0.06 * (high - low)
        low, high = self.natural([low - margin, high + margin])
        return float(low), float(high)

    def linear(self, values: Any) -> Any:
        """Values on the scale on which the axis is evenly spaced."""
        with np.errstate(all="ignore"):
            return np.log10(values) if self.log else np.asarray(values, dtype=float)

    def natural(self, values: Any) -> Any:
        """The inverse of `linear`: back to the scale of the data."""
        return 10.0 ** np.asarray(values) if self.log else np.asarray(values)

    def share(self, values: Any) -> Any:
        """How far along the axis values lie, from 0 to 1."""
        low, high = self.linear(self.range)
        return (self.linear(values) - low) / (high - low)

    def bounded(self, values: Any, is_end: bool) -> Any:
        """Drawable numbers: infinity becomes the edge, as does a mark's end that a log axis cannot show."""
        low, high = self.range
        values = np.where(np.isposinf(values), high, np.where(np.isneginf(values), low, values))
        return np.where(values <= 0, low if is_end else np.nan, values) if self.log else values


@dataclass(frozen=True, eq=False)
class BoxPlot:
    """One box of a box plot: the values that it sums up, and how it looks."""

    x: float
    values: Floats
    #: The cell of each value.
    cells: Ints
    width: float
    color: str
    has_whiskers: bool
    hover: str = ""
    target: int = -1


@dataclass(eq=False)
class Panel:
    """One facet. An infinite coordinate means the edge of the panel.

    Beside its style a mark may be given the `cell` that it shows, and a bar or a tile that cell's `value`.
    """

    x: Axis
    y: Axis
    top: str = ""
    right: str = ""
    show_x: bool = True
    show_y: bool = True
    x_title: str = ""
    y_title: str = ""
    #: The sides, "x" or "y", whose title is for the whole grid and belongs between this panel and the next.
    titles_between: str = ""
    #: The pixels by which it is taller than the scene's other panels. They are the same all along a row.
    extra_height: int = 0
    #: Such as "A", in the corner of a plot's first panel.
    tag: str = ""
    lettering: Lettering = field(default_factory=Lettering)
    #: The pixels left and right of the frame, the same all down a column so that the frames line up.
    margins: tuple[int, int] = (0, 0)
    #: All its levels, of which the strips show only those that no neighbour does.
    name: str = ""
    #: The levels of its column and of its row.
    col_levels: Levels = ()
    row_levels: Levels = ()
    #: Which of the things shown side by side, such as criteria, it is for.
    item: int = 0
    #: The columns that tell its lines or its boxes apart.
    series: tuple[Hashable, ...] = ()
    box_plots: list[BoxPlot] = field(default_factory=list)
    #: By layer, the columns of each call that added marks.
    marks: dict[str, list[Columns]] = field(default_factory=dict)

    def points(self, x: Any, y: Any, **style: Any) -> None:
        """Add a marker at each x and y. Every coordinate and style is one value for all, or one for each."""
        self._add("points", style, x=x, y=y)

    def texts(self, x: Any, y: Any, **style: Any) -> None:
        """Add labels at these positions. Their words are the style `text`."""
        self._add("texts", style, x=x, y=y)

    def segments(self, x0: Any, y0: Any, x1: Any, y1: Any, **style: Any) -> None:
        """Add straight lines from (x0, y0) to (x1, y1), such as error bars or target lines."""
        self._add("segments", style, x0=x0, y0=y0, x1=x1, y1=y1)

    def boxes(self, x0: Any, y0: Any, x1: Any, y1: Any, **style: Any) -> None:
        """Add rectangles between the corners (x0, y0) and (x1, y1), such as bars or tiles."""
        self._add("boxes", style, x0=x0, y0=y0, x1=x1, y1=y1)

    def box_plot(self, box: BoxPlot, **style: Any) -> None:
        """The quartiles and the median, and whiskers to the last values within 1.5 × IQR."""
        first, median, third = np.quantile(box.values, [0.25, 0.5, 0.75])
        left, right = box.x - box.width / 2, box.x + box.width / 2
        # HoloViews drops infinite values from a box, and knows no edge for those that a log axis cannot show.
        is_plain = bool(np.isfinite(self.y.linear(box.values)).all())
        if is_plain:
            self.box_plots.append(box)
        line = {"line_color": style.pop("line_color", box.color), "in_box_plot": is_plain}
        fill = {"fill_color": box.color, "fill_alpha": BOX_ALPHA} | style
        self.boxes(left, first, right, third, hover=box.hover, target=box.target, **fill, **line)
        self.segments(left, median, right, median, line_width=MEDIAN_PIXELS, **line)
        if box.has_whiskers:
            inside = box.values[~beyond_whiskers(box.values)]
            self.segments(box.x, [first, third], box.x, [inside.min(initial=first), inside.max(initial=third)], **line)

    def line(self, x: Any, y: Any, cells: Any = None, **style: Any) -> None:
        """A line through the points, broken where one is missing. `cells` has the cell of each point."""
        x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        drawable = np.isfinite(self.x.linear(x)) & np.isfinite(self.y.linear(y))
        for run in np.split(np.arange(len(x)), np.flatnonzero(np.diff(drawable)) + 1):
            if len(run) > 1 and drawable[run[0]]:
                self._add_path("lines", x[run], y[run], style | ({} if cells is None else {"cell": cells[run]}))
        self.x.include(x)
        self.y.include(y)

    def area(self, x: Any, y: Any, **style: Any) -> None:
        """A polygon behind the other marks. It does not widen the axes."""
        self._add_path("areas", np.asarray(x, dtype=float), np.asarray(y, dtype=float), style)

    def ribbon(self, x: Any, low: Any, high: Any, **style: Any) -> None:
        """Shade the band from `low` to `high` along x, passing over points at which either is missing."""
        x, low, high = np.broadcast_arrays(np.asarray(x, dtype=float), low, high)
        known = ~(np.isnan(low) | np.isnan(high))
        if known.sum() > 1:
            self.area(np.r_[x[known], x[known][::-1]], np.r_[low[known], high[known][::-1]], **style)

    @property
    def layers(self) -> list[str]:
        """The sorts of mark that this panel has, from back to front."""
        return [layer for layer in LAYERS if layer in self.marks]

    def layer(self, layer: str, parts: list[Columns] | None = None) -> Columns:
        """All marks of a layer, or these of them, as columns within the axes' final ranges."""
        parts = self.marks.get(layer, []) if parts is None else parts
        columns: Columns = {}
        for name in _COORDINATES[layer]:
            axis = self.x if name[0] == "x" else self.y
            if name in ("xs", "ys"):
                columns[name] = [axis.bounded(part[name][0], True) for part in parts]
            else:
                columns[name] = axis.bounded(np.concatenate([part[name] for part in parts] or [[]]), len(name) > 1)
        for name, default in LAYERS[layer].items():
            values = np.concatenate([part[name] for part in parts] or [[]])
            columns[name] = values.astype(object if isinstance(default, str) else type(default))
        return columns

    def on_screen(self, layer: str, parts: list[Columns]) -> Columns:
        """As `layer`, with the formulas of labels and tooltips in Unicode."""
        columns, maths = self.layer(layer, parts), self.lettering.maths
        for name in columns.keys() & {"text", "hover"} if maths.fragments else ():
            columns[name] = np.array(list(map(maths.as_text, columns[name])), dtype=object)
        return columns

    def _add(self, layer: str, style: dict[str, Any], **coordinates: Any) -> None:
        given = {name: np.asarray(values, dtype=float) for name, values in coordinates.items()}
        given |= {name: np.asarray(values) for name, values in (LAYERS[layer] | style).items()}
        columns = dict(zip(given, map(np.atleast_1d, np.broadcast_arrays(*given.values())), strict=True))
        known = ~np.logical_or.reduce([np.isnan(columns[name]) for name in coordinates])
        if known.any():
            self.marks.setdefault(layer, []).append({name: values[known] for name, values in columns.items()})
            for name in coordinates:
                (self.x if name[0] == "x" else self.y).include(columns[name][known])

    def _add_path(self, layer: str, x: Any, y: Any, style: dict[str, Any]) -> None:
        styles = {name: [value] for name, value in (LAYERS[layer] | style).items()}
        self.marks.setdefault(layer, []).append({"xs": [x], "ys": [y], **styles})


def beyond_whiskers(values: Floats) -> np.ndarray:
    """Which values lie more than 1.5 × IQR outside the quartiles."""
    first, third = np.quantile(values, [0.25, 0.75])
    return ~((first - 1.5 * (third - first) <= values) & (values <= third + 1.5 * (third - first)))


@dataclass(frozen=True)
class Key:
    """An entry of the legend: a marker, a line, both, or a filled swatch."""

    label: str
    color: str
    marker: str | None = None
    dash: str | None = None
    swatch: float = 0.0  # its opacity
    #: Those of the series that it stands for, if any.
    levels: Levels = field(default=(), compare=False)
    #: Its place among all the series of the study, so that it stays there while it is hidden.
    place: int = field(default=0, compare=False)


@dataclass(frozen=True)
class Legend:
    """A titled group of keys, such as the colours of the methods."""

    title: str
    keys: tuple[Key, ...]
    #: The series that a filter hides, which the page offers to bring back.
    hidden: tuple[Key, ...] = field(default=(), compare=False)


@dataclass(eq=False)
class Scene:
    """One page of a finished plot, for any backend: its panels, legends, caption and the numbers behind it."""

    #: Row by row; None fills the last row of a wrapped grid.
    panels: list[list[Panel | None]]
    panel_width: int
    panel_height: int
    legends: list[Legend]
    caption: str
    make_table: Callable[[], pd.DataFrame]
    #: For each value in the marks' `target` column, the study's cells behind that mark.
    targets: list[Ints]
    page: int = 1
    pages: int = 1
    title: str = ""
    #: A small table of text that goes under the caption.
    listing: pd.DataFrame | None = None
    #: What the marks' `cell` columns count.
    cells: Cells | None = None
    lettering: Lettering = field(default_factory=Lettering)
    #: "top", "bottom", "right" or "none".
    legend_place: str = "top"

    @cached_property
    def table(self) -> pd.DataFrame:
        """The numbers behind the marks."""
        table = self.make_table().copy(deep=False)
        table.attrs["caption"] = self.caption
        return table

    @property
    def placed(self) -> list[tuple[int, int, Panel]]:
        """Every panel with its row and column, row by row."""
        return [
            (row, column, panel)
            for row, panels in enumerate(self.panels)
            for column, panel in enumerate(panels)
            if panel is not None
        ]

    @property
    def row_heights(self) -> list[int]:
        """The pixels of each row of panels."""
        return [self.panel_height + max(panel.extra_height for panel in row if panel) for row in self.panels]

    def target_at(self, row: int, column: int, x: float, y: float) -> Ints | None:
        """The cells behind the point nearest to a click, or else behind the box under it."""
        panel = self.panels[row][column]
        if panel is None:
            return None
        points = panel.layer("points")
        distance = np.hypot(
            (panel.x.share(points["x"]) - panel.x.share(x)) * self.panel_width,
            (panel.y.share(points["y"]) - panel.y.share(y)) * (self.panel_height + panel.extra_height),
        )
        near = np.flatnonzero((distance <= _CLICK_PIXELS) & (points["target"] >= 0))
        if len(near):
            return self.targets[points["target"][near[distance[near].argmin()]]]
        boxes = panel.layer("boxes")
        slack = _CLICK_PIXELS / 2 / self.panel_height  # a box may be flat
        above, below = (panel.y.share(boxes[edge]) - panel.y.share(y) for edge in ("y1", "y0"))
        miss = np.maximum(np.maximum(below, -above), 0)
        under = np.flatnonzero((boxes["x0"] <= x) & (x <= boxes["x1"]) & (miss <= slack) & (boxes["target"] >= 0))
        return self.targets[boxes["target"][under[miss[under].argmin()]]] if len(under) else None


_CLICK_PIXELS = 10
