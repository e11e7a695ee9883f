"""Lets whoever started long work watch it, and stop it by raising from the listener."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, int, int], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def is_watched() -> bool:
    """Whether a bar would be seen: in a notebook or on a terminal, not in a log."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def report(task: str, done: int, total: int) -> None:
    """Tell the listener, if there is one, how far `task` has come."""
    if listener := _listener.get():
        listener(task, done, total)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Within the block, pass every `report` from this thread or task to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def shown() -> Iterator[None]:
    """Within the block, work of over a second gets a bar, if it would be seen and nobody else listens."""
    if _listener.get() or not is_watched():
        yield
        return
    from tqdm import tqdm

    with tqdm(delay=1, leave=False) as bar:

        def advance(task: str, done: int, total: int) -> None:
            bar.desc, bar.total = task, total
            bar.update(done - bar.n)

        with listening(advance):
            yield
