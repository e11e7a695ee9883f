"""Gives Bokeh figures the look of a facet grid: strips, axes, hover, one legend and a caption."""

import html
import math
import re
from collections.abc import Iterable
from typing import Any

from bokeh.models import ContinuousAxis, Div, FixedTicker, Grid, HoverTool, LinearAxis, Pane, Plot

from simdash.plots.scene import INK, Axis, Key, Panel, Scene
from simdash.plots.text import FONT_PIXELS

FONT = "Helvetica, Arial, sans-serif"
FONT_SIZE, GRID_COLOR = f"{FONT_PIXELS}px", "#ebebeb"
_TEXT = {"font": FONT, "font_style": "normal", "color": INK}
_TOOLTIP = '<div style="white-space: pre-line; font-size: 12px">@hover</div>'
_MARKER_SHAPES = {
    "circle": '<circle cx="13" cy="7" r="4"/>',
    "triangle": '<path d="M13 2l5 9H8z"/>',
    "square": '<path d="M9 3h8v8H9z"/>',
    "diamond": '<path d="M13 1.5l4 5.5-4 5.5L9 7z"/>',
    "inverted_triangle": '<path d="M13 12l5-9H8z"/>',
    "plus": '<path d="M11.5 2h3v3.5H18v3h-3.5V12h-3V8.5H8v-3h3.5z"/>',
    "star": '<path d="M13 1l1.5 4.5H19l-3.6 2.7L17 13l-4-3-4 3 1.6-4.8L7 5.5h4.5z"/>',
    "bar": '<path d="M12 0h2.2v14H12z"/>',
}
_SVG_DASHES = {"solid": "none", "dashed": "6 4", "dotted": "2 3", "dashdot": "6 3 2 3", "dotdash": "2 3 6 3"}


def prepare(figure: Plot, hovered: list[Any]) -> None:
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
    strip.update(name="strip", axis_label_text_font_size=FONT_SIZE)
    strip.update(major_tick_out=0, major_tick_in=0, minor_tick_out=0, major_label_standoff=0, axis_label_standoff=4)
    return strip


def dress(figure: Plot, panel: Panel) -> None:
    """Everything but the marks and the size. Only what differs is sent to the browser."""
    figure.update(min_border_left=panel.margins[0], min_border_right=panel.margins[1])
    (x_axis, across), (y_axis, up) = axes_and_grids(figure)
    _dress_axis(x_axis, figure.x_range, across, panel.x, panel.x_title if panel.show_x else None)
    _dress_axis(y_axis, figure.y_range, up, panel.y, panel.y_title if panel.show_y else None)
    for side, label in (("above", panel.top), ("right", panel.right)):
        for strip in getattr(figure, side):
            if strip.name == "strip":
                strip.update(visible=bool(label), axis_label=literal(label))


def _dress_axis(model: Any, extent: Any, grid: Any, axis: Axis, title: str | None) -> None:
    """An axis whose title is None is hidden."""
    start, end = axis.range
    extent.update(start=start, end=end)
    model.ticker.ticks = [position for position, _ in axis.ticks or ()]
    grid.visible, model.visible = axis.grid, title is not None
    if title is not None:
        model.update(
            axis_label=literal(title),
            major_label_overrides={position: literal(label) for position, label in axis.ticks or ()},
            major_label_orientation=math.pi / 4 if axis.slanted else "horizontal",
        )


def grid_of(figures: list[Any], columns: int) -> Pane:
    """The figures in a CSS grid.

    Bokeh's own grids lay out the whole page again for each figure that changes; within a Pane each
    figure is laid out alone. The frames line up because their margins are given.
    """
    return Pane(elements=figures, styles=grid_styles(columns))


def grid_styles(columns: int) -> dict[str, str]:
    """The CSS that sets figures side by side in so many columns."""
    return {"display": "grid", "grid-template-columns": f"repeat({columns}, max-content)", "align-items": "start"}


def literal(text: str) -> str:
    """Text that Bokeh cannot take for mathematics: a zero-width space splits each delimiter."""
    return re.sub(r"(?<=\$)(?=\$)|(?<=\\)(?=[(\[])", "\u200b", text)


def text_block() -> Div:
    """An empty block of HTML in the plot's font, for the heading or the caption."""
    return Div(
        disable_math=True, sizing_mode="stretch_width", margin=(4, 0), styles={"font-family": FONT, "color": INK}
    )


def heading_html(scene: Scene, is_live: bool = False) -> str:
    """The title and the legends. On the live page a series is a button, and those that are hidden are listed too."""
    title = f'<div style="font-size: 15px; font-weight: 600; margin-bottom: 4px">{html.escape(scene.title)}</div>'
    groups = "".join(
        '<div style="display: flex; flex-wrap: wrap; gap: 2px 12px; align-items: center">'
        + (f"<b>{html.escape(legend.title)}</b>" if legend.title else "")
        + "".join(
            _entry(key, f"{number},{place}" if is_live and key.levels else "", place < len(legend.keys))
            for place, key in enumerate(legend.keys + legend.hidden if is_live else legend.keys)
        )
        + "</div>"
        for number, legend in enumerate(scene.legends)
    )
    legends = f'<div class="legend" style="display: flex; flex-wrap: wrap; gap: 2px 24px">{groups}</div>'
    return title + legends if scene.title else legends


def _entry(key: Key, address: str, is_shown: bool) -> str:
    content = f"{_sample(key)} {html.escape(key.label)}"
    if not address:
        return f'<span style="white-space: nowrap">{content}</span>'
    style = (
        "font: inherit; color: inherit; background: none; border: 0; padding: 0; cursor: pointer; white-space: nowrap"
    )
    if not is_shown:
        style += "; color: #6b6b6b; text-decoration: line-through"
    color = key.color if is_shown else ""
    return (
        f'<button data-series="{address}" data-color="{color}" aria-pressed="{str(is_shown).lower()}" '
        f'title="Click to hide or show. With Shift, to show it alone." style="{style}">{content}</button>'
    )


def caption_html(scene: Scene) -> str:
    """The text below a plot, with the scene's small table if it has one."""
    caption = f'<div class="caption" style="color: #444; max-width: 70em">{html.escape(scene.caption)}</div>'
    if scene.listing is None:
        return caption
    style = "<style>td, th { text-align: left; padding: 3px 14px 3px 0; border-top: 1px solid #ddd }</style>"
    return f'{caption}{style}<div style="margin-top: 8px">{scene.listing.to_html(index=False, border=0)}</div>'


def _sample(key: Key) -> str:
    shapes = _MARKER_SHAPES[key.marker] if key.marker else ""
    if key.dash:
        shapes += (
            f'<path d="M0 7h26" stroke="{key.color}" stroke-width="1.8" stroke-dasharray="{_SVG_DASHES[key.dash]}"/>'
        )
    if key.swatch:
        shapes += f'<path d="M6 1h19v12H6z" fill-opacity="{key.swatch}" stroke="#999" stroke-width="0.5"/>'
    return f'<svg width="26" height="14" fill="{key.color}" style="vertical-align: -2px">{shapes}</svg>'
