"""Text that looks the same is made the same, so that filters and joins find an accent however it was stored."""

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd
import pyarrow as pa

from simdash.common.levels import composed

_LAST_ASCII = 127


def composed_column(column: pd.Series) -> pd.Series:
    """The column with its accents composed, or the column itself if that changes nothing."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        found = column.cat.categories.tolist()
    elif isinstance(column.dtype, pd.StringDtype) and not _is_surely_ascii(column):
        found = column.dropna().unique().tolist()
    else:
        return column
    forms = {level: composed(level) for level in found}
    if list(forms.values()) == found:
        return column
    values = column.astype(object).map(forms)
    if isinstance(column.dtype, pd.CategoricalDtype):
        return values.astype(pd.CategoricalDtype(list(dict.fromkeys(forms.values())), column.dtype.ordered))
    return values.astype(column.dtype)


def _is_surely_ascii(column: pd.Series) -> bool:
    """Looks at all the bytes at once, which is many times as fast as looking at each text."""
    texts = pa.array(column)
    contents = (chunk.buffers()[-1] for chunk in (texts.chunks if isinstance(texts, pa.ChunkedArray) else [texts]))
    return all(np.frombuffer(content, np.uint8).max() <= _LAST_ASCII for content in contents if content)


def names_in_one_form(table: pd.DataFrame) -> pd.DataFrame:
    """Names are composed only where both forms occur, since scripts and saved views refer to them as they are."""
    return table.rename(columns=composed) if has_both_forms(table.columns) else table


def has_both_forms(names: Iterable[Hashable]) -> bool:
    """Whether some of these names have their accents composed, and others do not."""
    return len({composed(name) == name for name in names if isinstance(name, str) and not name.isascii()}) > 1
