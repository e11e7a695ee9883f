"""Charges the text that steps make to its limit, before that text is built."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from simdash import limits
from simdash.common.pandas_versions import TEXT

_charges: ContextVar[list[int]] = ContextVar("charges")


@contextmanager
def one_allowance() -> Iterator[None]:
    """All text made within counts together, so that many steps get no more than one."""
    token = _charges.set(_charges.get([]))
    try:
        yield
    finally:
        _charges.reset(token)


def sizes_of(text: pd.Series) -> np.ndarray:
    """The bytes that each row has or would have. A categorical holds each of its levels only once so far."""
    if isinstance(text.dtype, pd.CategoricalDtype):
        return np.append(sizes_of(pd.Series(text.cat.categories, dtype=object)), 0)[text.cat.codes]
    return pc.binary_length(pa.array(text, pa.large_string(), from_pandas=True)).fill_null(0).to_numpy()


def charge(size: int) -> None:
    """Count these bytes, and refuse them if they bring the total over the limit."""
    charges = _charges.get([])
    charges.append(int(size))
    megabytes = sum(charges) / limits.MEGABYTE
    limits.MADE_TEXT.check(megabytes, f"Text of {megabytes:,.1f} MB")


def written_out(text: pd.Series) -> pd.Series:
    """A copy in which each row holds its own text."""
    charge(sizes_of(text).sum())
    return text.astype(TEXT).reset_index(drop=True)


def pasted(parts: list[pd.Series]) -> pd.Series:
    """The parts put together in each row, and missing where one of them is."""
    sizes = sum(map(sizes_of, parts), np.zeros(len(parts[0]), dtype=np.int64))
    longest = sizes.max(initial=0)
    limits.CHARACTERS.check(longest, f"Pasted text of {longest:,} bytes in one row")
    charge(sizes.sum())
    whole = parts[0].astype(TEXT).reset_index(drop=True)
    for part in parts[1:]:
        whole = whole + part.astype(TEXT).reset_index(drop=True)
    return whole
