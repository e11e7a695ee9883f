"""Sets aside what was stated about columns and levels that the data now lack. It applies again if they come back."""

from collections.abc import Collection, Container, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from simdash.column_names import ROW_NUMBER
from simdash.common.levels import Factor, as_tuple
from simdash.engine.summarised_results import SUMMARY_KEYWORDS
from simdash.errors import SimdashError, unknown
from simdash.preparing import wide
from simdash.preparing.patterns import fits, is_pattern
from simdash.roles import RESULT_ROLES, ROLES, SETTING_ROLES, UNUSED, WIDE_ROLES
from simdash.roles.statements import Statements


def fit_statements(statements: Statements, data: pd.DataFrame, insisted: Container[str], gone: list[str]) -> Statements:
    """Without the columns that are not there, which are named in `gone`. In the keywords `insisted` they are errors."""
    keywords, columns = dict(statements.keywords), _Columns(data, gone)
    if keywords.get("patterns") and "patterns" not in insisted:
        fitted = {
            role: each if role == "names_to" else columns.fit(each) for role, each in keywords["patterns"].items()
        }
        keywords["patterns"] = {role: each for role, each in fitted.items() if each}
    columns.add_reshaped(keywords.get("patterns") or {})
    is_listed_by_level = any(isinstance(keywords.get(role), Mapping | list) for role in RESULT_ROLES)
    if is_listed_by_level or any(is_pattern(keywords.get(role)) for role in WIDE_ROLES):
        columns.names |= {"method", "estimand", keywords.get("names_to", "method")}
    # A flag may be named after a further result that has a column for each method.
    columns.names |= set(map(wide.extra_name, filter(is_pattern, as_tuple(keywords.get("extras")))))
    if isinstance(keywords.get("custom"), list):  # a saved view only names its functions
        gone += [f"the function {name!r}" for name in keywords.pop("custom")]
    for name, given in list(keywords.items()):
        if name in insisted and name in ("level", "null") and isinstance(given, str) and given not in columns.names:
            raise SimdashError(f"The {name} must be a number, or a column. {given!r} is neither.")
        if name in insisted:
            columns.require(given if _names_columns(name, keywords) else None)
        elif statements.layout == "summary" and name not in SUMMARY_KEYWORDS:
            del keywords[name]
        elif _names_columns(name, keywords) and given:
            keywords[name] = columns.fit_criteria(given) if name == "criteria" else columns.fit(given)
            if not keywords[name]:
                del keywords[name]
    if "columns" in insisted:
        columns.require([use.column for use in statements.uses])
    uses = [use for use in statements.uses if use.column in columns.names]
    gone += [f"the column {use.column!r}" for use in statements.uses if use not in uses and use.role != UNUSED]
    return replace(statements, keywords=keywords, uses=tuple(uses))


def naming_other_columns(keywords: Mapping[str, Any], data: pd.DataFrame) -> dict[str, list[Any]]:
    """The keywords that name columns which the table lacks, with those names."""
    columns = _Columns(data, [])
    lacking = {name: columns.lacking(keywords[name]) for name in keywords if _names_columns(name, keywords)}
    return {name: lacking[name] for name in lacking if lacking[name]}


def _names_columns(name: str, keywords: Mapping[str, Any]) -> bool:
    given = keywords[name]
    if name in SETTING_ROLES:
        values = given.values() if isinstance(given, Mapping) else [given]
        return any(isinstance(each, str | Mapping) for each in values)
    return name in ROLES and (name != "mcse" or "criterion" in keywords)


class _Columns:
    """The columns that a statement can name: the table's, and those that reshaping makes."""

    def __init__(self, data: pd.DataFrame, gone: list[str]) -> None:
        self._own, self._gone = list(data.columns), gone
        self.names = {*self._own, ROW_NUMBER, wide.numbering_name(self._own)}

    def add_reshaped(self, patterns: dict[str, Any]) -> None:
        if patterns:
            self.names |= {*wide.specs_of(patterns), wide.names_to(patterns), "method", "estimand"}

    def require(self, given: Any) -> None:
        """Refuse a name that no column has."""
        if lacking := self.lacking(given):
            raise unknown("column", lacking[0], self._own)

    def lacking(self, given: Any) -> list[Any]:
        """The names that no column has. A pattern or a listing has errors of its own."""
        names = () if isinstance(given, Mapping) else as_tuple(given)
        return [name for name in names if not is_pattern(name) and name not in self.names]

    def fit(self, given: Any) -> Any:
        """A name, a pattern, or a list or dictionary of such, without what is not there."""
        if isinstance(given, Mapping):
            return {level: kept for level, each in given.items() if (kept := self.fit(each))}
        if isinstance(given, list | tuple):
            return [each for each in given if self.fit(each) is not None]
        if given in self.names or any(fits(str(given), str(name)) for name in self._own):
            return given
        self._gone.append(f"the column {given!r}")
        return None

    def fit_criteria(self, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return self.fit(given)
        parts = {key: spec if isinstance(spec, list | tuple) else [spec] for key, spec in given.items()}
        fitted = {key: [part and (self.fit(part) or None) for part in own] for key, own in parts.items()}
        return {key: own if len(own) > 1 else own[0] for key, own in fitted.items() if own and own[0]}


def fit_options(
    roles: dict[str, Any], data: pd.DataFrame, insisted: Collection[str], gone: list[str]
) -> dict[str, Any]:
    """The options that speak of levels or of scores, for a long table. One that no longer applies becomes None."""
    fitted: dict[str, Any] = {}
    methods, reference = as_tuple(roles.get("method")), as_tuple(roles.get("reference"))
    if reference and all(name in data for name in methods):
        pairs = zip(methods, reference, strict=False)
        if len(methods) != len(reference) or not all(has_level(Factor.of(data[n]), level, gone) for n, level in pairs):
            fitted["reference"] = None
    if isinstance(true := roles.get("true"), Mapping):
        estimand = next(iter(as_tuple(roles.get("estimand"))), None)  # a summarised table gives it in a list
        fitted["true"] = _true_values(true, data, estimand, gone)
    if isinstance(targets := roles.get("targets"), Mapping):
        there = [*data.columns, *roles.get("custom", ())]
        fitted["targets"] = {name: aim for name, aim in targets.items() if name in there}
    fitted |= fit_null_where(roles, data, gone)
    if roles.get("df_from_p") and not roles.keys() >= {"estimate", "p_value"}:
        fitted["df_from_p"] = None
    return {name: value for name, value in fitted.items() if name not in insisted}


def fit_null_where(roles: dict[str, Any], data: pd.DataFrame, gone: list[str]) -> dict[str, Any]:
    """The null scenarios without the factors and levels that are not there; nothing if none were given by level."""
    if not isinstance(stated := roles.get("null_where"), Mapping):
        return {}
    factors = [*as_tuple(roles.get("by")), *as_tuple(roles.get("estimand"))]
    fitted = {}
    for name, levels in stated.items():
        if name not in data:  # it may be made by reshaping
            fitted[name] = levels if name == "estimand" else []
        elif name in factors:
            fitted[name] = [level for level in as_tuple(levels) if has_level(Factor.of(data[name]), level, gone)]
        if not fitted.get(name):
            gone.append(f"the null scenarios of {name!r}")
    return {"null_where": {name: levels for name, levels in fitted.items() if levels} or None}


def _true_values(true: Mapping[Any, Any], data: pd.DataFrame, estimand: Any, gone: list[str]) -> dict[Any, Any] | None:
    if estimand not in data:
        gone.append("the estimands whose true values were typed")
        return None
    estimands = Factor.of(data[estimand])
    known = {estimands.code_of(level): value for level, value in true.items() if has_level(estimands, level, gone)}
    return {level: known.get(code) for code, level in enumerate(as_tuple(estimands.levels))}


def has_level(factor: Factor, level: Any, gone: list[str]) -> bool:
    """If not, the level is named in `gone`."""
    try:
        factor.code_of(level)
    except SimdashError:
        gone.append(f"the level {level!r} of {factor.name!r}")
        return False
    return True
