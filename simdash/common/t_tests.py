"""The degrees of freedom that a t statistic and its p-value imply."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, stdtridf

#: Outside this range a rounded p-value says next to nothing about the degrees of freedom.
_TELLING = (0.001, 0.5)
#: From here on a t quantile is the normal one, to within what p-values are rounded to.
AS_NORMAL = 1_000.0


def are_telling(p_values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which p-values lie where they show the degrees of freedom."""
    return (p_values > _TELLING[0]) & (p_values < _TELLING[1])


def implied_df(statistics: NDArray[np.float64], p_values: NDArray[np.float64], sides: int = 2) -> NDArray[np.float64]:
    """For each test, at most `AS_NORMAL`. NaN where no t distribution gives the p-value, not even nearly."""
    tail, below = p_values / sides, -np.abs(statistics)
    with np.errstate(all="ignore"):
        # Rounding can put the p-value of a normal test a little under the normal tail.
        is_normal = np.isclose(tail, ndtr(below), rtol=0.02) & (tail <= ndtr(below))
        found = np.where(tail > ndtr(below), np.fmin(stdtridf(tail, below), AS_NORMAL), np.nan)
    return np.where(is_normal, AS_NORMAL, found)
