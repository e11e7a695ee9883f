"""Fits labels into the room there is, from an estimate of their width."""

import math
import textwrap
from collections import Counter
from collections.abc import Sequence

import numpy as np

from simdash.plots.scene import Axis, Legend
from simdash.style.formula import parsed
from simdash.style.maths import Maths

FONT_PIXELS = 12
LINE_PIXELS = 15
_CHARACTER_PIXELS = 6.7
#: How much wider than other characters a percent sign is.
_PERCENT_EXTRA = 1
_LONGEST_TICK = 60
UPRIGHT, _TIGHTEST_LINE = 90, 11
#: In a legend beside the panels: the widest that a line of text may be, and what its sample and the gaps take.
LEGEND_PIXELS, _SAMPLE_PIXELS = 170, 44
# It and the characters after it are for private use, and mean nothing in any text.
_FILLER = "\U000f0000"


def width_of(text: str) -> float:
    """An estimate of the pixels that the longest line takes."""
    lines = _with_stand_ins(text)[0].split("\n")
    return _CHARACTER_PIXELS * max(len(line) + _PERCENT_EXTRA * line.count("%") for line in lines)


def legends_width(legends: Sequence[Legend]) -> float:
    """The pixels that they take beside the panels, with one entry under the other."""
    labels = [label for legend in legends for label in (legend.title, *(key.label for key in legend.keys))]
    return max((width_of(wrapped(label, LEGEND_PIXELS)) for label in labels), default=0) + _SAMPLE_PIXELS


def lines_of(text: str, characters: int, break_words: bool = True) -> list[str]:
    """The text broken into lines of at most so many characters. A formula is never broken."""
    masked, formulas = _with_stand_ins(text)
    return [line.translate(formulas) for line in textwrap.wrap(masked, characters, break_long_words=break_words)]


def wrapped(text: str, pixels: float) -> str:
    """Each line of `text` broken to fit. Nothing is left out."""
    room = max(int(pixels / _CHARACTER_PIXELS), 6)
    return "\n".join(part for line in text.split("\n") for part in lines_of(line, room))


def shortened(labels: Sequence[str], longest: int) -> list[str]:
    """Cut in the middle, since long labels tend to differ at an end. Any that would then look alike stay whole."""

    def cut(label: str) -> str:
        masked, formulas = _with_stand_ins(label)
        half = longest // 2
        return label if len(masked) <= longest else f"{masked[:half]}…{masked[-half:]}".translate(formulas)

    short = {label: cut(label) for label in labels}
    counts = Counter(short.values())
    return [short[label] if counts[short[label]] == 1 else label for label in labels]


def _with_stand_ins(text: str) -> tuple[str, dict[int, str]]:
    """The text with a word as long as each formula in its place, and the table that translates those back."""
    formulas = {ord(_FILLER): ""}
    for number, fragment in enumerate(sorted(Maths.of([text]).fragments) if "$" in text else (), ord(_FILLER) + 1):
        formulas[number] = fragment
        text = text.replace(fragment, chr(number).ljust(len(parsed(fragment).plain), _FILLER))
    return text, formulas


def fit_horizontal(axis: Axis, pixels: float) -> None:
    """Keep the tick labels apart: names are wrapped or slanted, and of numbers some are left out."""
    if not axis.ticks:
        return
    places = axis.share([position for position, _ in axis.ticks]) * pixels
    gap = np.diff(places).min(initial=pixels)
    labels = [label for _, label in axis.ticks]
    if max(map(width_of, labels)) <= gap - 4:
        return
    # The levels of a factor are slanted before any is left out.
    if not axis.is_categorical and not (len(axis.levels) == len(labels) and gap >= LINE_PIXELS * 1.1):
        axis.ticks = _thinned(axis.ticks, places, [width_of(label) + 6 for label in labels])
        return
    room = int((gap - 4) / _CHARACTER_PIXELS)
    broken = [lines_of(label, max(room, 1), break_words=False) for label in labels]
    if all(len(lines) <= 3 and max(map(width_of, lines), default=0) <= gap - 4 for lines in broken):
        axis.ticks = [(position, "\n".join(lines)) for (position, _), lines in zip(axis.ticks, broken, strict=True)]
    else:
        axis.slant, size = (45, LINE_PIXELS * 1.1) if gap >= LINE_PIXELS * 1.1 else (UPRIGHT, _TIGHTEST_LINE)
        _thin_names(axis, places, size)


def overhang(axis: Axis, pixels: float) -> tuple[float, float]:
    """How far the tick labels reach past the left and the right end of a horizontal axis."""
    if not axis.ticks:
        return 0, 0
    places = axis.share([position for position, _ in axis.ticks]) * pixels
    widths = np.array([width_of(label) for _, label in axis.ticks])
    left, right = (
        (math.cos(math.radians(axis.slant)) * widths + 9, 8) if axis.slant else (widths / 2 + 2, widths / 2 + 2)
    )
    return float((left - places).max()), float((places + right - pixels).max())


def fit_vertical(axis: Axis, pixels: float) -> None:
    """Keep the tick labels of an upright axis apart, by leaving some out, and shorten very long ones."""
    if axis.ticks:
        places = np.abs(axis.share([position for position, _ in axis.ticks]) - axis.share(axis.ticks[0][0])) * pixels
        _thin_names(axis, places, FONT_PIXELS)


def _thin_names(axis: Axis, places: np.ndarray, size: float) -> None:
    kept = _thinned(_shortened(axis.ticks or []), places, [size] * len(places))
    axis.ticks, axis.lacks_names = kept, axis.is_categorical and len(kept) < len(places)


def _shortened(ticks: list[tuple[float, str]]) -> list[tuple[float, str]]:
    return list(zip((at for at, _ in ticks), shortened([label for _, label in ticks], _LONGEST_TICK), strict=True))


def _thinned(ticks: list[tuple[float, str]], places: np.ndarray, sizes: list[float]) -> list[tuple[float, str]]:
    kept, edge = [], -np.inf
    for tick, place, size in zip(ticks, places, sizes, strict=True):
        if place - size / 2 >= edge:
            kept.append(tick)
            edge = place + size / 2
    return kept
