"""From results and a view to a scene."""

import math
from dataclasses import replace
from importlib import import_module
from typing import Protocol

from simdash.engine.criterion import topics_of
from simdash.engine.results import Results
from simdash.engine.styling import fitted
from simdash.plots import text
from simdash.plots.default_layout import arrange
from simdash.plots.facets import Room
from simdash.plots.kinds import KINDS
from simdash.plots.lettering import ON_PAPER, ON_SCREEN, Lettering
from simdash.plots.scene import Key, Scene
from simdash.plots.view import View
from simdash.style.maths import Maths
from simdash.style.style import Style


class Redraw(Protocol):
    """`draw`, with its results and its view."""

    def __call__(self, room: Room, page: int | None = None) -> Scene: ...


def draw(results: Results, view: View, room: Room | None = None, page: int | None = None) -> Scene:
    """Settle the view's layout, have the module of its kind make the scene, and add any cautions to the caption."""
    view = arrange(results, view if page is None else replace(view, page=page))
    results, room, kind = _presented(results, view), room or Room(), KINDS[view.kind]
    style, usual = results.style, ON_PAPER if room.is_paper else ON_SCREEN
    lettering = Lettering(
        (style.font_size or usual) / usual, style.font == "serif", style.maths | Maths.of(view.labels)
    )
    scene = _lettered(results, view, room, lettering)
    if view.legend == "right" and scene.legends:  # only now is it known how wide they are
        taken = text.legends_width(scene.legends) * lettering.scale
        scene = _lettered(results, view, replace(room, width=room.width - math.ceil(taken)), lettering)
    scene.legend_place = view.legend
    scene.legends = [replace(each, hidden=_filtered_out(each.hidden, results, view)) for each in scene.legends]
    scene.placed[0][2].tag = view.tag
    cautions = (
        results.cautions(view.criteria) if kind.takes_criteria else results.cautions((), topics_of(kind.needs or ()))
    )
    scene.caption = " ".join([scene.caption, *(caution for caution in cautions if caution not in scene.caption)])
    return scene


def _filtered_out(absent: tuple[Key, ...], results: Results, view: View) -> tuple[Key, ...]:
    """A series can be absent for another reason, as the reference of a comparison is, and no click brings that back."""
    cells = results.all_cells
    kept = {cells.resolve(name): set(map(cells[name].code_of, levels)) for name, levels in view.where}
    return tuple(
        key
        for key in absent
        if any(name in kept and cells[name].code_of(own) not in kept[name] for name, own in key.levels)
    )


def _lettered(results: Results, view: View, room: Room, lettering: Lettering) -> Scene:
    """Larger text is the usual text in a smaller room, with the whole then enlarged."""
    scale = lettering.scale
    smaller = replace(room, width=round(room.width / scale), height=round(room.height / scale))
    scene: Scene = import_module(f"simdash.plots.kinds.{view.kind}").draw(results, view, smaller)
    scene.lettering = lettering
    scene.panel_width, scene.panel_height = int(scene.panel_width * scale), int(scene.panel_height * scale)
    for _, _, panel in scene.placed:
        left, right = panel.margins
        panel.extra_height = int(panel.extra_height * scale)
        panel.lettering, panel.margins = lettering, (math.ceil(left * scale), math.ceil(right * scale))
    return scene


def _presented(results: Results, view: View) -> Results:
    """The same results, with what the view says itself laid over the study's style."""
    own = fitted(Style(view.names, view.levels, percent=view.percent), results.all_cells, results.criteria)
    return results.styled(results.style.then(own))
