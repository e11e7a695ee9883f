"""Strangers' files in the real page: a plot with no click, open questions, and the map of columns."""

import pytest
from playwright.sync_api import expect

from tests.browser.driver import ROOT
from tests.studies import unclear

INPUTS = ROOT / "tests" / "inputs"


def test_open_questions(visitor, tmp_path):
    the_provisional_plot_is_in_sight_and_one_click_confirms_all(visitor)
    an_answer_is_given_and_changed(visitor)
    one_answer_repairs_the_wide_file(visitor)
    a_flag_marks_failed_fits(visitor)
    a_file_of_unclear_layout(visitor, tmp_path)


def test_the_map(visitor):
    the_wide_file_is_repaired(visitor)
    the_sentence_opens_the_map_where_a_role_is_changed(visitor)
    a_table_of_a_nested_file_is_picked(visitor)


def answer(visitor, words):
    visitor.page.locator(".questions").get_by_role("button", name=words).click()


def plots(visitor, value):
    """Waits for a point at this height, to three decimals."""
    for _ in range(200):
        if any(y == pytest.approx(value, abs=6e-4) for panel in visitor.marks("Scatter") for y in panel["y"]):
            return
        visitor.page.wait_for_timeout(100)
    pytest.fail(f"No point is at {value}: {visitor.marks('Scatter')}")


def the_provisional_plot_is_in_sight_and_one_click_confirms_all(visitor):
    visitor.upload(INPUTS / "page" / "wide_odd_names.csv")
    visitor.sees("Provisional")
    expect(questions := visitor.page.locator(".questions")).to_contain_text("The results below are provisional")
    expect(visitor.caption).to_be_in_viewport(ratio=1)
    assert questions.bounding_box()["y"] < visitor.pixel_of(0, 0, 0.14)[1]
    answer(visitor, "Confirm all")
    expect(visitor.caption).not_to_contain_text("Provisional")
    expect(questions).to_contain_text("questions answered")


def an_answer_is_given_and_changed(visitor):
    visitor.upload(INPUTS / "assumed" / "diagnostic_as_method_and_empty_p.csv")
    answer(visitor, "Leave out 'screening.pval'")
    expect(legend := visitor.page.locator(".legend")).not_to_contain_text("screening")
    answer(visitor, "Rival methods")  # the two that are left
    answer(visitor, "did not reject")
    expect(visitor.caption).not_to_contain_text("Provisional")
    plots(visitor, 0.06)
    visitor.page.wait_for_url(lambda url: "rejected" in url)

    answer(visitor, "3 questions answered")
    visitor.page.locator(".questions").get_by_role("button", name="Change").last.click()
    answer(visitor, "fit failed")
    visitor.page.wait_for_url(lambda url: "rejected" not in url)
    expect(visitor.page.locator(".answered").last).to_contain_text("fit failed")
    plots(visitor, 1)
    expect(legend).not_to_contain_text("screening")


def one_answer_repairs_the_wide_file(visitor):
    visitor.upload(INPUTS / "page" / "wide_odd_names.csv")
    answer(visitor, "the estimates of another method")
    expect(visitor.page.locator(".legend")).to_contain_text("tsls")
    visitor.type("Type the true value", "1")
    visitor.sees("Bias;")
    visitor.choose("Show", "Coverage")
    for coverage in (0.923, 0.693, 0.960, 0.970):
        plots(visitor, coverage)
    expect(visitor.caption).not_to_contain_text("Provisional")


def a_flag_marks_failed_fits(visitor):
    visitor.upload(INPUTS / "assumed" / "validity_flag_ignored.csv")
    plots(visitor, 0.678)
    answer(visitor, "No marks a failed fit")
    plots(visitor, -0.013817)
    visitor.choose("Show", "Failure rate")
    plots(visitor, 0.2667)


def a_file_of_unclear_layout(visitor, tmp_path):
    unclear().to_csv(path := tmp_path / "unclear.csv", index=False)
    visitor.upload(path)
    visitor.sees("12 replicates per cell")
    answer(visitor, "finished scenario")
    expect(visitor.page.get_by_role("button", name="already summarised")).to_be_visible()
    visitor.page.wait_for_url(lambda url: "summary" in url)


def the_wide_file_is_repaired(visitor):
    visitor.upload(INPUTS / "page" / "wide_odd_names.csv")
    visitor.open_map()
    visitor.choose("Method of b_ols", "Type a new name …")
    visitor.type("New name for: Method of b_ols", "OLS")
    expect(visitor.field("Method of ols_se").locator("select")).to_have_value("Method: OLS")
    visitor.give("tsls", "Estimate")
    visitor.choose("Role of tsls_s", "Standard error")
    visitor.type("Type the true value", "1")
    for cell, coverage in {"50OLS": "0.923", "200OLS": "0.693", "50tsls": "0.960", "200tsls": "0.970"}.items():
        expect(visitor.page.locator(".outcome tr", has_text=cell)).to_contain_text(coverage)
    visitor.page.get_by_role("button", name="Hide the columns").click()
    visitor.choose("Show", "Coverage")
    visitor.sees("Coverage; bars")
    assert sorted(visitor.marks("Scatter")[0]["y"]) == pytest.approx([0.693, 0.923, 0.960, 0.970], abs=5e-4)
    expect(visitor.caption).not_to_contain_text("Provisional")


def the_sentence_opens_the_map_where_a_role_is_changed(visitor):
    visitor.upload(INPUTS / "reading" / "other_limit_names.csv")
    visitor.choose("Show", "Interval width")
    visitor.sees("Interval width")
    plots(visitor, 2.2)
    visitor.page.get_by_role("button", name="24 rows: 1 scenario × 24 replicates").click()
    expect(visitor.page.get_by_text("Holds the lower confidence limits.")).to_be_visible()
    visitor.give("confint_l", "Not used")
    visitor.give("confint_u", "Not used")
    expect(visitor.page.locator(".outcome .roles")).to_contain_text("Limits: none")
    visitor.sees("Interval width")  # the choice has outlived the roles
    assert visitor.marks("Scatter")[0]["y"][0] > 3  # Wald's, from the SE


def a_table_of_a_nested_file_is_picked(visitor):
    visitor.upload(INPUTS / "assumed" / "settings_table_opened.rds")
    visitor.open_map()
    expect(visitor.page.locator(".outcome")).to_contain_text("6.226")
    visitor.page.get_by_label("fit.settings: 1,764 rows").click()
    expect(visitor.row_of("kernel")).to_be_visible()
    visitor.page.get_by_label("output: 240 rows").click()
    expect(visitor.page.locator(".outcome")).to_contain_text("6.226")
