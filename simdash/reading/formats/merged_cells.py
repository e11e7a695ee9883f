"""Where a sheet's cells are merged. Calamine says so for Excel's formats, but not for OpenDocument."""

import io
import zipfile
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any
from xml.etree import ElementTree

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


@dataclass(frozen=True)
class TallCell:
    """A cell that is merged down one column. Rows and columns count from 0."""

    column: int
    first_row: int
    last_row: int


def sheet_with_tall_cells(book: Any, name: str) -> tuple[Any, list[TallCell]]:
    """A sheet of a Calamine workbook. For OpenDocument, `opendocument_tall_cells` has the cells."""
    from python_calamine import MergedCellsNotSupported

    try:
        sheet = book.get_sheet_by_name(name, load_merged_cells=True)
    except MergedCellsNotSupported:
        return book.get_sheet_by_name(name, load_merged_cells=False), []
    ranges = sheet.merged_cell_ranges
    return sheet, [TallCell(left, top, bottom) for (top, left), (bottom, right) in ranges if left == right]


def opendocument_tall_cells(content: bytes) -> dict[str, list[TallCell]]:
    """By sheet. Any other workbook has none."""
    if not content.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        xml = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    if b"number-rows-spanned" not in xml:  # most have none, and parsing is slow
        return {}
    found: dict[str, list[TallCell]] = {}
    columns: dict[int, list[TallCell]] = defaultdict(list)
    row = 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag == f"{_TABLE}table-row":
            _take_row(element, row, columns)
            row += _count(element, "rows-repeated")
            element.clear()
        elif element.tag == f"{_TABLE}table":
            found[element.get(f"{_TABLE}name", "")] = [cell for own in columns.values() for cell in own]
            columns, row = defaultdict(list), 0
    return found


def _take_row(cells: ElementTree.Element, row: int, columns: dict[int, list[TallCell]]) -> None:
    """A visible value ends the tall cell above it, because pandas writes heights that are too large."""
    start = 0
    for cell in cells:
        end = start + _count(cell, "columns-repeated")
        if cell.tag == f"{_TABLE}table-cell" and cell.get(_VALUE_TYPE):
            for own in (own for column, own in columns.items() if start <= column < end):
                own[-1] = replace(own[-1], last_row=min(own[-1].last_row, row - 1))
        if (height := _count(cell, "rows-spanned")) > 1 and _count(cell, "columns-spanned") <= 1:
            columns[start].append(TallCell(start, row, row + height - 1))
        start = end


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))
