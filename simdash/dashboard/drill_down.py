"""What lies behind a clicked mark: its scenarios, and of one its criteria, replicates and extremes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from simdash.analysis.filtering import Selection
from simdash.analysis.original_rows import extreme_rows
from simdash.engine.results import Results
from simdash.engine.study import scenario_study
from simdash.errors import SimdashError
from simdash.export.pivot import CRITERION, pivot
from simdash.export.table_view import TableView
from simdash.plots.default_layout import scores_of, unmet_needs
from simdash.plots.drawing import draw
from simdash.plots.facets import Room
from simdash.plots.kinds import KINDS
from simdash.plots.scene import Scene
from simdash.plots.view import View
from simdash.workflow.state import State


@dataclass(frozen=True, eq=False)
class DrillDown:
    """What the panel beside the plot shows after a click: several scenarios to choose from, or one in full."""

    #: Everything that it was made from, to tell whether it still holds.
    made_from: tuple[Any, ...]
    title: str
    #: A row per picked scenario, if there are several and none is open; else the open one's criteria.
    table: pd.DataFrame
    first_number: int
    #: The open scenario.
    results: Results | None = None
    view: View | None = None
    scene: Scene | None = None
    problem: str = ""
    extremes: pd.DataFrame | None = None


def drill_down_of(state: State, room: Room, previous: DrillDown | None) -> DrillDown | None:
    """The content for the clicked scenarios: None if there are none, and `previous` if it still holds."""
    choices, results = state.choices, state.results
    if not choices.picked or results is None or state.view is None:
        return None
    made_from = (results, choices.picked, choices.opened, choices.detail, state.view.criteria, room)
    if previous and previous.made_from == made_from:
        return previous
    cells = results.cells
    if choices.opened is None:
        picked = _cells_of(results, choices.picked)
        table = pivot(picked, state.view.criteria)
        # What all have in common goes into the title, so that the narrow panel has room for the numbers.
        shared = [name for name in cells.scenario_names if name not in picked.cells.varying(cells.scenario_names)]
        title = f"{len(choices.picked):,} scenarios" + (f" with {picked.cells.describe(0, shared)}" if shared else "")
        kept = [at for at, factor in enumerate(table.rows) if factor.name not in shared]
        frame = table.flat_frame()
        return DrillDown(made_from, title, frame.iloc[:, [*kept, *range(len(table.rows), frame.shape[1])]], len(kept))
    title = cells.describe(cells.scenarios.starts[choices.opened], cells.scenario_names) or "The one scenario"
    scenario = scenario_study(results, choices.opened) if results.settings else _cells_of(results, (choices.opened,))
    table = pivot(scenario, view=TableView.of(rows=CRITERION, columns=cells.method or None)).flat_frame()
    table = table.iloc[:, len(cells.estimand) :]
    if results.settings is None:
        return DrillDown(made_from, title, table, 1, scenario)
    view = replace(choices.detail or _telling_view(results, state.view), criteria=state.view.criteria)
    detail = DrillDown(
        made_from, title, table, 1, scenario, view, extremes=extreme_rows(scenario_study(results, choices.opened))
    )
    try:
        return replace(detail, scene=draw(scenario, view, Room(room.width, 400)))
    except SimdashError as error:
        return replace(detail, problem=str(error))


def _cells_of(results: Results, scenarios: tuple[int, ...]) -> Results:
    return Selection(results, np.flatnonzero(np.isin(results.cells.scenario_of, scenarios)))


def _telling_view(results: Results, view: View) -> View:
    """The plot of replicates that best explains the criterion that was clicked."""
    criterion = results.criteria[view.criteria[0]]
    wishes = []
    if criterion.is_coverage:
        wishes.append("zip")
    if criterion.is_rejection:
        wishes.append("p_values")
    if criterion.key == "failure_rate" or view.kind == "failures":
        wishes.append("failures")
    kinds = [*wishes, "distribution", *(kind for kind in KINDS if KINDS[kind].needs is not None)]
    quantity = next((need for need in criterion.needs if need in scores_of(results)), View.quantity)
    candidates = (View(kind=kind, quantity=quantity) for kind in kinds)
    return next(each for each in candidates if not unmet_needs(results, each))
