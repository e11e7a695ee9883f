"""The levels of a factor: what they are, their order and how they read. Decided here alone."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from natsort import index_natsorted, ns
from numpy.typing import NDArray

from simdash.common.codes import run_starts
from simdash.common.pandas_versions import TEXT
from simdash.errors import SimdashError, unknown

MISSING_LABEL = "(missing)"
# Beyond this many levels a column is a measurement, and tidying each value would only cost time.
_MOST_TIDIED = 100_000


@dataclass(frozen=True, eq=False)
class Factor:
    """A column as ordered levels and a code for each row. A missing value is the last level."""

    name: Hashable
    levels: pd.Index
    codes: NDArray[Any]
    #: What a figure calls the column and its levels, and each level's place there, if the user has said.
    title: str | None = None
    renamed: tuple[str, ...] | None = None
    rank: NDArray[np.intp] | None = None

    @classmethod
    def of(cls, column: pd.Series) -> "Factor":
        """The column's levels in their natural order, with floats that differ only by rounding error merged."""
        starts = run_starts(column)
        try:
            codes, found = _factorize(column if starts is None else column.iloc[starts])
        except TypeError:
            raise SimdashError(f"Column {column.name!r} holds lists or other values that are no levels.") from None
        if found.dtype.kind == "f" and len(found) <= _MOST_TIDIED:
            merged, found = pd.factorize(_without_float_noise(found), use_na_sentinel=False)
        elif found.dtype.kind == "O" and any(_is_decomposed(level) for level in found.tolist()):
            merged, found = _with_composed_accents(found)
        else:
            merged = np.arange(len(found))
        order = _level_order(found)
        rank = np.empty(len(order), dtype=np.min_scalar_type(-len(order) - 1))
        rank[order] = np.arange(len(order))
        codes = rank[merged][codes]
        return cls(
            column.name, found[order], codes if starts is None else codes.repeat(np.diff(starts, append=len(column)))
        )

    def __len__(self) -> int:
        return len(self.levels)

    @cached_property
    def labels(self) -> list[str]:
        """The shortest way to write the levels that keeps them apart, even 1 from "1"."""
        for write in (_short_label, level_label):
            labels = [write(level) for level in self.levels]
            if len(set(labels)) == len(labels):
                return labels
        return [repr(plain(level)) for level in self.levels]

    @property
    def shown_name(self) -> str:
        """What a figure calls the column: the user's title, or else its own name."""
        return str(self.name) if self.title is None else self.title

    @property
    def shown_labels(self) -> Sequence[str]:
        """What a figure calls the levels: the user's names for them, or else `labels`."""
        return self.renamed or self.labels

    def presented(self, title: str | None, levels: Iterable[tuple[Any, str | None]]) -> "Factor":
        """With these levels first, in this order, each under its new name if it has one."""
        names = {self.code_of(level): name for level, name in levels}
        if not names:
            return replace(self, title=title, renamed=None, rank=None)
        renamed = tuple(names.get(code) or label for code, label in enumerate(self.labels))
        if len(set(renamed)) < len(renamed):
            raise SimdashError(f"Two levels of {self.name!r} would have the same name.")
        order = [*names, *(code for code in range(len(self)) if code not in names)]
        return replace(self, title=title, renamed=renamed, rank=np.argsort(order))

    @cached_property
    def numbers(self) -> NDArray[np.float64] | None:
        """The levels as positions on an axis, if all are distinct finite numbers."""
        numbers = _as_numbers(self.levels)
        if numbers is None or not np.isfinite(numbers).all() or len(np.unique(numbers)) < len(numbers):
            return None
        return numbers

    def take(self, rows: NDArray[Any]) -> "Factor":
        """The factor for some of its rows. Every level stays, even if no row has it."""
        return replace(self, codes=self.codes[rows])

    def values(self) -> pd.Index:
        """Each row's level, as a value and not as a code."""
        return self.levels.take(self.codes)

    @cached_property
    def _codes_by_value(self) -> dict[Any, int]:
        return {plain(level): code for code, level in reversed(list(enumerate(self.levels)))}

    def has(self, level: Hashable) -> bool:
        """Whether this plain value is one of its levels."""
        return composed(level) in self._codes_by_value

    def code_of(self, level: object) -> int:
        """The code of a level given by its value or by its label."""
        level = composed(plain(level))
        if isinstance(level, Hashable) and level in self._codes_by_value:
            return self._codes_by_value[level]
        for text in (level_label(level), repr(level)):
            if text in self.labels:
                return self.labels.index(text)
        raise unknown(f"level of {self.name!r} called", level, self.labels)


def plain(value: Any) -> Any:
    """A level or a column name as a JSON-ready Python value."""
    if isinstance(value, tuple | list):
        return tuple(plain(part) for part in value)
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return None
    if isinstance(value, np.floating):
        return float(str(value))
    if isinstance(value, np.generic):
        value = value.item()
    return value if isinstance(value, str | int | float) else str(value)


def composed(value: Any) -> Any:
    """Text in Unicode's composed form, since "é" is one character as it is typed and two in a name from macOS."""
    return unicodedata.normalize("NFC", value) if isinstance(value, str) else value


def as_tuple(value: Any) -> tuple[Any, ...]:
    """None, one value or several, as a tuple."""
    if value is None:
        return ()
    if isinstance(value, Iterable) and not isinstance(value, str):
        return tuple(plain(item) for item in value)
    return (plain(value),)


def level_label(level: object) -> str:
    """A level as text: 50 for 50.0, up to ten digits otherwise, and a visible mark if it is missing or empty."""
    level = plain(level)
    if level is None:
        return MISSING_LABEL
    if isinstance(level, float):
        return str(int(level)) if level.is_integer() and abs(level) < 1e15 else f"{level:.10g}"
    return str(level) or '""'


def _short_label(level: object) -> str:
    """A third reads 0.3333; a number that someone may have typed stays whole."""
    number = plain(level)
    is_endless = isinstance(number, float) and abs(number) < 1000 and float(f"{number:.6g}") != number
    return f"{number:.4g}" if is_endless else level_label(level)


def _factorize(column: pd.Series) -> tuple[NDArray[np.intp], pd.Index]:
    codes, found = pd.factorize(column)
    if len(codes) and codes.min() < 0:
        return pd.factorize(column, use_na_sentinel=False)
    return codes, found


def _is_decomposed(level: object) -> bool:
    return isinstance(level, str) and not unicodedata.is_normalized("NFC", level)


def _with_composed_accents(found: pd.Index) -> tuple[NDArray[np.intp], pd.Index]:
    levels = pd.Index([composed(level) for level in found], dtype=object)
    if isinstance(found, pd.CategoricalIndex):
        levels = pd.CategoricalIndex(levels, list(dict.fromkeys(map(composed, found.categories))), found.ordered)
    else:
        levels = levels.astype(found.dtype)
    return pd.factorize(levels, use_na_sentinel=False)


def _without_float_noise(found: pd.Index) -> pd.Index:
    """0.30000000000000004 and a float32 0.1 become the short decimals that were meant; 1/3 stays."""
    values = found.to_numpy(dtype=getattr(found.dtype, "numpy_dtype", found.dtype), na_value=np.nan)
    tidied = []
    for value in values:
        number = float(str(value))
        short = float(f"{number:.10g}")
        is_noise = not number.is_integer() and abs(short - number) <= 1e-14 * abs(number)
        tidied.append(short if is_noise else number)
    return pd.Index(tidied, dtype=np.float64)


def _as_numbers(levels: pd.Index) -> NDArray[np.float64] | None:
    if isinstance(levels, pd.CategoricalIndex):
        levels = pd.Index(levels.to_numpy())
    if levels.dtype.kind in "iuf":
        return levels.to_numpy(dtype=np.float64, na_value=np.nan)
    if levels.dtype.kind != "O":
        return None
    numbers = pd.to_numeric(levels.astype(TEXT), errors="coerce").to_numpy(dtype=np.float64)
    return numbers if (np.isnan(numbers) == levels.isna()).all() else None


def _level_order(found: pd.Index) -> NDArray[np.intp]:
    missing = np.asarray(found.isna())
    present = found[~missing]
    if present.dtype.kind in "biufmM":
        order = present.argsort()
    elif (numbers := _as_numbers(present)) is not None:
        order = np.lexsort((present.astype(TEXT).to_numpy(dtype=str), numbers))
    elif isinstance(present, pd.CategoricalIndex):
        order = np.argsort(present.codes)
    else:
        texts = np.array([str(level) for level in present], dtype=object)
        alphabetical = np.argsort(texts)  # settles ties, such as "a" and "A", whatever the row order
        order = alphabetical[index_natsorted(texts[alphabetical], alg=ns.FLOAT | ns.NOEXP | ns.IGNORECASE)]
    return np.concatenate([np.flatnonzero(~missing)[order], np.flatnonzero(missing)])


def typed_labels(labels: Sequence[str]) -> NDArray[Any]:
    """Distinct labels as numbers, if they all are numbers and stay distinct. Otherwise as they are."""
    if all(re.fullmatch(r"[-+]?(\d{1,15}(\.\d*)?|\.\d+)([eE][-+]?\d{1,2})?", label, re.ASCII) for label in labels):
        numbers = np.array(list(map(float, labels)))
        if len(set(numbers.tolist())) == len(labels):
            return numbers.astype(np.int64) if all(label.lstrip("+-").isdigit() for label in labels) else numbers
    return np.array(labels, dtype=object)
