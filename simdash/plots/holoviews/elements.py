"""A panel's marks as HoloViews elements. hvPlot makes the lines, error bars, points, boxes and heat maps.

An element's first dimensions, `x` and `y`, say where its marks stand, which for a category or a dodged point is
not the level itself. The user's own columns follow under their own names, and then the look of each mark.
"""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import pandas as pd
import param
from bokeh.core.properties import value
from hvplot import hvPlot

from simdash.engine.cells import Cells
from simdash.engine.groups import Ints
from simdash.plots.holoviews import bokeh_look
from simdash.plots.holoviews.sorts import Parts, Sort
from simdash.plots.scene import BOX_ALPHA, INK, LAYERS, Columns, Panel

#: The group of every element that simdash makes, which tells it from what the user has laid over it.
GROUP = "Simdash"
#: Before the name of a column that holds a style, so that a factor may be called alpha or size.
MARK = "mark_"
_TAKEN = {"x", "y", "x0", "y0", "x1", "y1", "value", "below", "above"}
# Without `normalize`, HoloViews does not look for ranges that the frame has already.
_PLAIN = {"backend": "bokeh", "show_legend": False, "normalize": False}
_FIXED: dict[str, dict[str, Any]] = {
    # A colour of its own stops HoloViews from putting a colour map on the first column.
    "Polygons": {"color": INK, "line_alpha": 0},
    "Contours": {"color": INK, "line_join": "round"},
    "HSpans": {"line_alpha": 0},
    "VSpans": {"line_alpha": 0},
    "ErrorBars": {"lower_head": None, "upper_head": None},
    "Labels": {"text_baseline": "middle"},
}

_GUIDES = {
    Sort.BANDS_ACROSS: ("y", hv.HSpans),
    Sort.BANDS_UPRIGHT: ("x", hv.VSpans),
    Sort.LINES_ACROSS: ("y", hv.HLines),
    Sort.LINES_UPRIGHT: ("x", hv.VLines),
}


# These have HoloViews' own names, so that the options for that name reach them.
class BoxWhisker(hv.BoxWhisker):
    """Boxes at numeric positions, where HoloViews' own need an axis of categories."""

    boxes = param.Dict(default={}, doc="The `BoxPlot` at each position.")


class HeatMap(hv.HeatMap):
    """Tiles in the colours of the legend's classes. An empty cell stays empty."""


class NdOverlay(hv.NdOverlay):
    """A curve for each series."""


def elements_of(panel: Panel, cells: Cells | None, marks: dict[Sort, Parts]) -> dict[Sort, Any]:
    """An element for each sort of the panel's marks, with its options for Bokeh."""
    maker = _Elements(panel, cells)
    return {sort: maker.of_sort(sort, parts) for sort, parts in marks.items()}


def is_own(element: Any) -> bool:
    """Whether simdash made this element, and not the user."""
    return bool(element.group == GROUP)


class _Elements:
    def __init__(self, panel: Panel, cells: Cells | None) -> None:
        self._panel, self._cells = panel, cells
        x_title, y_title = (" ".join(axis.label.split()) for axis in (panel.x, panel.y))
        self._x = _position("x", x_title, panel.x.is_categorical or self._is_factor(x_title))
        self._y = _position("y", y_title, panel.y.is_categorical or y_title == x_title or self._is_factor(y_title))

    def of_sort(self, sort: Sort, by_layer: Parts) -> Any:
        if sort is Sort.BOX_PLOTS:
            return self._box_plots()
        ((layer, parts),) = by_layer.items()
        marks = self._panel.on_screen(layer, parts)
        if sort in _GUIDES:
            return _guides(layer, marks, *_GUIDES[sort])
        makers = {Sort.POINTS: self._points, Sort.ERROR_BARS: self._error_bars, Sort.TILES: self._heat_map}
        makers |= {Sort.CURVE: self._curves, Sort.CURVES: self._curves}
        return makers.get(sort, self._plain)(layer, marks, parts)

    def _points(self, layer: str, marks: Columns, parts: list[Columns]) -> hv.Element:
        frame = self._tidy({"x": marks["x"], "y": marks["y"]}, parts, _looks(layer, marks))
        drawn = hvPlot(frame).scatter("x", "y", hover=False, hover_cols=list(frame)[2:])
        return _styled(_own(drawn, [self._x], [self._y, *list(frame)[2:]]))

    def _error_bars(self, layer: str, marks: Columns, parts: list[Columns]) -> hv.Element:
        y = self._panel.y.bounded(np.concatenate([part["value"] for part in parts]), True)
        y = np.where(np.isnan(y), marks["y0"], y)
        ends = {"x": marks["x0"], "y": y, "below": y - marks["y0"], "above": marks["y1"] - y}
        frame = self._tidy(ends, parts, _looks(layer, marks))
        drawn = hvPlot(frame).errorbars("x", "y", yerr1="below", yerr2="above", hover=False, hover_cols=list(frame)[4:])
        return _styled(_own(drawn, [self._x], [self._y, *list(frame)[2:]]))

    def _curves(self, layer: str, marks: Columns, parts: list[Columns]) -> Any:
        """A curve for each series, with a missing value where it is broken."""
        runs = [part["cell"][0] for part in parts]
        by = [self._name_of(name) for name in self._panel.series]
        ends = {name: np.concatenate([np.r_[run, np.nan] for run in marks[f"{name}s"]]) for name in "xy"}
        frame = self._tidy(ends, [{"cell": np.r_[run, run[-1]]} for run in runs], {})
        first_rows = np.cumsum([0, *(len(run) + 1 for run in runs[:-1])])
        styles = {
            tuple(frame[name].iloc[row] for name in by): {name: marks[name][index] for name in LAYERS[layer]}
            for index, row in enumerate(first_rows)
        }
        frame = frame[frame.duplicated(by, keep="last")] if by else frame[:-1]  # no gap after the last run
        others = [name for name in list(frame)[2:] if name not in by]
        drawn = hvPlot(frame).line("x", "y", by=by or None, hover=False, hover_cols=others, sort_date=False)

        def styled(curve: hv.Curve, key: tuple[Any, ...]) -> hv.Curve:
            look = styles[key] | {"line_join": "round"}
            return _own(curve, [self._x], [self._y, *others]).opts(**_PLAIN, color=look.pop("line_color"), **look)

        if not by:
            return styled(drawn, ())
        curves = {key: styled(curve, key) for key, curve in drawn.data.items()}
        # Without a legend of their own they are drawn as one glyph, which is several times as quick.
        return NdOverlay(curves, by, group=GROUP, sort=False).opts(**_PLAIN)

    def _heat_map(self, layer: str, marks: Columns, parts: list[Columns]) -> hv.Element:
        centres = {name: (marks[f"{name}0"] + marks[f"{name}1"]) / 2 for name in "xy"}
        frame = self._tidy(
            centres | {"value": np.concatenate([p["value"] for p in parts])}, parts, _looks(layer, marks)
        )
        drawn = hvPlot(frame).heatmap("x", "y", C="value", hover=False, hover_cols=list(frame)[3:])
        return _own(drawn, [self._x, self._y], list(frame)[2:], HeatMap).opts(**_PLAIN)

    def _box_plots(self) -> hv.Element:
        written = self._panel.lettering.maths.as_text
        boxes = sorted((replace(box, hover=written(box.hover)) for box in self._panel.box_plots), key=lambda box: box.x)
        x = np.concatenate([np.full(len(box.values), box.x) for box in boxes])
        frame = self._tidy(
            {"x": x, "y": np.concatenate([box.values for box in boxes])}, [{"cell": box.cells} for box in boxes], {}
        )
        by = [self._name_of(name) for name in self._panel.series]
        drawn = hvPlot(frame).box("y", by=["x", *by], hover=False)
        color = hv.dim("x").categorize({box.x: box.color for box in boxes})
        return _own(drawn, [self._x, *by], [self._y], BoxWhisker, boxes={box.x: box for box in boxes}).opts(
            **_PLAIN,
            box_width=boxes[0].width,
            box_fill_alpha=BOX_ALPHA,
            **dict.fromkeys(("box_fill_color", "box_line_color", "whisker_line_color"), color),
        )

    def _plain(self, layer: str, marks: Columns, parts: list[Columns]) -> hv.Element:
        looks = _looks(layer, marks)
        if layer in ("areas", "lines"):
            paths = [
                {"x": x, "y": y, **{name: values[index] for name, values in looks.items()}}
                for index, (x, y) in enumerate(zip(marks["xs"], marks["ys"], strict=True))
            ]
            kind = hv.Polygons if layer == "areas" else hv.Contours
            return _styled(kind(paths, [self._x, self._y], list(looks), group=GROUP))
        places = {name: values for name, values in marks.items() if name not in LAYERS[layer]}
        kind = {"boxes": hv.Rectangles, "segments": hv.Segments, "texts": hv.Labels}[layer]
        kdims = [self._x, self._y] if layer == "texts" else list(places)
        font = bokeh_look.inner_font(self._panel.lettering) if layer == "texts" else {}
        font = {name: value(each) if name == "text_font" else each for name, each in font.items()}  # else a column
        return _styled(kind(places | looks, kdims, list(looks), group=GROUP), **font)

    def _tidy(self, places: Columns, parts: list[Columns], looks: Columns) -> pd.DataFrame:
        """A row for each mark: where it stands, the levels of its cell, and its look."""
        levels = {}
        if self._cells is not None and all("cell" in part for part in parts):
            rows = np.concatenate([part["cell"] for part in parts])
            levels = {self._name_of(name): _levels(self._cells, name, rows) for name in self._cells.factors}
        columns = places | levels | looks
        return pd.DataFrame({name: pd.Series(values, dtype=values.dtype) for name, values in columns.items()})

    def _name_of(self, column: Hashable) -> str:
        """The user's name for a column, with a word more only where another dimension has it."""
        assert self._cells is not None
        titles = [factor.shown_name for factor in self._cells.factors.values()]
        title = self._cells[column].shown_name
        if not title or titles.count(title) > 1:
            title = str(column)
        return f"{title} (factor)" if title in _TAKEN or title.startswith(MARK) else title

    def _is_factor(self, title: str) -> bool:
        return self._cells is not None and any(title == factor.shown_name for factor in self._cells.factors.values())


def _position(name: str, title: str, is_only_a_place: bool) -> hv.Dimension:
    if not title:
        return hv.Dimension(name)
    return hv.Dimension(name, label=f"{title} (position)" if is_only_a_place or title in _TAKEN else title)


def _levels(cells: Cells, name: Hashable, rows: Ints) -> np.ndarray:
    """Numbers stay numbers. The rest, a missing level among them, goes by its label."""
    factor = cells[name]
    values = np.asarray(factor.levels)
    is_renamed = tuple(factor.shown_labels) != tuple(factor.labels)
    if is_renamed or values.dtype.kind not in "iuf" or np.isnan(values).any():
        values = np.array(factor.shown_labels, dtype=object)
    return values[factor.codes[rows]]


def _looks(layer: str, marks: Columns) -> Columns:
    return {MARK + name: marks[name] for name in LAYERS[layer] if name != "target"}


def _guides(layer: str, marks: Columns, side: str, kind: type[hv.Element]) -> hv.Element:
    """Lines and bands that reach the edges of the panel, whatever limits it is given later."""
    if layer == "areas":
        ends = {
            f"{side}{end}": np.array([pick(ring) for ring in marks[f"{side}s"]]) for end, pick in enumerate((min, max))
        }
    else:
        ends = {side: marks[f"{side}0"]}
    looks = _looks(layer, marks)
    return _styled(kind(ends | looks, list(ends), list(looks), group=GROUP))


def _own(drawn: hv.Element, kdims: Iterable[Any], vdims: Iterable[Any], kind: Any = None, **more: Any) -> hv.Element:
    """What hvPlot made, with our dimensions and without its size and legend."""
    return (kind or type(drawn))(drawn.data, list(kdims), list(vdims), group=GROUP, **more)


def _styled(element: hv.Element, **more: Any) -> hv.Element:
    """Each column of looks sets the option of its name."""
    names = [dimension.name for dimension in element.vdims if dimension.name.startswith(MARK)]
    mapped = {name.removeprefix(MARK): name for name in names if name not in (f"{MARK}hover", f"{MARK}text")}
    hooks = [_add_hover] if f"{MARK}hover" in names else []
    fixed = _FIXED.get(type(element).__name__, {})
    return element.opts(**_PLAIN, hooks=hooks, **mapped, **fixed, **more)


def _add_hover(plot: Any, element: hv.Element) -> None:
    """The frame gives one hover tool to all marks that have this column."""
    plot.handles["source"].data["hover"] = element[f"{MARK}hover"].tolist()
