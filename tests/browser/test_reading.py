"""Strangers' layouts in the real page: a plot with no click, a question, and the map of columns."""

from playwright.sync_api import expect

from tests.guessing.test_samples import path_of
from tests.studies import unclear


def test_layouts(visitor, tmp_path):
    one_click_answers_a_question(visitor, tmp_path)
    the_sentence_opens_the_map_where_a_role_is_changed(visitor)


def one_click_answers_a_question(visitor, tmp_path):
    unclear().to_csv(path := tmp_path / "unclear.csv", index=False)
    visitor.upload(path)
    expect(visitor.page.locator(".question")).to_contain_text("can be read in 2 ways")
    expect(visitor.page.locator(".reading").nth(1)).to_contain_text("Each row is a finished scenario")
    expect(visitor.caption).to_be_hidden()
    visitor.press("Use reading 1")
    visitor.sees("12 replicates per cell")
    visitor.page.wait_for_url(lambda url: "extras" in url)


def the_sentence_opens_the_map_where_a_role_is_changed(visitor):
    visitor.upload(path_of("other_limit_names.csv"))
    visitor.choose("Show", "Interval width")
    visitor.sees("Interval width")
    assert abs(visitor.marks("Scatter")[0]["y"][0] - 2.2) < 1e-3
    visitor.page.get_by_role("button", name="24 rows: 1 scenario × 24 replicates").click()
    expect(visitor.page.get_by_text("Holds the lower confidence limits.")).to_be_visible()
    visitor.choose("Role of confint_l", "Not used")
    expect(visitor.page.locator(".warning")).to_contain_text("Not used, although it varies: 'confint_l'")
    visitor.choose("Role of confint_u", "Not used")
    expect(visitor.page.locator(".warning")).to_contain_text("'confint_l' and 'confint_u'")
    visitor.choose("Show", "Interval width")
    visitor.sees("Interval width")
    assert visitor.marks("Scatter")[0]["y"][0] > 3  # Wald's, from the SE
