"""How labels and column names are cut into factors, methods, estimands and criteria."""

from dataclasses import FrozenInstanceError
from itertools import product

import numpy as np
import pandas as pd
import pytest

from simdash.guessing.profile.table import Table
from simdash.guessing.proposals import criterion_columns as criteria
from simdash.guessing.proposals import label_parts, name_parts
from simdash.guessing.proposals.design import Design
from simdash.guessing.proposals.labels import labels_of
from simdash.guessing.proposals.result_columns import ResultColumns


def noise(columns):
    columns = columns.split() if isinstance(columns, str) else columns
    return pd.DataFrame(np.random.default_rng(0).random((40, len(columns))), columns=columns)


def crossed(form, *levels):
    return [form.format(*each) for each in product(*levels)]


def pattern(labels, column="source_file", is_sure=False, **others):
    split = label_parts.proposed_split(Table(pd.DataFrame({column: labels, **others})), column, is_sure=is_sure)
    return split and split.pattern


@pytest.mark.parametrize(
    ("name", "values", "is_batch"),
    [
        ("job", "10 500", True),
        ("seed", "10 500", True),
        ("run", "10 500", True),
        ("job", "a b", False),
        ("n", "1 2 3", False),
        ("", "1 2 3", True),
        ("Results", "1 2 3", True),
        ("", "11 14", True),
        ("", "11 15", False),
        ("", "1 2 6", True),
        ("", "1 2 7", False),
        ("", "0.5 1", False),
    ],
)
def test_a_part_numbers_jobs_if_it_is_named_so_or_is_a_nameless_run_of_integers(name, values, is_batch):
    assert label_parts._Slot("", name, values.split()).is_batch is is_batch


@pytest.mark.parametrize(
    ("labels", "expected", "is_plain"),
    [
        (crossed("n{}_rho{}.csv", [20, 50], [0.1, 0.5]), "n{n}_rho{rho}.csv", True),
        (crossed("n{}_batch{}.csv", [20, 50], [1, 2]), "n{n}_batch{job}.csv", True),
        (crossed("n{}_seed{}.csv", [20, 50], [17, 99]), "n{n}_seed{seed}.csv", True),
        (crossed("{}_n{}.csv", ["ols", "mine"], [20, 50]), "{method}_n{n}.csv", True),
        (crossed("{}_n{}.csv", ["red", "blue"], [20, 50]), "{label}_n{n}.csv", True),
        (crossed("{}_n{}.csv", ["ols", "two_step"], [20, 50]), "{method}_n{n}.csv", True),
        (crossed("n{}_{}.csv", [20, 50], ["ols", "two_step"]), "n{n}_{method}.csv", True),
        (crossed("{}-n{}.csv", ["ols", "iv"], [20, 50]), "{method}-n{n}.csv", True),
        (crossed("dist={}/n={}", ["flat", "skew"], [20, 50]), "dist={dist}/n={n}", True),
        (crossed("{}_{}.csv", [20, 50], [100, 500]), "{setting}_{setting_2}.csv", False),
        (["n20_k3.csv", "n50_k9.csv"], "n{n}_k{k}.csv", False),
        (["n20.csv", "n50.csv"], "n{n}.csv", True),
        (["w=20.csv", "w=50.csv"], "w={w}.csv", True),
        (["w20.csv", "w50.csv"], "w{w}.csv", False),
        (["ols.csv", "mine.csv"], "{method}.csv", True),
        (["ols.csv", "mine.csv", "yours.csv"], "{label}.csv", False),
        (["job1.csv", "job2.csv"], None, False),
        (["red", "blue"], None, False),
        (["n20.csv", "n20.csv"], None, False),
        (["n20.csv", None], None, False),
        (["{n20.csv", "{n50.csv"], None, False),
        (["n20}.csv", "n50}.csv"], None, False),
        (["a_n20", "a/n50"], None, False),
        ([20, 50], None, False),
    ],
)
def test_file_names_are_split_by_their_pattern_and_unasked_only_if_it_is_plain(labels, expected, is_plain):
    assert pattern(labels) == expected
    assert pattern(labels, is_sure=True) == (expected if is_plain else None)


@pytest.mark.parametrize(("length", "is_split"), [(200, True), (201, False)])
def test_very_long_labels_are_not_split(length, is_split):
    assert bool(pattern(crossed("x" * (length - 4) + "_n{}", [20, 50]))) is is_split


def test_a_part_that_a_column_holds_is_passed_over_and_a_taken_name_is_avoided():
    labels = crossed("{}_n{}", ["ols", "iv"], [20, 50])
    assert pattern(labels, size=[20, 50, 20, 50]) == "{method}_n{}"
    assert pattern(labels, n=[1, 2, 2, 1]) == "{method}_n{n_2}"
    assert pattern(labels, estimator="a") == "{label}_n{n}"


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (crossed("{}_n{}", ["red", "blue"], [20, 50]), "{method}_n{n}"),
        (crossed("{}_n{}", ["red", "blue"], [20, 50])[:3], "{method}_n{n}"),
        (crossed("{}_u{}_w{}", ["red", "blue"], [20, 50], [3, 9]), "{method}_u{u}_w{w}"),
        (crossed("{}_w{}", ["red", "blue"], [20, 50]), None),
        (crossed("n{}_k{}", [20, 50], [3, 9]), None),
        (["red_n20", "red_n50", "blue_n20", "blue_n90"], None),
    ],
)
def test_a_method_is_split_unasked_only_into_a_name_crossed_with_a_design(labels, expected):
    assert pattern(labels, "method", is_sure=True) == expected


def test_only_methods_and_columns_made_in_reading_are_split_unasked():
    labels = crossed("{}_n{}", ["red", "blue"], [20, 50])
    for column, count in {"source_file": 1, "part": 1, "factor_2": 1, "estimator": 1, "remark": 0}.items():
        assert len(label_parts.plain_splits(Table(pd.DataFrame({column: labels})))) == count


@pytest.mark.parametrize(
    ("columns", "labels"),
    [
        ("ATE_hat_MLM ATE_hat_LR", ["MLM", "LR"]),
        ("ols.est iv.est", ["ols", "iv"]),
        ("est1 est2", ["1", "2"]),
        ("estOls estIv", ["Ols", "Iv"]),
        ("est_lasso est_lad", ["lasso", "lad"]),
        ("est_fit_a est_fit_b", ["fit_a", "fit_b"]),
        ("beta0 beta1", ["beta0", "beta1"]),
        ("beta_0 beta_1", ["0", "1"]),
        ("b0_hat b1_hat", ["b0", "b1"]),
        ("b1 b2", ["1", "2"]),
        ("beta1_ols beta1_iv", ["ols", "iv"]),
        ("est est_iv", ["est", "iv"]),
        ("est(a) est(b)", ["a", "b"]),
        ("est_f(a) est_g(b)", ["est_f(a)", "est_g(b)"]),
        ("est", [""]),
    ],
)
def test_a_label_is_what_tells_a_name_from_its_like(columns, labels):
    table = Table(noise(columns))
    assert labels_of(ResultColumns.of(table, table.columns, ()), table.columns) == labels


@pytest.mark.parametrize("pattern", ["est_{}", "{}_est"])
def test_a_shared_ending_that_spells_a_role_is_not_cut_from_the_middle_of_a_word(pattern):
    table = Table(noise([pattern.format("dense"), pattern.format("sparse")]))
    assert labels_of(ResultColumns.of(table, table.columns, ()), table.columns) == ["dense", "sparse"]


@pytest.mark.parametrize(
    ("labels", "parts"),
    [
        ("a_x a_y b_x b_y", "a/x a/y b/x b/y"),
        ("a1 a2 b1 b2", "a/1 a/2 b/1 b/2"),
        ("a.p.x a.q.y b.p.x b.q.y", "a/p.x a/q.y b/p.x b/q.y"),
        ("a_p_x a_p_y b_q_x b_q_y", "a_p/x a_p/y b_q/x b_q/y"),
        ("a_x a_y a_z b_x b_y", "a/x a/y a/z b/x b/y"),
        ("a_x a_y a_z a_w b_x b_y", "a/x a/y a/z a/w b/x b/y"),
        ("a_p_x a_p_y a_q_x a_q_y b_p_x b_p_y", "a_p/x a_p/y a_q/x a_q/y b_p/x b_p/y"),
        ("a_x a_y a_z b_x", None),
        ("a_x a_y b_x", None),
        ("a_x a_y a_z a_w", None),
        ("a_x a_y b_x b_y c", None),
    ],
)
def test_labels_have_two_parts_if_three_quarters_of_the_crossing_is_there(labels, parts):
    assert name_parts.two_parts(labels.split()) == (parts and [tuple(each.split("/")) for each in parts.split()])


@pytest.mark.parametrize(
    ("columns", "estimand", "names_to"),
    [
        ({}, (), ["method", "estimand", "method", "method"]),
        ({"method": "m"}, (), ["variant", "estimand", "variant", "variant"]),
        ({"term": "t"}, ("term",), ["method", "estimand", "method", "method"]),
        ({"term": ["t", "u"]}, ("term",), ["method"]),
        ({"estimand": "t"}, (), ["method"]),
    ],
)
def test_labels_are_arranged_as_far_as_the_tables_own_columns_leave_room(columns, estimand, names_to):
    table = Table(pd.DataFrame({"y": [1, 2], **columns}))
    found = list(name_parts.arrangements(table, ["a_x", "a_y", "b_x", "b_y"], Design(estimand=estimand)))
    assert [each.names_to for each in found] == names_to
    keys = [(None, "a_x"), ("a_x", None), ("a", "x"), ("x", "a")]
    assert [each.keys["a_x"] for each in found] == keys[: len(found)]


def test_a_pattern_stands_only_where_it_picks_out_just_the_columns_meant():
    wanted = {role: {(None, m): f"{role}_{m}" for m in "xy"} for role in ("estimate", "se")}
    table = Table(noise("estimate_x estimate_y se_x se_y"))
    assert name_parts.specs_for(table, wanted, "method") == {"estimate": "estimate_{method}", "se": "se_{method}"}
    table = Table(noise("estimate_x estimate_y estimate_z se_x se_y"))
    listed = {"x": "estimate_x", "y": "estimate_y"}
    assert name_parts.specs_for(table, wanted, "method") == {"estimate": listed, "se": "se_{method}"}
    bare = {"estimate": {(None, m): m for m in "xy"}}
    assert name_parts.specs_for(Table(noise("x y")), bare, "method") == {"estimate": ["x", "y"]}


@pytest.mark.parametrize(
    ("name", "cut"),
    [
        ("bias_ols", (("bias_", ""), "ols")),
        ("ols.bias", (("", ".bias"), "ols")),
        ("bucher.bias", (("", ".bias"), "bucher")),
        ("coverage_ols", (("coverage_", ""), "ols")),
        ("abs_bias", None),
        ("bias_sd", None),
        ("ols_abs_bias", None),
        ("bias_abs_ols", None),
        ("min_dist_bias", (("", "_bias"), "min_dist")),
        ("bias_score_test", (("bias_", ""), "score_test")),
        ("height_ols", None),
    ],
)
def test_a_criterion_is_cut_from_its_level_unless_the_word_beside_it_qualifies_it(name, cut):
    assert criteria._criterion_cut(name) == cut


def in_short(families):
    return {"*".join(template): " ".join(family) for template, family in families.items()}


@pytest.mark.parametrize(
    ("columns", "families"),
    [
        ("bias_a bias_b", {"bias_*": "a b"}),
        ("a.bias b.bias a.foo b.foo c.foo", {"*.bias": "a b", "*.foo": "a b"}),
        ("bias_a bias_b foo_a foo_b bar_a", {"bias_*": "a b", "foo_*": "a b"}),
        ("bias_a bias_b bias_a_mcse bias_b_mcse", {"bias_*": "a b"}),
        ("bias.est_ml bias.est_mom", {"bias.est_*": "ml mom"}),
        ("bias_fit_a bias_fit_b", {"bias_*": "fit_a fit_b"}),
        ("bias_est_a bias_b", {"bias_*": "est_a b"}),
        ("biasx biasy msex msey", {"bias*": "x y", "mse*": "x y"}),
        ("bias_a bias_b mse_a mse_b bias_z_a", {"bias_*": "a b", "mse_*": "a b"}),
        ("a_bias b_bias a_mse b_mse a_z_bias", {"*_bias": "a b", "*_mse": "a b"}),
        ("bias_a bias_b mse_a mse_b bias_za", {"bias_*": "a b za", "mse_*": "a b"}),
        ("a_bias b_bias a_mse b_mse az_bias", {"*_bias": "a b az", "*_mse": "a b"}),
        ("bias_a bias_b bias_z_a", {"bias_*": "a b z_a"}),
        ("biasx biasy", {}),
        ("bias_mean bias_median", {}),
        ("bias bias_a bias_b", {}),
        ("bias_a mse_a", {}),
        ("mean_a mean_b width_a width_b", {}),
        ("power_a power_a_sd power_b power_b_sd", {}),
        ("power_a_mean power_a_sd power_b_mean", {}),
    ],
)
def test_criteria_form_families_over_levels_on_which_they_agree(columns, families):
    assert in_short(criteria.criterion_families(Table(noise(columns)), columns.split())) == families


@pytest.mark.parametrize(("text", "title"), [("bias.est_", "bias"), ("foo_est_", "foo_est"), ("mean_est_", "mean_est")])
def test_fillers_are_dropped_from_a_title_only_to_leave_a_criterion(text, title):
    assert criteria.criterion_title((text, "")) == title


@pytest.mark.parametrize(
    ("columns", "levels", "families"),
    [
        ("mse_a mse_b time_a time_b foo_a foo_b", None, ["mse_a mse_b", "time_a time_b"]),
        ("a_auc b_auc c_auc mse_a mse_b", None, ["a_auc b_auc c_auc"]),
        ("time_a time_b", None, []),
        ("time_a time_b", ["a", "b"], ["time_a time_b"]),
        ("mse_a mse_b", ["a", "c"], []),
        ("mse_train mse_test", None, []),
        ("error_bias error_time", None, []),
        ("error_loss error_a", None, []),
        ("error_time error_a", None, []),
        ("error_median error_a", None, []),
        ("mse_a mse_b height", None, ["mse_a mse_b"]),
    ],
)
def test_scores_form_families_over_the_levels_given_or_those_of_the_largest(columns, levels, families):
    found = criteria.score_families(Table(noise(columns)), columns.split(), levels)
    assert [" ".join(each.values()) for each in found] == families


def test_a_shared_word_names_no_score_if_a_column_without_it_has_the_same_values():
    data = noise("risk_a risk_b")
    for shift, count in ((0.01, 0), (5, 1)):
        table = Table(data.assign(other=data["risk_a"] + shift))
        assert len(criteria.score_families(table, table.columns)) == count


@pytest.mark.parametrize(
    ("sizes", "together", "families"),
    [
        ({"ols": 1, "mine": 99}, False, {"*": "ols mine"}),
        ({"ols": 1, "mine": 150}, True, {}),
        ({"red": 1, "blue": 2, "green": 2.9}, True, {"*": "red blue green"}),
        ({"red": 1, "blue": 2, "green": 3.1}, True, {}),
        ({"red": 2, "blue": 2, "green": 2}, False, {}),
        ({"red": 1, "blue": 1}, True, {}),
        ({"ols": 1, "lower": 1}, True, {}),
        ({"ols": 1, "true": 1}, True, {}),
        ({"ols": 1, "iv": 1, "time": 1}, False, {"*": "ols iv"}),
        ({"y_ols": 2, "y_iv": 2, "w_ols": 900, "w_iv": 900}, False, {"y_*": "ols iv", "w_*": "ols iv"}),
        ({"alpha.05.x": 1, "alpha.05.y": 1, "alpha.05.w": 1}, False, {"alpha.05.*": "x y w"}),
        ({"alpha.05.x": 1, "alpha.05.y": 1}, False, {}),
        ({"foo.x": 1, "foo.y": 1, "foo.w": 1}, False, {}),
        ({"y_ols": 2, "y_iv": 2, "red": 900}, False, {"y_*": "ols iv"}),
        ({"y_ols": 2, "y_iv": 2, "red": 900, "blue": 900}, False, {}),
    ],
)
def test_columns_are_one_measure_of_several_methods_if_named_so_or_alike(sizes, together, families):
    rng = np.random.default_rng(0)
    base = rng.random(40)
    data = pd.DataFrame({name: size * (base if together else rng.permutation(base)) for name, size in sizes.items()})
    assert in_short(criteria.method_families(Table(data), list(data))) == families


def test_an_arrangement_cannot_be_changed_once_it_is_proposed():
    arrangement = next(name_parts.arrangements(Table(noise("est_ols est_iv")), ["ols", "iv"], Design()))
    with pytest.raises(FrozenInstanceError):
        arrangement.names_to = "estimand"
