"""Cuts a criterion's values into the colour classes of a heat map."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from simdash.engine.groups import Floats
from simdash.plots import palette
from simdash.plots.plotted_criteria import Measure
from simdash.plots.scene import Key, Legend
from simdash.plots.ticks import round_step

# Multiples of the nominal error rate. At level 0.95 they cut coverage at 92.5, 94, 96 and 97.5%.
_ERROR_RATE_CUTS = np.array([0.5, 0.8, 1.2, 1.5])


def colored(measure: Measure) -> Floats:
    """The numbers that the colours stand for."""
    return measure.scores.value - measure.targets if measure.has_own_targets else measure.scores.value


@dataclass(frozen=True, eq=False)
class ColorClasses:
    """The colour scale of a heat map: cuts between ranges of values, and a colour for each range."""

    cuts: Floats
    colors: list[str]
    #: The class that holds the target. A value on a cut goes to the class nearer to it.
    centre: int = 0

    @classmethod
    def of(cls, measure: Measure) -> "ColorClasses":
        """A diverging scale about the criterion's target, or a sequential one where it has no useful centre."""
        criterion, value = measure.criterion, colored(measure)
        value, target = value[~np.isnan(value)], 0.0 if measure.has_own_targets else criterion.nominal
        is_power = criterion.is_rejection and not (measure.null_share == 1).all()
        if target is None or is_power or (criterion.is_rate and criterion.nominal == 0):
            cuts = _round_cuts(value)
            return cls(cuts, palette.sequential_colors(len(cuts) + 1))
        if (criterion.is_coverage or criterion.is_rejection) and not measure.has_own_targets:
            cuts = 1 - (1 - target) * _ERROR_RATE_CUTS[::-1] if criterion.is_coverage else target * _ERROR_RATE_CUTS
            steps = np.array([-0.9, -0.42, 0, 0.42, 0.9])
            # Too little coverage and too many rejections are the same fault, so they share a colour.
            return cls(cuts.round(12), palette.diverging_colors(steps if criterion.is_coverage else -steps), 2)
        distance = np.abs(value - target)
        reach = (np.quantile(distance, 0.95) or distance.max()) if len(value) else 0
        # The middle class is at least an MCSE wide, or a map of pure noise would take the strongest colours.
        noise = np.median(np.nan_to_num(measure.scores.mcse))
        cuts = target + round_step(max(reach / 7, noise) or 1) * np.array([-5, -3, -1, 1, 3, 5])
        # Beyond an upper bound is a fault, and takes the colour of too many rejections.
        return cls(cuts, palette.diverging_colors(np.linspace(-1, 1, 7) * (criterion.side or 1)), 3)

    def colors_of(self, value: Floats) -> np.ndarray:
        """For each value, the colour of the range that it falls in."""
        slack = 1e-9 * np.diff(self.cuts).min(initial=1)
        cuts = self.cuts + np.where(np.arange(len(self.cuts)) < self.centre, -slack, slack)
        return np.array(self.colors)[np.searchsorted(cuts, value)]

    def legend(self, title: str, in_percent: bool) -> Legend:
        """A swatch for each class, labelled with its range."""
        unit, sign = (100, "%") if in_percent else (1, "")
        cuts = [f"{'−' * (cut < 0)}{abs(unit * cut):.12g}{sign}" for cut in self.cuts.tolist()]
        between = [f"{low} to {high}" for low, high in pairwise(cuts)]
        labels = [f"{'<' if self.centre else '≤'} {cuts[0]}", *between, f"> {cuts[-1]}"]
        return Legend(
            title, tuple(Key(label, color, swatch=1) for label, color in zip(labels, self.colors, strict=True))
        )


def _round_cuts(value: Floats) -> Floats:
    """Cuts over the bulk of the values, so that one wild cell does not take the whole scale."""
    if not len(value):
        return np.array([0.0])
    low, high = np.quantile(value, [0.025, 0.975])
    if high - low <= 1e-9 * abs(high):
        low, high = value.min(), value.max()
    if high - low <= 1e-9 * abs(high):
        return np.array([float(f"{high:.3g}")])
    step = round_step((high - low) / 7)
    return step * np.arange(math.floor(low / step) + 1, math.ceil(high / step))
