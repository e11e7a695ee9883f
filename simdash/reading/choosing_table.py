"""Of several tables, the one that reads as results."""

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import pandas as pd

from simdash import column_names as names
from simdash.common.wording import counted, listed
from simdash.errors import Question
from simdash.reading.shapes.name_meanings import is_called_input, is_called_results, is_quantity
from simdash.reading.table_contents import FAR_LARGER, MANY_ROWS, Candidate

MOST_RIVALS = 5
_MOST_OPTIONS = 4


class Choice(NamedTuple):
    """The table to open, the others that could well be the results, and a note for when none could."""

    table: str
    rivals: list[str]
    note: str


class SeveralTables(Question):
    """Several tables read as results, and none was chosen. `tables` has their names, the likeliest first."""

    def __init__(self, where: str = "", shapes: Mapping[str, str] | None = None) -> None:
        self.tables = tuple(shapes or ())
        super().__init__(
            f"{where} holds {len(self.tables)} tables that could be the results: "
            f"{listed(map(repr, self.tables), most=20)}. Choose one.",
            [{"table": name} for name in self.tables[:_MOST_OPTIONS]],
            [f"{name!r}, with {shape}." for name, shape in list((shapes or {}).items())[:_MOST_OPTIONS]],
            [[] for _ in self.tables[:_MOST_OPTIONS]],
        )


def points(candidate: Candidate) -> int:
    """How much speaks for the table's holding results: its columns, its name, its length and its form."""
    name, has_named = candidate.name, candidate.has_named_results
    has_flags = any(values.dtype.kind == "b" or names.is_outcome(title) for title, values in candidate.columns)
    if not (has_named or candidate.measured or has_flags):
        return 0
    if is_called_input(name) or names.result_role(name) == "true":
        by_name = -2
    elif is_called_results(name) or (len(name) > 1 and is_quantity(name)):
        by_name = 1 if has_named else 2
    else:
        by_name = 0
    by_columns = 5 if has_named else 3
    by_length = 1 if len(candidate.table) >= MANY_ROWS else 0
    return max(by_columns + by_name + by_length + candidate.form, 1)


def choose(where: str, candidates: Sequence[Candidate]) -> Choice:
    """The table that stands out. `SeveralTables` if none does."""
    if len(candidates) == 1:
        return Choice(candidates[0].name, [], "")
    named = {each.name: each for each in candidates}
    sizes = {each.name: each.table.size for each in candidates}
    forms = {each.name: each.form for each in candidates}
    scores = _scores(candidates)
    order = sorted(named, key=lambda name: (-scores[name], 0 if scores[name] else -forms[name], -sizes[name]))
    best = order[0]

    def is_tied(name: str) -> bool:
        if scores[name] == scores[best]:
            is_lesser_form = not scores[best] and forms[name] < forms[best]
            return not is_lesser_form and FAR_LARGER * sizes[name] > sizes[best]
        # What leads by little must not be a scrap beside the other.
        return scores[name] > 0 and scores[name] == scores[best] - 1 and sizes[name] > FAR_LARGER * sizes[best]

    tied = [best, *filter(is_tied, order[1:])]
    if len(tied) > 1:
        raise SeveralTables(where, {name: shape_of(named[name].table) for name in tied})
    rivals = islice((name for name in order[1:] if named[name].could_replace(named[best])), MOST_RIVALS)
    others = [name for name in order[1:] if forms[name] > 0 or points(named[name]) > 3]
    return Choice(best, list(rivals), opened_note(best, others) if others else "")


def _scores(candidates: Sequence[Candidate]) -> dict[str, int]:
    scores = {each.name: points(each) for each in candidates}
    largest, second = sorted(candidates, key=lambda each: -each.table.size)[:2]
    if scores[largest.name] > 3 and largest.table.size > FAR_LARGER * second.table.size:
        scores[largest.name] += 1
    # However large they are, raw data and settings are no match for a table that names its results.
    if any(each.has_named_results and not each.is_called_settings and each.form >= 0 for each in candidates):
        scores |= {each.name: min(scores[each.name], 1) for each in candidates if each.is_input}
    return scores


def opened_note(best: str, others: Sequence[str]) -> str:
    """What the user is told of a choice that was made for them."""
    choices = listed(map(repr, others), last="or")
    return f"The table {best!r} reads as results and was opened. You can also choose {choices}."


def shape_of(table: pd.DataFrame) -> str:
    """'120 rows and the columns a, b and c'."""
    noun = "column" if table.shape[1] == 1 else "columns"
    return f"{counted(len(table), 'row')} and the {noun} {listed(table.columns, most=8)}"
