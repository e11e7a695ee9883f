"""Matplotlib's settings for our figures, and the size and the maths of their text."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.text import Text

from simdash.plots.lettering import ON_PAPER, Lettering

_STYLE = {
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "text.parse_math": False,
    "text.hinting": "no_hinting",
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "simdash",
}
# STIX looks like Times, and comes with Matplotlib. DejaVu has the signs that it lacks.
_SERIF = {"font.family": ["STIXGeneral", "DejaVu Sans", "serif"], "mathtext.fontset": "stix"}
# Matplotlib's settings are global, and visitors' downloads run in threads.
_DRAWING = threading.RLock()


@contextmanager
def paper_style(lettering: Lettering) -> Iterator[None]:
    """Our settings, whatever the user's are."""
    with _DRAWING, mpl.rc_context():
        mpl.rcdefaults()
        own = _STYLE | {"font.size": round(ON_PAPER * lettering.scale, 6)} | (_SERIF if lettering.is_serif else {})
        mpl.rcParams.update(own)  # type: ignore[arg-type]
        yield


def font_points() -> float:
    """The size of the labels, within `paper_style`."""
    return float(mpl.rcParams["font.size"])


def line_inches() -> float:
    """The height of a line of them."""
    return 1.3 * font_points() / 72


def written(text: str, lettering: Lettering) -> dict[str, Any]:
    """The keywords with which Matplotlib writes this text, and typesets only the user's formulas."""
    return {"s": lettering.for_matplotlib(text), "parse_math": True}


def replace_missing_signs(figure: Figure) -> None:
    """Put the sign for an unknown character in place of each that our font lacks."""
    # Asking the figure for all its texts would make every axis build its ticks.
    in_panels = [text for axes in figure.axes for text in axes.texts]
    for text in (*figure.texts, *in_panels, *(text for legend in figure.legends for text in legend.findobj(Text))):
        if not (words := text.get_text()).isascii():
            text.set_text("".join(sign if sign.isascii() or ord(sign) in _signs() else "\ufffd" for sign in words))


@cache
def _signs() -> frozenset[int]:
    return frozenset(get_font(findfont("DejaVu Sans")).get_charmap())
