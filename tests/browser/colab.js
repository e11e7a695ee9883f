// Runs code in JupyterLab's kernel, and shows each output as Colab does: in a frame with only `google.colab.kernel.comms`.
(code) => {
  const kernel = jupyterapp.shell.currentWidget.sessionContext.session.kernel
  function asColabs(comm) {
    const waiting = []
    let wake = () => {}
    comm.onMsg = ({ content, metadata, buffers }) => {
      const copies = buffers.map((view) => view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength))
      waiting.push({ data: content.data, metadata, buffers: copies })
      wake()
    }
    async function* messages() {
      while (true) waiting.length ? yield waiting.shift() : await new Promise((resolve) => (wake = resolve))
    }
    return { messages: messages(), send: (...parts) => comm.send(...parts) }
  }
  window.colabComms = {
    registerTarget: (name, opened) => kernel.registerCommTarget(name, (comm) => opened(asColabs(comm))),
    async open(name) {
      const comm = kernel.createComm(name)
      comm.open()
      return asColabs(comm)
    },
  }
  const running = kernel.requestExecute({ code }, true, { cellId: crypto.randomUUID() })
  running.onIOPub = ({ content }) => {
    if (!content.data?.["text/html"]) return
    const frame = Object.assign(document.createElement("iframe"), { className: "colab" })
    frame.style.cssText = "position: fixed; inset: 0; z-index: 9999; width: 1300px; height: 1000px; background: white"
    frame.srcdoc = `<script>google = { colab: { kernel: { comms: parent.colabComms } } }</script>${content.data["text/html"]}`
    document.body.append(frame)
  }
}
