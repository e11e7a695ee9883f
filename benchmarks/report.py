"""The size of the report, and the time in which it answers a choice: `python -m benchmarks.report`."""

import tempfile
import time
from pathlib import Path
from statistics import median

import simdash
from benchmarks.repaint import WATCH, opened, typical
from benchmarks.studies import GRID, ROLES, STANDARD, study
from benchmarks.timing import show
from simdash.export.report import MOST_MEGABYTES
from tests.browser.driver import chromium

#: 50,000 cells.
LARGE = STANDARD | {"effect": list(range(10)), "rho": [0, 0.2, 0.4, 0.6, 0.8]}
SETTLED = "() => window.painted > window.clicked && performance.now() - window.painted > 700"


def written(name, design, replicates, folder):
    summary = simdash.summarize(study(design, replicates), by=list(design), **ROLES)
    start = time.process_time()
    path = summary.report(Path(folder) / f"{name}.html")
    what = f"the report of the {name} study, made in {time.process_time() - start:.1f} s of processor time"
    show(what, path.stat().st_size / 1e6, "the stated size", MOST_MEGABYTES, 1, "MB")
    return path


def answer_seconds(browser, path):
    """From the change of a menu to the last stroke on any canvas, as a click in the page is timed."""
    page = browser.new_page(viewport={"width": 1400, "height": 900})
    page.goto(path.as_uri())
    page.evaluate(WATCH)
    page.evaluate("addEventListener('change', () => { window.clicked = performance.now() }, true)")
    times = []
    for criterion in ["Coverage", "Bias"] * 3:
        page.get_by_label("Criterion").select_option(label=criterion)
        page.wait_for_function(SETTLED, polling=200)
        times.append(page.evaluate("window.painted - window.clicked") / 1000)
    page.close()
    return median(times[2:])


def main():
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        reports = {"9 panels": written("grid", GRID, 100, folder)}
        reports["the standard study's 25 panels"] = written("standard", STANDARD, 100, folder)
        with opened(browser, "grid") as visitor:
            click = typical(visitor, "Show", ["Coverage", "Bias"], 2)
        for what, path in reports.items():
            show(
                f"another criterion, {what}", answer_seconds(browser, path), "a click in the page's 9 panels", click, 1
            )
        written("large", LARGE, 10, folder)


if __name__ == "__main__":
    main()
