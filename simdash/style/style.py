"""The style of a study: one frozen, JSON-ready value."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any

from PIL import ImageColor

from simdash import limits
from simdash.common.levels import as_tuple, plain
from simdash.errors import SimdashError, unknown
from simdash.style.maths import Maths, faults_in

#: In `levels`, this stands for the criteria, as it does among the rows and columns of a table.
CRITERION = "criterion"
MARKERS = ("circle", "triangle", "square", "diamond", "inverted_triangle", "plus", "star")
FONTS = ("sans", "serif")
_SMALLEST_FONT, _LARGEST_FONT, _MOST_DECIMALS = 4, 40, 15
#: Pairs of a column or a criterion, and what to call it.
Names = tuple[tuple[Any, str], ...]
#: Pairs of a column and its first levels in order, each with a new name or None.
Levels = tuple[tuple[Any, tuple[tuple[Any, str | None], ...]], ...]
#: Pairs of a column and the look of each of its levels. The column None stands for the methods.
Looks = tuple[tuple[Any, tuple[tuple[Any, str], ...]], ...]


@dataclass(frozen=True)
class Style:
    """What `Summary.styled` sets. None leaves a thing as simdash would choose it."""

    names: Names = ()
    levels: Levels = ()
    colors: Looks = ()
    markers: Looks = ()
    font: str | None = None
    font_size: float | None = None
    #: Pairs of a criterion and its decimal places. The criterion None stands for all the others.
    decimals: tuple[tuple[str | None, int], ...] = ()
    percent: bool | None = None
    #: The methods in the order in which they took their colours, so that one that is added takes the next.
    color_order: tuple[tuple[Any, ...], ...] = ()

    @classmethod
    def of(cls, /, **given: Any) -> "Style":
        """From the keywords of `Summary.styled`, each checked as far as it can be without the data."""
        if strangers := given.keys() - _NORMAL_FORMS.keys():
            raise unknown("part of a style called", next(iter(strangers)), _NORMAL_FORMS)
        style = cls(**{name: _NORMAL_FORMS[name](name, value) for name, value in given.items() if value is not None})
        if faults := faults_in(style.labels):
            raise SimdashError(faults[0])
        return style

    @classmethod
    def from_saved(cls, saved: Mapping[str, Any]) -> "Style":
        """From `as_saved`, checked like any other."""
        given = dict(saved)
        for name in given.keys() & {"colors", "markers"}:
            given[name] = _looks_as_keyword(given[name])
        if "levels" in given:
            given["levels"] = {plain(column): dict(map(plain, pairs)) for column, pairs in given["levels"]}
        return cls.of(**given | {name: dict(map(plain, given[name])) for name in given.keys() & {"names", "decimals"}})

    def as_saved(self) -> dict[str, Any]:
        """For JSON, with pairs in place of dictionaries, whose keys it would turn into text."""
        return {
            each.name: getattr(self, each.name) for each in fields(self) if getattr(self, each.name) != each.default
        }

    def keywords(self) -> dict[str, Any]:
        """The shortest keyword arguments of `Summary.styled` that give this style."""
        saved, places = self.as_saved(), dict(self.decimals)
        own = {
            "names": dict(self.names),
            "levels": levels_as_keyword(self.levels),
            "colors": _looks_as_keyword(self.colors),
            "markers": _looks_as_keyword(self.markers),
            "decimals": places[None] if places.keys() == {None} else places,
        }
        return {name: own.get(name, value) for name, value in saved.items()}

    def then(self, later: "Style") -> "Style":
        """Both together. Where they differ the later one wins, and the levels that it lists come first."""
        changes = later.as_saved()
        for name in changes.keys() & {"names", "decimals"}:
            changes[name] = tuple((dict(getattr(self, name)) | dict(changes[name])).items())
        for name in changes.keys() & {"levels", "colors", "markers"}:
            columns = dict(getattr(self, name))
            for column, pairs in changes[name]:
                earlier = dict(columns.get(column, ()))
                own = {level: earlier.get(level) if given is None else given for level, given in pairs}
                columns[column] = tuple(
                    (own | {level: earlier[level] for level in earlier if level not in own}).items()
                )
            changes[name] = tuple(columns.items())
        return replace(self, **changes)

    @property
    def labels(self) -> list[str]:
        """Every name that it gives."""
        return [name for _, name in self.names] + [name for _, pairs in self.levels for _, name in pairs if name]

    @cached_property
    def maths(self) -> Maths:
        """The formulas in its names."""
        return Maths.of(self.labels)


def checked_text(value: Any) -> str:
    """A title or a name, if it is not too long."""
    limits.CHARACTERS.check_count(len(str(value)), "A text")
    return str(value)


def _entries(name: str, value: Any) -> Iterable[tuple[Any, Any]]:
    try:
        entries = dict(value or {})
    except (TypeError, ValueError):
        raise SimdashError(f"{name} must be a dict with an entry for each thing to change, not {value!r}.") from None
    limits.COLUMNS.check_count(len(entries), f"The option {name}")
    return [(plain(key), given) for key, given in entries.items()]


def normal_names(name: str, value: Any) -> Names:
    """The option `names` as pairs."""
    return tuple((key, checked_text(given)) for key, given in _entries(name, value))


def normal_levels(name: str, value: Any) -> Levels:
    """The option `levels` as nested pairs, from the dictionaries and lists that users give."""

    def of_column(given: Any) -> tuple[tuple[Any, str | None], ...]:
        listed = (each if isinstance(each, tuple) else (each, None) for each in as_tuple(given))
        pairs = _entries(name, given if isinstance(given, Mapping) else listed)
        return tuple((level, None if label is None else checked_text(label)) for level, label in pairs)

    return tuple((column, of_column(given)) for column, given in _entries(name, value))


def levels_as_keyword(levels: Levels) -> dict[Any, Any]:
    """The option `levels` as a user would give it."""
    return {
        column: dict(pairs) if any(label for _, label in pairs) else [level for level, _ in pairs]
        for column, pairs in levels
    }


def _looks(check: Callable[[Any, Any], str]) -> Callable[[str, Any], Looks]:
    def normal_looks(name: str, value: Any) -> Looks:
        entries = _entries(name, value)
        columns = {key: _entries(name, given) for key, given in entries if isinstance(given, Mapping)}
        columns[None] = [(key, given) for key, given in entries if key not in columns]
        return tuple(
            (column, tuple((level, check(level, look)) for level, look in pairs))
            for column, pairs in columns.items()
            if pairs
        )

    return normal_looks


def _looks_as_keyword(looks: Any) -> dict[Any, Any]:
    columns = {plain(column): dict(map(plain, pairs)) for column, pairs in looks}
    return columns.pop(None, {}) | columns


def _checked_color(level: Any, color: Any) -> str:
    if isinstance(color, str) and (
        re.fullmatch("#([0-9a-fA-F]{3}){1,2}", color) or color.lower() in ImageColor.colormap
    ):
        return f"#{bytes(ImageColor.getrgb(color)).hex()}"
    raise SimdashError(f"{color!r} is not a colour for {level!r}. Give one such as #1b9e77, or a name such as teal.")


def _checked_marker(level: Any, marker: Any) -> str:
    if not isinstance(marker, str) or marker not in MARKERS:
        raise unknown("marker", marker, MARKERS)
    return marker


def _checked_font(name: str, font: Any) -> str:
    if not isinstance(font, str) or font not in FONTS:
        raise unknown("font", font, FONTS)
    return font


def _checked_size(name: str, size: Any) -> float:
    if isinstance(size, bool) or not isinstance(size, Real) or not _SMALLEST_FONT <= float(size) <= _LARGEST_FONT:
        raise SimdashError(f"The font size must be from {_SMALLEST_FONT} to {_LARGEST_FONT} points, not {size!r}.")
    return plain(size)


def normal_decimals(name: str, value: Any) -> tuple[tuple[str | None, int], ...]:
    """The option `decimals`, a number for all criteria or one for each, as pairs."""
    entries = _entries(name, value if isinstance(value, Mapping) else {None: value})
    for _, places in entries:
        if isinstance(places, bool) or not isinstance(places, Integral) or not 0 <= int(places) <= _MOST_DECIMALS:
            raise SimdashError(f"The decimals must be a whole number from 0 to {_MOST_DECIMALS}, not {places!r}.")
    return tuple((key, int(places)) for key, places in entries)


def _checked_flag(name: str, value: Any) -> bool:
    if not isinstance(plain(value), bool):
        raise SimdashError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def _normal_order(name: str, value: Any) -> tuple[tuple[Any, ...], ...]:
    limits.METHODS.check_count(len(as_tuple(value)), f"The option {name}")
    return tuple(dict.fromkeys(map(as_tuple, as_tuple(value))))


_NORMAL_FORMS: dict[str, Callable[[str, Any], Any]] = {
    "names": normal_names,
    "levels": normal_levels,
    "colors": _looks(_checked_color),
    "markers": _looks(_checked_marker),
    "font": _checked_font,
    "font_size": _checked_size,
    "decimals": normal_decimals,
    "percent": _checked_flag,
    "color_order": _normal_order,
}
