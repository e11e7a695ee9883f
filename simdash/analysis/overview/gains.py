"""Which of the valid methods is the most efficient, by how much, and where that reverses."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtri

from simdash.analysis.overview.aspects import Aspect
from simdash.analysis.overview.claims import Contest, Gain, Part
from simdash.analysis.overview.misses import MOSTLY
from simdash.analysis.overview.regions import Region
from simdash.analysis.overview.scope import FALSE_FINDING_RATE, Scope
from simdash.analysis.pairs import Pairs, pairs_of
from simdash.analysis.size_checks import Size, is_power, sizes_of
from simdash.analysis.verdicts import ON_A_SCALE, Verdict, judge
from simdash.engine.groups import Floats, Ints, Mask

_SQUARES = ("mse", "variance")
#: With more estimands than these, they count as further scenarios of one comparison.
_ESTIMANDS_TOLD_APART = 3
_MOST_RIVALS = 12
#: A win outside a region is told with it, if it is this share of the region's mean lead.
_AS_LARGE = 0.5
# Below these a gain is small: a tenth of a squared error, five points of a rate, 0.4 SD of a score.
_OF_ERROR, _OF_RATE, _OF_SD = 0.1, 0.05, 0.4
# A method with long tails may seem to have less error because the run has missed them. It needs this many replicates
# in all for each unit of its kurtosis, unless its error is a small part of the other's.
_PER_KURTOSIS, _LONG_TAILS, _CLEAR_RATIO = 500, 4.0, 3


def contests_of(scope: Scope, aspects: list[Aspect], is_invalid: Mask, is_liberal: Mask) -> list[Contest]:
    """For each aspect of efficiency, and each of a few estimands.

    The masks mark the rows with a harmful miss, and those among them whose test rejects too often.
    """
    if len(scope.methods) < 2:
        return []
    estimands = np.unique(scope.estimand[scope.first])
    parts = (
        [scope.estimand == each for each in estimands] if len(estimands) <= _ESTIMANDS_TOLD_APART else [scope.is_shown]
    )
    contested, methods = _contested(scope, aspects), len(scope.methods)
    pairs = len(contested) * len(parts) * methods * (methods - 1) / 2
    with np.errstate(all="ignore"):
        matches = (_Match(scope, aspect, part, pairs, is_liberal) for aspect in contested for part in parts)
        return [contest for match in matches for contest in match.contests(is_invalid) if contest.gains]


def _contested(scope: Scope, aspects: list[Aspect]) -> list[Aspect]:
    """One measure of error, the power, and the scores that are better high or low."""
    results, criteria = scope.results, scope.results.criteria
    # Means of squares are unbiased, where their roots would favour a method with a long tail.
    key = next((key for key in ON_A_SCALE if key in criteria), None)
    error = [Aspect(results, criteria[key].label, key, "any", np.ones(len(results.cells), bool))] if key else []
    return error + [
        aspect
        for aspect in aspects
        if aspect.hypothesis == "alternative"
        or (aspect.criterion.target in ("low", "high") and (aspect.criterion.is_own or aspect.key.endswith("_power")))
    ]


class _Match:
    def __init__(self, scope: Scope, aspect: Aspect, part: Mask, pairs: float, is_liberal: Mask) -> None:
        """`pairs` counts all the pairs of methods that the overview might have compared."""
        self.scope, self.aspect, self.results, self._pairs = scope, aspect, scope.results, pairs
        self.is_ratio = aspect.key in ON_A_SCALE
        self.sign = 1 if aspect.hypothesis == "alternative" or aspect.criterion.target == "high" else -1
        has_power = is_power(self.results, aspect.key)
        self.could_enter = part & scope.is_shown & aspect.among & np.isfinite(aspect.scores.value)
        self.could_enter &= ~np.isin(scope.method, list(scope.benchmarks))
        self.could_enter &= ~(has_power & np.isin(scope.method, scope.method[scope.first[is_liberal]]))
        self.used = self.could_enter & ~(has_power & (sizes_of(self.results, aspect.key) != Size.HELD))
        self.is_of_one_estimand = len(np.unique(scope.estimand[self.used])) < 2

    def contests(self, is_invalid: Mask) -> Iterator[Contest]:
        """The method in focus against all others, and the leader against the nearest valid methods."""
        scope = self.scope
        entered = np.unique(scope.method[self.used])
        if len(entered) < 2:
            return
        is_here = scope.count(self.used) > 0
        valid = np.setdiff1d(entered, scope.method[scope.first[is_invalid & is_here]])
        everyone = self._by_merit(entered)
        order = self._by_merit(valid) if len(valid) else everyone
        if scope.focus is not None and scope.focus in everyone:
            yield self._contest(scope.focus, list(dict.fromkeys(order + everyone)), scope.focus in valid)
            if not len(valid) or order[0] == scope.focus:
                return
        rivals = [each for each in (order if len(valid) > 1 else everyone) if each != scope.focus]
        yield self._contest(order[0], rivals, bool(len(valid)))

    def _contest(self, method: int, methods: list[int], is_among_valid: bool) -> Contest:
        scope, scenarios = self.scope, self.results.cells.scenarios
        rivals = [each for each in methods if each != method][:_MOST_RIVALS]
        leads = np.where(self.used & (scope.method == method), np.arange(len(self.used)), -1)
        leader = scenarios.to_rows(scenarios.reduce(np.maximum, leads)).astype(np.intp)
        other = np.where(self.used & np.isin(scope.method, rivals), leader, -1)
        gains = list(self._gains(pairs_of(self.results, self.aspect.key, other), rivals)) if rivals else []
        return Contest(self.aspect, gains, is_among_valid)

    def _by_merit(self, methods: Ints) -> list[int]:
        """Measured from each scenario's mean, so that a method gains nothing by sitting out the hard ones."""
        scope, scenarios, value = self.scope, self.results.cells.scenarios, self.aspect.scores.value
        value = np.log(value) if self.is_ratio else value
        used = self.used & np.isin(scope.method, methods) & np.isfinite(value)
        centre = scenarios.to_rows(scenarios.sum(np.where(used, value, 0)) / scenarios.sum(used))
        size = len(scope.method_cells)
        merit = np.bincount(scope.method[used], (value - centre)[used], size) / np.bincount(
            scope.method[used], None, size
        )
        # Rounded, so that the unit of the results does not choose between twins.
        return methods[np.argsort(-self.sign * np.nan_to_num(merit[methods]).round(9), kind="stable")].tolist()

    def _gains(self, pairs: Pairs, rivals: list[int]) -> Iterator[Gain]:
        """In the pairs, the rival is the first and the leader the second."""
        slopes = (1 / pairs.first, -1 / pairs.second) if self.is_ratio else (1.0, -1.0)
        gap = np.log(pairs.first / pairs.second) if self.is_ratio else pairs.first - pairs.second
        judged, is_paired = judge(pairs), (pairs.other >= 0) & np.isfinite(gap)
        tests = self._pairs * is_paired.sum() / len(rivals) * (1 - self.results.mc_level) / FALSE_FINDING_RATE
        duel = _Duel(
            self, pairs, -self.sign * gap, slopes, judged.verdict, judge(pairs, np.maximum(tests, 1.0)).verdict
        )
        is_described = np.isnan(self.aspect.scores.mcse).all()
        for rival in rivals:
            own = np.flatnonzero(
                is_paired & (self.scope.method == rival) & (judged.first_may_win | judged.second_may_win | is_described)
            )
            if len(own):
                yield duel.gain(own, judged.second_may_win[own], judged.first_may_win[own], self._pairs)


class _Duel:
    """The leader against its rivals, cell by cell."""

    def __init__(
        self, match: _Match, pairs: Pairs, lead: Floats, slopes: tuple[Floats | float, ...], verdict: Ints, sure: Ints
    ) -> None:
        """`lead` is positive where the leader is better. `sure` are the verdicts with Bonferroni's bound."""
        self.match, self.pairs, self.lead, self.slopes, self.verdict, self.sure = (
            match,
            pairs,
            lead,
            slopes,
            verdict,
            sure,
        )
        self.mcse = pairs.mcse_of(*slopes)

    def gain(self, own: Ints, may_win: Mask, may_lose: Mask, pairs: float) -> Gain:
        """The claim about one rival, whose cells are `own`."""
        match, scope, first, second = self.match, self.match.scope, self.pairs.first[own], self.pairs.second[own]
        wins, losses = (int(np.sum(self.verdict[own] == side)) for side in (Verdict.SECOND, Verdict.FIRST))
        is_general = bool(may_win.all()) and wins > losses and np.sum(np.sign(self.lead[own])) > 0
        is_general = is_general and self._is_clear(own, 1, -ndtri(FALSE_FINDING_RATE / (2 * pairs)))
        if np.isnan(self.mcse[own]).all():
            is_general = self.lead[own].mean() > 0 and np.mean(self.lead[own] > 0) >= MOSTLY
        regions = scope.regions(own, with_estimands=True)
        critical = -ndtri(FALSE_FINDING_RATE / (2 * pairs * regions.count))
        everything = Region(np.ones(len(own), dtype=bool))
        ahead = self._part(own, everything) if is_general else self._side(own, 1, may_win, critical)
        behind = self._side(own, -1, may_lose, critical)
        difference = self.pairs.difference.take(own)
        overall = Part(own, "", (), float(-difference.value.mean()), self._mcse_of_mean(difference.mcse))
        sizes = [abs(np.log(each.mean) if match.is_ratio else each.mean) for each in (ahead, behind) if each]
        gap = np.log(second.mean() / first.mean()) if match.is_ratio else second.mean() - first.mean()
        ran = [match.could_enter & (scope.method == scope.method[cell]) for cell in (own[0], self.pairs.other[own[0]])]
        return Gain(
            match.aspect,
            method=int(scope.method[self.pairs.other[own[0]]]),
            rival=int(scope.method[own[0]]),
            cell=int(self.pairs.other[own[0]]),
            overall=overall,
            wins=wins,
            losses=losses,
            withheld=int(np.sum(self.verdict[own] == Verdict.FAILURES)),
            ours=float(second.mean()),
            theirs=float(first.mean()),
            is_general=bool(is_general),
            ahead=ahead,
            behind=behind,
            also_ahead=self._further_wins(own, ahead, 1),
            also_behind=self._further_wins(own, behind, -1),
            is_ratio=match.is_ratio,
            is_ragged=not np.array_equal(*(match.results.cells.scenario_of[each] for each in ran)),
            gap=float(abs(gap)) / self._what_matters(own),
            is_partial=bool(self.pairs.is_partial[own].any()),
            driver=regions.driver(self.lead[own], self.mcse[own]),
            size=max(sizes, default=0) / self._what_matters(own),
            is_of_one_estimand=match.is_of_one_estimand,
            is_where_size_held=bool(((ran[0] | ran[1]) & ~match.used).any()),
        )

    def _further_wins(self, own: Ints, part: Part | None, sign: int) -> Part | None:
        if part is None:
            return None
        is_won = (self.verdict[own] == (Verdict.SECOND if sign > 0 else Verdict.FIRST)) | np.isnan(self.mcse[own])
        is_as_large = sign * self.lead[own] >= _AS_LARGE * abs(self.lead[part.cells].mean())
        further = is_won & is_as_large & ~np.isin(own, part.cells)
        return self._part(own, Region(further)) if further.any() else None

    def _side(self, own: Ints, sign: int, allowed: Mask, critical: float) -> Part | None:
        """Where one of the two is clearly ahead: a region, or else the scenario in which it is furthest ahead."""
        regions, lead = self.match.scope.regions(own, with_estimands=True), sign * self.lead[own]
        is_sure = self.sure[own] == (Verdict.SECOND if sign > 0 else Verdict.FIRST)
        z = lead / self.mcse[own]
        if np.isnan(self.mcse[own]).all():  # only the values can speak
            z, allowed = 2 * lead / self._what_matters(own), np.ones(len(own), dtype=bool)
            is_sure = lead >= self._what_matters(own)
        elif is_sure.any() and self._may_be_a_missed_tail(own[is_sure], sign):
            is_sure[:] = False
        region = regions.best(np.where(allowed, z, -np.inf))
        inside = own[region.holds]
        is_fair = len(inside) > 0 and allowed[region.holds].all() and np.mean(lead[region.holds] > 0) >= MOSTLY
        is_backed = is_sure[region.holds].any() and lead[region.holds].mean() > 0
        if (
            is_fair
            and (region.words or sign < 0 or len(own) == 1)
            and (is_backed or self._is_clear(inside, sign, critical))
        ):
            return self._part(own, region)
        return self._part(own, regions.only(int(np.where(is_sure, lead, 0).argmax()))) if is_sure.any() else None

    def _part(self, own: Ints, region: Region) -> Part:
        inside = own[region.holds]
        mean, mcse = self.match.sign * self.lead[inside].mean(), self._mcse_of_mean(self.mcse[inside], inside)
        if self.match.is_ratio:
            mean, mcse = np.exp(mean), np.exp(mean) * mcse
        return Part(inside, region.words, region.factors, float(mean), float(mcse))

    def _mcse_of_mean(self, mcse: Floats, cells: Ints | None = None) -> float:
        """Unless the cells are known to be independent, it is the most that any dependence could make it."""
        scope = self.match.scope
        is_one_estimand = self.match.is_of_one_estimand or (cells is not None and np.ptp(scope.estimand[cells]) == 0)
        return float(np.sqrt(np.sum(mcse**2)) / len(mcse) if scope.are_independent and is_one_estimand else mcse.mean())

    def _is_clear(self, cells: Ints, sign: int, critical: float) -> bool:
        lead = self.lead[cells]
        if self.match.is_ratio:  # the logarithm of a noisy mean is too low by half its squared relative error
            pairs = self.pairs
            own, other = (pairs.mcse_of(1, 0) / pairs.first)[cells], (pairs.mcse_of(0, 1) / pairs.second)[cells]
            lead = lead + (own**2 - other**2) / 2
        mean = sign * lead.mean()
        is_more_than_rounding = mean > 1e-9 * (1 if self.match.is_ratio else np.abs(self.pairs.first[cells]).mean())
        is_beyond_chance = mean > critical * self._mcse_of_mean(self.mcse[cells], cells)
        return bool(is_more_than_rounding and is_beyond_chance and not self._may_be_a_missed_tail(cells, sign))

    def _may_be_a_missed_tail(self, cells: Ints, sign: int) -> bool:
        match, count = self.match, self.pairs.replicates[cells]
        if not match.is_ratio or match.aspect.key == "width":
            return False
        scores, winner = match.aspect.scores, self.pairs.other[cells] if sign > 0 else cells
        pooled = count.sum() if match.scope.are_independent else count.min()
        # The MCSE of a mean of squares tells the kurtosis, 3 for normal errors. One cell may rule an average.
        relative = scores.mcse[winner] / scores.value[winner] * (1 if match.aspect.key in _SQUARES else 2)
        kurtosis = np.mean(1 + np.nan_to_num(scores.replicates[winner] * relative**2 / self.pairs.scenarios[cells]))
        is_wide_lead = np.abs(self.lead[cells].mean()) >= np.log(_CLEAR_RATIO)
        return bool(pooled < _PER_KURTOSIS * kurtosis and kurtosis > _LONG_TAILS and not is_wide_lead)

    def _what_matters(self, own: Ints) -> float:
        aspect = self.match.aspect
        if self.match.is_ratio:
            return float(-np.log1p(-_OF_ERROR) / (1 if aspect.key in _SQUARES else 2))
        if aspect.criterion.is_rate:
            return _OF_RATE
        spread = float(np.mean(aspect.scores.mcse[own] * np.sqrt(aspect.scores.replicates[own])))
        return _OF_SD * spread if spread > 0 else _OF_ERROR * float(np.abs(self.pairs.first[own]).mean())
