"""One file to one table. The format is told by the content, since names are often wrong or absent."""

import re
import zipfile
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd

from simdash.errors import SimdashError
from simdash.reading.budget import Budget
from simdash.reading.file_tables import open_table
from simdash.reading.formats import arrays, binary, unread, workbooks
from simdash.reading.formats.json_files import is_json, json_tables
from simdash.reading.formats.r.files import is_r, r_tree
from simdash.reading.offered_tables import OfferedTable, Tables
from simdash.reading.runs.manifest import Manifest
from simdash.reading.shapes.finding_tables import tables_in
from simdash.reading.sources import NO_PICKLE, PICKLES, extension
from simdash.reading.text.decoding import to_utf8
from simdash.reading.text.delimited import read_delimited
from simdash.reading.text.logs import unless_error_log
from simdash.reading.text.markdown import is_markdown, markdown_tables


@dataclass(frozen=True)
class Options:
    """What the user chose for one call of `read`, and what its files share while they are read."""

    table: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    budget: Budget = field(default_factory=Budget)
    #: The table to take if none is asked for and the file has it: that of the files before.
    usual_table: str | None = None


@dataclass(frozen=True)
class Loaded:
    """A table as it was read, with the notes for the user and what else its file offers."""

    data: pd.DataFrame
    notes: tuple[str, ...] = ()
    tables: tuple[str, ...] = ()  # every named table in the file
    table: str | None = None  # the one that was read
    run: Manifest | None = None  # if the table is a run of `simulate`
    beside: Mapping[Hashable, Any] = field(default_factory=dict)  # the single values beside the table
    #: If no table was asked for, the others that could well be the results instead, the likeliest first.
    rivals: tuple[str, ...] = ()
    #: Words such as "120 rows and the columns a and b", for each named table that was read.
    shapes: Mapping[str, str] = field(default_factory=dict)


def read_table(name: str, content: bytes, archive: zipfile.ZipFile | None, options: Options) -> Loaded:
    """The chosen table in the uncompressed `content`. `archive` is given for a workbook or an .npz."""
    notes: list[str] = []
    kind, find = _format(name, content, archive, options, notes)
    with _reported(kind):
        opened = open_table(name, find(), options.table, options.usual_table, notes)
    return Loaded(
        opened.data,
        tuple(notes),
        opened.tables,
        opened.table,
        beside=opened.offer.beside,
        rivals=opened.rivals,
        shapes=opened.shapes,
    )


def _format(
    name: str, content: bytes, archive: zipfile.ZipFile | None, options: Options, notes: list[str]
) -> tuple[str, Callable[[], Tables]]:
    """What to call the format if its library fails, or "" for our own readers, and a function that lists its tables."""
    budget = options.budget
    if extension(name) in PICKLES or re.match(rb"\x80[\x02-\x05]", content):
        raise SimdashError(f"It is a pickle. {NO_PICKLE}")
    if content.startswith(arrays.NPY) or (archive is not None and arrays.is_npz(archive)):
        return "NumPy data", lambda: tables_in(arrays.numpy_tree(content, archive, notes), ".", budget, notes)
    if arrays.is_mat(content):
        return "MATLAB data", lambda: tables_in(arrays.mat_tree(content, budget, notes), ".", budget, notes)
    if archive is not None or content.startswith(b"\xd0\xcf\x11\xe0"):
        if archive is not None:
            with _reported("a workbook"):
                workbooks.check_extent(archive, budget)
        return "a workbook", partial(workbooks.workbook_tables, content, options.decimal, notes)
    if content.startswith(b"PAR1") and not content[4:5].isalnum() and content[4:5] not in b",;\t _":
        return "Parquet", lambda: {"": OfferedTable(partial(binary.read_parquet, content, budget, notes))}
    if content.startswith((b"ARROW1\0", b"FEA1\0", b"\xff\xff\xff\xff")):
        return "Feather", lambda: {"": OfferedTable(partial(binary.read_feather, content, budget))}
    if is_r(content):
        return "", lambda: tables_in(r_tree(content, options.encoding, budget, notes), "$", budget, notes)
    if kind := binary.statistical_format(content, extension(name)):
        read = partial(binary.read_statistical, content, kind, options.encoding, budget, notes)
        called = {"dta": "Stata data", "sav": "SPSS data", "por": "SPSS data"}.get(kind, "SAS data")
        return called, lambda: {"": OfferedTable(read)}
    unread.refuse_binary(content, extension(name))

    text = to_utf8(content, options.encoding, notes)
    if not re.search(rb"\S", text):
        raise SimdashError("It is empty. If a job wrote it, run that job again or remove the file.")
    if re.match(rb"(?i)\s*<(!doctype|html|table\b|\?xml)", text[:1000]):
        raise SimdashError("It is a web page or XML, not a table. If it was downloaded, fetch the raw file.")
    if text.startswith(b"version https://git-lfs"):
        raise SimdashError("It is a Git LFS pointer and not the data. Fetch the file with `git lfs pull`.")
    unread.refuse_text(text)
    if fenced := re.match(rb"\s*```\w*\r?\n", text[:100]):  # pasted with its Markdown fence
        text = text[fenced.end() :].rstrip().removesuffix(b"```")
    if is_json(text):
        return "JSON", partial(json_tables, text, options.decimal, budget, notes)
    if is_markdown(text):
        return "", partial(markdown_tables, text, options.decimal, notes)
    delimited = partial(read_delimited, text, options.decimal, notes)
    return "", lambda: {"": OfferedTable(partial(unless_error_log, delimited, text))}


@contextmanager
def _reported(kind: str) -> Iterator[None]:
    """Turn whatever a format's library raises on a damaged file into a plain message."""
    try:
        yield
    except (SimdashError, KeyboardInterrupt, SystemExit, ImportError, Warning):
        raise
    except BaseException as error:  # a panic in a Rust library is no Exception
        if not kind:
            raise
        detail = str(error).partition("\n")[0][:120] or type(error).__name__
        advice = "It may be damaged or cut short: copy or save it again."
        if isinstance(error, NotImplementedError):  # as Arrow says of Polars' integers of 128 bits
            advice = "It uses something that is not supported: save it again with columns of plain numbers and text."
        raise SimdashError(f"It looks like {kind} but cannot be read ({detail}). {advice}") from error
