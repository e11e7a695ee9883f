"""The empirical distribution of the p-values, against the uniform one that a true null gives."""

import numpy as np
from scipy.stats import binom

from simdash.analysis.replicate_values import p_values
from simdash.engine.results import Results
from simdash.plots.facets import Room
from simdash.plots.replicate_panels import ReplicatePanels
from simdash.plots.scene import GREY, Axis, Scene
from simdash.plots.view import View

_STEPS = 400


def draw(results: Results, view: View, room: Room) -> Scene:
    """A step line for each cell of the share of p-values at or below each alpha, with the band of a valid test."""
    views, end = ReplicatePanels(results, view, room), view.zoom / 100
    facets = views.facets(
        lambda: Axis("P-value", limits=(0, end)), lambda: Axis("Share at or below", limits=(0, None)), "y", 1
    )
    at, tail = np.linspace(0, end, _STEPS + 1).round(12), (1 - results.mc_level) / 2
    for facet in facets:
        panel, sizes = facet.panel, []
        panel.segments(0, 0, end, end, line_color=GREY, line_dash="dashed")
        for cell in facet.cells:
            if len(own := views.replicates(cell, "p_values")):
                share = np.searchsorted(np.sort(p_values(own.sample)), at, side="right") / len(own)
                views.record(cell, p_value=at, share=share)
                panel.line(
                    at.repeat(2)[1:],
                    share.repeat(2)[:-1],
                    **views.series.line(cell) | {"line_color": views.color(cell)},
                )
                sizes.append(own.sample.groups.replicates.size)
        if sizes:
            low, high = (binom.ppf(chance, min(sizes), at[::4]) / min(sizes) for chance in (tail, 1 - tail))
            panel.ribbon(at[::4], low, high, fill_alpha=0.25)
    source = "" if views.settings.has("p_value") else " from estimate / SE"
    return views.scene(
        views.series.legends("solid", markers=False),
        f"Cumulative distribution of the p-values{source}, at {_STEPS} steps",
        f"under the null it follows the diagonal, within the pointwise {100 * results.mc_level:g}% Monte Carlo band",
        "the band is the widest that the rows of a replicate can make it" if results.is_nested else "",
    )
