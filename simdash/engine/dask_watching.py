"""Says so when a Dask cluster has no workers, or drops the work that it was given."""

import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from simdash.errors import SimdashError, SimdashWarning

_LOOKS = 10


@contextmanager
def warning_without_workers(client: Any, seconds: float, sentence: str) -> Iterator[None]:
    """Dask waits for workers in silence and for ever. That is no error, since a queue may yet bring some."""
    done = threading.Event()

    def watch() -> None:
        empty = 0
        while empty < _LOOKS:
            if done.wait(seconds / _LOOKS) or client.status != "running":
                return
            with suppress(OSError, RuntimeError):  # a lost scheduler is an error in the work itself
                empty = 0 if client.nthreads() else empty + 1
        warnings.warn(sentence, SimdashWarning, stacklevel=1)

    threading.Thread(target=watch, name="simdash-workers", daemon=True).start()
    try:
        yield
    finally:
        done.set()


@contextmanager
def explaining_lost_work(client: Any, advice: str) -> Iterator[None]:
    """Turns what Dask raises after a restart, or without its scheduler, into an error that ends with `advice`."""
    from distributed.comm import CommClosedError

    try:
        yield
    except SimdashError:
        raise
    except Exception as error:
        if client.status == "running" and not isinstance(error, CancelledError | CommClosedError):
            raise
        raise SimdashError(
            f"The Dask cluster dropped the work, because it was restarted or closed, or cannot be reached. {advice}"
        ) from error
