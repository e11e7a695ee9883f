"""The value axes of the plots of criteria: which panels share one, and its limits."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simdash.engine.groups import Ints
from simdash.plots.categories import Categories
from simdash.plots.facets import Position
from simdash.plots.plotted_criteria import Measure, Measures
from simdash.plots.scene import Axis

_SQUASHED = 1 / 3


def value_scales(
    measures: Measures, log: bool, with_bars: bool = True, covering: Sequence[Measures] = ()
) -> Callable[[int, Position], Axis]:
    """An axis for each criterion, and for each estimand if their scales or limits differ. It covers every page.

    Its range is that of the values in `covering`, if those are what is drawn.
    """
    view, cells, limits = measures.view, measures.cells, measures.limits
    if log:
        limits.check_positive()
    for each in measures.each:
        limits.check_shares(each.criterion)
    rows, cols = (Categories.of(cells, view.on(channel)) for channel in ("row", "col"))
    estimand = cells.combinations(cells.estimand)[0]
    axes: dict[Any, Axis] = {}
    is_faceted = bool(cells.estimand) and set(cells.estimand) <= set(view.on("row", "col"))
    apart = [
        limits.differ_by_estimand(each.criterion.key)
        or (is_faceted and not limits.of(each.criterion.key) and _differ_in_scale(each, estimand))
        for each in measures.each
    ]
    measures.has_own_axes = any(apart) and not view.free_y

    def scale(item: int, place: Position) -> Axis:
        first = np.flatnonzero((rows.number == place.row) & (cols.number == place.col) & apart[item])[:1]
        criterion, here = measures.each[item].criterion, estimand[first]
        ends = limits.of(criterion.key, *first)
        key = (item, ends, place.shared_by(view.free_y) if view.free_y else tuple(here))
        if key not in axes:
            axes[key] = Axis(measures.labels[item], log, limits=ends, has_values=True, in_percent=criterion.in_percent)
            for drawn in () if view.free_y else covering or [measures]:
                measure, of_estimand = drawn.each[item], drawn.cells.combinations(cells.estimand)[0]
                own = of_estimand == here[0] if len(here) else slice(None)
                axes[key].include(
                    measure.scores.value[own], *((measure.low[own], measure.high[own]) if with_bars else ())
                )
        return axes[key]

    return scale


def _differ_in_scale(measure: Measure, estimand: Ints) -> bool:
    """Whether on a shared axis some estimand would be squashed flat. Rates all have one scale."""
    if measure.criterion.is_rate:
        return False
    ends = np.array([measure.scores.value, measure.low, measure.high])
    lowest = pd.Series(np.fmin.reduce(ends)).groupby(estimand).min().dropna()
    highest = pd.Series(np.fmax.reduce(ends)).groupby(estimand).max().dropna()
    return len(lowest) > 1 and bool((highest - lowest).min() < _SQUASHED * (highest.max() - lowest.min()))
