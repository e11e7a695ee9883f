"""One button whose menu downloads the same thing in any of several formats."""

import base64
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import ClassVar

import param

from simdash.dashboard.data_grid import made_for_download
from simdash.dashboard.session import Session
from simdash.dashboard.threads import in_background
from simdash.private_names.panel import Messenger

_CSS = """
.downloads { position: relative }
button { font: inherit; font-size: 12px; cursor: pointer; color: #222; background: none; border: 0 }
button:focus-visible { outline: 2px solid #0072b2; outline-offset: -2px }
.opener { height: 31px; padding: 0 12px; background: #005a8e; color: white; border-radius: 4px; white-space: nowrap }
.opener:focus-visible { outline-offset: 2px }
.menu { position: absolute; top: 34px; left: 0; z-index: 100; padding: 4px 0; background: white;
        border: 1px solid #ccc; border-radius: 4px; box-shadow: 0 3px 10px #0003 }
.menu button { display: flex; justify-content: space-between; gap: 16px; width: 100%; padding: 7px 12px }
.menu button:hover { background: #dcecf7 } .menu span { color: #555 }
"""


class DownloadMenu(Messenger):
    """`make` gives the bytes for an ending, off the event loop, and `on_made` is then told of both."""

    #: The name of each format, by its ending.
    formats = param.Dict(default={})

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    _stylesheets: ClassVar[list[str]] = [_CSS]

    def __init__(
        self, stem: str, make: Callable[[str], bytes], session: Session, on_made: Callable[[str, bytes], None]
    ) -> None:
        super().__init__(margin=(3, 4), styles={"overflow": "visible"})
        self._stem, self._make, self._session, self._on_made = stem, make, session, on_made

    def receive(self, extension: str) -> None:
        if extension in self.formats:
            in_background(partial(self._deliver, extension))

    async def content(self, extension: str) -> bytes | None:
        """None if it cannot be made, and then the page says why."""
        content = await made_for_download(partial(self._make, extension), self._session)
        if content is not None:
            self._on_made(extension, content)
        return content

    async def _deliver(self, extension: str) -> None:
        if (content := await self.content(extension)) is not None:
            self.send({"name": f"{self._stem}.{extension}", "content": base64.b64encode(content).decode()})
