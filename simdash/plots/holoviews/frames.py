"""The frame of a panel as a HoloViews element, so that its axes, strips, legend and caption travel with its marks."""

import math
import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from typing import Any

import holoviews as hv
import numpy as np
import param

from simdash.plots import text
from simdash.plots.drawing import Redraw
from simdash.plots.facets import GAP
from simdash.plots.scene import Axis, Legend, Panel, Scene
from simdash.plots.ticks import ticks_for


@dataclass(frozen=True, eq=False)
class Place:
    """Which panel of which plot."""

    scene: Scene
    #: Counted row by row.
    number: int
    #: Draws the same view in other room, as a file of another size needs. The page's own panels are never saved.
    redraw: Redraw | None = None
    #: The `fingerprint` of its elements as they were made.
    made: Sequence[Any] = ()

    @property
    def panel(self) -> Panel:
        """The panel itself, with its axes and marks."""
        return self.scene.placed[self.number][2]

    def __deepcopy__(self, memo: dict[int, Any]) -> "Place":
        return self  # it never changes, and it refers to the whole study


class Frame(hv.Annotation):
    """Its data is a `Place`. It lies above the marks, so that an option set on those wins over its own."""

    group = param.String(default="Frame", constant=True)

    def dimension_values(self, dimension: Any, expanded: bool = True, flat: bool = True) -> np.ndarray:
        """No values, since a frame has no data for HoloViews to scale or tabulate."""
        return np.empty(0)

    def clone(self, data: Any = None, *args: Any, **overrides: Any) -> "Frame":
        """A copy that keeps its `Place`, unless it is given another."""
        kept = {name: overrides.get(name, getattr(self, name)) for name in ("group", "label", "id")}
        return Frame(data if isinstance(data, Place) else self.data, **kept)


def fingerprint(elements: Sequence[hv.Element]) -> list[Any]:
    """Equal as long as the elements' data and options are."""
    return [
        (
            hash(pickle.dumps(element.data)),
            [repr(element.opts.get(backend=backend, defaults=False).kwargs) for backend in ("bokeh", "matplotlib")],
        )
        for element in elements
    ]


def place_in(item: Any) -> Place | None:
    """That of the first frame in an item of a layout, if it has one."""
    return next(iter(item.traverse(lambda frame: frame.data, [Frame])), None)


def restyled(panel: Panel, scene: Scene, options: Mapping[str, Any]) -> Panel:
    """The panel with the axes that HoloViews' plot options ask for, such as `ylim`, `logx`, `xlabel` and `xticks`."""
    x = _restyled_axis(panel.x, "x", options, scene.panel_width / 55)
    y = _restyled_axis(panel.y, "y", options, scene.panel_height / 36)
    x_title = panel.x_title and (panel.x_title if x.label == panel.x.label else x.label)
    y_title = panel.y_title and (panel.y_title if y.label == panel.y.label else y.label)
    return replace(panel, x=x, y=y, x_title=x_title, y_title=y_title)


def _restyled_axis(axis: Axis, side: str, options: Mapping[str, Any], most_ticks: float) -> Axis:
    asked = zip(options.get(f"{side}lim") or (None, None), axis.range, strict=True)
    start, end = (own if limit is None or np.isnan(limit) else limit for limit, own in asked)
    log, label = bool(options.get(f"log{side}", axis.log)), options.get(f"{side}label")
    changed = replace(axis, limits=(start, end), log=log, label=axis.label if label is None else label)
    if isinstance(ticks := options.get(f"{side}ticks"), list | tuple | np.ndarray):
        changed.ticks = [(tick[0], str(tick[1])) if isinstance(tick, tuple) else (tick, f"{tick:g}") for tick in ticks]
    elif (
        ((start, end), log) != (axis.range, axis.log) and not axis.is_categorical and not (log and min(start, end) <= 0)
    ):
        changed.ticks = ticks_for(replace(changed, limits=(min(start, end), max(start, end))), most_ticks)
    return changed


def alone(panel: Panel, scene: Scene) -> Panel:
    """The panel with all the labels that its neighbours carry for it in the grid."""
    width, height = (pixels / panel.lettering.scale for pixels in (scene.panel_width, scene.panel_height))
    left, right = (pixels * panel.lettering.scale for pixels in text.overhang(panel.x, width))
    margins = (math.ceil(max(left, 1)), math.ceil(max(right, GAP)))
    titles = {"x_title": text.wrapped(panel.x.label, width), "y_title": text.wrapped(panel.y.label, height)}
    titled = replace(panel, **titles, titles_between="", show_x=True, show_y=True)  # type: ignore[arg-type]
    return replace(titled, top=text.wrapped(panel.name, width), right="", margins=margins)


def laid_out(places: Sequence[Place | None], panels: Sequence[Panel | None], columns: int) -> list[Panel | None]:
    """The panels of a layout, row by row. They share their labels only where a whole plot stands as it was made."""
    shown: list[Panel | None] = []
    while len(shown) < len(places):
        start, place, panel = len(shown), places[len(shown)], panels[len(shown)]
        if place is None or panel is None:
            shown.append(None)
        elif _stands_whole(places[start:], panels[start:], start % columns, columns):
            shown += panels[start : start + len(place.scene.placed)]
        else:
            shown.append(alone(panel, place.scene))
    return shown


def is_one_plot(places: Sequence[Place | None]) -> bool:
    """Whether these are all the panels of one plot, in their order."""
    if (first := places[0]) is None:
        return False
    expected = [(first.redraw, number) for number in range(len(first.scene.placed))]
    return [place and (place.redraw, place.number) for place in places] == expected


def _stands_whole(places: Sequence[Any], panels: Sequence[Any], first_column: int, columns: int) -> bool:
    """Whether a whole plot starts here, in its own shape and with its shared axes still alike."""
    scene = places[0].scene
    count, width = len(scene.placed), len(scene.panels[0])
    if not is_one_plot(places[:count]):
        return False
    if first_column + width > columns or (count > width and columns != width):
        return False

    def is_alike(one: Axis, other: Axis) -> bool:
        return (one.range, one.log) == (other.range, other.log)

    return all(
        (panel.show_y or is_alike(panel.y, panels[number - 1].y))
        and (panel.show_x or is_alike(panel.x, panels[number + width].x))
        for number, panel in enumerate(panels[:count])
    )


def joined(places: Sequence[Place | None]) -> Scene:
    """The first of the scenes, with the titles, legends and captions of all."""
    scenes = list(dict.fromkeys(place.scene for place in places if place))
    with_legends = [scene for scene in scenes if scene.legend_place != "none"] or scenes
    return replace(
        scenes[0],
        title="; ".join(dict.fromkeys(scene.title for scene in scenes if scene.title)),
        legends=_legends_of(with_legends),
        legend_place=with_legends[0].legend_place,
        lettering=replace(scenes[0].lettering, maths=reduce(or_, (scene.lettering.maths for scene in scenes))),
        caption=" ".join(dict.fromkeys(map(_tagged_caption, scenes) if len(scenes) > 1 else [scenes[0].caption])),
        listing=next((scene.listing for scene in scenes if scene.listing is not None), None),
    )


def _legends_of(scenes: list[Scene]) -> list[Legend]:
    """One that only some of the plots have is headed by their tags."""
    owners: dict[Legend, list[Scene]] = {}
    for scene in scenes:
        for legend in scene.legends:
            owners.setdefault(legend, []).append(scene)
    legends = []
    for legend, own in owners.items():
        tags = ", ".join(filter(None, map(_tag_of, own))) if len(own) < len(scenes) else ""
        legends.append(replace(legend, title=f"({tags}) {legend.title}".strip()) if tags else legend)
    return legends


def _tag_of(scene: Scene) -> str:
    return scene.placed[0][2].tag.strip("().")


def _tagged_caption(scene: Scene) -> str:
    return f"({tag}) {scene.caption}" if (tag := _tag_of(scene)) else scene.caption
