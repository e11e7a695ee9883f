"""Real JupyterLab, offline. Whatever is done to a notebook ends in working output, or a line on what to run."""

import io
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.browser import driver
from tests.browser.lab import EXPLORE, KERNEL_PATIENCE, Notebook, server, write

PLOT = 'import simdash\nsimdash.load(simdash.example("welch", replicates=50), true="mean_diff").plot("width")'


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    with server(tmp_path_factory.mktemp("lab")) as running:
        yield running


def exported(path, *flags):
    subprocess.run([sys.executable, "-m", "nbconvert", "--to", "html", *flags, path], check=True, capture_output=True)
    return path.with_suffix(".html").as_uri()


def test_a_dashboard_a_summary_and_a_plot(lab, visit):
    cells = ['print("keys:", dashboard.summary.criteria[-2:])\ndashboard.summary', 'dashboard.summary.plot("width")']
    book = Notebook(lab, visit, "main", EXPLORE, *cells)
    visitor, page = book.visitor, book.page
    book.run(0)
    book.works(0, "Coverage")
    assert min(visitor.marks("Scatter")[0]["y"]) > 0.8
    assert np.median(Image.open(io.BytesIO(page.locator(".simdash-output").screenshot())).convert("L")) < 40

    visitor.upload(driver.ROOT / "assets" / "welch_results.csv")
    visitor.sees("100 replicates per cell")
    visitor.press("Table")
    expect(page.locator(".tabulator-col-title").get_by_text("Student")).to_be_visible()
    visitor.unfold("Statistical options")
    visitor.add("Also average these columns", "se")
    expect(visitor.field("Show").locator("option").get_by_text("Mean of se")).to_be_attached()
    book.run(1)
    expect(book.cell(1)).to_contain_text("keys: ['failure_rate', 'mean:se']")
    expect(book.cell(1).locator("th").get_by_text("Coverage")).to_be_visible()
    book.run(2)
    expect(page.locator(".caption").last).to_contain_text("Interval width")
    book.do("docmanager:save")
    assert book.path.stat().st_size < 1_000_000
    book.close()


def test_running_again_reloading_clearing_and_restarting(lab, visit):
    book = Notebook(lab, visit, "again", EXPLORE, PLOT)
    for number in (0, 1, 0):
        book.run(number)
    book.works(0, "Coverage")
    book.reload()
    expect(book.cell(1).locator(".caption")).to_contain_text("Interval width")
    expect(book.cell(0).locator(".kernel-advice")).to_contain_text("un this cell again")
    book.run(0)
    book.works(0, "Coverage")

    book.restart()
    book.cell(0).locator(".simdash-output").click(position={"x": 600, "y": 300}, force=True)
    expect(book.cell(0).locator(".kernel-advice")).to_contain_text("run this cell again")
    book.run(0)
    book.works(0, "Coverage")

    book.do("notebook:clear-all-cell-outputs")
    book.reload()
    book.run(1)
    expect(book.cell(1).locator(".caption")).to_contain_text("Interval width")
    book.do("docmanager:save")
    book.close()
    book.forgive("Cannot send", "Comm", "comm")  # what JupyterLab says of a dashboard whose kernel has gone

    page = visit(exported(book.path))
    expect(page.page.locator(".simdash-advice")).to_contain_text("export again")
    page.faults[:] = [fault for fault in page.faults if "cdnjs" not in fault]  # the export's own MathJax and RequireJS


def test_two_dashboards_two_notebooks_and_the_users_own_app(lab, visit):
    own_app = "import panel as pn\nlast = lambda summary: f'Last: {summary.criteria[-1]}'\n"
    own_app += "pn.Column(pn.bind(last, dashboard.param.summary), dashboard)"
    book = Notebook(lab, visit, "first", EXPLORE, EXPLORE.replace("dashboard", "other"))
    book.run(0)
    book.run(1)
    book.works(0, "Coverage")
    book.works(1, "Empirical SE")
    expect(book.cell(0).locator(".caption")).to_contain_text("Coverage")

    write(lab.home / "second.ipynb", [EXPLORE.removesuffix("dashboard"), own_app])
    book.do("docmanager:open", path="second.ipynb")
    book.page.evaluate("() => jupyterapp.shell.currentWidget.sessionContext.ready")
    book.run(0)
    book.run(1)
    book.works(1, "Coverage")
    book.visitor.unfold("Statistical options")
    book.visitor.add("Also average these columns", "se")
    expect(book.cell(1).get_by_text("Last: mean:se")).to_be_visible()
    book.do("docmanager:open", path="first.ipynb")
    book.works(0, "Bias")

    # An output that is cleared while it waits for the kernel has nobody left to tell.
    book.page.mouse.move(1, 1)
    book.restart()
    book.cell(0).locator(".caption").hover()
    book.do("notebook:clear-all-cell-outputs")
    book.page.wait_for_timeout(KERNEL_PATIENCE + 500)
    book.close()
    book.forgive("markdown.css", "loading.css", "/theme/")  # the user's own pane follows the user's own settings


@pytest.mark.parametrize("is_first", [True, False])
def test_beside_the_users_own_extensions(lab, visit, is_first):
    theirs = "import holoviews as hv, panel as pn\npn.extension()\nhv.extension('bokeh')"
    cells = [theirs, EXPLORE, PLOT] if is_first else [EXPLORE, theirs, PLOT]
    book = Notebook(lab, visit, f"beside{is_first}", *cells, "print('inline:', pn.config.inline)")
    for number in range(4):
        book.run(number)
    book.works(cells.index(EXPLORE), "Coverage")
    expect(book.cell(3)).to_contain_text("inline: False")
    book.reload()
    expect(book.cell(2).locator(".caption")).to_contain_text("Interval width")
    book.close()
    book.forgive("cdn.")  # which those extensions ask for


def test_a_notebook_that_runs_without_a_server_exports_with_its_plots(visit, tmp_path):
    hostile = PLOT.replace('"width"', '"bias", title="</script><b>"')
    page = visit(exported(write(tmp_path / "batch.ipynb", [PLOT, hostile]), "--execute"))
    expect(page.page.locator(".caption")).to_have_count(2)
    expect(page.page.get_by_text("</script><b>", exact=True).last).to_be_visible()
    assert (tmp_path / "batch.html").read_text().count("loadScripts(") == 2  # defined and called, in one cell
    page.faults[:] = [fault for fault in page.faults if "cdnjs" not in fault]
