"""The value of a formula on a table."""

import operator
from collections.abc import Callable, Hashable

import numpy as np
import pandas as pd

from simdash.errors import unknown
from simdash.preparing.formulas import values
from simdash.preparing.formulas.functions import ALIASES, FUNCTIONS
from simdash.preparing.formulas.made_text import one_allowance, written_out
from simdash.preparing.formulas.parsing import COMPARISONS, Term, constant_of, fault, parse
from simdash.preparing.formulas.values import Unfit, Value, as_number, as_truth

_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "%": np.mod, "^": np.power}
_COMPARE = dict(
    zip(COMPARISONS, (operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge), strict=True)
)
# What arithmetic leaves of 0.1 + 0.2 must still equal 0.3.
_ROUNDING = 1e-13


class Formula:
    """A parsed formula and the table on whose columns it is evaluated."""

    def __init__(self, text: str, table: pd.DataFrame) -> None:
        self.text, self.table, self.rows, self.term = text, table, len(table), parse(text)
        self._names = {str(name): name for name in table.columns}
        #: Levels that it compares a column with, and that no row has.
        self.absent: set[str] = set()

    @property
    def columns(self) -> list[Hashable]:
        """The table's columns that the formula names, in the order in which they first appear."""
        named = (term.value for term in self.term.walk() if term.kind in ("word", "column"))
        return [self._names[name] for name in dict.fromkeys(named) if name in self._names]

    def column(self) -> Value:
        """The value in each row, as an array for a derived column."""
        return self._at(self.term, lambda value: values.as_column(value, self.rows))

    def truths(self) -> pd.arrays.BooleanArray:
        """Whether the formula holds in each row, or is missing. An error unless it is a condition."""
        return self._at(self.term, lambda value: as_truth(value, self.rows))

    def _at(self, term: Term, convert: Callable[[Value], Value] = lambda value: value) -> Value:
        try:
            with np.errstate(all="ignore"), one_allowance():
                return convert(self._value(term))
        except Unfit as error:
            raise fault(self.text, term.at, str(error)) from None

    def _value(self, term: Term) -> Value:
        """Evaluate a term. A column's name comes before a constant that is spelt alike."""
        if term.kind == "constant":
            return term.value
        if term.kind == "list":
            return [self._at(part, values.as_entry) for part in term.parts]
        if term.kind == "call":
            return self._call(term)
        if term.kind == "operator":
            return self._operate(term.value, *term.parts)
        if term.value in self._names:
            if isinstance(column := self.table[self._names[term.value]], pd.DataFrame):
                raise Unfit(f"There are several columns named {term.value!r}.")
            return values.of_column(column)
        if term.kind == "word" and term.value in ("NA", "Inf"):
            return np.nan if term.value == "NA" else np.inf
        if term.kind == "word" and (constant := constant_of(term.value)) is not None:
            return constant
        raise Unfit(f"{unknown('column', term.value, self._names)} Text needs quotes.")

    def _call(self, term: Term) -> Value:
        function = FUNCTIONS.get(ALIASES.get(term.value, term.value))
        if function is None:
            raise Unfit(str(unknown("function", term.value, FUNCTIONS)))
        if not function.least <= len(term.parts) <= function.most:
            raise Unfit(f"This function is written {function.usage}.")
        return function.compute(self.rows, *map(self._at, term.parts))

    def _operate(self, sign: str, *parts: Term) -> Value:
        """Evaluate an operator: logic, arithmetic, `in` or a comparison."""
        if sign in ("and", "or", "not"):
            truths = [self._at(part, lambda value: as_truth(value, self.rows)) for part in parts]
            if sign == "not":
                return ~truths[0]
            return truths[0] & truths[1] if sign == "and" else truths[0] | truths[1]
        if sign in _ARITHMETIC:
            numbers = [self._at(part, as_number) for part in parts]
            return _ARITHMETIC[sign](numbers[0] if len(parts) > 1 else 0, numbers[-1], dtype=np.float64)
        left, right = map(self._at, parts)
        if sign in ("in", "not in"):
            holds = values.is_among(left, right, self.rows)
            if isinstance(left, pd.Series):
                present = set(left[holds].unique())
                self.absent.update({each for each in np.ravel(right).tolist() if isinstance(each, str)} - present)
            return values.truth(holds if sign == "in" else ~holds, self.rows, left)
        if values.is_text(left) and values.is_text(right):
            return self._compare_text(sign, left, right)
        left, right = as_number(left), as_number(right)
        if sign in ("==", "!=") and any(part.parts for part in parts):
            is_equal = (left == right) | (np.abs(left - right) < _ROUNDING * np.abs(right))
            return values.truth(is_equal if sign == "==" else np.logical_not(is_equal), self.rows, left, right)
        return values.truth(_COMPARE[sign](left, right), self.rows, left, right)

    def _compare_text(self, sign: str, left: Value, right: Value) -> Value:
        level = next((each for each in (right, left) if isinstance(each, str)), None)
        if level is None or sign not in ("==", "!="):
            left, right = (v if isinstance(v, str) else written_out(v) for v in (left, right))
        holds = np.asarray(_COMPARE[sign](left, right))
        if level is not None and sign in ("==", "!=") and not (holds if sign == "==" else ~holds).any():
            self.absent.add(level)
        return values.truth(holds, self.rows, left, right)
