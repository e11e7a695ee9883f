"""Where things stand in a notebook's cell, on a tablet, and on a laptop."""

import pytest
from playwright.sync_api import expect

from tests.browser import lab

_PLOT_BOX = """() => {
  const views = [...Bokeh.index.all_views()].filter((view) => view.frame && view.el.isConnected)
  const boxes = views.map((view) => view.el.getBoundingClientRect())
  return [Math.min(...boxes.map((box) => box.left)), Math.max(...boxes.map((box) => box.right))]
}"""


def headings(visitor):
    return visitor.page.locator(".sections")


def the_plot_has_four_fifths_of(visitor, box):
    visitor.pixel_of(0, 0, 0)  # which waits until it stands still
    left, right = visitor.page.evaluate(_PLOT_BOX)
    assert right - left >= 0.8 * box["width"]
    assert box["x"] <= left and right <= box["x"] + box["width"]


def the_main_controls_are_one_click_away(visitor):
    for heading, label in {"Layout": "X axis", "Filters": "Keep method", "Criterion": "Show"}.items():
        expect(visitor.field(label)).to_be_hidden()
        visitor.press(heading)
        expect(visitor.field(label)).to_be_in_viewport(ratio=1)
    visitor.choose("Show", "RMSE")
    visitor.sees("RMSE")


def a_point_opens_in_sight(visitor, click):
    page, points = visitor.page, visitor.marks("Scatter")[0]
    for number in (0, 1):  # the second time, the panel has been made already
        click(*visitor.pixel_of(0, points["x"][number], points["y"][number]))
        expect(page.locator(".scenario")).to_be_in_viewport(ratio=1)
        expect(page.locator(".tabulator-row").first).to_be_attached()
        expect(page.locator("[tabindex='-1']").filter(has=page.locator(".scenario")).last).to_be_focused()
        page.keyboard.press("Tab")
        expect(page.get_by_role("button", name="Close", exact=True)).to_be_focused()
        page.keyboard.press("Escape" if number else "Enter")
        expect(page.locator(".scenario")).to_be_hidden()
        expect(page.locator(".bk-Canvas").first).to_be_in_viewport(ratio=0.9)


@pytest.mark.parametrize(("width", "height"), [(768, 1024), (1180, 820)], ids=["upright", "sideways"])
def test_a_tablet(app, visit, width, height):
    visitor = visit(f"{app.url}/app", in_other_browser=True, width=width, height=height, has_touch=True, is_mobile=True)
    page = visitor.page
    visitor.sees("Coverage")
    assert page.evaluate("[innerWidth, document.documentElement.scrollWidth]") == [width, width]
    expect(page.get_by_text("Open your results file")).to_be_in_viewport(ratio=1)
    the_plot_has_four_fifths_of(visitor, {"x": 0, "width": width})
    assert min(each.bounding_box()["height"] for each in headings(visitor).locator("button").all()) >= 40
    the_main_controls_are_one_click_away(visitor)
    a_point_opens_in_sight(visitor, page.touchscreen.tap)


def test_a_laptop_keeps_its_sidebar_until_the_window_shrinks(app, visit):
    visitor = visit(f"{app.url}/app", width=1280, height=720)
    page = visitor.page
    visitor.sees("Coverage")

    def has_its_sidebar():
        for label in ("Or try an example", "Show", "X axis"):
            expect(visitor.field(label)).to_be_in_viewport()
            box = visitor.field(label).bounding_box()
            assert box["x"] + box["width"] < visitor.caption.bounding_box()["x"]

    has_its_sidebar()
    expect(headings(visitor)).to_have_count(0)
    page.set_viewport_size({"width": 900, "height": 720})
    expect(headings(visitor)).to_be_visible()
    the_plot_has_four_fifths_of(visitor, {"x": 0, "width": 900})
    the_keyboard_reaches_a_section(visitor)
    page.set_viewport_size({"width": 1280, "height": 720})
    expect(headings(visitor)).to_be_hidden()
    has_its_sidebar()


def the_keyboard_reaches_a_section(visitor):
    page, layout = visitor.page, headings(visitor).get_by_role("button", name="Layout")
    headings(visitor).get_by_role("button", name="Criterion").focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(visitor.field("X axis")).to_be_visible()
    expect(layout).to_be_focused()
    expect(layout).to_have_css("outline-style", "solid")
    for _ in ("Filters", "Refine the figure", "Save and share", "Plot"):
        page.keyboard.press("Tab")
    expect(visitor.field("Plot").locator("select")).to_be_focused()


def test_a_cell_of_jupyterlab(visit, tmp_path):
    again = "simdash.explore(dashboard.summary, settings=dashboard.settings).plot"
    with lab.server(tmp_path) as running:
        book = lab.Notebook(running, visit, "narrow", lab.EXPLORE, again)
        visitor, page = book.visitor, book.page
        page.set_viewport_size({"width": 1280, "height": 720})
        book.run(0)
        expect(visitor.field("Show")).to_be_visible()
        expect(page.get_by_text("Open your results file")).to_have_count(0)
        the_plot_has_four_fifths_of(visitor, book.cell(0).locator(".jp-OutputArea-output").last.bounding_box())
        the_main_controls_are_one_click_away(visitor)
        page.locator(".bk-Canvas").first.scroll_into_view_if_needed()
        a_point_opens_in_sight(visitor, page.mouse.click)
        book.run(1)
        book.show(1)
        expect(book.cell(1).locator(".caption")).to_contain_text("RMSE")
        book.close()
