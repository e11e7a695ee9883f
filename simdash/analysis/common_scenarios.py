"""Which scenarios the averages have in common. Two averages can be compared only if they rest on the same ones."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property

import numpy as np

from simdash.engine.cells import Cells
from simdash.engine.groups import Floats, Ints, Mask

#: Sums of random whole numbers below this are exact as floats, and two different sets all but never share one.
_LARGEST_MARK = 2**32


class CommonScenarios:
    """Some cells that go into averages, called points. A cell's setting is its levels of the factors `averaged`."""

    def __init__(self, cells: Cells, averaged: Sequence[Hashable], points: Cells, point_of: Ints) -> None:
        self._points, self._point_of = points, point_of
        self._setting, first = cells.combinations(averaged)
        self._settings = len(first)

    def is_complete(self, present: Mask) -> bool:
        """Whether every point has every setting."""
        return int(present.sum()) == len(self._points) * self._settings

    def _groups(self, along: Iterable[Hashable]) -> Ints:
        """For each point, the number of its group: the points that differ only in the columns `along`."""
        compared = set(along)
        return self._points.combinations(name for name in self._points.factors if name not in compared)[0]

    def _reach(self, present: Mask, group: Ints) -> tuple[Ints, Ints]:
        """For each cell, how many points of its group have its setting, and how many points the group has."""
        own = group[self._point_of]
        place = np.unique(own * self._settings + self._setting, return_inverse=True)[1]
        has_any = np.bincount(self._point_of, present) > 0
        return np.bincount(place, present)[place], np.bincount(group, has_any)[own]

    def shared(self, present: Mask, along: Iterable[Hashable]) -> Mask:
        """The cells whose setting is present at all the points that differ only in the columns `along`."""
        having, points = self._reach(present, self._groups(along))
        return present & (having == points)

    def comparable(self, present: Mask, axes: Sequence[Hashable], series: Sequence[Hashable]) -> Mask:
        """The cells to average in a plot: what a panel's points have in common, or else the widest slice of each line.

        A line whose points have nothing in common keeps all its cells.
        """
        panel = self._groups([*axes, *series])[self._point_of]
        in_panel = self.shared(present, [*axes, *series])
        has_some = np.bincount(panel, in_panel)[panel] > 0
        return in_panel if has_some.all() else np.where(has_some, in_panel, self._widest_slices(present, axes))

    def _widest_slices(self, present: Mask, axes: Sequence[Hashable]) -> Mask:
        group = self._groups(axes)
        line, (having, _) = group[self._point_of], self._reach(present, group)
        order = np.lexsort((self._setting, -having, line))
        widest = order[np.unique(line[order], return_index=True)[1]][line]
        is_reached = np.bincount(self._point_of, present & (self._setting == self._setting[widest])) > 0
        return np.where(having[widest] > 1, self.shared(present & is_reached[self._point_of], axes), present)

    @cached_property
    def _marks(self) -> Floats:
        return np.random.default_rng(0).integers(1, _LARGEST_MARK, self._settings).astype(np.float64)[self._setting]

    def signatures(self, counted: Mask) -> Floats:
        """A number for each point, which is the same for those that rest on the same settings; 0 for none."""
        return np.bincount(self._point_of, self._marks * counted).astype(np.float64)

    def differ(self, counted: Mask, along: Iterable[Hashable]) -> bool:
        """Whether two points that differ only in the columns `along` rest on different settings."""
        signature = self.signatures(counted)
        group, signature = self._groups(along)[signature > 0], signature[signature > 0]
        _, first, number = np.unique(group, return_index=True, return_inverse=True)
        return bool((signature != signature[first][number]).any())
