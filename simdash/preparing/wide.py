"""Wide results, with methods or estimands in the column names, to one row for each."""

from collections.abc import Hashable, Iterable
from typing import Any

import pandas as pd

from simdash.column_names import free_name
from simdash.common.wording import listed
from simdash.errors import SimdashError, unknown
from simdash.preparing.patterns import is_pattern, literal, unpivot
from simdash.roles import ROLES, WIDE_ROLES


def reshaped(
    table: pd.DataFrame, specs: dict[str, Any], names_to: str, numbered: bool, kept: Iterable[Hashable] = ()
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The long table, and notes on it. If `numbered`, a first column gives each row's place in the wide one.

    The columns `kept` stay even if a spec takes them, as one does true values that are factors too.
    """
    notes = []
    unpivoted = unpivot(table, specs, names_to)
    long = unpivoted.kept
    for name, column in unpivoted.made.items():
        if name in long.columns:
            raise SimdashError(
                f"The table already has a column {name!r}, which the reshaped one would replace. "
                "Rename or drop that column first."
            )
        long[name] = column
        if unpivoted.absent[name] and name in WIDE_ROLES and name != "df":
            role, levels = ROLES[str(name)].label, listed(unpivoted.absent[name])
            notes.append(f"No column has the role {role!r} for {levels}, so it is left empty there.")
    for name in kept:
        if name not in long.columns:
            long[name] = table[name].take(unpivoted.wide_row).reset_index(drop=True)
    if numbered:
        long.insert(0, numbering_name(table.columns), unpivoted.wide_row + 1)
    return long, tuple(notes)


def numbering_name(columns: Iterable[Hashable]) -> str:
    """What the column is called that numbers the rows of a wide table with these columns."""
    taken = set(columns)
    return free_name("replicate_id" if "replicate" in taken else "replicate", taken)


def names_to(patterns: dict[str, Any]) -> str:
    """The name of the new column that takes the levels in wide column names, which is "method" by default."""
    given = patterns.get("names_to", "method")
    if not isinstance(given, str) or not given:
        raise SimdashError(f"names_to must be the name of a new column, such as 'estimand', not {given!r}.")
    return given


def specs_of(patterns: dict[str, Any]) -> dict[str, Any]:
    """What each new column is made from."""
    for role in patterns:
        if role not in (*WIDE_ROLES, "extras", "names_to"):
            raise unknown("role", role, (*WIDE_ROLES, "extras"))
    specs = {role: patterns[role] for role in WIDE_ROLES if role in patterns}
    extras = patterns.get("extras", [])
    if isinstance(extras, str):
        extras = [extras]
    for pattern in extras:
        name = extra_name(pattern) if is_pattern(pattern) else ""
        if not name or name in specs:
            raise SimdashError(
                f"Each of extras must be a pattern with a name of its own, such as 'seconds_{{method}}', "
                f"and {pattern!r} is not."
            )
        specs[name] = pattern
    return specs


def extra_name(pattern: str) -> str:
    """'seconds_{method}' -> 'seconds'."""
    text = literal(pattern)
    return text.strip("".join(sign for sign in set(text) if not sign.isalnum()))
