"""One thread for Apple's Accelerate, the BLAS of NumPy's wheels for macOS, which threadpoolctl cannot limit."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np

_FRAMEWORK = "/System/Library/Frameworks/Accelerate.framework/Accelerate"
_SINGLE_THREADED = 1  # BLAS_THREADING_SINGLE_THREADED
_VARIABLE = "VECLIB_MAXIMUM_THREADS"
UNLIMITED = (
    "Before macOS 15, NumPy's BLAS cannot be held to one thread in a running process, so the last digits of large "
    f"matrix products may differ from those with more workers. Give workers=2, or start Python with {_VARIABLE}=1."
)


@cache
def _switchable_library() -> ctypes.CDLL | None:
    """Accelerate, if it has the switch that came with macOS 15."""
    if sys.platform == "darwin":
        try:
            library = ctypes.CDLL(_FRAMEWORK)
        except OSError:
            return None
        if hasattr(library, "BLASSetThreading"):
            return library
    return None


@contextmanager
def one_accelerate_thread() -> Iterator[None]:
    """The setting belongs to the calling thread, so each thread that runs trials makes it for itself."""
    library = _switchable_library()
    if library is None:
        yield
        return
    before = library.BLASGetThreading()
    library.BLASSetThreading(_SINGLE_THREADED)
    try:
        yield
    finally:
        library.BLASSetThreading(before)


def is_unlimited() -> bool:
    """Whether NumPy uses an Accelerate that nothing holds to one thread in this process."""
    blas = np.show_config(mode="dicts").get("Build Dependencies", {}).get("blas", {})
    return blas.get("name") == "accelerate" and _switchable_library() is None and os.environ.get(_VARIABLE) != "1"
