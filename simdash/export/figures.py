"""A plot as a PDF, SVG or PNG file, drawn by Matplotlib with no browser."""

import io
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from simdash.engine.settings import checked_flag, checked_number
from simdash.errors import SimdashError
from simdash.export.files import format_of, write_whole
from simdash.plots.facets import Room
from simdash.plots.matplotlib.figure import Painter, as_figure, paint, paper_style, room_for
from simdash.plots.scene import Scene

FIGURE_FORMATS = {"pdf": "PDF", "svg": "SVG", "png": "PNG"}
_MOST_PIXELS = 100_000_000


def save(
    plot: Any,
    path: str | os.PathLike[str],
    *,
    width: float = 7.0,
    height: float | None = None,
    dpi: float = 300,
    caption: bool = False,
) -> Path:
    """Save what `Summary.plot` returned as a PDF, SVG or PNG file, by the ending of `path`.

    Args:
        plot: The plot. It may have been overlaid, restyled or added to, or be one of its panels.
        path: The file, which must end in .pdf, .svg or .png.
        width: The width in inches.
        height: The height in inches. Without it the plot takes what it needs.
        dpi: The pixels per inch of a PNG file.
        caption: Whether to draw the caption under the plot. It is kept in the file's metadata either way.

    Returns:
        The path written.

    >>> import simdash
    >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
    >>> simdash.save(summary.plot("coverage"), "coverage.pdf", width=6, height=4).name
    'coverage.pdf'
    """
    from simdash.plots.holoviews.restyled import Restyled

    extension, drawing = format_of(path, FIGURE_FORMATS), Restyled(plot)
    return write_whole(path, figure_bytes(drawing.scene, extension, width, height, dpi, caption, drawing.paint))


def figure_bytes(
    redraw: Callable[[Room], Scene],
    extension: str,
    width: float,
    height: float | None,
    dpi: float,
    caption: bool,
    painter: Painter = paint,
) -> bytes:
    """The file's content. `redraw` draws the view in the room that the file has."""
    width, dpi = checked_number("The width in inches", width, 1, 100), checked_number("dpi", dpi, 9, 5000)
    height = None if height is None else checked_number("The height in inches", height, 1, 100)
    scene = redraw(room_for(width, height))
    with paper_style():
        figure = as_figure(scene, width, height, checked_flag("caption", caption), painter)
        if extension == "png" and figure.get_size_inches().prod() * dpi**2 > _MOST_PIXELS:
            raise SimdashError(
                "That picture is over the limit of 100 million pixels. Lower the size or the resolution."
            )
        metadata = {
            "pdf": {"Subject": scene.caption, "CreationDate": None},
            "svg": {"Description": scene.caption, "Date": None},
        }
        buffer = io.BytesIO()
        figure.savefig(
            buffer,
            format=extension,
            dpi=dpi,
            metadata=metadata.get(extension, {"Description": scene.caption}),
        )
    return buffer.getvalue()
