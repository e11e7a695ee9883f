"""The pattern of file names or labels that pack several factors, where it is plain."""

import os
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from math import prod

import pandas as pd

from simdash import column_names as names
from simdash.common.codes import codes_of, count, crossed
from simdash.guessing.profile.table import Table, remembered
from simdash.preparing.steps.splitting import Split, parts_of_labels

_NUMBER = r"-?\d+(?:\.\d+)?(?:e-?\d+)?"
_ENDING = re.compile(r"(\.[A-Za-z][A-Za-z0-9]*){1,2}$")
_MOST_LABELS, _LONGEST, _MOST_PARTS = 5_000, 200, 20
#: Parts are crossed if this share of their combinations is there.
_CROSSED = 0.75


@dataclass
class _Slot:
    """A part that varies among the labels, and its text in each."""

    #: The fixed text before it, and what that suggests as its name.
    before: str
    name: str
    values: list[str]

    @property
    def is_number(self) -> bool:
        return all(re.fullmatch(_NUMBER, value) for value in self.values)

    @property
    def is_batch(self) -> bool:
        """Whether it only numbers jobs, which the reading then tests for."""
        if not self.is_number or not all(float(value).is_integer() for value in self.values):
            return False
        if names.is_batch(self.name) or names.is_surely_replicate(self.name) or names.is_replicate(self.name):
            return True
        numbers = sorted(set(map(float, self.values)))
        is_nameless = not self.name or self.name.lower().startswith(("res", "out", "row", "data"))
        return is_nameless and numbers[-1] - numbers[0] < 2 * len(numbers)


@remembered
def plain_splits(table: Table) -> list[Split]:
    """The splits that are so plain that they are made unasked. They leave the cells as they are."""
    found: list[Split] = []
    for column in table.columns:
        is_made = re.fullmatch(rf"{names.SOURCE_FILE}|part|factor(_\d+)?", str(column)) is not None
        if is_made or names.is_method(column):
            taken = {name for split in found for name in split.names}
            if proposed := proposed_split(table, column, taken, is_sure=True):
                found.append(proposed)
    return found


def proposed_split(
    table: Table, column: Hashable, taken: set[str] | None = None, is_sure: bool = False
) -> Split | None:
    """The step that splits a column's labels into factors, or None if they show no pattern.

    The new columns avoid the names in `taken`. With `is_sure`, the pattern must be plain enough to apply unasked.
    """
    if table.is_numeric(column) or not 1 < table.levels(column) <= _MOST_LABELS:
        return None
    # Every label counts, but only the sampled rows need codes.
    distinct = pd.Series(table.data[column].unique(), dtype=table.data[column].dtype)
    codes, found = pd.factorize(pd.concat([distinct, table.sample(column)]))
    labels = list(map(str, found))
    if len(labels) < 2 or any(len(label) > _LONGEST or "{" in label or "}" in label for label in labels):
        return None
    slots, ending = max((_slots(labels, signs) for signs in ("_/|;, ", "_/|;, -")), key=lambda own: len(own[0]))
    # A part that some column holds already is passed over.
    others = [name for name in table.columns if name != column and 1 < table.levels(name) <= len(labels)]
    parts = [codes_of(pd.Series(slot.values))[codes[len(distinct) :]] for slot in slots]
    is_new = [
        not any(
            count(crossed([own, table.codes(name)], len(own))) == count(own) == table.levels(name) for name in others
        )
        for own in parts
    ]
    factors = [slot for slot, new in zip(slots, is_new, strict=True) if new and not slot.is_batch]
    if not factors or (is_sure and not _is_plain(column, slots, factors, len(labels))):
        return None
    used: set[Hashable] = {*table.columns, *(taken or ())}
    has_method = any(names.is_method(name) and name != column for name in used)
    texts = [slot for slot in factors if not slot.is_number and not slot.name]
    pattern = ""
    for slot, new in zip(slots, is_new, strict=True):
        name = "job" if slot.is_batch and not names.is_seed(slot.name) else slot.name
        if not name and not slot.is_number and not has_method:
            is_known = names.are_methods(set(slot.values))
            if is_known or (names.is_method(column) and texts[:1] == [slot]):
                name, has_method = "method", True
        if not (name == column == "method"):
            name = names.free_name(name or ("setting" if slot.is_number else "label"), used)
        used.add(name)
        pattern += f"{slot.before}{{{name if new else ''}}}"
    pattern += ending
    expected = list(zip(*(slot.values for slot, new in zip(slots, is_new, strict=True) if new), strict=True))
    if len(slots) > _MOST_PARTS or len(pattern) > 2 * _LONGEST or "}{" in pattern or pattern == f"{{{name}}}":
        return None
    return Split(column, pattern) if parts_of_labels(pattern, labels) == expected else None


def _is_plain(column: Hashable, slots: Sequence[_Slot], factors: Sequence[_Slot], labels: int) -> bool:
    settings = [slot for slot in factors if slot.is_number and slot.name]
    combinations = prod(len(set(slot.values)) for slot in slots)
    # Parts that each have a level of their own in every label are no factors.
    is_crossed = len(slots) > 1 and sum(len(set(slot.values)) < labels for slot in factors) >= min(len(factors), 2)
    if names.is_method(column):  # a number in a method's name is as likely its tuning
        is_design = len(settings) > 1 or any(names.is_factor(slot.name) for slot in settings)
        return is_design and len(settings) < len(factors) and labels >= _CROSSED * combinations and is_crossed
    if len(slots) == 1:
        is_known = not slots[0].is_number and names.are_methods(slots[0].values)
        is_setting = bool(settings) and (names.is_factor(slots[0].name) or slots[0].before.endswith("="))
        return column == names.SOURCE_FILE and (is_known or is_setting)
    return is_crossed and all(slot.name or not slot.is_number for slot in factors)


def _slots(labels: Sequence[str], signs: str) -> tuple[list[_Slot], str]:
    """What varies among the labels, and the fixed text after the last of it."""
    endings = {match[0] if (match := _ENDING.search(label)) else "" for label in labels}
    ending = endings.pop() if len(endings) == 1 else ""
    rows = [re.split(f"([{re.escape(signs)}]+)", label.removesuffix(ending)) for label in labels]
    shortest = min(map(len, rows))
    if shortest < max(map(len, rows)):  # one part, such as a method's name, has separators of its own
        left = 0
        while left < shortest - 1 and _is_regular([row[left] for row in rows]):
            left += 2
        right = shortest - left - 1
        rows = [[*row[:left], "".join(row[left : len(row) - right]), *row[len(row) - right :]] for row in rows]
    slots, fixed = [], ""
    for place, field in enumerate(zip(*rows, strict=True)):
        if len(set(field)) == 1:
            fixed += field[0]
            continue
        if place % 2 or not all(field):
            return [], ""
        pieces = [re.split(f"({_NUMBER})", text) for text in field]
        if _is_regular(field):
            for at, piece in enumerate(zip(*pieces, strict=True)):
                if len(set(piece)) == 1:
                    fixed += piece[0]
                else:
                    word = re.search(r"([^\W\d_]+)[\W_]?$", fixed)
                    slots.append(_Slot(fixed, word[1] if word and at else "", list(piece)))
                    fixed = ""
        else:
            key = re.match(r"([^=]+)=", os.path.commonprefix(list(field)))  # noqa: RUF071
            start = key.end() if key else 0
            slots.append(_Slot(fixed + field[0][:start], key[1] if key else "", [text[start:] for text in field]))
            fixed = ""
    return slots, fixed + ending


def _is_regular(field: Sequence[str]) -> bool:
    """Whether only numbers differ."""
    return len({re.sub(_NUMBER, "0", text) for text in field}) == 1
