"""Value axes, target lines and bands, shared by the plots of criteria."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from simdash.common.wording import listed
from simdash.engine.groups import Ints
from simdash.engine.targets import AT_MOST
from simdash.errors import SimdashError
from simdash.plots.categories import Categories
from simdash.plots.plotted_criteria import Measure, Measures
from simdash.plots.scene import GREY, Axis, Panel

# Shares of the nominal error rate: 0.5α to 1.5α, and 0.9α to 1.1α.
BRADLEY_TOLERANCES = (0.5, 0.1)
_USUAL_POWER = 0.8
_SQUASHED = 1 / 3


def value_scales(
    measures: Measures, log: bool, with_bars: bool = True, covering: Sequence[Measures] = ()
) -> Callable[[int, Any], Axis]:
    """An axis for each criterion, and for each estimand if their scales differ. It covers every page.

    Its range is that of the values in `covering`, if those are what is drawn.
    """
    if log and any(end is not None and end <= 0 for end in measures.view.limits or ()):
        raise SimdashError("The limits of a log axis must be positive.")

    view, cells = measures.view, measures.cells
    rows, cols = (Categories.of(cells, view.on(channel)) for channel in ("row", "col"))
    estimand = cells.combinations(cells.estimand)[0]
    axes: dict[Any, Axis] = {}
    is_faceted = bool(cells.estimand) and set(cells.estimand) <= set(view.on("row", "col"))
    apart = [is_faceted and not view.limits and _differ_in_scale(measure, estimand) for measure in measures.each]
    measures.has_own_axes = any(apart) and not view.free_y

    def scale(item: int, place: Any) -> Axis:
        here: Any = estimand[(rows.number == place[0]) & (cols.number == place[1])][:1] if apart[item] else ()
        key = (item, place if view.free_y else tuple(here))
        if key not in axes:
            axes[key] = Axis(measures.each[item].label, log=log, limits=view.limits, has_values=True)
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
    ranges = [own[~np.isnan(own)] for own in (ends[:, estimand == number] for number in np.unique(estimand))]
    ranges = [own for own in ranges if len(own)]
    return len(ranges) > 1 and bool(min(map(np.ptp, ranges)) < _SQUASHED * np.ptp(np.concatenate(ranges)))


class Guides:
    """Draws the target, Bradley's bands and the 80% power line, and remembers which, for the caption."""

    def __init__(self, measures: Measures, upright: bool = False) -> None:
        """The guides stand `upright` where the values run along x."""
        self._bands, self._upright = measures.view.bands, upright
        self._targets: dict[str, None] = {}
        self._has_bands = self._has_power_line = False

    def draw(self, panel: Panel, measure: Measure, cells: Ints) -> None:
        """Add the target lines of these cells to the panel, and the bands and power line if the view has them."""
        criterion = measure.criterion
        for target in measure.guides(cells):
            if not self._rule(panel, target, "dashed"):
                continue
            name = f"{target:g}"
            if criterion.side:
                name = f"the {'upper' if criterion.side == AT_MOST else 'lower'} bound {name}"
            self._targets[name] = None
            if self._bands and (criterion.is_coverage or criterion.is_rejection):
                self._has_bands = True
                error_rate = 1 - target if criterion.is_coverage else target
                for tolerance in BRADLEY_TOLERANCES:
                    ends = target + tolerance * error_rate * np.array([-1, -1, 1, 1])
                    across = np.array([-np.inf, np.inf, np.inf, -np.inf])
                    panel.area(*((ends, across) if self._upright else (across, ends)), fill_alpha=0.1)
        if self._bands and criterion.is_rejection and (measure.null_share[cells] == 0).any():
            self._has_power_line = self._rule(panel, _USUAL_POWER, "dotted")

    def _rule(self, panel: Panel, value: float, dash: str) -> bool:
        if value <= 0 and (panel.x if self._upright else panel.y).log:
            return False
        ends = (value, -np.inf, value, np.inf) if self._upright else (-np.inf, value, np.inf, value)
        panel.segments(*ends, line_color=GREY, line_dash=dash)
        return True

    @property
    def phrase(self) -> str:
        """What the caption says of the lines and bands drawn so far."""
        parts = []
        if self._targets:
            opening = "dashed lines mark" if len(self._targets) > 1 else "the dashed line marks"
            parts.append(f"{opening} {listed(self._targets)}")
        if self._has_bands:
            parts.append("the bands are Bradley's liberal and stringent limits")
        if self._has_power_line:
            parts.append("the dotted line marks 80% power")
        return ", ".join(parts)
