"""Results that need bringing into shape, in the real page."""

from pathlib import Path

from playwright.sync_api import expect

INPUTS = Path(__file__).parents[1] / "inputs"


def test_a_folder_is_split_joined_and_filtered_and_a_workspace_opens_on_its_results(visitor):
    visitor.upload(*sorted((INPUTS / "reading" / "factors_in_names").iterdir()))
    visitor.sees("8 replicates per cell")
    visitor.unfold("Prepare: split, join, derive, keep")
    expect(visitor.page.get_by_text("source_file = ols_n160.csv → method = ols, n = 160")).to_be_visible()
    visitor.choose("Add a step", "Join a second table")
    visitor.field("Table to join").locator("textarea").fill("n, true\n40, 1\n160, 1")
    visitor.press("Add the step")
    expect(visitor.page.get_by_text("32 of 32 rows matched")).to_be_visible()
    visitor.choose("Add a step", "Keep some rows")
    visitor.type("Keep the rows where", "n =< 40")
    visitor.press("Add the step")
    expect(visitor.error).to_contain_text("n ▶=< 40")
    visitor.type("Keep the rows where", "n <= 40")
    visitor.press("Add the step")
    visitor.sees("16 of 32 rows")
    visitor.page.wait_for_url(lambda url: "keep" in url)

    visitor.upload(INPUTS / "r" / "more" / "design_beside_matrix.RData")
    visitor.sees("12 replicates per cell")
    expect(visitor.field("Table in the file").locator("select")).to_have_value("est")
