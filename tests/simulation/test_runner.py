import random
import subprocess
import sys
import threading
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from threadpoolctl import threadpool_info, threadpool_limits

import simdash
from simdash import SimdashError, SimdashWarning, rerun, simulate
from tests.simulation.comparing import assert_same_rows
from tests.simulation.trials import DESIGN, moody, steady

quietly = pytest.mark.filterwarnings("ignore::simdash.SimdashWarning")


def draw(rng, **factors):
    return {"u": rng.random()}


def test_the_table_is_long_and_ordered():
    data = simulate(steady, DESIGN, 3)
    assert list(data.columns) == ["n", "shape", "replicate", "method", "estimate", "error", "warning", "seconds"]
    keys = pd.MultiIndex.from_product([*DESIGN.values(), [1, 2, 3], ["mean", "median"]])
    assert list(data.iloc[:, :4].itertuples(index=False, name=None)) == list(keys)
    assert data[["error", "warning"]].isna().all(axis=None)
    assert (data["seconds"] > 0).all()


def test_streams_are_uniform_and_unrelated():
    table = simulate(draw, {"a": [1, 2], "b": [1, 2]}, 2000).pivot(index="replicate", columns=["a", "b"], values="u")
    table.columns = range(4)
    table["other seed"] = simulate(draw, {"a": 1, "b": 1}, 2000, seed=2)["u"].to_numpy()
    table["next replicate"] = np.roll(table.iloc[:, 0], 1)
    assert table.iloc[:, :5].stack().is_unique
    assert stats.kstest(table.iloc[:, :5].to_numpy().ravel(), "uniform").pvalue > 0.001
    assert np.abs(np.corrcoef(table.T) - np.eye(6)).max() < 4 / np.sqrt(2000)


@pytest.mark.parametrize(
    "design",
    [
        {"n": [20.0], "rho": [0.1 + 0.2], "kind": ["a"]},
        {"kind": np.array(["a"]), "rho": np.array([0.3], np.float32), "n": np.array([20], np.int16)},
        pd.DataFrame({"rho": [0.3], "n": [20], "kind": pd.Categorical(["a"])}),
        pd.DataFrame({"rho": np.float32([0.3]), "n": [20], "kind": ["a"]}).set_index("kind"),
    ],
)
def test_a_stream_does_not_depend_on_how_the_levels_are_spelt(design):
    assert simulate(draw, design, 3)["u"].equals(simulate(draw, {"n": 20, "rho": 0.3, "kind": "a"}, 3)["u"])


def test_more_levels_and_replicates_leave_earlier_rows_alone():
    more = simulate(steady, {"n": [50, 5, 20], "shape": DESIGN["shape"]}, 40)
    assert_same_rows(more.query("n < 50 and replicate <= 25").reset_index(drop=True), simulate(steady, DESIGN, 25))


def test_levels_reach_the_trial_as_python_values():
    design = pd.DataFrame({"n": [5, 6], "rho": [0.5, np.nan], "flag": [True, False]})
    data = simulate(lambda rng, **levels: {"seen": repr(levels)}, design, 1)
    assert list(data["seen"]) == ["{'n': 5, 'rho': 0.5, 'flag': True}", "{'n': 6, 'rho': None, 'flag': False}"]
    pd.testing.assert_frame_equal(data[list(design)], design)


@pytest.mark.parametrize(
    "shape", [tuple, pd.DataFrame, lambda rows: pd.DataFrame(rows).set_index("method")], ids=["tuple", "frame", "index"]
)
def test_every_shape_of_result_gives_the_same_table(shape):
    assert_same_rows(simulate(lambda rng, **f: shape(steady(rng, **f)), DESIGN, 5), simulate(steady, DESIGN, 5))


def test_a_failure_counts_for_every_method_and_a_warning_keeps_its_numbers():
    with pytest.warns(SimdashWarning) as caught:
        data = simulate(moody, DESIGN, 200)
    luck = data[["n", "shape", "replicate"]].merge(simulate(draw, DESIGN, 200))["u"]
    assert len(data) == 4 * 200 * 2
    assert list(data["error"].fillna("")) == list(np.where(luck < 0.1, "ArithmeticError: no luck", ""))
    assert data["estimate"].isna().equals(luck < 0.1)
    warned = luck.between(0.1, 0.2)
    assert list(data["warning"].fillna("")) == list(
        np.where(warned, "UserWarning: little luck at " + luck.map(str), "")
    )
    assert str(caught[0].message).startswith(f"{(luck < 0.1).sum() // 2} of 800 trials had an error")
    assert str(caught[1].message).startswith(f"{warned.sum() // 2} of 800 trials gave a warning")

    summary = simdash.summarize(data, estimate="estimate", method="method", replicate="replicate", by=list(DESIGN))
    expected = (luck < 0.1).groupby([data["n"], data["shape"], data["method"]]).mean()
    assert list(summary.tidy("failure_rate")["value"]) == pytest.approx(list(expected))


@quietly
def test_failed_rows_have_their_own_scenarios_methods_and_estimands():
    def trial(rng, arms):
        if arms == 0 or rng.random() < 0.5:
            raise ValueError
        return [
            {"estimate": 0.5, "message": str(rng.random()), "method": method, "term": f"arm {arm}", "ridge": ridge}
            for method, ridge in [("OLS", None), ("ridge", 0.1), ("ridge", 1)]
            for arm in range(arms)
        ]

    data = simulate(trial, {"arms": [0, 1, 2]}, 30)
    sizes = data.groupby(["arms", "method", "term", "ridge"], dropna=False).size()
    assert (sizes == 30).all()
    assert sizes.groupby("arms").size().to_dict() == {0: 6, 1: 3, 2: 6}
    assert data["estimate"].isna().equals(data["error"].notna())
    assert data["message"].isna().equals(data["error"].notna())


def test_one_method_can_fail_alone():
    def trial(rng):
        return [{"method": "a", "estimate": 1.5, "error": ""}, {"method": "b", "error": "no convergence"}]

    with pytest.warns(SimdashWarning, match="3 of 3 trials had an error"):
        data = simulate(trial, replicates=3)
    assert list(data["error"].isna()) == list(data["estimate"].notna()) == [True, False] * 3


def test_a_left_out_row_is_reported():
    with pytest.warns(SimdashWarning, match="fewer rows"):
        simulate(lambda rng, **f: steady(rng, **f)[: rng.integers(1, 3)], DESIGN, 10)


@quietly
def test_the_callers_filters_change_nothing_and_are_restored():
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        before = list(warnings.filters), warnings.showwarning
        data = simulate(lambda rng: {"x": np.log(0.0)}, replicates=30)
        assert (warnings.filters, warnings.showwarning) == before
    assert list(data["warning"]) == ["RuntimeWarning: divide by zero encountered in log"] * 30


def test_a_broken_trial_stops_early_with_its_traceback(tmp_path):
    calls = []

    def broken(rng, n, shape):
        calls.append(n)
        return {"estimate": n / 0}

    with pytest.raises(SimdashError, match=r"(?s)rerun\(trial, \{'n': 5, 'shape': 'normal'\}, 1.*n / 0.*ZeroDivision"):
        simulate(broken, DESIGN, 1000, out=tmp_path)
    assert len(calls) == 20
    assert simdash.reading.run_files(tmp_path) is None


@quietly
def test_rerun_gives_the_same_rows_or_raises():
    data = simulate(moody, DESIGN, 50, seed=7).query("n == 20 and shape == 'skewed'")
    scenario = {"shape": "skewed", "n": np.int64(20)}
    good = data.query("error.isna() and warning.isna()").tail(2)
    again = rerun(moody, scenario, good["replicate"].iloc[0], seed=7)
    assert list(again["estimate"]) == list(good["estimate"])
    with pytest.raises(ArithmeticError, match="no luck"):
        rerun(moody, scenario, data.dropna(subset="error")["replicate"].iloc[0], seed=7)


def test_blas_has_one_thread_during_a_trial_only():
    def threads(rng=None):
        return {"threads": max(library["num_threads"] for library in threadpool_info())}

    with threadpool_limits(2):
        assert set(simulate(threads, replicates=2)["threads"]) == {1}
        assert threads() == {"threads": 2}


@pytest.mark.parametrize("source", [stats.norm.rvs, random.random])
def test_a_global_generator_is_reported(source):
    with pytest.warns(SimdashWarning, match="global generator"):
        simulate(lambda rng: {"x": stats.norm.rvs() if source == stats.norm.rvs else random.random()}, replicates=3)


def test_a_generator_from_outside_is_refused():
    shared = np.random.default_rng(1)

    def helper():
        return shared.random()

    with pytest.raises(SimdashError, match="generator 'shared'"):
        simulate(lambda rng: {"x": helper()})
    hidden = stats.norm()
    hidden.random_state = shared
    with pytest.raises(SimdashError, match="a Generator from outside"):
        simulate(lambda rng: {"x": hidden.rvs()}, workers=2)


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (None, "returned None"),
        ([], "no results"),
        ([1.5, 2.5], "list of float"),
        ({"estimate": np.ones(2)}, "ndarray for 'estimate'"),
        ({"n": 4, "estimate": 1}, "also a factor"),
        ({"error": 0.3}, "kept for messages"),
        ({"seconds": 0.3}, "called 'seconds'"),
        ([{"estimate": 1}, {"estimate": 2}], "no label tells apart"),
        ([{"method": "a", "x": 1}, {"method": "b", "x": "NA"}], "both text and numbers for 'x'"),
        (pd.DataFrame({"estimate": [1, 2]}, ["a", "b"]), "has no name"),
        ({"x": 2**70}, "'x' cannot be stored"),
    ],
)
def test_bad_results_are_explained(returned, message):
    with pytest.raises(SimdashError, match=message):
        simulate(lambda rng, n: returned, {"n": 3}, 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"trial": 3}, "must be a function"),
        ({"trial": steady, "design": {"n": [3]}}, "missing a required argument: 'shape'"),
        ({"design": {"n": [20, 20.0]}}, "twice"),
        ({"design": {"n": []}}, "no levels"),
        ({"design": {"n": [1, "all"]}}, "do not fit in one column"),
        ({"design": {"f": [np.mean]}}, "look the name up"),
        ({"design": {"error": ["normal"]}}, "another name"),
        ({"design": [20, 50]}, "is a list"),
        ({"design": pd.DataFrame({"n": []})}, "no levels"),
        ({"replicates": 0}, "replicates"),
        ({"replicates": pd.DataFrame({"n": [1]})}, "'needed'"),
        ({"design": {"n": [1]}, "replicates": pd.DataFrame({"n": [2], "needed": [5]})}, "the design does not"),
        ({"design": {"n": [1, 2]}, "replicates": pd.DataFrame({"n": [2], "needed": [5]})}, "no count"),
        ({"seed": None}, "seed"),
        ({"workers": 0}, "workers"),
        ({"client": "a cluster"}, "dask.distributed.Client"),
        ({"client": object(), "workers": 2}, "not both"),
        ({"trial": partial(draw, lock=threading.Lock()), "workers": 2}, "cannot be sent"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(SimdashError, match=message):
        simulate(**{"trial": draw, **arguments})


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(SimdashError, match="extra 'cluster'"):
        simulate(draw, client=object())


def test_progress_is_shown_on_a_terminal_only(capsys, monkeypatch):
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    simulate(draw, replicates=70)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    simulate(draw, replicates=70)
    assert "70/70" in capsys.readouterr().err


@quietly
def test_guess_knows_the_factors_whatever_they_are_called():
    def trial(rng, p, df, model, seed, time):
        if rng.random() < 0.2:
            raise ValueError
        return [{"name": name, "true": p, "estimate": rng.normal(p), "se": rng.random()} for name in "ab"]

    design = {"p": [0.1, 0.5], "df": [5], "model": ["x", "y"], "seed": [1, 2], "time": [1, 2]}
    assert simdash.guess(simulate(trial, design, 30)) == {
        **{role: role for role in ("estimate", "se", "true", "replicate")},
        "method": "name",
        "by": ["p", "model", "seed", "time"],
        "extras": ["error", "seconds"],
    }


@pytest.mark.parametrize(
    ("module", "heavy"),
    [("examples", "dask"), ("runner", "distributed"), ("trials", "pandas"), ("processes", "pandas")],
)
def test_imports_stay_light(module, heavy):
    check = f"import sys, simdash.simulation.{module}; sys.exit({heavy!r} in sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)
