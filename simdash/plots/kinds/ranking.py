"""For each method, in how many scenarios it is best, cannot be told from the best, or is worse."""

import numpy as np

from simdash.analysis.filtering import select
from simdash.analysis.ranking import STANDINGS, ranking_cautions, ranking_table, standings
from simdash.common.wording import counted
from simdash.engine.results import Results
from simdash.plots.facets import Room
from simdash.plots.palette import is_dark
from simdash.plots.plotted_criteria import filter_phrase, inflation_caution
from simdash.plots.scene import INK, Axis, Key, Legend, Scene
from simdash.plots.term_rows import TermRows
from simdash.plots.view import View

_LOOKS = {"best": "#084081", "cannot be told from the best": "#7bccc4", "worse": "#fee0b6", "not ranked": "#bdbdbd"}


def draw(results: Results, view: View, room: Room) -> Scene:
    """A stacked bar for each method, which counts its scenarios by how it stands against the best."""
    key, cells = results.single(view.criteria[0]), results.cells
    kept = select(results, view.where, view.hypothesis).kept
    among, names = np.isin(np.arange(len(cells)), kept), [*cells.estimand, *cells.method]
    table, first = ranking_table(results, key, among)
    counts = table.iloc[:, len(names) :].to_numpy()[:, : len(STANDINGS)].astype(int)
    labels = [", ".join(cells.label(cell, name) for name in names) for cell in first]
    most = int(counts.sum(axis=1).max())
    ticks = [(float(count), str(count)) for count in range(most + 1)] if most < 8 else None
    rows = TermRows(results, labels, Axis("Scenarios", ticks=ticks, limits=(0, most)), room, view)
    group, standing, counts = cells.combinations(names)[0], standings(results, key), counts[rows.shown]
    for index, (label, color) in enumerate(_LOOKS.items()):
        own, start, some = counts[:, index], counts[:, :index].sum(axis=1), counts[:, index] > 0
        behind = (
            np.flatnonzero(among & (group == group[cell]) & (standing == index)) for cell in first[rows.shown][some]
        )
        hover = [f"{label}: {counted(count, 'scenario')}" for count in own[some]]
        rows.panel.boxes(
            start[some],
            rows.y[some] - 0.42,
            (start + own)[some],
            rows.y[some] + 0.42,
            fill_color=color,
            hover=hover,
            target=rows.grid.targets(behind),
        )
        fits = own * rows.grid.width / most > 8 * np.char.str_len(own.astype(str))
        rows.panel.texts(
            (start + own / 2)[fits],
            rows.y[fits],
            text=own[fits].astype(str),
            text_color="#ffffff" if is_dark(color) else INK,
        )
    criterion = results.criteria[key]
    nearest = f"nearest to being {criterion.aim}" if criterion.side else f"nearest to {criterion.aim}"
    goal = {"low": "lowest", "high": "highest"}.get(str(criterion.target), nearest)
    if criterion.is_rejection:
        goal += " under the null and the highest otherwise"
    comparison = "paired comparison" if results.origin.settings else "comparison"
    parts = [
        f"{criterion.label}: the best of all methods is the {goal}",
        f"a method is worse where a {comparison} tells it from the best at the "
        f"{100 * results.mc_level:g}% level, adjusted for all pairs of methods",
        filter_phrase(results, view),
    ]
    keys = tuple(
        Key(label, color, swatch=1)
        for (label, color), used in zip(_LOOKS.items(), counts.any(axis=0), strict=True)
        if used
    )
    return rows.scene(
        [Legend("", keys)], parts, ranking_cautions(results, key, kept) + inflation_caution(results, key, kept), table
    )
