"""A plot is an ordinary HoloViews object, and the page shows the same marks."""

import copy
import re
import subprocess
import sys

import holoviews as hv
import numpy as np
import panel as pn
import pytest
from bokeh import models
from hvplot import hvPlot
from matplotlib.collections import LineCollection, PatchCollection, PathCollection
from matplotlib.colors import to_hex
from matplotlib.text import Text

import simdash
from simdash.plots.holoviews.live import LiveGrid
from simdash.plots.kinds import KINDS
from tests.plots.drawn import figures_of, frame_of, marks_of
from tests.studies import ALL_ROLES, scene, study

pytestmark = pytest.mark.slow

MAIN = ["line", "box", "heatmap"]
PAGE = LiveGrid(lambda figure: None)


@pytest.fixture(scope="module")
def summary():
    return simdash.summarize(study(failures=0.02), **ALL_ROLES, resamples=20)


@pytest.fixture(scope="module")
def grid():
    """Many scenarios, some of them empty, with factors that are named like styles and places."""
    rng = np.random.default_rng(3)
    data = study(replicates=400, methods=["beta_{1}", "$$x$$"]).rename(columns={"shape": "size"})
    data = data.assign(alpha=rng.choice([0.1, 0.2, 0.4, 0.8], len(data)), x=rng.choice(list("abcd"), len(data)))
    data = data.query("not (alpha == 0.2 and method == '$$x$$' and n == 20)")
    return simdash.summarize(data, **ALL_ROLES | {"by": ["n", "size", "alpha", "x"], "replicate": ()})


def same_as_the_page(summary, criteria, **view):
    page = PAGE  # with the figures that earlier plots have left
    page.show(scene(summary, criteria, **view))
    rendered = hv.render(summary.plot(criteria, **view), backend="bokeh")
    for ours, theirs in zip(figures_of(page.model), figures_of(rendered), strict=True):
        assert marks_of(ours) == marks_of(theirs)
        assert frame_of(ours) == frame_of(theirs)
    assert any(map(marks_of, figures_of(rendered)))
    assert [part.text for part in page.model.children[::2]] == [part.text for part in rendered.children[::2]]


@pytest.mark.parametrize("kind", KINDS)
def test_the_page_shows_the_same_marks(summary, kind):
    same_as_the_page(summary, "coverage", kind=kind, where={"n": 20} if KINDS[kind].needs is not None else {})


@pytest.mark.parametrize(
    "view",
    [
        {"x": "alpha", "color": "method", "style": "n", "row": None, "col": "size"},
        {"x": "alpha", "color": None, "row": None, "col": "n", "log_x": True, "log_y": True},
        {"x": "alpha", "row": None, "col": None, "smooth": True},
        {"x": "x", "row": None, "col": None, "limits": (0.0, None), "bars": "none"},
        {"kind": "box", "x": "n", "row": None, "col": None},
        {"kind": "box", "x": "size", "row": None, "col": None, "log_y": True},
        {"kind": "heatmap", "x": "alpha", "y": "x", "row": "n", "col": "method"},
    ],
)
def test_the_same_marks_with_gaps_whiskers_and_odd_names(grid, view):
    same_as_the_page(grid, "bias", **view)


@pytest.mark.parametrize(("kind", "call"), [("line", "line"), ("box", "box"), ("heatmap", "heatmap")])
def test_the_page_is_built_by_hvplot_once_and_then_only_gets_data(summary, monkeypatch, kind, call):
    calls, original, page = [], getattr(hvPlot, call), LiveGrid(lambda figure: None)
    monkeypatch.setattr(hvPlot, call, lambda *args, **kwargs: calls.append(call) or original(*args, **kwargs))
    page.show(scene(summary, "bias", kind=kind))
    figures, built = list(figures_of(page.model)), len(calls)
    for criterion, where in (("coverage", {}), ("rmse", {"method": ["A"]}), ("bias", {})):
        page.show(scene(summary, criterion, kind=kind, where=where))
    assert built and len(calls) == built
    assert figures_of(page.model) == figures


@pytest.mark.parametrize(
    ("kind", "calls"), [("line", {"line", "errorbars", "scatter"}), ("box", {"box"}), ("heatmap", {"heatmap"})]
)
def test_hvplot_makes_the_main_views(summary, monkeypatch, kind, calls):
    called, call = set(), hvPlot.__call__
    monkeypatch.setattr(
        hvPlot, "__call__", lambda self, *args, **given: called.add(given["kind"]) or call(self, *args, **given)
    )
    summary.plot("bias", kind=kind)
    assert calls <= called


@pytest.mark.parametrize(
    ("kind", "element", "value"),
    [
        ("line", hv.Curve, "y"),
        ("line", hv.ErrorBars, "y"),
        ("line", hv.Scatter, "y"),
        ("box", hv.BoxWhisker, "y"),
        ("heatmap", hv.HeatMap, "value"),
    ],
)
def test_elements_carry_the_users_names_and_values(summary, kind, element, value):
    plot = summary.plot("bias", kind=kind, x="n", where={"shape": "flat"})
    expected = summary.tidy("bias", where={"shape": "flat"})
    frames = [each.dframe() for each in plot.traverse(specs=[hv.NdOverlay if element is hv.Curve else element])]
    found = {row for frame in frames for row in zip(frame["n"], frame["method"], frame[value], strict=True)}
    assert kind == "heatmap" or {each.vdims[0].label for each in plot.traverse(specs=[element])} == {"Bias"}
    assert found == set(zip(expected.n, expected.method, expected.value, strict=True))


@pytest.mark.parametrize("kind", MAIN)
def test_an_overlay_goes_on_every_panel(summary, kind):
    plot = summary.plot("coverage", kind=kind, col="shape")
    for overlaid in (plot * hv.HLine(0.2), hv.HLine(0.2) * plot):
        assert (overlaid.caption, overlaid.shape, overlaid.pages) == (plot.caption, plot.shape, 1)
        assert overlaid.table.equals(plot.table)
        for figure in figures_of(hv.render(overlaid, backend="bokeh")):
            assert [span.location for span in figure.select(models.Span)] == [0.2]
            assert figure.y_range.start < 0.2 < figure.y_range.end


def test_plots_add_up(summary):
    bias, coverage, other = summary.plot("bias"), summary.plot("coverage"), hv.Curve([1, 3, 2])
    heading, panels, caption = hv.render(bias + coverage + other, backend="bokeh").children
    assert len(panels.elements) == len(bias) + len(coverage) + 1
    assert heading.text.count("<b>method</b>") == 1
    assert "Bias; bars" in caption.text and "Coverage; bars" in caption.text
    assert set((bias + coverage).table.criterion) == {"bias", "coverage"}
    assert (other + bias).caption == bias.caption
    for mixed in (bias + other, other + bias, hv.Layout([bias, other])):
        assert len(list(hv.render(mixed, backend="bokeh").select({"type": models.Whisker}))) == len(bias)
        assert sum(axes.axison for axes in hv.render(mixed, backend="matplotlib").axes) == len(bias) + 1


def test_options_reach_the_marks_and_the_axes(summary):
    plot = summary.plot("bias")
    before = [marks_of(figure) for figure in figures_of(hv.render(plot, backend="bokeh"))]
    options = (
        hv.opts.Curve(line_width=4, width=333),
        hv.opts.Scatter(color="red"),
        hv.opts.Overlay(ylim=(-5, 5), ylabel="Off by"),
    )
    rendered = hv.render(plot.opts(*options, hv.opts.Layout(title="Mine"), clone=True), backend="bokeh")
    first = figures_of(rendered)[0]
    assert {look[1] for kind, look, _ in marks_of(first) if kind == "line"} == {4}
    assert {look[0] for kind, look, _ in marks_of(first) if kind == "point"} == {"#ff0000ff"}
    assert (first.y_range.start, first.left[0].axis_label, first.width) == (-5, "Off by", 333)
    assert max(first.left[0].ticker.ticks) >= 4
    assert "Mine" in rendered.children[0].text
    assert [marks_of(figure) for figure in figures_of(hv.render(plot, backend="bokeh"))] == before


def test_a_panel_with_limits_of_its_own_gets_its_own_axis(summary):
    plot = summary.plot("bias")
    assert not figures_of(hv.render(plot, backend="bokeh"))[1].left[0].visible
    plot[1].opts(ylim=(-5, 5))
    assert figures_of(hv.render(plot, backend="bokeh"))[1].left[0].visible
    assert any(label.get_text() for label in hv.render(plot, backend="matplotlib").axes[1].get_yticklabels())


def test_a_colour_map_changes_the_tiles_and_the_legend_together(summary):
    plot = summary.plot("rmse", kind="heatmap").opts(hv.opts.HeatMap(cmap=["#000000", "#ffff00"]))
    rendered = hv.render(plot, backend="bokeh")
    marks = [mark for figure in figures_of(rendered) for mark in marks_of(figure)]
    assert {look[0] for kind, look, _ in marks if kind == "box"} == {"#000000ff", "#ffff00ff"}
    assert 'fill="#ffff00"' in rendered.children[0].text
    dark = sum(look[0] == "#000000ff" for kind, look, _ in marks if kind == "box")
    assert sum(look[1] == "#ffffffff" for kind, look, _ in marks if kind == "text") == dark
    with pytest.warns(simdash.SimdashWarning, match="whole plot"):
        hv.render(plot[0], backend="bokeh")


@pytest.mark.parametrize("kind", MAIN)
def test_one_panel_has_all_its_labels(summary, kind):
    plot = summary.plot(
        "bias", kind=kind, row="n", col="shape", x="method", **{"y": None} if kind == "heatmap" else {"color": "method"}
    )
    figure = hv.render(plot[0, 1] * hv.VLine(0.5), backend="bokeh")
    assert figure.above[0].axis_label == "shape = steep\nn = 20"
    assert figure.left[0].visible and figure.below[0].visible
    assert list(figure.below[0].major_label_overrides.values()) == ["A", "B", "C"]
    assert figure.legend[0].items
    assert plot[0, 1].caption == plot.caption
    texts = [text.get_text() for text in hv.render(plot[0, 1], backend="matplotlib").findobj(Text)]
    assert "shape = steep\nn = 20" in texts


def test_another_shape_labels_every_panel(summary):
    column = figures_of(hv.render(summary.plot("bias").cols(1), backend="bokeh"))
    assert all(figure.left[0].visible and figure.below[0].visible for figure in column)


def test_inverted_axes_keep_their_labels(summary):
    plot = summary.plot("bias", kind="box", x="shape").opts(hv.opts.Overlay(invert_axes=True))
    figure = figures_of(hv.render(plot, backend="bokeh"))[0]
    assert list(figure.left[0].major_label_overrides.values()) == ["flat", "steep"]
    assert (figure.below[0].axis_label, figure.y_range.start) == ("Bias", -0.5)


@pytest.mark.parametrize("kind", MAIN)
def test_a_copy_is_drawn_alike(summary, kind):
    plot = summary.plot("bias", kind=kind)
    twin, drawn = copy.deepcopy(plot), figures_of(hv.render(plot, backend="bokeh"))
    assert (twin.caption, twin.shape) == (plot.caption, plot.shape)
    assert list(map(marks_of, figures_of(hv.render(twin, backend="bokeh")))) == list(map(marks_of, drawn))


def test_panes_and_holoviews_files(summary, tmp_path):
    plot = summary.plot("bias")
    assert len(list(pn.panel(plot).get_root().select({"type": models.Plot}))) == len(plot)
    hv.save(plot, tmp_path / "plot.html", backend="bokeh")
    assert "replicates per cell" in (tmp_path / "plot.html").read_text()
    hv.save(plot, tmp_path / "plot.png", backend="matplotlib")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert len(hv.render(plot, backend="matplotlib").axes) == len(plot)


def test_a_slider_can_be_laid_over_it(summary):
    lines = hv.HoloMap({level: hv.HLine(level) for level in (0.1, 0.2)}, "level")
    root = pn.panel(summary.plot("bias") * lines).get_root()
    assert len(list(root.select({"type": models.Span}))) == 2


def paper_marks(axes):
    points = [
        (tuple(at), to_hex(color))
        for each in axes.collections
        if isinstance(each, PathCollection)
        for at, color in zip(each.get_offsets().round(9).tolist(), each.get_facecolors(), strict=True)
    ]
    strokes = [
        line.round(9).tolist()
        for each in axes.collections
        if isinstance(each, LineCollection)
        for line in each.get_segments()
    ]
    shapes = [
        (sorted(set(map(tuple, path.vertices.round(9).tolist()))), to_hex(color, True))
        for each in axes.collections
        if isinstance(each, PatchCollection)
        for path, color in zip(each.get_paths(), each.get_facecolors(), strict=True)
    ]
    return sorted(points), sorted(strokes), sorted(shapes), sorted(text.get_text() for text in axes.texts)


@pytest.mark.parametrize("kind", [*MAIN, "forest", "distribution", "ranking"])
def test_a_restyled_plot_keeps_its_marks_on_paper(summary, monkeypatch, kind):
    from simdash.plots.holoviews import with_matplotlib as rendering

    monkeypatch.setattr(rendering, "room_for", lambda *size: simdash.plots.facets.Room())
    plot = summary.plot("coverage", kind=kind, where={"n": 20})
    touched = plot.map(
        lambda element: element.opts(visible=True, clone=True), [hv.Scatter, hv.HeatMap, hv.Rectangles, hv.Contours]
    )
    for one, other in zip(*(hv.render(each, backend="matplotlib").axes for each in (plot, touched)), strict=True):
        assert paper_marks(one) == paper_marks(other)


def test_save_follows_overlays_and_options(summary, tmp_path):
    plot = summary.plot("bias") * hv.HLine(0.9).opts(color="#123456", line_dash="dotted", line_width=2)
    plot.opts(hv.opts.Scatter(color="#abcdef"), hv.opts.Overlay(ylabel="Off by"), hv.opts.Layout(title="Mine"))
    plot.opts(hv.opts.Curve(color="#fedcba", backend="matplotlib"), backend="matplotlib")
    svg = simdash.save(plot, tmp_path / "plot.svg", caption=True).read_text()
    assert svg.count("stroke: #123456") == len(plot)
    assert svg.count("stroke: #fedcba") == 3 * len(plot)
    assert "#abcdef" in svg and ">Off by<" in svg and ">Mine<" in svg
    assert svg.count("Bias; bars are") == 2  # drawn, and in the metadata
    assert "shape = steep" in simdash.save(plot[1], tmp_path / "one.svg").read_text()


def test_save_names_what_it_cannot_follow(summary, tmp_path):
    plot = summary.plot("bias").opts(hv.opts.Overlay(invert_axes=True), hv.opts.Scatter(color="n"))
    with pytest.warns(simdash.SimdashWarning, match="color and invert_axes"):
        simdash.save(plot, tmp_path / "plot.svg")
    with pytest.raises(simdash.SimdashError, match="sliders"):
        simdash.save(summary.plot("bias") * hv.HoloMap({1: hv.HLine(1)}), tmp_path / "plot.svg")


def test_the_caption_of_a_file_fits_the_marks_that_it_has(summary, tmp_path):
    plot = summary.plot("rmse", kind="heatmap", x="method", y="n", row=None, col="shape")
    promise, on_a_tile = "where there is room, tiles give the value (MCSE)", r">\(0\.\d+\)</text>"
    small, large = (
        simdash.save(plot, tmp_path / "tiles.svg", width=width, height=height).read_text()
        for width, height in ((3, 2), (9, 6))
    )
    assert promise in plot.caption and promise in small and promise in large
    assert re.search(on_a_tile, large) and not re.search(on_a_tile, small)
    plot.opts(hv.opts.HeatMap(cmap="viridis"))
    assert promise in simdash.save(plot, tmp_path / "small.svg", width=3, height=2).read_text()


def test_bokeh_is_the_back_end_whichever_part_is_imported_first():
    code = "import simdash.plots.holoviews.restyled, holoviews; print(holoviews.Store.current_backend)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "bokeh"
