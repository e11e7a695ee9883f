"""Files whose meaning only their authors know: each is right at once, or after answering about the column at fault."""

import re
import shlex
import warnings
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simdash
from simdash.cli import main
from tests.readings import answered, question_on, quietly

INPUTS = Path(__file__).parents[1] / "inputs" / "assumed"
# For each file: the answers, as a column and some words; then (criterion, levels, value), worked out in pandas or R.
RIGHT = {
    "factor_named_time.csv": ([], ("coverage", {"method": "A"}, [0.945, 0.792, 0.149])),
    "job_averages_as_methods.csv": ([("inside", "Yes marks a covered interval")], ("coverage", {}, [0.96])),
    "diagnostic_as_method_and_empty_p.csv": (
        [("screening.pval", "Leave out 'screening"), ("sparse.pval", "did not reject")],
        ("rejection_rate", {"method": "sparse", "signal": "weak", "n": 100}, [0.06]),
        ("failure_rate", {"signal": "weak", "n": 100}, [0, 0]),
    ),
    "validity_flag_ignored.csv": (
        [("proper", "No marks a failed")],
        ("bias", {"method": "twostep", "n": 80}, [-0.013817]),
        ("failure_rate", {"method": "twostep", "n": 80}, [0.2667]),
    ),
    "t_tests_normal_intervals.csv": (
        [("p_value", "t, with")],
        ("coverage", {"method": "pooled", "icc": 0.3}, [0.9333]),
    ),
    "printed_cell_as_factor.csv": (
        [("coverage_slope", "Different estimands")],
        ("coverage", {"design": "skewed_errors", "n": 60, "estimand": "slope"}, [0.9075]),
    ),
    "truth_and_coverage_flag_missed.csv": (
        [],
        ("bias", {"M_actual": 20, "effort": 2}, [-7.0145]),
        ("coverage", {"M_actual": 20, "effort": 2}, [0.16]),
    ),
    "posterior_summaries.csv": ([("simulated_value", "Yes, 'simulated")], ("coverage", {}, [0.9, 0.5933])),
    "method_as_factor.csv": ([("kind", "holds methods")], ("bias", {"kind": "halved", "n": 200}, [0.1163])),
    "main_result_unused.csv": (
        [("gain_area_rank", "among the criteria")],
        ("gain_area_rank", {"accrual": "slow", "horizon": 2, "hazard": "low", "method": "area"}, [0.93664]),
    ),
    "path_column_makes_a_question.csv": ([], ("mean", {"setting": "small_gap", "model": "exact"}, [0.20364])),
    "several_ses_on_a_subset.csv": (
        [("permuted", "not computed")],
        ("model_se", {"design": "even", "estimator": "diff", "method": "permuted"}, [0.18881]),
        ("failure_rate", {"design": "even", "estimator": "diff"}, [0, 0, 0]),
    ),
    "batches_as_scenarios": ([("S", "Batches")], ("rejection_rate", {"K": 8, "R": 0.02}, [0.235])),
    "folder_with_logs": ([], ("bias", {"n": 100, "phi": 0.3, "method": "within"}, [-0.026346])),
    "cells_with_quartiles.csv": ([], ("Design 1", {"measure": "A: error"}, [3.66])),
    "truth_table_as_scenario.rds": (
        [("generating_g", "'recovered' estimate the true")],
        ("bias", {"estimand": "g", "row_name": "item1"}, [0.081975]),
    ),
    "settings_table_opened.rds": ([], ("mean", {"scenario": 2, "row_name": "density"}, [6.225583])),
    "matrices_with_prefixed_names.rda": ([], ("mean", {"term": "G1_opt1"}, [0.60393])),
    "workspace_with_raw_draws.RData": ([], ("rmse", {"rate": 0.3}, [0.21])),
}


@pytest.mark.parametrize("name", RIGHT)
def test_right_within_its_answers(name):
    answers, *values = RIGHT[name]
    summary = answered(INPUTS / name, *answers)
    for criterion, levels, numbers in values:
        np.testing.assert_allclose(summary.tidy(criterion, where=levels)["value"], numbers, rtol=6e-4)


@pytest.mark.parametrize("name", RIGHT)
def test_confirming_changes_no_number_and_ends_the_questions(name):
    first = summary = quietly(simdash.load, INPUTS / name)
    for _ in first.open_questions:
        if summary.open_questions:
            summary = quietly(simdash.load, INPUTS / name, **summary.open_questions[0].options[0])
    assert summary.open_questions == []
    pd.testing.assert_frame_equal(summary.tidy(), first.tidy())


@pytest.mark.slow
@pytest.mark.parametrize("name", RIGHT)
def test_every_answer_can_be_given_and_its_flags_give_the_same(name, capfd):
    path = str(INPUTS / name)
    questions = quietly(simdash.load, path).open_questions
    assert main(["summarize", path]) == 0
    printed = re.findall(r"Add: (.*)", capfd.readouterr().err)
    options = [(question.asked, option) for question in questions for option in question.options]
    for (asked, option), flags in zip(options, printed, strict=True):
        summary = quietly(simdash.load, path, **option)
        assert asked not in [each.asked for each in summary.open_questions]
        assert main(["summarize", path, *shlex.split(flags)]) == 0
        np.testing.assert_allclose(pd.read_csv(StringIO(capfd.readouterr().out))["value"], summary.tidy()["value"])


def test_true_values_without_an_estimator_are_no_failures():
    summary = answered(INPUTS / "truths_without_estimator.csv", ("estimator", "leave them out"))
    data = pd.read_csv(INPUTS / "truths_without_estimator.csv").dropna(subset="estimator")
    errors = (data["estimate"] - data["estimand"]).groupby([data["inquiry"], data["estimator"]]).mean()
    np.testing.assert_allclose(summary.tidy("bias")["value"], errors)
    assert not summary.tidy("failure_rate")["value"].any()


def test_each_question_is_one_warning_and_strict_raises_the_first():
    path = INPUTS / "diagnostic_as_method_and_empty_p.csv"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        questions = simdash.load(path).open_questions
    assert [question.asked in str(each.message) for question, each in zip(questions, caught, strict=True)] == [True] * 2
    with pytest.raises(simdash.Question) as asked:
        simdash.load(path, strict=True)
    assert (asked.value.asked, asked.value.options) == (questions[0].asked, questions[0].options)
    assert main(["summarize", str(path), "--strict"]) == 3


def test_whatever_is_made_of_a_provisional_reading_says_so(tmp_path):
    summary = quietly(simdash.load, INPUTS / "validity_flag_ignored.csv")
    confirmed = simdash.load(INPUTS / "validity_flag_ignored.csv", **summary.open_questions[0].options[0])

    def texts(own):
        found = [own.plot("bias").caption, own.plot(kind="box").caption, own.methods_text(), own._repr_html_()]
        found += [own.table("bias").attrs["caption"], own.aggregate("n").plot("bias").caption]
        found += [" ".join(table.attrs["cautions"]) for table in (own.tidy(), own.compare("bias"), own.ranking("mse"))]
        found += [*own.overview().findings["message"], own.overview()._repr_html_()]
        for extension in ("csv", "md", "tex", "html"):
            own.export(tmp_path / f"table.{extension}", "bias")
            found.append((tmp_path / f"table.{extension}").read_text())
        return found

    assert [text for text in texts(summary) if "Provisional" not in text] == []
    assert [text for text in texts(confirmed) if "rovisional" in text] == []
    assert summary.aggregate("n").open_questions[0].columns == ["proper"]


def shuffled_study(rows=900):
    rng = np.random.default_rng(0)
    level = rng.choice([1, 2, 5], rows, p=[0.5, 0.3, 0.2])
    return pd.DataFrame({"method": rng.choice(["a", "b"], rows), "est": rng.normal(level / 5, 0.2), "se": 0.2}), level


@pytest.mark.parametrize(
    "name", ["time", "seconds", "iterations", "status", "error", "batch", "seed", "aic", "loss", "id"]
)
def test_few_levels_that_explain_the_results_are_never_pooled_unasked(name):
    data, level = shuffled_study()
    summary = quietly(simdash.load, data.assign(**{name: level}))
    assert len(summary.tidy("mean")) == 6 or question_on(summary, name)


@pytest.mark.parametrize(("name", "role"), [("method", "method"), ("term", "estimand")])
@pytest.mark.parametrize("levels", [50, 501])
def test_methods_and_estimands_keep_their_role_at_any_size(name, role, levels):
    data = pd.MultiIndex.from_product([range(12), [f"x{at}" for at in range(levels)]], names=["rep", name])
    data = data.to_frame(index=False).assign(est=np.random.default_rng(0).normal(size=len(data)))
    assert simdash.load(data).columns.set_index("column")["role"][name] == role


@pytest.mark.parametrize("rows_each", [1, 2, 100])
@pytest.mark.parametrize("trace", ["time", "epoch", "path"])
def test_a_timestamp_or_a_path_never_displaces_the_design(trace, rows_each, study):
    at = np.arange(len(study)) // rows_each
    columns = {
        "time": (pd.Timestamp("2024-03-01 10:00:00") + pd.to_timedelta(7 * at, "s")).astype(str),
        "epoch": 1.7e9 + 7 * at,
        "path": [f"/scratch/run/out_{each}.rds" for each in at],
    }
    data = study.copy()
    data.insert(0, "made", columns[trace])
    pd.testing.assert_frame_equal(quietly(simdash.load, data).tidy(), simdash.load(study).tidy())


def test_a_wide_table_with_odd_names_is_set_column_by_column():
    columns = {
        "b_ols": ("estimate", "OLS"),
        "ols_se": ("se", "OLS"),
        "tsls": ("estimate", "IV"),
        "tsls_s": ("se", "IV"),
    }
    stated = {column: {"role": role, "method": method} for column, (role, method) in columns.items()}
    path = INPUTS / "wide_odd_names.csv"
    by_answers = answered(path, ("tsls", "another method"), true=1)
    for summary in (simdash.load(path, columns=stated, true=1), by_answers):
        np.testing.assert_allclose(summary.tidy("coverage")["value"], [0.923, 0.96, 0.693, 0.97], atol=5e-4)


@pytest.mark.parametrize("stated", [{"true": 0.5}, {"by": ["n"]}, {"se": "se_{method}"}, {"estimate": "est_{method}"}])
def test_one_keyword_keeps_the_rest_of_a_right_guess(stated):
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"n": np.repeat([20, 50], 60), "rep": np.tile(range(60), 2)})
    for method in ("ols", "iv"):
        est, se = rng.normal(0.5, 0.2, 120), rng.normal(0.2, 0.01, 120)
        data = data.assign(**{f"est_{method}": est, f"se_{method}": se, f"p_{method}": rng.random(120)})
    guessed, found = simdash.load(data), simdash.load(data, **stated)
    pd.testing.assert_frame_equal(found.tidy(guessed.criteria), guessed.tidy())


def test_a_typed_true_value_does_not_override_a_joined_one_unasked(study):
    keywords = {"true": 1.5, "join": {"n": [20, 50], "true": [0.5, 0.5]}}
    joined = answered(study, ("true", "The column"), **keywords)
    pd.testing.assert_frame_equal(joined.tidy("bias"), simdash.load(study, true=0.5).tidy("bias"))
    assert answered(study, ("true", "typed"), **keywords).open_questions == []


def test_flags_with_like_names_can_each_judge_a_method(study):
    rng = np.random.default_rng(0)
    data = study.query("method == 'Cox'").drop(columns=["method", "se"])
    data = data.assign(cover_wald=rng.random(len(data)) < 0.8, cover_boot=rng.random(len(data)) < 0.9)
    coverage = answered(data, ("cover_boot", "covered interval")).tidy("coverage", where={"method": "boot"})
    np.testing.assert_allclose(coverage["value"], data.groupby("n")["cover_boot"].mean())


def test_errors_without_their_estimates_can_give_the_bias_and_the_mse():
    errors = np.random.default_rng(0).normal(0.3, 1, 400)
    summary = answered(pd.DataFrame({"method": ["a", "b"] * 200, "bias": errors}), ("bias", "Yes"))
    np.testing.assert_allclose(summary.tidy("mse")["value"], [np.mean(errors[at::2] ** 2) for at in (0, 1)])


def test_coverages_beside_one_bias_can_be_those_of_rival_methods():
    table = pd.DataFrame({"n": [10, 50, 100], "bias": [0.11, 0.052, 0.013]})
    table = table.assign(cover_wald=[0.911, 0.932, 0.948], cover_perc=[0.852, 0.921, 0.944])
    summary = answered(table, ("cover_wald", "Rival methods"))
    assert summary.tidy("coverage", where={"method": "perc"})["value"].tolist() == [0.852, 0.921, 0.944]
    assert summary.tidy("bias", where={"method": "wald"})["value"].tolist() == [0.11, 0.052, 0.013]
