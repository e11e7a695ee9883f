"""Attributes of the dashboard that can be watched with `panel.bind` or `param.watch`."""

from typing import Any

import param

from simdash.errors import SimdashError
from simdash.private_names.param import is_initialized


class WatchedAttribute(param.Parameter):
    """Worked out when it is read, by the owner's method of the same name with an underscore before it."""

    def __get__(self, owner: Any, kind: Any) -> Any:
        # Param itself reads every parameter while the owner is made.
        if owner is None or not is_initialized(owner):
            return None
        return getattr(owner, f"_{self.name}")()

    def __set__(self, owner: Any, value: Any) -> None:
        raise SimdashError(
            f"A dashboard's {self.name} cannot be set. To open a view, call simdash.explore(data, settings=...)."
        )


def is_watched(owner: param.Parameterized, name: str) -> bool:
    """Whether anyone would hear of a change in this attribute."""
    return bool(owner.param.watchers.get(name, {}).get("value"))


def announce(owner: param.Parameterized, name: str) -> None:
    """Call the watchers of an attribute that has changed. Without any, nothing is computed."""
    if is_watched(owner, name):
        param.Parameter.__set__(owner.param[name], owner, getattr(owner, name))
