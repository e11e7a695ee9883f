"""Where the levels of a factor go along an axis, and how the lines through them are told apart."""

from dataclasses import dataclass

import numpy as np

from simdash.engine.cells import Cells
from simdash.engine.groups import Floats
from simdash.errors import SimdashError
from simdash.plots.categories import Categories, legend_of
from simdash.plots.palette import DASHES
from simdash.plots.scene import INK, Axis, Key, Legend
from simdash.plots.view import View

_DODGE_PIXELS = (7, 16)


@dataclass(frozen=True, eq=False)
class LineStyles:
    """The levels that dashes tell apart, with the dash of each."""

    categories: Categories
    dashes: list[str]
    whole_study: Cells

    @classmethod
    def of(cls, cells: Cells, view: View, whole_study: Cells) -> "LineStyles":
        """A level keeps its dash when others are hidden, if there are enough dashes for all. Too many are refused."""
        styles = Categories.of(cells, view.on("style"))
        if styles.names and not (view.lines or view.smooth):
            raise SimdashError(f"Without lines, no line style can tell the levels of {styles.title} apart. Move it.")
        if len(styles) > len(DASHES):
            raise SimdashError(f"{styles.title} has {len(styles)} levels, and there are {len(DASHES)} line styles.")
        every = Categories.of(whole_study, styles.names)
        order = (every if len(every) <= len(DASHES) else styles).labels
        return cls(styles, [DASHES[order.index(label)] for label in styles.labels], whole_study)

    def dash_of(self, cell: int) -> str:
        """That of the line through this cell."""
        return self.dashes[self.categories.number[cell]]

    def legends(self) -> list[Legend]:
        """The legend of the dashes, if any column is on them."""
        styles = self.categories
        each = enumerate(zip(styles.labels, self.dashes, strict=True))
        keys = [Key(label, INK, dash=dash, levels=styles.levels(at)) for at, (label, dash) in each]
        return [legend_of(styles, keys, self.whole_study)] if styles.names else []


def level_axis(along: Categories, view: View) -> tuple[Axis, Floats]:
    """The axis, and each category's place on it."""
    factor = along.cells[along.names[0]] if len(along.names) == 1 else None
    is_a_code = factor is not None and factor.name in along.cells.method and not (view.log_x or view.smooth)
    if factor is None or factor.numbers is None or view.categorical_x or is_a_code:
        if view.log_x:
            raise SimdashError("A log x axis needs one numeric factor on x, shown as numbers.")
        return Axis.of_categories(along.title, along.labels), np.arange(len(along), dtype=float)
    places = factor.numbers[factor.codes[along.first]]
    if view.log_x and places.min() <= 0:
        raise SimdashError(f"A log x axis needs positive levels, but {along.title} goes down to {places.min():g}.")
    ticks = sorted(zip(places.tolist(), along.labels, strict=True)) if len(along) <= 12 else None
    return Axis(along.title, log=view.log_x or (not view.smooth and _need_a_log(places)), ticks=ticks), places


def _need_a_log(places: Floats) -> bool:
    """Whether the lower levels would lie on top of each other, and stand well apart on a log axis."""
    if not 3 < len(places) <= 12 or not places.min() > 0:
        return False
    plain, log = (np.diff(np.sort(each)).min() / np.ptp(each) for each in (places, np.log(places)))
    return bool(plain < 0.02 and log > 0.05)


def dodged(axis: Axis, places: Floats, along: Categories, series: np.ndarray, pixels: int) -> Floats:
    """Each cell's x, with the series moved a few pixels apart but never into the next level."""
    even = axis.linear(places)
    if not axis.is_categorical and len(places) == 1:
        axis.include(axis.natural(even + np.array([-0.5, 0.5])))
    extent = len(places) if axis.is_categorical else (np.ptp(even) or 1.0)
    # Where each level holds one series, as when the methods are both on x and in colour, none need move.
    count = int(series.max()) + 1
    if len(np.unique(along.number * count + series)) == len(along):
        return places[along.number]
    gap = np.diff(np.sort(even)).min(initial=extent) * pixels / extent
    step = min(np.clip(0.15 * gap / count, *_DODGE_PIXELS), 0.6 * gap / count) * extent / pixels
    return axis.natural(even[along.number] + step * (series - (count - 1) / 2))
