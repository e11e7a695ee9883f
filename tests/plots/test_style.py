"""Plots follow the study's style, and have the options that a paper needs."""

import html
import itertools
import json
import re

import numpy as np
import pytest
from matplotlib.mathtext import MathTextParser
from PIL import Image

import simdash
from simdash.plots import palette
from simdash.plots.drawing import draw
from simdash.plots.facets import Room
from simdash.plots.kinds import KINDS
from simdash.plots.view import View
from simdash.style import symbols
from simdash.style.formula import parsed
from simdash.style.maths import Maths
from tests.studies import ALL_ROLES, panels, scene, study

OWN = ["alpha1", "beta2", "gamma3"]
STYLE = {
    "names": {"n": r"$\nu$", "shape": "Hazard", "method": "Model", "coverage": "Cover"},
    "levels": {"method": {"gamma3": "G", "alpha1": "A", "beta2": "B"}, "shape": {"steep": "Up", "flat": "Even"}},
}


def summary_of(methods=OWN, **more):
    return simdash.summarize(study(methods=methods, **more), **ALL_ROLES, resamples=20)


@pytest.fixture(scope="module")
def summary():
    return summary_of(failures=0.02)


def colors(summary, **view):
    return {
        key.label: key.color
        for key in scene(summary, "bias", color=list(summary._results.cells.method), **view).legends[0].keys
    }


def words_of(drawn):
    words = [
        drawn.caption,
        *(each for legend in drawn.legends for each in (legend.title, *(key.label for key in legend.keys))),
    ]
    for panel in panels(drawn):
        words += [panel.top, panel.right, panel.x_title, panel.y_title, *panel.layer("texts")["text"]]
        words += [label for axis in (panel.x, panel.y) for _, label in axis.ticks]
        words += [*panel.layer("points")["hover"], *panel.layer("boxes")["hover"]]
    return "\n".join(words)


def svg_texts(plot, tmp_path, **size):
    svg = simdash.save(plot, tmp_path / "f.svg", **size).read_text(encoding="utf-8")
    return [html.unescape(re.sub(r"\s*<[^>]*>\s*", "", each)) for each in re.findall("<text.*?</text>", svg, re.DOTALL)]


@pytest.mark.parametrize("kind", KINDS)
def test_no_plot_has_an_old_name(summary, kind):
    words = words_of(scene(summary.styled(**STYLE), "coverage", kind=kind))
    assert re.findall(r"alpha1|beta2|gamma3|\b(?:shape|steep|flat|Coverage)\b|\bn =|over n\b", words) == []


def test_the_numbers_and_the_first_summary_stay_as_they_were(summary):
    styled = summary.styled(**STYLE, percent=True, decimals=1)
    assert styled.tidy(where={"method": "beta2"}).equals(summary.tidy(where={"method": "beta2"}))
    assert "alpha1" in words_of(scene(summary, "bias"))


def test_a_plots_own_names_win_and_styles_add_up(summary):
    styled = summary.styled(**STYLE).styled(levels={"method": ["beta2"]})
    assert list(colors(styled)) == ["B", "G", "A"]
    assert list(colors(styled, levels={"method": {"alpha1": "First"}})) == ["First", "B", "G"]
    assert "Hazard" in scene(styled.aggregate("shape"), "bias").caption


@pytest.mark.parametrize(
    ("style", "named"),
    [
        ({"colors": {"alpha1": "blurple"}}, "blurple"),
        ({"colors": {"delta": "red"}}, "delta"),
        ({"markers": {"alpha1": "blob"}}, "blob"),
        ({"levels": {"shape": ["round"]}}, "round"),
        ({"levels": {"shape": {"flat": "steep"}}}, "same name"),
        ({"names": {"size": "N"}}, "size"),
        ({"names": {"n": r"$\input{x}$"}}, "input"),
        ({"names": {"n": "$x^^5c$"}}, "x\\^\\^5c"),
        ({"names": {"n": r"$\frac{1}{2$"}}, "not closed"),
        ({"decimals": {"bias": -1}}, "-1"),
        ({"font_size": 0}, "font size"),
    ],
)
def test_a_bad_style_is_refused_by_name(summary, style, named):
    with pytest.raises(simdash.SimdashError, match=named):
        summary.styled(**style)


def test_a_method_keeps_its_colour(summary):
    usual, added = colors(summary), summary_of(["aaa", *OWN])
    assert colors(summary, where={"method": OWN[1:]}).items() <= usual.items()
    assert colors(summary.styled(levels={"method": OWN[::-1]})) == usual
    assert colors(summary.styled(colors={"alpha1": "red"})) == usual | {"alpha1": "#ff0000"}
    assert usual.items() <= colors(added.styled(color_order=OWN)).items()
    settings = json.loads(json.dumps(simdash.explore(summary).settings))
    assert usual.items() <= colors(simdash.load(study(methods=["aaa", *OWN]), settings=settings)).items()


def test_methods_never_look_alike():
    many = summary_of([f"m{number}" for number in range(16)], replicates=4)
    for shown in (colors(many), colors(many.styled(colors={"m9": palette.METHOD_COLORS[0]}))):
        assert not any(palette.is_near(one, [other]) for one, other in itertools.combinations(shown.values(), 2))
    assert len(set(colors(summary_of([f"m{number}" for number in range(56)], replicates=4)).values())) == 56


def test_a_family_shares_a_hue():
    roles = ALL_ROLES | {"method": ["method", "shape"], "by": "n"}
    styled = simdash.summarize(study(methods=OWN), **roles).styled(colors={"beta2": "red", ("alpha1", "flat"): "blue"})
    own = colors(styled)
    assert (own["beta2, flat"], own["beta2, steep"], own["alpha1, flat"]) == ("#ff0000", "#ff7373", "#0000ff")
    assert len(set(own.values())) == 6


def test_dodged_points_follow_the_legend(summary):
    drawn = scene(summary.styled(**STYLE), "bias", x="n")
    points = panels(drawn)[0].layer("points")
    assert points["color"][np.argsort(points["x"])][:3].tolist() == [key.color for key in drawn.legends[0].keys]


def test_only_the_users_formulas_are_typeset(tmp_path):
    styled = summary_of(["$x$", "b"]).styled(
        names={"n": r"$\tau_1$", "method": "$5 to $10", "bias": r"$\hat\theta$ \$"}
    )
    texts = svg_texts(styled.plot("bias", x="n"), tmp_path)
    assert {"$x$", "$5 to $10", "τ1"} <= set(texts) and not any("\\t" in each for each in texts)
    assert (
        Maths.of([r"$\sigma^2_{u}$"]).as_html(r"<$\sigma^2_{u}$ $x$")
        == "&lt;<i>σ</i><sup>2</sup><sub><i>u</i></sub> $x$"
    )


def test_matplotlib_knows_every_command():
    commands = [f"\\{name} a" for name in (*symbols.SYMBOLS, *symbols.SAME_AS)]
    commands += [f"\\{name}{{A}}" for name in (*symbols.ACCENTS, *symbols.FONTS, *symbols.TEXTS, "sqrt")]
    for source in (*commands, r"\frac12", r"x^\hat\beta", "x'^2", "_a", r"\left(x\right)", "a<b|c[d]*!?;:", "β≤1"):
        assert MathTextParser("path").parse(f"${parsed(f'${source}$').mathtext}$").width > 0


def test_the_font_size_is_that_of_the_file(summary, tmp_path):
    svg = simdash.save(summary.styled(font_size=11).plot("bias"), tmp_path / "f.svg").read_text(encoding="utf-8")
    assert set(re.findall(r"font[^;\"]*?([\d.]+)px", svg)) == {"11"}


@pytest.mark.parametrize(("free", "shared"), [("row", [0, 0, 1, 1]), ("col", [0, 1, 0, 1]), (True, [0, 1, 2, 3])])
def test_an_axis_for_each_row_or_column(summary, free, shared):
    drawn = scene(summary, "rmse", x="method", row="n", col="shape", free_y=free)
    ranges = [panel.y.range for panel in panels(drawn)]
    assert [list(dict.fromkeys(ranges)).index(each) for each in ranges] == shared


def test_limits_for_each_criterion_and_estimand():
    summary = simdash.summarize(study(), **ALL_ROLES | {"by": "n", "estimand": "shape"})
    limits = {"bias": (-1, 1), "steep": (0, 2), ("coverage", "steep"): (0.999, None)}
    drawn = scene(summary, ["bias", "coverage"], x="n", col="shape", row=None, limits=limits)
    assert [panel.y.limits for panel in panels(drawn)] == [(-1, 1), (0, 2), None, (0.999, None)]
    left_out = (summary.tidy("coverage", where={"shape": "steep"})["value"] < 0.999).sum()
    assert f"Coverage: the limits of the axis leave out {left_out} values" in drawn.caption
    assert View.of(**View.of(limits=limits).keywords()) == View.of(limits=limits)
    with pytest.raises(simdash.SimdashError, match="criterion or estimand 'round'"):
        scene(summary, "bias", limits={"round": (0, 1)})


def test_percent_reaches_the_axis_the_tiles_and_the_caption(summary):
    styled = summary.styled(percent=True, decimals={"coverage": 1})
    drawn = scene(styled, ["coverage", "bias"], row=None, col=None)
    of_rate, of_bias = (panel.y.ticks for panel in panels(drawn))
    assert all(float(label.removesuffix("%")) == pytest.approx(100 * at) for at, label in of_rate)
    assert "%" not in of_bias[0][1] and "mark 95% and 0" in drawn.caption
    assert f"{100 * summary.tidy('coverage')['value'][0]:.1f}%" in words_of(scene(styled, "coverage", kind="heatmap"))
    assert "%" not in panels(scene(styled, "coverage", percent=False))[0].y.ticks[0][1]


def test_marks_can_be_left_out(summary):
    assert "lines" not in panels(scene(summary, "bias", lines=False))[0].layers
    box = {"kind": "box", "x": "method", "row": None, "col": None}
    bare, full = scene(summary, "bias", **box, points="none", noise=False), scene(summary, "bias", **box, points="all")
    assert "points" not in panels(bare)[0].layers and "grey bar" not in bare.caption and not bare.legends
    assert len(panels(full)[0].layer("points")["x"]) == len(summary.tidy("bias")) and "grey bar" in full.caption


def test_legends_tags_and_one_title_in_a_file(summary, tmp_path):
    grid = {"x": "method", "row": "n", "col": "shape", "color": None}
    texts = svg_texts(summary.plot("bias", **grid, tag="A") + summary.plot("rmse", **grid, tag="B"), tmp_path)
    assert [texts.count(each) for each in ("A", "B", "Bias", "RMSE", "method")] == [1, 1, 1, 1, 2]
    counts = [svg_texts(summary.plot("bias", legend=place), tmp_path).count("beta2") for place in ("right", "none")]
    assert counts == [1, 0]


@pytest.mark.parametrize(
    "long", ["Multiple imputation by chained equations with {} donors", "x" * 80 + "{}" + "y" * 80]
)
def test_labels_never_look_alike(long):
    summary = summary_of([long.format(number) for number in range(12)], replicates=4)
    assert len({panel.top for panel in panels(scene(summary, "bias", col="method", row=None, color=None))}) == 12
    assert len({label for _, label in panels(scene(summary, "bias", kind="heatmap", y="method"))[0].y.ticks}) == 12


@pytest.mark.parametrize("kind", KINDS)
def test_the_caption_is_the_same_in_any_room(summary, kind):
    rooms = Room(1600, 1000, fills=True), Room(), Room(330, 220, is_paper=True)
    assert len({draw(summary._results, View.of(criteria="coverage", kind=kind), room).caption for room in rooms}) == 1


def test_every_page_is_saved_or_a_warning_says_so(tmp_path):
    plot = summary_of([f"m{number}" for number in range(17)], replicates=4).plot(
        "bias", col="method", row=None, color=None
    )
    assert simdash.save(plot, tmp_path / "f.pdf").read_bytes().count(b"/Type /Page ") == plot.pages == 2
    with pytest.warns(simdash.SimdashWarning, match="Only page 1 of 2"):
        simdash.save(plot, tmp_path / "f.png", dpi=30)


def test_tiff_and_eps_are_opaque(summary, tmp_path, caplog):
    plot = summary.plot("coverage", "box")
    tiff, png = (Image.open(simdash.save(plot, tmp_path / name, width=6.1, dpi=70)) for name in ("f.tif", "f.png"))
    assert tiff.mode == "RGB" and tiff.info["dpi"] == (70, 70) and tiff.tobytes() == png.convert("RGB").tobytes()
    assert simdash.save(plot, tmp_path / "f.eps").read_bytes().startswith(b"%!PS-Adobe-3.0 EPSF")
    assert "transparen" not in caplog.text


def test_a_view_keeps_its_style_in_a_new_version(summary):
    styled = summary.styled(**STYLE, colors={"beta2": "teal", "n": {20: "red"}}, decimals=2, font="serif")
    settings = json.loads(json.dumps(simdash.explore(styled).settings))
    assert settings["version"] == 4 and simdash.explore(summary).settings["version"] < 4
    reopened = simdash.load(study(methods=OWN, failures=0.02), settings=settings)
    assert reopened._results.style.keywords().items() >= styled._results.style.keywords().items()


def test_names_stand_upright_before_any_is_left_out(tmp_path):
    plot = summary_of([f"method {number}" for number in range(12)], replicates=4).plot(
        "bias", x="method", col="shape", row=None, color=None
    )
    assert sum(text.startswith("method ") for text in svg_texts(plot, tmp_path, width=4.2)) == 24
    with pytest.warns(simdash.SimdashWarning, match="no room for all its labels"):
        svg_texts(plot, tmp_path, width=3)


def test_rows_per_page_and_limits_in_percent(summary):
    rows = {"kind": "nested_loop", "row": ["n", "shape"], "x": None}
    assert [scene(summary, "bias", **rows, rows_per_page=most).pages for most in (None, 4)] == [2, 1]
    with pytest.raises(simdash.SimdashError, match="shares"):
        scene(summary, "coverage", percent=True, limits=(90, 100))


def test_a_legend_of_one_added_plot_has_its_tag(summary, tmp_path):
    both = summary.plot("bias", tag="A") + summary.plot("bias", color="shape", col="method", tag="B")
    assert {"(A) method", "(B) shape"} <= set(svg_texts(both, tmp_path, width=9))
