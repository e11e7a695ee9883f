"""Small tables whose columns have a known meaning, for testing one piece of evidence at a time."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri


def noise(rows, seed=0):
    """The quantiles of the standard normal in a random order, so that their mean and spread are not left to luck."""
    return np.random.default_rng(seed).permutation(ndtri((np.arange(rows) + 0.5) / rows))


def grid(**levels):
    """Every combination of the levels, with the last column changing fastest."""
    return pd.MultiIndex.from_product(list(levels.values()), names=list(levels)).to_frame(index=False)


def fits(rows=600, true=0.0, sd=0.2):
    """One scenario's normal estimates, with their right SEs, 95% limits and p-values."""
    est, se = true + sd * noise(rows), sd * np.exp(0.05 * noise(rows, 1))
    limits = {"lower": est - 1.96 * se, "upper": est + 1.96 * se}
    return pd.DataFrame({"est": est, "se": se, **limits, "p": 2 * ndtr(-np.abs(est / se)), "true": true})
