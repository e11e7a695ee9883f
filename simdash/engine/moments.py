"""Means and variances within cells, on all rows and with each replicate left out in turn."""

from functools import cached_property

import numpy as np

from simdash.engine.groups import Floats, Groups, Mask, NestedGroups

# A row that holds this share of its cell's sum of squares cannot be subtracted out accurately.
_DOMINANT_SHARE = 1 - 1e-4


class Moments:
    """One value per cell."""

    def __init__(self, values: Floats, groups: Groups) -> None:
        self.values, self.groups = values, groups
        # Measuring from a cell's first value makes a constant cell's deviations exactly zero.
        first = groups.at(values, 0)
        self.deviations = values - groups.to_rows(first)
        shift = groups.mean(self.deviations)
        self.deviations -= groups.to_rows(shift)
        self.mean: Floats = first + shift

    @cached_property
    def squares(self) -> Floats:
        """Per row, its squared deviation from the mean of its cell."""
        return self.deviations * self.deviations

    @cached_property
    def sum_of_squares(self) -> Floats:
        """The total of each cell's squared deviations from its mean."""
        return self.groups.sum(self.squares)

    @cached_property
    def variance(self) -> Floats:
        """The sample variance, with the divisor K − 1; NaN for fewer than two rows."""
        return np.where(self.groups.k > 1, self.sum_of_squares / (self.groups.k - 1), np.nan)

    @cached_property
    def sd(self) -> Floats:
        """The standard deviation, with the divisor K − 1."""
        return np.sqrt(self.variance)

    @cached_property
    def third(self) -> Floats:
        """The third central moment, with the divisor K."""
        return self.groups.mean(self.squares * self.deviations)

    @cached_property
    def fourth(self) -> Floats:
        """The fourth central moment, with the divisor K."""
        return self.groups.mean(self.squares * self.squares)

    @cached_property
    def left_out(self) -> "LeftOut | ReplicateLeftOut":
        """The same moments with each replicate left out in turn, for the jackknife."""
        if isinstance(self.groups, NestedGroups):
            return ReplicateLeftOut(self.values, self.groups)
        return LeftOut(self.mean, self.sum_of_squares, self.deviations, self.squares, self.values, self.groups)

    def covariance(self, other: "Moments") -> Floats:
        """The sample covariance with another quantity of the same rows, with the divisor K − 1."""
        return self.groups.sum(self.deviations * other.deviations) / (self.groups.k - 1)


class LeftOut:
    """One value per row: its cell's moments without it. Has the same names as `Moments`."""

    def __init__(
        self,
        mean: Floats,
        sum_of_squares: Floats,
        deviations: Floats,
        squares: Floats,
        values: Floats,
        groups: Groups,
    ) -> None:
        self._cell_mean, self._deviations, self._squares = mean, deviations, squares
        self._values, self._groups = values, groups
        self._row_sum_of_squares = groups.to_rows(sum_of_squares)
        self._dominant = self._dominant_rows(sum_of_squares)

    def _dominant_rows(self, sum_of_squares: Floats) -> Mask | None:
        """At most one row per cell, such as a diverged fit. The rest of its cell is summed afresh."""
        groups = self._groups
        bound = np.where(groups.k > 2, _DOMINANT_SHARE * sum_of_squares * (groups.k - 1) / groups.k, np.inf)
        if not (groups.reduce(np.maximum, self._squares) > bound).any():
            return None
        return self._squares > groups.to_rows(bound)

    def _without(self, dominant: Mask) -> tuple[Moments, Mask]:
        rest = self._groups.subset(~dominant)
        return Moments(self._values[~dominant], rest), rest.counts < self._groups.counts

    @cached_property
    def mean(self) -> Floats:
        """Per row, the average of the other rows of its cell."""
        mean = self._groups.to_rows(self._cell_mean) - self._deviations / (self._groups.row_k - 1)
        if self._dominant is not None:
            rest, cells = self._without(self._dominant)
            mean[self._dominant] = rest.mean[cells]
        return mean

    @cached_property
    def variance(self) -> Floats:
        """Per row, the sample variance of the other rows of its cell; NaN in a cell of fewer than three."""
        variance = self._downdated(self._row_sum_of_squares, self._squares)
        if self._dominant is not None:
            rest, cells = self._without(self._dominant)
            variance[self._dominant] = rest.variance[cells]
        return variance

    @cached_property
    def sd(self) -> Floats:
        """Per row, the standard deviation of the other rows of its cell."""
        return np.sqrt(self.variance)

    def covariance(self, other: "LeftOut") -> Floats:
        """Per row, the sample covariance with another quantity over the other rows of its cell."""
        products = self._deviations * other._deviations
        covariance = self._downdated(self._groups.to_rows(self._groups.sum(products)), products)
        for dominant in (self._dominant, other._dominant):
            if dominant is not None:
                rest, cells = self._without(dominant)
                covariance[dominant] = rest.covariance(other._without(dominant)[0])[cells]
        return covariance

    def _downdated(self, total: Floats, products: Floats) -> Floats:
        k = self._groups.row_k
        downdated = products * (-k / (k - 1))
        downdated += total
        downdated *= np.where(k > 2, 1 / (k - 2), np.nan)
        return downdated


class ReplicateLeftOut:
    """One value per replicate of several rows: its cell's moments without it. Has the same names as `Moments`."""

    def __init__(self, values: Floats, groups: NestedGroups) -> None:
        self._groups = groups
        runs, replicates = groups.rows_of_replicates, groups.replicates
        # Measured from the median replicate, the sums of the others stay accurate beside a diverged fit.
        self._centre = replicates.quantile(replicates.sort(runs.mean(values)), 0.5)
        self._offsets = values - groups.to_rows(self._centre)
        self._total = self._of_the_others(self._offsets)

    def _of_the_others(self, per_row: Floats) -> Floats:
        """For each replicate, the total over the other replicates of its cell."""
        replicates, own = self._groups.replicates, self._groups.by_replicate(per_row)
        size = np.abs(own)
        is_dominant = size > _DOMINANT_SHARE * replicates.to_rows(replicates.sum(size))
        rest = replicates.to_rows(replicates.sum(np.where(is_dominant, 0, own)))
        return np.where(is_dominant, rest, replicates.to_rows(replicates.sum(own)) - own)

    @cached_property
    def mean(self) -> Floats:
        """Per replicate, the average of the other rows of its cell."""
        return self._groups.replicates.to_rows(self._centre) + self._total / self._groups.rows_left

    @cached_property
    def variance(self) -> Floats:
        """Per replicate, the sample variance of the other rows of its cell."""
        return np.maximum(self.covariance(self), 0)

    @cached_property
    def sd(self) -> Floats:
        """Per replicate, the standard deviation of the other rows of its cell."""
        return np.sqrt(self.variance)

    def covariance(self, other: "ReplicateLeftOut") -> Floats:
        """Per replicate, the sample covariance with another quantity over the other rows of its cell."""
        left = self._groups.rows_left
        products = self._of_the_others(self._offsets * other._offsets) - self._total * other._total / left
        return np.where(left > 1, products / (left - 1), np.nan)
