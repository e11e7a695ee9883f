"""Columns of text to numbers, flags or labels, without losing what fits none of them."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from simdash import column_names as names
from simdash.common.numeric import MISSING_MARKS
from simdash.common.pandas_versions import in_pandas
from simdash.errors import SimdashError

_EXPONENT = r"([eEdD][-+]?\d+)?"
_BOUND = r"(?:[<>≤≥]=? ?)?"
NUMBER = rf"^[-+]?((\d+\.?\d*|\.\d+){_EXPONENT}|(?i:inf|infinity))$"
_NUMBER = re.compile(NUMBER, re.ASCII)
_SPACES = " '’\xa0\u202f"  # what else groups thousands
_GROUPED = rf"[1-9]\d{{0,2}}((,\d{{3}})+(\.\d+)?|(\.\d{{3}})+(,\d+)?|([{_SPACES}]\d{{3}})+([.,]\d+)?)"
# Also "0,5", "1 234.5", "<0.001" and a Unicode minus.
NUMBER_LIKE = rf"^{_BOUND}[-+−–]?((\d+\.?\d*|\d*[.,]\d+)([eEdD][-+−]?\d+)?|{_GROUPED}|(?i:inf|infinity)|∞)$"
_COMMA_DECIMAL = rf"^{_BOUND}[-+]?(\d*|[1-9]\d{{0,2}}(\.\d{{3}})+),\d+{_EXPONENT}$"
_POINT_DECIMAL = rf"^{_BOUND}[-+]?(\d*|[1-9]\d{{0,2}}(,\d{{3}})+)\.\d+{_EXPONENT}$"
_COMMA_GROUPED = r"^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$"
_POINT_GROUPED = r"^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?$"
_MARKED_NEGATIVE = r"^(?:\((\d[\d.,]*)\)|(\d*[.,]\d+)-)$"
# What spreadsheets would run as a formula is saved behind an apostrophe.
ESCAPED = r"^'([=+\-@\t\r])"
_WORD_MARKS = ["none", "null"]
_FEW = 20


def matches(values: pa.Array, pattern: str) -> np.ndarray:
    """In which values the regular expression is found. A null has no match."""
    return np.asarray(pc.match_substring_regex(values, pattern).fill_null(False), dtype=bool)


def is_among(values: pa.Array, lowercase: Sequence[str]) -> np.ndarray:
    """Which values are one of these words, in whatever case."""
    return np.asarray(pc.is_in(pc.utf8_lower(values), pa.array(lowercase, values.type)), dtype=bool)


def is_mark(values: pa.Array) -> np.ndarray:
    """Which values are one of the ways of writing 'missing'."""
    return is_among(values, sorted(MISSING_MARKS))


def _replace(values: pa.Array, where: np.ndarray, pattern: str, by: str) -> pa.Array:
    if not where.any():
        return values
    return pc.if_else(pa.array(where), pc.replace_substring_regex(values, pattern, by), values)


def _narrow(text: pa.Array) -> pa.Array:
    """Numbers typed in full-width digits, in ordinary ones."""
    wide = matches(text, "^[-+－＋]?[０-９][０-９．，－＋eE.,+-]*$")
    return pc.if_else(pa.array(wide), pc.utf8_normalize(text, "NFKC"), text) if wide.any() else text


class ColumnTyper:
    """Gives the text columns of one table their types, with one decimal mark for all of them."""

    def __init__(
        self,
        columns: Sequence[pa.ChunkedArray],
        decimal: str | None,
        notes: list[str],
        *,
        usual: str | None = None,
    ) -> None:
        """`usual` is the mark to assume, with a note, where the values leave it open."""
        self.notes = notes
        self.given = decimal is not None
        self.decimal = decimal or _decimal_mark(columns)
        self.usual = usual

    def typed(self, name: str, column: pa.ChunkedArray) -> pd.Series:
        """The column as numbers or flags if every value is one or is missing, and otherwise as trimmed text."""
        if (plain := self._plain_numbers(name, column)) is not None:
            return plain
        encoded = pc.dictionary_encode(column.fill_null("").cast(pa.large_string()).combine_chunks())
        values = self._typed_values(name, encoded.dictionary)
        column = values.take(encoded.indices)
        if pa.types.is_boolean(column.type) and column.null_count:
            return in_pandas(column, {pa.bool_(): pd.BooleanDtype()})
        return in_pandas(column)

    def _plain_numbers(self, name: str, column: pa.ChunkedArray) -> pd.Series | None:
        """The quick way, for a column of numbers as programs write them."""
        if names.is_method(name):
            return None
        # In Python, because Arrow compiles a pattern anew for each of what may be thousands of columns.
        head = [text or "" for text in column.slice(0, 50).to_pylist()]
        if not all(_NUMBER.fullmatch(text) or text.lower() in MISSING_MARKS for text in head):
            return None
        whole = not re.search("[.eEnN]", "".join(head))
        if not whole and self.decimal == ",":
            return None
        gaps = pc.less_equal(pc.binary_length(column), 2)
        if pc.any(gaps).as_py():
            gaps = pc.is_in(column, pa.array(["", "NA"], column.type))
            column = pc.if_else(gaps, pa.scalar(None, column.type), column) if pc.any(gaps).as_py() else column
        try:
            numbers = column.cast(pa.int64() if whole else pa.float64())
        except pa.ArrowInvalid:
            return None
        if column.null_count == len(column) or (whole and column.null_count and not _fit_float(numbers)):
            return None
        return in_pandas(numbers)

    def _typed_values(self, name: str, distinct: pa.Array) -> pa.Array:
        """A column's distinct texts as numbers, flags or labels, with null for marks of missing values."""
        text = pc.utf8_trim_whitespace(distinct)
        missing = is_mark(text)
        blank = np.asarray(pc.equal(text, ""), dtype=bool)
        if not names.is_method(name):
            text = self._standard(name, self._signed(name, _narrow(text)))
        numeric = matches(text, NUMBER_LIKE)
        kept = missing & ~blank & self._marks_are_labels(name, text, missing, numeric)
        values = pc.if_else(pa.array(missing & ~kept), pa.scalar(None, text.type), text)

        if not kept.any():
            if (matches(text, NUMBER) | missing).all() and (numbers := _numbers(values)) is not None:
                return numbers
            if (is_among(text, ["true", "false"]) | missing).all():
                return pc.equal(pc.utf8_lower(values), "true")
        if not numeric.any():
            self._note_merged(name, distinct, values)
        return pc.replace_substring_regex(values, ESCAPED, r"\1")

    @staticmethod
    def _marks_are_labels(name: str, text: pa.Array, missing: np.ndarray, numeric: np.ndarray) -> np.ndarray:
        """Where 'NA' or 'None' is a level, such as the name of a method, and not a gap."""
        words = is_among(text, _WORD_MARKS)
        if names.is_method(name):
            return np.ones(len(text), dtype=bool)
        is_result = names.result_role(name) is not None and (numeric.any() or missing.all())
        if is_result or numeric.sum() > _FEW or is_among(text, ["true", "false"]).any():
            return np.zeros(len(text), dtype=bool)
        if names.is_outcome(name):  # `error` may be "none" or "normal", and a `warning` of NA is no warning
            return np.asarray(pc.equal(text, "none"), dtype=bool)
        return words if (numeric | missing).all() else np.ones(len(text), dtype=bool)

    def _signed(self, name: str, text: pa.Array) -> pa.Array:
        """A spreadsheet's (1.5) and 1.5- as -1.5. Left as text, only the negative estimates would go missing."""
        marked = matches(text, _MARKED_NEGATIVE)
        if not marked.any() or not matches(text, r"^[\d.,]+$").any() or matches(text, r"^[-−][\d.,]").any():
            return text
        example = text[int(np.argmax(marked))].as_py()
        self.notes.append(f"In column {name!r}, values such as {example!r} were read as negative numbers.")
        return _replace(text, marked, _MARKED_NEGATIVE, r"-\1\2")

    def _standard(self, name: str, text: pa.Array) -> pa.Array:
        """Numbers respelt with a plain minus, a decimal point and no grouping."""
        numeric = matches(text, NUMBER_LIKE)
        if not numeric.any():
            return text
        text = _replace(text, numeric & matches(text, "[−–]"), "[−–]", "-")
        text = _replace(text, numeric & matches(text, "∞"), "∞", "inf")
        grouped = numeric & matches(text, rf"^[-+]?\d{{1,3}}[{_SPACES}]\d")
        text = _replace(text, grouped, f"[{_SPACES}]", "")
        commas, points = _sure(text, ","), _sure(text, ".")
        open_commas = matches(text, _COMMA_GROUPED) & ~points
        decimal = self.decimal
        if not self.given and commas.any() != points.any():
            # Columns can differ, but a few values such as "10,20" are labels unless the file says otherwise.
            if points.any():
                decimal = "."
            elif names.result_role(name) or len(text) > _FEW:
                decimal = ","
        mixed = bool(commas.any() and points.any()) and not self.given
        if open_commas.any() and (decimal is None or mixed):
            decimal = self._assume(name, text[int(np.argmax(open_commas))].as_py(), mixed)
        if decimal == "," or mixed:
            if not mixed:
                text = self._ungroup(name, text, matches(text, _POINT_GROUPED), ".")
            return _replace(text, matches(text, _COMMA_DECIMAL), ",", ".")
        return text if commas.any() else self._ungroup(name, text, matches(text, _COMMA_GROUPED), ",")

    def _assume(self, name: str, example: str, mixed: bool) -> str:
        if self.usual is None or mixed:
            raise SimdashError(
                f"In column {name!r}, the comma in {example!r} may mark decimals or thousands. "
                "Say whether the decimal mark is a comma or a point, or save the numbers without commas."
            )
        self.notes.append(f"In column {name!r}, the comma in values such as {example!r} was read as the decimal mark.")
        return self.usual

    def _ungroup(self, name: str, text: pa.Array, grouped: np.ndarray, mark: str) -> pa.Array:
        if grouped.any() and not self.given:
            example = text[int(np.argmax(grouped))].as_py()
            self.notes.append(
                f"In column {name!r}, the {mark!r} in values such as {example!r} was read as a thousands mark."
            )
        return _replace(text, grouped, f"[{mark}]", "")

    def _note_merged(self, name: str, before: pa.Array, after: pa.Array) -> None:
        tally = pc.value_counts(after.drop_null())
        merged = tally.field("values").filter(pc.greater(tally.field("counts"), 1))
        if len(merged):
            forms = before.filter(pc.equal(after, merged[0])).to_pylist()
            self.notes.append(
                f"In column {name!r}, {forms[0]!r} and {forms[1]!r} differ only in the spaces around them "
                "and were read as one level."
            )


def _sure(values: pa.Array, mark: str) -> np.ndarray:
    """Which values can only be read with `mark` as the decimal mark: 0,125 and 1,25 but not 1,250."""
    decimal = _COMMA_DECIMAL if mark == "," else _POINT_DECIMAL
    return matches(values, decimal) & ~matches(values, rf"^[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}$")


def _decimal_mark(columns: Sequence[pa.ChunkedArray]) -> str | None:
    samples = [pa.array([], pa.large_string())]
    for column in columns:
        if len(column) > 1000:
            starts = np.linspace(0, len(column) - 100, 10).astype(int)
            column = pa.chunked_array([part for at in starts for part in column.slice(at, 100).chunks], column.type)
        samples.append(column.unique().cast(pa.large_string()))
    values = pc.replace_substring(pc.utf8_trim_whitespace(pa.concat_arrays(samples)), "−", "-")
    votes = {mark: int(_sure(values, mark).sum()) for mark in ".,"}
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def _fit_float(integers: pa.Array) -> bool:
    extremes = pc.min_max(integers).as_py()
    return max(abs(extremes["min"] or 0), abs(extremes["max"] or 0)) <= 2**53


def _numbers(values: pa.Array) -> pa.Array | None:
    """None for whole numbers too long to keep exactly, such as seeds of 128 bits."""
    present = values.drop_null()
    if len(present) and matches(present, r"^[-+]?\d+$").all():
        try:
            integers = pc.utf8_ltrim(values, "+").cast(pa.int64())
        except pa.ArrowInvalid:
            return None
        return integers if not values.null_count or _fit_float(integers) else None
    return pc.replace_substring_regex(values, "[dD]", "e").cast(pa.float64())


def as_text(value: object) -> str:
    """A cell of a workbook or of JSON as a text file would hold it."""
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else repr(float(value)).removesuffix(".0")
    return str(value)


def typed_cells(
    columns: Sequence[tuple[str, Sequence[object]]], decimal: str | None, notes: list[str]
) -> list[pd.Series]:
    """Types for columns whose cells each have their own: numbers stay as they are, and text is read."""
    kinds = [set(map(type, cells)) - {type(None)} for _, cells in columns]
    text = {
        place: pa.chunked_array([[_spelt(cell) for cell in cells]], pa.string())
        for place, (_, cells) in enumerate(columns)
        if kinds[place] != {float} and not kinds[place] & {list, dict} and kinds[place] != {int, float}
    }
    typist = ColumnTyper(list(text.values()), decimal, notes)
    typed = []
    for place, (name, cells) in enumerate(columns):
        if place in text:
            typed.append(typist.typed(name, text[place]))
        else:
            typed.append(pd.Series(cells, dtype=object if kinds[place] & {list, dict} else float))
    return typed


def _spelt(cell: object) -> str:
    """The number 1.234 as 1.2340, so that it cannot pass for text with a thousands mark."""
    text = as_text(cell)
    return text + "0" if isinstance(cell, float) and text[-4:-3] == "." and "e" not in text else text
