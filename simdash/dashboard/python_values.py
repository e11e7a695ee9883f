"""What the dashboard hands back to Python, from the state that it shows."""

import json
from functools import partial
from typing import Any

import pandas as pd

from simdash.analysis.original_rows import original_rows
from simdash.engine.results import Results
from simdash.engine.study import scenario_study
from simdash.errors import SimdashError
from simdash.plots.drawing import draw
from simdash.plots.facets import Room
from simdash.workflow.choices import Choices
from simdash.workflow.saved_views import as_json
from simdash.workflow.state import State


def rows_picked(results: Results, choices: Choices) -> pd.DataFrame:
    """The rows of the open scenario, or else of all that were clicked."""
    numbers = choices.picked if choices.opened is None else (choices.opened,)
    return pd.concat(
        [original_rows(scenario_study(results, number)) for number in numbers]
        or [original_rows(scenario_study(results, 0)).iloc[:0]]
    )


def plot_of(state: State, room: Room) -> Any:
    """What the Plot tab shows in this state, as `Summary.plot` gives it."""
    from simdash.plots.holoviews.plotting import as_layout

    if state.results is None:
        raise SimdashError(f"The dashboard has no plot at present. {state.problem}")
    return as_layout(partial(draw, state.results, state.choices.view), room)


def settings_of(state: State) -> dict[str, Any]:
    """What a saved view of this state would hold, as plain values that share nothing with the dashboard."""
    return json.loads(as_json(state.to_save))
