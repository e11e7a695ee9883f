// Sends the chosen files in binary pieces, a few ahead of what the server has taken.

// A notebook may send all that are waiting as one message, and Jupyter closes its socket on one above 10 MiB.
const AHEAD = 3
// Pieces that are taken this quickly can be larger, which saves messages. On a slow line they would stall the socket.
const QUICK_MS = 250
// Drawing the progress after every piece would hold up the next ones.
const PROGRESS_MS = 250

// A dropped folder's files are named by their paths, which may hold factors.
async function filesIn(entry) {
  if (entry.name.startsWith(".") && entry.fullPath != `/${entry.name}`) return []
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => entry.file(resolve, reject))
    return [new File([file], entry.fullPath.slice(1))]
  }
  const [reader, files] = [entry.createReader(), []]
  for (let some; (some = await new Promise((resolve, reject) => reader.readEntries(resolve, reject))).length; ) {
    for (const inner of some) files.push(...(await filesIn(inner)))
  }
  return files
}

// Gives a function for the file's next bytes. It fills a spare buffer if it can, as that is quicker than a new one.
function piecesOf(file, isLarge) {
  let stream = null
  try {
    if (isLarge) stream = file.stream().getReader({ mode: "byob" })
  } catch {} // not every browser can
  return async (start, length, spare) => {
    if (!stream) return file.slice(start, start + length).arrayBuffer()
    let buffer = spare?.byteLength == length ? spare : new ArrayBuffer(length)
    for (let filled = 0; filled < length; ) {
      const { value, done } = await stream.read(new Uint8Array(buffer, filled))
      if (done) throw new Error("The file has become shorter.")
      buffer = value.buffer
      filled += value.length
    }
    return buffer
  }
}

export function render({ model, el }) {
  el.innerHTML = '<label><input type="file" multiple><b></b><span></span><progress hidden></progress></label>'
  const [zone, input, hint, bar] = ["label", "input", "span", "progress"].map((tag) => el.querySelector(tag))
  el.querySelector("b").textContent = model.heading
  hint.textContent = model.hint
  let asked = 0
  let latest = null
  const answers = new Map()
  model.on("msg:custom", (reply) => answers.get(reply.id)?.(reply.accepted))

  function ask(message) {
    if (message.step == "begin") answers.forEach((answer) => answer(false))
    const id = ++asked
    return new Promise((resolve) => {
      const say = () => model.send_msg({ ...message, id })
      // While the page is still opening, messages can be lost. Only the first step is safe to repeat.
      const again = message.step == "begin" ? setInterval(say, 1000) : null
      answers.set(id, (accepted) => {
        clearInterval(again)
        answers.delete(id)
        resolve(accepted)
      })
      say()
    })
  }

  async function send(files, say) {
    const total = files.reduce((sum, file) => sum + file.size, 0)
    const [names, sizes] = [files.map((file) => file.name), files.map((file) => file.size)]
    let [sent, size, shownAt] = [0, model.piece_size, 0]
    const [underWay, spares] = [[], []]
    function show() {
      const megabytes = (bytes) => (bytes / 1e6).toFixed(total < 1e7 ? 1 : 0)
      shownAt = performance.now()
      bar.value = sent / (total || 1)
      hint.textContent = total < 1e5 ? "Uploading …" : `Uploading: ${megabytes(sent)} of ${megabytes(total)} MB`
    }
    function count(data, began) {
      sent += data.byteLength
      spares.push(data)
      size = performance.now() - began < QUICK_MS ? model.quick_piece_size : size
      if (performance.now() - shownAt >= PROGRESS_MS) show()
    }
    show()
    if (!(await say({ step: "begin", names, sizes }))) return
    for (const [index, file] of files.entries()) {
      const read = piecesOf(file, file.size > size)
      for (let start = 0; start < file.size; ) {
        if (underWay.length == AHEAD && !(await underWay.shift())) return
        const data = await read(start, Math.min(size, file.size - start), spares.pop()), began = performance.now()
        const taken = Promise.resolve(say({ step: "piece", index, start, data }))
        underWay.push(taken)
        taken.then((accepted) => accepted && count(data, began))
        start += data.byteLength
      }
    }
    if ((await Promise.all(underWay)).every(Boolean)) await say({ step: "end" })
  }

  // The last choice wins: it takes over from an upload that is still under way.
  async function upload(list) {
    if (!list.length) return
    const files = (latest = [...list])
    const say = (message) => files === latest && ask(message)
    input.value = ""
    hint.style.minHeight = `${hint.offsetHeight}px` // or the whole page would be laid out again
    bar.hidden = false
    try {
      await send(files, say)
    } catch {
      await say({ step: "unreadable" })
    }
    if (files !== latest) return
    bar.hidden = true
    hint.style.minHeight = ""
    hint.textContent = model.hint
  }

  input.addEventListener("change", () => upload(input.files))
  zone.addEventListener("dragover", (event) => event.preventDefault())
  zone.addEventListener("drop", async (event) => {
    event.preventDefault()
    const files = [...event.dataTransfer.files]
    const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry?.()).filter(Boolean)
    if (!entries.some((entry) => entry.isDirectory)) return upload(files)
    upload(await Promise.all(entries.map(filesIn)).then((found) => found.flat(), () => files))
  })
}
