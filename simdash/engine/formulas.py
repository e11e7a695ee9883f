"""The criteria whose formula takes more than a line of the catalogue."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from simdash.engine import mcse_formulas
from simdash.engine.groups import Floats
from simdash.engine.mcse_formulas import Statistic, jack, root
from simdash.engine.moments import Moments
from simdash.engine.samples import Sample

Formula = Callable[[Sample], Statistic]


def mean_of(quantity: str) -> Formula:
    """The formula for the mean of one of a sample's quantities, such as "error"."""
    return lambda sample: mcse_formulas.mean(sample.moments(quantity))


def median_of(quantity: str) -> Formula:
    """The formula for the median of one of a sample's quantities."""
    return lambda sample: mcse_formulas.median(sample.ordered(quantity), sample.groups, lambda: sample.values(quantity))


def quantile_of(quantity: str, share: float) -> Formula:
    """The formula for the value that this share of a sample's quantity lies below."""
    return lambda sample: mcse_formulas.quantile(
        sample.ordered(quantity), sample.groups, share, lambda: sample.values(quantity)
    )


def root_of(formula: Formula) -> Formula:
    """The formula for the square root of another, as the RMSE is of the MSE."""
    return lambda sample: root(formula(sample))


def jack_of(formula: Callable[..., Floats], *quantities: str) -> Formula:
    """The formula for a function of some quantities' moments, with the jackknife's MCSE."""
    return lambda sample: jack(formula, *(sample.moments(quantity) for quantity in quantities))


def rate_of(hits: Callable[[Sample], Any]) -> Formula:
    """The formula for the share of rows that `hits` marks, with the binomial MCSE."""
    return lambda sample: mcse_formulas.rate(hits(sample), sample.groups)


def variance(sample: Sample) -> Statistic:
    """The empirical variance of the estimates, with an MCSE from their fourth moment."""
    estimate = sample.moments("estimate")
    return replace(
        jack(lambda moments: moments.variance, estimate),
        mcse=lambda: np.sqrt((estimate.fourth - estimate.variance**2) / sample.groups.k),
    )


def trimmed_bias(sample: Sample) -> Statistic:
    """The mean error without the share `trim` at each end. Its MCSE comes from the winsorized errors."""
    groups, ordered = sample.groups, sample.ordered("error")
    # The allowance keeps 0.29 × 100, which is 28.999… in binary, from rounding down.
    cut = np.floor(sample.settings.trim * groups.k + 1e-9)
    low, high = groups.at(ordered, cut), groups.at(ordered, groups.k - 1 - cut)
    pulled_in = Moments(np.clip(ordered, groups.to_rows(low), groups.to_rows(high)), groups)
    kept = groups.k - 2 * cut
    value = pulled_in.mean - cut * ((low - pulled_in.mean) + (high - pulled_in.mean)) / kept
    return Statistic(
        value,
        groups,
        lambda: np.where(kept > 1, pulled_in.sd * np.sqrt(groups.k) / kept, np.nan),
        pull=lambda: np.clip(sample.error, groups.to_rows(low), groups.to_rows(high)),
    )


variance_ratio = jack_of(
    lambda variance, estimate: variance.mean / estimate.variance, "variance", "estimate_about_truth"
)


def relative_mse_of_variance(variance: Any, estimate: Any) -> Floats:
    """The mean squared error of the reported variances over the squared empirical variance, from their moments."""
    return ((variance.mean - estimate.variance) ** 2 + variance.variance) / estimate.variance**2


def covers_mean_estimate(sample: Sample) -> Any:
    """Per row, whether the interval contains the cell's mean estimate, for the bias-eliminated coverage."""
    shift = sample.rows.columns.get("shift", 0.0)
    return sample.covers(shift + sample.groups.to_rows(Moments(sample.rows["estimate"] - shift, sample.groups).mean))


def interval_score(sample: Sample) -> Statistic:
    """The mean of the width plus 2/(1 − level) times the distance by which the interval misses the truth."""
    (lower, upper), true = sample.limits, sample.rows["true"]
    distance = np.maximum(np.maximum(lower - true, true - upper), 0)
    return _mean_or_infinite(upper - lower + 2 / (1 - sample.level) * distance, sample)


def width(sample: Sample) -> Statistic:
    """The mean length of the intervals, which one infinite interval makes infinite."""
    return _mean_or_infinite(sample.values("width"), sample)


def _mean_or_infinite(values: Floats, sample: Sample) -> Statistic:
    mean = mcse_formulas.mean(Moments(values, sample.groups))
    if np.isfinite(mean.value).all():
        return mean
    # Numbers that are merely too large to compute with leave the mean undefined.
    lower, upper = sample.limits
    is_open = np.isinf(values) & (np.isinf(lower) | np.isinf(upper)) & sample.settings.has("limits")
    otherwise = np.where(np.isfinite(mean.value), mean.value, np.nan)
    return replace(mean, value=np.where(sample.groups.sum(is_open) > 0, np.inf, otherwise))


def extra(key: str, is_rate: bool) -> Formula:
    """The formula that averages a column of the rows as it is: as the rate of its 1s, or as a mean."""
    if is_rate:
        return rate_of(lambda sample: sample.rows[key] == 1)
    return lambda sample: mcse_formulas.mean(Moments(sample.rows[key], sample.groups))


def median_ratio(sample: Sample) -> Statistic:
    """The median of the estimate over the true value; undefined in a cell with any true value of 0."""
    ratio = median_of("ratio")(sample)
    # Sorting moves the NaNs of a zero true value to the end, where a median would pass over them.
    return replace(ratio, value=np.where(sample.groups.sum(sample.rows["true"] == 0) > 0, np.nan, ratio.value))
