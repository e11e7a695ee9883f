"""A panel per factor: the criterion at each of its levels, averaged over the other factors."""

from collections.abc import Hashable
from dataclasses import replace

from simdash.analysis.filtering import select
from simdash.engine.results import Results
from simdash.plots import by_factor
from simdash.plots.facets import Room
from simdash.plots.scene import Scene
from simdash.plots.view import View


def draw(results: Results, view: View, room: Room, overall: bool = False) -> Scene:
    """With `overall`, the first panel averages over every factor."""
    cells = select(results, view.where, view.hypothesis).cells
    factors: list[tuple[Hashable, ...]] = [(name,) for name in cells.varying(cells.by)]
    if overall or not factors:
        factors.insert(0, ())
    view = replace(view, criteria=view.criteria[:1], color=cells.method, row=tuple(cells.varying(cells.estimand)))
    return by_factor.draw(results, view, room, factors)
