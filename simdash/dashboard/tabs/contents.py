"""The tabs, and what a state needs before the one in sight can show it."""

from dataclasses import replace

from simdash.dashboard.drill_down import drill_down_of
from simdash.dashboard.tabs.checks import ChecksTab
from simdash.dashboard.tabs.compare import CompareTab
from simdash.dashboard.tabs.data import DataTab
from simdash.dashboard.tabs.factors import FactorsTab
from simdash.dashboard.tabs.overview import OverviewTab
from simdash.dashboard.tabs.planner import PlannerTab
from simdash.dashboard.tabs.plot import PlotTab
from simdash.dashboard.tabs.tab import Tab
from simdash.dashboard.tabs.table import TableTab
from simdash.plots.facets import Room
from simdash.workflow.generated_code import plot_code, table_code
from simdash.workflow.state import State

TABS: dict[str, type[Tab]] = {
    "plot": PlotTab,
    "overview": OverviewTab,
    "table": TableTab,
    "checks": ChecksTab,
    "replicates": PlannerTab,
    "compare": CompareTab,
    "factors": FactorsTab,
    "data": DataTab,
}
_BETWEEN_HALVES = 14


def filled(state: State, room: Room, previous: State | None, is_narrow: bool) -> State:
    """The state with its tab's content, its drill-down and its code. On a wide page the first two share the room."""
    tab = TABS[state.choices.tab]
    if tab.needs_results and state.view is None:
        return state
    if is_narrow and previous and previous.detail and previous.choices.view != state.choices.view:
        # The scenario stands below the plot, and would keep the new one out of sight.
        state = replace(state, asked=state.asked.with_picked(()), choices=state.choices.with_picked(()))
    if state.choices.picked and not is_narrow:
        room = replace(room, width=room.width // 2 - _BETWEEN_HALVES)
    content, detail = tab.compute(state, room), drill_down_of(state, room, previous.detail if previous else None)
    write = {"plot": plot_code, "table": table_code}.get(state.choices.tab) if state.choices.shows_code else None
    return replace(state, content=content, detail=detail, code=write(state) if write else "")
