"""What a user has stated, as a reading of one table: every pattern and list becomes the columns that it stands for."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from simdash.common.levels import as_tuple
from simdash.errors import SimdashError
from simdash.preparing import summarised, wide
from simdash.preparing.patterns import is_pattern, match_all
from simdash.roles import (
    FLAG_ROLES,
    REPLICATE_ROLES,
    RESULT_ROLES,
    ROLES,
    SETTING_ROLES,
    SUMMARY_ROLES,
    UNUSED,
    WIDE_ROLES,
)
from simdash.roles.reading import ALL, Level, Reading, Use
from simdash.roles.statements import Statements

_OF_SUMMARIES = ("criteria", "criterion", "value", "replicates")
_OF_REPLICATES = (*RESULT_ROLES, *FLAG_ROLES, "extras", "replicate", "within", "quantiles", "custom", "patterns")


@dataclass(frozen=True)
class Stated:
    """Statements about one table, with what they leave open to a guess."""

    reading: Reading
    #: A key of `LAYOUTS`, if that was stated or a pattern implies it.
    layout: str | None = None
    #: Whether the rows are finished scenarios; None if no keyword says.
    is_summary: bool | None = None
    #: The roles in which no further column is looked for.
    closed: frozenset[str] = frozenset()
    #: The columns that can have no further role.
    settled: frozenset[Hashable] = frozenset()

    def is_open(self, role: str) -> bool:
        """Whether a column may still be guessed for this role."""
        return role not in self.closed


def stated_of(statements: Statements, data: pd.DataFrame, is_summary: bool | None = None) -> Stated:
    """`is_summary` settles what the keywords leave open. Statements that do not fit the layout are set aside."""
    keywords, layout = dict(statements.keywords), statements.layout
    said = _is_said_to_be_summary(statements)
    if is_summary is None:
        is_summary = (
            said if said is not None else any(use.role not in (*REPLICATE_ROLES, UNUSED) for use in statements.uses)
        )
    if is_summary and is_mcse_convention(keywords.get("mcse"), data):
        del keywords["mcse"]
    reading = _of_summary(keywords, data) if is_summary else _of_replicates(keywords, data)
    if reading.layout == "wide":
        if layout == "long":
            raise SimdashError(f"A column for each method needs the layout 'wide', not {layout!r}.")
        layout = "wide"
    roles = (*(SUMMARY_ROLES if is_summary else REPLICATE_ROLES), UNUSED)
    uses = [use for use in statements.uses if use.role in roles and not (layout == "long" and use.is_labelled)]
    uses = _with_rivals_named(uses, layout)
    closed = {role for role in (*keywords, *(keywords.get("patterns") or ())) if role in roles}
    closed |= {use.role for use in uses if _fills_its_role(use, is_summary)}
    reading = reading.with_uses(uses)
    if reading.has("se", "variance") and closed & {"se", "variance"}:
        closed |= {"se", "variance"}
    settled = frozenset(use.column for use in uses if use.role not in SETTING_ROLES)
    return Stated(reading, layout, said, frozenset(closed), settled)


def is_mcse_convention(given: Any, data: pd.DataFrame) -> bool:
    """Whether `mcse` is meant as the option for replicates, such as "bootstrap", and not as a summary's column."""
    return isinstance(given, str) and not is_pattern(given) and given not in data


def _with_rivals_named(uses: list[Use], layout: str | None) -> list[Use]:
    """Of several columns of estimates, each that was given no method becomes one under its own name."""
    estimates = list(dict.fromkeys(use.column for use in uses if use.role == "estimate"))
    if len(estimates) < 2:
        return uses
    if layout == "long":
        raise SimdashError(f"{estimates[0]!r} and {estimates[1]!r} cannot both hold the estimates of a long table.")
    bare = [use for use in uses if use.role == "estimate" and not use.is_labelled]
    return [replace(use, level=Level(method=str(use.column))) if use in bare else use for use in uses]


def _is_said_to_be_summary(statements: Statements) -> bool | None:
    if statements.layout is not None:
        return statements.layout == "summary"
    if any(statements.keywords.get(role) is not None for role in _OF_SUMMARIES):
        return True
    return False if any(statements.keywords.get(name) is not None for name in _OF_REPLICATES) else None


def _fills_its_role(use: Use, is_summary: bool) -> bool:
    """Whether the column serves all methods in a role that takes only one."""
    if use.role == UNUSED or use.is_labelled or (is_summary and use.role in ("mcse", "replicates")):
        return False
    return not ROLES[use.role].takes_several


def _plain_uses(keywords: dict[str, Any], roles: tuple[str, ...]) -> Iterator[Use]:
    """Takes the keywords of these roles out, except where a number stands in place of a column."""
    for role in roles:
        if role not in keywords or (role in SETTING_ROLES and not isinstance(keywords[role], str | None)):
            continue
        columns = as_tuple(keywords.pop(role))
        if len(columns) > 1 and not ROLES[role].takes_several:
            raise SimdashError(f"{role} takes one column, not {len(columns)}.")
        yield from (Use(column, role) for column in columns)


def _of_replicates(keywords: Mapping[str, Any], data: pd.DataFrame) -> Reading:
    rest = dict(keywords)
    patterns = dict(rest.pop("patterns", None) or {}) or _patterns_among(rest)
    names_to = wide.names_to(patterns)
    # The roles name the columns of the reshaped table, and each of those stands for several of the wide one.
    made = match_all(data, wide.specs_of(patterns), names_to) if patterns else {}
    if made and not any(any(key) for matches in made.values() for key in matches):
        raise SimdashError("No pattern has {method} or {estimand} in it, so there is nothing to reshape.")
    if isinstance(targets := rest.get("targets"), Mapping):
        scores = [name for name, target in targets.items() if target is not None and (name in data or name in made)]
        extras = [*as_tuple(rest.get("extras")), *(name for name in scores if name not in (rest.get("custom") or ()))]
        rest["extras"] = list(dict.fromkeys(extras))
    uses: list[Use] = []
    for use in _plain_uses(rest, REPLICATE_ROLES):
        if use.column in made:
            name = None if use.column == use.role else str(use.column)
            uses += [Use(column, use.role, Level(*key), name) for key, column in made[use.column].items()]
        else:
            uses.append(use)
    return Reading(tuple(uses), rest, names_to=_own_name(names_to))


def has_patterns(keywords: Mapping[str, Any]) -> bool:
    """Whether any keyword names a column for each method or estimand, as those of `to_long` do."""
    return bool(keywords.get("patterns") or _patterns_among(dict(keywords)))


def with_patterns_apart(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Keywords of `to_long` as `patterns`, beside roles that name the columns which those make."""
    roles = dict(keywords)
    patterns = _patterns_among(roles)
    return roles | {"patterns": patterns}


def _patterns_among(keywords: dict[str, Any]) -> dict[str, Any]:
    """Takes out the keywords of `to_long`, and leaves the names of the columns that it makes in their place."""
    patterns = {role: keywords[role] for role in WIDE_ROLES if _is_wide(keywords.get(role))}
    keywords.update({role: role for role in patterns})
    extras = as_tuple(keywords.get("extras"))
    if families := list(filter(is_pattern, extras)):
        patterns["extras"] = families
        keywords["extras"] = [*(name for name in extras if name not in families), *map(wide.extra_name, families)]
    if patterns and "names_to" in keywords:
        patterns["names_to"] = keywords.pop("names_to")
    return patterns


def _is_wide(given: Any) -> bool:
    if isinstance(given, Mapping):  # and not a true value for each estimand
        return any(isinstance(each, str | Mapping) for each in given.values())
    return is_pattern(given) or (isinstance(given, list | tuple) and len(given) > 1)


def _own_name(names_to: str) -> str | None:
    return None if names_to in ("method", "estimand") else names_to


def _of_summary(keywords: Mapping[str, Any], data: pd.DataFrame) -> Reading:
    rest = {name: given for name, given in keywords.items() if given is not None}
    if misplaced := [name for name in _OF_REPLICATES if name in rest]:
        raise SimdashError(f"{misplaced[0]} does not apply: this table is already summarised.")
    if "criteria" in rest and rest.keys() & {"criterion", "value", "mcse"}:
        raise SimdashError(summarised.NOT_BOTH)
    names_to = wide.names_to(rest)
    rest.pop("names_to", None)
    specs: dict[tuple[str, str | None], Any] = {
        (role, None): rest.pop(role) for role in ("value", "mcse", "replicates") if role in rest
    }
    unnamed: tuple[Use, ...] = ()
    if isinstance(criteria := rest.pop("criteria", {}), Mapping):
        for key, spec in criteria.items():
            parts = zip(("criteria", "mcse", "replicates"), summarised.parts_of(key, spec), strict=False)
            specs |= {(role, str(key)): part for role, part in parts if part is not None}
    else:
        unnamed = tuple(Use(column, "criteria") for column in as_tuple(criteria))
    labelled = {target: spec for target, spec in specs.items() if summarised.is_wide(data, spec)}
    found = match_all(data, labelled, names_to, lone_levels=True)
    uses = [
        Use(column, role, Level(*key), name)
        for (role, name), spec in specs.items()
        for key, column in found.get((role, name), {ALL: spec}).items()
    ]
    plain = _plain_uses(rest, ("estimand", "method", "by", "criterion", "true", "level"))
    return replace(Reading((*plain, *unnamed, *uses), rest), is_summary=True, names_to=_own_name(names_to))
