"""The still image of a plot in a notebook."""

import io

import holoviews as hv
import numpy as np
import pytest
from PIL import Image, ImageColor

import simdash
from simdash.plots.holoviews.still import still_of_plot
from simdash.plots.kinds import KINDS

RED = "#ff0000"


@pytest.fixture(scope="module")
def summary():
    return simdash.load(simdash.example("welch", replicates=30), true="mean_diff")


def pixels_of(plot):
    return np.asarray(Image.open(io.BytesIO(still_of_plot(plot).png)).convert("RGB")).astype(int)


def where(pixels, color):
    """The rows and the columns that have this colour."""
    return np.nonzero(np.abs(pixels - ImageColor.getrgb(color)).max(axis=2) < 20)


def is_uncut(pixels):
    return all(edge.min() > 200 for edge in (pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]))


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_has_a_small_image_of_which_nothing_is_cut_off(summary, kind):
    plot = summary.plot(kind=kind)
    still, pixels = still_of_plot(plot), pixels_of(plot)
    assert still.caption == plot.caption
    assert len(still.png) < 150_000
    assert is_uncut(pixels)


def test_long_labels_are_not_cut_off(summary):
    long = {level: f"A true difference in means of {level}" for level in (0, 0.5, 1, 2)}
    plot = summary.plot("bias", kind="box", x="mean_diff", levels={"mean_diff": long}, title="A title", width=500)
    assert is_uncut(pixels_of(plot))


def test_pale_tiles_differ_from_the_white_paper(summary):
    plot = summary.plot("bias", kind="heatmap")
    pale = max((key.color for key in plot._scene().legends[0].keys), key=lambda color: sum(ImageColor.getrgb(color)))
    pixels = pixels_of(plot)
    assert pixels[0, -1].tolist() == [255, 255, 255]
    assert np.mean(np.abs(pixels - ImageColor.getrgb(pale)).max(axis=2) < 4) > 0.01


@pytest.mark.parametrize("log", [False, True])
def test_marks_stand_where_the_axis_says(summary, log):
    plot = summary.plot("mse", col=None, row=None, log_y=log)
    lined = [(plot * hv.HLine(y).opts(color=RED)).opts(hv.opts.Overlay(ylim=(0.01, 1))) for y in (0.02, 0.2, 0.8)]
    heights = [where(pixels_of(each), RED)[0].mean() for each in lined]
    scale = np.log([0.02, 0.2, 0.8]) if log else [0.02, 0.2, 0.8]
    assert heights[0] > heights[1] > heights[2]
    assert np.diff(heights) / np.ptp(heights) == pytest.approx(-np.diff(scale) / np.ptp(scale), abs=0.01)


def test_a_plot_of_the_users_stands_beside_ours_at_its_sliders_first_value(summary):
    colors = {1: RED, 2: "#ff00ff"}
    curves = hv.HoloMap({key: hv.Curve([1, 3, 2]).opts(color=color) for key, color in colors.items()})
    pixels = pixels_of(summary.plot("bias", col=None, row=None, width=400) + curves)
    assert where(pixels, RED)[1].min() > pixels.shape[1] / 2
    assert not len(where(pixels, colors[2])[0])
    assert is_uncut(pixels)


def test_what_matplotlib_cannot_draw_costs_only_the_image(summary):
    with pytest.warns(simdash.SimdashWarning, match="no still image.*Div"):
        assert still_of_plot(summary.plot("bias") + hv.Div("Words")) is None


@pytest.mark.filterwarnings("error")
def test_a_script_that_the_font_lacks_gives_no_warning(summary):
    names = {"method": {"Welch": "ウェルチ"}, "n2": {50: "五十"}}
    assert is_uncut(pixels_of(summary.plot("bias", col="n2", levels=names, title="偏り")))
