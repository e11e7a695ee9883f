"""Which of two methods is better. The head to head, the ranking and the overview all take their verdicts from here."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy.special import stdtrit

from simdash.analysis.off_target import without_skew
from simdash.analysis.pairs import Pairs
from simdash.analysis.size_checks import Size, is_power, sizes_of
from simdash.common.wording import counted
from simdash.engine.groups import Floats, Ints, Mask
from simdash.engine.results import Results
from simdash.engine.targets import EXACTLY
from simdash.errors import SimdashError

#: A method cannot win if it lacks this much more of the replicates than its rival, or more than the second share.
MORE_FAILURES, MOST_FAILURES = 0.1, 0.5
FEWEST_PAIRS = 10
#: For these a plain mean of differences is ruled by the scenario with the largest scale, so ratios are averaged.
ON_A_SCALE = ("mse", "rmse", "variance", "empirical_se", "width")
#: Two routines for the same estimator differ by rounding: by less than this share of an MCSE.
ROUNDING = 1e-6
#: Of near twins, whose difference has less than this share of their MCSE, its skewness is lost to rounding.
_TWINS = 1e-3


class Verdict(IntEnum):
    """What a pair shows."""

    FIRST = 0
    SECOND = 1
    TIE = 2
    INFLATED = 3
    DIFFERS = 4
    UNDEFINED = 5
    SIZE_UNKNOWN = 6
    FAILURES = 7
    TOO_FEW = 8

    @property
    def word(self) -> str:
        """As a table gives it."""
        return "not tested" if self >= Verdict.SIZE_UNKNOWN else self.name.lower()

    @property
    def reason(self) -> str:
        """Why nobody wins; empty for a win or a tie."""
        return _REASONS.get(self, "")


_REASONS = {
    Verdict.INFLATED: "the test with more power has too high a Type I error",
    Verdict.DIFFERS: "the values differ, but neither side is the better one",
    Verdict.UNDEFINED: "the difference has no Monte Carlo interval",
    Verdict.SIZE_UNKNOWN: "the test with more power is not shown to hold its Type I error",
    Verdict.FAILURES: "the method that is ahead fails too often, so it may be ahead on the easy data sets alone",
    Verdict.TOO_FEW: "the two methods have too few replicates in common",
}


@dataclass(frozen=True, eq=False)
class Judgement:
    """For each cell against its other one."""

    verdict: Ints
    #: By how much the first is nearer to what is wanted, whether or not that is more than chance.
    lead: Floats
    #: Whether each side would be given the win, if it were clearly ahead.
    first_may_win: Mask
    second_may_win: Mask


def has_better_side(results: Results, key: str) -> bool:
    """Whether one of two different values can be called the better."""
    criterion = results.criteria[key]
    return criterion.target is not None and not (criterion.is_rejection and np.isnan(results.null_share).all())


def loss_of(results: Results, key: str) -> Callable[[Floats], Floats]:
    """How bad each cell's values would be. NaN where that cannot be told, as for a mix of Type I error and power."""
    criterion, target, side = results.criteria[key], results.targets(key), results.sides(key)
    if criterion.target is None:
        raise SimdashError(f"{criterion.label} has no target, so no method is best at it. Choose another criterion.")
    if not has_better_side(results, key):
        raise SimdashError("Ranking by rejection rate needs a true value, to tell Type I error from power.")
    if criterion.target == "low":
        return np.positive
    is_high = results.null_share == 0 if criterion.is_rejection else criterion.target == "high"

    def loss(value: Floats) -> Floats:
        missed = np.where(side == EXACTLY, np.abs(value - target), np.maximum(side * (target - value), 0))
        return np.where(is_high, -value, missed)

    return loss


def judge(pairs: Pairs, among: Floats | float | None = None) -> Judgement:
    """Each pair by itself, at the Monte Carlo level; or more strictly, as the one chosen from `among` so many pairs."""
    results, key, gap = pairs.results, pairs.key, pairs.difference
    with np.errstate(all="ignore"):
        reach = results.reach(pairs.independent_replicates)
        rounding = ROUNDING * np.fmax(pairs.mcse_of(1, 0), pairs.mcse_of(0, 1))
        is_apart = (gap.lower * gap.upper > 0) & ~(np.abs(gap.value) <= rounding)
        if among is not None:
            freedom = np.maximum(np.nan_to_num(pairs.independent_replicates, nan=np.inf) - 1, 1)
            reach = stdtrit(freedom, 1 - (1 - results.mc_level) / (2 * among))
            is_apart &= _is_apart_though_chosen(pairs, reach)
        is_apart |= np.isinf(gap.value)
        lead = np.full(len(is_apart), np.nan)
        if has_better_side(results, key):
            lead = loss_of(results, key)(pairs.second) - loss_of(results, key)(pairs.first)
            lead[np.abs(lead) <= rounding] = 0
            is_apart &= ~_are_equally_far(pairs, reach)
    bars = _bars(pairs)
    bar = np.where(lead > 0, *bars)
    conditions = {
        Verdict.UNDEFINED: np.isnan(gap.lower) & ~np.isinf(gap.value),
        Verdict.TOO_FEW: pairs.is_partial & (pairs.replicates < FEWEST_PAIRS),
        Verdict.TIE: ~is_apart | (lead == 0),
        Verdict.DIFFERS: np.isnan(lead),
    }
    won = np.where(bar >= 0, bar, np.where(lead > 0, Verdict.FIRST, Verdict.SECOND))
    verdict = np.select(list(conditions.values()), list(conditions), won)
    is_judged = ~conditions[Verdict.UNDEFINED] & ~conditions[Verdict.TOO_FEW]
    return Judgement(verdict, lead, is_judged & (bars[0] < 0), is_judged & (bars[1] < 0))


def _is_apart_though_chosen(pairs: Pairs, reach: Floats) -> Mask:
    """Far out in the tails, the normal approximation needs help."""
    gap, count = pairs.difference, pairs.replicates
    if pairs.results.criteria[pairs.key].is_rate:  # McNemar's test, with its correction for continuity
        known = np.nan_to_num(count, nan=np.inf)
        return np.abs(gap.value) - 1 / known > reach * np.sqrt(gap.mcse**2 + gap.value**2 / known)
    # A method with a long tail looks better than it is in a run that has missed the tail.
    skewness = np.where(gap.mcse > _TWINS * pairs.mcse_of(1, 0), np.sign(gap.value) * pairs.skewness, 0)
    t = np.abs(gap.value) / gap.mcse
    return (t > reach) & ~(without_skew(t, skewness) <= reach)


def _are_equally_far(pairs: Pairs, reach: Floats | float) -> Mask:
    """With a target t, a is nearer than b exactly when (a − b)(a + b − 2t) < 0, so the second factor must not be 0."""
    results, key = pairs.results, pairs.key
    target, side = results.targets(key), results.sides(key)
    if np.isnan(target).all():
        return np.zeros(len(target), dtype=bool)
    straddle = np.abs(pairs.first + pairs.second - 2 * target) <= reach * pairs.mcse_of(1, 1)
    # All that keep to a bound are equally good, so a method is worse only if it clearly does not.
    first_keeps = side * (target - pairs.first) <= reach * pairs.mcse_of(1, 0)
    second_keeps = side * (target - pairs.second) <= reach * pairs.mcse_of(0, 1)
    return np.where(side == EXACTLY, straddle, first_keeps & second_keeps)


def _bars(pairs: Pairs) -> tuple[Ints, Ints]:
    """For each side, the verdict that it gets in place of a win; -1 if it may win."""
    results, key = pairs.results, pairs.key
    size = np.where(is_power(results, key), sizes_of(results, key), Size.HELD)

    def bar(size: Ints, lacks: Floats, rival_lacks: Floats) -> Ints:
        fails = _fails_too_often(lacks, rival_lacks) & (key != "failure_rate")
        conditions = [size == Size.INFLATED, size == Size.UNKNOWN, fails]
        return np.select(conditions, [Verdict.INFLATED, Verdict.SIZE_UNKNOWN, Verdict.FAILURES], -1)

    return bar(size, pairs.first_lacks, pairs.second_lacks), bar(
        size[pairs.other], pairs.second_lacks, pairs.first_lacks
    )


def _fails_too_often(lacks: Floats, rival_lacks: Floats) -> Mask:
    return (lacks > rival_lacks + MORE_FAILURES) | (lacks > MOST_FAILURES)


def pair_cautions(pairs: Pairs, shown: Ints, label: str) -> list[str]:
    """What a reader must know of the pairs of these cells: that they leave rows out, or that the failures differ."""
    said, cells = [], pairs.results.cells
    if pairs.is_partial[shown].any():
        what = "scenarios and replicates" if pairs.scenarios.max() > 1 else "replicates"
        said.append(f"{label} uses only the {what} that both methods have.")

    def scenarios(flags: Mask) -> str:
        return counted(len(np.unique(cells.scenario_of[shown[flags[shown]]])), "scenario")

    lacks = pairs.first_lacks, pairs.second_lacks
    fails = (_fails_too_often(*lacks) | _fails_too_often(*lacks[::-1])) & (pairs.key != "failure_rate")
    if fails[shown].any():
        said.append(
            f"In {scenarios(fails)} a method fails far more often than its rival, or in most replicates, so the "
            "comparison may rest on the easier data sets."
        )
    if (is_few := pairs.is_partial & (pairs.replicates < FEWEST_PAIRS) & (pairs.replicates > 0))[shown].any():
        said.append(f"In {scenarios(is_few)} the two methods have fewer than {FEWEST_PAIRS} replicates in common.")
    return said
