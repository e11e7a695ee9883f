"""What every table gets, whatever its format: usable names, plain types and exact levels."""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from simdash import column_names as names
from simdash import limits
from simdash.common.pandas_versions import TEXT
from simdash.reading.shapes.flattening import unnest
from simdash.reading.text.column_types import as_text, typed_cells
from simdash.reading.text.printed_cells import with_printed_numbers
from simdash.reading.text.unicode_forms import composed_column, names_in_one_form

_UNNAMED = re.compile(r"|Unnamed: \d+|\.\.\.\d+")
_MOST_LEVELS = 200


def clean(table: pd.DataFrame, notes: list[str], decimal: str | None = None) -> pd.DataFrame:
    """A new table with a plain index, unique names, no nested cells, and printed cells as numbers."""
    limits.COLUMNS.check_count(table.shape[1], "A table")
    if isinstance(table.columns, pd.MultiIndex):
        flat = ["_".join(filter(None, map(as_text, parts))) for parts in table.columns]
        table = table.set_axis(flat, axis="columns")
    named = [name for name in table.index.names if name is not None and name not in table.columns]
    table = table.reset_index(named) if named else table
    if table.index.nlevels == 1 and table.index.name is None and table.index.inferred_type == "string":
        table = table.assign(**{names.free_name(names.ROW_NAME, set(table.columns)): table.index})
    table = _named(names_in_one_form(table.reset_index(drop=True)), notes)
    if (flat := unnest(table, notes)) is not table:
        limits.COLUMNS.check_count(flat.shape[1], "A table")
        table = _named(flat, notes)
    for name in table.columns:
        column = table[name]
        if (plain := composed_column(_plain(column, notes))) is not column:
            table[name] = plain
    return with_printed_numbers(table, decimal, notes)


def _named(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The table with a unique name for each column, less the nameless ones that are empty or only number the rows."""
    kept: dict[int, Hashable] = {}
    taken = set(table.columns)
    seen: set[Hashable] = set()
    for place, name in enumerate(table.columns):
        if name is None or (isinstance(name, str) and _UNNAMED.fullmatch(name.strip())):
            column = table.iloc[:, place]
            leading = not kept
            if len(table) and column.isna().all():
                continue
            if not len(table) and (leading or place == table.shape[1] - 1):
                continue
            if leading and table.shape[1] > 1 and _numbers_rows(column):
                notes.append("The first column has no name and only numbers the rows, so it was left out.")
                continue
            name = names.free_name(names.ROW_NAME if leading else f"column_{place + 1}", taken)
            notes.append(f"Column {place + 1} has no name and is now called {name!r}.")
        elif name in seen:
            first, name = name, names.free_name(str(name), taken | {str(name)})
            notes.append(f"There are several columns named {first!r}: column {place + 1} is now {name!r}.")
        kept[place] = name
        taken.add(name)
        seen.add(name)
    table = table.iloc[:, list(kept)] if len(kept) < table.shape[1] else table
    return table.set_axis(list(kept.values()), axis="columns")


def _numbers_rows(column: pd.Series) -> bool:
    return pd.api.types.is_integer_dtype(column.dtype) and (column.is_unique or len(column) == 1)


def _plain(column: pd.Series, notes: list[str]) -> pd.Series:
    """A column of Python objects as numbers, flags, times or text, and any floats as float64."""
    if column.dtype == object:
        kind = pd.api.types.infer_dtype(column, skipna=True)
        if kind in ("floating", "mixed-integer-float", "decimal", "empty"):
            return column.map(lambda value: np.nan if pd.isna(value) else float(value)).astype(np.float64)
        if kind == "boolean":
            return column.astype("boolean")
        if kind == "integer" and column.dropna().abs().max() <= 2**53:
            return pd.to_numeric(column)
        if kind == "datetime" and len({getattr(value, "tzinfo", None) for value in column.dropna()}) == 1:
            return pd.to_datetime(column)
        if kind.startswith("mixed"):
            return typed_cells([(str(column.name), column.tolist())], None, notes)[0]
        return column.map(as_text, na_action="ignore").astype(TEXT)
    if column.dtype.kind == "f" and column.dtype != np.float64:
        return pd.Series(column.to_numpy(dtype=np.float64, na_value=np.nan))
    return column


def exact_levels(table: pd.DataFrame) -> pd.DataFrame:
    """Levels as their author typed them: 0.1 for float32's 0.10000000149, and 0.3 for 0.1 + 0.2.

    Columns of results keep every digit.
    """
    for name in table.columns[table.dtypes == np.dtype(np.float64)]:
        values = table[name].to_numpy()
        if len(pd.unique(values[: 10 * _MOST_LEVELS])) > _MOST_LEVELS:
            continue
        # Levels mostly come in long runs, and the first of each run is enough.
        levels = np.sort(pd.unique(np.append(values[:1], values[1:][values[1:] != values[:-1]])))
        levels = levels[np.isfinite(levels)]
        if not 0 < len(levels) <= _MOST_LEVELS or names.is_plain_result(name):
            continue
        scale = float(np.abs(levels).max())
        typed = np.array([_as_typed(float(level), scale) for level in levels])
        is_short = all(float(f"{level:.5g}") == level for level in typed)
        if (typed != levels).any() and (is_short or len(levels) <= len(values) / 2):
            places = np.searchsorted(levels, values).clip(max=len(levels) - 1)
            table[name] = np.where(np.isfinite(values), typed[places], values)
    return table


def _as_typed(level: float, scale: float) -> float:
    short = float(f"{level:.12g}")
    if short == level or level.is_integer():
        return level
    if 1e-18 * scale < abs(level) < 1e-15 * scale:
        return 0.0  # what is left of -0.3 + 3 * 0.1
    if 1e-30 < abs(level) < 1e30 and float(np.float32(level)) == level:
        return float(str(np.float32(level)))
    shorter = float(f"{level:.9g}")
    return shorter if abs(shorter - level) <= 1e-14 * abs(level) else level
