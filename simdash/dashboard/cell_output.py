"""The dashboard as the output of a notebook's cell."""

from contextlib import suppress
from functools import partial
from typing import Any

from simdash.errors import SimdashError
from simdash.notebook import display
from simdash.notebook.kernel_watch import KernelWatch
from simdash.notebook.still import Still
from simdash.plots.drawing import draw
from simdash.plots.facets import Room
from simdash.workflow.state import State


def cell_output(dashboard: Any, layout: Any, state: State) -> display.Bundle | None:
    """The layout, live, and the plot of this state as its still image."""
    return display.output([KernelWatch(dashboard), layout], partial(_first_view, state), needs_kernel=True)


def _first_view(state: State) -> Still | None:
    from simdash.plots.matplotlib.still import still_of

    if state.results is not None and state.view is not None:
        with suppress(SimdashError):  # the dashboard itself says why it has no plot
            return still_of(draw(state.results, state.view, Room()))
    return None
