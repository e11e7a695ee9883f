"""What a notebook's kernel does for a plot, from the call to the output: `python -m benchmarks.notebook_plot`."""

from functools import partial

import panel as pn
from bokeh.embed import json_item

import simdash
from benchmarks.apps.plain_overlay import grid
from benchmarks.studies import GRID, ROLES, study
from benchmarks.timing import show, typical_seconds
from simdash.plots.holoviews.still import still_of_plot


def as_output(plot):
    return json_item(pn.pane.HoloViews(plot, backend="bokeh").get_root())


def main():
    summary = simdash.summarize(study(GRID, 1000), **ROLES, by=list(GRID))
    own, plain = typical_seconds(
        lambda: as_output(summary.plot("coverage", x="n", row="icc", col="shape")),
        lambda: as_output(grid("coverage")),
        rounds=3,
    )
    show("Summary.plot, 3 × 3", own, "the plain hvPlot overlay", plain, 1 / 2)

    views = {
        "3 × 3": {"x": "n", "row": "icc", "col": "shape"},
        "one panel": {"x": "n", "row": None, "col": None},
        "a heat map": {"kind": "heatmap"},
        "a forest plot": {"kind": "forest"},
    }
    for name, view in views.items():
        plot = partial(summary.plot, "coverage", **view)
        still, live = typical_seconds(partial(still_of_plot, plot()), lambda plot=plot: as_output(plot()))
        show(f"The still image of {name}", still, "the plot without it", live, 1 / 2)


if __name__ == "__main__":
    main()
