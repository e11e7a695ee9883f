"""The quick way to read a large CSV file that needs no mending.

pandas reads a file on disk in parallel and without a copy, but lets much pass in silence. So its result is checked,
and at any sign of trouble the careful reader starts afresh.
"""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from simdash import column_names as names
from simdash.common.pandas_versions import EXACT_FLOATS, TEXT, ends_fields_at_zero_bytes, is_text, overlooks_long_lines
from simdash.reading.text.column_types import NUMBER_LIKE, ColumnTyper, matches
from simdash.reading.text.header import Header, find_header, is_number
from simdash.reading.text.joining_parts import joined
from simdash.reading.text.text_notes import levels_alike

SMALLEST_BYTES = 2_000_000
_HEAD_LINES = 20
_BLOCK_BYTES = 1_000_000
_PART_ROWS = 16_384  # pandas gives back the memory for longer parts, and must get it again for each
_GAPS = ["", "NA", "NaN", "nan"]
_SIGNS_OF_TROUBLE = (OSError, ValueError, csv.Error, pd.errors.DtypeWarning)

# Mixed types send a file to the careful reader, so pandas need not warn. This is set once and for this module alone,
# because filters belong to the process, and one set for a while in a visitor's thread could stay.
warnings.filterwarnings("ignore", category=pd.errors.DtypeWarning, module=re.escape(__name__))


def read_plain(source: Path | bytes) -> pd.DataFrame | None:
    """What `read_delimited` would give, if the file is large and it would have no remark. Otherwise None."""
    path = source if isinstance(source, Path) else None
    with suppress(*_SIGNS_OF_TROUBLE):
        if path and not path.is_file():
            return None
        with source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as file:
            return _read(file, path) if _is_large_and_whole(file) else None
    return None


def read_plain_arriving(file: BinaryIO) -> pd.DataFrame | None:
    """The same for a file whose end is still to come, and so is looked at last."""
    with suppress(*_SIGNS_OF_TROUBLE):
        table = _read(file)
        return table if table is not None and _is_large_and_whole(file) else None
    return None


def _is_large_and_whole(file: BinaryIO) -> bool:
    return file.seek(-1, io.SEEK_END) + 1 >= SMALLEST_BYTES and file.read() == b"\n"


def _read(file: BinaryIO, path: Path | None = None) -> pd.DataFrame | None:
    """The table as pandas reads it, or None at any sign that it needs the careful reader."""
    file.seek(0)
    head = b"".join(file.readline(100_000) for _ in range(_HEAD_LINES))
    if not head.endswith(b"\n"):
        return None
    lines = head.decode().splitlines()
    separator = "\t" if "\t" in lines[0] else ","
    title, *rows = csv.reader(lines, delimiter=separator)
    # Semicolons, comments, spaces and escaped names all call for the careful reader.
    plain_names = all(re.fullmatch(r"|[^\W\d]([\w .%@()-]*[\w%)])?", name) for name in title)
    if not plain_names or not 1 < len(set(title)) == len(title) or any(len(row) != len(title) for row in rows):
        return None
    if find_header([title, *rows], len(title)) != Header(title, 0, 1):
        return None
    numeric = [at for at in range(len(title)) if all(row[at] in _GAPS or is_number(row[at]) for row in rows)]
    if not numeric:
        return None
    gaps = {at: [""] if names.is_method(title[at]) else _GAPS for at in numeric}
    options = {"sep": separator, "compression": None, "keep_default_na": False, "na_values": gaps, **EXACT_FLOATS}
    if path:  # pandas 3.1 reads it on several threads
        table = pd.read_csv(path, **options)
    else:
        likely_rows = file.seek(0, io.SEEK_END) * len(lines) // len(head)
        file.seek(0)
        with pd.read_csv(file, chunksize=_PART_ROWS, **options) as parts:
            table = joined(parts, likely_rows)
    if table is None or table.shape[1] != len(title) or not isinstance(table.index, pd.RangeIndex):
        return None
    if ends_fields_at_zero_bytes() and any(b"\0" in block for block in _blocks(file)):
        return None
    if overlooks_long_lines() and _has_long_line(file, separator, len(title)):
        return None
    table = table.set_axis(title, axis="columns")

    for at, name in enumerate(title):
        column = table[name]
        if is_text(column):
            column = table[name] = column.astype(TEXT)
            if not _are_plain_labels(name, pc.unique(pa.array(column))):
                return None
        elif column.dtype not in (np.int64, np.float64, np.bool_):
            return None
        elif column.dtype == np.float64 and not any("." in row[at] for row in rows) and column.abs().max() >= 2**53:
            return None  # whole numbers that a float cannot hold
    # pandas fills a short line with gaps, and keeps a line of separators as a row.
    last = table.iloc[:, -1]
    if last.dtype == np.float64 and last.hasnans and not _has_all_fields(file, table, separator):
        return None
    return table


def _are_plain_labels(name: str, labels: pa.Array) -> bool:
    if labels.null_count or matches(labels, rf"{NUMBER_LIKE}|^#|[\x00\r\n\x{{feff}}]").any():
        return False
    typed = ColumnTyper([], ".", []).typed(name, pa.chunked_array([labels]))
    return typed.tolist() == labels.to_pylist() and not levels_alike(name, labels.to_pylist())


def _blocks(file: BinaryIO) -> Iterator[bytes]:
    file.seek(0)
    while block := file.read(_BLOCK_BYTES):
        yield block


def _has_long_line(file: BinaryIO, separator: str, columns: int) -> bool:
    no_marks = bytes(set(range(256)) - set(f'{separator}"\n'.encode()))
    marks = b"".join(block.translate(None, no_marks) for block in _blocks(file))
    unquoted = re.sub(rb'"[^"\n]*"', b"", marks.replace(b'""', b""))
    return separator.encode() * columns in unquoted


def _has_all_fields(file: BinaryIO, table: pd.DataFrame, separator: str) -> bool:
    found = 0
    for block in _blocks(file):
        found += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord(separator)))
    for name in table.columns[[isinstance(dtype, pd.StringDtype) for dtype in table.dtypes]]:
        tally = table[name].value_counts()
        found -= sum(label.count(separator) * times for label, times in tally.items())
    return (
        found == (len(table) + 1) * (table.shape[1] - 1)
        and not table[table.iloc[:, -1].isna()].isna().all(axis=1).any()
    )
