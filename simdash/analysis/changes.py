"""What differs between two runs of a study, cell by cell, and whether Monte Carlo error explains it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from simdash.analysis.shared_runs import correlations
from simdash.common.levels import as_tuple, level_label
from simdash.common.pandas_versions import TEXT
from simdash.common.wording import listed
from simdash.engine.cells import Cells
from simdash.engine.criterion import Criterion
from simdash.engine.groups import Floats, Ints, Mask
from simdash.engine.mcse_formulas import implied_trials
from simdash.engine.results import Results, Scores
from simdash.engine.styling import fitted
from simdash.errors import SimdashError

#: The chance, by Bonferroni's bound, that a rerun with another seed is called changed anywhere. 5% are promised.
FALSE_CHANGE_RATE = 0.04
#: Differences below this share of the value or of its MCSE come from the arithmetic, or from digits lost in a file.
_OF_VALUE, _OF_MCSE = 1e-12, 1e-4
#: However well two runs are paired, the MCSE of their difference is taken as at least this share of an unpaired one.
_LEAST_PAIRED = 1e-3
_UNSHARED_MARGIN = 2
#: The MCSE of anything but a mean rests on higher moments, and has about this many replicates per degree of freedom.
_PER_DEGREE = 5
#: A difference that would be significant at this fraction of its size needs nothing to bear it out.
_BEYOND_DOUBT = 2
_JUMPING = ("median(", "quantile(", "bootstrap(")


class Change(StrEnum):
    """What has become of one value."""

    IDENTICAL = "identical"
    WITHIN_NOISE = "within noise"
    CHANGED = "changed"
    ADDED = "added"
    REMOVED = "removed"


@dataclass(frozen=True, eq=False)
class CriterionChanges:
    """One criterion in every cell of either run."""

    criterion: Criterion
    before: Scores
    after: Scores
    #: Of the difference.
    mcse: Floats
    is_paired: Mask
    #: Whether the values differ, and a missing MCSE leaves it open whether by chance.
    is_untested: Mask
    change: np.ndarray


class Changes:
    """The cells of this run, and then those that only the earlier one has."""

    def __init__(self, now: Results, before: Results, keys: Sequence[str] | None = None) -> None:
        """Without `keys`, every criterion that either has."""
        self.now, self.before = now, before
        self._names = _shared_columns(now.cells, before.cells)
        matched = _keys(before.cells, self._names).get_indexer(_keys(now.cells, self._names))
        gone = np.setdiff1d(np.arange(len(before.cells)), matched)
        #: For each cell here, its number in this run and in the earlier one, or -1.
        self.own: Ints = np.concatenate([np.arange(len(now.cells)), np.full(len(gone), -1)])
        self.earlier: Ints = np.concatenate([matched, gone])
        self.keys = list(keys or dict.fromkeys([*now.criteria, *before.criteria]))
        for results in (now, before):
            results.scores([key for key in self.keys if key in results.criteria])
        with np.errstate(all="ignore"):
            self.each = self._judged()

    def _scores(self, key: str) -> tuple[Scores, Scores]:
        return _spread(self.before, key, self.earlier), _spread(self.now, key, self.own)

    def _judged(self) -> list[CriterionChanges]:
        """The test of a ratio or a median can be far too ready. With replicates, a mean or a rate must bear it out."""
        criteria = self.before.criteria | self.now.criteria
        has_replicates = self.now.origin.settings is not None and self.before.origin.settings is not None
        steady = [key for key, each in criteria.items() if _is_steady(each) and self._in_both(key).any()]
        witnesses = steady if has_replicates and not set(self.keys) <= set(steady) else []
        keys = list(dict.fromkeys([*self.keys, *witnesses]))
        differs = {key: self._in_both(key) & ~_is_identical(*self._scores(key)) for key in keys}
        shares = self._sharing_draws([key for key in keys if not _jumps(criteria[key])], differs)
        tests = {key: self._test(criteria[key], shares & differs[key]) for key in keys}
        bound = FALSE_CHANGE_RATE / max(sum(int(each.sum()) for each in differs.values()), 1)
        has_moved = np.any([differs[key] & (tests[key].chance() < bound) for key in witnesses], axis=0)
        found = []
        for key in self.keys:
            test, is_untested = tests[key], differs[key] & np.isnan(tests[key].z)
            is_changed = (test.chance() < bound) | is_untested
            if witnesses and key not in witnesses:
                is_changed &= has_moved | (np.isfinite(test.z) & (test.chance(_BEYOND_DOUBT) < bound))
            in_now, in_before = (self.own >= 0) & (key in self.now.criteria), self._has_earlier(key)
            change = np.select(
                [in_now & ~in_before, in_before & ~in_now, ~in_now, ~differs[key], is_changed],
                [Change.ADDED, Change.REMOVED, "", Change.IDENTICAL, Change.CHANGED],
                Change.WITHIN_NOISE,
            )
            scores = self._scores(key)
            found.append(CriterionChanges(criteria[key], *scores, test.mcse, test.is_paired, is_untested, change))
        return found

    def _has_earlier(self, key: str) -> Mask:
        return (self.earlier >= 0) & (key in self.before.criteria)

    def _in_both(self, key: str) -> Mask:
        return (self.own >= 0) & (key in self.now.criteria) & self._has_earlier(key)

    def _sharing_draws(self, keys: list[str], differs: dict[str, Mask]) -> Mask:
        """The cells that differ, and in which the first criterion of some sort of result shows the same draws."""
        shares, open_ = np.zeros(len(self.own), dtype=bool), np.any(list(differs.values()), axis=0)
        if self.now.settings is None or self.before.settings is None:
            return shares
        first_of_each: dict[tuple[str, ...], str] = {}
        for key in (key for key in keys if self._in_both(key).any()):
            first_of_each.setdefault(self.now.criteria[key].needs[:1], key)
        for key in first_of_each.values():
            varies = [each.mcse > _OF_VALUE * np.abs(each.value) for each in self._scores(key)]
            if (cells := np.flatnonzero(open_ & ~shares & varies[0] & varies[1])).size:
                shares[cells] = correlations(self.now, self.before, key, self.own[cells], self.earlier[cells])[1]
        return shares

    def _test(self, criterion: Criterion, is_paired: Mask) -> "_Test":
        before, after = self._scores(criterion.key)
        mcse, slack = _unpaired_mcse(criterion, before, after)
        is_paired = is_paired & (not _jumps(criterion))
        if (cells := np.flatnonzero(is_paired)).size:
            rho = correlations(self.now, self.before, criterion.key, self.own[cells], self.earlier[cells])[0]
            first, second = before.mcse[cells], after.mcse[cells]
            paired = np.sqrt((first - second) ** 2 + 2 * (1 - rho) * first * second)
            sizes = before.replicates[cells], after.replicates[cells]
            # Replicates that only one run has may be few and skewed, and then say too little of their own spread.
            unshared = _UNSHARED_MARGIN * np.sqrt(np.abs(sizes[0] - sizes[1]) / (sizes[0] + sizes[1]))
            mcse[cells] = np.fmax(paired, np.clip(unshared, _LEAST_PAIRED, 1) * mcse[cells])
        fewest = np.nan_to_num(np.fmin(before.replicates, after.replicates), nan=np.inf)
        is_mean = criterion.formula.startswith(("mean(", "rate(")) or criterion.is_rate
        freedom = np.maximum(fewest - 1 if is_mean else fewest / _PER_DEGREE, 1)
        distance = np.maximum(np.abs(after.value - before.value) - slack, 0)
        return _Test(mcse, is_paired, np.where(distance == 0, 0 * mcse, distance / mcse), freedom)

    def table(self) -> pd.DataFrame:
        """A row for each cell and criterion that either run has."""
        names = ["before", "after", "difference", "change", "paired"]
        frames = [
            cells.take(numbers, set(cells.factors) - set(self._names)).frame(reserved=names)
            for cells, numbers in (
                (self.now.cells, self.own[self.own >= 0]),
                (self.before.cells, self.earlier[self.own < 0]),
            )
        ]
        levels = pd.concat([frame for frame in frames if len(frame)], ignore_index=True)
        table = levels.iloc[np.tile(np.arange(len(levels)), len(self.each))].reset_index(drop=True)
        table["criterion"] = pd.Index(self.keys, dtype=TEXT).repeat(len(levels))
        table["before"] = np.concatenate([each.before.value for each in self.each])
        table["after"] = np.concatenate([each.after.value for each in self.each])
        table["difference"] = table["after"] - table["before"]
        table["mcse"] = np.concatenate([each.mcse for each in self.each])
        table["paired"] = np.concatenate([each.is_paired for each in self.each])
        table["change"] = pd.array(np.concatenate([each.change for each in self.each]), dtype=TEXT)
        return table[table["change"] != ""].reset_index(drop=True)


def changes_between(now: Results, before: Results, criteria: Any = None) -> Changes:
    """The earlier run is described in this one's style, as far as that fits it."""
    before = before.styled(fitted(now.style, before.all_cells, before.criteria, lambda *_: None))
    if criteria is None:
        return Changes(now, before)
    keys = []
    for name in as_tuple(criteria):
        keys += (before if name in before.criteria and name not in now.criteria else now).resolve(name)
    return Changes(now, before, list(dict.fromkeys(keys)) or now.resolve(criteria))


@dataclass(frozen=True, eq=False)
class _Test:
    mcse: Floats
    is_paired: Mask
    #: The size of the difference in MCSEs; NaN where there is none.
    z: Floats
    freedom: Floats

    def chance(self, shrunk_by: float = 1) -> Floats:
        """Of so large a difference, if the runs differ only by chance."""
        return 2 * stdtr(self.freedom, -self.z / shrunk_by)


def _shared_columns(now: Cells, before: Cells) -> list[Hashable]:
    """One that only one run has may be passed over if it is the same throughout."""
    for cells, other, which in ((now, before, "this run"), (before, now, "the earlier run")):
        if own := cells.varying(name for name in cells.factors if name not in other.factors):
            raise SimdashError(
                f"The cells of the two runs cannot be matched, since only {which} has {listed(map(repr, own))}. Read "
                "both with the same roles, or keep one level."
            )
    return [name for name in now.factors if name in before.factors]


def _keys(cells: Cells, names: Sequence[Hashable]) -> pd.Index:
    """The levels of each cell as text, in which one file's whole number equals another's float or text."""
    columns = [np.array(list(map(level_label, cells[name].levels)), dtype=object)[cells[name].codes] for name in names]
    keys = pd.MultiIndex.from_arrays([np.zeros(len(cells)), *columns])
    if not keys.is_unique:
        raise SimdashError("The cells of the two runs cannot be matched, since two levels of a column read the same.")
    return keys


def _spread(results: Results, key: str, cells: Ints) -> Scores:
    """The scores of these cells, with missing values for -1."""
    nothing = np.full(len(cells), np.nan)
    if key not in results.criteria:
        return Scores(*[nothing] * 5)
    taken = results.score(key).take(cells)
    return Scores(*(np.where(cells >= 0, numbers, np.nan) for numbers in vars(taken).values()))


def _is_identical(before: Scores, after: Scores) -> Mask:
    slack = np.fmax(_OF_VALUE * np.abs(after.value), _OF_MCSE * np.fmin(before.mcse, after.mcse))
    is_near = np.isfinite(after.value) & (np.abs(after.value - before.value) <= slack)
    return is_near | (after.value == before.value) | (np.isnan(after.value) & np.isnan(before.value))


def _is_steady(criterion: Criterion) -> bool:
    """Whether its test keeps its level on skewed or discrete results. Nothing else can vouch for a user's function."""
    return criterion.is_rate or criterion.formula.startswith(("mean(", "S²")) or "row" in criterion.needs


def _jumps(criterion: Criterion) -> bool:
    """Whether its MCSE can be far too small, as that of a median of discrete results is."""
    return criterion.formula.startswith(_JUMPING) or criterion.key.startswith(("median", "quantile"))


def _unpaired_mcse(criterion: Criterion, before: Scores, after: Scores) -> tuple[Floats, Floats | float]:
    """Of the difference of independent runs, and the correction for continuity.

    A run that has missed a long tail has too small an MCSE, so the spread of both together counts if it is larger.
    """
    separate = np.hypot(before.mcse, after.mcse)
    if not criterion.is_rate:
        sizes = before.replicates, after.replicates
        squares = (sizes[0] * before.mcse) ** 2 + (sizes[1] * after.mcse) ** 2
        return np.where(np.isnan(separate), np.nan, np.fmax(separate, np.sqrt(squares / (sizes[0] * sizes[1])))), 0.0
    first, second = (implied_trials(each.value, each.mcse, each.replicates) for each in (before, after))
    first, second = np.where(np.isnan(first), second, first), np.where(np.isnan(second), first, second)
    rate, share = (first * before.value + second * after.value) / (first + second), 1 / first + 1 / second
    return np.fmax(separate, np.sqrt(rate * (1 - rate) * share)), np.nan_to_num(share / 2)
