"""Quick seeded runs of the study in benchmarks/: each statement keeps its promise, within Monte Carlo error."""

import numpy as np
import pytest

from benchmarks.claims import CLAIMS

#: Words of the statement and of the study, the number of trials, and the range in which the rate must lie.
QUICK = [
    ("“worse”", "Twins, one failing in 8%", 8, 0.02, 0.07),
    ("“worse”", "One fails on the hard data sets", 8, 0.02, 0.07),
    ("“worse”", "Eight methods", 5, 0.005, 0.06),
    ("“worse”", "MSE, skewed against normal, 1,000 replicates", 4, 0, 0.07),
    ("“worse”", "Averages of four scenarios", 5, 0.01, 0.07),
    ("“worse”", "Median error of twins", 4, 0, 0.06),
    ("paired interval", "Coverage near 1", 3, 0.94, 1),
    ("average’s interval", "Shared draws", 10, 0.92, 0.98),
    ("average’s interval", "Shared draws, RMSE, 20% fail", 10, 0.9, 0.98),
    ("average’s interval", "Shared draws, median bias", 10, 0.9, 0.98),
    ("average’s interval", "Shared draws, paired difference", 20, 0.87, 1),
    ("draws are reported", "Independent, 20 replicates", 30, 0, 0),
    ("null term", "18 scenarios × 4 methods", 100, 0.025, 0.08),
    ("null term", "12 scenarios, shared draws", 100, 0.025, 0.08),
    ("null term", "12 scenarios, summarised", 60, 0.02, 0.09),
    ("Noise share", "Shared draws", 10, 0.95, 1.05),
    ("power_reaches", "n = 20, 25, …, 120", 25, 0.93, 0.98),
    ("power_reaches", "The same, shared draws", 20, 0.92, 0.98),
    ("power_reaches", "n = 20, 40, 80, 160", 25, 0.93, 0.98),
    ("power_reaches", "n = 10, 40, 200", 5, 0.93, 1),
    ("“inflated”", "100 valid tests", 40, 0, 0.13),
    ("“off target”", "Skewed, bias and model SE", 100, 0, 0.02),
    ("“off target”", "Discrete, 20 replicates", 60, 0, 0.02),
    ("exceeds its bound", "A score at its bound, 100 replicates", 60, 0, 0.02),
    ("by a bound", "Four methods at the bound", 4, 0, 0.05),
    ("function’s MCSE", "1,000 replicates", 1, 0.9, 1.1),
    ("quantile’s interval", "The same, skewed", 5, 0.9, 0.98),
    ("bias of 0.2 SD", "Skewed, 1,000 replicates", 10, 0.8, 1),
    ("called outliers", "10 cells of 1,000", 20, 0, 0.05),
    ("Repeated seeds", "One seed", 5, 1, 1),
    ("Repeated seeds", "Three in turn", 5, 1, 1),
    ("Natural ties", "Spearman’s ρ, n = 40", 10, 0, 0),
    ("Natural ties", "On Fisher’s scale", 10, 0, 0),
    ("rule matters", "30% fail at random", 30, 0, 0.14),
    ("false finding", "32 scenarios × 3 methods", 40, 0, 0.08),
    ("false finding", "Shared draws", 20, 0, 0.1),
    ("false finding", "Skewed against normal", 30, 0, 0.1),
    ("planted region", "Coverage 0.85 in 8 of 32 scenarios", 10, 0.9, 1),
    ("false win", "Twins, one failing in 8%", 4, 0, 0.06),
    ("equally far off", "Biases of ±0.3 SD", 3, 0.02, 0.08),
    ("several rows, MCSE", "Coverage", 3, 0.9, 1.1),
    ("several rows, MCSE", "Median bias", 2, 0.9, 1.12),
    ("several rows, MCSE", "Paired MSE", 3, 0.9, 1.1),
    ("several rows, a false finding", "20 replicates", 40, 0, 0.08),
    ("Over estimands", "RMSE", 3, 0.9, 1.1),
    ("common scenarios", "The same, shared draws", 3, 0.9, 1.1),
    ("A false “holds”", "Coverage 0.925, 1,000 replicates", 4, 0.01, 0.07),
    ("A false “holds”", "The same, biased against the skew", 6, 0, 0.08),
    ("called changed", "Skewed", 40, 0, 0.1),
    ("called changed", "The same seed, topped up from 400 to 500", 20, 0, 0.1),
    ("change in bias", "0.01 SD, the same seed", 4, 0.8, 1),
    ("top-up", "30% of trials fail", 8, 0.94, 1.06),
]


@pytest.mark.parametrize(("statement", "study", "trials", "low", "high"), QUICK)
@pytest.mark.slow
def test_a_statement_keeps_its_promise(statement, study, trials, low, high):
    (claim,) = (each for each in CLAIMS if statement in each.statement and each.study == study)
    rng = np.random.default_rng(12)
    assert low <= np.mean([claim.trial(rng) for _ in range(trials)]) <= high
