"""A table in parts on Dask, and how its rows are regrouped so that each scenario lies in one part."""

import sys
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from simdash.common import progress
from simdash.common.levels import Factor, as_tuple
from simdash.engine.building_rows import checked_cells
from simdash.engine.cells import Cells, group_rows
from simdash.engine.column_numbers import require_columns
from simdash.engine.dask_watching import explaining_lost_work, warning_without_workers
from simdash.engine.groups import Groups, Ints
from simdash.engine.settings import Settings
from simdash.errors import SimdashError

BUCKET_ROWS = 1_000_000
_SAMPLE_ROWS = 200_000
_SECONDS_WITHOUT_WORKERS = 10
_NO_WORKERS = (
    "The Dask cluster has no workers, and simdash is waiting for some. They may still be in a queue. If none will "
    "come, interrupt it and start some, as with cluster.scale(2)."
)
_READ_AGAIN = "The rows that its workers held are gone. Load or summarise the data again, with a running client."


def is_dask_frame(data: Any) -> bool:
    """Whether this is a Dask DataFrame, told without importing Dask."""
    return "dask" in sys.modules and hasattr(data, "to_delayed") and hasattr(data, "columns")


def task(function: Callable[..., Any], *arguments: Any) -> Any:
    """A Dask task. Arguments that are not themselves tasks are passed untouched."""
    import dask

    is_task = dask.is_dask_collection
    return dask.delayed(function, pure=False)(
        *(each if is_task(each) else dask.delayed(each, traverse=False, pure=False) for each in arguments)
    )


@dataclass(frozen=True, eq=False)
class GroupedDaskTable:
    """The design of a table on Dask, and its rows in buckets of whole scenarios."""

    cells: Cells
    groups: Groups
    #: Each bucket's run of cells, and the task that gives its rows, indexed by their place in the table.
    spans: list[slice]
    buckets: list[Any]


class DaskTable:
    """The partitions of a table as Dask tasks, with the client that runs work on them."""

    def __init__(self, parts: Sequence[Any], client: Any = None) -> None:
        """`parts` are tasks that each give a DataFrame. Without a client, Dask's default runs them."""
        self.parts, self.client = list(parts), client or _default_client()
        self._last: tuple[Hashable, GroupedDaskTable] | None = None

    @classmethod
    def of(cls, frame: Any) -> "DaskTable":
        """The table whose parts are the partitions of a Dask DataFrame."""
        return cls(frame.to_delayed())

    def run(self, tasks: Iterable[Any], doing: str = "Computing") -> list[Any]:
        """The results of the tasks in their order, with progress reported under the words `doing`."""
        import dask

        tasks = list(tasks)
        progress.report(doing, 0, len(tasks))
        if self.client is None:
            return list(dask.compute(*tasks))
        with (
            explaining_lost_work(self.client, _READ_AGAIN),
            warning_without_workers(self.client, _SECONDS_WITHOUT_WORKERS, _NO_WORKERS),
        ):
            return self._run_on_cluster(tasks, doing)

    def _run_on_cluster(self, tasks: list[Any], doing: str) -> list[Any]:
        from distributed import KilledWorker, as_completed

        if not self.client.nthreads():  # the page shows progress, and no warnings
            progress.report("Waiting for Dask workers", 0, len(tasks))
        futures = self.client.compute(tasks)
        try:
            for done, future in enumerate(as_completed(futures, loop=self.client.loop), start=1):
                if future.status in ("error", "cancelled"):
                    future.result()
                progress.report(doing, done, len(tasks))
            return self.client.gather(futures)
        except KilledWorker:
            raise SimdashError(
                "The Dask workers kept dying, probably out of memory. Give them more, or use smaller files."
            ) from None
        finally:
            if self.client.status == "running":
                self.client.cancel(futures)

    @cached_property
    def sample(self) -> tuple[pd.DataFrame, int]:
        """Rows from all over the table, to guess the roles from; and the number of rows in all."""
        share = max(_SAMPLE_ROWS // len(self.parts), 200)
        pieces, sizes = zip(*self.run((task(_some_rows, part, share) for part in self.parts), "Reading"), strict=True)
        return _stacked(*pieces).reset_index(drop=True), sum(sizes)

    def grouped(self, settings: Settings) -> GroupedDaskTable:
        """The rows in buckets of whole scenarios. They are regrouped only if the columns of the design change."""
        made_of = (settings.estimand, settings.by, settings.method)
        if self._last is None or self._last[0] != made_of:
            self._last = made_of, self._group(settings)
        return self._last[1]

    def _group(self, settings: Settings) -> GroupedDaskTable:
        """Count the cells of each part, then send every scenario's rows to one bucket of about `BUCKET_ROWS`."""
        import dask

        tallies = self.run((task(_count_cells, part, settings) for part in self.parts), "Finding the cells")
        sizes = np.concatenate([counts for _, counts in tallies])
        if not sizes.sum():
            raise SimdashError("The data have no rows.")
        keys = _stacked(*(keys for keys, counts in tallies if len(counts)))
        factors = [Factor.of(keys[name]) for name in settings.keys]
        cells, entries, order = checked_cells(factors, len(sizes), as_tuple(settings.estimand), settings.method)
        groups = Groups(entries.sum(sizes[order]).astype(np.intp))

        scenarios = cells.scenarios
        _, first, bucket_of = np.unique(
            groups.starts[scenarios.starts] // BUCKET_ROWS, return_index=True, return_inverse=True
        )
        edges = [*scenarios.starts[first].tolist(), len(cells)]
        destination = np.empty(len(sizes), dtype=np.intp)
        destination[order] = entries.to_rows(bucket_of[cells.scenario_of])

        pieces: list[list[Any]] = [[] for _ in first]
        offset = 0
        for part, (_, counts), own in zip(
            self.parts, tallies, np.split(destination, np.cumsum([len(counts) for _, counts in tallies])), strict=False
        ):
            if len(counts):
                split = task(_split, part, settings, own, offset)
                for bucket in np.unique(own).tolist():
                    pieces[bucket].append(split[bucket])
            offset += int(counts.sum())
        buckets = [task(_stacked, *own) for own in pieces]
        if self.client is not None:  # its workers spill to disk what they cannot hold
            buckets = list(dask.persist(*buckets, scheduler=self.client))
        return GroupedDaskTable(cells, groups, [slice(*ends) for ends in pairwise(edges)], buckets)


def _default_client() -> Any:
    try:
        return sys.modules["distributed"].default_client()
    except (KeyError, ValueError):
        return None


def _some_rows(part: pd.DataFrame, most: int) -> tuple[pd.DataFrame, int]:
    """Short runs of neighbours, which keep a replicate's methods together, at even steps."""
    starts = np.linspace(0, max(len(part) - 50, 0), most // 50).astype(np.intp)
    rows = (
        np.unique(np.minimum(starts[:, None] + np.arange(50), len(part) - 1))
        if len(part) > most
        else np.arange(len(part))
    )
    return part.iloc[rows], len(part)


def _local_cells(part: pd.DataFrame, settings: Settings) -> tuple[Groups, Ints]:
    return group_rows([Factor.of(part[name]) for name in settings.keys], len(part), (), ())[1:]


def _count_cells(part: pd.DataFrame, settings: Settings) -> tuple[pd.DataFrame, Ints]:
    require_columns(part, settings.columns)
    if not len(part):
        return part[list(settings.keys)], np.zeros(0, dtype=np.intp)
    groups, order = _local_cells(part, settings)
    return part[list(settings.keys)].iloc[order[groups.starts]], groups.counts


def _split(part: pd.DataFrame, settings: Settings, destination: Ints, offset: int) -> dict[int, pd.DataFrame]:
    """`destination` is the bucket of each of the part's cells."""
    groups, order = _local_cells(part, settings)
    if len(groups) != len(destination):
        raise SimdashError("The data changed while they were being read. Read them again.")
    of_row = np.empty(len(part), dtype=np.intp)
    of_row[order] = groups.to_rows(destination)
    part = part.set_axis(pd.RangeIndex(offset, offset + len(part)))
    return {bucket: part[of_row == bucket] for bucket in np.unique(destination).tolist()}


def _stacked(*pieces: pd.DataFrame) -> pd.DataFrame:
    """Categorical columns stay so, and keep their order, though the pieces have different categories."""
    table = pd.concat(pieces)
    for name, dtype in pieces[0].dtypes.items():
        if isinstance(dtype, pd.CategoricalDtype) and not isinstance(table[name].dtype, pd.CategoricalDtype):
            known = (piece[name].astype("category").cat.categories for piece in pieces if name in piece)
            table[name] = pd.Categorical(
                table[name], list(dict.fromkeys(level for levels in known for level in levels))
            )
    return table
