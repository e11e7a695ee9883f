"""A scene as a Matplotlib figure: the panels with their strips, one legend above and the caption below."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from simdash.errors import SimdashError
from simdash.plots.facets import Room
from simdash.plots.lettering import TAG_SIZE
from simdash.plots.matplotlib.fonts import font_points, line_inches, paper_style, written
from simdash.plots.matplotlib.marks import PIXELS_PER_INCH, draw_marks
from simdash.plots.matplotlib.surroundings import Surroundings
from simdash.plots.scene import Panel, Scene
from simdash.plots.text import UPRIGHT

_SMALLEST_PANEL = 0.45  # inches, like every length here
FRAME_COLOR, GRID_COLOR = "#808080", "#ebebeb"
Painter = Callable[[Axes, Panel], None]


def room_for(width: float, height: float | None) -> Room:
    """The pixels of a figure of so many inches."""
    return Room(round(width * PIXELS_PER_INCH), round((height or 0.68 * width) * PIXELS_PER_INCH) - 20, is_paper=True)


def paint(axes: Axes, panel: Panel) -> None:
    """A panel's marks, axes and strips."""
    draw_marks(axes, panel)
    dress(axes, panel)


def as_figure(scene: Scene, width: float, height: float | None, caption: bool, painter: Painter = paint) -> Figure:
    """Sizes are in inches. Without a height the figure takes what it needs."""
    with paper_style(scene.lettering):
        return _laid_out(scene, width, height, caption, painter)


def _laid_out(scene: Scene, width: float, height: float | None, caption: bool, painter: Painter) -> Figure:
    figure = Figure(figsize=(width, 5), dpi=300)  # at a low one, text measures narrower than a PDF draws it
    _MeasuringCanvas(figure)
    heights = np.array(scene.row_heights) / PIXELS_PER_INCH
    grid = figure.add_gridspec(len(scene.panels), len(scene.panels[0]), height_ratios=heights.tolist())
    for row, column, panel in scene.placed:
        painter(figure.add_subplot(grid[row, column]), panel)
    around = Surroundings(scene, width, caption)
    above, under = around.above, around.under

    def lay_out(inches: float) -> tuple[float, float]:
        """Gives the size of a panel."""
        figure.set_size_inches(width, inches)
        room = (0, under / inches, 1 - around.beside / width, 1 - (above + under) / inches)
        figure.set_layout_engine("constrained", rect=room, h_pad=0.035, w_pad=0.045, hspace=0, wspace=0)
        if not _leaves_room(figure, width - around.beside, inches - above - under):
            return 0, 0
        figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
        across, up = figure.axes[0].get_position().size * figure.get_size_inches()
        return across, up

    if height is None:
        generous = above + under + heights.sum() + 3 * len(heights)
        height = generous - heights.sum() * (lay_out(generous)[1] / heights[0] - 1)
    across, up = lay_out(height)
    if across < max(_SMALLEST_PANEL, 0.8 * scene.panel_width / PIXELS_PER_INCH) or up < _SMALLEST_PANEL:
        raise SimdashError(
            f"These panels and their labels do not fit in {width:g} × {height:.3g} inches. Give a larger size, "
            "or show fewer."
        )
    figure.set_layout_engine("none")
    for axes, (_, _, panel) in zip(figure.axes, scene.placed, strict=False):
        if panel.tag:
            corner = axes.get_tightbbox(for_layout_only=True)
            assert corner is not None
            left = min(each.get_tightbbox(for_layout_only=True).x0 for each in _in_column_of(axes))
            add_tag(figure, panel, left / figure.dpi, corner.y1 / figure.dpi)
    around.add_to(figure)
    FigureCanvasAgg(figure)
    return figure


def _in_column_of(axes: Axes) -> list[Any]:
    return [each for each in axes.figure.axes if np.isclose(each.get_position().x0, axes.get_position().x0)]


def add_tag(figure: Figure, panel: Panel, left: float, top: float) -> None:
    """In the corner above the y axis, which is free."""
    look: dict[str, Any] = {"size": TAG_SIZE * font_points(), "weight": "bold", "va": "top"}
    figure.text(left, top, **written(panel.tag, panel.lettering), transform=figure.dpi_scale_trans, **look)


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
        slant = turned(axis.slant) if axis.slant else {}
        ticks = axis.ticks or []
        labels = [panel.lettering.for_matplotlib(label) if shown else "" for _, label in ticks]
        own.set_ticks([at for at, _ in ticks], labels, parse_math=True, **slant)
        own.set_ticks([], minor=True)
        own.set_tick_params(length=2.5 if shown else 0.0, width=0.5, color=FRAME_COLOR, labelsize=font_points(), pad=2)
        own.set_label_text(panel.lettering.for_matplotlib(title) if shown else "", size=font_points(), parse_math=True)
        if side in panel.titles_between:
            own.label.set(**{side: float(side == "x")})
        own.grid(**({"visible": True, "color": GRID_COLOR, "linewidth": 0.5} if axis.grid else {"visible": False}))
        axes.set(**{f"{side}lim": axis.range})
    for spine in axes.spines.values():
        spine.set(visible=True, color=FRAME_COLOR, linewidth=0.5)
    add_strips(axes, panel)


def turned(degrees: int) -> dict[str, Any]:
    """The keywords of a label that ends at its tick."""
    return {
        "rotation": degrees,
        "ha": "right",
        "va": "center" if degrees == UPRIGHT else "top",
        "rotation_mode": "anchor",
    }


def add_strips(axes: Axes, panel: Panel) -> None:
    """The labels of a facet, above it and to its right."""
    inches = axes.figure.dpi_scale_trans
    beyond = inches + ScaledTranslation(1, 1, axes.transAxes)  # type: ignore[arg-type]
    for label, is_top in ((panel.top, True), (panel.right, False)):
        if label:
            has_maths = panel.lettering.maths.as_text(label) != label  # whose accents and scripts need more room
            depth = (label.count("\n") + (1.7 if has_maths else 1.35)) * line_inches()
            where = blended_transform_factory(*((axes.transAxes, beyond) if is_top else (beyond, axes.transAxes)))
            size = (1, depth) if is_top else (depth, 1)
            axes.add_artist(Rectangle((0, 0), *size, transform=where, facecolor="#e3e3e3", linewidth=0, clip_on=False))
            axes.text(
                size[0] / 2,
                size[1] / 2,
                **written(label.rstrip(), panel.lettering),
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
