"""How HoloViews renders our layouts and panels with Matplotlib: as `simdash.save` draws them."""

from typing import Any

import holoviews as hv
from holoviews.plotting import mpl as plots
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simdash.errors import SimdashError
from simdash.plots.facets import Room
from simdash.plots.holoviews.elements import BoxWhisker, HeatMap, NdOverlay
from simdash.plots.holoviews.frames import Frame
from simdash.plots.holoviews.layout import Layout, Overlay
from simdash.plots.holoviews.restyled import Restyled
from simdash.plots.matplotlib.figure import as_figure, room_for
from simdash.plots.matplotlib.fonts import paper_style
from simdash.plots.matplotlib.surroundings import legend_handle
from simdash.plots.scene import Scene

_INCHES, _PANEL_INCHES = 9.0, 5.0
_CELL = Room(400, 400, is_paper=True)


def register() -> None:
    """A class of ours with the name of one of HoloViews' shares its options, so it needs only a plot."""
    hv.Store.register({Frame: FramePlot}, "matplotlib")
    own = {Layout: LayoutPlot, Overlay: OverlayPlot, BoxWhisker: plots.BoxPlot, HeatMap: plots.HeatMapPlot}
    own[NdOverlay] = plots.OverlayPlot
    hv.Store.registry["matplotlib"].update(own)


class LayoutPlot(plots.LayoutPlot):
    """HoloViews is given a layout of nothing, and its figure is exchanged for ours."""

    def __init__(self, layout: Layout, **params: Any) -> None:
        super().__init__(hv.Layout([hv.Scatter([])]), **params)
        self._drawing = Restyled(layout)

    def initialize_plot(self, ranges: Any = None) -> Figure:
        """The whole plot as one figure, with its legend and caption."""
        return _exchange_figure(self, self._drawing, _INCHES)


class OverlayPlot(plots.OverlayPlot):
    """One panel, by itself or in a layout of HoloViews' own."""

    def __init__(self, plot: Any, **params: Any) -> None:
        super().__init__(hv.Overlay([hv.Scatter([])]), **params)
        self._drawing = Restyled(plot)

    def initialize_plot(self, ranges: Any = None) -> Any:
        """A figure of the one panel, or within a layout the axes on which it was painted."""
        if not self.subplot:
            return _exchange_figure(self, self._drawing, _PANEL_INCHES)
        scene = self._drawing.scene(_CELL)
        with paper_style(scene.lettering):
            self._paint_within(self.handles["axis"], scene)
        self.drawn = True
        return self.handles["axis"]

    def _paint_within(self, cell: Axes, scene: Scene) -> None:
        self._drawing.paint(cell, scene.placed[0][2])
        if keys := [key for legend in scene.legends for key in legend.keys]:
            handles = list(map(legend_handle, keys))
            legend = cell.legend(handles, [" "] * len(keys))
            for label, key in zip(legend.get_texts(), keys, strict=True):
                label.set(text=scene.lettering.for_matplotlib(key.label), parse_math=True)


class FramePlot(plots.ElementPlot):
    """Reached only in an overlay of HoloViews' own, which would draw our marks without their looks and labels."""

    def initialize_plot(self, ranges: Any = None) -> Any:
        """Always raises, with advice on what to do instead."""
        raise SimdashError("For Matplotlib, overlay a panel with *, or use simdash.save.")


def _exchange_figure(plot: Any, drawing: Restyled, inches: float) -> Figure:
    pyplot.close(plot.handles["fig"])
    inches *= plot.fig_size / 100
    scene = drawing.scene(room_for(inches, None))
    plot.handles["fig"] = as_figure(scene, inches, None, True, drawing.paint)
    plot.drawn = True
    return plot.handles["fig"]
