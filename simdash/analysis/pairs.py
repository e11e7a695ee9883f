"""Two methods on the replicates, and in the scenarios, that both have. Every comparison takes its numbers from here."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from simdash.analysis.averaging import Average
from simdash.analysis.filtering import Selection
from simdash.analysis.paired_cells import PairedCells, paired_cells
from simdash.engine.groups import Floats, Ints, Mask
from simdash.engine.influence import LinearErrors
from simdash.engine.results import Results, Scores

Coefficient = Floats | float
# With fewer replicates in which two methods disagree, value ± z·MCSE is too short for a difference of rates.
_FEW_DISCORDANT = 30
# The delta method holds for a ratio whose denominator is this many MCSEs from 0.
_FIRM_DENOMINATOR = 4


@dataclass(frozen=True, eq=False)
class _Source:
    """The pairs of single cells behind some results: for each, the cell here that it goes into, and its weight."""

    results: Results
    other: Ints
    pairs: PairedCells
    #: -1 for a pair that is undefined, or goes into none.
    member_of: Ints
    weight: Floats


def pairs_of(results: Results, key: str, other: Ints, with_ratio: bool = False) -> "Pairs":
    """Each cell against the cell `other` of its scenario; undefined where that is -1."""
    return results.remembered(
        ("pairs", key, other.tobytes(), with_ratio), lambda: Pairs(results, key, other, with_ratio)
    )


class Pairs:
    """For each cell, its value `first` and the other's value `second`, from the same rows. Swapping mirrors all."""

    def __init__(self, results: Results, key: str, other: Ints, with_ratio: bool) -> None:
        self.results, self.key, self.other = results, key, other
        self._source = source = _traced(results, key, other, with_ratio)
        self._used = np.flatnonzero(source.member_of >= 0)
        self._into = source.member_of[self._used]
        #: How many scenarios each pair rests on.
        self.scenarios = np.bincount(self._into, minlength=len(results.cells))
        self._is_root = results.criteria[key].averages_as_square and self.scenarios.max() > 1
        self.first, self.second = self._value(source.pairs.first), self._value(source.pairs.second)
        self.replicates = self._total(source.pairs.replicates)
        #: The share of the replicates that were run which each side lacks.
        self.first_lacks, self.second_lacks = map(self._mean, (source.pairs.first_lacks, source.pairs.second_lacks))

    def _total(self, values: Floats) -> Floats:
        return np.bincount(self._into, values[self._used], len(self.scenarios)).astype(np.float64)

    def _mean(self, values: Floats) -> Floats:
        return np.where(self.scenarios > 0, self._total(self._source.weight * values), np.nan)

    def _value(self, values: Floats) -> Floats:
        return np.sqrt(self._mean(values**2)) if self._is_root else self._mean(values)

    def _if_single(self, values: Floats) -> Floats:
        return np.where(self.scenarios == 1, self._mean(values), np.nan)

    @property
    def skewness(self) -> Floats:
        """Of the estimated difference, where that is of one scenario; else 0."""
        return np.nan_to_num(self._if_single(self._source.pairs.skewness))

    @property
    def is_partial(self) -> Mask:
        """Where either method has replicates or scenarios that the pair does not use."""
        own = self.results.score(self.key).replicates
        leaves_out = (self.replicates < np.fmax(own, own[self.other])) | (self.first_lacks + self.second_lacks > 0)
        return (self.other >= 0) & leaves_out & self.is_paired

    @property
    def is_paired(self) -> bool:
        """Whether there are replicates behind these results."""
        return self._source.results.settings is not None

    @property
    def independent_replicates(self) -> Floats:
        """For degrees of freedom: a replicate that several scenarios share counts once."""
        return self.replicates / np.maximum(self.scenarios, 1) if self.results.joins_draws else self.replicates

    def _mix(self, of_first: Coefficient, of_second: Coefficient) -> Floats:
        """For each pair of the source, by how much a sum of `first` and `second` moves with its two values."""
        source, size = self._source, len(self.scenarios)
        mix = np.zeros((len(source.member_of), 2))
        sides = ((of_first, source.pairs.first, self.first), (of_second, source.pairs.second, self.second))
        for side, (coefficient, single, whole) in enumerate(sides):
            slope = source.weight[self._used] * np.broadcast_to(coefficient, size)[self._into]
            with np.errstate(all="ignore"):
                mix[self._used, side] = slope * (single[self._used] / whole[self._into] if self._is_root else 1)
        return np.nan_to_num(mix, posinf=0, neginf=0)

    def errors(self, of_first: Coefficient, of_second: Coefficient) -> LinearErrors | None:
        """How the error of `of_first` × first + `of_second` × second follows from the replicates, if there are any."""
        if not self.is_paired:
            return None
        source, mix = self._source, self._mix(of_first, of_second)
        shape = (len(self.scenarios), len(mix))
        totals = sparse.csr_array((np.ones(len(self._used)), (self._into, self._used)), shape=shape)
        return LinearErrors.of(source.results, self.key, source.pairs.mcse_of(mix), source.other, mix).times(totals)

    def mcse_of(self, of_first: Coefficient, of_second: Coefficient) -> Floats:
        """The MCSE of `of_first` × first + `of_second` × second."""
        single = self._source.pairs.mcse_of(self._mix(of_first, of_second))
        mcse = np.where(self.scenarios > 0, np.sqrt(self._total(single**2)), np.nan)
        if self.scenarios.max() > 1 and self.results.joins_draws:
            errors = self.errors(of_first, of_second)
            joined = errors.mcse(True) if errors else self._total(single)
            return np.where(np.isnan(mcse), np.nan, joined)
        return mcse

    @cached_property
    def difference(self) -> Scores:
        """The first minus the second."""
        with np.errstate(invalid="ignore"):
            value = self.first - self.second
        scores = self._with_interval(value, self.mcse_of(1, -1))
        lower, upper = self._interval_of_rates(scores)
        return replace(scores, value=value, lower=lower, upper=upper)

    @cached_property
    def ratio(self) -> Scores:
        """The first over the second, for single scenarios. It has no interval where the second is too near 0."""
        with np.errstate(all="ignore"):
            scores = self._with_interval(self.first / self.second, self._if_single(self._source.pairs.ratio_mcse))
            ends = np.array([scores.lower, scores.upper])
            if self.results.criteria[self.key].is_rate:
                of_rates = 1 + np.array(self._interval_of_rates(self.difference)) / self.second
                ends = np.where(self._has_few_discordant, of_rates, ends)
        is_weak = np.abs(self.second) < _FIRM_DENOMINATOR * self.results.score(self.key).mcse[self.other]
        lower, upper = np.where(is_weak | np.isnan(scores.mcse), np.nan, ends)
        return replace(scores, lower=lower, upper=upper)

    def _with_interval(self, value: Floats, mcse: Floats) -> Scores:
        return Scores.of(value, mcse, self.replicates, self.results.reach(self.independent_replicates))

    @cached_property
    def discordant(self) -> Floats:
        """For a rate in one scenario, the replicates in which the two differ; else NaN."""
        return self._if_single(self._source.pairs.discordant)

    @property
    def _has_few_discordant(self) -> Mask:
        return (self.discordant < _FEW_DISCORDANT) & (self.replicates > 1)

    def _interval_of_rates(self, plain: Scores) -> tuple[Floats, Floats]:
        """Bonett and Price (2012): one more replicate is counted in favour of each method."""
        count = self.replicates + 2
        centre = plain.value * self.replicates / count
        with np.errstate(invalid="ignore"):
            half = self.results.reach(self.replicates) * np.sqrt(((self.discordant + 2) / count - centre**2) / count)
        lower, upper = np.clip([centre - half, centre + half], -1, 1)
        is_few = self._has_few_discordant
        return (
            np.where(is_few, np.minimum(lower, plain.value), plain.lower),
            np.where(is_few, np.maximum(upper, plain.value), plain.upper),
        )


def _traced(results: Results, key: str, other: Ints, with_ratio: bool) -> _Source:
    """Pairs exist only within scenarios, so those of a selection or an average come from its parent's."""
    if isinstance(results, Selection):
        of_parent, place = np.full((2, len(results.parent.cells)), -1)
        of_parent[results.kept], place[results.kept] = np.where(other >= 0, results.kept[other], -1), range(len(other))
        source = _traced(results.parent, key, of_parent, with_ratio)
        return replace(source, member_of=np.where(source.member_of >= 0, place[source.member_of], -1))
    if isinstance(results, Average):
        source = _traced(results.parent, key, _partners_in_parent(results, key, other), with_ratio)
        is_used, into = source.member_of >= 0, results.member_of[source.member_of]
        sizes = np.bincount(results.member_of[np.unique(source.member_of[is_used])], minlength=len(other))
        return replace(source, member_of=np.where(is_used, into, -1), weight=source.weight / np.maximum(sizes[into], 1))
    pairs = paired_cells(results, key, other, with_ratio)
    is_defined = ~np.isnan(pairs.first) & ~np.isnan(pairs.second)
    return _Source(results, other, pairs, np.where(is_defined, np.arange(len(other)), -1), np.ones(len(other)))


def _partners_in_parent(average: Average, key: str, other: Ints) -> Ints:
    """For each of the parent's cells, the cell of its scenario that goes into the `other` of its own average."""
    counts, wanted = average.counted(key), other[average.member_of]
    start = average.parent.cells.scenario_of * len(other)
    order = np.argsort(start + average.member_of)
    found = order[np.minimum(np.searchsorted(start + average.member_of, start + wanted, sorter=order), len(order) - 1)]
    is_there = (wanted >= 0) & (average.member_of[found] == wanted) & (start[found] == start)
    return np.where(is_there & counts & counts[found], found, -1)
