"""Fits a view to the results now at hand: what is gone is named, and the rest is kept."""

from dataclasses import replace
from typing import Any

import numpy as np

from simdash.engine.results import Results
from simdash.export.pivot import CRITERION
from simdash.export.table_view import TableView
from simdash.plots.default_layout import scores_of
from simdash.plots.view import CHANNELS, QUANTITIES, View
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
    changes["names"] = tuple(pair for pair in view.names if has(pair[0]))
    changes["levels"] = tuple(
        (name, tuple(pair for pair in pairs if has_level(cells[name], pair[0], gone)))
        for name, pairs in view.levels
        if has(name)
    )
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


def fit_table(table: TableView, results: Results) -> TableView:
    """The layout of the table without the factors that these results lack."""
    known = [CRITERION, *results.cells.column_names.values()]
    sides = {
        side: tuple(name for name in names if name in known)
        for side in ("rows", "columns")
        if (names := getattr(table, side))
    }
    return replace(table, **sides)  # type: ignore[arg-type]
