"""Criteria times the square root of a factor, such as RMSE × √n."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from simdash.engine.groups import Floats
from simdash.engine.influence import LinearErrors
from simdash.engine.results import Derived, Results, Scores
from simdash.errors import SimdashError


class Scaled(Derived):
    """Results times the square root of a numeric factor, which shows whether an error shrinks at the rate 1/√n."""

    def __init__(self, parent: Results, name: Any) -> None:
        factor = parent.cells[name]
        if factor.numbers is None or factor.numbers[factor.codes].min() <= 0:
            raise SimdashError(f"Scaling by the root of {factor.name!r} needs all its levels to be positive numbers.")
        self._root = np.sqrt(factor.numbers[factor.codes])
        criteria = {
            key: replace(
                each,
                label=f"{f'({each.label})' if each.is_derived else each.label} × √{factor.shown_name}",
                target=each.target if each.target in (0, "low", "high") else None,
                is_rate=False,
                is_derived=True,
                decimals=None,
                in_percent=False,
            )
            for key, each in parent.criteria.items()
        }
        super().__init__(parent, parent.cells, criteria)

    def _per_cell(self, of_parent: Floats) -> Floats:
        return of_parent

    def linear(self, key: str) -> LinearErrors | None:
        unscaled = self.parent.linear(key)
        return unscaled and unscaled.times(sparse.diags_array(self._root))

    def _compute(self, keys: list[str]) -> dict[str, Scores]:
        root = self._root
        return {
            key: Scores(root * own.value, root * own.mcse, root * own.lower, root * own.upper, own.replicates)
            for key, own in zip(keys, self.parent.scores(keys), strict=True)
        }
