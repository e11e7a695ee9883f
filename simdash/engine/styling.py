"""Fits a style to a study: which column, level or criterion each of its entries means."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any

from simdash.common.levels import plain
from simdash.engine.cells import Cells
from simdash.engine.criterion import Criterion
from simdash.errors import SimdashError, unknown
from simdash.style.style import CRITERION, Style

#: Is told what an entry names that the study lacks, such as "the column 'n'", and the error that says so in full.
OnUnknown = Callable[[str, SimdashError], None]


def refuse(_: str, error: SimdashError) -> None:
    """What a caller's own mistake gets."""
    raise error


def fitted(style: Style, cells: Cells, criteria: Mapping[str, Criterion], on_unknown: OnUnknown = refuse) -> Style:
    """The style under the study's own spelling of each column and level, without the entries that it lacks."""
    finder = _Finder(cells, criteria)

    def known(pairs: Any, find: Callable[[Any], Any], what: str) -> tuple[tuple[Any, Any], ...]:
        kept = []
        for key, given in pairs:
            try:
                kept.append((None if key is None and what != "level" else find(key), given))
            except SimdashError as error:
                on_unknown(f"the {what} {key!r}", error)
        return tuple(kept)

    def by_column(columns: Any, find: Callable[[Any], Any]) -> Any:
        own = ((name, known(pairs, finder.levels_of(name), "level")) for name, pairs in known(columns, find, "column"))
        return tuple((name, pairs) for name, pairs in own if pairs)

    return replace(
        style,
        names=known(style.names, finder.column_or_criterion, "column or criterion"),
        levels=by_column(style.levels, finder.column_or_criteria),
        colors=by_column(style.colors, cells.resolve),
        markers=by_column(style.markers, cells.resolve),
        decimals=known(style.decimals, finder.criterion, "criterion"),
    )


class _Finder:
    def __init__(self, cells: Cells, criteria: Mapping[str, Criterion]) -> None:
        self._cells = cells
        self._keys = list(dict.fromkeys(name for key in criteria for name in (key.partition("@")[0], key)))

    def criterion(self, name: Any) -> str:
        for key in (name, f"mean:{name}"):
            if key in self._keys:
                return key
        raise unknown("criterion", name, self._keys)

    def column_or_criterion(self, name: Any) -> Hashable:
        if name in self._cells.factors:
            return name
        if name in self._keys or f"mean:{name}" in self._keys:
            return self.criterion(name)
        if name in self._cells.column_names.values():
            return self._cells.resolve(name)
        raise unknown("column or criterion", name, [*self._cells.factors, *self._keys])

    def column_or_criteria(self, name: Any) -> Hashable:
        return name if name == CRITERION else self._cells.resolve(name)

    def levels_of(self, column: Any) -> Callable[[Any], Any]:
        """What finds a level of this column."""
        if column is None:
            return self._method
        if column == CRITERION and column not in self._cells.factors:
            return self.criterion
        return lambda level: self._level(column, level)

    def _level(self, column: Hashable, level: Any) -> Any:
        factor = self._cells[column]
        return plain(factor.levels[factor.code_of(level)])

    def _method(self, given: Any) -> Any:
        """A level of any method column, or one of each."""
        names = self._cells.method
        if isinstance(given, tuple) and len(given) == len(names):
            own = tuple(map(self._level, names, given))
            return own if len(own) > 1 else own[0]
        for name in names:
            try:
                return self._level(name, given)
            except SimdashError:
                continue
        raise unknown("method", given, [label for name in names for label in self._cells[name].labels])


def styled_criteria(criteria: Mapping[str, Criterion], style: Style, columns: Any) -> dict[str, Criterion]:
    """In the style's order, with its names and number formats. A name of one of the `columns` is that column's."""
    listed = {} if CRITERION in columns else dict(dict(style.levels).get(CRITERION, ()))
    names = {key: name for key, name in style.names if key not in columns}
    names |= {key: name for key, name in listed.items() if name}
    decimals, order = dict(style.decimals), {key: place for place, key in enumerate(listed)}

    def styled(key: str) -> Criterion:
        own, (family, _, which) = criteria[key], key.partition("@")
        label = names.get(key) or (names.get(family) and f"{names[family]} ({which})")
        places = decimals.get(key, decimals.get(family, decimals.get(None)))
        in_percent = bool(style.percent) and own.is_rate
        return replace(own, label=label or own.label, is_renamed=bool(label), decimals=places, in_percent=in_percent)

    keys = sorted(criteria, key=lambda key: order.get(key, order.get(key.partition("@")[0], len(order))))
    return {key: styled(key) for key in keys}
