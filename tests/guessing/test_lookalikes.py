"""Columns that look like an estimate, a limit, a factor or a criterion and are none, and the reverse."""

import numpy as np
import pandas as pd
import pytest

from simdash import load
from tests.readings import quietly, reading_of


def test_standard_errors_that_are_stored_as_coefficients():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"_b_x": rng.normal(1, 0.2, 300)})
    data = data.assign(_b_x_robust=rng.normal(0.19, 0.02, 300), _b_x_plain=rng.normal(0.17, 0.02, 300))
    found = load(data, true=1).tidy(["mean", "model_se"])
    np.testing.assert_allclose(np.sort(found.value), [0.17, 0.19, 1, 1], atol=0.015)


def test_a_parameter_s_name_does_not_hide_the_estimates_beside_it():
    rng = np.random.default_rng(0)
    base = rng.normal(0.4, 0.2, 300)
    data = pd.DataFrame({"d1": 0.9 * base, "d2": base + rng.normal(0, 0.02, 300), "delta": base})
    np.testing.assert_allclose(np.sort(quietly(load, data, true=0.4).tidy("mean").value), np.sort(data.mean()))


def test_results_of_one_seed_keep_their_roles():
    data = pd.DataFrame({"n": [10, 40, 160, 640], "beta": [2.31341, 1.87236, 2.05419, 1.99135]})
    data = data.assign(sem=1.0371 / np.sqrt(data.n), pvalue=[0.031412, 0.002345, 1.2e-5, 3.4e-9]).loc[
        data.index.repeat(50)
    ]
    summary = quietly(load, data.assign(rep=np.tile(range(50), 4)), true=2)
    assert summary.tidy("mean").value.tolist() == data.beta.unique().tolist()
    assert summary.checks().query("check == 'duplicates'").severity.tolist() == ["error"]


def fits(size=300, seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame({"rep": range(size), "beta_hat": rng.normal(1, 0.2, size), "se": rng.normal(0.2, 0.01, size)})


def test_the_error_of_an_estimate_is_no_second_method():
    roles = reading_of(fits().assign(beta_hat_bias=lambda d: d.beta_hat - 1)).roles
    assert (roles["estimate"], roles["se"]) == ("beta_hat", "se")


def test_percentiles_without_their_point_are_limits():
    data = fits().assign(perc_25=lambda d: d.beta_hat - 2.1 * d.se, perc_975=lambda d: d.beta_hat + 1.9 * d.se)
    roles = reading_of(data.rename(columns={"beta_hat": "ATE"})).roles
    assert (roles["estimate"], roles["lower"], roles["upper"]) == ("ATE", "perc_25", "perc_975")


def test_a_fine_grid_is_a_factor_whatever_its_name():
    data = pd.DataFrame({"p_edge": np.tile(np.linspace(0.001, 0.999, 80), 2), "test": np.repeat(["t", "exact"], 80)})
    data["power"] = np.random.default_rng(0).binomial(1000, 0.2 + 0.5 * data.p_edge) / 1000
    np.testing.assert_allclose(load(data).tidy("rejection_rate").value.sort_values(), data.power.sort_values())


def test_a_wide_ranging_setting_is_not_the_truth_of_estimates_that_ignore_it():
    clusters = np.tile(np.arange(4, 101), 5)
    data = fits(len(clusters)).drop(columns="rep").assign(G=clusters, size=np.maximum(300 // clusters - 1, 2))
    assert "true" not in reading_of(data.assign(beta_hat=data.beta_hat + 2)).roles


def test_the_column_that_follows_a_parameter_is_the_estimate():
    rng = np.random.default_rng(0)
    data = pd.MultiIndex.from_product([[0, 0.3], ["a", "b"], range(100)], names=["psi", "method", "rep"]).to_frame(
        index=False
    )
    roles = reading_of(data.assign(corr=rng.normal(data.psi, 0.05), lr=rng.chisquare(1, len(data)))).roles
    assert (roles["estimate"], roles["true"]) == ("corr", "psi")


def test_two_copies_of_the_true_value_are_no_dilemma():
    assert reading_of(fits().assign(true_beta=1.0, beta_true=1.0)).roles["true"] == "true_beta"


def test_an_se_glued_to_its_model_s_name():
    data = pd.DataFrame({"logit_b_x": fits().beta_hat, "logitse_b_x": fits().se})
    assert load(data, true=1).tidy("model_se").value.tolist() == pytest.approx([0.2], abs=0.005)


def test_the_sd_of_a_criterion_is_not_that_criterion_for_another_method():
    rng = np.random.default_rng(0)
    columns = {f"power_{method}_{what}": rng.random(6) for method in ("bh", "holm") for what in ("mean", "sd")}
    summary = load(pd.DataFrame({"m": [4, 8, 16, 32, 64, 128], "n_reps": 2000} | columns))
    assert "rejection_rate" not in summary.criteria
    np.testing.assert_allclose(np.sort(summary.tidy().value), np.sort(np.concatenate(list(columns.values()))))


def test_results_that_repeat_over_a_factor_are_no_factors():
    rng = np.random.default_rng(0)
    data = pd.MultiIndex.from_product([range(40), [0.1, 0.2, 0.5, 1, 2, 5]], names=["sim_id", "eps"]).to_frame(
        index=False
    )
    data = data.assign(est_a=rng.normal(size=len(data)), est_b=rng.normal(0.17, 0.01, 40).round(3).repeat(6))
    assert reading_of(data.rename(columns={"est_b": "onset"})).roles["by"] == ["eps"]


def test_true_values_in_column_names_can_be_factors_too():
    rng = np.random.default_rng(0)
    levels = [[0, 0.5], [0, 1.0], range(50)]
    data = pd.MultiIndex.from_product(levels, names=["true_beta", "true_gamma", "rep"]).to_frame(index=False)
    data = data.assign(est_beta=rng.normal(data.true_beta, 0.1), est_gamma=rng.normal(data.true_gamma, 0.1))
    bias = load(data).tidy("bias")
    errors = (data.est_gamma - data.true_gamma).groupby([data.true_beta, data.true_gamma]).mean()
    np.testing.assert_allclose(bias.query("estimand == 'gamma'").value, errors)


def test_a_width_is_no_estimate_and_a_job_s_mean_is_no_factor():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"job": np.arange(300) // 5, "lower": rng.normal(0.25, 0.02, 300)})
    data = data.assign(upper=rng.normal(0.75, 0.02, 300), delta=lambda d: d.upper - d.lower)
    roles = reading_of(data.assign(level=data.groupby("job").lower.transform("mean"))).roles
    assert not roles.keys() & {"estimate", "by"}


def test_a_method_s_code_and_label_are_one_column():
    data = pd.concat([fits(seed=code).assign(method_id=code, analysis=name) for code, name in enumerate("xy")])
    assert load(data, true=1).tidy("bias").analysis.tolist() == ["x", "y"]


def test_a_column_among_scores_is_a_score():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"method": np.repeat(["a", "b"], 50), "rep": np.tile(range(50), 2)})
    data = data.assign(recall=rng.random(100), precision=rng.random(100), f1=rng.random(100))
    assert load(data).criteria[-3:] == ["mean:recall", "mean:precision", "mean:f1"]


def test_rows_that_are_there_twice_do_not_make_a_result_a_factor(study):
    once = study[["est", "se"]].assign(statistic=study["est"] / study["se"])
    assert "statistic" not in reading_of(pd.concat([once, once], ignore_index=True)).roles.get("by", [])


@pytest.mark.parametrize(
    ("name", "beside", "is_asked"),
    [("tau2", {}, False), ("tau2", {"true_tau2": 0.05}, True), ("sample_att", {}, True)],
)
def test_a_further_parameter_is_asked_about_only_if_it_could_be_judged_or_be_the_truth(name, beside, is_asked):
    further = {name: np.random.default_rng(1).gamma(5, 0.01, 300)}
    data = fits().rename(columns={"beta_hat": "estimate"}).assign(**further, **beside)
    assert any(name in columns for columns in reading_of(data).asked) == is_asked
