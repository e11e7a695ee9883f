const PATIENCE = 4000
const SILENT = "The kernel does not answer. If it is not just busy, run this cell again."

export function render({ model, el }) {
  const page = (window.simdashPage ??= Math.random().toString(36))
  const host = el.getRootNode().host
  const line = Object.assign(document.createElement("div"), { className: "kernel-advice", role: "alert", hidden: true })
  line.style.cssText = "padding: 8px 12px; background: #fff3cd; color: #222; font-size: 14px"
  let timer, retry, said, asked = 0

  function say(text) {
    if (!host.nextElementSibling) return // the output was cleared, or its cell run again
    if (text == said) return // so that what is selected in the line, to copy it, stays so
    said = text
    const asCode = (textContent) => Object.assign(document.createElement("code"), { textContent })
    line.replaceChildren(...text.split("`").map((part, index) => (index % 2 ? asCode(part) : part)))
    line.hidden = !text
    Object.assign(host.nextElementSibling, { inert: Boolean(text) }).style.opacity = text ? 0.4 : 1
  }
  function send() {
    try {
      model.send_msg(page)
    } catch {} // a dead kernel, which the timer reports
  }
  function ask() {
    if (Date.now() - asked < PATIENCE) return
    asked = Date.now()
    timer ??= setTimeout(() => say(SILENT), PATIENCE)
    retry = setTimeout(send, PATIENCE / 2) // at first the connection may not be open yet
    send()
  }
  model.on("msg:custom", (answer) => {
    timer = void [timer, retry].forEach(clearTimeout)
    say(answer.page == page ? "" : answer.advice)
  })
  model.on("after_render", () => {
    for (const name of ["pointerenter", "pointerdown", "keydown"]) host.getRootNode().host.addEventListener(name, ask, true)
    ask()
  })
  return line
}
