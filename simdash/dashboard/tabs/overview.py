"""What does the study show?"""

import panel as pn

from simdash.analysis.overview import story_of
from simdash.dashboard.links import Links, link
from simdash.dashboard.session import Session
from simdash.dashboard.tabs.tab import Tab
from simdash.export.overview_html import story_html
from simdash.plots.facets import Room
from simdash.plots.overview_views import entry_view, finding_view
from simdash.workflow.state import State


class OverviewTab(Tab):
    """The study's findings and scorecard, each of which opens the plot that shows it."""

    title = "Overview"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.links = Links(self._open)
        self.layout = pn.Column(self.links, sizing_mode="stretch_width")

    @staticmethod
    def compute(state: State, room: Room) -> str:
        assert state.results is not None
        return story_html(state.results, story_of(state.results), link)

    def show(self, state: State) -> None:
        self._results, self.links.html = state.results, state.content

    def _open(self, sort: str, number: int) -> None:
        results = self._results
        assert results is not None
        story = story_of(results)
        if number < len(story.findings if sort == "finding" else story.entries):
            view = (
                finding_view(results, story.findings[number])
                if sort == "finding"
                else entry_view(results, story.entries[number])
            )
            self.session.edit(lambda choices: choices.showing(view))
