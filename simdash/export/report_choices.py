"""The choices that a reader of the report is offered. Each is computed beforehand, so their number is limited."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations, product
from math import prod

import numpy as np

from simdash.analysis.filtering import Selection
from simdash.common.levels import plain
from simdash.common.wording import listed
from simdash.engine.cells import Cells
from simdash.engine.groups import Ints
from simdash.engine.results import Results
from simdash.errors import SimdashError
from simdash.plots.default_layout import arrange
from simdash.plots.drawing import draw
from simdash.plots.plotted_criteria import Measures
from simdash.plots.view import View

#: For all criteria together. The first limits the time that a report takes, and the second its size.
MOST_FIGURES, MOST_POINTS = 180, 60_000
_MOST_PAGES, _MOST_GROUPS = 4, 3


class Methods:
    """The study's methods, numbered in the order in which they are shown."""

    def __init__(self, cells: Cells) -> None:
        self._names = cells.method
        first = cells.in_shown_order(cells.method)[1]
        self.labels = [cells.method_label(cell) for cell in first]
        self._numbers = {self._levels(cells, cell): number for number, cell in enumerate(first)}

    def _levels(self, cells: Cells, cell: int) -> tuple[str, ...]:
        return tuple(cells[name].labels[cells[name].codes[cell]] for name in self._names)

    def of(self, cells: Cells) -> Ints:
        """The method of each cell, whether it is the study's own or an average."""
        number, first = cells.combinations(self._names)
        return np.array([self._numbers[self._levels(cells, cell)] for cell in first])[number]


@dataclass(frozen=True)
class Choice:
    """One figure with its table."""

    view: View
    #: For each factor of the offer, the place of its level; None for the average.
    levels: tuple[int | None, ...]
    #: The methods that are computed, of which the reader may hide some.
    methods: tuple[int, ...]

    def results_of(self, results: Results, method_of: Ints) -> Results:
        """The results of its methods."""
        is_kept = np.isin(method_of, self.methods)
        return results if is_kept.all() else Selection(results, np.flatnonzero(is_kept))


@dataclass(frozen=True)
class Offer:
    """What a reader can choose for one criterion."""

    view: View
    factors: tuple[Hashable, ...]
    #: Methods that have the same scenarios. Averages rest on other scenarios only once a whole group is hidden.
    groups: tuple[tuple[int, ...], ...]
    pages: int
    #: Whether other factors are averaged over, whatever the reader chooses.
    always_averages: bool

    def choices(self, cells: Cells) -> Iterator[Choice]:
        """The first has all methods and averages over all factors."""
        firsts = [cells.in_shown_order([name])[1] for name in self.factors]
        values = [cells[name].values() for name in self.factors]
        for levels in product(*([None, *range(len(first))] for first in firsts)):
            where = tuple(
                (name, (plain(own[first[level]]),))
                for name, own, first, level in zip(self.factors, values, firsts, levels, strict=True)
                if level is not None
            )
            is_averaged = self.always_averages or None in levels
            for count in range(len(self.groups), 0, -1) if is_averaged else [len(self.groups)]:
                for groups, page in product(combinations(self.groups, count), range(1, self.pages + 1)):
                    yield Choice(replace(self.view, where=where, page=page), levels, tuple(sorted(sum(groups, ()))))


def offers_of(results: Results, keys: list[str], method_of: Ints) -> tuple[list[Offer], list[str]]:
    """An offer for each criterion that fits, and sentences on what was left out."""
    offers: list[Offer] = []
    #: The criteria that each sentence is about.
    cuts: dict[str, list[str]] = {}
    points_left = MOST_POINTS
    for done, key in enumerate(keys):
        try:
            offer, points, said = _offer(results, key, method_of, len(keys), points_left, len(keys) - done)
        except SimdashError as error:
            said = [f"Not drawn: {error}"]
        else:
            offers.append(offer)
            points_left -= points
        for sentence in said:
            cuts.setdefault(sentence, []).append(results.criteria[key].label)
    return offers, [
        sentence if len(labels) == len(keys) else f"{listed(labels, most=99)}: {sentence}"
        for sentence, labels in cuts.items()
    ]


def _offer(
    results: Results, key: str, method_of: Ints, criteria: int, points_left: int, criteria_left: int
) -> tuple[Offer, int, list[str]]:
    """The offer within this criterion's share of the limits, the points that it takes, and what it leaves out."""
    cells, view = results.cells, arrange(results, View(criteria=(key,)))
    measures, said = Measures(results, view), []
    all_pages = draw(results, view).pages
    points = -(-len(measures.cells) // all_pages)
    if points > points_left:
        raise SimdashError(f"a figure of {points:,} points would make this file too large.")
    room = max(min(MOST_FIGURES // criteria, points_left // criteria_left // points), 1)
    pages = min(all_pages, _MOST_PAGES, room)
    if pages < all_pages:
        said.append(f"The figure has only {pages} of its {all_pages:,} pages.")

    factors: list[Hashable] = []

    def figures_with(*more: Hashable) -> int:
        return pages * prod(cells.level_count(name) + 1 for name in (*factors, *more))

    for name in sorted(measures.left_over, key=cells.level_count):
        if figures_with(name) <= room:
            factors.append(name)
    if averaged := [name for name in measures.left_over if name not in factors]:
        said.append(f"Single levels of {listed(cells.titles(averaged), most=99)} cannot be chosen.")

    everyone = (tuple(np.unique(method_of).tolist()),)
    groups = _groups(results, key, method_of) if measures.left_over else everyone
    if len(groups) > _MOST_GROUPS or figures_with() * (2 ** len(groups) - 1) > room:
        groups = everyone
        said.append("Averages are not made anew when a method is hidden.")
    offer = Offer(view, tuple(name for name in cells.by if name in factors), groups, pages, bool(averaged))
    return offer, points * figures_with() * (2 ** len(groups) - 1), said


def _groups(results: Results, key: str, method_of: Ints) -> tuple[tuple[int, ...], ...]:
    """The methods, grouped by the scenarios in which they have a value."""
    scenario = results.cells.combinations(results.cells.scenario_names)[0]
    has_value = ~np.isnan(results.score(key).value)
    groups: dict[bytes, list[int]] = {}
    for method in np.unique(method_of).tolist():
        groups.setdefault(np.sort(scenario[has_value & (method_of == method)]).tobytes(), []).append(method)
    return tuple(map(tuple, groups.values()))
