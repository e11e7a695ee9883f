import html
import re

import numpy as np
import pytest
from matplotlib.collections import LineCollection, PatchCollection, PathCollection
from matplotlib.colors import to_hex
from matplotlib.text import Text
from PIL import Image

import simdash
from simdash.plots.kinds import KINDS
from simdash.plots.matplotlib.figure import as_figure
from tests.studies import ALL_ROLES, panels, scene, study

METHODS = ["β_{1}", "$x$", "_<b>"]


@pytest.fixture(scope="module")
def summary():
    return simdash.summarize(study(methods=METHODS, failures=0.02), **ALL_ROLES, resamples=20)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_every_kind_saves_as_vectors_and_text(summary, tmp_path, kind):
    svg = simdash.save(summary.plot("rmse", kind=kind, where={"n": 20}), tmp_path / "f.svg").read_text(encoding="utf-8")
    assert "<image" not in svg
    assert kind == "anova" or "β_{1}" in html.unescape(" ".join(re.findall("<text[^>]*>([^<]*)", svg)))


@pytest.mark.parametrize("kind", ["line", "heatmap", "distribution", "zip"])
@pytest.mark.slow
def test_the_other_formats(summary, tmp_path, kind):
    """They are written from the same figure, so one kind for each sort of mark is enough."""
    plot = summary.plot("rmse", kind=kind, where={"n": 20})
    pdf = simdash.save(plot, tmp_path / "f.pdf").read_bytes()
    assert pdf.startswith(b"%PDF")
    assert b"/Subtype /Image" not in pdf
    assert Image.open(simdash.save(plot, tmp_path / "f.png", width=8, height=6, dpi=50)).size == (400, 300)


def test_the_file_has_the_marks_and_ticks_of_the_screen(summary):
    drawn = scene(summary, "rmse", log_y=True)
    for axes, panel in zip(as_figure(drawn, 9, None, False).axes, panels(drawn), strict=True):
        points = np.vstack([each.get_offsets() for each in axes.collections if isinstance(each, PathCollection)])
        assert sorted(map(tuple, points)) == sorted(
            zip(panel.layer("points")["x"], panel.layer("points")["y"], strict=True)
        )
        ends = {
            line[-1, 1] for each in axes.collections if isinstance(each, LineCollection) for line in each.get_segments()
        }
        assert set(panel.layer("segments")["y1"]) <= ends
        assert (axes.get_ylim(), axes.get_yscale()) == (panel.y.range, "log")
        assert axes.get_yticks().tolist() == [position for position, _ in panel.y.ticks]


def test_areas_keep_their_colour(summary):
    drawn = scene(summary, kind="distribution", where={"n": 20, "shape": "flat"})
    fills = [
        to_hex(color, keep_alpha=True)
        for each in as_figure(drawn, 7, None, False).axes[0].collections
        if isinstance(each, PatchCollection)
        for color in each.get_facecolor()[:3]
        if color[3]
    ]
    assert fills == [f"{key.color}33" for key in drawn.legends[0].keys]


@pytest.mark.parametrize("kind", ["line", "heatmap", "forest", "zip"])
def test_no_text_is_clipped(summary, kind):
    long = {"flat": "a baseline hazard that is entirely flat"}
    figure = as_figure(scene(summary, kind=kind, title="A long title " * 12, levels={"shape": long}), 9, None, True)
    figure.canvas.draw()
    boxes = [
        text.get_window_extent() for text in figure.findobj(Text) if text.get_visible() and text.get_text().strip()
    ]
    assert len(boxes) > 10
    assert all(figure.bbox.padded(1).contains(*box.min) and figure.bbox.padded(1).contains(*box.max) for box in boxes)


def test_titles_names_and_order(summary):
    usual = {key.label: key.color for key in scene(summary, "bias").legends[0].keys}
    view = {
        "names": {"shape": "Hazard", "method": "Model"},
        "levels": {"method": {"β_{1}": "Beta"}, "shape": ["steep"]},
    }
    drawn = scene(summary, "bias", title="T", x_label="Size", y_label="Off by", **view)
    assert [panel.top for panel in panels(drawn)] == ["Hazard = steep", "Hazard = flat"]
    assert (drawn.title, panels(drawn)[0].x_title, panels(drawn)[0].y_title) == ("T", "Size", "Off by")
    assert (drawn.legends[0].title, drawn.legends[0].keys[0].label, drawn.legends[0].keys[0].color) == (
        "Model",
        "Beta",
        usual["β_{1}"],
    )
    points = panels(drawn)[0].layer("points")
    expected = summary.tidy("bias", where={"shape": "steep", "method": "β_{1}"}).value
    np.testing.assert_array_equal(points["y"][points["color"] == usual["β_{1}"]], expected)


def test_what_cannot_be_saved(summary, tmp_path):
    plot = summary.plot("bias")
    for options, message in (({"width": 1.2}, "do not fit"), ({"width": 60, "dpi": 4000}, "100 million")):
        with pytest.raises(simdash.SimdashError, match=message):
            simdash.save(plot, tmp_path / "f.png", **options)
    with pytest.raises(simdash.SimdashError, match=r"as Summary\.plot returned"):
        simdash.save(summary.tidy(), tmp_path / "f.pdf")
    assert not list(tmp_path.iterdir())
