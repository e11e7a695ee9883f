"""The decisions of a reading, in their order. Each is stated, known, or assumed and so asked about."""

from dataclasses import replace

import numpy as np

from simdash.common.codes import differs_in_cell
from simdash.errors import SimdashError
from simdash.guessing.decisions import (
    clusters,
    criteria,
    factors,
    failures,
    flags,
    gaps,
    intervals,
    label_columns,
    layout,
    leftovers,
    replicate,
    results,
    scores,
    spreads,
    summary_cells,
    truth,
)
from simdash.guessing.draft import Draft
from simdash.guessing.profile.table import Table
from simdash.preparing.criterion_names import is_criterion
from simdash.preparing.from_keywords import Stated, stated_of
from simdash.preparing.summarised import is_tidy_download
from simdash.roles import FLAG_ROLES, REPLICATES, RESULT_ROLES
from simdash.roles.reading import Use
from simdash.roles.statements import Statements

_AFTER_THE_DESIGN = (
    results.decide,
    truth.decide,
    spreads.decide,
    scores.decide,
    flags.decide,
    failures.decide,
    intervals.decide,
    gaps.decide,
    clusters.decide,
    label_columns.decide_unnamed_methods,
    leftovers.decide,
    replicate.number_wide_rows,
)
_AFTER_THE_CELLS = (criteria.decide, label_columns.decide_unnamed_methods, leftovers.decide_in_summary)
_HOLD_RESULTS = (*(role for role in RESULT_ROLES if role != "df"), *FLAG_ROLES, "extras", "custom", "criteria", "value")
_OF_ONE_METHOD = (*RESULT_ROLES, *FLAG_ROLES)
_KEYS = ("by", "method", "estimand")
_MOST_WITNESSES, _CELLS_WITNESSED = 2_000, 3


def decide(table: Table, statements: Statements) -> Draft:
    """The whole reading, with its open questions. A large table is judged on a sample, and the design on all rows."""
    stated = stated_of(statements, table.data)
    if not statements.guess:
        return _as_stated(table, stated)
    if (completed := _with_guessed_levels(table, statements)) != statements:
        statements, stated = completed, stated_of(completed, table.data)
    draft = _decide(table, statements, stated)
    if table.is_sampled and len(witnesses := _unseen(draft)):
        draft = _decide(table.with_rows(witnesses.tolist()), statements, stated)
    if draft.stated.layout == "wide" and draft.reading.layout != "wide" and not draft.stated.reading.uses:
        raise SimdashError(
            "No methods or estimands were recognised in the column names. Say which method each column of results "
            "belongs to, or give a pattern such as est_{method}."
        )
    draft.doubts.sort(key=lambda doubt: doubt.weight)
    return _in_table_order(draft)


def _with_guessed_levels(table: Table, statements: Statements) -> Statements:
    """A result that was stated without a method or an estimand keeps those that it would be given unstated."""
    bare = [use for use in statements.uses if use.role in _OF_ONE_METHOD and not use.is_labelled]
    if not bare or statements.layout in ("long", "summary"):
        return statements
    others = replace(statements.without(use.column for use in bare), layout=statements.layout or REPLICATES)
    guessed = _decide(table, others, stated_of(others, table.data)).reading.having(*_OF_ONE_METHOD)
    uses: list[Use] = []
    for use in statements.uses:
        own = [each for each in guessed if use in bare and each.column == use.column and each.is_labelled]
        uses += [each if each.role == use.role else replace(use, level=each.level) for each in own] or [use]
    return replace(statements, uses=tuple(dict.fromkeys(uses)))


def _as_stated(table: Table, stated: Stated) -> Draft:
    """Nothing is guessed, but for the criteria of a summary that are not named, or only listed."""
    reading = stated.reading
    criteria_listed = reading.having("criteria")
    is_by_row = reading.has("criterion") and reading.has("value")
    if not reading.is_summary or is_by_row or (criteria_listed and all(use.name for use in criteria_listed)):
        return Draft(table, stated, reading)
    closed = {"criteria"} if criteria_listed else set()
    if criteria_listed or reading.has(*_KEYS):
        closed |= set(_KEYS)
    return _in_table_order(_finished(_begun(table, replace(stated, closed=stated.closed | closed))))


def _begun(table: Table, stated: Stated) -> Draft:
    """With its cells decided, which is enough to judge the layout by."""
    draft = Draft(table, stated, stated.reading)
    (summary_cells if stated.reading.is_summary else factors).decide(draft)
    return draft


def _decide(table: Table, statements: Statements, stated: Stated) -> Draft:
    if stated.is_summary is not None:
        return _finished(_begun(table, stated))
    summary = _begun(table, stated_of(statements, table.data, is_summary=True))
    if is_tidy_download(table.data):
        return _finished(summary)
    replicates = _begun(table, stated_of(statements, table.data, is_summary=False))
    likely, other, doubt = layout.decide(replicates, summary)
    if not _finished(likely).reading.has(*_HOLD_RESULTS):
        return other if _finished(other).reading.has(*_HOLD_RESULTS) else replicates
    if doubt and _finished(other).reading.has(*_HOLD_RESULTS):
        likely.doubts.append(doubt)
    return likely


def _finished(draft: Draft) -> Draft:
    for decision in _AFTER_THE_CELLS if draft.reading.is_summary else _AFTER_THE_DESIGN:
        decision(draft)
    return draft


def _in_table_order(draft: Draft) -> Draft:
    """So that the order of the methods and factors does not hang on what was stated first, or guessed."""
    stated, place = draft.stated, draft.table.place
    listed = {use: at for at, use in enumerate(stated.reading.uses) if use.column not in stated.settled}

    def rank(use: Use) -> tuple[int, bool, int]:
        # Criteria that we know come first, and the parts of a replicate's identity stay in their order.
        is_foreign = use.role == "criteria" and use.is_labelled and not is_criterion(use.name)
        return (
            listed.get(use, len(listed)),
            is_foreign,
            0 if use.role == "replicate" else place.get(use.column, len(place)),
        )

    ordered = sorted(draft.reading.uses, key=rank)
    return replace(draft, reading=replace(draft.reading, uses=tuple(ordered)))


def _unseen(draft: Draft) -> np.ndarray:
    """Rows outside the sample in which an unused column varies after all: a rare level, or a rare result."""
    table, keys = draft.table, draft.keys
    found = [np.empty(0, dtype=np.int64)]
    cells = None
    for name in draft.spare:
        if table.is_determined(name, keys) and table.all_codes(name).any():
            cells = table.all_cells(keys) if cells is None else cells
            split = np.unique(cells[differs_in_cell(table.all_codes(name), cells)])[:_CELLS_WITNESSED]
            rows = np.flatnonzero(np.isin(cells, split))
            firsts = rows[np.unique(table.all_codes(name)[rows], return_index=True)[1][:_MOST_WITNESSES]]
            found += [firsts, rows[:: len(rows) // _MOST_WITNESSES + 1]]
    return np.concatenate(found)
