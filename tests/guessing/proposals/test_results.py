"""Which columns are proposed as estimates, and which SEs, limits, tests and true values go with them."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from simdash.guessing.profile.table import Table
from simdash.guessing.proposals import estimates
from simdash.guessing.proposals.design import Design
from simdash.guessing.proposals.draft import Draft
from simdash.guessing.proposals.quantities import quantities_of, vague_spreads
from simdash.guessing.proposals.replicates import replicate_readings
from simdash.guessing.proposals.result_columns import ResultColumns, companions_of
from simdash.guessing.decisions.truth import NO_TRUTH, Truths
from simdash.guessing.reading import Reading

ROWS = 300
_rng = np.random.default_rng(4)
# Three unrelated estimates of 0 with an sd of 0.1, and the SE, limits and p-values that are right for them.
A, B, C = _rng.normal(0, 0.1, (3, ROWS))
SE, SE2 = _rng.uniform(0.09, 0.11, (2, ROWS))
LOW, HIGH, P = A - 1.96 * SE, A + 1.96 * SE, 2 * ndtr(-np.abs(A / SE))
UNIFORM, UNIFORM2 = _rng.random((2, ROWS))
COUNT = _rng.integers(5, 60, ROWS)
FLAG = (UNIFORM < 0.9).astype(int)
TWO, THREE = np.repeat([1.0, 3.0], ROWS // 2), np.repeat([1.0, 3.0, 7.0], ROWS // 3)


def results(columns, keys=()):
    table = Table(pd.DataFrame(columns))
    return ResultColumns.of(table, [name for name in columns if name not in keys], keys)


def readings(columns, **stated):
    data = pd.DataFrame({"rep": np.arange(1, ROWS + 1), **columns})
    return list(replicate_readings(Table(data), Reading.of(stated)))


def in_short(roles):
    return " ".join(f"{role}={name}" for role, name in sorted(roles.items()) if role not in ("replicate", "by"))


@pytest.mark.parametrize(
    ("name", "values", "others", "role"),
    [
        ("est", A, {}, "estimate"),
        ("height", A, {}, None),
        ("height", 1.5, {"est": A}, "left out"),
        ("height", FLAG, {}, "left out"),
        ("seed", COUNT, {}, "left out"),
        ("true", 1.5, {"est": A}, "true"),
        ("df", 10, {"est": A}, "df"),
        ("se", 0.1, {"est": A}, "se"),
        ("se_a", 0.1, {"est": A}, "se"),
        ("est_a", 0.1, {"est": A}, "left out"),
        ("se", np.where(np.arange(ROWS) < 180, SE, -1), {}, "se"),
        ("se", np.where(np.arange(ROWS) < 179, SE, -1), {}, None),
        ("pvalue", np.where(np.arange(ROWS) < 240, P, 2), {}, "p_value"),
        ("pvalue", np.where(np.arange(ROWS) < 239, P, 2), {}, None),
        ("p_a", P, {}, "p_value"),
        ("p_a", 0.5 + A, {}, None),
        ("pvalue_a", 0.5 + A, {}, "p_value"),
        ("p00", P, {"p00.se": SE}, None),
        ("b_a", COUNT, {}, None),
        ("est_a", COUNT, {}, "estimate"),
        ("est_a", FLAG, {}, "left out"),
        ("b", THREE / 10, {}, None),
        ("time.est.ols", SE, {}, None),
        ("time_est", A, {}, "estimate"),
        ("beta_hat_bias", A, {"beta_hat": A}, None),
        ("bias_beta_hat", A, {"beta_hat": A}, None),
        ("risk_hat", A, {"beta_hat": A}, "estimate"),
        ("q25", LOW, {"q975": HIGH}, "lower"),
        ("q25", LOW, {"q75": HIGH}, None),
        ("sefoo", SE, {"foo": A}, "se"),
        ("sefoo", SE, {"estfoo": A}, "se"),
        ("foose", SE, {"foo": A}, "se"),
        ("sefoo", SE, {"bar": A}, None),
        ("sebeta", SE, {}, "se"),
        ("varbeta", SE, {}, None),
        ("estfoo", A, {"estbar": B}, "estimate"),
        ("estfoo", A, {}, None),
        ("sefoo", SE, {"sebar": SE}, None),
        ("truefoo", 1, {"foo_ols": A}, "true"),
        ("truefoo", 1, {"estfoo_ols": A}, "true"),
        ("logitse_b_x", SE, {"logit_b_x": A}, "se"),
        ("logitse_b_x", SE, {}, None),
        ("bx", A, {"sex": SE}, "estimate"),
        ("sex", SE, {"bx": A}, "se"),
        ("bx", A, {"se_x": SE}, "estimate"),
        ("bx", A, {"se_y": SE}, None),
        ("ols_b", A, {"iv_b": B}, "estimate"),
        ("ols_b", A, {"iv_b": B, "iv_a": C}, None),
        ("ols_b", A, {}, None),
    ],
)
def test_a_column_gets_the_role_that_its_name_suggests_if_its_values_allow(name, values, others, role):
    by_role = results({name: values, **others}).by_role
    assert next((each for each, found in by_role.items() if name in found), "left out") == role


def test_a_setting_does_not_vary_unless_all_replicates_are_copies_or_alone():
    assert not results({"n": TWO, "x": TWO / 7, "est": A}, ("n",)).varies("x")
    assert not results({"n": TWO, "x": TWO / 7}, ("n",)).varies("x")
    assert results({"n": TWO, "x": TWO / 7, "est": TWO / 9}, ("n",)).varies("x")
    assert results({"n": [1, 2], "x": [0.3, 0.4]}, ("n",)).varies("x")


def test_timings_flags_statistics_counts_grids_and_widths_are_no_unnamed_measurements():
    columns = {"time": SE, "error": SE, "aic": A, "parameter": A, "count": COUNT, "grid": THREE / 10}
    assert results(columns | {"lower": LOW, "upper": HIGH, "span": HIGH - LOW, "y": A}).unnamed() == ["y"]


@pytest.mark.parametrize(
    ("columns", "companions"),
    [
        ("upper_a se lower_b lower_a upper_b", ["se", "lower_b upper_b", "lower_a upper_a"]),
        ("ll ul", ["ll ul"]),
        ("ll", []),
        ("ul", []),
        ("lower_a upper_b", ["lower_a", "upper_b"]),
    ],
)
def test_limits_are_paired_by_subject_and_stand_alone_only_under_a_plain_name(columns, companions):
    found = companions_of(results(dict.fromkeys(columns.split(), SE)))
    assert [" ".join(each.columns.values()) for each in found] == companions


@pytest.mark.parametrize(
    ("columns", "pairs"),
    [
        ("u v w", "u/v v/w u/w"),
        ("f_u g_x h_y k_z f_v", "f_u/f_v g_x/h_y h_y/k_z g_x/k_z"),
        ("f_u f_v f_w g_x g_y", "g_x/g_y f_u/f_v f_u/f_w f_v/f_w"),
        ("u_f v_f w_f x_f", "u_f/v_f u_f/w_f u_f/x_f v_f/w_f v_f/x_f w_f/x_f"),
        ("u_f v_f w_f x_f y_f", ""),
    ],
)
def test_possible_limits_are_names_that_differ_in_one_word_and_then_neighbours(columns, pairs):
    found = estimates._likely_pairs(results(dict.fromkeys(columns.split(), A)), columns.split())
    assert " ".join(map("/".join, found)) == pairs


@pytest.mark.parametrize(
    ("columns", "limits"),
    [
        ({"est": A, "u": LOW, "v": HIGH}, {"est": "u v"}),
        ({"u": LOW, "y": A, "v": HIGH}, {"y": "u v"}),
        ({"y": A, "est": A + B / 9, "u": LOW, "v": HIGH}, {"est": "u v"}),
        ({"foo_u": LOW, "foo_v": HIGH, "est_bar": A, "est_foo": A + B / 9}, {"est_foo": "foo_u foo_v"}),
        ({"est": A, "u": HIGH, "v": LOW}, {}),
        ({"est": B, "u": LOW, "v": HIGH}, {}),
        ({"est": A, "u": LOW, "v": HIGH, "se_u": SE}, {}),
        ({"est": A, "u": LOW, "sd": HIGH}, {}),
        ({"est_u": A, "u": LOW, "v": HIGH}, {}),
    ],
)
def test_columns_that_bracket_an_estimate_are_its_limits_under_any_name(columns, limits):
    found = estimates.unnamed_limits(results(columns))
    assert {name: " ".join(each.columns.values()) for name, (each,) in found.items()} == limits


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"y": A, "est": B}, "est"),
        ({"foo": A, "bar": B, "se_foo": SE}, "foo"),
        ({"mean_foo": A, "beta_bar": B, "other": C, "se_foo": SE, "se_bar": SE}, "mean_foo beta_bar"),
        ({"foo": A, "df_foo": COUNT}, ""),
        ({"foo_x": A, "foo_y": B, "lower_foo": LOW, "upper_foo": HIGH}, "foo_x"),
        ({"foo_x": A, "lower_foo_z": LOW, "upper_foo_z": HIGH}, "foo_x"),
        ({"foo_bias": A, "lower_foo": LOW, "upper_foo": HIGH}, ""),
        ({"foo": A, "foo_x": A, "lower_foo": LOW, "upper_foo": HIGH}, "foo"),
        ({"theta": A, "theta_hat": B, "theta_se": SE}, "theta_hat"),
        ({"u": A, "v": B, "se_u": SE, "se_v": SE, "ols": A + C / 3, "iv": C, "w": A, "ml_x": A}, "u v ols"),
        ({"u": A, "se_u": SE, "ols": A + C / 3}, "u"),
        ({"beta_ols": A, "gamma_ols": B, "gamma_iv": C, "beta_sd": SE, "beta_mse": SE}, "beta_ols gamma_ols"),
        ({"delta": A, "twin": A + B / 9, "far": A + 1, "loose": A + B, "loss": A, "sd": A}, "delta twin"),
        ({"mean_x": A, "u": B}, "mean_x"),
        ({"mean_x": A, "u": B, "w": C}, ""),
        ({"post_mean": A, "u": B, "w": C}, "post_mean"),
        ({"mean_tau": A, "u": B, "w": C}, "mean_tau"),
        ({"q_u": A, "q_w": B, "se_u": SE, "se_w": SE}, "q_u q_w"),
        ({"u_q": A, "w_q": B * 50, "se_u": SE, "se_w": SE}, "u_q w_q"),
        ({"q_u": A * 50, "q_w": B * 50, "se_u": SE, "se_w": SE}, ""),
        ({"q_u": A * 50, "r_u": A, "se_u": SE}, "r_u"),
        ({"q_u": A * 2.8, "se_u": SE}, "q_u"),
        ({"q_u": A * 4, "se_u": SE}, ""),
        ({"bias_u": A, "err_u": A, "sd_u": A, "se_u": SE}, ""),
        ({"q_u": A, "pvalue_u": P}, "q_u"),
        ({"q_u": B, "pvalue_u": P}, ""),
    ],
)
def test_estimates_are_known_by_their_names_or_by_their_companions(columns, expected):
    found = results(columns)
    assert estimates.estimates_of(found, companions_of(found)) == expected.split()


@pytest.mark.parametrize(
    ("setting", "method", "others", "expected"),
    [
        ("theta", "method", {"u": B}, ["y"]),
        ("theta", "method", {"loss": THREE + B}, ["y"]),
        ("theta", "method", {"u": THREE + B}, []),
        ("theta", "colour", {}, []),
        ("n", "method", {}, []),
    ],
)
def test_the_one_column_that_follows_a_parameter_is_the_estimate(setting, method, others, expected):
    found = results({setting: THREE, method: ["a", "b"] * 150, "y": THREE + A, **others}, (method, setting))
    assert estimates.estimates_of(found, []) == expected


@pytest.mark.parametrize(
    ("values", "is_se"), [(SE, True), (SE * 3, False), (SE * np.sign(B + 0.25), False), (np.abs(B) * 1.5, False)]
)
def test_a_coefficient_is_the_se_of_another_if_it_is_positive_steady_and_of_that_size(values, is_se):
    found = results({"_b_x": A, "_b_x_robust": values})
    spreads = estimates.spreads_among(found, ["_b_x", "_b_x_robust"])
    assert [each.columns for each in spreads] == ([{"se": "_b_x_robust"}] if is_se else [])


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"u": A + B / 3, "v": A, "lower": LOW, "upper": HIGH}, ["v"]),
        ({"u": A + 1, "v": B / 99, "lower": LOW, "upper": HIGH}, []),
        ({"u": A * 9, "v": B, "se": SE}, ["v"]),
        ({"u": A * 9, "v": B, "var": SE**2}, ["v"]),
        ({"u": A, "v": B, "se": SE}, []),
        ({"u": B, "v": A, "se": SE, "lower": LOW, "upper": HIGH}, ["v"]),
        ({"u": np.exp(A), "v": A, "se": SE, "lower": np.exp(LOW), "upper": np.exp(HIGH)}, ["v"]),
        ({"u": np.exp(A), "v": A, "se": SE * 9, "lower": np.exp(LOW), "upper": np.exp(HIGH)}, ["u"]),
    ],
)
def test_a_bare_se_or_interval_goes_to_the_one_column_that_it_fits(columns, expected):
    found = results(columns)
    assert estimates.estimate_among(found, companions_of(found), ["u", "v"]) == expected


INTERVAL = {"lower": LOW, "upper": HIGH}
BOOT = {"lower_boot": A - 2 * SE2, "upper_boot": A + 2 * SE2}


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"est_u": A, "est_w": B, "se_w": SE, "se_u": SE}, {"u": "est_u se_u", "w": "est_w se_w"}),
        ({"est_u_x": A, "est_w_y": B, "se_y_w": SE}, {"u_x": "est_u_x", "w_y": "est_w_y se_y_w"}),
        ({"est_u": A, "est_w": B, "se1": SE, "se2": SE}, {"u": "est_u se1", "w": "est_w se2"}),
        ({"est_u": A, "est_w": B, "se": SE}, {"u": "est_u", "w": "est_w"}),
        ({"est_u": A, "est_w": B, "df": 9}, {"u": "est_u df", "w": "est_w df"}),
        ({"est_u": B, "est_w": A, **INTERVAL}, {"u": "est_u", "w": "est_w lower upper"}),
        ({"est": A, "se": SE, "var": SE**2}, {"": "est se"}),
        ({"est": A, "se": SE, "se_Boot": SE2}, {"se": "est se", "Boot": "est se_Boot"}),
        ({"est": A, "se": SE, "se_x": SE * 9}, {"": "est se"}),
        ({"est": A, "se_x": SE * 2}, {"": "est se_x"}),
        ({"est": A, "se_x": 0.1}, {"": "est"}),
        ({"est": A, "var_x": SE**2}, {"": "est var_x"}),
        ({"est": A, "var_x": (SE * 2) ** 2}, {"": "est"}),
        ({"est": A, "se": SE, "se_boot": SE2, **INTERVAL}, {"": "est se lower upper"}),
        ({"est": A, "df_resid": 9}, {"": "est df_resid"}),
        ({"est": A, "df_x": 9}, {"": "est"}),
        ({"est": A, "p_x": P}, {"": "est p_x"}),
        ({"est": A, "p_x": UNIFORM}, {"": "est"}),
        ({"est": A, "p_het": P}, {"": "est"}),
        ({"est": A, "pvalue": P, "p_x": P}, {"": "est pvalue"}),
        ({"est": A, "se": SE, "p_x": P, "p_y": P}, {"x": "est se p_x", "y": "est se p_y"}),
        ({"est": B + 1, **BOOT}, {"": "est"}),
        (
            {"est": A, "se": SE, "pvalue": P, "df": 9, **INTERVAL, **BOOT},
            {"ci": "est se lower upper pvalue df", "boot": "est lower_boot upper_boot df"},
        ),
        ({"est": A, "lower_99": LOW - 1, "upper_99": HIGH + 1, **INTERVAL}, {"": "est lower upper"}),
        ({"est": A, "lo_80": LOW, "hi_80": HIGH, "lo_90": LOW, "hi_90": HIGH}, {"": "est lo_90 hi_90"}),
        ({"p_x": P, "p_y": UNIFORM, "df_x": 9}, {"x": "p_x", "y": "p_y"}),
    ],
)
def test_each_estimate_gets_its_own_companions_and_several_of_a_kind_make_several_quantities(columns, expected):
    found = results(columns)
    quantities = quantities_of(found, found.by_role["estimate"], companions_of(found), {})
    assert {label: " ".join(each.values()) for label, each in quantities.items()} == expected


@pytest.mark.parametrize("name", ["se_w_boot", "se_boot_w", "se_boot_w_wild", "se_w_boot_wild_block"])
def test_a_companion_goes_to_the_estimate_that_it_names_among_any_number_of_other_words(name):
    found = results({"est_u": A, "est_w": B, name: SE})
    quantities = quantities_of(found, ["est_u", "est_w"], companions_of(found), {})
    assert quantities == {"u": {"estimate": "est_u"}, "w": {"estimate": "est_w", "se": name}}


@pytest.mark.parametrize(
    ("one", "other", "role"), [(SE, SE, "se"), (SE**2, SE**2, "variance"), (SE, SE * 9, "se"), (SE * 9, SE * 9, None)]
)
def test_spreads_named_after_the_estimates_are_ses_or_variances_if_half_have_that_size(one, other, role):
    found = results({"est_u": A, "est_w": B, "est_x": C, "sd_u": one, "sd_w": other})
    bare = {label: {"estimate": f"est_{label}"} for label in "uwx"}
    added = {label: bare[label] | {role: f"sd_{label}"} for label in "uw" if role}
    assert vague_spreads(found, bare) == bare | added
    bare["x"]["se"] = "se_x"
    assert vague_spreads(found, bare) == bare


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"est": A, "sd": SE}, ["estimate=est se=sd"]),
        ({"est": A, "v": SE**2}, ["estimate=est variance=v"]),
        ({"est": A, "sd": SE * 9}, ["estimate=est"]),
        ({"est": A, "u": SE}, ["estimate=est se=u", "estimate=est"]),
        ({"est": A, "u": SE, "w": SE2}, ["estimate=est se=u", "estimate=est"]),
        ({"est": A, "u": SE, "sd": SE2}, ["estimate=est se=sd"]),
        ({"est": A, "sd": SE, "se": SE2}, ["estimate=est se=se"]),
        ({"est": A, "tau": SE}, ["estimate=est"]),
        ({"est": A, "loss": SE}, ["estimate=est extras=['loss'] targets={'loss': 'low'}"]),
        ({"est": A, "time": SE}, ["estimate=est extras=['time']"]),
        ({"est": A, "u": SE, **INTERVAL}, ["estimate=est lower=lower se=u upper=upper"]),
        ({"est": A, "u": SE * 2, **INTERVAL}, ["estimate=est lower=lower upper=upper"]),
        ({"est": A, "u": SE * 0.6, **INTERVAL}, ["estimate=est lower=lower upper=upper"]),
        ({"est": A, "se": SE, "u": P}, ["estimate=est p_value=u se=se"]),
        ({"est": A, "se": SE, "u": UNIFORM}, ["estimate=est se=se"]),
        ({"est": A, "se": SE, "est_x": B}, ["estimate=est se=se"]),
        ({"est": A, "df": 9}, ["estimate=est"]),
        ({"est": A, "se": SE, "statistic": A / SE, "parameter": 9}, ["df=parameter estimate=est se=se"]),
        ({"est": A, "se": SE, "parameter": 9}, ["estimate=est se=se"]),
        ({"y": A, "pvalue": P}, ["estimate=y p_value=pvalue"]),
        ({"y": A + 1, **INTERVAL}, ["lower=lower upper=upper"]),
        ({"y": A}, ["estimate=y", "extras=['y']"]),
        ({"y": A, "u": SE}, ["estimate=y se=u", "estimate=y", "extras=['y', 'u']"]),
        ({"y": UNIFORM}, ["estimate=y", "p_value=y", "extras=['y']"]),
        ({"y": 0.5 + A}, ["estimate=y", "extras=['y']"]),
    ],
)
def test_columns_that_only_their_values_give_away_are_proposed_for_certain_or_as_an_option(columns, expected):
    assert [in_short(each.roles) for each in readings(columns)] == expected


@pytest.mark.parametrize(
    ("columns", "option"),
    [
        ({"est": A, "se": SE**2}, "estimate=est variance=se"),
        ({"est": A, "se": SE * 99, "df": 9}, "estimate=est"),
        ({"est": np.exp(A + 1), "se": SE}, "estimate=est scale=log se=se"),
    ],
)
def test_an_se_that_the_values_speak_against_has_an_alternative_unless_it_is_stated(columns, option):
    assert option in [in_short(each.roles) for each in readings(columns)[1:]]
    assert len(readings(columns, se="se")) == 1


@pytest.mark.parametrize(
    ("columns", "words", "is_said"),
    [
        ({"est": A, "lower": LOW}, "one-sided", True),
        ({"est": A, **INTERVAL}, "one-sided", False),
        ({"est": A, "sd": SE}, "'sd' is taken as the standard error", True),
        ({"est": A, "v": SE**2}, "'v' is taken as the variance", True),
        ({"est": A, "se": SE}, "is taken as", False),
        ({"est": A, "se": SE, "df": 9}, "degrees of freedom", True),
        ({"est": A, "se": SE, "df": 9 + UNIFORM}, "degrees of freedom", False),
        ({"est": A}, NO_TRUTH, True),
        ({"est": A, "true": 0}, NO_TRUTH, False),
        ({"pvalue": P}, NO_TRUTH, False),
        ({"est_u": A, "est_w": B}, NO_TRUTH, True),
        ({"est_u": A, "est_w": B, "true": 0}, NO_TRUTH, False),
        ({"p_u": P, "p_w": UNIFORM}, NO_TRUTH, False),
        ({"est": A, "se": SE, "lower": A - 1.645 * SE, "upper": A + 1.645 * SE}, "90% intervals", True),
        ({"est": A, "se": SE, **INTERVAL}, "% intervals", False),
        ({"est": np.exp(A), "lower": np.exp(LOW), "upper": np.exp(HIGH)}, "null value is 1", True),
        ({"est": np.exp(A), "lower": np.exp(LOW), "upper": np.exp(HIGH), "pvalue": P}, "null value is 1", False),
    ],
)
def test_what_is_assumed_or_missing_is_noted(columns, words, is_said):
    assert any(words in note for note in readings(columns)[0].notes) is is_said


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        ({"estimate": "est_w"}, "estimate=est_w se=se_w"),
        ({"se": "se_u"}, "estimate=est_u se=se_u"),
        ({"estimate": "est_w", "variance": "y"}, "estimate=est_w variance=y"),
    ],
)
def test_a_stated_column_brings_its_own_companions(stated, expected):
    columns = {"est_u": A, "se_u": SE, "est_w": B, "se_w": SE2, "y": SE2**2}
    assert in_short(readings(columns, **stated)[0].roles) == expected


@pytest.mark.parametrize(
    ("name", "values", "is_extra"),
    [
        ("time", SE, True),
        ("time", 1.5, False),
        ("auc", UNIFORM, True),
        ("height", UNIFORM, False),
        ("ok", True, True),
        ("big", True, False),
        ("big", FLAG, True),
        ("warning", np.where(FLAG, None, "slow"), True),
        ("colour", np.where(FLAG, None, "red"), False),
        ("status", "done", False),
        ("error", None, False),
    ],
)
def test_flags_remarks_timings_and_scores_are_kept_as_extras(name, values, is_extra):
    assert readings({"est": A, name: values})[0].roles.get("extras") == ([name] if is_extra else None)


def truths(columns, found, keys=()):
    return Truths(results(columns, keys), Design(by=keys), set(found))


@pytest.mark.parametrize(
    ("found", "label", "others", "expected"),
    [
        ("x_hat", "", {"true_x": 0, "true_y": 1}, "true_x"),
        ("x_hat", "", {"true_x": 0, "x_truth": 1}, None),
        ("x_hat", "", {"true_y": 0}, None),
        ("est", "", {"true": 0}, None),
        ("est_x_u est_x_w", "", {"true_x": 0, "true_u": 1}, "true_x"),
        ("est1", "x", {"true_x": 0}, "true_x"),
        ("n_hat", "", {"n": COUNT}, "n"),
        ("b_tau", "", {"tau": 1}, None),
        ("b_tau", "tau", {"tau": 1}, "tau"),
        ("b_tau", "tau", {"tau": B}, None),
        ("tau_u tau_w", "", {"tau": 1}, "tau"),
        ("sample_x", "sample_x", {"true_x": 1}, "true_x"),
        ("x_sample", "x_sample", {"true_x": 1}, "true_x"),
        ("sample_x", "", {"true_x": 1}, None),
    ],
)
def test_a_true_value_is_its_estimates_own_if_it_is_named_after_them(found, label, others, expected):
    found = found.split()
    assert truths(dict.fromkeys(found, A) | others, found).own(found, label) == expected


@pytest.mark.parametrize(
    ("columns", "expected", "is_noted"),
    [
        ({"est": A, "true": 5}, "true", False),
        ({"est": A, "estimand": 5}, "estimand", False),
        ({"est": A, "true_mu": 5}, "true_mu", False),
        ({"est": A, "true_sd": 5}, None, False),
        ({"beta_hat": A, "true_mu": 5}, None, False),
        ({"est": A, "true": 5, "truth": 5}, "true", False),
        ({"est": A, "true": 5, "truth": 0}, "truth", True),
        ({"est": A, "theta": 0}, "theta", True),
        ({"est": A, "theta": 0, "mu": 0}, None, False),
        ({"est": A + TWO, "x": TWO}, None, False),
        ({"est": A + THREE, "x": THREE}, "x", True),
        ({"est": A, "x": THREE}, None, False),
        ({"est": A + B * 9, "sample_ate": B * 9}, "sample_ate", True),
        ({"est": A + B * 9 + 5, "sample_ate": B * 9}, None, False),
        ({"est": A + B * 9, "x": B * 9}, None, False),
    ],
)
def test_a_general_true_value_is_named_so_or_is_the_one_that_the_estimates_follow(columns, expected, is_noted):
    found, notes = list(columns)[:1], []
    factors = tuple(name for name, values in columns.items() if values is TWO or values is THREE)
    assert truths(columns, found, factors).general(found, notes) == expected
    assert bool(notes) is is_noted


@pytest.mark.parametrize(
    ("others", "pattern", "true"),
    [
        ({"true_u": 0, "true_w": 5}, "true_{estimand}", "true"),
        ({"u": 0, "w": 5}, ["u", "w"], "true"),
        ({"true": 0}, None, "true"),
        ({"true": 5}, None, None),
    ],
)
def test_each_estimand_in_the_column_names_gets_a_true_value_of_its_own(others, pattern, true):
    found = readings({"b_u": A, "b_w": B, **others})
    (reading,) = [each for each in found if each.patterns["estimate"] == "b_{estimand}"]
    assert (reading.patterns.get("true"), reading.roles.get("true")) == (pattern, true)


@pytest.mark.parametrize(
    ("columns", "patterns"),
    [
        ({"est_u": A, "est_w": B, "df": 9}, "estimate=est_{method}"),
        ({"est": A, "se_u": SE, "se_w": SE2}, "se=se_{method}"),
        ({"est_u": A, "est_w": B, "time_u": SE, "time_w": SE}, "estimate=est_{method} extras=['time_{method}']"),
        ({"est_u": A, "est_w": B, "se_u": SE, "var_w": SE**2}, "estimate=est_{method} se=se_{method}"),
        ({"est_u": A, "est_w": B, "method": "m"}, "estimate=est_{method} names_to=variant"),
        ({"p_u": P, "w": UNIFORM2}, "p_value={'u': 'p_u', 'w': 'w'}"),
    ],
)
def test_columns_of_each_method_become_patterns_and_one_that_serves_all_stays(columns, patterns):
    assert in_short(readings(columns)[0].patterns) == patterns


def test_scores_of_several_methods_are_reshaped_unless_the_table_is_said_to_be_long():
    columns = {"mse_u": A**2, "mse_w": B**2}
    assert {"extras": ["mse_{method}"]} in [each.patterns for each in readings(columns)]
    assert {each.layout for each in readings(columns, layout="long")} == {"long"}


@pytest.mark.parametrize("slot", ["method", "estimand"])
def test_stated_patterns_get_the_true_value_unless_that_is_stated_too(slot):
    columns, pattern = {"q_u": A, "q_w": B, "true": 0}, f"q_{{{slot}}}"
    assert readings(columns, estimate=pattern)[0].roles["true"] == "true"
    assert readings(columns, estimate=pattern, true=2)[0].roles["true"] == 2


def test_one_spread_in_three_that_fits_does_not_make_them_ses():
    found = results({"est_u": A, "est_w": B, "est_x": C, "sd_u": SE, "sd_w": SE * 9, "sd_x": SE * 9})
    bare = {label: {"estimate": f"est_{label}"} for label in "uwx"}
    assert vague_spreads(found, bare) == bare


@pytest.mark.parametrize(
    ("columns", "kept"),
    [
        ({"estimate": A, "se": SE, **INTERVAL}, "estimate se lower upper"),
        ({"estimate": A + 5, "se": SE, **INTERVAL}, "estimate se"),
        ({"estimate": A, "se": A**2}, "estimate"),
        ({"estimate": np.exp(A + 3), "se": SE}, "estimate se"),
    ],
)
def test_a_quantity_loses_what_plainly_is_not_its_own_but_not_the_se_of_its_logarithm(columns, kept):
    draft = Draft(Table(pd.DataFrame(columns)), Design(), Reading(), list(columns))
    assert list(draft.sound({role: role for role in columns})) == kept.split()


@pytest.mark.parametrize("count", [2, 11])
def test_among_a_dozen_unnamed_columns_one_with_the_size_of_an_se_is_no_method(count):
    methods = {f"y{at}": np.roll(A, at) for at in range(count)}
    reading = readings(methods | {"u": SE})[0]
    found = reading.quantities(Table(pd.DataFrame(methods | {"u": SE})))
    assert [each["estimate"] for each in found.values()] == list(methods)
