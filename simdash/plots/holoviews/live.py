"""Bokeh figures that outlive a click: showing another scene only replaces their data and labels."""

from collections.abc import Callable
from typing import Any

from bokeh.core.properties import field
from bokeh.models import (
    AllIndices,
    CDSView,
    Column,
    ColumnDataSource,
    FixedTicker,
    GlyphRenderer,
    Grid,
    LinearAxis,
    LinearScale,
    LogAxis,
    LogScale,
    MultiLine,
    Patches,
    Plot,
    Quad,
    Range1d,
    Scatter,
    Segment,
    Selection,
    Text,
    UnionRenderers,
)

from simdash.plots.holoviews import bokeh_look as look
from simdash.plots.scene import LAYERS, Axis, Columns, Panel, Scene
from simdash.plots.text import FONT_PIXELS

_QUAD_EDGES = {"x0": "left", "x1": "right", "y0": "bottom", "y1": "top"}
_FONT_SIZES = {"major_label_text_font_size": look.FONT_SIZE, "axis_label_text_font_size": look.FONT_SIZE}


class LiveGrid:
    """The Bokeh `model` of a whole plot on the page: its heading, a figure for each panel, and its caption."""

    def __init__(self, on_new_figure: Callable[[Plot], None], takes_gestures: bool = False) -> None:
        self._on_new_figure, self._takes_gestures = on_new_figure, takes_gestures
        self._figures: dict[tuple[int, int, bool, bool], Plot] = {}
        self._heading, self._caption = look.text_block(), look.text_block()
        self._grid = look.grid_of([], 1)
        self.model = Column(self._heading, self._grid, self._caption, sizing_mode="stretch_width")
        # Every model costs time on both ends of the socket, so these are shared; nothing is ever selected.
        self._unselected = {"selected": Selection(), "selection_policy": UnionRenderers()}
        self._all_rows = AllIndices()

    def show(self, scene: Scene | None) -> None:
        """Put a scene into the figures, making only those that are missing or lack a part. None empties the grid."""
        figures = {}
        placed = scene.placed if scene else []
        for row, column, panel in placed:
            assert scene is not None
            key = (row, column, panel.x.log, panel.y.log)
            figure = self._figures.get(key)
            # Adding a part to a figure in use races with its layout in the browser, so it is made anew.
            if figure is None or not _parts_needed(panel) <= _parts_of(figure):
                figure = self._new_figure(panel, _parts_needed(panel) | (_parts_of(figure) if figure else set()))
            figures[key] = figure
            if self._takes_gestures:
                figure.html_attributes = {"data-panel": f"{row},{column}", "tabindex": "0", "role": "group"}
            figure.update(frame_width=scene.panel_width, frame_height=scene.panel_height)
            look.dress(figure, panel)
            for renderer in figure.renderers:
                if renderer.name in panel.layers or renderer.data_source.length:
                    renderer.data_source.data = _source_data(renderer.name, panel.layer(renderer.name))
        if figures != self._figures:
            columns = len(scene.panels[0]) if scene else 1
            self._grid.update(elements=list(figures.values()), styles=look.grid_styles(columns))
        self._figures = figures
        self._heading.text = look.heading_html(scene, self._takes_gestures) if scene else ""
        self._caption.text = look.caption_html(scene) if scene else ""

    def place_of(self, figure: Plot) -> tuple[int, int] | None:
        """The row and column of a figure; None if it is not in this grid."""
        return next(((row, column) for (row, column, *_), own in self._figures.items() if own is figure), None)

    def _new_figure(self, panel: Panel, parts: set[str]) -> Plot:
        """An empty figure with the panel's linear or log axes, and with these layers and strips."""
        (x_scale, x_axis), (y_scale, y_axis) = (
            (LogScale(), LogAxis) if axis.log else (LinearScale(), LinearAxis) for axis in (panel.x, panel.y)
        )
        figure = Plot(
            x_range=Range1d(),
            y_range=Range1d(),
            x_scale=x_scale,
            y_scale=y_scale,
            title=None,
            toolbar_location=None,
            below=[x_axis(ticker=FixedTicker(), **_FONT_SIZES)],
            left=[y_axis(ticker=FixedTicker(), **_FONT_SIZES)],
            width=None,
            height=None,
            center=[Grid(dimension=dimension, grid_line_color=look.GRID_COLOR) for dimension in (0, 1)],
        )
        renderers = {layer: self._new_renderer(layer) for layer in LAYERS if layer in parts}
        figure.renderers = list(renderers.values())
        hovered = [renderer for layer, renderer in renderers.items() if "hover" in LAYERS[layer]]
        look.prepare(figure, hovered, parts & {"above", "right"})
        self._on_new_figure(figure)
        return figure

    def _new_renderer(self, layer: str) -> GlyphRenderer:
        return GlyphRenderer(
            name=layer,
            data_source=ColumnDataSource(_source_data(layer, Panel(Axis(), Axis()).layer(layer)), **self._unselected),
            view=CDSView(filter=self._all_rows),
            glyph=_glyph(layer),
            selection_glyph=None,
            nonselection_glyph=None,
            muted_glyph=None,
        )


def _parts_needed(panel: Panel) -> set[str]:
    """Its layers and the sides of its strips; always bands and bars too, which come and go with the criterion."""
    return {"areas", "segments", *panel.layers, *look.strip_sides(panel)}


def _parts_of(figure: Plot) -> set[str]:
    return {renderer.name for renderer in figure.renderers} | {
        side for side in ("above", "right") if getattr(figure, side)
    }


def _glyph(layer: str) -> Any:
    """Each style comes from the column of its name."""
    styles = {name: field(name) for name in LAYERS[layer] if name not in ("hover", "target")}
    if layer == "areas":
        return Patches(xs="xs", ys="ys", line_alpha=0, **styles)
    if layer == "boxes":
        return Quad(**{edge: edge for edge in _QUAD_EDGES.values()}, **styles)
    if layer == "segments":
        return Segment(x0="x0", y0="y0", x1="x1", y1="y1", **styles)
    if layer == "lines":
        return MultiLine(xs="xs", ys="ys", line_join="round", **styles)
    if layer == "texts":
        return Text(x="x", y="y", text_font_size=f"{FONT_PIXELS - 1}px", text_baseline="middle", **styles)
    color, alpha = styles.pop("color"), styles.pop("alpha")
    return Scatter(x="x", y="y", fill_color=color, line_color=color, fill_alpha=alpha, line_alpha=alpha, **styles)


def _source_data(layer: str, columns: Columns) -> Columns:
    return {
        (_QUAD_EDGES.get(name, name) if layer == "boxes" else name): values
        if isinstance(values, list) or values.dtype != object
        else values.tolist()
        for name, values in columns.items()
        if name != "target"
    }
