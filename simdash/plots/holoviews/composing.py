"""Makes `other + plot` and `other * panel` work.

HoloViews opens up only its very own containers when it composes them, and would nest ours where they cannot be drawn.
For objects that are not ours, nothing changes.
"""

from collections.abc import Callable, Iterable
from functools import partial, wraps
from typing import Any

import holoviews as hv
from holoviews.core.layout import Layoutable
from holoviews.core.overlay import Overlayable

from simdash.plots.holoviews.layout import Layout, Overlay
from simdash.private_names.holoviews import wrap_unpacking


def register() -> None:
    """Patch HoloViews' `+` and `*`, so that our plots can stand on their right."""
    Layoutable.__add__ = _leaving_ours(Layoutable.__add__)
    Overlayable.__mul__ = _leaving_ours(Overlayable.__mul__)
    for plain, ours in ((hv.Layout, Layout), (hv.Overlay, Overlay)):
        wrap_unpacking(plain, partial(_opening, plain=plain, ours=ours))


def _leaving_ours(operator: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Python then asks the plot on the right, which keeps its legend and caption."""

    @wraps(operator)
    def compose(first: Any, second: Any) -> Any:
        return NotImplemented if isinstance(second, Layout | Overlay) else operator(first, second)

    return compose


def _opening(unpack: Callable[..., None], plain: type, ours: type) -> Callable[..., None]:
    @wraps(unpack)
    def opening(cls: type, parts: Iterable[Any], *others: Any) -> None:
        if not isinstance(parts, plain):
            parts = [item for part in parts for item in (part.values() if isinstance(part, ours) else [part])]  # type: ignore[attr-defined]
        unpack(cls, parts, *others)

    return opening
