"""The chips above the plot, and the clicks, drags and keys on the plot itself."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import param

from simdash.private_names.panel import Messenger

_CSS = """
.chips { display: flex; flex-wrap: wrap; gap: 4px; min-height: 24px }
button { font: inherit; font-size: 12px; color: #005a8e; background: #f0f7fc; border: 1px solid #9cc7e0;
         border-radius: 12px; padding: 2px 10px; cursor: pointer; white-space: nowrap }
span { display: inline-block; vertical-align: bottom; max-width: min(36em, 70vw); overflow: hidden;
       text-overflow: ellipsis }
button:hover { background: #dcecf7 } .all { background: none; border-color: transparent; text-decoration: underline }
"""


class Gestures(Messenger):
    """It listens to the plot that stands below its holder. `workflow/gestures.py` says what each gesture does."""

    chips = param.List(default=[], item_type=str)
    #: Without a plot there are only the chips.
    has_plot = param.Boolean(default=True)

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    _stylesheets: ClassVar[list[str]] = [_CSS]

    def __init__(self, on_gesture: Callable[[dict[str, Any]], None], has_plot: bool = True) -> None:
        super().__init__(has_plot=has_plot, sizing_mode="stretch_width", margin=(0, 4))
        self._on_gesture = on_gesture

    def receive(self, gesture: dict[str, Any]) -> None:
        self._on_gesture(gesture)
