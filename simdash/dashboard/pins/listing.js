// Draws the list of pins, and keeps the focus on a pin's button when the list is drawn again.

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties)
  made.append(...children)
  return made
}

function picture({ picture, cells, problem }) {
  if (picture) return element("img", { src: picture, alt: "" })
  if (!cells.length) return problem ? "Does not fit" : "…"
  return element("table", {}, ...cells.map((row) => element("tr", {}, ...row.map((text) => element("td", {}, text)))))
}

export function render({ model }) {
  const list = element("ol", { ariaLabel: "Pins" })

  function item(pin, at) {
    const { name } = pin
    function button(action, ariaLabel, content, more) {
      const onclick = () => model.send_msg({ action, name })
      return element("button", { name: action, ariaLabel, title: ariaLabel, onclick, ...more }, content)
    }
    const isChosen = name == model.chosen
    const actions = [
      button("change", `Change ${name}`, "Change", { ariaExpanded: String(isChosen) }),
      button("up", `Move ${name} up`, "↑", { ariaDisabled: String(at == 0) }),
      button("down", `Move ${name} down`, "↓", { ariaDisabled: String(at == model.entries.length - 1) }),
      button("remove", `Remove ${name}`, "Remove"),
    ]
    const words = element("p", { className: "words", title: pin.caption || pin.about }, pin.caption || pin.about)
    const lines = [element("b", {}, name), element("p", {}, pin.size), words]
    return element(
      "li",
      { className: isChosen ? "chosen" : "", pin: name },
      button("open", `Open ${name}`, picture(pin), { className: "picture" }),
      element("div", {}, ...lines, element("span", { className: "actions" }, ...actions)),
      pin.problem ? element("p", { className: "misfit" }, `It does not fit these data. ${pin.problem}`) : "",
    )
  }

  function show() {
    const focused = list.querySelector(":focus")
    const before = focused?.closest("li")
    const at = Math.min([...list.children].indexOf(before), model.entries.length - 1)
    list.replaceChildren(...model.entries.map(item))
    if (!focused) return list.querySelector(".chosen")?.scrollIntoView({ block: "nearest", container: "nearest" })
    const now = [...list.children].find((each) => each.pin == before.pin) ?? list.children[at]
    now?.querySelector(`[name=${focused.name}]`).focus()
  }

  // In the bar of a narrow page a section is hidden without being folded.
  const observer = new ResizeObserver(() => model.send_msg({ is_in_sight: list.offsetWidth > 0 }))
  observer.observe(list)
  model.on("remove", () => observer.disconnect())
  model.on("entries", show)
  model.on("chosen", show)
  show()
  return list
}
