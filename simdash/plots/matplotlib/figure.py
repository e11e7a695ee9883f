"""A scene as a Matplotlib figure: the panels with their strips, one legend above and the caption below."""

import textwrap
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.offsetbox import DrawingArea
from matplotlib.patches import Patch, Rectangle
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from simdash.errors import SimdashError
from simdash.plots import text
from simdash.plots.facets import Room
from simdash.plots.matplotlib.marks import FONT_POINTS, LINESTYLES, MARKERS, PIXELS_PER_INCH, draw_marks
from simdash.plots.scene import INK, Key, Panel, Scene

_LINE = 1.3 * FONT_POINTS / 72  # inches, like every length here
_SMALLEST_PANEL = 0.45
FRAME_COLOR, GRID_COLOR = "#808080", "#ebebeb"
_STYLE = {
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "font.size": FONT_POINTS,
    "text.parse_math": False,
    "text.hinting": "no_hinting",
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "simdash",
}
# Matplotlib's settings are global, and visitors' downloads run in threads.
_DRAWING = threading.RLock()
Painter = Callable[[Axes, Panel], None]


@contextmanager
def paper_style() -> Iterator[None]:
    """Matplotlib's settings for our figures, whatever the user's are."""
    with _DRAWING, mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)  # type: ignore[arg-type]
        yield


def room_for(width: float, height: float | None) -> Room:
    """The pixels of a figure of so many inches."""
    return Room(round(width * PIXELS_PER_INCH), round((height or 0.68 * width) * PIXELS_PER_INCH) - 20)


def paint(axes: Axes, panel: Panel) -> None:
    """A panel's marks, axes and strips."""
    draw_marks(axes, panel)
    dress(axes, panel)


def as_figure(scene: Scene, width: float, height: float | None, caption: bool, painter: Painter = paint) -> Figure:
    """Sizes are in inches. Without a height the figure takes what it needs."""
    figure = Figure(figsize=(width, 5), dpi=300)  # at a low one, text measures narrower than a PDF draws it
    _MeasuringCanvas(figure)
    grid = figure.add_gridspec(len(scene.panels), len(scene.panels[0]))
    for row, column, panel in scene.placed:
        painter(figure.add_subplot(grid[row, column]), panel)
    around = Surroundings(scene, width, caption)
    above, under = around.above, around.under

    def lay_out(inches: float) -> tuple[float, float]:
        """Gives the size of a panel."""
        figure.set_size_inches(width, inches)
        room = (0, under / inches, 1, 1 - (above + under) / inches)
        figure.set_layout_engine("constrained", rect=room, h_pad=0.035, w_pad=0.045, hspace=0, wspace=0)
        if not _leaves_room(figure, width, inches - above - under):
            return 0, 0
        figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
        across, up = figure.axes[0].get_position().size * figure.get_size_inches()
        return across, up

    if height is None:
        wanted, rows = scene.panel_height / PIXELS_PER_INCH, len(scene.panels)
        generous = above + under + rows * (wanted + 3)
        height = generous - rows * (lay_out(generous)[1] - wanted)
    across, up = lay_out(height)
    if across < max(_SMALLEST_PANEL, 0.8 * scene.panel_width / PIXELS_PER_INCH) or up < _SMALLEST_PANEL:
        raise SimdashError(
            f"These panels and their labels do not fit in {width:g} × {height:.3g} inches. Give a larger size, "
            "or show fewer."
        )
    figure.set_layout_engine("none")
    around.add_to(figure)
    FigureCanvasAgg(figure)
    return figure


class Surroundings:
    """The title and the legends above the panels, and the caption and the listing under them."""

    def __init__(self, scene: Scene, width: float, caption: bool) -> None:
        characters = int(width * PIXELS_PER_INCH / 5.8)
        self._title = textwrap.wrap(scene.title, int(characters / 1.55))
        self._legends = list(_legend_lines(scene, width))
        self._below = (textwrap.wrap(scene.caption, characters) if caption else []) + _listing_lines(scene, characters)
        #: The inches that they take.
        self.above = (1.4 * len(self._title) + 1.25 * len(self._legends) + 0.3) * _LINE
        self.under = (len(self._below) + 0.3) * _LINE

    def add_to(self, figure: Figure) -> None:
        """Write them on a figure that has its final size."""
        inches, height = figure.dpi_scale_trans, figure.get_figheight()
        title, below = "\n".join(self._title), "\n".join(self._below)
        figure.text(0.05, height - 0.04, title, transform=inches, va="top", fontsize=1.25 * FONT_POINTS, weight="bold")
        for number, line in enumerate(self._legends):
            _add_legend(figure, line, height - (1.4 * len(self._title) + 1.25 * number) * _LINE)
        figure.text(0.05, 0.04, below, transform=inches, va="bottom", color=INK, fontsize=0.95 * FONT_POINTS)


class _MeasuringCanvas(FigureCanvasAgg):
    """Measures text, and holds no pixels. Those of a poster would take gigabytes, even on its way to a PDF."""

    def get_renderer(self) -> RendererAgg:
        if not hasattr(self, "renderer"):
            self.renderer = RendererAgg(1, 1, self.figure.dpi)
        return self.renderer


def dress(axes: Axes, panel: Panel) -> None:
    """Everything of a panel but its marks."""
    axes.set(aspect="auto", title="", facecolor="white", axisbelow=True)
    axes.set_box_aspect(None)
    for side, axis, shown, title in (
        ("x", panel.x, panel.show_x, panel.x_title),
        ("y", panel.y, panel.show_y, panel.y_title),
    ):
        own = getattr(axes, f"{side}axis")
        axes.set(**{f"{side}scale": "log" if axis.log else "linear"})
        slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if axis.slanted else {}
        ticks = axis.ticks or []
        own.set_ticks([at for at, _ in ticks], [label if shown else "" for _, label in ticks], **slant)
        own.set_ticks([], minor=True)
        own.set_tick_params(length=2.5 if shown else 0.0, width=0.5, color=FRAME_COLOR, labelsize=FONT_POINTS, pad=2)
        own.set_label_text(title if shown else "", fontsize=FONT_POINTS)
        own.grid(**({"visible": True, "color": GRID_COLOR, "linewidth": 0.5} if axis.grid else {"visible": False}))
        axes.set(**{f"{side}lim": axis.range})
    for spine in axes.spines.values():
        spine.set(visible=True, color=FRAME_COLOR, linewidth=0.5)
    add_strips(axes, panel)


def add_strips(axes: Axes, panel: Panel) -> None:
    """The labels of a facet, above it and to its right."""
    inches = axes.figure.dpi_scale_trans
    beyond = inches + ScaledTranslation(1, 1, axes.transAxes)  # type: ignore[arg-type]
    for label, is_top in ((panel.top, True), (panel.right, False)):
        if label:
            depth = (label.count("\n") + 1.35) * _LINE
            where = blended_transform_factory(*((axes.transAxes, beyond) if is_top else (beyond, axes.transAxes)))
            size = (1, depth) if is_top else (depth, 1)
            axes.add_artist(Rectangle((0, 0), *size, transform=where, facecolor="#e3e3e3", linewidth=0, clip_on=False))
            axes.text(
                size[0] / 2,
                size[1] / 2,
                label.rstrip(),
                transform=where,
                ha="center",
                va="center",
                rotation=0 if is_top else -90,
            )


def _leaves_room(figure: Figure, width: float, height: float) -> bool:
    """Whether the labels leave any room for the panels. Matplotlib would only warn, which a thread cannot catch."""
    rows, columns = figure.axes[0].get_gridspec().get_geometry()  # type: ignore[union-attr]
    sideways, upwards = np.zeros((columns, 2)), np.zeros((rows, 2))
    for axes in figure.axes:
        if (place := axes.get_subplotspec()) is None or (whole := axes.get_tightbbox(for_layout_only=True)) is None:
            continue
        row, column, inner = place.rowspan.start, place.colspan.start, axes.bbox
        sideways[column] = np.maximum(sideways[column], [inner.x0 - whole.x0, whole.x1 - inner.x1])
        upwards[row] = np.maximum(upwards[row], [inner.y0 - whole.y0, whole.y1 - inner.y1])
    least = _SMALLEST_PANEL / 2
    return sideways.sum() / figure.dpi + columns * least < width and upwards.sum() / figure.dpi + rows * least < height


def _legend_lines(scene: Scene, width: float) -> Iterator[list[Key | str]]:
    """The legends' titles and keys, broken into lines that fit."""
    line: list[Key | str] = []
    used = 0.0
    for legend in scene.legends:
        entries: list[Key | str] = [legend.title, *legend.keys]
        for entry in filter(None, entries):
            pixels = 1.12 * text.width_of(entry) + 14 if isinstance(entry, str) else text.width_of(entry.label) + 36
            if line and used + pixels > width * PIXELS_PER_INCH - 10:
                yield line
                line, used = [], 0
            line.append(entry)
            used += pixels
    if line:
        yield line


def _add_legend(figure: Figure, line: list[Key | str], top: float) -> None:
    """One line of legend titles and keys, `top` inches above the foot of the figure."""
    handles = [Patch(visible=False) if isinstance(entry, str) else legend_handle(entry) for entry in line]
    legend = figure.legend(
        handles,
        [" "] * len(line),
        ncols=len(line),
        loc="upper left",
        bbox_to_anchor=(0.05, top - 0.03),
        bbox_transform=figure.dpi_scale_trans,
        frameon=False,
        borderpad=0,
        borderaxespad=0,
        columnspacing=1,
        handletextpad=0.4,
        handlelength=2,
    )
    # Set afterwards, since Matplotlib drops a label that starts with an underscore.
    for label, entry in zip(legend.get_texts(), line, strict=True):
        label.set(
            text=entry if isinstance(entry, str) else entry.label, weight="bold" if isinstance(entry, str) else "normal"
        )
    for area, entry in zip(legend.findobj(DrawingArea), line, strict=True):
        if isinstance(entry, str):
            area.set_visible(False)


def legend_handle(key: Key) -> Any:
    """The sample beside an entry of the legend."""
    if key.swatch:
        return Patch(facecolor=(key.color, key.swatch), edgecolor="#999999", linewidth=0.4)
    marker, size = MARKERS[key.marker] if key.marker else ("", 0)
    return Line2D(
        [],
        [],
        color=key.color,
        marker=marker,
        markersize=4.5 * size,
        linestyle=LINESTYLES[key.dash or "none"],
        linewidth=1.1,
    )


def _listing_lines(scene: Scene, characters: int) -> list[str]:
    if scene.listing is None:
        return []
    rows = ("; ".join(f"{name}: {value}" for name, value in row.items()) for row in scene.listing.to_dict("records"))
    return [line for row in rows for line in textwrap.wrap(row, characters, subsequent_indent="    ")]
