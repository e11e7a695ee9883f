"""Every kind draws on real files and on awkward designs, or says what it needs."""

from functools import cache
from pathlib import Path

import holoviews as hv
import numpy as np
import pytest

import simdash
from simdash.plots.holoviews.live import LiveGrid
from simdash.plots.kinds import LISTED
from tests.parity.comparing import summary_of_case
from tests.studies import ALL_ROLES, panels, scene, study

ODD_NAMES = ["beta_{1}", "$$x$$", "<b>"]
PAIRED = ("scatter", "bland_altman")


@cache
def awkward(name):
    data = study(replicates=12, failures=0.05)
    return {
        "no methods": lambda: simdash.summarize(data[data.method == "A"], **ALL_ROLES | {"method": None}),
        "no factors": lambda: simdash.summarize(data.query("n == 20 and shape == 'flat'"), **ALL_ROLES | {"by": []}),
        "empty cell": lambda: simdash.summarize(
            data.query("n > 20 or (shape == 'flat' and method != 'A')"), **ALL_ROLES
        ),
        "one replicate": lambda: simdash.summarize(data[data.rep == 1], **ALL_ROLES),
        "constant": lambda: simdash.summarize(data.assign(est=1.0, se=0.0, lo=1.0, hi=1.0, theta=1.0), **ALL_ROLES),
        "a method always fails": lambda: simdash.summarize(
            data.assign(est=data.est.where(data.method != "B")), **ALL_ROLES, missing="pair"
        ),
        "odd names": lambda: simdash.summarize(
            study(replicates=12, methods=ODD_NAMES).replace({"flat": "$$y$$ {0}"}).rename(columns={"n": "{n}"}),
            **ALL_ROLES | {"by": ["{n}", "shape"]},
        ),
    }[name]()


PAGE = LiveGrid(lambda figure: None)


def check(drawn):
    PAGE.show(drawn)
    check_scene(drawn)


def check_scene(drawn):
    assert any(panel.layers for panel in panels(drawn))
    assert len(drawn.table)
    for panel in panels(drawn):
        for axis in (panel.x, panel.y):
            assert np.isfinite(axis.range).all()
            assert axis.range[0] < axis.range[1]


@pytest.mark.parametrize("case", ["skewed_df", "failures", "outliers_simhelpers"])
def test_on_our_own_studies(case):
    summary = summary_of_case(Path(__file__).parents[1] / "parity", case)
    for kind in LISTED:
        check_scene(scene(summary, kind=kind))


@pytest.mark.parametrize("case", ["welch", "alpha", "misim", "relhaz", "frailty", "tt_df", "nlp"])
def test_on_the_reference_files(reference, case):
    summary = summary_of_case(reference, case)
    for kind in LISTED:
        if case == "alpha" and kind in PAIRED:
            with pytest.raises(simdash.SimdashError, match="needs a method column"):
                summary.plot(kind=kind)
        else:
            check_scene(scene(summary, kind=kind))


@pytest.mark.parametrize("kind", LISTED)
@pytest.mark.parametrize(
    "design", ["no methods", "no factors", "empty cell", "one replicate", "constant", "a method always fails"]
)
@pytest.mark.slow
def test_on_awkward_designs(design, kind):
    if design == "no methods" and kind in PAIRED:
        with pytest.raises(simdash.SimdashError, match="needs a method column"):
            scene(awkward(design), kind=kind)
        return
    for form in ["histogram", "ridgeline", "qq"] if kind == "distribution" else [None]:
        check(scene(awkward(design), kind=kind, form=form))


@pytest.mark.parametrize("kind", LISTED)
def test_odd_names_stay_text(kind):
    heading, grid, caption = hv.render(
        awkward("odd names").plot(kind=kind, where={"shape": "$$y$$ {0}"}), backend="bokeh"
    ).children
    assert heading.disable_math and caption.disable_math
    assert "<b></b>" not in heading.text
    assert "$$y$$ {0}" in caption.text
    axes = [axis for figure in grid.elements for axis in (*figure.above, *figure.right, *figure.left, *figure.below)]
    labels = [text for axis in axes for text in (axis.axis_label or "", *axis.major_label_overrides.values())]
    assert not any("$$" in label for label in labels)
    assert "&lt;b&gt;" in heading.text or any("<b>" in label for label in labels)


@pytest.mark.parametrize(
    ("kind", "need"),
    [("zip", "true value"), ("se_vs_estimate", "standard error"), ("p_values", "p-value"), ("scatter", "method")],
)
def test_a_view_says_what_it_needs(kind, need):
    summary = simdash.summarize(study(methods="A").query("n == 20 and shape == 'flat'"), estimate="est")
    with pytest.raises(simdash.SimdashError, match=f"needs .*{need}"):
        summary.plot(kind=kind)
    with pytest.raises(simdash.SimdashError, match="needs the replicates"):
        simdash.from_summary(summary.tidy()).plot(kind=kind)
