"""HTML of our own making in which some words are buttons."""

from collections.abc import Callable
from typing import Any, ClassVar

import param

from simdash.export.overview_html import CSS
from simdash.private_names.panel import Messenger

_CSS = """
[data-link] { color: #005a8e; cursor: pointer } [data-link]:hover { text-decoration: underline }
.headline { font-size: 13px; padding: 5px 10px; background: #f0f7fc; border-left: 4px solid #0072b2;
            display: flex; gap: 8px }
.headline > :first-child { flex: 1 }
.headline > :not(:first-child) { white-space: nowrap }
"""


def link(markup: str, sort: str, number: int) -> str:
    """A span and not a button, which would not break across lines."""
    return f'<span role="button" tabindex="0" data-link="{sort},{number}">{markup}</span>'


class Links(Messenger):
    """Users' text must be escaped in `html`. A click gives the sort and the number of the `link`."""

    html = param.String(default="")

    _stylesheets: ClassVar[list[str]] = [CSS + _CSS]
    _esm = """
    export function render({ model }) {
      const box = document.createElement("div")
      function follow(event) {
        const link = event.target.closest("[data-link]")
        if (!link || (event.key && !["Enter", " "].includes(event.key))) return
        event.preventDefault()
        model.send_msg(link.dataset.link)
      }
      Object.assign(box, { onclick: follow, onkeydown: follow, innerHTML: model.html })
      model.on("html", () => (box.innerHTML = model.html))
      return box
    }
    """

    def __init__(self, on_click: Callable[[str, int], None], **params: Any) -> None:
        super().__init__(sizing_mode="stretch_width", margin=(2, 4), **params)
        self._on_click = on_click

    def receive(self, address: str) -> None:
        sort, _, number = address.partition(",")
        self._on_click(sort, int(number))
