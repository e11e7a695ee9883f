"""Says so when no kernel stands behind a dashboard, which would otherwise look alive."""

from typing import Any

from simdash.notebook import kernel
from simdash.notebook.scripts import own_code
from simdash.private_names.panel import Messenger

_RELOADED = "The page was reloaded, so this is no longer live."
_KEEPING = (
    "To keep your renames, pins and other choices, run `{name}` in a new cell, or put `settings={name}.settings` "
    "into the call of explore before you run this cell again."
)
_LOSING = "Run this cell again. No variable holds this dashboard, so its renames, pins and other choices will be lost."


class KernelWatch(Messenger):
    """Goes just above a dashboard. It asks the kernel whenever the pointer or the keyboard arrives.

    A page that was reloaded shows the output as it was first drawn, and not as it is now. So only the page that
    asked first is told that all is well.
    """

    _esm = own_code("kernel_watch.js")

    def __init__(self, dashboard: Any) -> None:
        super().__init__(margin=0, sizing_mode="stretch_width")
        self._dashboard = dashboard
        self._page: str | None = None

    def receive(self, page: str) -> None:
        self._page = self._page or page
        self.send({"page": self._page, "advice": self._advice_after_reload()})

    def _advice_after_reload(self) -> str:
        name = kernel.variable_of(self._dashboard)
        return f"{_RELOADED} {_KEEPING.format(name=name) if name else _LOSING}"
