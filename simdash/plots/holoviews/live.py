"""A plot that outlives a click: where a panel has the structure of the one before it, only its data are replaced."""

from collections.abc import Callable
from typing import Any, NamedTuple

from bokeh.models import Column

from simdash.plots.holoviews import bokeh_look as look
from simdash.plots.holoviews import surroundings
from simdash.plots.holoviews.sorts import Sort, sorted_marks
from simdash.plots.holoviews.templates import Figure, Templates
from simdash.plots.scene import Scene


class _Slot(NamedTuple):
    """What panels must have in common to take turns in one figure."""

    row: int
    column: int
    logs: tuple[bool, bool]
    is_tiled: bool


class LiveGrid:
    """The Bokeh `model` of a whole plot on the page: its heading, a figure for each panel, and its caption."""

    def __init__(self, on_new_figure: Callable[[Any], None], takes_gestures: bool = False) -> None:
        self._on_new_figure, self._takes_gestures = on_new_figure, takes_gestures
        # A heat map shares hardly a mark with the other kinds, and their idle glyphs would double its models.
        self._templates = {is_tiled: Templates() for is_tiled in (False, True)}
        #: Those out of sight are kept for the way back.
        self._figures: dict[_Slot, Figure] = {}
        self._places: dict[Any, tuple[int, int]] = {}
        self._heading, self._caption = surroundings.text_block(), surroundings.text_block()
        self._grid = look.grid_of([], 1)
        self.model = Column(self._heading, self._grid, self._caption, sizing_mode="stretch_width")

    def show(self, scene: Scene | None) -> None:
        """Put a scene into the figures. None empties the grid."""
        places = {}
        if scene:
            is_tiled = any(Sort.TILES in sorted_marks(panel) for *_, panel in scene.placed)
            places = {self._showing(scene, number, is_tiled): each[:2] for number, each in enumerate(scene.placed)}
        if places != self._places:
            self._grid.update(elements=list(places), styles=look.grid_styles(len(scene.panels[0]) if scene else 1))
        self._places = places
        self._heading.text = surroundings.heading_html(scene, self._takes_gestures) if scene else ""
        self._caption.text = surroundings.caption_html(scene, self._takes_gestures) if scene else ""

    @property
    def shown(self) -> list[Figure]:
        """The figures in sight, in the order of the scene's panels."""
        by_model = {figure.model: figure for figure in self._figures.values()}
        return [by_model[model] for model in self._places]

    def place_of(self, figure: Any) -> tuple[int, int] | None:
        """The row and column of a figure; None if it is not in this grid."""
        return self._places.get(figure)

    def _showing(self, scene: Scene, number: int, is_tiled: bool) -> Any:
        """The figure for the panel of this number, with its marks."""
        row, column, panel = scene.placed[number]
        key, marks = _Slot(row, column, (panel.x.log, panel.y.log), is_tiled), sorted_marks(panel)
        figure = self._figures.get(key)
        had, needs = look.strips_of(figure.model) if figure else set(), set(look.strip_sides(panel))
        # Adding a part to a figure in use races with its layout in the browser, so it is made anew.
        if figure is None or not (marks.keys() <= figure.glyphs.keys() and needs <= had):
            figure = self._figures[key] = self._templates[is_tiled].new_figure(scene, number)
            look.add_strips(figure.model, had | needs)
            if self._takes_gestures:
                figure.model.html_attributes = {"data-panel": f"{row},{column}", "tabindex": "0", "role": "group"}
            self._on_new_figure(figure.model)
        figure.model.update(frame_width=scene.panel_width, frame_height=scene.panel_height + panel.extra_height)
        look.dress(figure.model, panel)
        look.letter_axes(figure.model, panel.lettering)
        for sort, glyphs in figure.glyphs.items():
            for glyph in glyphs:
                if sort in marks or glyph.source.length:
                    glyph.fill(panel, marks.get(sort, {}))
        return figure.model
