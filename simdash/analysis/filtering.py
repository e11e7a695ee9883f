"""Keeps some of the cells."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from simdash.common.levels import Factor, as_tuple, plain
from simdash.common.wording import listed
from simdash.engine.cells import Cells
from simdash.engine.groups import Floats, Ints, Mask
from simdash.engine.influence import LinearErrors
from simdash.engine.results import Derived, Results, Scores
from simdash.errors import SimdashError

Filters = Iterable[tuple[Any, tuple[Any, ...]]]
#: A longer list would be cut short, and so not say which level is missing.
_MOST_KEPT_NAMED = 6


class Selection(Derived):
    """Some of another result's cells, with their scores unchanged."""

    def __init__(self, parent: Results, kept: Ints) -> None:
        super().__init__(parent, parent.cells.take(kept))
        #: For each cell here, its number in the parent.
        self.kept = kept

    def _per_cell(self, of_parent: Floats) -> Floats:
        return of_parent[self.kept]

    def linear(self, key: str) -> LinearErrors | None:
        whole = self.parent.linear(key)
        return whole and whole.take(self.kept)

    def _compute(self, keys: list[str]) -> dict[str, Scores]:
        return {key: scores.take(self.kept) for key, scores in zip(keys, self.parent.scores(keys), strict=True)}


def matching(cells: Cells, where: Filters) -> Mask:
    """Which cells have one of the allowed levels of every filtered factor."""
    keep = np.ones(len(cells), dtype=bool)
    for name, levels in where:
        factor = cells[name]
        keep &= np.isin(factor.codes, [factor.code_of(level) for level in levels])
    return keep


def select(results: Results, where: Filters, hypothesis: str = "any") -> Selection:
    """The cells that pass the filters, and in which the `hypothesis` holds: "null" or "alternative"."""
    keep = matching(results.cells, where)
    if hypothesis != "any":
        if np.isnan(results.null_share).all():
            raise SimdashError("Telling the null from the alternative needs a true value.")
        holds = results.null_share == (1 if hypothesis == "null" else 0)
        if keep.any() and not (keep & holds).any():
            raise SimdashError(f"The null is {'true' if hypothesis == 'null' else 'false'} in none of these scenarios.")
        keep &= holds
    if not keep.any():
        raise SimdashError("No cell of the study passes the filters. Allow more levels.")
    return Selection(results, np.flatnonzero(keep))


def as_filters(where: Any) -> tuple[tuple[Any, tuple[Any, ...]], ...]:
    """`{"n": [20, 50], "icc": 0}` in its frozen form."""
    try:
        pairs = dict(where or {}).items()
    except (TypeError, ValueError):
        raise SimdashError(f"where must be a dict of factors and their levels, not {where!r}.") from None
    return tuple((plain(name), (None,) if levels is None else as_tuple(levels)) for name, levels in pairs)


def describe_filters(cells: Cells, where: Filters) -> list[str]:
    """'n = 20 or 50', or 'n other than 20', for each filter that leaves a level out."""
    phrases = []
    for name, levels in where:
        factor = cells[name]
        codes = {factor.code_of(level) for level in levels}
        title, left_out = cells.titles([factor.name])[0], set(range(len(factor))) - codes
        if left_out and len(codes) > _MOST_KEPT_NAMED > len(left_out):
            phrases.append(f"{title} other than {levels_in_words(factor, left_out)}")
        elif left_out:
            phrases.append(f"{title} = {levels_in_words(factor, codes)}")
    return phrases


def levels_in_words(factor: Factor, codes: Iterable[int]) -> str:
    """'20 or 50', under the names and in the order in which the levels are shown."""
    ordered = sorted(codes, key=None if factor.rank is None else factor.rank.__getitem__)
    return listed((factor.shown_labels[code] for code in ordered), last="or")
