"""Runs trials in a child process that is watched, so that one which crashes or hangs costs only itself.

The watcher is a worker process that runs no trial itself. Like `trials`, this module loads neither pandas nor Arrow.
"""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

import numpy as np

from simdash.errors import SimdashError
from simdash.simulation.processes import prepare_worker
from simdash.simulation.software import Software, loaded_here
from simdash.simulation.trials import Batch, Outcome, Stretch, load_trial, run_trials, stretches_of

#: How the error of a trial begins that ended its process.
CRASHED = "Crashed"
# How often the child sends its outcomes, and how often the watcher looks at it.
_PULSE_SECONDS = 0.02
_NO_TRIAL = -1
_PR_SET_PDEATHSIG = 1


def run_isolated_chunk(pickled_trial: bytes, seed: int, chunk: Sequence[Stretch], timeout: float | None) -> Batch:
    """Run a chunk. A trial that ends its process twice, or takes over `timeout` seconds, is recorded as failed."""
    child = _child_for(pickled_trial)
    trials = [(stretch, replicate) for stretch in chunk for replicate in range(stretch.first, stretch.last + 1)]
    outcomes: dict[int, Outcome] = {}
    has_crashed: set[int] = set()
    while places := [place for place in range(len(trials)) if place not in outcomes]:
        try:
            child.run(seed, places, stretches_of(trials[place] for place in places), timeout, outcomes)
        except _Lost as lost:
            # The first death may be none of the trial's doing, so it gets a second chance in a new process.
            if lost.is_timeout or lost.place in has_crashed:
                if lost.place == _NO_TRIAL:
                    raise SimdashError(f"A worker ended with {lost.cause} before it could run a trial.") from None
                outcomes[lost.place] = lost.outcome()
            has_crashed.add(lost.place)
    return Batch.of(chunk, [outcomes[place] for place in range(len(trials))], child.used_global_state, child.software)


class _Lost(Exception):
    """The child ended, or was ended, during the trial at `place`."""

    def __init__(self, place: int, cause: str, seconds: float, is_timeout: bool = False) -> None:
        self.place, self.cause, self.seconds, self.is_timeout = place, cause, seconds, is_timeout

    def outcome(self) -> Outcome:
        if self.is_timeout:
            return Outcome([], f"Timeout: the trial was stopped at its limit of {self.cause}", None, self.seconds)
        return Outcome([], f"{CRASHED}: the trial ended its process with {self.cause}", None, self.seconds)


class _Child:
    """The process that runs the trials. It is started when needed, and again after each loss."""

    def __init__(self, pickled_trial: bytes) -> None:
        self._pickled = pickled_trial
        self._context: Any = multiprocessing.get_context("fork" if _can_fork(pickled_trial) else "spawn")
        #: The place of the running trial. It is shared memory, since a message for each trial would be slow.
        self._running = self._context.RawValue("q", _NO_TRIAL)
        self._process: Any = None
        self.used_global_state = False
        self.software: Software | None = None

    def run(
        self, seed: int, places: list[int], trials: list[Stretch], timeout: float | None, outcomes: dict[int, Outcome]
    ) -> None:
        """Add to `outcomes` as they come. Raises `_Lost` if the child does not get through all the trials."""
        self._start()
        with suppress(OSError):  # it has ended already, which the loop finds
            self._pipe.send((seed, places, trials))
        place, since = _NO_TRIAL, time.monotonic()
        while places[-1] not in outcomes:
            is_ready = self._pipe in wait([self._pipe, self._process.sentinel], _PULSE_SECONDS)
            if self._running.value != place:
                place, since = self._running.value, time.monotonic()
            seconds = time.monotonic() - since
            if is_ready and self._receive(outcomes):
                continue
            if is_ready or not self._process.is_alive():
                self._process.join(1)  # the pipe closes just before the exit code is there
                cause = _in_words(self._stop())
                raise _Lost(self._running.value, cause, seconds)
            if timeout is not None and place != _NO_TRIAL and seconds > timeout:
                self._stop()
                raise _Lost(place, f"{timeout:g} s", seconds, is_timeout=True)

    def _receive(self, outcomes: dict[int, Outcome]) -> bool:
        """False if the pipe has closed."""
        try:
            finished, used_global_state, self.software = self._pipe.recv()
        except (EOFError, OSError):
            return False
        outcomes.update(finished)
        self.used_global_state |= used_global_state
        return True

    def _start(self) -> None:
        self._running.value = _NO_TRIAL
        if self._process is None:
            self._pipe, other_end = self._context.Pipe()
            arguments = (other_end, self._running, self._pickled)
            self._process = self._context.Process(target=_serve, args=arguments, daemon=True)
            self._process.start()
            other_end.close()

    def _stop(self) -> int:
        """End the child and the programs that its trial started, and return its exit code."""
        process, self._process = self._process, None
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.join()
        self._pipe.close()
        return int(process.exitcode)


@lru_cache(maxsize=1)
def _child_for(pickled_trial: bytes) -> _Child:
    return _Child(pickled_trial)


def _can_fork(pickled_trial: bytes) -> bool:
    """A fork need not import the trial's libraries again, but it is safe only if they started no threads."""
    load_trial(pickled_trial)
    if sys.platform != "linux":
        return False
    names = [(task / "comm").read_text() for task in Path("/proc/self/task").iterdir()]
    # Ours are the main thread and the one that waits for the parent's end. Arrow's allocator allows for forks.
    return threading.active_count() <= 2 and sum(not name.startswith("jemalloc") for name in names) <= 2


def _in_words(exit_code: int) -> str:
    if exit_code >= 0:
        return f"exit code {exit_code}"
    names = {each.value: each.name for each in signal.Signals}
    return f"signal {-exit_code} ({names.get(-exit_code, 'unnamed')})"


def _serve(pipe: Connection, running: Any, pickled_trial: bytes) -> None:
    """The child's whole life."""
    prepare_worker()
    multiprocessing.current_process().daemon = False  # so that a trial may start processes
    if sys.platform != "win32":
        os.setpgid(0, 0)
    if sys.platform == "linux":  # it ends with the watcher, even while compiled code holds the interpreter
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    np.random.seed()  # noqa: NPY002 - forks would all start from the watcher's state
    with suppress(EOFError):
        while True:
            _run_and_send(pipe, running, pickled_trial, *pipe.recv())


def _run_and_send(
    pipe: Connection, running: Any, pickled_trial: bytes, seed: int, places: list[int], trials: list[Stretch]
) -> None:
    """In the child: run the trials, keep `running` at the one under way, and send outcomes at each pulse."""
    trial, before = load_trial(pickled_trial), loaded_here()
    unsent: dict[int, Outcome] = {}
    done, last_sent = 0, time.monotonic()

    def report(outcome: Outcome) -> None:
        nonlocal done, last_sent
        unsent[places[done]] = outcome
        done += 1
        is_last = done == len(places)
        if not is_last and time.monotonic() - last_sent > _PULSE_SECONDS:
            running.value = _NO_TRIAL
            pipe.send((unsent, False, Software.since(before)))
            unsent.clear()
            last_sent = time.monotonic()
        running.value = _NO_TRIAL if is_last else places[done]

    running.value = places[0]
    used_global_state = run_trials(trial, seed, trials, report)
    pipe.send((unsent, used_global_state, Software.since(before)))
