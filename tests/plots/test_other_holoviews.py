"""Plots are still drawn by a HoloViews that has renamed the private names that we use."""

import subprocess
import sys

import pytest

# Each name is hidden from us alone, since HoloViews itself goes on calling it.
SCRIPT = """
import warnings, holoviews as hv, simdash
from simdash.private_names import Need
from tests.studies import ALL_ROLES, scene, study

Need.missing = lambda need: [name for name in need.names if name.startswith("holoviews")]
summary = simdash.summarize(study(), **ALL_ROLES)
with warnings.catch_warnings(record=True) as caught:
    from simdash.plots.holoviews.live import LiveGrid
    from tests.plots.drawn import figures_of, marks_of

    page = LiveGrid(lambda figure: None)
    for kind, mark in (("line", "line"), ("box", "box")):
        page.show(scene(summary, "bias", kind=kind))
        plot = summary.plot("bias", kind=kind)
        marks = marks_of(figures_of(hv.render(plot))[0])
        assert marks == marks_of(figures_of(page.model)[0]) and mark in {each[0] for each in marks}
    assert len(hv.Curve([]) + plot) == len(plot) + 1
print(*(warning.message for warning in caught), sep="\\n")
"""


@pytest.mark.slow
def test_only_their_own_features_are_lost():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for loss in ("longer to draw", "drawn as paths", "plain rectangles", "title of a whole plot", "join plots with +"):
        assert loss in done.stdout
