"""The containers of a plot. They differ from HoloViews' own only in keeping the legend and the caption.

They have HoloViews' names, so that options for a Layout or an Overlay reach them.
"""

from copy import deepcopy
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
import panel as pn

from simdash.notebook import display
from simdash.plots.holoviews.frames import Frame, joined, place_in
from simdash.plots.scene import Axis, Scene

_USUAL_COLUMNS = 4


class _Captioned:
    """What a plot and each of its panels can tell."""

    traverse: Any
    map: Any

    def __deepcopy__(self, memo: dict[int, Any]) -> Any:
        """HoloViews' own would hold every item twice, and lose the options."""
        return self.map(lambda element: element.clone(deepcopy(element.data, memo), id=element.id), [hv.Element])

    def _scene(self) -> Scene:
        return joined(self.traverse(lambda frame: frame.data, [Frame]))

    @property
    def caption(self) -> str:
        """The sentence that says what is shown."""
        return self._scene().caption

    @property
    def table(self) -> pd.DataFrame:
        """The numbers behind the marks: of all pages for criteria, of this page for replicates."""
        scenes = self.traverse(lambda frame: frame.data.scene, [Frame])
        tables = list({id(scene.make_table): scene.table for scene in scenes}.values())
        return tables[0].copy() if len(tables) == 1 else pd.concat(tables, ignore_index=True)

    @property
    def listing(self) -> pd.DataFrame | None:
        """The warning and error texts under a plot of failures."""
        return self._scene().listing

    @property
    def pages(self) -> int:
        """How many pages the view has. `Summary.plot` takes the `page` to draw."""
        return self._scene().pages

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        if hv.Store.current_backend != "bokeh":  # the user has asked HoloViews for another
            return hv.Store.render(self)
        # Loaded before Bokeh's, HoloViews' backend for Matplotlib would become the current one.
        from simdash.plots.holoviews.still import still_of_plot

        pane, is_dynamic = pn.pane.HoloViews(self, backend="bokeh"), bool(self.traverse(specs=[hv.HoloMap]))
        return display.output([pane], lambda: still_of_plot(self), needs_kernel=is_dynamic)


class Overlay(_Captioned, hv.Overlay):
    """One panel: its marks and its frame."""

    def __mul__(self, other: Any) -> Any:
        is_still = isinstance(other, hv.core.ViewableElement)
        return _overlaid([self, other], other) if is_still else super().__mul__(other)

    def __rmul__(self, other: Any) -> Any:
        return _overlaid([other, self], other) if isinstance(other, hv.core.ViewableElement) else NotImplemented

    def __add__(self, other: Any) -> Any:
        return Layout([self]) + other

    def __radd__(self, other: Any) -> Any:
        return other + Layout([self])


class Layout(_Captioned, hv.Layout):
    """One overlay per panel, drawn with one legend above and the caption below."""

    def __mul__(self, other: Any, reverse: bool = False) -> Any:
        plain = super().__mul__(other, reverse)
        return plain if plain is NotImplemented else self.clone(list(plain))

    def __add__(self, other: Any) -> Any:
        return self._extended(self, other)

    def __radd__(self, other: Any) -> Any:
        return self if isinstance(other, int) and other == 0 else self._extended(other, self)  # 0 starts a sum

    def _extended(self, first: Any, second: Any) -> Any:
        if not all(isinstance(each, hv.core.Dimensioned) for each in (first, second)):
            return NotImplemented
        both = self.clone(list(hv.Layout([first, second])))
        rows, columns = self.shape
        return both.cols(columns if rows > 1 or len(both) > _USUAL_COLUMNS else _USUAL_COLUMNS)


def _overlaid(layers: list[Any], added: Any) -> Overlay:
    """With axes wide enough for what was added."""
    plain = hv.Overlay(layers)
    if (place := place_in(plain)) is None:
        return Overlay(list(plain))

    def widened(frame: Frame) -> Frame:
        options = frame.opts.get(backend="bokeh", defaults=False).kwargs
        limits = {
            f"{side}lim": _taking_in(axis, options.get(f"{side}lim", axis.range), added, side)
            for side, axis in (("x", place.panel.x), ("y", place.panel.y))
        }
        return frame.opts(backend="bokeh", clone=True, **limits)

    return Overlay([widened(each) if isinstance(each, Frame) else each for each in plain])


def _taking_in(axis: Axis, limits: tuple[float, float], added: Any, side: str) -> tuple[float, float]:
    """Limits that the view has fixed stay."""
    numbers = [number for element in added.traverse(specs=[hv.Element]) for number in _extent(element, side)]
    low, high = limits
    if axis.limits or all(low <= number <= high for number in numbers):
        return limits
    wider = Axis(log=axis.log)
    wider.include(numbers, limits)
    return wider.range[0] if min(numbers) < low else low, wider.range[1] if max(numbers) > high else high


def _extent(element: hv.Element, side: str) -> list[float]:
    if isinstance(element, hv.HLine | hv.HLines | hv.HSpan | hv.HSpans | hv.VLine | hv.VLines | hv.VSpan | hv.VSpans):
        if side != ("y" if type(element).__name__[0] == "H" else "x"):
            return []
        ends = element.data if isinstance(element, hv.Annotation) else [element.range(name) for name in element.kdims]
    elif isinstance(element, hv.Annotation) or len(element.dimensions()) < 2:
        return []
    else:
        ends = element.range("xy".index(side))
    return [float(end) for end in np.ravel(ends) if isinstance(end, int | float | np.number) and np.isfinite(end)]
