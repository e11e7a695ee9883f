"""What was run: a full grid, a partial one, or one factor at a time, and which methods have which scenarios."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simdash.common.wording import counted, listed
from simdash.engine.cells import Cells
from simdash.style.style import Style

FULL, PARTIAL, ONE_AT_A_TIME = "full", "partial", "one at a time"
Names = tuple[Hashable, ...]
_MOST_NAMED = 3


@dataclass(frozen=True, repr=False)
class Design:
    """The scenarios that a study has, of all that its factors could make. It prints as a sentence.

    Made by `Summary.design`, not directly. Factors that always change together count as one.
    """

    #: "full", "partial" or "one at a time".
    kind: str
    #: The number of scenarios that were run, and of those in the full grid. Estimands are not counted.
    scenarios: int
    possible: int
    #: The factors that vary, less those that only repeat an earlier one.
    factors: Names
    #: For a study of one factor at a time, the level of each such factor in the base case; else None.
    base: dict[Hashable, Any] | None = None
    #: Groups of factors that always change together.
    aliased: tuple[Names, ...] = ()
    #: Pairs of an inner and an outer factor: each level of the first occurs at one level of the second.
    nested: tuple[tuple[Hashable, Hashable], ...] = ()
    #: For each factor that varies for some methods only, those methods.
    of_some_methods: dict[Hashable, tuple[str, ...]] = field(default_factory=dict)
    #: For each method that lacks some scenarios, how many.
    absent: dict[str, int] = field(default_factory=dict)
    #: The base case in words.
    base_words: str = ""
    #: That of the study, by which the sentences name the factors.
    style: Style = field(default_factory=Style, compare=False)

    @classmethod
    def of(cls, cells: Cells) -> "Design":
        """Worked out from the cells that exist."""
        grid = cells.take(cells.combinations(cells.by)[1])
        groups = _together(grid, grid.varying(cells.by))
        factors = tuple(group[0] for group in groups)
        possible = math.prod(map(grid.level_count, factors))
        is_full = len(grid) == possible
        nested = () if is_full else tuple(_nested(grid, factors))
        base = {} if is_full or nested else _base_codes(grid, factors)
        at_base = {name: int(np.argmax(grid[name].codes == code)) for name, code in base.items()}
        of_some_methods, absent = _by_method(cells, factors)
        return cls(
            FULL if is_full else ONE_AT_A_TIME if base else PARTIAL,
            len(grid),
            possible,
            factors,
            {name: grid.levels_of(cell, [name])[0] for name, cell in at_base.items()} or None,
            tuple(group for group in groups if len(group) > 1),
            nested,
            of_some_methods,
            absent,
            listed((grid.phrase(cell, name) for name, cell in at_base.items()), most=12),
            cells.style,
        )

    def _named(self, *names: Hashable, most: int = 6) -> str:
        given = dict(self.style.names)
        return listed((given.get(name) or name for name in names), most)

    @property
    def grid_words(self) -> str:
        """The kind of design in a few words, such as 'a partial grid (8 of 12 combinations)'."""
        if self.kind == PARTIAL:
            return f"a partial grid ({self.scenarios:,} of {self.possible:,} combinations)"
        return "a full grid" if self.kind == FULL else "one factor at a time"

    @property
    def entangled(self) -> list[str]:
        """Sentences on the factors whose effects the design cannot separate."""
        said = [f"The factors {self._named(*group)} always change together." for group in self.aliased]
        return said + [
            f"The factor {self._named(inner)} is nested in {self._named(outer)}." for inner, outer in self.nested
        ]

    @property
    def uneven_methods(self) -> list[str]:
        """Sentences on the factors that only some methods have, and on the methods that lack scenarios."""
        said = [
            f"The factor {self._named(name)} varies only for {listed(own)}."
            for name, own in self.of_some_methods.items()
        ]
        if len(self.absent) > _MOST_NAMED:
            return [*said, f"{len(self.absent):,} methods were not run in every scenario."]
        return said + [f"{name} was not run in {counted(n, 'scenario')}." for name, n in self.absent.items()]

    @property
    def advice(self) -> str:
        """How to compare methods that a factor of their own keeps apart; empty if there is no such factor."""
        if not self.of_some_methods:
            return ""
        factors = self._named(*self.of_some_methods)
        return f"To compare all methods, give {factors} the role of a method, beside the present one."

    def __repr__(self) -> str:
        return self.style.maths.as_text(self.description)

    @property
    def description(self) -> str:
        """The whole design in a few sentences, with any maths in its names as it was typed."""
        if not self.factors:
            return " ".join(["One scenario.", *self.uneven_methods])
        start = f"{counted(self.scenarios, 'scenario')}: {self.grid_words} of {self._named(*self.factors, most=12)}."
        if self.base:
            crossed = [name for name in self.factors if name not in self.base]
            start = f"{counted(self.scenarios, 'scenario')}: one factor at a time around {self.base_words}"
            start += f", at every level of {self._named(*crossed)}." if crossed else "."
        return " ".join([start, *self.entangled, *self.uneven_methods])


def count_of(cells: Cells, names: Sequence[Hashable]) -> int:
    """How many combinations of these columns occur."""
    return len(cells.combinations(names)[1])


def follows_from(cells: Cells, name: Hashable, others: Sequence[Hashable]) -> bool:
    """Whether a column has one level in each combination of the others."""
    number, first = cells.combinations(others)
    return bool((cells[name].codes == cells[name].codes[first][number]).all())


def _together(grid: Cells, names: Sequence[Hashable]) -> list[Names]:
    """The factors in groups that divide the scenarios in the same way."""
    groups: dict[bytes, Names] = {}
    for name in names:
        number, first = grid.combinations([name])
        pattern = first[number].tobytes()
        groups[pattern] = (*groups.get(pattern, ()), name)
    return list(groups.values())


def _nested(grid: Cells, factors: Names) -> Iterator[tuple[Hashable, Hashable]]:
    """A factor with a level for each scenario only numbers them, if there are several others."""
    for inner in factors:
        outer = [name for name in factors if name != inner and follows_from(grid, name, [inner])]
        if len(outer) < 2 or grid.level_count(inner) < len(grid):
            yield from ((inner, name) for name in outer)


def _base_codes(grid: Cells, factors: Names) -> dict[Hashable, int]:
    """The commonest level of each factor, if no scenario leaves those in two. Others may be crossed with them all."""

    def is_crossed(name: Hashable) -> bool:
        return count_of(grid, [other for other in factors if other != name]) * grid.level_count(name) == len(grid)

    base = {name: int(np.bincount(grid[name].codes).argmax()) for name in factors if not is_crossed(name)}
    departures = np.sum([grid[name].codes != code for name, code in base.items()], axis=0)
    return base if len(base) > 1 and departures.min() == 0 and departures.max() == 1 else {}


def _by_method(cells: Cells, factors: Names) -> tuple[dict[Hashable, tuple[str, ...]], dict[str, int]]:
    """The factors that only some methods have; and, those factors apart, how many scenarios each method lacks."""
    method, first = cells.in_shown_order(cells.method)
    if len(cells) == len(first) * len(cells.scenarios):
        return {}, {}

    def count_by_method(names: Sequence[Hashable]) -> np.ndarray:
        return np.bincount(method[cells.combinations([*names, *cells.method])[1]])

    of_some = {}
    for name in factors:
        has_it = count_by_method([name]) > 1
        # The other methods have a level of their own, such as a missing one. Else they were just not run.
        is_apart = not np.intersect1d(cells[name].codes[has_it[method]], cells[name].codes[~has_it[method]]).size
        if has_it.any() and not has_it.all() and is_apart:
            of_some[name] = tuple(map(cells.method_label, first[has_it]))
    shared = [*cells.estimand, *(name for name in factors if name not in of_some)]
    lacking = count_of(cells, shared) - count_by_method(shared)
    return of_some, {cells.method_label(cell): int(n) for cell, n in zip(first, lacking, strict=True) if n}
