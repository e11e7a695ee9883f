"""Round numbers for an axis. Chosen here, so that the screen and the files have the same."""

import math

import numpy as np

from simdash.plots.scene import Axis

Ticks = list[tuple[float, str]]


def round_step(least: float) -> float:
    """The smallest of 1, 2, 2.5 or 5 times a power of ten that is at least `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * step for step in (1, 2, 2.5, 5, 10) if power * step >= least * (1 - 1e-9))


def ticks_for(axis: Axis, most: float) -> Ticks:
    """Up to about `most` round positions with their labels, for a linear or a log axis."""
    low, high = axis.range
    if not axis.in_percent:
        return _ticks(low, high, axis.log, most)
    return [(round(at / 100, 14), f"{label}%") for at, label in _ticks(100 * low, 100 * high, axis.log, most)]


def _ticks(low: float, high: float, is_log: bool, most: float) -> Ticks:
    if not is_log or high < 4 * low:
        return even_ticks(low, high, most)
    powers = np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for multiples in ([1, 2, 5], [1, 3], [1]):
        values = [value for value in np.outer(10.0**powers, multiples).ravel() if low <= value <= high]
        if len(values) <= max(most, 3):
            break
    return [(float(value), f"{value:.6g}") for value in values[:: math.ceil(len(values) / max(most, 3))]]


def even_ticks(low: float, high: float, most: float) -> Ticks:
    """Round positions at equal steps from `low` to `high`, labelled with the decimals that the step needs."""
    step = round_step((high / 2 - low / 2) * 2 / max(most, 4))
    values = step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1) + 0.0
    decimals = next(places for places in range(-308, 330) if abs(round(step, places) - step) < 1e-6 * step)
    if decimals <= 5 and max(abs(low), abs(high)) < 1e7:
        labels = [f"{value:,.{max(decimals, 0)}f}" for value in values]
    else:
        labels = [
            f"{value:.{min(max(math.floor(math.log10(abs(value))) + decimals, 0), 14)}e}" if value else "0"
            for value in values
        ]
    return [(float(value), label.replace("-", "−")) for value, label in zip(values, labels, strict=True)]
