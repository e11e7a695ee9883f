"""Logs of jobs, beside their results or alone."""

import shutil
from pathlib import Path

import pytest

from simdash import SimdashError
from simdash.reading import Upload, load

FOLDER = Path(__file__).parents[1] / "inputs" / "assumed" / "folder_with_logs"
TRACEBACK = 'Traceback (most recent call last):\n  File "run.py", line 3, in <module>\n    fit(n)\nValueError: 3\n'
TRACE = "iter\tloss\telapsed\n" + "".join(f"{at}\t{1 / (at + 3):.5f}\t{at * 0.137:.3f}\n" for at in range(300))
LOGS = {
    "empty": "",
    "traceback": TRACEBACK,
    "sentences": "".join(f"Replicate {at} took {at / 7:.3f} seconds\n" for at in range(300)),
    "pairs": "Status: done\nUnits: 100\nBias: -0.0263\nRMSE: 0.1251\n",
    "printed by R": "".join(f"[1] {at}\n" for at in range(50)),
    "trace": TRACE,
    "printed table": "Loading the packages now\nStarting the study\nAll done\n\nn bias rmse\n20 0.013 0.215\n",
    "other encoding": "Расчёт завершён\nВсе готово\n",
}


def results(ending="csv"):
    return [Upload(f"job{n}.{ending}", f"n,bias,rmse\n{n},0.0{n}1,0.{n}5\n".encode()) for n in (20, 80)]


@pytest.mark.parametrize("is_packed", [False, True])
def test_logs_beside_results_are_passed_over_by_name(is_packed, tmp_path):
    loaded = load(shutil.make_archive(str(tmp_path / "all"), "zip", FOLDER) if is_packed else FOLDER)
    assert len(loaded.data) == 4
    assert loaded.data.query("n == 100 and phi == 0.3")["within_bias"].item() == -0.026346
    (note,) = loaded.notes
    assert all(path.name in note for path in FOLDER.glob("*.txt"))


@pytest.mark.parametrize("ending", ["txt", "out"])
@pytest.mark.parametrize("kind", LOGS)
def test_no_log_stops_or_displaces_the_results(kind, ending):
    logs = [Upload(f"job{n}.{ending}", LOGS[kind].encode("cp1251")) for n in (20, 80)]
    loaded = load([*logs, *results()])
    assert loaded.data["bias"].tolist() == [0.0201, 0.0801]
    assert not loaded.rivals
    assert f"job80.{ending}" in loaded.notes[0]


def test_a_log_that_is_a_table_can_be_asked_for():
    assert len(load([*results(), Upload("trace.txt", TRACE.encode())], table="trace.txt").data) == 300


@pytest.mark.parametrize("ending", ["csv", "txt"])
@pytest.mark.parametrize("content", ["", TRACEBACK, "n,bias,rmse\n1,2\n3,4,5,6\n7,8,9\n1,2,3\n"])
def test_a_bad_file_of_the_kind_of_the_results_stops_the_reading(ending, content):
    design = Upload("design.json", b'[{"n": 20}, {"n": 80}]')
    with pytest.raises(SimdashError, match=f"job50.{ending}"):
        load([*results(ending), design, Upload(f"job50.{ending}", content.encode())])


def test_tables_in_text_files_are_no_logs():
    loaded = load([*results(), *results("txt"), Upload("truth.txt", b"n true\n20 1.5\n80 2.5\n")])
    assert len(loaded.data) == 4
    assert "truth.txt" in loaded.tables


@pytest.mark.parametrize(
    "text",
    [
        TRACEBACK,
        "Error in solve.default(x): 3\n",
        "Error in f(x) : 3\nError in f(x) : 4\nExecution halted\n",
        "rep 1 done\nrep 2 done\nrep 3 done\nslurmstepd: error: *** JOB 12 CANCELLED ***\n",
        "Loading required package: lme4\nError: cannot allocate vector of size 3.2 Gb\n",
    ],
)
@pytest.mark.parametrize("name", ["job.txt", "job.err"])
def test_an_error_log_alone_is_refused(name, text):
    with pytest.raises(SimdashError, match="log of a job that failed"):
        load(Upload(name, text.encode()))


def test_a_table_may_hold_errors():
    content = b"message,method,est\nError in f(x): singular,ols,NA\nfine,ols,0.52\nfine,iv,0.47\n"
    assert load(Upload("a.txt", content)).data["est"].tolist()[1:] == [0.52, 0.47]
