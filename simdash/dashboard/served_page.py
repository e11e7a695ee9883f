"""What a served page opens on: the visit before it, a link, or the server's file. Its URL then follows the view."""

from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlencode

from simdash import limits
from simdash.dashboard.app import Dashboard
from simdash.dashboard.connection import Greeting
from simdash.dashboard.kept_visits import KEPT, Visit
from simdash.reading import open_run
from simdash.simulation.examples import EXAMPLES, OPENING_EXAMPLE
from simdash.workflow.choices import Choices
from simdash.workflow.dask_reading import Cluster
from simdash.workflow.saved_views import Saved, as_json
from simdash.workflow.sources import Source

# Web servers and proxies refuse longer ones.
_LONGEST_QUERY = 6_000
_OPEN_AGAIN = "Open that file again, and the view comes back."


class ServedPage:
    """One visitor's dashboard, with its address and its ticket."""

    def __init__(self, path: Path | None, cluster: Cluster | None, link: bytes | None, location: Any = None) -> None:
        """The `search` of `location` follows the view. By default that is the browser's address."""
        self._folder = folder = path if path and path.is_dir() else None
        self._cluster, self._link = cluster, link
        self._opening = Choices.opening(Source.example(OPENING_EXAMPLE))
        self.dashboard = Dashboard(self._opening, folder, fills_window=True, cluster=cluster)
        self._session, self._ticket = self.dashboard._session, KEPT.new_ticket()
        self._opening_text = as_json(self._session.state.to_save, compact=True)
        self._location = location or self.dashboard._connection
        #: Whether the next view comes from the address itself, and so is no step for the Back button.
        self._is_from_address = True
        self._given: Source | None = None
        if path and (not folder or open_run(folder)):
            self._given = Source.served(folder, ".", cluster) if folder else Source.given(path, cluster)

    def start(self, greeting: Greeting) -> str:
        """Open the right data, off the event loop like any other change. Returns the news for the visitor."""
        session, earlier = self._session, KEPT.find(greeting.ticket)
        has_restarted = KEPT.is_from_earlier_server(greeting.ticket)
        self.dashboard._after_refresh = self._after_refresh
        if earlier and greeting.is_same_page:
            self.dashboard._set_controls(earlier.controls)
            session.resume(earlier.history)
        elif greeting.is_same_page and greeting.view:
            minutes = limits.KEPT_TIME.value
            why = "has restarted" if has_restarted else f"keeps uploads for up to {minutes:g} minutes, room allowing,"
            self._follow(greeting.view, earlier, f"The server {why} and no longer has {{}}.")
        elif self._link is not None:
            self._follow(self._link, earlier, "This link is a view of {}, which the server does not keep for links.")
        elif self._given:
            session.open(self._given)
        else:
            self._after_refresh()
        if not (greeting.was_lost and greeting.is_same_page):
            return ""
        return "Connected again. The server has restarted." if has_restarted else "Connected again."

    def go_back(self, search: str) -> None:
        """Show the view of an earlier or a later address. Links hold no pins, so those stay as they are."""
        self._is_from_address = True
        if self._location:
            self._location.search = search
        text = parse_qs(search.removeprefix("?")).get("view", [self._opening_text])[0]
        self._session.with_view(text, "The view in this address", self._go_back_to)

    def _go_back_to(self, saved: Saved) -> None:
        session = self._session
        steps = [step for step in reversed(session.history.steps) if step.source.kind == saved.source_kind]
        if step := next((step for step in steps if saved.is_surely_of(step.source)), None):
            now = session.state.asked
            session.restore(replace(saved.on(step.source), pinned=(now if now.source is step.source else step).pinned))
        else:
            self._open(saved, None, "This address is a view of {}, which the server no longer has.")

    def leave(self) -> None:
        """The visitor has gone: stop their work, and keep what they would need to come back."""
        self._session.close()
        KEPT.leave(self._ticket)

    def _follow(self, text: bytes | str, earlier: Visit | None, if_missing: str) -> None:
        self._session.with_view(text, "The view in this link", lambda saved: self._open(saved, earlier, if_missing))

    def _open(self, saved: Saved, earlier: Visit | None, if_missing: str) -> None:
        if source := self._source_of(saved, earlier):
            self._session.bring_back(saved, source)
        else:
            self._session.awaiting = saved
            self._session.complain(f"{if_missing.format(saved.source_name)} {_OPEN_AGAIN}")

    def _source_of(self, saved: Saved, earlier: Visit | None) -> Source | None:
        """A link can name an example, a served file, or what this very tab has uploaded, and nothing else."""
        kind, name = saved.source_kind, saved.source_name
        if kind == "example" and name in EXAMPLES:
            return self._opening.source if name == OPENING_EXAMPLE else Source.example(name)
        if kind == "served" and self._folder:
            return Source.served(self._folder, name, self._cluster)
        if kind == "upload" and earlier:
            sources = [choices.source for choices in reversed(earlier.history.steps)]
            fitting = [each for each in sources if each.kind == kind and saved.may_be_of(each)]
            return max(fitting, key=saved.is_surely_of, default=None)
        return self._given if kind == "given" else None

    def _after_refresh(self) -> None:
        """Keep the visit for a reload, and write the view into the URL and the browser's memory."""
        session, watch = self._session, self.dashboard._connection
        if session.awaiting or session.checking:
            return
        if watch is not None:
            KEPT.keep(self._ticket, Visit(session.history, self.dashboard._controls))
            watch.ticket = self._ticket
        if session.state.problem:
            return
        state = session.state
        if watch is not None:
            watch.view = as_json(state.to_save, compact=True)
        # Pins and the report's text would make a link too long, and so may the record of how the file is read.
        report = state.choices.report.changed(text="")
        short = (replace(choices, pinned=(), report=report) for choices in (state.to_save, state.choices))
        texts = (as_json(choices, compact=True) for choices in short)
        queries = ("" if text == self._opening_text else "?" + urlencode({"view": text}) for text in texts)
        query = next((each for each in queries if len(each) <= _LONGEST_QUERY), None)
        # A link that could not be followed stays in the address bar.
        if self._location and not (query == "" and session.error):
            self._location.replaces, self._location.search = self._is_from_address, query or ""
        self._is_from_address = False
