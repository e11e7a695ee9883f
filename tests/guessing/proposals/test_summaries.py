"""What is proposed for a table whose rows are finished scenarios."""

import numpy as np
import pandas as pd
import pytest

from simdash.guessing.profile.table import Table
from simdash.guessing.proposals.summaries import summary_readings
from simdash.guessing.reading import Reading

N = np.repeat([20, 50, 100], 4)
RHO = np.tile([0.1, 0.3, 0.5, 0.9], 3)
X, Y, Z = np.random.default_rng(0).uniform(0.6, 0.99, (3, 12))
SMALL = X / 100


def readings(columns, **stated):
    return list(summary_readings(Table(pd.DataFrame(columns)), Reading("summary", {}, stated)))


def roles(columns, **stated):
    """Those of the first reading, for twelve scenarios with these further columns."""
    return readings({"n": N, "rho": RHO, **columns}, **stated)[0].roles


@pytest.mark.parametrize(
    ("name", "values", "is_criterion"),
    [
        ("height", Y, True),
        ("mse", 0.5, True),
        ("auc", 0.5, True),
        ("error_x", 0.5, False),
        ("height", 0.5, False),
        ("seed", (Y * 1e6).round(), False),
        ("job", (Y * 1e6).round(), False),
        ("cell", Y, True),
        ("line", np.arange(1, 13), False),
        ("true_x", Y, False),
        ("total", N * 2, False),
        ("share", RHO / 10, False),
        ("share", RHO / 7, True),
        ("events", (Y * 1e3).round(), True),
        ("n_events", (Y * 1e3).round(), False),
        ("sigma", Y.round(2), False),
        ("sigma_gap", Y.round(2), True),
        ("sigma", Y, True),
    ],
)
def test_a_spare_column_is_a_criterion_unless_it_looks_like_a_setting_or_an_id(name, values, is_criterion):
    assert (name in roles({"bias": X, name: values}, by=["n", "rho"])["criteria"]) is is_criterion


def test_a_constant_is_a_criterion_if_it_has_an_mcse_or_nothing_else_is_one():
    assert roles({"bias": X, "y": 0.5, "y_mcse": 0.0})["criteria"] == {"bias": "bias", "y": ["y", "y_mcse"]}
    assert roles({"y": 0.5, "sigma": 2, "seed": 7})["criteria"] == {"y": "y"}


@pytest.mark.parametrize(
    ("counts", "replicates"),
    [
        ({"nsim": 500}, "nsim"),
        ({"nsim": 0}, "nsim"),
        ({"nsim": -1}, None),
        ({"nsim": 2.5}, None),
        ({"K": 100}, "K"),
        ({"K": 99}, None),
        ({"R": 100.5}, None),
        ({"nsim": 500, "n_converged": 490}, "n_converged"),
        ({"nsim": 500, "reps": 400}, None),
    ],
)
def test_the_number_of_replicates_is_the_one_count_or_that_of_the_successes(counts, replicates):
    assert roles({"bias": X, **counts}).get("replicates") == replicates


def test_a_criterion_may_have_a_count_of_its_own_unless_one_is_stated():
    columns = {"bias": X, "coverage": Y, "K_coverage": 400, "nsim": 500}
    assert roles(columns)["criteria"] == {"bias": "bias", "coverage": ["coverage", None, "K_coverage"]}
    assert roles(columns, replicates="nsim")["criteria"] == {"bias": "bias", "coverage": "coverage"}


@pytest.mark.parametrize(
    ("counts", "spec"), [(["few", "many"], ["coverage", "coverage_mcse"]), (["many", "few"], "coverage")]
)
def test_an_mcse_is_checked_against_the_first_of_several_stated_counts(counts, spec):
    columns = {"coverage": X, "coverage_mcse": np.sqrt(X * (1 - X) / 100), "few": 100, "many": 1_000_000}
    assert roles(columns, replicates=counts)["criteria"]["coverage"] == spec


@pytest.mark.parametrize(
    ("columns", "mcses"),
    [
        ("bias mse bias_mcse", {"bias": "bias_mcse"}),
        ("cover coverage_mcse", {"cover": "coverage_mcse"}),
        ("bias height mcse", {"bias": "mcse"}),
        ("bias mse mcse", {}),
        ("bias bias_mcse mse mcse", {"bias": "bias_mcse", "mse": "mcse"}),
        ("height mcse weight", {"height": "mcse"}),
        ("mcse height", {}),
        ("bias mcse mc_error", {}),
        ("height se(height)", {"height": "se(height)"}),
        ("bias bias_se", {}),
        ("coverage coverage_se", {"coverage": "coverage_se"}),
        ("bias bias_se mse se_mse", {"bias": "bias_se", "mse": "se_mse"}),
        ("bias bias_se height height_se", {}),
        ("coverage coverage_se coverage_mcse", {"coverage": "coverage_mcse"}),
    ],
)
def test_an_mcse_is_paired_with_its_criterion_by_name_or_by_place(columns, mcses):
    criteria = roles({name: SMALL * 30 ** ("se" not in name) for name in columns.split()})["criteria"]
    assert dict(spec for spec in criteria.values() if isinstance(spec, list)) == mcses


def test_an_mcse_that_is_too_large_for_its_rate_is_not_used():
    assert roles({"coverage": X, "coverage_mcse": Y})["criteria"] == {"coverage": "coverage"}


@pytest.mark.parametrize(
    ("columns", "keys"),
    [
        ("slope_bias slope_cover slope_foo", "bias coverage slope_foo"),
        ("gamma_bias gamma_cover gamma_mse", "bias coverage mse"),
        ("diff.bias diff.cover diff.mse", "bias coverage mse"),
        ("foo_bias foo_cover foo_mse", "foo_bias foo_cover foo_mse"),
        ("slope_bias slope_cover", "slope_bias slope_cover"),
        ("slope_bias slope_cover gamma_mse", "slope_bias slope_cover gamma_mse"),
    ],
)
def test_a_parameter_that_three_or_more_names_repeat_is_no_part_of_the_criteria(columns, keys):
    found = roles(dict(zip(columns.split(), (X, Y, Z), strict=False)))["criteria"]
    assert found == dict(zip(keys.split(), columns.split(), strict=True))


@pytest.mark.parametrize(
    ("columns", "key"),
    [
        ({"rel_bias": X}, "rel_bias"),
        ({"rel_bias": X, "K_relative": 500}, "mean_ratio"),
        ({"rel_bias": X, "rel_bias_mcse": SMALL}, "mean_ratio"),
        ({"rel_bias": X - 0.5, "rel_bias_mcse": SMALL}, "rel_bias"),
        ({"rel_bias": X + 1, "rel_bias_mcse": SMALL}, "rel_bias"),
        ({"var": X}, "var"),
        ({"var": X, "var_mcse": SMALL}, "variance"),
    ],
)
def test_names_have_the_meanings_of_simhelpers_only_in_a_table_that_shows_its_signs(columns, key):
    assert list(roles(columns)["criteria"]) == [key]


@pytest.mark.parametrize(
    ("columns", "by", "options"),
    [
        ({"level": 0.9}, [], {"level": 0.9}),
        ({"level": [0.9, 0.95] * 6}, ["level"], {"level": "level"}),
        ({"level": [0.9, 0.95] * 6}, [], {}),
        ({"level": 3}, [], {}),
        ({"true_beta": RHO}, ["true_beta"], {"true": "true_beta"}),
        ({"true_beta": RHO}, [], {}),
        ({"true_sd": RHO}, ["true_sd"], {}),
        ({"true": ["a", "b"] * 6}, ["true"], {}),
        ({"true": [1, np.nan] * 6}, ["true"], {}),
        ({"true": RHO, "true_mu": N}, ["true", "true_mu"], {}),
    ],
)
def test_a_level_must_be_fixed_or_a_factor_and_a_true_value_must_be_a_factor(columns, by, options):
    found = roles({"coverage": X, **columns}, by=["n", "rho", *by])
    assert {role: found[role] for role in found.keys() & {"level", "true"}} == options


def test_the_factors_are_the_fewest_that_tell_the_rows_apart_and_any_coarse_label():
    assert roles({"large": np.where(N > 20, 5, 2), "bias": X})["by"] == ["n", "rho"]
    assert roles({"kind": np.where(N > 20, "large", "small"), "bias": X})["by"] == ["n", "rho", "kind"]


def test_rows_that_nothing_tells_apart_are_shown_by_their_place():
    (reading,) = readings({"n": N, "bias": X})
    assert reading.roles["by"] == ["n", "row_number"]
    assert "A factor may be missing" in reading.notes[0]


@pytest.mark.parametrize(
    ("name", "labels", "value", "is_criterion"),
    [
        ("what", "bias mse u v", "y", True),
        ("what", "bias u v w", "y", False),
        ("what", "mean median var width", "value", False),
        ("metric", "u v w x", "value", True),
        ("metric", "u v w x", "y", False),
        ("method", "bias mse rmse cover", "value", False),
    ],
)
def test_criteria_are_in_rows_if_enough_labels_name_one_or_the_column_is_named_so(name, labels, value, is_criterion):
    found = readings({"n": N, name: labels.split() * 3, value: X})[0].roles
    assert (found.get("criterion"), found.get("value")) == ((name, value) if is_criterion else (None, None))


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"est": X, "y": Y, "mcse": SMALL}, {"value": "est", "mcse": "mcse"}),
        ({"y": X, "lower": Y, "upper": Z, "nsim": 500}, {"value": "y", "replicates": "nsim"}),
        ({"y": X, "title": ["Bias", "Error", "Root", "Hits"] * 3}, {"value": "y"}),
        ({"y": X, "u_mcse": SMALL, "w_mcse": SMALL}, {"value": "y"}),
        ({"CC": X, "MI": Y, "MI_mcse": SMALL}, {"value": ["CC", "MI"], "mcse": {"MI": "MI_mcse"}}),
    ],
)
def test_with_a_row_for_each_criterion_the_values_are_in_one_column_or_one_for_each_method(columns, expected):
    found = readings({"n": N, "stat": ["bias", "mse", "rmse", "cover"] * 3, **columns})
    assert found[0].roles == {"by": ["n"], "criterion": "stat"} | expected
    others = ["estimand"] if isinstance(expected["value"], list) else []
    assert [each.roles["names_to"] for each in found[1:]] == others


def test_stated_columns_get_their_keys_and_mcses_but_a_stated_mapping_stays():
    columns = {"bias": X, "cover": Y, "cover_mcse": SMALL}
    assert roles(columns, criteria=["cover"])["criteria"] == {"coverage": ["cover", "cover_mcse"]}
    assert roles(columns, criteria={"mine": "cover"})["criteria"] == {"mine": "cover"}


def test_criteria_with_a_column_for_each_level_are_offered_as_methods_and_as_estimands():
    columns = {"bias_u": X, "bias_w": Y, "mcse_bias_u": SMALL, "mcse_bias_w": SMALL, "nsim_u": 500, "nsim_w": 400}
    found = readings({"n": N, "rho": RHO, **columns})
    for reading, slot in zip(found, ("{method}", "{estimand}"), strict=True):
        criteria = {"bias": [f"bias_{slot}", f"mcse_bias_{slot}"]}
        assert reading.roles == {"by": ["n", "rho"], "criteria": criteria, "replicates": f"nsim_{slot}"}
        assert not reading.notes


def test_a_plain_criterion_beside_a_family_keeps_every_column_as_it_is():
    assert list(roles({"bias_u": X, "bias_w": Y, "rmse": Z})["criteria"]) == ["bias_u", "bias_w", "rmse"]


def test_columns_that_only_name_methods_give_the_criterion_value_unless_methods_are_in_rows():
    reading = readings({"n": N, "rho": RHO, "ols": X, "iv": Y})[0]
    assert reading.roles["criteria"] == {"value": {"ols": "ols", "iv": "iv"}}
    assert "called 'value'" in reading.notes[0]
    reading = readings({"n": N, "method": list("abcd") * 3, "ols": X, "iv": Y})[0]
    assert reading.roles["criteria"] == {"ols": "ols", "iv": "iv"}


@pytest.mark.parametrize(
    ("keys", "stated", "expected"),
    [
        ({"term": "a", "n": 1, "fit": "b"}, {}, {"estimand": "term", "by": ["n"], "method": "fit"}),
        ({"parameter": 2, "n": 1}, {}, {"by": ["parameter", "n"]}),
        ({"estimand": 2, "model": 1}, {}, {"estimand": "estimand", "method": "model"}),
        ({"n": 1, "term": "a", "dist": "b"}, {}, {"by": ["n", "term", "dist"]}),
        ({"n": 1, "method": "a", "x": 2}, {}, {"by": ["n"], "method": ["method", "x"]}),
        ({}, {}, {}),
        ({"n": 1, "x": 2, "fit": "b"}, {"method": "x"}, {"by": ["n"], "method": "x"}),
        ({"n": 1, "method": "a", "x": 2}, {"by": ["n", "x"]}, {"by": ["n", "x"], "method": "method"}),
    ],
)
def test_a_tidy_download_has_the_estimand_first_and_the_methods_last(keys, stated, expected):
    fields = {"criterion": ["bias"], "value": 0.1, "mcse": 0.01, "mc_lower": 0, "mc_upper": 1, "replicates": 9}
    (reading,) = readings(keys | fields, **stated)
    assert reading.roles == expected | {name: name for name in ("criterion", "value", "mcse", "replicates")}


def test_columns_named_after_methods_are_methods_only_if_no_column_has_two_methods():
    columns = {"ols": X, "lasso": Y}
    assert any("names_to" in each.roles for each in readings({"n": N, "rho": RHO, **columns}))
    beside = {"n": N, "rho": np.tile([0.1, 0.1, 0.5, 0.5], 3), "method": ["a", "b"] * 6}
    assert not any("names_to" in each.roles for each in readings(beside | columns))


def test_a_column_named_for_estimands_stays_one_beside_a_column_of_criteria():
    columns = {"n": N, "term": ["b0", "b0", "b1", "b1"] * 3, "stat": ["bias", "mse"] * 6, "value": X}
    assert readings(columns)[0].roles["estimand"] == "term"


def test_names_to_is_given_only_where_a_pattern_cannot_say_it():
    def names_to(*columns):
        found = readings({"n": N, "rho": RHO, **dict(zip(columns, [X, Y, Z, SMALL], strict=True))})
        return [each.roles.get("names_to") for each in found[:2]]

    assert names_to("bias_ols", "bias_gls", "rmse_ols", "rmse_gls") == [None, None]
    beside = readings({"n": N, "rho": RHO, "method": "same", "bias_u": X, "bias_v": Y, "rmse_u": Z, "rmse_v": SMALL})
    assert beside[0].roles["names_to"] == "variant"
