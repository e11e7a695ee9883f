"""Real JupyterLab, offline. Whatever is done to a notebook ends in working output, or a line on what to run."""

import io
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.browser import driver
from tests.browser.lab import EXPLORE, Notebook, server, write

PLOT = 'import simdash\nsimdash.load(simdash.example("welch", replicates=50), true="mean_diff").plot("width")'
EXTENSIONS = "import holoviews as hv, panel as pn\npn.extension()\nhv.extension('bokeh')"
INLINE = "print('inline:', pn.config.inline)"
#: What a pane of the user's own asks for. It follows the user's own settings.
OWN_PANE = ("markdown.css", "loading.css", "/theme/")


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    with server(tmp_path_factory.mktemp("lab")) as running:
        yield running


def exported(path, *flags):
    subprocess.run([sys.executable, "-m", "nbconvert", "--to", "html", *flags, path], check=True, capture_output=True)
    return path.with_suffix(".html").as_uri()


def test_a_working_day(lab, visit):
    """In one notebook, because starting JupyterLab and a kernel takes longer than any of these steps."""
    keys = 'print("keys:", dashboard.summary.criteria[-2:])\ndashboard.summary'
    cells = [EXPLORE, keys, 'dashboard.summary.plot("width")', EXPLORE.replace("dashboard", "other")]
    book = Notebook(lab, visit, "main", *cells, EXTENSIONS, PLOT, INLINE)
    a_dashboard_a_summary_and_a_plot(book)
    a_second_dashboard_is_independent(book)
    a_second_notebook_has_the_users_own_app(book)
    assert book.visitor.faults == []

    book.do("docmanager:open", path="main.ipynb")
    book.run(4)
    all_is_well_beside_the_users_extensions(book, dashboard_at=3, plot_at=5)
    book.show(0)
    expect(book.cell(0).locator(".kernel-advice")).to_contain_text("un this cell again")
    book.close()
    # The reloaded output is that dashboard as first drawn, and cannot follow the one that has had an upload since.
    book.forgive("cdn.", "isn't known", *OWN_PANE)


def a_dashboard_a_summary_and_a_plot(book):
    visitor, page = book.visitor, book.page
    book.run(0)
    book.works(0, "Coverage")
    assert min(visitor.marks("Scatter")[0]["y"]) > 0.8
    assert np.median(Image.open(io.BytesIO(page.locator(".simdash-output").screenshot())).convert("L")) < 40

    visitor.press("Data")
    visitor.upload(driver.ROOT / "assets" / "welch_results.csv")
    visitor.sees("100 replicates per cell")
    visitor.press("Table")
    expect(page.locator(".tabulator-col-title").get_by_text("Student")).to_be_visible()
    visitor.press("Plot")
    visitor.open_map()
    visitor.press("Criterion")
    visitor.choose("Role of se", "Also averaged")
    expect(visitor.field("Show").locator("option").get_by_text("Mean of se")).to_be_attached()
    book.run(1)
    expect(book.cell(1)).to_contain_text("keys: ['failure_rate', 'mean:se']")
    expect(book.cell(1).locator("th").get_by_text("Coverage")).to_be_visible()
    book.run(2)
    expect(book.cell(2).locator(".caption")).to_contain_text("Interval width")
    book.do("docmanager:save")
    assert book.path.stat().st_size < 1_000_000


def a_second_dashboard_is_independent(book):
    book.run(3)
    book.works(0, "RMSE")
    book.works(3, "Empirical SE")
    expect(book.cell(0).locator(".caption")).to_contain_text("RMSE")


def a_second_notebook_has_the_users_own_app(book):
    own_app = "import panel as pn\nlast = lambda summary: f'Last: {summary.criteria[-1]}'\n"
    own_app += "pn.Column(pn.bind(last, dashboard.param.summary), dashboard)"
    write(book.lab.home / "second.ipynb", [EXPLORE.removesuffix("dashboard"), own_app])
    book.do("docmanager:open", path="second.ipynb")
    book.page.evaluate("() => jupyterapp.shell.currentWidget.sessionContext.ready")
    book.run(0)
    book.run(1)
    book.works(1, "Coverage")
    book.visitor.press("Data")
    book.visitor.open_map()
    book.visitor.choose("Role of se", "Also averaged")
    expect(book.cell(1).get_by_text("Last: mean:se")).to_be_visible()
    book.forgive(*OWN_PANE)


def all_is_well_beside_the_users_extensions(book, dashboard_at, plot_at):
    book.run(plot_at)
    book.run(plot_at + 1)
    expect(book.cell(plot_at + 1)).to_contain_text("inline: False")
    book.works(dashboard_at, "Coverage")
    book.reload()
    book.show(plot_at)
    expect(book.cell(plot_at).locator(".caption")).to_contain_text("Interval width")


def test_after_the_users_own_extensions(lab, visit):
    book = Notebook(lab, visit, "after", EXTENSIONS, EXPLORE, PLOT, INLINE)
    book.run(0)
    book.run(1)
    all_is_well_beside_the_users_extensions(book, dashboard_at=1, plot_at=2)
    book.close()
    book.forgive("cdn.")  # which those extensions ask for


def test_running_again_reloading_clearing_and_restarting(lab, visit):
    book = Notebook(lab, visit, "again", EXPLORE, PLOT)
    for number in (0, 1, 0, 0, 0):  # an output that is replaced at once is still waiting for the kernel's answer
        book.run(number)
    book.works(0, "Coverage")
    book.visitor.press("Refine the figure")
    book.cell(0).get_by_text("Style: names, colours, numbers").click()
    book.visitor.type("Call Welch", "Unequal variances")
    expect(book.cell(0).locator(".legend")).to_contain_text("Unequal variances")
    book.reload()
    expect(book.cell(1).locator(".caption")).to_contain_text("Interval width")
    the_advice_after_a_reload_keeps_a_rename(book)

    book.rewrite(0, EXPLORE)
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

    page = visit(address := exported(book.path))
    shows_only_stills(page, "Interval width")
    shows_only_stills(visit(address, in_other_browser=True, java_script_enabled=False), "Interval width")
    page.faults[:] = [fault for fault in page.faults if "cdnjs" not in fault]  # the export's own MathJax and RequireJS


def the_advice_after_a_reload_keeps_a_rename(book):
    advice = book.cell(0).locator(".kernel-advice code")
    expect(advice).to_have_text(["dashboard", "settings=dashboard.settings"])
    in_new_cell, keyword = advice.all_text_contents()
    for source in (in_new_cell, EXPLORE.replace("))", f"), {keyword})")):
        book.rewrite(0, source)
        book.run(0)
        expect(book.cell(0).locator(".legend")).to_contain_text("Unequal variances")
        book.visitor.press("Criterion")
        book.works(0, "RMSE" if source == in_new_cell else "Coverage")


def shows_only_stills(visitor, *captions):
    images = visitor.page.locator(".simdash-still img")
    expect(images).to_have_count(len(captions))
    for image, caption in zip(images.all(), captions, strict=True):
        expect(image).to_be_visible()
        assert image.get_attribute("alt").startswith(caption)
        assert np.asarray(Image.open(io.BytesIO(image.screenshot())).convert("HSV"))[..., 1].max() > 200  # marks
    expect(visitor.page.locator(".caption")).to_have_count(0)


def test_by_the_route_of_vs_code(lab, visit):
    """Panel knows VS Code by this variable, and then shows widgets, which JupyterLab draws with the same scripts."""
    as_in_vs_code = 'import os\nos.environ["VSCODE_PID"] = "1"\n'
    own_app = "import panel as pn\npn.Column(simdash.explore(simdash.example('welch', replicates=20)))"
    book = Notebook(lab, visit, "code", as_in_vs_code + EXPLORE, PLOT, own_app)
    for number in (0, 2):
        book.run(number)
        book.works(number, "Coverage")
        expect(book.cell(number).locator(".simdash-still")).to_have_count(0)
        book.cell(number).get_by_role("button", name="Data", exact=True).click()
        book.visitor.upload(driver.ROOT / "assets" / "welch_results.csv")  # which needs the kernel's messages
        book.visitor.sees("100 replicates per cell")
        book.visitor.press("Table")
        expect(book.page.locator(".tabulator-col-title").get_by_text("Student")).to_be_visible()
        book.visitor.press("Plot")
        if number == 0:
            expect(book.cell(0).locator(".simdash-widget .caption")).to_be_visible()
            book.run(1)
            expect(book.cell(1).locator(".caption")).to_contain_text("Interval width")
            book.reload()
            expect(book.cell(0).locator(".kernel-advice")).to_contain_text("settings=dashboard.settings")
            book.run(0)
            book.works(0, "RMSE")
            book.do("notebook:clear-all-cell-outputs")
    book.close()
    # A widget gets each new part at once, with Panel's links to style sheets. The reloaded one cannot follow an upload.
    book.forgive("cdn.holoviz.org", "isn't known")


def test_in_frames_of_their_own_as_in_colab(lab, visit):
    book = Notebook(lab, visit, "colab", 'import sys, types\nsys.modules["google.colab"] = types.ModuleType("colab")')
    book.run(0)
    for _ in range(2):
        expect(book.run_as_in_colab(PLOT).locator(".caption")).to_contain_text("Interval width")
    book.works_in(book.run_as_in_colab(EXPLORE), "Coverage")
    book.close()


def test_a_notebook_that_runs_without_a_server_exports_with_its_plots(visit, tmp_path):
    hostile = PLOT.replace('"width"', '"bias", title="</script><b>"')
    page = visit(exported(write(tmp_path / "batch.ipynb", [PLOT, hostile, EXPLORE]), "--execute"))
    expect(page.page.locator(".caption")).to_have_count(2)
    expect(page.page.get_by_text("</script><b>", exact=True).last).to_be_visible()
    expect(page.page.locator(".simdash-still")).to_contain_text(["still image of the first view"])
    assert (tmp_path / "batch.html").read_text().count("loadScripts(") == 2  # defined and called, in one cell
    page.faults[:] = [fault for fault in page.faults if "cdnjs" not in fault]
