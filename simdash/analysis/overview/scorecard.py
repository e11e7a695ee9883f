"""Each method's range and verdict on each aspect."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simdash.analysis.margins import OF_FAILURES, replicates_to_hold
from simdash.analysis.overview.aspects import Aspect
from simdash.analysis.overview.claims import Miss, Standing
from simdash.analysis.overview.scope import Scope
from simdash.engine.groups import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Column:
    """One aspect. Its arrays have an entry for each row of the scope."""

    scope: Scope
    aspect: Aspect
    #: Those of this aspect, before any is folded into its cause.
    misses: list[Miss]

    @cached_property
    def applies(self) -> Ints:
        """In how many scenarios the aspect has its meaning."""
        return self.scope.count(self.aspect.among)

    @cached_property
    def scenarios(self) -> Ints:
        """In how many it has a value."""
        return self.scope.count(self.aspect.among & ~np.isnan(self.aspect.scores.value))

    @cached_property
    def low(self) -> Floats:
        """The least value."""
        return self.scope.reduce(np.fmin, self.aspect.scores.value, self.aspect.among)

    @cached_property
    def high(self) -> Floats:
        """The greatest."""
        return self.scope.reduce(np.fmax, self.aspect.scores.value, self.aspect.among)

    @cached_property
    def tested(self) -> Ints:
        """How many scenarios could be tested against a target."""
        return self.scope.count(self.aspect.tested)

    @cached_property
    def off_target(self) -> Ints:
        """How many miss it beyond Monte Carlo error."""
        return self.scope.count(self.aspect.is_off)

    @cached_property
    def within(self) -> Ints:
        """How many are shown to be within the margin."""
        return self.scope.count(self.aspect.is_within)

    @cached_property
    def beyond(self) -> Ints:
        """How many have a value beyond the margin, whether or not that is more than chance."""
        return self.scope.count(np.abs(self.aspect.size) >= 1)

    @cached_property
    def is_blind(self) -> Mask:
        """Whether wild results or absent rows leave the verdict open, however many replicates are added."""
        return self.scope.count((self.aspect.wild > 0) | (self.aspect.absent >= OF_FAILURES)) > 0

    def largest_share(self, method: int) -> float:
        """The largest share of the true value that a bias which is shown reaches, if it is notable; else 0."""
        cells = np.flatnonzero(self.aspect.is_off & self.scope.is_shown & (self.scope.method == method)).tolist()
        cells += [cell for miss in self.misses if miss.method == method and (cell := miss.most_relative) is not None]
        return float(max(self.aspect.relative[cells], key=abs)) if cells else 0.0

    @property
    def has_verdicts(self) -> bool:
        """Whether there is a target, or would be one if the null scenarios were known."""
        return self.aspect.has_target or self.aspect.lacks_the_null

    @cached_property
    def standing(self) -> Ints:
        """The `Standing` of each row."""
        aspect, count = self.aspect, self.scope.count
        if not aspect.has_target:
            return np.full(len(self.applies), Standing.NOT_TESTED)
        is_off = aspect.is_off & ~aspect.is_negligible
        is_large, is_small = count(is_off & ~(np.abs(aspect.size) < 1)) > 0, count(is_off) > 0
        is_described = np.zeros_like(is_large)
        for miss in self.misses:
            (is_described if not miss.is_tested else is_small if miss.size < 1 else is_large)[miss.row] = True
        conditions = {
            Standing.MISSES: is_large,
            Standing.SMALL_MISS: is_small & ~is_described & ~self.is_blind,
            Standing.HOLDS: (self.within == self.applies) & (self.applies > 0),
        }
        return np.select(list(conditions.values()), list(conditions), Standing.NOT_TESTED)

    @cached_property
    def needed(self) -> Floats:
        """About the replicates with which a method that is on target would be shown to hold."""
        scope, aspect = self.scope, self.aspect
        scenarios = np.ones(len(aspect.among))
        scenarios[scope.order] = scope.rows.to_rows(np.maximum(self.applies, 1))
        per_cell = replicates_to_hold(scope.results, aspect.key, aspect.margin, scenarios)
        return scope.reduce(np.fmax, per_cell, aspect.among & np.isfinite(per_cell) & (aspect.wild == 0))
