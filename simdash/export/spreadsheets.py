"""CSV and Excel files in which text stays text and numbers stay numbers."""

import math
import re
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simdash.common import progress
from simdash.common.levels import plain
from simdash.errors import SimdashError
from simdash.export.files import NO_DATE

_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?"
# A spreadsheet reads no formula in "-0.5" or in "-0.012 (0.004)".
_HARMLESS = re.compile(rf"{_NUMBER}( \(<?{_NUMBER}(, {_NUMBER})?\))?")
_EXCEL_ROWS, _EXCEL_COLUMNS = 1_048_576, 16_384
_WIDEST_COLUMN = 255
_DECIMALS_WIDTH = 10  # a sign or brackets, the point, and the most decimals that a format has
_CELLS_AT_ONCE = 20_000
_WRITING = "Writing the workbook"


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
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        # Rows go to disk as they are written, since the library needs hundreds of bytes to hold a cell.
        path = Path(folder, "table.xlsx")
        book = Workbook(path, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
        book.set_properties({"created": NO_DATE})
        try:
            _write_table(book, table, formats)
            if notes:
                sheet = book.add_worksheet("Notes")
                for row, note in enumerate(notes):
                    sheet.write_string(row, 0, note)
        finally:
            book.close()
        progress.report(_WRITING, len(table), len(table))
        return path.read_bytes()


def _write_table(book: Any, table: pd.DataFrame, formats: Any) -> None:
    sheet, bold = book.add_worksheet("Results"), book.add_format({"bold": True})
    style = cache(lambda code: book.add_format({"num_format": code}))
    sheet.freeze_panes(1, 0)
    for position, (name, column) in enumerate(table.items()):
        sheet.set_column(position, position, _width(str(name), column))
        sheet.write_string(0, position, str(name), bold)
    step = max(_CELLS_AT_ONCE // max(table.shape[1], 1), 1)
    for start in range(0, len(table), step):
        progress.report(_WRITING, start, len(table))
        columns = [column.tolist() for _, column in table.iloc[start : start + step].items()]
        for row, values in enumerate(zip(*columns, strict=True), start):
            for position, value in enumerate(values):
                _write_cell(sheet, row + 1, position, value, None if formats is None else style(formats[row, position]))


def _width(name: str, column: pd.Series) -> int:
    """In characters. The library can fit a column only to cells that it holds in memory."""
    if column.dtype.kind == "f":
        largest = column.abs().where(np.isfinite).max()
        longest = _DECIMALS_WIDTH + (0 if pd.isna(largest) else len(f"{largest:.0f}"))
    else:
        longest = max((len(str(value)) for value in column.dropna().unique()), default=0)
    return min(max(len(name), longest) + 2, _WIDEST_COLUMN)


def _write_cell(sheet: Any, row: int, column: int, value: Any, style: Any) -> None:
    """By type, since the library's own choice would make formulas and links of some text."""
    if type(value) is float and math.isfinite(value):  # nearly every cell, so it is spared the tests below
        sheet.write_number(row, column, value, style)
        return
    value = plain(value)
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value, style)
    elif isinstance(value, int | float) and abs(value) < (1e15 if isinstance(value, int) else float("inf")):
        sheet.write_number(row, column, value, style)
    elif value not in (None, ""):
        sheet.write_string(row, column, str(value), style)
