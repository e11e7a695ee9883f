"""Windows and macOS, simulated."""

import errno
from collections import Counter
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import simdash
from simdash import SimdashError, SimdashWarning, simulate
from simdash.common import file_locks
from simdash.export.files import write_whole
from simdash.export.paper_folder import digest_of, write_folder
from simdash.simulation import accelerate, backends
from tests.simulation.comparing import assert_same_rows
from tests.simulation.trials import DESIGN, steady


@pytest.fixture
def lock(monkeypatch, tmp_path):
    """Makes each use of a file by these methods of Path fail so many times before it works."""
    monkeypatch.setattr(file_locks, "sleep", lambda seconds: None)

    def lock_method(name, times):
        method, tries = getattr(Path, name), Counter()

        def locked(path, *arguments, **keywords):
            tries[path] += 1
            if path.is_relative_to(tmp_path) and tries[path] % (times + 1):
                raise PermissionError(errno.EACCES, "Access is denied")
            return method(path, *arguments, **keywords)

        monkeypatch.setattr(Path, name, locked)

    return lock_method


@pytest.mark.parametrize("method", ["replace", "open"])
def test_brief_locks_do_not_end_a_run(method, lock, tmp_path):
    lock(method, 3)
    simulate(steady, DESIGN, 20, out=tmp_path)
    data = simulate(steady, DESIGN, 30, out=tmp_path)
    assert_same_rows(data, simulate(steady, DESIGN, 30))
    assert_same_rows(simdash.read(tmp_path), data)


def test_brief_locks_do_not_stop_an_export(lock, tmp_path):
    lock("replace", 3)
    lock("read_bytes", 3)
    write_whole(tmp_path / "a.csv", b"old")
    assert write_folder(tmp_path, {"a.csv": b"new"}, {"a.csv": digest_of(b"old")}) == (["a.csv"], [])
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.csv": "new"}


def test_a_lasting_lock_is_an_error_that_suggests_the_cause(lock, tmp_path):
    simulate(steady, DESIGN, 5, out=tmp_path / "run")
    lock("replace", 1000)
    with pytest.raises(SimdashError, match=r"holds its files open.*resumes"):
        simulate(steady, DESIGN, 10, out=tmp_path / "run")
    with pytest.raises(SimdashError, match="has the file open"):
        write_whole(tmp_path / "a.csv", b"new")
    with pytest.raises(SimdashError, match="has the file open"):
        write_folder(tmp_path, {"a.csv": b"new"}, {})
    assert [path.name for path in tmp_path.iterdir()] == ["run"]


def test_windows_gets_no_more_workers_than_its_pools_take(monkeypatch):
    def pool(count):
        sizes.append(count)
        return one_process(1)

    sizes, one_process = [], backends.process_pool
    monkeypatch.setattr(backends, "process_pool", pool)
    monkeypatch.setattr(backends, "sys", SimpleNamespace(platform="win32"))
    with pytest.warns(SimdashWarning, match="Windows allows 61 workers"):
        data = simulate(steady, DESIGN, 5, workers=64)
    assert sizes == [61]
    assert_same_rows(data, simulate(steady, DESIGN, 5))
    monkeypatch.setattr(backends, "sys", SimpleNamespace(platform="linux"))
    with closing(backends.backend_for(steady, 1, 64, None, None)) as backend:
        assert backend.workers() == 64


def test_accelerate_has_one_thread_during_a_trial_and_its_own_number_afterwards(monkeypatch):
    def trial(rng):
        return {"single": settings[-1]}

    settings = [0]
    library = SimpleNamespace(BLASGetThreading=lambda: settings[-1], BLASSetThreading=settings.append)
    monkeypatch.setattr(accelerate, "_switchable_library", lambda: library)
    assert set(simulate(trial, replicates=3)["single"]) == set(simdash.rerun(trial, None, 1)["single"]) == {1}
    assert settings[-1] == 0


def test_an_accelerate_without_the_switch_is_told_of(monkeypatch, recwarn):
    monkeypatch.setattr(np, "show_config", lambda mode: {"Build Dependencies": {"blas": {"name": "accelerate"}}})
    monkeypatch.setattr(accelerate, "_switchable_library", lambda: None)
    monkeypatch.setenv("VECLIB_MAXIMUM_THREADS", "1")
    simulate(steady, DESIGN, 2)
    assert not [each for each in recwarn if each.category is SimdashWarning]
    monkeypatch.delenv("VECLIB_MAXIMUM_THREADS")
    with pytest.warns(SimdashWarning, match="VECLIB_MAXIMUM_THREADS=1"):
        simulate(steady, DESIGN, 2)
