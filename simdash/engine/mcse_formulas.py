"""The ways in which a criterion gets its value and its MCSE: mean, rate, median, quantile, root, jackknife."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from simdash.engine.groups import Floats, Groups, Mask, NestedGroups
from simdash.engine.moments import Moments

# The order statistics around a median are set by this number whatever the Monte Carlo level.
_MEDIAN_Z = 1.96


@dataclass(frozen=True)
class Statistic:
    """A value per cell. The rest is computed on demand, as a bootstrap needs values alone."""

    value: Floats
    groups: Groups
    mcse: Callable[[], Floats]
    #: Per replicate, the value without it. None where the jackknife is inconsistent, as for medians.
    left_out: Callable[[], Floats] | None = None
    #: In its place: per row, a number in proportion to the row's influence.
    pull: Callable[[], Floats] | None = None

    @property
    def replicates(self) -> Floats:
        """How many replicates each cell's value rests on."""
        return self.groups.replicates.k

    def influence(self) -> Floats:
        """Per replicate, its part in the error of the value. A cell's squares add up to about its MCSE²."""
        groups = self.groups.replicates
        if self.left_out:
            without = self.left_out()
            return groups.to_rows(groups.mean(without)) - without
        assert self.pull is not None
        pull = Moments(self.groups.by_replicate(Moments(self.pull(), self.groups).deviations), groups)
        return pull.deviations * groups.to_rows(
            np.where(pull.sum_of_squares > 0, self.mcse() / np.sqrt(pull.sum_of_squares), 0)
        )

    def rescaled(self, factor: float, offset: float = 0.0) -> "Statistic":
        """The statistic `factor` × value + `offset`, as for a percentage. It does not keep `pull`."""
        left_out = self.left_out
        return Statistic(
            factor * self.value + offset,
            self.groups,
            lambda: abs(factor) * self.mcse(),
            left_out and (lambda: factor * left_out() + offset),
        )


def mean(moments: Moments) -> Statistic:
    """Each cell's average, with the MCSE sd / √K."""
    groups = moments.groups
    return Statistic(moments.mean, groups, lambda: moments.sd / np.sqrt(groups.k), lambda: moments.left_out.mean)


def rate(hits: Mask, groups: Groups) -> Statistic:
    """Each cell's share r of hits, with the binomial MCSE √(r(1 − r) / K)."""
    total = groups.sum(hits)
    share = total / groups.k

    def left_out() -> Floats:
        rows_left = groups.rows_left if isinstance(groups, NestedGroups) else groups.row_k - 1
        return (groups.replicates.to_rows(total) - groups.by_replicate(hits)) / rows_left

    return Statistic(
        share, groups, lambda: np.where(groups.k > 1, np.sqrt(share * (1 - share) / groups.k), np.nan), left_out
    )


def median(ordered: Floats, groups: Groups, unordered: Callable[[], Floats]) -> Statistic:
    """Each cell's middle value, with an MCSE from the order statistics that bound its 95% interval."""

    def mcse() -> Floats:
        rank = np.round((groups.k + 1) / 2 - _MEDIAN_Z * np.sqrt(groups.k / 4))
        return (groups.at(ordered, groups.k - rank) - groups.at(ordered, rank - 1)) / (2 * _MEDIAN_Z)

    value = groups.quantile(ordered, 0.5)
    return Statistic(value, groups, mcse, pull=lambda: np.sign(unordered() - groups.to_rows(value)))


def quantile(ordered: Floats, groups: Groups, share: float, unordered: Callable[[], Floats]) -> Statistic:
    """The value that `share` of each cell lies below, with an MCSE from the order statistics around it."""

    def mcse() -> Floats:
        # The order statistics that bound a 95% interval. They are spaced in logits, in which a tail is nearly straight.
        reach = _MEDIAN_Z / np.sqrt(groups.k * share * (1 - share))
        low, high = (
            groups.interpolate(ordered, groups.k * expit(logit(share) + step) - 0.5) for step in (-reach, reach)
        )
        return (high - low) / (2 * _MEDIAN_Z)

    value = groups.quantile(ordered, share)
    return Statistic(value, groups, mcse, pull=lambda: np.sign(unordered() - groups.to_rows(value)))


def root(square: Statistic) -> Statistic:
    """The square root of a statistic, with its MCSE by the delta method."""
    value, left_out = np.sqrt(square.value), square.left_out
    return Statistic(
        value,
        square.groups,
        lambda: root_mcse(value, square.mcse()),
        left_out and (lambda: np.sqrt(np.maximum(left_out(), 0))),
    )


def root_mcse(value: Floats, mcse_of_square: Floats) -> Floats:
    """The delta method's MCSE of the square root `value`; 0 where that of the square is 0."""
    return np.where(mcse_of_square == 0, 0.0, mcse_of_square / (2 * value))


def jack(formula: Callable[..., Floats], *moments: Moments) -> Statistic:
    """`formula` is written once: it is given the moments of all rows, then those with each left out."""
    value, groups = formula(*moments), moments[0].groups

    def left_out() -> Floats:
        return formula(*(each.left_out for each in moments))

    return Statistic(value, groups, lambda: jackknife_mcse(left_out(), value, groups), left_out)


def jackknife_mcse(left_out: Floats, centre: Floats, groups: Groups) -> Floats:
    """√((K − 1)/K · Σ(left_out − centre)²) per cell, from the value with each replicate left out."""
    groups = groups.replicates
    distance = left_out - groups.to_rows(centre)
    distance *= distance
    return np.where(groups.k > 1, np.sqrt((groups.k - 1) / groups.k * groups.sum(distance)), np.nan)


def correlation(first: Any, second: Any) -> Floats:
    """Pearson's r per cell from two `Moments`, or per row left out from two `LeftOut`."""
    return first.covariance(second) / (first.sd * second.sd)


def implied_trials(share: Floats, mcse: Floats, otherwise: Floats) -> Floats:
    """The number of independent trials that would give a rate this MCSE; `otherwise` where it has none."""
    with np.errstate(all="ignore"):
        return np.where(mcse > 0, share * (1 - share) / mcse**2, otherwise)


def wilson(share: Floats, k: Floats, z: Floats | float) -> tuple[Floats, Floats]:
    """Wilson's interval for a rate, which keeps some length at 0 and at 1."""
    centre = (share + z * z / (2 * k)) / (1 + z * z / k)
    half = z * np.sqrt(share * (1 - share) / k + z * z / (4 * k * k)) / (1 + z * z / k)
    return np.clip(centre - half, 0, share), np.clip(centre + half, share, 1)
