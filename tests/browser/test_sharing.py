"""Links, saved views, figures and the report."""

import shutil

from playwright.sync_api import expect

from tests.browser import driver

SAMPLE = driver.ROOT / "assets" / "welch_results.csv"


def test_a_link_a_saved_view_a_figure_and_a_report(visitor, visit, tmp_path):
    view, report = downloads(visitor, tmp_path)
    caption = visitor.caption.inner_text()
    visitor.choose("Plot", "Line")
    visitor.choose("Show", "Bias")
    visitor.sees("Bias; bars")
    visitor.page.locator("input[type=file]").last.set_input_files(view)
    visitor.sees(caption)
    the_url_brings_back_the_view(visitor, visit)
    the_report_works_offline(visit, report)


def the_url_brings_back_the_view(visitor, visit):
    visitor.choose("Or try an example", "Student's and Welch's t-tests")
    visitor.sees("1,000 replicates per cell.")
    visitor.choose("Show", "RMSE")
    visitor.page.wait_for_url(lambda url: "rmse" in url)
    visitor.choose("Plot", "Box")
    visitor.sees("RMSE; each box")
    visitor.page.wait_for_url(lambda url: "box" in url)
    visitor.page.go_back()
    visitor.sees("RMSE; bars")
    visitor.page.go_forward()
    visitor.sees("RMSE; each box")
    other = visit(visitor.page.url)
    other.sees(visitor.caption.inner_text())
    assert other.marks("VBar")[0]["top"] == visitor.marks("VBar")[0]["top"]


def downloads(visitor, tmp_path):
    visitor.choose("Plot", "Heat map")
    visitor.unfold("Titles and legend")
    visitor.type("Title", "β </script><b>")
    expect(visitor.page.get_by_text("β </script><b>")).to_be_visible()
    visitor.unfold("Save and share")
    visitor.press("Pin this plot")
    expect(visitor.page.get_by_text("1 view pinned")).to_be_visible()
    visitor.page.get_by_text("Show the code").click()
    expect(visitor.page.locator(".code")).to_contain_text('kind="heatmap"')
    visitor.choose("Figure format", "SVG")
    assert "β &lt;/script&gt;" in visitor.download("Download the figure").read_text(encoding="utf-8")
    shutil.copy(visitor.download("Download this view"), view := tmp_path / "view.json")
    shutil.copy(visitor.download("Download the report"), report := tmp_path / "report.html")
    return view, report


def the_report_works_offline(visit, report):
    reader = visit("about:blank", in_other_browser=True, offline=True)
    requests = []
    reader.page.on("request", lambda request: requests.append(request.url))
    reader.page.goto(report.as_uri())
    expect(reader.page.locator("figure").first).to_contain_text("β </script><b>")
    reader.page.wait_for_function("() => Bokeh.documents.length == 2 && Bokeh.documents.every((each) => each.is_idle)")
    reader.page.locator("#figure-1").scroll_into_view_if_needed()
    reader.page.mouse.move(*reader.pixel_of(0, 0, 0))
    expect(reader.page.locator(".bk-tooltip-content").filter(visible=True).first).to_contain_text("Coverage: ")
    assert requests == [report.as_uri()]


def test_a_link_names_a_served_file_and_nothing_else(visit, tmp_path):
    (folder := tmp_path / "served").mkdir()
    shutil.copy(SAMPLE, folder / "in.csv")
    shutil.copy(SAMPLE, tmp_path / "out.csv")
    with driver.server("simdash", "serve", folder, "--no-browser") as server:
        visitor = visit(server.url)
        visitor.choose("Or a file on the server", "in.csv")
        visitor.page.wait_for_url(lambda url: "in.csv" in url)
        link = visitor.page.url
        visitor.page.reload()
        visitor.sees("100 replicates per cell")
        (folder / "in.csv").write_text(
            "".join(line for line in SAMPLE.read_text().splitlines(True) if ",Welch," not in line)
        )
        visitor.press("Read it again")
        expect(visitor.page.get_by_text("800 rows")).to_be_visible()
        visitor.page.goto(link.replace("in.csv", "..%2Fout.csv"))
        expect(visitor.error).to_contain_text("../out.csv")
        visitor.sees("1,000 replicates per cell")
        visitor.page.goto("about:blank")
