// Runs code in JupyterLab's kernel, and shows each output as Colab does: in a frame with only `google.colab.kernel.comms`.
(code) => {
  const kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel
  function asColabs(comm, frame) {
    const waiting = []
    let wake = () => {}
    comm.onMsg = ({ content, metadata, buffers }) => {
      // Bokeh knows only the buffers of its own frame.
      const copies = buffers.map((view) => frame.Uint8Array.from(new Uint8Array(view.buffer, view.byteOffset, view.byteLength)).buffer)
      waiting.push({ data: content.data, metadata, buffers: copies })
      wake()
    }
    async function* messages() {
      while (true) waiting.length ? yield waiting.shift() : await new Promise((resolve) => (wake = resolve))
    }
    return { messages: messages(), send: (...parts) => comm.send(...parts) }
  }
  window.colabComms = (frame) => ({
    // JupyterLab would wait for what `opened` returns, which never ends.
    registerTarget: (name, opened) => kernel.registerCommTarget(name, (comm) => void opened(asColabs(comm, frame))),
    async open(name) {
      const comm = kernel.createComm(name)
      comm.open()
      return asColabs(comm, frame)
    },
  })
  const running = kernel.requestExecute({ code }, true, { cellId: crypto.randomUUID() })
  running.onIOPub = ({ content }) => {
    if (!content.data?.["text/html"]) return
    const frame = Object.assign(document.createElement("iframe"), { className: "colab" })
    frame.style.cssText = "position: fixed; inset: 0; z-index: 9999; width: 1300px; height: 1000px; background: white"
    frame.srcdoc = `<script>google = { colab: { kernel: { comms: parent.colabComms(window) } } }</script>${content.data["text/html"]}`
    document.body.append(frame)
  }
}
