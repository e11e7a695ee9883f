"""Finding the failed trials in a stored chunk, and putting new rows in their place."""

import json

import numpy as np
import pyarrow as pa

from simdash.reading.runs.manifest import ERROR, REPLICATE, SPANS, Manifest
from simdash.reading.runs.run_table import has_no_results, joined_column, spans_of

#: A scenario's key and a replicate's number.
TrialKey = tuple[str, int]


def failed_trials(chunk: pa.Table, manifest: Manifest) -> dict[TrialKey, bool]:
    """The trials with an error on any row, and for each whether it failed as a whole."""
    has_error = chunk[ERROR].is_valid().to_numpy()
    if not has_error.any():
        return {}
    keys, is_whole = _trial_of_each_row(chunk, manifest), has_no_results(chunk, manifest)
    return {keys[row]: bool(is_whole[row]) for row in np.flatnonzero(has_error)}


def with_replaced(old: pa.Table, new: pa.Table, trials: set[TrialKey], manifest: Manifest) -> pa.Table:
    """`old` with the rows of these `trials` taken from `new`. It holds the same trials as before, in the same order."""
    rows_of: dict[TrialKey, list[int]] = {}
    for row, key in enumerate(_trial_of_each_row(old, manifest)):
        rows = rows_of.setdefault(key, [])
        if key not in trials:
            rows.append(row)
    for row, key in enumerate(_trial_of_each_row(new, manifest), len(old)):
        if key in trials:
            rows_of[key].append(row)

    order, spans = [], []
    for span in spans_of(old.schema, len(old), manifest):
        rows = [row for replicate in range(span.first, span.last + 1) for row in rows_of[span.scenario, replicate]]
        order += rows
        spans.append(span._replace(rows=len(rows)))
    kinds = {name: manifest.factor_kind(name) for name in manifest.factors} | manifest.column_kinds()
    columns = {name: joined_column([old, new], name, kind) for name, kind in kinds.items()}
    metadata = old.schema.metadata | {SPANS: json.dumps(spans, separators=(",", ":"))}
    return pa.table(columns, metadata=metadata).take(order)


def _trial_of_each_row(chunk: pa.Table, manifest: Manifest) -> list[TrialKey]:
    scenarios = [span.scenario for span in spans_of(chunk.schema, len(chunk), manifest) for _ in range(span.rows)]
    return list(zip(scenarios, chunk[REPLICATE].to_pylist(), strict=True))
