"""A workbook's dates as dates, and its times as seconds, as those from R are."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

import pandas as pd

from simdash.common.numeric import MISSING_MARKS

# Excel counts days from here, so 25 hours in the format of a clock come as a date in 1900.
_DAY_ZERO = datetime(1899, 12, 31)


def typed_times(name: str, cells: Sequence[Any], notes: list[str]) -> pd.Series | None:
    """The column, if it holds only dates or only times, apart from gaps."""
    if set(map(type, cells)).isdisjoint({date, datetime, time, timedelta}):
        return None
    cells = [None if isinstance(cell, str) and cell.strip().lower() in MISSING_MARKS else cell for cell in cells]
    present = [cell for cell in cells if cell is not None]
    if all(isinstance(cell, date) for cell in present):
        return pd.Series([None if cell is None else pd.Timestamp(cell) for cell in cells], dtype="datetime64[us]")
    if not all(map(_is_duration, present)):
        return None
    notes.append(f"The times in column {name!r} were read as seconds.")
    return pd.Series([None if cell is None else _seconds(cell) for cell in cells], dtype=float)


def _is_duration(cell: Any) -> bool:
    return isinstance(cell, time | timedelta) or (isinstance(cell, date) and cell.year == _DAY_ZERO.year + 1)


def _seconds(cell: date | time | timedelta) -> float:
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    moment = datetime.combine(_DAY_ZERO, cell) if isinstance(cell, time) else pd.Timestamp(cell)
    return (moment - _DAY_ZERO).total_seconds()
