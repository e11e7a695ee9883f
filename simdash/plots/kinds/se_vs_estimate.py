"""Each replicate's standard error against its estimate, with the region in which an interval misses."""

from functools import partial

import numpy as np

from simdash.analysis.replicate_values import thinned
from simdash.common.wording import listed
from simdash.engine.results import Results, z_value
from simdash.plots.facets import Room
from simdash.plots.palette import MISS_COLOR
from simdash.plots.replicate_panels import MOST_MARKS, ReplicatePanels, constant, percent_of, quantity_label, rule
from simdash.plots.scene import Axis, Key, Legend, Scene
from simdash.plots.view import View

_COVERS_COLOR = "#5f7684"


def draw(results: Results, view: View, room: Room) -> Scene:
    """A point for each replicate, coloured by whether its interval covers the true value if that is known."""
    views = ReplicatePanels(results, view, room)
    label = partial(quantity_label, results)
    facets = views.facets(
        lambda: Axis(label("estimate"), limits=view.limits, has_values=True), lambda: Axis(label("se"))
    )
    has_true = views.settings.has("true")
    needs = ("estimate", "se", "interval", "true") if has_true else ("estimate", "se")
    drawn = [(facet.panel, cell, views.replicates(cell, *needs)) for facet in facets for cell in facet.cells]
    drawn = [entry for entry in drawn if len(entry[2])]
    as_error = has_true and any(constant(own.true) is None for *_, own in drawn)
    for panel, cell, own in drawn:
        panel.x.label = label("error" if as_error else "estimate")
        x, se = own.sample.values("error" if as_error else "estimate"), own.sample.se
        shown = thinned(MOST_MARKS, x, se)
        if not has_true:
            views.record(cell, own, estimate=x, se=se)
            views.points(panel, cell, own, shown, x, se)
            continue
        covers = own.sample.covers(own.true)
        views.record(cell, own, estimate=own.sample.estimate, se=se, covers=covers)
        views.points(panel, cell, own, shown, x, se, color=np.where(covers[shown], _COVERS_COLOR, MISS_COLOR))
        rule(panel, x=0.0 if as_error else own.true[0])
    if not has_true:
        return views.scene([], "Standard error against estimate", "the region that fails to cover needs a true value")
    for panel, _, own in drawn:  # now that the axes are settled
        centre, heights = 0.0 if as_error else own.true[0], np.maximum(panel.y.range, 0)
        for side, end in zip((-1, 1), panel.x.range, strict=True):
            edge = centre + side * z_value(own.level) * heights
            far = side * max(side * end, side * edge[1])
            panel.area([*edge, far, far], [*heights, *heights[::-1]], fill_color=MISS_COLOR, fill_alpha=0.1)
    levels = sorted({own.level for *_, own in drawn}) or results.levels()[:1].tolist()
    multiples = listed((f"{z_value(level):.3g}" for level in levels), last="or")
    keys = (
        Key("covers", _COVERS_COLOR, "circle"),
        Key("misses", MISS_COLOR, "circle"),
        Key(f"|error| > {multiples} × SE", MISS_COLOR, swatch=0.15),
    )
    own_intervals = views.settings.has("limits") or views.settings.has("df") or views.settings.implies_df
    return views.scene(
        [Legend("", keys)],
        "Standard error against estimate",
        f"in the shaded region a normal {percent_of(levels)} interval misses the true value (dashed)",
        "colours follow the method's own intervals" if own_intervals else "",
    )
