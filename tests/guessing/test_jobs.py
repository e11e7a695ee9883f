"""A number that each job writes on all its rows: a result of that job, or a setting that was drawn for it."""

import numpy as np
import pandas as pd
import pytest

import simdash
from tests.readings import question_on, quietly


def jobs(count, name, job="job", effect=0):
    rng = np.random.default_rng(count)
    levels = {job: range(1, count + 1), "n": [20, 50], "rep": range(1, 11), "method": ["ols", "ridge"]}
    data = pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)
    own = rng.uniform(2, 4, count)[data[job] - 1]
    return data.assign(**{name: own}, est=rng.normal(effect * own), se=rng.uniform(0.9, 1.1, len(data)))


def replicates_per_cell(data, **roles):
    return set(quietly(simdash.load, data, **roles).tidy("mean")["replicates"])


@pytest.mark.parametrize("count", [4, 20, 50, 80])
@pytest.mark.parametrize(("name", "job"), [("elapsed", "job"), ("mean_est", "batch"), ("RunTime", "task_id")])
def test_a_jobs_own_result_is_no_factor(count, name, job):
    assert replicates_per_cell(jobs(count, name, job)) == {10 * count}


@pytest.mark.parametrize("count", [20, 80])
@pytest.mark.parametrize("decimals", [1, 2])
@pytest.mark.parametrize("name", ["elapsed", "mean_est"])
def test_nor_is_it_when_rounded(count, decimals, name):
    assert replicates_per_cell(jobs(count, name).round({name: decimals})) == {10 * count}


def timed(times):
    data = jobs(len(times), "time")
    return data.assign(time=np.array(times)[data["job"] - 1])


@pytest.mark.parametrize("times", [[1, 5, 10], [10, 5, 1, 10, 5], [5, 1, 10, 1, 5, 10], range(5, 105, 5)])
def test_times_that_the_jobs_take_in_order_or_share_equally_are_a_factor(times):
    assert simdash.guess(timed(times))["by"] == ["n", "time"]


def test_many_times_are_a_factor_in_shuffled_rows_and_in_equal_steps():
    rng = np.random.default_rng(1)
    assert simdash.guess(timed([n * n for n in range(1, 16)]).sample(frac=1, random_state=rng))["by"] == ["n", "time"]
    assert simdash.guess(timed(rng.permutation(15) * 5 + 5))["by"] == ["n", "time"]


@pytest.mark.parametrize("times", [[5, 1, 10], [5, 1, 10, 5, 5, 1], [7, 3, 12, 5, 9, 4, 11, 2, 8, 6, 10, 15]])
def test_a_few_round_times_in_no_pattern_get_a_question(times):
    assert question_on(quietly(simdash.load, timed(times)), "time").asked == "Is 'time' a design factor?"


def test_a_count_of_iterations_gets_no_question_where_each_replicate_is_a_job():
    rng = np.random.default_rng(1)
    data = pd.DataFrame({"job": range(200), "n": np.repeat([20, 50], 100), "iterations": rng.integers(3, 8, 200)})
    assert replicates_per_cell(data.assign(est=rng.normal(size=200), se=rng.uniform(0.9, 1.1, 200))) == {100}


@pytest.mark.parametrize("count", [4, 20, 50])
def test_a_number_that_could_be_either_gets_a_question(count):
    question = question_on(quietly(simdash.load, data := jobs(count, "calib")), "calib")
    found = [replicates_per_cell(data, **option) for option in question.options[:2]]
    assert sorted(found, key=min) == [{10}, {10 * count}]


@pytest.mark.parametrize("count", [4, 20, 50])
def test_one_on_which_the_results_depend_is_the_factor(count):
    assert simdash.guess(jobs(count, "calib", effect=5))["by"] == ["n", "calib"]


@pytest.mark.parametrize(("name", "values"), [("rho", [0.1234, 0.5678, 0.7071]), ("calib", [0.1, 0.125, 0.7])])
def test_a_factors_name_or_round_values_settle_it(name, values):
    data = jobs(3, name)
    assert simdash.guess(data.assign(**{name: np.array(values)[data["job"] - 1]}))["by"] == ["n", name]


def test_summarize_warns_of_pooling_over_what_may_be_a_setting_and_not_over_a_result():
    roles = {"estimate": "est", "se": "se", "method": "method", "by": "n"}
    with pytest.warns(simdash.SimdashWarning, match="'calib' looks like a design factor"):
        simdash.summarize(jobs(10, "calib"), **roles)
    assert not any("elapsed" in note for note in simdash.summarize(jobs(10, "elapsed"), **roles).notes)
