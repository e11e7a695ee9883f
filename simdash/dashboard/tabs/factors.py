"""Which factors matter?"""

from functools import partial
from typing import Any

import panel as pn

from simdash.dashboard.fields import Pick, Toggle, button
from simdash.dashboard.panel_versions import PRIMARY
from simdash.dashboard.session import Session
from simdash.dashboard.tabs.parts import PlotPart, TablePart, drawn, plain_view
from simdash.dashboard.tabs.tab import Tab
from simdash.plots.default_layout import laid_out_by
from simdash.plots.facets import Room
from simdash.plots.kinds.anova import fitted
from simdash.plots.view import View
from simdash.workflow.state import State

_ORDERS = {"None": 1, "Up to two-way": 2, "Up to three-way": 3}
_PICKS: dict[str, tuple[str, dict[str, Any]]] = {
    "order": ("Interactions", _ORDERS),
    "regression_order": ("With interactions", _ORDERS),
    "degree": ("Numeric factors", {"As categories": 0, "Linear": 1, "Quadratic": 2, "Cubic": 3}),
    "transform": ("Outcome", {"As it is": "none", "Log": "log", "Logit": "logit"}),
}


class FactorsTab(Tab):
    """The analysis of variance, main effects and meta-regression of one criterion on the factors."""

    title = "Factors"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.picks = {name: Pick(label, partial(self.ask, name)) for name, (label, _) in _PICKS.items()}
        self.weighted = Toggle("Weight by 1/MCSE²", partial(self.ask, "weighted"))
        self.lay_out = button("Plot by the top factors", self._lay_out, **PRIMARY)
        order, *of_regression = self.picks.values()
        self.plots = [
            PlotPart(session, "Shares of the variation", [order, self.lay_out]),
            PlotPart(session, "Main effects"),
            PlotPart(session, "Meta-regression", [*of_regression, self.weighted]),
        ]
        self.tables = [
            TablePart(session, "Sums of squares", "anova.csv"),
            TablePart(session, "Coefficients", "regression.csv"),
        ]
        parts = (self.plots[0], self.tables[0], *self.plots[1:], self.tables[1])
        self.layout = pn.Column(*(part.widget for part in parts), sizing_mode="stretch_width")

    @staticmethod
    def compute(state: State, room: Room) -> list[Any]:
        asked = state.choices.questions
        model = {
            "order": asked.regression_order,
            "degree": asked.degree,
            "weighted": asked.weighted,
            "transform": asked.transform,
        }
        views = [
            plain_view(state, "anova", order=asked.order),
            plain_view(state, "main_effects"),
            plain_view(state, "regression", **model),
        ]
        return [drawn(state, view, Room(room.width, 340)) for view in views]

    def show(self, state: State) -> None:
        self._state, asked = state, state.choices.questions
        for name, pick in self.picks.items():
            pick.show(_PICKS[name][1], getattr(asked, name))
        self.weighted.show(asked.weighted)
        for part, made in zip(self.plots, state.content, strict=True):
            part.show(state, made)
        for table, (_, scene) in zip(self.tables, state.content[::2], strict=True):
            table.show(state, None if isinstance(scene, str) else (scene.table, None))
        self.lay_out.visible = not isinstance(state.content[0][1], str)

    def _lay_out(self) -> None:
        results, view = self._state.results, self._state.content[0][0]
        assert results is not None
        places = laid_out_by(results, fitted(results, view).leading_factors())
        shown = View(criteria=view.criteria, where=view.where, **places)  # the numbers that were analysed
        self.session.edit(lambda choices: choices.showing(shown))
