"""All scenarios along one axis, with the steps of each factor drawn beneath the lowest panels."""

from dataclasses import replace

import numpy as np

from simdash.common.wording import listed
from simdash.engine.results import Results
from simdash.plots import text
from simdash.plots.categories import Categories
from simdash.plots.facets import FacetGrid, Room
from simdash.plots.plotted_criteria import Measures
from simdash.plots.scene import GREY, Axis, Panel, Scene
from simdash.plots.target_lines import Guides
from simdash.plots.ticks import ticks_for
from simdash.plots.value_axes import value_scales
from simdash.plots.view import View

_FACTOR_PIXELS = 40
_STEP_PIXELS = 17
_PIXELS_FOR_BARS = 4
_LEAST_PIXELS, _LEAST_IN_ROWS = 200, 120


def draw(results: Results, view: View, room: Room) -> Scene:
    """A step line for each series across all the scenarios, with error bars if there is room and shading if not."""
    measures = Measures(results, view)
    series, guides = measures.series(), Guides(measures)
    along = Categories.of(measures.cells, view.on("x"))
    x_axis = Axis(f"{len(along):,} scenarios" if along.names else "", ticks=[], limits=(0, len(along)), grid=False)
    y_scales = value_scales(measures, view.log_y)
    grid = FacetGrid(measures.cells, view, room, measures.labels, most_rows=3, items_down=True)
    below = _FACTOR_PIXELS * len(along.names)
    above = int(
        max((room.height - 60 - below) / grid.row_count, _LEAST_PIXELS if grid.row_count == 1 else _LEAST_IN_ROWS)
    )
    facets = grid.facets(lambda item, place: (x_axis, y_scales(item, place)), height=above, widest=3000)

    is_roomy = grid.usual_size[0] / len(along) >= _PIXELS_FOR_BARS * len(series)
    x = along.number + (series.number + 1) / (len(series) + 1)
    for facet in facets:
        panel, cells, measure = facet.panel, facet.cells, measures.each[facet.item]
        guides.draw(panel, measure, cells)
        for number in np.unique(series.number[cells]):
            own = cells[series.number[cells] == number]
            steps = np.full(len(along), np.nan)  # a scenario that a method lacks leaves a gap
            steps[along.number[own]] = measure.scores.value[own]
            edges = np.arange(len(along) + 1).repeat(2)[1:-1]
            color = series.colors[number]
            panel.line(
                edges, steps.repeat(2), line_width=1.3, **({"line_color": color} if is_roomy else series.line(own[0]))
            )
            low, high = np.full((2, len(along)), np.nan)
            low[along.number[own]], high[along.number[own]] = measure.low[own], measure.high[own]
            panel.y.include(low, high)
            if is_roomy:
                panel.segments(x[own], measure.low[own], x[own], measure.high[own], line_color=color)
            else:
                panel.ribbon(edges, low.repeat(2), high.repeat(2), fill_color=color, fill_alpha=0.13)
        style = series.style(cells, size=5) | {"alpha": float(is_roomy)}  # unseen, they still answer the mouse
        target = grid.targets(measures.each_behind(cells))
        panel.points(
            x[cells], measure.scores.value[cells], hover=measures.hover(measure, cells), target=target, **style
        )

    lowest = [facet.panel for facet in facets if facet.panel.show_x]
    longer = {panel.y: replace(panel.y) for panel in lowest}
    floors = {axis: _make_room(axis, above, below) for axis in longer.values()}
    for panel in lowest:
        panel.y, panel.extra_height = longer[panel.y], below
        _draw_steps(panel, along, floors[panel.y], grid.width, above + below)
    marks = measures.bars_phrase() if is_roomy else measures.bars_phrase().replace("bars are", "shading shows")
    factors = listed(along.cells.titles(along.names), most=12, last="then")
    order = f"scenarios are ordered by {factors}, as the steps below show" if along.names else ""
    legends = series.legends("solid", markers=is_roomy)
    return grid.scene(legends, measures.caption(order, marks, guides.phrase, log=view.log_y), measures.table)


def _make_room(axis: Axis, above: float, below: float) -> float:
    """Lengthen the axis downward, with no ticks there. Gives the value at which the plot proper ends."""
    axis.ticks = ticks_for(axis, above / 36)
    low, high = axis.linear(axis.range)
    axis.limits = float(axis.natural(low - (high - low) * below / above)), axis.range[1]
    return float(axis.natural(low))


def _draw_steps(panel: Panel, along: Categories, floor: float, width: int, height: float) -> None:
    """Below `floor`, a labelled step line for each factor that shows its level in each scenario."""
    start, end = panel.y.linear(panel.y.range)

    def lowered(pixels: float | np.ndarray) -> np.ndarray:
        return panel.y.natural(panel.y.linear(floor) - pixels * (end - start) / height)

    if along.names:
        panel.segments(-np.inf, floor, np.inf, floor, line_color="#9a9a9a")
    for position, name in enumerate(along.names):
        levels = Categories.of(along.cells, [name])
        present, rank = np.unique(levels.number[along.first], return_inverse=True)
        top = position * _FACTOR_PIXELS
        heights = lowered(top + _FACTOR_PIXELS - 4 - _STEP_PIXELS * rank / max(len(present) - 1, 1))
        panel.line(np.arange(len(along) + 1).repeat(2)[1:-1], heights.repeat(2), line_color=GREY, line_width=1)
        label = _levels_line(levels, width)
        panel.texts(4 * len(along) / width, lowered(top + 10), text=label, text_align="left")


def _levels_line(levels: Categories, width: int) -> str:
    """As many whole labels as fit, from the first on."""
    line = f"{levels.title}: {levels.labels[0]}"
    for label in levels.labels[1:]:
        if text.width_of(f"{line}, {label}, …") > width:
            return f"{line}, …"
        line += f", {label}"
    return line
