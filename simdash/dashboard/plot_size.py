"""Reports how much room the plot has."""

import param
from panel.custom import JSComponent


class PlotSize(JSComponent):
    """Takes no height. `room` is its own width and the height that is left below it, in pixels."""

    room = param.List(default=[], item_type=int)
    #: Whether the dashboard has its narrow layout.
    is_narrow = param.Boolean(default=False)
    #: Of the window's height, how much the column that holds it may take.
    share = param.Number(default=1.0)

    _esm = """
    export function render({ model, el }) {
      const host = el.getRootNode().host ?? el
      let timer
      function measure() {
        clearTimeout(timer)
        timer = setTimeout(() => {
          if (!host.isConnected) return  // a notebook has replaced the output meanwhile
          const column = host.getRootNode().host ?? host, box = host.getBoundingClientRect()
          const heightOf = (part) => host.parentNode.querySelector(part)?.offsetHeight ?? 0
          const passing = heightOf(".map")
          const above = box.top - column.getBoundingClientRect().top + column.scrollTop - passing
          const room = [box.width, model.share * window.innerHeight - Math.min(above, 380)].map(Math.round)
          const moved = room.some((pixels, index) => !(Math.abs(pixels - model.room[index]) < 20))
          if (!room[0]) return
          model.is_narrow = Boolean(getComputedStyle(host).getPropertyValue("--simdash-narrow"))
          if (moved) model.room = room
        }, model.room.length ? 150 : 0)
      }
      const observer = new ResizeObserver(measure)
      model.on("after_render", () => {
        observer.observe(host)
        // A warning above takes room too. The map does not, as it soon goes.
        for (let above = host; (above = above.previousElementSibling); ) observer.observe(above)
      })
      window.addEventListener("resize", measure)
      model.on("remove", () => {
        clearTimeout(timer)
        observer.disconnect()
        window.removeEventListener("resize", measure)
      })
    }
    """
