"""One visitor's state. Changes queue up, are worked off in a thread, and only the newest result is shown."""

import asyncio
import copy
import logging
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from simdash.common import progress
from simdash.dashboard.cell_preview import preview_of
from simdash.dashboard.threads import Abandoned, after_thread, in_background, in_thread
from simdash.engine.groups import Ints
from simdash.engine.results import Results
from simdash.errors import Question, SimdashError
from simdash.plots.facets import Room
from simdash.reading import Upload
from simdash.workflow.choices import Arrival, Choices
from simdash.workflow.dask_reading import Cluster
from simdash.workflow.history import History
from simdash.workflow.pipeline import advance
from simdash.workflow.saved_views import Saved, is_saved_view, parse_saved
from simdash.workflow.sources import Source
from simdash.workflow.state import State
from simdash.workflow.succession import START_AFRESH, succeeding

Edit = Callable[[Choices], Choices]
# Each report takes a twentieth of a second from the work that it is about.
_SECONDS_BETWEEN_REPORTS = 1
_QUIET_SECONDS = 0.4
_UNCHECKED_VIEW = (
    "The view that came back was made for files of the same {names}, {doubt}. Its true value, roles and steps "
    "apply to these. If they are another study, open them once more to start afresh."
)
_OTHER_FILES = "These are not the files that the view of {name} was made for, so nothing of it was applied."
_log = logging.getLogger("simdash")


class Session:
    """Holds one visitor's state, and turns each requested change into the next state, off the event loop."""

    def __init__(self, choices: Choices, fill: Callable[[State, Room, State | None], State], *earlier: State) -> None:
        """`fill` adds to a state what is in sight, given the room for it and the state before.

        What the `earlier` states have read or computed is not done again.
        """
        self._fill = fill
        self.room = Room()
        #: The folder whose files the server offers, and the cluster for those that are too large for memory.
        self.folder: Path | None = None
        self.cluster: Cluster | None = None
        #: Whether the map of the columns is open. It changes no result, so it is no choice and has no undo.
        self.shows_map = False
        #: The newest state, faulty or not. The controls show this.
        self.state = self._evaluate(choices, *earlier)
        #: The newest state without a fault, if the data in `state` have had one. The tabs show this.
        self.sound = None if self.state.problem else self.state
        self.shows_map = self.state.results is None
        #: The choices of a file that could not be read, kept so that reading options can be tried on it.
        self.unread: Choices | None = None
        #: A view from a link, whose file has yet to be uploaded again.
        self.awaiting: Saved | None = None
        #: What is to be done with the view that is being checked.
        self.checking: Callable[[Saved], None] | None = None
        #: Why the last request was turned down. A fault in the choices that stand is the state's `problem`.
        self.error = ""
        self._notice: tuple[Source | None, str] = (None, "")
        self.on_change: Callable[[], None] = lambda: None
        self.end_upload: Callable[[], None] = lambda: None
        self.on_progress: Callable[[str, int, int], None] = lambda task, done, total: None
        self.history = History(self.state.asked)
        self._wanted = self.state.asked
        self._edits: list[Edit] = []
        self._working = self._superseded = self.is_closed = False

    @property
    def notice(self) -> str:
        """What the visitor should know about a view that was, or was not, applied to the upload now shown."""
        source, sentence = self._notice
        return sentence if source is self.state.asked.source else ""

    def edit(self, change: Edit) -> None:
        """Change a choice on the data now shown. If other data arrive first, the change lapses."""
        shown = self.state.asked

        def if_current(choices: Choices) -> Choices:
            is_current = choices.source is shown.source and choices.reading == shown.reading
            return change(choices) if is_current else choices

        self.awaiting = None
        self._request(if_current, supersedes=self._wanted.source is shown.source)

    def pick(self, results: Results, cells: Ints) -> None:
        """Open the scenarios of these cells, unless the results have changed under the click."""
        if results is self.state.results:
            self.edit(lambda choices: choices.with_picked(results.cells.scenario_of[cells]))

    def open(self, source: Source) -> None:
        """Open other data. They start afresh, unless they are a rerun of a study that has pins or a style."""
        self.restore(replace(Choices.opening(source), arrival=Arrival.MAYBE_RERUN))

    def choose(self, source: Source) -> None:
        """Open the data that the visitor has chosen, which an upload that is still under way must not replace."""
        self.end_upload()
        self.open(source)

    def take(self, uploads: list[Upload]) -> None:
        """Open uploaded data, a saved view, or both at once."""
        views = [upload for upload in uploads if is_saved_view(upload.content)]
        data = [upload for upload in uploads if not is_saved_view(upload.content)]
        if views:
            self.with_view(views[0].content, views[0].name, lambda saved: self._take(data, saved))
        else:
            self._take(data, None)

    def with_view(self, content: bytes | str, name: str, then: Callable[[Saved], None]) -> None:
        """Check a view off the event loop, and go on with it unless other data or another view came meanwhile."""

        def check() -> Saved | str:
            try:
                return parse_saved(content, name)
            except Exception as error:
                return _message(error)

        def go_on(outcome: Saved | str) -> None:
            if self.checking is not then or self.is_closed:
                return
            self.checking = None
            if isinstance(outcome, Saved):
                then(outcome)
            else:
                self.complain(outcome)

        self.checking = then
        after_thread(check, go_on)

    def _take(self, data: list[Upload], saved: Saved | None) -> None:
        source = Source.uploaded(data) if data else self._wanted.source
        if saved:
            self.restore(saved.on(source))
        elif self.awaiting and self.awaiting.may_be_of(source):
            self.bring_back(self.awaiting, source)
        else:
            was_offered_afresh = bool(self.notice) or START_AFRESH in self.state.gone_notice
            is_repeat = was_offered_afresh and self.state.asked.source.kind == "upload"
            arrival = Arrival.AFRESH if is_repeat and self.state.asked.source.fetch() == data else Arrival.MAYBE_RERUN
            if self.awaiting:
                self._notice = (source, _OTHER_FILES.format(name=self.awaiting.source_name))
            self.restore(replace(Choices.opening(source), earlier_looks=self.state.looks, arrival=arrival))

    def bring_back(self, saved: Saved, source: Source) -> None:
        """Apply the view of a link to the data that it names, with a caution if an upload may be another study."""
        if source.kind == "upload" and not saved.is_surely_of(source):
            doubt = "but of another size" if saved.source_mark else "and whether they are these cannot be checked"
            names = "names" if len(source.paths) > 1 else "name"
            self._notice = (source, _UNCHECKED_VIEW.format(names=names, doubt=doubt))
        self.restore(saved.on(source))

    def reload(self) -> None:
        """Read the same files again, as a run that is still filling has more by now."""
        looks = self.state.looks
        self._request(
            lambda choices: replace(
                choices.with_picked(()), source=replace(choices.source), is_restored=True, earlier_looks=looks
            )
        )

    def restore(self, choices: Choices) -> None:
        """Replace all the choices, as for a saved view or a link."""
        self.awaiting = self.checking = None
        self._request(lambda _: choices)

    def resume(self, history: History) -> None:
        """Go on from where an earlier page stood, with its undo and redo."""
        self.history = copy.copy(history)
        self.travel(0)

    def travel(self, steps: int) -> None:
        """Undo for −1, and redo for 1."""
        if (choices := self.history.moved(steps)) is not None:
            self._request(lambda _: choices)

    def reread(self, **options: Any) -> None:
        """Read the file again with another table, encoding or decimal mark.

        The tables on offer are those of the file that is shown. The other options may help one that could not be read.
        """
        shown = self.state.asked
        self.restore((shown if "table" in options else self.unread or shown).with_reading(**options))

    def toggle_map(self) -> None:
        """Open the map of the columns once its numbers are ready, or close it."""
        self.shows_map = not self.shows_map
        if self.shows_map and self.state.preview is None:
            self._request(lambda choices: choices, supersedes=False)
        else:
            self.on_change()

    def resize(self, room: Room) -> None:
        """Draw again for this many pixels, without abandoning work that is under way."""
        if room != self.room:
            self.room = room
            self._request(lambda choices: choices, supersedes=False)

    def cancel(self) -> None:
        """Abandon the work under way, and go back to the last choices that worked."""
        self.restore((self.sound or self.state).asked)

    def close(self) -> None:
        """The visitor has gone, so stop whatever is being computed for them."""
        self._edits, self._superseded, self.is_closed = [], True, True
        self.on_change = lambda: None
        self.end_upload()

    def complain(self, message: str) -> None:
        """Show an error message, and leave the state as it is."""
        self.error = message
        self.on_change()

    def _request(self, edit: Edit, supersedes: bool = True) -> None:
        self._edits.append(edit)
        self._superseded |= supersedes
        if self._working:
            return
        self._working = True
        in_background(self._work)

    async def _work(self) -> None:
        try:
            while self._edits:
                edits, self._edits = self._edits, []
                is_news, self._superseded = self._superseded, False
                await self._attempt(edits, is_news)
        finally:
            self._working = False
        self.history.record(self.state.asked)
        self.on_change()

    async def _attempt(self, edits: list[Edit], is_news: bool) -> None:
        refused = ""
        try:
            for edit in edits:
                try:
                    self._wanted = edit(self._wanted)
                except SimdashError as error:  # such as a word where a number belongs; the other edits stand
                    refused = str(error)
            with progress.listening(self._listener()):
                state = await in_thread(self._evaluate, self._wanted, self.state, *filter(None, [self.sound]))
        except Abandoned:
            return
        except Exception as error:
            self.error, shown = _message(error), self.state.asked
            is_other_file = self._wanted.source is not shown.source or self._wanted.reading != shown.reading
            self.unread, self._wanted = self._wanted if is_other_file else None, shown
            return
        if not state.problem:
            self.sound = state
        elif self.sound and self.sound.loaded is not state.loaded:
            self.sound = None
        if state.results is None and self.sound is None and state.opened is not self.state.opened:
            self.shows_map = True  # the reading needs a hand
        elif state.asked.source.fetch is not self.state.asked.source.fetch:
            self.shows_map = False  # the first plot of other data must be in sight
        self.state, self._wanted = state, state.asked
        if is_news:
            self.error, self.unread = refused, None

    def _evaluate(self, choices: Choices, *earlier: State) -> State:
        state = advance(choices, *earlier)
        if choices.arrival:
            state = succeeding(state, earlier[0])
        if any(_has_stale_pick(state, other) for other in earlier):
            # Even an option can change the guess, and with it the scenarios that these numbers stood for.
            state = replace(state, asked=state.asked.with_picked(()), choices=state.choices.with_picked(()))
        try:
            if self.shows_map:
                state = replace(state, preview=preview_of(state))
            return self._fill(state, self.room, earlier[0] if earlier else None)
        except SimdashError as error:
            return replace(state, problem=state.problem or str(error))

    def _listener(self) -> progress.Listener:
        """Called in the worker thread. Quick work shows no progress, and slow work once a second."""
        loop, next_report = asyncio.get_running_loop(), time.monotonic() + _QUIET_SECONDS

        def listen(task: str, done: int, total: int) -> None:
            nonlocal next_report
            if self._superseded:
                raise Abandoned
            is_large_step = (not total and self.state.rows > 1_000_000) or task == "Reading"
            if is_large_step or time.monotonic() > next_report:
                next_report = time.monotonic() + _SECONDS_BETWEEN_REPORTS
                loop.call_soon_threadsafe(self.on_progress, task, done, total)

        return listen


def _has_stale_pick(state: State, before: State) -> bool:
    """Whether what is picked was picked before, among other scenarios."""
    if not (state.study and before.study and state.asked.picked == before.asked.picked):
        return False
    now, then = state.study.cells, before.study.cells
    return (now.scenario_names, len(now)) != (then.scenario_names, len(then))


def _message(error: Exception) -> str:
    if isinstance(error, Question):  # on the encoding; any other is among the state's open questions
        return f"{error.asked} Choose it under Encoding. {' · '.join(error.readings)}"
    if isinstance(error, SimdashError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for that."
    _log.error("Unexpected fault", exc_info=error)
    return f"That failed through a fault in simdash ({type(error).__name__}). The server's log has the details."
