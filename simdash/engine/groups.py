"""Arithmetic on contiguous runs of an array, with no loop over the runs."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]


class Groups:
    """Consecutive runs of the given lengths. A run may be empty."""

    def __init__(self, counts: Ints) -> None:
        self.counts = counts
        self.ends = np.cumsum(counts)
        self.starts = self.ends - counts
        self.size = int(self.ends[-1]) if len(counts) else 0
        self._filled = None if counts.all() else counts > 0

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def k(self) -> Floats:
        """The length of each run as a float: the K of the formulas."""
        return self.counts.astype(np.float64)

    @cached_property
    def row_k(self) -> Floats | np.float64:
        """The length of each row's run; a scalar, which is much faster, when all are equal."""
        return self.k[0] if self._equal else self.to_rows(self.k)

    @cached_property
    def positions(self) -> Ints:
        """Each row's place within its run."""
        return np.arange(self.size) - self.to_rows(self.starts)

    @cached_property
    def _equal(self) -> bool:
        return bool(len(self) and (self.counts == self.counts[0]).all())

    @property
    def replicates(self) -> "Groups":
        """The same cells as runs of replicates. Here each row is one."""
        return self

    @property
    def leads(self) -> Ints | slice:
        """The first row of each replicate."""
        return slice(None)

    def by_replicate(self, values: NDArray[Any]) -> NDArray[Any]:
        """The total of each replicate's values."""
        return values

    def to_rows(self, per_group: NDArray[Any]) -> NDArray[Any]:
        """Repeat each run's value for every row of that run."""
        return np.repeat(per_group, self.counts)

    def sum(self, values: NDArray[Any]) -> Floats:
        """The total of each run's values, or its count of true ones; 0 for an empty run."""
        return self.reduce(np.add, values, 0.0)

    def mean(self, values: NDArray[Any]) -> Floats:
        """The average of each run's values; NaN for an empty run."""
        return self.sum(values) / self.k

    def reduce(self, operation: np.ufunc, values: NDArray[Any], empty: float = np.nan) -> Floats:
        """One number per run by a ufunc such as `np.maximum`, and `empty` for a run without rows."""
        if self._filled is None:
            return operation.reduceat(values, self.starts, dtype=np.float64)
        reduced = np.full(len(self), empty)
        reduced[self._filled] = operation.reduceat(values, self.starts[self._filled], dtype=np.float64)
        return reduced

    def subset(self, keep: Mask) -> "Groups":
        """The runs that remain when only the marked rows are kept."""
        return Groups(self.sum(keep).astype(np.intp))

    def at(self, values: Floats, position: NDArray[Any] | int) -> Floats:
        """Each run's value at `position`, counted from 0; NaN where the run has no such place."""
        inside = (position >= 0) & (position < self.counts)
        picked = np.full(len(self), np.nan)
        picked[inside] = values[(self.starts + position)[inside].astype(np.intp)]
        return picked

    def sort(self, values: Floats) -> Floats:
        """The values, ascending within each run."""
        if not self.size:
            return values
        if self._equal:
            return np.sort(values.reshape(len(self), -1), axis=1).ravel()
        longest = int(self.counts.max())
        if longest * len(self) > 4 * self.size:
            return values[np.lexsort((values, self.to_rows(np.arange(len(self)))))]
        occupied = np.arange(longest) < self.counts[:, None]
        padded = np.full(occupied.shape, np.nan)
        padded[occupied] = values
        padded.sort(axis=1)
        return padded[occupied]

    def interpolate(self, ordered: Floats, position: Floats) -> Floats:
        """The sorted values at a fractional position, counted from 0."""
        below, above = self.at(ordered, np.floor(position)), self.at(ordered, np.ceil(position))
        return below + (above - below) * (position - np.floor(position))

    def quantile(self, ordered: Floats, share: float | Floats) -> Floats:
        """Each run's quantile by linear interpolation, of values that are sorted within the runs."""
        return self.interpolate(ordered, share * (self.k - 1))


class NestedGroups(Groups):
    """Runs of rows in which a replicate can have several, which are neighbours."""

    def __init__(self, counts: Ints, replicate: NDArray[Any]) -> None:
        """`replicate` numbers each row's replicate within its run."""
        super().__init__(counts)
        self._replicate = replicate

    @cached_property
    def _is_lead(self) -> Mask:
        is_lead = np.ones(self.size, dtype=bool)
        is_lead[1:] = self._replicate[1:] != self._replicate[:-1]
        is_lead[self.starts[self.counts > 0]] = True
        return is_lead

    @cached_property
    def rows_of_replicates(self) -> Groups:
        """The rows again, as a run for each replicate."""
        return Groups(np.diff(np.flatnonzero(self._is_lead), append=self.size))

    @cached_property
    def replicates(self) -> Groups:
        return Groups(np.diff(np.searchsorted(self.leads, self.ends), prepend=0))

    @property
    def leads(self) -> Ints:
        return self.rows_of_replicates.starts

    @cached_property
    def rows_left(self) -> Floats:
        """For each replicate, how many rows its run has without it."""
        return self.replicates.to_rows(self.k) - self.rows_of_replicates.k

    def by_replicate(self, values: NDArray[Any]) -> Floats:
        return self.rows_of_replicates.sum(values)
