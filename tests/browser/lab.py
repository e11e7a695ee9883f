"""Starts JupyterLab and drives a notebook in it."""

from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect

from tests.browser import driver

EXPLORE = 'import simdash\ndashboard = simdash.explore(simdash.example("welch", replicates=50))\ndashboard'


@contextmanager
def server(home):
    """Under a dark theme, and below a prefix as on a hub."""
    options = ["--no-browser", "--allow-root", "--ip=localhost", "--IdentityProvider.token=test"]
    options += ["--LabApp.news_url=None", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    options += ["--LabApp.extension_manager=readonly", "--LabApp.expose_app_in_browser=True"]
    options += ["--ServerApp.base_url=/someone/"]
    folders = {f"JUPYTER_{name}_DIR": str(home / name) for name in ("CONFIG", "DATA", "RUNTIME")}
    (settings := home / "CONFIG/lab/user-settings/@jupyterlab/apputils-extension").mkdir(parents=True)
    (settings / "themes.jupyterlab-settings").write_text('{"theme": "JupyterLab Dark"}')
    with driver.server("jupyterlab", *options, cwd=home, env=folders) as running:
        running.home = home
        yield running


class Notebook:
    def __init__(self, lab, visit, name, *cells):
        self.lab, self.path = lab, write(lab.home / f"{name}.ipynb", cells)
        self.visitor = visit(
            f"{lab.url}/someone/lab/workspaces/{name}/tree/{name}.ipynb?token=test", width=1600, height=1900
        )
        self.page = self.visitor.page
        self.wait()

    def wait(self):
        expect(self.page.get_by_text("| Idle")).to_be_visible()

    def cell(self, number):
        return self.page.locator(".jp-Cell").filter(visible=True).nth(number)

    def show(self, number):
        self.page.evaluate("(n) => jupyterapp.shell.currentWidget.content.scrollToItem(n)", number)

    def run(self, number):
        self.page.evaluate("(n) => { jupyterapp.shell.currentWidget.content.activeCellIndex = n }", number)
        self.do("notebook:run-cell")

    def rewrite(self, number, source):
        script = (
            "([n, source]) => jupyterapp.shell.currentWidget.content.widgets[n].model.sharedModel.setSource(source)"
        )
        self.page.evaluate(script, [number, source])

    def run_as_in_colab(self, source):
        """Gives the frame of the result."""
        earlier = self.page.locator("iframe.colab").count()
        self.page.evaluate(Path(__file__).with_name("colab.js").read_text(), source)
        return self.page.locator("iframe.colab").nth(earlier).content_frame

    def do(self, command, **arguments):
        self.page.evaluate(
            "async ([name, given]) => { await jupyterapp.commands.execute(name, given) }", [command, arguments]
        )

    def reload(self):
        self.do("docmanager:save")
        self.page.reload()
        self.wait()

    def restart(self):
        self.page.evaluate("() => jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
        self.wait()
        self.page.wait_for_timeout(4000)  # an output asks the kernel no more often than this

    def works(self, number, criterion):
        """The dashboard in this cell answers a choice."""
        self.works_in(self.cell(number), criterion)

    def works_in(self, cell, criterion):
        expect(cell.locator(".caption")).to_be_visible()
        cell.locator('.bk-input-group:has(label:text-is("Show")) select').select_option(label=criterion)
        expect(cell.locator(".caption")).to_contain_text(f"{criterion}; bars are")
        expect(cell.locator(".kernel-advice")).to_be_hidden()

    def forgive(self, *words):
        self.visitor.faults[:] = [fault for fault in self.visitor.faults if not any(word in fault for word in words)]

    def close(self):
        self.page.evaluate("() => jupyterapp.serviceManager.sessions.shutdownAll()")
        self.page.goto("about:blank")
        self.forgive("debugger state")  # JupyterLab's own, when a kernel goes


def write(path, cells):
    import nbformat  # it takes seconds, which the quick tests should not pay

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    notebook.metadata["kernelspec"] = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, path)
    return path
