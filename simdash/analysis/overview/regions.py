"""Where in the design something happens, in words: a scan over regions such as "tau ≥ 0.15 and studies ≤ 5"."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from simdash.analysis.filtering import levels_in_words
from simdash.engine.cells import Cells
from simdash.engine.groups import Floats, Ints, Mask

_MOST_CUTS, _MOST_LEVELS, _MOST_CONDITIONS = 12, 20, 3
# Beyond this many MCSEs a cell counts no more, so that a region takes in all that is off and not just the worst.
_SURELY_OFF = 4.0
_PRICE_OF_A_CONDITION = 0.5
# To describe where some cells lie, a condition must leave out about this share of the scenarios.
_LEAST_NARROWING = 0.1
# And they must be this many times as common in the region as outside it.
_DENSER = 3
#: The numbers of such a factor are only names, so that "≥ 10" would mean nothing.
_NUMBERS_THE_SCENARIOS = re.compile(r"(scen(ario)?|setting|condition|dgm|dgp)[ _.]?(no|nr|num|number|id)?|id", re.I)


@dataclass(frozen=True, eq=False)
class Region:
    """A part of the design: the cells in it, the factors that mark it out, and its conditions in words."""

    #: Of the cells that were searched.
    holds: Mask
    factors: tuple[Hashable, ...] = ()
    words: str = ""
    #: The single conditions that it joins.
    conditions: tuple["Region", ...] = ()


class Regions:
    """The regions that up to three conditions on the factors mark out among some cells."""

    def __init__(self, cells: Cells, own: Ints, names: Sequence[Hashable] | None = None) -> None:
        """By default the conditions are on the design factors."""
        self._cells, self._own, self._names = cells, own, cells.by if names is None else names
        self._conditions = [condition for name in self._names for condition in self._conditions_on(name)]
        self._holds = np.array([each.holds for each in self._conditions], dtype=np.float64).reshape(-1, len(own))

    @property
    def count(self) -> int:
        """At most this many can be chosen."""
        conditions = len(self._conditions)
        return 1 + conditions + conditions**2 // 2 + conditions**3 // 6

    def _conditions_on(self, name: Hashable) -> list[Region]:
        """The ways to cut the cells by one factor: = or ≠ a category, and ≤ or ≥ a number."""
        factor = self._cells[name]
        codes = factor.codes[self._own]
        present, (title,), labels = np.unique(codes), self._cells.titles([name]), factor.shown_labels
        if len(present) < 2:
            return []
        is_label = _NUMBERS_THE_SCENARIOS.fullmatch(str(name))
        if is_label or factor.numbers is None or np.isnan(factor.numbers[present]).any():
            if len(present) > _MOST_LEVELS:
                return []
            signs = ["=", "≠"] if len(present) > 2 else ["="]
            return [
                Region((codes == code) == (sign == "="), (name,), f"{title} {sign} {labels[code]}")
                for sign in signs
                for code in present
            ]
        present, numbers, conditions = present[np.argsort(factor.numbers[present])], factor.numbers[codes], []
        for cut in np.unique(np.linspace(1, len(present) - 1, min(len(present) - 1, _MOST_CUTS)).round().astype(int)):
            below, above = present[cut - 1], present[cut]
            signs = ["=" if cut == 1 else "≤", "=" if cut == len(present) - 1 else "≥"]
            conditions.append(Region(numbers <= factor.numbers[below], (name,), f"{title} {signs[0]} {labels[below]}"))
            conditions.append(Region(numbers >= factor.numbers[above], (name,), f"{title} {signs[1]} {labels[above]}"))
        return conditions

    def best(self, z: Floats) -> Region:
        """The region in which these z-scores are highest, by a scan statistic with a penalty for each condition."""
        z, holds = np.clip(np.nan_to_num(z), -_SURELY_OFF, _SURELY_OFF), self._holds
        # What goes the other way is merely not part of it.
        z = np.maximum(z, -_SURELY_OFF / 2)
        penalty = np.log(len(holds) + 1)

        def merit(total: Floats, count: Floats, conditions: int) -> Floats:
            return np.maximum(total, 0) ** 2 / np.maximum(2 * count, 1) - conditions * penalty

        return self._search(z, merit, np.arange(len(holds)))

    def around(self, position: int, weights: Floats) -> Region:
        """Of the regions that hold this cell, the one with the most weight. A condition must earn its place."""

        def merit(total: Floats, count: Floats, conditions: int) -> Floats:
            return total - conditions * _PRICE_OF_A_CONDITION

        return self._search(np.nan_to_num(weights), merit, np.flatnonzero(self._holds[:, position]))

    def holding(self, marked: Mask, share: float) -> Region:
        """The narrowest region that has this share of the marked cells."""

        def merit(total: Floats, count: Floats, conditions: int) -> Floats:
            narrowness = -np.log(np.maximum(count, 1)) - conditions * _LEAST_NARROWING
            return np.where(total >= share * marked.sum(), narrowness, -np.inf)

        region = self._search(marked.astype(float), merit, np.arange(len(self._holds)))
        is_telling = region.holds.all() or marked[region.holds].mean() >= _DENSER * marked[~region.holds].mean()
        return region if is_telling else self._joined([])

    def exactly(self, marked: Mask) -> Region:
        """The marked cells, with words if some region has just them."""
        region = self.around(int(marked.argmax()), np.where(marked, 1.0, -len(marked)))
        return region if np.array_equal(region.holds, marked) else Region(marked)

    def avoiding(self, region: Region, barred: Mask, weights: Floats) -> Region:
        """The region with the further condition that shuts out the barred cells and keeps most weight, if one does."""
        shuts_out = self._holds @ (region.holds & barred) == 0
        if not (region.holds & barred).any() or not shuts_out.any():
            return region
        kept = np.where(shuts_out, self._holds @ (region.holds * np.nan_to_num(weights)), -np.inf)
        return self._joined([*region.conditions, self._conditions[int(kept.argmax())]]) if kept.max() > 0 else region

    def without(self, region: Region, name: Hashable) -> Region:
        """The region with no condition on this factor."""
        return self._joined([each for each in region.conditions if each.factors != (name,)])

    def _search(self, z: Floats, merit: Callable[[Floats, Floats, int], Floats], allowed: Ints) -> Region:
        holds = self._holds[allowed]
        candidates: list[tuple[float, tuple[int, ...]]] = [(float(merit(z.sum(), np.float64(len(z)), 0)), ())]  # type: ignore[arg-type]
        if len(holds):
            singles, pairs = merit(holds @ z, holds.sum(axis=1), 1), merit((holds * z) @ holds.T, holds @ holds.T, 2)
            first, second = divmod(int(pairs.argmax()), len(holds))
            both = holds[first] * holds[second]
            triples = merit(holds @ (both * z), holds @ both, _MOST_CONDITIONS)
            candidates.append((singles.max(), (int(singles.argmax()),)))
            candidates += [(pairs.max(), (first, second)), (triples.max(), (first, second, int(triples.argmax())))]
        best = max(candidates, key=lambda each: each[0])[1]
        return self._joined([self._conditions[allowed[number]] for number in sorted(set(best))])

    def _joined(self, chosen: list[Region]) -> Region:
        within = np.logical_and.reduce([np.ones(len(self._own), dtype=bool), *(each.holds for each in chosen)])
        factors = tuple(dict.fromkeys(name for each in chosen for name in each.factors))
        return Region(within, factors, " and ".join(self._words_on(name, chosen) for name in factors), tuple(chosen))

    def _words_on(self, name: Hashable, chosen: list[Region]) -> str:
        """Conditions on one factor that leave one level just name it, and several exclusions make one list."""
        own, factor = [each for each in chosen if each.factors == (name,)], self._cells[name]
        is_left = np.logical_and.reduce([each.holds for each in own])
        if len(np.unique(factor.codes[self._own[is_left]])) == 1:
            return self._cells.phrase(self._own[is_left][0], name)
        if len(own) > 1 and all(" ≠ " in each.words for each in own):
            kept, excluded = (np.unique(factor.codes[self._own[side]]) for side in (is_left, ~is_left))
            verb, codes = ("is", kept) if len(kept) <= len(excluded) else ("is not", excluded)
            return f"{self._cells.titles([name])[0]} {verb} {levels_in_words(factor, codes)}"
        return " and ".join(each.words for each in own)

    def only(self, position: int) -> Region:
        """One of the cells by itself."""
        factors = tuple(dict.fromkeys(name for each in self._conditions for name in each.factors))
        words = self._cells.describe(self._own[position], self._cells.take(self._own).varying(self._names), " and ")
        return Region(np.arange(len(self._own)) == position, factors, words)

    def driver(self, value: Floats, mcse: Floats) -> Hashable:
        """The factor whose levels explain most of the values, of those that clearly explain some; or None."""
        explained, known = {}, np.isfinite(value + mcse)
        value, variance = value[known], mcse[known] ** 2
        for name in self._cells.by:
            level = np.unique(self._cells[name].codes[self._own[known]], return_inverse=True)[1]
            count = np.bincount(level)
            if len(count) > 1:
                means, errors = np.bincount(level, value) / count, np.bincount(level, variance) / count**2
                if chdtrc(len(count) - 1, np.sum((means - value.mean()) ** 2 / (errors + 1e-300))) < 1e-4:
                    explained[name] = float(count @ (means - value.mean()) ** 2)
        return max(explained, key=lambda name: explained[name], default=None)
