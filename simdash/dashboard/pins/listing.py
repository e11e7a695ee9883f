"""The list of pins. It is one component, since five widgets for each pin would slow the page and lose the focus."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, ClassVar

import param

from simdash.dashboard.fields import FULL
from simdash.dashboard.pins.previews import Preview
from simdash.export.pins import Pin
from simdash.private_names.panel import Messenger

_CSS = """
ol { list-style: none; margin: 0; padding: 0; max-height: 380px; overflow-y: auto; font-size: 12px }
li { display: grid; grid-template-columns: 104px 1fr; gap: 2px 8px; padding: 5px; border-top: 1px solid #ddd }
li.chosen { background: #f0f7fc; box-shadow: inset 3px 0 #0072b2 }
li > div { min-width: 0; display: flex; flex-direction: column; gap: 2px }
button { font: inherit; cursor: pointer; background: none; border: 0; padding: 4px; color: #005a8e }
.actions button:hover { text-decoration: underline }
button:focus-visible { outline: 2px solid #0072b2; outline-offset: -2px }
button[aria-disabled=true] { color: #999; cursor: default; text-decoration: none }
.picture { height: 78px; padding: 0; overflow: hidden; background: white; border: 1px solid #ccc; color: #555 }
.picture img { display: block; width: 100%; height: 100%; object-fit: contain }
table { table-layout: fixed; width: 100%; font-size: 6px; border-collapse: collapse; color: #222 }
td { white-space: nowrap; overflow: hidden; padding: 1px 2px } tr:first-child { border-bottom: 1px solid #222 }
b { overflow-wrap: anywhere } p { margin: 0; color: #555 }
.words { white-space: nowrap; overflow: hidden; text-overflow: ellipsis }
.actions { margin: auto 0 0 -4px; white-space: nowrap }
.misfit { grid-column: 1 / 3; color: #611a15; background: #fdecea; padding: 4px 6px; overflow-wrap: anywhere }
"""


class PinList(Messenger):
    """A click gives the action, which is open, change, up, down or remove, and the name of the pin."""

    entries = param.List(default=[])
    #: The name of the pin that is being changed.
    chosen = param.String(default="")
    is_in_sight = param.Boolean(default=True)

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    _stylesheets: ClassVar[list[str]] = [_CSS]

    def __init__(self, on_click: Callable[[str, str], None]) -> None:
        super().__init__(**FULL)
        self._on_click = on_click

    def receive(self, message: dict[str, Any]) -> None:
        if "is_in_sight" in message:
            self.is_in_sight = bool(message["is_in_sight"])
        else:
            self._on_click(message["action"], message["name"])


def entry_of(pin: Pin, preview: Preview | None) -> dict[str, Any]:
    """What the list's script is told of a pin. It shows all of it as text."""
    size = f"{pin.width:g} × {pin.height:g} in" if pin.height else f"{pin.width:g} in wide"
    own = {"name": pin.name, "size": "Table" if pin.table else size, "caption": pin.caption}
    return own | asdict(preview or Preview())
