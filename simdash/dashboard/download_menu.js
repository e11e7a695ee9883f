// A menu of formats. The server answers a choice with the file.

const STEPS = { ArrowDown: 1, ArrowUp: -1 }

export function render({ model }) {
  const box = Object.assign(document.createElement("div"), { className: "downloads" })
  box.innerHTML = '<button class="opener" aria-label="Download">Download ▾</button><div class="menu"></div>'
  const [opener, menu] = box.children
  // In a notebook one dashboard can have several outputs, and only the one that asked may save the file.
  let isWaiting = false

  function open(isOpen) {
    menu.hidden = !isOpen
    opener.ariaExpanded = String(isOpen)
  }
  function close() {
    open(false)
    opener.focus()
  }
  function item([ending, name]) {
    const button = Object.assign(document.createElement("button"), { ariaLabel: `Download ${name}` })
    button.append(name, Object.assign(document.createElement("span"), { textContent: `.${ending}` }))
    button.onclick = () => {
      close()
      isWaiting = true
      model.send_msg(ending)
    }
    return button
  }
  const fill = () => menu.replaceChildren(...Object.entries(model.formats).map(item))

  opener.onclick = () => open(menu.hidden)
  menu.onmousedown = (event) => event.preventDefault() // Safari would take the focus away before the click
  box.addEventListener("focusout", (event) => box.contains(event.relatedTarget) || open(false))
  box.onkeydown = (event) => {
    if (event.key == "Escape") close()
    if (!(event.key in STEPS)) return
    event.preventDefault()
    open(true)
    const items = [...menu.children]
    items.at(Math.max(items.indexOf(event.target) + STEPS[event.key], -1) % items.length).focus()
  }
  model.on("formats", fill)
  model.on("msg:custom", ({ name, content }) => {
    if (!isWaiting) return
    const href = URL.createObjectURL(new Blob([Uint8Array.from(atob(content), (sign) => sign.charCodeAt(0))]))
    Object.assign(document.createElement("a"), { href, download: name }).click()
    setTimeout(() => URL.revokeObjectURL(href), 60_000)
  })
  fill()
  open(false)
  return box
}
