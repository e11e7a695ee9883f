"""What stands around the panels of a Matplotlib figure: the title, the legends, the caption and the listing."""

import textwrap
from collections.abc import Iterator
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.offsetbox import DrawingArea
from matplotlib.patches import Patch

from simdash.plots import text
from simdash.plots.lettering import TAG_SIZE, Lettering
from simdash.plots.matplotlib.fonts import font_points, line_inches, written
from simdash.plots.matplotlib.marks import LINESTYLES, MARKERS, PIXELS_PER_INCH
from simdash.plots.scene import INK, Key, Scene

_EDGE = 0.05  # inches, like every length here
#: In lines of the labels.
_TITLE_LINE, _LEGEND_LINE, _PADDING = 1.4, 1.25, 0.3
_CHARACTER_PIXELS, _SERIF_PIXELS = 5.8, 4.7
#: The title of a legend, or one of its keys.
Entry = Key | str


class Surroundings:
    """They take so many inches `above`, `under` and `beside` the panels."""

    def __init__(self, scene: Scene, width: float, caption: bool) -> None:
        self._lettering, self._place, line = scene.lettering, scene.legend_place, line_inches()
        pixels = width * PIXELS_PER_INCH / scene.lettering.scale
        characters = int(pixels / (_SERIF_PIXELS if scene.lettering.is_serif else _CHARACTER_PIXELS))
        self._title = text.lines_of(scene.title, int(characters / 1.55))
        self._entries: list[Entry] = []
        for legend in scene.legends:
            self._entries += [legend.title, *legend.keys] if legend.title else legend.keys
        self._legends = list(_in_lines(self._entries, pixels)) if self._place in ("top", "bottom") else []
        self._below = (text.lines_of(scene.caption, characters) if caption else []) + _listing_lines(scene, characters)
        self._title_depth, legends = _TITLE_LINE * len(self._title) * line, _LEGEND_LINE * len(self._legends) * line
        self.above = self._title_depth + _PADDING * line + (legends if self._place == "top" else 0)
        self.under = (len(self._below) + _PADDING) * line + (legends if self._place == "bottom" else 0)
        is_beside = self._place == "right" and bool(self._entries)
        self.beside = text.legends_width(scene.legends) * scene.lettering.scale / PIXELS_PER_INCH if is_beside else 0

    def add_to(self, figure: Figure) -> None:
        """Write them on a figure that has its final size."""
        (width, height), lettering = figure.get_size_inches(), self._lettering
        title, below = (written("\n".join(lines), lettering) for lines in (self._title, self._below))
        inches, size = figure.dpi_scale_trans, font_points()
        figure.text(_EDGE, height - 0.04, **title, transform=inches, va="top", size=TAG_SIZE * size, weight="bold")
        figure.text(_EDGE, 0.04, **below, transform=inches, va="bottom", color=INK, size=0.95 * size)
        top = height - self._title_depth if self._place == "top" else self.under
        for number, line in enumerate(self._legends):
            corner = _EDGE, top - _LEGEND_LINE * number * line_inches() - 0.03
            _add_legend(figure, line, lettering, corner, "upper left")
        if self.beside:
            middle = width - self.beside + _EDGE, (height - self.above + self.under) / 2
            _add_legend(figure, self._entries, lettering, middle, "center left")


def _in_lines(entries: list[Entry], pixels: float) -> Iterator[list[Entry]]:
    """Broken into lines that fit."""
    line: list[Entry] = []
    used = 0.0
    for entry in entries:
        own = 1.12 * text.width_of(entry) + 14 if isinstance(entry, str) else text.width_of(entry.label) + 36
        if line and used + own > pixels - 10:
            yield line
            line, used = [], 0
        line.append(entry)
        used += own
    if line:
        yield line


def _add_legend(figure: Figure, entries: list[Entry], lettering: Lettering, at: Any, anchor: Any) -> None:
    """In a line from its upper left corner, or else in a column."""
    is_column = anchor != "upper left"
    legend = figure.legend(
        [Patch(visible=False) if isinstance(entry, str) else legend_handle(entry) for entry in entries],
        [" "] * len(entries),
        ncols=1 if is_column else len(entries),
        loc=anchor,
        bbox_to_anchor=at,
        bbox_transform=figure.dpi_scale_trans,
        frameon=False,
        borderpad=0,
        borderaxespad=0,
        columnspacing=1,
        handletextpad=0.4,
        handlelength=2,
    )
    # Set afterwards, since Matplotlib drops a label that starts with an underscore.
    for label, area, entry in zip(legend.get_texts(), legend.findobj(DrawingArea), entries, strict=True):
        words = entry if isinstance(entry, str) else entry.label
        words = text.wrapped(words, text.LEGEND_PIXELS) if is_column else words
        label.set(text=lettering.for_matplotlib(words), parse_math=True)
        if isinstance(entry, str):
            label.set(weight="bold")
            area.set_visible(False)


def legend_handle(key: Key) -> Any:
    """The sample beside an entry of the legend."""
    if key.swatch:
        return Patch(facecolor=(key.color, key.swatch), edgecolor="#999999", linewidth=0.4)
    marker, size = MARKERS[key.marker] if key.marker else ("", 0)
    return Line2D(
        [],
        [],
        color=key.color,
        marker=marker,
        markersize=4.5 * size,
        linestyle=LINESTYLES[key.dash or "none"],
        linewidth=1.1,
    )


def _listing_lines(scene: Scene, characters: int) -> list[str]:
    if scene.listing is None:
        return []
    rows = ("; ".join(f"{name}: {value}" for name, value in row.items()) for row in scene.listing.to_dict("records"))
    return [line for row in rows for line in textwrap.wrap(row, characters, subsequent_indent="    ")]
