"""Any shape as one long table. All the nodes at one depth are handled together, so many small ones are quick."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simdash.column_names import ROW_NAME, free_name, is_known, is_plain_result, is_score
from simdash.common.wording import counted, listed
from simdash.errors import SimdashError
from simdash.reading.budget import BYTES_PER_CELL, Budget
from simdash.reading.shapes import like_tables, name_meanings
from simdash.reading.shapes.affixes import shared_terms, with_terms
from simdash.reading.shapes.factors import PART, as_table
from simdash.reading.shapes.like_tables import SIDE_BY_SIDE, STACKED, Arrangement
from simdash.reading.shapes.long_rows import (
    UNNAMED,
    Key,
    Rows,
    aligned,
    concatenated,
    numbered,
    stacked,
    standing,
    taken,
    with_gaps,
    with_labels_of,
)
from simdash.reading.shapes.nodes import Axis, Block, Frame, Group, Node, Other, array_of, frame_of, holds_containers

#: A field of a record: its name, its rows if it has any, and what else it holds.
Field = tuple[Hashable, Rows | None, str]
#: For each name in some records, and how often it has come before: the records that have it, and their items.
Held = dict[tuple[Hashable, int], tuple[list[int], list[Node]]]
_PROBED_RECORDS = 10
_NOTHING = np.zeros(0, dtype=np.int64)


def unnest(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """`table` with the tables, records and lists in its cells spread into rows and columns."""
    if not any(holds_containers(table[name]) for name in table.columns[table.dtypes == np.dtype(object)]):
        return table
    return Flattener(notes, Budget()).table(frame_of([(name, column.array) for name, column in table.items()]))


class Flattener:
    """Makes long rows of nested lists, records and arrays, and notes what does not fit."""

    def __init__(
        self,
        notes: list[str],
        budget: Budget,
        main: Hashable = None,
        across: int | None = None,
        arrangement: str | None = None,
    ) -> None:
        """`main` names the field that decides what a row is, and `across` the axis that becomes columns.

        `arrangement` says how like tables in a record are put together. By default their names decide.
        """
        self.notes, self.budget, self.main, self.across = notes, budget, main, across
        self.arrangement = arrangement
        #: The ways in which like tables could also have been put together.
        self.arrangements: list[Arrangement] = []
        #: The fields with data of another shape than the rows.
        self.left_out: list[Hashable] = []

    def table(self, node: Node, name: str = "") -> pd.DataFrame:
        """The node as a DataFrame, with its lists and dimensions as factors. `name` is what the file calls it."""
        rows = self.rows(node, name)
        return as_table(rows, name, self.notes)

    def rows(self, node: Node, name: str) -> Rows:
        """The node as long rows, in which the places along its lists and dimensions are still keys."""
        if isinstance(node, Block):
            return self._blocks([node], name_meanings.is_quantity(name), stands_alone=True)
        if isinstance(node, Frame):
            return self._frames([node])
        if node.title == PART and not (node.names and shared_terms(node.names, node.items)):
            if node.names and len(node) <= like_tables.MOST_TABLES:
                held = _held([node])
                for own in _like_tables(held, _examples(held)):
                    self._consider({label: held[label] for label in own}, STACKED)
            return self._lists([node], False)
        return self._rows([node], name_meanings.is_quantity(name)) or Rows(_NOTHING)

    def _rows(self, nodes: Sequence[Node], is_in_quantity: bool, of: str = "") -> Rows | None:
        """The rows of those nodes that have the commonest kind. `of` says, for a note, where they lie."""
        kinds = list(map(_kind, nodes))
        tally = Counter(kinds)
        containers = [kind for kind, _ in tally.most_common() if kind not in ("value", "nothing", "other")]
        usual = containers[0] if containers else "value"
        if usual == "vector" and tally["value"]:  # R has no single values, only short vectors
            is_number = [kind == "value" and not isinstance(node, str) for node, kind in zip(nodes, kinds, strict=True)]
            nodes = [Block(array_of([n]), (Axis(1),)) if own else n for n, own in zip(nodes, is_number, strict=True)]
            kinds = list(map(_kind, nodes))
        elif tally["value"] > 3 * tally[usual]:
            usual = "value"
        owners = np.array([place for place, kind in enumerate(kinds) if kind == usual], dtype=np.int64)
        if usual == "value" and (len(owners) or not tally["other"]):
            self._note_unlike(len(nodes) - len(owners) - tally["nothing"], of, "is read as missing")
            values = [node if kind == "value" else None for node, kind in zip(nodes, kinds, strict=True)]
            return Rows(np.arange(len(nodes)), [], [(UNNAMED, array_of(values))])
        if not len(owners):
            return None
        chosen = [nodes[place] for place in owners]
        if usual == "frame" and is_in_quantity and _holds_levels(chosen[0]):
            rows = self._records(list(map(_as_record, chosen)), is_in_quantity)
        elif usual == "frame":
            rows = self._frames(chosen)
        elif usual == "record":
            rows = self._records(chosen, is_in_quantity)
        elif usual == "list":
            rows = self._lists(chosen, is_in_quantity)
        else:
            rows = self._blocks(chosen, is_in_quantity)
        self._note_unlike(len(nodes) - len(owners) - tally["nothing"], of, "was left out")
        return rows.within(owners) if len(rows) and rows.columns else None

    def _note_unlike(self, count: int, of: str, fate: str) -> None:
        if count and of:
            self.notes.append(f"In {of}, what is unlike the rest {fate} ({counted(count, 'element')}).")

    def _lists(self, groups: Sequence[Group], is_in_quantity: bool) -> Rows:
        if groups[0].names is None and name_meanings.is_tuple(groups[0]):
            records = [Group(each.items, tuple(f"V{at + 1}" for at in range(len(each)))) for each in groups]
            return self._records(records, is_in_quantity)
        items = [item for group in groups for item in group.items]
        owners = np.repeat(np.arange(len(groups)), list(map(len, groups)))
        keys = [Key(np.concatenate([np.arange(len(group)) for group in groups]), None, groups[0].title)]
        if groups[0].names:
            keys = _label_keys([label for group in groups for label in numbered(group.names or ())], groups[0].title)
        return self._keyed(items, owners, keys, is_in_quantity)

    def _keyed(self, items: Sequence[Node], owners: np.ndarray, keys: list[Key], is_in_quantity: bool) -> Rows:
        rows = self._rows(items, is_in_quantity)
        if rows is None:
            return Rows(_NOTHING)
        if absent := len(items) - len(np.unique(rows.owner)):
            self.notes.append(
                f"Left out {counted(absent, 'element')} of a list, with no results like the others. "
                "If these are replicates that failed, the failure rate does not count them."
            )
        return rows.within(owners, *keys)

    def _records(self, groups: Sequence[Group], is_in_quantity: bool) -> Rows:
        fields = self._fields(_held(groups), is_in_quantity, groups[0].title)
        return self._side_by_side(fields, len(groups), is_table=False)

    def _fields(self, held: Held, is_in_quantity: bool, title: str = "") -> list[Field]:
        """Like items whose names are levels make one field together. Each other name makes its own."""
        held, lined_up = _lined_up(held, is_in_quantity)
        labels, examples = list(held), _examples(held)
        texts = [str(name) for name, _ in labels]
        free = [None if label in lined_up else example for label, example in zip(labels, examples, strict=True)]
        sets = [each for each in name_meanings.like_sets(free) if len(each) > 1]
        if all(example is None for example in examples) and len(labels) > 1:
            is_text = any(isinstance(items[0], str) for _, items in held.values())
            sets = [] if is_text else [list(range(len(labels)))]
        elif len(labels) == 1 and name_meanings.are_settings(texts):
            sets = [[0]]
        first_of = {
            each[0]: each
            for each in sets
            if name_meanings.are_levels([texts[place] for place in each], examples[each[0]], is_in_quantity)
        }
        apart = {}
        for like in _like_tables(held, free):
            places = [labels.index(label) for label in like]
            if self.arrangement is None:
                taken_as = STACKED if places[0] in first_of else _long_or_mixed(like, [examples[at] for at in places])
                self._consider({label: held[label] for label in like}, taken_as)
                continue
            first_of[places[0]] = places
            if self.arrangement == SIDE_BY_SIDE:
                apart[places[0]] = self._apart({label: held[label] for label in like})
        bundled = {place for each in first_of.values() for place in each}
        # Arrays of one shape run in parallel, so each is one column and they share their dimensions.
        shapes = Counter(filter(None, map(_bare_shape, examples)))
        fields: list[Field] = []
        for place, label in enumerate(labels):
            if place in apart:
                fields.append((UNNAMED, apart[place], ""))
            elif place in first_of:
                own = [labels[each] for each in first_of[place]]
                owners = np.concatenate([held[each][0] for each in own])
                order = np.argsort(owners, kind="stable")
                items = [item for each in own for item in held[each][1]]
                keys = _label_keys([each for each in own for _ in held[each][0]], title)
                rows = self._keyed(
                    [items[at] for at in order], owners[order], [key.take(order) for key in keys], is_in_quantity
                )
                fields.append((label[0] if len(own) < len(labels) and rows.columns[1:] else UNNAMED, rows or None, ""))
            elif place not in bundled:
                owners, items = np.array(held[label][0]), held[label][1]
                is_parallel = label in lined_up or shapes[_bare_shape(examples[place])] > 1
                is_named = is_in_quantity or name_meanings.is_quantity(label[0]) or is_parallel
                inner = self._rows(items, is_named, repr(label[0]))
                what = next((item.what for item in items if isinstance(item, Other)), "")
                fields.append((label[0], inner and inner.within(owners), what))
        return fields

    def _tables(self, held: Held) -> tuple[dict[str, Rows], int]:
        """The rows of each of some like tables, and the number of records that they lie in."""
        tables = {}
        for (name, _), (owners, items) in held.items():
            if rows := self._rows(list(map(like_tables.as_frame, items)), False):
                tables[str(name)] = rows.within(np.array(owners))
        return tables, max(max(owners) for owners, _ in held.values()) + 1

    def _consider(self, held: Held, taken_as: str | None) -> None:
        """Keep what else could be made of some like tables, going by the first records that have them all."""
        whole = [
            {at for at, item in zip(*own, strict=True) if name_meanings.is_container(item)} for own in held.values()
        ]
        first = sorted(set.intersection(*whole))[:_PROBED_RECORDS]
        if not first:
            return
        sample = {
            label: (list(range(len(first))), [items[owners.index(at)] for at in first])
            for label, (owners, items) in held.items()
        }
        tables, owners = Flattener([], self.budget)._tables(sample)
        if len(tables) == len(held):
            self.arrangements += like_tables.other_arrangements(tables, owners, taken_as)

    def _apart(self, held: Held) -> Rows:
        tables, owners = self._tables(held)
        rows = like_tables.side_by_side(tables, owners) if tables else None
        if rows is None:
            raise SimdashError(f"{listed(map(repr, tables))} differ in their rows, so they cannot stand side by side.")
        return rows

    def _frames(self, frames: Sequence[Frame]) -> Rows:
        """Tables one under another, matched by column name, with their list columns spread out."""
        heights = [frame.height for frame in frames]
        starts, total = np.cumsum([0, *heights]).tolist(), sum(heights)
        pieces: dict[tuple[Hashable, int], list[tuple[int, Any]]] = defaultdict(list)
        for start, frame in zip(starts, frames, strict=False):
            for label, (_, cells) in zip(
                numbered([None if name == UNNAMED else name for name, _ in frame.columns]), frame.columns, strict=True
            ):
                pieces[label].append((start, cells))
        fields: dict[Hashable, list[Field]] = {}
        held = {}
        every = np.arange(total)
        for label, own in pieces.items():
            fields.setdefault(label[0], [])
            if not any(isinstance(cells, Group | Other) for _, cells in own):
                fields[label[0]].append((label[0], Rows(every, [], [(UNNAMED, with_gaps(own, total))]), ""))
                continue
            cells = [(start + at, item) for start, column in own for at, item in enumerate(_items(column))]
            levels = [(start, array_of(c.names)) for start, c in own if isinstance(c, Group) and c.names]
            if levels and any(name_meanings.is_container(item) or isinstance(item, Other) for _, item in cells):
                fields[label[0]].append((label[0], Rows(every, [], [(UNNAMED, with_gaps(levels, total))]), ""))
                inner = name_meanings.names_within(name_meanings.first_container(item for _, item in cells))
                is_factor = len(set(levels[0][1])) < len(levels[0][1]) and all(
                    not (is_plain_result(name) or is_score(name)) for each in inner for name in each
                )
                if is_factor:
                    self.notes.append(f"Column {label[0]!r} is a list of settings, and is read by their names.")
                cells = [(row, item) for row, item in cells if not (is_factor or isinstance(item, Other))]
            if cells:
                held[label] = ([row for row, _ in cells], [item for _, item in cells])
        if held:
            for field in self._fields(held, False):
                fields.setdefault(field[0], []).append(field)
        rows = self._side_by_side([field for own in fields.values() for field in own], total, is_table=True)
        owners = np.repeat(np.arange(len(frames)), heights)
        return rows.within(owners, Key(every - np.repeat(starts[:-1], heights)))

    def _side_by_side(self, fields: Sequence[Field], owners: int, is_table: bool) -> Rows:
        """The fields as columns. The plainest result decides what a row is; what cannot align is left out."""
        present = [(name, rows) for name, rows, _ in fields if rows is not None]
        for name, rows, what in fields:
            if rows is None and what:
                subject = f"Column {name!r}" if is_table else repr(name)
                self.notes.append(f"{subject} holds no data ({what}) and was left out.")
        if not present:
            return Rows(_NOTHING)
        if all(not rows.keys and len(rows) == owners for _, rows in present):
            ranks, lead = [], 0
        else:
            ranks = [standing(name, rows) for name, rows in present]
            lead = max(range(len(present)), key=lambda at: (present[at][0] == self.main, ranks[at]))
        main = with_labels_of(present[lead][1], [rows for _, rows in present])
        whole = main.padded(owners) if is_table or not main.keys else main
        columns: list[tuple[Hashable, Any]] = []
        own_names: set[Hashable] = {name for name, rows in present if rows.columns[0][0] == UNNAMED}
        unfit = []
        for at, (name, rows) in enumerate(present):
            found: Any
            if at == lead or (not whole.keys and not rows.keys and len(rows) == owners):
                found = [(inner, "", values) for inner, values in (whole if at == lead else rows).columns]
            elif not is_table and 10 * len(rows) <= len(main) and (ranks[at][0] >= 2 or is_score(name)):
                found = None  # a summary of the results, which would be repeated in every row
            else:
                found = aligned(rows, main, owners) if rows.keys else aligned(rows, whole, owners)
                if found and rows.keys and whole is not main:
                    order = replace(main, columns=[("", np.arange(len(main)))]).padded(owners).columns[0][1]
                    found = [(*title, taken(v, np.nan_to_num(order, nan=-1).astype(int))) for *title, v in found]
            if found is None:
                unfit.append(name)
                found = []
            self.budget.check(len(whole) * (len(columns) + len(found)) * BYTES_PER_CELL)
            for inner, suffix, values in found:
                title = name if inner == UNNAMED else inner
                if suffix:
                    title = f"{title}{suffix}"
                if inner != UNNAMED:
                    if title in own_names and name != UNNAMED:
                        title = free_name(f"{name}_{title}", own_names)
                    own_names.add(title)
                columns.append((title, values))
        self.left_out += unfit
        if is_table:
            self.notes += [f"Column {name!r} holds lists and was left out." for name in unfit]
        elif unfit:
            self.notes.append(f"Left out, for another shape than the results: {listed(map(repr, unfit), most=12)}.")
        return Rows(whole.owner, whole.keys, columns)

    def _blocks(self, blocks: Sequence[Block], is_in_quantity: bool, stands_alone: bool = False) -> Rows:
        """Arrays as rows, with at most one axis as columns and the others as keys."""
        across = name_meanings.column_axis(blocks[0].axes, is_in_quantity, stands_alone)
        if stands_alone and self.across is not None:
            across = self.across
        shapes: dict[tuple[Axis, ...], list[int]] = defaultdict(list)
        for owner, block in enumerate(blocks):
            shapes[block.axes].append(owner)
        parts = []
        for axes, owners in shapes.items():
            if len(shapes) > 1:  # row numbers that came along from a larger table
                axes = tuple(
                    Axis(a.size, None, a.title) if _numbers_rows(a, blocks, at) else a for at, a in enumerate(axes)
                )
            values = concatenated([blocks[owner].values for owner in owners])
            parts.append(_array_rows(values, axes, across, np.array(owners)))
        rows = stacked(parts)
        if stands_alone and len(blocks[0].axes) == 2 and across is not None:
            if across == 0:
                self.notes.append("Each column of the matrix is read as a row.")
            if rows.keys[0].labels is not None and not rows.keys[0].title:
                return Rows(rows.owner, [], [*rows.columns, (ROW_NAME, rows.keys[0].labels)])
        return rows


def _held(groups: Sequence[Group]) -> Held:
    held: Held = defaultdict(lambda: ([], []))
    for owner, group in enumerate(groups):
        for label, item in zip(numbered(group.names or ()), group.items, strict=True):
            held[label][0].append(owner)
            held[label][1].append(item)
    return dict(held)


def _examples(held: Held) -> list[Node]:
    return [name_meanings.first_container(items) for _, items in held.values()]


def _lined_up(held: Held, is_in_quantity: bool) -> tuple[Held, set[tuple[Hashable, int]]]:
    """With the same terms in arrays whose names differ by an affix only, and the names of those arrays."""
    labels = list(held)
    changed: Held = {}
    for found in shared_terms([str(name) for name, _ in labels], _examples(held), is_in_quantity):
        for place, terms in found.items():
            owners, items = held[labels[place]]
            changed[labels[place]] = owners, [with_terms(item, terms, len(items) == 1) for item in items]
    return held | changed, set(changed)


def _like_tables(held: Held, examples: Sequence[Node]) -> list[list[tuple[Hashable, int]]]:
    """The names of each few like tables that need not be levels."""
    labels = list(held)
    return [
        [labels[place] for place in own]
        for own in name_meanings.like_sets(examples)
        if 1 < len(own) <= like_tables.MOST_TABLES
        and not name_meanings.are_settings([str(labels[place][0]) for place in own])
        and all(like_tables.as_frame(examples[place]) is not None for place in own)
    ]


def _long_or_mixed(labels: Sequence[tuple[Hashable, int]], examples: Sequence[Node]) -> str | None:
    """How like tables that are not stacked come out: side by side as one column each, or else None."""
    if not all(isinstance(example, Frame) for example in examples):
        return SIDE_BY_SIDE
    are_long = all(name_meanings.is_quantity(name) for name, _ in labels) and all(map(_holds_levels, examples))
    return SIDE_BY_SIDE if are_long else None


def _kind(node: Node) -> str:
    if node is None or (isinstance(node, float) and node != node):
        return "nothing"
    if isinstance(node, Group):
        if not node.items:
            return "nothing"
        return "record" if node.names else "list"
    if isinstance(node, Block):
        if not len(node.values):
            return "nothing"
        return "vector" if len(node.axes) == 1 and not node.axes[0].labels else f"{len(node.axes)} axes"
    if isinstance(node, Frame):
        return "frame" if node.height or not node.columns else "nothing"
    return "other" if isinstance(node, Other) else "value"


def _bare_shape(node: Node) -> tuple[Axis, ...]:
    return node.axes if isinstance(node, Block) and not any(axis.labels for axis in node.axes) else ()


def _holds_levels(frame: Frame) -> bool:
    """Whether the columns of a table within `est`, say, are its methods."""
    are_numbers = all(isinstance(cells, np.ndarray) and cells.dtype.kind == "f" for _, cells in frame.columns)
    titles = [name for name, _ in frame.columns]
    return are_numbers and len(titles) > 1 and not name_meanings.result_share(titles) and not any(map(is_known, titles))


def _as_record(frame: Frame) -> Group:
    items = [
        cells if isinstance(cells, Group | Other) else Block(cells, (Axis(frame.height),)) for _, cells in frame.columns
    ]
    return Group(items, tuple(str(name) for name, _ in frame.columns))


def _items(column: Any) -> list[Node]:
    if isinstance(column, Group):
        return column.items
    return [column] if isinstance(column, Other) else column.tolist()


def _label_keys(labels: Sequence[tuple[Hashable, int]], title: str) -> list[Key]:
    """A key for the names, and one that counts them if they repeat."""
    texts = np.array([str(name) for name, _ in labels], dtype=object)
    repeats = np.array([count for _, count in labels])
    keys = [Key(pd.factorize(texts)[0], texts, title)]
    if repeats.any():
        keys.append(Key(repeats))
    return keys


def _numbers_rows(axis: Axis, blocks: Sequence[Block], place: int) -> bool:
    ends = blocks[0].axes[place].labels, blocks[-1].axes[place].labels
    return bool(axis.labels and set(ends[0] or ()).isdisjoint(ends[1] or ()) and all(map(str.isdigit, axis.labels)))


def _array_rows(values: Any, axes: Sequence[Axis], across: int | None, owners: np.ndarray) -> Rows:
    """Arrays of one shape, whose values follow one another."""
    sizes = [axis.size for axis in axes]
    places = np.arange(len(values)).reshape([*sizes, len(owners)], order="F")
    titles: Sequence[str] = [UNNAMED]
    if across is None:
        places = places[None]
    else:
        titles = axes[across].labels or [f"V{number + 1}" for number in range(sizes[across])]
        places = np.moveaxis(places, across, 0)
    *at, owner = np.unravel_index(np.arange(places[0].size), places.shape[1:], order="F")
    keys = []
    for axis, own in zip([axis for place, axis in enumerate(axes) if place != across], at, strict=True):
        if axis.labels is None:
            keys.append(Key(own, None, axis.title))
        else:
            named, *repeats = _label_keys(numbered(axis.labels), axis.title)
            keys += [Key(own, named.take(own).labels, axis.title), *(key.take(own) for key in repeats)]
    columns: list[tuple[Hashable, Any]] = [(t, values[p.ravel(order="F")]) for t, p in zip(titles, places, strict=True)]
    return Rows(owners[owner], keys, columns)
