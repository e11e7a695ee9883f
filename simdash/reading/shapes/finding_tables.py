"""The tables that a workspace or a nested file offers, each with the settings and the design that lie beside it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from simdash import column_names as names
from simdash.common.wording import listed
from simdash.errors import SimdashError
from simdash.reading.budget import Budget
from simdash.reading.offered_tables import WHOLE, OfferedTable, Tables
from simdash.reading.shapes import name_meanings
from simdash.reading.shapes.bundles import bundles, surface_bundles
from simdash.reading.shapes.factors import MANY, PART, as_table
from simdash.reading.shapes.flattening import Flattener
from simdash.reading.shapes.like_tables import SIDE_BY_SIDE
from simdash.reading.shapes.long_rows import Key, Rows, standing, taken
from simdash.reading.shapes.nodes import Block, Frame, Group, Node, Other, array_of, extent

_MOST_COLUMNS = 30
_MOST_LISTED = 200
_SOME_REPLICATES = 10
#: A table within a whole: how deep it lies, its path, its name, and itself.
Part = tuple[int, str, str, Node]
Typing = Callable[[pd.DataFrame], pd.DataFrame]


@dataclass(frozen=True)
class _Beside:
    """What lies beside a node, in its own list and in those around it."""

    #: Records of settings, and tables of one row, by their names.
    conditions: dict[str, dict[Hashable, Any]] = field(default_factory=dict)
    #: Single values, which may be settings or scraps.
    loose: dict[Hashable, Any] = field(default_factory=dict)
    #: Tables and vectors of settings.
    designs: dict[str, Frame] = field(default_factory=dict)


def tables_in(root: Node, separator: str, budget: Budget, notes: list[str], typed: Typing | None = None) -> Tables:
    """`separator` joins the names on the way to a table, and `typed` gives its columns their types."""
    finder = _Finder(separator, budget, notes, typed)
    finder.visit(root, "", "", _Beside())
    if isinstance(root, Frame) and not finder.tables:
        finder.tables[""] = OfferedTable(pd.DataFrame)
    if not finder.tables:
        things = root.items if isinstance(root, Group) else [root]
        others = dict.fromkeys(thing.what for thing in things if isinstance(thing, Other))
        only = f", only: {listed(others)}" if others else ""
        raise SimdashError(f"It holds no data frame or table, and no array or list of results{only}.")
    return finder.tables


class _Finder:
    """Walks a file's nodes, and offers each table that they could make under its path."""

    def __init__(self, separator: str, budget: Budget, notes: list[str], typed: Typing | None) -> None:
        self.separator, self.budget, self.notes, self.typed = separator, budget, notes, typed
        self.tables: Tables = {}
        self.repeats: Counter[str] = Counter()

    def visit(self, node: Node, path: str, name: str, beside: _Beside) -> None:
        if not name_meanings.is_container(node):
            return
        if isinstance(node, Group) and (node.names or name_meanings.is_tuple(node)):
            self._record(node, path, name, beside)
            return
        self._offer(node, path, name, beside)
        self._offer_parts(self._parts(node, path, 0))

    def _record(self, group: Group, path: str, name: str, beside: _Beside) -> None:
        """Offer a named list: like items together as one table, and each other item by itself."""
        labels = group.names or tuple(f"[[{place + 1}]]" for place in range(len(group)))
        containers = sum(map(name_meanings.is_container, group.items))
        if not containers:
            if sum(isinstance(item, int | float) for item in group.items) > 1:
                self._offer(group, path, name, beside, is_part=bool(path) and not name_meanings.are_settings(labels))
            return
        beside = _beside(labels, group.items, beside)
        is_in_quantity = name_meanings.is_quantity(name)
        found = bundles(labels, group.items, is_in_quantity)
        for own in found:
            self._offer(*self._bundle(group, labels, own, path), name, beside)
        bundled = {place for own in found for place in own}
        surface = surface_bundles(labels, group.items, is_in_quantity)
        on_surface = [own for own in surface if own not in found]
        lined_up = bundled.difference(*surface)
        # Unlike lists with the same numbers for names, such as settings and fits, have an item for each scenario.
        by_scenario = {place for own in on_surface for place in own if _is_numbered(group.items[place])}
        parts: list[Part] = []
        for place, (label, item) in enumerate(zip(labels, group.items, strict=True)):
            if place in lined_up:
                self._visit_as_part(item, self._path(path, label), label, beside)
            elif place in bundled or (label in beside.conditions and containers > len(beside.conditions)):
                parts += self._part(item, self._path(path, label), label, 0)
            else:
                titled = replace(item, title="scenario") if place in by_scenario else item
                self.visit(titled, self._path(path, label), label, beside)
        self._offer_parts(parts)
        for own in on_surface:
            bundle, title = self._bundle(group, labels, own, path)
            self._offer_if_new(title, partial(self._table, bundle, title, name, beside), is_listed=False)
            for _, inner, label, node in self._parts(bundle, path, 0):
                self._offer_if_new(inner, partial(self._table, node, inner, label, _Beside()), is_listed=False)
        if path and _is_whole(group):  # parts of very different lengths are not stacked unasked
            self._offer_if_new(path, partial(self._table, group, path, name, beside))

    def _visit_as_part(self, node: Node, path: str, name: str, beside: _Beside) -> None:
        """Offer all that the node would offer by itself, to be opened only by name."""
        before = len(self.tables)
        self.visit(node, path, name, beside)
        added = list(islice(self.tables.items(), before, None))
        self.tables.update((title, replace(offer, is_part=True)) for title, offer in added)

    def _bundle(self, group: Group, labels: Sequence[str], own: list[int], path: str) -> tuple[Group, str]:
        """The items at the places `own` as a list of their own, and what to call it."""
        containers = sum(map(name_meanings.is_container, group.items))
        if len(own) == containers and (path or isinstance(group.items[own[0]], Frame) or len(own) == len(group)):
            title = path or WHOLE
        else:
            shown = [labels[at] for at in own[:3]]
            if len(own) > 3:
                shown.append("…")
            title = self._path(path, " + ".join(shown))
        # What failed is kept among many like items, so that it is counted.
        kept = range(len(group)) if len(own) == containers > _MOST_COLUMNS else own
        return Group([group.items[at] for at in kept], tuple(labels[at] for at in kept), group.title), title

    def _path(self, path: str, label: str) -> str:
        return f"{path}{self.separator}{label}" if path and not label.startswith("[[") else path + label

    def _parts(self, node: Node, path: str, depth: int) -> Iterator[Part]:
        if not isinstance(node, Group) or (not node.names and _is_list_of_frames(node)):
            return
        for place, item in enumerate(node.items):
            label = node.names[place] if node.names else f"[[{place + 1}]]"
            if isinstance(item, Frame | Block | Group):
                yield from self._part(item, self._path(path, label), label, depth)

    def _part(self, node: Node, path: str, name: str, depth: int) -> Iterator[Part]:
        """The node if it is a table, and then the tables within it."""
        is_matrix = isinstance(node, Block) and len(node.axes) > 1
        is_stack = isinstance(node, Group) and (_is_list_of_frames(node) or _is_whole(node))
        if isinstance(node, Frame) or is_matrix or is_stack:
            yield depth, path, name, node
        yield from self._parts(node, path, depth + 1)

    def _offer_parts(self, found: Iterable[Part]) -> None:
        """Tables within a whole can be asked for, and are never chosen unasked. Of many, only the outer are listed."""
        parts = list(found)
        tally = Counter(depth for depth, *_ in parts)
        listed_to = {depth: sum(tally[outer] for outer in range(depth + 1)) for depth in tally}
        for depth, path, name, node in parts:
            read = partial(self._table, node, path, name, _Beside())
            self._add(path, OfferedTable(read, is_part=True, is_listed=listed_to[depth] <= _MOST_LISTED))

    def _offer_if_new(self, path: str, read: Callable[[], pd.DataFrame], is_listed: bool = True) -> None:
        self.tables.setdefault(path, OfferedTable(read, is_part=True, is_listed=is_listed))

    def _add(self, path: str, offer: OfferedTable) -> None:
        # Counted, since thousands of parts may share one name.
        name = path
        while name in self.tables:
            self.repeats[path] += 1
            name = f"{path}_{self.repeats[path] + 1}"
        self.tables[name] = offer

    def _offer(self, node: Node, path: str, name: str, beside: _Beside, is_part: bool = False) -> None:
        read = partial(self._table, node, path, name, beside)
        if isinstance(node, Frame) or (isinstance(node, Group) and _is_list_of_frames(node)):
            form = 1
        elif isinstance(node, Block) and len(node.axes) == 1:
            form = -1
        else:
            form = 0
        cells, pieces = extent(node)
        self._add(path, OfferedTable(read, is_part, beside.loose, form, cells=cells, pieces=pieces))
        # Without names, only the user can tell which dimension holds the estimate, its SE and so on.
        if isinstance(node, Block) and len(node.axes) > 1 and not any(axis.labels for axis in node.axes):
            for place, axis in enumerate(node.axes):
                if 1 < axis.size <= _MOST_COLUMNS:
                    title = f"{path} with dimension {place + 1} as columns".strip()
                    self._add(title, OfferedTable(partial(read, across=place), is_part=True))

    def _table(
        self,
        node: Node,
        path: str,
        name: str,
        beside: _Beside,
        main: Hashable = None,
        across: int | None = None,
        arrangement: str | None = None,
    ) -> pd.DataFrame:
        flattener = Flattener(self.notes, self.budget, main, across, arrangement)
        # R's lists of data frames have always had this column, and programs name it.
        is_parted = self.separator == "$" and isinstance(node, Group) and _is_list_of_frames(node)
        rows = flattener.rows(replace(node, title=PART) if is_parted and not arrangement else node, name)
        # The best first, since a file may hold several sets of like tables.
        for way in sorted(flattener.arrangements, key=lambda way: (not way.is_better, not way.is_rival)):
            read = partial(self._table, node, path, name, beside, arrangement=way.name)
            offer = OfferedTable(
                read, True, beside.loose, rearranges=path, is_better=way.is_better, is_rival=way.is_rival
            )
            self.tables.setdefault(f"{path or WHOLE} {way.name}", offer)
        for other in flattener.left_out:  # only now is it known what did not fit
            read = partial(self._table, node, path, name, beside, other)
            self.tables.setdefault(f"{other} in {path or 'each element'}", OfferedTable(read, is_part=True))
        if rows.columns and (beside.designs or beside.conditions) and standing(name, rows)[0] >= 1:
            rows = self._with_conditions(self._with_designs(rows, beside), beside)
        many = _SOME_REPLICATES if arrangement == SIDE_BY_SIDE else MANY
        table = as_table(rows, "" if name.startswith("[[") else name, self.notes, many)
        return self.typed(table) if self.typed else table

    def _with_conditions(self, rows: Rows, beside: _Beside) -> Rows:
        for title, settings in beside.conditions.items():
            own = {name for name, _ in rows.columns} | {key.title for key in rows.keys}
            if new := {name: value for name, value in settings.items() if name not in own}:
                first = np.zeros(len(rows), dtype=np.int64)
                added = [(name, array_of([value])[first]) for name, value in new.items()]
                rows = replace(rows, columns=[*added, *rows.columns])
                self.notes.append(f"Every row has {listed(map(repr, new), most=12)} from {title!r}.")
        return rows

    def _with_designs(self, rows: Rows, beside: _Beside) -> Rows:
        """A design with as many rows as one unnamed dimension of the results is taken to describe it."""
        own = {name for name, _ in rows.columns}
        fitting = defaultdict(list)
        for title, design in beside.designs.items():
            places = [
                at
                for at, key in enumerate(rows.keys)
                if _is_open(key) and key.places.max(initial=0) + 1 == design.height
            ]
            if len(places) == 1 and own.isdisjoint(name for name, _ in design.columns):
                fitting[places[0]].append(title)
        for place, titles in fitting.items():
            tables = [title for title in titles if len(beside.designs[title].columns) > 1] or titles
            if len(tables) == 1:
                design = beside.designs[tables[0]]
                added = [(name, taken(values, rows.keys[place].places)) for name, values in design.columns]
                rows = replace(rows, columns=[*added, *rows.columns])
                self.notes.append(
                    f"{tables[0]!r} has {design.height:,} entries, as one dimension of the results has, and is taken "
                    f"to describe them in order. It gives {listed((repr(name) for name, _ in added), most=12)}."
                )
        return rows


def _is_open(key: Key) -> bool:
    return key.labels is None or all(label.isdigit() for label in pd.unique(key.labels) if isinstance(label, str))


def _is_list_of_frames(group: Group) -> bool:
    frames = [item for item in group.items if name_meanings.is_container(item)]
    return len(frames) > 1 and isinstance(frames[0], Frame) and len(name_meanings.like_sets(frames)) == 1


def _is_numbered(node: Node) -> bool:
    return isinstance(node, Group) and not node.title and node.names == tuple(str(at + 1) for at in range(len(node)))


def _is_whole(group: Group) -> bool:
    """Whether a list holds several like parts, and no other container."""
    parts = [item for item in group.items if name_meanings.is_container(item)]
    return len(parts) > 1 and all(name_meanings.are_alike_within(parts[0], part) for part in parts[1:])


def _beside(labels: Sequence[str], items: Sequence[Node], outer: _Beside) -> _Beside:
    """`outer`, and the settings, single values and designs among the items of one list."""
    conditions, loose, designs = dict(outer.conditions), dict(outer.loose), dict(outer.designs)
    for label, item in zip(labels, items, strict=True):
        settings = _settings(item)
        is_named = names.has_word(label, name_meanings.SETTINGS)
        if settings and not any(
            names.is_plain_result(name) or (names.is_score(name) and not is_named) for name in settings
        ):
            if is_named or isinstance(item, Frame):
                conditions[label] = settings
            else:
                loose |= settings
        elif isinstance(item, Block) and len(item.axes) <= 2 and name_meanings.is_container(item):
            is_text = isinstance(item.values[0], str)
            if len(item.axes) == 1 and (is_text or names.is_factor(label) or names.has_word(label, names.METHODS)):
                item = Frame([(label, item.values)], len(item.values))
            elif len(item.axes) == 2 and item.axes[1].labels and is_named:
                rows = Flattener([], Budget()).rows(item, "")
                item = Frame(rows.columns, len(rows))
        elif isinstance(item, int | float | str) and not names.is_plain_result(label):
            loose[label] = item
        if isinstance(item, Frame) and _is_design(item, is_named):
            designs[label] = item
    return _Beside(conditions, loose, designs)


def _settings(node: Node) -> dict[Hashable, Any]:
    """The single values in a record, a named vector or a table of one row."""
    pairs: Any = ()
    if isinstance(node, Frame) and node.height == 1:
        pairs = ((name, _first(cells)) for name, cells in node.columns)
    elif isinstance(node, Group) and node.names and 2 * sum(map(name_meanings.is_container, node.items)) < len(node):
        pairs = zip(node.names, node.items, strict=True)
    elif isinstance(node, Block) and len(node.axes) == 1 and node.axes[0].labels and len(node.values) <= _MOST_COLUMNS:
        pairs = zip(node.axes[0].labels, node.values.tolist(), strict=True)
    return {name: value for name, value in pairs if isinstance(value, int | float | str)}


def _first(cells: Any) -> Any:
    if isinstance(cells, Other):
        return None
    return cells.items[0] if isinstance(cells, Group) else cells.tolist()[0]


def _is_design(frame: Frame, is_named: bool) -> bool:
    if not 1 < frame.height <= 100_000 or any(isinstance(cells, Group | Other) for _, cells in frame.columns):
        return False
    for name, values in frame.columns:
        is_unround = name_meanings.unround_count(values) > min(frame.height, 100) / 2
        if name_meanings.holds_results(name, values) or (
            is_unround and not is_named and names.result_role(name) != "true"
        ):
            return False
    return bool(frame.columns) and not pd.DataFrame(dict(enumerate(v for _, v in frame.columns))).duplicated().any()
