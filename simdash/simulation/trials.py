"""What a worker does: run some trials, each on its own random stream, and note how they went.

Workers import this module as they start, so it loads neither pandas nor Arrow.
"""

import hashlib
import pickle
import random
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from simdash.errors import SimdashError
from simdash.simulation.software import Software, loaded_here
from simdash.simulation.trial_environment import trial_environment

Trial = Callable[..., Any]
Row = dict[str, Any]
GENERATORS = (np.random.Generator, np.random.RandomState, np.random.BitGenerator, random.Random)
_PLAIN = frozenset({float, int, str, bool, type(None)})
_REMARKS = ("error", "warning")
_SHAPES = "Return a dict, a list of dicts or a DataFrame, with one row per method."


class Stretch(NamedTuple):
    """Consecutive replicates of one scenario."""

    scenario: str
    levels: dict[str, Any]
    first: int
    last: int

    @property
    def trials(self) -> int:
        """How many replicates it holds, counting both ends."""
        return self.last - self.first + 1


class Outcome(NamedTuple):
    """How one trial went: its rows or its error, any warnings, and the time it took."""

    rows: list[Row]  # none if the trial failed
    error: str | None
    warning: str | None
    seconds: float
    traceback: str | None = None  # only of the first failure in a chunk


@dataclass
class Batch:
    """The outcomes of one chunk's trials, stretch by stretch."""

    stretches: list[tuple[Stretch, list[Outcome]]] = field(default_factory=list)
    first_traceback: str | None = None
    used_global_state: bool = False
    #: None if no trial came to an end.
    software: Software | None = None

    @classmethod
    def of(
        cls,
        chunk: Sequence[Stretch],
        outcomes: Sequence[Outcome],
        used_global_state: bool = False,
        software: Software | None = None,
    ) -> "Batch":
        """From the outcomes of all the chunk's trials, in order."""
        remaining = iter(outcomes)
        stretches = [(stretch, list(islice(remaining, stretch.trials))) for stretch in chunk]
        failures = (outcome.traceback or outcome.error for outcome in outcomes if outcome.error)
        return cls(stretches, next(failures, None), used_global_state, software)

    def outcomes(self) -> list[Outcome]:
        """Those of all its stretches in one list, in order."""
        return [outcome for _, outcomes in self.stretches for outcome in outcomes]


def stretches_of(trials: Iterable[tuple[Stretch, int]]) -> list[Stretch]:
    """Single trials, each a stretch of its scenario and a replicate, joined where they are consecutive."""
    joined: list[list[Any]] = []
    for stretch, replicate in trials:
        if joined and joined[-1][0] == stretch.scenario and joined[-1][3] == replicate - 1:
            joined[-1][3] = replicate
        else:
            joined.append([stretch.scenario, stretch.levels, replicate, replicate])
    return [Stretch(*fields) for fields in joined]


def streams(seed: int, scenario: str) -> Callable[[int], np.random.Generator]:
    """The generator of each replicate. Stored runs are topped up from these, so the recipe can never change."""
    words = np.frombuffer(hashlib.sha256(f"{seed} {scenario}".encode()).digest()[:16], "<u4").tolist()
    return lambda replicate: np.random.Generator(np.random.PCG64(np.array([*words, replicate], np.uint32)))


def run_chunk(trial: Trial, seed: int, chunk: Sequence[Stretch]) -> Batch:
    """Run every trial of a chunk in this process."""
    outcomes: list[Outcome] = []
    before = loaded_here()
    used_global_state = run_trials(trial, seed, chunk, outcomes.append)
    return Batch.of(chunk, outcomes, used_global_state, Software.since(before))


def run_trials(trial: Trial, seed: int, chunk: Sequence[Stretch], report: Callable[[Outcome], None]) -> bool:
    """Run the trials in order, and `report` each as it ends. Returns whether they drew from a global generator."""
    before, has_failed = global_state(), False
    with trial_environment() as warned:
        for stretch in chunk:
            stream = streams(seed, stretch.scenario)
            for replicate in range(stretch.first, stretch.last + 1):
                rng, rows, error, details = stream(replicate), [], None, None
                start = time.perf_counter()
                try:
                    rows = rows_of(trial(rng, **stretch.levels), stretch.levels)
                except (Exception, SystemExit) as raised:
                    error = storable(f"{type(raised).__name__}: {raised}".removesuffix(": "))
                    if not has_failed:
                        details, has_failed = traceback.format_exc(), True
                seconds = time.perf_counter() - start
                warning = storable("; ".join(warned)) if warned else None
                warned.clear()
                report(Outcome(rows, error, warning, seconds, details))
    return global_state() != before


def load_trial(pickled_trial: bytes) -> Trial:
    """The trial that was sent to this worker."""
    try:
        return pickle.loads(pickled_trial)
    except Exception as error:
        raise SimdashError(
            f"A worker cannot load the trial function ({type(error).__name__}: {error}). Install what it imports "
            "on every worker, or define it in the script or notebook that calls simulate."
        ) from error


def run_sent_chunk(pickled_trial: bytes, seed: int, chunk: Sequence[Stretch]) -> Batch:
    """Run a chunk in the worker's own process."""
    return run_chunk(load_trial(pickled_trial), seed, chunk)


def storable(text: str) -> str:
    """The text with whatever UTF-8 cannot hold, such as a lone surrogate, written as an escape."""
    return text.encode(errors="backslashreplace").decode()


def global_generator() -> np.random.RandomState:
    """The hidden generator behind functions such as `np.random.normal`."""
    return np.random.get_state.__self__  # type: ignore[attr-defined]


def outside_generator(which: str) -> SimdashError:
    """The error for a trial that uses a random generator other than the one it is given."""
    return SimdashError(
        f"The trial uses {which} from outside it, so its replicates could not be reproduced and might repeat "
        "each other. Draw from the trial's own rng, and pass that to its helpers."
    )


def global_state() -> tuple[bytes, object]:
    """The state of the global generators, which changes if a trial draws from one."""
    is_alone = threading.current_thread() is threading.main_thread()  # a Dask worker draws from `random` itself
    return pickle.dumps(global_generator().get_state(legacy=False)), random.getstate() if is_alone else None


def rows_of(returned: Any, levels: Mapping[str, Any]) -> list[Row]:
    """What a trial returned, as new dicts of plain Python values."""
    if isinstance(returned, dict):
        returned = [returned]
    elif not isinstance(returned, list | tuple):
        returned = _records(returned)
    rows = [_row(each, levels) for each in returned]
    if not any(rows):
        raise SimdashError(f"The trial returned no results. {_SHAPES}")
    if len(rows) == 1 and rows[0].keys() <= set(_REMARKS):
        raise SimdashError(f"The trial returned no results, only {rows[0]}.")
    return rows


def _records(returned: Any) -> list[Any]:
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(returned, pandas.DataFrame):
        if any(returned.index.names):
            returned = returned.reset_index()
        elif returned.index.inferred_type != "integer" and len(returned):
            raise SimdashError("The index of the trial's DataFrame has no name. Name it: rename_axis('method').")
        if not returned.columns.is_unique:
            raise SimdashError("The trial's DataFrame has two columns of one name. Rename one of them.")
        return list(returned.to_dict("records"))
    if isinstance(returned, Mapping) or (pandas is not None and isinstance(returned, pandas.Series)):
        return [dict(returned)]
    raise SimdashError(f"The trial returned {'None' if returned is None else type(returned).__name__}. {_SHAPES}")


def _row(given: Any, levels: Mapping[str, Any]) -> Row:
    """One returned dict, checked, with plain values and without the factors that it repeats."""
    if not isinstance(given, dict):
        raise SimdashError(f"The trial returned a list of {type(given).__name__}. {_SHAPES}")
    row = {}
    for name, value in given.items():
        if type(value) not in _PLAIN:
            value = float(value) if isinstance(value, float) else _plain(name, value)
        if name in levels:
            if value != levels[name]:
                raise SimdashError(f"The trial returned {name!r}, which is also a factor. Give it another name.")
        elif name in _REMARKS:
            if not (value is None or value != value or isinstance(value, str)):
                raise SimdashError(f"The column {name!r} is kept for messages. Give these values another name.")
            row[name] = (value or None) if isinstance(value, str) else None
        elif name in ("replicate", "seconds") or not isinstance(name, str):
            raise SimdashError(
                f"The trial cannot return a column called {name!r}: names are text, and simulate adds "
                "'replicate' and 'seconds' itself. Give it another name."
            )
        else:
            row[name] = value
    return row


def _plain(name: str, value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray) and value.size == 1 and value.dtype.kind in "biufU":
        value = value.item()
    if type(value) in _PLAIN:
        return value
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Real):
        return float(value)
    if type(value).__name__ == "NAType":
        return None
    raise SimdashError(
        f"The trial returned {type(value).__name__} for {name!r}, and a cell holds one number, text, True, False "
        "or None. For several methods, return a list with a dict for each."
    )
