"""How columns of results are found to fit together, on columns that were made to fit or not to."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr, ndtri

from simdash.guessing import column_relations as relations
from simdash.guessing.profile.table import Table
from tests.guessing.known_columns import fits, noise, table_of

Z, OTHER = noise(2000), noise(2000, 1)
CELL = np.repeat([0, 1], 1000)


@pytest.mark.parametrize(
    ("values", "role", "share"),
    [([0, 1, 1.1, -0.1, np.nan], "p_value", 0.5), ([0, 5, 9, -1], "se", 0.75), ([np.nan], "se", 0)],
)
def test_the_ends_of_a_roles_range_are_valid(values, role, share):
    assert relations.share_valid(table_of(x=values), "x", role) == share


def test_the_spread_within_cells_ignores_their_means_and_a_wild_value():
    table = table_of(x=np.r_[1e9, (3 * Z + 100 * CELL)[1:]], cell=CELL)
    assert relations.sd_in_cells(table, "x", ("cell",)) == pytest.approx(3, rel=0.08)


@pytest.mark.parametrize(("rows", "is_known"), [(8, False), (9, True)])
def test_a_spread_needs_eight_pairs_of_rows(rows, is_known):
    assert np.isfinite(relations.sd_in_cells(table_of(x=noise(rows)), "x", ())) == is_known


@pytest.mark.parametrize(
    ("one", "other", "expected"),
    [
        ([1, 2, 3, 4, 5], [1, 2, 3, 4, 1e9], 1),
        ([1, 2, 3, 4, 5, np.nan], [5, 4, 3, 2, 1, 9], -1),
        ([1, 2, 3, 4, 5], [2, 1, 3, 4, 5], 0.9),
        ([1, 2, 3, 4, 5], [1, 2, 3, 4, np.inf], np.nan),
        ([1, 1, 1, 1, 1], [1, 2, 3, 4, 5], np.nan),
        ([1, 2, 3, 4, 5], [1, 1, 1, 1, 1], np.nan),
    ],
)
def test_a_correlation_is_of_ranks_and_needs_five_rows_that_vary(one, other, expected):
    assert relations.correlation(np.array(one, float), np.array(other, float)) == pytest.approx(expected, nan_ok=True)


def test_columns_that_only_share_the_means_of_cells_do_not_agree():
    table = table_of(a=Z + 50 * CELL, b=OTHER + 50 * CELL, c=-Z + 50 * CELL, cell=CELL)
    assert abs(relations.agreement(table, "a", "b", ("cell",))) < 0.1
    assert relations.agreement(table, "a", "c", ("cell",)) == pytest.approx(-1)


def test_a_distance_is_in_sds_of_the_wider_column():
    table = table_of(narrow=0.01 * Z, wide=5 + 0.5 * OTHER, fixed=1.0, other=2.0)
    assert relations.distance(table, "narrow", "wide", ()) == pytest.approx(10, rel=0.08)
    assert np.isnan(relations.distance(table, "fixed", "other", ()))


@pytest.mark.parametrize(
    ("size", "role", "factor"), [(3, "se", 1), (9, "variance", 1), (12, "se", 4), (0.75, "se", 4), (9, "se", 3)]
)
def test_a_misfit_is_the_factor_by_which_the_se_is_too_large_or_too_small(size, role, factor):
    table = table_of(est=3 * Z + 20 * OTHER, true=20 * OTHER, x=float(size))
    found = relations.misfit(table, "x", role, "est", (), "true")
    assert found >= 1
    assert found == pytest.approx(factor, rel=0.1)


@pytest.mark.parametrize(
    ("sd", "size", "role"),
    [
        (0.2, 0.2, "se"),
        (0.2, 0.04, "variance"),
        (5, 25, "variance"),
        (0.9, 0.9, None),
        (0.9, 0.81, None),
        (0.2, 0.3, None),
        (0.2, 0.09, None),
        (0.2, -0.2, None),
    ],
)
def test_size_tells_an_se_from_a_variance_only_where_it_fits_one_and_not_the_other(sd, size, role):
    assert relations.role_by_size(table_of(est=sd * Z, x=float(size)), "x", "est", ()) == role


@pytest.mark.parametrize(("values", "expected"), [(np.exp(0.3 * Z), True), (5 + Z, False)])
def test_a_ratio_is_more_symmetric_as_a_logarithm(values, expected):
    table = table_of(x=values * (1 + 9 * CELL), cell=CELL)
    assert relations.is_skewed_as_a_ratio(table, "x", ("cell",)) is expected


@pytest.mark.parametrize(
    ("ratio", "se", "expected"),
    [
        pytest.param(3, 0.2, True, id="the SE of the logarithm"),
        pytest.param(1 / 3, 0.2, True, id="the same below 1"),
        pytest.param(1.6, 0.2, True, id="the same nearer 1"),
        pytest.param(3, 0.6, False, id="the SE of the ratio"),
        pytest.param(3, 0.3, False, id="the SE of neither"),
        pytest.param(1.35, 0.2, False, id="too near 1 to tell"),
        pytest.param(-3, 0.2, False, id="negative"),
        pytest.param(np.nan, 0.2, False, id="empty"),
    ],
)
def test_an_se_is_of_the_logarithm_if_it_fits_that_and_not_the_ratio(ratio, se, expected):
    assert relations.is_se_of_logarithm(table_of(est=ratio * np.exp(0.2 * Z), se=se), "se", "est", ()) is expected


@pytest.mark.parametrize(("wrong", "expected"), [(0, True), (19, True), (20, False)])
def test_a_width_is_the_difference_of_the_limits_in_most_rows(wrong, expected):
    data = fits(100).assign(x=lambda data: data["upper"] - data["lower"] + 0.01 * (data.index < wrong))
    assert relations.is_width(Table(data), "x", "lower", "upper") is expected


@pytest.mark.parametrize(
    ("logs", "values", "expected"),
    [
        (Z.round(2), np.exp(Z), True),
        (Z + 0.1, np.exp(Z), False),
        (Z / np.log(10), np.exp(Z), False),
        (Z[:5], np.exp(Z[:5]), True),
        (Z[:4], np.exp(Z[:4]), False),
        (np.zeros(9), np.ones(9), False),
        (Z + (np.arange(2000) < 80), np.exp(Z), True),
        (Z + (np.arange(2000) < 120), np.exp(Z), False),
    ],
)
def test_a_logarithm_may_be_rounded_but_must_vary_over_five_rows(logs, values, expected):
    assert relations.is_logarithm(table_of(x=logs, of=values), "x", "of") is expected


@pytest.mark.parametrize(
    ("true", "centre", "scale"),
    [
        (2, np.log(2), "logarithm"),
        (2, np.exp(2), "exponential"),
        (2, 2, None),
        (2, 4, None),
        (2, np.log(2) + 0.7, None),
        (-1, np.exp(-1), "exponential"),
    ],
)
def test_estimates_may_centre_on_another_scale_than_the_true_value(true, centre, scale):
    assert relations.other_scale(table_of(est=centre + 0.5 * Z, true=true), "true", "est", ()) == scale


def test_estimates_too_noisy_to_tell_the_scales_apart_are_on_no_other_scale():
    assert relations.other_scale(table_of(est=np.log(2) + Z, true=2), "true", "est", ()) is None


@pytest.mark.parametrize(
    ("estimates", "expected"), [(Z + OTHER, True), (Z + 5 * OTHER, False), (0.5 * Z + 0.5 * OTHER, False)]
)
def test_a_drawn_truth_is_followed_with_errors_that_do_not_depend_on_it(estimates, expected):
    assert relations.is_drawn_truth(table_of(x=Z, est=estimates), "x", "est", ()) is expected


@pytest.mark.parametrize("true", ["true", None])
@pytest.mark.parametrize(
    ("values", "measure"), [(Z**2, "squared error"), (np.abs(Z), "absolute error"), (np.abs(OTHER), None)]
)
def test_an_error_is_known_with_or_without_the_true_value(values, measure, true):
    table = table_of(est=3 + CELL + Z, true=3 + CELL, cell=CELL, x=values)
    assert relations.error_measure(table, "x", "est", true, ("cell",)) == measure


@pytest.mark.parametrize(
    ("rows", "true", "measure"), [(8, "true", "squared error"), (8, None, None), (9, None, "squared error")]
)
def test_without_the_true_value_an_error_needs_eight_pairs(rows, true, measure):
    table = table_of(est=3 + Z[:rows], true=3, x=Z[:rows] ** 2)
    assert relations.error_measure(table, "x", "est", true, ()) == measure


@pytest.mark.parametrize(
    ("lower", "upper", "share"), [("low", "high", 0.6), ("low", None, 0.75), (None, "high", 0.8), (None, None, np.nan)]
)
def test_limits_include_their_ends_and_a_missing_one_leaves_its_side_open(lower, upper, share):
    table = table_of(est=[0, 1, -1, 2, -9, np.nan], low=[0, 0, 0, 0, -np.inf, 0], high=1)
    assert relations.share_inside(table, "est", lower, upper) == pytest.approx(share, nan_ok=True)


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [
        pytest.param(Z - 2, Z + 2, True, id="usual"),
        pytest.param(Z - 0.9, Z + 0.9, True, id="narrow"),
        pytest.param(Z - 11, Z + 11, True, id="wide"),
        pytest.param(Z - 0.6, Z + 0.6, False, id="too narrow"),
        pytest.param(Z - 14, Z + 14, False, id="too wide"),
        pytest.param(Z + 1, Z + 5, False, id="beside it"),
        pytest.param(Z - 2, 6 + 0.1 * OTHER, False, id="one does not move with it"),
        pytest.param(np.where(OTHER > 1, Z, Z - 2), Z + 2, False, id="often equal to it"),
    ],
)
def test_limits_lie_around_the_estimate_move_with_it_and_are_a_few_sds_apart(lower, upper, expected):
    assert relations.are_limits(table_of(est=Z, a=lower, b=upper), "est", "a", "b", ()) is expected


@pytest.mark.parametrize("as_logs", [False, True])
@pytest.mark.parametrize(
    ("rows", "quantile", "expected"),
    [
        (5, 1.96, 1.96),
        (4, 1.96, np.nan),
        (50, 0.6, 0.6),
        (50, 0.4, np.nan),
        (50, 3.9, 3.9),
        (50, 4.1, np.nan),
        (50, np.linspace(1.98, 2.02, 50), 2),
        (50, np.linspace(1.96, 2.04, 50), np.nan),
    ],
)
def test_the_quantile_of_limits_is_a_plausible_one_that_every_row_shares(rows, quantile, expected, as_logs):
    data, scale = fits(rows), np.exp if as_logs else np.asarray
    half = quantile * data["se"]
    table = table_of(se=data["se"], a=scale(data["est"] - half), b=scale(data["est"] + half))
    assert relations.quantile_used(table, "se", "a", "b", as_logs) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("quantile", "se", "lower", "upper", "level"),
    [(ndtri((1 + level) / 2), "se", "a", "b", level) for level in (0.5, 0.8, 0.9, 0.95, 0.99)]
    + [(1.97, "se", "a", "b", None), (1.96, "se", "lo_90", "hi_90", 0.95), (1.96, None, "lo_90", "hi_90", 0.9)]
    + [(1.96, None, "lo_90", "hi_80", None)],
)
def test_the_level_of_limits_is_shown_by_their_size_or_else_by_both_names(quantile, se, lower, upper, level):
    table = table_of(**{lower: Z[:20] - quantile, upper: Z[:20] + quantile}, se=1)
    assert relations.level_of(table, se, lower, upper) == level


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("conf_level", [0.95, 0.9], [0.9, 0.95]),
        ("nominal", [0.6, 0.68, 0.7, 0.75, 0.85, 0.975], [0.6, 0.68, 0.7, 0.75, 0.85, 0.975]),
        ("level", [0.95, 0.3], []),
        ("level", ["high", "low"], []),
        ("noise_level", [0.5, 0.9], []),
        ("nominal_coverage", [0.9], []),
        ("ci", [0.9], []),
        ("conf", [0.9], []),
        (0, [0.9], []),
    ],
)
def test_confidence_levels_need_a_plain_name_and_usual_values(name, values, expected):
    assert relations.confidence_levels(Table(pd.DataFrame({name: values})), name) == expected


@pytest.mark.parametrize(
    ("below", "above", "expected"),
    [
        (1 / 2, 2, True),
        (0.5, 1.5, False),
        (0.5, 3, False),
        (1 / 1.001, 1.001, False),
        (0, 2, False),
        (np.nan, 2, False),
    ],
)
def test_the_limits_of_a_ratio_are_symmetric_as_logarithms_only(below, above, expected):
    values = 3 * np.exp(0.2 * Z[:50])
    assert relations.is_ratio(table_of(est=values, a=below * values, b=above * values), "est", "a", "b") is expected


@pytest.mark.parametrize("p_value", [lambda z: 2 * ndtr(-np.abs(z)), ndtr, lambda z: ndtr(-z)])
def test_a_p_value_of_one_or_two_sides_is_tied_to_its_estimate_and_se(p_value):
    table = table_of(est=Z * np.exp(OTHER), se=np.exp(OTHER), p=p_value(Z), unrelated=ndtr(noise(2000, 2)))
    assert relations.tie_to_p_value(table, "p", "est", "se") == pytest.approx(1, abs=1e-3)
    assert 0.5 < relations.tie_to_p_value(table, "p", "est") < 0.97
    assert relations.may_be_test_of(table, "p", "est", ())
    assert not relations.may_be_test_of(table, "unrelated", "est", ())


def test_too_few_rows_cannot_show_that_a_test_is_of_something_else():
    assert relations.may_be_test_of(table_of(est=Z[:4], p=ndtr(OTHER[:4])), "p", "est", ())


@pytest.mark.parametrize(
    ("least", "most", "rows", "expected"),
    [(0.02, 1, 1000, True), (0.03, 1, 1000, False), (0.1, 1, 50, True), (0.11, 1, 50, False), (0, 1.1, 50, False)],
)
def test_some_p_value_comes_near_zero(least, most, rows, expected):
    assert relations.may_be_p_values(table_of(x=np.linspace(least, most, rows)), "x") == expected


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (np.linspace(0, 1, 30), True),
        (np.linspace(0, 1, 29), False),
        (np.linspace(0, 0.85, 100), True),
        (np.linspace(0, 0.8, 100), False),
    ],
)
def test_one_cell_of_thirty_even_values_shows_uniformity(values, expected):
    table = table_of(x=np.r_[values, np.linspace(0, 0.01, 50)], cell=[0] * len(values) + [1] * 50)
    assert relations.is_uniform_somewhere(table, "x", ("cell",)) is expected


@pytest.mark.parametrize(("levels", "expected"), [(19, False), (20, True)])
def test_a_share_of_a_few_things_is_not_uniform(levels, expected):
    assert relations.is_uniform_somewhere(table_of(x=np.linspace(0, 1, levels).repeat(2)), "x", ()) is expected


@pytest.mark.parametrize(
    ("levels", "rows", "bias", "sd", "expected"),
    [
        ([1], 400, 0.8, 2, True),
        ([1], 400, 1.2, 2, False),
        ([1], 9, 0.9, 1, True),
        ([1], 9, 1.1, 1, False),
        ([1], 5, 0, 1, True),
        ([1], 4, 0, 1, False),
        ([np.nan], 50, 0, 1, False),
        ([0, 2], 100, 0.09, 0.01, True),
        ([0, 2], 100, 0.12, 0.01, False),
        ([0, 2], 100, 0.28, 5, True),
        ([0, 2], 100, 0.32, 5, False),
    ],
)
def test_estimates_follow_a_value_within_their_noise_and_must_tell_its_levels_apart(levels, rows, bias, sd, expected):
    values = np.repeat(levels, rows)
    table = table_of(x=values, est=values + bias + sd * np.tile(noise(rows), len(levels)))
    assert relations.is_followed(table, "x", "est", ()) is expected


@pytest.mark.parametrize(("biases", "expected"), [([0, 0, 3, 3], True), ([0, 3, 3, 0], False)])
def test_one_method_must_follow_the_value_in_every_cell(biases, expected):
    est = 1 + np.repeat(biases, 50) + np.tile(noise(50), 4)
    table = table_of(method=np.repeat(list("aabb"), 50), n=np.repeat([20, 50, 20, 50], 50), x=1, est=est)
    assert relations.is_followed(table, "x", "est", ("n",), ("method",)) is expected


@pytest.mark.parametrize(
    ("levels", "rows", "expected"), [(20, 10, False), (21, 10, True), (30, 20, False), (30, 19, True)]
)
def test_a_value_with_very_many_levels_is_followed_on_the_whole_and_not_at_each(levels, rows, expected):
    values = np.repeat(np.arange(levels), rows)
    table = table_of(x=values, est=values + 10 * (values == 0) + 0.1 * noise(len(values)))
    assert relations.is_followed(table, "x", "est", ()) is expected


def test_estimates_with_the_mean_of_a_drawn_value_do_not_follow_it():
    assert not relations.is_followed(table_of(x=Z, est=OTHER), "x", "est", ())
