"""The quick way to read a large CSV file that needs no mending.

pandas reads a file on disk in parallel and without a copy, but lets much pass in silence. So its result is checked,
and at any sign of trouble the careful reader starts afresh.
"""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from simdash import column_names as names
from simdash.common.pandas_versions import EXACT_FLOATS, TEXT, ends_fields_at_zero_bytes, is_text
from simdash.reading.text.column_types import NUMBER_LIKE, ColumnTyper, matches
from simdash.reading.text.header import Header, find_header, is_number
from simdash.reading.text.text_notes import levels_alike

SMALLEST_BYTES = 2_000_000
_HEAD_LINES = 20
_BLOCK_BYTES = 1_000_000
_GAPS = ["", "NA", "NaN", "nan"]

# Mixed types send a file to the careful reader, so pandas need not warn. This is set once and for this module alone,
# because filters belong to the process, and one set for a while in a visitor's thread could stay.
warnings.filterwarnings("ignore", category=pd.errors.DtypeWarning, module=re.escape(__name__))


def read_plain(source: Path | bytes) -> pd.DataFrame | None:
    """What `read_delimited` would give, if the file is large and it would have no remark. Otherwise None."""
    try:
        if isinstance(source, Path) and not source.is_file():
            return None
        with source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as file:
            if file.seek(-1, 2) + 1 < SMALLEST_BYTES or file.read() != b"\n":
                return None
            file.seek(0)
            head = b"".join(file.readline(100_000) for _ in range(_HEAD_LINES))
            return _read(source, file, head.decode().splitlines()) if head.endswith(b"\n") else None
    except (OSError, ValueError, csv.Error, pd.errors.DtypeWarning):
        return None


def _read(source: Path | bytes, file: BinaryIO, lines: list[str]) -> pd.DataFrame | None:
    """The table as pandas reads it, or None at any sign that it needs the careful reader. `lines` are its first."""
    separator = "\t" if "\t" in lines[0] else ","
    title, *rows = csv.reader(lines, delimiter=separator)
    # Semicolons, comments, spaces and escaped names all call for the careful reader.
    plain_names = all(re.fullmatch(r"|[^\W\d]([\w .%@()-]*[\w%)])?", name) for name in title)
    if not plain_names or not 1 < len(set(title)) == len(title) or any(len(row) != len(title) for row in rows):
        return None
    if find_header([title, *rows], len(title)) != Header(title, 0, 1):
        return None
    if ends_fields_at_zero_bytes() and any(b"\0" in block for block in _blocks(file)):
        return None
    numeric = [at for at in range(len(title)) if all(row[at] in _GAPS or is_number(row[at]) for row in rows)]
    gaps = {at: [""] if names.is_method(title[at]) else _GAPS for at in numeric}
    file.seek(0)
    given = source if isinstance(source, Path) else file  # pandas 3.1 reads a path on several threads
    table = pd.read_csv(given, sep=separator, compression=None, keep_default_na=False, na_values=gaps, **EXACT_FLOATS)
    if not numeric or table.shape[1] != len(title) or not isinstance(table.index, pd.RangeIndex):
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
        elif column.dtype == np.float64 and not any("." in row[at] for row in rows) and column.abs().max() > 2**53:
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
