"""Parquet, Feather, Stata, SPSS and SAS: formats that hold one typed table."""

import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from simdash import limits
from simdash.common.pandas_versions import in_pandas
from simdash.reading.budget import BYTES_PER_CELL, Budget
from simdash.reading.formats.value_labels import labelled
from simdash.reading.runs.manifest import MANIFEST, SPANS

_WITHOUT_VIEWS = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary()}


def from_arrow(table: pa.Table) -> pd.DataFrame:
    """An Arrow table as a DataFrame, with decimals as floats and Polars' types made fit for pandas."""
    limits.COLUMNS.check_count(table.num_columns, "A table")
    for place, field in enumerate(table.schema):
        # Decimals go by way of text, which gives the nearest float.
        as_text, plain = _plain_type(field.type, pa.string()), _plain_type(field.type, pa.float64())
        if plain != field.type:
            table = table.set_column(place, field.name, table.column(place).cast(as_text).cast(plain))
    return in_pandas(table)


def _plain_type(kind: pa.DataType, for_decimals: pa.DataType) -> pa.DataType:
    """Pandas takes neither Polars' views nor its unsigned codes, however deep in a list or a struct they lie."""

    def plain(field: pa.Field) -> pa.Field:
        return field.with_type(_plain_type(field.type, for_decimals))

    if pa.types.is_decimal(kind):
        return for_decimals
    if pa.types.is_dictionary(kind):
        values = pa.string() if kind.value_type == pa.string_view() else kind.value_type
        return pa.dictionary(pa.int32(), values, kind.ordered)
    if pa.types.is_struct(kind):
        return pa.struct([plain(field) for field in kind])
    if pa.types.is_large_list(kind):
        return pa.large_list(plain(kind.value_field))
    if pa.types.is_list(kind) or pa.types.is_fixed_size_list(kind):
        return pa.list_(plain(kind.value_field), getattr(kind, "list_size", -1))
    return _WITHOUT_VIEWS.get(kind, kind)


def read_parquet(content: bytes, budget: Budget, notes: list[str]) -> pd.DataFrame:
    """The table in a Parquet file, whose size is checked against the budget before it is unpacked."""
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
    about = file.metadata
    limits.COLUMNS.check_count(about.num_columns, "A table")
    if SPANS in (about.metadata or {}):
        notes.append(
            f"This is a chunk of a run without its {MANIFEST}, so failed trials are not counted against each "
            "method. Open the whole run folder, or a zip of it."
        )
    stored = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    # A run of equal values is stored in a few bytes, so count the cells too.
    budget.check(max(stored, about.num_rows * about.num_columns * BYTES_PER_CELL))
    return _gather(file.iter_batches(), file.schema_arrow, budget)


def read_feather(content: bytes, budget: Budget) -> pd.DataFrame:
    """The table in a Feather file of either version, or in an Arrow IPC stream, within the budget."""
    import pyarrow.dataset
    import pyarrow.feather

    if content.startswith(b"FEA1"):  # the first version, which has no compression
        return from_arrow(pyarrow.feather.read_table(pa.BufferReader(content)))
    if not content.startswith(b"ARROW1"):
        stream = pa.ipc.open_stream(content)
        return _gather(stream, stream.schema, budget)
    file = pa.ipc.open_file(content)
    rows = pyarrow.dataset.IpcFileFormat().make_fragment(pa.py_buffer(content)).count_rows()
    budget.check(rows * len(file.schema) * BYTES_PER_CELL)
    return _gather(map(file.get_batch, range(file.num_record_batches)), file.schema, budget)


def _gather(batches: Any, schema: pa.Schema, budget: Budget) -> pd.DataFrame:
    kept = []
    for batch in batches:
        budget.spend(batch.get_total_buffer_size())
        batch.validate(full=True)
        kept.append(batch)
    return from_arrow(pa.Table.from_batches(kept, schema))


def statistical_format(content: bytes, extension: str) -> str | None:
    """pyreadstat's name for the format of `content`, if it is one of Stata's, SPSS's or SAS's."""
    old_stata = len(content) > 3 and 102 <= content[0] <= 115 and content[1] in (1, 2) and content[2] == 1
    if content.startswith(b"<stata_dta>") or old_stata:
        return "dta"
    if content.startswith((b"$FL2", b"$FL3")):
        return "sav"
    if content.startswith(b"HEADER RECORD*******LIB"):
        return "xport"
    if content[12:20] == b"\xc2\xea\x81\x60\xb3\x14\x11\xcf":
        return "sas7bdat"
    return "por" if extension == ".por" else None


def read_statistical(content: bytes, kind: str, encoding: str | None, budget: Budget, notes: list[str]) -> pd.DataFrame:
    """The table in a Stata, SPSS or SAS file, with value labels as levels. `kind` is pyreadstat's name."""
    import pyreadstat

    read = getattr(pyreadstat, f"read_{kind}")
    options = {"encoding": encoding} if encoding and kind != "por" else {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        path.write_bytes(content)
        _, about = read(str(path), metadataonly=True, **options)
        limits.COLUMNS.check_count(about.number_columns, "A table")
        budget.spend((about.number_rows or 0) * about.number_columns * BYTES_PER_CELL)
        table, about = read(str(path), **options)
    for name, labels in about.variable_value_labels.items():
        table[name] = labelled(table[name], labels, notes)
    return table
