"""Turns the columns that have a role into arrays of numbers, and says what would not turn."""

import hashlib
import re
from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd

from simdash.column_names import is_message, result_role
from simdash.common.levels import level_label
from simdash.common.numeric import MISSING_MARKS, parse_numbers
from simdash.common.pandas_versions import TEXT
from simdash.common.wording import counted
from simdash.engine.groups import Floats
from simdash.engine.notes import Notes
from simdash.errors import SimdashError, unknown
from simdash.roles import NO_MESSAGE

_BOUND = re.compile(r"\s*([<>≤≥]=?)\s*(\d*\.?\d+(?:[eE][-+]?\d+)?)\s*")
_ANSWERS = {"yes": 1.0, "y": 1.0, "true": 1.0, "t": 1.0, "no": 0.0, "n": 0.0, "false": 0.0, "f": 0.0}


def require_columns(data: pd.DataFrame, names: Iterable[Hashable]) -> None:
    """Raise an error unless the data have exactly one column of each name."""
    columns = list(data.columns)
    for name in names:
        if name not in columns:
            raise unknown("column", name, columns)
        if columns.count(name) > 1:
            raise SimdashError(f"The data have {columns.count(name)} columns called {name!r}. Rename them.")


def result_numbers(column: pd.Series, notes: Notes, alphas: tuple[float, ...] = ()) -> Floats:
    """The column as floats. Given `alphas` it holds p-values, which may be bounds such as '<0.001'."""
    if column.dtype.kind in "mMc":
        raise SimdashError(f"Column {column.name!r} holds dates, times or complex numbers, not results.")
    numbers, is_text = parse_numbers(column)
    if alphas and is_text.any():
        bounds = _decided_bounds(column[is_text], alphas, notes)
        numbers[is_text] = bounds
        is_text[is_text] = np.isnan(bounds)
    if is_text.any():
        example = str(column[is_text].iloc[0])
        if np.isnan(numbers).all():
            raise SimdashError(f"Column {column.name!r} holds text such as {example!r}, not numbers.")
        opening = f"Column {column.name!r} has text such as {example!r} in"
        notes.tally(
            lambda n: f"{opening} {counted(n, 'row')}, where a number belongs. It counts as missing.",
            np.count_nonzero(is_text),
            is_warning=True,
        )
    return numbers


def _decided_bounds(texts: pd.Series, alphas: tuple[float, ...], notes: Notes) -> Floats:
    """For each bound, a p-value on the right side of every alpha; NaN for other text."""
    texts = texts.astype(TEXT)
    stand_ins = {}
    for text in texts.unique():
        if not (match := _BOUND.fullmatch(text)):
            continue
        sign, bound = match[1], float(match[2])
        if sign[0] in ">≥":
            stand_ins[text], decided = bound, bound >= max(alphas)
        else:
            stand_ins[text] = float(np.nextafter(bound, 0)) if sign == "<" else bound
            decided = stand_ins[text] < min(alphas)
        if not decided:
            raise SimdashError(
                f"Column {texts.name!r} has the p-value {text!r}, which may lie on either side of alpha = "
                f"{', '.join(f'{alpha:g}' for alpha in alphas)}. Change alpha, or use exact p-values."
            )
    bounds = texts.map(stand_ins).to_numpy(dtype=np.float64, na_value=np.nan)
    if stand_ins:
        opening = f"Column {texts.name!r} gives a bound such as {next(iter(stand_ins))!r} in"
        notes.tally(
            lambda n: f"{opening} {counted(n, 'row')}. Each is counted on its side of alpha.",
            np.count_nonzero(np.isfinite(bounds)),
        )
    return bounds


def flag_numbers(column: pd.Series, success: object = None) -> Floats:
    """1 for yes, 0 for no and NaN for a gap. Given `success`, that value is yes and every other is no."""
    codes, distinct = pd.factorize(column)
    words = _words(pd.Series(distinct))
    if success == NO_MESSAGE:
        return np.append(words.isna(), 1.0)[codes]
    numbers = np.where(words.isin(_ANSWERS), words.map(_ANSWERS).astype(float), parse_numbers(words)[0])
    if success is not None:
        word = str(success).strip().lower()
        wanted = _ANSWERS.get(word, parse_numbers(pd.Series([word]))[0][0])
        numbers = np.where(words.isna(), np.nan, (numbers == wanted) | (words == word))
    elif (is_odd := words.notna().to_numpy() & ~np.isin(numbers, (0, 1))).any():
        raise SimdashError(
            f"Column {column.name!r} is a flag, so it can only say yes or no, as 1 and 0 or TRUE and FALSE do. It also "
            f"holds {level_label(distinct[is_odd][0])}. For a code of convergence, say which value means success."
        )
    return np.append(numbers, np.nan)[codes]


def extra_kind(column: pd.Series, is_score: bool) -> str:
    """How an extra column is averaged: as a "number", or as the rate of a "flag", an "answer" or any "text"."""
    if column.dtype.kind == "m":
        return "number"
    # An empty column of warnings has the rate 0. An empty column of results has no mean.
    is_named_so = is_message(column.name) and not result_role(column.name)
    holds_messages = not is_score and (column.dtype.kind != "f" or is_named_so)
    if not holds_messages and column.isna().all():
        return "number"
    column = column if column.dtype.kind in "biuf" else column.drop_duplicates()
    numbers, is_text = parse_numbers(column)
    numbers = numbers[~np.isnan(numbers)]
    if len(numbers) and len(numbers) >= is_text.sum():
        return "flag" if np.isin(numbers, (0, 1)).all() else "number"
    words = _words(column).dropna()
    return "answer" if len(words) and words.isin(_ANSWERS).all() else "text"


def extra_numbers(column: pd.Series, kind: str, notes: Notes) -> Floats:
    """An extra column as numbers to average, by its `extra_kind`. Durations are in seconds, and infinity is NaN."""
    name = column.name
    if kind == "text":
        notes.add(f"Column {name!r} is taken as text: its rate is the share of rows that have any.")
        return _words(column).notna().to_numpy(dtype=np.float64)
    if kind == "answer":
        return _words(column).map(_ANSWERS).to_numpy(dtype=np.float64, na_value=np.nan)
    numbers = result_numbers(column.dt.total_seconds() if column.dtype.kind == "m" else column, notes)
    if infinite := int(np.isinf(numbers).sum()):
        notes.tally(lambda n: f"Column {name!r} is infinite in {counted(n, 'row')}, left out of its mean.", infinite)
    return np.where(np.isinf(numbers), np.nan, numbers)


def _words(column: pd.Series) -> pd.Series:
    words = column.astype(TEXT).str.strip().str.lower()
    return words.mask(words.isin(MISSING_MARKS))


def digest_of(table: pd.DataFrame) -> str:
    """Of the names and values, row order included; the same whichever format the table was read from."""
    digest = hashlib.sha256()
    for name, column in table.items():
        digest.update(f"{name}\0".encode())
        if column.dtype.kind in "biuf":
            numbers = column.to_numpy(dtype="<f8", na_value=np.nan)
            digest.update(np.where(np.isnan(numbers), np.nan, numbers).tobytes())
        else:
            codes, texts = pd.factorize(column.astype(TEXT))
            digest.update("\0".join(texts).encode(errors="replace") + codes.astype("<i8").tobytes())
    return digest.hexdigest()
