"""What the plots of replicates share: their cells, their grid and their caption."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simdash.analysis.filtering import select
from simdash.analysis.replicate_values import Replicates
from simdash.common.wording import counted, listed, span
from simdash.engine.groups import Floats, Ints
from simdash.engine.results import Results
from simdash.engine.study import Study, scenario_study
from simdash.errors import SimdashError
from simdash.plots.categories import MOST_SERIES, Series
from simdash.plots.facets import Facet, FacetGrid, Room, Scales
from simdash.plots.plotted_criteria import filter_phrase
from simdash.plots.scene import GREY, Axis, Legend, Panel, Scene
from simdash.plots.view import View

MOST_MARKS = 1_000
_LABELS = {"estimate": "Estimate", "error": "Error", "se": "Standard error"}
_LOG_LABELS = {"estimate": "Log estimate", "error": "Log error", "se": "Log-scale standard error"}


def quantity_label(results: Results, quantity: str) -> str:
    """The axis title for estimates, errors, SEs or a score, which says so if they are on the log scale."""
    labels = _LOG_LABELS if results.settings and results.settings.scale == "log" else _LABELS
    score = results.criteria.get(quantity) or results.criteria.get(f"mean:{quantity}")
    name = score.label if score and score.is_renamed else f"{quantity.removeprefix('mean:')} value"
    return labels.get(quantity, name)


def percent_of(levels: Iterable[float]) -> str:
    """'95%', or '50% and 95%'."""
    return listed(f"{100 * level:g}%" for level in sorted(set(levels)))


class ReplicatePanels:
    """The facet grid of a plot of replicates. It fetches each cell's rows, and counts them for the caption."""

    def __init__(
        self, results: Results, view: View, room: Room, only: Ints | None = None, items: Sequence[str] = ("",)
    ) -> None:
        """`only` narrows the cells that the view keeps."""
        assert results.settings is not None
        self.results, self.view, self.settings = results, view, results.settings
        kept = select(results, view.where, view.hypothesis).kept
        self._kept = kept if only is None else np.intersect1d(kept, only)
        if not len(self._kept):
            raise SimdashError(
                "This plot needs a method besides the reference. Allow more levels, or change the reference."
            )
        self.cells = results.cells.take(self._kept)
        self.series = Series.of(self.cells, view.on("color"), results.all_cells)
        self.grid = FacetGrid(self.cells, view, room, items, most_rows=3)
        self._scenarios: dict[int, Study] = {}
        self._used: list[Replicates] = []
        self._tables: list[tuple[int, Callable[[], pd.DataFrame]]] = []
        self._thinned = False

    def facets(
        self, x: Callable[[], Axis], y: Callable[[], Axis], free: str = "xy", aspect: float = 0.9
    ) -> list[Facet]:
        """`free` names the axes that each panel has to itself when the view frees them."""
        across = Scales(lambda _: x(), "x" in free and self.view.free_y)
        up = Scales(lambda _: y(), "y" in free and self.view.free_y)
        return self.grid.facets(lambda item, place: (across(item, place), up(item, place)), aspect=aspect, widest=620)

    def locate(self, cell: int) -> tuple[Study, int]:
        """A cell's scenario, and its number there."""
        whole, own = self.results.cells, self._kept[cell]
        number = int(whole.scenario_of[own])
        if number not in self._scenarios:
            self._scenarios[number] = scenario_study(self.results, number)
        return self._scenarios[number], int(own - whole.scenarios.starts[number])

    def replicates(self, cell: int, *needs: str) -> Replicates:
        """A cell's rows that have the numbers in `needs`. They are counted in the caption."""
        return self.count(Replicates.of(*self.locate(cell), *needs))

    def count(self, replicates: Replicates) -> Replicates:
        """Enter these replicates in the caption's tally."""
        self._used.append(replicates)
        return replicates

    def record(self, cell: int, replicates: Replicates | None = None, /, **columns: Any) -> None:
        """Keep the numbers behind a cell's marks, all of them even if only some are drawn."""

        def table() -> pd.DataFrame:
            numbers = pd.DataFrame(columns)
            return numbers if replicates is None else pd.concat([replicates.ids, numbers], axis=1)

        self._tables.append((cell, table))

    def points(
        self,
        panel: Panel,
        cell: int,
        replicates: Replicates,
        shown: Ints,
        x: Floats,
        y: Floats,
        tally: bool = True,
        **style: Any,
    ) -> None:
        """A point for each of the `shown` replicates, which names itself under the mouse."""
        self._thinned |= tally and len(shown) < len(replicates)
        hover = [
            f"{name}\n{panel.x.label}: {across:.5g}\n{panel.y.label}: {up:.5g}"
            for name, across, up in zip(replicates.names(shown), x[shown], y[shown], strict=True)
        ]
        look = {"size": 4, "alpha": 0.55 if len(shown) > 150 else 0.8, "color": self.color(cell)} | style
        panel.points(x[shown], y[shown], hover=hover, **look)

    def note_thinning(self, shown: int, total: int) -> None:
        """Have the caption say so if only some of the replicates are drawn."""
        self._thinned |= shown < total

    def color(self, cell: int) -> str:
        """The cell's colour; where nothing is on colour, its method's."""
        series = self.series if self.series.categories.names else self._methods
        return str(series.colors[series.number[cell]])

    @cached_property
    def _methods(self) -> Series:
        is_few = len(self.cells.combinations(self.cells.method)[1]) <= MOST_SERIES
        return Series.of(self.cells, self.cells.method if is_few else (), self.results.all_cells)

    def scene(self, legends: list[Legend], *phrases: str) -> Scene:
        """Finish the plot. The caption is the phrases, then how many replicates were used or left out."""
        sizes = [len(each) for each in self._used] or [0]
        noun = "rows" if self.results.is_nested else "replicates"
        parts = [*phrases, f"{span(min(sizes), max(sizes))} {noun} per cell" if self._used else ""]
        if left_out := sum(each.left_out for each in self._used):
            parts.append(f"{counted(left_out, 'row')} without the numbers needed left out")
        if self._thinned:
            parts.append(f"about {MOST_MARKS:,} evenly spaced {noun} per cell are drawn, and the extremes")
        parts.append(filter_phrase(self.results, self.view))
        return self.grid.scene(legends, "; ".join(filter(None, parts)) + ".", self.table)

    def table(self) -> pd.DataFrame:
        """All that was given to `record`, with the levels of each cell in front."""
        parts = []
        for cell, make in self._tables:
            numbers = make()
            keys = self.cells.take(np.full(len(numbers), cell)).frame(reserved=numbers.columns)
            parts.append(pd.concat([keys, numbers], axis=1))
        return pd.concat(parts, ignore_index=True) if parts else self.cells.frame().iloc[:0]


def constant(values: Floats) -> float | None:
    """The one number that all known values equal, if there is one."""
    known = values[~np.isnan(values)]
    return float(known[0]) if len(known) and (known == known[0]).all() else None


def rule(panel: Panel, x: float | None = None, y: float | None = None, **style: Any) -> None:
    """A dashed line across the panel, upright at `x` or level at `y`."""
    look = {"line_color": GREY, "line_dash": "dashed"} | style
    if x is not None:
        panel.segments(x, -np.inf, x, np.inf, **look)
    if y is not None:
        panel.segments(-np.inf, y, np.inf, y, **look)
