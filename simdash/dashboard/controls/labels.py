"""The title, the axis labels, the tag and the legend of one plot."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from simdash.dashboard.controls.layout import PlotSection
from simdash.dashboard.fields import FULL, Entry, Pick
from simdash.errors import SimdashError
from simdash.plots.view import View
from simdash.style.maths import faults_in
from simdash.workflow.state import State

_TEXTS = {"title": "Title", "x_label": "X axis label", "y_label": "Y axis label"}
_PLACES = {"Above": "top", "Below": "bottom", "At the right": "right", "None": "none"}


class LabelsSection(PlotSection):
    """Fields for the words around the plot in sight. The names within it belong to the style."""

    title = "Titles and legend"
    folded = True

    def build(self) -> Sequence[Any]:
        self.texts = {name: Entry(label, partial(self._set, name), **FULL) for name, label in _TEXTS.items()}
        self.texts["tag"] = Entry("Tag in the corner", partial(self._set, "tag"), "such as A")
        self.legend = Pick("Legend", partial(self._set, "legend"))
        return [*self.texts.values(), self.legend]

    def show(self, state: State) -> None:
        view = state.choices.view
        for name, entry in self.texts.items():
            entry.show(getattr(view, name))
        has_legend = state.content is not None and bool(state.content.legends)
        self.legend.show(_PLACES, view.legend, visible=has_legend or view.legend != View.legend)

    def _set(self, name: str, text: str) -> None:
        def change(view: View) -> dict[str, Any]:
            if faults := faults_in([text]):
                raise SimdashError(faults[0])
            return {name: text, "page": view.page}

        self.change(change)
