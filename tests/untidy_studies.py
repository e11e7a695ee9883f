"""Seeded studies that are untidy in the ways of real ones, with their truth known.

The factor `inert` has no effect at all. The errors are exact normal scores, so a cell's bias is known without noise.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import ndtri

import simdash
from tests.readings import quietly

GRIDS = ("full", "holes", "one at a time", "nested")
LEVELS = {"n": [20, 50, 200], "rho": [0.0, 0.4, 0.8], "dist": ["normal", "skewed"], "inert": [1, 2, 3]}
METHODS = ("A", "B", "C")


@dataclass(frozen=True)
class Untidy:
    data: pd.DataFrame
    roles: dict
    grid: str
    has_failures: bool

    def summary(self, data=None):
        return quietly(simdash.summarize, self.data if data is None else data, **self.roles)


def _scenarios(rng, grid):
    every = [dict(zip(LEVELS, levels, strict=True)) for levels in product(*LEVELS.values())]
    if grid == "holes":
        return [scenario for scenario in every if rng.random() < 0.6]
    if grid == "one at a time":
        base = every[rng.integers(len(every))]
        return [scenario for scenario in every if sum(scenario[name] != base[name] for name in base) <= 1]
    if grid == "nested":
        return [scenario for scenario in every if (scenario["rho"] > 0) == (scenario["dist"] == "skewed")]
    return every


def _scores(rng, count):
    return rng.permutation(ndtri((np.arange(count) + 0.5) / count))


def untidy(seed):
    rng = np.random.default_rng(seed)
    grid = GRIDS[seed % len(GRIDS)]
    lacks_some, fails, is_clustered, shares_draws, has_estimands = rng.random(5) < 0.4
    replicates, rows_each = (60, 4) if is_clustered else (int(rng.choice([200, 400])), 1)
    # A method's bias in sds, its spread and its SE each follow the real factors in their own way.
    slopes = {method: rng.choice([0, 0, 0.1, 0.5], 3) for method in METHODS}
    spreads = {method: rng.choice([1, 1, 1.2, 1.6], 2) for method in METHODS}
    se_ratios = {method: rng.choice([1, 1, 0.9, 0.6]) for method in METHODS}
    shared, cells = _scores(rng, replicates), []
    for scenario in _scenarios(rng, grid):
        common = shared if shares_draws else _scores(rng, replicates)
        hardness = np.array([20 / scenario["n"], scenario["rho"], scenario["dist"] == "skewed"])
        for (term, true), method in product(
            {"x1": 0.5, "x2": 0.0}.items() if has_estimands else [("x1", 0.5)], METHODS
        ):
            if lacks_some and method == "C" and scenario["n"] == 20:
                continue
            z = 0.8 * common.repeat(rows_each) + 0.6 * _scores(rng, replicates * rows_each)
            sd = spreads[method][int(scenario["dist"] == "skewed")] * 2 / np.sqrt(scenario["n"])
            estimate = true + sd * (z + slopes[method] @ hardness)
            if fails and method == "B":  # on the data sets that are hard for all
                estimate[np.abs(common.repeat(rows_each)) > 2.4 - 1.5 * hardness[0]] = np.nan
            ids = {"rep": np.arange(replicates).repeat(rows_each), "draw": np.tile(np.arange(rows_each), replicates)}
            se = np.where(np.isnan(estimate), np.nan, sd * se_ratios[method] * rng.uniform(0.97, 1.03, len(z)))
            cells.append(pd.DataFrame({**scenario, "term": term, "method": method, **ids, "est": estimate, "se": se}))
            cells[-1]["true"] = true
    roles = {"estimate": "est", "se": "se", "true": "true", "method": "method", "estimand": "term"}
    roles |= {"replicate": "rep", "by": list(LEVELS)} | ({"within": "draw"} if is_clustered else {})
    return Untidy(pd.concat(cells, ignore_index=True), roles, grid, bool(fails))
