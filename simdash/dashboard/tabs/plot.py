"""The plot and its pages."""

from collections.abc import Callable
from typing import Any

import panel as pn

from simdash.dashboard.fields import Pick, Text, after_loading, button, flow
from simdash.dashboard.gestures import Gestures
from simdash.dashboard.headline import Headline
from simdash.dashboard.plot_pane import PlotPane
from simdash.dashboard.session import Session
from simdash.dashboard.tabs.tab import Tab
from simdash.plots.drawing import draw
from simdash.plots.facets import Room
from simdash.plots.scene import Scene
from simdash.workflow.choices import Choices
from simdash.workflow.gestures import after_gesture, chips, hint
from simdash.workflow.state import State


class Pager:
    """Buttons and a list for the pages of a plot. `turn` is given the number of the page wanted."""

    def __init__(self, turn: Callable[[int], None]) -> None:
        self._page = 1
        self.previous = button("‹ Previous", lambda: turn(self._page - 1))
        self.next = button("Next ›", lambda: turn(self._page + 1))
        self.pick = Pick("", turn, width=150, margin=(3, 4))
        self.widget = flow([self.previous, self.pick, self.next], visible=False)

    def show(self, scene: Scene | None) -> None:
        """Mark the scene's page, or hide the controls if it has only one."""
        self.widget.visible = scene is not None and scene.pages > 1
        if scene is None or scene.pages == 1:
            return
        self._page = scene.page
        nearby = {1, scene.pages, *range(max(scene.page - 100, 1), min(scene.page + 100, scene.pages))}
        self.pick.show({f"Page {page} of {scene.pages}": page for page in sorted(nearby)}, scene.page)
        self.previous.disabled, self.next.disabled = scene.page == 1, scene.page == scene.pages


class PlotTab(Tab):
    """The main plot, below the chief finding and the chips of its filters."""

    title = "Plot"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.pane = PlotPane(lambda cells: session.pick(self._results, cells), takes_gestures=True)
        self.hint, self.headline = Text(), Headline(session)
        self.gestures = Gestures(self._gesture)
        self.pager = Pager(lambda page: session.edit(lambda choices: choices.with_view(page=page)))
        above = after_loading(self.headline.widget, self.gestures, min_height=56)
        parts = (above, self.pager.widget, self.pane, self.hint.widget)
        self.layout = pn.Column(*parts, sizing_mode="stretch_width")

    def _gesture(self, gesture: dict[str, Any]) -> None:
        state = self._state

        def change(choices: Choices) -> Choices:
            # A gesture on a plot that has gone since means nothing in the next.
            return after_gesture(choices, state, gesture) if choices.view.kind == state.choices.view.kind else choices

        self.session.edit(change)

    @staticmethod
    def compute(state: State, room: Room) -> Scene:
        assert state.results is not None and state.view is not None
        return draw(state.results, state.view, room)

    def show(self, state: State) -> None:
        assert state.results is not None
        self._results, self._state = state.results, state
        self.headline.show(state)
        self.gestures.chips = chips(state)
        self.hint.show("" if state.detail else hint(state.content))
        self.pager.show(state.content)
        if self.pane.object is not state.content:
            self.pane.object = state.content
