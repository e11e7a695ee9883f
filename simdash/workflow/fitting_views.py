"""Fits a view to the results now at hand: what is gone is named, and the rest is kept."""

from dataclasses import replace
from typing import Any

import numpy as np

from simdash.engine.results import Results
from simdash.engine.styling import fitted
from simdash.errors import SimdashError
from simdash.export.pivot import CRITERION, pivot
from simdash.export.table_view import TableView
from simdash.plots.axis_limits import owners_of
from simdash.plots.default_layout import arrange, scores_of
from simdash.plots.view import CHANNELS, QUANTITIES, View
from simdash.style.style import Style
from simdash.workflow.dormant_statements import has_level


def fit_view(view: View, results: Results, gone: list[str]) -> View:
    """The view without the columns, levels and criteria that these results lack, which are named in `gone`."""
    cells = results.cells

    def has(name: Any) -> bool:
        if name not in cells.factors:
            gone.append(f"the column {name!r}")
        return name in cells.factors

    changes: dict[str, Any] = {}
    for channel in CHANNELS:
        if placed := getattr(view, channel):
            changes[channel] = tuple(filter(has, placed)) or None
    if view.x and changes["x"] != view.x:
        changes |= {"log_x": False, "smooth": False}
    where = (
        (name, tuple(level for level in levels if has_level(cells[name], level, gone)))
        for name, levels in view.where
        if has(name)
    )
    changes["where"] = tuple(pair for pair in where if pair[1])
    own = fitted(Style(view.names, view.levels), cells, results.criteria, lambda what, _: gone.append(what))
    changes |= {"names": own.names, "levels": own.levels}
    changes["limits_of"] = tuple(pair for pair in view.limits_of if _has_owner(pair[0], results, gone))
    if view.quantity not in QUANTITIES and not {view.quantity, f"mean:{view.quantity}"} & set(scores_of(results)):
        changes["quantity"] = View.quantity
    if view.scale_by is not None and not has(view.scale_by):
        changes["scale_by"] = None
    if len(view.reference) != len(cells.method) or not all(
        has_level(cells[name], level, gone) for name, level in zip(cells.method, view.reference, strict=True)
    ):
        changes["reference"] = ()
    if not cells.varying(cells.method):
        changes["versus"] = "none"
    if np.isnan(results.null_share).all():
        changes["hypothesis"] = "any"
    criteria: list[str] = []
    for old in view.criteria:
        same = (
            [old]
            if old in results.criteria
            else [key for key in results.criteria if key.partition("@")[0] == str(old).partition("@")[0]]
        )
        if not same:
            gone.append(f"the criterion {old!r}")
        criteria += same
    return replace(view, criteria=tuple(dict.fromkeys(criteria)), **changes)


def _has_owner(name: Any, results: Results, gone: list[str]) -> bool:
    try:
        return bool(owners_of(name, results))
    except SimdashError:
        gone.append(f"the criterion or estimand {name!r}")
        return False


def fit_table(table: TableView, results: Results, view: View) -> TableView:
    """The layout of the table without what these results lack, and unsorted if its sorted column has gone."""
    known = [CRITERION, *results.cells.column_names.values()]
    sides = {
        side: tuple(name for name in names if name in known)
        for side in ("rows", "columns")
        if (names := getattr(table, side))
    }
    families = {key.partition("@")[0] for key in results.criteria}
    keys = {None, *results.criteria, *families, *(key.removeprefix("mean:") for key in families)}
    table = replace(table, **sides)  # type: ignore[arg-type]
    table = replace(table, decimals=tuple(pair for pair in table.decimals if pair[0] in keys))
    try:
        if table.sort_by is not None:
            shown = arrange(results, View(criteria=view.criteria, where=view.where))
            pivot(results, shown.criteria, table, shown.where)
    except SimdashError:
        return replace(table, sort_by=None, descending=False)
    return table
