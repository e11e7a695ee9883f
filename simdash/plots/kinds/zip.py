"""Every interval, ranked by how far its estimate is from the true value."""

import numpy as np

from simdash.analysis.replicate_values import thinned, zip_order
from simdash.common.wording import counted
from simdash.engine.groups import Floats
from simdash.engine.mcse_formulas import wilson
from simdash.engine.results import Results, z_value
from simdash.plots.facets import Room
from simdash.plots.palette import HIT_COLOR, MISS_COLOR
from simdash.plots.replicate_panels import MOST_MARKS, ReplicatePanels, constant, percent_of, rule
from simdash.plots.scene import INK, Axis, Key, Legend, Scene
from simdash.plots.view import View

_COVERAGE_COLOR = "#0072b2"
#: The axis keeps to these shares of each cell's limits if all of them would make it so many times as long.
_BULK, _SLIVER = (0.03, 0.97), 4


def draw(results: Results, view: View, room: Room) -> Scene:
    """Each cell's intervals stacked by centile and coloured by whether they cover, with lines for the coverage."""
    views, lowest = ReplicatePanels(results, view, room), 100 - view.zoom
    label = "Log interval" if views.settings.scale == "log" else "Interval"
    facets = views.facets(
        lambda: Axis(label, limits=view.limits, has_values=True),
        lambda: Axis("Centile", limits=(lowest, 100 + view.zoom / 100)),
        "x",
        1.1,
    )
    drawn = [(facet, cell, views.replicates(cell, "interval", "true")) for facet in facets for cell in facet.cells]
    true = constant(np.concatenate([own.true for *_, own in drawn] or [np.empty(0)]))
    rankings: dict[str, None] = {}
    ends: dict[Axis, list[Floats]] = {}
    for facet, cell, own in drawn:
        panel = facet.panel
        if true is None:
            panel.x.label = f"{label} − true value"
        if not len(own):
            continue
        order, ranking = zip_order(own.sample)
        rankings[ranking] = None
        lower, upper = (limit - (own.true if true is None else 0) for limit in own.sample.limits)
        covers, centile = own.sample.covers(own.true), 100 * (np.argsort(order) + 1) / len(own)
        views.record(cell, own, centile=centile, lower=lower, upper=upper, covers=covers)
        ends.setdefault(panel.x, []).append(np.array([lower, upper]))
        in_sight = order[centile[order] > lowest]
        shown = in_sight[thinned(MOST_MARKS, centile[in_sight], lower[in_sight], upper[in_sight])]
        views.note_thinning(len(shown), len(in_sight))
        panel.segments(
            *(lower[shown], centile[shown], upper[shown], centile[shown]),
            line_color=np.where(covers[shown], HIT_COLOR, MISS_COLOR),
            line_width=np.clip(0.8 * views.grid.height / max(len(shown), 1), 0.8, 3),
        )
        rule(panel, x=true or 0.0, line_color=INK)
        rule(panel, y=100 * own.level, line_color=INK)
        for end in wilson(covers.mean(keepdims=True), np.array([len(own)]), z_value(results.mc_level)):
            rule(panel, y=100 * end[0], line_color=_COVERAGE_COLOR, line_dash="solid")
    wild = 0 if view.limits else sum(_keep_to_the_bulk(axis, own) for axis, own in ends.items())
    keys = (
        Key("covers", HIT_COLOR, swatch=1),
        Key("misses", MISS_COLOR, swatch=1),
        Key(f"{100 * results.mc_level:g}% Monte Carlo interval of coverage", _COVERAGE_COLOR, dash="solid"),
    )
    return views.scene(
        [Legend("", keys)],
        f"{percent_of(own.level for *_, own in drawn)} intervals ranked by {' or '.join(rankings) or 'their error'}",
        f"only the top {view.zoom:g}% are in sight" if view.zoom < 100 else "",
        "dashed lines mark the true value and the nominal level",
        f"{counted(wild, 'far-out interval')} cannot be seen whole on this axis" if wild else "",
    )


def _keep_to_the_bulk(axis: Axis, cells: list[Floats]) -> int:
    """Where a few intervals would turn the rest into slivers, leave them beyond the axis. Gives how many those are."""
    finite = [own for own in (each[np.isfinite(each)] for each in cells) if len(own)]
    if not finite:
        return 0
    bulks = np.array([np.quantile(each, _BULK, method="nearest") for each in finite])
    low, high = bulks.min(), bulks.max()
    if not 0 < _SLIVER * (high - low) < np.ptp(np.concatenate(finite)):
        return 0
    low, high = axis.limits = low - (high - low) / 4, high + (high - low) / 4
    return sum(int((np.isfinite(each) & ((each < low) | (each > high))).any(axis=0).sum()) for each in cells)
