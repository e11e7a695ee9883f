"""Several visitors, and impatient ones."""

import pandas as pd
from playwright.sync_api import expect


def test_three_visitors_at_once(app, visit, visitor, tmp_path):
    others = [visit(f"{app.url}/app") for _ in range(2)]
    another_criterion_keeps_the_figures_and_twenty_fast_clicks_end_on_the_last(others[0])
    one_visitors_bootstrap_does_not_hold_up_another(visitor, others[1])
    each_sees_only_their_own_data([visitor, *others], tmp_path)


def each_sees_only_their_own_data(visitors, tmp_path):
    for number, visitor in enumerate(visitors):
        (folder := tmp_path / str(number)).mkdir()
        # Files of one name and one shape, which a cache keyed on either would confuse.
        pd.DataFrame({"method": f"own{number}", "estimate": [number, number + 0.5, number + 1]}).to_csv(
            folder / "r.csv", index=False
        )
        visitor.page.locator("input[type=file]").set_input_files(folder / "r.csv")
    for visitor in visitors:
        visitor.sees("3 replicates per cell")
        visitor.choose("Show", "Mean estimate")
    for number, visitor in enumerate(visitors):
        visitor.sees("Mean estimate")
        assert visitor.marks("Scatter")[0]["y"] == [number + 0.5]


def another_criterion_keeps_the_figures_and_twenty_fast_clicks_end_on_the_last(visitor):
    visitor.sees("Coverage")
    identities = "() => [...Bokeh.documents[0].all_models].filter((m) => m.type == 'Plot').map((m) => m.id).sort()"
    before = visitor.page.evaluate(identities)
    visitor.choose("Show", "Bias")
    visitor.sees("Bias;")
    assert len(before) == 6
    assert visitor.page.evaluate(identities) == before
    assert max(abs(y) for panel in visitor.marks("Scatter") for y in panel["y"]) < 0.05

    visitor.field("Show").locator("select").evaluate(
        """async (select) => {
          const labels = [...Array(5)].flatMap(() => ["Bias", "RMSE", "Coverage", "MSE"])
          for (const label of labels.with(19, "Interval width")) {
            select.value = label
            select.dispatchEvent(new Event("change"))
            await new Promise((resolve) => setTimeout(resolve, 30))
          }
        }"""
    )
    visitor.sees("Interval width")
    visitor.page.wait_for_timeout(2000)
    visitor.sees("Interval width")
    expect(visitor.field("Show").locator("select")).to_have_value("Interval width")


def one_visitors_bootstrap_does_not_hold_up_another(visitor, other):
    other.sees("Coverage")
    visitor.unfold("Statistical options")
    visitor.choose("Monte Carlo SEs", "Bootstrap")
    visitor.type("Resamples", "1000000")
    expect(visitor.page.get_by_text("Resampling")).to_be_visible()
    other.choose("Show", "RMSE")
    other.sees("RMSE")
    visitor.press("Cancel")
    expect(visitor.page.get_by_text("Resampling")).to_be_hidden()
    visitor.sees("Coverage")
