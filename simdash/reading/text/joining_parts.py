"""A table that is put together part by part, so that little is left to copy after the last part."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from simdash.common.pandas_versions import TEXT

_SPARE_ROOM = 1.25


def joined(parts: Iterable[pd.DataFrame], likely_rows: int) -> pd.DataFrame | None:
    """The rows of parts that have the same columns. None if a column holds numbers in some and not in others."""
    columns: list[_Numbers | _Others] = []
    for part in parts:
        if not isinstance(part.index, pd.RangeIndex):  # pandas took a column for the index
            return None
        own = [column for _, column in part.items()]
        columns = columns or [_Numbers(likely_rows) if _holds_numbers(each) else _Others() for each in own]
        for so_far, column in zip(columns, own, strict=True):
            if _holds_numbers(column) != isinstance(so_far, _Numbers):
                return None
            so_far.append(column)
    return pd.DataFrame({at: column.whole() for at, column in enumerate(columns)}, copy=False)


def _holds_numbers(column: pd.Series) -> bool:
    return column.dtype in (np.int64, np.float64)


class _Numbers:
    """Whole numbers become floats when the first float comes."""

    def __init__(self, likely_rows: int) -> None:
        self._values: np.ndarray = np.empty(int(likely_rows * _SPARE_ROOM), np.int64)
        self._count = 0

    def append(self, column: pd.Series) -> None:
        more = column.to_numpy()
        count, dtype = self._count + len(more), np.result_type(self._values, more)
        room = 2 * count if count > len(self._values) else len(self._values)
        if (room, dtype) != (len(self._values), self._values.dtype):
            before, self._values = self._values, np.empty(room, dtype)
            self._values[: self._count] = before[: self._count]
        self._values[self._count : count], self._count = more, count

    def whole(self) -> np.ndarray:
        self._values.resize(self._count, refcheck=False)
        return self._values


class _Others:
    def __init__(self) -> None:
        self._parts: list[pd.Series] = []

    def append(self, column: pd.Series) -> None:
        self._parts.append(column)

    def whole(self) -> pd.Series:
        """Text comes in one piece, or Arrow would join the pieces again each time that rows are picked."""
        column = pd.concat(self._parts, ignore_index=True)
        if column.dtype != TEXT:
            return column
        return pd.Series(column.array.__arrow_array__().combine_chunks(), dtype=TEXT)
