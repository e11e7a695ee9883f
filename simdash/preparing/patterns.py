"""Column names such as est{method}_{estimand}, matched and turned into rows."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from simdash import column_names as names
from simdash.common.numeric import parse_numbers
from simdash.common.wording import counted, listed
from simdash.errors import SimdashError, unknown
from simdash.reading.stacking import joined

SLOTS = ("estimand", "method")
_SLOT = re.compile(r"\{(method|estimand)\}")
# Where a name can be cut although it has no separator: est|1, 1|beta, est|A.
BOUNDARY = r"(?:(?<=[^\W\d])(?=\d)|(?<=\d)(?=[^\W\d])|(?<=[a-z])(?=[A-Z]))"

_ROWS_LOOKED_AT = 2_000
# Each level copies every row, so a list that names one column again and again could fill the memory.
_MOST_LEVELS_THAT_SHARE = 20

Key = tuple[str | None, ...]  # a level for each of SLOTS; None where the column serves all levels
Matches = dict[Key, Hashable]


@dataclass(frozen=True)
class Unpivoted:
    """A wide table made long. `kept` and `made` have the same rows."""

    kept: pd.DataFrame  # the other columns, and the new `estimand` and `method`
    made: dict[Hashable, pd.Series]
    slots: dict[str, str]  # the new column for the estimand, the method, or both
    absent: dict[Hashable, list[str]]  # the levels for which a new column had no source
    wide_row: np.ndarray


def is_pattern(spec: object) -> bool:
    """Whether the spec is text with {method} or {estimand} in it."""
    return isinstance(spec, str) and _SLOT.search(spec) is not None


def literal(pattern: str) -> str:
    """The fixed text of a pattern: 'se_{method}' -> 'se_'."""
    return _SLOT.sub("", pattern)


def fits(pattern: str, name: str) -> bool:
    """Whether the name is the pattern with some text for each placeholder.

    Each fixed piece is taken where it first occurs, in one pass. A regular expression would try every way to cut.
    """
    fixed = _SLOT.split(pattern)[::2]
    if len(fixed) == 1:
        return name == pattern
    inside, at = _inside(fixed, name), 0
    for piece in fixed[1:-1]:
        if (found := inside.find(piece, at + 1)) < 0:
            return False
        at = found + len(piece)
    return at < len(inside)


def _inside(fixed: list[str], name: str) -> str:
    """What a name has between the first and the last fixed text; empty if it does not fit them."""
    if not (name.startswith(fixed[0]) and name.endswith(fixed[-1])):
        return ""
    inside = name[len(fixed[0]) : len(name) - len(fixed[-1])]
    has_break_in_level = inside.count("\n") > "".join(fixed[1:-1]).count("\n")
    return "" if has_break_in_level else inside


def _cut_in_two(mark: str | None, is_early: bool, text: str) -> tuple[str, ...]:
    """The text on each side of the first or the last mark, or `BOUNDARY` for None. Nothing if there is none."""
    if mark is None:
        places = [found.start() for found in re.finditer(BOUNDARY, text)] or [-1]
        at = places[0 if is_early else -1]
    else:
        at = (text.find if is_early else text.rfind)(mark, 1, len(text) - 1)
    return () if at < 0 else (text[:at], text[at + len(mark or "") :])


def unpivot(
    wide: pd.DataFrame, specs: Mapping[Any, Any], names_to: str = "method", *, lone_levels: bool = False
) -> Unpivoted:
    """One row for each row of `wide` and each level found in its column names.

    A spec is a pattern, a list of columns named after their levels, {level: column}, {estimand: {method: column}},
    or one column that all share. The levels of a list or a dictionary go to the column `names_to`, and so do
    those of {method} unless that is "estimand". With `lone_levels`, any one pattern can bring in a level, even by
    cutting a word in two.
    """
    if not wide.columns.is_unique:
        twice = wide.columns[wide.columns.duplicated()][0]
        raise SimdashError(f"There are several columns named {twice!r}. Give each a name of its own.")
    found = match_all(wide, specs, names_to, lone_levels=lone_levels)
    every = list(dict.fromkeys(key for matches in found.values() for key in matches))
    slots = [place for place in range(len(SLOTS)) if any(key[place] is not None for key in every)]
    if not slots:
        raise SimdashError("No pattern has {method} or {estimand} in it, so there is nothing to reshape.")
    keys = [key for key in every if all(key[place] is not None for place in slots)]
    if not keys:
        raise SimdashError("Where both {method} and {estimand} are used, some pattern must have the two together.")
    if len(keys) > max(len(wide.columns), _MOST_LEVELS_THAT_SHARE):
        raise SimdashError(
            f"{len(keys):,} methods or estimands are named for a table of {counted(len(wide.columns), 'column')}. "
            "Give each a column of its own."
        )

    used = {column for matches in found.values() for column in matches.values()}
    wide_row = np.repeat(np.arange(len(wide)), len(keys))
    key_of_row = np.tile(np.arange(len(keys)), len(wide))
    kept = wide[[name for name in wide.columns if name not in used]].take(wide_row).reset_index(drop=True)
    new_names = slot_names(names_to)
    for place in slots:
        if new_names[place] in kept.columns:
            raise SimdashError(
                f"The table already has a column {new_names[place]!r}, which {{{SLOTS[place]}}} would make again. "
                f"Rename that column, or use {{{SLOTS[1 - place]}}} if that is what the column names hold."
            )
        kept[new_names[place]] = _levels([str(key[place]) for key in keys]).take(key_of_row)

    made, absent = {}, {}
    nothing = pd.Series(np.nan, index=wide.index)
    for target, matches in found.items():
        sources = [source_for(matches, key) for key in keys]
        stacked = joined([nothing if source is None else wide[source] for source in sources])
        made[target] = stacked.take(key_of_row * len(wide) + wide_row).reset_index(drop=True)
        absent[target] = [" ".join(filter(None, k)) for k, s in zip(keys, sources, strict=True) if s is None]
        taken = set(sources)
        if stray := [column for column in matches.values() if column not in taken]:
            raise SimdashError(_on_strays(stray, specs[target]))
    return Unpivoted(kept, made, {SLOTS[place]: new_names[place] for place in slots}, absent, wide_row)


def _on_strays(columns: list[Hashable], spec: Any) -> str:
    """A pattern is quoted, as the user typed it. Columns that were listed may have been chosen by clicking."""
    stray = listed(map(repr, columns))
    if is_pattern(spec):
        return (
            f"{stray} fits the pattern {spec!r}, but no other column has that method or estimand. Check the spelling."
        )
    return f"{stray} would serve none of the methods and estimands of the other columns. Say which it belongs to."


def slot_names(names_to: str) -> tuple[str, str]:
    """The new columns for the levels of each of `SLOTS`."""
    return "estimand", "method" if names_to == "estimand" else names_to


def source_for(matches: Matches, key: Key) -> Hashable:
    """The column that serves a level: its own, or else one that it shares."""
    options = (key, (key[0], None), (None, key[1]), (None, None))
    return next((matches[option] for option in options if option in matches), None)


def _levels(labels: list[str]) -> Any:
    if all(re.fullmatch(r"0|[1-9]\d{0,8}", label) for label in labels):
        return np.array(labels).astype(np.int64)
    return pd.Categorical(labels, categories=list(dict.fromkeys(labels)))


def match_all(
    wide: pd.DataFrame, specs: Mapping[Any, Any], names_to: str = "method", *, lone_levels: bool = False
) -> dict[Any, Matches]:
    """For each of `specs`, the column of each level."""
    patterns = {t: spec for t, spec in specs.items() if is_pattern(spec) and spec not in wide.columns}
    found = {target: _listed(wide, spec, names_to) for target, spec in specs.items() if target not in patterns}
    taken = {column for matches in found.values() for column in matches.values()}
    free = [name for name in wide.columns if isinstance(name, str) and name not in taken]
    # The most particular pattern chooses first: se_b_1 fits se_b_{method} before {method}_1.
    for target in sorted(patterns, key=lambda target: -len(literal(patterns[target]))):
        found[target] = _match(patterns[target], free)
        taken = set(found[target].values())
        free = [name for name in free if name not in taken]

    support = Counter(key for matches in found.values() for key in matches)
    halves = {half for key in support if all(key) for half in ((key[0], None), (None, key[1]))}
    for target, pattern in patterns.items():
        may_stand_alone = lone_levels or target == next(iter(specs))
        for key, name in list(found[target].items()):
            if support[key] == 1 and key not in halves and _is_accident(wide, pattern, str(name), may_stand_alone):
                del found[target][key]
        if not found[target]:
            raise SimdashError(
                f"No column fits the pattern {pattern!r}. The columns are {listed(wide.columns, most=30)}."
            )
    return {target: found[target] for target in specs}


def _is_accident(wide: pd.DataFrame, pattern: str, name: str, may_stand_alone: bool) -> bool:
    """Whether the name fits by chance, as `estimand` fits est{method} and `seed` fits se{method}."""
    pieces = _SLOT.split(pattern)
    before, after = len(pieces[0]), len(name) - len(pieces[-1])
    cuts_word = any(
        0 < at < len(name) and re.fullmatch("[A-Za-z][a-z]", name[at - 1 : at + 1]) for at in (before, after)
    )
    if literal(pattern) and not cuts_word:
        return False
    ordinary = names.is_seed(name) or names.is_cost(name) or names.is_replicate(name) or name in names.ESTIMANDS
    if ordinary or not may_stand_alone:
        return True
    values = parse_numbers(wide[name].iloc[:: max(len(wide) // _ROWS_LOOKED_AT, 1)])[0]
    values = values[np.isfinite(values)]
    return len(np.unique(values)) <= max(1, min(20, len(values) / 3))  # a setting, and no result


def _listed(wide: pd.DataFrame, spec: Any, names_to: str) -> Matches:
    """The column of each level for a spec that is no pattern: a list, a dictionary or one shared column."""

    def key_of(level: object) -> Key:
        return (str(level), None) if names_to == "estimand" else (None, str(level))

    matches: Matches = {}
    if isinstance(spec, Mapping):
        for level, given in spec.items():
            if isinstance(given, Mapping):
                matches |= {(str(level) or None, str(method) or None): column for method, column in given.items()}
            else:
                matches[key_of(level)] = given
    elif isinstance(spec, list | tuple | pd.Index):
        matches = {key_of(column): column for column in spec}
    else:
        matches = {(None, None): spec}
    if not matches:
        raise SimdashError("A list of columns is empty. Name one column for each method.")
    for column in matches.values():
        if not isinstance(column, Hashable) or column not in wide.columns:
            if isinstance(column, str) and "{" in column:
                raise SimdashError(f"In {column!r}, only {{method}} and {{estimand}} can stand in braces.")
            raise unknown("column", column, wide.columns)
    return matches


def as_spec(matches: Matches, names_to: str) -> Any:
    """The plainest spec that lists these matches."""
    if list(matches) == [(None, None)]:
        return matches[None, None]
    place = 0 if names_to == "estimand" else 1
    if all(key[place] is not None and key[1 - place] is None for key in matches):
        flat = {key[place]: column for key, column in matches.items()}
        return list(flat) if all(level == column for level, column in flat.items()) else flat
    nested: dict[str, dict[str, Hashable]] = {}
    for (estimand, method), column in matches.items():
        nested.setdefault(estimand or "", {})[method or ""] = column
    return nested


def _match(pattern: str, columns: list[str]) -> Matches:
    """The columns that fit the pattern, each under the estimand and the method that its name holds."""
    pieces = _SLOT.split(pattern)
    slots = pieces[1::2]
    if len(set(slots)) < len(slots):
        raise SimdashError(f"The pattern {pattern!r} has the same placeholder twice. Use each once.")
    fixed = pieces[::2]
    insides = {name: inside for name in columns if (inside := _inside(fixed, name))}
    cutters: list[Callable[[str], tuple[str, ...]]] = [lambda inside: (inside,)]
    if len(slots) > 1:
        marks = [fixed[1]] if fixed[1] else [None, ""]
        cutters = [partial(_cut_in_two, mark, is_early) for mark in marks for is_early in (True, False)]
    readings: list[Matches] = []
    for cut in cutters:
        levels = {name: dict(zip(slots, cut(inside), strict=False)) for name, inside in insides.items()}
        readings.append({tuple(map(own.get, SLOTS)): name for name, own in levels.items() if own})
    # MI_T_beta can be cut in two places. The right cut gives the fewest methods and estimands.
    return min(readings, key=lambda keys: (-len(keys), len({k[0] for k in keys}) * len({k[1] for k in keys})))
