"""What an empty result means: a failed fit, no rejection, or a number that was not computed on purpose."""

from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

from simdash.common.pandas_versions import TEXT
from simdash.guessing.draft import QUANTITIES_TESTED, Answer, Draft, Quantity, Weight, in_formula, quoted
from simdash.roles import FAILED, NOT_COMPUTED, NOT_REJECTED, RESULT_ROLES

_MAY_BE_EMPTY = ("se", "variance", "lower", "upper", "p_value", "rejected")
_TESTS = ("p_value", "rejected")
#: From this share of a column on, its gaps may be meant. A test's are doubted sooner, as they decide the power.
_MANY_GAPS, _MANY_GAPS_IN_A_TEST = 0.25, 0.02


def decide(draft: Draft) -> None:
    """A gap is a failure. That is known where the estimate is missing too, or the gaps are few."""
    said = draft.reading.options.get("empty") or {}
    quantities = list(draft.reading.results((*RESULT_ROLES, "rejected", "converged")).values())[:QUANTITIES_TESTED]
    _ask_about_rows_without_method(draft, quantities[0], said)
    doubted: dict[str, list[Hashable]] = {}
    for quantity in quantities:
        for role in _MAY_BE_EMPTY:
            if role in quantity and role not in said and _has_doubtful_gaps(draft, quantity, role):
                doubted.setdefault(role, []).append(quantity[role])
    for are_tests in (True, False):
        roles = [role for role in doubted if (role in _TESTS) == are_tests]
        meanings = {FAILED: "The fit failed"} | ({NOT_REJECTED: "The test did not reject"} if are_tests else {})
        meanings[NOT_COMPUTED] = "It was not computed, on purpose"
        if columns := [name for role in roles for name in doubted[role]]:
            answers = [Answer(words, {"empty": dict.fromkeys(roles, key)}) for key, words in meanings.items()]
            why = f"{columns[0]!r} is empty in {draft.table.gaps(columns[0]).mean():.0%} of the rows."
            draft.ask(Weight.NUMBERS, columns, f"What does a gap in {quoted(columns)} mean?", why, answers)


def _has_doubtful_gaps(draft: Draft, quantity: Quantity, role: str) -> bool:
    table = draft.table
    if quantity[role] not in table or not (gaps := table.gaps(quantity[role])).any():
        return False
    # A method that never gives a result has not failed, and the engine says so.
    cells = table.cells(draft.named("estimand", "method"))
    counts = np.bincount(cells, ~gaps)[cells] > 0
    if "estimate" in quantity:
        counts &= ~table.gaps(quantity["estimate"])
    elif role not in _TESTS:
        return False
    if "converged" in quantity:
        counts &= table.scores(quantity["converged"]) == (0 if draft.reading.options.get("converged_value") == 0 else 1)
    return _largest_share(gaps, counts, cells) >= (_MANY_GAPS_IN_A_TEST if role in _TESTS else _MANY_GAPS)


def _largest_share(gaps: NDArray[np.bool_], counts: NDArray[np.bool_], cells: NDArray[np.int64]) -> float:
    return float((np.bincount(cells, gaps & counts) / np.maximum(np.bincount(cells, counts), 1)).max())


def _ask_about_rows_without_method(draft: Draft, quantity: Quantity, said: dict[str, str]) -> None:
    """A trial that failed leaves such a row. So does a true value that no method estimates."""
    table, methods = draft.table, draft.named("method")
    lead = next((role for role in ("estimate", "p_value", "lower") if role in quantity), None)
    if not methods or lead is None or lead in said or draft.reading.levels() or "error" in table:
        return
    # The reader keeps NA as a label, since it can be a method's name.
    is_na = (table.sample(methods[0]).astype(TEXT) == "NA").to_numpy(dtype=bool, na_value=False)
    nameless = table.gaps(methods[0]) | is_na
    if nameless.any() and table.gaps(quantity[lead])[nameless].all():
        column = in_formula(methods[0])
        keep = f"{column} != 'NA'" if is_na.any() else f"not is_missing({column})"
        answers = [
            Answer("Failed analyses", {"empty": {lead: FAILED}}),
            Answer("No analyses: leave them out", {"keep": keep}),
        ]
        asked = f"What are the rows that have no {methods[0]!r}?"
        why = f"{nameless.mean():.0%} of the rows have no method and no result."
        draft.ask(Weight.CELLS, [methods[0], quantity[lead]], asked, why, answers)
