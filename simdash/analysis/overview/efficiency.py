"""Which of the valid methods is better than another: in error, in power, or in a score of the user's own."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from simdash.analysis.overview.aspects import Aspect
from simdash.analysis.overview.finding import (
    FALSE_FINDING_RATE,
    Finding,
    are_independent,
    method_name,
    number_with_mcse,
    subject,
)
from simdash.analysis.overview.regions import Regions
from simdash.analysis.pairs import Pairs, pairs_of
from simdash.analysis.size_checks import Size, is_power, sizes_of
from simdash.analysis.verdicts import Verdict, judge
from simdash.common.rounding import rounded_text
from simdash.common.wording import counted
from simdash.engine.groups import Ints
from simdash.engine.results import Results, Scores

# Means of squares are unbiased, where their roots would favour a method with a long tail.
_ERRORS = ("mse", "rmse", "variance", "empirical_se")
# Below these a gain is small: a tenth of the error, five points of a rate, 0.4 SD of a score.
_OF_ERROR, _OF_RATE, _OF_SD = 0.1, 0.05, 0.4
# A method with long tails may seem to have less error because the run has missed them. It needs this many replicates
# in all for each unit of its kurtosis, unless its error is a small part of the other's.
_PER_KURTOSIS, _LONG_TAILS, _CLEAR_RATIO = 500, 4.0, 3


def efficiency_findings(results: Results, aspects: list[Aspect]) -> tuple[list[Finding], int]:
    """At most one for each aspect and estimand, and the number of comparisons that could be made."""
    cells = results.cells
    if not cells.varying(cells.method):
        return [], 0
    contests = [_Contest(results, aspect) for aspect in _contested(results, aspects)]
    methods, estimands = (len(cells.combinations(names)[1]) for names in (cells.method, cells.estimand))
    critical = -ndtri(FALSE_FINDING_RATE / max(len(contests) * estimands * methods * (methods - 1), 1))
    with np.errstate(all="ignore"):
        found = [finding for contest in contests for finding in contest.findings(critical)]
    return found, sum(contest.comparisons for contest in contests)


def _contested(results: Results, aspects: list[Aspect]) -> list[Aspect]:
    criteria, contested = results.criteria, []
    error = next((key for key in _ERRORS if key in criteria), None)
    for aspect in aspects:
        if aspect.key in _ERRORS and error:
            contested.append(replace(aspect, key=error, label=criteria[error].label))
        elif aspect.hypothesis == "alternative" or (
            criteria[aspect.key].target in ("low", "high") and not aspect.is_failures
        ):
            contested.append(aspect)
    return contested


class _Contest:
    def __init__(self, results: Results, aspect: Aspect) -> None:
        self.results, self.aspect, self.criterion, cells = results, aspect, results.criteria[aspect.key], results.cells
        self.is_power = aspect.hypothesis == "alternative" or aspect.key.partition("@")[0].endswith("_power")
        self.sign = 1 if self.is_power or self.criterion.target == "high" else -1
        self.group, self.first = cells.combinations([*cells.estimand, *cells.method])
        self.estimand = cells.combinations(cells.estimand)[0]
        self.is_barred = is_power(results, aspect.key) & (sizes_of(results, aspect.key) != Size.HELD)
        self.comparisons = 0

    def findings(self, critical: float) -> list[Finding]:
        """The best valid method against the nearest one that it clearly beats."""
        cells, value = self.results.cells, self.results.score(self.aspect.key).value
        used = self.aspect.among & np.isfinite(value) & ~self.is_barred
        # Measured from each scenario's mean, so that a method gains nothing by sitting out the hard ones.
        centre = cells.scenarios.to_rows(cells.scenarios.sum(np.where(used, value, 0)) / cells.scenarios.sum(used))
        count = np.bincount(self.group[used], minlength=len(self.first))
        merit = np.bincount(self.group[used], self.sign * (value - centre)[used], len(self.first)) / count
        orders = []
        for estimand in np.unique(self.estimand):
            methods = np.flatnonzero((self.estimand[self.first] == estimand) & (count > 0))
            if len(methods) > 1:
                orders.append(methods[np.argsort(-merit[methods], kind="stable")])
        if not orders:
            return []
        is_best = used & np.isin(self.group, [order[0] for order in orders])
        best = cells.scenarios.to_rows(cells.scenarios.reduce(np.maximum, np.where(is_best, np.arange(len(cells)), -1)))
        other = np.where(used & ~is_best, best, -1).astype(np.intp)
        pairs, found = pairs_of(self.results, self.aspect.key, other), []
        judged, gaps = judge(pairs), pairs.difference
        paired = (other >= 0) & np.isfinite(gaps.value + gaps.mcse) & judged.second_may_win
        for order in orders:
            for rival in order[1:]:
                own = np.flatnonzero(paired & (self.group == rival))
                wins, losses = (np.sum(judged.verdict[own] == side) for side in (Verdict.SECOND, Verdict.FIRST))
                self.comparisons += bool(len(own))
                if wins > losses and (finding := self._finding(own, pairs, critical)):
                    found.append(finding)
                    break
        return found

    def _finding(self, rival: Ints, pairs: Pairs, critical: float) -> Finding | None:
        """That the best method beats this rival by the mean paired difference; None if that is not clear."""
        results, cells, best, gaps = self.results, self.results.cells, pairs.other[rival], pairs.difference.take(rival)
        gain, theirs = -self.sign * gaps.value.mean(), pairs.first[rival].mean()
        # Unless the scenarios are known to be independent, the MCSE is the most that any dependence could make it.
        mcse = float(np.sqrt(np.sum(gaps.mcse**2)) / len(rival) if are_independent(results) else gaps.mcse.mean())
        if not gain > critical * mcse or gain <= 1e-9 * abs(theirs) or self._may_be_a_missed_tail(rival, best, gaps):
            return None
        ours, regions = theirs + self.sign * gain, Regions(cells, rival)
        region, driver = regions.best(-self.sign * gaps.value / gaps.mcse), regions.driver(gaps.value, gaps.mcse)
        size = gain / self._tolerance(rival, theirs)

        number, decimals = number_with_mcse(gain, mcse)
        label = self.aspect.label
        label = label if self.criterion.is_own or label.isupper() else label[0].lower() + label[1:]
        more = "higher" if self.sign > 0 else "lower"
        if size < 1:
            more = f"slightly {more}"
        over = f" on average over {counted(len(rival), 'scenario')}" if len(rival) > 1 else ""
        brief = (
            f"{subject(cells, best[0])}: {label} is {more} than that of {method_name(cells, rival[0])}, by {number}"
            f"{over}, at {rounded_text(ours, decimals)} against {rounded_text(theirs, decimals)}."
        )
        rest = []
        if size < 1:
            rest.append("That is more than Monte Carlo error, but small.")
        if region.words:
            rest.append(f"The gain is clearest when {region.words}.")
        if driver is not None:
            rest.append(f"It depends most on {cells[driver].shown_name}.")
        if pairs.is_partial[rival].any():
            rest.append("These values are from the scenarios and replicates that both have.")
        if self.aspect.key in ("variance", "empirical_se") and "bias" not in results.criteria:
            rest.append("Without a true value, nothing shows whether that comes at the cost of bias.")
        factors = region.factors if driver is None else tuple(dict.fromkeys([driver, *region.factors]))
        numbers = len(rival), float(self.sign * gain), mcse
        against = cells.levels_of(rival[0], cells.method)
        return Finding(
            brief,
            " ".join(rest),
            self.aspect,
            int(best[0]),
            region.words,
            *numbers,
            driver,
            float(size),
            factors,
            against,
        )

    def _may_be_a_missed_tail(self, rival: Ints, best: Ints, gaps: Scores) -> bool:
        if self.aspect.key not in _ERRORS:
            return False
        scores, variance = self.results.score(self.aspect.key), gaps.mcse**2
        pooled = variance.sum() ** 2 / np.sum(variance**2 / gaps.replicates)
        pooled = pooled if are_independent(self.results) else gaps.replicates.min()
        # The MCSE of a mean of squares tells the kurtosis, which is 3 for normal errors.
        relative = scores.mcse[best] / scores.value[best] * (1 if self.aspect.key in ("mse", "variance") else 2)
        kurtosis = np.mean(1 + np.nan_to_num(scores.replicates[best] * relative**2))
        is_clear = scores.value[rival].sum() >= _CLEAR_RATIO * scores.value[best].sum()
        return bool(pooled < _PER_KURTOSIS * kurtosis and kurtosis > _LONG_TAILS and not is_clear)

    def _tolerance(self, rival: Ints, theirs: float) -> float:
        if self.criterion.is_rate:
            return _OF_RATE
        if self.aspect.key in _ERRORS:
            return _OF_ERROR * theirs / (1 if self.aspect.key in ("mse", "variance") else 2)
        scores = self.results.score(self.aspect.key).take(rival)
        spread = float(np.mean(scores.mcse * np.sqrt(scores.replicates)))
        return _OF_SD * spread if spread > 0 else _OF_ERROR * abs(theirs)
