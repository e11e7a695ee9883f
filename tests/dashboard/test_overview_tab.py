"""The choices of the Overview tab reach its text, and its counts agree with the checks."""

import pandas as pd
import pytest

import simdash
from simdash.dashboard.tabs.checks import _rules_where_fits_fail
from tests.analysis.test_overview_whole_truth import study
from tests.dashboard.user import User


def on_the_overview(data, **roles):
    user = User(simdash.explore(data, **roles)).unfold()
    user.tab("Overview")
    return user


@pytest.fixture(scope="module")
def meta_analysis():
    return simdash.example("meta_analysis", replicates=300)


def test_the_focus_the_benchmarks_and_the_filters_give_what_python_gives(meta_analysis):
    user = on_the_overview(meta_analysis, true="effect")
    user.set("Your own method", "Hartung-Knapp")
    user.set("Benchmarks, not to be recommended", ["Common effect"])
    user.set("Keep tau", ["0.3"])
    asked = {"focus": "Hartung-Knapp", "benchmarks": ["Common effect"], "where": {"tau": [0.3]}}
    conclusion = user.dashboard.summary.overview(**asked).conclusion
    assert conclusion in " ".join(user.text.split())
    assert "Common effect is a benchmark" in conclusion and "only tau = 0.3" in conclusion


def rates(name):
    design = {"method": ["a", "a", "b", "b"], "delta": [0, 1, 0, 1], "reps": 10_000}
    return pd.DataFrame(design | {name: [0.05, 0.6, 0.2, 0.9]})


def test_rejection_rates_are_judged_once_the_null_scenarios_are_named():
    user = on_the_overview(rates("rejection_rate").rename(columns={"delta": "setting"}))
    assert "cannot be judged until" in user.text
    user.set("The null is true in", ["setting = 0"])
    assert (
        "Type I error is too high" in user.text and "0.200" in user.text and "0.900" not in user.text.split("Power")[0]
    )


def test_a_column_can_be_called_a_type_i_error():
    table = rates("share").query("delta == 0")
    user = on_the_overview(simdash.from_summary(table, method="method", criteria={"share": "share"}, replicates="reps"))
    assert "too high" not in user.text
    user.set("Columns that are a Type I error", ["share"])
    assert "too high" in user.text


def test_the_rules_for_failures_open_on_the_cells_that_fail():
    data = study(lambda method, n: {"fails": 0.3 * (method == "B" and n == 50)}, replicates=200, n=[20, 50])
    user = User(simdash.explore(data, estimate="est", se="se", true="true", method="method", replicate="rep", by="n"))
    table, _ = _rules_where_fits_fail(user.dashboard.summary._results)
    assert set(table["n"]) == {50} and table["method"].iloc[0] == "B"
    user.tab("Checks")
    assert "in the scenarios with failures" in user.text
