"""On a laptop's window, each reference file's first plot fits, and none of its text is clipped or overlaps."""

import re

import pytest
from playwright.sync_api import expect

from tests.dashboard.test_random_walk import CSV, OTHERS

WIDTH, HEIGHT = 1280, 720
# Notes the box of every text that a canvas gets, in the canvas's own pixels. Slanted text has no upright box.
NOTING = """() => {
  const context = CanvasRenderingContext2D.prototype, { fillText, clearRect } = context
  context.clearRect = function (...values) { this.canvas.texts = []; return clearRect.apply(this, values) }
  context.fillText = function (text, x, y) {
    const size = this.measureText(text), moved = this.getTransform()
    const corners = [
      [-size.actualBoundingBoxLeft, -size.actualBoundingBoxAscent],
      [size.actualBoundingBoxRight, size.actualBoundingBoxDescent],
    ].map(([across, down]) => moved.transformPoint({ x: x + across, y: y + down }))
    const [xs, ys] = ["x", "y"].map((side) => corners.map((corner) => corner[side]).sort((a, b) => a - b))
    const isUpright = Math.abs(moved.a * moved.b) < 1e-6
    if (text.trim() && isUpright) (this.canvas.texts ??= []).push([text, xs[0], ys[0], xs[1], ys[1]])
    return fillText.call(this, text, x, y)
  }
}"""
PANELS = """() => [...Bokeh.index.all_views()]
  .filter((view) => view.el?.dataset?.panel && view.el.isConnected)
  .map((view) => {
    const canvas = view.canvas_view.primary.canvas, box = canvas.getBoundingClientRect()
    return { box: ["panel", box.left, box.top, box.right, box.bottom], texts: canvas.texts ?? [] }
  })"""


def overlapping(boxes):
    pairs = ((one, other) for at, one in enumerate(boxes) for other in boxes[:at] if one != other)
    return [
        (one, other)
        for one, other in pairs
        if all(min(one[side + 2], other[side + 2]) - max(one[side], other[side]) > 1 for side in (1, 2))
    ]


def still(page):
    before, now = None, page.evaluate(PANELS)
    while now != before or not all(panel["box"][3] > 0 for panel in now):
        page.wait_for_timeout(700)
        before, now = now, page.evaluate(PANELS)
    return now


def faults_of(visitor, fits_height=True):
    panels, faults = still(visitor.page), []
    assert panels and any(panel["texts"] for panel in panels)
    around = (visitor.page.locator(name).first.bounding_box() for name in (".legend", ".caption"))
    boxes = [["words", box["x"], box["y"], box["x"] + box["width"], box["y"] + box["height"]] for box in around if box]
    faults += overlapping([*boxes, *(panel["box"] for panel in panels)])
    for panel in panels:
        _, left, top, right, bottom = panel["box"]
        if right > WIDTH or (fits_height and bottom > HEIGHT):
            faults.append(("beyond the window", panel["box"]))
        inside = (
            each[1] >= -1 and each[3] <= right - left + 1 and each[2] >= -1 and each[4] <= bottom - top + 1
            for each in panel["texts"]
        )
        faults += [("clipped", text) for text, is_inside in zip(panel["texts"], inside, strict=True) if not is_inside]
        faults += overlapping(panel["texts"])
    return faults


@pytest.mark.slow
def test_every_reference_file_fits(reference, app, visit):
    visitor, found = visit(f"{app.url}/app", width=WIDTH, height=HEIGHT), {}
    visitor.sees("Coverage")
    visitor.page.evaluate(NOTING)
    for path in [
        *(reference / "csv" / f"{name}.csv" for name in CSV),
        *(reference / "files" / name for name in OTHERS),
    ]:
        visitor.upload(path)
        visitor.page.locator(".heading").get_by_text(path.name).wait_for()
        found[path.name] = faults_of(visitor)
        visitor.choose("Plot", "Heat map")
        expect(visitor.caption).to_contain_text(re.compile("tiles give|; there are no MCSEs"))
        found[f"heat map of {path.name}"] = faults_of(visitor, fits_height=False)
    assert {name: faults[:3] for name, faults in found.items() if faults} == {}
