"""Draws the gallery and takes the screenshots: `python -m docs.make_pictures [gallery] [dashboard] [tutorial]`."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from scipy.spatial import KDTree

import simdash
from docs.gallery import GALLERY
from docs.tutorial_steps import NAMES, follow
from simdash.simulation.examples import EXAMPLES
from tests.browser.driver import ROOT, Visitor, chromium, panel_serve

PICTURES = ROOT / "docs" / "pictures"


def summary_of(name):
    if name != "failing":
        return simdash.summarize(simdash.example(name), **EXAMPLES[name].roles)
    data = simdash.example("meta_analysis").query("effect == 0")
    fails = (data.method != "Common effect") & (np.random.default_rng(1).random(len(data)) < 0.2 / data.studies)
    data = data.assign(se=data.se.mask(fails), error=np.where(fails, "no convergence", None))
    return simdash.summarize(data, **EXAMPLES["meta_analysis"].roles)


def shrink(path):
    """Keeps the 256 commonest colours exactly. Pillow's own palettes merge the pale greys of the bands."""
    pixels = np.asarray(Image.open(path).convert("RGB"))
    colours, places, counts = np.unique(pixels.reshape(-1, 3), axis=0, return_inverse=True, return_counts=True)
    palette = colours[np.argsort(-counts, kind="stable")[:256]]
    nearest = KDTree(palette).query(colours)[1].astype(np.uint8)
    small = Image.fromarray(nearest[places].reshape(pixels.shape[:2]))
    small.putpalette(palette.tobytes())
    small.save(path, optimize=True)


def gallery():
    (folder := PICTURES / "gallery").mkdir(exist_ok=True)
    for kind, (example, view, _) in GALLERY.items():
        shrink(simdash.save(summary_of(example).plot(kind=kind, **view), folder / f"{kind}.png", dpi=110, caption=True))


def dashboard():
    with panel_serve() as server, chromium() as browser:
        visitor = Visitor(browser, f"{server.url}/app", 1280, 800)
        visitor.page.locator(".headline").get_by_text("coverage is too low").wait_for()
        visitor.screenshot(PICTURES / "dashboard.png")
        visitor.press("Overview")
        visitor.page.get_by_role("heading", name="Findings").wait_for()
        visitor.screenshot(PICTURES / "overview.png")
        shrink(PICTURES / "overview.png")
        visitor.press("Plot")
        visitor.page.set_viewport_size({"width": 900, "height": 800})
        visitor.press("Layout")
        visitor.page.wait_for_timeout(2000)
        visitor.screenshot(PICTURES / "narrow.png")
        shrink(PICTURES / "narrow.png")
        visitor.page.set_viewport_size({"width": 1600, "height": 900})
        visitor.page.wait_for_timeout(2000)
        points = visitor.marks("Scatter")[5]
        visitor.page.mouse.click(*visitor.pixel_of(5, points["x"][3], points["y"][3]))
        visitor.press("Open")
        visitor.page.get_by_text("intervals ranked by").wait_for()
        visitor.screenshot(PICTURES / "drill_down.png")
        visitor.page.set_viewport_size({"width": 1280, "height": 800})
        visitor.upload(ROOT / "tests" / "inputs" / "assumed" / "validity_flag_ignored.csv")
        visitor.page.locator(".headline").get_by_text("Provisional").wait_for()
        visitor.screenshot(PICTURES / "questions.png")
        shrink(PICTURES / "questions.png")


def tutorial():
    (folder := PICTURES / "tutorial").mkdir(exist_ok=True)
    summary = simdash.load(simdash.example("welch"), true="mean_diff")
    plot = summary.styled(names=NAMES).plot("coverage")
    shrink(simdash.save(plot, folder / "figure.png", width=6, height=3, dpi=150))
    with panel_serve() as server, chromium() as browser, tempfile.TemporaryDirectory() as scratch:
        visitor = Visitor(browser, f"{server.url}/app", 1280, 800)
        visitor.sees("Coverage")

        def picture(name):
            visitor.screenshot(path := folder / f"{name}.png")
            shrink(path)

        follow(visitor, Path(scratch), picture)


PARTS = {"gallery": gallery, "dashboard": dashboard, "tutorial": tutorial}

if __name__ == "__main__":
    for part in [PARTS[name] for name in sys.argv[1:] or PARTS]:
        part()
