"""Over thousands of cells with skewed errors, the mean MCSE must match the criterion's true sd."""

import numpy as np
import pandas as pd
import pytest

import simdash

pytestmark = pytest.mark.slow

CELLS, REPLICATES = 2000, 1000


@pytest.fixture(scope="module")
def ratios():
    rng, size = np.random.default_rng(1), CELLS * REPLICATES
    error = rng.exponential(size=size) - 1
    parts = []
    for method, own in (("reference", error), ("other", 0.1 + 0.8 * error + rng.normal(0, 0.5, size))):
        se = np.sqrt(rng.chisquare(10, size) / 10) * (0.7 + 0.1 * np.abs(own))
        se[rng.random(size) < 0.03] = np.nan
        parts.append(pd.DataFrame({"cell": np.arange(size) // REPLICATES, "method": method, "est": 2 + own, "se": se}))
    roles = {
        "estimate": "est",
        "se": "se",
        "true": 2,
        "method": "method",
        "reference": "reference",
        "by": "cell",
    }
    tidy = simdash.summarize(pd.concat(parts), **roles).tidy()
    by_criterion = tidy[tidy.method == "other"].groupby("criterion")
    return by_criterion["mcse"].mean() / by_criterion["value"].std()


@pytest.mark.parametrize("key", simdash.criteria()["key"])
def test_default_mcse_is_within_ten_percent(ratios, key):
    assert 0.9 < ratios[key] < 1.1
