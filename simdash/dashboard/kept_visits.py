"""Keeps each visitor's files and choices for a while after their page has gone, for a reload or a new connection."""

import ctypes
import gc
import secrets
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from simdash import limits
from simdash.preparing.steps.joining import Join
from simdash.workflow.history import History

# Visits without an upload take little memory, but some.
_MOST_VISITS = 1_000


@dataclass
class Visit:
    """The files as they were uploaded, and the choices. Results are computed again, so the size is known exactly."""

    history: History
    #: The state of the controls that changes no result, such as the size of a figure.
    controls: dict[str, Any]
    #: When its page went; None while it is open.
    left: float | None = None

    def sizes(self) -> dict[int, int]:
        """The bytes of each upload and joined table, by its identity: visits after a reload share theirs."""
        sizes: dict[int, int] = {}
        for choices in self.history.steps:
            sizes |= {id(source.fetch): source.uploaded_bytes for source in choices.sources}
            for step in choices.steps:
                if isinstance(step, Join) and step.table is not None and id(step.table) not in sizes:
                    sizes[id(step.table)] = int(step.table.memory_usage(deep=True).sum())
        return sizes


class KeptVisits:
    """Visits by their tickets. A ticket cannot be guessed, and only the visitor's browser tab is told it."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._server = secrets.token_hex(8)
        self._visits: dict[str, Visit] = {}
        self._timer: threading.Timer | None = None

    def new_ticket(self) -> str:
        """A secret key for one visit, which begins with the mark of this run of the server."""
        return f"{self._server}.{secrets.token_urlsafe(32)}"

    def is_from_earlier_server(self, ticket: str) -> bool:
        """Whether the ticket was given out before the server last started."""
        return bool(ticket) and not ticket.startswith(f"{self._server}.")

    def keep(self, ticket: str, visit: Visit) -> None:
        """Store the visit under its ticket, in place of what was there."""
        with self._lock:
            self._visits[ticket] = visit

    def find(self, ticket: str) -> Visit | None:
        """The visit with this ticket; None if it is unknown or has expired."""
        self._drop_old()
        return self._visits.get(ticket)

    def leave(self, ticket: str) -> None:
        """The page has gone, so its time begins."""
        with self._lock:
            if ticket in self._visits:
                self._visits[ticket].left = self._clock()
        self._drop_old()

    def _drop_old(self) -> None:
        """From the newest on, keep the visits that are within the time and fit in the memory."""
        seconds, room = limits.KEPT_TIME.value * 60, limits.KEPT_SIZE.value * limits.MEGABYTE
        with self._lock:
            gone = [(visit.left, ticket) for ticket, visit in self._visits.items() if visit.left is not None]
            sizes: dict[int, int] = {}
            oldest, is_full = None, False
            for count, (left, ticket) in enumerate(sorted(gone, reverse=True)):
                own = self._visits[ticket].sizes()
                # One that could never fit must not push the others out.
                is_too_large = sum(own.values()) > room
                is_full |= not is_too_large and sum((sizes | own).values()) > room
                if is_too_large or is_full or count >= _MOST_VISITS or self._clock() - left >= seconds:
                    del self._visits[ticket]
                else:
                    sizes |= own
                    oldest = left
            if self._timer is None and oldest is not None:
                self._timer = threading.Timer(
                    min(oldest + seconds - self._clock(), threading.TIMEOUT_MAX), self._expire
                )
                self._timer.daemon = True
                self._timer.start()

    def _expire(self) -> None:
        self._timer = None
        self._drop_old()
        _give_memory_back()


def _give_memory_back() -> None:
    """An idle server would not collect by itself, and Linux's C library would keep what the uploads have freed."""
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


#: One for the whole server.
KEPT = KeptVisits()
