"""How columns of results fit together: an SE to the spread of its estimates, limits around them, a true value."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
from scipy.special import ndtri

from simdash.guessing.profile.table import FEW_LEVELS, Floats, Keys, Table, remembered, without
from simdash.roles import ROLES

USUAL_LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)
#: Correlations from which two columns move together at all, clearly, and closely.
WEAK, CLEAR, CLOSE = 0.3, 0.4, 0.7
#: A share of the rows that is all of them but for rounding and wild values.
NEARLY_ALL = 0.98
#: Fewer rows than the first give no correlation, fewer than the second no median, and fewer than the third no test.
_FEW_ROWS, LEAST_PAIRS, _ROWS_FOR_A_TEST = 5, 8, 30
_ROWS_RANKED, _ROWS_COMPARED = 4_000, 200
_MEDIAN_OF_ABSOLUTE_NORMAL = 0.6745
#: The logarithm of such a median has about this standard error, times the root of the number of rows.
_CHANCE_MISFIT = 1.5
#: A column has the size of one thing if it misses by less than the first factor, and the other by more than the second.
_FITS, _MISFITS = 1.2, 1.4
_FITS_AS_LOG, _MISFITS_AS_GIVEN, _RATIO_FAR_FROM_ONE = 1.1, 1.25, 1.4
#: Two columns are equal if this share of their rows differ by no more than rounding does.
_MOST_ROWS, _ROUNDING = 0.95, 0.02
#: The widths of intervals, in sds of the estimates, and the quantiles that they are built with.
_WIDTHS, _QUANTILES = (1.5, 25), (0.5, 4)
_SAME_QUANTILE, _SYMMETRIC, _LOPSIDED = 0.003, 0.01, 5
_OFTEN_TIED = 0.1
#: Estimates centre on a value within the first number of sds, in most cells, and are far from it beyond the second.
_CENTRED, _FAR, _MOST_CELLS = 0.4, 2, 0.6
_UNRELATED, _BARELY_RELATED = 0.15, 0.25
#: Some p-value comes as near 0 as this, or as this many times the gap that uniform ones leave.
_SMALL_P, _GAPS = 0.02, 5
#: A cell's median may miss the truth by half an sd, or three standard errors, and by so much of the truth's range.
_SDS_OFF, _ERRORS_OFF, _RANGE_OFF = 0.5, 3, (0.05, 0.15)


def share_valid(table: Table, name: Hashable, role: str) -> float:
    """The proportion of the column's numbers that are possible for the role, as 0 to 1 is for a p-value."""
    low, high = ROLES[role].valid
    values = table.finite(name)
    return float(((values >= low) & (values <= high)).mean()) if len(values) else 0.0


def _median(values: Floats) -> float:
    values = values[np.isfinite(values)]
    return float(np.median(values)) if len(values) >= LEAST_PAIRS else np.nan


def _steps(table: Table, values: Floats, keys: Keys) -> Floats:
    first, second = table.pairs(keys)
    return values[first] - values[second]


def centres(table: Table, values: Floats, keys: Keys) -> Floats:
    """For each sampled row, the median of its cell."""
    return pd.Series(values).groupby(table.cells(keys)).transform("median").to_numpy()


@remembered
def sd_in_cells(table: Table, name: Hashable, keys: Keys) -> float:
    """The typical sd within a cell, unmoved by wild values. NaN where the rows are too few."""
    return _median(np.abs(_steps(table, table.numbers(name), keys))) / _MEDIAN_OF_ABSOLUTE_NORMAL / np.sqrt(2)


def spread_ratio(table: Table, one: Hashable, other: Hashable, keys: Keys) -> float:
    """How many times as widely one of two columns spreads as the other."""
    narrow, wide = sorted(sd_in_cells(table, name, keys) for name in (one, other))
    return wide / narrow if narrow > 0 else np.nan


def correlation(one: Floats, other: Floats) -> float:
    """Of ranks, so that a few wild values do not decide it."""
    both = np.isfinite(one) & np.isfinite(other)
    one, other = one[both][:_ROWS_RANKED], other[both][:_ROWS_RANKED]
    if len(one) < _FEW_ROWS or not np.ptp(one) or not np.ptp(other):
        return np.nan
    return float(np.corrcoef(pd.Series(one).rank(), pd.Series(other).rank())[0, 1])


@remembered
def agreement(table: Table, one: Hashable, other: Hashable, keys: Keys) -> float:
    """The correlation of two columns within cells."""
    with np.errstate(all="ignore"):
        return correlation(_steps(table, table.numbers(one), keys), _steps(table, table.numbers(other), keys))


@remembered
def distance(table: Table, one: Hashable, other: Hashable, keys: Keys) -> float:
    """How far apart two columns typically lie, in sds of the wider one."""
    widest = max(sd_in_cells(table, one, keys), sd_in_cells(table, other, keys))
    return _median(np.abs(table.numbers(one) - table.numbers(other))) / widest if widest > 0 else np.nan


@remembered
def data_shared(table: Table, name: Hashable, keys: Keys, replicate: Keys, outcome: Hashable) -> float:
    """How closely one replicate's results go together across the column's levels: a correlation, less chance."""
    if not replicate or outcome is None:
        return np.nan
    residuals = table.numbers(outcome) - centres(table, table.numbers(outcome), keys)
    first, second = table.pairs((*without(keys, name), *replicate))
    if len(first) < _ROWS_FOR_A_TEST:
        return np.nan
    found = correlation(residuals[first], residuals[second])
    return found - 2 * (1 - found**2) / np.sqrt(len(first))


def _misfit(table: Table, errors: Floats, se: Floats, keys: Keys, among: Floats | None = None) -> float:
    """The factor, 1 or more, by which an SE misses the spread of the errors, less what chance explains."""
    first, second = table.pairs(keys)
    with np.errstate(all="ignore"):
        ratios = np.abs(errors[first] - errors[second]) / np.hypot(se[first], se[second])
        ratios = ratios[np.isfinite(ratios) if among is None else np.isfinite(ratios) & among[first]]
        off = abs(np.log(_median(ratios) / _MEDIAN_OF_ABSOLUTE_NORMAL))
    if not np.isfinite(off):
        return np.nan
    return float(np.exp(max(off - _CHANCE_MISFIT / np.sqrt(len(ratios)), 0)))


@remembered
def misfit(table: Table, name: Hashable, role: str, estimate: Hashable, keys: Keys, true: Hashable = None) -> float:
    """By what factor the column, as an "se" or a "variance", misses the spread of the estimates."""
    errors = table.numbers(estimate) - (0 if true is None else table.numbers(true))
    sizes = np.abs(table.numbers(name))
    return _misfit(table, errors, np.sqrt(sizes) if role == "variance" else sizes, keys)


def role_by_size(table: Table, name: Hashable, estimate: Hashable, keys: Keys, true: Hashable = None) -> str | None:
    """The role "se" or "variance", if the column has the size of one and plainly not of the other."""
    if share_valid(table, name, "se") < NEARLY_ALL:
        return None
    as_se, as_variance = (misfit(table, name, role, estimate, keys, true) for role in ("se", "variance"))
    if as_se < _FITS and as_variance > _MISFITS:
        return "se"
    return "variance" if as_variance < _FITS and as_se > _MISFITS else None


def is_se_of_logarithm(table: Table, se: Hashable, estimate: Hashable, keys: Keys) -> bool:
    """Whether, where the ratios are far from 1, the SE fits their logarithms and not themselves."""
    values = table.numbers(estimate)
    if not len(table.finite(estimate)) or table.finite(estimate).min() <= 0:
        return False
    logs = np.log(values)
    far = np.abs(centres(table, logs, keys)) > np.log(_RATIO_FAR_FROM_ONE)
    as_given, as_log = (_misfit(table, each, table.numbers(se), keys, far) for each in (values, logs))
    return as_log < _FITS_AS_LOG and as_given > _MISFITS_AS_GIVEN


def are_equal(one: Floats, other: Floats) -> bool:
    """Whether two columns are equal but for rounding."""
    both = np.isfinite(one) & np.isfinite(other)
    if both.sum() < _FEW_ROWS or not np.ptp(one[both]):
        return False
    one, other = one[both], other[both]
    return bool((np.abs(one - other) <= _ROUNDING * (np.abs(one) + np.median(np.abs(one)))).mean() > _MOST_ROWS)


@remembered
def is_width(table: Table, name: Hashable, lower: Hashable, upper: Hashable) -> bool:
    """Whether the column is `upper` less `lower` in the first rows."""
    values, low, high = (table.numbers(each)[:_ROWS_COMPARED] for each in (name, lower, upper))
    return are_equal(values, high - low)


def is_logarithm(table: Table, name: Hashable, of: Hashable) -> bool:
    """Whether the column is the natural logarithm of the column `of`, but for rounding."""
    with np.errstate(all="ignore"):
        return are_equal(np.exp(table.numbers(name)), table.numbers(of))


def other_scale(table: Table, true: Hashable, estimate: Hashable, keys: Keys) -> str | None:
    """The word "logarithm" or "exponential", if the estimates centre on that of the true value and not on itself."""
    truth, middles = table.numbers(true), centres(table, table.numbers(estimate), keys)
    sd = sd_in_cells(table, estimate, keys)
    with np.errstate(all="ignore"):
        if not _median(np.abs(middles - truth) / sd) > _FAR:
            return None
        for scale, values in (("logarithm", np.log(truth)), ("exponential", np.exp(truth))):
            if (np.abs(middles - values) / sd < _CENTRED).mean() > _MOST_CELLS:
                return scale
    return None


def is_drawn_truth(table: Table, name: Hashable, estimate: Hashable, keys: Keys) -> bool:
    """Whether the estimates follow a column that changes by replicate, with errors that do not depend on it."""
    errors = table.numbers(estimate) - table.numbers(name)
    tie = correlation(_steps(table, errors, keys), _steps(table, table.numbers(name), keys))
    return agreement(table, name, estimate, keys) > CLEAR and abs(tie) < _UNRELATED


@remembered
def error_measure(table: Table, name: Hashable, estimate: Hashable, true: Hashable, keys: Keys) -> str | None:
    """The words "squared error" or "absolute error", if that is all that the column is."""
    values, estimates = table.numbers(name), table.numbers(estimate)
    first, second = table.pairs(keys)
    with np.errstate(all="ignore"):
        for measure, size in (("squared error", np.sqrt(values)), ("absolute error", values)):
            if true is not None and are_equal(size, np.abs(estimates - table.numbers(true))):
                return measure
            # Whatever the true value of a cell, estimate ± size gives it back in each row.
            apart = np.abs(estimates[first] - estimates[second])
            same_side, opposite = np.abs(size[first] - size[second]), size[first] + size[second]
            nearer = np.where(np.abs(same_side - apart) < np.abs(opposite - apart), same_side, opposite)
            if len(first) >= LEAST_PAIRS and are_equal(apart, nearer):
                return measure
    return None


@remembered
def share_inside(table: Table, estimate: Hashable, lower: Hashable, upper: Hashable) -> float:
    """Of the rows that have all three. A limit that is None or infinite leaves its side open."""
    values = table.numbers(estimate)
    low, high = (np.full(len(values), np.nan) if n is None else table.numbers(n) for n in (lower, upper))
    known = ~np.isnan(values) & ~(np.isnan(low) & np.isnan(high))
    return float(1 - ((values < low) | (values > high))[known].mean()) if known.any() else np.nan


def are_limits(table: Table, estimate: Hashable, lower: Hashable, upper: Hashable, keys: Keys) -> bool:
    """Whether two columns behave as the limits of this estimate: around it, moving with it, and a few sds apart."""
    if not share_inside(table, estimate, lower, upper) >= NEARLY_ALL:
        return False
    if max((table.numbers(estimate) == table.numbers(limit)).mean() for limit in (lower, upper)) > _OFTEN_TIED:
        return False  # other methods' estimates on a coarse scale
    sd = sd_in_cells(table, estimate, keys)
    if not (sd > 0 and _WIDTHS[0] < _median(table.numbers(upper) - table.numbers(lower)) / sd < _WIDTHS[1]):
        return False
    return min(agreement(table, estimate, limit, keys) for limit in (lower, upper)) > CLEAR


@remembered
def quantile_used(table: Table, se: Hashable, lower: Hashable, upper: Hashable, as_logs: bool = False) -> float:
    """q, if the limits are q standard errors either side in every row; else NaN."""
    with np.errstate(all="ignore"):
        low, high = (np.log(table.numbers(name)) if as_logs else table.numbers(name) for name in (lower, upper))
        ratios = (high - low) / (2 * table.numbers(se))
    ratios = ratios[np.isfinite(ratios)]
    if len(ratios) < _FEW_ROWS:
        return np.nan
    least, middle, most = np.quantile(ratios, [0.1, 0.5, 0.9])
    return float(middle) if _QUANTILES[0] < middle < _QUANTILES[1] and most - least < _ROUNDING * middle else np.nan


def level_by_width(table: Table, se: Hashable, lower: Hashable, upper: Hashable) -> float | None:
    """The usual confidence level whose normal quantile the limits were built with."""
    quantile = quantile_used(table, se, lower, upper)
    return next((level for level in USUAL_LEVELS if abs(quantile - ndtri((1 + level) / 2)) < _SAME_QUANTILE), None)


def is_ratio(table: Table, estimate: Hashable, lower: Hashable, upper: Hashable) -> bool:
    """Whether the limits are positive, and equally far from the estimate as logarithms only."""
    values, low, high = map(table.numbers, (estimate, lower, upper))
    if not len(table.finite(lower)) or table.finite(lower).min() <= 0:
        return False
    with np.errstate(all="ignore"):
        as_logs = _median(np.abs(np.log(high * low / values**2) / np.log(high / low)))
        as_given = _median(np.abs((high + low - 2 * values) / (high - low)))
    return as_logs < _SYMMETRIC and as_given > max(_SYMMETRIC, _LOPSIDED * as_logs)


def tie_to_p_value(table: Table, name: Hashable, estimate: Hashable, se: Hashable = None) -> float:
    """How closely a column falls as the estimate gets further from 0, as its p-value would: at most 1."""
    with np.errstate(all="ignore"):
        z = table.numbers(estimate) / (1 if se is None else table.numbers(se))
        return float(np.fmax(-correlation(np.abs(z), table.numbers(name)), abs(correlation(z, table.numbers(name)))))


def may_be_test_of(table: Table, name: Hashable, estimate: Hashable, keys: Keys) -> bool:
    """Whether a column of p-values moves with the estimate at all, or the rows are too few to tell."""
    tie = np.fmax(tie_to_p_value(table, name, estimate), abs(agreement(table, name, estimate, keys)))
    return not tie < _BARELY_RELATED


def may_be_p_values(table: Table, name: Hashable) -> bool:
    """Estimates of a proportion lie in 0 to 1 too, but do not come as near 0 as some p-value does."""
    values = table.finite(name)
    return share_valid(table, name, "p_value") == 1 and values.min() <= max(_SMALL_P, _GAPS / len(values))


@remembered
def is_followed(table: Table, name: Hashable, estimate: Hashable, keys: Keys, method: Keys = ()) -> bool:
    """Whether some method's estimates centre on the column's value, at each of its levels and those of `keys`."""
    values = table.distinct(name)
    frame = pd.DataFrame({"error": table.numbers(estimate) - table.numbers(name), "method": table.cells(method)})
    varies_by_row = len(values) > max(FEW_LEVELS, len(table.rows) / FEW_LEVELS)
    if varies_by_row and not correlation(table.numbers(estimate), table.numbers(name)) > WEAK:
        return False
    errors = frame.groupby(table.cells((*keys, *method) if varies_by_row else (name, *keys, *method)))
    centre, counts = errors["error"].median().abs(), errors["error"].count()
    if not len(values) or counts[counts > 0].median() < _FEW_ROWS:
        return False
    allowed = errors["error"].std() * np.maximum(_SDS_OFF, _ERRORS_OFF / np.sqrt(counts.clip(lower=1)))
    if len(values) > 1:
        # Noisy estimates are near anything: they must also tell the levels apart.
        allowed = np.minimum(allowed + _RANGE_OFF[0] * np.ptp(values), _RANGE_OFF[1] * np.ptp(values))
    fits = (centre <= allowed)[counts > 1]
    return bool(fits.groupby(errors["method"].first()).all().any())


def says_the_same(table: Table, flag: Hashable, truths: Floats) -> bool:
    """Whether a yes-or-no column has both answers, and each where `truths` has it as 1 or 0."""
    said = table.scores(flag)
    both = ~np.isnan(said) & ~np.isnan(truths)
    if both.sum() < LEAST_PAIRS:
        return False
    return all(
        (said[both] == answer).any() and (truths[both][said[both] == answer] == answer).mean() > _MOST_ROWS
        for answer in (0, 1)
    ) and bool((said[both] == truths[both]).mean() >= NEARLY_ALL)


def lies_between(values: Floats, low: Floats, high: Floats) -> Floats:
    """1 where a value lies between its limits, 0 where it does not, and NaN where one of the three is missing."""
    return np.where(np.isnan(values + low + high), np.nan, (low <= values) & (values <= high))
