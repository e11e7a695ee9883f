"""The private names of HoloViews that we use. The classes here are mixed into our plots, to override one each."""

from collections.abc import Callable
from typing import Any

import holoviews as hv
from bokeh.models import Range1d

from simdash.private_names import Need

_BOKEH = "holoviews.plotting.bokeh"
KNOWN_RANGES = Need((f"{_BOKEH}:OverlayPlot._compute_group_range",), "Plots will take longer to draw.")
BATCHED_LINES = Need(
    (f"{_BOKEH}:OverlayPlot._is_batched",), "Lines are drawn as paths, which the options for curves do not reach."
)
TITLES = Need((f"{_BOKEH}:LayoutPlot._format_title",), "The option title of a whole plot is not followed.")
NUMERIC_BOXES = Need(
    (f"{_BOKEH}:BoxWhiskerPlot._x_range_type", f"{_BOKEH}:BoxWhiskerPlot._get_axis_dims"),
    "Box plots are drawn as plain rectangles, which the options for boxes do not reach.",
)
UNPACKING = Need(
    ("holoviews:Layout._unpack_paths", "holoviews:Overlay._unpack_paths"),
    "A list that is given to holoviews.Layout or Overlay cannot hold a plot; join plots with + and * instead.",
)


class SkippingRanges:
    """Finds no ranges for the elements that `needs_no_range` names."""

    needs_no_range: Callable[[Any], bool]

    @classmethod
    def _compute_group_range(cls, group: Any, elements: list[Any], ranges: dict[Any, Any], *others: Any) -> None:
        if elements and all(map(cls.needs_no_range, elements)):
            ranges.setdefault(group, {})
        else:
            super()._compute_group_range(group, elements, ranges, *others)  # type: ignore[misc]


class Batching:
    """Draws the curves of any NdOverlay as one glyph. HoloViews does so only for its very own class."""

    hmap: Any

    @property
    def _is_batched(self) -> bool:
        return isinstance(self.hmap.last, hv.NdOverlay)


class OnNumericAxis:
    """Boxes stand at the numbers of their first dimension."""

    _x_range_type = Range1d

    def _get_axis_dims(self, element: Any) -> list[Any]:
        return [element.kdims[0], element.vdims[0]]


def title_of(plot: Any) -> str:
    """The title that the options give a rendered layout."""
    return str(plot._format_title(plot.keys[-1])).strip() if TITLES.is_met() else ""


def wrap_unpacking(container: type, wrap: Callable[[Callable[..., None]], Callable[..., None]]) -> None:
    """Wrap the function by which a Layout or an Overlay takes in its parts."""
    if UNPACKING.is_met():
        container._unpack_paths = classmethod(wrap(container._unpack_paths.__func__))  # type: ignore[attr-defined]
