"""How HoloViews renders our layouts, frames, boxes and heat maps with Bokeh."""

import warnings
from dataclasses import replace
from typing import Any

import holoviews as hv
import numpy as np
import param
from bokeh import models
from holoviews.plotting import bokeh as plots

from simdash.errors import SimdashWarning
from simdash.plots.holoviews import bokeh_look as look
from simdash.plots.holoviews import frames, surroundings
from simdash.plots.holoviews.elements import MARK, BoxWhisker, HeatMap, NdOverlay, is_own
from simdash.plots.holoviews.frames import Frame
from simdash.plots.holoviews.layout import Layout, Overlay
from simdash.plots.holoviews.recoloring import color_map_of, recolored
from simdash.plots.scene import MEDIAN_PIXELS, Key, Panel, Scene
from simdash.private_names import holoviews as private

# Of two panels laid over each other, the lower one frames the figure.
_FRAMED = "framed by simdash"
_AUTOMATIC = (models.BasicTickFormatter, models.LogTickFormatter)


def register() -> None:
    """A class of ours with the name of one of HoloViews' shares its options, so it needs only a plot."""
    hv.Store.register({Frame: FramePlot}, "bokeh")
    own = {Layout: LayoutPlot, Overlay: OverlayPlot, BoxWhisker: BoxWhiskerPlot, HeatMap: HeatMapPlot}
    hv.Store.registry["bokeh"].update(own | {NdOverlay: OverlayPlot})
    private.KNOWN_RANGES.is_met()


def rendered_panel(overlay: Overlay, panel: Panel) -> tuple[Any, list[Any]]:
    """The figure of an overlay, with the axes and strips of this panel, and the plot of each of its elements."""
    plot = OverlayPlot(overlay, renderer=hv.renderer("bokeh"))
    *marks, frame = plot.subplots.values()
    frame.is_in_layout = True
    for each in plot.traverse():
        each.default_tools, each.active_tools = [], []  # the page has gestures of its own
    figure = plot.initialize_plot()
    frame.finish(panel)
    return figure, marks


def models_of(plot: Any) -> list[Any]:
    """The renderers and whiskers that show an element."""
    handles = (handle for each in plot.traverse() for handle in each.handles.values())
    return list(dict.fromkeys(each for each in handles if isinstance(each, models.GlyphRenderer | models.Whisker)))


class _KnowingItsRanges(private.SkippingRanges):
    """The frame has the limits. To find the range of every column of our marks would take HoloViews half its time."""

    @staticmethod
    def needs_no_range(element: Any) -> bool:
        return is_own(element) or isinstance(element, Frame)


class OverlayPlot(_KnowingItsRanges, private.Batching, plots.OverlayPlot):
    """One panel, or its lines."""

    def get_extents(self, *args: Any, **kwargs: Any) -> tuple[float, ...]:
        """The limits that the frame has set, if all are finite; else those that HoloViews finds."""
        (left, right), (bottom, top) = self.xlim, self.ylim
        if all(isinstance(end, int | float) and np.isfinite(end) for end in (left, bottom, right, top)):
            return left, bottom, right, top
        return super().get_extents(*args, **kwargs)


class LayoutPlot(_KnowingItsRanges, plots.LayoutPlot):
    """The figures in a grid, between the legends and the caption."""

    shared_axes = param.Boolean(default=False)
    shared_datasource = param.Boolean(default=False)

    def __init__(self, layout: Layout, **params: Any) -> None:
        super().__init__(layout.clone([recolored(item) for item in layout]), **params)

    def initialize_plot(self, plots: Any = None, ranges: Any = None) -> Any:
        """Draw each panel, let neighbours share their labels, and add the legends and the caption."""
        cells = [subplot for subplot in self.subplots.values() if subplot is not None and subplot.subplots]
        framed = {number: frame for number, cell in enumerate(cells) for frame in _frames_in(cell)[:1]}
        if not framed:
            return super().initialize_plot(plots, ranges)
        for frame in framed.values():
            frame.is_in_layout = True
        ranges, columns = self.compute_ranges(self.layout, self.keys[-1], None), self.layout.shape[1]
        drawn = [cell.initialize_plot(ranges=ranges, plots=[]) for cell in cells]
        places = [framed[number].place if number in framed else None for number in range(len(cells))]
        panels = [framed[number].panel if number in framed else None for number in range(len(cells))]
        for number, panel in enumerate(frames.laid_out(places, panels, columns)):
            if panel is not None:
                framed[number].finish(panel)

        scene = frames.joined(places)
        scene.title = private.title_of(self) or scene.title
        heading, caption = surroundings.text_block(), surroundings.text_block()
        heading.text, caption.text = surroundings.heading_html(scene), surroundings.caption_html(scene)
        figures = [each[0] if len(each) == 1 else models.Row(*filter(None, each)) for each in drawn]
        grid = look.grid_of(figures, columns)
        grid.styles = grid.styles | {"padding-right": f"{surroundings.room_at_the_right(scene)}px"}
        self.handles["plot"], self.drawn = models.Column(heading, grid, caption), True
        return self.handles["plot"]


def _frames_in(plot: Any) -> list["FramePlot"]:
    return [each for each in plot.traverse() if isinstance(each, FramePlot)]


class FramePlot(plots.ElementPlot):
    """Draws nothing, and gives the figure that HoloViews has made its strips, ticks, hover and legend."""

    #: Then the layout finishes the figure, once it knows which labels the panels can share.
    is_in_layout = False
    panel: Panel

    @property
    def place(self) -> frames.Place:
        """Which panel of which scene this frame belongs to."""
        return self.hmap.last.data

    def get_extents(self, *args: Any, **kwargs: Any) -> tuple[float, ...]:
        """No extent, so that the frame does not widen the axes."""
        return (np.nan,) * 4

    def initialize_plot(self, ranges: Any = None, plot: Any = None, plots: Any = None, source: Any = None) -> Any:
        """Take over the axes that the options ask for, and finish the figure unless a layout will."""
        figure = self.handles["plot"] = plot
        scene, panel = self.place.scene, self.place.panel
        if self.invert_axes:
            panel = frames.alone(replace(panel, x=panel.y, y=replace(panel.x, slant=0)), scene)
        self.panel = frames.restyled(panel, scene, _options_of(figure))
        if not self.is_in_layout and _FRAMED not in figure.tags:
            self.finish(frames.alone(self.panel, scene))
            _add_legends(figure, scene)
        figure.tags = [*figure.tags, _FRAMED]
        self.drawn = True
        return figure

    def update_frame(self, *args: Any, **kwargs: Any) -> None:
        """A slider has moved, and HoloViews has set the axes anew."""
        look.dress(self.handles["plot"], self.panel)

    def finish(self, panel: Panel) -> None:
        """What the user has set through options stays."""
        figure, scene, self.panel = self.handles["plot"], self.place.scene, panel
        for side, pixels in (("width", scene.panel_width), ("height", scene.panel_height + panel.extra_height)):
            if getattr(figure, f"frame_{side}") is None and getattr(figure, side) == pixels:
                figure.update(**{side: None, f"frame_{side}": pixels, "sizing_mode": None})
        figure.output_backend = "canvas"  # as in the page; a browser has WebGL for only a few figures
        if figure.title and not figure.title.text:
            figure.title = None
        axes = [(axis, axis.visible, axis.major_label_orientation) for axis, _ in look.axes_and_grids(figure)]
        hovered = [
            each for each in figure.renderers if "hover" in getattr(getattr(each, "data_source", None), "data", ())
        ]
        look.prepare(figure, hovered, panel.lettering)
        look.add_strips(figure, look.strip_sides(panel))
        look.dress(figure, panel)
        for (axis, was_visible, orientation), own in zip(axes, (panel.x, panel.y), strict=True):
            axis.visible &= was_visible
            axis.axis_label = axis.axis_label if axis.visible else None
            if orientation != "horizontal":
                axis.major_label_orientation = orientation
            if not own.is_categorical and not isinstance(axis.formatter, _AUTOMATIC):
                axis.major_label_overrides = {}


def _options_of(figure: Any) -> dict[str, Any]:
    """What HoloViews has made of the options of the overlay and of all its elements."""
    options: dict[str, Any] = {}
    for side, (axis, _) in zip("xy", look.axes_and_grids(figure), strict=True):
        extent = getattr(figure, f"{side}_range")
        options[f"{side}lim"], options[f"{side}label"] = (extent.start, extent.end), axis.axis_label or ""
        options[f"log{side}"] = isinstance(getattr(figure, f"{side}_scale"), models.LogScale)
        if isinstance(axis.ticker, models.FixedTicker):
            labels = axis.major_label_overrides
            options[f"{side}ticks"] = [(tick, labels[tick]) if tick in labels else tick for tick in axis.ticker.ticks]
    return options


def _add_legends(figure: Any, scene: Scene) -> None:
    """For a panel that is shown by itself."""
    lettering = scene.lettering
    for legend in scene.legends if scene.legend_place != "none" else ():
        labels = ({"value": look.literal(key.label, lettering)} for key in legend.keys)
        items = [
            models.LegendItem(label=label, renderers=_samples(figure, key))
            for label, key in zip(labels, legend.keys, strict=True)
        ]
        fonts = dict.fromkeys(("label_text_font_size", "title_text_font_size"), look.size(lettering))
        shown = models.Legend(
            items=items, title=look.literal(legend.title, lettering), title_text_font_style="bold", **fonts
        )
        shown.update(border_line_color=None, location="top_left", spacing=0, padding=8, margin=2)
        figure.add_layout(shown, "right")


def _samples(figure: Any, key: Key) -> list[Any]:
    """Glyphs that stand nowhere, and show only in the legend."""
    nowhere, samples = ([np.nan], [np.nan]), []
    if key.dash:
        samples.append(figure.line(*nowhere, color=key.color, line_dash=key.dash, line_width=1.8))
    if key.swatch:
        samples.append(figure.rect(*nowhere, 1, 1, fill_color=key.color, fill_alpha=key.swatch, line_color="#999999"))
    elif key.marker == "bar":
        samples.append(figure.scatter(*nowhere, color=key.color, marker="dash", angle=np.pi / 2, line_width=2))
    elif key.marker:
        samples.append(figure.scatter(*nowhere, color=key.color, marker=key.marker))
    return samples


class BoxWhiskerPlot(private.OnNumericAxis, plots.BoxWhiskerPlot):
    """HoloViews' quartiles and whiskers, moved from its categories to their positions."""

    def get_extents(self, *args: Any, **kwargs: Any) -> tuple[float, ...]:
        """No extent, since the frame sets the limits."""
        return (np.nan,) * 4

    def get_data(self, element: BoxWhisker, ranges: Any, style: dict[str, Any]) -> Any:
        """The columns for Bokeh's glyphs: a bar, a median and any whiskers at each box's position."""
        data, mapping, style = super().get_data(element, ranges, style)
        x = element.dimension_values(0, expanded=False)
        boxes, half = [element.boxes[position] for position in x], style.get("box_width", 0.7) / 2
        upper, lower = (name for name in data if "bar_" in name)
        median = data[upper]["top"]
        # One bar from quartile to quartile, and the median in place of a cap. Points show the outliers.
        shown = {
            upper: {
                "index": x,
                "top": data[upper]["bottom"],
                "bottom": data[lower]["top"],
                "hover": [box.hover for box in boxes],
            },
            "segment_3": {"x0": x - half, "x1": x + half, "y0": median, "y1": median},
        }
        if any(box.has_whiskers for box in boxes):
            shown |= {name: data[name] | {"x0": x, "x1": x} for name in ("segment_1", "segment_2")}
        mapping["segment_3"] = mapping["segment_3"] | {"line_width": MEDIAN_PIXELS}
        return shown, {name: mapping[name] for name in shown}, style


class HeatMapPlot(plots.HeatMapPlot):
    """A tile for each row of the data, in that row's colour."""

    def get_extents(self, *args: Any, **kwargs: Any) -> tuple[float, ...]:
        """No extent, since the frame sets the limits."""
        return (np.nan,) * 4

    def get_data(self, element: HeatMap, ranges: Any, style: dict[str, Any]) -> Any:
        """The columns for Bokeh's tiles, with their colours as given and no colour map."""
        if color_map_of(element) is not None:
            warnings.warn("Set cmap on the whole plot, so that the legend can follow it.", SimdashWarning, stacklevel=2)
        data = {name: element[MARK + name] for name in ("fill_color", "line_color", "hover")}
        data |= {name: element[name] for name in ("x", "y", "value")}
        x, y = "yx" if self.invert_axes else "xy"
        mapping = {"x": x, "y": y, "width": 1, "height": 1, "fill_color": "fill_color"}
        kept = {
            name: value for name, value in style.items() if name.startswith(("line_", "fill_alpha", "alpha", "visible"))
        }
        return data, mapping | ({} if "line_color" in kept else {"line_color": "line_color"}), kept
