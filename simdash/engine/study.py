"""A study with its replicates: computes criteria block by block."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simdash.common import progress
from simdash.common.pandas_versions import snapshot
from simdash.common.wording import counted, listed
from simdash.engine import bootstrap, building_rows
from simdash.engine.assumption_notes import note_assumptions
from simdash.engine.building_rows import WholeStudy
from simdash.engine.catalogue import CATALOGUE, supported
from simdash.engine.clustered_rows import note_clusters
from simdash.engine.column_numbers import digest_of, extra_kind, require_columns
from simdash.engine.criterion import Criterion, lacking
from simdash.engine.empty_results import fill_empty
from simdash.engine.failed_rows import clean
from simdash.engine.groups import Floats, Groups, Ints, Mask
from simdash.engine.influence import LinearErrors
from simdash.engine.notes import Notes
from simdash.engine.null_scenarios import null_share_of
from simdash.engine.pairing import BY_ORDER_NOTE, Pairing, Reference, order_by_replicate
from simdash.engine.results import NO_REPLICATES, Results, Scores
from simdash.engine.rows import Rows
from simdash.engine.samples import Block, null_rows, one_sided
from simdash.engine.settings import Settings
from simdash.engine.shared_draws import Draws, find_draws
from simdash.engine.statistics import evaluate
from simdash.errors import SimdashError
from simdash.guessing.unused_factors import unused_factors

_BLOCK_ROWS = 40_000
#: A count of replicates starts by this number, even if the first few have failed.
_FIRST_REPLICATE = 10
SHARED_NOTE = (
    "The scenarios share their random draws: results with the same replicate number go together. "
    "Averages, comparisons and models allow for that."
)


class ReplicateResults(Results):
    """Results that have their replicates, in memory or on Dask."""

    _settings: Settings

    @property
    def settings(self) -> Settings:
        return self._settings

    @property
    @abstractmethod
    def cell_sizes(self) -> Ints:
        """The number of rows in each cell."""

    @abstractmethod
    def _numbers(self, keys: list[str]) -> Floats:
        """The value, the MCSE, the rows used and the share of undefined resamples: 4 × criteria × cells."""

    @abstractmethod
    def _with_settings(self, settings: Settings) -> Results: ...

    @abstractmethod
    def scenario(self, number: int) -> "Study":
        """One scenario with its replicates, as a study of its own."""

    def under(self, **options: Any) -> Results:
        settings = Settings.of(**self.settings.keywords() | options)
        return self if settings == self.settings else self._with_settings(settings).styled(self.style)

    def unavailable(self, key: str) -> str | None:
        if key in CATALOGUE and (needs := lacking(CATALOGUE[key].needs, self.settings)):
            otherwise = "; or else a flag (covered)" if key == "coverage" else ""
            return f"{CATALOGUE[key].label} needs {listed(needs)}{otherwise}."
        if str(key).startswith("mean:") and key not in self.criteria:
            return f"{key!r} needs the column {key.removeprefix('mean:')!r} among the extras."
        return None

    @property
    def draws(self) -> Draws:
        return self.fact("draws", lambda: find_draws(self))

    def row_counts(self) -> Floats:
        return self.cell_sizes.astype(np.float64)

    def linear(self, key: str) -> LinearErrors:
        return LinearErrors.of(self, key, self.score(key).mcse)

    def notes(self, keys: Sequence[str]) -> list[str]:
        notes, cells = super().notes(keys), self.cells
        if len(cells) > len(cells.scenarios):
            if not self.settings.replicate:
                notes.append(BY_ORDER_NOTE)
            if self.score("failure_rate").value.any() or np.ptp(self.cell_sizes):
                notes.append("A comparison of two methods uses only the replicates that both have.")
        if self.shares_draws:
            notes.append(SHARED_NOTE)
        return notes

    def remarks(self, key: str) -> list[str]:
        criterion = self.criteria[key]
        remarks = list(_undefined(criterion, self.score(key)))
        if "reference" in criterion.needs:
            remarks.insert(0, f"The reference method is {Reference.of(self.all_cells, self.reference).label}.")
        if self._facts.get(("lost resamples", key)):
            remarks.append(f"{criterion.label} is undefined in some resamples; its MCSE uses the others.")
        return remarks

    def _compute(self, keys: list[str]) -> dict[str, Scores]:
        computed = {}
        for key, value, mcse, count, lost in zip(keys, *self._numbers(keys), strict=True):
            computed[key] = self.from_formula(self.criteria[key], value, mcse, count)
            self._facts["lost resamples", key] = bool(lost.any() and lost[np.isfinite(value + mcse)].any())
        return computed


class Study(ReplicateResults):
    """A study whose rows are in memory, cleaned and sorted by cell, from which criteria are computed on demand."""

    def __init__(
        self,
        data: pd.DataFrame,
        settings: Settings,
        warnings: Iterable[str] = (),
        whole: WholeStudy | None = None,
        accounted_for: Iterable[Hashable] = (),
    ) -> None:
        """Given the `whole`, `data` are some scenarios of a larger study, indexed by their place in it.

        The columns `accounted_for` may be pooled without a warning, since the user has been asked about them.
        """
        require_columns(data, settings.columns)
        if not len(data):
            raise SimdashError("The data have no rows.")
        # Copy-on-write makes this a free snapshot, safe from later changes to the caller's frame.
        self.data, self._settings, self._is_part = snapshot(data), settings, whole is not None
        notes = Notes()
        for sentence in warnings:
            notes.warn(sentence)
        cells, groups, order = building_rows.find_cells(data, settings, whole)
        design, ids = whole.design if whole else cells, None
        if settings.replicate:
            order, ids = order_by_replicate(data, settings, cells, groups, order)
        #: For each row here, its position in `data`.
        self.order = order
        self.pairing = Pairing(cells, groups, Reference.of(cells, settings.reference, design), ids)
        if not whole:
            building_rows.note_design(cells, groups, notes)
        if whole:
            extras = whole.extras
        else:
            extras = {name: extra_kind(data[name], name in settings.scores) for name in settings.extras}
        with np.errstate(all="ignore"):
            self.rows = building_rows.gather_rows(data, settings, cells, groups, order, extras, notes)
            if settings.custom or settings.within:
                self.rows.columns["replicate"] = self.pairing.numbers_of(slice(0, len(cells))).astype(np.float64)
            given = whole.given if whole else building_rows.results_given(self.rows, cells, settings)
            never_given = building_rows.never_given(given, cells, settings, notes)
            excused = fill_empty(data, order, self.rows, settings, never_given, notes)
            clean(self.rows, settings, self.pairing, excused, extras, notes)
            note_assumptions(self.rows, settings, notes)
            building_rows.add_shift(self.rows, settings, notes)
        used = [*settings.columns, *accounted_for]
        clustering = note_clusters(data, order, self.rows, settings, set(accounted_for), notes)
        for name in unused_factors(data, keys=list(settings.keys), used=[*used, *clustering]):
            notes.warn(
                f"Column {name!r} looks like a design factor and has no role, so its levels are pooled. "
                "Add it to the factors unless that is meant."
            )
        criteria = supported(settings, extras, self.levels(), self.one_sided(), self.data)
        super().__init__(cells, criteria, settings.mc_level, notes)
        self.all_cells = design
        if settings.null_where is not None:
            null_share_of(cells, settings.null_where)  # refuses an unknown factor or level now

    def scenario(self, number: int) -> "Study":
        scenarios = self.cells.scenarios
        cells = slice(int(scenarios.starts[number]), int(scenarios.ends[number]))
        part, rows, pairing = Study.__new__(Study), self.rows.span(cells), self.pairing
        Results.__init__(
            part, self.cells.take(np.arange(cells.start, cells.stop)), self.criteria, self.mc_level, Notes()
        )
        part.all_cells, part.data, part._settings, part._is_part = (
            self.all_cells,
            self.data,
            self.settings,
            self._is_part,
        )
        part.mark_provisional(self.provisional)
        part.order, part.rows = self.order[rows], self.rows.of_cells(cells)
        reference = Reference(pairing.reference.about, np.maximum(pairing.reference.cell[cells] - cells.start, -1))
        part.pairing = Pairing(part.cells, part.rows.groups, reference, pairing.ids and pairing.ids.take(rows))
        return part

    @property
    def cell_sizes(self) -> Ints:
        return self.rows.groups.counts

    @property
    def skips_replicates(self) -> bool:
        """Whether the replicates are numbered 1, 2, 3 and so on, with gaps."""
        if len(self.settings.replicate) != 1 or self.data[self.settings.replicate[0]].dtype.kind not in "iuf":
            return False
        numbers = pd.unique(self.data[self.settings.replicate[0]])
        return bool(0 <= numbers.min() <= _FIRST_REPLICATE and len(numbers) < np.ptp(numbers) + 1 < 2 * len(numbers))

    @cached_property
    def _null_shares(self) -> Floats:
        if self.settings.null_where is not None:
            return np.tile(null_share_of(self.cells, self.settings.null_where), (2, 1))
        if "true" not in self.rows:
            return np.full((2, len(self.cells)), np.nan)
        groups, (holds, is_equal) = self.rows.groups, null_rows(self.rows, self.settings)
        with np.errstate(invalid="ignore"):
            return np.array([groups.sum(holds), groups.sum(is_equal)]) / groups.sum(~np.isnan(self.rows["true"]))

    @property
    def null_share(self) -> Floats:
        return self._null_shares[0]

    @property
    def boundary_share(self) -> Floats:
        return self._null_shares[1]

    def levels(self) -> Floats:
        groups = self.rows.groups
        return self.rows["level"][groups.starts] if "level" in self.rows else np.full(len(groups), self.settings.level)

    def one_sided(self) -> Mask:
        return one_sided(self.rows)

    def blocks(self) -> Iterator[slice]:
        """Runs of cells that hold whole scenarios."""
        scenarios, groups = self.cells.scenarios, self.rows.groups
        _, first = np.unique(groups.starts[scenarios.starts] // _BLOCK_ROWS, return_index=True)
        edges = [*scenarios.starts[first].tolist(), len(self.cells)]
        for number in range(len(first)):
            progress.report("Computing", number, len(first))
            yield slice(edges[number], edges[number + 1])

    def map_parts(
        self, work: Callable[..., Any], other: Ints, *arguments: Any, per_cell: Any = None
    ) -> Iterable[tuple[Any, Any]]:
        for cells in self.blocks():
            further = [] if per_cell is None else [per_cell[cells]]
            yield cells, work(self, cells, other[cells], *arguments, *further)

    def _with_settings(self, settings: Settings) -> "Study":
        return Study(self.data, settings)

    def digest(self) -> str:
        return digest_of(self.data[list(self.settings.columns)])

    def row_numbers(self, positions: Ints) -> Ints:
        """Positions in `data` as a person counts rows."""
        return (self.data.index.to_numpy()[positions] if self._is_part else positions) + 1

    def block(self, cells: slice, paired: bool = False) -> Block:
        """The rows of a run of cells, ready for criteria. If `paired`, with the reference method's estimates."""
        rows = self.rows.of_cells(cells)
        if not paired:
            return Block(rows, self.settings)
        partner, reference = self.pairing.partners(cells), self.pairing.reference.cell[cells]
        rows.columns["reference_estimate"] = np.where(partner >= 0, rows["estimate"][partner], np.nan)
        return Block(rows, self.settings, np.where(reference >= 0, reference - cells.start, -1))

    def replicate_keys(self, cells: slice) -> Ints:
        """For each row of some cells, a number that stands for its replicate in every part of the study."""
        return self.replicate_hashes(cells) if self._is_part else self.pairing.numbers_of(cells)

    def replicate_hashes(self, cells: slice) -> Ints:
        """The same, but equal in any other run too. Without a replicate column, a row's place stands for it."""
        if not self.settings.replicate:
            return self.pairing.numbers_of(cells)
        ids = self.data[list(self.settings.replicate)].iloc[self.order[self.rows.span(cells)]]
        # One file's whole numbers can be another's floats.
        ids = ids.astype({name: float if dtype.kind in "biuf" else str for name, dtype in ids.dtypes.items()})
        return pd.util.hash_pandas_object(ids, index=False).to_numpy().view(np.intp)

    def _numbers(self, keys: list[str]) -> Floats:
        criteria = [self.criteria[key] for key in keys]
        paired = any("reference" in criterion.needs for criterion in criteria)
        value, mcse, count, lost = numbers = np.zeros((4, len(keys), len(self.cells)))
        with np.errstate(all="ignore"):
            for cells in self.blocks():
                block = self.block(cells, paired)
                for index, criterion in enumerate(criteria):
                    statistic = evaluate(criterion, block)
                    value[index, cells], count[index, cells] = statistic.value, statistic.replicates
                    if self.settings.mcse != "bootstrap":
                        mcse[index, cells] = statistic.mcse()
                if self.settings.mcse == "bootstrap":
                    mcse[:, cells], lost[:, cells] = zip(*self._bootstrap(criteria, block.rows, cells), strict=True)
        return numbers

    def _bootstrap(self, criteria: list[Criterion], rows: Rows, cells: slice) -> list[tuple[Floats, Floats]]:
        def values(taken: Ints, groups: Groups) -> list[Floats]:
            block = Block(rows.take(taken, groups), self.settings)
            return [evaluate(criterion, block).value for criterion in criteria]

        unit, runs = self.pairing.units(cells)
        batches = bootstrap.resamples(rows.groups, unit, runs, self.settings.resamples, self.settings.seed)
        return bootstrap.bootstrap_mcses(values, batches, len(rows.groups))


def _undefined(criterion: Criterion, scores: Scores) -> Iterator[str]:
    """Sentences on how many cells have no value or no MCSE, and why."""
    undefined, size = np.isnan(scores.value), counted(len(scores.value), "cell")
    no_rows = "no row has what it needs"
    if "reference" in criterion.needs:
        no_rows = "no replicate can be paired with the reference method"
    elif criterion.key.endswith("_power"):
        no_rows = criterion.undefined_when
    elif "width" in criterion.needs:
        no_rows = "the intervals are one-sided, or there are none"
    too_few = scores.replicates == 1
    if "true value" in criterion.undefined_when:  # these are defined for a single replicate
        too_few = np.zeros_like(too_few)
    for cells, reason in (
        (scores.replicates == 0, no_rows),
        (too_few, "one replicate is too few"),
        ((scores.replicates > 0) & ~too_few, criterion.undefined_when),
    ):
        if count := int((cells & undefined).sum()):
            yield f"{criterion.label} is undefined in {count:,} of {size}: {reason}."
    if count := int((np.isnan(scores.mcse) & np.isfinite(scores.value)).sum()):
        yield f"{criterion.label} has no MCSE in {count:,} of {size}: too few replicates, or too few that differ."


def scenario_study(results: Results, number: int) -> Study:
    """One scenario with its replicates. Results that have none are refused."""
    if not isinstance(results, ReplicateResults):
        raise SimdashError(NO_REPLICATES)
    return results.unstyled.scenario(number).styled(results.style)
