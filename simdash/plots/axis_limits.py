"""The limits that a view gives the value axis: for all, for a criterion, for an estimand, or for a pair of those."""

from typing import Any

import numpy as np

from simdash.engine.cells import Cells
from simdash.engine.criterion import Criterion
from simdash.engine.groups import Floats, Mask
from simdash.engine.results import Results
from simdash.errors import SimdashError, unknown
from simdash.plots.view import Ends, View

_LARGEST_SHARE = 2
#: A criterion's key and an estimand's code. None stands for all.
Owner = tuple[str | None, int | None]


def owners_of(name: Any, results: Results) -> list[Owner]:
    """What a key of the dictionary `limits` means."""
    cells = results.all_cells
    estimand = cells[cells.estimand[0]] if cells.estimand else None
    if estimand and isinstance(name, tuple) and len(name) == 2:
        return [(key, estimand.code_of(name[1])) for key in results.resolve(name[0])]
    try:
        return [(key, None) for key in results.resolve(name)]
    except SimdashError:
        if estimand and (estimand.has(name) or name in estimand.labels):
            return [(None, estimand.code_of(name))]
    raise unknown("criterion or estimand", name, [*results.criteria, *(estimand.labels if estimand else ())])


class AxisLimits:
    """The most exact entry wins, and an estimand's over a criterion's."""

    def __init__(self, results: Results, view: View, cells: Cells) -> None:
        """`cells` are those that are drawn."""
        self._ends: dict[Owner, Ends | None] = {(None, None): view.limits}
        self._ends |= {owner: ends for name, ends in view.limits_of for owner in owners_of(name, results)}
        self._estimand = cells[cells.estimand[0]].codes if cells.estimand else np.zeros(len(cells), dtype=int)
        is_faceted = set(cells.varying(cells.estimand)) <= set(view.on("row", "col"))
        if not is_faceted and any(estimand is not None for _, estimand in self._ends):
            raise SimdashError("Limits for each estimand need the estimands in the facet rows or columns.")

    def of(self, key: str, cell: int | None = None) -> Ends | None:
        """For a criterion, in the panel that has this cell."""
        return self._of(key, None if cell is None else int(self._estimand[cell]))

    def _of(self, key: str, estimand: int | None) -> Ends | None:
        owners = ((key, estimand), (None, estimand), (key, None)) if estimand is not None else ((key, None),)
        return next((self._ends[owner] for owner in owners if owner in self._ends), self._ends[None, None])

    def differ_by_estimand(self, key: str) -> bool:
        """Whether some estimand has limits of its own for this criterion."""
        return any(estimand is not None and own in (key, None) for own, estimand in self._ends)

    def leave_out(self, key: str, value: Floats) -> Mask:
        """The cells whose values lie beyond them."""
        beyond = np.zeros(len(value), dtype=bool)
        for estimand in np.unique(self._estimand).tolist() if self.differ_by_estimand(key) else [None]:
            low, high = self._of(key, estimand) or (None, None)
            is_outside = (value < (-np.inf if low is None else low)) | (value > (np.inf if high is None else high))
            beyond |= is_outside & (estimand is None or self._estimand == estimand)
        return beyond

    def check_shares(self, criterion: Criterion) -> None:
        """Limits such as 90 and 100 would leave a percent axis empty."""
        low, high = self.of(criterion.key) or (None, None)
        if criterion.in_percent and any(abs(end or 0) > _LARGEST_SHARE for end in (low, high)):
            raise SimdashError(
                f"The limits of {criterion.label} lie far beyond 100%. In Python they are shares, such as 0.9."
            )

    def check_positive(self) -> None:
        """As a log axis needs them."""
        if any(end is not None and end <= 0 for ends in self._ends.values() for end in ends or ()):
            raise SimdashError("The limits of a log axis must be positive.")
