"""One finding of the overview, and the means over scenarios that findings rest on."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from simdash.analysis.overview.aspects import Aspect
from simdash.common.rounding import decimals_for, rounded_text
from simdash.engine.cells import Cells
from simdash.engine.groups import Floats, Ints
from simdash.engine.results import Results

#: The chance of a false finding that each of the three searches is allowed: of cells, of regions and of better methods.
FALSE_FINDING_RATE = 0.01


@dataclass(frozen=True)
class Finding:
    """That a method misses a target or beats another: where, by how much, and in words."""

    #: Its first sentence, and the others.
    brief: str
    details: str
    aspect: Aspect
    #: A cell of the method that it is about.
    cell: int
    #: In words; empty for the whole design.
    region: str
    scenarios: int
    value: float
    mcse: float
    #: The factor on which it depends most, if that is clear.
    driver: Hashable
    #: In units of what matters in practice, so that it is small below 1.
    size: float
    #: The factors that its plot should show, the most telling first.
    factors: tuple[Hashable, ...]
    #: The levels of the method that it is compared with, if any.
    against: tuple[Any, ...] = ()

    @property
    def message(self) -> str:
        """All its sentences as one text."""
        return f"{self.brief} {self.details}".strip()

    @property
    def criterion(self) -> str:
        """The label of what was judged, such as "Type I error"."""
        return self.aspect.label

    @property
    def small(self) -> bool:
        """Whether it is too slight to matter in practice, though beyond Monte Carlo error."""
        return self.size < 1


def subject(cells: Cells, cell: int) -> str:
    """'Cox', or 'Cox, for term = x1'. Empty if there is neither a method nor a second estimand."""
    estimand = cells.describe(cell, cells.varying(cells.estimand))
    return ", for ".join(filter(None, [method_name(cells, cell), estimand]))


def method_name(cells: Cells, cell: int) -> str:
    """A method that goes by a number gets its column's name, or it would read as a result."""
    is_number = any(cells[name].numbers is not None for name in cells.method)
    return cells.describe(cell, cells.method) if is_number else cells.method_label(cell)


def are_independent(results: Results) -> bool:
    """Whether the replicates show the scenarios to be independent."""
    return results.origin.settings is not None and not results.joins_draws


def mcse_of_mean(results: Results, key: str, cells: Ints) -> float:
    """Of a criterion's mean over cells of different scenarios."""
    mcse = results.score(key).mcse[cells]
    if len(cells) > 1 and results.shares_draws and (linear := results.linear(key)):
        weights: Floats = np.full((1, len(cells)), 1 / len(cells))
        return float(linear.take(cells).times(weights).mcse(across_scenarios=True)[0])
    return float(np.sqrt(np.sum(mcse**2)) / len(cells))


def number_with_mcse(value: float, mcse: float) -> tuple[str, int]:
    """'0.81 (MCSE 0.004)', and its decimals."""
    decimals = int(decimals_for(np.array([value]), np.array([mcse]))[0])
    text = rounded_text(value, decimals)
    return f"{text} (MCSE {rounded_text(mcse, decimals)})" if np.isfinite(mcse) else text, decimals
