"""Gives Bokeh figures the look of a facet grid: strips, axes, hover, one legend and a caption."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from bokeh.models import ContinuousAxis, FixedTicker, Grid, HoverTool, LinearAxis, Pane, Plot

from simdash.plots.lettering import INNER_SIZE, TAG_SIZE, Lettering
from simdash.plots.scene import INK, Axis, Panel
from simdash.plots.text import FONT_PIXELS

FONT = "Helvetica, Arial, sans-serif"
GRID_COLOR = "#ebebeb"
_TEXT = {"font": FONT, "font_style": "normal", "color": INK}
_TOOLTIP = '<div style="white-space: pre-line; font-size: 12px">@hover</div>'
_BETWEEN = {
    "x": "right: 4px; bottom: 0; translate: 50%",
    "y": "left: 0; bottom: 0; translate: 0 50%; writing-mode: vertical-rl; rotate: 180deg",
}


def prepare(figure: Plot, hovered: list[Any], lettering: Lettering) -> None:
    """What never changes in a panel. The `hovered` renderers have a column of texts."""
    figure.update(outline_line_color="#9a9a9a", min_border_top=6, min_border_bottom=6)
    for axis, grid in axes_and_grids(figure):
        if not isinstance(axis.ticker, FixedTicker):
            axis.ticker = FixedTicker()
        grid.update(level="image", ticker=axis.ticker)
        axis.update(axis_line_color=None, minor_tick_line_color=None, major_tick_line_color="#9a9a9a")
        axis.update(
            major_tick_in=0, major_tick_out=4, major_label_standoff=3, **_font("major_label"), **_font("axis_label")
        )
        axis.update(major_label_text_font=family(lettering), axis_label_text_font=family(lettering))
    figure.toolbar.tools = [*figure.toolbar.tools, HoverTool(renderers=hovered, tooltips=_TOOLTIP, limit=3)]


def add_strips(figure: Plot, sides: Iterable[str]) -> None:
    """Make room for facet labels on these sides."""
    figure.update(**{side: [_new_strip(), *getattr(figure, side)] for side in sides})


def strips_of(figure: Plot) -> set[str]:
    """The sides on which a figure of the page has room for a facet label."""
    return {side for side in ("above", "right") if getattr(figure, side)}


def strip_sides(panel: Panel) -> list[str]:
    """The sides on which the panel has a facet label, by Bokeh's names for them."""
    return [side for side, label in (("above", panel.top), ("right", panel.right)) if label]


def axes_and_grids(figure: Plot) -> Iterable[tuple[Any, Any]]:
    """Those of x, then those of y."""
    axes = [part for part in (*figure.below, *figure.above, *figure.left, *figure.right) if _is_axis(part)]
    grids = sorted((part for part in figure.center if isinstance(part, Grid)), key=lambda grid: grid.dimension)
    return zip((axes[0], axes[-1]), grids, strict=True)


def _is_axis(part: Any) -> bool:
    return isinstance(part, ContinuousAxis) and part.name != "strip"


def _font(part: str) -> dict[str, str]:
    return {f"{part}_text_{name}": value for name, value in _TEXT.items()}


def _new_strip() -> LinearAxis:
    """An axis without ticks is the one thing in Bokeh whose background spans the frame."""
    strip = LinearAxis(
        ticker=FixedTicker(), background_fill_color="#e3e3e3", axis_line_color=None, **_font("axis_label")
    )
    strip.name = "strip"
    strip.update(major_tick_out=0, major_tick_in=0, minor_tick_out=0, major_label_standoff=0, axis_label_standoff=4)
    return strip


def dress(figure: Plot, panel: Panel) -> None:
    """Everything but the marks and the size. Only what differs is sent to the browser."""
    lettering, margins = panel.lettering, {"min_border_left": panel.margins[0], "min_border_right": panel.margins[1]}
    figure.update(**margins, stylesheets=list(_texts_beyond_the_canvas(panel)))
    (x_axis, across), (y_axis, up) = axes_and_grids(figure)
    _dress_axis(x_axis, figure.x_range, across, panel.x, panel.x_title if panel.show_x else None, lettering)
    _dress_axis(y_axis, figure.y_range, up, panel.y, panel.y_title if panel.show_y else None, lettering)
    for side, axis in (("x", x_axis), ("y", y_axis)):  # unseen, it keeps the room for the title that CSS writes
        axis.axis_label_text_alpha = float(side != panel.titles_between[:1])
    for side, label in (("above", panel.top), ("right", panel.right)):
        for strip in getattr(figure, side):
            if strip.name == "strip":
                strip.update(visible=bool(label), axis_label=literal(label, lettering))
                strip.update(axis_label_text_font=family(lettering), axis_label_text_font_size=size(lettering))


def _texts_beyond_the_canvas(panel: Panel) -> Iterator[str]:
    """Style sheets that write the tag, and an axis title that reaches into the next panel."""
    lettering = panel.lettering

    def rule(part: str, text: str, place: str, font: str) -> str:
        escaped = "".join(f"\\{ord(sign):06x}" for sign in lettering.maths.as_text(text))
        look = f"font: {font} {family(lettering)}; color: {INK}; white-space: pre; text-align: center"
        return f':host::{part} {{ content: "{escaped}"; position: absolute; z-index: 1; {place}; {look} }}'

    if panel.tag:
        yield rule("after", panel.tag, "left: 0; top: 0", f"bold {size(lettering, TAG_SIZE)}")
    if side := panel.titles_between[:1]:
        yield rule("before", getattr(panel, f"{side}_title"), _BETWEEN[side], size(lettering))


def family(lettering: Lettering) -> str:
    """The fonts to try."""
    return '"Times New Roman", Times, serif' if lettering.is_serif else FONT


def size(lettering: Lettering, share: float = 1.0) -> str:
    """This share of the size of the labels, for CSS."""
    return f"{FONT_PIXELS * lettering.scale * share:.4g}px"


def inner_font(lettering: Lettering) -> dict[str, str]:
    """The options of the text within a panel."""
    return {"text_font": family(lettering), "text_font_size": size(lettering, INNER_SIZE)}


def _dress_axis(model: Any, extent: Any, grid: Any, axis: Axis, title: str | None, lettering: Lettering) -> None:
    """An axis whose title is None is hidden."""
    start, end = axis.range
    extent.update(start=start, end=end)
    model.ticker.ticks = [position for position, _ in axis.ticks or ()]
    grid.visible, model.visible = axis.grid, title is not None
    if title is not None:
        model.update(
            axis_label=literal(title, lettering),
            major_label_overrides={position: literal(label, lettering) for position, label in axis.ticks or ()},
            major_label_orientation=math.radians(axis.slant) if axis.slant else "horizontal",
        )


def letter_axes(figure: Plot, lettering: Lettering) -> None:
    """Set the font of the ticks and the titles, which HoloViews takes from the options of the frame."""
    for axis, _ in axes_and_grids(figure):
        for part in ("major_label", "axis_label"):
            axis.update(**{f"{part}_text_font": family(lettering), f"{part}_text_font_size": size(lettering)})


def grid_of(figures: list[Any], columns: int) -> Pane:
    """The figures in a CSS grid.

    Bokeh's own grids lay out the whole page again for each figure that changes; within a Pane each
    figure is laid out alone. The frames line up because their margins are given.
    """
    return Pane(elements=figures, styles=grid_styles(columns))


def grid_styles(columns: int) -> dict[str, str]:
    """The CSS that sets figures side by side in so many columns."""
    return {"display": "grid", "grid-template-columns": f"repeat({columns}, max-content)", "align-items": "start"}


def literal(text: str, lettering: Lettering) -> str:
    """With the user's formulas in Unicode. Bokeh takes nothing for maths: a zero-width space splits each delimiter."""
    text = lettering.maths.as_text(text)
    return re.sub(r"(?<=\$)(?=\$)|(?<=\\)(?=[(\[])", "\u200b", text)
