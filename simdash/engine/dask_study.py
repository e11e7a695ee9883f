"""A study too large for memory: the same engine, run by Dask on each bucket of whole scenarios."""

import hashlib
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from simdash.engine.building_rows import Given, WholeStudy, find_cells, gather_rows, note_design, results_given
from simdash.engine.catalogue import supported
from simdash.engine.column_numbers import extra_kind
from simdash.engine.dask_table import DaskTable, task
from simdash.engine.groups import Floats, Ints, Mask
from simdash.engine.notes import Notes
from simdash.engine.settings import Settings
from simdash.engine.study import ReplicateResults, Study

_DISTINCT_TO_JUDGE = 1_000


class DaskStudy(ReplicateResults):
    """A study whose rows stay with Dask, so that only numbers by cell and single scenarios come into memory."""

    def __init__(self, dask_table: DaskTable, settings: Settings, warnings: Iterable[str] = ()) -> None:
        self._dask_table, self._settings, self._grouped = dask_table, settings, dask_table.grouped(settings)
        cells, notes = self._grouped.cells, Notes()
        for sentence in warnings:
            notes.warn(sentence)
        note_design(cells, self._grouped.groups, notes)
        blank = WholeStudy(cells, {}, {})
        seen, given = zip(
            *dask_table.run(task(_first_look, bucket, settings, blank) for bucket in self._grouped.buckets), strict=True
        )
        kinds = {
            name: extra_kind(pd.concat([each[name] for each in seen]), name in settings.scores)
            for name in settings.extras
        }
        self._whole = WholeStudy(
            cells, kinds, {role: set().union(*(each[role] for each in given)) for role in given[0]}
        )
        facts, part_notes = zip(*self._on_buckets(_survey), strict=True)
        self._null_share, self._boundary_share, self._levels, self._one_sided = np.concatenate(facts, axis=1)
        super().__init__(cells, supported(settings, kinds, self._levels, self.one_sided()), settings.mc_level, notes)
        for each in part_notes:
            notes.absorb(each)
        self._fetch = lru_cache(maxsize=8)(self._fetch_scenario)

    @property
    def null_share(self) -> Floats:
        return self._null_share

    @property
    def boundary_share(self) -> Floats:
        return self._boundary_share

    def levels(self) -> Floats:
        return self._levels

    def one_sided(self) -> Mask:
        return self._one_sided == 1

    @property
    def cell_sizes(self) -> Ints:
        return self._grouped.groups.counts

    def _on_buckets(self, work: Callable[..., Any], *arguments: Any, each: list[Any] | None = None) -> list[Any]:
        """`work(study, *arguments)` on every bucket; `each` has a further argument for each."""
        buckets = self._grouped.buckets
        further = [[own] for own in each] if each else [[]] * len(buckets)
        return self._dask_table.run(
            task(_with_study, bucket, self.settings, self._whole, work, (*arguments, *own))
            for bucket, own in zip(buckets, further, strict=True)
        )

    def _numbers(self, keys: list[str]) -> Floats:
        return np.concatenate(self._on_buckets(Study._numbers, keys), axis=2)

    def map_parts(
        self, work: Callable[..., Any], other: Ints, *arguments: Any, per_cell: Any = None
    ) -> Iterable[tuple[Any, Any]]:
        spans = self._grouped.spans
        own = [
            (np.maximum(other[span] - span.start, -1), None if per_cell is None else per_cell[span]) for span in spans
        ]
        for span, parts in zip(spans, self._on_buckets(_map_parts, work, arguments, each=own), strict=True):
            for cells, part in parts:
                yield slice(span.start + cells.start, span.start + cells.stop), part

    def scenario(self, number: int) -> Study:
        return self._fetch(int(number))

    def _fetch_scenario(self, number: int) -> Study:
        """Only this scenario's rows leave the worker."""
        cell = self.cells.scenarios.starts[number]
        span, bucket = next(
            pair for pair in zip(self._grouped.spans, self._grouped.buckets, strict=True) if cell < pair[0].stop
        )
        within = number - int(self.cells.scenario_of[span.start])
        (rows,) = self._dask_table.run(
            [task(_with_study, bucket, self.settings, self._whole, _rows_of, (within,))], "Fetching"
        )
        return Study(rows, self.settings, whole=self._whole)

    def _with_settings(self, settings: Settings) -> "DaskStudy":
        return DaskStudy(self._dask_table, settings)

    def digest(self) -> str:
        return hashlib.sha256("".join(self._on_buckets(Study.digest)).encode()).hexdigest()


def _with_study(
    rows: pd.DataFrame, settings: Settings, whole: WholeStudy, work: Callable[..., Any], arguments: tuple[Any, ...]
) -> Any:
    return work(Study(rows, settings, whole=whole), *arguments)


def _first_look(rows: pd.DataFrame, settings: Settings, whole: WholeStudy) -> tuple[dict[Any, pd.Series], Given]:
    """What the whole must know of each bucket: some values of each extra column, and which results it has."""
    cells, groups, order = find_cells(rows, settings, whole)
    scores = {name: extra_kind(rows[name], is_score=True) for name in settings.scores}
    given = results_given(gather_rows(rows, settings, cells, groups, order, scores, Notes()), cells, settings)
    return {name: rows[name].drop_duplicates().head(_DISTINCT_TO_JUDGE) for name in settings.extras}, given


def _survey(study: Study) -> tuple[Floats, Notes]:
    return np.array([study.null_share, study.boundary_share, study.levels(), study.one_sided()]), study.own_notes


def _map_parts(study: Study, work: Callable[..., Any], arguments: tuple[Any, ...], own: tuple[Ints, Any]) -> list[Any]:
    return list(study.map_parts(work, own[0], *arguments, per_cell=own[1]))


def _rows_of(study: Study, scenario: int) -> pd.DataFrame:
    return study.data.iloc[np.sort(study.scenario(scenario).order)]
