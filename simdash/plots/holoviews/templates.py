"""A panel as HoloViews renders it, from which the page copies the figures of all panels with that structure.

To render each panel by itself takes six times as long as to copy one, and their data are replaced in any case.
"""

import threading
from dataclasses import dataclass, replace
from typing import Any

from bokeh.model import Model
from bokeh.models import AllIndices, ColumnDataSource, Plot, Selection, UnionRenderers, Whisker

from simdash.plots.holoviews import with_bokeh
from simdash.plots.holoviews.elements import elements_of
from simdash.plots.holoviews.frames import Place
from simdash.plots.holoviews.plotting import framed
from simdash.plots.holoviews.refilling import Glyph
from simdash.plots.holoviews.sorts import Sort, guides_of, sorted_marks
from simdash.plots.scene import Scene

# HoloViews keeps the options of all elements in one table, and a report is drawn in a thread.
_RENDERING = threading.Lock()


@dataclass(frozen=True, eq=False)
class Figure:
    """A Bokeh figure, and its glyphs for each sort of mark."""

    model: Any
    glyphs: dict[Sort, list[Glyph]]


class Templates:
    """They keep the sorts of mark of earlier plots, so that going back to one of those only replaces data."""

    def __init__(self) -> None:
        self._elements: dict[Sort, Any] = {}
        self._rendered: dict[tuple[bool, bool], Figure] = {}
        # Every model costs time on both ends of the socket, so these are shared; nothing is ever selected.
        self._unselected = {"selected": Selection(), "selection_policy": UnionRenderers()}
        self._all_rows = AllIndices()
        #: Those of the rendered figures' models. To read them takes a third of the time of a copy.
        self._properties: dict[Model, dict[str, Any]] = {}

    def new_figure(self, scene: Scene, number: int) -> Figure:
        """For the panel of this number: without marks or strips, and able to show those of any panel of the scene."""
        place = Place(scene, number)
        scales = place.panel.x.log, place.panel.y.log
        with _RENDERING:
            self._add_elements(scene)
            if scales not in self._rendered:
                self._rendered[scales] = self._render(place)
        template, copies = self._rendered[scales], {each: each for each in (*self._unselected.values(), self._all_rows)}
        model = self._copied(template.model, copies)
        glyphs = {
            sort: [Glyph(copies[glyph.model], copies[glyph.source]) for glyph in own]
            for sort, own in template.glyphs.items()
        }
        return Figure(model, glyphs)

    def _add_elements(self, scene: Scene) -> None:
        for _, _, panel in scene.placed:
            marks = guides_of(panel) | sorted_marks(panel)
            if new := {sort: parts for sort, parts in marks.items() if sort not in self._elements}:
                self._elements = dict(sorted((self._elements | elements_of(panel, scene.cells, new)).items()))
                self._rendered.clear()
                self._properties.clear()

    def _render(self, place: Place) -> Figure:
        overlay = framed(list(self._elements.values()), place)
        figure, plots = with_bokeh.rendered_panel(overlay, replace(place.panel, top="", right=""))
        return Figure(
            figure, {sort: self._glyphs(figure, plot) for sort, plot in zip(self._elements, plots, strict=True)}
        )

    def _glyphs(self, figure: Any, plot: Any) -> list[Glyph]:
        """Those of one element, emptied for other data. One for each layer is enough."""
        glyphs: dict[str, Glyph] = {}
        for model in with_bokeh.models_of(plot):
            is_whisker = isinstance(model, Whisker)
            glyph = Glyph(model if is_whisker else model.glyph, ColumnDataSource(**self._unselected))
            if glyphs.setdefault(glyph.layer, glyph) is not glyph:
                figure.renderers.remove(model)
                continue
            glyph.open()
            if is_whisker:
                model.source = glyph.source
            else:
                model.update(selection_glyph=None, nonselection_glyph=None, muted_glyph=None, hover_glyph=None)
                model.name, model.data_source, model.view.filter = glyph.layer, glyph.source, self._all_rows
        return list(glyphs.values())

    def _copied(self, value: Any, copies: dict[Any, Any]) -> Any:
        """A Bokeh model with all that it refers to. `copies` gains the copy of each model."""
        if isinstance(value, Model):
            if value not in self._properties:
                self._properties[value] = value.properties_with_values(include_defaults=False)
            if value not in copies:
                kind = Plot if isinstance(value, Plot) else type(value)  # a `figure` would add axes of its own
                copies[value] = kind(**self._copied(self._properties[value], copies))
            return copies[value]
        if isinstance(value, dict):
            return {name: self._copied(each, copies) for name, each in value.items()}
        return [self._copied(each, copies) for each in value] if isinstance(value, list) else value
