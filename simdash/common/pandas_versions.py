"""What differs between versions of pandas: the type of text columns, copies on writing, and the reading of CSV."""

import io
from collections.abc import Mapping
from functools import cache
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa

_VERSION = tuple(map(int, pd.__version__.split(".")[:2]))
#: What pandas 3 calls "str". Before that, "str" turns a missing value into the word "None".
TEXT: Any = pd.StringDtype("pyarrow", na_value=np.nan) if _VERSION >= (2, 3) else pd.StringDtype("pyarrow_numpy")
#: Options with which `read_csv` keeps the last digit of a number.
EXACT_FLOATS: dict[str, Any] = {} if _VERSION >= (3, 1) else {"float_precision": "round_trip"}
Frame = TypeVar("Frame", pd.DataFrame, pd.Series)


@cache
def ends_fields_at_zero_bytes() -> bool:
    """Whether `read_csv` drops the rest of a field after a zero byte, and so reads a damaged 12 as 1."""
    return bool(pd.read_csv(io.BytesIO(b"a\n1\x002\n"))["a"].iloc[0] == 1)


@cache
def overlooks_long_lines() -> bool:
    """Whether `read_csv`, which works in parts, drops the surplus fields of a line with which a part begins."""
    try:
        with pd.read_csv(io.BytesIO(b"a,b\n1,2\n1,2\n1,2,3\n"), chunksize=2) as parts:
            return bool(list(parts))
    except pd.errors.ParserError:
        return False


def snapshot(table: Frame) -> Frame:
    """A copy that later changes to either side do not reach. In pandas 3 it costs nothing."""
    return table.copy(deep=_VERSION < (3, 0))


def in_pandas(data: Any, types: Mapping[Any, Any] | None = None) -> Any:
    """An Arrow table or column in pandas, with its text as `TEXT` and other `types` as given."""
    text = {} if _VERSION >= (3, 0) else dict.fromkeys((pa.string(), pa.large_string()), TEXT)
    return data.to_pandas(types_mapper=(text | dict(types or {})).get)


def is_text(column: pd.Series) -> bool:
    """Whether it holds text and nothing else. Pandas 2 keeps text as objects."""
    is_objects = column.dtype == object and pd.api.types.infer_dtype(column) == "string"
    return is_objects or isinstance(column.dtype, pd.StringDtype)
