const DRAG_PIXELS = 8
const NEAR_PIXELS = 8
const FAINT = "26" // the alpha that is put after a colour
const KEYS = { Enter: "panel", c: "col", r: "row", Escape: "reset" }
const ZOOM_KEYS = { "+": [0.2, 0.8], ArrowUp: [0.5, 1], ArrowDown: [0, 0.5], ArrowLeft: [0, 0.5], ArrowRight: [0.5, 1] }

const holding = (event, name) => event.composedPath().find((each) => each.dataset?.[name] !== undefined)
const numbers = (text) => text.split(",").map(Number)

function isWithin(element, ancestor) {
  while (element && element !== ancestor) element = element.parentNode ?? element.host
  return Boolean(element)
}

export function render({ model, el }) {
  const bar = Object.assign(document.createElement("div"), { className: "chips" })
  const send = (gesture) => model.send_msg(gesture)
  let column, drag, shown = "", dimmed = []

  function showChips() {
    function chip(text, after, gesture, more) {
      const button = Object.assign(document.createElement("button"), { onclick: () => send(gesture), ...more })
      button.append(Object.assign(document.createElement("span"), { textContent: text }), after)
      return button
    }
    const chips = model.chips.map((words) => chip(words, " ×", { kind: "chip", words }, { title: `Remove: ${words}` }))
    bar.replaceChildren(...chips, ...(chips.length > 1 ? [chip("Show all", "", { kind: "reset" }, { className: "all" })] : []))
  }

  const panels = () => [...Bokeh.index.all_views()].filter((view) => view.el?.dataset?.panel && isWithin(view.el, column))

  // Where a pointer is in a panel's frame: from 0 to 1 across and up, and beyond that on its strips and axes.
  function locate(view, event) {
    const canvas = view.canvas_view.el.getBoundingClientRect(), frame = view.frame.bbox
    const [x, y] = [event.clientX - canvas.left, event.clientY - canvas.top]
    return { x, y, across: (x - frame.left) / frame.width, up: (frame.bottom - y) / frame.height }
  }
  const isInFrame = (at) => [at.across, at.up].every((share) => share >= 0 && share <= 1)

  // Only the browser's copy of the colours changes, so that nothing is sent.
  function bringOut(color) {
    if (color == shown) return
    shown = color
    const sources = new Set(dimmed.map(([source]) => source))
    for (const [, values, originals] of dimmed) originals.forEach((original, index) => (values[index] = original))
    dimmed = []
    const series = color ? seriesColors() : []
    const parts = color ? panels().flatMap(({ model: figure }) => [...figure.renderers, ...figure.center]) : []
    for (const source of parts.map((part) => part.data_source ?? part.source).filter(Boolean)) {
      for (const values of ["color", "line_color", "fill_color"].map((name) => source.get_column(name)).filter(Array.isArray)) {
        dimmed.push([source, values, [...values]])
        values.forEach((own, index) => own != color && series.includes(own) && (values[index] = own + FAINT))
        sources.add(source)
      }
    }
    sources.forEach((source) => source.change.emit())
  }

  function seriesColors() {
    const texts = [...Bokeh.index.all_views()].filter((view) => view.model.type == "Div" && isWithin(view.el, column))
    return texts.flatMap((view) => [...view.shadow_el.querySelectorAll("[data-color]")].map((entry) => entry.dataset.color))
  }

  function colorNear(view, at) {
    const source = view.model.renderers.find((each) => each.name == "points")?.data_source
    if (!source) return ""
    const [xs, ys] = [view.frame.x_scale.v_compute(source.get_column("x")), view.frame.y_scale.v_compute(source.get_column("y"))]
    let [nearest, color] = [NEAR_PIXELS, ""]
    xs.forEach((x, index) => {
      const distance = Math.hypot(x - at.x, ys[index] - at.y)
      if (distance < nearest) [nearest, color] = [distance, source.get_column("color")[index].slice(0, 7)]
    })
    return seriesColors().includes(color) ? color : ""
  }

  let under = null // the view of the panel under the pointer, which is slow to find
  function viewUnder(event) {
    const panel = holding(event, "panel")
    if (panel && under?.el !== panel) under = panels().find((view) => view.el === panel)
    return panel && under
  }

  function moved(event) {
    if (drag) return stretch(event)
    const view = viewUnder(event), at = view && locate(view, event)
    bringOut(holding(event, "color")?.dataset.color ?? (at && isInFrame(at) ? colorNear(view, at) : ""))
    if (view) view.canvas_view.events_el.style.cursor = stripAt(at) ? "pointer" : ""
  }

  const stripAt = (at) => (at.up > 1 && at.across >= 0 && at.across <= 1 ? "col" : at.across > 1 && at.up >= 0 && at.up <= 1 ? "row" : "")

  function pressed(event) {
    const view = event.button == 0 && event.pointerType != "touch" && viewUnder(event)
    if (view && isInFrame(locate(view, event))) drag = { view, start: event }
  }

  function stretch(event) {
    const { clientX: x, clientY: y } = drag.start
    if (!drag.band && Math.hypot(event.clientX - x, event.clientY - y) < DRAG_PIXELS) return
    drag.band ??= document.body.appendChild(document.createElement("div"))
    drag.band.style.cssText = `position: fixed; z-index: 1000; pointer-events: none; background: #0072b222; border: 1px dashed #0072b2;
      left: ${Math.min(x, event.clientX)}px; top: ${Math.min(y, event.clientY)}px;
      width: ${Math.abs(event.clientX - x)}px; height: ${Math.abs(event.clientY - y)}px`
  }

  function released(event) {
    const { view, start, band } = drag ?? {}
    drag = null
    if (!band) return
    band.remove()
    const ends = [start, event].map((each) => locate(view, each))
    const [x, y] = ["across", "up"].map((side) => ends.map((end) => Math.min(Math.max(end[side], 0), 1)))
    send({ kind: "zoom", at: numbers(view.el.dataset.panel), x, y })
    wasDragged = true
  }

  let wasDragged = false
  function clicked(event) {
    const entry = holding(event, "series"), view = viewUnder(event)
    bringOut("")
    if (entry) {
      send({ kind: "series", at: numbers(entry.dataset.series), alone: event.shiftKey })
      if (event.detail == 0) keepFocus(entry)
    } else if (view && !wasDragged && stripAt(locate(view, event))) {
      send({ kind: event.shiftKey ? "panel" : stripAt(locate(view, event)), at: numbers(view.el.dataset.panel) })
    }
  }

  // The legend is written anew, which would leave the keyboard nowhere.
  function keepFocus(entry) {
    const [legend, label] = [entry.getRootNode(), entry.textContent]
    const observer = new MutationObserver(() => {
      observer.disconnect()
      ;[...legend.querySelectorAll("[data-series]")].find((each) => each.textContent == label)?.focus()
    })
    observer.observe(legend, { childList: true, subtree: true })
  }

  function typed(event) {
    const panel = holding(event, "panel"), ends = ZOOM_KEYS[event.key]
    if (!panel || event.ctrlKey || event.metaKey || event.altKey || !(ends || KEYS[event.key])) return
    event.preventDefault()
    event.stopPropagation()
    const at = numbers(panel.dataset.panel), whole = [0, 1]
    if (!ends) return send({ kind: KEYS[event.key], at })
    send({ kind: "zoom", at, x: /Up|Down/.test(event.key) ? whole : ends, y: /Left|Right/.test(event.key) ? whole : ends })
  }

  const listening = new AbortController()
  model.on("after_render", () => {
    if (!model.has_plot) return
    column = [1, 2, 3].reduce((inner) => inner.getRootNode().host, el) // this component, its holder, the tab
    const listen = (target, name, handler) => target.addEventListener(name, handler, { capture: true, signal: listening.signal })
    listen(column, "pointermove", moved)
    listen(column, "pointerdown", (event) => ((wasDragged = false), pressed(event)))
    listen(column, "pointerleave", (event) => event.target === column && event.composedPath()[0] === column && bringOut(""))
    listen(window, "pointerup", released)
    listen(column, "click", clicked)
    listen(column, "keydown", typed)
    listen(column, "focusin", (event) => bringOut(holding(event, "color")?.dataset.color ?? ""))
    listen(column, "focusout", () => bringOut(""))
  })
  model.on("remove", () => listening.abort())
  model.on("chips", showChips)
  showChips()
  return bar
}
