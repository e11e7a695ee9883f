"""Each method against the reference, replicate by replicate."""

import numpy as np

from simdash.analysis.replicate_values import Replicates, quantity_needs, thinned
from simdash.engine.groups import Floats
from simdash.engine.pairing import Reference
from simdash.engine.results import Results, z_value
from simdash.plots.facets import Room
from simdash.plots.replicate_panels import MOST_MARKS, ReplicatePanels, quantity_label, rule
from simdash.plots.scene import GREY, INK, Axis, Panel, Scene
from simdash.plots.view import View

_MOST_POINTS = 2 * MOST_MARKS
_HEXAGON_PIXELS = 7


def draw(results: Results, view: View, room: Room, differences: bool = False) -> Scene:
    """With `differences`, their difference against their mean: a Bland-Altman plot."""
    levels, needs = view.reference or results.reference, quantity_needs(view.quantity)
    reference, noun = Reference.of(results.cells, levels, results.all_cells), quantity_label(results, view.quantity)
    others = np.flatnonzero(reference.cell != np.arange(len(results.cells)))
    views = ReplicatePanels(results, view, room, only=others)
    titles = (
        ("Mean of the two", f"{noun} minus {reference.label}'s")
        if differences
        else (f"{noun}, {reference.label}", noun)
    )
    facets = views.facets(lambda: Axis(titles[0]), lambda: Axis(titles[1]), aspect=1)
    dense = []
    for facet in facets:
        panel = facet.panel
        for cell in facet.cells:
            scenario, number = views.locate(cell)
            own, base = Replicates.of(scenario, number, *needs).paired(
                Reference.of(scenario.cells, levels, results.all_cells), *needs
            )
            if not len(views.count(own)):
                continue
            x, y = base.sample.values(view.quantity), own.sample.values(view.quantity)
            views.record(cell, own, value=y, reference=x)
            if differences:
                x, y = (x + y) / 2, y - x
                reach = z_value(0.95) * y.std(ddof=1) if len(y) > 1 else np.nan
                rule(panel, y=0.0, line_dash="solid")
                rule(panel, y=y.mean(), line_color=INK)
                for limit in (y.mean() - reach, y.mean() + reach):
                    rule(panel, y=limit, line_color=INK, line_dash="dotted")
            else:
                panel.x.include(y)
                panel.y.include(x)
            if len(own) > _MOST_POINTS:
                dense.append((panel, x, y, views.color(cell)))
            views.points(
                panel,
                cell,
                own,
                thinned(0, x, y) if len(own) > _MOST_POINTS else np.arange(len(own)),
                x,
                y,
                tally=False,
            )
    for panel, x, y, color in dense:  # now that the axes are settled
        _draw_hexagons(panel, x, y, color, views.grid.width, views.grid.height)
    if not differences:
        for facet in facets:
            facet.panel.segments(-np.inf, -np.inf, np.inf, np.inf, line_color=GREY, line_dash="dashed")
    lines = "the dashed line is equality"
    if differences:
        lines = "the dashed line is the mean difference, and the dotted ones its 95% limits of agreement"
    paired_by = "replicate" if views.settings.replicate else "the order of the rows"
    return views.scene(
        [],
        f"{noun}s of each method against those of {reference.label}, paired by {paired_by}",
        lines,
        f"above {_MOST_POINTS:,} pairs, darker hexagons hold more and points are the extremes" if dense else "",
    )


def _draw_hexagons(panel: Panel, x: Floats, y: Floats, color: str, width: int, height: int) -> None:
    """Bin the points into hexagons that are regular on the screen, and darker where they hold more."""
    # Hexagon centres are two rectangular lattices, one shifted by half a step; a point takes the nearer.
    step = _HEXAGON_PIXELS * np.array([[np.sqrt(3)], [3]])
    place = np.array([panel.x.share(x) * width, panel.y.share(y) * height]) / step
    first, second = np.round(place), np.floor(place) + 0.5
    nearer = (((place - first) * step) ** 2).sum(axis=0) <= (((place - second) * step) ** 2).sum(axis=0)
    half_steps = (2 * np.where(nearer, first, second)).astype(np.int64)
    codes, counts = np.unique(half_steps[0] * 10_000 + half_steps[1], return_counts=True)
    angles = np.pi / 6 + np.pi / 3 * np.arange(6)
    corners = _HEXAGON_PIXELS * np.array([np.cos(angles), np.sin(angles)])
    (left, right), (bottom, top) = panel.x.range, panel.y.range
    for code, count in zip(codes, counts, strict=True):
        across, up = np.array([[code // 10_000], [code % 10_000]]) / 2 * step + corners
        opacity = 0.12 + 0.83 * np.sqrt(count / counts.max())
        panel.area(
            left + across / width * (right - left),
            bottom + up / height * (top - bottom),
            fill_color=color,
            fill_alpha=opacity,
        )
