// Gives the page Bokeh, Panel and their helpers, once. Each script has a `path` on the Jupyter server, or its `text`.
function loadScripts(scripts, version) {
  const shared = (window.simdashNotebook ??= {})
  const isMissing = (script) => !script.gives.split(".").reduce((holder, name) => holder?.[name], window)

  async function textOf(script) {
    if (script.text) return script.text
    const settings = document.getElementById("jupyter-config-data")
    if (!settings) throw new Error("server")
    const response = await fetch(`${JSON.parse(settings.textContent).baseUrl}panel-preview/static/${script.path}`)
    const text = response.ok ? await response.text() : ""
    if (!text || (script.gives == "Bokeh" && !text.includes(`"${version}"`))) throw new Error("server")
    return text
  }

  async function load() {
    const isOtherVersion = window.Bokeh && window.Bokeh.version != version && !window.Bokeh.versions?.has(version)
    if (isOtherVersion) throw new Error("version")
    const missing = scripts.filter(isMissing)
    const texts = await Promise.all(missing.map(textOf))
    // All in one go, and hidden from RequireJS, so that no other loader finds them half there.
    const define = window.define
    window.define = undefined
    window.esmsInitOptions ??= { shimMode: true }
    missing.forEach((script, index) => {
      if (isMissing(script)) document.head.appendChild(Object.assign(document.createElement("script"), { text: texts[index] })).remove()
    })
    window.define = define
    // A panel.extension() that started before this may still take Bokeh away, to fetch it from the internet.
    const bokeh = window.Bokeh
    const guard = setInterval(() => (window.Bokeh ??= bokeh), 20)
    setTimeout(() => clearInterval(guard), 20000)
  }

  shared.loading = (shared.loading ?? Promise.resolve()).catch(() => {}).then(load)
  shared.loading.catch(() => {})
}
