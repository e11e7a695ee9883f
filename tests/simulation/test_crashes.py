"""Trials that end their process, or never end."""

import subprocess
import sys
import threading
import time
from functools import partial

import psutil
import pytest

from simdash import SimdashError, SimdashWarning, simulate
from tests.simulation.comparing import assert_same_rows
from tests.simulation.trials import DESIGN, steady, troubled

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::simdash.SimdashWarning")]


def assert_fails_like_an_exception(data, message, replicates, share=0.03):
    """The same replicates are failed as if the trial had raised there, and all others have their results."""
    expected = simulate(partial(troubled, trouble="raise", share=share), DESIGN, replicates)
    assert expected["error"].notna().any()
    assert_same_rows(data, expected.replace({"error": {"ZeroDivisionError: division by zero": message}}))


@pytest.mark.parametrize(
    ("trouble", "message"),
    [
        ("kill", "Crashed: the trial ended its process with signal 9 (SIGKILL)"),
        ("exit", "Crashed: the trial ended its process with exit code 3"),
    ],
)
def test_the_exit_code_or_signal_is_recorded(trouble, message):
    data = simulate(partial(troubled, trouble=trouble), DESIGN, 100, workers=2)
    assert_fails_like_an_exception(data, message, 100)


def test_a_crash_in_3_percent_costs_those_replicates_and_retry_mends_them(parallel, tmp_path):
    data = simulate(partial(troubled, trouble="segfault"), DESIGN, 100, out=tmp_path, **parallel)
    assert_fails_like_an_exception(data, "Crashed: the trial ended its process with signal 11 (SIGSEGV)", 100)
    assert_same_rows(simulate(steady, DESIGN, 100, out=tmp_path, retry=True), simulate(steady, DESIGN, 100))


def test_sys_exit_is_an_error_like_any_other():
    assert_fails_like_an_exception(simulate(partial(troubled, trouble="sys.exit"), DESIGN, 50), "SystemExit: 3", 50)


def test_a_hang_in_compiled_code_is_stopped(parallel):
    data = simulate(partial(troubled, trouble="spin"), DESIGN, 20, timeout=1, **parallel)
    assert_fails_like_an_exception(data, "Timeout: the trial was stopped at its limit of 1 s", 20)


def test_a_time_limit_with_one_worker_also_ends_what_the_trial_started(tmp_path):
    def trial(rng, hangs):
        if hangs:
            program = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
            (tmp_path / "pid").write_text(str(program.pid))
            program.wait()
        return {"x": 1}

    data = simulate(trial, {"hangs": [False, True]}, 1, timeout=1)
    assert data["error"].notna().tolist() == [False, True]
    pid = int((tmp_path / "pid").read_text())
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


def test_a_trial_whose_loading_starts_a_thread_is_not_forked():
    class Trial:
        def __reduce__(self):
            return load, ()

        def __call__(self, rng):
            raise NotImplementedError

    def load():
        """Once in each process, as a library does when it is imported. A fork would lose the thread."""
        if not hasattr(sys, "library_thread"):
            sys.library_thread = threading.Thread(target=time.sleep, args=[600], daemon=True)
            sys.library_thread.start()
        return lambda rng: {"alive": sys.library_thread.is_alive()}

    assert simulate(Trial(), replicates=2, timeout=60)["alive"].all()


def test_new_processes_do_not_repeat_global_draws():
    def trial(rng):
        import os

        import numpy as np

        if rng.random() < 0.2:
            os._exit(1)
        return {"x": np.random.random()}  # noqa: NPY002

    with pytest.warns(SimdashWarning, match="global generator"):
        assert simulate(trial, replicates=60, timeout=60)["x"].dropna().is_unique


def test_a_trial_that_always_hangs_stops_the_run():
    with pytest.raises(SimdashError, match=r"(?s)first 20 trials failed.*Timeout"):
        simulate(lambda rng: time.sleep(600), replicates=10_000, timeout=0.02, workers=2)


@pytest.mark.parametrize("timeout", [0, -1, "60", float("nan"), True])
def test_a_time_limit_is_a_positive_number(timeout):
    with pytest.raises(SimdashError, match="timeout"):
        simulate(steady, DESIGN, timeout=timeout)
