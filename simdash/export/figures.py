"""A plot as a PDF, SVG, PNG, TIFF or EPS file, drawn by Matplotlib with no browser."""

import io
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from simdash import limits
from simdash.common import progress
from simdash.engine.settings import checked_flag, checked_number
from simdash.errors import SimdashError, SimdashWarning
from simdash.export.files import FIGURE_FORMATS, format_of, write_whole
from simdash.plots.drawing import Redraw
from simdash.plots.facets import Room
from simdash.plots.matplotlib.figure import Painter, as_figure, paint, room_for
from simdash.plots.matplotlib.fonts import paper_style
from simdash.plots.matplotlib.journal_formats import eps_bytes, tiff_bytes
from simdash.plots.scene import Scene
from simdash.style.maths import Maths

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
    """Save what `Summary.plot` returned as a PDF, SVG, PNG, TIFF or EPS file, by the ending of `path`.

    A PDF file holds every page of a plot. Any other format holds one, and a warning says so.

    Args:
        plot: The plot. It may have been overlaid, restyled or added to, or be one of its panels.
        path: The file, which must end in .pdf, .svg, .png, .tif, .tiff or .eps.
        width: The width in inches.
        height: The height in inches. Without it the plot takes what it needs.
        dpi: The pixels per inch of a PNG or TIFF file.
        caption: Whether to draw the caption under the plot. Except in EPS, the file's metadata have it either way.

    Returns:
        The path written.

    >>> import simdash
    >>> summary = simdash.load(simdash.example("welch", replicates=200), true="mean_diff")
    >>> simdash.save(summary.plot("coverage"), "coverage.pdf", width=6, height=4).name
    'coverage.pdf'
    """
    from simdash.plots.holoviews.restyled import Restyled

    extension, drawing = format_of(path, [*FIGURE_FORMATS, "tif"]), Restyled(plot)
    paper, first = Paper.of(extension, width, height, dpi, caption), drawing.scene()
    if extension == "pdf" and first.pages > 1 and (redraw := drawing.other_pages()):
        return write_whole(path, paper.bytes_of(redraw))
    if first.pages > 1 and first.page == 1:
        warnings.warn(
            f"Only page 1 of {first.pages} was saved. A PDF file of the unchanged plot holds them all; otherwise draw "
            "and save each page by itself.",
            SimdashWarning,
            stacklevel=2,
        )
    scene = drawing.scene(paper.room)
    content = paper.written([scene], drawing.paint)
    if any(axis.lacks_names for *_, panel in scene.placed for axis in (panel.x, panel.y)):
        warnings.warn("An axis has no room for all its labels. Give a larger size.", SimdashWarning, stacklevel=2)
    return write_whole(path, content)


@dataclass(frozen=True)
class Paper:
    """The format and the size of a file, in inches, and whether the caption is drawn on it."""

    extension: str
    width: float
    height: float | None
    dpi: float
    caption: bool

    @classmethod
    def of(cls, extension: str, width: float, height: float | None, dpi: float, caption: bool) -> "Paper":
        """From a user's numbers, checked."""
        return cls(
            "tiff" if extension == "tif" else extension,
            checked_number("The width in inches", width, 1, 100),
            None if height is None else checked_number("The height in inches", height, 1, 100),
            checked_number("dpi", dpi, 9, 5000),
            checked_flag("caption", caption),
        )

    @property
    def room(self) -> Room:
        """What a plot is drawn in for this file."""
        return room_for(self.width, self.height)

    def bytes_of(self, redraw: Redraw) -> bytes:
        """The file of a view."""
        return self.written(self.scenes_of(redraw))

    def scenes_of(self, redraw: Redraw, own_caption: str = "") -> list[Scene]:
        """For a PDF all pages of a view, and else its own page. The user's caption goes before each page's."""
        scenes = [redraw(self.room)]
        if self.extension == "pdf" and scenes[0].pages > 1:
            limits.PAGES.check_count(scenes[0].pages, "A figure")
            scenes = [redraw(self.room, page) for page in _counting(scenes[0].pages)]
        for scene in scenes if own_caption else ():
            scene.caption = f"{own_caption} {scene.caption}"
            scene.lettering = replace(scene.lettering, maths=scene.lettering.maths | Maths.of([own_caption]))
        return scenes

    def written(self, scenes: Sequence[Scene], painter: Painter = paint) -> bytes:
        """The file with a page for each scene. Only a PDF can have several."""
        buffer = io.BytesIO()
        with ExitStack() as opened:
            pages = None
            for scene in scenes:
                with paper_style(scene.lettering):
                    figure = as_figure(scene, self.width, self.height, self.caption, painter)
                    if self.extension != "pdf":
                        return self._one_page(figure, scene.caption)
                    of_all = (
                        scene.caption.replace(f" Page 1 of {scene.pages}.", "") if len(scenes) > 1 else scene.caption
                    )
                    about = {"Subject": of_all, "CreationDate": None}
                    pages = pages or opened.enter_context(PdfPages(buffer, metadata=about))
                    pages.savefig(figure, dpi=self.dpi)
            with paper_style(scene.lettering):  # the fonts are embedded at the end
                opened.close()
        return buffer.getvalue()

    def _one_page(self, figure: Figure, caption: str) -> bytes:
        if self.extension in ("png", "tiff", "eps") and figure.get_size_inches().prod() * self.dpi**2 > _MOST_PIXELS:
            raise SimdashError(
                "That picture is over the limit of 100 million pixels. Lower the size or the resolution."
            )
        if self.extension == "eps":
            return eps_bytes(figure, self.dpi)
        if self.extension == "tiff":
            return tiff_bytes(figure, self.dpi, caption)
        buffer, dateless = io.BytesIO(), {"Date": None} if self.extension == "svg" else {}
        figure.savefig(buffer, format=self.extension, dpi=self.dpi, metadata={"Description": caption} | dateless)
        return buffer.getvalue()


def _counting(pages: int) -> Iterator[int]:
    for done in range(pages):
        progress.report("Drawing", done, pages)
        yield done + 1
