"""Criteria that were computed elsewhere and read from a table."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simdash.common.levels import Factor, as_tuple
from simdash.engine.building_rows import checked_cells
from simdash.engine.catalogue import CATALOGUE, at_alpha, at_level
from simdash.engine.cells import Cells
from simdash.engine.column_numbers import digest_of
from simdash.engine.criterion import Criterion
from simdash.engine.groups import Floats
from simdash.engine.notes import EVERY, INTERVALS, TESTS, Notes
from simdash.engine.null_scenarios import normal_null_where, null_share_of
from simdash.engine.own_criteria import extra_criterion
from simdash.engine.results import Results, Scores
from simdash.engine.settings import ALTERNATIVES, checked_choice, checked_number
from simdash.engine.targets import POWER, TYPE_I_ERROR, aim_of, normal_targets
from simdash.errors import SimdashError, unknown
from simdash.preparing.criterion_names import KEYS, squeezed
from simdash.preparing.summarised import LAYOUT_KEYWORDS, read_summary

SUMMARY_KEYWORDS = {
    *LAYOUT_KEYWORDS,
    "true",
    "null",
    "null_where",
    "alternative",
    "targets",
    "level",
    "alpha",
    "mc_level",
}
UNPAIRED_NOTE = (
    "Without the replicates, methods are taken as independent, which usually overstates the MCSE of a comparison."
)


class SummarisedResults(Results):
    """Results from a table of finished criteria. They have no replicates, so methods cannot be paired."""

    def __init__(
        self,
        table: pd.DataFrame,
        *,
        true: float | Hashable = None,
        null: float = 0.0,
        null_where: Any = None,
        alternative: str = "two-sided",
        targets: Any = None,
        level: float | str = 0.95,
        alpha: float = 0.05,
        mc_level: float = 0.95,
        **layout: Any,
    ) -> None:
        alphas = as_tuple(alpha)
        alpha = checked_number("alpha", alphas[0] if len(alphas) == 1 else alpha, 0, 1)
        read = read_summary(table, **{name: value for name, value in layout.items() if value is not None})
        estimand = as_tuple(read.estimand)
        factors = [Factor.of(read.keys[name]) for name in (*estimand, *read.by, *read.method)]
        cells, groups, order = checked_cells(factors, len(read.keys), estimand, read.method)
        if groups.counts.max() > 1:
            repeated = cells.describe(int(groups.counts.argmax()))
            raise SimdashError(f"The table has several rows for {repeated}. A factor is probably missing.")
        self._tables = {key: numbers.iloc[order] for key, numbers in read.criteria.items()}
        for numbers in self._tables.values():
            counts = numbers["replicates"]
            odd = counts[counts.fillna(0).mod(1).ne(0) | (counts < 0)]
            if len(odd):
                raise SimdashError(
                    f"The numbers of replicates must be whole and not negative, and one is {odd.iloc[0]:g}."
                )
        self._levels = _levels(cells, level)
        shared = float(self._levels[0]) if not np.ptp(self._levels) else None
        criteria = {key: _criterion(key, shared, alpha) for key in read.criteria}
        for name, target in normal_targets(targets):
            key = f"mean:{name}" if name not in criteria and f"mean:{name}" in criteria else name
            if key not in criteria or key.partition("@")[0] in CATALOGUE:
                raise unknown(
                    "criterion of your own called", name, [each for each in criteria if each not in CATALOGUE]
                )
            criteria[key] = replace(criteria[key], needs=("row",), **aim_of(target, alpha))
        for key, criterion in criteria.items():
            criteria[key] = _as_rejections(criterion, self._tables[key]["value"], alpha)
        super().__init__(cells, criteria, checked_number("mc_level", mc_level, 0, 1), Notes(read.notes))
        self._true_column = true if isinstance(true, str) else None
        beyond = self._truths(true) - checked_number("null", null)
        way = {"greater": 1, "less": -1}.get(checked_choice("alternative", alternative, ALTERNATIVES))
        self._boundary_share = np.where(np.isnan(beyond), np.nan, beyond == 0)
        self._null_share = (
            self._boundary_share if way is None else np.where(np.isnan(beyond), np.nan, way * beyond <= 0)
        )
        if (stated := normal_null_where(null_where)) is not None:
            self._null_share = self._boundary_share = null_share_of(cells, stated)
        if isinstance(level, str):
            self.own_notes.add(f"The target of coverage is each cell's {level!r}.")
        elif any(criterion.is_coverage for criterion in criteria.values()):
            self.own_notes.add(f"The target of coverage assumes {100 * level:g}% intervals.", INTERVALS)
        if "rejection_rate" in criteria or any(each.hypothesis == "null" for each in criteria.values()):
            self.own_notes.add(f"The target of the rejection rate assumes alpha = {alpha:g}.", TESTS)
        if len(cells) > len(cells.scenarios):
            self.own_notes.add(UNPAIRED_NOTE)
        self._derived: set[str] = set()
        self._made_anew: set[str] = set()

    def remarks(self, key: str) -> list[str]:
        self.score(key)
        remarks = self._on_derived([key])
        if key in self._made_anew:
            remarks.append(
                f"The table's own Monte Carlo intervals are not at {100 * self.mc_level:g}% (mc_level), "
                "so they were made anew from the MCSEs."
            )
        return remarks

    def cautions(self, keys: Sequence[str], topics: Collection[str] | None = None) -> list[str]:
        return super().cautions(keys, topics) + (self._on_derived(keys) if topics is None or EVERY in topics else [])

    def _on_derived(self, keys: Sequence[str]) -> list[str]:
        self.scores(keys)
        labels = [self.criteria[key].label.lower() for key in keys if key in self._derived]
        return [f"The MCSE of {label} is derived from the rate and the number of replicates." for label in labels]

    @property
    def null_share(self) -> Floats:
        return self._null_share

    @property
    def boundary_share(self) -> Floats:
        return self._boundary_share

    def levels(self) -> Floats:
        return self._levels

    def digest(self) -> str:
        return digest_of(self.tidy(list(self.criteria)))

    def unavailable(self, key: str) -> str | None:
        return f"{CATALOGUE[key].label} is not in this table of summarised results." if key in CATALOGUE else None

    @property
    def true_column(self) -> Hashable:
        return self._true_column

    def _truths(self, true: Any) -> Floats:
        if not isinstance(true, str):
            return np.full(len(self.cells), np.nan if true is None else checked_number("true", true))
        factor = self.cells[true]
        if factor.numbers is None:
            raise SimdashError(f"The true value {true!r} must be a factor whose levels are all numbers.")
        return factor.numbers[factor.codes]

    def _compute(self, keys: list[str]) -> dict[str, Scores]:
        return {key: self._scores_of(key) for key in keys}

    def _scores_of(self, key: str) -> Scores:
        """The table's numbers, with missing MCSEs of rates and Monte Carlo intervals filled in where possible."""
        value, mcse, lower, upper, replicates = (
            self._tables[key][name].to_numpy(dtype=np.float64)
            for name in ("value", "mcse", "mc_lower", "mc_upper", "replicates")
        )
        trials = None
        if self.criteria[key].is_rate:
            with np.errstate(all="ignore"):
                if (derived := np.isnan(mcse) & ~np.isnan(value) & (replicates > 1)).any():
                    mcse = np.where(derived, np.sqrt(value * (1 - value) / replicates), mcse)
                    self._derived.add(key)
                # From the MCSE where possible: a rate may be an average, or rest on fewer rows than stated.
                trials = np.where(mcse > 0, value * (1 - value) / mcse**2, np.where(mcse == 0, replicates, np.nan))
        scores = Scores.of(value, mcse, replicates, self.reach(replicates), trials)
        given = ~np.isnan(lower + upper)
        if given.any() and _at_another_level(scores, lower, upper):
            self._made_anew.add(key)
            given &= np.isnan(mcse)
        return replace(scores, lower=np.where(given, lower, scores.lower), upper=np.where(given, upper, scores.upper))


def _at_another_level(scores: Scores, lower: Floats, upper: Floats) -> bool:
    comparable = (scores.mcse > 0) & (upper > lower)
    ratio = (upper - lower)[comparable] / (scores.upper - scores.lower)[comparable]
    return bool(len(ratio) and abs(np.median(ratio) - 1) > 0.08)


def _levels(cells: Cells, level: Any) -> Floats:
    """Each cell's confidence level, from a number or from the factor that holds it."""
    if not isinstance(level, str):
        return np.full(len(cells), checked_number("level", level, 0, 1))
    if level not in cells.factors:
        raise SimdashError(f"The level must be a number between 0 and 1, or a factor. {level!r} is neither.")
    numbers = cells[level].numbers
    if numbers is None or not ((numbers > 0) & (numbers < 1)).all():
        raise SimdashError(f"The factor {level!r} cannot be the confidence level: its levels must lie between 0 and 1.")
    return numbers[cells[level].codes]


def _criterion(key: str, level: float | None, alpha: float) -> Criterion:
    name, _, named_alpha = key.partition("@")
    if name == "rejection_rate":
        try:
            return replace(at_alpha(float(named_alpha or alpha), named=bool(named_alpha)), key=key)
        except ValueError:
            return Criterion(key, key)
    if key in CATALOGUE:
        return at_level(CATALOGUE[key], level)
    return extra_criterion(key, is_rate=False) if key.startswith("mean:") else Criterion(key, key)


def _as_rejections(criterion: Criterion, values: pd.Series, alpha: float) -> Criterion:
    """A column that is stated or named to be a Type I error or a power is a rate, and is judged as one."""
    is_rate, name = bool(values.dropna().between(0, 1).all()), squeezed(criterion.key)
    if criterion.hypothesis and not is_rate:
        raise SimdashError(f"{criterion.key!r} cannot be a rate of rejections: its values are not between 0 and 1.")
    if criterion.target is None and is_rate and KEYS.get(name) == "rejection_rate":
        meaning = TYPE_I_ERROR if name.startswith("type") else POWER if "pow" in name else None
        criterion = replace(criterion, **aim_of(meaning, alpha))
    return replace(criterion, is_rate=True) if criterion.hypothesis else criterion
