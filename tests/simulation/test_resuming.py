import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simdash
from simdash import SimdashError, SimdashWarning, simulate
from simdash.reading import open_run, run_files
from simdash.simulation import chunks
from simdash.simulation.fingerprint import fingerprint
from tests.simulation.comparing import assert_same_rows
from tests.simulation.trials import DESIGN, steady

VERSION_1 = Path(__file__).parents[1] / "reading" / "run_version_1"


class Watched:
    """`steady`, with a hook that is no part of the trial's fingerprint."""

    _hook = None

    def __call__(self, rng, n, shape):
        Watched._hook[0]()
        return steady(rng, n, shape)


@pytest.fixture
def calls(monkeypatch):
    made = []
    monkeypatch.setattr(Watched, "_hook", [lambda: made.append(1)])
    monkeypatch.setattr(chunks, "_MOST_TRIALS", 25)
    return made


def test_only_what_is_missing_is_run(tmp_path, calls):
    wider = {**DESIGN, "n": [5, 10, 20]}
    for design, replicates, new in [(DESIGN, 30, 120), (DESIGN, 30, 0), (DESIGN, 50, 80), (wider, 50, 100)]:
        calls.clear()
        data = simulate(Watched(), design, replicates, out=tmp_path)
        assert len(calls) == new
        assert_same_rows(data, simulate(steady, design, replicates))
        pd.testing.assert_frame_equal(simdash.read(tmp_path), data)


def test_a_lost_chunk_is_run_again(tmp_path, calls):
    data = simulate(Watched(), DESIGN, 50, out=tmp_path)
    lost = run_files(tmp_path)[2]
    trials = len(pd.read_parquet(lost)) // 2
    lost.write_bytes(b"PAR1")
    with pytest.raises(SimdashError, match=f"{lost.name} cannot be read.*Remove it"):
        simulate(Watched(), DESIGN, 50, out=tmp_path)
    lost.unlink()
    calls.clear()
    assert_same_rows(simulate(Watched(), DESIGN, 50, out=tmp_path), data)
    assert len(calls) == trials


def test_asking_for_less_says_what_else_is_there(tmp_path):
    whole = simulate(steady, DESIGN, 30, out=tmp_path)
    with pytest.warns(SimdashWarning, match="100 more trials"):
        part = simulate(steady, {**DESIGN, "n": [20]}, 10, out=tmp_path)
    assert part["estimate"].tolist() == whole.query("n == 20 and replicate <= 10")["estimate"].tolist()
    pd.testing.assert_frame_equal(simdash.read(tmp_path), whole)


def test_a_table_tops_up_each_scenario_to_its_largest_need(tmp_path, calls):
    simulate(Watched(), DESIGN, 30, out=tmp_path)
    needed = pd.DataFrame(
        [(5.0, "normal", "mean", 28, 40), (5, "normal", "median", 30, 55), (5, "skewed", "mean", 25, 7),
         (20, "normal", "mean", 30, None)],
        columns=["n", "shape", "method", "replicates", "needed"],
    ).astype({"needed": "Int64"})  # fmt: skip
    calls.clear()
    with pytest.warns(SimdashWarning, match="how many replicates are needed in 1 cell"):
        data = simulate(Watched(), DESIGN, needed, out=tmp_path)
    assert list(data.groupby(list(DESIGN))["replicate"].max()) == [55, 30, 30, 30]
    assert len(calls) == 25
    pd.testing.assert_frame_equal(simdash.read(tmp_path), data)


def test_an_interrupted_run_can_be_read_and_resumed(tmp_path, calls):
    def interrupt():
        calls.append(1)
        if len(calls) == 110:
            raise KeyboardInterrupt

    Watched._hook[0] = interrupt
    with pytest.raises(KeyboardInterrupt, match="same call resumes"):
        simulate(Watched(), DESIGN, 100, out=tmp_path)
    with pytest.warns(SimdashWarning, match="of its 400 trials"):
        part = simdash.read(tmp_path)
    assert 110 - 25 <= len(part) // 2 < 110
    assert part.groupby(list(DESIGN)).ngroups == 4
    assert_same_rows(simulate(Watched(), DESIGN, 100, out=tmp_path), simulate(steady, DESIGN, 100))
    assert len(calls) == 110 + 400 - len(part) // 2


def test_two_runs_cannot_share_a_folder(tmp_path, calls):
    Watched._hook[0] = lambda: simulate(steady, DESIGN, 1, out=tmp_path)
    with pytest.raises(SimdashError, match="Another run is writing"):
        simulate(Watched(), DESIGN, 1, out=tmp_path)
    assert len(simulate(steady, DESIGN, 1, out=tmp_path)) == 8


def test_another_study_is_refused(tmp_path):
    data = simulate(steady, DESIGN, 5, out=tmp_path / "run")
    with pytest.raises(SimdashError, match="seed=1, not 2"):
        simulate(steady, DESIGN, 9, seed=2, out=tmp_path / "run")
    with pytest.raises(SimdashError, match="factors cannot"):
        simulate(lambda rng, n: {"x": 1}, {"n": [5]}, out=tmp_path / "run")
    pd.testing.assert_frame_equal(simdash.read(tmp_path / "run"), data)
    data.to_csv(tmp_path / "old.csv")
    with pytest.raises(SimdashError, match=r"old\.csv and is no run folder"):
        simulate(steady, DESIGN, out=tmp_path)
    with pytest.raises(SimdashError, match="Cannot use"):
        simulate(steady, DESIGN, out=tmp_path / "old.csv")


def test_a_changed_trial_gets_a_warning_that_stays_with_the_folder(tmp_path):
    simulate(steady, DESIGN, 5, out=tmp_path)
    with pytest.warns(SimdashWarning, match="another version of the trial"):
        simulate(lambda rng, n, shape: steady(rng, n + 1, shape), DESIGN, 6, out=tmp_path)
    with pytest.warns(SimdashWarning, match="2 versions of the trial"):
        simdash.read(tmp_path)


@pytest.mark.filterwarnings("ignore::simdash.SimdashWarning")
def test_a_broken_trial_spoils_no_folder_but_a_failing_scenario_is_added(tmp_path):
    def trial(rng, n):
        return {"method": "a", "estimate": 1 / n}

    data = simulate(trial, {"n": [1]}, 30, out=tmp_path)
    with pytest.raises(SimdashError, match="first 20 trials failed"):
        simulate(lambda rng, n: None, {"n": [1]}, 60, out=tmp_path)
    pd.testing.assert_frame_equal(simdash.read(tmp_path), data)
    assert_same_rows(simulate(trial, {"n": [1, 0]}, 30, out=tmp_path), simulate(trial, {"n": [1, 0]}, 30))


SOURCE = """
SCALE, SHIFTS = 2, np.zeros(3)
def helper(x, power=1):
    return np.std(x, ddof=1) ** power * SCALE + SHIFTS[0]
def trial(rng, n):
    return [{"x": helper(rng.normal(size=n)), "method": m} for m in "ab" if m in {"a", "b"}]
"""


def marked(source):
    names = {"np": np}
    exec(source, names)
    return fingerprint(names["trial"])


@pytest.mark.parametrize(
    "edit",
    [
        ("= 2,", "= 3,"),
        ("zeros", "ones"),
        ("power=1", "power=2"),
        ("ddof", "axis"),
        ("normal", "random"),
        ('"x"', '"y"'),
    ],
)
def test_the_fingerprint_follows_what_is_computed_and_not_the_layout(edit):
    assert marked(SOURCE.replace(*edit)) != marked(SOURCE)
    assert marked(SOURCE.replace(":\n", ":  # why\n\n")) == marked(SOURCE)


@pytest.mark.filterwarnings("ignore::simdash.SimdashWarning")
def test_a_version_1_folder_is_topped_up_from_the_same_streams(tmp_path):
    def trial(rng, n, shape):
        u = rng.random()
        if u < 0.2:
            raise ValueError("too low")
        return [{"method": "a", "estimate": u, "high": u > 0.5}, {"method": "b", "estimate": u * n, "high": False}]

    folder = shutil.copytree(VERSION_1, tmp_path / "run")
    assert_same_rows(simulate(trial, DESIGN, 12, seed=3, out=folder), simulate(trial, DESIGN, 12, seed=3))
    assert sum(span.trials for span in open_run(folder).spans()) == 48
