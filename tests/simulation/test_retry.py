"""Failed replicates run again, and a disk that gives out."""

import os
import shutil
import warnings
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

import simdash
from simdash import SimdashError, SimdashWarning, simulate
from simdash.reading import open_run, run_files
from simdash.simulation import chunks
from tests.simulation.comparing import assert_same_rows
from tests.simulation.trials import DESIGN, steady, troubled

pytestmark = pytest.mark.filterwarnings("ignore::simdash.SimdashWarning")
BUGGY = partial(troubled, trouble="raise", share=0.3)
VERSION_1 = Path(__file__).parents[1] / "reading" / "run_version_1"


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(chunks, "_MOST_TRIALS", 25)


def counting(calls):
    def trial(rng, n, shape):
        calls.append(1)
        return steady(rng, n, shape)

    return trial


def failures(data):
    return len(data.dropna(subset="error").drop_duplicates([*DESIGN, "replicate"]))


def test_only_the_failed_are_run_and_the_folder_reads_as_if_they_had_worked(tmp_path):
    before, calls = simulate(BUGGY, DESIGN, 60, out=tmp_path), []
    with pytest.warns(SimdashWarning, match=f"Running {failures(before)} failed trials.*another version"):
        data = simulate(counting(calls), DESIGN, 60, out=tmp_path, retry=True)
    assert len(calls) == failures(before) > 50
    assert_same_rows(data, simulate(steady, DESIGN, 60))
    with warnings.catch_warnings(action="error"):
        pd.testing.assert_frame_equal(simdash.read(tmp_path), data)
    assert len(pd.read_parquet(tmp_path)) == len(data)
    assert len(before.merge(data)) == before["error"].isna().sum()  # `seconds` too


def test_retry_keeps_to_what_is_asked_for_and_tops_up(tmp_path):
    before = simulate(BUGGY, DESIGN, 20, out=tmp_path)
    simulate(steady, {**DESIGN, "n": [5]}, 10, out=tmp_path, retry=True)
    assert failures(simdash.read(tmp_path)) == failures(before.query("n == 20 or replicate > 10"))
    assert_same_rows(simulate(steady, DESIGN, 30, out=tmp_path, retry=True, workers=2), simulate(steady, DESIGN, 30))
    with pytest.raises(SimdashError, match="Give that folder as out="):
        simulate(steady, DESIGN, retry=True)


def test_a_corrected_trial_may_bring_new_methods_columns_and_types(tmp_path):
    def trial(rng, n, is_fixed):
        if (u := rng.random()) > 0.3 and n == 1:
            return [{"method": "a", "x": 1}]
        assert is_fixed
        return [{"method": "a", "x": u}, {"method": "b", "x": 2, "remark": "rare"}]

    simulate(partial(trial, is_fixed=False), {"n": [1, 2]}, 40, out=tmp_path)
    reader = open_run(tmp_path)
    fixed = partial(trial, is_fixed=True)
    assert_same_rows(simulate(fixed, {"n": [1, 2]}, 40, out=tmp_path, retry=True), simulate(fixed, {"n": [1, 2]}, 40))
    with pytest.raises(SimdashError, match="changed while the run was being read"):  # and not x cut to whole numbers
        reader.table()


def test_one_failed_method_is_retried_but_never_swapped_for_less(tmp_path):
    def trial(rng, version):
        u = rng.random()
        assert version != "worse"
        return [
            {"method": "a", "x": u},
            {"method": "b", **({"error": "no"} if version == "old" and u < 0.5 else {"x": u})},
        ]

    before = simulate(partial(trial, version="old"), replicates=30, out=tmp_path)
    assert_same_rows(simulate(partial(trial, version="worse"), replicates=30, out=tmp_path, retry=True), before)
    fixed = partial(trial, version="new")
    assert_same_rows(simulate(fixed, replicates=30, out=tmp_path, retry=True), simulate(fixed, replicates=30))


def test_rows_of_two_earlier_versions_keep_their_warning(tmp_path):
    simulate(BUGGY, DESIGN, 10, out=tmp_path)
    simulate(partial(BUGGY, share=0.2), DESIGN, 20, out=tmp_path)
    simulate(steady, DESIGN, 20, out=tmp_path, retry=True)
    with pytest.warns(SimdashWarning, match="3 versions of the trial"):
        simdash.read(tmp_path)


@pytest.mark.slow
def test_a_stop_at_any_write_of_a_retry_loses_nothing_and_doubles_nothing(tmp_path, monkeypatch):
    before, right = simulate(BUGGY, DESIGN, 25, out=tmp_path / "run"), simulate(steady, DESIGN, 25)
    copies, sync = [], os.fsync

    def copy_folder(file):
        """What a kill would leave at this moment."""
        sync(file)
        copies.append(shutil.copytree(tmp_path / "run", tmp_path / str(len(copies))))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", copy_folder)
        simulate(steady, DESIGN, 25, out=tmp_path / "run", retry=True)
    left = [failures(simdash.read(copy)) for copy in copies]
    assert left == sorted(left, reverse=True)
    assert left[0] == failures(before) > left[-1] > 0
    for copy, count in list(zip(copies, left, strict=True))[::3]:
        assert len(simdash.read(copy)) == len(right)
        assert_same_rows(simulate(counting(calls := []), DESIGN, 25, out=copy, retry=True), right)
        assert len(calls) == count


def test_a_version_1_folder_is_retried_and_stays_version_1(tmp_path):
    def trial(rng, n, shape):
        u = rng.random()
        return [{"method": "a", "estimate": u, "high": u > 0.5}, {"method": "b", "estimate": u * n, "high": False}]

    folder = shutil.copytree(VERSION_1, tmp_path / "run")
    assert failures(simdash.read(folder))
    assert_same_rows(simulate(trial, DESIGN, 12, seed=3, out=folder, retry=True), simulate(trial, DESIGN, 12, seed=3))
    assert (folder / "_simdash_run.json").read_text().startswith('{"version": 1,')


@pytest.mark.parametrize("is_retry", [False, True])
def test_a_full_disk_is_named_and_the_run_resumes(tmp_path, monkeypatch, is_retry):
    if is_retry:
        simulate(BUGGY, DESIGN, 50, out=tmp_path)
    writes, sync = [], os.fsync

    def fill_up(file):
        writes.append(sync(file))
        if len(writes) == 5:
            raise OSError(28, os.strerror(28))

    with monkeypatch.context() as patch, pytest.raises(SimdashError, match=r"disk.* is full.*resumes"):
        patch.setattr(os, "fsync", fill_up)
        simulate(steady, DESIGN, 50, out=tmp_path, retry=is_retry)
    assert run_files(tmp_path)
    assert not (tmp_path / ".unfinished").exists()
    assert_same_rows(simulate(steady, DESIGN, 50, out=tmp_path, retry=is_retry), simulate(steady, DESIGN, 50))


def test_a_folder_that_cannot_be_written_is_named_and_the_run_resumes(tmp_path, monkeypatch):
    simulate(steady, DESIGN, 10, out=tmp_path)

    def refuse(*_):
        raise PermissionError(13, os.strerror(13))

    with monkeypatch.context() as patch, pytest.raises(SimdashError, match="cannot be written to"):
        patch.setattr(Path, "replace", refuse)  # permissions themselves do not bind the root user
        simulate(steady, DESIGN, 30, out=tmp_path)
    assert_same_rows(simulate(steady, DESIGN, 30, out=tmp_path), simulate(steady, DESIGN, 30))
