"""`guess`, `to_long` and the guessing of `from_summary`. They decide as `load` does, and warn where it would ask."""

import warnings
from collections.abc import Iterable
from typing import Any

import pandas as pd

from simdash.column_names import ROW_NUMBER
from simdash.errors import SimdashError, SimdashWarning
from simdash.guessing.deciding import decide
from simdash.guessing.draft import Doubt, Draft, Weight
from simdash.guessing.profile.table import Table, without
from simdash.preparing import wide as reshaping
from simdash.preparing.criterion_names import is_mcse
from simdash.preparing.summarised import unescaped
from simdash.preparing.to_keywords import plan_of, summary_roles, wide_patterns
from simdash.reading import as_table
from simdash.roles import REPLICATES, UNUSED
from simdash.roles.statements import Statements

_USE_LOAD = "simdash.load reads such a table, and asks where it must."


def guess(data: Any) -> dict[str, Any]:
    """Keyword arguments for `summarize`, for the roles that the columns' names and values suggest.

    There is a warning for each role that is only assumed. The results of a table that is wide or already
    summarised are left out, with a warning too: `load` reads those.

    Args:
        data: A DataFrame with a row for each replicate and method, or anything that `read` takes.

    Returns:
        The column or columns of each role, and any option that the table shows, such as `level`.
        It is empty for a table that has no rows or is already summarised.

    Examples:
        >>> import numpy as np
        >>> import pandas as pd
        >>> import simdash
        >>> results = pd.DataFrame({"rep": np.repeat(range(1, 51), 2), "method": ["ols", "ridge"] * 50})
        >>> results["est"] = np.random.default_rng(1).normal(0.5, 0.1, size=100)
        >>> results["truth"] = 0.5
        >>> simdash.guess(results)
        {'estimate': 'est', 'true': 'truth', 'method': 'method', 'replicate': 'rep'}
    """
    frame = as_table(data)
    if frame.empty:
        return {}
    table = Table(frame)
    draft = decide(table, Statements())
    may_be_either = any(doubt.weight == Weight.LAYOUT for doubt in draft.doubts)
    if draft.reading.is_summary and not may_be_either:
        _warn([f"No role is guessed, because the table is already summarised. {_USE_LOAD}"])
        return {}
    if may_be_either:
        _warn([f"The rows may be finished scenarios, and are taken as replicates. {_USE_LOAD}"])
    if draft.reading.layout == "wide":
        _warn([f"Some results have a column for each method or estimand, and are left out. {_USE_LOAD}"])
    if draft.reading.layout != "long":
        draft = decide(table, Statements(layout="long"))
    _warn(f"{doubt.sentence} {_USE_LOAD}" for doubt in draft.doubts if _assumes_a_role(doubt))
    return plan_of(draft.reading, frame).roles


def _assumes_a_role(doubt: Doubt) -> bool:
    """A column that is left out, only averaged or kept as a factor changes no other column's numbers."""
    return any(use.role not in (UNUSED, "extras", "by") for use in Statements.of(doubt.answers[0].keywords).uses)


def to_long(wide: Any, **patterns: Any) -> pd.DataFrame:
    """A wide table as one row per replicate, method and estimand.

    Args:
        wide: A DataFrame with methods or estimands in its column names, or anything that `read` takes.
        **patterns: Which columns hold what. Without any keyword, the patterns are guessed.
            The roles `estimate`, `se`, `variance`, `lower`, `upper`, `p_value`, `df`, `covered`, `rejected`,
            `converged` and `true` each make a new column of that name. The value of each is a pattern such as
            "est{method}_{estimand}", a list of columns named after the methods, a dictionary {method: column} or
            {estimand: {method: column}}, or one column that all methods share.
            `extras` is a list of patterns for anything else, such as "seconds_{method}".
            `names_to` is the name of the new column of methods, by default "method". With "estimand", the levels
            of a list or dictionary are estimands instead.

    Returns:
        The long table, with a new column for the methods, the estimands or both. Other columns are repeated on
        each new row. If there are methods and no column identifies the replicate, a column `replicate` is added.

    Examples:
        >>> import pandas as pd
        >>> import simdash
        >>> wide = pd.DataFrame({"rep": [1, 2], "est_ols": [0.52, 0.47], "est_iv": [0.61, 0.38]})
        >>> simdash.to_long(wide, estimate="est_{method}")
           rep method  estimate
        0    1    ols      0.52
        1    1     iv      0.61
        2    2    ols      0.47
        3    2     iv      0.38
    """
    frame = as_table(wide)
    patterns = {role: spec for role, spec in patterns.items() if spec is not None}
    if not patterns:
        guessed = None if frame.empty else decide(Table(frame), Statements(layout=REPLICATES))
        if guessed is None or guessed.reading.layout != "wide":
            raise SimdashError(
                "No methods or estimands were recognised in the column names, so the table may be long already. "
                "If it is wide, give patterns such as estimate='est_{method}', se='se_{method}'."
            )
        _warn(_assumed(guessed, Weight.RESULTS))
        patterns = wide_patterns(guessed.reading, frame)
    specs, names_to = reshaping.specs_of(patterns), reshaping.names_to(patterns)
    long, notes = reshaping.reshaped(frame, specs, names_to, numbered=False)
    if not frame.empty and _needs_numbers(frame, patterns):
        long, notes = reshaping.reshaped(frame, specs, names_to, numbered=True)
    _warn(notes)
    return long


def _needs_numbers(wide: pd.DataFrame, patterns: dict[str, Any]) -> bool:
    draft = decide(Table(wide), Statements(patterns, layout=REPLICATES))
    return any(level.method for level in draft.reading.levels()) and not draft.named("replicate")


def summary_keywords(frame: pd.DataFrame, given: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The keywords of `from_summary` with what they leave open guessed, and warnings on that guess."""
    given = {keyword: choice for keyword, choice in given.items() if choice is not None}
    has_values = "criteria" in given or given.keys() >= {"criterion", "value"}
    if frame.empty or (has_values and isinstance(given.get("criteria", {}), dict)):
        return given, []
    table = Table(unescaped(frame))
    says_enough = has_values or given.keys() & {"by", "method", "estimand", "criterion", "value"}
    if not (says_enough or any(map(is_mcse, frame.columns))):
        either = decide(table, Statements(given))
        if not either.reading.is_summary and not any(doubt.weight == Weight.LAYOUT for doubt in either.doubts):
            return given, []
    draft = decide(table, Statements(given, layout="summary", guess=False))
    roles = summary_roles(draft.reading, table.data)
    if ROW_NUMBER not in table and ROW_NUMBER in roles.get("by", ()) and "by" not in given:
        roles["by"] = list(without(roles["by"], ROW_NUMBER))  # so that the error names the rows that are alike
    return roles, _assumed(draft, Weight.RESULTS, Weight.CELLS)


def _assumed(draft: Draft, *weights: Weight) -> list[str]:
    return [f"{doubt.sentence} {_USE_LOAD}" for doubt in draft.doubts if doubt.weight in weights]


def _warn(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        warnings.warn(sentence, SimdashWarning, stacklevel=3)
