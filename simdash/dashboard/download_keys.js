// Panel's download button listens only on the link within it, which the keyboard cannot reach.
globalThis.simdashDownloadKeys ??= (event) => {
  const button = event.composedPath()[0]
  const isOfDownload = button.getRootNode().host?.className.includes?.("FileDownload")
  if (isOfDownload && button.matches("button")) button.querySelector("a")?.click()
}
document.addEventListener("click", globalThis.simdashDownloadKeys)
