"""A criterion as the replicates accumulate, with its Monte Carlo error."""

import numpy as np

from simdash.analysis.replicate_values import running
from simdash.engine.results import Results, Scores
from simdash.plots.facets import Room, Scales
from simdash.plots.plotted_criteria import Measures
from simdash.plots.replicate_panels import ReplicatePanels
from simdash.plots.scene import Axis, Scene
from simdash.plots.target_lines import Guides
from simdash.plots.view import View


def draw(results: Results, view: View, room: Room) -> Scene:
    """A line for each cell of its running value against the number of replicates, within a ribbon."""
    measures = Measures(results, view)
    views, guides = ReplicatePanels(results, view, room, items=measures.labels), Guides(measures)
    x_axis = Axis("Replicates", log=view.log_x)

    def y_axis(item: int) -> Axis:
        criterion = measures.each[item].criterion
        limits = measures.limits.of(criterion.key)
        return Axis(measures.labels[item], limits=limits, has_values=True, in_percent=criterion.in_percent)

    y_scales = Scales(y_axis, view.free_y)
    paths: dict[tuple[int, str], Scores] = {}
    for facet in views.grid.facets(lambda item, place: (x_axis, y_scales(item, place))):
        panel, measure, key = facet.panel, measures.each[facet.item], measures.keys[facet.item]
        guides.draw(panel, measure, facet.cells)
        for cell in facet.cells:
            scenario, number = views.locate(cell)
            if (id(scenario), key) not in paths:
                paths[id(scenario), key] = running(scenario, key)
            path = paths[id(scenario), key].take((slice(None), number))
            views.record(cell, criterion=key, replicates=path.replicates, value=path.value, mcse=path.mcse)
            panel.line(path.replicates, path.value, line_color=views.color(cell))
            if view.bars != "none":
                ends = (
                    (path.value - path.mcse, path.value + path.mcse)
                    if view.bars == "mcse"
                    else (path.lower, path.upper)
                )
                panel.ribbon(path.replicates, *ends, fill_color=views.color(cell))
                panel.y.include(np.array(ends)[:, len(path.value) // 3 :])  # the first, wild part may leave the panel
        cells = facet.cells
        scores, target = measure.scores, views.grid.targets(measures.each_behind(cells))
        panel.points(
            scores.replicates[cells],
            scores.value[cells],
            hover=measures.hover(measure, cells),
            target=target,
            **views.series.style(cells),
        )
    from_formula = " by formula" if views.settings.mcse == "bootstrap" else ""
    ribbons = f"ribbons are {measures.bar_name}{from_formula}" if view.bars != "none" else ""
    caption = measures.caption("each line is the value on the replicates so far", ribbons, guides.phrase)
    return views.grid.scene(views.series.legends("solid"), caption, views.table)
