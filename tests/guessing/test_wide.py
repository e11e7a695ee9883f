import json

import numpy as np
import pandas as pd
import pytest

from simdash import SimdashError, SimdashWarning, guess, to_long
from tests.readings import quietly, reading_of


def propose_reshape(table):
    return reading_of(table).patterns or None


def wide(*names, **fixed):
    rng = np.random.default_rng(4)
    return pd.DataFrame(fixed | {name: rng.random(60) for name in names})


@pytest.mark.parametrize(
    ("estimate", "se", "methods"),
    [
        ("est_{method}", "se_{method}", ["ols", "MI_T", "MI_LOGT"]),
        ("{method}.estimate", "{method}.std.error", ["Cox", "Weibull"]),
        ("{method}_est", "{method}_se", ["A", "B"]),
        ("est{method}", "se{method}", ["fem", "rem"]),
        ("b{method}", "se{method}", [1, 2]),
        ("{method}Est", "{method}Se", ["ols", "iv"]),
        ("ATE_hat_{method}", "SE_hat_{method}", ["MLM", "LR"]),
        ("theta_{method}", "se_theta_{method}", ["ml", "reml"]),
        ("est ({method})", "se ({method})", ["Cox", "Weibull"]),
    ],
)
def test_methods_in_the_names(estimate, se, methods):
    columns = [pattern.format(method=method) for method in methods for pattern in (estimate, se)]
    table = wide(*columns, "seconds", seed=np.arange(60) + 500, n=[20, 50] * 30)
    assert json.loads(json.dumps(propose_reshape(table))) == {"estimate": estimate, "se": se}
    long = quietly(to_long, table)
    assert list(long["method"].unique()) == methods
    for method, rows in long.groupby("method"):
        assert rows["estimate"].tolist() == table[estimate.format(method=method)].tolist()
        assert rows["se"].tolist() == table[se.format(method=method)].tolist()
        assert rows["n"].tolist() == table["n"].tolist()
    assert propose_reshape(long) is None


@pytest.mark.parametrize("slots", ["{method}_{estimand}", "{estimand}_{method}", "{estimand}.{method}"])
def test_methods_estimands_and_their_truths(slots):
    levels = [slots.format(method=m, estimand=e) for m in ("CC", "MI_T") for e in ("beta", "gamma")]
    table = wide(*(f"est_{level}" for level in levels), true_beta=1.0, true_gamma=2.0)
    assert propose_reshape(table) == {"estimate": f"est_{slots}", "true": "true_{estimand}"}
    long = quietly(to_long, table)
    cell = long[(long["method"] == "MI_T") & (long["estimand"] == "gamma")]
    assert cell["estimate"].tolist() == table["est_" + slots.format(method="MI_T", estimand="gamma")].tolist()
    assert set(cell["true"]) == {2.0}


def test_values_tell_methods_from_estimands():
    table = wide("height", "weight")
    columns = {f"est_{e}_{m}": table[e] + shift for e in table for m, shift in (("x1", 0), ("x2", 0.1))}
    columns = {name.replace("x1", "ols").replace("x2", "iv"): values for name, values in columns.items()}
    assert propose_reshape(pd.DataFrame(columns)) == {"estimate": "est_{estimand}_{method}"}


def test_placeholders_side_by_side():
    long = to_long(wide("bbeta1", "bbeta12", "bgamma1", "bgamma12"), estimate="b{estimand}{method}")
    assert (set(long["estimand"]), set(long["method"])) == ({"beta", "gamma"}, {1, 12})


def test_a_p_value_column_for_each_test_stays_paired():
    table = wide("Welch", "ANOVA", n=[20, 50] * 30)
    assert propose_reshape(table) == {"p_value": ["Welch", "ANOVA"]}
    long = quietly(to_long, table)
    assert guess(long) == {"p_value": "p_value", "method": "method", "replicate": "replicate", "by": ["n"]}
    paired = long.pivot(index="replicate", columns="method", values="p_value")
    assert paired.to_numpy().tolist() == table[["Welch", "ANOVA"]].to_numpy().tolist()


def test_bare_estimates_a_df_for_one_method_and_extras():
    assert propose_reshape(wide("ols", "iv", "se_ols", "se_iv")) == {"estimate": ["ols", "iv"], "se": "se_{method}"}
    table = wide("est_a", "est_c", "df_c", "time_a", "time_c")
    long = quietly(to_long, table)
    assert long["df"].isna().tolist() == [True, False] * 60
    assert long["time"].iloc[1] == table["time_c"].iloc[0]


def test_several_standard_errors_of_one_estimate_are_methods():
    long = to_long(table := wide("est", "se_robust", "se_naive"))
    assert long["se"].tolist() == table[["se_robust", "se_naive"]].to_numpy().ravel().tolist()
    assert long["est"].tolist() == table["est"].repeat(2).tolist()


def test_columns_that_are_only_assumed_to_be_methods_get_a_warning():
    with pytest.warns(SimdashWarning, match="Are 'b1' and 'b2' rival methods"):
        to_long(wide("b1", "se1", "b2", "se2"))


def test_text_in_one_column_survives():
    long = to_long(pd.DataFrame({"p_a": ["<0.001"], "p_c": [0.5]}), p_value="p_{method}")
    assert long["p_value"].tolist() == ["<0.001", "0.5"]


def test_a_missing_partner_is_pointed_out():
    with pytest.warns(SimdashWarning, match="'Standard error' for c"):
        to_long(wide("est_a", "est_c", "se_a"), estimate="est_{method}", se="se_{method}")


@pytest.mark.parametrize(
    "columns",
    [
        ("est", "se"),
        ("estimate", "estimate1", "estimate2", "p.value"),
        ("theta", "p_wald", "p_lrt"),
        ("lower", "upper"),
        ("p", "time"),
        ("lower_bound", "upper_bound"),
    ],
)
def test_long_tables_get_no_proposal(columns):
    assert propose_reshape(wide(*columns, p1=[0.1, 0.2] * 30, p2=[0.3] * 30 + [0.4] * 30)) is None


@pytest.mark.parametrize(
    ("fixed", "patterns", "message"),
    [
        ({}, {"estimate": "b_{method}"}, "No column fits"),
        ({}, {"estimat": "est_{method}"}, "Did you mean 'estimate'"),
        ({}, {"estimate": "est_{model}"}, "can stand in braces"),
        ({}, {"estimate": "est_a"}, "nothing to reshape"),
        ({}, {"estimate": ["est_a", "est_z"]}, "no column 'est_z'"),
        ({"method": "x"}, {"estimate": "est_{method}"}, "has a column 'method'"),
        ({"estimate": 1}, {"estimate": "est_{method}"}, "has a column 'estimate'"),
    ],
)
def test_bad_patterns(fixed, patterns, message):
    with pytest.raises(SimdashError, match=message):
        to_long(wide("est_a", "est_c", **fixed), **patterns)


def test_guess_leaves_out_results_that_have_a_column_for_each_method():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(
        {"rep": range(1, 61), "n": [20, 50] * 30} | {name: rng.normal(size=60) for name in ("est_ols", "est_lasso")}
    )
    with pytest.warns(SimdashWarning, match="a column for each method"):
        assert guess(data)["by"] == ["n"]


def test_a_setting_taken_as_the_truth_about_an_estimand_is_asked_about():
    rng, slope = np.random.default_rng(0), np.repeat([0.5, 2.0, 3.0], 60)
    results = {"est_beta0": rng.normal(9, 0.1, 180), "est_beta1": rng.normal(slope, 0.1)}
    data = pd.DataFrame({"rep": np.tile(range(1, 61), 3), "gradient": slope, **results})
    found = reading_of(data)
    assert (found.patterns["true"], found.asked[-1]) == ({"beta1": "gradient"}, ["gradient"])
