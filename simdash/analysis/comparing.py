"""A method against another in the same scenario, with the MCSE of the paired comparison."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simdash.analysis.averaging import Average
from simdash.analysis.pairs import Pairs, pairs_of
from simdash.analysis.verdicts import pair_cautions
from simdash.common.wording import counted
from simdash.engine.criterion import Criterion
from simdash.engine.groups import Floats
from simdash.engine.influence import LinearErrors
from simdash.engine.notes import EVERY
from simdash.engine.pairing import BY_ORDER_NOTE, Reference
from simdash.engine.results import Derived, Results, Scores
from simdash.engine.targets import EXACTLY
from simdash.errors import SimdashError


class Comparison(Derived):
    """Each criterion minus, or divided by, the reference method's. The reference has no cells here."""

    def __init__(self, parent: Results, how: str, levels: tuple[Any, ...] = ()) -> None:
        if len(parent.all_cells.combinations(parent.all_cells.method)[1]) < 2:
            raise SimdashError("A comparison needs a method column with at least two methods.")
        self.how, self.against = how, Reference.of(parent.cells, levels or parent.reference, parent.all_cells)
        #: For each cell here, its number in the parent.
        self.kept = np.flatnonzero(self.against.cell != np.arange(len(parent.cells)))
        if not len(self.kept):
            raise SimdashError(f"There is no method here besides the reference, {self.against.label}.")
        criteria = {key: self._compared(each) for key, each in parent.criteria.items() if "reference" not in each.needs}
        super().__init__(parent, parent.cells.take(self.kept), criteria)
        self.own_notes.add(f"Methods are compared with {self.against.label}.")
        if parent.origin.settings and not parent.origin.settings.replicate:
            self.own_notes.add(BY_ORDER_NOTE, EVERY)

    def remarks(self, key: str) -> list[str]:
        scores, label, remarks = self.score(key), self.criteria[key].label, []
        if undefined := int(np.isnan(scores.value).sum()):
            remarks.append(
                f"{label} is undefined in {counted(undefined, 'cell')}: the criterion is undefined there, or no "
                "replicate can be paired with the reference."
            )
        return remarks + self._on_pairs([key])

    def cautions(self, keys: Sequence[str], topics: Collection[str] | None = None) -> list[str]:
        return super().cautions(keys, topics) + (self._on_pairs(keys) if topics is None or EVERY in topics else [])

    def _on_pairs(self, keys: Sequence[str]) -> list[str]:
        said = []
        for key in keys:
            scores, label = self.score(key), self.criteria[key].label
            said += pair_cautions(self._pairs(key), self.kept, label)
            if weak := int((np.isnan(scores.lower) & ~np.isnan(scores.mcse)).sum()):
                said.append(
                    f"{label} has no interval in {counted(weak, 'cell')}, where the reference's value is too near 0."
                )
        return said

    def linear(self, key: str) -> LinearErrors | None:
        pairs = self._pairs(key)
        with np.errstate(all="ignore"):
            slopes = (1 / pairs.second, -pairs.first / pairs.second**2) if self.how == "ratio" else (1, -1)
        errors = pairs.errors(*slopes)
        return errors and errors.take(self.kept)

    def _pairs(self, key: str) -> Pairs:
        is_reference = self.against.cell == np.arange(len(self.parent.cells))
        return pairs_of(self.parent, key, np.where(is_reference, -1, self.against.cell), self.how == "ratio")

    def _per_cell(self, of_parent: Floats) -> Floats:
        return of_parent[self.kept]

    def unavailable(self, key: str) -> str | None:
        if key in self.parent.criteria:
            return f"{self.parent.criteria[key].label} is already a comparison with the reference method."
        return super().unavailable(key)

    def _compared(self, criterion: Criterion) -> Criterion:
        word, target = ("minus", 0.0) if self.how == "difference" else ("relative to", 1.0)
        label = f"{criterion.label} {word} {self.against.label}"
        return replace(
            criterion,
            label=label,
            target=target,
            side=EXACTLY,
            is_rate=False,
            averages_as_square=False,
            is_derived=True,
            **({} if self.how == "difference" else {"decimals": None, "in_percent": False}),  # type: ignore[arg-type]
        )

    def _compute(self, keys: list[str]) -> dict[str, Scores]:
        return {key: getattr(self._pairs(key), self.how).take(self.kept) for key in keys}


def compare(results: Results, how: str = "difference", levels: tuple[Any, ...] = ()) -> Results:
    """Scenarios may differ in scale, so the ratio for an average is the average of their ratios."""
    if isinstance(results, Average) and how == "ratio":
        return Average(compare(results.parent, how, levels), results.over)
    return Comparison(results, how, levels)
