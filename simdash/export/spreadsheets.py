"""CSV and Excel files in which text stays text and numbers stay numbers."""

import io
import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import pandas as pd

from simdash.common.levels import plain
from simdash.errors import SimdashError
from simdash.export.files import NO_DATE

_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
# A spreadsheet reads no formula in "-0.5" or in "-0.012 (0.004)".
_HARMLESS = re.compile(rf"{_NUMBER}( \(<?{_NUMBER}(, {_NUMBER})?\))?")
_EXCEL_ROWS, _EXCEL_COLUMNS = 1_048_576, 16_384


def csv_bytes(table: pd.DataFrame, cautions: str = "") -> bytes:
    """UTF-8 at full precision. Text that a spreadsheet would run gets a leading apostrophe."""
    if cautions:
        table = pd.concat([table, pd.Series(cautions, table.index, name="cautions")], axis=1)
    safe = pd.DataFrame(
        {
            position: column.astype(object).map(_defused) if column.dtype.kind == "O" else column
            for position, (_, column) in enumerate(table.items())
        }
    )
    text = safe.to_csv(index=False, header=[_defused(name) for name in table.columns], lineterminator="\r\n")
    # Excel takes a file for UTF-8 only if it is marked; where it makes no difference, spare other readers.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _defused(value: Any) -> Any:
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")) and not _HARMLESS.fullmatch(value):
        return f"'{value}"
    return value


def excel_bytes(table: pd.DataFrame, notes: Sequence[str] = (), formats: Any = None) -> bytes:
    """A workbook with the table on its first sheet and the notes on a second. `formats` has one per cell."""
    from xlsxwriter import Workbook

    if len(table) >= _EXCEL_ROWS or table.shape[1] > _EXCEL_COLUMNS:
        raise SimdashError(f"A table of {len(table):,} × {table.shape[1]:,} does not fit in Excel. Use CSV.")
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": NO_DATE})
        sheet, bold = book.add_worksheet("Results"), book.add_format({"bold": True})
        style = cache(lambda code: book.add_format({"num_format": code}))
        for position, (name, column) in enumerate(table.items()):
            sheet.write_string(0, position, str(name), bold)
            for row, value in enumerate(column.tolist(), start=1):
                _write_cell(sheet, row, position, value, None if formats is None else style(formats[row - 1, position]))
        sheet.freeze_panes(1, 0)
        sheet.autofit()
        if notes:
            sheet = book.add_worksheet("Notes")
            for row, note in enumerate(notes):
                sheet.write_string(row, 0, note)
    return buffer.getvalue()


def _write_cell(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    """By type, since the library's own choice would make formulas and links of some text."""
    value = plain(value)
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value, style)
    elif isinstance(value, int | float) and abs(value) < (1e15 if isinstance(value, int) else float("inf")):
        sheet.write_number(row, column, value, style)
    elif value not in (None, ""):
        sheet.write_string(row, column, str(value), style)
