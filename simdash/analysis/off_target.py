"""Which cells miss a target by more than Monte Carlo error explains, with false alarms kept rare."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betainc, stdtr

from simdash.engine.groups import Floats, Mask
from simdash.engine.influence import skewness
from simdash.engine.mcse_formulas import implied_trials
from simdash.engine.results import Results, Scores
from simdash.engine.targets import AT_LEAST, AT_MOST

#: The chance, by Bonferroni's bound, that a study of faultless methods raises any alarm.
FALSE_ALARM_RATE = 0.01
# A sample whose mean is far off has missed the long tail, and so understates the skewness by about this much.
_UNSEEN_SKEW = 2.0
#: No skewness shrinks t by more than this factor, unless it ends below 1.
MOST_SHRINKING = 4


@dataclass(frozen=True, eq=False)
class Verdict:
    """For one criterion, which cells could be tested against its target and which miss it."""

    key: str
    tested: Mask
    is_off: Mask
    #: The distance from the target, to find the worst cell.
    distance: Floats


def judge_targets(results: Results, keys: list[str]) -> list[Verdict]:
    """Test every cell of these criteria against its target, with one Bonferroni bound over all the tests."""
    with np.errstate(all="ignore"):
        chances = [_p_values(results, key) for key in keys]
        bound = FALSE_ALARM_RATE / max(sum(int((~np.isnan(chance)).sum()) for chance in chances), 1)
        verdicts = []
        for key, chance in zip(keys, chances, strict=True):
            is_off = chance < bound
            if not results.criteria[key].is_rate:
                is_off = _off_despite_skew(results, key, is_off, bound)
            distance = np.abs(results.score(key).value - results.targets(key))
            verdicts.append(Verdict(key, ~np.isnan(chance), is_off, distance))
        return verdicts


def binomial_tails(scores: Scores, target: Floats | float) -> tuple[Floats, Floats]:
    """The exact chances of a rate so low, and of one so high; a normal approximation fails far out."""
    value = scores.value
    with np.errstate(all="ignore"):
        # From the MCSE where possible, since a rate may be an average.
        k = implied_trials(value, scores.mcse, scores.replicates)
        if np.isnan(k).any() and (known := k[scores.mcse > 0]).size:
            # A rate of 0 or 1 has an MCSE of 0, which implies nothing. The other cells show the size of the run.
            k = np.where(np.isnan(k) & (scores.mcse == 0), known.min(), k)
        hits = value * k
        below = np.where(hits < k, betainc(k - hits, hits + 1, 1 - target), 1)
        above = np.where(hits > 0, betainc(hits, k - hits + 1, target), 1)
    return np.where(np.isnan(hits + target), np.nan, below), np.where(np.isnan(hits + target), np.nan, above)


def _p_values(results: Results, key: str) -> Floats:
    if results.criteria[key].is_rate:
        low, high = binomial_tails(results.score(key), results.targets(key))
        if results.is_nested:
            low, high = _tails_of_few_replicates(results, key, low, high)
    else:
        t, df = _studentized(results, key)
        low, high = stdtr(df, t), stdtr(df, -t)
    side = results.sides(key)
    return 2 * np.select([side == AT_MOST, side == AT_LEAST], [high, low], np.minimum(low, high))


def _tails_of_few_replicates(results: Results, key: str, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The MCSE of a rate over clustered rows is itself uncertain, and far too small if the bad replicates are rare."""
    scores, target = results.score(key), results.targets(key)
    t, df = _studentized(results, key)
    rarer_below, rarer_above = binomial_tails(replace(scores, mcse=np.zeros(len(t))), target)
    low = np.where(target < 0.5, rarer_below, np.fmax(low, stdtr(df, t)))
    return low, np.where(target < 0.5, np.fmax(high, stdtr(df, -t)), rarer_above)


def _studentized(results: Results, key: str) -> tuple[Floats, Floats]:
    scores, target = results.score(key), results.targets(key)
    value, mcse, k = scores.value, scores.mcse, scores.replicates
    if key == "model_se_error":
        # Nearer to normal as a log ratio. Its MCSE rests on fourth moments, so it has far fewer df.
        value, mcse, k = np.log1p(value / 100), mcse / (100 + value), k / 5
    # Replicates that are all alike may have missed a rare value, so they test nothing.
    t = np.where(mcse > 0, (value - target) / mcse, np.where((value == target) & (mcse == 0), 0, np.nan))
    return t, np.where(np.isnan(k), np.inf, np.maximum(k - 1, 1))


def _off_despite_skew(results: Results, key: str, is_off: Mask, bound: float) -> Mask:
    """Those of the cells that are still off once t is corrected for skewness."""
    t, df = _studentized(results, key)
    in_doubt = is_off & (2 * stdtr(df, -np.abs(t) / MOST_SHRINKING) >= bound)
    corrected = without_skew(t, skewness(results, key, in_doubt))
    return is_off & (~in_doubt | (2 * stdtr(df, -np.abs(corrected)) < bound))


def without_skew(t: Floats, skewness: Floats) -> Floats:
    """Hall's (1992) transformation of the t of a value whose estimated distribution has this skewness."""
    skew = _UNSEEN_SKEW * skewness
    return t + skew * t**2 / 3 + skew**2 * t**3 / 27 + skew / 6
