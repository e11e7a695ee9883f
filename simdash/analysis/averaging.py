"""Averages criteria over the levels of some factors, with the MCSE of the average."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from simdash.analysis.common_scenarios import CommonScenarios
from simdash.common.wording import counted, listed, span
from simdash.engine.cells import Cells
from simdash.engine.design import follows_from
from simdash.engine.groups import Floats, Ints, Mask
from simdash.engine.influence import LinearErrors
from simdash.engine.mcse_formulas import implied_trials, root_mcse
from simdash.engine.notes import CHANGED, EVERY
from simdash.engine.results import Derived, Results, Scores
from simdash.engine.shared_draws import Draws
from simdash.errors import SimdashError

SHARED_CAUTION = "The scenarios share their random draws, which the MCSEs allow for."
UNTESTED_CAUTION = (
    "The scenarios have too few replicate numbers in common to test whether they share their random draws, and are "
    "taken as independent."
)
#: Of the cells that are present, those that count.
Narrowing = Callable[[CommonScenarios, Mask], Mask]


def on_draws(results: Results) -> str:
    """What an MCSE over several scenarios rests on, unless the replicates show that they are independent."""
    if results.origin.settings is None:
        return "The scenarios are taken as independent."
    return {Draws.SHARED: SHARED_CAUTION, Draws.UNTESTED: UNTESTED_CAUTION}.get(results.draws, "")


class Average(Derived):
    """Results with some factors averaged out, in which every scenario has the same weight."""

    def __init__(self, parent: Results, over: Iterable[Any], narrowing: Narrowing | None = None) -> None:
        """Without a `narrowing`, each average takes all the scenarios that it has."""
        cells = parent.cells
        self.over = list(dict.fromkeys(cells.resolve(name) for name in over))
        for name in self.over:
            if name in cells.method:
                raise SimdashError(f"Column {name!r} tells methods apart, and methods are never averaged together.")
        staying = [name for name in cells.factors if name not in self.over]
        #: For each of the parent's cells, the cell here that it goes into.
        self.member_of, first = cells.combinations(staying)
        super().__init__(parent, cells.take(first, without=self.over))
        varying = cells.varying(self.over)
        is_ragged = len(cells) != len(first) * np.prod([float(cells.level_count(name)) for name in varying])
        #: The factors that have one level in each average, since they follow from the others; and the rest.
        self.following = [name for name in varying if is_ragged and follows_from(cells, name, staying)]
        self.averaged = [name for name in varying if name not in self.following]
        self._narrowing = narrowing
        #: The parent's cells that count, if a criterion is defined in all.
        self.members = self._narrowed(np.ones(len(cells), dtype=bool))
        self.sizes: Ints = np.bincount(self.member_of[self.members], minlength=len(first))

    @classmethod
    def of_all_methods(cls, parent: Results, over: Iterable[Any]) -> "Average":
        """Over the scenarios that every method has."""
        return cls(parent, over, lambda common, present: common.shared(present, parent.cells.method))

    @cached_property
    def _common(self) -> CommonScenarios:
        return CommonScenarios(self.parent.cells, self.averaged, self.cells, self.member_of)

    def _narrowed(self, present: Mask) -> Mask:
        if self._narrowing is None or not self.averaged or self._common.is_complete(present):
            return present
        return self._narrowing(self._common, present)

    def counted(self, key: str) -> Mask:
        """The parent's cells that go into the averages of this criterion."""
        return self.remembered(("counted", key), lambda: self._narrowed(~np.isnan(self.parent.score(key).value)))

    def signatures(self, key: str) -> Floats:
        """A number for each cell, which is the same where the averages rest on the same scenarios."""
        return self._common.signatures(self.counted(key)) if self.averaged else np.ones(len(self.cells))

    def notes(self, keys: Sequence[str]) -> list[str]:
        return list(dict.fromkeys([*super().notes(keys), *self._how()]))

    def cautions(self, keys: Sequence[str], topics: Collection[str] | None = None) -> list[str]:
        cautions = super().cautions(keys, topics)
        if topics is None or CHANGED in topics:
            cautions += self._how()
        if topics is None or EVERY in topics:
            cautions += [remark for key in keys for remark in self.remarks(key)]
        return list(dict.fromkeys(cautions))

    def _how(self) -> list[str]:
        if not self.phrase:
            return []
        return [" ".join(filter(None, [f"The values are {self.phrase}.", self.on_draws]))]

    @property
    def phrase(self) -> str:
        """'averaged over n and icc (6 scenarios each)', or 'at rho = 0' for a slice. It may be empty."""
        return self.phrase_for(())

    def phrase_for(self, keys: Sequence[str]) -> str:
        """The same, counting only the scenarios in which any of these criteria is used."""
        used = np.any([self.counted(key) for key in keys], axis=0) if keys and self.averaged else self.members
        used = used if used.any() else np.ones(len(used), dtype=bool)
        whole, kept = self.parent.cells, self.parent.cells.take(np.flatnonzero(used))
        averaged = kept.varying(self.averaged)
        fixed = [kept.phrase(0, name) for name in self.averaged if name not in averaged]
        parts = [f"at {listed(fixed, most=12)}"] if fixed else []
        if averaged:
            sizes = np.bincount(self.member_of[used])
            noun = "cell" if set(averaged) & set(kept.estimand) else "scenario"
            each = f"{span(int(sizes[sizes > 0].min()), int(sizes.max()))} {noun}{'' if sizes.max() == 1 else 's'} each"
            names = [
                _with_levels(kept, name) if kept.level_count(name) < whole.level_count(name) else kept.titles([name])[0]
                for name in averaged
            ]
            parts.append(f"averaged over {listed(names, most=12)} ({each})")
        if self.following:
            parts.append(f"with {listed(kept.titles(self.following), most=12)} changing along with the other factors")
        return ", ".join(parts)

    def left_out(self, key: str) -> Mask:
        """The cells here that have values behind them, of which none is used."""
        return (self._sum(~np.isnan(self.parent.score(key).value)) > 0) & (self._sum(self.counted(key)) == 0)

    @property
    def on_draws(self) -> str:
        """What the MCSEs of the averages rest on, unless the replicates show independent scenarios."""
        cells, settings = self.parent.cells, self.origin.settings
        if self.sizes.max() <= 1:
            return ""
        said = [on_draws(self) if set(self.averaged) & set(cells.by) else ""]
        if self._averages_estimands and settings is None:
            said.append("The estimands come from the same data, so the MCSEs are the largest that are possible.")
        elif self._averages_estimands and settings is not None and not settings.replicate:
            said.append("There is no replicate column, so the estimands are matched by the order of their rows.")
        return " ".join(filter(None, said))

    @property
    def _averages_estimands(self) -> bool:
        return bool(set(self.averaged) & set(self.parent.cells.estimand))

    def remarks(self, key: str) -> list[str]:
        return list(self._remarks(key)) if self.averaged else []

    def linear(self, key: str) -> LinearErrors | None:
        parts = self.parent.linear(key)
        return parts and parts.times(self._weights(key))

    def _weights(self, key: str) -> Any:
        """Sparse: by how much each average moves with each of the parent's cells."""
        value, counts = self.parent.score(key).value, self.counted(key)
        with np.errstate(all="ignore"):
            weight = counts / self._sum(counts)[self.member_of]
            if self.criteria[key].averages_as_square:
                weight = weight * value / np.sqrt(self._sum(np.nan_to_num(weight * value**2)))[self.member_of]
        places = (self.member_of, np.arange(len(value)))
        return sparse.csr_array((np.nan_to_num(weight), places), shape=(len(self.cells), len(value)))

    def _per_cell(self, of_parent: Floats) -> Floats:
        # The average of coverages, for one, should equal the average of their levels.
        used = self.members | (self.sizes == 0)[self.member_of]
        return self._sum(np.where(used, of_parent, 0)) / self._sum(used)

    def _sum(self, values: Floats | Mask) -> Floats:
        return np.bincount(self.member_of, weights=values, minlength=len(self.cells)).astype(np.float64)

    def _compute(self, keys: list[str]) -> dict[str, Scores]:
        parts = dict(zip(keys, self.parent.scores(keys), strict=True))
        if not self.averaged:
            return {key: scores.take(np.argsort(self.member_of)) for key, scores in parts.items()}
        with np.errstate(all="ignore"):
            return {key: self._average(key, scores) for key, scores in parts.items()}

    def _average(self, key: str, scores: Scores) -> Scores:
        """The mean of the cells that count, with its MCSE; a root mean square for criteria such as the RMSE."""
        criterion, counts = self.criteria[key], self.counted(key)
        value, mcse = scores.value, scores.mcse
        if criterion.averages_as_square:
            value, mcse = value**2, 2 * value * mcse
        count = self._sum(counts)
        value = self._sum(np.where(counts, value, 0)) / count
        mcse = self._mcse_of_sum(np.where(counts, mcse, 0)) / count
        if criterion.averages_as_square:
            value = np.sqrt(value)
            mcse = root_mcse(value, mcse)
        is_joined = self.shares_draws or self._averages_estimands
        if is_joined and (linear := self.linear(key)):
            mcse = np.where(np.isnan(mcse), np.nan, linear.mcse(across_scenarios=True))
        replicates, trials = self._sum(np.where(counts, scores.replicates, 0)), None
        if criterion.is_rate:
            # The number of trials that would give this MCSE, so that the interval is Wilson's still.
            certain = count**2 / self._sum(np.where(counts, 1 / scores.replicates, 0))
            trials = implied_trials(value, mcse, np.where(mcse == 0, certain / (count if is_joined else 1), np.nan))
        averages = Scores.of(value, mcse, replicates, self.reach(replicates / (count if is_joined else 1)), trials)
        return averages.infinite_in(np.isposinf(value)) if criterion.may_be_infinite else averages

    def _mcse_of_sum(self, mcse: Floats) -> Floats:
        """Of independent scenarios. The errors of one scenario's estimands may add up in full."""
        if not self._averages_estimands:
            return np.sqrt(self._sum(mcse**2))
        cells = self.parent.cells
        run = cells.combinations(name for name in cells.factors if name not in cells.estimand)[0]
        return np.sqrt(self._sum(mcse * np.bincount(run, mcse)[run]))

    def _remarks(self, key: str) -> Iterator[str]:
        criterion = self.criteria[key]
        if skipped := int(np.isnan(self.parent.score(key).value).sum()):
            yield f"{criterion.label} is undefined in {counted(skipped, 'cell')}, left out of the averages."
        yield from self._on_scenarios(key, "averages", "were averaged over")
        if criterion.key.startswith("rejection_rate") and ((self.null_share > 0) & (self.null_share < 1)).any():
            yield "These averages mix Type I error with power."
        if criterion.target == "level" and not np.allclose(self.levels()[self.member_of], self.parent.levels()):
            yield "These averages mix intervals of different confidence levels."

    def on_bundles(self, key: str) -> list[str]:
        """The remarks on unlike scenarios, for a plot that shows the cells which would go into these averages."""
        return list(self._on_scenarios(key, "values", "are shown in")) if self.averaged else []

    def on_unshared(self, key: str) -> str:
        """The remark on the cells that were left out so that the averages can be compared; empty if there are none."""
        defined = ~np.isnan(self.parent.score(key).value)
        if not (unshared := int((defined & ~self.counted(key)).sum())):
            return ""
        start = "Only" if defined.all() else f"{self.criteria[key].label}: only"
        return (
            f"{start} the scenarios that the values have in common are used, so that they can be compared; that "
            f"leaves out {unshared:,} of {counted(int(defined.sum()), 'cell')}."
        )

    def _on_scenarios(self, key: str, noun: str, verb: str) -> Iterator[str]:
        """That cells were left out to make the averages comparable, or that they are not."""
        cells, label, counts = self.cells, self.criteria[key].label, self.counted(key)
        if self._common.is_complete(counts):
            return
        yield from filter(None, [self.on_unshared(key)])
        if self._common.differ(counts, cells.method):
            yield f"{label}: the methods {verb} different sets of scenarios."
        factors: list[Hashable] = cells.varying(cells.by)
        if self._common.differ(counts, factors):
            named = [name for name in factors if self._common.differ(counts, [name])] or factors
            titles = listed(cells.titles(named), last="or")
            yield f"The {noun} at different levels of {titles} rest on different scenarios, and are not comparable."


def _with_levels(cells: Cells, name: Hashable) -> str:
    levels = listed((cells.label(cell, name) for cell in cells.in_shown_order([name])[1]), last="or")
    return f"{cells.titles([name])[0]} = {levels}"
