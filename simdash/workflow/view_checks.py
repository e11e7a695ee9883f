"""Checks on a saved view that need no data. A view can come from anyone, so they run before anything acts on it."""

import sys
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from simdash import limits
from simdash.engine.settings import Settings, normal_form
from simdash.errors import SimdashError, unknown
from simdash.preparing import summarised, wide
from simdash.roles import ROLES
from simdash.roles.statements import Statements

_DEEPEST = 12
_OPTIONS = {field.name for field in fields(Settings)} - ROLES.keys()
_KEYWORDS = {*ROLES, *_OPTIONS, "patterns", "names_to"}


def check_values(saved: dict[str, Any]) -> None:
    """Refuse text, numbers and nesting that no part of a view can have. The report's text has a limit of its own."""
    text_of_report = dict(saved.get("report", {})).get("text")
    values: list[Any] = [saved]
    for _ in range(_DEEPEST):
        within: list[Any] = []
        for value in values:
            if isinstance(value, dict):
                within += [*value, *value.values()]
            elif isinstance(value, list):
                within += value
            elif isinstance(value, str):
                value.encode()  # JSON can spell half of a character, which no page or file can hold
                if value is not text_of_report:
                    limits.CHARACTERS.check_count(len(value), "A text")
            elif isinstance(value, int) and abs(value) > sys.float_info.max:
                raise SimdashError("A number in it is too large.")
        values = within
    if values:
        raise SimdashError("It is nested too deeply.")


def check_statements(statements: Statements) -> None:
    """Refuse a keyword that does not exist, and a value of a form that its keyword never takes."""
    for name, given in statements.keywords.items():
        if name not in _KEYWORDS:
            raise unknown("role or option", name, sorted(_KEYWORDS))
        if given is None or name == "custom":
            continue
        if name == "patterns":
            wide.names_to(given)
            _check_columns(name, *wide.specs_of(given).values())
        elif name == "names_to":
            wide.names_to({name: given})
        elif name == "criteria" and isinstance(given, Mapping):
            _check_columns(name, *(part for pair in given.items() for part in summarised.parts_of(*pair)))
        elif name in _OPTIONS:
            normal_form(name, given)
        else:
            _check_columns(name, given)


def _check_columns(role: str, *specs: Any) -> None:
    """Each is a column or a pattern, a list of such, or a dictionary by estimand and by method."""
    for spec in specs:
        if isinstance(spec, Mapping):
            names = [name for own in spec.values() for name in (own.values() if isinstance(own, Mapping) else [own])]
        else:
            names = spec if isinstance(spec, list) else [spec]
        limits.LEVELS.check_count(len(names), f"A list for {role}")
        if any(isinstance(name, list | Mapping) for name in names):
            raise SimdashError(f"What it gives for {role} are not the names of columns.")
