"""The parts that MCSEs are built of, each against a direct calculation."""

import numpy as np
import pytest
from scipy import special, stats

from benchmarks.known_truths import draws, summary
from simdash.engine import bootstrap, mcse_formulas
from simdash.engine.groups import Groups
from simdash.engine.influence import LinearErrors, skewness
from simdash.engine.moments import Moments
from simdash.engine.results import Scores, z_value

ERRORS = np.exp(draws(np.random.default_rng(8), 2, 2, 30, across=0.5))


def one_cell(values):
    return Moments(np.array(values, dtype=float), Groups(np.array([len(values)])))


@pytest.mark.parametrize("first", [[1, 4, 2], [1, 4, 2, 1e12], [1e12, 4, 2, 7, 3]])
def test_moments_without_each_row_are_exact_even_beside_a_diverged_fit(first):
    second = [15, 1, 2, 9, 4][: len(first)]
    own, other = one_cell(first).left_out, one_cell(second).left_out
    rests = [np.delete([first, second], row, axis=1) for row in range(len(first))]
    np.testing.assert_allclose(own.mean, [rest[0].mean() for rest in rests])
    np.testing.assert_allclose(own.variance, [rest[0].var(ddof=1) for rest in rests])
    for covariance in (own.covariance(other), other.covariance(own)):
        np.testing.assert_allclose(covariance, [np.cov(rest)[0, 1] for rest in rests])


def test_a_rescaled_statistic_rescales_its_mcse_and_influences():
    values = np.array([1.0, 2, 6])
    scaled = mcse_formulas.mean(one_cell(values)).rescaled(-10, 5)
    assert (scaled.value[0], scaled.mcse()[0]) == pytest.approx((-25, 10 * stats.sem(values)))
    np.testing.assert_allclose(scaled.left_out(), [-35, -30, -10])
    np.testing.assert_allclose(scaled.influence(), [10, 5, -15])


def test_a_quantiles_mcse_spans_its_order_statistics_and_its_influences_add_up_to_it():
    values = np.arange(200.0) ** 2
    found = mcse_formulas.quantile(values, Groups(np.array([200])), 0.8, lambda: values)
    shares = special.expit(np.log(4) + np.array([-1.96, 1.96]) / np.sqrt(32))
    assert found.mcse() == pytest.approx(np.diff(np.quantile(values, shares, method="hazen")) / 3.92)
    np.testing.assert_allclose(found.influence(), found.mcse() * np.repeat([-0.2, 0.8], [160, 40]) / np.sqrt(32))


def test_the_mcse_of_a_weighted_sum_follows_the_replicates():
    linear = summary(estimate=ERRORS)._results.linear("mean").times(np.array([[1, -2, 3, 0.5], [0, 0, 0, 0]]))
    first, second = ERRORS[0, 0] - 2 * ERRORS[0, 1], 3 * ERRORS[1, 0] + 0.5 * ERRORS[1, 1]
    np.testing.assert_allclose(linear.mcse(across_scenarios=True), [stats.sem(first + second), 0])
    np.testing.assert_allclose(linear.mcse(across_scenarios=False), [np.hypot(stats.sem(first), stats.sem(second)), 0])
    assert linear.take(np.array([1])).mcse(across_scenarios=True).tolist() == [0]


@pytest.mark.parametrize("how", ["difference", "ratio"])
def test_the_errors_of_comparisons_follow_the_delta_method(how):
    values = ERRORS * np.array([1, -1])[:, None, None]
    own, base = values[:, 1], values[:, 0]
    mean = base.mean(axis=1, keepdims=True)
    terms = own - base if how == "difference" else (own - base * own.mean(axis=1, keepdims=True) / mean) / mean
    mcse = np.array([0, stats.sem(terms[0]), 0, stats.sem(terms[1])])
    slopes = np.column_stack([1 / mean, -own.mean(axis=1, keepdims=True) / mean**2])
    mix = slopes.repeat(2, axis=0) if how == "ratio" else np.tile([1.0, -1.0], (4, 1))
    linear = LinearErrors.of(summary(estimate=values)._results, "mean", mcse, np.array([-1, 0, -1, 2]), mix)
    assert linear.times(np.ones((1, 4))).mcse(across_scenarios=True) == pytest.approx([stats.sem(terms.sum(axis=0))])


def test_the_skewness_of_a_mean_is_that_of_its_rows_over_the_root_of_their_number():
    found = skewness(summary(estimate=ERRORS)._results, "mean", np.ones(4, dtype=bool))
    np.testing.assert_allclose(found, stats.skew(ERRORS, axis=-1).ravel() / np.sqrt(30))


@pytest.mark.parametrize(("share", "sizes"), [(1, [4, 4, 6]), (0.5, [2, 2, 3])])
def test_a_resample_draws_whole_replicates_within_their_scenario(share, sizes):
    unit = np.array([0, 1, 2, 3, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9])
    ((rows, groups),) = bootstrap.resamples(Groups(np.array([4, 4, 6])), unit, Groups(np.array([4, 6])), 40, 1, share)
    assert groups.counts.tolist() == sizes * 40
    first, second, third = np.split(rows.reshape(40, -1), np.cumsum(sizes)[:2], axis=1)
    np.testing.assert_array_equal(second, first + 4)
    assert (set(first.ravel()), set(third.ravel())) == (set(range(4)), set(range(8, 14)))


def test_a_bootstrap_gives_no_mcse_where_over_a_tenth_of_the_resamples_are_undefined():
    values = np.tile(np.arange(20.0)[:, None], 3)
    values[:2, 1], values[:3, 2] = np.inf, np.nan
    batches = iter([(np.arange(12), None), (np.arange(12, 20), None)])
    ((sd, lost),) = bootstrap.bootstrap_mcses(lambda rows, _: [values[rows].ravel()], batches, 3)
    np.testing.assert_allclose(sd, [np.std(range(20), ddof=1), np.std(range(18), ddof=1), np.nan])
    np.testing.assert_allclose(lost, [0, 0.1, 0.15])


def test_an_mcse_is_kept_only_if_both_it_and_its_value_are_finite():
    value, mcse = np.array([[1, np.nan, np.inf, 1], [0.5, 0.5, 0.5, np.inf]])
    scores = Scores.of(value, mcse, np.full(4, 10), z_value(0.95))
    np.testing.assert_array_equal([scores.value, scores.mcse], [[1, np.nan, np.nan, 1], [0.5, np.nan, np.nan, np.nan]])
    assert np.isnan([scores.lower[1:], scores.upper[1:]]).all()
