"""A made-up study whose table has the shape of a paper's: long labels, nested rows and twelve columns."""

from itertools import product

import numpy as np
import pandas as pd

import simdash

LAYOUT = {
    "criteria": ["bias", "empirical_se", "mse", "rmse"],
    "rows": ["term", "dropout", "n"],
    "columns": ["method", "criterion"],
    "mcse": "footnote",
    "decimals": 3,
}
TERMS = ["Effect of the treatment at the last visit", "Intercept", "Slope over time"]


def paper_study(sizes=4):
    """Its table has nine groups of `sizes` rows."""
    cells = product(TERMS, ["Light", "Moderate", "Very heavy"], range(100, 100 * sizes + 1, 100), "ABC", range(10))
    data = pd.DataFrame(cells, columns=["term", "dropout", "n", "method", "rep"])
    data["est"] = np.random.default_rng(0).normal(size=len(data))
    roles = {"estimand": "term", "by": ["dropout", "n"], "method": "method", "replicate": "rep"}
    return simdash.summarize(data, estimate="est", true=0, **roles)
