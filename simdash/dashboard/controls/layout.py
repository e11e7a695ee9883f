"""The kind of plot, where each factor goes, and how it looks."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from simdash.dashboard.controls.axis_limits import LimitFields
from simdash.dashboard.controls.criterion import ViewSection
from simdash.dashboard.controls.plot_options import Change, PlotOptions, show_kinds
from simdash.dashboard.controls.section import explanation
from simdash.dashboard.fields import FULL, NONE, Pick, PickMany
from simdash.dashboard.shown_names import (
    column_options,
)
from simdash.plots.kinds import KINDS
from simdash.workflow.state import State

_CHANNEL_LABELS = {"x": "X axis", "y": "Y axis", "color": "Colour", "row": "Facet rows", "col": "Facet columns"}
#: Kinds that string several factors along one axis, in an order of the user's choosing.
_STRUNG = {"nested_loop": "x", "forest": "y", "lollipop": "y"}


class PlotSection(ViewSection):
    """A section that is in sight only beside the Plot tab."""

    def applies(self, state: State) -> bool:
        return super().applies(state) and state.choices.tab == "plot"

    def change(self, change: Change) -> None:
        """Change the view by a function of it, which is applied to the view as it stands by then."""
        self.session.edit(lambda choices: choices.with_view(**change(choices.view)))

    def place(self, channel: str, names: Sequence[Any]) -> None:
        """Put these columns on an axis, the colour, the line style or the facets."""
        arranged = self.view
        self.session.edit(lambda choices: choices.with_place(arranged, channel, tuple(names)))

    def show_place(self, pick: Pick, channel: str, visible: bool = True) -> None:
        """Fill the list of columns for one channel, or hide it if this kind of plot has no such place."""
        cells, placed = self.results.cells, self.view.on(channel)
        factors = column_options(cells, cells.factors)
        options = {NONE: (), **{label: (name,) for label, name in factors.items()}}
        if len(placed) > 1:
            options[", ".join(column_options(cells, placed))] = placed
        pick.show(options, placed, visible=visible and channel in KINDS[self.view.kind].places and bool(factors))


class LayoutSection(PlotSection):
    """Chooses the kind of plot, and the factor on each axis, the colour and the facets."""

    title = "Layout"

    def build(self) -> Sequence[Any]:
        self.kind = Pick("Plot", lambda kind: self.session.edit(lambda choices: choices.with_kind(kind)), **FULL)
        self.question = explanation()
        self.order = PickMany(
            "Scenarios, outermost factor first", lambda names: self.place(_STRUNG[self.view.kind], names)
        )
        self.places = {channel: Pick(label, partial(self.place, channel)) for channel, label in _CHANNEL_LABELS.items()}
        self.options = PlotOptions(self.change, ["quantity", "form", "zoom"])
        return [self.kind, self.question, self.order, *self.places.values(), *self.options.fields]

    def show(self, state: State) -> None:
        view, strung = self.view, _STRUNG.get(self.view.kind)
        show_kinds(self.kind, self.results, view)
        self.question.show(KINDS[view.kind].question)
        self.order.show(
            column_options(self.results.cells, self.results.cells.factors if strung else ()),
            view.on(strung) if strung else (),
            visible=bool(strung),
        )
        for channel, pick in self.places.items():
            self.show_place(pick, channel, visible=channel != strung)
        self.options.show(self.results, view)


class LookSection(PlotSection):
    """The finer options of a plot: line style, error bars, axis scales and comparison with a method."""

    title = "Bars, axes and comparisons"
    folded = True

    def build(self) -> Sequence[Any]:
        self.style = Pick("Line style", partial(self.place, "style"))
        names = [
            "hypothesis",
            "bars",
            "versus",
            "reference",
            "scale_by",
            "percent",
            "points",
            "free_y",
            "rows_per_page",
            "log_y",
            "log_x",
            "categorical_x",
        ]
        self.options = PlotOptions(self.change, [*names, "lines", "noise", "smooth", "bands", "common"])
        self.limits = LimitFields(self.change)
        return [self.style, *self.options.picks, *self.limits.fields, *self.options.toggles]

    def show(self, state: State) -> None:
        self.show_place(self.style, "style")
        self.options.show(self.results, self.view)
        self.limits.show(self.results, self.view)
