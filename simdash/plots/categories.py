"""The combinations of some columns as numbered, labelled categories, and how each series looks."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simdash.engine.cells import Cells
from simdash.engine.groups import Ints
from simdash.errors import SimdashError
from simdash.plots import palette
from simdash.plots.method_looks import MOST_SERIES, looks_of
from simdash.plots.scene import GREY, Axis, Key, Legend, Levels


@dataclass(frozen=True, eq=False)
class Categories:
    """The combinations of levels that occur in some columns, such as the places on an axis or the facets."""

    cells: Cells
    names: tuple[Hashable, ...]
    #: Each cell's category, and a cell of each category.
    number: Ints
    first: Ints

    @classmethod
    def of(cls, cells: Cells, names: Sequence[Hashable]) -> "Categories":
        """Number the combinations of these columns, in the order in which their levels are to be shown."""
        return cls(cells, tuple(names), *cells.in_shown_order(names))

    def __len__(self) -> int:
        return len(self.first)

    @property
    def title(self) -> str:
        """The columns' shown names, for an axis or a legend."""
        return ", ".join(filter(None, (self.cells[name].shown_name for name in self.names)))

    @property
    def labels(self) -> list[str]:
        """The text of each category: its levels, with commas between them."""
        return [", ".join(self.cells.label(cell, name) for name in self.names) for cell in self.first]

    def levels(self, category: int) -> Levels:
        """Each column with the level that it has in this category."""
        return tuple(zip(self.names, self.cells.levels_of(self.first[category], self.names), strict=True))

    def on_axis(self, axis: Axis, positions: Iterable[float], first: int = 0) -> Axis:
        """Tell an axis where these categories stand, from the `first` on, so that a stretch of it can be kept."""
        axis.levels = [(float(at), self.levels(first + number)) for number, at in enumerate(positions)]
        return axis

    def strip(self, category: int) -> str:
        """'n = 50', with a line for each column."""
        return self.cells.describe(self.first[category], self.names, "\n")


@dataclass(frozen=True, eq=False)
class Series:
    """Categories with a colour and a marker each."""

    categories: Categories
    colors: Any
    markers: Any
    dashes: Any
    whole_study: Cells

    @classmethod
    def of(cls, cells: Cells, names: Sequence[Hashable], whole_study: Cells) -> "Series":
        """Looks follow from the whole study, so that no filter or layout changes them."""
        names = [name for name in whole_study.factors if name in names]
        categories = Categories.of(cells, names)
        if len(categories) > MOST_SERIES:
            raise SimdashError(
                f"{categories.title} would need {len(categories):,} colours, too many to tell apart. "
                "Filter its levels, or put it on x or in the facets."
            )
        shown = [cells.levels_of(cell, names) for cell in categories.first]
        looks = list(map(looks_of(whole_study, names, shown).__getitem__, shown))
        return cls(
            categories,
            np.array([look.color for look in looks]),
            np.array([look.marker for look in looks]),
            np.array([look.dash for look in looks]),
            whole_study,
        )

    def __len__(self) -> int:
        return len(self.categories)

    @property
    def number(self) -> Ints:
        """For each cell, the series that it belongs to."""
        return self.categories.number

    def style(self, cells: Any, size: float = 7) -> dict[str, Any]:
        """How the points for these cells look."""
        number = self.number[cells]
        sizes = size * np.array([palette.MARKERS[marker] for marker in self.markers])
        return {"color": self.colors[number], "marker": self.markers[number], "size": sizes[number]}

    def line(self, cell: int) -> dict[str, str]:
        """How a line without markers looks: dashes tell such lines apart in greyscale."""
        number = self.number[cell]
        return {"line_color": self.colors[number], "line_dash": self.dashes[number]}

    def legends(self, dash: str | None = None, markers: bool = True) -> list[Legend]:
        """One legend with a key for each series, or none if no column is on colour."""
        if not self.categories.names:
            return []
        looks = zip(
            self.categories.labels, self.colors.tolist(), self.markers.tolist(), self.dashes.tolist(), strict=True
        )
        keys = tuple(
            Key(label, color, marker if markers else None, dash if markers else own, levels=self.categories.levels(at))
            for at, (label, color, marker, own) in enumerate(looks)
        )
        return [legend_of(self.categories, keys, self.whole_study)]


def legend_of(categories: Categories, shown: Sequence[Key], whole_study: Cells) -> Legend:
    """With the keys that are shown in their places among the study's, and the others as hidden."""
    every = Categories.of(whole_study, categories.names) if len(categories.names) == 1 else categories
    if len(every) > MOST_SERIES:
        every = categories
    places, labels = {label: at for at, label in enumerate(every.labels)}, {key.label for key in shown}
    hidden = (
        Key(label, GREY, levels=every.levels(at), place=at) for label, at in places.items() if label not in labels
    )
    return Legend(categories.title, tuple(replace(key, place=places[key.label]) for key in shown), tuple(hidden))
