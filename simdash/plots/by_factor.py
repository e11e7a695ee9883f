"""A panel for each factor, in which the others are averaged over, or held at what its levels have in common."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from simdash.common.wording import listed
from simdash.engine.groups import Floats
from simdash.engine.results import Results
from simdash.plots.categories import Categories
from simdash.plots.facets import Facet, FacetGrid, Position, Room
from simdash.plots.level_axes import LineStyles, dodged, level_axis
from simdash.plots.plotted_criteria import Measures, filter_phrase
from simdash.plots.scene import Axis, Scene
from simdash.plots.target_lines import Guides
from simdash.plots.value_axes import value_scales
from simdash.plots.view import View

_WIDEST = 420


@dataclass(frozen=True, eq=False)
class _Arm:
    """The panels of one factor."""

    measures: Measures
    along: Categories
    axis: Axis
    places: Floats

    @classmethod
    def of(cls, results: Results, view: View, names: tuple[Hashable, ...]) -> "_Arm":
        measures = Measures(results, replace(view, x=names))
        along = Categories.of(measures.cells, names or measures.cells.method)
        as_numbers = view.kind == "line" and not view.categorical_x
        return cls(measures, along, *level_axis(along, replace(view, categorical_x=not as_numbers, log_x=False)))


def is_by_factor(results: Results, view: View) -> bool:
    """Whether a line plot has several factors on x that were varied one at a time."""
    return len(view.on("x")) > 1 and set(view.on("x")) <= set(results.design.base or ())


def draw(results: Results, view: View, room: Room, factors: Sequence[tuple[Hashable, ...]]) -> Scene:
    """An empty entry of `factors` gives a panel that averages over them all."""
    view = replace(view, smooth=False)
    arms, whole = [_Arm.of(results, view, names) for names in factors], Measures(results, view, bundle=True)
    items, guides = list(product(range(len(whole.each)), range(len(arms)))), Guides(arms[0].measures)
    titles = [f"By {results.cells[names[0]].shown_name}" if names else "Overall" for names in factors]
    strips = [f"{whole.labels[key]}\n{titles[arm]}" if len(whole.each) > 1 else titles[arm] for key, arm in items]
    y_scales = value_scales(whole, view.log_y, covering=[arm.measures for arm in arms])
    grid = FacetGrid(whole.cells, view, room, strips)

    def axes(item: int, place: Position) -> tuple[Axis, Axis]:
        key, arm = items[item]
        return arms[arm].axis, y_scales(key, place)

    for facet in grid.facets(axes, widest=_WIDEST):
        key, arm = items[facet.item]
        _draw_panel(facet, grid, whole, arms[arm], key, guides)
    first = arms[0].measures
    parts = [listed(whole.labels) + _on_the_others(results, arms), first.bars_phrase(), guides.phrase]
    parts += [filter_phrase(results, view), "each estimand has its own axis" if whole.has_own_axes else ""]
    cautions = dict.fromkeys(caution for arm in arms for caution in arm.measures.cautions(view.log_y, counts=False))

    def table() -> pd.DataFrame:
        stacked = pd.concat([arm.measures.table() for arm in arms], ignore_index=True)
        return stacked[sorted(stacked.columns, key=lambda name: name not in whole.cells.column_names.values())]

    legends = [
        *first.series().legends("solid" if view.lines else None),
        *LineStyles.of(first.cells, view, results.all_cells).legends(),
    ]
    return grid.scene(
        legends, " ".join(["; ".join(filter(None, parts)) + ".", *results.design.entangled, *cautions]), table
    )


def _draw_panel(facet: Facet, grid: FacetGrid, whole: Measures, arm: _Arm, key: int, guides: Guides) -> None:
    measures, panel, cells = arm.measures, facet.panel, arm.measures.cells
    series, measure, styles = (
        measures.series(),
        measures.each[key],
        LineStyles.of(cells, measures.view, measures.study.all_cells),
    )
    line_of, first_of_line = cells.in_shown_order(dict.fromkeys([*series.categories.names, *styles.categories.names]))
    x = dodged(arm.axis, arm.places, arm.along, line_of, grid.width)
    arm.axis.include(x)
    firsts = [behind[0] for behind in measures.each_behind(np.arange(len(cells)))]
    here = np.flatnonzero(np.isin(firsts, whole.behind(facet.cells) if len(facet.cells) else []))
    here = here[np.argsort(x[here], kind="stable")]
    value, style = measure.scores.value, series.style(here)
    guides.draw(panel, measure, here)
    # These marks are no cells of the scene. Each names one that went into it, by which the report knows its method.
    in_scene = np.zeros(len(measures.study.cells), dtype=int)
    in_scene[whole.behind(np.arange(len(whole.cells)))] = np.arange(len(whole.cells))
    member = in_scene[firsts]
    ends = (x[here], measure.low[here], x[here], measure.high[here])
    panel.segments(*ends, member=member[here], line_color=style["color"], line_width=1.3)
    for line in np.unique(line_of[here]):
        own, first = here[line_of[here] == line], first_of_line[line]
        if measures.view.lines and measures.may_join(measure, own):
            look = {"line_color": series.colors[series.number[first]], "line_dash": styles.dash_of(first)}
            panel.line(x[own], value[own], member=member[own], **look)
    target = grid.targets(measures.each_behind(here))
    panel.points(x[here], value[here], hover=measures.hover(measure, here), target=target, member=member[here], **style)


def _on_the_others(results: Results, arms: Sequence[_Arm]) -> str:
    """What each panel does with the other factors."""
    if not any(arm.measures.leaves_some_out for arm in arms):
        return " at each level, averaged over the other factors"
    base = results.design.base
    if base and all(arm.measures.rests_on(base) for arm in arms):
        crossed = [name for name in arms[0].measures.left_over if name in results.design.factors and name not in base]
        averaged = f", averaged over {listed(results.cells.titles(crossed))}" if crossed else ""
        return f" by one factor at a time, with the others at their base ({results.design.base_words}){averaged}"
    each = [f"by {arm.along.title}, {arm.measures.averaging_phrase}" for arm in arms if arm.measures.averaging_phrase]
    return f" in the scenarios that the levels have in common: {'; '.join(each)}"
