"""The way back from our elements, as the user has left them, to the marks of a panel."""

from dataclasses import replace
from typing import Any

import holoviews as hv
import numpy as np
from matplotlib.colors import to_hex, to_rgba

from simdash.plots.holoviews.elements import MARK, BoxWhisker, HeatMap
from simdash.plots.holoviews.file_options import OF_THE_AXES, OF_THE_SCREEN, look, options_of
from simdash.plots.scene import LAYERS, Panel

_LAYER_OF = {
    **dict.fromkeys(("Polygons", "HSpans", "VSpans"), "areas"),
    **dict.fromkeys(("Rectangles", "HeatMap", "BoxWhisker"), "boxes"),
    **dict.fromkeys(("Segments", "ErrorBars", "HLines", "VLines"), "segments"),
    "Curve": "lines",
    "Contours": "lines",
    "Scatter": "points",
    "Labels": "texts",
}
#: The options that set each style of a mark. The first that is given counts.
_SET_BY = {
    "color": ("fill_color", "color"),
    "fill_color": ("fill_color", "box_color", "box_fill_color", "color"),
    "line_color": ("line_color", "box_line_color", "color"),
    "text_color": ("text_color", "color"),
    "alpha": ("fill_alpha", "alpha"),
    "fill_alpha": ("fill_alpha", "box_fill_alpha", "alpha"),
}
# Those that simdash itself sets, to what a file does anyway.
_AS_DRAWN = {
    "line_join",
    "lower_head",
    "upper_head",
    "text_baseline",
    "text_font",
    "text_font_size",
    "whisker_line_color",
    "box_width",
}


def is_readable(element: hv.Element) -> bool:
    """Whether `add_marks` can turn this type of element back into marks."""
    return type(element).__name__ in _LAYER_OF


def add_marks(panel: Panel, element: hv.Element) -> set[str]:
    """Gives the names of the options that the marks cannot follow."""
    layer, options = _LAYER_OF[type(element).__name__], options_of(element)
    if options.pop("visible", True) is False or not len(element):
        return set()
    style, lost = _style(layer, element, options)
    if isinstance(element, hv.Path):
        add = panel.area if layer == "areas" else panel.line
        for index, path in enumerate(element.split(datatype="array", dimensions=element.kdims)):
            add(*path.T, **_of_mark(style, index))
    elif isinstance(element, hv.HSpans | hv.VSpans):
        across = [-np.inf, np.inf, np.inf, -np.inf]
        for index, ends in enumerate(element.array(element.kdims).repeat(2, axis=1)):
            panel.area(
                *((across, ends) if isinstance(element, hv.HSpans) else (ends, across)), **_of_mark(style, index)
            )
    elif isinstance(element, BoxWhisker):
        x, y = element.dimension_values(0), element.dimension_values(element.vdims[0])
        for position in np.unique(x):
            box = replace(element.boxes[position], values=y[x == position])
            panel.box_plot(
                replace(box, width=options.get("box_width", box.width)), **_of_mark(style, np.argmax(x == position))
            )
    elif isinstance(element, hv.Curve):
        panel.line(element.dimension_values(0), element.dimension_values(1), **style)
    else:
        getattr(panel, layer)(*_coordinates(element), **style)
    return lost


def _style(layer: str, element: hv.Element, options: dict[str, Any]) -> tuple[dict[str, Any], set[str]]:
    """The style of the element's marks under its options, and the names of the options that had no effect."""
    style, unused = {}, set(options) - OF_THE_SCREEN - OF_THE_AXES - _AS_DRAWN
    for name in LAYERS[layer].keys() - {"hover", "target"}:
        if element.get_dimension(MARK + name):
            style[name] = element.dimension_values(MARK + name, expanded=not isinstance(element, hv.Path))
        given = [option for option in _SET_BY.get(name, (name,)) if option in options]
        # What the user has set comes before the column of looks, whichever option names that.
        given.sort(key=lambda option: isinstance(options[option], str) and options[option].startswith(MARK))
        if isinstance(element, hv.Path) and name.endswith("color"):  # its `color` only keeps a colour map away
            given, unused = [option for option in given if option != "color"], unused - {"color"}
        if given and (value := look(element, name, options[given[0]])) is not None:
            style[name], unused = value, unused - set(given)
    alpha = options.get("line_alpha", options.get("alpha"))
    if layer in ("lines", "segments") and isinstance(alpha, int | float):
        faded = np.vectorize(lambda color: to_hex(to_rgba(color, alpha), keep_alpha=True))
        style["line_color"], unused = faded(style["line_color"]), unused - {"alpha", "line_alpha"}
    return style, unused - ({"line_alpha"} if layer == "areas" else set())


def _of_mark(style: dict[str, Any], index: Any) -> dict[str, Any]:
    return {name: value[index] if np.ndim(value) else value for name, value in style.items()}


def _coordinates(element: hv.Element) -> list[Any]:
    first, *rest = (element.dimension_values(dimension) for dimension in element.dimensions()[:4])
    if isinstance(element, hv.HLines):
        return [-np.inf, first, np.inf, first]
    if isinstance(element, hv.VLines):
        return [first, -np.inf, first, np.inf]
    if isinstance(element, hv.ErrorBars):
        return [first, rest[0] - rest[1], first, rest[0] + rest[2]]
    if isinstance(element, HeatMap):
        return [first - 0.5, rest[0] - 0.5, first + 0.5, rest[0] + 0.5]
    return [first, *rest] if isinstance(element, hv.Segments | hv.Rectangles) else [first, rest[0]]
