"""The rank test for scenarios that share their random draws."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from benchmarks.known_truths import draws, summary, table
from simdash.engine import shared_draws
from simdash.engine.settings import Settings
from simdash.engine.study import Study


def shares(**arrays):
    return summary(**arrays)._results.shares_draws


def noise(*shape):
    return np.random.default_rng(5).normal(size=shape)


def pair_z(first, second):
    with np.errstate(all="ignore"):
        z, count = shared_draws._pairwise_z(np.array([first, second], dtype=float))
    assert np.isnan(np.diag(z)).all()
    return z[0, 1], count[0, 1]


def gamma_deviate(z, skewness):
    """The signed root of the deviance of a gamma variable that lies z standard deviations above its mean."""
    shape = 4 / skewness**2
    deviance, _ = integrate.quad(lambda x: 2 * (1 - shape / x), shape, shape + z * np.sqrt(shape))
    return np.sqrt(deviance)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("decimals", [1, 9])
def test_rows_sorted_by_their_result_share_nothing_with_or_without_ties(step, decimals):
    assert not shares(estimate=np.sort(noise(3, 1, 100).round(decimals))[..., ::step])


@pytest.mark.parametrize(
    "roles", [("estimate",), ("se",), ("p_value",), ("lower",), ("upper",), ("covered",), ("rejected",), ("converged",)]
)
def test_shared_draws_show_in_any_one_result(roles):
    for across in (0, 0.95):
        values = stats.norm.cdf(draws(np.random.default_rng(1), 3, 1, 150, across=across))
        values = values > 0.5 if roles[0] in ("covered", "rejected", "converged") else values
        assert shares(**{roles[0]: values}) == (across > 0)


def test_errors_that_share_only_their_size_or_their_se_are_found():
    own = noise(3, 1, 100)
    assert shares(estimate=7 + np.sign(own) * (np.abs(own[0]) + 0.01), se=1.0 + 0 * own)
    assert shares(estimate=own, se=np.exp(own[0, :, ::-1]))
    assert shares(estimate=own[0] * np.array([1, -1])[:, None, None])


def test_a_shared_true_value_is_not_a_shared_draw():
    true = 10 * noise(100)[::-1]
    data = table({"n": [1, 2, 3]}, est=true + noise(3, 1, 100), theta=true)
    assert not Study(data, Settings.of(estimate="est", true="theta", by="n", replicate="rep")).shares_draws
    assert Study(data, Settings.of(estimate="est", by="n", replicate="rep")).shares_draws


def test_draws_are_matched_by_replicate_number():
    data = table({"n": [1, 2]}, est=np.tile(noise(50), (2, 1, 1)))
    settings = Settings.of(estimate="est", by="n", replicate="rep")
    assert Study(data.sample(frac=1, random_state=0), settings).shares_draws
    assert not Study(data.assign(rep=range(100)), settings).shares_draws


def test_methods_that_share_replicates_are_not_scenarios_that_do():
    error = draws(np.random.default_rng(1), 3, 3, 100, within=0.99)
    assert not shares(estimate=error)
    error[:, 2] = error[0, 2]
    assert shares(estimate=error)


def test_slight_sharing_adds_up_over_many_pairs():
    error = draws(np.random.default_rng(1), 25, 1, 100, across=0.08)
    assert np.abs(stats.spearmanr(error[:, 0].T).statistic - np.eye(25)).max() * np.sqrt(99) < 4.5
    assert shares(estimate=error)


def test_a_large_design_is_sampled_with_neighbours_along_each_factor():
    by = {"a": range(30), "b": range(3)}
    results = summary(by, estimate=np.repeat(noise(30, 1, 1, 30), 3, axis=1))._results
    sample = shared_draws._sample(results.cells, np.arange(90))
    picked = {divmod(int(cell), 3) for cell in sample}
    assert len(picked) <= 32
    assert sum(((a + 1) % 30, b) in picked and (a, (b + 1) % 3) in picked for a, b in picked) >= 10
    assert results.shares_draws
    assert shared_draws._sample(results.cells, np.arange(32)).tolist() == list(range(32))


def test_pairs_are_taken_all_together_and_along_each_factor():
    cells = summary({"a": [1, 2], "b": [1, 2]}, estimate=noise(2, 2, 1, 3))._results.cells
    every, along_a, along_b = (np.argwhere(each).tolist() for each in shared_draws._pair_sets(cells, np.arange(4)))
    assert every == [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]]
    assert (along_a, along_b) == ([[0, 2], [1, 3]], [[0, 1], [2, 3]])


def test_ranks_equal_scipys():
    values = noise(4, 30).round(1)
    np.testing.assert_array_equal(shared_draws._ranks(values), stats.rankdata(values, axis=1))


@pytest.mark.parametrize("sign", [1, -1])
def test_untied_results_get_the_likelihood_ratio_of_spearmans_correlation(sign):
    first, second = noise(2, 40)
    second = sign * (first + second)
    rho = stats.spearmanr(first, second).statistic
    expected = sign * np.sqrt(-37 * np.log(1 - rho**2) / 1.06)
    assert pair_z(first, second) == pytest.approx((expected, 40))
    assert pair_z([np.nan, *first, np.inf], [np.nan, *second, np.nan]) == pytest.approx((expected, 40))


def test_a_perfect_match_counts_as_one_order_among_all_and_needs_ten_replicates():
    assert pair_z(range(10), range(10))[0] == pytest.approx(np.sqrt(2 * math.log(math.factorial(10)) - 6))
    assert np.isnan(pair_z(range(9), range(9))[0])


@pytest.mark.parametrize("second_is_flag", [True, False])
def test_rare_flags_are_corrected_for_their_skewness(second_is_flag):
    place = np.arange(200)
    first, second = place < 6, (place > 2) & (place < 12) if second_is_flag else -place
    z = stats.spearmanr(first, second).statistic * np.sqrt(199)
    expected = (
        gamma_deviate(z, stats.skew(first * 1.0) * stats.skew(second * 1.0) / np.sqrt(200)) if second_is_flag else z
    )
    assert pair_z(first, second)[0] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(("correlation", "z_range", "expected"), [(0.25, (4, 5.4), False), (0.35, (5.6, 8), True)])
def test_one_pair_among_many_needs_more_than_a_sum_over_pairs_does(correlation, z_range, expected):
    values = noise(12, 1, 400)
    values[7] = correlation * values[0] + np.sqrt(1 - correlation**2) * values[7]
    assert z_range[0] < pair_z(values[0, 0], values[7, 0])[0] < z_range[1]
    assert shares(estimate=values) == expected
