"""The functions that a formula can call, and no others."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from simdash.common.numeric import parse_numbers
from simdash.preparing.formulas import values
from simdash.preparing.formulas.made_text import pasted, written_out
from simdash.preparing.formulas.values import Unfit, Value, as_number, as_text, as_truth

_ANY = 100


@dataclass(frozen=True)
class Function:
    """What a formula can call, with how it is written and the least and most arguments that it takes."""

    #: Takes the number of rows, and then the arguments.
    compute: Callable[..., Value]
    usage: str
    least: int = 1
    most: int = 1


def _numeric(compute: Callable[..., Any], usage: str, least: int = 1, most: int = 1) -> Function:
    return Function(
        lambda _, *given: compute(*(np.asarray(as_number(v), float) for v in given))[()], usage, least, most
    )


def _round(number: Any, digits: Any = 0) -> Any:
    if np.ndim(digits) or not (abs(digits) <= 15 and digits == int(digits)):
        raise Unfit("The digits to round to must be one whole number, up to 15.")
    return np.round(number, int(digits))


def _se_from_limits(lower: Any, upper: Any, level: Any = 0.95, df: Any = None) -> Any:
    if np.any((level <= 0) | (level >= 1)):
        raise Unfit("The level must be between 0 and 1, such as 0.95.")
    tail = (1 + level) / 2
    return (upper - lower) / (2 * (special.ndtri(tail) if df is None else special.stdtrit(df, tail)))


def _if_else(rows: int, condition: Value, then: Value, otherwise: Value) -> Value:
    condition = as_truth(condition, rows)
    holds, unknown = condition.to_numpy(dtype=bool, na_value=False), condition.isna()
    if values.is_text(then) or values.is_text(otherwise):
        first, second = (written_out(as_text(each, rows)) for each in (then, otherwise))
        return first.where(holds, second).mask(unknown)
    chosen = np.where(unknown, np.nan, np.where(holds, as_number(then), as_number(otherwise)))
    return as_truth(chosen, rows) if values.is_truth(then) and values.is_truth(otherwise) else chosen


def _fill_missing(rows: int, value: Value, filling: Value) -> Value:
    return _if_else(rows, values.truth(values.gaps(value, rows), rows), filling, value)


def _group(rows: int, value: Value, *pairs: Value) -> Value:
    titles, lists = pairs[::2], pairs[1::2]
    if len(titles) != len(lists) or not all(isinstance(title, str) for title in titles):
        raise Unfit("After the column, give each group's name in quotes and then the list of its levels.")
    codes, distinct = pd.factorize(value if np.ndim(value) else as_text(value, rows))
    levels = values.of_column(pd.Series(distinct))
    words = np.array([values.word_for(level) for level in distinct.tolist()], dtype=object)
    is_placed = np.zeros(len(words), dtype=bool)
    for title, own in zip(titles, lists, strict=True):
        is_in = values.is_among(levels, own, len(words))
        if (is_in & is_placed).any():
            raise Unfit(f"The level {distinct.tolist()[np.argmax(is_in & is_placed)]!r} is in two groups.")
        words[is_in], is_placed = title, is_placed | is_in
    order = pd.Index(dict.fromkeys([*titles, *words]))
    return pd.Series(pd.Categorical.from_codes(np.append(order.get_indexer(words), -1)[codes], order))


def _cut(rows: int, value: Value, *breaks: Value) -> Value:
    ends = [as_number(end) for each in breaks for end in (each if isinstance(each, list) else [each])]
    if not ends or any(map(np.ndim, ends)) or not all(low < high for low, high in pairwise([-np.inf, *ends])):
        raise Unfit("The places to cut at must be numbers in rising order.")
    numbers, words = np.broadcast_to(as_number(value), rows), [values.word_for(float(end)) for end in ends]
    titles = [f"up to {words[0]}", *(f"over {a} to {b}" for a, b in pairwise(words)), f"over {words[-1]}"]
    return pd.Series(pd.Categorical.from_codes(np.where(np.isnan(numbers), -1, np.searchsorted(ends, numbers)), titles))


def _number(_: int, value: Value) -> Value:
    if isinstance(value, str):
        return parse_numbers(pd.Series([value]))[0][0]
    return parse_numbers(value)[0] if isinstance(value, pd.Series) else as_number(value)


def _paste(rows: int, *parts: Value) -> Value:
    return pasted([as_text(part, rows) for part in parts])


def _searching(method: str, **options: Any) -> Callable[..., Value]:
    def search(rows: int, value: Value, part: Value) -> Value:
        if not isinstance(part, str):
            raise Unfit("What to look for must be text in quotes.")
        text = as_text(value, rows)
        return values.truth(getattr(text.str, method)(part, na=False, **options).to_numpy(dtype=bool), rows, text)

    return search


FUNCTIONS = {
    **{
        name: _numeric(compute, f"{name}(x)")
        for name, compute in {
            "abs": np.abs,
            "sign": np.sign,
            "sqrt": np.sqrt,
            "exp": np.exp,
            "log": np.log,
            "log2": np.log2,
            "log10": np.log10,
            "floor": np.floor,
            "ceil": np.ceil,
            "tanh": np.tanh,
            "atanh": np.arctanh,
            "logit": special.logit,
            "expit": special.expit,
            "pnorm": special.ndtr,
            "qnorm": special.ndtri,
        }.items()
    },
    "pt": _numeric(lambda t, df: special.stdtr(df, t), "pt(t, df)", 2, 2),
    "qt": _numeric(lambda p, df: special.stdtrit(df, p), "qt(p, df)", 2, 2),
    "round": _numeric(_round, "round(x, digits)", 1, 2),
    "min": _numeric(lambda *given: reduce(np.minimum, given), "min(x, y, …)", 2, _ANY),
    "max": _numeric(lambda *given: reduce(np.maximum, given), "max(x, y, …)", 2, _ANY),
    "se_from_limits": _numeric(_se_from_limits, "se_from_limits(lower, upper, level, df)", 2, 4),
    "if_else": Function(_if_else, "if_else(condition, then, otherwise)", 3, 3),
    "is_missing": Function(lambda rows, value: values.truth(values.gaps(value, rows), rows), "is_missing(x)"),
    "fill_missing": Function(_fill_missing, "fill_missing(x, filling)", 2, 2),
    "group": Function(_group, "group(x, 'name', ['level', 'level'], …)", 3, _ANY),
    "cut": Function(_cut, "cut(x, 50, 200, …)", 2, _ANY),
    "number": Function(_number, "number(text)"),
    "paste": Function(_paste, "paste(x, y, …)", 1, 20),
    "contains": Function(_searching("contains", regex=False), "contains(text, 'part')", 2, 2),
    "starts_with": Function(_searching("startswith"), "starts_with(text, 'part')", 2, 2),
}
#: What R, NumPy and Stata users will try first.
ALIASES = {
    "ifelse": "if_else",
    "where": "if_else",
    "is.na": "is_missing",
    "isna": "is_missing",
    "ceiling": "ceil",
    "ln": "log",
    "plogis": "expit",
    "qlogis": "logit",
    "pmin": "min",
    "pmax": "max",
    "paste0": "paste",
}
