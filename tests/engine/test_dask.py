"""On Dask, every result equals the one in memory."""

import io
import sys

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import simdash
from simdash.cli import main
from simdash.dashboard.serving import page
from simdash.engine import dask_table
from simdash.workflow.dask_reading import Cluster
from tests.cluster import local_client
from tests.dashboard.user import User
from tests.studies import ALL_ROLES, scene, study

pytestmark = pytest.mark.slow

DATA = (
    study(ragged=True, failures=0.03)
    .query("not (n == 100 and shape == 'steep' and method == 'A')")
    .reset_index(drop=True)
)
DATA = DATA.assign(theta=np.where(DATA.n == 20, 0.0, DATA.theta), flag=np.where(DATA.n == 20, np.nan, DATA.rep % 2))


@pytest.fixture(autouse=True)
def small_buckets(monkeypatch):
    monkeypatch.setattr(dask_table, "BUCKET_ROWS", 60)


def both(data=DATA, **options):
    return [simdash.summarize(each, **ALL_ROLES | options) for each in (data, dd.from_pandas(data, npartitions=5))]


@pytest.mark.parametrize(
    "options",
    [
        {"extras": ["flag", "p"]},
        {"missing": "fallback", "mcse": "rsimsum", "winsorize": 1},
        {"missing": "replicate", "drop_above": 1.5, "mcse": "bootstrap", "resamples": 20},
        {"estimand": "shape", "by": "n", "true": {"flat": 1, "steep": 2}, "reference": "C"},
    ],
)
def test_every_criterion_and_note(options):
    in_memory, on_dask = both(**options)
    assert len(on_dask._results._grouped.buckets) > 2
    pd.testing.assert_frame_equal(on_dask.tidy(), in_memory.tidy(), check_dtype=False, rtol=1e-12)
    assert sorted(on_dask.notes) == sorted(in_memory.notes)


def test_pairing_by_order_survives_the_regrouping():
    in_memory, on_dask = both(study().sort_values("rep", ignore_index=True), replicate=None)
    pd.testing.assert_frame_equal(
        on_dask.tidy("relative_precision"), in_memory.tidy("relative_precision"), check_dtype=False
    )


def test_analyses_and_plots_of_replicates():
    def answers(summary):
        tables = [summary.compare(["mse", "median"]), summary.checks(), summary.ranking("rmse"), summary.power()]
        return tables + [scene(summary, kind=kind).table for kind in ("zip", "scatter", "convergence", "failures")]

    for expected, found in zip(*map(answers, both(resamples=20)), strict=True):
        pd.testing.assert_frame_equal(found, expected, check_dtype=False)


def test_a_drill_down_fetches_its_scenario_alone():
    fetched = both()[1]._results.scenario(2).data
    pd.testing.assert_frame_equal(fetched, DATA.query("n == 100 and shape == 'flat'"), check_dtype=False)


def test_errors_come_back_from_the_workers():
    with pytest.raises(simdash.SimdashError, match="repeats within a cell"):
        both(by="n")


@pytest.fixture(scope="module")
def client():
    with local_client(threads_per_worker=1) as running:
        yield running


@pytest.fixture
def jobs(tmp_path):
    """A file per job, whose replicate numbers each start at 1."""
    for seed in range(3):
        simdash.example("welch", replicates=40, seed=seed).to_csv(tmp_path / f"job{seed}.csv", index=False)
    return tmp_path


def summarized(capfd, *arguments):
    assert main(["summarize", *map(str, arguments)]) == 0
    return pd.read_csv(io.StringIO(capfd.readouterr().out))


def test_the_command_line_on_a_cluster(client, jobs, capfd):
    pd.testing.assert_frame_equal(
        summarized(capfd, jobs, "--scheduler", client.scheduler.address), summarized(capfd, jobs)
    )
    (jobs / "job3.csv").write_text("est\n1\n")
    assert main(["summarize", str(jobs), "--scheduler", client.scheduler.address]) == 1
    assert "job3.csv and job0.csv have no results in common" in capfd.readouterr().err


def test_partitions_differing_columns_and_steps_on_a_cluster(client, tmp_path, capfd, monkeypatch):
    monkeypatch.setattr("simdash.workflow.dask_reading._PART_BYTES", 1)
    for (n, method), rows in study().groupby(["n", "method"]):
        (folder := tmp_path / f"n={n}" / f"method={method}").mkdir(parents=True)
        rows.drop(columns=["n", "method", *["p"] * (method == "B")]).to_parquet(folder / "part-0.parquet")
    steps = ["--derive", "est", "est + n", "--keep", "rep <= 20"]
    in_memory = summarized(capfd, tmp_path, *steps)
    assert in_memory["method"].nunique() == 3 and in_memory["replicates"].max() == 20
    pd.testing.assert_frame_equal(
        summarized(capfd, tmp_path, *steps, "--scheduler", client.scheduler.address), in_memory
    )


def test_a_run_folder_on_a_cluster(client, tmp_path, capfd):
    def trial(rng, n):
        if rng.random() < 0.1:
            raise ArithmeticError("singular")
        return [{"method": name, "estimate": rng.normal()} for name in "AB"]

    with pytest.warns(simdash.SimdashWarning, match="had an error"):
        simdash.simulate(trial, {"n": [1, 2]}, 60, out=tmp_path / "run")
    in_memory = summarized(capfd, tmp_path / "run")
    assert in_memory.query("criterion == 'failure_rate'").value.min() > 0
    pd.testing.assert_frame_equal(
        summarized(capfd, tmp_path / "run", "--scheduler", client.scheduler.address), in_memory
    )


def test_the_page_on_a_cluster(client, jobs):
    user = User(page(jobs, Cluster(client, is_wanted=True)))
    user.set("Or a file on the server", "All files, stacked")
    assert "120 replicates per cell" in user.scene.caption
    user.dashboard._tabs["plot"].pane._on_click(user.scene.targets[0])
    assert len(user.dashboard.selected) == 240


def test_a_large_folder_asks_for_the_extra(jobs, monkeypatch, capfd):
    monkeypatch.setenv("SIMDASH_IN_MEMORY_MB", "0.01")
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main(["summarize", str(jobs)]) == 1
    assert 'pip install "dask[distributed]"' in capfd.readouterr().err


def test_a_result_that_a_method_never_gives_is_judged_over_all_buckets():
    # B gives no SE anywhere. A gives none at n = 20 only, so there it has failed.
    data = study().assign(se=lambda d: d.se.mask((d.method == "B") | ((d.method == "A") & (d.n == 20))))
    for summary in both(data):
        rates = summary.tidy("failure_rate").groupby(["method", "n"])["value"].mean()
        assert rates.tolist() == [1, 0, 0, 0, 0, 0]
