"""From results and a view to a scene."""

from copy import copy
from dataclasses import replace
from importlib import import_module

from simdash.engine.cells import Cells
from simdash.engine.criterion import topics_of
from simdash.engine.results import Results
from simdash.plots.default_layout import arrange
from simdash.plots.facets import Room
from simdash.plots.kinds import KINDS
from simdash.plots.scene import Scene
from simdash.plots.view import View


def draw(results: Results, view: View, room: Room | None = None) -> Scene:
    """Settle the view's layout, have the module of its kind make the scene, and add any cautions to the caption."""
    view = arrange(results, view)
    results = _presented(results, view) if view.names or view.levels else results
    scene = import_module(f"simdash.plots.kinds.{view.kind}").draw(results, view, room or Room())
    kind = KINDS[view.kind]
    cautions = (
        results.cautions(view.criteria) if kind.takes_criteria else results.cautions((), topics_of(kind.needs or ()))
    )
    scene.caption = " ".join([scene.caption, *(caution for caution in cautions if caution not in scene.caption)])
    return scene


def _presented(results: Results, view: View) -> Results:
    """The same results, sharing all that is computed, with the view's names and order on their factors."""
    resolve = results.cells.resolve
    names = {resolve(column): title for column, title in view.names}
    levels = {resolve(column): pairs for column, pairs in view.levels}

    def presented(cells: Cells) -> Cells:
        changed = {name: cells[name].presented(names.get(name), levels.get(name, ())) for name in names | levels}
        return replace(cells, factors=cells.factors | changed)

    twin = copy(results)
    twin.cells, twin.all_cells = presented(results.cells), presented(results.all_cells)
    return twin
