"""Splits a file name or a label into factors, by a pattern such as {method}_n{n}.csv."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import pandas as pd
from pandas.api.extensions import take

from simdash.common.codes import run_starts
from simdash.common.levels import typed_labels
from simdash.common.wording import counted, listed
from simdash.errors import SimdashError, unknown
from simdash.preparing.formulas.values import word_for
from simdash.preparing.steps.step import Report, Tally, examples

_LONGEST, _MOST_SLOTS = 500, 30


@dataclass(frozen=True)
class Split:
    """The step that makes a column for each name in a pattern, from the labels in `column`."""

    column: Hashable
    pattern: str
    #: Every label of a table that is in parts, so that each part gives a factor the same type.
    labels: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        _parts_of(self.pattern)

    @property
    def title(self) -> str:
        """The step in one line, for a list of steps."""
        return f"Split {self.column} as {self.pattern}"

    @property
    def names(self) -> list[str]:
        """The columns that the pattern makes. Empty braces make none."""
        return [name for name in _parts_of(self.pattern)[1] if name]

    def labels_in(self, table: pd.DataFrame) -> tuple[np.ndarray, list[str]]:
        """Each row's code, which is -1 if it is missing, and the column's distinct labels as text."""
        if self.column not in table.columns:
            raise unknown("column", self.column, table.columns)
        column = table[self.column]
        if (starts := run_starts(column)) is None:
            codes, found = pd.factorize(column)
        else:
            codes, found = pd.factorize(column.iloc[starts])
            codes = codes.repeat(np.diff(starts, append=len(column)))
        return codes, list(map(word_for, found.tolist()))

    def apply(self, table: pd.DataFrame) -> tuple[pd.DataFrame, Tally]:
        """The table with the parts as columns, and a tally of labels and parts. An error if a label does not fit."""
        codes, labels = self.labels_in(table)
        every = labels if self.labels is None else list(self.labels)
        parts = parts_of_labels(self.pattern, every)
        if unfit := [repr(label) for label, own in zip(every, parts, strict=True) if own is None]:
            raise SimdashError(
                f"The pattern {self.pattern} does not fit {counted(len(unfit), 'label')} of {self.column!r}, out of "
                f"{len(every):,}: {listed(unfit, most=4)}."
            )
        places = pd.Index(every, dtype=object).get_indexer(labels)
        tally: Tally = Counter({("label", label, parts[at]): 1 for label, at in zip(labels, places, strict=True)})
        new = {}
        for name, words in zip(self.names, list(zip(*parts, strict=True)) or [()] * len(self.names), strict=True):
            own, distinct = pd.factorize(np.array(words, dtype=object))
            levels, rows = typed_labels(distinct.tolist()), np.append(own[places], -1)[codes]
            if levels.dtype == object:
                new[name] = pd.Categorical.from_codes(rows, levels, validate=False)
            else:
                new[name] = take(levels, rows, allow_fill=True)
            if name in table.columns and name != self.column:
                self._check_agrees(table[name], new.pop(name))
        table = table.copy(deep=False)
        for name, values in new.items():
            table[name] = pd.Series(values, index=table.index, copy=False)
        return table, tally

    def _check_agrees(self, column: pd.Series, part: np.ndarray) -> None:
        pairs = pd.DataFrame({"own": column.array, "part": part}).drop_duplicates().itertuples(index=False)
        if any(word_for(own) != word_for(new) for own, new in pairs):
            raise SimdashError(
                f"There is a column {column.name!r} already, with other values than that part of {self.column!r}. "
                "Give the part another name."
            )

    def keeps_apart(self, tally: Tally) -> bool:
        """Whether the parts say all that the labels do."""
        return len({parts for _, _, parts in tally}) == len(tally) and self.column not in self.names

    def report(self, tally: Tally, before: pd.DataFrame) -> Report:
        """Which columns were made, and how many levels each has."""
        levels = [len({parts[at] for _, _, parts in tally}) for at in range(len(self.names))]
        made = listed(
            (f"{name!r} ({counted(n, 'level')})" for name, n in zip(self.names, levels, strict=True)), most=12
        )
        return Report(
            f"Split {self.column!r} as {self.pattern} into {made}.",
        )

    def preview(self, before: pd.DataFrame, after: pd.DataFrame) -> tuple[str, ...]:
        """A few labels, each with its parts."""
        return examples(before[[self.column]], after[self.names])


def _parts_of(pattern: object) -> tuple[list[str], list[str]]:
    """The fixed text around the slots, and the slots' names."""
    if not isinstance(pattern, str) or len(pattern) > _LONGEST:
        raise SimdashError(f"A pattern must be text of up to {_LONGEST} characters, such as {{method}}_n{{n}}.csv.")
    pieces = re.split(r"\{([^{}]*)\}", pattern)
    fixed, slots = pieces[::2], [name.strip() for name in pieces[1::2]]
    named = [name for name in slots if name]
    if not named or len(slots) > _MOST_SLOTS:
        raise SimdashError(
            f"The pattern {pattern} needs 1 to {_MOST_SLOTS} names in braces, as in {{method}}_n{{n}}.csv."
        )
    if len(set(named)) < len(named):
        raise SimdashError(f"The pattern {pattern} has the name {Counter(named).most_common(1)[0][0]!r} twice.")
    if not all(fixed[1:-1]):
        raise SimdashError(f"In the pattern {pattern}, two names touch, so nothing shows where one part ends.")
    return fixed, slots


def parts_of_labels(pattern: str, labels: Sequence[str]) -> list[tuple[str, ...] | None]:
    """The named parts of each label; None where it does not fit. Without a slash, a pattern skips folders."""
    fixed, slots = _parts_of(pattern)
    found = []
    for label in labels:
        parts = None if "/" in pattern else _matched(fixed, label.rpartition("/")[2])
        parts = parts or _matched(fixed, label)
        found.append(parts and tuple(part for name, part in zip(slots, parts, strict=True) if name))
    return found


@lru_cache
def _before_number(text: str) -> re.Pattern[str]:
    return re.compile(rf"{re.escape(text)}(?=-?\.?\d)")


def _matched(fixed: list[str], label: str) -> tuple[str, ...] | None:
    """Each part ends at the next fixed text, but rather where a number follows: ridge_new_n40 has n = 40."""
    if not (label.startswith(fixed[0]) and label.endswith(fixed[-1])):
        return None
    end = len(label) - len(fixed[-1])

    @cache  # a regular expression could take for ever on a label that does not fit
    def rest(slot: int, start: int) -> tuple[str, ...] | None:
        if slot == len(fixed) - 1:
            return (label[start:end],) if start < end else None
        size = len(fixed[slot])
        first = label.find(fixed[slot], start + 1, end)
        numbered = _before_number(fixed[slot]).search(label, start + 1)
        at = numbered.start() if numbered and numbered.end() <= end else -1
        for place in dict.fromkeys((at, first)):
            if place >= 0 and (others := rest(slot + 1, place + size)):
                return (label[start:place], *others)
        return None

    return rest(1, len(fixed[0]))
