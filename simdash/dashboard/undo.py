"""The buttons and the keys for undo and redo."""

from pathlib import Path
from typing import ClassVar

import param

from simdash.dashboard.session import Session
from simdash.private_names.panel import Messenger

# It comes with the other keys, since a component of its own would slow the opening of the page.
_DOWNLOAD_KEYS = Path(__file__).with_name("download_keys.js").read_text(encoding="utf-8")
_CSS = """
div { position: absolute; right: 0; z-index: 1; display: flex; gap: 4px }
button { font: inherit; font-size: 12px; color: #005a8e; background: white; border: 1px solid #ccc; border-radius: 4px;
         padding: 2px 8px; cursor: pointer }
button[aria-disabled="true"] { color: #999; cursor: default }
"""


class Undo(Messenger):
    """Out of sight until there is a change. The keys work only on a page of our own, since a notebook has its own."""

    can_move = param.List(default=[False, False])
    has_keys = param.Boolean(default=False)

    _stylesheets: ClassVar[list[str]] = [_CSS]
    _esm = (
        _DOWNLOAD_KEYS
        + """
    export function render({ model }) {
      const box = document.createElement("div")
      const buttons = ["Undo", "Redo"].map((textContent, index) =>
        Object.assign(document.createElement("button"), { textContent, onclick: () => model.send_msg(2 * index - 1) }))
      function show() {
        box.style.display = model.can_move.some(Boolean) ? "" : "none"
        buttons.forEach((button, index) => (button.ariaDisabled = String(!model.can_move[index])))
      }
      function typed(event) {
        const key = event.key?.toLowerCase(), field = event.composedPath()[0]
        if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key)) return
        if (field.matches?.("textarea, input[type=text]")) return
        event.preventDefault()
        model.send_msg(key == "y" || event.shiftKey ? 1 : -1)
      }
      if (model.has_keys) document.addEventListener("keydown", typed)
      model.on("remove", () => document.removeEventListener("keydown", typed))
      model.on("can_move", show)
      show()
      box.append(...buttons)
      return box
    }
    """
    )

    def __init__(self, session: Session, has_keys: bool) -> None:
        super().__init__(has_keys=has_keys, sizing_mode="stretch_width", height=0, margin=0)
        self._session = session

    def refresh(self) -> None:
        """Enable each button if the history has a step in its direction."""
        self.can_move = [self._session.history.can_move(steps) for steps in (-1, 1)]

    def receive(self, steps: int) -> None:
        self._session.travel(1 if steps > 0 else -1)
