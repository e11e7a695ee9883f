// Says when the server is gone, and loads the page again once it is back. The new page shows its ticket, for which
// the server gives back the data and the choices. Session storage belongs to this tab, so no link carries a ticket.

// In ticks of a second. Ticks are counted, not time, because a sleeping tab has not missed anything.
const SILENT_AFTER = 4
const GIVE_UP_AFTER = 15
const SILENT = "The server is not answering, so what is shown may not match your choices."
const KEY = `simdash ${location.pathname}`

function stored() {
  try {
    return JSON.parse(sessionStorage.getItem(KEY)) ?? {}
  } catch {
    return {}
  }
}

function store(changes) {
  try {
    sessionStorage.setItem(KEY, JSON.stringify({ ...stored(), ...changes }))
  } catch {} // storage is forbidden or full, and the address still holds the view
}

async function isServerThere() {
  // A script of the page, since asking for the page itself would build a dashboard each time.
  const script = [...document.scripts].find((each) => each.src.startsWith(`${location.origin}/`))
  try {
    const options = { method: "HEAD", cache: "no-store", redirect: "manual", signal: AbortSignal.timeout(5000) }
    const reply = await fetch(script?.src ?? location.pathname, options)
    return reply.status < 500 && reply.status != 404
  } catch {
    return false
  }
}

function watch(model, view) {
  const banner = Object.assign(document.createElement("div"), { className: "connection", role: "alert", hidden: true })
  banner.style.cssText =
    "position: fixed; z-index: 10000; top: 3px; right: 16px; padding: 5px 16px; pointer-events: none; " +
    "font: bold 14px sans-serif; color: #222; background: #fff3cd; border: 2px solid #e69f00; border-radius: 6px"
  document.body.append(banner)
  let dashboard = view
  while (dashboard.parent && !dashboard.model.tags.includes(model.root_tag)) dashboard = dashboard.parent
  let [silence, answers, isClosed, isGreeted, isLeaving, newsFor] = [0, 0, false, false, false, 0]

  function say(text, isDoubtful) {
    if (banner.textContent != text) Object.assign(banner, { textContent: text, hidden: !text })
    dashboard.el.style.opacity = isDoubtful ? 0.35 : ""
  }

  const before = { ticket: "", view: "", was_lost: false, ...stored() }
  const isReload = performance.getEntriesByType("navigation")[0]?.type == "reload"
  const isSamePage = before.search === location.search && (isReload || location.search != "")
  const greeting = { ticket: before.ticket, view: before.view, is_same_page: isSamePage, was_lost: before.was_lost }

  function remember() {
    if (model.ticket) store({ ticket: model.ticket, search: location.search, ...(model.view && { view: model.view }) })
  }

  async function lookForServer() {
    const isThere = await isServerThere()
    answers = isThere ? answers + 1 : 0
    // A busy server answers on the socket as soon as it answers at all, so a silent socket gets time to do so.
    if (!isLeaving && (isClosed ? answers >= 2 : answers >= 5 && silence >= GIVE_UP_AFTER)) {
      isLeaving = true
      clearInterval(clock)
      remember()
      store({ was_lost: true })
      location.reload()
    }
  }

  function tick() {
    if (!isGreeted && !isClosed) model.send_msg(greeting) // while the page opens, messages can be lost
    silence += 1
    if (newsFor && !--newsFor && !isClosed) say("")
    if (!isClosed && isGreeted && silence > SILENT_AFTER) say(SILENT, true)
    // Without waiting for the last one, which may hang on another dead connection.
    if (model.reconnects && (isClosed || silence > SILENT_AFTER)) lookForServer()
  }

  view.model.document.on_event("connection_lost", () => {
    isClosed = dashboard.el.inert = true
    say(`The connection to the server is lost. ${model.reconnects ? "Reconnecting …" : "Reload the page."}`, true)
  })
  model.on("msg:custom", ({ news }) => {
    if (!isGreeted) store({ was_lost: false })
    ;[silence, answers, isGreeted] = [0, 0, true]
    if (news) newsFor = 8
    if (news || !newsFor) say(news ?? "")
    remember()
  })
  model.on(["ticket", "view"], remember)
  model.on("search", () => {
    if (model.search === null || model.search === location.search) return
    history[model.replaces ? "replaceState" : "pushState"]({}, "", location.pathname + model.search + location.hash)
    remember()
  })
  if (model.reconnects) addEventListener("popstate", () => model.send_msg({ search: location.search }))
  addEventListener("pagehide", remember)
  const clock = setInterval(tick, 1000)
  model.send_msg(greeting)
}

export function render({ model, view }) {
  if (!view.isWatching) watch(model, view)
  view.isWatching = true
}
