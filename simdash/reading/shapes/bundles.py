"""Which items of a named list make one table together."""

from collections import defaultdict
from collections.abc import Sequence

from simdash import column_names as names
from simdash.reading.shapes import name_meanings
from simdash.reading.shapes.affixes import shared_terms
from simdash.reading.shapes.nodes import Block, Frame, Group, Node

_MOST_COLUMNS = 30


def bundles(labels: Sequence[str], items: Sequence[Node], is_in_quantity: bool) -> list[list[int]]:
    """The places of like containers whose names are levels, and of arrays that have one shape or line up."""
    found = _bundles(labels, items, is_in_quantity, name_meanings.like_sets(items, name_meanings.are_alike_within))
    for lined_up in map(set, shared_terms(labels, items, is_in_quantity)):
        touched = [own for own in found if not lined_up.isdisjoint(own)]
        if not any(lined_up <= set(own) for own in touched):
            found = [*(own for own in found if own not in touched), sorted(lined_up.union(*touched))]
    return found


def surface_bundles(labels: Sequence[str], items: Sequence[Node], is_in_quantity: bool) -> list[list[int]]:
    """As `bundles`, going by the outermost names alone. Saved views may name these tables."""
    return _bundles(labels, items, is_in_quantity, name_meanings.like_sets(items))


def _bundles(
    labels: Sequence[str], items: Sequence[Node], is_in_quantity: bool, like_sets: list[list[int]]
) -> list[list[int]]:
    """Items that make one table: like containers whose names are levels, and arrays of one shape."""
    found = []
    for own in like_sets:
        sizes = [_size(items[place]) for place in own]
        is_block, texts = isinstance(items[own[0]], Block), [labels[place] for place in own]
        if len(own) < 2 or not name_meanings.are_levels(texts, items[own[0]], is_in_quantity):
            continue
        # In a workspace, a table's first rows or the last job's results are alike too.
        if len(own) == len(items) or name_meanings.are_settings(texts):
            if name_meanings.are_settings(texts) or min(sizes) * 2 >= max(sizes) or len(own) > 3 or is_block:
                found.append(own)
        else:
            large = [place for place, size in zip(own, sizes, strict=True) if size * 2 > max(sizes)]
            if len(large) > 1:
                found.append(large)
    bundled = {place for own in found for place in own}
    shapes = defaultdict(list)
    for place, item in enumerate(items):
        if place not in bundled and (shape := _shape(item)) and not name_meanings.is_called_input(labels[place]):
            # A long first axis numbers the replicates, whatever else an array has.
            shapes[shape[:1] if shape[0] > _MOST_COLUMNS else shape].append(place)
    for own in shapes.values():
        inner = [each for place in own for each in name_meanings.names_within(items[place])]
        sizes = [size for place in own for size in _shape(items[place])[1:]]
        is_long = _shape(items[own[0]])[0] > _MOST_COLUMNS
        own += [
            place
            for place, item in enumerate(items)
            if is_long and names.result_role(labels[place]) == "true" and isinstance(item, Block) and place not in own
            if len(item.axes) == 1 and (item.axes[0].labels in inner or item.axes[0].size in sizes)
        ]
    return found + [own for own in shapes.values() if len(own) > 1]


def _size(node: Node) -> int:
    if isinstance(node, Frame):
        return node.height
    return len(node.values) if isinstance(node, Block) else len(node)


def _shape(node: Node) -> tuple[int, ...]:
    """The sizes of an array, or of lists within lists that end in one. Empty for anything else."""
    if isinstance(node, Block):
        return tuple(axis.size for axis in node.axes) if len(node.values) else ()
    if isinstance(node, Group) and node.items and all(map(name_meanings.is_container, node.items)):
        inner = set(map(_shape, node.items))
        return (len(node), *inner.pop()) if len(inner) == 1 and () not in inner else ()
    return ()
