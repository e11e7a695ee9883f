"""How far from its target a criterion may be in practice, and which cells are shown to be no further."""

import numpy as np
from scipy.special import ndtri, stdtr

from simdash.analysis.number_texts import target_text
from simdash.analysis.off_target import MOST_SHRINKING, binomial_tails, without_skew
from simdash.analysis.wild_results import wild_results
from simdash.engine.groups import Floats, Mask
from simdash.engine.influence import skewness
from simdash.engine.results import Results
from simdash.engine.targets import AT_LEAST, AT_MOST

#: Half the nominal error rate is Bradley's (1978) liberal band, and 0.4 SD the bias that Collins et al. (2001) allow.
_OF_ERROR_RATE, OF_SD, OF_FAILURES = 0.5, 0.4, 0.05
_FIXED = {"model_se_error": 10.0, "variance_ratio": 0.2, "standardized_bias": OF_SD}
_FIXED |= {"relative_bias": 0.1, "percent_bias": 10.0, "mean_ratio": 0.1}
_IN_PERCENT = ("model_se_error", "percent_bias")
#: The chance that a cell on the edge of its margin is shown to be within it.
FALSE_HOLD_RATE = 0.05
#: The number of replicates that is advised shows every cell of a faultless method to hold with this chance.
_POWER = 0.8


def _is_share(results: Results, key: str) -> bool:
    criterion = results.criteria[key]
    return criterion.is_rate or bool(criterion.side and 0 < (criterion.nominal or 0) < 1)


def margins(results: Results, key: str) -> Floats:
    """Per cell, the miss that starts to matter; NaN where nothing gives the criterion a scale."""
    if key in _FIXED:
        return np.full(len(results.cells), _FIXED[key])
    if _is_share(results, key):
        error_rate = np.minimum(results.nominals(key), 1 - results.nominals(key))
        return np.where(error_rate == 0, OF_FAILURES, _OF_ERROR_RATE * error_rate)
    # Wild results would widen the margin by more than they move the mean, and so excuse any miss.
    return OF_SD * np.fmin(_spread(results, key), wild_results(results, key).tame_sd)


def margin_words(results: Results, key: str) -> str:
    """The margin as a reader is told it, to follow "within"."""
    criterion, target = results.criteria[key], results.criteria[key].nominal
    if key in _FIXED:
        return f"±{_FIXED[key]:g}{'%' if key in _IN_PERCENT else ''}" + (f" of {target:g}" if target else "")
    if not _is_share(results, key):
        return f"±{OF_SD:g} SD" + (f" of {target:g}" if target else "")
    if target is None:
        return "half of its nominal error rate"
    margin = float(margins(results, key)[0])
    low, high = max(target - margin, 0), min(target + margin, 1)
    ends = (0 if criterion.side == AT_MOST else low, 1 if criterion.side == AT_LEAST else high)
    return " to ".join(target_text(criterion, end) for end in ends)


def _spread(results: Results, key: str) -> Floats:
    """The SD of a single result. For a bias it is that of the errors, which differs if the true value is drawn."""
    scores, criteria = results.score(key), results.criteria
    is_of_single_cells = len(results.cells) == len(results.origin.cells) and not results.is_nested
    sd = scores.mcse * np.sqrt(scores.replicates) if is_of_single_cells or key != "bias" else np.nan * scores.value
    if key != "bias" or not np.isnan(sd).any():
        return sd

    def square(name: str, power: int) -> Floats:
        return results.score(name).value ** power if name in criteria else np.full(len(sd), np.nan)

    of_errors = [square("mse", 1) - scores.value**2, square("rmse", 2) - scores.value**2]
    of_estimates = [square("empirical_se", 2), square("variance", 1)]
    # In a finished table, rounding can spoil the difference of two squares.
    for variance in of_errors + of_estimates if results.origin.settings else of_estimates + of_errors:
        sd = np.where(np.isnan(sd), np.sqrt(np.where(variance > 0, variance, np.nan)), sd)
    return sd


def shown_within(results: Results, key: str, margin: Floats) -> Mask:
    """By two one-sided tests. Many cells need no adjustment, since a false hold needs a bad cell to pass."""
    scores, target, side = results.score(key), results.targets(key), results.sides(key)
    freedom = np.where(np.isnan(scores.replicates), np.inf, np.maximum(scores.replicates - 1, 1))
    with np.errstate(all="ignore"):
        from_low, from_high = ((scores.value - end) / scores.mcse for end in (target - margin, target + margin))
        if not results.criteria[key].is_rate:
            from_low, from_high = _despite_skew(results, key, from_low, from_high)
        above_low, below_high = stdtr(freedom, -from_low), stdtr(freedom, from_high)
        if results.criteria[key].is_rate:
            exact_low = np.where(target - margin <= 0, 0, binomial_tails(scores, target - margin)[1])
            exact_high = np.where(target + margin >= 1, 0, binomial_tails(scores, target + margin)[0])
            is_rough = results.is_nested & (scores.mcse > 0)  # its MCSE is itself uncertain
            above_low = np.where(is_rough, np.maximum(exact_low, above_low), exact_low)
            below_high = np.where(is_rough, np.maximum(exact_high, below_high), exact_high)
    is_exact = (scores.value == target) & (scores.mcse == 0) & (margin == 0)
    passes_low, passes_high = above_low < FALSE_HOLD_RATE, below_high < FALSE_HOLD_RATE
    return is_exact | ((passes_low | (side == AT_MOST)) & (passes_high | (side == AT_LEAST)) & ~np.isnan(target))


def _despite_skew(results: Results, key: str, from_low: Floats, from_high: Floats) -> tuple[Floats, Floats]:
    """The two values of t, each corrected for skewness where that weakens it. A run may have missed a long tail."""
    critical, nearer = -ndtri(FALSE_HOLD_RATE), np.fmin(from_low, -from_high)
    in_doubt = (nearer > critical) & (nearer < MOST_SHRINKING * critical)
    skew = skewness(results, key, in_doubt)
    low, high = np.fmin(from_low, without_skew(from_low, skew)), np.fmax(from_high, without_skew(from_high, skew))
    return np.where(in_doubt, low, from_low), np.where(in_doubt, high, from_high)


def replicates_to_hold(results: Results, key: str, margin: Floats, scenarios: Floats) -> Floats:
    """Per cell, about the replicates with which a method that is on target in so many scenarios is shown to hold."""
    scores, target = results.score(key), results.nominals(key)
    of_test = of_cell = scores.mcse * np.sqrt(scores.replicates)
    if results.criteria[key].is_rate and not results.is_nested:
        error_rate = np.minimum(target, 1 - target)
        of_test, of_cell = (np.sqrt(rate * (1 - rate)) for rate in (error_rate + margin, error_rate))
    with np.errstate(all="ignore"):
        reach = -ndtri(FALSE_HOLD_RATE) * of_test - ndtri((1 - _POWER) / (2 * scenarios)) * of_cell
        return (reach / margin) ** 2
