"""Where chunks run: in this process, on Dask's local processes, or on a Dask cluster.

A worker runs trials in its own process until one is lost that way, or a time limit is given. From then on they are
isolated in a child process.
"""

import sys
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack
from functools import partial
from typing import Any

from simdash.engine.dask_watching import explaining_lost_work, warning_without_workers
from simdash.engine.settings import checked_count
from simdash.errors import SimdashError
from simdash.simulation import accelerate
from simdash.simulation.chunks import Chunk
from simdash.simulation.cluster_helpers import run_beside_worker
from simdash.simulation.isolation import run_isolated_chunk
from simdash.simulation.pickling import pickled
from simdash.simulation.processes import process_pool
from simdash.simulation.trials import Batch, Trial, run_chunk, run_sent_chunk

Receiver = Callable[[Batch], None]
_MOST_LOSSES = 3
_WORKERS_DIE = (
    "Workers keep dying, although the trials run apart from them. The machine is probably out of memory, or "
    "something else ends them. Use fewer workers, and call simulate again."
)
_SECONDS_WITHOUT_WORKERS = 60
_NO_WORKERS = (
    "The cluster has had no workers for a minute, and the run is waiting for some. They may still be in a queue. If "
    "none will come, interrupt the run: with out=, the same call resumes it."
)
_RESUME = (
    "With out=, the finished chunks are kept, and the same call with a running client resumes the run. "
    "Without it, the run starts anew."
)
_MOST_WORKERS_ON_WINDOWS = 61  # Python's pools take no more there


class Backend:
    """Runs chunks in this process, where a debugger can reach them."""

    def __init__(self, trial: Trial, seed: int) -> None:
        self.trial, self.seed = trial, seed

    def workers(self) -> int:
        """How many trials can run at once."""
        return 1

    def notes(self) -> list[str]:
        """What the user should know of this backend before the run."""
        return [accelerate.UNLIMITED] if accelerate.is_unlimited() else []

    def run(self, chunks: Sequence[Chunk], receive: Receiver) -> None:
        """Hands each chunk's batch to `receive`, in the calling thread, as soon as it is finished."""
        for chunk in chunks:
            receive(run_chunk(self.trial, self.seed, chunk))

    def close(self) -> None:
        """End any processes that this backend has started."""


class LocalProcesses(Backend):
    """Runs chunks on processes of this machine."""

    def __init__(self, trial: Trial, seed: int, count: int, timeout: float | None) -> None:
        super().__init__(trial, seed)
        self.timeout, self.isolates = timeout, timeout is not None
        self.pickled, self.asked = pickled(trial), count
        self.count = min(count, _MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else count
        self.pool: ProcessPoolExecutor | None = None
        self.started = ExitStack()

    def workers(self) -> int:
        return self.count

    def notes(self) -> list[str]:
        fewer = (
            f"Windows allows {self.count} workers in a pool, so the run uses those and not {self.asked}. The rows are "
            "the same. To use more, give a dask.distributed.Client as client=."
        )
        return [fewer] if self.count < self.asked else []

    def run(self, chunks: Sequence[Chunk], receive: Receiver) -> None:
        from dask.multiprocessing import get

        # Among tasks that depend on nothing, Dask starts with the one whose key sorts last.
        waiting = {f"chunk-{len(chunks) - place:09d}": chunk for place, chunk in enumerate(chunks)}
        losses = 0

        def finished(key: str, batch: Batch, *_: Any) -> None:
            nonlocal losses
            receive(Batch(**vars(batch)))
            batch.stretches = []  # Dask holds every result until the last one is done
            del waiting[key]
            losses = 0

        while waiting:
            self.pool = self.pool or self.started.enter_context(process_pool(self.count))
            run = partial(run_isolated_chunk, timeout=self.timeout) if self.isolates else run_sent_chunk
            tasks = {key: (partial(run, self.pickled, self.seed, chunk),) for key, chunk in waiting.items()}
            try:
                hooks = [(None, None, None, finished, None)]
                get(tasks, list(tasks), pool=self.pool, chunksize=1, optimize_graph=False, callbacks=hooks)
            except BaseException as error:
                self.pool = None
                self.started.__exit__(type(error), error, error.__traceback__)
                if not isinstance(error, BrokenProcessPool):
                    raise
                self.isolates = True
                losses += 1
                if losses == _MOST_LOSSES:
                    raise SimdashError(_WORKERS_DIE) from error

    def close(self) -> None:
        self.started.close()


class Cluster(Backend):
    """Runs chunks on the workers of a Dask client."""

    def __init__(self, trial: Trial, seed: int, client: Any, timeout: float | None) -> None:
        super().__init__(trial, seed)
        self.timeout, self.isolates, self.name = timeout, timeout is not None, uuid.uuid4().hex
        try:
            from distributed import Client
        except ImportError as error:
            raise SimdashError(
                "client= needs Dask's distributed scheduler, which is not installed. Install simdash's extra "
                "'cluster' (pip install 'dask[distributed]'), or use workers= on this machine."
            ) from error
        if not isinstance(client, Client) or client.asynchronous or client.status != "running":
            raise SimdashError(
                f"client must be a running, synchronous dask.distributed.Client, not {client!r}. "
                "For a cluster or a scheduler's address, give Client(cluster) or Client(address)."
            )
        self.pickled, self.client = pickled(trial), client

    def workers(self) -> int:
        with explaining_lost_work(self.client, _RESUME):
            return max(2, sum(self.client.nthreads().values()))  # a queue's workers may not have started yet

    def notes(self) -> list[str]:
        return []

    def run(self, chunks: Sequence[Chunk], receive: Receiver) -> None:
        from distributed import KilledWorker

        waiting, losses = dict(enumerate(chunks)), 0
        while before := len(waiting):
            try:
                with (
                    explaining_lost_work(self.client, _RESUME),
                    warning_without_workers(self.client, _SECONDS_WITHOUT_WORKERS, _NO_WORKERS),
                ):
                    self._run_once(waiting, receive)
            except (KilledWorker, BrokenProcessPool) as error:
                self.isolates = True
                losses = losses + 1 if len(waiting) == before else 1
                if losses == _MOST_LOSSES:
                    raise SimdashError(_WORKERS_DIE) from error

    def _run_once(self, waiting: dict[int, Chunk], receive: Receiver) -> None:
        """Takes each chunk out of `waiting` once it is received."""
        from distributed import as_completed

        run = partial(run_beside_worker, timeout=self.timeout, run=self.name) if self.isolates else run_sent_chunk
        # A task and not scattered data, so that the scheduler can make it again if its worker is lost.
        trial = self.client.submit(bytes, self.pickled, pure=False)
        places = {
            self.client.submit(partial(run, seed=self.seed, chunk=chunk), trial, pure=False, priority=-place): place
            for place, chunk in waiting.items()
        }
        try:
            for future in as_completed(places, loop=self.client.loop):
                receive(future.result())
                del waiting[places.pop(future)]
                future.release()
        finally:
            if self.client.status == "running":
                self.client.cancel([*places, trial])


def backend_for(trial: Trial, seed: int, workers: int, client: Any, timeout: float | None) -> Backend:
    """The backend for these arguments of `simulate`."""
    workers = checked_count("workers", workers, 1)
    if client is None:
        # Nothing can stop compiled code from within its process, so a time limit needs a worker.
        is_here = workers == 1 and timeout is None
        return Backend(trial, seed) if is_here else LocalProcesses(trial, seed, workers, timeout)
    if workers != 1:
        raise SimdashError("Give workers= or client=, not both: a client brings its own workers.")
    return Cluster(trial, seed, client, timeout)
