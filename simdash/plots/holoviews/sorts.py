"""Sorts a panel's marks by the HoloViews element that shows them. Panels with the same sorts can share a figure."""

from enum import IntEnum, auto

import numpy as np

from simdash.plots.scene import Columns, Panel
from simdash.private_names.holoviews import BATCHED_LINES, NUMERIC_BOXES


class Sort(IntEnum):
    """In the order of drawing, from back to front."""

    BANDS_ACROSS = auto()
    BANDS_UPRIGHT = auto()
    AREAS = auto()
    TILES = auto()
    BOXES = auto()
    LINES_ACROSS = auto()
    LINES_UPRIGHT = auto()
    BOX_PLOTS = auto()
    SEGMENTS = auto()
    ERROR_BARS = auto()
    PATHS = auto()
    CURVE = auto()
    CURVES = auto()
    POINTS = auto()
    LABELS = auto()


#: By layer, the parts of a panel's marks that are of one sort. Only box plots have two layers.
Parts = dict[str, list[Columns]]

_ACROSS = {"areas": Sort.BANDS_ACROSS, "segments": Sort.LINES_ACROSS}
_UPRIGHT = {"areas": Sort.BANDS_UPRIGHT, "segments": Sort.LINES_UPRIGHT}
_OF_VALUES = {"boxes": Sort.TILES, "segments": Sort.ERROR_BARS}
_PLAIN = {"areas": Sort.AREAS, "boxes": Sort.BOXES, "segments": Sort.SEGMENTS, "lines": Sort.PATHS}
_PLAIN |= {"points": Sort.POINTS, "texts": Sort.LABELS}


def sorted_marks(panel: Panel) -> dict[Sort, Parts]:
    """From back to front."""
    found: dict[Sort, Parts] = {}
    for layer in panel.layers:
        for part in panel.marks[layer]:
            found.setdefault(_sort_of(panel, layer, part), {}).setdefault(layer, []).append(part)
    return dict(sorted(found.items()))


def guides_of(panel: Panel) -> dict[Sort, Parts]:
    """No marks, of the sorts that come and go with the criterion: its target and its bands."""
    sorts = _ACROSS if panel.y.has_values else _UPRIGHT if panel.x.has_values else {}
    return {sort: {layer: []} for layer, sort in sorts.items()}


def _sort_of(panel: Panel, layer: str, part: Columns) -> Sort:
    if np.any(part.get("in_box_plot")) and NUMERIC_BOXES.is_met():
        return Sort.BOX_PLOTS
    if layer in _OF_VALUES and "value" in part:
        return _OF_VALUES[layer]
    if layer == "lines" and "cell" in part:
        return Sort.CURVE if not panel.series else Sort.CURVES if BATCHED_LINES.is_met() else Sort.PATHS
    if layer in _ACROSS and _spans(part, "x"):
        return _ACROSS[layer]
    if layer in _UPRIGHT and _spans(part, "y"):
        return _UPRIGHT[layer]
    return _PLAIN[layer]


def _spans(part: Columns, side: str) -> bool:
    """Whether the marks run from edge to edge along this side, and straight."""
    along, across = (
        [part[name] for name in (f"{own}s", f"{own}0", f"{own}1") if name in part]
        for own in (side, "y" if side == "x" else "x")
    )
    return bool(np.isinf(along).all() and np.isfinite(across).all() and np.array_equal(across[0], across[-1]))
