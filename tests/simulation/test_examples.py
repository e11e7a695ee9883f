"""Each case study against an answer that is known without it, within 4 Monte Carlo standard errors."""

from functools import cache

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import expit

import simdash
from simdash.simulation.examples import EXAMPLES
from simdash.simulation.studies import cluster_trial, logistic
from tests.studies import scene

pytestmark = pytest.mark.slow


@cache
def summary(name, replicates=None):
    return simdash.summarize(simdash.example(name, replicates=replicates), **EXAMPLES[name].roles)


def cells(name, criterion, where="value == value", replicates=None):
    return summary(name, replicates).tidy(criterion).query(where)


def assert_near(found, expected):
    assert len(found)
    assert (np.abs(found["value"] - expected) <= 4 * found["mcse"]).all(), found


@pytest.mark.parametrize("name", EXAMPLES)
def test_roles_are_guessed_and_the_view_is_drawn(name):
    data, roles = simdash.example(name), dict(EXAMPLES[name].roles)
    roles.pop("targets", None)  # what a score should be is never guessed
    by = [factor for factor in roles.pop("by", []) if data[factor].nunique() > 1]
    assert simdash.guess(data) == roles | ({"by": by} if by else {})
    assert len(scene(summary(name), **EXAMPLES[name].view).table)


def test_logistic_has_the_values_found_by_listing_every_table():
    a, c = (grid.ravel() for grid in np.meshgrid(np.arange(1, 30), np.arange(1, 70)))
    chance = stats.binom.pmf(a, 30, expit(np.log(2) - 1)) * stats.binom.pmf(c, 70, expit(-1))
    fit = logistic.log_odds_ratio(np.array([a, 30 - a, c, 70 - c]))
    percent = 100 * (fit["estimate"] / np.log(2) - 1)
    covered = (fit["lower"] <= np.log(2)) & (np.log(2) <= fit["upper"])
    exact = [np.average(values, weights=chance) for values in (percent, covered, fit["p_value"] < 0.05)]
    assert exact == pytest.approx([0.905, 0.953, 0.330], abs=0.0005)
    assert np.sqrt(np.cov(percent, aweights=chance, ddof=0) / 100) == pytest.approx(6.8, abs=0.05)
    for criterion, value in zip(["percent_bias", "coverage", "rejection_rate"], exact, strict=True):
        assert_near(cells("logistic", criterion), value)
    assert cells("logistic", "percent_bias")["mcse"].item() == pytest.approx(0.68, rel=0.04)


@pytest.mark.parametrize("replicates", [None, 40_000])
def test_anova(replicates):
    rates = cells("anova", "rejection_rate", "means == 'equal'", replicates)
    assert_near(rates.query("sizes == '4, 8, 10, 12' and sds == '3, 2, 2, 1'"), [0.141, 0.064])
    assert_near(rates.query("sds == '1, 1, 1, 1' and method == 'F test'"), 0.05)


def test_t_interval():
    coverage = cells("t_interval", "coverage", "method == 't interval'")
    assert_near(coverage.query("distribution == 'exponential' and n == 10"), 0.900)
    assert_near(coverage.query("distribution == 'normal'"), 0.95)


def test_cluster_trial_ols_is_biased_only_where_sizes_vary_and_matter():
    bias = cells("cluster_trial", "bias")
    matters = (bias["size_variation"] > 0) & (bias["size_by_effect"] > 0)
    assert_near(bias[~matters | (bias["method"] == "Aggregation")], 0)
    ols = bias[matters & (bias["method"] == "OLS, robust SE")]
    # Weighting by size adds the slope times the squared coefficient of variation, to first order in 1 / clusters.
    reach = (ols["size_variation"] * ols["mean_size"]).round()
    assert_near(ols, 0.5 * reach * (reach + 1) / 3 / ols["mean_size"] ** 2 * (1 - 2 / ols["clusters"]))
    assert (ols["value"] > 4 * ols["mcse"])[ols["size_variation"] == 0.8].all()
    assert_near(cells("cluster_trial", "coverage", "size_variation == 0 and method != 'Random intercept'"), 0.95)


def test_cluster_trial_fits_equal_those_on_the_individuals():
    rng, sizes = np.random.default_rng(2), np.array([[[3, 9, 5, 14], [12, 4, 7, 6]]])
    cluster = np.repeat(np.arange(8), sizes.ravel())
    x, same = np.column_stack([np.ones(len(cluster)), cluster >= 4]), cluster[:, None] == cluster
    y = rng.normal(size=8)[cluster] + rng.normal(size=len(cluster))
    means = np.bincount(cluster, y) / sizes.ravel()

    def gls(ratio):
        precision = np.linalg.inv(np.eye(len(y)) + ratio * same)
        covariance = np.linalg.inv(x.T @ precision @ x)
        beta = covariance @ x.T @ precision @ y
        variance = (y - x @ beta) @ precision @ (y - x @ beta) / (len(y) - 2)
        deviance = (len(y) - 2) * np.log(variance) - np.linalg.slogdet(precision)[1] - np.linalg.slogdet(covariance)[1]
        return deviance, beta[1], np.sqrt(variance * covariance[1, 1])

    best = optimize.minimize_scalar(lambda ratio: gls(ratio)[0], bounds=(0, 20), options={"xatol": 1e-8}).x
    within = np.array([((y - means[cluster]) ** 2).sum()])
    found = cluster_trial.random_intercept(means.reshape(sizes.shape), sizes, within)
    assert np.ravel(found) == pytest.approx(gls(best)[1:], rel=1e-3)

    solver = np.linalg.pinv(x)
    values, vectors = np.linalg.eigh((np.eye(len(y)) - x @ solver) * same)
    adjusted = vectors / np.sqrt(values) @ vectors.T @ (y - x @ solver @ y)
    cr2 = np.sqrt((np.bincount(cluster, solver[1] * adjusted) ** 2).sum())
    assert np.ravel(cluster_trial.robust_ols(means.reshape(sizes.shape), sizes)) == pytest.approx([solver[1] @ y, cr2])


def test_cronbach_normal_theory_variance_is_too_small_under_heavy_tails():
    ratio = cells("cronbach", "variance_ratio", "method == 'Normal theory'")
    heavy = ratio.query("tail_df == 5")
    assert (heavy["value"] + 4 * heavy["mcse"] < 0.8).all()
    # In large samples, the variance under an elliptical distribution grows with its kurtosis.
    light = ratio.query("tail_df >= 20 and n == 150")
    assert_near(light, (light["tail_df"] - 4) / (light["tail_df"] - 2))


def test_location():
    mse = cells("location", "mse", "method == 'Mean' and distribution != 'heavy tails'")
    assert_near(mse, 1 / mse["n"])
    assert_near(cells("location", "bias", "distribution != 'skewed' or method == 'Mean'"), 0)
    # The expected order statistics of an exponential sample are sums of 1/n, 1/(n − 1), ...
    ordered = np.cumsum(1 / np.arange(20, 0, -1))
    skewed = cells("location", "bias", "distribution == 'skewed' and n == 20 and method != 'Mean'")
    assert_near(skewed, [ordered[9:11].mean() - 1, ordered[4:16].mean() - 1])
    heavy = cells("location", "rmse", "distribution == 'heavy tails'").pivot(
        index="n", columns="method", values="value"
    )
    assert (heavy["Trimmed mean"] < 0.85 * heavy["Mean"]).all()


def test_potential_outcomes():
    assert (
        simdash.example("potential_outcomes").query("effect_sd > 0").groupby("method")["true"].nunique().min() > 20_000
    )
    assert_near(cells("potential_outcomes", "bias"), 0)
    # The error does not depend on how the effects vary, but the estimated variance does.
    mse, estimated = cells("potential_outcomes", "mse"), cells("potential_outcomes", "mean_variance")
    exact = np.where(mse["method"] == "Difference in means", 8, 4) / mse["n"]
    assert_near(mse, exact)
    assert_near(estimated, exact + mse["effect_sd"] ** 2 / mse["n"])
    assert_near(cells("potential_outcomes", "coverage", "effect_sd == 0"), 0.95)
