"""The same conditions for a trial wherever it runs: one BLAS thread, and every warning recorded."""

import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import lru_cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from simdash.simulation.accelerate import one_accelerate_thread

# These are about the code and not the data, and Python hides them too.
_HIDDEN = (DeprecationWarning, PendingDeprecationWarning, ImportWarning, ResourceWarning)


class _Process:
    """Warning filters and thread limits belong to the process, while a Dask worker may run trials in many threads.

    So the first thread to arrive sets them, and the last to leave puts them back.
    """

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.warned: dict[int, dict[str, None]] = {}
        self.undo = ExitStack()

    def enter(self) -> dict[str, None]:
        with self.lock:
            if not self.warned:
                self.undo.enter_context(one_thread())
                self.undo.enter_context(warnings.catch_warnings(action="always"))
                for category in _HIDDEN:
                    warnings.simplefilter("ignore", category)
                self.show, warnings.showwarning = warnings.showwarning, self.record
            return self.warned.setdefault(threading.get_ident(), {})

    def leave(self) -> None:
        with self.lock:
            self.warned.pop(threading.get_ident(), None)
            if not self.warned:
                self.undo.close()

    def record(self, message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        warned = self.warned.get(threading.get_ident())
        if warned is None:
            self.show(message, category, *where, **more)
        else:
            warned[f"{category.__name__}: {message}"] = None


_PROCESS = _Process()


def one_thread() -> AbstractContextManager[Any]:
    """Also with one worker, because the number of threads changes the last digits of a matrix product."""
    return _libraries(len(sys.modules)).limit(limits=1)


@lru_cache(maxsize=1)
def _libraries(modules_loaded: int) -> ThreadpoolController:
    """Finding them takes milliseconds, so it is repeated only after an import."""
    return ThreadpoolController()


@contextmanager
def trial_environment() -> Iterator[dict[str, None]]:
    """Yields the distinct warnings of this thread, in order, as the keys of a dict."""
    try:
        with np.errstate(all="warn", under="ignore"), one_accelerate_thread():
            yield _PROCESS.enter()
    finally:
        _PROCESS.leave()
