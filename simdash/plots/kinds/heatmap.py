"""A tile per cell, coloured by the criterion."""

import numpy as np

from simdash.engine.results import Results
from simdash.plots import palette, text
from simdash.plots.categories import Categories
from simdash.plots.color_classes import ColorClasses, colored
from simdash.plots.facets import FacetGrid, Room
from simdash.plots.plotted_criteria import Measure, Measures
from simdash.plots.scene import INK, Axis, Key, Legend, Scene
from simdash.plots.view import View

_UNDEFINED_COLOR = "#bdbdbd"


def draw(results: Results, view: View, room: Room) -> Scene:
    """Coloured tiles over two axes of factors, with values where they fit and a dot on those that meet the target."""
    measures = Measures(results, view)
    across, down = (Categories.of(measures.cells, view.on(channel)) for channel in ("x", "y"))
    x_axis = Axis.of_categories(across.title, across.labels, grid=False)
    is_numeric = len(down.names) == 1 and measures.cells[down.names[0]].numbers is not None
    y_axis = Axis.of_categories(down.title, down.labels, downward=not is_numeric, grid=False)
    across.on_axis(x_axis, range(len(across)))
    down.on_axis(y_axis, np.arange(len(down)) * (1 if is_numeric else -1))
    grid = FacetGrid(measures.cells, view, room, measures.labels)
    row_pixels = np.clip((room.height - 80) / grid.row_count / len(down), 40 if len(down) <= 8 else 18, 70)
    facets = grid.facets(
        lambda item, place: (x_axis, y_axis), height=np.clip(row_pixels * len(down), 80, 900), widest=160 * len(across)
    )

    tile_width, tile_height = grid.width / len(across), grid.height / len(down)
    classes = [ColorClasses.of(measure) for measure in measures.each]
    written = [_tile_texts(measure, tile_width, tile_height) for measure in measures.each]
    on_target = [measure.meets_target & view.noise for measure in measures.each]
    x, y = across.number, down.number * (1 if is_numeric else -1)
    for facet in facets:
        panel, cells, measure = facet.panel, facet.cells, measures.each[facet.item]
        value, texts = measure.scores.value[cells], written[facet.item]
        fill = np.where(np.isnan(value), _UNDEFINED_COLOR, classes[facet.item].colors_of(colored(measure)[cells]))
        ink = np.where([palette.is_dark(color) for color in fill], "#ffffff", INK)
        panel.boxes(
            *(x[cells] - 0.5, y[cells] - 0.5, x[cells] + 0.5, y[cells] + 0.5),
            value=value,
            cell=cells,
            fill_color=fill,
            line_color="#ffffff" if min(tile_width, tile_height) > 6 else fill,
            hover=measures.hover(measure, cells),
            target=grid.targets(measures.each_behind(cells)),
        )
        corner = (0.0, 0.0)
        if texts is not None:
            panel.texts(x[cells], y[cells], text=texts[cells], text_color=ink)
            corner = (0.5 - 6 / tile_width, 0.5 - 6 / tile_height)
        marked = on_target[facet.item][cells]
        panel.points(
            x[cells][marked] + corner[0],
            y[cells][marked] + corner[1],
            color=ink[marked],
            size=min(4.5, tile_width / 2),
            hover="Within Monte Carlo error of the target",
        )

    legends = [
        each.legend(measure.label + " minus its target" * measure.has_own_targets, measure.criterion.in_percent)
        for each, measure in zip(classes, measures.each, strict=True)
    ]
    has_mcses = any(np.isfinite(measure.scores.mcse).any() for measure in measures.each)
    phrases = ["where there is room, tiles give the value (MCSE)"] if has_mcses else []
    if view.noise and any(np.isfinite(measure.targets + measure.scores.lower).any() for measure in measures.each):
        verb = "meets" if any(measure.sides.any() for measure in measures.each) else "holds"
        legends.append(Legend("", (Key("within Monte Carlo error of the target", INK, "circle"),)))
        phrases.append(f"a dot marks a tile whose {100 * results.mc_level:g}% Monte Carlo interval {verb} the target")
    if not has_mcses:
        phrases.append("there are no MCSEs")
    if any(np.isnan(measure.scores.value).any() for measure in measures.each):
        legends.append(Legend("", (Key("undefined", _UNDEFINED_COLOR, swatch=1),)))
    return grid.scene(legends, measures.caption(*phrases), measures.table)


def _tile_texts(measure: Measure, width: float, height: float) -> np.ndarray | None:
    """The fullest text that fits every tile."""
    if width < 26 or height < text.LINE_PIXELS:
        return None
    scores, shown = measure.scores, measure.criterion.text
    values = list(map(shown, scores.value, measure.decimals))
    mcses = [
        f" ({shown(*each)})" if np.isfinite(each[0]) else "" for each in zip(scores.mcse, measure.decimals, strict=True)
    ]
    full = [value + mcse for value, mcse in zip(values, mcses, strict=True)]
    for texts, lines in (([entry.replace(" ", "\n") for entry in full], 2), (full, 1), (values, 1)):
        if 1.05 * max(map(text.width_of, texts)) + 2 <= width and lines * text.LINE_PIXELS <= height:
            return np.array(texts)
    return None
