"""What stands around the panels on the screen, as HTML: the title, the legends and the caption."""

from collections import Counter

from bokeh.models import Div

from simdash.plots import text
from simdash.plots.holoviews.bokeh_look import FONT, family, size
from simdash.plots.lettering import TAG_SIZE
from simdash.plots.scene import INK, Key, Scene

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

#: What a strip at the right takes beside its lines of text.
_STRIP_PADDING = 10


def text_block() -> Div:
    """An empty block of HTML in the plot's font, for the heading or the caption."""
    styles = {"font-family": FONT, "color": INK, "position": "relative"}
    return Div(disable_math=True, sizing_mode="stretch_width", margin=(4, 0), styles=styles)


def heading_html(scene: Scene, is_live: bool = False) -> str:
    """The title, and the legends unless they go below. On the live page a series is a button."""
    font = f"font: 600 {size(scene.lettering, TAG_SIZE)} {family(scene.lettering)}"
    title = f"<div style='{font}; margin-bottom: 4px'>{scene.lettering.maths.as_html(scene.title)}</div>"
    return title * bool(scene.title) + (_legends(scene, is_live) if scene.legend_place in ("top", "right") else "")


def caption_html(scene: Scene, is_live: bool = False) -> str:
    """The text below a plot, with the scene's small table if it has one."""
    legends = _legends(scene, is_live) if scene.legend_place == "bottom" else ""
    words = scene.lettering.maths.as_html(scene.caption)
    caption = f'{legends}<div class="caption" style="color: #444; max-width: 70em">{words}</div>'
    if scene.listing is None:
        return caption
    style = "<style>td, th { text-align: left; padding: 3px 14px 3px 0; border-top: 1px solid #ddd }</style>"
    return f'{caption}{style}<div style="margin-top: 8px">{scene.listing.to_html(index=False, border=0)}</div>'


def room_at_the_right(scene: Scene) -> int:
    """The pixels that the legends take beside the panels."""
    return round(text.legends_width(scene.legends) * scene.lettering.scale) if scene.legend_place == "right" else 0


def _legends(scene: Scene, is_live: bool) -> str:
    """On the live page the series that are hidden are listed too."""
    is_beside, written = scene.legend_place == "right", scene.lettering.maths.as_html
    flow = "display: flex; " + ("flex-direction: column" if is_beside else "flex-wrap: wrap; align-items: center")
    colors = Counter(key.color for legend in scene.legends for key in legend.keys if key.levels)
    groups = ""
    for number, legend in enumerate(scene.legends):
        keys = sorted(
            enumerate(legend.keys + legend.hidden if is_live else legend.keys), key=lambda each: each[1].place
        )
        entries = [f"<b>{written(legend.title)}</b>"] if legend.title else []
        for at, key in keys:
            address = f"{number},{at}" if is_live and key.levels else ""
            # Marks are brought out by their colour, which must then be this series' alone.
            is_told_by_color = colors[key.color] == 1 and key.color != INK
            entries.append(_entry(key, written(key.label), address, at < len(legend.keys), is_told_by_color))
        groups += f'<div style="{flow}; gap: 2px 12px">{"".join(entries)}</div>'
    style = f"{flow}; gap: {12 if is_beside else 2}px 24px; font: {size(scene.lettering)} {family(scene.lettering)}"
    if is_beside:
        place = f"left: {_panels_width(scene):.0f}px; top: 100%; width: {room_at_the_right(scene)}px"
        style += f"; position: absolute; z-index: 1; margin-top: 24px; {place}"
    return f"<div class=\"legend\" style='{style}'>{groups}</div>"


def _panels_width(scene: Scene) -> float:
    first_row = [panel for panel in scene.panels[0] if panel]
    lines = first_row[-1].right.count("\n") + 1 if first_row[-1].right else 0
    strip = (lines * text.LINE_PIXELS + _STRIP_PADDING) * scene.lettering.scale if lines else 0
    return sum(scene.panel_width + sum(panel.margins) for panel in first_row) + strip


def _entry(key: Key, label: str, address: str, is_shown: bool, is_told_by_color: bool) -> str:
    content, style = f"{_sample(key)}<span>{label}</span>", "display: flex; gap: 4px; align-items: center"
    if not address:
        return f'<span style="{style}">{content}</span>'
    style += (
        "; font: inherit; color: inherit; background: none; border: 0; padding: 0; cursor: pointer; text-align: left"
    )
    if not is_shown:
        style += "; color: #6b6b6b; text-decoration: line-through"
    color = key.color if is_shown and is_told_by_color else ""
    return (
        f'<button data-series="{address}" data-color="{color}" aria-pressed="{str(is_shown).lower()}" '
        f'title="Click to hide or show. With Shift, to show it alone." style="{style}">{content}</button>'
    )


def _sample(key: Key) -> str:
    shapes = _MARKER_SHAPES[key.marker] if key.marker else ""
    if key.dash:
        shapes += (
            f'<path d="M0 7h26" stroke="{key.color}" stroke-width="1.8" stroke-dasharray="{_SVG_DASHES[key.dash]}"/>'
        )
    if key.swatch:
        shapes += f'<path d="M6 1h19v12H6z" fill-opacity="{key.swatch}" stroke="#999" stroke-width="0.5"/>'
    return f'<svg width="26" height="14" fill="{key.color}" style="flex: none">{shapes}</svg>'
