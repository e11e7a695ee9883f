"""Excel and OpenDocument workbooks: each sheet that holds a table."""

import io
import re
import zipfile
from functools import partial
from itertools import compress
from typing import Any

import pandas as pd
import pyarrow as pa

from simdash import limits
from simdash.errors import SimdashError
from simdash.reading.budget import Budget
from simdash.reading.formats.merged_cells import TallCell, opendocument_tall_cells, sheet_with_tall_cells
from simdash.reading.formats.uncalculated import refuse_uncalculated, uncalculated_cells
from simdash.reading.formats.workbook_times import typed_times
from simdash.reading.offered_tables import OfferedTable, Tables
from simdash.reading.text import header as headers
from simdash.reading.text.blocks import may_have_blocks, with_block_column
from simdash.reading.text.column_types import as_text, typed_cells
from simdash.reading.text.delimited import read_delimited

_BYTES_PER_CELL = 32


def check_extent(archive: zipfile.ZipFile, budget: Budget) -> None:
    """A sheet is unpacked as a full rectangle, so one stray far cell can cost gigabytes."""
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            with archive.open(name) as sheet:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]{1,3})(\d{1,9})"', sheet.read(4096))
            if corner:
                width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(corner[1])))
                budget.check(width * int(corner[2]) * _BYTES_PER_CELL)


def workbook_tables(content: bytes, decimal: str | None, notes: list[str]) -> Tables:
    """The sheets with a header above numbers, by name. Sheets of text are offered only if there is no other."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    if _is_encrypted(content):
        raise SimdashError("It is protected by a password. Save it again without one.")
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    limits.TABLES.check_count(len(book.sheets_metadata), "A workbook")
    tables: Tables = {}
    prose: Tables = {}
    uncalculated, merged_in_opendocument = uncalculated_cells(content), opendocument_tall_cells(content)
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        if about.name in uncalculated:
            tables[about.name] = OfferedTable(partial(refuse_uncalculated, about.name, uncalculated[about.name]))
            continue
        sheet, merged = sheet_with_tall_cells(book, about.name)
        merged += merged_in_opendocument.get(about.name, [])
        if not sheet.height:
            continue
        limits.COLUMNS.check_count(sheet.width, f"The sheet {about.name!r}")
        head = [[as_text(cell).strip() for cell in row] for row in sheet.to_python(nrows=headers.HEAD_ROWS)]
        header = headers.find_header(head, len(head[0]))
        if header is None:
            continue
        body, cells = head[header.start :], sheet.height * sheet.width
        if len(head[0]) == 1 and len(body) > 1 and all(re.search(r"\d[,;\t]|[,;\t]-?\d", row[0]) for row in body):
            tables[about.name] = OfferedTable(partial(_unsplit, sheet, decimal, notes), cells=cells)
        else:
            is_table = header.row is not None and any(headers.is_number(cell) for row in body for cell in row)
            offer = OfferedTable(partial(_frame, sheet, merged, head, header, decimal, notes), cells=cells)
            if is_table:
                tables[about.name] = offer
            else:
                prose[about.name] = offer
    if not tables and not prose:
        raise SimdashError("No sheet holds a table. It needs a row of column names, then the rows of results.")
    return tables or prose


def _is_encrypted(content: bytes) -> bool:
    if not content.startswith(b"PK"):
        # Newer workbooks are wrapped in a stream of this name. In an .xls, a FILEPASS record follows the first.
        file_pass = rb"(?s)\x09\x08\x10\x00\x00\x06\x05\x00.{12}(\x86\x00\x00\x00)?\x2f\x00"
        return "EncryptedPackage".encode("utf-16-le") in content or re.search(file_pass, content) is not None
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        listing = "META-INF/manifest.xml"
        return listing in archive.namelist() and b":encryption-data" in archive.read(listing)


def _unsplit(sheet: Any, decimal: str | None, notes: list[str]) -> pd.DataFrame:
    """A CSV file that was opened with the wrong separator has each of its lines in one cell."""
    return read_delimited("".join(f"{as_text(row[0])}\n" for row in sheet.to_python()).encode(), decimal, notes)


def _frame(
    sheet: Any,
    merged: list[TallCell],
    head: list[list[str]],
    header: headers.Header,
    decimal: str | None,
    notes: list[str],
) -> pd.DataFrame:
    """A sheet as a typed table, with merged cells filled down and titled blocks joined."""
    rows = sheet.to_python()
    top, left = sheet.start
    for cell in merged:
        # A level written once in a tall merged cell belongs to every row beside it.
        first, last, column = cell.first_row - top, cell.last_row - top, cell.column - left
        if first >= header.start and 0 <= column < len(head[0]):
            for row in rows[first + 1 : last + 1]:
                row[column] = rows[first][column]
    if may_have_blocks(head, header):
        texts = [[as_text(cell).strip() for cell in row] for row in rows]
        if joined := with_block_column(texts, rows, header, notes):
            rows, head, header = joined, joined[:1], headers.Header(joined[0], 0, 1)
    headers.note_preamble(head, header, notes)
    names = headers.column_names(header)
    if len(rows) <= header.start:
        return pd.DataFrame(columns=names)
    columns = list(zip(*rows[header.start :], strict=True))
    # Only whether a number is there matters for telling data from other rows.
    text = [pa.chunked_array([[c if isinstance(c, str) else "0" for c in cells]], pa.string()) for cells in columns]
    keep = headers.data_rows(text, head, header, notes)
    kept = [[_plain(cell) for cell in compress(cells, keep)] for cells in columns]
    named = list(zip(names, kept, strict=True))
    times = [typed_times(name, cells, notes) for name, cells in named]
    others = iter(typed_cells([pair for pair, own in zip(named, times, strict=True) if own is None], decimal, notes))
    typed = [next(others) if own is None else own for own in times]
    return pd.DataFrame(dict(enumerate(typed))).set_axis(names, axis="columns")


def _plain(cell: Any) -> Any:
    """Workbooks store 50 as 50.0, and an empty cell as ''."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return int(cell)
    return None if cell == "" else cell
