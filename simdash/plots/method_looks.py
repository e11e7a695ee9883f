"""The colour and the marker of each series. They follow from the whole study and its style, not from what is shown."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from simdash.engine.cells import Cells
from simdash.plots import palette
from simdash.style.style import MARKERS, Looks, Style

MOST_SERIES = 56
#: A study with more series than this gives looks only to those that are shown.
_MOST_KEPT = 256
#: A level of each of the columns that make the series.
Key = tuple[Any, ...]


@dataclass(frozen=True)
class Look:
    """How one series is drawn."""

    color: str
    marker: str
    dash: str


def color_order(study: Cells, style: Style) -> tuple[Key, ...]:
    """Every method in the order in which it took its colour. Too many to be shown together are not recorded."""
    own = _keys(study, study.method)
    return tuple(dict.fromkeys([*style.color_order, *own])) if 1 < len(own) <= MOST_SERIES else style.color_order


def looks_of(study: Cells, names: Sequence[Hashable], shown: Sequence[Key] = ()) -> dict[Key, Look]:
    """For each combination of these columns in the study, and at least for those that are `shown`."""
    if not names:
        return {(): Look(palette.ALONE_COLOR, MARKERS[0], palette.DASHES[0])}
    style, keys = study.style, list(dict.fromkeys([*_earlier(study, names), *_keys(study, names), *shown]))
    has_methods = bool(set(names) & set(study.method))
    colors = dict(zip(keys, (palette.method_colors if has_methods else palette.factor_colors)(len(keys)), strict=True))
    stated = {key: palette.shade(color, member) for key, color, member in _stated(style.colors, study, names, keys)}
    for key in (key for key in keys if key not in stated):
        if palette.is_near(colors[key], stated.values()):
            colors[key] = palette.furthest_from([*colors.values(), *stated.values()])
    markers = {key: MARKERS[place % len(MARKERS)] for place, key in enumerate(keys)}
    given = {key: marker for key, marker, _ in _stated(style.markers, study, names, keys)}
    for key in (key for key in keys if key not in given and markers[key] in given.values()):
        in_use = set((markers | given).values())
        markers[key] = next((marker for marker in MARKERS if marker not in in_use), markers[key])
    return {
        key: Look(
            stated.get(key, colors[key]), given.get(key, markers[key]), palette.DASHES[place % len(palette.DASHES)]
        )
        for place, key in enumerate(keys)
    }


def _keys(study: Cells, names: Sequence[Hashable]) -> list[Key]:
    first = study.combinations(names)[1]
    return [study.levels_of(cell, names) for cell in first] if len(first) <= _MOST_KEPT else []


def _earlier(study: Cells, names: Sequence[Hashable]) -> list[Key]:
    """The recorded methods, as far as these columns tell them apart. One that is gone keeps its place free."""
    recorded = [key for key in study.style.color_order if len(key) == len(study.method)][:_MOST_KEPT]
    if not set(names) <= set(study.method):
        return []
    own = [tuple(key[study.method.index(name)] for name in names) for key in recorded]
    return own if set(own) & set(_keys(study, names)) else []  # else they were the methods of another study


def _stated(looks: Looks, study: Cells, names: Sequence[Hashable], keys: list[Key]) -> Iterator[tuple[Key, str, int]]:
    """Each series that the style gives a look, with its number among those that share it. The more exact come last."""
    entries = [(_meant(column, level, study), look) for column, pairs in looks for level, look in pairs]
    for meant, look in sorted(entries, key=lambda entry: len(entry[0])):
        if meant and meant.keys() <= set(names):
            rests = {key: tuple(own for name, own in zip(names, key, strict=True) if name not in meant) for key in keys}
            family = [key for key in keys if meant.items() <= dict(zip(names, key, strict=True)).items()]
            # A variant has the same shade in every family, unless the families have no variants in common.
            variants = list(dict.fromkeys(rests.values()))
            if len(variants) > len(palette.SHADES) or len(family) == 1:
                variants = [rests[key] for key in family]
            yield from ((key, look, variants.index(rests[key])) for key in family)


def _meant(column: Hashable, level: Any, study: Cells) -> dict[Hashable, Any]:
    """The level that an entry of the style names in each column."""
    if column is not None:
        return {column: level}
    if isinstance(level, tuple):
        return dict(zip(study.method, level, strict=False))
    return next(({name: level} for name in study.method if study[name].has(level)), {})
