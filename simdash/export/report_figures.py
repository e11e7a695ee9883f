"""Many scenes in one set of Bokeh figures, as the properties and the data in which they differ."""

import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.core.serialization import Serializer
from bokeh.embed import json_item
from bokeh.model import Model
from bokeh.models import CustomJS

from simdash.engine.groups import Ints
from simdash.plots.holoviews.live import LiveGrid
from simdash.plots.holoviews.sorts import sorted_marks
from simdash.plots.holoviews.templates import Figure
from simdash.plots.scene import Columns, Scene

#: Of a mark that belongs to no method, such as a target line.
_NO_METHOD = -1
#: What `LiveGrid` may change from one scene to the next. To read all properties would double the time of a report.
_CHANGING = {
    *("elements", "styles", "stylesheets", "frame_width", "frame_height", "min_border_left", "min_border_right"),
    *("start", "end", "ticks", "visible", "major_label_overrides", "major_label_orientation"),
    *("axis_label", "axis_label_text_alpha", "line_color", "line_width", "line_dash"),
}


class Pool:
    """Values that JSON can hold, each kept once and known by its number."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self.values: list[Any] = []

    def number_of(self, value: Any) -> int:
        """The value's place among `values`, to which it is added if it is new."""
        number = self._numbers.setdefault(json.dumps(value), len(self.values))
        if number == len(self.values):
            self.values.append(value)
        return number


@dataclass(frozen=True)
class _Snapshot:
    properties: dict[Model, dict[str, Any]]
    #: By the id of a data source, the number of each of its columns in the pool.
    data: dict[str, dict[str, int]]


class RecordedGrid:
    """The page's `LiveGrid`, with a record of each scene that it has shown."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._figures: list[Any] = []
        self._live = LiveGrid(self._figures.append)
        self._grid: Any = self._live.model.children[1]
        self._snapshots: list[_Snapshot] = []

    def record(self, scene: Scene, method_of: Ints) -> int:
        """Returns the scene's place among the `changes`. `method_of` is for the scene's own cells."""
        self._live.show(scene)
        models, data = [self._grid], {}
        for figure, (_, _, panel) in zip(self._live.shown, scene.placed, strict=True):
            models += _dressed_models(figure)
            marks = sorted_marks(panel)
            for sort, glyphs in figure.glyphs.items():
                for glyph in glyphs:
                    columns = dict(glyph.source.data)
                    methods = _methods_of(marks.get(sort, {}).get(glyph.layer, []), glyph.layer, method_of)
                    if len(methods) == glyph.source.length:  # a lone line has a row for each point, and no rival
                        columns["method"] = methods
                    data[glyph.source.id] = {name: self._pool.number_of(_listed(own)) for name, own in columns.items()}
        properties = {model: _changing(model) for model in models}
        self._snapshots.append(_Snapshot(properties, data))
        return len(self._snapshots) - 1

    def changes(self) -> list[dict[str, Any]]:
        """For each scene, what turns any other into it."""
        seen: dict[Model, list[dict[str, Any]]] = {}
        for snapshot in self._snapshots:
            for model, properties in snapshot.properties.items():
                seen.setdefault(model, []).append(properties)
        varying = {model: _varying(each) for model, each in seen.items()}
        serializer = Serializer(references=set(self._figures))
        return [
            {
                "data": snapshot.data,
                "properties": [
                    [model.id, name, self._pool.number_of(serializer.encode(properties[name]))]
                    for model, properties in snapshot.properties.items()
                    for name in varying[model]
                ],
            }
            for snapshot in self._snapshots
        ]

    def item(self) -> Any:
        """The figures, for Bokeh to embed. This ends the recording."""
        self._live.model.children = []
        # A callback that never runs keeps the figures that are out of sight in the document.
        self._grid.js_on_change("name", CustomJS(args={"figures": self._figures}, code=""))
        return json_item(self._grid)


def _dressed_models(figure: Figure) -> list[Model]:
    """All that `LiveGrid` may change in a figure, apart from its data."""
    plot = figure.model
    guides = [*plot.above, *plot.below, *plot.left, *plot.right, *plot.center]
    tickers = [guide.ticker for guide in guides if getattr(guide, "ticker", None)]
    glyphs = [glyph.model for own in figure.glyphs.values() for glyph in own]
    return list(dict.fromkeys([plot, plot.x_range, plot.y_range, *guides, *tickers, *glyphs]))


def _changing(model: Model) -> dict[str, Any]:
    return {name: model.lookup(name).get_value(model) for name in sorted(_CHANGING.intersection(model.properties()))}


def _varying(states: list[dict[str, Any]]) -> list[str]:
    return [name for name, first in states[0].items() if any(state[name] != first for state in states)]


def _methods_of(parts: list[Columns], layer: str, method_of: Ints) -> list[int]:
    """The method of each mark."""
    methods: list[int] = []
    for part in parts:
        cells = part.get("cell", part.get("member"))
        if cells is None:
            methods += [_NO_METHOD] * len(next(iter(part.values())))
        else:
            methods += method_of[cells[0][:1] if layer == "lines" else cells].tolist()
    return methods


def _listed(values: Any) -> Any:
    """As nested lists, with None for NaN, which JSON lacks."""
    if isinstance(values, np.ndarray | list):
        return [_listed(each) for each in (values.tolist() if isinstance(values, np.ndarray) else values)]
    return None if isinstance(values, float) and not math.isfinite(values) else values
