"""The shapes that every format is turned into. A single value is itself, and nothing is None."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simdash.reading.text.column_types import as_text

DEEPEST = 20
_SAMPLED = 20
CONTAINERS = (pd.DataFrame, pd.Series, dict, list, tuple, set, np.ndarray)
Node = Any


@dataclass(frozen=True, slots=True)
class Axis:
    """One dimension of an array: its length, and the names of its entries and of itself if it has any."""

    size: int
    labels: tuple[str, ...] | None = None
    title: str = ""
    #: Whether its entries are known to be levels, whatever they are called.
    is_factor: bool = False

    @classmethod
    def of(cls, size: int, labels: tuple[str, ...], title: str = "") -> "Axis":
        """Labels that are missing here and there become the number of their place."""
        if len(labels) != size or not any(labels):
            return cls(size, None, title)
        if not all(labels):
            labels = tuple(label or f"V{place}" for place, label in enumerate(labels, start=1))
        return cls(size, labels, title)


@dataclass(slots=True)
class Block:
    """A vector, matrix or array. The first axis runs fastest through `values`."""

    values: Any
    axes: tuple[Axis, ...]


@dataclass(slots=True)
class Group:
    """A list, a record or a workspace."""

    items: list[Node]
    names: tuple[str, ...] | None = None
    title: str = ""

    def __len__(self) -> int:
        return len(self.items)


@dataclass(slots=True)
class Frame:
    """A table. A column is an array, a Group with an item for each row, or an Other."""

    columns: list[tuple[Hashable, Any]]
    height: int


@dataclass(frozen=True, slots=True)
class Other:
    """What is no data, such as a function or a fitted model."""

    what: str


TOO_DEEP = Other(f"list nested more than {DEEPEST} deep")


def nested(items: list[Node], axes: Sequence[Axis]) -> Group:
    """A list that has dimensions, as sapply and rbind make of lists, as lists within lists."""
    if len(axes) == 1 or len(axes) > DEEPEST or not items:
        return Group(items, axes[0].labels if len(axes) == 1 else None, axes[0].title)
    if axes[-1].labels and not axes[0].labels:  # names go inside, where they can become columns
        outer, inner = axes[0], axes[1:]
        parts = [items[place :: outer.size] for place in range(outer.size)]
    else:
        outer, inner, step = axes[-1], axes[:-1], len(items) // axes[-1].size
        parts = [items[start : start + step] for start in range(0, len(items), step)]
    return Group([nested(part, inner) for part in parts], outer.labels, outer.title)


def from_python(value: Any, depth: int = 0) -> Node:
    """Dictionaries, lists, NumPy arrays and DataFrames as nodes."""
    if not isinstance(value, CONTAINERS):
        return value
    if depth > DEEPEST:
        return TOO_DEEP
    if isinstance(value, pd.DataFrame):
        return frame_of([(name, column.array) for name, column in value.items()], depth)
    if isinstance(value, dict):
        return Group([from_python(item, depth + 1) for item in value.values()], tuple(map(as_text, value)) or None)
    if isinstance(value, set):
        return Other("set")
    if isinstance(value, pd.Series):
        labels = tuple(value.index) if value.index.inferred_type == "string" else ()
        return Block(value.array, (Axis.of(len(value), labels),))
    if isinstance(value, np.ndarray) and value.dtype != object:
        return Block(value.ravel(order="F"), tuple(map(Axis, value.shape))) if value.ndim else value.item()
    if all(isinstance(item, dict) for item in value) and len(value):
        names = dict.fromkeys(name for record in value for name in record)
        return frame_of([(name, [record.get(name) for record in value]) for name in names], depth)
    if any(isinstance(item, CONTAINERS) for item in value):
        return Group([from_python(item, depth + 1) for item in value])
    return Block(array_of(value), (Axis(len(value)),))


def frame_of(columns: Sequence[tuple[Hashable, Any]], depth: int = 0) -> Frame:
    """Named columns as a `Frame`, in which a column of lists or records becomes a `Group`."""
    built: list[tuple[Hashable, Any]] = []
    for name, cells in columns:
        if isinstance(cells, pd.arrays.NumpyExtensionArray):
            cells = cells.to_numpy()
        is_list = isinstance(cells, list | tuple)
        if (is_list or cells.dtype == object) and holds_containers(cells):
            built.append((name, Group([from_python(cell, depth + 1) for cell in cells])))
        else:
            built.append((name, array_of(cells) if is_list else cells))
    return Frame(built, len(columns[0][1]) if columns else 0)


def extent(node: Node) -> tuple[int, int]:
    """About how many values the node holds, and in how many tables or arrays. A long list is judged by a sample."""
    if isinstance(node, Block):
        return len(node.values), 1
    if isinstance(node, Frame):
        inner = [extent(cells) for _, cells in node.columns if isinstance(cells, Group)]
        return node.height * len(node.columns) + sum(own[0] for own in inner), sum(own[1] for own in inner) or 1
    if not isinstance(node, Group) or not node.items:
        return 1, 0
    sample = node.items[:: len(node) // _SAMPLED + 1]
    cells, pieces = (sum(counts) * len(node) // len(sample) for counts in zip(*map(extent, sample), strict=True))
    return cells, pieces


def holds_containers(cells: Any) -> bool:
    """Whether any cell is a list, a dictionary, an array or a table, and not a single value."""
    return any(issubclass(kind, CONTAINERS) for kind in set(map(type, cells)))


def array_of(values: Any) -> np.ndarray:
    """Single values as numbers, if they all are."""
    kinds = set(map(type, values))
    try:
        if kinds == {int}:
            return np.array(values, dtype=np.int64)
        if float in kinds and kinds <= {int, float, type(None)}:
            return np.array(values, dtype=np.float64)
    except OverflowError:
        pass
    return np.fromiter(values, dtype=object, count=len(values))
