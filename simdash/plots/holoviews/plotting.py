"""From a scene to the HoloViews object that `Summary.plot` returns."""

from typing import Any

import holoviews as hv

from simdash.plots.drawing import Redraw
from simdash.plots.facets import Room
from simdash.plots.holoviews import bokeh_look as look
from simdash.plots.holoviews import composing, with_bokeh, with_matplotlib
from simdash.plots.holoviews.elements import elements_of
from simdash.plots.holoviews.frames import Frame, Place, fingerprint
from simdash.plots.holoviews.layout import Layout, Overlay
from simdash.plots.holoviews.sorts import sorted_marks

composing.register()
with_bokeh.register()
with_matplotlib.register()
hv.Store.set_current_backend(hv.Store.current_backend)  # which makes hv.opts.Curve and the like, as hv.extension would


def as_layout(redraw: Redraw, room: Room) -> Layout:
    """`redraw` draws the view in any room. It is kept, for files of another size."""
    scene = redraw(room)
    overlays = []
    for number, (_, _, panel) in enumerate(scene.placed):
        marks = list(elements_of(panel, scene.cells, sorted_marks(panel)).values())
        made = fingerprint([element for each in marks for element in each.traverse(specs=[hv.Element])])
        overlays.append(framed(marks, Place(scene, number, redraw, made)))
    return Layout(overlays).cols(len(scene.panels[0]))


def framed(marks: list[Any], place: Place) -> Overlay:
    """One panel of the plot."""
    return Overlay([*marks, _frame(place)])


def _frame(place: Place) -> Frame:
    """An overlay takes these options from its elements."""
    x, y = place.panel.x, place.panel.y
    return Frame(place).opts(
        backend="bokeh",
        xlim=x.range,
        logx=x.log,
        xlabel=x.label,
        ylim=y.range,
        logy=y.log,
        ylabel=y.label,
        width=place.scene.panel_width,
        height=place.scene.panel_height + place.panel.extra_height,
        title="",
        toolbar=None,
        default_tools=[],
        show_grid=True,
        gridstyle={"grid_line_color": look.GRID_COLOR},
        fontsize=dict.fromkeys(("labels", "ticks"), look.size(place.panel.lettering)),
    )
