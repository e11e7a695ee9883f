"""Did I run enough replicates?"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import panel as pn

from simdash.analysis.planning import Plan, plan_precision, plan_separation, replicates_for_bias, replicates_for_rate
from simdash.common.wording import counted
from simdash.dashboard.fields import Entry, Pick, Text, flow, number
from simdash.dashboard.session import Session
from simdash.dashboard.shown_names import (
    method_options,
)
from simdash.dashboard.tabs.parts import PlotPart, TablePart, attempt, drawn, plain_view
from simdash.dashboard.tabs.tab import Tab
from simdash.engine.results import Results
from simdash.plots.facets import Room
from simdash.plots.ticks import round_step
from simdash.workflow.choices import Questions
from simdash.workflow.state import State

_CALCULATOR = {
    "rate": ("A rate near", 0.95),
    "mcse": ("with an MCSE of", 0.005),
    "bias": ("A bias of", 0.1),
    "sd": ("with estimates' sd", 1.0),
}


@dataclass(frozen=True, eq=False)
class _Content:
    wanted: float
    verdict: str
    top_up: Any = None
    resampled: Any = None


class PlannerTab(Tab):
    """How many replicates each scenario needs to reach an MCSE, or to tell two methods apart."""

    title = "Replicates"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.goal = Pick("Goal", self._choose_goal, width=220, margin=(3, 4))
        self.wanted = Entry("MCSE wanted", partial(self.ask_number, "mcse", "The MCSE"))
        self.methods = [
            Pick(label, partial(self._choose_method, side)) for side, label in enumerate(("This method", "and this"))
        ]
        self.difference = Entry(
            "if they differ by", partial(self.ask_number, "difference", "The difference"), "as observed"
        )
        self.verdict = Text("remark")
        self.top_up = TablePart(session, "Scenarios to top up", "top_up.csv")
        self.resampled = PlotPart(session, "The neediest scenario, by resampling")
        self.inputs = {name: Entry(label, lambda _: self._calculate()) for name, (label, _) in _CALCULATOR.items()}
        self.answers, heading = [Text(width=280, margin=(8, 4)) for _ in range(2)], Text("subheading")
        heading.show("Before any run")
        for name, entry in self.inputs.items():
            entry.show(_CALCULATOR[name][1])
        self._calculate()
        rate, mcse, bias, sd = self.inputs.values()
        self.layout = pn.Column(
            *(flow([self.goal, self.wanted, *self.methods, self.difference]), self.verdict.widget, self.top_up.widget),
            *(
                self.resampled.widget,
                heading.widget,
                flow([rate, mcse, self.answers[0]]),
                flow([bias, sd, self.answers[1]]),
            ),
            sizing_mode="stretch_width",
        )

    @staticmethod
    def compute(state: State, room: Room) -> _Content:
        results, asked = state.results, state.choices.questions
        assert results is not None and state.view is not None
        key = state.view.criteria[0]
        typical = np.median(np.nan_to_num(results.score(key).mcse))
        wanted = asked.mcse or float(f"{round_step(typical / 2 or 0.005):.3g}")
        plan = attempt(lambda: _plan(results, key, asked, wanted))
        if isinstance(plan, str):
            return _Content(wanted, plan)
        if plan.worst is None:
            return _Content(wanted, "The number needed cannot be told in any cell: there is no MCSE, or no difference.")
        table, cells = plan.top_up()
        worst, names = int(plan.cells[plan.worst]), results.cells.scenario_names
        verdict = (
            f"{results.criteria[key].label}: {len(table):,} of {counted(len(results.cells.scenarios), 'scenario')} "
            "need more replicates."
        )
        verdict += (
            f" The most needed is {plan.needed[plan.worst]:,.0f}, at "
            f"{results.cells.describe(worst) or 'the one cell'}, which has {plan.replicates[plan.worst]:,.0f}."
        )
        if unknown := int(np.isnan(plan.needed).sum()):
            verdict += f" In {counted(unknown, 'cell')} it cannot be told."
        where = tuple(zip(names, ((level,) for level in results.cells.levels_of(worst, names)), strict=True))
        view = replace(plain_view(state, "resampled_mcse", target_mcse=None if asked.methods else wanted), where=where)
        return _Content(
            wanted, verdict, (table, cells) if len(table) else None, drawn(state, view, Room(room.width, 340))
        )

    def show(self, state: State) -> None:
        asked, content = state.choices.questions, state.content
        self._methods = method_options(state.results)
        goals = {"Reach an MCSE": False} | ({"Tell two methods apart": True} if len(self._methods) > 1 else {})
        self.goal.show(goals, bool(asked.methods))
        self.wanted.show(content.wanted, visible=not asked.methods)
        for pick, method in zip(self.methods, asked.methods or (None, None), strict=True):
            pick.show(self._methods, method, visible=bool(asked.methods))
        self.difference.show(asked.difference, visible=bool(asked.methods))
        self.verdict.show(
            content.verdict,
            "That gives an 80% chance to detect the paired difference." if asked.methods else "",
            maths=state.maths,
        )
        self.top_up.show(
            state, content.top_up, "Needed counts usable replicates. The number to run allows for those that fail."
        )
        self.resampled.show(state, content.resampled)

    def _choose_goal(self, separate: bool) -> None:
        self.ask("methods", tuple(self._methods.values())[:2] if separate else ())

    def _choose_method(self, side: int, method: Any) -> None:
        methods = list(self.session.state.choices.questions.methods)
        methods[side] = method
        self.ask("methods", tuple(methods))

    def _calculate(self) -> None:
        def given(*names: str) -> list[Any]:
            return [number(_CALCULATOR[name][0], self.inputs[name].widget.value) for name in names]

        self.answers[0].show(attempt(lambda: f"needs {replicates_for_rate(*given('rate', 'mcse')):,} replicates."))
        self.answers[1].show(
            attempt(lambda: f"needs {replicates_for_bias(*given('bias', 'sd')):,} to be detected with 80% power.")
        )


def _plan(results: Results, key: str, asked: Questions, wanted: float) -> Plan:
    if asked.methods:
        return plan_separation(results, key, asked.methods, asked.difference, 0.8)
    return plan_precision(results, key, wanted)
