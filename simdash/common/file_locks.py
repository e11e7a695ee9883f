"""Waits out the brief hold that a virus scanner, a sync client or a reader has on a file, above all on Windows."""

import errno
from collections.abc import Callable
from time import sleep
from typing import Any, TypeVar

Result = TypeVar("Result")
#: The seconds between tries, about five in all.
_PAUSES = tuple(0.01 * 2**step for step in range(9))
HELD_OPEN = "If another program has the file open, close it there."


def may_be_lock(error: OSError) -> bool:
    """Windows reports a lock as a lack of permission, and a network drive as that or as busy."""
    return error.errno in (errno.EACCES, errno.EBUSY)


def patiently(action: Callable[..., Result], *arguments: Any, **keywords: Any) -> Result:
    """The result of a file operation, which is tried again for a few seconds while the file may be locked."""
    for pause in _PAUSES:
        try:
            return action(*arguments, **keywords)
        except OSError as error:
            if not may_be_lock(error):
                raise
        sleep(pause)
    return action(*arguments, **keywords)


def reason_for(error: OSError) -> str:
    """The system's words as a sentence, with advice if a lock could be the cause."""
    return f"{error.strerror or error}." + (f" {HELD_OPEN}" if may_be_lock(error) else "")
