"""The sentence above the plot, and the map in which every reading can be set."""

from pathlib import Path

import numpy as np
import pandas as pd
import panel as pn
import pytest

import simdash
from tests.dashboard.user import PYTHON, User, label_of

INPUTS = Path(__file__).parents[1] / "inputs"
SAMPLES, ODD = INPUTS / "reading", INPUTS / "page" / "wide_odd_names.csv"


def with_map(data):
    user = User(simdash.explore(data))
    opener(user).clicks += 1
    return user


def opener(user):
    return next(part for part in user.in_sight() if isinstance(part, pn.widgets.Button) and " rows" in label_of(part))


def roles(user):
    return dict(user.dashboard.summary.columns[["column", "role"]].to_numpy().tolist())


@pytest.mark.parametrize(
    ("name", "sentence"),
    [
        ("method_without_se.csv", "40 rows: 2 methods × 1 scenario × 20 replicates"),
        ("wide_truth.csv", "30 rows, reshaped from wide: 2 methods × 2 estimands × 1 scenario × 30 replicates"),
        ("power_table.csv", "27 rows, already summarised: 4 methods × 27 scenarios"),
        ("unfinished_run.csv", "30 rows: 2 methods × 12 scenarios × 1 to 2 replicates"),
    ],
)
def test_the_sentence(name, sentence):
    assert label_of(opener(User(simdash.explore(SAMPLES / name)))).startswith(f"{sentence} · ")


def test_a_role_is_changed_in_a_long_table(study):
    user = with_map(study.assign(other=study["est"][::-1].to_numpy() * 3))
    assert user.widget("Role of other").value == "Not used" and "It varies within cells" in user.text
    user.set("Role of other", "Estimate")
    assert (roles(user)["other"], roles(user)["est"]) == ("estimate", "unused")
    assert user.widget("Role of est").value == "Not used"
    user.set("Role of method", "Factor")
    assert label_of(opener(user)).startswith("200 rows: 4 scenarios × 50 replicates")


def test_a_role_is_changed_in_a_wide_table():
    user = with_map(SAMPLES / "se_is_squared_error.csv")
    assert "is the squared error of 'est_rate'" in user.text
    user.set("Role of rate_se", "Also averaged")
    assert "mean:rate_se" in user.dashboard.summary.criteria
    user.set("Role of true_shape", "Not used")
    assert user.dashboard.summary.tidy("bias")["value"].isna().tolist() == [False, False, True, True]
    user = with_map(SAMPLES / "stata_simulate.dta")
    user.set("Role of _se_x", "Variance")
    assert roles(user)["_se_x"] == "variance"
    user.set("Role of _se_x", "Standard error")
    assert (user.error, roles(user)["_se_x"]) == ("", "se")


def test_a_role_is_changed_in_a_summary():
    user = with_map(SAMPLES / "power_table.csv")
    user.set("Role of Perm", "Not used")
    assert set(user.dashboard.summary.tidy()["method"]) == {"Wald", "Score", "LRT"}
    user = with_map(SAMPLES / "mc_se_is_sd.csv")
    user.set("Role of mc_se", "Criterion")
    assert user.dashboard.summary.criteria == ["bias", "coverage", "mc_se"]


def test_many_columns_come_in_pages(study):
    user = with_map(study.join(pd.DataFrame(1, index=study.index, columns=[f"c{n}" for n in range(30)])))
    assert user.widget("Role of c29") is None
    user.press("Later columns ›")
    assert user.widget("Role of c29").value == "Not used"


def test_among_hundreds_of_columns_the_main_ones_come_first_and_any_can_be_found(study):
    user = with_map(pd.DataFrame(1, index=study.index, columns=[f"c{n}" for n in range(300)]).join(study))
    assert [user.widget(f"Role of {name}").value for name in ("n", "est")] == ["Factor", "Estimate"]
    assert "Estimate: \xa0est" in user.text
    user.set("Find a column or a role", "C299")
    assert (user.widget("Role of est"), user.widget("Role of c299").value) == (None, "Not used")
    user.set("Find a column or a role", "standard error")
    assert user.widget("Role of se") and not user.widget("Role of c299")


def coverages(user):
    return user.dashboard.summary.tidy("coverage").set_index(["method", "n"])["value"].round(3).sort_index().tolist()


def as_a_rival(user):
    user.roles(tsls="Estimate of another method", tsls_s="Standard error")


def method_first(user):
    user.name("Method of b_ols", "OLS")
    assert user.widget("Method of ols_se").value == "Method: OLS"
    user.roles(tsls_s="Standard error", tsls="Estimate")


def se_first(user):
    user.name("Method of ols_se", "OLS")
    user.roles(tsls="Estimate", tsls_s="Standard error")


def by_way_of_a_wrong_pair(user):
    user.roles(tsls="Estimate", ols_se="Standard error")
    user.set("Method of tsls", "Method: tsls")
    user.roles(b_ols="Estimate", tsls_s="Standard error")
    user.set("Method of tsls_s", "Method: tsls")


@pytest.mark.parametrize("repair", [as_a_rival, method_first, se_first, by_way_of_a_wrong_pair])
def test_a_wide_file_with_odd_names_is_repaired(repair):
    user = with_map(ODD)
    repair(user)
    user.set("Type the true value", "1")
    assert (user.error, user.state.doubts) == ("", ())
    assert coverages(user) == [0.923, 0.693, 0.960, 0.970]
    assert all(number in user.text for number in ("gives 4 cells", "0.923", "0.693", "0.960", "0.970"))


def test_one_se_for_several_estimates_is_pointed_out():
    user = with_map(ODD)
    as_a_rival(user)
    user.set("Method of ols_se", "All methods")
    assert "It serves all the columns of estimates alike" in user.text


def test_columns_get_estimands_with_a_true_value_each():
    user = with_map(ODD)
    user.name("Estimand of b_ols", "slope")
    user.roles(tsls="Estimate", tsls_s="Standard error")
    user.set("True value of slope", "1")
    user.set("True value of tsls", "0")
    bias = user.dashboard.summary.tidy("bias").query("n == 50").set_index("estimand")["value"]
    means = pd.read_csv(ODD).query("n == 50").mean()
    assert (bias["slope"], bias["tsls"]) == pytest.approx((means["b_ols"] - 1, means["tsls"]))
    user.set("Each row is", "A finished scenario")
    user.set("Each row is", "One replicate")
    assert user.widget("True value of slope").value == "1"


def test_each_method_has_its_own_flag():
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"rep": range(200), "est_a": rng.normal(size=200), "est_b": rng.normal(size=200)})
    data = data.assign(first=rng.random(200) < 0.9, second=rng.random(200) < 0.6)
    user = with_map(data)
    user.roles(first="Converged")
    user.set("Method of first", "Method: a")
    user.roles(second="Converged")
    expected = [data.est_a[data["first"]].mean(), data.est_b[data["second"]].mean()]
    assert user.dashboard.summary.tidy("mean")["value"].tolist() == pytest.approx(expected)


def test_a_flag_keeps_its_meaning_when_it_gets_a_method():
    data = pd.read_csv(INPUTS / "assumed" / "validity_flag_ignored.csv").query("method == 'twostep'")
    user = with_map(data.drop(columns="method").assign(proper=~data["proper"]))
    user.answer(user.question_on("proper"), "Yes marks a failed fit")
    before = user.dashboard.summary.tidy("bias")["value"].tolist()
    user.name("Method of est", "twostep")
    assert user.dashboard.summary.tidy("bias")["value"].tolist() == before


def test_a_summary_gets_its_methods_criteria_mcses_and_counts():
    columns = {"u": [0.9, 0.8], "v": [0.7, 0.6], "u_e": [0.011, 0.012], "v_e": [0.013, 0.014], "ku": [700, 900]}
    user = with_map(pd.DataFrame({"n": [10, 20], **columns, "kv": [400, 500]}))
    user.set("Each row is", "A finished scenario")
    user.roles(n="Factor", u="Criterion", v="Criterion", u_e="MCSE", v_e="MCSE")
    user.roles(ku="Number of replicates", kv="Not used")
    user.name("Method of u", "U")
    user.name("Method of v", "V")
    for column in "uv":
        user.set(f"Criterion of {column}", "Coverage")
    user.set("Method of ku", "Method: U")
    user.roles(kv="Number of replicates")
    user.set("Method of kv", "Method: V")
    found = user.dashboard.summary.tidy().query("n == 20")[["method", "criterion", "value", "mcse", "replicates"]]
    assert found.to_numpy().tolist() == [["U", "coverage", 0.8, 0.012, 900], ["V", "coverage", 0.6, 0.014, 500]]
    user.name("Criterion of u", "<b>Own")
    assert "<b>Own" in user.dashboard.summary.criteria and user.widget("Criterion of u_e").value == "Of <b>Own"


def test_a_factor_is_also_the_true_value(study):
    user = with_map(study)
    user.set("Second role of n", "Also the true value")
    assert user.dashboard.summary.tidy("bias")["value"].round(-1).tolist() == [-20, -20, -50, -50]
    user.set("Type the true value", "0.5")
    assert (user.widget("Role of n").value, user.widget("Second role of n").value) == ("Factor", "Nothing else")
    assert user.dashboard.summary.tidy("bias")["value"].abs().max() < 0.1


def test_leaving_a_factor_out_is_pointed_out_in_the_map_only(study):
    user = with_map(study)
    user.roles(n="Not used")
    assert "'n' looks like a design factor" in user.text and not user.state.doubts
    opener(user).clicks += 1
    assert "looks like a design factor" not in user.text


@pytest.mark.parametrize(
    ("name", "column", "role", "said"),
    [
        ("power_table.csv", "shape", "Criterion", "'shape' holds text"),
        ("wide_truth.csv", "gamma0", "Variance", "'gamma0' would serve none"),
        ("wide_truth.csv", "gamma0", "Estimand", "one column"),
        ("wide_truth.csv", "sim", "P-value", "No column has the role 'P-value'"),
    ],
)
def test_a_role_that_does_not_fit_is_explained_without_python(name, column, role, said):
    user = with_map(SAMPLES / name)
    user.roles(**{column: role})
    assert said in user.text and not PYTHON.search(user.text)


def test_a_stated_role_is_guessed_again(study):
    user = with_map(study)
    assert "Stated" not in user.text and user.widget("Guess again") is None
    user.roles(se="Not used")
    assert "Stated" in user.text
    user.press("Guess again")
    assert user.widget("Role of se").value == "Standard error"
    user.roles(se="Not used", method="Factor")
    user.set("Type the true value", "0.5")
    user.press("Guess all roles again")
    assert (roles(user)["se"], roles(user)["method"], user.state.roles["true"]) == ("se", "method", 0.5)


def test_a_nested_file_shows_its_tables_with_their_shapes():
    user = with_map(INPUTS / "assumed" / "settings_table_opened.rds")
    tables = user.widget("Table of results")
    assert tables.value.startswith("output: 240 rows")
    user.set("Type the true value", "5")
    opened = tables.value
    user.set("Table of results", next(label for label in tables.options if label.startswith("fit.settings: 1,764")))
    assert user.widget("Role of kernel")
    user.set("Table of results", opened)
    assert user.widget("Type the true value").value == "5"


def test_the_map_makes_way_for_the_first_plot_of_the_next_file(study):
    user = with_map(study)
    user.upload(**{ODD.name: ODD.read_bytes()})
    assert user.scene and user.widget("Role of n") is None


def test_a_second_stated_estimate_becomes_a_second_method(study):
    user = with_map(study.drop(columns="method").assign(other=study["est"][::-1].to_numpy() * 3))
    user.set("Role of other", "Estimate")
    user.set("Role of est", "Estimate")
    assert (roles(user)["other"], roles(user)["est"]) == ("estimate", "estimate")
    assert set(user.dashboard.summary.tidy("mean")["method"]) == {"other", "est"}


def test_a_column_of_messages_can_mark_failed_fits(study):
    user = with_map(study.assign(error=np.where(np.arange(len(study)) % 7, None, "singular fit")))
    user.set("Role of error", "Converged")
    assert user.dashboard.summary.tidy("failure_rate")["value"].between(0.05, 0.3).all()
