"""Cells as a paper prints them, such as "3.66 (2.93, 4.76)": a number, and two more in brackets."""

import re
from collections.abc import Hashable

import pandas as pd

from simdash import column_names as names
from simdash.common.numeric import MISSING_MARKS
from simdash.common.wording import listed
from simdash.reading.shapes.name_meanings import unround_count
from simdash.reading.text.column_types import typed_cells

_SIGN = r"[<>≤≥]?[-+−–]?"
_NUMBER = rf"{_SIGN}(?:(?:\d+(?:[.,]\d+){{0,3}}|[.,]\d+)(?:[eE][-+−]?\d+)?|Inf|inf|∞|NA|NaN)%?"
_WITH_POINT = rf"{_SIGN}\d*\.\d+(?:[eE][-+−]?\d+)?%?"
# A bare comma divides two numbers only if they have points, since (0,009) and (1,250) are one number each.
_PAIR = rf"{_NUMBER}\s*(?:;|,\s|,(?=[-−])|to|[-–—])\s*{_NUMBER}|{_WITH_POINT},{_WITH_POINT}"
_PRINTED = re.compile(rf"\s*({_NUMBER})\**\s*[(\[]\s*(?:{_PAIR})\s*[)\]]\**\s*")
_LONGEST = 100
_DASHES = frozenset({"-", "--", "–", "—"})
_PROBED = 200
_FEW_LEVELS = 2


def is_printed(cell: object) -> bool:
    """Whether the cell is a number with two more in brackets. One number in brackets, an MCSE, does not count."""
    return isinstance(cell, str) and len(cell) < _LONGEST and _PRINTED.fullmatch(cell) is not None


def with_printed_numbers(table: pd.DataFrame, decimal: str | None, notes: list[str]) -> pd.DataFrame:
    """The table with such cells as their first numbers, unless it has results as plain numbers too."""
    texts = [name for name, kind in table.dtypes.items() if isinstance(kind, pd.StringDtype | pd.CategoricalDtype)]
    printed = [name for name in texts if not names.is_method(name) and _is_mostly_printed(table[name])]
    if not printed or any(_is_numeric_result(name, column) for name, column in table.items()):
        return table
    example = next(filter(is_printed, table[printed[0]]))
    cells = [(str(name), [_first_number(cell) for cell in table[name]]) for name in printed]
    table = table.copy()
    for name, column in zip(printed, typed_cells(cells, decimal, notes), strict=True):
        table[name] = column
    notes.append(
        f"In {listed(map(repr, printed))}, cells such as {example!r} were read as their first number. The values are "
        "as printed, so they are rounded. What was in the brackets could be quartiles or limits, and was left out."
    )
    return table


def _is_mostly_printed(column: pd.Series) -> bool:
    cells = [cell for cell in column.iloc[:_PROBED].tolist() if not _is_gap(cell)]
    return any(map(is_printed, cells)) and 2 * sum(map(is_printed, cells)) >= len(cells)


def _is_gap(cell: object) -> bool:
    return not isinstance(cell, str) or cell.strip() in _DASHES or cell.strip().lower() in MISSING_MARKS


def _first_number(cell: str) -> str | None:
    if _is_gap(cell):
        return None
    return _PRINTED.sub(r"\1", cell) if is_printed(cell) else cell


def _is_numeric_result(name: Hashable, column: pd.Series) -> bool:
    if column.dtype.kind not in "biuf" or column.isna().all():
        return False
    if names.is_plain_result(name) or names.is_score(name) or names.is_outcome(name):
        return True
    if column.dtype.kind != "f" or names.is_factor(name) or names.result_role(name) == "true":
        return False
    # A setting can be unround too, but its values come again.
    return unround_count(column.to_numpy()) > _FEW_LEVELS and 2 * column.nunique() > column.count()
