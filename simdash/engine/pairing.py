"""Which rows of a scenario's methods come from the same replicate."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simdash.common.levels import Factor
from simdash.common.wording import counted
from simdash.engine.cells import Cells, combined_code
from simdash.engine.groups import Groups, Ints, Mask
from simdash.engine.notes import About
from simdash.engine.settings import Settings
from simdash.errors import SimdashError

BY_ORDER_NOTE = (
    "There is no replicate column, so methods are paired by the order of their rows, "
    "in the scenarios where they have equally many."
)


@dataclass(frozen=True, eq=False)
class Reference:
    """The method that the others are compared with."""

    about: About
    #: For each cell, that method's cell in its scenario, or -1.
    cell: Ints

    @classmethod
    def of(cls, cells: Cells, levels: tuple[Any, ...], design: Cells | None = None) -> "Reference":
        """No `levels` means the first method of the whole `design`."""
        design = design or cells
        if levels and len(levels) != len(cells.method):
            raise SimdashError(f"The reference needs one level for each of {list(cells.method)}, not {list(levels)}.")
        first = design.combinations(design.method)[1][0]
        codes = [
            design[name].code_of(levels[at]) if levels else design[name].codes[first]
            for at, name in enumerate(design.method)
        ]

        def matches(among: Cells) -> Mask:
            same = [among[name].codes == code for name, code in zip(among.method, codes, strict=True)]
            return np.logical_and.reduce([np.ones(len(among), dtype=bool), *same])

        if not matches(design).any():
            raise SimdashError(f"No rows have the reference method {list(levels)}. Choose another.")
        own = np.where(matches(cells), np.arange(len(cells)), -1)
        cell = cells.scenarios.to_rows(cells.scenarios.reduce(np.maximum, own).astype(np.intp))
        return cls(About(design.take(np.flatnonzero(matches(design))[:1]), design.method, has_titles=False), cell)

    @property
    def label(self) -> str:
        """Its name."""
        return self.about.words()


@dataclass(frozen=True, eq=False)
class RowIds:
    """Two numbers for each row, which ascend within its cell. They are the same unless a replicate has several rows."""

    replicate: Ints
    row: Ints

    def take(self, rows: slice) -> "RowIds":
        """Those of a run of rows."""
        return RowIds(self.replicate[rows], self.row[rows])


class Pairing:
    """Matches rows across a scenario's methods by replicate, for paired comparisons and for resampling."""

    def __init__(self, cells: Cells, groups: Groups, reference: Reference, ids: RowIds | None) -> None:
        """Without `ids`, rows are paired by their order."""
        self._cells, self._groups, self.reference, self.ids = cells, groups, reference, ids
        self.by_order = ids is None and bool(cells.method)

    @cached_property
    def complete_scenarios(self) -> Mask:
        """For each cell, whether all methods of its scenario have equally many rows."""
        scenarios, counts = self._cells.scenarios, self._groups.counts
        return scenarios.to_rows(scenarios.reduce(np.maximum, counts) == scenarios.reduce(np.minimum, counts))

    def partners(self, cells: slice, other_cell: Ints | None = None) -> Ints:
        """For each row of some whole scenarios, its replicate's row in the reference cell, or -1.

        Rows are counted from the first of those scenarios. `other_cell` replaces the reference cells.
        """
        groups = Groups(self._groups.counts[cells])
        other = self.reference.cell[cells] if other_cell is None else other_cell
        pairable = other >= 0
        if self.ids is None:
            pairable &= self._groups.counts[other] == groups.counts
        number = groups.positions if self.ids is None else self.ids.row[self._span(cells)].astype(np.intp)
        width = int(number.max()) + 1
        own = groups.to_rows(np.arange(len(groups)) * width) + number
        wanted = groups.to_rows((other - cells.start) * width) + number
        guess = groups.to_rows(self._groups.starts[other] - self._groups.starts[cells.start]) + groups.positions
        found = np.clip(guess, 0, len(own) - 1)
        if not (own[found] == wanted).all():  # in a complete study, partners share their position
            found = np.minimum(np.searchsorted(own, wanted), len(own) - 1)
        return np.where((own[found] == wanted) & groups.to_rows(pairable), found, -1)

    def units(self, cells: slice) -> tuple[Ints, Groups]:
        """Each row's replicate, numbered through some whole scenarios, and the runs to resample within.

        A scenario that cannot be paired makes a run for each of its cells.
        """
        groups = Groups(self._groups.counts[cells])
        starts_run = self._cells.scenarios.positions[cells] == 0
        if self.ids is None:
            starts_run |= ~self.complete_scenarios[cells]
        number = self.numbers_of(cells)
        width = int(number.max()) + 1
        distinct, unit = np.unique(groups.to_rows((np.cumsum(starts_run) - 1) * width) + number, return_inverse=True)
        return unit, Groups(np.bincount(distinct // width))

    def numbers_of(self, cells: slice) -> Ints:
        """Each row's replicate, or its place in its cell if there is no replicate column."""
        if self.ids is None:
            return Groups(self._groups.counts[cells]).positions
        return self.ids.replicate[self._span(cells)].astype(np.intp)

    def _span(self, cells: slice) -> slice:
        return slice(self._groups.starts[cells.start], self._groups.ends[cells.stop - 1])


def order_by_replicate(
    data: pd.DataFrame, settings: Settings, cells: Cells, groups: Groups, order: Ints
) -> tuple[Ints, RowIds]:
    """`order` refined to ascend by replicate within each cell, and the rows' numbers in that order."""
    factors = [Factor.of(data[name]) for name in settings.row_ids]
    for factor in factors:
        if factor.levels.hasnans:
            missing = counted(int(data[factor.name].isna().sum()), "row")
            raise SimdashError(
                f"The replicate column {factor.name!r} is empty in {missing}. Fill it in, or do without it."
            )
    number = _numbered(factors)[order]
    if _out_of_step(number, groups).any():
        cell_start = groups.to_rows(np.arange(len(groups)) * (int(number.max()) + 1))
        within = np.argsort(cell_start + number, kind="stable")
        order, number = order[within], number[within]
        if (repeats := _out_of_step(number, groups)).any():
            row = int(repeats.argmax())
            cell = int(np.searchsorted(groups.ends, row, side="right"))
            names = " and ".join(map(repr, settings.row_ids))
            value = ", ".join(factor.labels[factor.codes[order[row]]] for factor in factors)
            place = f" where {cells.describe(cell)}" if cells.factors else ""
            raise SimdashError(
                f"The replicate column {names} repeats within a cell: {value} occurs more than once{place}. "
                "A factor, method or estimand column is probably missing. If a replicate has several rows, "
                "give the column that tells them apart (within)."
            )
    replicate = _numbered(factors[: len(settings.replicate)])[order] if settings.within else number
    return order, RowIds(replicate, number)


def _numbered(factors: list[Factor]) -> Ints:
    """A number for each row that sorts as the factors do, and is not far above the number of rows."""
    number = combined_code(factors, len(factors[0].codes))
    is_sparse = len(factors) > 1 and number.max() >= len(number)
    return np.unique(number, return_inverse=True)[1] if is_sparse else number


def _out_of_step(number: Ints, groups: Groups) -> Mask:
    stalls = np.concatenate([[False], number[1:] <= number[:-1]])
    stalls[groups.starts] = False
    return stalls
