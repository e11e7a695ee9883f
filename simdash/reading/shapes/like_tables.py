"""Like tables in one record, which may be the levels of a factor or different quantities about the same items."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from simdash import column_names as names
from simdash.reading.shapes import name_meanings
from simdash.reading.shapes.long_rows import Rows, aligned
from simdash.reading.shapes.nodes import Block, Frame, Group, Node, array_of

STACKED, SIDE_BY_SIDE = "stacked", "side by side"
MOST_TABLES = 8
_TRUTH_WORDS = frozenset({"true", "truth", "truths", "generating", "actual", "population"})
_ESTIMATE_WORDS = names.ROLE_WORDS["estimate"] | {"recovered", "fitted"}
_FEWEST_VALUES = 3
#: How much of a difference may be put down to rounding.
_ROUNDING = 0.1


@dataclass(frozen=True)
class Arrangement:
    """Another way to put like tables together than the one that was taken."""

    name: str
    #: Whether the values or the names show that it is the right one.
    is_better: bool = False
    #: Whether a user could well mean either.
    is_rival: bool = False


def as_frame(node: Node) -> Node:
    """A matrix, vector or record with names as a table, also within a list. None if it makes no plain table."""
    if isinstance(node, Frame):
        return node if all(hasattr(cells, "dtype") for _, cells in node.columns) else None
    if isinstance(node, Block) and len(node.axes) <= 2 and (labels := node.axes[-1].labels):
        height = len(node.values) // len(labels)
        columns: list[tuple[Hashable, Any]] = [
            (label, node.values[at * height : (at + 1) * height]) for at, label in enumerate(labels)
        ]
        if len(node.axes) == 2 and node.axes[0].labels:
            columns.append((names.ROW_NAME, array_of(node.axes[0].labels)))
        return Frame(columns, height)
    if not isinstance(node, Group):
        return None
    if not node.names:
        has_tables = as_frame(name_meanings.first_container(node.items)) is not None
        return replace(node, items=list(map(as_frame, node.items))) if has_tables else None
    if any(isinstance(item, Group | Frame) or (isinstance(item, Block) and len(item.axes) > 1) for item in node.items):
        return None
    cells = [item.values if isinstance(item, Block) else array_of([item]) for item in node.items]
    return Frame(list(zip(node.names, cells, strict=True)), len(cells[0])) if len(set(map(len, cells))) == 1 else None


def side_by_side(tables: Mapping[str, Rows], owners: int) -> Rows | None:
    """A row for each item, with columns named `<table>_<column>`. None if the tables do not have the same items."""
    main = max(tables.values(), key=len)
    matched = _matched(tables, owners)
    if matched is None:
        return None
    labels: dict[Hashable, Any] = {}
    columns: list[tuple[Hashable, Any]] = []
    for table, own in matched.items():
        for name, values in own.items():
            if _labels_items([each[name] for each in matched.values() if name in each]):
                labels.setdefault(name, values)
            else:
                columns.append((f"{table}_{name}", values))
    return Rows(main.owner, main.keys, [*labels.items(), *columns])


def other_arrangements(tables: Mapping[str, Rows], owners: int, taken: str | None) -> list[Arrangement]:
    """What else could be made of these tables. `taken` is None if they are neither stacked nor all side by side."""
    matched = _matched(tables, owners)
    if matched is None or len(set(map(len, tables.values()))) > 1:
        return []
    truths = [label for label in tables if names.has_word(label, _TRUTH_WORDS)]
    has_estimates = any(names.has_word(label, _ESTIMATE_WORDS) for label in tables if label not in truths)
    first = next(iter(tables.values()))
    # Tables of `est` and `se` say themselves what their numbers are, so their own names are likely to be levels.
    has_results = any(names.is_plain_result(name) or names.is_score(name) for name, _ in first.columns)
    are_called_quantities = bool(truths) and has_estimates and not has_results
    are_quantities = are_called_quantities or _has_difference(list(matched.values()))
    if taken != STACKED:
        return [Arrangement(SIDE_BY_SIDE, is_better=are_quantities and taken is None), Arrangement(STACKED)]
    are_methods = 2 * sum(map(names.names_a_method, tables)) >= len(tables)
    is_repeated = owners > 1 or len(first.keys) > 1
    is_open = bool(truths) or (is_repeated and not has_results and not are_methods)
    return [Arrangement(SIDE_BY_SIDE, is_better=are_quantities, is_rival=are_quantities or is_open)]


def _matched(tables: Mapping[str, Rows], owners: int) -> dict[str, dict[Hashable, Any]] | None:
    """Each table's columns in the rows of the longest, matched by the labels that both have, or else in order."""
    main = max(tables.values(), key=len)
    matched = {}
    for table, rows in tables.items():
        ours, theirs = dict(main.columns), dict(rows.columns)
        shared = [name for name in theirs if name in ours and _are_same_labels(ours[name], theirs[name])]
        found = aligned(_by_labels(rows, shared), _by_labels(main, shared), owners) if shared else None
        found = found or aligned(rows, main, owners)
        if not found or any(suffix for _, suffix, _ in found):
            return None
        matched[table] = {name: values for name, _, values in found}
    return matched


def _by_labels(rows: Rows, columns: Sequence[Hashable]) -> Rows:
    own = dict(rows.columns)
    labels = array_of([repr(cells) for cells in zip(*(own[name].tolist() for name in columns), strict=True)])
    return replace(rows, keys=[*rows.keys[:-1], replace(rows.keys[-1], labels=labels)])


def _is_label(values: Any) -> bool:
    if values.dtype.kind != "f":
        return True
    numbers = np.asarray(values, float)
    return bool((np.isnan(numbers) | (numbers == numbers.round())).all())


def _are_same_labels(one: Any, other: Any) -> bool:
    return _is_label(one) and set(one.tolist()) == set(other.tolist())


def _labels_items(copies: Sequence[Any]) -> bool:
    """Whether a column, given as each table has it, says which item a row is about."""
    if len(copies) == 1:
        return isinstance(copies[0][0], str)
    both = pd.DataFrame({place: pd.Series(values, dtype=object) for place, values in enumerate(copies)}).dropna()
    return _is_label(copies[0]) and bool(both.eq(both[0], axis="index").all(axis=None))


def _has_difference(tables: Sequence[Mapping[Hashable, Any]]) -> bool:
    """Whether one table is the difference of two others, in every measured column that the three share."""
    measured = [
        {name: np.asarray(values, float) for name, values in table.items() if _is_measured(values)} for table in tables
    ]
    for first, second, third in permutations(measured, 3):
        shared = first.keys() & second.keys() & third.keys()
        if shared and all(_is_difference(first[name], second[name], third[name]) for name in shared):
            return True
    return False


def _is_measured(values: Any) -> bool:
    return values.dtype.kind == "f" and not _is_label(values)


def _is_difference(first: np.ndarray, second: np.ndarray, third: np.ndarray) -> bool:
    present = np.isfinite(first) & np.isfinite(second) & np.isfinite(third)
    if present.sum() < _FEWEST_VALUES:
        return False
    gap, third = first[present] - second[present], third[present]
    with np.errstate(all="ignore"):
        # Beside a table of zeros, two tables that are nearly equal would pass too.
        allowed = _ROUNDING * min(third.std(), np.abs(first[present]).mean(), np.abs(second[present]).mean())
        return any(np.abs(form - third).mean() < allowed for form in (gap, np.abs(gap), gap**2))
