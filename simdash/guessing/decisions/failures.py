"""Whether fits that left numbers behind have failed: by an error message, or by a code such as -999."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

from simdash import column_names as names
from simdash.common.levels import level_label
from simdash.common.numeric import MISSING_MARKS
from simdash.common.pandas_versions import TEXT
from simdash.common.wording import listed
from simdash.guessing.draft import Answer, Draft, Weight, quoted
from simdash.guessing.profile import splits
from simdash.guessing.profile.table import Table, without
from simdash.roles import NO_CODES, NO_MESSAGE, RESULT_ROLES, ROLES
from simdash.roles.reading import Use

_OF_ERRORS = ("error", "errors", "err", "errmsg", "errormsg", "exception", "fail", "failed", "failure")
_NINES = [10.0**digits - 1 for digits in range(1, 10)]
_USUAL_CODES = np.array([*_NINES, *np.negative(_NINES), -99.9, -999.9, -999.99, 999.9, -888, -8888, -998])
#: A code lies beyond all but this share of the other values, by more than their range.
_WILD_SHARE = 0.01


def decide(draft: Draft) -> None:
    """Both are only asked about, since a fit with a message, or with a result of 99, may be sound."""
    table, flags = draft.table, draft.named("converged")
    if flags and all(_holds_messages(table, name) for name in flags):
        draft.set_option("converged_value", NO_MESSAGE)
    if not flags and draft.stated.is_open("converged"):
        _ask_about_messages(draft)
    if not draft.is_stated("missing_codes"):
        _ask_about_codes(draft)


def _has_text(table: Table, name: Hashable) -> NDArray[np.bool_]:
    words = table.sample(name).astype(TEXT).str.strip().str.lower()
    return (words.notna() & ~words.isin(MISSING_MARKS)).to_numpy(dtype=bool)


def _holds_messages(table: Table, name: Hashable) -> bool:
    """Whether the column has text in some rows at most, and nothing in the others."""
    return not (table.is_numeric(name) or table.is_yes_no(name) or _has_text(table, name).all())


def _ask_about_messages(draft: Draft) -> None:
    table = draft.table
    families: dict[Hashable, list[Use]] = defaultdict(list)
    further = draft.further_results
    others = without(draft.spare, *(use.column for use in further))
    for use in (*further, *(Use(name, "extras") for name in others)):
        is_remark = names.is_outcome(use.column) or names.is_message(use.column)
        is_open = use.column in table and use.column not in draft.stated.settled
        if is_remark and is_open and _holds_messages(table, use.column):
            families[use.name or use.column].append(use)
    for name, uses in families.items():
        if any(_may_mark_failures(draft, use) for use in uses):
            draft.give(uses)
            as_flags = [Use(use.column, "converged", use.level) for use in uses]
            answers = [
                draft.means_nothing("No, ", uses),
                Answer.giving("Yes, success is an empty cell", as_flags, converged_value=NO_MESSAGE),
            ]
            asked, why = f"Does a message in {name!r} mark a failed fit?", "Rows with one have results all the same."
            draft.ask(Weight.NUMBERS, [use.column for use in uses], asked, why, answers)


def _may_mark_failures(draft: Draft, use: Use) -> bool:
    """An error is doubted wherever its row has a result, and a mere warning only if it explains the results."""
    table, quantity = draft.table, draft.quantities().get(use.level, {})
    outcome = quantity.get("estimate", quantity.get("p_value", draft.outcome))
    if outcome is None or np.isnan(table.scores(outcome)[_has_text(table, use.column)]).all():
        return False
    return names.has_word(use.column, _OF_ERRORS) or splits.explains_results(table, use.column, draft.keys, outcome)


def _ask_about_codes(draft: Draft) -> None:
    uses = [use for use in draft.reading.having(*RESULT_ROLES, "extras") if use.role != "df"]
    found = {use.column: codes for use in uses if use.column in draft.table and (codes := _codes(draft.table, use))}
    if codes := sorted({code for own in found.values() for code in own}):
        answers = [
            Answer("No, it is a real result", {"missing_codes": NO_CODES}),
            Answer("Yes, those fits failed", {"missing_codes": codes}),
        ]
        asked = f"Does {listed(map(level_label, codes), last='or')} in {quoted(found)} stand for a missing result?"
        draft.ask(Weight.NUMBERS, found, asked, "It is a usual code, and far from the other values.", answers)


def _codes(table: Table, use: Use) -> list[float]:
    """The usual codes that the column has far from its other values. One that is impossible is a failure already."""
    column, (least, most) = table.data[use.column], ROLES[use.role].valid
    # A few codes spoil a mean, so all rows are searched and not only the sample.
    values = column.to_numpy() if column.dtype in (np.float64, np.int64) else table.finite(use.column)
    others = table.finite(use.column)[~np.isin(table.finite(use.column), _USUAL_CODES)]
    if not len(others):
        return []
    low, high = np.quantile(others, [_WILD_SHARE, 1 - _WILD_SHARE])
    far = values[(values < low - (high - low)) | (values > high + (high - low))]
    is_count = table.is_whole(use.column)  # a count can well be 9 or 99
    codes = np.intersect1d(far, _USUAL_CODES).tolist()
    return [code for code in codes if least <= code <= most and not (is_count and 0 < code < _NINES[2])]
