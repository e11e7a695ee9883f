"""Arrays of one shape whose names differ by a prefix or suffix only, as `b1` and `lower_b1` do."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from os.path import commonprefix

import numpy as np

from simdash import column_names as names
from simdash.reading.shapes import name_meanings
from simdash.reading.shapes.nodes import Axis, Block, Frame, Group, Node

_MOST_ARRAYS = 30
_SEPARATORS = "_.-: "
#: For one array, the term that each of its own names stands for.
Terms = dict[str, str]


def shared_terms(labels: Sequence[str], items: Sequence[Node], is_in_quantity: bool = False) -> list[dict[int, Terms]]:
    """Each set of items that line up, by their places. `labels` are the names of the items."""
    if len(items) > _MOST_ARRAYS and name_meanings.are_settings(labels):
        return []
    alike: dict[object, dict[int, tuple[str, ...]]] = defaultdict(dict)
    for place, item in enumerate(items):
        sizes, own = _outline(item)
        if len(set(own)) == len(own) > 1 and not name_meanings.is_called_input(labels[place]):
            alike[sizes, frozenset(_split(own)[1])][place] = own
    found = []
    for arrays in alike.values():
        if 1 < len(arrays) <= _MOST_ARRAYS:
            terms = _terms(list(arrays.values()))
            if _should_line_up([labels[place] for place in arrays], terms, is_in_quantity):
                found.append(dict(zip(arrays, terms, strict=True)))
    return found


def with_terms(node: Node, terms: Terms, is_alone: bool) -> Node:
    """The array with its names as the levels of a factor. If it `is_alone`, its other axis numbers replicates."""
    if isinstance(node, Group) and not node.names:
        return replace(node, items=[with_terms(item, terms, False) for item in node.items])
    if not _outline(node)[1]:
        return node
    block = _as_block(node)
    axes, at = list(block.axes), _named_axis(block)
    levels = tuple(terms.get(label, label) for label in axes[at].labels or ())
    names_itself = _are_methods(levels) or name_meanings.are_settings(levels)  # as `method`, or the n of n20
    axes[at] = Axis(len(levels), levels, axes[at].title or ("" if names_itself else "term"), is_factor=True)
    if is_alone and len(axes) == 2 and not (axes[1 - at].labels or axes[1 - at].title):
        axes[1 - at] = replace(axes[1 - at], title="replicate")
    return Block(block.values, tuple(axes))


def _should_line_up(labels: Sequence[str], terms: Sequence[Terms], is_in_quantity: bool) -> bool:
    shared = list(terms[0].values())
    if any(names.is_plain_result(term) or names.is_score(term) for term in shared):
        return False  # ols_est and ols_se beside iv_est and iv_se: these are columns
    if name_meanings.are_settings(labels):
        return False
    if all(own.keys() == terms[0].keys() for own in terms):
        # The same names throughout need help only where limits are named as such and their estimate is not.
        roles = {names.result_role(label) for label in labels}
        return {"lower", "upper", None} <= roles and "estimate" not in roles and not is_in_quantity
    # Names such as est_ols and se_ols make a wide table of methods as they stand.
    is_wide_table = _are_methods(shared) and all(names.result_role(name) for own in terms for name in own)
    has_bare_names = any(list(own) == list(own.values()) for own in terms)
    is_only_numbered = all(map(name_meanings.is_number, shared)) and not has_bare_names  # x1, x2 beside y1, y2
    return not is_wide_table and not is_only_numbered


def _are_methods(terms: Sequence[str]) -> bool:
    return 2 * sum(map(names.names_a_method, terms)) >= len(terms)


def _split(labels: Sequence[str]) -> tuple[str, list[str], str]:
    """What all the labels start with, what is each one's own, and what all end with."""
    start = commonprefix(list(labels))  # noqa: RUF071
    rests = [label[len(start) :] for label in labels]
    end = _common_end(rests)
    return start, [rest[: len(rest) - len(end)] for rest in rests], end


def _common_end(texts: Sequence[str]) -> str:
    return commonprefix([text[::-1] for text in texts])[::-1]  # noqa: RUF071


def _terms(arrays: Sequence[Sequence[str]]) -> list[Terms]:
    starts, middles, ends = zip(*map(_split, arrays), strict=True)
    # What every array has next to the middle belongs to the term, as the G of G1 and L_G1 does.
    start, end = _common_end(starts), commonprefix(ends)  # noqa: RUF071
    if start not in starts:
        start = re.sub(rf"^.*?[{re.escape(_SEPARATORS)}]", "", start)
    if end not in ends:
        end = re.sub(rf"[{re.escape(_SEPARATORS)}][^{re.escape(_SEPARATORS)}]*$", "", end)
    return [
        {label: start + middle + end for label, middle in zip(own, inner, strict=True)}
        for own, inner in zip(arrays, middles, strict=True)
    ]


def _outline(node: Node) -> tuple[tuple[int, ...], tuple[str, ...]]:
    """The sizes of an array of numbers, or of a list of such, and the names of its columns. Empty for anything else."""
    if isinstance(node, Block) and node.values.dtype.kind in "biuf" and any(axis.labels for axis in node.axes):
        return tuple(axis.size for axis in node.axes), node.axes[_named_axis(node)].labels or ()
    if isinstance(node, Frame) and all(_are_numbers(cells) for _, cells in node.columns):
        return (node.height, len(node.columns)), tuple(str(name) for name, _ in node.columns)
    if isinstance(node, Group) and not node.names:
        sizes, labels = _outline(name_meanings.first_container(node.items))
        return (len(node), *sizes), labels
    if isinstance(node, Group) and node.names and all(isinstance(item, int | float) for item in node.items):
        return (len(node),), node.names
    return (), ()


def _are_numbers(cells: object) -> bool:
    return isinstance(cells, np.ndarray) and cells.dtype.kind in "biuf"


def _named_axis(block: Block) -> int:
    return max(place for place, axis in enumerate(block.axes) if axis.labels)


def _as_block(node: Node) -> Block:
    if isinstance(node, Block):
        return node
    labels = _outline(node)[1]
    if isinstance(node, Group):
        return Block(np.array(node.items, dtype=float), (Axis(len(labels), labels),))
    return Block(np.concatenate([cells for _, cells in node.columns]), (Axis(node.height), Axis(len(labels), labels)))
