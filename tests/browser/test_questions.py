"""The tabs that judge a study."""

import pandas as pd
from playwright.sync_api import expect

from tests.browser.driver import ROOT


def test_the_tabs(visitor):
    the_planner(visitor)
    comparing(visitor)
    the_top_factors_become_the_layout(visitor)
    a_finding_opens_its_cell(visitor)


def a_finding_opens_its_cell(visitor):
    visitor.upload(path := ROOT / "tests" / "parity" / "studies" / "failures.csv")
    failed = pd.read_csv(path).query("method == 'half' and estimand == 'slope'")["se"].isna().sum()
    visitor.press("Checks")
    expect(visitor.page.get_by_text(f"{failed} replicates failed in 2 of 2 scenarios").first).to_be_visible()
    expect(visitor.page.get_by_text("Not checked for a true value that varies")).to_be_visible()
    expect(visitor.page.locator(".tabulator-col-title").get_by_text("Fall back")).to_be_attached()
    visitor.press("Open the cell")
    expect(visitor.page.locator(".scenario")).to_contain_text("estimand = ")


def the_planner(visitor):
    visitor.press("Checks")
    visitor.press("Replicates")
    visitor.type("MCSE wanted", "0.01")
    expect(visitor.page.get_by_text("The most needed is 2,")).to_be_visible()
    expect(visitor.page.get_by_text("bootstrap MCSE")).to_be_visible()
    top_up = pd.read_csv(visitor.download("Download top_up.csv"))
    assert top_up.needed.is_monotonic_decreasing
    assert 2400 < top_up.needed[0] <= 2500
    assert (top_up.tau > 0).all()
    visitor.type("A rate near", "0.5")
    expect(visitor.page.get_by_text("needs 10,000 replicates")).to_be_visible()
    visitor.choose("Goal", "Tell two methods apart")
    expect(visitor.page.get_by_text("80% chance to detect")).to_be_visible()


def comparing(visitor):
    visitor.choose("Show", "Rejection rate")
    visitor.press("Compare")
    visitor.sees("the best of all methods is the nearest to 0.05 under the null")
    visitor.sees("rests on a Type I error that is too high")
    visitor.choose("Compared with", "Hartung-Knapp")
    expect(visitor.page.locator(".caption").nth(1)).to_contain_text("Rejection rate minus Hartung-Knapp")
    power = pd.read_csv(visitor.download("Download power.csv")).query("method == 'Common effect' and tau == 0.3")
    assert power.inflated.all()
    assert (power.size_adjusted < power.power).all()
    visitor.choose("Along", "studies")
    expect(visitor.page.locator(".tabulator-cell").get_by_text("not reached").first).to_be_attached()


def the_top_factors_become_the_layout(visitor):
    visitor.choose("Show", "Interval width")
    visitor.press("Factors")
    visitor.sees("Type II sums of squares")
    visitor.choose("Outcome", "Log")
    expect(visitor.page.locator(".caption").nth(2)).to_contain_text("Regression of log(Interval width)")
    visitor.choose("Outcome", "Logit")
    expect(visitor.page.get_by_text("A logit needs values between 0 and 1")).to_be_visible()
    visitor.press("Plot by the top factors")
    visitor.sees("Interval width; bars")
    expect(visitor.field("X axis").locator("select")).to_have_value("studies")
