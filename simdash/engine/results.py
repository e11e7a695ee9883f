"""Criteria by cell, wherever they come from: replicates, a finished table or an average."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from copy import copy
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self, TypeVar, cast

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from simdash.common.levels import as_tuple
from simdash.common.pandas_versions import TEXT
from simdash.common.wording import listed
from simdash.engine.cells import Cells
from simdash.engine.criterion import IF_ONE_SIDED, OF_LEVEL, Criterion, topics_of
from simdash.engine.design import Design
from simdash.engine.groups import Floats, Ints, Mask
from simdash.engine.influence import LinearErrors
from simdash.engine.mcse_formulas import implied_trials, wilson
from simdash.engine.notes import CHANGED, Notes
from simdash.engine.settings import Settings
from simdash.engine.shared_draws import Draws
from simdash.engine.styling import styled_criteria
from simdash.engine.targets import AT_MOST
from simdash.errors import SimdashError, unknown
from simdash.style.style import Style

Made = TypeVar("Made")
NO_REPLICATES = "That needs the replicates, and these results are already summarised or averaged."


@dataclass(frozen=True, eq=False)
class Scores:
    """One criterion in every cell."""

    value: Floats
    mcse: Floats
    lower: Floats
    upper: Floats
    replicates: Floats

    @classmethod
    def of(
        cls, value: Floats, mcse: Floats, replicates: Floats, reach: Floats | float, trials: Floats | None = None
    ) -> "Scores":
        """With Monte Carlo intervals: Wilson's for a rate out of `trials`, else value ± `reach`·MCSE."""
        value = np.where(np.isfinite(value), value, np.nan)
        mcse = np.where(np.isfinite(mcse) & np.isfinite(value), mcse, np.nan)
        lower, upper = value - reach * mcse, value + reach * mcse
        if trials is not None:
            with np.errstate(all="ignore"):
                lower, upper = np.where(trials > 0, wilson(value, trials, reach), (lower, upper))
        return cls(value, mcse, lower, upper, replicates)

    def infinite_in(self, cells: Mask) -> "Scores":
        """The same, with an infinite value in these cells."""
        return replace(self, value=np.where(cells, np.inf, self.value))

    def take(self, cells: Any) -> "Scores":
        """The numbers of only these cells."""
        return Scores(*(getattr(self, field.name)[cells] for field in fields(self)))


def z_value(level: float) -> float:
    """The normal quantile for a two-sided interval at this level: 1.96 for 0.95."""
    return float(ndtri((1 + level) / 2))


class Results(ABC):
    """A design, the criteria available in it, and their scores, each computed when first asked for."""

    def __init__(self, cells: Cells, criteria: dict[str, Criterion], mc_level: float, notes: Notes) -> None:
        self.cells, self.criteria, self.mc_level, self.own_notes = cells, criteria, mc_level, notes
        #: The cells of the whole study, of which these may be a part or an average.
        self.all_cells = cells
        #: While a question on how to read the file is open, the caution that says so.
        self.provisional = ""
        self._scores: dict[str, Scores] = {}
        self._remembered: dict[Hashable, Any] = {}
        #: Like that, for what has no words in it, and so holds under any style.
        self._facts: dict[Hashable, Any] = {}
        #: These results without a style, if they have one; and in the style that was last asked for.
        self._unstyled: Results | None = None
        self._last_styled: Results | None = None

    @abstractmethod
    def _compute(self, keys: list[str]) -> dict[str, Scores]: ...

    def notes(self, keys: Sequence[str]) -> list[str]:
        """What was dropped or assumed, and what is undefined in these criteria. No earlier call changes it."""
        self.scores(keys)
        return list(dict.fromkeys([*self.own_notes, *(remark for key in keys for remark in self.remarks(key))]))

    @property
    def style(self) -> Style:
        """How they are presented."""
        return self.cells.style

    @property
    def unstyled(self) -> Self:
        """These results as they were before any style was given to them."""
        return cast(Self, self._unstyled or self)

    def styled(self, style: Style) -> Self:
        """The same numbers in this style, which has been fitted to the study, in place of any earlier one."""
        if style == self.style:
            return self
        if (twin := self._last_styled) is None or twin.style != style:
            twin = self._last_styled = self.unstyled._twin_in(style)
        return cast(Self, twin)

    def _twin_in(self, style: Style) -> Self:
        twin = copy(self)
        twin.cells, twin.all_cells = self.cells.styled(style), self.all_cells.styled(style)
        twin.criteria = styled_criteria(self.criteria, style, self.all_cells.factors)
        twin.own_notes = self.own_notes.worded_for(twin.all_cells)
        twin._remembered, twin._unstyled, twin._last_styled = {}, self, None
        vars(twin).pop("design", None)
        return twin

    def mark_provisional(self, caution: str) -> None:
        """Have this caution, unless it is empty, go wherever the numbers go."""
        if caution:
            self.provisional = caution
            self.own_notes.add(caution, CHANGED)

    def remarks(self, key: str) -> list[str]:
        """The notes that concern one criterion alone."""
        return []

    def cautions(self, keys: Sequence[str], topics: Collection[str] | None = None) -> list[str]:
        """The few notes that go with these criteria into every caption and file."""
        needs = tuple(need for key in keys for need in self.criteria[key].needs)
        return self.own_notes.on(topics_of(needs) if topics is None else topics)

    @cached_property
    def design(self) -> Design:
        """What was run, as far as these cells show."""
        return Design.of(self.cells)

    @property
    def draws(self) -> Draws:
        """Whether the replicates show that the scenarios used the same random numbers, or different ones."""
        return Draws.UNTESTED

    @property
    def shares_draws(self) -> bool:
        """Whether they are shown to be the same."""
        return self.draws is Draws.SHARED

    @property
    def joins_draws(self) -> bool:
        """Whether a cell here may rest on one replicate several times: in shared draws, or in several estimands."""
        return self.shares_draws or len(self.cells.estimand) < len(self.all_cells.estimand)

    @property
    def is_nested(self) -> bool:
        """Whether a replicate has several rows. There may then be few replicates, so intervals and tests use t."""
        settings = self.origin.settings
        return settings is not None and bool(settings.within)

    def reach(self, replicates: Floats) -> Floats | float:
        """How many MCSEs a Monte Carlo interval reaches to either side of a value from so many replicates."""
        if not self.is_nested:
            return z_value(self.mc_level)
        return stdtrit(np.where(replicates > 1, replicates - 1, np.nan), (1 + self.mc_level) / 2)

    def from_formula(self, criterion: Criterion, value: Floats, mcse: Floats, replicates: Floats) -> Scores:
        """The scores of a criterion that was computed from the rows."""
        mcse, trials = np.where(replicates < 2, np.nan, mcse), None
        if criterion.is_rate:
            trials = implied_trials(value, mcse, replicates) if self.is_nested else replicates
        scores = Scores.of(value, mcse, replicates, self.reach(replicates), trials)
        return scores.infinite_in(np.isposinf(value)) if criterion.may_be_infinite else scores

    def row_counts(self) -> Floats:
        """Per cell, the number of rows, with those that failed; NaN if unknown."""
        return self.score("failure_rate" if "failure_rate" in self.criteria else next(iter(self.criteria))).replicates

    def linear(self, key: str) -> LinearErrors | None:
        """How the errors of these cells follow from the replicates; None if there are none."""
        return None

    @property
    def null_share(self) -> Floats:
        """Per cell: 1 where the null is true, 0 where it is false, between for a mix, NaN if unknown."""
        return np.full(len(self.cells), np.nan)

    @property
    def boundary_share(self) -> Floats:
        """The same for the true value being the null value itself. A one-sided null also holds beyond that."""
        return self.null_share

    def size_checks(self, key: str) -> tuple[str, Mask]:
        """For a criterion of power: the criterion that measures its test's size, and the cells in which it does."""
        if not self.criteria[key].hypothesis:
            return key, self.boundary_share == 1
        sizes = [each.key for each in self.criteria.values() if each.hypothesis == "null"]
        return (
            (sizes[0], ~np.isnan(self.score(sizes[0]).value))
            if len(sizes) == 1
            else (key, np.zeros(len(self.cells), bool))
        )

    def levels(self) -> Floats:
        """Per cell, the confidence level; NaN if unknown."""
        return np.full(len(self.cells), np.nan)

    def one_sided(self) -> Mask:
        """Per cell, whether its intervals have only one limit."""
        return np.zeros(len(self.cells), dtype=bool)

    @property
    def settings(self) -> Settings | None:
        """The roles and options, where the replicates are at hand."""
        return None

    @property
    def true_column(self) -> Hashable:
        """The column that holds the true values; None if they are numbers, or unknown."""
        true = self.settings.true if self.settings else None
        return true if isinstance(true, str) else None

    @property
    def reference(self) -> tuple[Any, ...]:
        """The levels of the reference method; empty for the first."""
        return self.settings.reference if self.settings else ()

    @property
    def origin(self) -> "Results":
        """The results that these were made from, or these themselves."""
        return self

    def digest(self) -> str:
        """A SHA-256 of the data, to tell whether two analyses had the same."""
        return self.origin.digest()

    def under(self, **options: Any) -> "Results":
        """The same study with other options."""
        raise SimdashError(NO_REPLICATES)

    def map_parts(
        self, work: Callable[..., Any], other: Ints, *arguments: Any, per_cell: Any = None
    ) -> Iterable[tuple[Any, Any]]:
        """Run `work(study, cells, other, *arguments)` on runs of whole scenarios, wherever their rows are.

        `other` names for each cell another of its scenario, or -1, and reaches `work` in its study's own
        numbering. The matching part of `per_cell`, if given, is a last argument. Gives pairs
        of the cells here and what `work` returned for them.
        """
        raise SimdashError(NO_REPLICATES)

    def scores(self, keys: Sequence[str]) -> list[Scores]:
        """The `score` of each key. Those that are not yet known are computed together, and kept."""
        if wanted := [key for key in dict.fromkeys(keys) if key not in self._scores]:
            self._scores.update(self._compute(wanted))
        return [self._scores[key] for key in keys]

    def remembered(self, name: Hashable, make: Callable[[], Made]) -> Made:
        """Something slow that follows from these results alone, made once."""
        if name not in self._remembered:
            self._remembered[name] = make()
        return self._remembered[name]

    def fact(self, name: Hashable, make: Callable[[], Made]) -> Made:
        """The same for something without words in it, which is then made once for all styles."""
        if name not in self._facts:
            self._facts[name] = make()
        return self._facts[name]

    def score(self, key: str) -> Scores:
        """One criterion's value, MCSE and Monte Carlo interval in every cell."""
        return self.scores([key])[0]

    def nominals(self, key: str) -> Floats:
        """Per cell, the criterion's target as a number, whether or not the null holds there."""
        criterion = self.criteria[key]
        if criterion.target in OF_LEVEL:
            of_one_side = OF_LEVEL[IF_ONE_SIDED.get(criterion.target, criterion.target)]
            return np.where(self.one_sided(), of_one_side(self.levels()), OF_LEVEL[criterion.target](self.levels()))
        return np.full(len(self.cells), np.nan if criterion.nominal is None else criterion.nominal)

    def targets(self, key: str) -> Floats:
        """Per cell, the number that the criterion should meet; NaN if there is none, as for power."""
        target = self.nominals(key)
        return np.where(self.null_share == 1, target, np.nan) if self.criteria[key].is_rejection else target

    def sides(self, key: str) -> Ints:
        """Per cell, whether the target is only a bound. Deep within a one-sided null, a test should reject less."""
        criterion = self.criteria[key]
        is_deep = criterion.is_rejection and self.boundary_share < self.null_share
        return np.where(is_deep, AT_MOST, np.full(len(self.cells), criterion.side))

    def resolve(self, names: str | Iterable[str] | None) -> list[str]:
        """The keys that `names` mean. None means all; `rejection_rate` means it at every alpha."""
        if names is None:
            return list(self.criteria)
        keys = [key for name in as_tuple(names) for key in self._keys_named(name)]
        if not keys:
            raise SimdashError("Choose at least one criterion.")
        return list(dict.fromkeys(keys))

    def single(self, name: str) -> str:
        """The one key that `name` means. A name that means several, as with several alphas, is refused."""
        keys = self.resolve(name)
        if len(keys) > 1:
            raise SimdashError(f"Choose one criterion here: {listed(keys, last='or')}.")
        return keys[0]

    def unavailable(self, key: str) -> str | None:
        """Why a criterion of the catalogue is not available here."""
        return None

    def _keys_named(self, name: Any) -> list[str]:
        if name in self.criteria:
            return [name]
        for key, criterion in self.criteria.items():
            if criterion.is_rejection and name == f"rejection_rate@{criterion.nominal!r}":
                return [key]
        if f"mean:{name}" in self.criteria:
            return [f"mean:{name}"]
        if keys := [key for key in self.criteria if key.startswith(f"{name}@")]:
            return keys
        if reason := self.unavailable(name):
            raise SimdashError(reason)
        raise unknown("criterion", name, self.criteria)

    def tidy(self, keys: Sequence[str]) -> pd.DataFrame:
        """A row per criterion and cell: its levels, value, MCSE, Monte Carlo interval and replicates."""
        scores, size = self.scores(keys), len(self.cells)
        table = self.cells.take(np.tile(np.arange(size), len(keys))).frame()
        table["criterion"] = pd.Index(keys, dtype=TEXT).repeat(size)
        for column, field in (
            ("value", "value"),
            ("mcse", "mcse"),
            ("mc_lower", "lower"),
            ("mc_upper", "upper"),
        ):
            table[column] = np.concatenate([getattr(score, field) for score in scores])
        replicates = np.concatenate([score.replicates for score in scores])
        is_known = not np.isnan(replicates).any()
        table["replicates"] = replicates.astype(np.int64) if is_known else pd.array(replicates.round(), dtype="Int64")
        return table


class Derived(Results, ABC):
    """Results made from other results, whose notes they keep."""

    def __init__(self, parent: Results, cells: Cells, criteria: dict[str, Criterion] | None = None) -> None:
        super().__init__(cells, parent.criteria if criteria is None else criteria, parent.mc_level, Notes())
        self.parent, self.all_cells, self.provisional = parent, parent.all_cells, parent.provisional

    def _twin_in(self, style: Style) -> Self:
        """Made from results that had a style, these have no plain form of their own, and go back to their parent."""
        twin = super()._twin_in(style)
        twin.parent = self.parent.styled(style)
        twin.criteria = twin.parent.criteria if self.criteria is self.parent.criteria else twin.criteria
        return twin

    def notes(self, keys: Sequence[str]) -> list[str]:
        return list(dict.fromkeys([*self.parent.notes(keys), *super().notes(keys)]))

    def cautions(self, keys: Sequence[str], topics: Collection[str] | None = None) -> list[str]:
        return list(dict.fromkeys([*self.parent.cautions(keys, topics), *super().cautions(keys, topics)]))

    @abstractmethod
    def _per_cell(self, of_parent: Floats) -> Floats:
        """A fact about each of the parent's cells, as one about each cell here."""

    @property
    def null_share(self) -> Floats:
        return self._per_cell(self.parent.null_share)

    @property
    def boundary_share(self) -> Floats:
        return self._per_cell(self.parent.boundary_share)

    def levels(self) -> Floats:
        return self._per_cell(self.parent.levels())

    def one_sided(self) -> Mask:
        return self._per_cell(self.parent.one_sided().astype(np.float64)) == 1

    @property
    def draws(self) -> Draws:
        return self.parent.draws

    @property
    def origin(self) -> Results:
        return self.parent.origin

    def unavailable(self, key: str) -> str | None:
        return self.parent.unavailable(key)
