"""What an overview is asked about: which cells, whose method comes first, and which methods are only benchmarks."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from simdash.analysis.filtering import as_filters, describe_filters, select
from simdash.analysis.overview.regions import Regions
from simdash.common.levels import as_tuple
from simdash.engine.groups import Floats, Groups, Ints, Mask
from simdash.engine.results import Results
from simdash.errors import SimdashError

#: The chance of a false finding that each of the three searches is allowed: of cells, of regions and of better methods.
FALSE_FINDING_RATE = 0.01
Levels = tuple[Any, ...]


@dataclass(frozen=True)
class Request:
    """The keywords of `Summary.overview`, in one hashable form. A method is given by its levels."""

    focus: Levels = ()
    benchmarks: tuple[Levels, ...] = ()
    where: tuple[tuple[Any, Levels], ...] = ()

    @classmethod
    def of(cls, focus: Any = None, benchmarks: Any = (), where: Any = None) -> "Request":
        """From what a user gives."""
        return cls(as_tuple(focus), tuple(map(as_tuple, as_tuple(benchmarks))), as_filters(where))


class Scope:
    """The cells that pass the filters, in a row of the scorecard for each estimand and method."""

    def __init__(self, results: Results, request: Request) -> None:
        self.results, self.request, cells = results, request, results.cells
        self.method, self.method_cells = cells.in_shown_order(cells.method)
        self.estimand = cells.in_shown_order(cells.estimand)[0]
        kept, group = select(results, request.where).kept, cells.in_shown_order([*cells.estimand, *cells.method])[0]
        self.is_shown = np.isin(np.arange(len(cells)), kept)
        #: The cells that are shown, row by row, and the runs that the rows make of them.
        self.order = kept[np.argsort(group[kept], kind="stable")]
        self.rows = Groups(np.unique(group[kept], return_counts=True)[1])
        #: A cell of each row.
        self.first: Ints = self.order[self.rows.starts]
        self.focus = self._number(request.focus) if request.focus else None
        self.benchmarks = set(map(self._number, request.benchmarks))
        if self.focus in self.benchmarks:
            raise SimdashError("The method in focus cannot be a benchmark too.")
        self._regions: dict[bytes, Regions] = {}

    def _number(self, levels: Levels) -> int:
        cells = self.results.cells
        if not cells.method or len(levels) != len(cells.method):
            wanted = f"its level of each of {list(cells.method)}" if cells.method else "a method column"
            raise SimdashError(f"A method in focus, or a benchmark, needs {wanted}; {list(levels)} was given.")
        same = [
            cells[name].codes == cells[name].code_of(level) for name, level in zip(cells.method, levels, strict=True)
        ]
        if not (found := np.flatnonzero(np.all(same, axis=0))).size:
            raise SimdashError(f"No rows have the method {list(levels)}.")
        return int(self.method[found[0]])

    @cached_property
    def methods(self) -> list[int]:
        """The numbers of the methods that are shown: the one in focus first, and the benchmarks last."""
        return sorted(np.unique(self.method[self.first]).tolist(), key=self.precedence)

    def precedence(self, method: int) -> int:
        """0 for the method in focus, 2 for a benchmark, and 1 for the others."""
        return 0 if method == self.focus else 2 if method in self.benchmarks else 1

    @cached_property
    def estimands(self) -> int:
        """How many are shown."""
        return len(np.unique(self.estimand[self.first]))

    @property
    def filters(self) -> list[str]:
        """The filters in words."""
        return describe_filters(self.results.cells, self.request.where)

    def cells_of(self, row: int) -> Ints:
        """The cells of one row."""
        return self.order[self.rows.starts[row] : self.rows.ends[row]]

    def count(self, flags: Mask) -> Ints:
        """Per row, how many of its cells are marked."""
        return self.rows.sum(flags[self.order]).astype(np.intp)

    def reduce(self, operation: np.ufunc, values: Floats, among: Mask) -> Floats:
        """Per row, one number of the marked cells' values, by `np.fmin` or `np.fmax`; NaN if there is none."""
        return self.rows.reduce(operation, np.where(among, values, np.nan)[self.order])

    def regions(self, cells: Ints, with_estimands: bool = False) -> Regions:
        """The regions among these cells. Methods and aspects with the same scenarios share the search."""
        every = self.results.cells
        key = every.scenario_of[cells].tobytes() + bytes(with_estimands)
        if key not in self._regions:
            self._regions[key] = Regions(every, cells, every.scenario_names if with_estimands else every.by)
        return self._regions[key]

    def name(self, method: int) -> str:
        """Its label within a sentence: in quotes, if it would run together with others."""
        label = self.label(method)
        return f"“{label}”" if ", " in label or " and " in label else label

    def label(self, method: int) -> str:
        """A method that goes by a number gets its column's name, or it would read as a result. Empty for none."""
        return self.results.cells.method_name(self.method_cells[method])

    def estimand_name(self, cell: int) -> str:
        """'term = x1'; empty if only one estimand is shown."""
        return self.results.cells.describe(cell, self.results.cells.estimand) if self.estimands > 1 else ""

    @property
    def are_independent(self) -> bool:
        """Whether there are replicates, and they do not show the scenarios to share their draws."""
        return self.results.origin.settings is not None and not self.results.joins_draws
