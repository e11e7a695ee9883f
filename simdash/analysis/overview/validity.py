"""Which method misses a target, where in the design, and by how much."""

import numpy as np
from scipy.special import ndtri

from simdash.analysis.overview.aspects import Aspect
from simdash.analysis.overview.finding import (
    FALSE_FINDING_RATE,
    Finding,
    are_independent,
    mcse_of_mean,
    number_with_mcse,
    subject,
)
from simdash.analysis.overview.regions import Region, Regions
from simdash.common.wording import counted
from simdash.engine.groups import Floats, Ints, Mask
from simdash.engine.results import Results
from simdash.engine.targets import EXACTLY

# Below these a miss is small: half the nominal error rate (Bradley 1978), 0.4 SD (Collins et al. 2001), 5% of the fits.
_OF_ERROR_RATE, _OF_SD, _FAILURES = 0.5, 0.4, 0.05
# A region's mean is taken as normal from this many replicates, or for a rate this many of the rarer outcome.
_LEAST_POOLED, _LEAST_EXPECTED = 2_000, 50
_CLEAR_MCSES = 3
_FEW, _SUGGESTIVE_MCSES = 0.25, 2


def validity_findings(results: Results, aspects: list[Aspect], members: list[Ints]) -> list[Finding]:
    """`members` has the cells of each method and estimand.

    A finding needs a cell that is off target by itself, or a region whose mean is. Both have Bonferroni's bound.
    """
    searches = [
        _Search(results, aspect, own[aspect.tested[own]])
        for aspect in aspects
        for own in members
        if aspect.tested[own].any() and (aspect.is_off[own].any() or not aspect.is_failures)
    ]
    critical = -ndtri(FALSE_FINDING_RATE / max(2 * sum(search.regions.count for search in searches), 1))
    with np.errstate(all="ignore"):
        found = [search.finding(sign, critical) for search in searches for sign in (-1, 1)]
    return [finding for finding in found if finding is not None]


class _Search:
    """One method on one aspect."""

    def __init__(self, results: Results, aspect: Aspect, own: Ints) -> None:
        self.results, self.aspect, self.own = results, aspect, own
        self.criterion, self.scores = results.criteria[aspect.key], results.score(aspect.key).take(own)
        self.target = np.zeros(len(own)) if aspect.is_failures else results.targets(aspect.key)[own]
        self.side, self.miss = results.sides(aspect.key)[own], self.scores.value - self.target
        self.regions = Regions(results.cells, own)

    def _error(self) -> Floats:
        """The MCSE; for a rate the one that it has on target, since its own is 0 at either end."""
        scores, target = self.scores, self.target
        if not self.criterion.is_rate or self.aspect.is_failures:
            return scores.mcse
        trials = np.where(scores.mcse > 0, scores.value * (1 - scores.value) / scores.mcse**2, scores.replicates)
        return np.sqrt(target * (1 - target) / trials)

    def finding(self, sign: int, critical: float) -> Finding | None:
        """That the values are too high, or for a negative sign too low."""
        can_miss, error = (self.side == EXACTLY) | (self.side != sign), self._error()
        z = np.where(can_miss, np.nan_to_num(sign * self.miss / error, nan=0, posinf=1e9, neginf=-1e9), 0)
        is_off = self.aspect.is_off[self.own] & can_miss & (sign * self.miss > 0)
        region = self.regions.best(np.where(is_off, np.maximum(z, _CLEAR_MCSES), z))
        if region.holds.any() and can_miss[region.holds].all() and not self._rests_on_few(sign, region, is_off, error):
            pooled = sign * self.miss[region.holds].sum() / np.sqrt(np.sum(error[region.holds] ** 2))
            if is_off[region.holds].any() and (pooled > _CLEAR_MCSES or self.aspect.is_failures):
                return self._in_words(sign, region, error, is_off)
            if pooled > critical and self._can_pool(region):
                return self._in_words(sign, region, error, is_off)
        if is_off.any():
            worst = int(np.where(is_off, sign * self.miss, 0).argmax())
            return self._in_words(sign, self.regions.only(worst), error, is_off)
        return None

    def _rests_on_few(self, sign: int, region: Region, is_off: Mask, error: Floats) -> bool:
        """Whether a few cells make up the whole miss, as when no condition can mark them out from the rest."""
        rest = region.holds & ~is_off
        if not 0 < (region.holds & is_off).sum() <= _FEW * region.holds.sum():
            return False
        return bool(sign * self.miss[rest].sum() < _SUGGESTIVE_MCSES * np.sqrt(np.sum(error[rest] ** 2)))

    def _can_pool(self, region: Region) -> bool:
        count, target = self.scores.replicates[region.holds], self.target[region.holds]
        if not are_independent(self.results) or region.holds.sum() < 2:
            return False
        if self.criterion.is_rate:
            return bool(count @ np.minimum(target, 1 - target) >= _LEAST_EXPECTED)
        # A few cells on a larger scale would make up the whole mean.
        variance = self.scores.mcse[region.holds] ** 2
        return bool(variance.sum() ** 2 / np.sum(variance**2 / count) >= _LEAST_POOLED)

    def _tolerance(self) -> Floats:
        """Per cell, the miss that starts to matter."""
        if self.aspect.is_failures:
            return np.full(len(self.own), _FAILURES)
        if self.criterion.is_rate or (self.criterion.side and ((self.target > 0) & (self.target < 1)).all()):
            return _OF_ERROR_RATE * np.minimum(self.target, 1 - self.target)
        if self.aspect.key == "bias" and "empirical_se" in self.results.criteria:
            return _OF_SD * self.results.score("empirical_se").value[self.own]
        return _OF_SD * self.scores.mcse * np.sqrt(self.scores.replicates)

    def _size(self, sign: int, region: Region, worst: int, error: Floats) -> float:
        """The mean miss, unless the worst cell is surely further off. Where nothing says what matters, it is 1."""
        sizes = np.nan_to_num(sign * self.miss / self._tolerance(), nan=1, posinf=1e3, neginf=0)
        surely = sizes[worst] * (1 - _CLEAR_MCSES * np.nan_to_num(error[worst] / abs(self.miss[worst])))
        size = max(float(sizes[region.holds].mean()), min(float(surely), 1))
        is_cautious = (self.criterion.is_coverage and sign > 0) or (self.criterion.is_rejection and sign < 0)
        return min(size, 1 + size / 100) if is_cautious else size  # that costs efficiency, and misleads nobody

    def _in_words(self, sign: int, region: Region, error: Floats, is_off: Mask) -> Finding:
        """The finding for a region that misses the target, with its mean, its worst cell and its main factor."""
        results, aspect, cells, count = self.results, self.aspect, self.results.cells, int(region.holds.sum())
        worst = int(np.where(region.holds, sign * self.miss, -np.inf).argmax())
        value, mcse = self.scores.value[region.holds].mean(), mcse_of_mean(results, aspect.key, self.own[region.holds])
        size, driver = self._size(sign, region, worst, error), self.regions.driver(self.miss, error)
        target, who = self.target[region.holds].mean(), subject(cells, self.own[0])

        brief = self._fault(sign, size < 1)
        if region.words:
            brief += f" when {region.words}"
        elif count > 1:
            brief += " across the design"
        brief += f", at {number_with_mcse(value, mcse)[0]}"
        if count > 1:
            brief += f" on average over {counted(count, 'scenario')}"
        if target:
            brief += f", against {target:.4g}" if self.side[worst] == EXACTLY else f", against a bound of {target:.4g}"
        brief = f"{who}: {brief}." if who else f"{brief[0].upper()}{brief[1:]}."
        rest = ["That is more than Monte Carlo error, but small."] if size < 1 and not aspect.is_failures else []
        if count > 1:
            place = cells.describe(self.own[worst], cells.take(self.own).varying(cells.by))
            at_worst = number_with_mcse(self.scores.value[worst], self.scores.mcse[worst])[0]
            rest.append(f"The worst is {at_worst}, at {place}.")
        if others := int((is_off & ~region.holds).sum()):
            rest.append(f"The same is found in {counted(others, 'other scenario')}.")
        if driver is not None:
            rest.append(f"It depends most on {cells[driver].shown_name}.")
        factors = region.factors if driver is None else tuple(dict.fromkeys([driver, *region.factors]))
        return Finding(
            brief,
            " ".join(rest),
            aspect,
            int(self.own[worst]),
            region.words,
            count,
            float(value),
            mcse,
            driver,
            size,
            factors,
        )

    def _fault(self, sign: int, is_small: bool) -> str:
        if self.aspect.is_failures:
            return "a small share of the replicates fails" if is_small else "replicates fail"
        slightly = "slightly " if is_small else ""
        if self.aspect.key == "bias":
            return f"the estimates are {slightly}biased {'upward' if sign > 0 else 'downward'}"
        label = self.aspect.label
        if not self.criterion.is_own and not label.startswith("Type"):
            label = label[0].lower() + label[1:]
        return f"{label} is {slightly}too {'high' if sign > 0 else 'low'}"
