import pandas as pd
from playwright.sync_api import expect

import simdash


def opened(visitor):
    return visitor.page.locator(".scenario")


def test_each_way_to_a_scenario(visitor, tmp_path):
    a_click_on_an_averaged_point_lists_its_scenarios(visitor)
    the_table_sorts_by_number_and_the_keyboard_opens_its_first_row(visitor)
    visitor.press("Close")
    visitor.press("Plot")
    a_click_on_a_heat_map_cell_opens_it(visitor, tmp_path)


def a_click_on_an_averaged_point_lists_its_scenarios(visitor):
    visitor.page.wait_for_timeout(1500)  # for the plot to take its final size
    points = visitor.marks("Scatter")[5]
    visitor.page.mouse.click(*visitor.pixel_of(5, points["x"][3], points["y"][3]))
    expect(opened(visitor)).to_have_text("2 scenarios with studies = 6, tau = 0.3, sizes = one large")
    visitor.page.get_by_role("button", name="Open", exact=True).last.click()
    expect(opened(visitor)).to_have_text("studies = 6, tau = 0.3, sizes = one large, effect = 0.2")
    expect(visitor.page.locator(".caption").last).to_contain_text("95% intervals ranked by |error| / SE")
    extremes = pd.read_csv(visitor.download("Download these"))
    assert extremes[["studies", "tau", "sizes", "effect"]].drop_duplicates().to_numpy().tolist() == [
        [6, 0.3, "one large", 0.2]
    ]
    visitor.choose("Replicates", "Distribution")
    expect(visitor.page.locator(".caption").last).to_contain_text("Histograms of the estimates")
    visitor.press("Close")
    expect(opened(visitor)).to_be_hidden()


def a_click_on_a_heat_map_cell_opens_it(visitor, tmp_path):
    data = simdash.example("welch", replicates=50)
    data.assign(seed=data.replicate * 7919).to_csv(tmp_path / "welch.csv", index=False)
    visitor.upload(tmp_path / "welch.csv")
    visitor.choose("Plot", "Heat map")
    visitor.sees("tiles give")
    visitor.page.wait_for_timeout(1000)
    visitor.page.mouse.click(*visitor.pixel_of(1, 2.2, 0.9))
    expect(opened(visitor)).to_have_text("n2 = 70, mean_diff = 1")
    expect(visitor.page.locator(".tabulator-col-title").get_by_text("seed", exact=True)).to_be_attached()


def the_table_sorts_by_number_and_the_keyboard_opens_its_first_row(visitor):
    visitor.choose("Show", "Bias")
    visitor.press("Table")
    title = visitor.page.locator(".tabulator-col-title").get_by_text("Common effect")
    expect(title).to_be_visible()
    expect(visitor.page.locator(".tabulator-row").first).to_be_visible()
    title.click()
    expect(visitor.page.get_by_role("button", name="Undo the sorting")).to_be_visible()
    visitor.page.wait_for_timeout(500)
    cells = visitor.page.locator('.tabulator-cell[tabulator-field="c4"]').all_inner_texts()
    values = [float(cell.split()[0]) for cell in cells]
    assert min(values) < 0
    assert values == sorted(values)

    visitor.page.get_by_role("button", name="Download", exact=True).focus()
    first = visitor.page.get_by_role("button", name="Open", exact=True).first
    for _ in range(25):
        if first.evaluate("(button) => button.matches(':focus')"):
            break
        visitor.page.keyboard.press("Tab")
    visitor.page.keyboard.press("Enter")
    expect(opened(visitor)).to_have_text("studies = 10, tau = 0.3, sizes = one large, effect = 0.2")
