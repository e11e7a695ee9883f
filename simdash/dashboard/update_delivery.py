"""Makes sure that every update of the page is sent.

Panel queues an update while the socket is busy. If an earlier write ends just then, it takes the queue for empty, and
the update waits for the next one: the page keeps an old plot under a new choice, or an upload stalls.
"""

from collections.abc import Awaitable, Callable
from functools import cache
from typing import Any

from simdash.private_names.panel import claim_queue, wrap_dispatch


@cache
def deliver_every_update() -> None:
    """Patch Panel, once, to go on sending until a document's queue is empty."""
    wrap_dispatch(_until_empty)


def _until_empty(dispatch: Callable[[Any], Awaitable[None]]) -> Callable[[Any], Awaitable[None]]:
    async def dispatch_all(document: Any) -> None:
        await dispatch(document)
        while claim_queue(document):
            await dispatch(document)

    return dispatch_all
