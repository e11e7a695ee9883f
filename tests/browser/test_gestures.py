"""Exploring on the plot itself, by pointer and by keyboard, and the way from the overview to a plot."""

from urllib.parse import unquote_plus

from playwright.sync_api import expect

from tests.browser import driver


def entry(visitor, name):
    return visitor.page.locator(".legend").get_by_role("button", name=name)


def panels(visitor):
    return visitor.page.locator("[data-panel]")


def colors(visitor):
    return {color for panel in visitor.marks("Scatter") for color in panel["color"]}


def test_exploring(visitor, tmp_path):
    # The gestures come after the first plot, and the chief finding after them.
    expect(visitor.page.locator(".headline")).to_contain_text("coverage is too low")
    the_legend_hides_isolates_and_brings_out(visitor)
    strips_drags_keys_and_undo(visitor)
    visitor.press("Show all")
    expect(panels(visitor)).to_have_count(6)
    from_the_chief_finding_to_its_plot_and_a_head_to_head(visitor)
    the_plot_fills_the_window_and_a_true_value_is_typed_where_it_is_asked_for(visitor, tmp_path)


def the_legend_hides_isolates_and_brings_out(visitor):
    page, usual = visitor.page, colors(visitor)
    entry(visitor, "Hartung-Knapp").hover()
    assert colors(visitor) == {"#009e73", "#0072b226", "#e69f0026"}
    last = visitor.marks("Scatter")[5]
    page.mouse.move(*visitor.pixel_of(5, last["x"][0], last["y"][0]))
    assert colors(visitor) == {"#0072b2", "#009e7326", "#e69f0026"}
    page.mouse.move(5, 5)
    assert colors(visitor) == usual

    entry(visitor, "Common effect").click()
    visitor.sees("only method = DerSimonian-Laird or Hartung-Knapp")
    expect(entry(visitor, "Common effect")).to_have_attribute("aria-pressed", "false")
    page.wait_for_url(lambda url: '"where":[["method"' in unquote_plus(url))
    entry(visitor, "Common effect").click(modifiers=["Shift"])
    visitor.sees("only method = Common effect")
    entry(visitor, "Hartung-Knapp").press("Enter")
    visitor.sees("only method = Common effect or Hartung-Knapp")
    expect(entry(visitor, "Hartung-Knapp")).to_be_focused()
    visitor.press("method = Common effect or Hartung-Knapp ×")
    expect(visitor.caption).not_to_contain_text("only")


def strips_drags_keys_and_undo(visitor):
    page = visitor.page
    box = panels(visitor).nth(1).bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + 12)
    visitor.sees("only tau = 0.15")
    expect(panels(visitor)).to_have_count(2)
    page.keyboard.press("Control+z")
    expect(panels(visitor)).to_have_count(6)
    visitor.press("Redo")
    expect(panels(visitor)).to_have_count(2)
    visitor.press("Undo")
    expect(panels(visitor)).to_have_count(6)

    page.mouse.move(*visitor.pixel_of(0, 4.5, 0.99))
    page.mouse.down()
    page.mouse.move(*visitor.pixel_of(0, 17, 0.8), steps=4)
    page.mouse.up()
    visitor.sees("only studies = 6, 10 or 15")
    expect(page.locator(".chips")).to_contain_text("values from 0.8 to 0.99")
    visitor.sees("the limits of the axis leave out")
    visitor.press("Show all")
    expect(page.locator(".chips button")).to_have_count(0)

    panels(visitor).nth(5).press("Enter")
    visitor.sees("only tau = 0.3 and sizes = one large")
    expect(panels(visitor)).to_have_count(1)
    panels(visitor).first.press("ArrowUp")
    expect(page.locator(".chips")).to_contain_text("values from")
    panels(visitor).first.press("Escape")
    expect(panels(visitor)).to_have_count(6)
    panels(visitor).first.press("r")
    visitor.sees("only sizes = equal")
    expect(panels(visitor)).to_have_count(3)
    x, _ = visitor.pixel_of(2, 10, 0.9)
    page.keyboard.down("Shift")
    page.mouse.click(x, panels(visitor).nth(2).bounding_box()["y"] + 12)
    page.keyboard.up("Shift")
    visitor.sees("only tau = 0.3 and sizes = equal")


def from_the_chief_finding_to_its_plot_and_a_head_to_head(visitor):
    page = visitor.page
    page.locator(".headline").get_by_text("Common effect: coverage is too low when tau ≥ 0.15").click()
    page.locator(".story li").first.get_by_role("button").press("Enter")
    visitor.sees("Coverage; bars")
    expect(visitor.field("X axis").locator("select")).to_have_value("tau")
    visitor.press("Overview")
    page.locator(".story tr", has_text="Hartung-Knapp").get_by_role("button").nth(3).click()
    visitor.sees("Type I error; bars")
    visitor.press("Compare")
    visitor.choose("against", "Hartung-Knapp")
    expect(page.locator(".story")).to_contain_text("Hartung-Knapp is better")
    page.locator(".story").get_by_role("button", name="Coverage").click()
    visitor.sees("Coverage minus Hartung-Knapp")


def the_plot_fills_the_window_and_a_true_value_is_typed_where_it_is_asked_for(visitor, tmp_path):
    page = visitor.page
    rows = [f"{rep},{n},{method},{(rep * 37 % 11) / 7},0.4" for n in (20, 80) for method in "AB" for rep in range(60)]
    (tmp_path / "mine.csv").write_text("\n".join(["rep,n,method,estimate,se", *rows, ""]))
    visitor.upload(tmp_path / "mine.csv")
    expect(visitor.field("Facet columns")).to_be_in_viewport()
    visitor.type("Type the true value", "0.7")
    expect(page.get_by_text("Type the true value")).to_be_hidden()
    visitor.choose("Show", "Bias")
    for height in (700, 1080):
        page.set_viewport_size({"width": 1500, "height": height})
        page.wait_for_function(
            "(hint) => Math.abs(innerHeight - hint.getBoundingClientRect().bottom - 25) < 35",
            arg=page.get_by_text("Click a mark").element_handle(),
            timeout=driver.PATIENCE,
        )
