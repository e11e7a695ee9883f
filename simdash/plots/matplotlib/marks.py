"""The marks of a panel on Matplotlib axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Polygon, Rectangle

from simdash.plots import palette
from simdash.plots.lettering import INNER_SIZE
from simdash.plots.matplotlib.fonts import font_points, written
from simdash.plots.scene import Columns, Panel

PIXELS_PER_INCH = 100
POINTS_PER_PIXEL = 72 / PIXELS_PER_INCH
#: Matplotlib's sign for each marker, and the size at which it looks as large as a circle.
MARKERS = {
    "circle": ("o", 1),
    "triangle": ("^", 1.05),
    "square": ("s", 0.9),
    "diamond": ("d", 1.05),
    "inverted_triangle": ("v", 1.05),
    "plus": ("P", 1.1),
    "star": ("*", 1.4),
    "bar": ("|", 1.8),
}
LINESTYLES: dict[str, Any] = {
    "none": "none",
    "solid": "-",
    "dashed": "--",
    "dotted": ":",
    "dashdot": "-.",
    "dotdash": (0, (1, 1.5, 1, 1.5, 5, 1.5)),
}


def draw_marks(axes: Axes, panel: Panel, text_scale: float = 1.0) -> None:
    """Layer by layer, from back to front."""
    for depth, layer in enumerate(panel.layers, 1):
        marks = panel.layer(layer)
        placing: dict[str, Any] = {"zorder": depth, "in_layout": False, "clip_on": True}
        if layer == "points":
            _draw_points(axes, marks, placing)
        elif layer == "texts":
            size = INNER_SIZE * font_points() * text_scale
            for x, y, text, color, align in zip(*marks.values(), strict=True):
                axes.text(
                    x, y, **written(text, panel.lettering), color=color, ha=align, va="center", size=size, **placing
                )
        else:
            collection = _shapes(layer, marks) if layer in ("areas", "boxes") else _strokes(layer, marks)
            collection.set(**placing, label=f"_{layer}")
            axes.add_collection(collection, autolim=False)


def _shapes(layer: str, marks: Columns) -> PatchCollection:
    fills = to_rgba_array(marks["fill_color"].tolist())
    fills[:, 3] *= marks["fill_alpha"]
    if layer == "areas":
        polygons = [Polygon(np.c_[x, y]) for x, y in zip(marks["xs"], marks["ys"], strict=True)]
        return PatchCollection(polygons, facecolors=fills, linewidths=0)
    corners = zip(*(marks[name] for name in ("x0", "y0", "x1", "y1")), strict=True)
    boxes = [Rectangle((x0, y0), x1 - x0, y1 - y0) for x0, y0, x1, y1 in corners]
    return PatchCollection(boxes, facecolors=fills, edgecolors=marks["line_color"].tolist(), linewidths=0.6)


def _strokes(layer: str, marks: Columns) -> LineCollection:
    if layer == "lines":
        paths = [np.c_[x, y] for x, y in zip(marks["xs"], marks["ys"], strict=True)]
    else:
        paths = list(np.stack([marks[name] for name in ("x0", "y0", "x1", "y1")], axis=1).reshape(-1, 2, 2))
    return LineCollection(
        paths,
        colors=marks["line_color"].tolist(),
        linewidths=POINTS_PER_PIXEL * marks["line_width"],
        linestyles=[LINESTYLES[dash] for dash in marks["line_dash"]],
    )


def _draw_points(axes: Axes, marks: Columns, placing: dict[str, Any]) -> None:
    colors = to_rgba_array(marks["color"].tolist())
    colors[:, 3] *= marks["alpha"]
    for name in dict.fromkeys(marks["marker"]):  # a collection has one marker
        own, (marker, size) = marks["marker"] == name, MARKERS[name]
        points = POINTS_PER_PIXEL * size * marks["size"][own] / palette.MARKERS[name]
        axes.scatter(marks["x"][own], marks["y"][own], points**2, colors[own], marker=marker, linewidths=0, **placing)
