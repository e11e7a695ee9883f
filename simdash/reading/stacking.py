"""The tables of many files, one under another."""

from collections import Counter
from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from simdash import column_names as names
from simdash import limits
from simdash.common.pandas_versions import TEXT
from simdash.reading.text.column_types import as_text
from simdash.reading.text.unicode_forms import composed_column


def stack(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The rows of all `tables`, matched by column name, with each row's file in a last column."""
    parts = list(tables.values())
    usual = Counter(frozenset(part.columns) for part in parts).most_common(1)[0][0]
    model = next(part for part in parts if frozenset(part.columns) == usual)
    every = list(dict.fromkeys(name for part in (model, *parts) for name in part.columns))
    limits.COLUMNS.check_count(len(every), "The stack of these files")
    cells = len(every) * sum(map(len, parts))
    if any(len(part.columns) < len(every) for part in parts):  # the gaps take memory that no file was charged for
        limits.UNPACKED.check(8 * cells / limits.MEGABYTE, "The stack of these files")
    columns: dict[Hashable, object] = {
        name: joined([part[name] if name in part else pd.Series(np.nan, range(len(part))) for part in parts])
        for name in every
    }
    codes = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    files = pd.Series(pd.Categorical.from_codes(codes, list(tables)))
    columns[names.free_name(names.SOURCE_FILE, set(every))] = composed_column(files)
    return pd.DataFrame(columns, copy=False)


def joined(parts: list[pd.Series]) -> pd.Series:
    """Columns end to end in a type that holds them all: flags, numbers, or else text with factor levels in order."""
    if all(part.dtype == parts[0].dtype for part in parts):
        return pd.concat(parts, ignore_index=True)
    # A file in which the column is empty says nothing about its type.
    kinds = {part.dtype.kind for part in parts if part.notna().any()}
    if kinds == {"b"}:
        return pd.concat([part.astype(object).astype("boolean") for part in parts], ignore_index=True)
    if kinds <= set("biuf"):
        whole = all(part.dtype.kind in "biu" and part.notna().all() for part in parts)
        dtype = np.int64 if whole else np.float64
        return pd.concat(
            [part.astype(object if part.isna().all() else dtype).astype(dtype) for part in parts],
            ignore_index=True,
        )
    text = pd.concat([_as_text(part) for part in parts], ignore_index=True)
    factors = [part for part in parts if isinstance(part.dtype, pd.CategoricalDtype)]
    if not factors:
        return text
    order = [as_text(level) for part in factors for level in part.cat.categories]
    return pd.Series(pd.Categorical(text, list(dict.fromkeys([*order, *text.dropna().unique()]))))


def _as_text(part: pd.Series) -> pd.Series:
    if isinstance(part.dtype, pd.StringDtype):
        return part.astype(TEXT)
    return part.astype(object).map(as_text, na_action="ignore").astype(TEXT)
