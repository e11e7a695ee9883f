"""What has no value is missing, and never 0."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import simdash

pytestmark = pytest.mark.filterwarnings("ignore::simdash.SimdashWarning")


def families(p_values):
    data = pd.DataFrame({"term": list("ab") * 3, "rep": [1, 1, 2, 2, 3, 3], "p": p_values})
    summary = simdash.summarize(data, p_value="p", true=0, estimand="term", replicate="rep")
    return summary.familywise().tidy().set_index("criterion")["value"]


def test_where_every_null_is_true_a_family_has_no_power():
    found = families([0.01, 0.5, 0.3, 0.4, 0.6, 0.7])
    assert found["familywise_error"] == pytest.approx(1 / 3)
    assert found[["any_power", "all_power"]].isna().all()


def test_where_every_family_fails_there_is_no_error_rate():
    found = families([0.01, np.nan, 0.01, np.nan, np.nan, 0.01])
    assert found["failure_rate"] == 1
    assert found.drop("failure_rate").isna().all()


@pytest.mark.parametrize("holder", [pd.DataFrame, lambda data: dd.from_pandas(data, 2)], ids=["pandas", "dask"])
def test_an_empty_column_of_results_has_no_mean_and_one_of_warnings_the_rate_0(holder):
    data = pd.DataFrame({"est": [0.1, 0.2, 0.4], "auc": np.nan, "warning": np.nan, "error": np.nan})
    summary = simdash.summarize(holder(data), estimate="est", extras=["auc", "warning"], targets={"error": "low"})
    np.testing.assert_equal(summary.tidy(["auc", "warning", "error"])["value"].to_numpy(), [np.nan, 0, np.nan])


@pytest.mark.parametrize(
    ("name", "expected"),
    [("exception", 0), ("errMsg", 0), ("fit.notes", 0), ("std_err", np.nan), ("stderr", np.nan), ("terrain", np.nan)],
)
def test_the_name_of_an_empty_column_says_whether_it_is_one_of_messages(name, expected):
    summary = simdash.summarize(pd.DataFrame({"est": [0.1, 0.2, 0.4], name: np.nan}), estimate="est", extras=[name])
    np.testing.assert_equal(summary.tidy(name)["value"].item(), expected)


@pytest.mark.parametrize("levels", [[1, 4], [4, 7]])
def test_a_true_value_in_a_finished_table_is_no_sample_size(levels):
    table = pd.DataFrame({"theta": levels, "r": [0.3, 0.7], "k": 1000})
    summary = simdash.from_summary(table, by="theta", true="theta", criteria={"rejection_rate": "r"}, replicates="k")
    assert summary.power_reaches("theta", 0.5)["value"].item() == pytest.approx(np.mean(levels), abs=1e-6)
