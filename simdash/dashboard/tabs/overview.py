"""What does the study show?"""

from typing import Any

import panel as pn

from simdash.analysis.overview import Story, story_of
from simdash.dashboard.controls.null_scenarios import NullScenarios
from simdash.dashboard.fields import NONE, Pick, PickMany, flow
from simdash.dashboard.links import Links, link
from simdash.dashboard.session import Session
from simdash.dashboard.shown_names import (
    method_options,
)
from simdash.dashboard.tabs.tab import Tab
from simdash.export.overview_html import story_html
from simdash.plots.facets import Room
from simdash.plots.overview_views import entry_view, finding_view
from simdash.workflow.state import State


class OverviewTab(Tab):
    """The conclusion, the picture of the study and the findings. A click opens the plot behind an entry."""

    title = "Overview"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.focus = Pick("Your own method", lambda levels: self.ask("focus", levels))
        self.benchmarks = PickMany("Benchmarks, not to be recommended", lambda some: self.ask("benchmarks", some))
        self.nulls, self.links = NullScenarios(session), Links(self._open)
        controls = flow([self.focus, self.benchmarks, *self.nulls.fields])
        self.layout = pn.Column(controls, self.links, sizing_mode="stretch_width")

    @staticmethod
    def compute(state: State, room: Room) -> tuple[Story, str]:
        assert state.results is not None
        story = story_of(state.results, state.request)
        return story, story_html(story, link)

    def show(self, state: State) -> None:
        self._story, self.links.html = state.content
        methods: dict[str, Any] = method_options(state.results)
        request, has_rivals = state.request, len(methods) > 1
        self.focus.show({NONE: (), **methods}, request.focus, visible=has_rivals)
        others = {label: levels for label, levels in methods.items() if levels != request.focus}
        self.benchmarks.show(others, request.benchmarks, visible=has_rivals)
        self.nulls.show(state)

    def _open(self, sort: str, number: int) -> None:
        story: Story = self._story
        row, column = divmod(number, len(story.columns))
        if sort == "finding" and number < len(story.findings):
            view = finding_view(story.scope, story.findings[number])
        elif sort == "entry" and row < len(story.scope.rows):
            view = entry_view(story.scope, story.columns[column].aspect, row)
        else:
            return
        self.session.edit(lambda choices: choices.showing(view))
