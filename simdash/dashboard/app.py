"""The dashboard: its controls and its tabs of results, kept up to date with one visitor's session."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import panel as pn

from simdash.api.summary import Summary
from simdash.dashboard.cell_output import cell_output
from simdash.dashboard.column_map.panel import ColumnMap
from simdash.dashboard.connection import ConnectionWatch
from simdash.dashboard.controls.sidebar import Sidebar
from simdash.dashboard.drill_down_panel import DrillDownPanel
from simdash.dashboard.fields import WRAPPING, Text, after_loading, button, flow, place
from simdash.dashboard.gestures import Gestures
from simdash.dashboard.open_questions import OpenQuestions, has_questions
from simdash.dashboard.page_layout import BAR_PIXELS, SHARE_OF_WINDOW, laid_out
from simdash.dashboard.panel_versions import held
from simdash.dashboard.plot_size import PlotSize
from simdash.dashboard.python_values import plot_of, rows_picked, settings_of
from simdash.dashboard.session import Session
from simdash.dashboard.tabs.bar import TabBar
from simdash.dashboard.tabs.contents import TABS, filled
from simdash.dashboard.tabs.tab import Tab
from simdash.dashboard.true_values import TruthPrompt
from simdash.dashboard.undo import Undo
from simdash.dashboard.update_delivery import deliver_every_update
from simdash.dashboard.watched_attributes import WatchedAttribute, announce, is_watched
from simdash.errors import SimdashError
from simdash.guessing.decisions.truth import NO_TRUTH
from simdash.plots.facets import Room
from simdash.workflow.choices import Choices
from simdash.workflow.dask_reading import Cluster
from simdash.workflow.gestures import after_gesture, chips
from simdash.workflow.loading import summary_of
from simdash.workflow.state import State

# The chief finding, the chips, the caption and the hint.
_AROUND_THE_PLOT = 135
_BODY = {"flex": "1 1 380px", "min-width": "0", "opacity": "1", "pointer-events": "auto"}
# It lies over the page, so that it pushes nothing down.
_BUSY_CSS = """
:host { position: absolute !important; z-index: 20; top: 96px; left: 50%; translate: -50%;
        width: max-content !important; max-width: 90%; padding: 2px 10px; background: white; border-radius: 6px;
        box-shadow: 0 2px 10px #0004 }
"""


class Dashboard(pn.viewable.Viewer):
    """The page. Made by `explore`."""

    summary = WatchedAttribute(
        doc="The summary under the roles and options now chosen. The filters belong to the view."
    )
    selected = WatchedAttribute(doc="The rows of the data behind what was last clicked, with every column.")
    plot = WatchedAttribute(doc="The plot of the Plot tab, as the HoloViews object that `Summary.plot` gives.")
    settings = WatchedAttribute(doc="The whole view as plain values, which `explore` and `load` take as `settings`.")

    def __init__(
        self,
        choices: Choices,
        folder: Path | None = None,
        fills_window: bool = False,
        cluster: Cluster | None = None,
        earlier: Sequence[State] = (),
    ) -> None:
        super().__init__()
        deliver_every_update()
        self._is_narrow = False
        self._session = session = Session(choices, self._fill, *earlier)
        session.folder, session.cluster = folder, cluster
        #: The last state that watchers were told of, and the last such that had results.
        self._told = self._announced = session.state
        #: The state of controls that changes no result. It outlives the page, so it holds plain values only.
        self._controls: dict[str, Any] = {}
        self._sidebar = Sidebar(session, folder, cluster, self._controls)
        document = pn.state.curdoc
        self._connection = ConnectionWatch() if document and document.session_context else None
        self._tabs: dict[str, Tab] = {}
        self._detail: DrillDownPanel | None = None
        self._questions: OpenQuestions | None = None
        self._chips: Gestures | None = None
        self._after_refresh: Callable[[], None] = lambda: None
        self._layout = self._lay_out(fills_window)
        session.on_change, session.on_progress = self._refresh, self._show_progress
        self._refresh()
        if not fills_window:  # most outputs of cells are narrow
            self._sidebar.add_bar()

    def _summary(self) -> Summary:
        state = self._session.state
        if state.results is None and not state.may_answer_problem:
            raise SimdashError(f"The dashboard has no summary at present. {state.problem}")
        return summary_of(state)

    def _selected(self) -> pd.DataFrame:
        return rows_picked(self.summary._results, self._session.state.choices)

    def _plot(self) -> Any:
        session = self._session
        # Under a choice that cannot work, the page goes on showing the last plot that did.
        return plot_of(session.sound or session.state, session.room)

    def _settings(self) -> dict[str, Any]:
        return settings_of(self._session.state)

    def __panel__(self) -> Any:
        return self._layout

    def __repr__(self) -> str:
        """Param's own would work out `summary` and `selected`, which not every state has."""
        return f"<Dashboard of {self._session.state.choices.source.title}>"

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        return cell_output(self, self._layout, self._session.state)

    def _set_controls(self, controls: dict[str, Any]) -> None:
        """Set the controls as an earlier page had them."""
        self._sidebar.recall(controls)

    def _announce(self) -> None:
        """Tell those who watch an attribute that it has changed. All but `settings` wait for results to tell of."""
        told, new = self._told, self._session.state
        self._told = new
        if new is not told and is_watched(self, "settings") and settings_of(new) != settings_of(told):
            announce(self, "settings")
        if new.results is None:
            return
        old, self._announced = self._announced, new
        has_other_results = new.results is not old.results
        is_other_pick = (old.choices.picked, old.choices.opened) != (new.choices.picked, new.choices.opened)
        if has_other_results:
            announce(self, "summary")
        if is_other_pick or (has_other_results and new.choices.picked):
            announce(self, "selected")
        if not new.problem and (has_other_results or old.problem or new.choices.view != old.choices.view):
            announce(self, "plot")

    def _lay_out(self, fills_window: bool) -> Any:
        """Make the widgets around the tabs, and return the whole page."""
        session = self._session
        self._title, self._map, self._code = Text("heading"), ColumnMap(session), Text("code")
        self._error, self._warnings, self._task = Text("error"), Text("warning"), Text(width=220, margin=(8, 4))
        self._truth, self._undo = TruthPrompt(session), Undo(session, fills_window)
        self._asking = pn.Column(sizing_mode="stretch_width", margin=0)
        self._bar = pn.indicators.Progress(width=220, margin=(10, 4), bar_color="info")
        self._busy = flow(
            [self._task, self._bar, button("Cancel", session.cancel)], visible=False, css_classes=["busy"]
        )
        self._busy.stylesheets = [*self._busy.stylesheets, _BUSY_CSS]
        self._tab = TabBar(self._choose_tab)
        self._body = pn.Column(styles=_BODY)
        self._split = pn.Row(self._body, stylesheets=[WRAPPING])
        plot_size = PlotSize(
            share=1.0 if fills_window else SHARE_OF_WINDOW, sizing_mode="stretch_width", height=0, margin=0
        )
        plot_size.param.watch(lambda *_: self._fit(plot_size), ["room", "is_narrow"])
        main = pn.Column(
            *(after_loading(self._undo), self._title.widget, *self._map.widgets, self._asking),
            *(*self._tab.widgets, self._busy),
            *(self._error.widget, self._warnings.widget, self._truth.widget, self._code.widget, plot_size, self._split),
        )
        if self._connection is not None:
            main.append(after_loading(self._connection))
        return laid_out(self._sidebar.layout, main, fills_window)

    def _fit(self, size: PlotSize) -> None:
        """Follow the layout and the room that the browser reports."""
        self._is_narrow = size.is_narrow
        self._sidebar.set_narrow(size.is_narrow)
        if size.room:
            width, height = size.room
            self._resize(width, height - BAR_PIXELS if size.is_narrow else height)

    def _resize(self, width: int, height: int) -> None:
        self._session.resize(Room(max(width - 10, 200), min(max(height - _AROUND_THE_PLOT, 300), 2000), fills=True))

    def _fill(self, state: State, room: Room, previous: State | None) -> State:
        return filled(state, room, previous, self._is_narrow)

    def _show_progress(self, task: str, done: int, total: int) -> None:
        with _as_one_update(changes_parts=False):
            self._task.show(f"{task} …")
            self._bar.value = min(100 * done // total, 100) if total else -1
            self._busy.visible = True

    def _refresh(self) -> None:
        """Bring every part of the page up to date with the session's state."""
        session, state = self._session, self._session.state
        with _as_one_update():
            self._sidebar.refresh()
            shown = state if state.content is not None else session.sound
            if shown and (shown.choices.tab != state.choices.tab or session.awaiting):
                shown = None
            # A notebook gets each change by itself, and a new title must not stand over the old plot.
            self._show_tab(shown)
            self._busy.visible, self._body.styles = False, _BODY
            self._title.show(session.awaiting.source_name if session.awaiting else state.choices.source.title)
            self._map.show(state)
            self._show_questions(state)
            self._tab.show(state.choices.tab, visible=not session.awaiting)
            self._truth.show(state)
            # The map has the warnings beside its cells, and the prompt has the one on the true value.
            told = state.warnings if session.shows_map or session.awaiting else [NO_TRUTH] * self._truth.widget.visible
            self._warnings.show(
                session.notice, *(each for each in state.warnings if each not in told), maths=state.maths
            )
            self._undo.refresh()
            is_stale = shown is not None and shown is not state
            self._error.show(
                session.error,
                state.problem,
                "Below is what the last choices that worked gave." if is_stale else "",
                maths=state.maths,
            )
            self._code.show(shown.code if shown else "")
            self._after_refresh()
        self._announce()

    def _show_questions(self, state: State) -> None:
        """Their panel is made when a file first raises one."""
        if self._questions is None and has_questions(state):
            self._questions = OpenQuestions(self._session)
        if self._questions is not None:
            self._questions.show(state)
            place(self._asking, [] if self._session.awaiting else [self._questions.widget])

    def _chips_of(self, state: State) -> list[Any]:
        """The Plot tab has its own. These are made when they are first needed."""
        if state.choices.tab == "plot" or not (words := chips(state)):
            return []
        self._chips = self._chips or Gestures(self._remove_chip, has_plot=False)
        self._chips.chips = words
        return [self._chips]

    def _remove_chip(self, gesture: dict[str, Any]) -> None:
        state = self._session.sound or self._session.state
        self._session.edit(lambda choices: after_gesture(choices, state, gesture))

    def _choose_tab(self, tab: str) -> None:
        """The old tab's content must not stand under the new tab's name. It keeps its room, so that nothing jumps."""
        self._body.styles = _BODY | {"opacity": "0", "pointer-events": "none"}
        self._session.edit(lambda choices: replace(choices.with_picked(()), tab=tab))

    def _show_tab(self, state: State | None) -> None:
        """Show the state's tab, with the drill-down beside it if a mark was clicked."""
        layouts = []
        if state is not None:
            key = state.choices.tab
            tab = self._tabs[key] = self._tabs.get(key) or TABS[key](self._session)
            tab.show(state)
            layouts += [*self._chips_of(state), tab.layout]
        place(self._body, layouts)
        is_open = state is not None and state.detail is not None
        if state is not None and is_open:
            self._detail = self._detail or DrillDownPanel(self._session)
            self._detail.show(state)
        if self._detail and is_open != (len(self._split) > 1):
            self._split.objects = [self._body, self._detail.layout] if is_open else [self._body]


def _as_one_update(*, changes_parts: bool = True) -> AbstractContextManager[Any]:
    """A served page gets all changes in one message. A notebook's documents are held by Panel itself."""
    document = pn.state.curdoc
    return held(document, changes_parts=changes_parts) if document and document.session_context else nullcontext()
