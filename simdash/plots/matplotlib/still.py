"""A scene as the still image of a notebook's output.

Every plot in a notebook pays for it, so it leaves out what takes a file most of its time: Matplotlib's ticks, and
laying out by measuring. The scene has fitted its labels to the size of its panels already.
"""

import io
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from PIL import Image

from simdash.notebook.still import Still
from simdash.plots import text
from simdash.plots.facets import GAP
from simdash.plots.matplotlib.figure import FRAME_COLOR, GRID_COLOR, add_strips, add_tag, turned
from simdash.plots.matplotlib.fonts import paper_style, replace_missing_signs, written
from simdash.plots.matplotlib.marks import PIXELS_PER_INCH, draw_marks
from simdash.plots.matplotlib.surroundings import Surroundings
from simdash.plots.scene import Axis, Panel, Scene

#: Time and size go with the pixels. An image has about so many, and from 1 to 2 for each pixel of the page.
_USUAL_PIXELS = 900_000
_MOST_PIXELS = 16_000_000
#: Pillow's quick palette merges all levels from 240 up. So that white stays white, all others are moved below that.
_PALEST, _WHITE = 239, 255
_SQUEEZED = [round(level * _PALEST / (_WHITE - 1)) for level in range(_WHITE)] + [_WHITE]
# Lengths are in the pixels of a page.
_NARROWEST = 480  # for the legend and the caption
_TICK, _TICK_LABEL = 3.5, 6
_LINE, _STRIP_PADDING = 13.5, 5
#: Left, right, above and below a panel that is not ours, and so has axes of its own.
_FOREIGN_MARGINS = (60, 24, 24, 42)
#: Draws what is within a panel's frame, and tells whether the panel is ours.
MarkPainter = Callable[[Axes, Panel], bool]


def _own_marks(axes: Axes, panel: Panel) -> bool:
    draw_marks(axes, panel)
    return True


def still_of(scene: Scene, painter: MarkPainter = _own_marks) -> Still:
    """With the panels as large as on the screen, the legend above them and the caption below."""
    margins = np.array([[_margins(panel) for panel in row] for row in scene.panels])
    left, right = margins[..., :2].max(axis=0).T
    above, below = margins[..., 2:].max(axis=1).T
    ends, feet = np.cumsum(left + scene.panel_width + right), np.cumsum(above + scene.row_heights + below)
    beside = text.legends_width(scene.legends) * scene.lettering.scale if scene.legend_place == "right" else 0
    width = math.ceil(max(ends[-1] + beside, _NARROWEST))
    with paper_style(scene.lettering):
        around = Surroundings(scene, width / PIXELS_PER_INCH, caption=True)
    feet += around.above * PIXELS_PER_INCH
    height = math.ceil(feet[-1] + around.under * PIXELS_PER_INCH)
    area = width * height
    dpi = PIXELS_PER_INCH * math.sqrt(min(max(_USUAL_PIXELS, area), 4 * area, _MOST_PIXELS) / area)

    with paper_style(scene.lettering):
        figure = Figure(figsize=(width / PIXELS_PER_INCH, height / PIXELS_PER_INCH), dpi=dpi)
        canvas = FigureCanvasAgg(figure)
        for row, column, panel in scene.placed:
            x, y = ends[column] - right[column] - scene.panel_width, height - feet[row] + below[row]
            axes = figure.add_axes((x / width, y / height, scene.panel_width / width, scene.row_heights[row] / height))
            if painter(axes, panel):
                _dress(axes, panel, np.array([scene.panel_width, scene.row_heights[row]]) / scene.lettering.scale)
            if panel.tag:
                corner = np.array([x - left[column], y + scene.row_heights[row] + above[row]])
                add_tag(figure, panel, *corner / PIXELS_PER_INCH)
        around.add_to(figure)
        # Matplotlib would warn of each sign that its fonts lack, although the live plot shows them all.
        replace_missing_signs(figure)
        canvas.draw()
    return Still(_png(canvas, dpi), width, scene.caption)


def _png(canvas: FigureCanvasAgg, dpi: float) -> bytes:
    """With a palette it is a third of the size, and is written sooner."""
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image = image.point(3 * _SQUEEZED).quantize(method=Image.Quantize.FASTOCTREE)
    image.putpalette([min(round(level * (_WHITE - 1) / _PALEST), _WHITE) for level in image.getpalette() or ()])
    buffer = io.BytesIO()
    image.save(buffer, "png", dpi=(dpi, dpi))
    return buffer.getvalue()


def _margins(panel: Panel | None) -> tuple[float, float, float, float]:
    """What the labels take to the left, to the right, above and below."""
    if panel is None:
        return 0, 0, 0, 0
    if panel.x.ticks is None:
        return _FOREIGN_MARGINS
    left = _y_labels_width(panel.y) + _depth(panel.y_title) if panel.show_y else 0
    below = _x_labels_height(panel.x) + _depth(panel.x_title) if panel.show_x else 0
    scale = panel.lettering.scale
    return (
        max(left * scale, panel.margins[0]),
        max(_depth(panel.right) * scale + GAP / 2, panel.margins[1]),
        _depth(panel.top) * scale + GAP / 2,
        below * scale + GAP / 2,
    )


def _depth(label: str) -> float:
    return (label.count("\n") + 1) * _LINE + _STRIP_PADDING if label else 0


def _y_labels_width(axis: Axis) -> float:
    return _TICK_LABEL + max((text.width_of(label) for _, label in axis.ticks or ()), default=0)


def _x_labels_height(axis: Axis) -> float:
    def height_of(label: str) -> float:
        upright = (label.count("\n") + 1) * _LINE
        return (text.width_of(label) + upright) * math.sin(math.radians(axis.slant)) if axis.slant else upright

    return _TICK_LABEL + max((height_of(label) for _, label in axis.ticks or ()), default=0)


def _ticks_within(axis: Axis) -> list[tuple[float, str]]:
    """Each with its share of the axis."""
    ticks = axis.ticks or []
    shares = axis.share([at for at, _ in ticks]).round(9)
    return [(share, label) for share, (_, label) in zip(shares, ticks, strict=True) if 0 <= share <= 1]


def _dress(axes: Axes, panel: Panel, size: np.ndarray) -> None:
    """The frame, grid, ticks, titles and strips, as plain lines and texts in shares of the panel."""
    axes.set_axis_off()
    for side, axis in (("x", panel.x), ("y", panel.y)):
        axes.set(**({f"{side}scale": "log"} if axis.log else {}), **{f"{side}lim": axis.range})
    across, up = 1 / size
    on_x, on_y = _ticks_within(panel.x), _ticks_within(panel.y)
    placing: dict[str, Any] = {"transform": axes.transAxes, "clip_on": False}
    grid = [[(x, 0), (x, 1)] for x, _ in on_x if panel.x.grid] + [[(0, y), (1, y)] for y, _ in on_y if panel.y.grid]
    frame: list[Any] = [[(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]]
    if panel.show_x:
        slant = turned(panel.x.slant) if panel.x.slant else {"ha": "center", "va": "top"}
        for x, label in on_x:
            frame.append([(x, 0), (x, -_TICK * up)])
            axes.text(x, -_TICK_LABEL * up, **written(label, panel.lettering), **slant, **placing)
        beyond = _x_labels_height(panel.x) + _STRIP_PADDING / 2
        middle, title = 1 if "x" in panel.titles_between else 0.5, written(panel.x_title, panel.lettering)
        axes.text(middle, -beyond * up, **title, ha="center", va="top", **placing)
    if panel.show_y:
        for y, label in on_y:
            frame.append([(0, y), (-_TICK * across, y)])
            axes.text(
                -_TICK_LABEL * across, y, **written(label, panel.lettering), ha="right", va="center_baseline", **placing
            )
        beyond = _y_labels_width(panel.y) + _STRIP_PADDING / 2
        middle, title = 0 if "y" in panel.titles_between else 0.5, written(panel.y_title, panel.lettering)
        axes.text(-beyond * across, middle, **title, ha="right", va="center", ma="center", rotation=90, **placing)
    for lines, color, depth in ((grid, GRID_COLOR, 0), (frame, FRAME_COLOR, math.inf)):
        axes.add_collection(LineCollection(lines, colors=color, linewidths=0.5, zorder=depth, **placing), autolim=False)
    add_strips(axes, panel)
