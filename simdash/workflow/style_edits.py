"""Single changes to a style, as the page's editor makes them. Each gives a new style, or says why it cannot."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any

from simdash.common.levels import plain
from simdash.engine.results import Results
from simdash.engine.styling import fitted
from simdash.errors import SimdashError
from simdash.plots.view import View
from simdash.style.maths import Maths
from simdash.style.style import CRITERION, Style
from simdash.workflow.choices import Choices

Pairs = tuple[tuple[Any, Any], ...]


def style_in_sight(choices: Choices) -> Style:
    """The study's style, under the names that a view from an earlier release gives its plot."""
    return choices.style.then(Style(choices.view.names, choices.view.levels))


def restyled(choices: Choices, change: Callable[[Style], Style]) -> Choices:
    """A plot's own names would win over the change, so they become the study's. A pinned plot loses those changed."""
    before = style_in_sight(choices)
    after = Style.from_saved(change(before).as_saved())

    def unchanged(view: View, part: str) -> Pairs:
        old, new = dict(getattr(before, part)), dict(getattr(after, part))
        return tuple(pair for pair in getattr(view, part) if old.get(pair[0]) == new.get(pair[0]))

    pinned = (
        replace(pin, view=replace(pin.view, names=unchanged(pin.view, "names"), levels=unchanged(pin.view, "levels")))
        for pin in choices.pinned
    )
    return replace(choices, style=after, view=replace(choices.view, names=(), levels=()), pinned=tuple(pinned))


def with_entry(pairs: Pairs, key: Any, value: Any) -> Pairs:
    """With one entry set, or taken out for an empty value."""
    return tuple(pair for pair in (dict(pairs) | {key: value}).items() if pair[1] not in (None, "", ()))


@dataclass(frozen=True)
class Listing:
    """The levels of a column, or the criteria, as a style names and orders them."""

    style: Style
    column: Hashable
    #: The name of each without a style, in the usual order.
    usual: dict[Any, str]
    #: All of them in the order shown, each with the user's name or None.
    given: dict[Any, str | None]

    @classmethod
    def of(cls, style: Style, results: Results, column: Hashable) -> "Listing":
        """`column` is one of the results', or `CRITERION`."""
        study = results.unstyled
        if factor := study.cells.factors.get(column):
            usual = dict(zip(map(plain, factor.levels), factor.labels, strict=True))
        else:
            usual = {key: each.label for key, each in study.criteria.items()}
        listed = dict(dict(fitted(style, study.cells, study.criteria, lambda *_: None).levels).get(column, ()))
        return cls(style, column, usual, {key: listed.get(key) for key in (*listed, *usual) if key in usual})

    def renaming(self, level: Any, name: str) -> Style:
        """An empty name is the file's own."""
        others = (given or self.usual[key] for key, given in self.given.items() if key != level)
        _refuse_twin(name or self.usual[level], others, "level")
        return self._written(self.given | {level: name or None})

    def moving(self, level: Any, place: int) -> Style:
        """The first place is 0."""
        order = [key for key in self.given if key != level]
        order.insert(place, level)
        return self._written({key: self.given[key] for key in order})

    def _written(self, given: dict[Any, str | None]) -> Style:
        """Listed levels come first, so all are listed up to the last one that is renamed or out of its place."""
        pairs, places = list(given.items()), {key: place for place, key in enumerate(self.usual)}
        next_place = len(places)
        while pairs and pairs[-1][1] is None and places[pairs[-1][0]] < next_place:
            next_place = places[pairs.pop()[0]]
        earlier = dict(self.style.levels).get(self.column, ())
        dormant = [(key, name) for key, name in earlier if key not in given and key not in self.usual.values()]
        return replace(self.style, levels=with_entry(self.style.levels, self.column, (*pairs, *dormant)))


def naming_column(style: Style, results: Results, column: Hashable, name: str) -> Style:
    """An empty name is the file's own."""
    given = dict(style.names)
    others = (given.get(other) or str(other) for other in results.cells.factors if other != column)
    _refuse_twin(name or str(column), others, "column")
    return replace(style, names=with_entry(style.names, column, name))


def naming_criterion(style: Style, results: Results, key: str, name: str) -> Style:
    """An empty name is the usual one."""
    others = (each.label for other, each in results.criteria.items() if other != key)
    _refuse_twin(name or results.unstyled.criteria[key].label, others, "criterion")
    if CRITERION not in results.cells.factors:
        listing = Listing.of(style, results, CRITERION)
        # A name in the list of criteria wins, and is the only way to name one that is called like a column.
        if listing.given[key] or key in results.cells.factors:
            return listing.renaming(key, name)
    return replace(style, names=with_entry(style.names, key, name))


def with_look(style: Style, part: str, methods: tuple[Hashable, ...], meant: dict[Hashable, Any], look: str) -> Style:
    """With the "colors" or "markers" of one method or family set. What was given to its members gives way."""

    def is_replaced(column: Hashable, level: Any) -> bool:
        if column is None and isinstance(level, tuple):
            return meant.items() <= dict(zip(methods, level, strict=False)).items()
        return len(meant) == 1 and column in (None, *meant) and level in meant.values()

    columns = {
        column: tuple(pair for pair in pairs if not is_replaced(column, pair[0]))
        for column, pairs in getattr(style, part)
    }
    column, level = next(iter(meant.items())) if len(meant) == 1 else (None, tuple(meant.values()))
    columns[column] = with_entry(columns.get(column, ()), level, look)
    return replace(style, **{part: tuple(pair for pair in columns.items() if pair[1])})  # type: ignore[arg-type]


def _refuse_twin(name: str, others: Iterable[str], noun: str) -> None:
    others = list(others)
    as_text = Maths.of([name, *others]).as_text
    if as_text(name) in map(as_text, others):
        raise SimdashError(f"Another {noun} is already called “{as_text(name)}”. Give each a name of its own.")
