"""From choosing a CSV file of 1,000,000 rows to its first plot, in Chromium: `python -m benchmarks.upload`.

A driver that is attached makes the browser copy every message of the socket to it, which takes longer than the upload.
So the page times itself, and the driver lets go of the browser meanwhile.
"""

import asyncio
import os
import socket
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from statistics import median

import pandas as pd
from playwright.sync_api import Error, sync_playwright
from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application
from tornado.websocket import WebSocketHandler

from benchmarks.studies import STANDARD, study
from benchmarks.timing import show, typical_seconds
from tests.browser import lab
from tests.browser.driver import QUIET, Visitor, chromium_path, panel_serve

_ROUNDS, _SECONDS_ALONE = 3, 12
_CHOOSE_LATER = """([input, heading, name]) => {
  const files = document.getElementById("held").files
  window.waited = null
  setTimeout(() => {
    const start = performance.now(), stroke = CanvasRenderingContext2D.prototype.stroke
    CanvasRenderingContext2D.prototype.stroke = function (...values) {
      if (heading.textContent.includes(name)) window.waited ??= (performance.now() - start) / 1000
      return stroke.apply(this, values)
    }
    const copy = new DataTransfer()
    copy.items.add(new File([files[0]], name))
    Object.assign(input, { files: copy.files }).dispatchEvent(new Event("change"))
  }, 1000)
}"""


_SEND_BARE = """(url) => {
  const file = document.getElementById("held").files[0]
  window.waited = null
  setTimeout(() => {
    const start = performance.now(), socket = new WebSocket(url)
    socket.onmessage = () => (window.waited = (performance.now() - start) / 1000)
    socket.onopen = async () => {
      for (let at = 0; at < file.size; at += 3e6) socket.send(await file.slice(at, at + 3e6).arrayBuffer())
      socket.send("end")
    }
  }, 1000)
}"""


class Sink(WebSocketHandler):
    """Takes the pieces and does nothing with them."""

    def check_origin(self, origin):
        return True

    def on_message(self, message):
        if message == "end":
            self.write_message("done")


def start_sink():
    """Its address. It ends with the process."""
    sockets = bind_sockets(0, "127.0.0.1")

    async def serve():
        HTTPServer(Application([("/", Sink)])).add_sockets(sockets)
        await asyncio.Event().wait()

    threading.Thread(target=lambda: asyncio.run(serve()), daemon=True).start()
    return f"ws://localhost:{sockets[0].getsockname()[1]}/"  # the only name that the browser may look up


class Tab(Visitor):
    """The one tab of a browser that outlives the driver's connection to it."""

    def __init__(self, connect):
        self.connect, self.faults = connect, []
        self.attach()

    def attach(self):
        self.browser = self.connect()
        self.page = self.browser.contexts[0].pages[0]

    def visit(self, url, **_):
        self.page.goto(url)
        return self

    def wait_for_upload(self, path, name):
        page = self.page
        page.evaluate("document.body.insertAdjacentHTML('beforeend', '<input id=held type=file hidden>')")
        node = (session := page.context.new_cdp_session(page)).send(
            "Runtime.evaluate", {"expression": "document.getElementById('held')"}
        )
        session.send("DOM.setFileInputFiles", {"files": [str(path)], "objectId": node["result"]["objectId"]})
        heading = page.locator(".heading").first.evaluate_handle("(heading) => heading.getRootNode()")
        page.evaluate(_CHOOSE_LATER, [page.locator("label input[type=file]").first.element_handle(), heading, name])
        return self.left_alone()

    def left_alone(self):
        self.browser.close()  # only the connection
        time.sleep(_SECONDS_ALONE)
        self.attach()
        return self.page.wait_for_function("window.waited").json_value()

    def typical_wait(self, path):
        self.caption.wait_for()
        return median(self.wait_for_upload(path, f"results{number}.csv") for number in range(_ROUNDS))


@contextmanager
def one_tab(folder):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    flags = ["--headless", "--window-size=1600,1000", f"--remote-debugging-port={port}", *QUIET]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)  # or it will not start as root
    command = [chromium_path(), *flags, f"--user-data-dir={folder}/profile", "about:blank"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as browser, sync_playwright() as playwright:
        connect = partial(playwright.chromium.connect_over_cdp, f"http://127.0.0.1:{port}")
        try:
            time.sleep(3)
            yield Tab(connect)
        finally:
            # The process that was started may be only a script, which would leave the browser running.
            with suppress(Error):
                connect().new_browser_cdp_session().send("Browser.close")
            browser.terminate()


def main():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, one_tab(folder) as tab:
        study(STANDARD, 1000).to_csv(path := Path(folder) / "results.csv", index=False)
        (baseline,) = typical_seconds(lambda: pd.read_csv(path), rounds=3)
        what = f"{path.stat().st_size / 1e6:.0f} MB to the first plot"
        with panel_serve() as server:
            show(f"{what}, served", tab.visit(f"{server.url}/app").typical_wait(path), "pandas.read_csv", baseline, 10)
            tab.page.evaluate(_SEND_BARE, start_sink())
            show("its floor: the transfer alone, over a bare socket", tab.left_alone(), "pandas.read_csv", baseline)
        with lab.server(Path(folder)) as server:
            lab.Notebook(server, tab.visit, "upload", lab.EXPLORE).run(0)
            tab.press("Data")
            show(f"{what}, in JupyterLab", tab.typical_wait(path), "pandas.read_csv", baseline)


if __name__ == "__main__":
    main()
