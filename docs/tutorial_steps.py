"""What the tutorial tells its reader to do in the page. Its pictures and its browser test both follow these steps."""

from urllib.parse import quote_plus

from playwright.sync_api import expect

import simdash

NAMES = {"mean_diff": r"Difference $\delta$", "n2": "$n_2$"}


def follow(visitor, folder, picture=lambda name: None):
    """Takes the steps, calls `picture` where the tutorial has one, and returns what the reader saw and downloaded."""
    page, seen = visitor.page, {"files": []}
    page.on("download", lambda download: seen["files"].append(download.suggested_filename))

    simdash.example("welch").to_csv(path := folder / "welch.csv", index=False)
    visitor.upload(path)
    sentence = page.get_by_role("button", name="Show the columns")
    expect(sentence).to_contain_text("16,000 rows")
    seen["sentence"] = sentence.inner_text()
    seen["first caption"] = visitor.caption.inner_text()
    seen["finding"] = page.locator(".headline").get_by_text("Student: ").inner_text()
    sentence.click()
    expect(page.get_by_text("It is always 50.")).to_be_visible()
    seen["reason"] = visitor.row_of("mean_diff").get_by_text("Holds the").inner_text()
    picture("columns")
    page.get_by_role("button", name="Hide the columns").click()

    visitor.choose("Show", "Coverage")
    visitor.sees("Coverage; bars")
    picture("coverage")
    points = visitor.marks("Scatter")[1]
    page.mouse.move(*visitor.pixel_of(1, points["x"][0], points["y"][0]))
    tooltip = page.locator(".bk-tooltip-content").filter(visible=True).first
    seen["tooltip"], seen["caption"] = tooltip.inner_text(), visitor.caption.inner_text()

    visitor.unfold("Style: names, colours, numbers")
    for column, name in NAMES.items():
        visitor.choose("Rename", column)
        expect(visitor.field("Call it").locator("input")).to_have_value("")
        visitor.type("Call it", name)
        page.wait_for_url(lambda url, own=name: quote_plus(own.partition("\\")[0]) in url)
    page.locator(".card-header").get_by_text("Refine the figure").click()

    visitor.unfold("Save and share")
    seen["figure"] = visitor.download("Download the figure").read_bytes()
    page.get_by_text("Show the code").click()
    expect(page.locator(".code")).to_contain_text("summary.plot")
    seen["code"] = page.locator(".code").inner_text()
    picture("save")
    page.get_by_text("Show the code").click()

    visitor.press("Table")
    expect(methods := page.get_by_text("We ran ")).to_be_visible()
    seen["methods"] = methods.inner_text()
    seen["table"] = visitor.download("Download LaTeX").read_text(encoding="utf-8")
    picture("table")
    return seen
