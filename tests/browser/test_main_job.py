"""The real `panel serve app.py`, in Chromium."""

import numpy as np
import pandas as pd
import pyarrow.csv
import pytest
from playwright.sync_api import expect

import simdash
from benchmarks import studies
from tests.studies import study


def test_from_upload_to_table(visitor, tmp_path):
    names = {"estimate": "est", "p_value": "p_val", "se": "var", "lower": "lower_bound", "upper": "upper_bound"}
    data = simdash.example("welch").eval("se = se ** 2").rename(columns=names).drop(columns="replicate")
    cell = data.query("n2 == 70 and mean_diff == 0 and method == 'Student'")
    assert (cell.eval("lower_bound <= 0 <= upper_bound").sum(), (cell.p_val < 0.05).sum()) == (969, 31)
    data.to_csv(tmp_path / "welch.csv", index=False)
    visitor.upload(tmp_path / "welch.csv")
    roles = {"est": "Estimate", "p_val": "P-value", "var": "Variance"}
    roles |= {"lower_bound": "Lower limit", "upper_bound": "Upper limit"}
    visitor.open_map()
    for column in roles:  # undo the guess, so that the widgets are what sets the roles
        visitor.give(column, "Not used")
    expect(visitor.error).to_contain_text("No column of results is chosen")
    for column, role in roles.items():
        visitor.choose(f"Role of {column}", role)
        expect(visitor.page.locator(".outcome .roles")).to_contain_text(column)
    visitor.choose("Second role of mean_diff", "Nothing else")
    expect(visitor.page.locator(".outcome .roles")).to_contain_text("True value: none")
    visitor.choose("Second role of mean_diff", "Also the true value")
    visitor.give("n2", "Not used")
    expect(visitor.page.locator(".warning", has_text="'n2' looks like a design factor")).to_be_visible()
    visitor.choose("Role of n2", "Factor")
    expect(visitor.page.locator(".warning").filter(visible=True)).to_have_count(0)
    visitor.press("Hide the roles of the columns")

    visitor.choose("Show", "Coverage")
    visitor.sees("Coverage; bars are 95% Monte Carlo intervals")
    points = visitor.marks("Scatter")[1]
    assert points["y"][0] == 0.969
    visitor.page.mouse.move(*visitor.pixel_of(1, points["x"][0], 0.969))
    tooltip = visitor.page.locator(".bk-tooltip-content").filter(visible=True).first
    for line in ("n2 = 70", "method = Student", "Coverage: 0.9690", "MCSE: 0.0055", "Replicates: 1,000"):
        expect(tooltip).to_contain_text(line)
    visitor.choose("Plot", "Box")
    visitor.sees("each box bundles 8 scenarios")
    assert [len(panel["top"]) for panel in visitor.marks("VBar")] == [2]
    visitor.choose("Plot", "Heat map")
    visitor.sees("tiles give the value (MCSE)")
    assert "0.969\n(0.005)" in visitor.marks("Text")[0]["text"]

    visitor.add("and beside it", "Rejection rate")
    visitor.press("Table")
    visitor.choose("Digits", "3 of the MCSE")
    expect(visitor.page.get_by_text("0.03100 (0.00548)")).to_be_visible()
    pivoted = pd.read_csv(visitor.download("Download CSV")).set_index(["n2", "mean_diff"]).loc[(70, 0)]
    assert (pivoted["Rejection rate, Student"], pivoted["Coverage, Student"]) == (
        "0.03100 (0.00548)",
        "0.96900 (0.00548)",
    )
    workbook = pd.read_excel(visitor.download("Download Excel"), engine="openpyxl").set_index(["n2", "mean_diff"])
    assert workbook.loc[(70, 0), "Coverage, Student"] == 0.969
    visitor.choose("Form", "Tidy")
    expect(visitor.page.get_by_text("the download has full precision")).to_be_visible()
    tidy = pd.read_csv(visitor.download("Download CSV")).set_index(["n2", "mean_diff", "method", "criterion"])
    for criterion, value in (("rejection_rate", 0.031), ("coverage", 0.969)):
        row = tidy.loc[(70, 0, "Student", criterion)]
        assert (row["value"], row["mcse"]) == pytest.approx((value, np.sqrt(0.031 * 0.969 / 1000)), rel=1e-14)


def test_awkward_files(visitor, tmp_path):
    a_broken_file_or_one_past_the_limit_leaves_everything_as_it_was(visitor, tmp_path)
    an_upload_of_200_mb_shows_progress(visitor, tmp_path)
    users_text_stays_text(visitor, tmp_path)


def a_broken_file_or_one_past_the_limit_leaves_everything_as_it_was(visitor, tmp_path):
    visitor.choose("Show", "RMSE")
    visitor.sees("RMSE")
    (tmp_path / "broken.parquet").write_bytes(b"PAR1 and then nothing of use")
    visitor.page.locator("input[type=file]").set_input_files(tmp_path / "broken.parquet")
    expect(visitor.error).to_contain_text("broken.parquet")
    visitor.sees("RMSE")
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(1_100_000_000)
    visitor.page.locator("input[type=file]").set_input_files(path)
    expect(visitor.error).to_contain_text("An upload of 1,100.0 MB is over the limit of 1,000 MB")
    visitor.sees("RMSE")
    visitor.choose("Show", "Bias")
    visitor.sees("Bias;")
    expect(visitor.error).to_be_hidden()


def users_text_stays_text(visitor, tmp_path):
    attack = "<img src=x onerror=window.ran=1>"
    data = study(methods=[attack, "$$x$$ {0}", "=1+1"]).rename(columns={"shape": f"{attack}@{{x}}"})
    data.to_csv(path := tmp_path / f"{attack}.csv", index=False)
    visitor.upload(path)
    expect(visitor.page.locator(".legend")).to_contain_text(attack)
    visitor.unfold("Filters")
    visitor.add("Keep method", attack)
    visitor.sees(f"only method = {attack}")
    points = visitor.marks("Scatter")[0]
    visitor.page.mouse.move(*visitor.pixel_of(0, points["x"][0], points["y"][0]))
    expect(visitor.page.locator(".bk-tooltip-content").filter(visible=True).first).to_contain_text(attack)
    visitor.open_map()
    expect(visitor.page.locator(".outcome td").first).to_be_visible()
    expect(visitor.page.locator(".outcome")).to_contain_text(f"{attack}@{{x}}")
    visitor.choose("Method of est", "Type a new name …")
    visitor.type("New name for: Method of est", attack)
    expect(visitor.row_of("est")).to_contain_text(f"for the method {attack}")
    visitor.press("Hide the roles of the columns")
    for tabs in (["Table"], ["Checks", "Data and notes"]):
        for tab in tabs:
            visitor.press(tab)
        expect(visitor.page.locator(".tabulator-col-title").get_by_text(f"{attack}@{{x}}")).to_be_visible()
    data.assign(**{attack: data.est > 1.5}).to_csv(path := tmp_path / "flag.csv", index=False)
    visitor.upload(path)
    expect(visitor.page.locator(".question")).to_contain_text(attack)
    assert visitor.page.locator("img").count() == 0
    assert visitor.page.evaluate("window.ran") is None


def an_upload_of_200_mb_shows_progress(visitor, tmp_path):
    pyarrow.csv.write_csv(pyarrow.table(studies.study(studies.GRID, 10_000)), path := tmp_path / "large.csv")
    assert path.stat().st_size > 200_000_000
    visitor.page.locator("input[type=file]").set_input_files(path)
    expect(visitor.page.get_by_text("Uploading: ")).to_contain_text(f" of {path.stat().st_size / 1e6:.0f} MB")
    visitor.sees("10,000 replicates per cell")
    path.unlink()
