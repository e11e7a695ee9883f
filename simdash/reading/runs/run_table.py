"""The chunks of a run as one table, in which a failed trial has a row for each method."""

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from simdash.common.pandas_versions import in_pandas
from simdash.errors import SimdashError
from simdash.reading.runs.manifest import ERROR, KINDS, MANIFEST, ORIGIN, REPLICATE, SPANS, Manifest
from simdash.reading.runs.provenance import Provenance, mark

ARROW_TYPES = {
    "empty": pa.float64(),
    "flag": pa.bool_(),
    "whole": pa.int64(),
    "number": pa.float64(),
    "text": pa.string(),
}
# With room for gaps, so that a column has one type whether or not a trial failed.
_PANDAS_TYPES = {pa.bool_(): pd.BooleanDtype(), pa.int64(): pd.Int64Dtype()}


class Span(NamedTuple):
    """Consecutive replicates of one scenario, and how many rows they take in their chunk."""

    scenario: str
    first: int
    last: int
    rows: int = 0

    @property
    def trials(self) -> int:
        """How many replicates it covers, both ends included."""
        return self.last - self.first + 1


def spans_of(chunk: pa.Schema, rows: int, manifest: Manifest) -> list[Span]:
    """The replicates that a chunk's metadata lists. An error if they do not fit its rows or the manifest."""
    metadata = chunk.metadata or {}
    spans = [Span(*span) for span in json.loads(metadata.get(SPANS, "[]"))]
    fits = sum(span.rows for span in spans) == rows and all(span.scenario in manifest.scenarios for span in spans)
    if not (fits and manifest.could_have_written(metadata.get(ORIGIN))):
        raise SimdashError(f"It was changed, or is not from the run that {MANIFEST} describes.")
    return spans


def check_no_overlap(chunks: Iterable[tuple[str, list[Span]]], manifest: Manifest) -> None:
    """Refuse a replicate that is in two of these named chunks, since it would count twice."""
    for (before, one), (after, other) in pairwise(sorted((span, name) for name, own in chunks for span in own)):
        if before.scenario == after.scenario and after.first <= before.last:
            raise SimdashError(
                f"Replicate {after.first} of the scenario {manifest.scenarios[after.scenario].levels} is in two "
                f"chunks, {one} and {other}, and would count twice. Remove those that were copied into the run folder."
            )


def as_arrow(values: Sequence[Any], kind: str) -> pa.Array:
    """Python values as an Arrow array of the type for `kind`, with None and NaN as null."""
    if kind in ("whole", "number"):
        convert = int if kind == "whole" else float
        if not set(map(type, values)) <= {type(None), convert}:
            values = [None if value is None or value != value else convert(value) for value in values]
    return pa.array(values, ARROW_TYPES[kind], from_pandas=True)


def run_table(manifest: Manifest, chunks: Sequence[pa.Table], counts: Mapping[str, int] | None = None) -> pd.DataFrame:
    """Rows in the order of scenario and replicate. `counts` keeps the first so many replicates of some scenarios."""
    spans = [span for chunk in chunks for span in spans_of(chunk.schema, len(chunk), manifest)]
    places = {key: place for place, key in enumerate(manifest.scenarios)}
    scenario = np.repeat(np.array([places[span.scenario] for span in spans], int), [span.rows for span in spans])
    kinds = manifest.column_kinds()
    table = pa.table({name: joined_column(chunks, name, kind) for name, kind in kinds.items()})

    replicate = table[REPLICATE].to_numpy()
    order = np.lexsort((replicate, scenario))
    if counts is not None:
        most = np.array([counts.get(key, 0) for key in places])
        order = order[(replicate <= most[scenario])[order]]
    table, scenario = _with_failed_rows(table.take(order), scenario[order], manifest)

    data = in_pandas(table, _PANDAS_TYPES)
    data[REPLICATE] = data[REPLICATE].astype(np.int64)
    for place, name in enumerate(manifest.factors):
        data.insert(place, name, _levels(manifest, name).take(scenario))
    mark(data, [Provenance(manifest.seed, manifest.software)])
    return data


def joined_column(chunks: Sequence[pa.Table], name: str, kind: str) -> pa.ChunkedArray:
    """One column of all the chunks. An early chunk may lack it, or hold it in a narrower type."""
    parts = []
    for chunk in chunks:
        if name in chunk.column_names and chunk[name].null_count < len(chunk):
            parts += chunk[name].cast(ARROW_TYPES[kind], safe=False).chunks
        else:
            parts.append(pa.nulls(len(chunk), ARROW_TYPES[kind]))
    return pa.chunked_array(parts, ARROW_TYPES[kind])


def _levels(manifest: Manifest, name: str) -> Any:
    """The factor's level in each scenario. Text keeps the order of the design."""
    levels, kind = [each.levels[name] for each in manifest.scenarios.values()], manifest.factor_kind(name)
    if kind == "text":
        return pd.Categorical(levels, [level for level in dict.fromkeys(levels) if level is not None])
    column = as_arrow(levels, kind)
    return in_pandas(column, _PANDAS_TYPES).array if column.null_count else np.array(column)


def has_no_results(table: pa.Table, manifest: Manifest) -> np.ndarray:
    """Which rows stand for a trial that failed as a whole."""
    failed = table[ERROR].is_valid().to_numpy()
    for name in manifest.columns.keys() & set(table.column_names):
        failed = failed & table[name].is_null().to_numpy()
    return failed


def fits_manifest(chunk: pa.Table, manifest: Manifest) -> bool:
    """False if a retry has given the chunk more or wider columns since the manifest was read."""
    kinds = manifest.column_kinds()
    for name in set(chunk.column_names) - set(manifest.factors):
        if chunk[name].null_count < len(chunk):
            holding = [kind for kind in KINDS[1:] if ARROW_TYPES[kind] == chunk[name].type]
            if name not in kinds or not holding or KINDS.index(holding[0]) > KINDS.index(kinds[name]):
                return False
    return True


def _with_failed_rows(table: pa.Table, scenario: np.ndarray, manifest: Manifest) -> tuple[pa.Table, np.ndarray]:
    """A failed trial is stored as one row, because its scenario's methods may not be known until later."""
    failed = has_no_results(table, manifest)
    if not failed.any():
        return table, scenario

    known = [each.labels for each in manifest.scenarios.values()]
    fullest = max(known, key=len) or [{}]  # for the scenarios in which no trial has worked
    known = [labels or fullest for labels in known]
    sizes = np.array([len(labels) for labels in known])
    repeats = np.where(failed, sizes[scenario], 1)
    source = np.repeat(np.arange(len(table)), repeats)
    within = np.arange(len(source)) - (np.cumsum(repeats) - repeats)[source]
    table, scenario, failed = table.take(source), scenario[source], failed[source]

    every = [label for labels in known for label in labels]
    chosen = (np.cumsum(sizes) - sizes)[scenario] + within
    for name in {name for label in every for name in label}:
        values = as_arrow([label.get(name) for label in every], manifest.columns[name].kind)
        filled = pc.if_else(failed, values.take(chosen), table[name])
        table = table.set_column(table.column_names.index(name), name, filled)
    return table, scenario
