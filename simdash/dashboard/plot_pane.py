"""A Panel component that shows a scene and updates it in place."""

from collections.abc import Callable
from typing import Any, ClassVar

import param
from panel.pane.base import Pane

from simdash.engine.groups import Ints
from simdash.plots.holoviews.live import LiveGrid
from simdash.plots.scene import Scene


class PlotPane(Pane):
    """Draws the scene in `object` with Bokeh, and gives `on_click` the cells behind a clicked mark."""

    object = param.ClassSelector(class_=Scene, default=None, allow_refs=False)

    priority: ClassVar[bool] = False
    _updates: ClassVar[bool] = True

    def __init__(
        self, on_click: Callable[[Ints], None] | None = None, takes_gestures: bool = False, **params: Any
    ) -> None:
        super().__init__(None, sizing_mode="stretch_width", margin=(0, 4), **params)
        self._on_click, self._takes_gestures = on_click, takes_gestures
        # A notebook may show the dashboard more than once, and each showing needs figures of its own.
        self._grids: dict[str, LiveGrid] = {}

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        grid = LiveGrid(
            lambda figure: self._register_events("tap", model=figure, doc=doc, comm=comm), self._takes_gestures
        )
        grid.model.update(styles={"overflow-x": "auto"}, margin=self.margin, visible=self.visible)
        grid.show(self.object)
        ref = (root or grid.model).ref["id"]
        self._grids[ref], self._models[ref] = grid, (grid.model, parent)
        return grid.model

    def _update(self, ref: str, model: Any) -> None:
        self._grids[ref].show(self.object)

    def _cleanup(self, root: Any = None) -> None:
        if root is not None:
            self._grids.pop(root.ref["id"], None)
        super()._cleanup(root)

    def _process_event(self, event: Any) -> None:
        for grid in self._grids.values():
            if (place := grid.place_of(event.model)) and self.object and self._on_click:
                cells = self.object.target_at(*place, event.x, event.y)
                if cells is not None:
                    self._on_click(cells)
