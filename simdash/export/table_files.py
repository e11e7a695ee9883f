"""A table as the bytes of a file, in each format."""

import io

import numpy as np
import pandas as pd

from simdash.common.pandas_versions import TEXT
from simdash.errors import SimdashError
from simdash.export import markup
from simdash.export.latex_table import latex
from simdash.export.pivot import Pivot
from simdash.export.spreadsheets import csv_bytes, excel_bytes
from simdash.style.maths import Maths, faults_in

TABLE_FORMATS = {
    "csv": "CSV",
    "xlsx": "Excel",
    "parquet": "Parquet",
    "md": "Markdown",
    "html": "HTML",
    "tex": "LaTeX",
    "docx": "Word",
}
#: The formats that can hold the tidy table, at full precision.
DATA_FORMATS = ("csv", "xlsx", "parquet")
_MOST_DECIMALS = 8  # in a workbook's format
_PARTS = {
    "brackets": {"value": "", "mcse": ", MCSE"},
    "column": {"value": "", "mcse": ", MCSE"},
    "interval": {"value": "", "mc_lower": ", lower", "mc_upper": ", upper"},
    "footnote": {"value": ""},
}


def table_bytes(table: Pivot, extension: str, caption: str | None = None, with_cautions: bool = True) -> bytes:
    """`caption` is the user's own. A CSV file has the cautions in a column, if numbers were changed."""
    if faults := faults_in([caption or ""]):
        raise SimdashError(faults[0])
    maths, caption = table.maths | Maths.of([caption or ""]), table.caption(caption)
    if extension == "docx":
        from simdash.export.word_table import word_bytes  # slow to import

        return word_bytes(table, caption, maths)
    if extension not in DATA_FORMATS:
        write = {"md": markup.markdown, "html": markup.html_page, "tex": latex}[extension]
        return write(table, caption, maths).encode()
    tidy = table.tidy.iloc[table.tidy_order].reset_index(drop=True) if table.view.tidy else None
    if extension == "csv":
        frame = table.flat_frame() if tidy is None else tidy
        has_note = tidy is None and bool(table.footnote)
        if has_note:
            note = [maths.as_text(table.footnote)] + [None] * (frame.shape[1] - 1)
            frame = pd.concat([frame.astype(object), pd.DataFrame([note], columns=frame.columns)])
        are_in_note = has_note and table.view.cautions == "note"
        return csv_bytes(frame, maths.as_text(table.changes) if with_cautions and not are_in_note else "")
    frame, formats = _numbers(table) if tidy is None else (tidy, None)
    notes = [maths.as_text(note) for note in (caption, table.footnote, *table.notes) if note]
    return excel_bytes(frame, notes, formats) if extension == "xlsx" else _parquet_bytes(frame, notes)


def _numbers(table: Pivot) -> tuple[pd.DataFrame, np.ndarray]:
    """A column for each number, at full precision, and the Excel format that rounds each cell."""
    parts, headings = _PARTS[table.view.mcse], table.flat_headings(table.columns)
    stubs, count = len(table.rows), len(parts)
    numbers = np.empty((len(table.entries), count * len(headings)))
    formats = np.empty((len(numbers), stubs + numbers.shape[1]), dtype=object)
    formats[:, :stubs].fill("General")
    # The cells share a few formats, since a text for each would take several times the memory of the numbers.
    places = np.append(table.decimals.clip(0, _MOST_DECIMALS + 1).astype(np.uint8), np.uint8(0))[table.entries]
    rounding = [*(("0." + "0" * own).rstrip(".") for own in range(_MOST_DECIMALS + 1)), "General"]
    for part, name in enumerate(parts):
        is_in_brackets = name == "mcse" and table.view.mcse == "brackets"
        codes = np.array([f'"("{code}")"' if is_in_brackets else code for code in rounding], dtype=object)
        numbers[:, part::count] = np.append(table.numbers[name], np.nan)[table.entries]
        formats[:, stubs + part :: count] = codes[places]
    names = [heading + suffix for heading in headings for suffix in parts.values()]
    return table.beside_stubs(pd.DataFrame(numbers, columns=names, copy=False)), formats


def _parquet_bytes(frame: pd.DataFrame, notes: list[str]) -> bytes:
    names: list[str] = []
    for name in map(str, frame.columns):
        while name in names:
            name += "_"
        names.append(name)
    frame = frame.set_axis(names, axis=1)
    frame = frame.astype({name: TEXT for name, dtype in frame.dtypes.items() if dtype == np.dtype(object)})
    frame.attrs["notes"] = notes
    buffer = io.BytesIO()
    frame.to_parquet(buffer, index=False)
    return buffer.getvalue()
