"""Puts other marks into the glyphs that HoloViews has rendered.

HoloViews' own way to update a plot needs new elements, and to build and read those takes longer than the whole click
may. So this writes the columns of each glyph itself, and a test holds the result equal to a fresh rendering.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh import models
from bokeh.core.properties import field, value

from simdash.plots.holoviews.bokeh_look import inner_font
from simdash.plots.holoviews.sorts import Parts
from simdash.plots.scene import LAYERS, Axis, Columns, Panel


def _same(*names: str) -> Callable[[Columns], Columns]:
    return lambda marks: {name: marks[name] for name in names}


def _renamed(**names: str) -> Callable[[Columns], Columns]:
    return lambda marks: {name: marks[own] for name, own in names.items()}


def _band(side: str) -> Callable[[Columns], Columns]:
    return lambda marks: {
        f"{side}{end}": np.array([pick(ring) for ring in marks[f"{side}s"]]) for end, pick in enumerate((min, max))
    }


def _tiles(marks: Columns) -> Columns:
    return _bars(marks, "y", "height") | _bars(marks, "x", "width")


def _bars(marks: Columns, side: str, size: str) -> Columns:
    low, high = marks[f"{side}0"], marks[f"{side}1"]
    return {side: (low + high) / 2, size: high - low}


def _one_line(marks: Columns) -> Columns:
    return {name: np.concatenate([np.r_[run, np.nan] for run in marks[f"{name}s"]] or [[]])[:-1] for name in "xy"}


#: For each kind of glyph, the layer that it shows, and how that layer's coordinates become its own.
_GLYPHS: dict[type, tuple[str, Callable[[Columns], Columns]]] = {
    models.HStrip: ("areas", _band("y")),
    models.VStrip: ("areas", _band("x")),
    models.MultiPolygons: ("areas", lambda marks: {name: [[[ring]] for ring in marks[name]] for name in ("xs", "ys")}),
    models.Rect: ("boxes", _tiles),
    models.Quad: ("boxes", _renamed(left="x0", right="x1", bottom="y0", top="y1")),
    models.VBar: ("boxes", lambda marks: _bars(marks, "x", "width") | {"bottom": marks["y0"], "top": marks["y1"]}),
    models.HSpan: ("segments", _renamed(y="y0")),
    models.VSpan: ("segments", _renamed(x="x0")),
    models.Segment: ("segments", _same("x0", "y0", "x1", "y1")),
    models.Whisker: ("segments", _renamed(base="x0", lower="y0", upper="y1")),
    models.Line: ("lines", _one_line),
    models.MultiLine: ("lines", _same("xs", "ys")),
    models.Scatter: ("points", _same("x", "y")),
    models.Text: ("texts", _same("x", "y")),
}
#: A style that sets other properties than the one of its own name.
_PROPERTIES = {"color": ("fill_color", "line_color"), "alpha": ("fill_alpha", "line_alpha"), "hover": ()}


@dataclass(frozen=True, eq=False)
class Glyph:
    """A glyph or a whisker of a rendered figure, with its data."""

    model: Any
    source: Any

    @property
    def layer(self) -> str:
        """The layer of a panel from which it takes its marks."""
        return _GLYPHS[type(self.model)][0]

    def open(self) -> None:
        """Take every coordinate and style from a column. HoloViews fixes those that happen not to vary."""
        nothing = Panel(Axis(), Axis())
        coordinates = _GLYPHS[type(self.model)][1](nothing.layer(self.layer))
        styles = {each: name for name in self._styles for each in _PROPERTIES.get(name, (name,))}
        self.model.update(**{name: field(styles.get(name, name)) for name in (*coordinates, *styles)})
        if self.layer == "lines":  # for curves HoloViews puts even this in a column
            self.model.line_join = "round"
        self.fill(nothing, {})

    def fill(self, panel: Panel, parts: Parts) -> None:
        """Show these marks of the panel, which may be none."""
        marks = panel.on_screen(self.layer, parts.get(self.layer, []))
        styles = {name: marks[name].tolist() if marks[name].dtype == object else marks[name] for name in self._styles}
        self.source.data = _GLYPHS[type(self.model)][1](marks) | styles
        if self.layer == "texts":
            self.model.update(**{name: value(each) for name, each in inner_font(panel.lettering).items()})
        if self._has_one_style and parts:
            self.model.update(**{name: marks[name][:1].tolist()[0] for name in LAYERS[self.layer]})

    @property
    def _has_one_style(self) -> bool:
        return isinstance(self.model, models.Line)

    @property
    def _styles(self) -> list[str]:
        return [] if self._has_one_style else [name for name in LAYERS[self.layer] if name != "target"]
