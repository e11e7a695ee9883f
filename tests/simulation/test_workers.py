import os
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import psutil
import pytest
from scipy import stats

import simdash
from simdash import SimdashError, SimdashWarning, simulate
from simdash.reading import run_files
from simdash.simulation import backends
from simdash.simulation.template import write_template
from tests.cluster import local_client
from tests.simulation.comparing import assert_same_rows
from tests.simulation.trials import DESIGN, deadly, moody, slow, steady

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]


@pytest.mark.filterwarnings("ignore::simdash.SimdashWarning")
def test_rows_are_the_same_on_any_number_of_workers(parallel, tmp_path):
    assert_same_rows(simulate(moody, DESIGN, 300, out=tmp_path, **parallel), simulate(moody, DESIGN, 300))


def test_trials_run_in_other_processes_with_one_blas_thread(parallel):
    def trial(rng):
        from threadpoolctl import threadpool_info

        return {"process": os.getpid(), "threads": max(library["num_threads"] for library in threadpool_info())}

    data = simulate(trial, replicates=30, **parallel)
    assert os.getpid() not in set(data["process"])
    assert set(data["threads"]) == {1}


def test_a_lost_worker_loses_no_rows(parallel, tmp_path):
    data = simulate(partial(deadly, marker=str(tmp_path / "killed")), DESIGN, 100, **parallel)
    assert (tmp_path / "killed").exists()
    assert_same_rows(data, simulate(steady, DESIGN, 100))


def test_a_cluster_without_workers_is_told_of_and_waited_for(monkeypatch):
    def scale_up_once_told():
        for _ in range(300):
            if any(each.category is SimdashWarning for each in told):
                break
            time.sleep(0.1)
        client.cluster.scale(1)

    monkeypatch.setattr(backends, "_SECONDS_WITHOUT_WORKERS", 0.2)
    with local_client(1, workers=0) as client, pytest.warns(SimdashWarning, match="no workers") as told:
        threading.Thread(target=scale_up_once_told).start()
        data = simulate(steady, DESIGN, 20, client=client)
    assert_same_rows(data, simulate(steady, DESIGN, 20))
    assert sum(each.category is SimdashWarning for each in told) == 1


def test_a_cluster_with_workers_gives_no_warning(client, monkeypatch, recwarn):
    monkeypatch.setattr(backends, "_SECONDS_WITHOUT_WORKERS", 0.05)
    simulate(lambda rng: {"x": time.sleep(0.5) or 1}, replicates=2, client=client)
    assert not [each for each in recwarn if each.category is SimdashWarning]


def test_a_trial_that_always_kills_its_worker_stops_the_run():
    with pytest.raises(SimdashError, match="Workers keep dying"):
        simulate(lambda rng: os._exit(1), workers=2)


def test_a_distribution_without_random_state_does_not_repeat_its_draws():
    frozen = stats.norm()
    with pytest.warns(SimdashWarning, match="global generator"):
        assert simulate(lambda rng: {"x": frozen.rvs()}, replicates=60, workers=2)["x"].is_unique


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT], ids=lambda stop: stop.name)
def test_a_killed_run_leaves_no_worker_and_resumes_to_the_same_rows(stop, tmp_path):
    script = (
        "import signal, sys, simdash; from tests.simulation.trials import DESIGN, slow;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        "simdash.simulate(slow, DESIGN, 600, out=sys.argv[1], workers=2)"
    )
    run = subprocess.Popen([sys.executable, "-c", script, tmp_path], cwd=ROOT, env=os.environ | {"TRIAL_PAUSE": "0.02"})
    try:
        while len(run_files(tmp_path) or []) < 3:
            assert run.poll() is None
            time.sleep(0.05)
        with pytest.raises(SimdashError, match="Another run is writing"):
            simulate(slow, DESIGN, 600, out=tmp_path)
        workers = psutil.Process(run.pid).children()
        run.send_signal(stop)
        assert run.wait(60) == -stop
    finally:
        run.kill()
    assert len(workers) >= 2
    for _ in range(600):
        if not (left := [worker for worker in workers if _is_running(worker)]):
            break
        time.sleep(0.1)
    assert left == []

    with pytest.warns(SimdashWarning, match="not complete"):
        before = simdash.read(tmp_path)
    data = simulate(slow, DESIGN, 600, out=tmp_path)
    assert_same_rows(data, simulate(steady, DESIGN, 600))
    assert len(before.merge(data)) == len(before)  # `seconds` too, so these were not run again


def _is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


STUDY = """
import simdash
print("started")
SHIFT = 3
def helper(rng): return rng.random() + SHIFT
def trial(rng, n): return {"estimate": helper(rng) * n}
one, two = (simdash.simulate(trial, {"n": [1, 2]}, 50, workers=workers)["estimate"] for workers in (1, 2))
print(len(two), one.equals(two))
"""


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "study.py").write_text(STUDY)
    done = subprocess.run([sys.executable, "study.py"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("started\n100 True\n", "")


def test_a_function_from_a_notebook_runs_on_workers_with_a_progress_bar(tmp_path):
    import nbformat  # it takes seconds, which the quick tests should not pay
    from nbclient import NotebookClient

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(STUDY)])
    outputs = NotebookClient(notebook, timeout=120).execute(cwd=tmp_path).cells[0].outputs
    text = {name: "".join(each.text for each in outputs if each.name == name) for name in ("stdout", "stderr")}
    assert text["stdout"] == "started\n100 True\n"
    assert "100/100" in text["stderr"]


def test_the_template_runs_and_is_never_overwritten(tmp_path):
    path = write_template(tmp_path / "study.py")
    done = subprocess.run([sys.executable, path], capture_output=True, text=True, check=True)
    assert "t interval" in done.stdout
    assert done.stderr == ""
    assert simdash.guess(tmp_path / "study_runs")["by"] == ["n", "distribution"]
    path.write_text("mine")
    for name, message in [("study.py", "exists"), ("a.csv", "end in"), ("random.py", "hide"), ("no/a.py", "folder")]:
        with pytest.raises(SimdashError, match=message):
            write_template(tmp_path / name)
    assert path.read_text() == "mine"
