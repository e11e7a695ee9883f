"""Starts servers and drives the page. The browser tests, benchmarks and screenshots all use this."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from simdash.export.table_files import TABLE_FORMATS

ROOT = Path(__file__).parents[2]
#: Another environment can serve the page, such as one with the lowest versions.
PYTHON = os.environ.get("SIMDASH_SERVER_PYTHON", sys.executable)
PATIENCE = int(os.environ.get("SIMDASH_TEST_PATIENCE_MS", 60_000))
expect.set_options(timeout=PATIENCE)
_GROUPS = dict.fromkeys(["Statistical options", "Prepare: split, join, derive, keep"], "Prepare and analyse")
_GROUPS |= dict.fromkeys(["Titles and legend", "Style: names, colours, numbers"], "Refine the figure")
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost",
]


def chromium_path(*preferred):
    names = [os.environ.get("SIMDASH_CHROMIUM", ""), *preferred, "chromium", "chromium-browser", "google-chrome"]
    names.append("chromium-headless-shell")
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=QUIET)
        yield browser
        browser.close()


@contextmanager
def profile_in(folder, program):
    """A browser for many short visits. Only a profile on disk keeps compiled scripts, and optimising never pays."""
    flags = [*QUIET, "--disable-gpu", "--js-flags=--no-turbofan --no-maglev"]
    with sync_playwright() as playwright:
        context = playwright.chromium.launch_persistent_context(folder, executable_path=program, args=flags)
        yield context
        context.close()


@contextmanager
def server(*arguments, cwd=ROOT, env=None, python=PYTHON):
    """Runs `python -m ARGUMENTS --port N` on loopback and yields its address, process and log."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.NamedTemporaryFile("w+") as log:
        command = [python, "-m", *map(str, arguments), "--port", str(port)]
        process = subprocess.Popen(command, cwd=cwd, env=os.environ | (env or {}), stdout=log, stderr=log)
        try:
            for _ in range(600):
                with socket.socket() as probe:
                    if process.poll() is not None or probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            assert process.poll() is None, Path(log.name).read_text()
            yield Server(port, process, Path(log.name))
        finally:
            process.terminate()
            process.wait()


class Server:
    def __init__(self, port, process, log):
        self.port, self.url, self.process, self.log = port, f"http://localhost:{port}", process, log


def panel_serve(app="app.py", **options):
    return server("panel", "serve", app, "--address", "localhost", **options)


class Visitor:
    """One browser tab. `faults` collects console errors and requests to other hosts."""

    def __init__(self, browser, url, width=1280, height=800, context=None, **options):
        """In a browser profile of its own, unless it is given the `context` of one whose cache is warm."""
        self.context, self._is_own = context or browser.new_context(**options), context is None
        self.page, self.faults = self.context.new_page(), []
        self.page.set_viewport_size({"width": width, "height": height})
        self.page.set_default_timeout(PATIENCE)
        self.page.on("pageerror", lambda error: self.faults.append(f"{error}\n{error.stack}"))
        self.page.on(
            "console", lambda line: line.type == "error" and self.faults.append(f"{line.text} {line.location['url']}")
        )
        self.page.on("request", self._note_other_hosts)
        self.page.goto(url)

    def _note_other_hosts(self, request):
        if request.url.startswith("http") and "//localhost:" not in request.url:
            self.faults.append(f"request to {request.url}")

    @property
    def caption(self):
        return self.page.locator(".caption").first

    @property
    def error(self):
        return self.page.locator(".error")

    def sees(self, text):
        expect(self.caption).to_contain_text(text)

    def field(self, label):
        name = self.page.locator("label").get_by_text(label, exact=True)
        return self.page.locator(".bk-input-group").filter(has=name).filter(visible=True).first

    def choose(self, label, option):
        self.field(label).locator("select").select_option(label=option)

    def type(self, label, text):
        entry = self.field(label).locator("input")
        entry.fill(text)
        entry.press("Enter")

    def add(self, label, option):
        field = self.field(label)
        field.locator("input").click()
        field.locator(".choices__item--choice").get_by_text(option, exact=True).click()
        self.page.keyboard.press("Escape")

    def remove(self, label, option):
        self.field(label).locator(f'.choices__list--multiple [data-value="{option}"] button').click()

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).filter(visible=True).first.click()

    def unfold(self, title):
        """Opens a section, and first the group that it is in."""

        def header(text):
            return self.page.locator(".card-header").filter(has=self.page.get_by_text(text, exact=True), visible=True)

        if title in _GROUPS and not header(title).count():
            header(_GROUPS[title]).click()
        header(title).click()

    def open_map(self):
        self.press("Set the roles of the columns")
        expect(self.page.locator(".outcome").filter(visible=True).first).to_be_visible()

    def give(self, column, role):
        """Chooses a role in the open map, and waits until the page has taken it as stated."""
        self.choose(f"Role of {column}", role)
        expect(self.row_of(column).locator(".sort")).to_have_text("Stated")

    def row_of(self, column):
        return self.page.locator(".column").filter(has=self.page.get_by_text(f"Role of {column}", exact=True))

    def upload(self, *paths):
        self.page.locator("input[type=file]").first.set_input_files(paths)
        expect(self.page.locator(".heading").first).to_have_text(
            Path(paths[0]).name if len(paths) == 1 else f"{len(paths)} files"
        )

    def download(self, label):
        if label.removeprefix("Download ") in TABLE_FORMATS.values():
            self.press("Download")
        with self.page.expect_download() as event:
            self.press(label)
        return Path(event.value.path())

    def screenshot(self, path):
        self.page.wait_for_timeout(900)
        self.page.screenshot(path=path)

    def close(self):
        (self.context if self._is_own else self.page).close()

    def marks(self, glyph):
        """The data of one kind of glyph, such as Scatter or Quad, in each panel."""
        return self.page.evaluate(_MARKS, glyph)

    def pixel_of(self, panel, x, y):
        """Once the plot stands still: it takes a new size a moment after a warning comes or goes."""
        before, now = None, self.page.evaluate(_PIXEL, [panel, x, y])
        while now != before:
            self.page.wait_for_timeout(900)
            before, now = now, self.page.evaluate(_PIXEL, [panel, x, y])
        return now


_PANELS = """
const panels = [...Bokeh.index.all_views()].filter((view) => view.model.type == "Plot" && view.el.isConnected)
const corner = (view) => view.el.getBoundingClientRect()
const place = (view) => [corner(view.parent).left, corner(view).top, corner(view).left]
panels.sort((a, b) => place(a).map((pixels, index) => pixels - place(b)[index]).find(Boolean) ?? 0)
"""
_MARKS = f"""(glyph) => {{ {_PANELS}
return panels.map((view) => {{
  const data = view.model.renderers.find((each) => each.glyph.type == glyph)?.data_source.data ?? {{y: []}}
  const entries = data instanceof Map ? [...data] : Object.entries(data)
  return Object.fromEntries(entries.map(([name, values]) => [name, Array.from(values)]))
}}) }}"""
_PIXEL = f"""([panel, x, y]) => {{ {_PANELS}
const view = panels[panel], box = view.canvas_view.el.getBoundingClientRect()
return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)] }}"""
