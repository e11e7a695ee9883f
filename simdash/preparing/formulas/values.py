"""What a formula computes with: numbers, truths and text, each one value or a column, any of which may be missing."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.arrays import BooleanArray

from simdash.common.numeric import parse_numbers
from simdash.common.pandas_versions import TEXT
from simdash.reading.text.unicode_forms import composed_column

#: A number or a NumPy array; a bool or a BooleanArray; a str or a Series of text; or a list of single values.
Value = Any


class Unfit(Exception):
    """A value of the wrong sort. Whoever catches this knows the place in the formula."""


def of_column(column: pd.Series) -> Value:
    """A table's column as the numbers, truths or text that a formula computes with."""
    if column.dtype == bool:
        return BooleanArray(column.to_numpy(), np.zeros(len(column), dtype=bool))
    if column.dtype == "boolean":
        return column.array
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
        return column.to_numpy()
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    if isinstance(column.dtype, pd.CategoricalDtype):
        is_of_text = column.cat.categories.inferred_type == "string"
        return composed_column(column) if is_of_text else of_column(pd.Series(np.asarray(column)))
    if column.dtype == object and pd.api.types.infer_dtype(column) in ("boolean", "floating", "integer"):
        return of_column(column.convert_dtypes())
    return composed_column(column.astype(TEXT))


def is_text(value: Value) -> bool:
    """Whether the value is a string or a column of text, which is all that a Series holds here."""
    return isinstance(value, str | pd.Series)


def is_truth(value: Value) -> bool:
    """Whether the value is true or false, or a column of such, as opposed to the numbers 0 and 1."""
    return isinstance(value, bool | BooleanArray)


def as_number(value: Value) -> Value:
    """Truths count as 0 and 1. A column of text counts if it all reads as numbers, as R's factors often do."""
    if isinstance(value, list):
        raise Unfit("A list can only follow `in`, or name levels in `group`.")
    if isinstance(value, str):
        raise Unfit(f"A number is needed here, and {value!r} is text.")
    if isinstance(value, pd.Series):
        numbers, is_word = parse_numbers(value)
        if is_word.any():
            example = value[is_word].iloc[0]
            raise Unfit(
                f"A number is needed here, and this holds text such as {example!r}. number() makes text missing."
            )
        return numbers
    if isinstance(value, BooleanArray):
        return value.to_numpy(dtype=np.float64, na_value=np.nan)
    return int(value) if isinstance(value, bool) else value


def as_truth(value: Value, rows: int) -> BooleanArray:
    """Numbers count if they are all 0 or 1."""
    if isinstance(value, BooleanArray):
        return value
    if not is_text(value) and not isinstance(value, list):
        numbers = np.broadcast_to(np.asarray(value, dtype=np.float64), rows)
        if ((numbers == 0) | (numbers == 1) | np.isnan(numbers)).all():
            return BooleanArray(numbers == 1, np.isnan(numbers))
    raise Unfit("Something true or false is needed here, such as n > 50.")


def as_text(value: Value, rows: int) -> pd.Series:
    """Any value as a column of text, with numbers written as `word_for` does."""
    if isinstance(value, pd.Series):
        return value
    if isinstance(value, list):
        raise Unfit("A list can only follow `in`, or name levels in `group`.")
    codes, distinct = pd.factorize(value if np.ndim(value) else np.array([value]))
    codes = codes if np.ndim(value) else codes.repeat(rows)
    return pd.Series(pd.Categorical.from_codes(codes, [word_for(each) for each in distinct.tolist()]))


def word_for(value: object) -> str:
    """A value as text, with every digit but without a trailing ".0", so that 20 and 20.0 read alike."""
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def gaps(value: Value, rows: int) -> np.ndarray:
    """Which rows are missing. A single value counts for every row."""
    if isinstance(value, np.ndarray) and value.dtype.kind != "f":
        return np.zeros(rows, dtype=bool)
    if isinstance(value, list):
        raise Unfit("A list can only follow `in`, or name levels in `group`.")
    return np.asarray(pd.isna(value)) if np.ndim(value) else np.full(rows, pd.isna(value))


def truth(holds: Any, rows: int, *inputs: Value) -> BooleanArray:
    """`holds`, and missing wherever one of `inputs` is."""
    missing = np.zeros(rows, dtype=bool)
    for value in inputs:
        if np.ndim(value) or pd.isna(value):
            missing |= gaps(value, rows)
    return BooleanArray(np.asarray(holds) if np.ndim(holds) else np.full(rows, holds), missing)


def as_entry(value: Value) -> Value:
    """A single value, for a list. Anything else is refused before the next entry is computed."""
    if isinstance(value, list) or np.ndim(value):
        raise Unfit("A list holds numbers or text in quotes, and no columns.")
    return value


def is_among(value: Value, levels: Value, rows: int) -> np.ndarray:
    """Which rows equal one of `levels`: as text if both sides are text, and otherwise as numbers."""
    levels = levels if isinstance(levels, list) else [as_entry(levels)]
    if is_text(value) and all(isinstance(level, str) for level in levels):
        return as_text(value, rows).isin(levels).to_numpy()
    return np.isin(np.broadcast_to(as_number(value), rows), list(map(as_number, levels)))


def as_column(value: Value, rows: int) -> Any:
    """The value as an array of `rows` entries. Truths are plain booleans unless some are missing."""
    if is_truth(value):
        value = as_truth(value, rows)
        return value if value.isna().any() else value.to_numpy(dtype=bool)
    if is_text(value):
        return as_text(value, rows).array
    value = as_number(value)
    return value if np.ndim(value) else np.full(rows, value)
