import warnings

import numpy as np
import pandas as pd
import pytest

import simdash

METHODS = {"mean": np.mean, "median": np.median, "midrange": lambda x: (x.min() + x.max()) / 2}


def run(*methods, seed=1, out=None):
    def trial(rng, n):
        x = rng.normal(size=n)
        return [{"method": name, "estimate": METHODS[name](x)} for name in methods]

    return simdash.simulate(trial, {"n": [10, 20]}, replicates=50, seed=seed, out=out)


def opened(source):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return simdash.load(source, true=0), " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize("as_frame", [False, True])
def test_a_method_added_later_is_paired_as_if_all_had_run_at_once(tmp_path, as_frame):
    run("mean", "median", out=tmp_path / "runs")
    added = run("midrange", out=tmp_path / "added")
    summary, said = opened([tmp_path / "runs", added if as_frame else tmp_path / "added"])
    assert not said
    at_once = opened(run(*METHODS))[0]
    pd.testing.assert_frame_equal(summary.compare("mse"), at_once.compare("mse"), check_categorical=False)
    assert "the seed 1." in summary.aggregate("n").ademp()


def test_a_method_added_under_another_seed_is_pointed_out(tmp_path):
    run("mean", out=tmp_path / "runs")
    run("median", seed=2, out=tmp_path / "added")
    assert "different seeds" in opened(tmp_path)[1]


def test_a_rerun_folder_points_to_changes(tmp_path):
    run("mean", out=tmp_path / "run1")
    run("mean", "median", out=tmp_path / "run2")
    with pytest.warns(simdash.SimdashWarning, match=r"same seed.*summary\.changes\(earlier\)"):
        simdash.read(tmp_path)


@pytest.mark.parametrize(
    ("files", "second", "is_rerun"),
    [
        (("run1", "run2"), lambda first: first.assign(estimate=first.estimate * 1.1 + first.seconds), True),
        (("old", "new"), lambda first: first.assign(seconds=1.0), True),
        (("old", "new"), lambda first: run("mean", "median", seed=2), True),
        (("job1", "job2"), lambda first: run("mean", "median", seed=2), False),
        (("job1", "job2"), lambda first: run("mean", "median", seed=2).eval("replicate = replicate + 50"), False),
    ],
)
def test_a_rerun_in_files_is_told_from_jobs(tmp_path, files, second, is_rerun):
    first = run("mean", "median")
    for name, table in zip(files, (first, second(first)), strict=True):
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    summary, said = opened(tmp_path)
    assert ("summary.changes(earlier)" in said) == is_rerun
    assert is_rerun or set(summary.tidy("bias")["replicates"]) == {100}
