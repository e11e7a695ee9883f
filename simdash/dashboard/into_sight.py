"""Scrolls to a panel that has opened out of sight, and back when it closes."""

import param
from panel.custom import JSComponent


class IntoSight(JSComponent):
    """Goes first in the panel, and takes no room. The keyboard's focus goes along with the scrolling."""

    #: Raised whenever the panel shows something else.
    turn = param.Integer(default=0)
    #: Raised when Escape is pressed in the panel.
    escapes = param.Integer(default=0)

    _esm = """
    const FRAMES_TO_SETTLE = 5, MOST_FRAMES = 120
    const outer = (element) => element.getRootNode().host

    export function render({ model, el }) {
      let panel, wayBack

      function reveal() {
        panel = outer(outer(el))
        const isBelow = getComputedStyle(panel).getPropertyValue("--simdash-narrow")
        let focused = document.activeElement
        while (focused?.shadowRoot?.activeElement) focused = focused.shadowRoot.activeElement
        wayBack ??= { focused, above: isBelow ? panel.previousElementSibling : null }
        panel.tabIndex = -1
        panel.focus({ preventScroll: true })
        panel.onkeydown = (event) => { if (event.key == "Escape") model.escapes += 1 }
        if (isBelow) panel.scrollIntoView({ block: "start" })
        else outer(el).scrollIntoView({ block: "nearest" })
      }

      // The page can scroll only as far as the panel has been drawn.
      function whenSettled(height = 0, still = 0, frames = 0) {
        const now = outer(el) && outer(outer(el))?.offsetHeight
        if (now && (still >= FRAMES_TO_SETTLE || frames >= MOST_FRAMES)) reveal()
        else if (frames < MOST_FRAMES)
          requestAnimationFrame(() => whenSettled(now, now == height ? still + 1 : 0, frames + 1))
      }

      model.on("after_render", () => whenSettled())
      model.on("turn", () => whenSettled())
      model.on("remove", () => {
        if (!wayBack) return
        requestAnimationFrame(() => {
          if (document.activeElement == document.body) wayBack.focused?.focus({ preventScroll: true })
          wayBack.above?.scrollIntoView({ block: "nearest" })
        })
      })
    }
    """

    def __init__(self) -> None:
        super().__init__(height=0, margin=0)
