"""The dashboard: a sidebar of choices beside tabs of results."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import panel as pn

from simdash.analysis.original_rows import original_rows
from simdash.api.summary import Summary
from simdash.dashboard.column_map.panel import ColumnMap
from simdash.dashboard.connection import ConnectionWatch
from simdash.dashboard.controls.criterion import CriterionSection
from simdash.dashboard.controls.data import DataSection, ReadingSection
from simdash.dashboard.controls.filters import FiltersSection
from simdash.dashboard.controls.labels import LabelsSection
from simdash.dashboard.controls.layout import LayoutSection, LookSection
from simdash.dashboard.controls.options import OptionsSection
from simdash.dashboard.controls.preparing import PrepareSection
from simdash.dashboard.controls.saving import SavingSection
from simdash.dashboard.controls.section import Group, Section
from simdash.dashboard.drill_down import drill_down_of
from simdash.dashboard.drill_down_panel import DrillDownPanel
from simdash.dashboard.fields import WRAPPING, Pick, Text, after_loading, button, flow, labelled, place
from simdash.dashboard.open_questions import OpenQuestions, has_questions
from simdash.dashboard.panel_versions import held
from simdash.dashboard.plot_size import PlotSize
from simdash.dashboard.session import Session
from simdash.dashboard.tabs.checks import ChecksTab
from simdash.dashboard.tabs.compare import CompareTab
from simdash.dashboard.tabs.data import DataTab
from simdash.dashboard.tabs.factors import FactorsTab
from simdash.dashboard.tabs.overview import OverviewTab
from simdash.dashboard.tabs.planner import PlannerTab
from simdash.dashboard.tabs.plot import PlotTab
from simdash.dashboard.tabs.tab import Tab
from simdash.dashboard.tabs.table import TableTab
from simdash.dashboard.true_values import TruthPrompt
from simdash.dashboard.undo import Undo
from simdash.dashboard.update_delivery import deliver_every_update
from simdash.dashboard.watched_attributes import WatchedAttribute, announce
from simdash.engine.study import scenario_study
from simdash.errors import SimdashError
from simdash.guessing.decisions.truth import NO_TRUTH
from simdash.notebook import display
from simdash.notebook.kernel_watch import KernelWatch
from simdash.plots.facets import Room
from simdash.simulation.examples import OPENING_EXAMPLE
from simdash.workflow.choices import Choices
from simdash.workflow.dask_reading import Cluster
from simdash.workflow.generated_code import plot_code, table_code
from simdash.workflow.loading import reopened, summary_of
from simdash.workflow.saved_views import read_saved
from simdash.workflow.sources import Source
from simdash.workflow.state import State

TABS: dict[str, type[Tab]] = {
    "plot": PlotTab,
    "overview": OverviewTab,
    "table": TableTab,
    "checks": ChecksTab,
    "replicates": PlannerTab,
    "compare": CompareTab,
    "factors": FactorsTab,
    "data": DataTab,
}
_SIDEBAR_PIXELS = 336
# The chief finding, the chips, the caption and the hint.
_AROUND_THE_PLOT = 135
_SIDE_BY_SIDE_PIXELS = 760
_TAB_CSS = """
.bk-btn { background: none !important; box-shadow: none !important; font-size: 14px; color: #222 !important;
          border: 0 !important; border-bottom: 3px solid transparent !important; border-radius: 0 !important }
.bk-btn-group { flex-wrap: wrap !important }
.bk-btn.bk-active { border-color: #0072b2 !important; font-weight: 600 }
"""


class Dashboard(pn.viewable.Viewer):
    """The page. Made by `explore`."""

    summary = WatchedAttribute(
        doc="The summary under the roles and options now chosen. The filters belong to the view."
    )
    selected = WatchedAttribute(doc="The rows of the data behind what was last clicked, with every column.")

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
        self._session = session = Session(choices, _fill, *earlier)
        self._announced = session.state
        self._unread: Choices | None = None
        self._reading = ReadingSection(session)
        self._file = Group("Prepare and read", PrepareSection(session), self._reading)
        more = Group("More options", LookSection(session), OptionsSection(session), LabelsSection(session))
        #: The state of controls that changes no result. It outlives the page, so it holds plain values only.
        self._controls: dict[str, Any] = {}
        self._sections: list[Section | Group] = [
            DataSection(session, folder, cluster),
            self._file,
            CriterionSection(session),
            LayoutSection(session),
            FiltersSection(session),
            more,
            SavingSection(session, self._controls),
        ]
        self._cards = {each.title: each.card for each in (*self._sections, *self._file.sections, *more.sections)}
        for title, card in self._cards.items():
            card.param.watch(partial(_note_folding, self._controls, title), "collapsed")
        document = pn.state.curdoc
        self._connection = ConnectionWatch() if document and document.session_context else None
        self._tabs: dict[str, Tab] = {}
        self._detail: DrillDownPanel | None = None
        self._questions: OpenQuestions | None = None
        self._after_refresh: Callable[[], None] = lambda: None
        self._layout = self._lay_out(fills_window)
        session.on_change, session.on_progress = self._refresh, self._show_progress
        self._refresh()

    def _summary(self) -> Summary:
        state = self._session.state
        if state.results is None and not state.may_answer_problem:
            raise SimdashError(f"The dashboard has no summary at present. {state.problem}")
        return summary_of(state)

    def _selected(self) -> pd.DataFrame:
        state, results = self._session.state, self.summary._results
        numbers = state.choices.picked if state.choices.opened is None else (state.choices.opened,)
        return pd.concat(
            [original_rows(scenario_study(results, number)) for number in numbers]
            or [original_rows(scenario_study(results, 0)).iloc[:0]]
        )

    def __panel__(self) -> Any:
        return self._layout

    def __repr__(self) -> str:
        """Param's own would work out `summary` and `selected`, which not every state has."""
        return f"<Dashboard of {self._session.state.choices.source.title}>"

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> Any:
        return display.output(KernelWatch(), self._layout)

    def _set_controls(self, controls: dict[str, Any]) -> None:
        """Set the controls as an earlier page had them."""
        self._controls.update(controls)
        for title, card in self._cards.items():
            card.collapsed = controls.get(title, card.collapsed)

    def _announce(self) -> None:
        """Tell those who watch `summary` and `selected`, if there are results to tell of."""
        old, new = self._announced, self._session.state
        if new.results is None:
            return
        self._announced = new
        is_other_pick = (old.choices.picked, old.choices.opened) != (new.choices.picked, new.choices.opened)
        if new.results is not old.results:
            announce(self, "summary")
        if is_other_pick or (new.results is not old.results and new.choices.picked):
            announce(self, "selected")

    def _lay_out(self, fills_window: bool) -> Any:
        """Make the widgets around the tabs, and return the whole page: the sidebar beside the main column."""
        session = self._session
        self._title, self._map, self._code = Text("heading"), ColumnMap(session), Text("code")
        self._error, self._warnings, self._task = Text("error"), Text("warning"), Text(width=220, margin=(8, 4))
        self._truth, self._undo = TruthPrompt(session), Undo(session, fills_window)
        self._asking = pn.Column(sizing_mode="stretch_width", margin=0)
        self._bar = pn.indicators.Progress(width=220, margin=(10, 4), bar_color="info")
        self._busy = flow(
            [self._task, self._bar, button("Cancel", session.cancel)], visible=False, css_classes=["busy"]
        )
        self._tab = Pick(
            "",
            lambda tab: session.edit(lambda choices: replace(choices, tab=tab)),
            pn.widgets.RadioButtonGroup,
            margin=(0, 4, 4, 0),
            styles={"max-width": "100%"},
            stylesheets=[_TAB_CSS],
        )
        self._body = pn.Column(styles={"flex": "1 1 380px", "min-width": "0"})
        self._split = pn.Row(self._body, stylesheets=[WRAPPING])
        plot_size = PlotSize(share=1.0 if fills_window else 0.85, sizing_mode="stretch_width", height=0, margin=0)
        plot_size.param.watch(lambda event: self._resize(*event.new), "room")

        scrolling = {
            "max-height": "100vh" if fills_window else "85vh",
            "overflow-y": "auto",
            "box-sizing": "border-box",
        }
        brand = pn.pane.HTML('<b style="font-size: 18px; color: #005a8e">simdash</b>', margin=(8, 4, 6, 4))
        sidebar = pn.Column(
            brand,
            *(section.card for section in self._sections),
            width=_SIDEBAR_PIXELS,
            styles={
                **scrolling,
                "padding": "0 4px 0 8px",
                "background": "#f7f7f7",
                "overflow-x": "hidden",
                "align-self": "stretch",
            }
            | ({"min-height": "100vh"} if fills_window else {}),
        )
        main = pn.Column(
            *(after_loading(self._undo), self._title.widget, *self._map.widgets, self._asking),
            *(self._tab.widget, self._busy),
            *(self._error.widget, self._warnings.widget, self._truth.widget, self._code.widget, plot_size, self._split),
            styles={
                **scrolling,
                "flex": "1 1 420px",
                "min-width": "0",
                "padding": "8px 12px",
                "scrollbar-gutter": "stable",
            },
        )
        if self._connection is not None:
            main.append(after_loading(self._connection))
        return pn.Row(
            sidebar,
            main,
            sizing_mode="stretch_width",
            styles=display.LIGHT,
            tags=[display.TAG],
            stylesheets=[WRAPPING],
            margin=0,
        )

    def _resize(self, width: int, height: int) -> None:
        self._session.resize(Room(max(width - 10, 200), min(max(height - _AROUND_THE_PLOT, 300), 2000), fills=True))

    def _show_progress(self, task: str, done: int, total: int) -> None:
        with _as_one_update():
            self._task.show(f"{task} …")
            self._bar.value = min(100 * done // total, 100) if total else -1
            self._busy.visible = True

    def _refresh(self) -> None:
        """Bring every part of the page up to date with the session's state."""
        session, state = self._session, self._session.state
        with _as_one_update():
            if session.unread is not self._unread and any(word in session.error for word in ("encoding", "decimal")):
                self._unread = session.unread
                self._file.open(self._reading)
            for section in self._sections:
                section.refresh()
            for section in self._sections[1:]:
                # Until the file of a view is opened, the example behind it is out of sight and out of reach.
                if session.awaiting or isinstance(section, Group):
                    section.card.visible = not session.awaiting
            shown = state if state.content is not None else session.sound
            if shown and (shown.choices.tab != state.choices.tab or session.awaiting):
                shown = None
            # A notebook gets each change by itself, and a new title must not stand over the old plot.
            self._show_tab(shown)
            self._busy.visible = False
            self._title.show(session.awaiting.source_name if session.awaiting else state.choices.source.title)
            self._map.show(state)
            self._show_questions(state)
            self._tab.show(
                labelled({key: tab.title for key, tab in TABS.items()}),
                state.choices.tab,
                not session.awaiting,
            )
            self._truth.show(state)
            # The map has the warnings beside its cells, and the prompt has the one on the true value.
            told = state.warnings if session.shows_map or session.awaiting else [NO_TRUTH] * self._truth.widget.visible
            self._warnings.show(session.notice, *(each for each in state.warnings if each not in told))
            self._undo.refresh()
            is_stale = shown is not None and shown is not state
            self._error.show(
                session.error, state.problem, "Below is what the last choices that worked gave." if is_stale else ""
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

    def _show_tab(self, state: State | None) -> None:
        """Show the state's tab, with the drill-down beside it if a mark was clicked."""
        layouts = []
        if state is not None:
            key = state.choices.tab
            tab = self._tabs[key] = self._tabs.get(key) or TABS[key](self._session)
            tab.show(state)
            layouts.append(tab.layout)
        place(self._body, layouts)
        is_open = state is not None and state.detail is not None
        if state is not None and is_open:
            self._detail = self._detail or DrillDownPanel(self._session)
            self._detail.show(state)
        if self._detail and is_open != (len(self._split) > 1):
            self._split.objects = [self._body, self._detail.layout] if is_open else [self._body]


def _note_folding(controls: dict[str, Any], title: str, event: Any) -> None:
    controls[title] = event.new


def _as_one_update() -> AbstractContextManager[Any]:
    """A served page gets all changes in one message. A notebook's documents are held by Panel itself."""
    document = pn.state.curdoc
    return held(document) if document and document.session_context else nullcontext()


def _fill(state: State, room: Room, previous: State | None) -> State:
    tab = TABS[state.choices.tab]
    if tab.needs_results and state.view is None:
        return state
    if state.choices.picked and room.width >= _SIDE_BY_SIDE_PIXELS:
        room = replace(room, width=room.width // 2 - 14)
    content, detail = tab.compute(state, room), drill_down_of(state, room, previous.detail if previous else None)
    write = {"plot": plot_code, "table": table_code}.get(state.choices.tab) if state.choices.shows_code else None
    return replace(state, content=content, detail=detail, code=write(state) if write else "")


def _ask_for_tables() -> None:
    """A served page loads only the extensions that its own script has named, and the tables need this one."""
    named = pn.state._extensions
    if named is not None and "tabulator" not in named:
        named.append("tabulator")


def explore(data: Any = None, *, settings: str | Path | None = None, **roles: Any) -> Dashboard:
    """The dashboard, for a notebook cell or a Panel app. Its `summary` and `selected` follow what is clicked.

    Args:
        data: A DataFrame, a `Summary` or anything that `read` takes. Without it an example is shown.
        settings: The path of a view that was saved from the dashboard; `roles` then override its own. Without it
            the dashboard opens on its default plot.
        **roles: The keyword arguments of `load`, such as `true=0.5` or `by=["n"]`. Unless they name a column of
            results, the other roles are guessed.

    Returns:
        The dashboard, which shows itself as the last line of a cell. Its `summary` is the `Summary` under the roles
        and options now chosen, and its `selected` holds the rows of the data behind what was last clicked.

    >>> import simdash
    >>> dashboard = simdash.explore(simdash.example("welch", replicates=50), true="mean_diff")
    >>> len(dashboard.summary.tidy("coverage"))  # 8 scenarios of 2 methods
    16
    """
    display.prepare()
    _ask_for_tables()
    earlier: list[State] = []
    if isinstance(data, Summary):
        choices, earlier = reopened(data)
    else:
        choices = Choices.opening(Source.example(OPENING_EXAMPLE) if data is None else Source.given(data))
    if settings is not None:
        choices = read_saved(settings).on(choices.source).stating(roles)
    elif roles:
        choices = choices.with_given(roles)
    dashboard = Dashboard(choices, earlier=earlier)
    if roles and dashboard._session.state.results is None and not dashboard._session.state.may_answer_problem:
        raise SimdashError(dashboard._session.state.problem)
    return dashboard
