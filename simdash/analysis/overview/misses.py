"""Which method misses a target, where in the design, and by how much."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from simdash.analysis.overview.aspects import Aspect
from simdash.analysis.overview.claims import Miss, Part
from simdash.analysis.overview.regions import Region, Regions
from simdash.analysis.overview.scope import FALSE_FINDING_RATE, Scope
from simdash.engine.groups import Floats, Ints, Mask
from simdash.engine.mcse_formulas import implied_trials
from simdash.engine.targets import EXACTLY

#: With more estimands than these, only single cells are tested, and only each method's worst estimand is told.
MOST_ESTIMANDS = 12
# A region's mean is taken as normal from this many replicates, or for a rate this many of the rarer outcome.
_LEAST_POOLED, _LEAST_EXPECTED = 2_000, 50
_CLEAR_MCSES, _SUGGESTIVE_MCSES = 3, 2
#: A region is named only if this share of its cells is beyond the margin, or for a small miss on that side.
MOSTLY = 0.75
#: A cell counts for or against a region in proportion to its distance from the margin, up to this weight.
_FULL_WEIGHT = 1.5
_FEW_TO_NAME = 3
#: Scattered misses are placed by the region that holds nearly all of them, or else most.
_NEARLY_ALL = 0.9
#: A bias is as large in other scenarios if it is this share of the region's median there.
_AS_LARGE = 2 / 3


def misses_of(scope: Scope, aspects: list[Aspect]) -> list[Miss]:
    """A miss needs a cell that is off target by itself, or a region whose mean is. Both have Bonferroni's bound."""
    aspects = [aspect for aspect in aspects if aspect.has_target]
    critical = np.inf
    if scope.are_independent and scope.estimands <= MOST_ESTIMANDS:
        regions = scope.regions(scope.cells_of(int(scope.rows.counts.argmax()))).count
        critical = -ndtri(FALSE_FINDING_RATE / max(2 * regions * len(scope.rows) * len(aspects), 1))
    with np.errstate(all="ignore"):
        return [miss for aspect in aspects for sign in (-1, 1) for miss in _Search(scope, aspect, sign).run(critical)]


class _Search:
    """One aspect in one direction."""

    def __init__(self, scope: Scope, aspect: Aspect, sign: int) -> None:
        self.scope, self.aspect, self.sign, scores = scope, aspect, sign, aspect.scores
        self.miss, self.error = sign * (scores.value - aspect.target), scores.mcse
        if aspect.criterion.is_rate and not aspect.is_failures:  # the MCSE on target, since its own is 0 at either end
            trials = implied_trials(scores.value, scores.mcse, scores.replicates)
            self.error = np.sqrt(aspect.target * (1 - aspect.target) / trials)
        side = scope.results.sides(aspect.key)
        self.can_miss = ((side == EXACTLY) | (side != sign)) & np.isfinite(self.miss)
        # Where nothing says what matters, any miss that is shown does.
        self.size = np.where(np.isnan(aspect.margin), np.sign(self.miss), self.miss / aspect.margin)
        self.is_off = aspect.is_off & self.can_miss & (self.miss > 0) & ~aspect.is_negligible
        is_described = ~aspect.tested & self.can_miss & ~np.isnan(aspect.margin) & ~(scores.replicates < 2)
        self.is_large = (self.is_off | is_described) & (self.size >= 1)
        #: No region may take in a scenario that is far off the other way.
        self.is_contrary = (aspect.is_off | is_described) & (sign * aspect.size <= -1)
        self.z = np.where(
            self.can_miss & aspect.tested, np.nan_to_num(self.miss / self.error, posinf=1e9, neginf=-1e9), 0
        )

    def run(self, critical: float) -> list[Miss]:
        """At most one miss for each row."""
        scope = self.scope
        rows = np.flatnonzero(scope.count(self.is_off | self.is_large))
        if scope.estimands > MOST_ESTIMANDS:
            worst = scope.reduce(np.fmax, self.size, self.is_off | self.is_large)
            rows = rows[np.argsort(-worst[rows], kind="stable")]
            rows = rows[np.unique(scope.method[scope.first[rows]], return_index=True)[1]]
        elif not self.aspect.is_failures:
            # No region's pooled z can pass the root of the sum of its cells' squares.
            may_pool = scope.rows.sum(np.maximum(self.z, 0)[scope.order] ** 2) > critical**2
            rows = np.union1d(rows, np.flatnonzero(may_pool))
        return [miss for row in rows.tolist() if (miss := self._of_row(row, critical))]

    def _of_row(self, row: int, critical: float) -> Miss | None:
        own = self.scope.cells_of(row)
        own = own[self.can_miss[own]]
        is_off, is_large, regions = self.is_off[own], self.is_large[own], self.scope.regions(own)
        if is_large.any():
            return self._large(row, own, is_large)
        is_contrary = self.is_contrary[own]
        region = regions.best(np.where(is_off, np.maximum(self.z[own], _CLEAR_MCSES), self.z[own]))
        region = regions.avoiding(region, is_contrary, self.z[own])
        inside = own[:0] if is_contrary[region.holds].any() else own[region.holds]
        pooled = self.miss[inside].sum() / np.sqrt(np.sum(self.error[inside] ** 2))
        is_pooled = pooled > critical and self._can_pool(inside) and not self.aspect.is_negligible[inside].all()
        if is_pooled and self.size[inside].mean() >= 1:
            return self._claim(row, own, region, is_small=False)
        is_backed = self.is_off[inside].any() and (pooled > _CLEAR_MCSES or self.aspect.is_failures)
        is_even = len(inside) > 0 and np.mean(self.miss[inside] > 0) >= MOSTLY and self.size[inside].mean() < 1
        if is_pooled or (is_backed and is_even):
            return self._claim(row, own, region, is_small=True)
        if is_off.any():
            return self._claim(row, own, regions.only(int(np.where(is_off, self.size[own], 0).argmax())), is_small=True)
        return None

    def _large(self, row: int, own: Ints, is_large: Mask) -> Miss:
        """The region around the furthest cell in which the miss is beyond the margin, and not merely detectable."""
        size, regions = self.size[own], self.scope.regions(own)
        furthest = int(np.where(is_large, size, -np.inf).argmax())
        doubt = np.fmax(self.error[own] / self.aspect.margin[own], 1e-9)
        # A cell that may be beyond the margin by chance alone is no reason to widen the region.
        weights = np.fmin((size - 1) / doubt, self.z[own] - _SUGGESTIVE_MCSES)
        weights = np.clip(np.where(is_large, np.inf, weights), -_FULL_WEIGHT, _FULL_WEIGHT)
        region = regions.around(furthest, weights)
        is_contrary, may_be_beyond = self.is_contrary[own], (size > 0) & (size + doubt >= 1)
        is_fair = np.mean(may_be_beyond[region.holds]) >= MOSTLY and size[region.holds & ~is_contrary].mean() >= 1
        region = regions.avoiding(self._widened(own, regions, region), is_contrary, (size > 0).astype(float))
        is_fair = is_fair and region.holds[furthest] and not is_contrary[region.holds].any()
        is_few = is_large.sum() <= _FEW_TO_NAME
        if is_fair and (is_few or 2 * is_large[region.holds].sum() >= is_large.sum()):
            return self._claim(row, own, region, is_small=False)
        if is_few:
            return self._claim(row, own, regions.only(furthest), is_small=False)
        tendency = regions.holding(is_large, _NEARLY_ALL)
        tendency = tendency if tendency.words else regions.holding(is_large, MOSTLY)
        return self._claim(row, own, tendency, is_small=False, scattered=is_large)

    def _widened(self, own: Ints, regions: Regions, region: Region) -> Region:
        """A bias has its margin in SDs, so a factor may mark out a region only because the SD depends on it."""
        if self.aspect.key != "bias":
            return region
        as_large = _AS_LARGE * np.median(self.miss[own[region.holds]])
        for name in region.factors:
            wider = regions.without(region, name)
            added = own[wider.holds & ~region.holds]
            is_seen = (self.z[added] > _SUGGESTIVE_MCSES) | ~self.aspect.tested[added]
            if np.sum(is_seen & (self.miss[added] >= as_large)) >= MOSTLY * len(added):
                region = wider
        return region

    def _can_pool(self, cells: Ints) -> bool:
        count, target = self.aspect.scores.replicates[cells], self.aspect.target[cells]
        if len(cells) < 2 or self.aspect.is_of_the_se:
            return False
        if self.aspect.criterion.is_rate:
            return bool(count @ np.minimum(target, 1 - target) >= _LEAST_EXPECTED)
        # A few cells on a larger scale would make up the whole mean.
        variance = self.aspect.scores.mcse[cells] ** 2
        return bool(variance.sum() ** 2 / np.sum(variance**2 / count) >= _LEAST_POOLED)

    def _part(self, own: Ints, region: Region) -> Part:
        cells = own[region.holds]
        mean, mcse = float(self.aspect.scores.value[cells].mean()), _mcse_of_mean(self.scope, self.aspect, cells)
        return Part(cells, region.words, region.factors, mean, mcse)

    def _claim(self, row: int, own: Ints, region: Region, is_small: bool, scattered: Mask | None = None) -> Miss:
        """With `scattered`, those cells are the part, and the region only says where most of them lie."""
        scope, aspect = self.scope, self.aspect
        holds = region.holds if scattered is None else scattered
        inside, is_named = own[holds], holds & region.holds
        is_beyond = self.is_large[own]
        if scattered is None and not is_small:
            is_beyond = is_beyond | ((self.size[own] >= 1) & (self.z[own] > _CLEAR_MCSES))
        is_rest = is_beyond & ~is_named
        size = float(self.size[inside].mean())
        if self.is_large[own].any():
            size = float(self.size[own][self.is_large[own]].max())
        return Miss(
            aspect,
            row,
            int(scope.method[own[0]]),
            self.sign,
            self._part(own, replace(region, holds=holds)),
            named=own[is_named],
            rest=self._part(own, scope.regions(own).exactly(is_rest)) if is_rest.any() else None,
            outside=own[~holds & ~is_rest],
            agreeing=int(np.sum(self.miss[inside] > 0 if is_small else self.size[inside] >= 1)),
            worst=int(own[self.miss[own].argmax()]),
            furthest=int(own[self.size[own].argmax()]) if np.ptp(self.size[own]) else int(own[self.miss[own].argmax()]),
            elsewhere=int(np.sum((self.is_off[own] | is_beyond) & ~holds)),
            driver=scope.regions(own).driver(self.miss[own], self.error[own]),
            size=size,
            is_tested=bool(aspect.tested[inside].any()),
            is_scattered=scattered is not None,
        )


def _mcse_of_mean(scope: Scope, aspect: Aspect, cells: Ints) -> float:
    results = scope.results
    if len(cells) > 1 and results.shares_draws and (linear := results.linear(aspect.key)):
        weights: Floats = np.full((1, len(cells)), 1 / len(cells))
        return float(linear.take(cells).times(weights).mcse(across_scenarios=True)[0])
    return float(np.sqrt(np.sum(aspect.scores.mcse[cells] ** 2)) / len(cells))
