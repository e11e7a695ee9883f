"""Target lines and bands, shared by the plots of criteria."""

import numpy as np

from simdash.common.wording import listed
from simdash.engine.groups import Ints
from simdash.engine.targets import AT_MOST
from simdash.plots.plotted_criteria import Measure, Measures
from simdash.plots.scene import GREY, Panel

# Shares of the nominal error rate: 0.5α to 1.5α, and 0.9α to 1.1α.
BRADLEY_TOLERANCES = (0.5, 0.1)
_USUAL_POWER = 0.8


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
            name = criterion.text(target)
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
