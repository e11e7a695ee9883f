"""Files as their authors saved them, from upload to a plot."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import simdash
from tests.browser import driver


def test_a_file_chosen_during_an_upload_takes_over_and_several_are_stacked(visitor, tmp_path):
    visitor.page.locator("input[type=file]").first.evaluate(
        """(input, files) => files.forEach(([name, text]) => {
            const chosen = new DataTransfer()
            chosen.items.add(new File([text], name))
            input.files = chosen.files
            input.dispatchEvent(new Event("change"))
        })""",
        [[f"{n}.csv", simdash.example("welch", replicates=n).to_csv(index=False)] for n in (20, 30)],
    )
    visitor.sees("30 replicates per cell")
    expect(visitor.page.locator(".heading").first).to_have_text("30.csv")

    paths = [tmp_path / f"job{seed}.csv.gz" for seed in range(3)]
    for seed, path in enumerate(paths):
        simdash.example("welch", replicates=20, seed=seed).to_csv(path, index=False)
    visitor.upload(*paths)
    visitor.sees("60 replicates per cell")


@pytest.mark.parametrize("fills_buffers", [True, False])
def test_every_piece_of_a_large_file_arrives_as_it_is(visitor, tmp_path, fills_buffers):
    """A scenario is about as long as a piece, so a piece in the place of another changes the counts."""
    if not fills_buffers:
        visitor.page.evaluate("() => { Blob.prototype.stream = () => new ReadableStream() }")
    n = np.repeat([10, 20, 30, 40, 50, 60], 300_000)
    noise = np.tile([-0.123456789012, 0.123456789012], len(n) // 2)
    pd.DataFrame({"n": n, "estimate": n + noise}).to_csv(tmp_path / "large.csv", index=False)
    visitor.upload(tmp_path / "large.csv")
    visitor.sees("; 300,000 replicates per cell")


def test_an_upload_is_shown_before_any_of_it_has_arrived(visitor):
    said = visitor.page.locator("input[type=file]").first.evaluate(
        """(input) => {
            const chosen = new DataTransfer()
            chosen.items.add(new File(["rep,est\\n" + "1,0.5\\n".repeat(400000)], "a.csv"))
            input.files = chosen.files
            input.dispatchEvent(new Event("change"))
            return input.parentElement.querySelector("span").textContent
        }"""
    )
    assert said == "Uploading: 0.0 of 2.4 MB"


def test_simdash_serve_with_a_file(visit):
    with driver.server("simdash", "serve", "assets/welch_results.csv", "--no-browser") as server:
        visitor = visit(server.url)
        visitor.sees("100 replicates per cell")
        visitor.page.goto("about:blank")
