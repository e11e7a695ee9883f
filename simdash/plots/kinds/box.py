"""Boxes of a criterion over bundled scenarios, with the size of Monte Carlo noise beside each."""

import numpy as np

from simdash.common.wording import counted, listed, span
from simdash.engine.groups import Ints
from simdash.engine.results import Results
from simdash.plots.categories import Categories, Series
from simdash.plots.facets import FacetGrid, Room
from simdash.plots.plotted_criteria import Measure, Measures
from simdash.plots.scene import GREY, Axis, BoxPlot, Key, Legend, Panel, Scene, beyond_whiskers
from simdash.plots.target_lines import Guides
from simdash.plots.value_axes import value_scales
from simdash.plots.view import CHANNELS, View

_FEW_SCENARIOS = 12
_PIXELS_PER_POINT, _WIDEST_SLOT = 2.5, 130


def draw(results: Results, view: View, room: Room) -> Scene:
    """A box for each series at each level of x, with its scenarios as points if they are few."""
    measures = Measures(results, view, bundle=True)
    series, guides = measures.series(), Guides(measures)
    along = Categories.of(measures.cells, view.on("x") or series.categories.names)
    x_axis = along.on_axis(Axis.of_categories(along.title, along.labels, grid=False), range(len(along)))
    y_scales = value_scales(measures, view.log_y, with_bars=False)
    grid = FacetGrid(measures.cells, view, room, measures.labels)
    facets = grid.facets(lambda item, place: (x_axis, y_scales(item, place)))

    side_by_side = 1 if set(series.categories.names) <= set(along.names) else len(series)
    slot = min(0.85 / side_by_side, _WIDEST_SLOT * len(along) / grid.width)
    centre = along.number + slot * (series.number - (side_by_side - 1) / 2) * (side_by_side > 1)
    box_of, _ = measures.cells.combinations(dict.fromkeys(view.on(*CHANNELS)))
    sizes = np.bincount(box_of)
    box_pixels = 0.7 * min(0.85 / side_by_side * grid.usual_size[0] / len(along), _WIDEST_SLOT)
    few = sizes.max() <= min(_FEW_SCENARIOS, max(box_pixels / _PIXELS_PER_POINT, 2))
    points = view.points if view.points != "auto" else "all" if few else "outliers"
    for facet in facets:
        measure = measures.each[facet.item]
        facet.panel.series = tuple(dict.fromkeys([*along.names, *series.categories.names]))
        guides.draw(facet.panel, measure, facet.cells)
        defined = facet.cells[~np.isnan(measure.scores.value[facet.cells])]
        for box in np.unique(box_of[defined]):
            cells = defined[box_of[defined] == box]
            _Box(facet.panel, grid, measures, measure, series, cells, centre[cells[0]], slot).draw(points)

    legends = series.legends()
    differing = listed(measures.cells.titles(measures.left_over), most=12)
    bundled = f"{span(int(sizes.min()), int(sizes.max()))} scenarios that differ in {differing}"
    phrases = [
        f"each box bundles {bundled}"
        if measures.left_over
        else "no factor is left to bundle, so each box is one scenario"
    ]
    phrases += {
        "all": ["points are the scenarios", measures.bars_phrase()],
        "outliers": ["points are scenarios beyond 1.5 × IQR"],
        "none": ["whiskers reach the last scenario within 1.5 × IQR, and any beyond are not drawn"],
    }[points]
    has_mcses = any(np.isfinite(measure.scores.mcse).any() for measure in measures.each)
    if has_mcses and view.noise:
        reach = f"±{measures.bar_multiple:.3g} × median MCSE"
        legends.append(Legend("", (Key(f"Monte Carlo noise ({reach})", GREY, "bar"),)))
        phrases.append(f"the grey bar beside a box is {reach}, the Monte Carlo error of a typical scenario")
    elif not has_mcses and points != "all":
        phrases.append("there are no MCSEs, so no bars")
    return grid.scene(legends, measures.caption(*phrases, guides.phrase, log=view.log_y), measures.table)


class _Box:
    def __init__(
        self,
        panel: Panel,
        grid: FacetGrid,
        measures: Measures,
        measure: Measure,
        series: Series,
        cells: Ints,
        centre: float,
        slot: float,
    ) -> None:
        self.panel, self.grid, self.measures, self.measure, self.series = panel, grid, measures, measure, series
        self.cells, self.centre, self.slot = cells, centre, slot
        self.value = measure.scores.value[cells]
        self.first, self.median, self.third = np.quantile(self.value, [0.25, 0.5, 0.75])
        mcse = measure.scores.mcse[cells]
        self.typical_mcse = float(np.nanmedian(mcse)) if np.isfinite(mcse).any() else np.nan

    def draw(self, points: str) -> None:
        """`points` says which scenarios get one: "all", the "outliers" or "none"."""
        every_point = points == "all"
        panel, x, half = self.panel, self.centre, 0.33 * self.slot
        color = self.series.colors[self.series.number[self.cells[0]]]
        target = self.grid.targets([self.measures.behind(self.cells)])[0]
        panel.box_plot(BoxPlot(x, self.value, self.cells, 2 * half, color, not every_point, self._hover(), target))
        reach = self.measures.bar_multiple * self.typical_mcse
        beside = x + 0.43 * self.slot
        if self.measures.view.noise:
            panel.segments(beside, self.median - reach, beside, self.median + reach, line_color=GREY, line_width=2.2)
        if points == "none":
            return

        cells = self.cells if every_point else self.cells[beyond_whiskers(self.value)]
        spread = x + (((np.arange(len(cells)) + 0.5) / len(cells) - 0.5) * 1.9 * half if every_point else 0)
        if every_point:
            ends = (spread, self.measure.low[cells], spread, self.measure.high[cells])
            panel.segments(*ends, value=self.value, cell=cells, line_color=color)
        panel.points(
            spread,
            self.measure.scores.value[cells],
            hover=self.measures.hover(self.measure, cells),
            target=self.grid.targets(self.measures.each_behind(cells)),
            cell=cells,
            **self.series.style(cells, size=5.5),
        )

    def _hover(self) -> str:
        decimals = int(np.median(self.measure.decimals[self.cells])) + 1
        first, median, third, mcse = (
            self.measure.criterion.text(number, decimals)
            for number in (self.first, self.median, self.third, self.typical_mcse)
        )
        names = dict.fromkeys(self.measures.view.on(*CHANNELS))
        place = self.measures.cells.describe(self.cells[0], names, "\n")
        summary = f"{self.measure.label} in {counted(len(self.cells), 'scenario')}"
        return f"{place}\n{summary}\nMedian: {median}\nQuartiles: {first} to {third}\nMedian MCSE: {mcse}".strip()
