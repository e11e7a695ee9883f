"""Whether the names in a list or along a dimension are the levels of a factor, or the names of columns."""

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simdash import column_names as names
from simdash.reading.shapes.nodes import Axis, Block, Frame, Group, Node

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
RESULTS = frozenset({"res", "result", "results", "out", "output", "outputs", "simres", "simresults", "store"})
SETTINGS = frozenset(
    "condition conditions setting settings param params parameters pars design config scenario args options".split()  # noqa: SIM905
)
_RUNS = frozenset({"sim", "sims", "simulation", "simulations", "mc", "all"})
_INPUTS = frozenset(
    {"x", "y", "z", "dat", "data", "design", "grid", "tmp", "temp", "pop", "population", "seed", "seeds"}
)
_MOST_COLUMNS = 30
_PROBED = 50


def is_number(label: str) -> bool:
    """Whether a label is a plain decimal number, such as "20" or "1e-3"."""
    return _NUMBER.fullmatch(label) is not None


def is_quantity(name: Hashable) -> bool:
    """Whether the name says what its numbers are, so that names within it can only be levels."""
    return names.result_role(name) is not None or names.is_score(name)


def is_called_results(name: Hashable) -> bool:
    """Whether the name is one that people give to a study's output, such as `res` or `sims`."""
    return names.has_word(name, RESULTS) or (names.has_word(name, _RUNS) and not is_called_input(name))


def is_called_input(name: Hashable) -> bool:
    """Whether the name is one that people give to what a study starts from, or to a scrap."""
    return names.has_word(name, _INPUTS) and not names.has_word(name, RESULTS) and not is_quantity(name)


def result_share(labels: Sequence[Hashable]) -> float:
    """How far the labels read as results: 0.5 is enough, and `est` counts for more than `low` or `time`."""

    def weight(name: Hashable) -> float:
        if names.is_plain_result(name):
            return 2
        if names.result_role(name) == "true":  # also a model, as in true and misspecified
            return 0.4
        return is_quantity(name) or names.is_outcome(name) or names.is_cost(name) or names.is_statistic(name)

    weights = [weight(label) for label in labels[:_PROBED]]
    if not weights:
        return 0
    share = sum(weights) / len(weights)
    return max(share, 0.5) if 2 in weights else share


def are_settings(labels: Sequence[str]) -> bool:
    """Whether the labels can only be levels: 20 and 80, n=20 and n=80, or rep1 to rep1000."""
    if len(set(labels)) < len(labels) or all(is_number(label) or "=" in label for label in labels[:_PROBED]):
        return True
    stems = {re.sub(r"[\d.]+$", "", label) for label in labels[:_PROBED]}
    stem = min(stems)
    is_design = names.is_replicate(stem) or names.is_factor(stem) or len(labels) > _MOST_COLUMNS
    return len(labels) > 1 and len(stems) == 1 and is_design


def are_levels(labels: Sequence[str], item: Node, is_in_quantity: bool) -> bool:
    """For the names of like items in a list. `item` is one of them."""
    inner = names_within(item)
    if any(result_share(own) >= 0.5 for own in inner) or are_settings(labels):
        return True
    return result_share(labels) < 0.5 and (is_in_quantity or bool(inner))


def names_within(node: Node) -> list[Sequence[Hashable]]:
    """The names at each depth, down through the first items."""
    if isinstance(node, Frame):
        return [[name for name, _ in node.columns]]
    if isinstance(node, Block):
        return [axis.labels for axis in node.axes if axis.labels]
    if isinstance(node, Group):
        inner = names_within(first_container(node.items))
        return [node.names, *inner] if node.names else inner
    return []


def is_container(node: Node) -> bool:
    """Whether the node is a table, or an array or list that is not empty."""
    if isinstance(node, Block):
        return len(node.values) > 0
    return isinstance(node, Frame) or (isinstance(node, Group) and len(node) > 0)


def first_container(nodes: Iterable[Node]) -> Node:
    """The first table, or array or list with something in it, among the nodes. None if there is none."""
    return next(filter(is_container, nodes), None)


def are_alike(one: Node, other: Node) -> bool:
    """Whether two containers have one shape, and most of their names in common."""
    if type(one) is not type(other):
        return False
    if isinstance(one, Block):
        return len(one.axes) == len(other.axes) and all(
            _overlap(mine.labels, theirs.labels) for mine, theirs in zip(one.axes, other.axes, strict=True)
        )
    if isinstance(one, Frame):
        return _overlap(names_within(one)[0], names_within(other)[0])
    if one.names or other.names:
        return _overlap(one.names, other.names)
    inner = first_container(one.items), first_container(other.items)
    return inner[0] is inner[1] is None or are_alike(*inner)


def are_alike_within(one: Node, other: Node) -> bool:
    """As `are_alike`, and so is something under their names. Settings and fits by scenario share only the names."""
    if not are_alike(one, other):
        return False
    if not isinstance(one, Group):
        return True
    if not (one.names and other.names):
        inner = first_container(one.items), first_container(other.items)
        return inner[0] is None or are_alike_within(*inner)
    theirs = dict(zip(other.names, other.items, strict=True))
    pairs = [(item, theirs[name]) for name, item in zip(one.names, one.items, strict=True) if name in theirs]
    # What failed, and is empty or an error, says nothing.
    pairs = [pair for pair in pairs if all(is_container(item) or isinstance(item, int | float) for item in pair)]
    return not pairs or any(
        are_alike_within(*pair)
        if all(map(is_container, pair))
        else not any(isinstance(item, Group | Frame) for item in pair)
        for pair in pairs
    )


def _overlap(one: Sequence[Any] | None, other: Sequence[Any] | None) -> bool:
    if not one or not other or one == other:
        return bool(one) == bool(other)
    if all(is_number(str(label)) for label in [*one[:_PROBED], *other[:_PROBED]]):
        return True
    return len(set(one) & set(other)) > 0.6 * min(len(one), len(other), max(len(one), len(other)) * 0.8)


def like_sets(items: Sequence[Node], alike: Callable[[Node, Node], bool] = are_alike) -> list[list[int]]:
    """The places of the containers among `items`, those that are alike together."""
    sets: list[list[int]] = []
    for place, item in enumerate(items):
        if is_container(item):
            own = next((each for each in sets[-_PROBED:] if alike(items[each[0]], item)), None)
            if own is None:
                sets.append([place])
            else:
                own.append(place)
    return sets


def is_tuple(group: Group) -> bool:
    """Whether a list without names holds unlike things, as list(design, results) does."""
    if group.names or len(group) > _MOST_COLUMNS:
        return False
    sets = like_sets(group.items)
    has_numbers = any(isinstance(item, int | float) and item == item for item in group.items)
    kinds = len(sets) + 1 if has_numbers else len(sets)
    return kinds > 1 and 2 * max(map(len, sets)) <= len(group) + 1


def column_axis(axes: Sequence[Axis], is_in_quantity: bool, stands_alone: bool) -> int | None:
    """The axis of an array that becomes columns, if any does. The others become factors."""
    shares = {
        place: result_share(axis.labels)
        for place, axis in enumerate(axes)
        if axis.labels and not axis.is_factor and not are_settings(axis.labels)
    }
    best = max(reversed(shares), key=shares.__getitem__, default=None)
    has_results = best is not None and shares[best] >= 0.5
    if stands_alone and len(axes) == 2:  # a matrix is read as it prints, unless replicate() has laid it on its side
        if axes[1].labels and not (has_results and best == 0 and axes[1].size > _MOST_COLUMNS):
            return 1
        if axes[0].labels and axes[0].size <= max(axes[1].size, _MOST_COLUMNS):
            return 0
    if has_results:
        return best
    if is_in_quantity or all(axis.title for axis in axes):
        return None
    if shares:
        return max(shares) if len(axes) < 3 else None
    if len(axes) == 2:
        shorter, longer = (1, 0) if axes[1].size <= axes[0].size else (0, 1)
        if not axes[shorter].labels and axes[shorter].size <= _MOST_COLUMNS < axes[longer].size:
            return shorter
    return None


def unround_count(values: Any) -> int:
    """How many distinct numbers, among the first, are longer than people type."""
    if values.dtype == object:
        values = np.array([value for value in values[: 4 * _PROBED] if isinstance(value, float)])
    if values.dtype.kind != "f":
        return 0
    distinct = pd.unique(np.asarray(values[:: len(values) // 200 + 1], dtype=np.float64)).tolist()
    return sum(
        abs(value) < 1e300 and not value.is_integer() and abs(float(f"{value:.2g}") - value) > 1e-7 * abs(value)
        for value in distinct
    )


def holds_results(name: Hashable, values: Any) -> bool:
    """Whether name and values are those of a result, and not of a setting or a true value."""
    role = names.result_role(name)
    if values.dtype.kind not in "fO" or role in ("true", "df"):
        return False
    if names.is_plain_result(name) or names.is_score(name):
        return values.dtype.kind == "f" or any(isinstance(value, float) for value in values[:_PROBED])
    return role is not None and unround_count(values) > 2
