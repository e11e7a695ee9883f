"""Small files that copy the shape of real ones, each with its right values, worked out apart from simdash."""

import io
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simdash
from simdash.cli import main
from simdash.cli.flags import flags_of
from simdash.workflow.choices import Choices
from simdash.workflow.generated_code import summary_code
from simdash.workflow.pipeline import advance
from simdash.workflow.saved_views import as_json, parse_saved
from simdash.workflow.sources import Source
from tests.readings import answered, quietly

INPUTS = Path(__file__).parents[1] / "inputs"
# For each file: the number of cells, then (criterion, levels, value, and perhaps its MCSE).
RIGHT = {
    "power_table.csv": (108, ("value", {"method": "Wald", "shift": 0.4, "units": 80, "shape": "flat"}, 0.947)),
    "rates_with_count.csv": (
        72,
        ("alpha.05", {"method": "t", "sample_size": 80, "distribution": "normal", "effect": 0.3}, 0.498),
    ),
    "one_metric_per_cell.csv": (18, ("auc", {"world": "bumpy", "method": "forest", "size": 50}, 0.7025949)),
    "own_measure_names.csv": (24, ("alpha_0.05", {"groups": 10, "dropout": 0, "test": "t"}, 0.0564)),
    "mse_matrix.csv": (6, ("wage_north_p10", {"row_name": "ridge"}, 0.00762)),
    "summary_compound_names.csv": (6, ("coverage", {"design": "short", "fit": "pooled"}, 0.922, 0.0157748)),
    "row_per_coefficient.md": (24, ("mean", {"coefficients": "w1", "size": "900"}, -1.972)),
    "mc_se_is_sd.csv": (
        6,
        ("coverage", {"n": 50, "noise": 4}, 0.902, 0.01487),
        ("bias", {"n": 50, "noise": 4}, -0.02957, 0.056569),
    ),
    "se_is_squared_error.csv": (4, ("mse", {"estimand": "rate", "n": 20}, 0.93286)),
    "result_beside_factor.csv": (12, ("Fit loss", {"Learner": "tree", "DGP": 2, "level": 0.8}, 6.2514908)),
    "unfinished_run.csv": (
        24,
        ("bias", {"method": "plain", "n": 30, "shape": "pareto"}, 0.8713),
        ("bias", {"method": "plain", "n": 30, "shape": "weibull"}, -0.9189),
    ),
    "other_limit_names.csv": (1, ("coverage", {}, 0.6667), ("width", {}, 2.2)),
    "limits_per_estimand.csv": (2, ("width", {"estimand": "rd"}, 0.03909352), ("width", {"estimand": "lor"}, 1.187573)),
    "name_inside_name.csv": (12, ("bias", {"method": "ipw", "n": 50, "rho": 0}, 0.0206879)),
    "scaled_rmse.csv": (12, ("msen", {"estimand": 1, "method": "A", "n": 25}, 1.1555552)),
    "two_part_names.csv": (12, ("coverage", {"method": "ml", "n": 50, "load": 0.5}, 0.951, 0.006826346)),
    "estimand_is_truth.csv": (2, ("bias", {"estimator": "plain", "inquiry": "ATE"}, 0.0376654)),
    "se_in_brackets.csv": (3, ("bias", {"N": 100}, -0.01, 0.009)),
    "several_intervals.csv": (2, ("coverage", {"method": "norm"}, 1), ("coverage", {"method": "boot"}, 0.625)),
    "wide_truth.csv": (4, ("bias", {"estimand": "gamma1", "method": "cc"}, -0.004324019)),
    "two_method_columns.csv": (6,),
    "se_prefix.csv": (6, ("bias", {"estimand": "gamma", "method": 2}, 0.005977)),
    "stata_simulate.dta": (2, ("mean", {"estimand": "x"}, 2.001186), ("mean", {"estimand": "cons"}, 1.014373)),
    "method_without_se.csv": (2, ("failure_rate", {"method": "plug-in"}, 0)),
    "setting_named_alpha.csv": (10, ("fdr", {"alpha": 0.1}, 1)),
    "two_header_rows.csv": (8, ("coverage", {"method": "gls", "n": 60, "rho": 0.2}, 0.957)),
    "two_header_rows.xlsx": (8, ("coverage", {"method": "gls", "n": 60, "rho": 0.2}, 0.957)),
    "stacked_blocks.csv": (6, ("coverage", {"Term": "dose", "block": "Design B: skewed"}, 0.96)),
    "fdp_and_power.csv": (2, ("mean:fdp", {"method": "filter"}, 0.1272), ("mean:fdp", {"method": "stepup"}, 0.0843)),
    "prediction_intervals.csv": (2, ("mean:Coverage", {"Method": "quantile"}, 0.9043)),
    "hazard_ratio.csv": (1, ("rejection_rate", {}, 0.075)),
    "flags_only.csv": (2, ("coverage", {"method": "wald"}, 0.65), ("rejection_rate", {"method": "score"}, 0.3)),
    "level_column.csv": (2, ("interval_score", {"level": 0.5}, 1.07325)),
    "converged_flag.csv": (2, ("bias", {"n": 50}, -0.012066), ("failure_rate", {"n": 200}, 0.122)),
    "ratio_with_log_se.csv": (2, ("coverage", {"true_or": 3}, 0.925), ("rejection_rate", {"true_or": 1}, 0.055)),
    "truth_per_replicate.csv": (
        3,
        ("model_se_error", {"method": "precise"}, -7.044),
        ("model_se_error", {"method": "cautious"}, 73.46),
    ),
}


def path_of(name):
    return next(INPUTS.glob(f"*/{name}"))


def loaded(name, **keywords):
    return quietly(simdash.load, path_of(name), **keywords)


def roles_of(name):
    return dict(loaded(name).columns[["column", "role"]].to_numpy().tolist())


@pytest.mark.parametrize("name", RIGHT)
def test_right_with_no_typing(name):
    summary, (cells, *values) = loaded(name), RIGHT[name]
    assert len(summary.tidy(summary.criteria[0])) == cells
    for criterion, levels, *numbers in values:
        (row,) = summary.tidy(criterion, where=levels)[["value", "mcse"]].to_numpy()
        np.testing.assert_allclose(row[: len(numbers)], numbers, rtol=5e-4)
    assert summary.columns["column"].tolist() == list(quietly(simdash.read, path_of(name)))


@pytest.mark.slow
@pytest.mark.parametrize("name", RIGHT)
def test_flags_code_and_saved_view_give_the_same_reading(name, capfd):
    source = Source.given(str(path_of(name)))
    state = advance(Choices(source))
    expected = state.results.tidy(list(state.results.criteria))

    restored = advance(parse_saved(as_json(state.to_save), "view").on(source))
    pd.testing.assert_frame_equal(restored.results.tidy(list(restored.results.criteria)), expected)
    assert not restored.gone

    quietly(exec, summary_code(state), made := {})
    pd.testing.assert_frame_equal(made["summary"].tidy(), expected)

    assert main(["summarize", str(path_of(name)), *shlex.split(flags_of(state.whole_keywords))]) == 0
    printed = pd.read_csv(io.StringIO(capfd.readouterr().out))
    np.testing.assert_allclose(printed[["value", "mcse"]], expected[["value", "mcse"]])


def test_names_that_mislead():
    assert not {"coverage", "model_se"} & set(loaded("se_is_squared_error.csv").criteria)
    reasons = loaded("se_is_squared_error.csv").columns.set_index("column")["reason"]
    assert reasons["rate_se"] == "'rate_se' is the squared error of 'est_rate', and no standard error."
    assert "too large to be the MCSE" in loaded("mc_se_is_sd.csv").columns.set_index("column")["reason"]["mc_se"]
    assert loaded("scaled_rmse.csv").criteria == ["bias", "rejection_rate", "msen", "rmsen"]
    assert loaded("name_inside_name.csv").criteria == ["bias", "empirical_se", "coverage", "std.bias"]
    assert roles_of("estimand_is_truth.csv")["estimand"] == "true"
    assert [roles_of("two_method_columns.csv")[name] for name in ("analysis_method", "dgm_method")] == ["method", "by"]


def test_counts_are_found():
    counts = {"rates_with_count.csv": {1000}, "own_measure_names.csv": {2000}, "result_beside_factor.csv": {600}}
    assert {name: set(loaded(name).tidy()["replicates"]) for name in counts} == counts


def test_each_coverage_has_its_own_levels_target():
    summary = loaded("result_beside_factor.csv")
    assert summary.checks().set_index("check").loc["coverage", "severity"] == "ok"
    assert "dashed lines mark 0.8 and 0.95" in summary.plot("coverage").caption


def test_only_the_wald_interval_gets_the_wald_test():
    rates = loaded("several_intervals.csv").tidy("rejection_rate").set_index("method")["value"]
    assert (np.isnan(rates["boot"]), np.isnan(rates["norm"])) == (True, False)


@pytest.mark.parametrize("missing", ["criterion", "pair", "replicate", "fallback"])
def test_a_method_that_never_gives_an_se_loses_nothing(missing):
    summary = loaded("method_without_se.csv", missing=missing)
    expected = pd.read_csv(path_of("method_without_se.csv")).groupby("method")["est"].mean()
    np.testing.assert_allclose(summary.tidy("mean")["value"], expected)
    assert summary.tidy("model_se")["value"].isna().tolist() == [False, True]
    assert any("no failure" in note for note in summary.notes)


def test_scenarios_in_the_names_of_files_are_not_pooled():
    assert len(loaded("partitioned").tidy("mean")) == 4
    bias = quietly(simdash.load, path_of("factors_in_names"), true=1).tidy("bias").set_index(["method", "n"])
    assert bias.loc[("ridge", 40), "value"] == pytest.approx(0.1951, abs=1e-4)
    files = sorted(path_of("factors_in_names").glob("ols*"))
    assert len(quietly(simdash.load, files, split={}).tidy("mean")) == 2
    assert len(answered(files, ("source_file", "pool"), split={}).tidy("mean")) == 1


def test_a_label_that_packs_a_method_and_factors():
    means = loaded("packed_label.csv").tidy("mean")
    assert (means["method"].nunique(), means.groupby(["conf", "het"]).ngroups, len(means)) == (2, 4, 8)
    with pytest.warns(simdash.SimdashWarning) as caught:
        simdash.load(path_of("packed_label.csv"), split={})
    assert any("seem to hold factors too" in str(each.message) for each in caught)
