"""Trial functions that worker processes can import. Each would take a second longer to start if this loaded pandas."""

import ctypes
import faulthandler
import itertools
import os
import signal
import sys
import time
import warnings
from pathlib import Path

import numpy as np

DESIGN = {"n": [5, 20], "shape": ["normal", "skewed"]}


def steady(rng, n, shape):
    x = rng.normal(size=n) if shape == "normal" else rng.exponential(size=n) - 1
    return [{"method": "mean", "estimate": x.mean()}, {"method": "median", "estimate": np.median(x)}]


def moody(rng, n, shape):
    """Fails in a tenth of the replicates and warns in another, and its first results are whole numbers."""
    luck = rng.random()
    if luck < 0.1:
        raise ArithmeticError("no luck")
    if luck < 0.2:
        warnings.warn(f"little luck at {luck}", stacklevel=1)
        time.sleep(0.001)  # lets another thread's trial end meanwhile
    return [{**row, "luck": 1 if luck > 0.25 else luck, "won": row["estimate"] > 0} for row in steady(rng, n, shape)]


def slow(rng, n, shape):
    time.sleep(float(os.environ.get("TRIAL_PAUSE", 0)))
    return steady(rng, n, shape)


def deadly(rng, n, shape, marker):
    """Kills its process at some replicates, unless `marker` shows that this has happened already."""
    rows = steady(rng, n, shape)
    if rng.random() < 0.02 and not (marker and Path(marker).exists()):
        if marker:
            Path(marker).touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return rows


def troubled(rng, n, shape, trouble, share=0.03):
    """`steady`, but for a share of the replicates, in which it does what `trouble` names."""
    rows = steady(rng, n, shape)
    if rng.random() < share:
        TROUBLES[trouble]()
    return rows


TROUBLES = {
    "raise": lambda: 1 / 0,
    "segfault": lambda: (faulthandler.disable(), ctypes.string_at(0)),
    "kill": lambda: os.kill(os.getpid(), signal.SIGKILL),
    "exit": lambda: os._exit(3),
    "sys.exit": lambda: sys.exit(3),
    "sleep": lambda: time.sleep(3600),
    # Compiled code that keeps the interpreter's lock and never looks for signals.
    "spin": lambda: sum(itertools.repeat(0)),
}
