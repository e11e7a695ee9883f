// An output shows its still image until it can be drawn. In an editor, a line says what to run if the scripts never come.
const PAUSE = 50, PAUSES_BEFORE_ADVICE = 60

// The ways by which Panel finds the kernel: JupyterLab, the classic notebook and Colab.
const reachesKernel = (rootId) =>
  window.PyViz?.kernels?.[rootId] || window.comm_manager || window.Jupyter?.notebook?.kernel || window.google?.colab?.kernel
const isDrawn = (rootId) => window.Bokeh.documents.some((each) => each.get_model_by_id(rootId))

async function replaceStill(stillId, advice, isReady, draw) {
  const still = () => document.getElementById(stillId)
  const pause = () => new Promise((resolve) => setTimeout(resolve, PAUSE))
  function advise(text) {
    // The reader of an exported page can run nothing, and has the image.
    const isEditor = document.getElementById("jupyter-config-data") || document.body.className.includes("vscode")
    if (isEditor && still()) still().lastElementChild.textContent = text
  }
  try {
    for (let pauses = 0; !window.simdashNotebook?.loading && !window.Bokeh?.Panel; pauses++) {
      if (pauses == PAUSES_BEFORE_ADVICE) advise(advice.missing)
      await pause()
    }
    await window.simdashNotebook?.loading
  } catch (error) {
    return advise(advice[error.message] ?? advice.server)
  }
  // An output that is out of sight is not in the page yet.
  while (!window.Bokeh?.Panel || !still() || !isReady()) await pause()
  still().remove()
  draw()
}
