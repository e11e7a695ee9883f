"""What the options of a HoloViews element, set for either backend, mean for a file."""

from typing import Any

import holoviews as hv
import numpy as np
from matplotlib.colors import is_color_like, to_hex

from simdash.plots import palette
from simdash.plots.matplotlib.marks import LINESTYLES, MARKERS, POINTS_PER_PIXEL

#: Matplotlib's names of options, and Bokeh's for the same.
_AS_BOKEH = {
    "c": "color",
    "facecolor": "fill_color",
    "edgecolor": "line_color",
    "ecolor": "line_color",
    "linewidth": "line_width",
    "lw": "line_width",
    "linestyle": "line_dash",
    "ls": "line_dash",
    "s": "size",
}
_DASHES = {sign: name for name, sign in LINESTYLES.items()}
_MARKERS = {sign: name for name, (sign, _) in MARKERS.items()} | {"D": "diamond"}
#: These mean nothing on paper, or are given to `save` itself.
OF_THE_SCREEN = {
    *("tools", "default_tools", "active_tools", "toolbar", "hooks", "show_legend", "hover_tooltips", "backend"),
    *("width", "height", "frame_width", "frame_height", "responsive", "shared_axes", "shared_datasource"),
    *("merge_tools", "normalize", "axiswise", "framewise", "fig_size", "fig_inches"),
}
OF_THE_AXES = {*("xlim", "ylim", "logx", "logy", "xlabel", "ylabel", "xticks", "yticks", "title", "show_grid")}


def options_of(item: Any) -> dict[str, Any]:
    """Those that were set on it, in Bokeh's words and in pixels. Matplotlib's win."""
    options = dict(item.opts.get(backend="bokeh", defaults=False).kwargs)
    for name, value in item.opts.get(backend="matplotlib", defaults=False).kwargs.items():
        name = _AS_BOKEH.get(name, name)
        if name in ("line_width", "size") and isinstance(value, int | float):
            value = (value if name == "line_width" else value**0.5) / POINTS_PER_PIXEL
        options[name] = value
    return options


def look(element: hv.Element, name: str, value: Any) -> Any:
    """An option's value for each mark, or one for all, as a scene holds it. None if a file cannot follow it."""
    if isinstance(value, hv.dim):
        value = value.apply(element)
    elif isinstance(value, str) and element.get_dimension(value) and value not in element.kdims[:2]:
        value = element.dimension_values(value, expanded=not isinstance(element, hv.Path))
    values = [_one_look(name, each) for each in (value if isinstance(value, np.ndarray) else [value])]
    if None in values:
        return None
    return np.array(values) if isinstance(value, np.ndarray) else values[0]


def _one_look(name: str, value: Any) -> Any:
    if name.endswith("color"):
        is_named = isinstance(value, tuple) or (isinstance(value, str) and not value.replace(".", "").isdigit())
        return to_hex(value, keep_alpha=True) if is_named and is_color_like(value) else None
    if name == "line_dash":
        if not isinstance(value, str):
            return None
        return value if value in LINESTYLES else _DASHES.get(value)
    if name == "marker":
        return value if value in palette.MARKERS else _MARKERS.get(value)
    if name == "text_align":
        return value
    return float(value) if isinstance(value, int | float | np.number) else None


def for_matplotlib(element: hv.Element) -> tuple[hv.Element, set[str]]:
    """An element of the user's own with its options for Bokeh translated, and the names of those that cannot be."""
    plot_class = hv.Store.registry["matplotlib"][type(element)]
    given, allowed = element.opts.get(backend="bokeh", defaults=False).kwargs, plot_class.style_opts
    translated, lost = {}, set()
    for name, value in given.items():
        if name in OF_THE_SCREEN | OF_THE_AXES or name.startswith(("muted_", "selection_", "nonselection_", "hover_")):
            continue
        new, value = _matplotlib_option(name, value, allowed)
        if new in allowed or new == "interpolation":
            translated[new] = value
        else:
            lost.add(name)
    own = element.opts.get(backend="matplotlib", defaults=False).kwargs
    return element.opts(backend="matplotlib", clone=True, **translated | own) if translated else element, lost


def _matplotlib_option(name: str, value: Any, allowed: list[str]) -> tuple[str, Any]:
    if name == "line_width":
        return "linewidth", POINTS_PER_PIXEL * value if isinstance(value, int | float) else value
    if name == "size" and isinstance(value, int | float):
        return "s", (POINTS_PER_PIXEL * value) ** 2
    if name == "line_dash" and isinstance(value, str):
        return "linestyle", LINESTYLES.get(value, "--")
    if name == "marker" and value in MARKERS:
        return name, MARKERS[value][0]
    if name == "fill_color":
        return "facecolor" if "facecolor" in allowed else "color", value
    if name == "line_color":
        return "edgecolor" if "edgecolor" in allowed and "facecolor" in allowed else "color", value
    return {"text_color": "color", "line_alpha": "alpha", "fill_alpha": "alpha"}.get(name, name), value
