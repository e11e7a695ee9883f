"""Finds formulas whose results a workbook lacks. A script that writes one stores nothing for them, or 0."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from typing import NoReturn
from xml.etree import ElementTree

from simdash.common.wording import listed
from simdash.errors import SimdashError

_BOOK, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
# A program that has calculated the formulas does not ask the next one to do so.
_ASKS_FOR_CALCULATION = re.compile(rb'fullCalcOnLoad="(1|true)"|calcOnSave="(0|false)"')
_FORMULA = re.compile(rb"f(?<=[<:]f)[ >/]")


def uncalculated_cells(content: bytes) -> dict[str, list[str]]:
    """For each sheet of an .xlsx file that has such formulas, the first of them in each column."""
    if not content.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if not {_BOOK, _LINKS} <= set(archive.namelist()):
            return {}
        doubts_zeros = _ASKS_FOR_CALCULATION.search(archive.read(_BOOK)) is not None
        found = {name: _in_sheet(archive.read(path), doubts_zeros) for name, path in _sheets(archive)}
    return {name: cells for name, cells in found.items() if cells}


def refuse_uncalculated(sheet: str, cells: list[str]) -> NoReturn:
    """Read as they are stored, they would be results of 0, or failures."""
    raise SimdashError(
        f"The sheet {sheet!r} has formulas that were never calculated, as in {listed(cells)}, so the file does not "
        "hold their results. Open it in Excel or LibreOffice, recalculate it and save it, or write values instead."
    )


def _sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """The name of each sheet, and its path in the archive."""
    targets = {link.get("Id"): link.get("Target", "") for link in ElementTree.fromstring(archive.read(_LINKS))}
    paths = set(archive.namelist())
    for sheet in ElementTree.fromstring(archive.read(_BOOK)).iterfind(".//{*}sheet"):
        target = next((targets.get(value, "") for key, value in sheet.items() if key.endswith("}id")), "")
        if (path := target[1:] if target.startswith("/") else f"xl/{target}") in paths:
            yield sheet.get("name", ""), path


def _in_sheet(xml: bytes, doubts_zeros: bool) -> list[str]:
    if not _FORMULA.search(xml):  # most sheets have none, and parsing is slow
        return []
    #: By column, each stored result with the first cell that has it. Any but none and 0 count as one.
    results: dict[str, dict[str, str]] = defaultdict(dict)
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        for cell in element.iterfind("{*}c[{*}f]"):
            value, place = cell.findtext("{*}v"), cell.get("r", "a cell")
            is_empty_text = value == "" and cell.get("t") == "str"
            result = "other" if is_empty_text else {None: "none", "": "none", "0": "zero"}.get(value, "other")
            results[place.rstrip("0123456789")].setdefault(result, place)
        element.clear()
    return [
        own.get("none") or own["zero"]
        for own in results.values()
        if "none" in own or (doubts_zeros and "other" not in own)
    ]
