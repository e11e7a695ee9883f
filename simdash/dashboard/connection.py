"""Tells a served page's visitor when the connection is lost, and tells the server who has come back."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import panel as pn
import param

from simdash.notebook.display import TAG
from simdash.private_names.panel import Messenger

_BEAT_MILLISECONDS = 1000


@dataclass(frozen=True)
class Greeting:
    """What a browser tab remembers of the page that it showed before."""

    ticket: str = ""
    #: The last view, as JSON.
    view: str = ""
    #: Whether this is that page again, and not another link.
    is_same_page: bool = False
    was_lost: bool = False


class ConnectionWatch(Messenger):
    """The server beats once a second. The beats show a connection that has died without closing."""

    #: Whether the page loads itself again. A page with a user's own parts does not, since they would lose their state.
    reconnects = param.Boolean(default=False)
    #: What the browser keeps for its next greeting.
    ticket = param.String(default="")
    view = param.String(default="")
    #: The query of the page's address. A new one is a step for the Back button, unless it `replaces` the last.
    search = param.String(default=None, allow_None=True)
    replaces = param.Boolean(default=True)
    root_tag = param.String(default=TAG)

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")

    def __init__(self, **params: Any) -> None:
        super().__init__(margin=0, height=0, **params)
        #: Called once, when the page is open. What it returns is shown for a moment.
        self.on_greeting: Callable[[Greeting], str] = lambda greeting: ""
        #: Called with the query of the address to which Back or Forward has led.
        self.on_back: Callable[[str], None] = lambda search: None
        self._is_greeted = False

    def receive(self, message: dict[str, Any]) -> None:
        if "search" in message:
            self.on_back(str(message["search"]))
            return
        if self._is_greeted:
            return
        self._is_greeted = True
        pn.state.curdoc.add_periodic_callback(lambda: self.send({}), _BEAT_MILLISECONDS)
        ticket, view = (str(message.get(name) or "") for name in ("ticket", "view"))
        greeting = Greeting(ticket, view, bool(message.get("is_same_page")), bool(message.get("was_lost")))
        self.send({"news": self.on_greeting(greeting)})
