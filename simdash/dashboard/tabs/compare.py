"""Which method is better, and where?"""

from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest
from typing import Any

import panel as pn

from simdash.analysis.comparing import Comparison
from simdash.analysis.filtering import matching, select
from simdash.analysis.head_to_head import matchups
from simdash.analysis.power import power_table
from simdash.analysis.power_curves import reaches
from simdash.analysis.size_checks import effect_factor
from simdash.dashboard.fields import FULL, Entry, Pick
from simdash.dashboard.links import Links, link
from simdash.dashboard.session import Session
from simdash.dashboard.shown_names import (
    column_options,
    method_options,
    reference_among,
)
from simdash.dashboard.tabs.earlier_run import EarlierRunPart
from simdash.dashboard.tabs.parts import Part, PlotPart, TablePart, attempt, drawn, plain_view
from simdash.dashboard.tabs.styled_tables import in_shown_order
from simdash.dashboard.tabs.tab import Tab
from simdash.engine.results import Results
from simdash.export.matchups_html import matchups_html
from simdash.plots.facets import Room
from simdash.plots.kinds import KINDS
from simdash.plots.overview_views import bout_view
from simdash.plots.view import View
from simdash.workflow.earlier_run import WhatChanged, what_changed
from simdash.workflow.state import State

_NO_RIVAL = "The filters leave one method. Remove the chip above to set it against another."
_ABOUT_POWER = (
    "Every scenario in which the null is false. The Type I error is that of the matching null scenario, and "
    "size-adjusted power rejects below the alpha-quantile of its p-values; both are blank where there is none."
)


@dataclass(frozen=True, eq=False)
class _Content:
    ranking: Any
    differences: Any
    table: Any
    pair: tuple[Any, ...]
    matchups: Any
    changes: WhatChanged | str | None
    power: Any = None
    curve: Any = None
    along: Any = None


class CompareTab(Tab):
    """Methods head to head, their ranking and paired differences, and for tests their power."""

    title = "Methods"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.reference = Pick(
            "Compared with", lambda levels: session.edit(lambda choices: choices.with_view(reference=levels)), **FULL
        )
        self.along = Pick("Along", partial(self.ask, "along"))
        self.power_wanted = Entry("Power wanted", partial(self.ask_number, "power", "The power"))
        self.ranking = PlotPart(session, "How often each method is the best")
        self.differences = PlotPart(session, "Paired differences", [self.reference])
        self.table = TablePart(session, "The differences in numbers", "differences.csv")
        self.power = TablePart(session, "Power and the size of the test", "power.csv")
        self.curve = TablePart(
            session, "Where the power is reached", "power_reached.csv", [self.along, self.power_wanted]
        )
        sides = enumerate(("This method", "against"))
        self.pair = [Pick(label, partial(self._choose, side), **FULL) for side, label in sides]
        self.tallies = Links(self._open)
        self.duel = Part(session, "Head to head", self.tallies, controls=self.pair)
        self.earlier = EarlierRunPart(session)
        parts = (self.earlier, self.duel, self.ranking, self.differences, self.table, self.power, self.curve)
        self.layout = pn.Column(*(part.widget for part in parts), sizing_mode="stretch_width")

    def _choose(self, side: int, levels: tuple[Any, ...]) -> None:
        """Choosing the method that is on the other side swaps the two."""
        pair = list(self._state.content.pair)
        if levels == pair[1 - side]:
            pair[1 - side] = pair[side]
        pair[side] = levels
        self.ask("pair", pair)

    def _open(self, _: str, number: int) -> None:
        state = self._state
        assert state.results is not None
        view = bout_view(state.results, state.content.matchups[0][number], *state.content.pair)
        kept = tuple(each for each in state.choices.view.where if each[0] not in dict(view.where))
        self.session.edit(lambda choices: choices.showing(replace(view, where=(*kept, *view.where))))

    @staticmethod
    def compute(state: State, room: Room) -> _Content:
        results, asked, view = state.results, state.choices.questions, state.choices.view
        assert results is not None and state.view is not None
        key = state.view.criteria[0]
        usual = (
            replace(
                view, criteria=(key,), page=1, limits=None, limits_of=(), log_y=False, hypothesis="any", scale_by=None
            )
            if "versus" in KINDS[view.kind].options
            else plain_view(state, "line")
        )

        def differences() -> Any:
            compared = Comparison(results, "difference", view.reference)
            shown = select(compared, view.where)
            return in_shown_order(results, shown.tidy(shown.resolve(key)), compared.kept[shown.kept])

        methods = method_options(results)
        kept = list(_methods_shown(results, view).values())
        is_chosen = bool(asked.pair) and all(levels in kept for levels in asked.pair)
        pair = asked.pair if is_chosen else tuple(kept[:2])
        no_rival = _NO_RIVAL if len(methods) > 1 else None

        def head_to_head() -> Any:
            of_scenarios = [each for each in view.where if each[0] not in results.cells.method]
            made = matchups(results, pair[0], pair[1], among=matching(results.cells, of_scenarios))
            first, second = (next(label for label, own in methods.items() if own == levels) for levels in pair)
            return made, matchups_html(results, made, (first, second), link)

        content = _Content(
            drawn(state, plain_view(state, "ranking"), room),
            drawn(state, replace(usual, versus="difference", reference=view.reference), Room(room.width, 420)),
            attempt(differences),
            pair,
            attempt(head_to_head) if len(pair) == 2 else no_rival,
            what_changed(state),
        )
        if not results.criteria[key].is_rejection:
            return content
        factors = _numeric_factors(results)
        along = next((name for name in (asked.along, effect_factor(results), *factors) if name in factors), None)
        curve = None if along is None else attempt(lambda: (reaches(results, key, along, asked.power), None))
        return replace(
            content,
            power=attempt(lambda: in_shown_order(results, *power_table(results, key))),
            curve=curve,
            along=along,
        )

    def show(self, state: State) -> None:
        content, results = state.content, state.results
        assert results is not None
        methods = method_options(results)
        chosen = reference_among(results, state.choices.view.reference)
        self.reference.show(methods, chosen, visible=len(methods) > 1)
        self.along.show(column_options(results.cells, _numeric_factors(results)), content.along)
        self.power_wanted.show(state.choices.questions.power)
        self._state = state
        rivals = _methods_shown(results, state.choices.view)
        for pick, levels in zip_longest(self.pair, content.pair):
            pick.show(rivals, levels, visible=len(rivals) > 1)
        if self.duel.ready(content.matchups):
            self.tallies.html = content.matchups[1]
        self.earlier.show(state, content.changes)
        self.ranking.show(state, content.ranking)
        self.differences.show(state, content.differences)
        self.table.show(state, None if isinstance(content.table, str) else content.table, has_values=True)
        self.power.show(state, content.power, _ABOUT_POWER, has_values=True)
        self.curve.show(
            state,
            content.curve,
            "From a probit fit to the levels near the goal; the interval is of Monte Carlo error.",
        )


def _methods_shown(results: Results, view: View) -> dict[str, Any]:
    """The options for the methods that pass the filters."""
    cells, shown = results.cells, select(results, view.where)
    kept = {cells.levels_of(cell, cells.method) for cell in shown.kept[shown.cells.combinations(cells.method)[1]]}
    return {label: levels for label, levels in method_options(results).items() if levels in kept}


def _numeric_factors(results: Results) -> list[Any]:
    return [name for name in results.cells.varying(results.cells.by) if results.cells[name].numbers is not None]
