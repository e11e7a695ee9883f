"""Says so when no kernel stands behind a dashboard, which would otherwise look alive."""

from typing import Any

from simdash.notebook.scripts import own_code
from simdash.private_names.panel import Messenger


class KernelWatch(Messenger):
    """Goes just above what it watches. It asks the kernel whenever the pointer or the keyboard arrives.

    A page that was reloaded shows the output as it was first drawn, and not as it is now. So only the page that
    asked first is told that all is well.
    """

    _esm = own_code("kernel_watch.js")

    def __init__(self, **params: Any) -> None:
        super().__init__(margin=0, sizing_mode="stretch_width", **params)
        self._page: str | None = None

    def receive(self, page: str) -> None:
        self._page = self._page or page
        self.send({"page": self._page})
