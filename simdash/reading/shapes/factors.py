"""The names of lists and dimensions as columns of a table."""

import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.extensions import take

from simdash import column_names as names
from simdash.common.codes import codes_of, count, crossed
from simdash.common.levels import typed_labels
from simdash.common.wording import listed
from simdash.reading.shapes.long_rows import UNNAMED, Key, Rows
from simdash.reading.shapes.name_meanings import holds_results, unround_count

#: The place in a list of data frames.
PART = "part"
MANY = 50
_AVERAGES = ("mean", "median", "trimmed", "winsorized", "huber")


def as_table(rows: Rows, name: str, notes: list[str], many: int = MANY) -> pd.DataFrame:
    """`name` is that of the whole, and of its values if they have none of their own. `many` items are replicates."""
    columns = [((name or "value") if title == UNNAMED else title, own) for title, own in rows.columns]
    taken: set[Hashable] = {title for title, _ in columns}
    factors: list[tuple[Hashable, Any]] = []
    last: list[tuple[Hashable, Any]] = []
    positions, is_invented = 0, False
    keys = _needed(rows)
    is_summary_or_numbered = any(names.is_score(title) or names.is_replicate(title) for title in taken)
    replicates = None if is_summary_or_numbered else _longest(keys, many)
    for key in keys:
        title, values = _factor(key)
        if key is replicates:
            title = "replicate"
        if not title:
            positions += 1
        is_invented |= key.title in ("", PART)
        title = names.free_name(title or f"position_{positions}", taken)
        taken.add(title)
        if key.title == PART:
            last.append((title, values))
        else:
            factors.append((title, values))
    if is_invented:
        made = [repr(title) for title, _ in (*factors, *last)]
        notes.append(
            f"The names and positions in {repr(name) if name else 'the file'} became the "
            f"{'columns' if len(made) > 1 else 'column'} {listed(made, most=12)}."
        )
    columns = [*factors, *columns, *last]
    table = pd.DataFrame({place: values for place, (_, values) in enumerate(columns)}, copy=False)
    return table.set_axis([title for title, _ in columns], axis="columns")


def _longest(keys: list[Key], many: int) -> Key | None:
    """The dimension without names that is so much longer than the others that it must number the replicates."""
    sizes = sorted((int(key.places.max()) + 1 for key in keys), reverse=True)
    if not keys or sizes[0] < many or 2 * sum(sizes[1:2]) > sizes[0]:
        return None
    return next((k for k in keys if k.places.max() + 1 == sizes[0] and k.labels is None and not k.title), None)


def _needed(rows: Rows) -> list[Key]:
    """A bare position says nothing where it only numbers the rows, or where other columns tell the rows apart."""
    keys = [key for key in rows.keys if key.title or key.labels is not None or key.places.any()]
    bare = [key for key in keys if not key.title and key.labels is None]
    if not bare:
        return keys
    if len(keys) == 1:
        return []
    own = [
        codes_of(pd.Series(values, copy=False))
        for name, values in rows.columns
        if name != UNNAMED and not holds_results(name, values) and not unround_count(values) and not names.is_seed(name)
    ]
    own = [codes for codes in own if count(codes) < len(rows) or len(rows) < 10]
    if not own:
        return keys
    for key in reversed(bare):
        others = [each for each in keys if each is not key]
        if count(crossed([*own, *(each.places + 1 for each in others)], len(rows))) == len(rows):
            keys = others
    return keys


def _factor(key: Key) -> tuple[str, Any]:
    """The name that the levels suggest, if any, and the levels."""
    if key.labels is None:
        return key.title, key.places + 1 if key.places.min() >= 0 else np.where(key.places < 0, np.nan, key.places + 1)
    codes, found = pd.factorize(key.labels)
    title, labels = key.title, list(found)
    if title != PART:
        parts = [re.fullmatch(r"([^=]+?) ?= ?([^=]+)|([^\W\d_]+)[\W_]?(\d[\d.]*)", label) for label in labels]
        stems = {part and (part[1] or part[3]) for part in parts}
        stem = stems.pop() if len(stems) == 1 else None
        if stem and ("=" in labels[0] or names.is_factor(stem) or names.is_replicate(stem)):
            title, labels = title or stem, [part[2] or part[4] for part in parts if part]
        if (numbers := typed_labels(labels)).dtype != object:
            return title or "factor", take(numbers, codes, allow_fill=True)
    if not title:
        if 2 * sum(names.names_a_method(label) or label in _AVERAGES for label in labels) >= len(labels):
            title = "method"
        elif all(map(names.quantity_words, labels)):
            title = "term"
        else:
            title = "factor"
    return title, pd.Categorical.from_codes(codes, labels if len(set(labels)) == len(labels) else found)
