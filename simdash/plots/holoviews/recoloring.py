"""A heat map in the user's own colour map. The tiles, the text on them and the legend change together."""

from dataclasses import replace
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from holoviews.plotting.util import process_cmap
from matplotlib.colors import to_hex

from simdash.plots import palette
from simdash.plots.holoviews.elements import MARK, HeatMap, is_own
from simdash.plots.holoviews.frames import Frame, place_in
from simdash.plots.scene import INK, Legend


def color_map_of(element: Any) -> Any:
    """The `cmap` that the user has set for either backend, or None."""
    styles = (element.opts.get("style", backend=backend, defaults=False).kwargs for backend in ("bokeh", "matplotlib"))
    return next((style["cmap"] for style in styles if "cmap" in style), None)


def recolored(item: Any) -> Any:
    """A panel whose classes take their colours from the `cmap` of its heat map, if that has one."""
    heat_maps = [each for each in item if isinstance(each, HeatMap)] if isinstance(item, hv.Overlay) else []
    if not heat_maps or (cmap := color_map_of(heat_maps[0])) is None or (place := place_in(item)) is None:
        return item
    tiles = heat_maps[0]
    legends = [_in_colors(legend, cmap) if legend.title else legend for legend in place.scene.legends]
    # With several criteria each has its legend, and a colour may stand in more than one.
    old, new = place.scene.legends[place.panel.item], legends[place.panel.item]
    swapped = {before.color: after.color for before, after in zip(old.keys, new.keys, strict=True)}
    fills = [swapped.get(color, color) for color in tiles[f"{MARK}fill_color"]]
    centres = zip(tiles["x"], tiles["y"], strict=True)
    inks = {centre: "#ffffff" if palette.is_dark(fill) else INK for centre, fill in zip(centres, fills, strict=True)}

    def changed(each: Any) -> Any:
        if each is tiles:
            return type(each)(
                each.data.assign(**{f"{MARK}fill_color": pd.Series(fills, each.data.index, object)}),
                each.kdims,
                each.vdims,
                group=each.group,
            )
        if isinstance(each, Frame):
            return each.clone(replace(place, scene=replace(place.scene, legends=legends)))
        if is_own(each) and isinstance(each, hv.Labels | hv.Scatter):
            name = f"{MARK}text_color" if isinstance(each, hv.Labels) else f"{MARK}color"
            over = zip(np.round(each["x"]), np.round(each["y"]), strict=True)
            return each.clone(each.columns() | {name: np.array([inks.get(centre, INK) for centre in over], object)})
        return each

    return item.clone([changed(each) for each in item])


def _in_colors(legend: Legend, cmap: Any) -> Legend:
    ramp = process_cmap(cmap) if isinstance(cmap, list) else process_cmap(cmap, 256)
    picks = np.linspace(0, len(ramp) - 1, len(legend.keys)).round().astype(int)
    return replace(
        legend, keys=tuple(replace(key, color=to_hex(ramp[pick])) for key, pick in zip(legend.keys, picks, strict=True))
    )
