"""A row per scenario, with each method's value and its Monte Carlo interval."""

import math

import numpy as np

from simdash.engine.results import Results
from simdash.plots.categories import Categories
from simdash.plots.facets import FacetGrid, Room
from simdash.plots.plotted_criteria import Measures
from simdash.plots.scene import Axis, Scene
from simdash.plots.target_lines import Guides
from simdash.plots.value_axes import value_scales
from simdash.plots.view import View

_POINTS_PER_PAGE = 90
_POINT_PIXELS = 9


def draw(results: Results, view: View, room: Room, stems: bool = False) -> Scene:
    """With `stems`, each point is tied to the target: a lollipop plot."""
    measures = Measures(results, view)
    series, guides = measures.series(), Guides(measures, upright=True)
    down = Categories.of(measures.cells, view.on("y") or series.categories.names)
    per_row = 1 if set(series.categories.names) <= set(down.names) else len(series)
    parts = math.ceil(len(down) / max(min(_POINTS_PER_PAGE // per_row, 40), 1))
    rows = math.ceil(len(down) / parts)
    grid = FacetGrid(
        measures.cells, view, room, measures.labels, parts, most_rows=max(_POINTS_PER_PAGE // (rows * per_row), 1)
    )
    labels = down.labels[grid.part * rows :][:rows]
    y_axis = Axis.of_categories(down.title, labels, downward=True, grid=False)
    down.on_axis(y_axis, -np.arange(len(labels)), grid.part * rows)
    x_scales = value_scales(measures, view.log_y)
    row_pixels = np.clip(
        (room.height - 80) / grid.row_count / len(labels), _POINT_PIXELS * per_row + 9, 20 * per_row + 20
    )
    facets = grid.facets(lambda item, place: (x_scales(item, place), y_axis), height=max(row_pixels * len(labels), 90))

    row = down.number - grid.part * rows
    y = -row - 0.75 / per_row * (series.number - (per_row - 1) / 2) * (per_row > 1)
    for facet in facets:
        panel, measure = facet.panel, measures.each[facet.item]
        cells = facet.cells[(row[facet.cells] >= 0) & (row[facet.cells] < rows)]
        value, style = measure.scores.value[cells], series.style(cells, size=6.5)
        guides.draw(panel, measure, cells)
        between = -np.arange(len(labels) - 1) - 0.5
        panel.segments(-np.inf, between, np.inf, between, line_color="#dddddd")
        if stems:
            foot = next(iter(measure.guides(cells)), 0.0)
            panel.segments(foot, y[cells], value, y[cells], line_color=style["color"], line_width=2)
            for end in (measure.low[cells], measure.high[cells]):
                panel.segments(
                    end, y[cells] - 3.5 / row_pixels, end, y[cells] + 3.5 / row_pixels, line_color=style["color"]
                )
        else:
            panel.segments(
                measure.low[cells],
                y[cells],
                measure.high[cells],
                y[cells],
                is_bar=True,
                line_color=style["color"],
                line_width=1.3,
            )
        target = grid.targets(measures.each_behind(cells))
        panel.points(value, y[cells], hover=measures.hover(measure, cells), target=target, cell=cells, **style)
    marks = measures.bars_phrase()
    if stems:
        marks = "stems start at the target, or else at 0; " + marks.replace("bars are", "ticks mark")
    return grid.scene(
        series.legends(), measures.caption(marks.rstrip("; "), guides.phrase, log=view.log_y), measures.table
    )
