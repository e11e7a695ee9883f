"""Dodged points and lines, with error bars; or a smoother through the scenarios."""

from typing import Any

import numpy as np

from simdash.analysis.smoothing import LEAST_LEVELS, smooth
from simdash.common.wording import listed
from simdash.engine.groups import Floats, Ints
from simdash.engine.results import Results
from simdash.errors import SimdashError
from simdash.plots import by_factor
from simdash.plots.by_factor import is_by_factor
from simdash.plots.categories import Categories
from simdash.plots.facets import FacetGrid, Room
from simdash.plots.level_axes import LineStyles, dodged, level_axis
from simdash.plots.plotted_criteria import Measure, Measures
from simdash.plots.scene import Panel, Scene
from simdash.plots.target_lines import Guides
from simdash.plots.value_axes import value_scales
from simdash.plots.view import View


def draw(results: Results, view: View, room: Room) -> Scene:
    """Each criterion against the factor on x, with a line for each colour and line style."""
    if is_by_factor(results, view):
        return by_factor.draw(results, view, room, [(name,) for name in view.on("x")])
    measures = Measures(results, view, bundle=view.smooth)
    cells, series, guides = measures.cells, measures.series(), Guides(measures)
    along, styles = Categories.of(cells, view.on("x")), LineStyles.of(cells, view, results.all_cells)
    line_names = tuple(dict.fromkeys([*series.categories.names, *styles.categories.names]))
    line_of, first_of_line = cells.in_shown_order(line_names)
    x_axis, places = level_axis(along, view)
    along.on_axis(x_axis, places)
    if view.smooth and (x_axis.is_categorical or len(along) < LEAST_LEVELS):
        raise SimdashError(f"A smoother needs a numeric factor with at least {LEAST_LEVELS} levels on x.")
    y_scales = value_scales(measures, view.log_y, with_bars=not view.smooth)
    grid = FacetGrid(cells, view, room, measures.labels)
    facets = grid.facets(lambda item, place: (x_axis, y_scales(item, place)))

    x = dodged(x_axis, places, along, line_of, grid.width)
    x_axis.include(x)
    for facet in facets:
        panel, measure = facet.panel, measures.each[facet.item]
        here, value = facet.cells[np.argsort(x[facet.cells], kind="stable")], measure.scores.value
        panel.series = line_names
        guides.draw(panel, measure, here)
        for line in np.unique(line_of[here]):
            own, first = here[line_of[here] == line], first_of_line[line]
            look = {"line_color": series.colors[series.number[first]], "line_dash": styles.dash_of(first)}
            if view.smooth:
                _draw_smoother(panel, measures, measure, own, places[along.number[own]], look)
            elif view.lines and measures.may_join(measure, own):
                panel.line(x[own], value[own], own, **look)
        style = series.style(here, size=5) | {"alpha": 0.3} if view.smooth else series.style(here)
        if not view.smooth:
            ends = (x[here], measure.low[here], x[here], measure.high[here])
            panel.segments(*ends, value=value[here], cell=here, is_bar=True, line_color=style["color"], line_width=1.3)
        target = grid.targets(measures.each_behind(here))
        panel.points(x[here], value[here], hover=measures.hover(measure, here), target=target, cell=here, **style)

    legends = [*series.legends("solid" if view.lines or view.smooth else None), *styles.legends()]
    marks = _smoother_phrase(measures) if view.smooth else measures.bars_phrase()
    on_x = f"{along.title} is on a log scale" if x_axis.log and not view.log_x else ""
    return grid.scene(legends, measures.caption(marks, guides.phrase, on_x, log=view.log_y), measures.table)


def _draw_smoother(
    panel: Panel, measures: Measures, measure: Measure, cells: Ints, x: Floats, look: dict[str, Any]
) -> None:
    defined = ~np.isnan(measure.scores.value[cells])
    cells, x = cells[defined], x[defined]
    if len(np.unique(x)) >= LEAST_LEVELS:
        at, weights = smooth(panel.x.linear(x))
        fit = weights @ measure.scores.value[cells]
        panel.line(panel.x.natural(at), fit, line_width=2.2, **look)
        if measures.view.bars != "none":
            reach = measures.bar_multiple * measures.mcse_of_sums(measure, cells, weights)
            panel.ribbon(panel.x.natural(at), fit - reach, fit + reach, fill_color=look["line_color"], fill_alpha=0.2)


def _smoother_phrase(measures: Measures) -> str:
    differing = (
        f", which differ in {listed(measures.cells.titles(measures.left_over))} too" if measures.left_over else ""
    )
    ribbon = ""
    if measures.has_bars:
        ribbon = f", whose ribbons are {measures.bar_name}"
        if measures.study.shares_draws:
            ribbon += " that allow for the draws that the scenarios share"
    return f"points are the scenarios{differing}; curves are local linear smoothers{ribbon}"
