"""Work off the event loop, which all visitors share."""

import asyncio
import contextvars
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import panel as pn

from simdash.common import progress

Made = TypeVar("Made")


class Abandoned(BaseException):
    """Ends work whose result nobody wants any more. No handler of ordinary errors may catch it."""


def in_background(work: Callable[[], Coroutine[Any, Any, None]]) -> None:
    """Start it on the event loop. A script or a test has none, and expects the work to be done on return."""
    if _has_loop():
        pn.state.execute(work)
    else:
        asyncio.run(work())


def after_thread(work: Callable[[], Made], then: Callable[[Made], None]) -> None:
    """Do the work on a thread, and go on with its result on the event loop. Without a loop, both are done on return."""

    async def both() -> None:
        then(await in_thread(work))

    if _has_loop():
        pn.state.execute(both)
    else:
        then(work())


def _has_loop() -> bool:
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True


async def in_thread(work: Callable[..., Made], *arguments: Any) -> Made:
    """On a thread of its own: asyncio's pool is so small that a few long jobs would hold up everyone."""
    executor = ThreadPoolExecutor(1, "simdash")
    try:
        return await asyncio.get_running_loop().run_in_executor(
            executor, contextvars.copy_context().run, work, *arguments
        )
    finally:
        executor.shutdown(wait=False)


async def while_wanted(is_wanted: Callable[[], bool], work: Callable[[], Made]) -> Made | None:
    """Like `in_thread`, but the work ends at its next report of progress once it is not wanted, and gives None."""

    def listen(task: str, done: int, total: int) -> None:
        if not is_wanted():
            raise Abandoned

    try:
        with progress.listening(listen):
            return await in_thread(work)
    except Abandoned:
        return None
