import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import simdash
from simdash.analysis.off_target import binomial_tails, judge_targets, without_skew
from simdash.analysis.size_checks import effect_factor, null_cells
from tests.analysis.small_cases import Z, estimates, finished, finished_rates, normal_scores


def verdict(summary, key):
    return judge_targets(summary._results, [key])[0]


def test_the_tails_of_a_rate_are_binomial():
    hits = np.array([0, 1, 12, 19, 20, np.nan])
    low, high = binomial_tails(finished_rates("coverage", hits / 20, 20)._results.score("coverage"), 0.7)
    assert_allclose(low, stats.binom.cdf(hits, 20, 0.7))
    assert_allclose(high, stats.binom.sf(hits - 1, 20, 0.7))


@pytest.mark.parametrize("replicates", [2, 8, None])
def test_a_value_is_off_beyond_the_t_bound_shared_by_the_tested_cells(replicates):
    edge = 0.1 * stats.t.ppf(1 - 0.01 / 5 / 2, (replicates or 1e9) - 1)
    values = [0.999 * edge, 1.001 * edge, -0.999 * edge, -1.001 * edge, 0, 1, np.nan]
    found = verdict(finished("bias", values, [0.1] * 4 + [0, 0, 0.1], replicates), "bias")
    assert found.tested.tolist() == [True] * 5 + [False] * 2
    assert np.flatnonzero(found.is_off).tolist() == [1, 3]


@pytest.mark.parametrize(("target", "off"), [(2, [True, True]), ("<= 2", [False, True]), (">= 2", [True, False])])
def test_a_bound_is_missed_on_one_side_only(target, off):
    found = verdict(finished("score", [1, 3.5], 0.1, options={"targets": {"score": target}}), "score")
    assert (found.is_off.tolist(), found.distance.tolist()) == (off, [1, 1.5])


def test_the_model_se_is_tested_as_a_log_ratio_with_a_fifth_of_the_freedom():
    ratios = np.exp(0.05 * stats.t.ppf(1 - 0.01 / 2 / 2, 9) * np.array([0.999, 1.001]))
    summary = finished("model_se_error", 100 * (ratios - 1), 5 * ratios, 50)
    assert verdict(summary, "model_se_error").is_off.tolist() == [False, True]


def test_halls_transformation_is_a_shifted_cube():
    t, skew = np.array([-3, 0.5, 4]), 2 * 0.15
    assert_allclose(without_skew(t, 0.15), ((1 + skew * t / 3) ** 3 - 1) / skew + skew / 6)
    assert_allclose(without_skew(t, 0), t)


@pytest.mark.parametrize(("t", "is_off"), [(3.5, True), (-3.5, False), (-8, False), (-40, True)])
def test_a_miss_away_from_the_long_tail_must_be_larger(t, is_off):
    x = stats.zscore(np.exp(normal_scores(50)), ddof=1) + t / np.sqrt(50)
    assert verdict(estimates(A=x), "bias").is_off.tolist() == [is_off]


def test_power_is_matched_with_the_null_that_differs_only_in_the_effect():
    design = {"n": [1, 1, 1, 2, 2, 3], "theta": [0, 1, 2, 0, 1, 1]}
    summary = finished_rates("rejection_rate", [0.04, 0.5, 0.9, 0.2, 0.6, 0.7], **design)
    assert effect_factor(summary._results) == "theta"
    assert null_cells(summary._results).tolist() == [-1, 0, 0, -1, 3, -1]
    table = summary.power()
    assert_allclose(table.type_i_error, [0.04, 0.04, 0.2, np.nan])
    assert table.inflated[:3].tolist() == [False, False, True]
    assert table.inflated.isna().tolist() == [False, False, False, True]


def test_without_a_null_scenario_no_factor_is_the_effect():
    results = finished_rates("rejection_rate", [0.5, 0.9], theta=[1, 2])._results
    assert (effect_factor(results), null_cells(results).tolist()) == (None, [-1, -1])


@pytest.mark.parametrize(("size", "nulls"), [(20_000, 1), (100, 1), (100, 2), (100, 40)])
def test_power_is_inflated_once_the_size_is_clearly_over_the_limit_and_over_alpha(size, nulls):
    hits = np.arange(size // 20, size // 5)
    above_limit = (hits / size - 0.055) / np.sqrt(0.055 * 0.945 / size) > Z
    least = hits[above_limit & (stats.binom.sf(hits - 1, size, 0.05) < 0.05 / nulls)][0]
    design = {"n": np.repeat(range(nulls), 2), "theta": [0, 1] * nulls}
    for count in (least - 1, least):
        table = finished_rates("rejection_rate", [count / size, 0.5] * nulls, size, **design).power()
        assert table.inflated.tolist() == [count == least] * nulls


def p_value_study(null, other):
    data = pd.DataFrame({"theta": [0] * len(null) + [1] * len(other), "p": np.r_[null, other]})
    return simdash.summarize(data, p_value="p", true="theta", by="theta")


def test_size_adjusted_power_rejects_below_the_quantile_of_the_null():
    rng = np.random.default_rng(2)
    null, other = rng.uniform(size=201) ** 1.5, rng.uniform(size=3000) ** 6
    other[:100] = np.sort(null)[10]
    cutoffs = np.quantile(null, 0.05 + np.array([-1.96, 0, 1.96]) * np.sqrt(0.05 * 0.95 / 201))
    low, power, high = (other[:, None] < cutoffs).mean(axis=0)
    row = p_value_study(null, other).power().iloc[0]
    mcse = np.hypot(np.sqrt(power * (1 - power) / 3000), (high - low) / 3.92)
    assert_allclose([row.size_adjusted, row.size_adjusted_mcse], [power, mcse])


@pytest.mark.parametrize("size", [19, 20])
def test_size_adjustment_needs_enough_null_replicates_for_one_rejection(size):
    summary = p_value_study(np.linspace(0.01, 0.99, size), np.linspace(0.001, 0.2, size))
    assert np.isnan(summary.power().size_adjusted[0]) == (size == 19)


def reached(rates, replicates=1000, power=0.8, **levels):
    summary = finished_rates("rejection_rate", rates, replicates, **levels)
    return summary.power_reaches(next(iter(levels)), power).iloc[0]


@pytest.mark.parametrize(("count", "terms"), [(2, 2), (3, 3), (7, 3), (8, 4)])
@pytest.mark.parametrize("name", ["theta", "n"])
def test_an_exact_probit_curve_gives_its_crossing_with_the_delta_mcse_and_fiellers_interval(count, terms, name):
    x, goal = np.linspace(1.5, 4.5, count), stats.norm.ppf(0.8)
    probit = goal + 0.5 * (x - 2.7)
    rate, design = stats.norm.cdf(probit), np.vander(x, terms)
    covariance = np.linalg.inv(design.T * (1000 * stats.norm.pdf(probit) ** 2 / (rate * (1 - rate))) @ design)

    def error(at):
        row = np.vander([at], terms)[0]
        return np.sqrt(row @ covariance @ row)

    ends = [optimize.brentq(lambda at, z=z: 0.5 * (at - 2.7) + z * error(at), 1.5, 4.5) for z in (Z, -Z)]
    exponent = 2 if name == "n" else 1
    row = reached(rate, **{name: x**exponent})
    assert_allclose([row.value, row.mc_lower, row.mc_upper], np.array([2.7, *ends]) ** exponent, rtol=1e-5)
    assert row.mcse == pytest.approx(error(2.7) / 0.5 * exponent * 2.7 ** (exponent - 1), rel=0.005)
    assert row.remark == ""


@pytest.mark.parametrize(("lowest", "expected"), [(2, 18), (1, 4.5**2)])
def test_a_factor_is_a_size_if_its_levels_start_at_two(lowest, expected):
    levels = [2, 50] if lowest == 2 else [1, 39.5]
    assert reached([0.3, 0.7], power=0.5, n=levels).value == pytest.approx(expected)


def test_a_jump_to_certainty_is_interpolated_roughly_between_its_levels():
    row = reached([0.1, 0.5, 1, 1], 100, theta=[1, 2, 4, 5])
    top = stats.norm.ppf(0.995)
    share = stats.norm.ppf(0.8) / top
    errors = np.sqrt(np.array([0.25, 0.995 * 0.005]) / 100) / stats.norm.pdf([0, top])
    assert_allclose([row.value, row.mcse], [2 + 2 * share, 2 / top * np.hypot(*errors * [1 - share, share])])
    assert (row.mc_lower, row.mc_upper) == (2, 4)
    assert "rough" in row.remark


@pytest.mark.parametrize(("misses", "is_rough"), [(1, True), (3, False)])
def test_a_level_needs_a_few_misses_to_be_fitted(misses, is_rough):
    assert ("rough" in reached([0.5, 1 - misses / 128], 128, theta=[1, 2]).remark) == is_rough


@pytest.mark.parametrize(("rates", "ends"), [([0.78, 1, 1], (-np.inf, 2)), ([1, 1, 0.78], (2, np.inf))])
def test_an_end_that_no_level_bounds_is_infinite(rates, ends):
    row = reached(rates, 100, theta=[1, 2, 3])
    assert (row.mc_lower, row.mc_upper) == ends
    assert "beyond the levels" in row.remark


def test_a_curve_that_starts_at_the_goal_is_above_it_and_one_that_ends_there_crosses():
    assert reached([0.8, 0.9], theta=[1, 2]).remark == "reached at every level"
    assert reached([0.5, 0.79], theta=[1, 2]).remark == "not reached"
    assert reached([0.5, 0.8], theta=[1, 2]).value == pytest.approx(2)


@pytest.mark.parametrize(("rates", "between"), [([0.9, 0.6, 0.3, 0.6, 0.9], 4), ([0.3, 0.9, 0.97, 0.9, 0.3], 1)])
def test_a_curve_that_turns_is_read_where_it_rises(rates, between):
    row = reached(rates, theta=[1, 2, 3, 4, 5])
    assert between < row.value < between + 1
    assert row.remark == "crosses more than once"


@pytest.mark.parametrize(("dip", "turns"), [(0.76, False), (0.745, True)])
def test_a_turn_must_be_four_standard_errors_deep(dip, turns):
    assert ((0.825 - dip) / np.sqrt((0.825 * 0.175 + dip * (1 - dip)) / 1000) > 4) == turns
    assert ("more than once" in reached([0.825, dip, 0.95], theta=[1, 2, 3]).remark) == turns


@pytest.mark.parametrize(("replicates", "turns"), [(24, False), (28, True)])
def test_a_dip_of_exactly_four_standard_errors_is_no_turn(replicates, turns):
    # With 24 replicates, the difference of 3/4 and 1/4 has a standard error of 1/8.
    assert ("more than once" in reached([0.75, 0.25, 0.75], replicates, 0.5, theta=[1, 2, 3]).remark) == turns


@pytest.mark.parametrize(("far", "counts"), [(-1.25, True), (-1.35, False)])
def test_only_levels_near_the_goal_take_part_in_the_fit(far, counts):
    rates = stats.norm.cdf([far, -0.7, -0.2, 0.3])
    whole, near = reached(rates, power=0.5, theta=[0.5, 1, 1.5, 2]), reached(rates[1:], power=0.5, theta=[1, 1.5, 2])
    assert near.value == pytest.approx(1.7)
    assert (whole.mcse != pytest.approx(near.mcse, rel=1e-3)) == counts


def test_a_fit_that_misfits_falls_back_on_the_nearest_levels():
    rates = stats.norm.cdf([-0.75, -0.7, -0.2, 0.3, 1.25])
    assert reached(rates, 100_000, 0.5, theta=[1, 2, 3, 4, 5]).value == pytest.approx(3.4)


def test_a_curve_without_mcses_has_a_crossing_and_no_interval():
    table = pd.DataFrame({"theta": [1, 3], "rate": [0.3, 0.7]})
    summary = simdash.from_summary(table, by="theta", true="theta", criteria={"rejection_rate": "rate"})
    found = summary.power_reaches("theta", 0.5)[["value", "mcse", "mc_lower", "mc_upper"]]
    assert_allclose(found, [[2, np.nan, np.nan, np.nan]])
