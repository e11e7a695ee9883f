"""A reader explores the report offline, and sees the numbers of `tidy` and `aggregate`."""

import pandas as pd
import pytest
from playwright.sync_api import expect

import simdash
from benchmarks.studies import METHODS, ROLES, study

DESIGN = {"n": list(range(10, 90, 10)), "size": list(range(7))}
ROWS = "rows => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"


def shows(reader, expected):
    """The figure has these rows of a tidy table in full, and the table has them rounded."""
    drawn = [y for panel in reader.marks("Scatter") for y in panel["y"]]
    assert sorted(drawn) == pytest.approx(sorted(expected["value"]), rel=1e-12)
    head, *rows = reader.page.locator("#explored-table tr").evaluate_all(ROWS)
    table = pd.DataFrame(rows, columns=head).set_index("n")
    assert set(head) & set(METHODS) == set(expected["method"])
    for row in expected.itertuples():
        value, mcse = table.loc[str(row.n), row.method].replace("−", "-").strip(")").split(" (")
        rounding = 0.501 * 10.0 ** -len(value.partition(".")[2])
        assert (float(value), float(mcse)) == pytest.approx((row.value, row.mcse), abs=rounding)


def test_a_reader_explores_a_ragged_study(visit, tmp_path):
    data = study(DESIGN, 30).query("method != 'GEE' or size < 3")
    summary = simdash.summarize(data, by=list(DESIGN), **ROLES)
    reader = visit("about:blank", in_other_browser=True, offline=True)
    page = reader.page
    page.goto(summary.report(tmp_path / "report.html", ["bias", "rmse"], sections=["explore", "data"]).as_uri())
    page.wait_for_function("() => !document.forms.choices.hidden && Bokeh.documents[0].is_idle")
    caption, legend = page.locator("#explored-caption"), page.locator("#explored-legend")
    in_common = summary.aggregate("size", common=True).tidy("bias")
    shows(reader, in_common)
    expect(caption).to_contain_text("3 scenarios each")

    page.get_by_label("OLS").uncheck()
    shows(reader, in_common.query("method != 'OLS'"))
    expect(caption).to_contain_text("Not shown: OLS.")
    expect(legend).not_to_contain_text("OLS")
    expect(legend).to_contain_text("GEE")

    page.get_by_label("GEE").press("Space")  # it alone held the averages to three scenarios
    shows(reader, summary.aggregate("size").tidy("bias").query("method in ['mixed', 'robust']"))
    expect(caption).to_contain_text("7 scenarios each")
    expect(page.locator("#explored-table caption")).to_contain_text("7 scenarios each")

    page.get_by_label("GEE").check()
    page.get_by_label("Criterion").press("ArrowDown")
    page.get_by_label("size", exact=True).select_option("2")
    shows(reader, summary.tidy("rmse").query("size == 2 and method != 'OLS'"))
    expect(caption).to_contain_text("RMSE; ")
    expect(caption).to_contain_text("only size = 2")
    assert page.evaluate("[...Bokeh.documents[0].all_models].some((model) => model.axis_label == 'RMSE')")

    for method in METHODS:
        page.get_by_label(method).uncheck()
    expect(page.get_by_role("status")).to_have_text("Choose at least one method.")
    expect(caption).to_be_hidden()

    with page.expect_download() as download:
        page.get_by_role("button", name="Download every cell").click()
    saved = pd.read_csv(download.value.path())
    assert list(saved["value"]) == pytest.approx(list(summary.tidy(["bias", "rmse"])["value"]))
