"""Which columns tell the rows of a summarised table apart: the criterion, the method, the estimand and the factors."""

from collections.abc import Hashable, Sequence

import numpy as np

from simdash import column_names as names
from simdash.guessing import column_kinds as kinds
from simdash.guessing.column_kinds import Grade
from simdash.guessing.decisions import label_columns
from simdash.guessing.draft import Answer, Draft, Weight
from simdash.guessing.profile.table import Table, without
from simdash.preparing import criterion_names as known
from simdash.preparing.summarised import FIELDS, is_tidy_download
from simdash.roles import ROLES

_MOST_CRITERIA = 200
#: A column names criteria if this share of its levels are known ones.
_MOSTLY_CRITERIA = 0.4


def decide(draft: Draft) -> None:
    """The fewest and likeliest columns that leave one row for each cell."""
    table = draft.table
    if is_tidy_download(table.data) and not draft.reading.has("criteria"):
        _read_tidy_download(draft)
        return
    if not draft.reading.has("criteria", "criterion"):
        draft.give_role("criterion", _criterion_column(table, draft.free))
    free = [name for name in draft.free if not any(_spells_out(table, name, each) for each in draft.named("criterion"))]
    label_columns.decide(draft, free)
    if draft.reading.has("criterion"):
        draft.take_back(
            use for use in draft.reading.having("estimand") if names.core(use.column) not in names.ESTIMANDS
        )
    if draft.stated.is_open("by"):
        _add_factors(draft, without(free, *draft.keys))
    label_columns.decide_among_methods(draft)
    label_columns.decide_by_levels(draft)


def _read_tidy_download(draft: Draft) -> None:
    """Its columns are the estimand, the factors, the methods, `criterion` and `FIELDS`."""
    table = draft.table
    keys = table.columns[: -len(FIELDS) - 1]
    is_estimand = bool(keys) and names.core(keys[0]) in names.ESTIMANDS
    estimand = keys[:1] if is_estimand and (names.core(keys[0]) == "estimand" or not table.is_numeric(keys[0])) else []
    keys, start = keys[len(estimand) :], len(keys) - len(estimand)
    # The methods come last. Better a factor taken for the method than methods averaged as if a factor.
    if "method" in keys:
        start = keys.index("method")
    elif keys and (names.is_method(keys[-1]) or not (table.is_numeric(keys[-1]) or names.is_factor(keys[-1]))):
        start -= 1
    for role, columns in (("estimand", estimand), ("method", keys[start:]), ("by", keys)):
        draft.give_role(role, [name for name in columns if name in draft.free])
    for name in ("criterion", "value", "mcse", "replicates"):
        draft.give_role(name, [name])
    draft.reasons |= dict.fromkeys(("mc_lower", "mc_upper"), "Holds a limit of the Monte Carlo interval.")


def _criterion_column(table: Table, free: Sequence[Hashable]) -> list[Hashable]:
    """The column whose levels name criteria, as a list of one or none."""
    usual = ROLES["criterion"].usual_names.split()
    has_values = any(
        known.is_mcse(name) or known.squeezed(name) in ("value", "values", "result", "val") for name in free
    )
    points = {}
    for name in free:
        if not table.is_numeric(name) and table.levels(name) <= _MOST_CRITERIA and (labels := table.labels(name)):
            is_named = known.squeezed(name) in usual
            if any(map(known.is_telling, labels)) or (is_named and has_values):
                points[name] = np.mean(list(map(known.is_criterion, labels))) + is_named - names.is_method(name)
    return sorted((name for name in points if points[name] >= _MOSTLY_CRITERIA), key=lambda name: -points[name])[:1]


def _spells_out(table: Table, name: Hashable, criterion: Hashable) -> bool:
    is_text = not table.is_numeric(name) and table.levels(name) > 1
    return is_text and table.levels(criterion) > 1 and table.is_determined(name, (criterion,))


def _add_factors(draft: Draft, free: Sequence[Hashable]) -> None:
    table, start = draft.table, draft.keys
    added: list[Hashable] = []
    for name in kinds.by_grade(table, free, Grade.LOOSE):
        if table.is_unique((*start, *added)):
            break
        if not table.is_determined(name, (*start, *added)):
            added.append(name)
    if not table.is_unique((*start, *added)):
        sure = [name for name in added if kinds.grade_of(table, name) <= Grade.SETTING]
        draft.give_role("by", [*sure, names.ROW_NUMBER])
        draft.notes.append(
            "No column tells some of the rows apart, so they are shown by their place in the file, as "
            f"{names.ROW_NUMBER!r}. A factor may be missing."
        )
        return
    for name in reversed(added.copy()):
        # A coarse label that follows from the factors is still of use for grouping them. A flag is not.
        is_label = (
            not len(table.finite(name)) and kinds.grade_of(table, name) == Grade.GRID and not table.is_yes_no(name)
        )
        if not is_label and table.is_unique(without((*start, *added), name)):
            added.remove(name)
    draft.give_role("by", added)
    for name in added:
        if kinds.grade_of(table, name) == Grade.LOOSE and table.is_numeric(name) and table.place[name] > len(start):
            answers = [Answer.role("A factor", "by", name), Answer.role("A result", "criteria", name)]
            why = "Only it tells some rows apart, and its values look like results."
            draft.ask(Weight.CELLS, [name], f"Is {name!r} a design factor, or a result?", why, answers)
