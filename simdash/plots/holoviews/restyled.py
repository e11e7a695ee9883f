"""A plot as the user has left it, overlaid, restyled or added to, made ready for a Matplotlib figure."""

import warnings
from dataclasses import replace
from typing import Any

import holoviews as hv
import holoviews.plotting.mpl
from matplotlib.axes import Axes

from simdash.common.wording import listed
from simdash.errors import SimdashError, SimdashWarning
from simdash.plots.drawing import Redraw
from simdash.plots.facets import Room
from simdash.plots.holoviews import frames
from simdash.plots.holoviews.element_marks import add_marks, is_readable
from simdash.plots.holoviews.elements import is_own
from simdash.plots.holoviews.file_options import OF_THE_AXES, OF_THE_SCREEN, for_matplotlib, options_of
from simdash.plots.holoviews.frames import Frame, Place
from simdash.plots.holoviews.recoloring import recolored
from simdash.plots.matplotlib.figure import dress
from simdash.plots.matplotlib.fonts import font_points
from simdash.plots.matplotlib.marks import draw_marks
from simdash.plots.scene import LAYERS, Axis, Panel, Scene

_LABEL_PIXELS = 90


class Restyled:
    """Call `scene` for the panels in some room, then `paint` for each of them."""

    def __init__(self, plot: Any) -> None:
        if not isinstance(plot, hv.Layout | hv.Overlay) or frames.place_in(plot) is None:
            raise SimdashError(
                "save takes a plot as Summary.plot returned it, changed or not, or one of its panels. "
                "For other HoloViews objects use holoviews.save."
            )
        if plot.traverse(specs=[hv.HoloMap]):
            raise SimdashError("A file cannot hold a plot with sliders. Choose one value of each with select first.")
        self._items = [recolored(item) for item in (plot if isinstance(plot, hv.Layout) else [plot])]
        self._columns = plot.shape[1] if isinstance(plot, hv.Layout) else 1
        self._options = options_of(plot) if isinstance(plot, hv.Layout) else {}
        # Then the marks too are drawn again for the file's room. Otherwise they are taken as the user has them.
        self._is_as_made = all(
            frames.fingerprint(_own_marks(item)) == place.made
            for item in self._items
            if (place := frames.place_in(item))
        )
        self._contents: dict[Panel, Any] = {}

    def other_pages(self) -> Redraw | None:
        """What draws any page of the plot, if this is the whole of its first one, just as it was made."""
        places = [frames.place_in(item) for item in self._items]
        if not (self._is_as_made and frames.is_one_plot(places)) or (first := places[0]) is None:
            return None
        marks = [each for item in self._items for each in item.traverse(specs=[hv.Element])]
        has_no_others = all(is_own(each) or isinstance(each, Frame) for each in marks)
        has_no_options = not self._options and not any(map(options_of, self._items))
        return first.redraw if has_no_others and has_no_options and first.scene.page == 1 else None

    def scene(self, room: Room | None = None) -> Scene:
        """The frames of the panels, still without marks. Without a room they are as large as on the screen."""
        places = [frames.place_in(item) for item in self._items]
        made = frames.joined(places)
        in_room = self._redrawn(places, room) if room else places
        each = zip(self._items, places, in_room, strict=True)
        framed = [self._frame(item, old, new) if new else None for item, old, new in each]
        panels = [panel or Panel(Axis(), Axis()) for panel in frames.laid_out(in_room, framed, self._columns)]
        self._contents = dict(zip(panels, zip(self._items, places, in_room, strict=True), strict=True))
        rows: list[list[Any]] = [
            panels[start : start + self._columns] for start in range(0, len(panels), self._columns)
        ]
        rows[-1] += [None] * (self._columns - len(rows[-1]))
        scene = replace(frames.joined(in_room), panels=rows, legends=made.legends)
        scene.caption = scene.caption if self._is_as_made else made.caption
        scene.title = self._options.get("title", scene.title)
        if room is None:  # each plot has fitted its labels to its own panels
            scene.panel_width = max(place.scene.panel_width for place in places if place)
            scene.panel_height = max(place.scene.panel_height for place in places if place)
        elif not frames.is_one_plot(places) or self._columns != len(made.panels[0]):
            scene.panel_width = min(scene.panel_width, room.width // self._columns - _LABEL_PIXELS)
        return scene

    def _redrawn(self, places: list[Place | None], room: Room) -> list[Place | None]:
        """Each plot drawn again for its share of the room, since ticks and labels are fitted to that."""
        scenes: dict[Any, Scene] = {}
        for place in filter(None, places):
            if place.redraw and place.redraw not in scenes:
                share = len(place.scene.panels[0]) / self._columns
                scenes[place.redraw] = place.redraw(replace(room, width=round(room.width * share)))
        return [place and replace(place, scene=scenes[place.redraw]) for place in places]

    def _frame(self, item: Any, old: Any, new: Place) -> Panel:
        """As in HoloViews, the overlay's options come first, then those of its elements from back to front."""
        options: dict[str, Any] = {}
        for part in reversed(item.traverse()):
            own = {name: value for name, value in options_of(part).items() if name in OF_THE_AXES}
            if isinstance(part, Frame):  # what it was made with is for the old room
                made = {
                    "xlim": old.panel.x.range,
                    "ylim": old.panel.y.range,
                    "xlabel": old.panel.x.label,
                    "ylabel": old.panel.y.label,
                }
                options = {name: value for name, value in options.items() if name not in own}
                own = {name: value for name, value in own.items() if value != made.get(name)}
            options |= own
        panel = frames.restyled(new.panel, new.scene, options)
        if any(axis.log and min(axis.range) <= 0 for axis in (panel.x, panel.y)):
            raise SimdashError("A log axis needs positive limits. Give them, or ask Summary.plot for log_y.")
        if title := options.get("title"):
            panel.top, panel.name = (f"{title}\n{strip}".strip() for strip in (panel.top, panel.name))
        panel.x.grid, panel.y.grid = (axis.grid and options.get("show_grid", True) for axis in (panel.x, panel.y))
        return panel

    def paint(self, axes: Axes, panel: Panel) -> None:
        """Options that a file cannot follow are named in a warning."""
        lost = self._draw(axes, panel)
        if self._is_ours(panel):
            dress(axes, panel)
        if lost:
            warnings.warn(
                f"The file does not follow these options: {listed(sorted(lost))}.", SimdashWarning, stacklevel=5
            )

    def paint_marks(self, axes: Axes, panel: Panel) -> bool:
        """Only what is within the frame. Tells whether the panel is ours, and so still needs its axes."""
        self._draw(axes, panel)
        return self._is_ours(panel)

    def _is_ours(self, panel: Panel) -> bool:
        _, place, _ = self._contents[panel]
        return place is not None

    def _draw(self, axes: Axes, panel: Panel) -> set[str]:
        """Gives the options that it could not follow."""
        item, old, new = self._contents[panel]
        lost = set(options_of(item)) - OF_THE_AXES - OF_THE_SCREEN if isinstance(item, hv.Overlay) else set()
        elements = [each for each in item.traverse(specs=[hv.Element]) if not isinstance(each, Frame)]
        own = _own_marks(item) if old else []
        others = [each for each in elements if not any(each is one for one in own)]
        if old and self._is_as_made:
            draw_marks(axes, replace(panel, marks=new.panel.marks))
        elif old:
            marked = replace(panel, marks={}, box_plots=[])
            for element in own:
                lost |= add_marks(marked, element)
            draw_marks(axes, marked, text_scale=min(new.scene.panel_width / old.scene.panel_width, 1))
        return lost | _draw_others(axes, others, is_over_ours=bool(old))


def _own_marks(item: Any) -> list[hv.Element]:
    return [each for each in item.traverse(specs=[hv.Element]) if is_own(each) and is_readable(each)]


def _draw_others(axes: Axes, elements: list[hv.Element], is_over_ours: bool) -> set[str]:
    """HoloViews draws what the user has added."""
    if not elements:
        return set()
    for element in elements:
        if type(element) not in hv.Store.registry["matplotlib"]:
            raise SimdashError(
                f"HoloViews cannot draw a {type(element).__name__} with Matplotlib, so no file can hold it."
            )
    translated, lost = zip(*map(for_matplotlib, elements), strict=True)
    overlay, before = hv.Overlay(list(translated)), set(axes.get_children())
    holoviews.plotting.mpl.OverlayPlot(
        overlay,
        fig=axes.figure,
        axis=axes,
        create_fig=False,
        aspect=None,
        show_title=not is_over_ours,
        fontsize=font_points(),
    ).initialize_plot()
    axes.set(aspect="auto", box_aspect=None)
    for artist in set(axes.get_children()) - before:
        artist.set(zorder=len(LAYERS) + 1 + artist.get_zorder(), in_layout=False)
    return set().union(*lost)
