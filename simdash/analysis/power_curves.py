"""Where a power curve reaches a goal: a probit fit near the crossing, and the interval that inverting it gives."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import isotonic_regression
from scipy.special import chdtrc, ndtr, ndtri

from simdash.analysis.size_checks import effect_factor
from simdash.common import progress
from simdash.engine.groups import Floats, Ints
from simdash.engine.mcse_formulas import wilson
from simdash.engine.results import Results, z_value
from simdash.engine.settings import checked_number
from simdash.errors import SimdashError

# Levels take part in the fit while their power is within this many probits of the goal.
_REACH = 1.3
# With fewer rejections or fewer misses than this, a level's probit says little.
_LEAST_EVENTS = 2
_CLEAR_TURN = 4
_MANY_LEVELS = 8
_UNKNOWN_TRIALS = 1000


@dataclass(frozen=True, eq=False)
class _Curve:
    """Levels in an order in which the power should not fall."""

    cells: Ints
    x: Floats
    rate: Floats
    trials: Floats

    def take(self, levels: Any) -> "_Curve":
        return _Curve(self.cells[levels], self.x[levels], self.rate[levels], self.trials[levels])

    def inward(self, rate: Floats) -> Floats:
        return np.clip(rate, 0.5 / self.trials, 1 - 0.5 / self.trials)


@dataclass(frozen=True, eq=False)
class _Crossing:
    place: float = np.nan
    error: float = np.nan
    ends: tuple[float, float] = (np.nan, np.nan)
    remarks: tuple[str, ...] = ()
    #: The cells of the fit, and by how much the place moves with the power of each.
    cells: Ints | None = None
    weights: Floats | None = None


def reaches(results: Results, key: str, name: Any, power: float) -> pd.DataFrame:
    """Where each power curve along a numeric factor reaches `power`."""
    factor, cells, scores = results.cells[name], results.cells, results.score(key)
    if factor.numbers is None or factor.name not in cells.varying(cells.by):
        raise SimdashError(f"A power curve needs a numeric factor with several levels, and {name!r} is not one.")
    power, x = checked_number("power", power, 0, 1), factor.numbers[factor.codes]
    # The probit of power is near linear in an effect, and in the root of a sample size.
    is_size = factor.name not in (effect_factor(results), results.origin.true_column) and x.min() >= 2
    with np.errstate(all="ignore"):
        trials = np.where(scores.mcse > 0, scores.value * (1 - scores.value) / scores.mcse**2, scores.replicates)
    has_trials = trials > 0
    whole = _Curve(
        np.arange(len(x)), np.sqrt(x) if is_size else x, scores.value, np.where(has_trials, trials, _UNKNOWN_TRIALS)
    )

    number, first = cells.combinations(other for other in cells.factors if other != factor.name)
    members = np.split(np.lexsort((x, number)), np.cumsum(np.bincount(number))[:-1])
    kept = [at for at, own in enumerate(members) if not (results.null_share[own] == 1).all()]
    if not kept:
        raise SimdashError("The null is true in every scenario, so there is no power curve.")
    curves = [whole.take(members[at][~np.isnan(scores.value[members[at]])]) for at in kept]
    z = z_value(results.mc_level)
    found: list[_Crossing] = []
    for curve in curves:
        progress.report("Fitting", len(found), len(curves))
        found.append(_crossing(curve, power, z))
    if results.shares_draws:
        scales = _for_shared_draws(results, key, found)
        found = [_crossing(curve, power, z, scale) for curve, scale in zip(curves, scales, strict=True)]

    place, error = (np.array([getattr(each, part) for each in found]) for part in ("place", "error"))
    is_known = np.array([has_trials[curve.cells].all() for curve in curves])
    ends = np.where(is_known, np.sort([each.ends for each in found], axis=1).T, np.nan)
    value, lower, upper = np.maximum([place, *ends], 0) ** 2 if is_size else (place, *ends)
    mcse = np.where(is_known, error * (2 * place if is_size else 1), np.nan)
    remarks = ["; ".join(each.remarks) for each in found]
    columns = {"value": value, "mcse": mcse, "mc_lower": lower, "mc_upper": upper, "remark": remarks}
    return cells.take(first[kept], without=[factor.name]).frame(columns)


def _for_shared_draws(results: Results, key: str, found: list[_Crossing]) -> Floats:
    """By how much each crossing's error exceeds that with independent levels."""
    weights, linear = sparse.lil_array((len(found), len(results.cells))), results.linear(key)
    assert linear is not None
    for row, each in enumerate(found):
        if each.cells is not None:
            weights[row, each.cells] = each.weights
    alone = np.sqrt(weights.tocsr().power(2) @ np.nan_to_num(results.score(key).mcse) ** 2)
    return np.divide(linear.times(weights).mcse(across_scenarios=True), alone, out=np.ones(len(found)), where=alone > 0)


def _crossing(curve: _Curve, power: float, z: float, scale: float = 1) -> _Crossing:
    fitted = [(branch, isotonic_regression(branch.rate, weights=branch.trials).x) for branch in _branches(curve)]
    crossed = [(branch, fit) for branch, fit in fitted if fit[0] < power <= fit[-1]]
    if not crossed:
        is_above = bool(fitted) and all(fit[0] >= power for _, fit in fitted)
        return _Crossing(remarks=("reached at every level" if is_above else "not reached",))
    found = _on_branch(*crossed[0], power, z, scale)
    remarks = found.remarks
    if len(crossed) > 1:
        remarks = ("crosses more than once", *remarks)
    if np.isinf(found.ends).any():
        remarks = (*remarks, "the interval goes beyond the levels")
    return replace(found, remarks=remarks)


def _branches(curve: _Curve) -> list[_Curve]:
    """The curve as one monotone piece, or as two where it clearly turns. A piece that rises with x comes first."""
    if not len(curve.x):
        return []
    rate = curve.inward(curve.rate)
    variance = rate * (1 - rate) / curve.trials
    for turn, sign in ((int(rate.argmin()), 1), (int(rate.argmax()), -1)):
        away = sign * (rate - rate[turn]) / np.sqrt(variance + variance[turn]) > _CLEAR_TURN
        if away[:turn].any() and away[turn:].any():
            before, after = np.arange(turn + 1), np.arange(turn, len(rate))
            return [curve.take(own) for own in ((after, before[::-1]) if sign > 0 else (before, after[::-1]))]
    rises = (np.arange(len(rate)) - (len(rate) - 1) / 2) @ rate >= 0
    return [curve if rises else curve.take(slice(None, None, -1))]


def _on_branch(curve: _Curve, monotone: Floats, power: float, z: float, scale: float) -> _Crossing:
    """Where a monotone curve crosses `power`: by a local probit fit, or else roughly, between two levels."""
    probit, goal = ndtri(curve.inward(monotone)), float(ndtri(power))
    above = int(np.argmax(monotone >= power))
    pair = np.array([above - 1, above])
    is_usable = np.minimum(monotone, 1 - monotone) * curve.trials >= _LEAST_EVENTS
    bounds = _bounds(curve, power, z)
    if is_usable[pair].all():
        distance = np.abs(np.arange(len(probit)) - above + 0.5) + 0.1 * np.tanh(np.abs(probit - goal))
        nearest = np.array([level for level in np.argsort(distance) if is_usable[level]])
        levels = nearest[(np.abs(probit[nearest] - goal) <= _REACH) | (np.arange(len(nearest)) < 3)]
        while True:
            found, fits = _fitted(curve.take(levels), probit[levels], curve.x[pair], goal, z * scale, bounds)
            if fits or len(levels) <= 3:
                break
            levels = levels[: max(2 * len(levels) // 3, 3)]
        if found:
            return replace(found, error=found.error * scale)
    step, rise = np.diff(curve.x[pair])[0], max(np.diff(probit[pair])[0], 1e-9)
    share = float(np.clip((goal - probit[above - 1]) / rise, 0, 1))
    error = abs(step / rise) * np.hypot(*([1 - share, share] / np.sqrt(_information(probit[pair], curve.trials[pair]))))
    remark = "the levels are too far apart or too noisy to fit, so this is rough"
    return _Crossing(curve.x[above - 1] + share * step, error, bounds, (remark,))


def _bounds(curve: _Curve, power: float, z: float) -> tuple[float, float]:
    """The interval that needs no fit: from a level that is clearly below the goal to one that is clearly above."""
    low, high = wilson(curve.rate, curve.trials, z)
    beyond = np.inf * np.sign(curve.x[-1] - curve.x[0])
    # Of all levels that might hold the goal, the outermost count.
    first, last = np.argmax(high >= power), len(low) - 1 - np.argmax(low[::-1] <= power)
    return curve.x[first - 1] if first > 0 else -beyond, curve.x[last + 1] if last < len(low) - 1 else beyond


def _information(probit: Floats, trials: Floats) -> Floats:
    return trials * _density(probit) ** 2 / (ndtr(probit) * ndtr(-probit))


def _density(probit: Floats) -> Floats:
    return np.exp(-(probit**2) / 2) / np.sqrt(2 * np.pi)


def _fitted(
    curve: _Curve, probit: Floats, pair: Floats, goal: float, z: float, bounds: tuple[float, float]
) -> tuple[_Crossing | None, bool]:
    """The crossing of a quadratic probit model, or a cubic on many levels, if it has one; and whether it fits."""
    start, step = pair[0], pair[1] - pair[0]
    along = (curve.x - start) / step
    size = 4 if len(probit) >= _MANY_LEVELS else min(3, len(probit))
    design = np.vander(along, size)
    for _ in range(4):  # Fisher scoring, from the monotone fit
        weight = _information(probit, curve.trials)
        covariance = np.linalg.pinv(design.T @ (design * weight[:, None]))
        coefficients = covariance @ design.T @ (weight * (probit + (curve.rate - ndtr(probit)) / _density(probit)))
        probit = np.clip(design @ coefficients, -5, 5)
    misfit = weight @ ((curve.rate - ndtr(probit)) / _density(probit)) ** 2
    fits = len(probit) <= size or chdtrc(len(probit) - size, misfit) > 0.02

    grid = np.linspace(along.min(), along.max(), 400)
    rows = np.vander(grid, size)
    excess, error = rows @ coefficients - goal, np.sqrt(((rows @ covariance) * rows).sum(axis=1))
    rising = np.flatnonzero((excess[:-1] < 0) & (excess[1:] >= 0))
    if not len(rising):
        return None, fits
    at = int(rising[0])

    def zero(values: Floats, before: int) -> float:
        share = values[before] / (values[before] - values[before + 1])
        return float(start + step * (grid[before] + share * (grid[1] - grid[0])))

    # Fieller's interval: the places at which the fit cannot be told from the goal.
    below, above = (
        np.flatnonzero((excess + z * error)[: at + 1] < 0),
        np.flatnonzero((excess - z * error)[at + 1 :] > 0),
    )
    ends = (
        zero(excess + z * error, below[-1]) if len(below) else bounds[0],
        zero(excess - z * error, at + above[0]) if len(above) else bounds[1],
    )
    slope = (excess[at + 1] - excess[at]) / abs(step * (grid[1] - grid[0]))
    weights = rows[at] @ covariance @ design.T * weight / _density(probit)
    return _Crossing(zero(excess, at), error[at] / slope, ends, (), curve.cells, weights), fits
