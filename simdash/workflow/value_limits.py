"""Whose limits of the value axis are meant: those of every panel, a criterion, an estimand, or a pair of the two."""

from typing import Any

from simdash.engine.results import Results
from simdash.plots.axis_limits import owners_of
from simdash.plots.kinds import KINDS
from simdash.plots.scene import Panel
from simdash.plots.view import Ends, View


def with_limits(view: View, owner: Any, ends: Ends | None) -> dict[str, Any]:
    """The change to the view. The owner None is every panel that has no limits of its own."""
    if owner is None:
        return {"limits": ends}
    return {"limits_of": tuple(pair for pair in (dict(view.limits_of) | {owner: ends}).items() if pair[1])}


def estimand_with_axes(results: Results, view: View) -> Any:
    """The estimand column, if its levels can have limits of their own in this plot; else None."""
    estimand = results.cells.varying(results.cells.estimand)
    is_across_cells = KINDS[view.kind].needs is None
    return estimand[0] if is_across_cells and estimand and estimand[0] in view.on("row", "col") else None


def owner_in(panel: Panel, results: Results, view: View) -> Any:
    """The panel's own criterion and estimand. A plot of replicates has one set of limits."""
    if not KINDS[view.kind].takes_criteria:
        return None
    key, levels = view.criteria[panel.item], dict(panel.col_levels + panel.row_levels)
    estimand = estimand_with_axes(results, view)
    return (key, levels[estimand]) if estimand in levels else key


def owner_words(results: Results, owner: Any) -> str:
    """'Bias, term = x1'."""
    (key, code), *_ = owners_of(owner, results)
    words = [] if key is None else [results.criteria[key].label]
    if code is not None:
        estimand = results.cells.estimand[0]
        words.append(f"{results.cells.titles([estimand])[0]} = {results.cells[estimand].shown_labels[code]}")
    return ", ".join(words)


def are_in_percent(results: Results, view: View, owner: Any) -> bool:
    """Whether all the axes that these limits apply to show percentages. A view holds them as shares all the same."""
    key = None if owner is None else owners_of(owner, results)[0][0]
    keys = [key] if key else [each for each in view.criteria if each in results.criteria]
    is_wanted = results.style.percent if view.percent is None else view.percent
    keeps_unit = KINDS[view.kind].takes_criteria and view.versus != "ratio" and view.scale_by is None
    return bool(is_wanted and keeps_unit and keys) and all(results.criteria[each].is_rate for each in keys)
