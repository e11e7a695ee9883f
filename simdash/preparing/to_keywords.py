"""A reading as keywords: those that the engine takes, and those with which `load` reads a table in the same way."""

import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from simdash.column_names import free_name
from simdash.common.levels import as_tuple, plain
from simdash.common.wording import listed
from simdash.errors import SimdashError
from simdash.preparing.from_keywords import stated_of
from simdash.preparing.patterns import Matches, as_spec, is_pattern, match_all
from simdash.preparing.wide import extra_name
from simdash.roles import DESIGN_ROLES, ROLES, UNUSED, WIDE_ROLES
from simdash.roles.reading import Reading, Use
from simdash.roles.statements import Statements, columns_keyword

_ALWAYS_LISTS = ("by", "extras")
_MOST_PATTERNS_TRIED = 12


@dataclass(frozen=True)
class Plan:
    """How a table of replicates becomes a study."""

    #: For each column that reshaping makes, the wide column of each level. Empty for a long table.
    specs: dict[str, Any]
    #: The new column for the methods.
    names_to: str
    #: Keywords of `summarize` for the long table.
    roles: dict[str, Any]


def method_column(reading: Reading, columns: Iterable[Hashable]) -> str:
    """The new column for the methods that are in the column names."""
    taken = set(columns)
    return reading.names_to or ("method" if "method" not in taken else free_name("variant", taken))


def plan_of(reading: Reading, data: pd.DataFrame) -> Plan:
    """The reshaping and the roles that a reading of replicates asks for."""
    _check_levels(reading)
    families = _families(reading)
    in_families = {use.column for uses in families.values() for use in uses}
    taken = set(data.columns) - in_families
    specs, held = {}, _held(use for use in reading.uses if _family_of(use) not in families)
    for (role, name), uses in sorted(families.items(), key=lambda pair: list(ROLES).index(pair[0][0])):
        made = free_name(name or role, taken)
        specs[made] = as_spec({use.level: use.column for use in uses}, "method")
        held.setdefault(role, []).append(made)
    names_to = method_column(reading, data.columns)
    placed = set(reading.columns(*DESIGN_ROLES))
    for side, (role, made) in enumerate((("estimand", "estimand"), ("method", names_to))):
        if made not in placed and any(level[side] is not None for level in reading.levels()):
            held.setdefault(role, []).append(made)
    return Plan(specs, names_to, _as_roles(held) | _options(reading))


def _family_of(use: Use) -> tuple[str, str | None]:
    return use.role, use.name


def _families(reading: Reading) -> dict[tuple[str, str | None], list[Use]]:
    """The uses that reshaping stacks into one column, by role and name."""
    labelled = {_family_of(use) for use in reading.uses if use.is_labelled}
    families: dict[tuple[str, str | None], list[Use]] = {}
    for use in reading.uses:
        if _family_of(use) in labelled:
            families.setdefault(_family_of(use), []).append(use)
    return families


def _check_levels(reading: Reading) -> None:
    """Refuse labels that leave a column without a cell, in the user's words and not those of the reshaping."""
    levels = reading.levels()
    has_estimands, has_methods = (any(level[side] is not None for level in levels) for side in (0, 1))
    if not (has_estimands and has_methods):
        return
    whole = [level for level in levels if None not in level]
    served = {half for level in whole for half in (level, (level.estimand, None), (None, level.method))}
    if stray := [use.column for use in reading.uses if use.is_labelled and use.level not in served]:
        raise SimdashError(
            f"The columns belong to both methods and estimands, but {listed(map(repr, dict.fromkeys(stray)))} "
            "to only one of the two. Give each its method and its estimand."
        )


def _held(uses: Iterable[Use]) -> dict[str, list[Hashable]]:
    held: dict[str, list[Hashable]] = {}
    for use in uses:
        if use.role != UNUSED:
            held.setdefault(use.role, []).append(plain(use.column))
    return held


def _as_roles(held: Mapping[str, list[Hashable]]) -> dict[str, Any]:
    return {
        role: held[role] if len(held[role]) > 1 or role in _ALWAYS_LISTS else held[role][0]
        for role in ROLES
        if role in held
    }


def _options(reading: Reading) -> dict[str, Any]:
    """The options that apply. A target would bring back a score whose column has been given another role."""
    options = {name: value for name, value in reading.options.items() if value is not None}
    if not reading.has("converged"):
        options.pop("converged_value", None)
    if isinstance(targets := options.get("targets"), Mapping):
        gone = {use.name or use.column for use in reading.uses} - {
            use.name or use.column for use in reading.having("extras", "criteria")
        }
        options["targets"] = {name: aim for name, aim in targets.items() if aim is not None and name not in gone}
    return {name: value for name, value in options.items() if name != "targets" or value}


def summary_roles(reading: Reading, data: pd.DataFrame) -> dict[str, Any]:
    """Keywords of `from_summary` for a reading of a summarised table."""
    _check_levels(reading)
    sources = reading.having("criteria", "value", "mcse", "replicates")
    wanted: dict[Any, Matches] = {}
    for use in sources:
        name = str(use.column) if use.role == "criteria" and use.name is None else use.name
        wanted.setdefault((use.role, name), {})[use.level] = use.column
    names_to = _names_to(reading, data)
    specs = _specs(data, wanted, names_to, lone_levels=True)
    # In a summary a list stands for (values, MCSEs), and only the values of a row per criterion can be listed.
    specs = {
        target: {name: name for name in spec} if isinstance(spec, list) and target[0] != "value" else spec
        for target, spec in specs.items()
    }
    roles = _as_roles(_held(use for use in reading.uses if use not in sources))
    if reading.has("criterion"):
        roles |= {role: spec for (role, name), spec in specs.items() if name is None}
    elif keys := [name for role, name in specs if role == "criteria"]:
        lone_mcse = specs.get(("mcse", None)) if len(keys) == 1 else None
        roles["criteria"] = {
            key: _trimmed(specs["criteria", key], specs.get(("mcse", key), lone_mcse), specs.get(("replicates", key)))
            for key in keys
        }
        if ("replicates", None) in specs:
            roles["replicates"] = specs["replicates", None]
    return roles | _names_to_keyword(names_to, specs.values()) | _options(reading)


def _trimmed(*parts: Any) -> Any:
    given = list(parts)
    while given[-1] is None:
        given.pop()
    return given if len(given) > 1 else given[0]


def _names_to(reading: Reading, data: pd.DataFrame) -> str:
    has_methods = any(level.method is not None for level in reading.levels())
    return method_column(reading, data.columns) if has_methods else "estimand"


def _names_to_keyword(names_to: str, specs: Iterable[Any]) -> dict[str, str]:
    is_listed = any(isinstance(spec, list | dict) for spec in specs)
    return {} if names_to == "method" or (names_to == "estimand" and not is_listed) else {"names_to": names_to}


def wide_patterns(reading: Reading, data: pd.DataFrame) -> dict[str, Any]:
    """Keywords of `to_long` for a reading of a wide table. Further results that no pattern fits are left out."""
    names_to, families = _names_to(reading, data), _families(reading)
    wanted: dict[Any, Matches] = {target: {use.level: use.column for use in own} for target, own in families.items()}
    specs = _specs(data, wanted, names_to)
    patterns = {role: specs[role, None] for role in WIDE_ROLES if (role, None) in specs}
    keyword = _names_to_keyword(names_to, patterns.values())
    extras = [spec for (role, name), spec in specs.items() if is_pattern(spec) and extra_name(spec) == name]
    return patterns | ({"extras": list(dict.fromkeys(extras))} if extras else {}) | keyword


def load_keywords(reading: Reading, data: pd.DataFrame) -> dict[str, Any]:
    """The keywords with which `load` reads the table in this way, and guesses nothing."""
    start = {"layout": reading.layout, "guess": False}
    if reading.is_summary:
        return start | summary_roles(reading, data)
    families = _families(reading)
    plain_roles = _as_roles(_held(use for use in reading.uses if _family_of(use) not in families)) | _options(reading)
    if not families:
        return start | plain_roles
    patterns = wide_patterns(reading, data)
    if "extras" in patterns:
        patterns["extras"] = [*as_tuple(plain_roles.pop("extras", ())), *patterns["extras"]]
    # A flag with a column for each method is named after the further result that those make.
    flags = {role: name for role, name in families if role != "extras" and name is not None}
    keywords = start | patterns | {role: given for role, given in plain_roles.items() if role not in patterns} | flags
    if _gives(keywords, reading, data):
        return keywords
    labelled = [use for uses in families.values() for use in uses]
    alone = [use for use in reading.uses if use.column in {each.column for each in labelled} and use not in labelled]
    return start | plain_roles | {"columns": columns_keyword([*labelled, *alone])}


def _gives(keywords: dict[str, Any], reading: Reading, data: pd.DataFrame) -> bool:
    try:
        again = stated_of(Statements.of(keywords), data).reading
    except SimdashError:
        return False
    used = replace(reading, uses=tuple(use for use in reading.uses if use.role != UNUSED))
    return set(again.uses) == set(used.uses) and again.levels()[:1] == used.levels()[:1]


def _specs(
    data: pd.DataFrame, wanted: dict[Any, Matches], names_to: str, *, lone_levels: bool = False
) -> dict[Any, Any]:
    """A spec for each of `wanted`: a pattern wherever one picks out just those columns, or else a listing."""
    listings = {target: as_spec(matches, names_to) for target, matches in wanted.items()}
    labelled = {target: matches for target, matches in wanted.items() if any(map(any, matches))}

    def are_exact(specs: dict[Any, Any]) -> bool:
        try:
            found = match_all(data, {target: specs[target] for target in labelled}, names_to, lone_levels=lone_levels)
        except SimdashError:
            return False
        return found == labelled

    patterns = {target: pattern for target, matches in labelled.items() if (pattern := _pattern(matches))}
    if are_exact(listings | patterns):
        return listings | patterns
    specs = listings
    for target, pattern in list(patterns.items())[:_MOST_PATTERNS_TRIED]:
        if are_exact(specs | {target: pattern}):
            specs = specs | {target: pattern}
    return specs


def _pattern(matches: Matches) -> str | None:
    shared = set.intersection(*(_patterns_of(level, column) for level, column in matches.items()))
    # A pattern with no text of its own would fit every column of another file.
    telling = [pattern for pattern in shared if re.search(r"[^\W_]", re.sub(r"\{\w+\}", "", pattern))]
    return min(telling, default=None)


def _patterns_of(level: tuple[str | None, ...], column: Hashable) -> set[str]:
    """Each way to see the column's name as a pattern with this estimand and method in it."""
    if not isinstance(column, str) or "{" in column or not any(level):
        return set()
    forms = {column}
    for marker, label in zip("\0\1", level, strict=True):
        if label is not None:
            forms = {
                f"{form[: at.start()]}{marker}{form[at.end() :]}"
                for form in forms
                for at in re.finditer(re.escape(label), form)
            }
    return {form.replace("\0", "{estimand}").replace("\1", "{method}") for form in forms}
