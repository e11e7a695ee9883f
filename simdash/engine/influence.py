"""How the Monte Carlo errors of cells go together, from each replicate's influence on each cell.

To first order a cell's error is the sum of its replicates' influences (the jackknife; Efron and Stein 1981).
Two cells that share replicates therefore have the covariance Σ influence × influence.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from simdash.engine.groups import Floats, Groups, Ints, Mask
from simdash.engine.mcse_formulas import Statistic
from simdash.engine.parts import InParts, Part
from simdash.engine.rows import Rows
from simdash.engine.statistics import statistic_on


@dataclass(frozen=True, eq=False)
class _PerCell:
    weights: Any
    mix: Floats | None

    def __getitem__(self, cells: slice) -> "_PerCell":
        return _PerCell(self.weights[cells], None if self.mix is None else self.mix[cells])


@dataclass(frozen=True, eq=False)
class LinearErrors:
    """The errors of some cells, as weighted sums of the standardised errors of a study's cells."""

    study: InParts
    key: str
    #: Sparse: these cells × the study's.
    weights: Any
    #: If given, each of the study's cells stands for a sum of its value and its `other` cell's, on the replicates
    #: that both have. `mix` has the two coefficients: cells × 2.
    other: Ints | None = None
    mix: Floats | None = None

    @classmethod
    def of(
        cls, study: InParts, key: str, mcse: Floats, other: Ints | None = None, mix: Floats | None = None
    ) -> "LinearErrors":
        """The errors of the study's cells themselves, each with its MCSE as its weight."""
        return cls(study, key, sparse.diags_array(np.nan_to_num(mcse), format="csr"), other, mix)

    def times(self, weights: Any) -> "LinearErrors":
        """The errors of weighted sums of these cells, one for each row of `weights`."""
        return replace(self, weights=sparse.csr_array(weights) @ self.weights)

    def take(self, cells: Ints) -> "LinearErrors":
        """The errors of only these cells."""
        return replace(self, weights=self.weights[cells])

    def mcse(self, across_scenarios: bool) -> Floats:
        """Of each sum. `across_scenarios` takes a replicate's number to mean the same draws in every scenario."""
        other = np.full(len(self.study.cells), -1) if self.other is None else self.other
        work = _by_replicate if across_scenarios else _variances
        parts = self.study.map_parts(
            work, other, self.key, per_cell=_PerCell(sparse.csr_array(self.weights.T), self.mix)
        )
        found = [part for _, part in parts if part is not None]
        if not found:
            return np.zeros(self.weights.shape[0])
        if not across_scenarios:
            return np.sqrt(np.maximum(sum(found), 0))
        sums, keys, values = (np.concatenate(each) for each in zip(*found, strict=True))
        distinct, replicate = np.unique(keys, return_inverse=True)
        totals = sparse.csr_array((values, (sums, replicate)), shape=(self.weights.shape[0], len(distinct)))
        return np.sqrt(totals.power(2).sum(axis=1))


def statistic_of(study: Part, key: str, rows: Rows) -> Statistic:
    """A criterion on rows that all have what it needs."""
    return statistic_on(study.criteria[key], rows, study.settings)


def usable_rows(study: Part, cells: slice, key: str) -> tuple[Rows, Mask]:
    """The rows of some whole scenarios, and which of them a criterion can use."""
    needs = study.criteria[key].needs
    block = study.block(cells, paired="reference" in needs)
    return block.rows, block.usable(*needs)


def paired_rows(study: Part, cells: slice, key: str, other: Ints) -> tuple[Rows, Rows, Mask]:
    """Each cell's rows and its `other` cell's, for the replicates that both have; and which rows the first are."""
    (rows, usable), partner = usable_rows(study, cells, key), study.pairing.partners(cells, other)
    both = (partner >= 0) & usable & usable[partner]
    own = rows.where(both)
    return own, rows.take(partner[both], own.groups), both


def by_unit(influence: Floats, groups: Groups, unit: Ints) -> Any:
    """Sparse: cells × the replicates that `unit` numbers."""
    shape = (len(groups), int(unit.max(initial=0)) + 1)
    return sparse.csr_array((influence, unit, np.append(0, groups.ends)), shape=shape)


def standardised(study: Part, cells: slice, other: Ints, key: str, mix: Floats | None) -> tuple[Floats, Groups, Ints]:
    """The influence of the replicates used, with squares that add up to 1 in each cell; their groups; a row of each."""
    with np.errstate(all="ignore"):
        if mix is None:
            rows, used = usable_rows(study, cells, key)
            statistic = statistic_of(study, key, rows if used.all() else rows.where(used))
            influence, leads, groups = statistic.influence(), statistic.groups.leads, statistic.groups.replicates
        else:
            own_rows, base_rows, used = paired_rows(study, cells, key, other)
            own, base = statistic_of(study, key, own_rows), statistic_of(study, key, base_rows)
            leads, groups = own.groups.leads, own.groups.replicates
            influence = own.influence() * groups.to_rows(mix[:, 0]) + base.influence() * groups.to_rows(mix[:, 1])
        influence /= groups.to_rows(np.sqrt(groups.sum(influence**2)))
    return np.where(np.isfinite(influence), influence, 0), groups, np.flatnonzero(used)[leads]


def _variances(study: Part, cells: slice, other: Ints, key: str, given: _PerCell) -> Floats | None:
    if not (weights := given.weights).nnz:
        return None
    influence, groups, used = standardised(study, cells, other, key, given.mix)
    rows = by_unit(influence, groups, study.pairing.units(cells)[0][used])
    return ((rows @ rows.T) @ weights).multiply(weights).sum(axis=0)


def _by_replicate(
    study: Part, cells: slice, other: Ints, key: str, given: _PerCell
) -> tuple[Ints, Ints, Floats] | None:
    """What each replicate here adds to each sum: the sum's number, the replicate's key and the amount."""
    if not (weights := given.weights).nnz:
        return None
    influence, groups, used = standardised(study, cells, other, key, given.mix)
    if not groups.size:
        return None
    keys, unit = np.unique(study.replicate_keys(cells)[used], return_inverse=True)
    added = sparse.coo_array(weights.T @ by_unit(influence, groups, unit))
    return added.row, keys[added.col], added.data


def skewness(results: InParts, key: str, wanted: Mask) -> Floats:
    """Of the replicates' influences in the `wanted` cells, over √K: the skewness of the cell's value."""
    found = np.zeros(len(results.cells))
    if results.settings is not None and wanted.any():
        for cells, part in results.map_parts(_skewness, np.full(len(found), -1), key, per_cell=wanted):
            found[cells] = part
    return found


def _skewness(study: Part, cells: slice, other: Ints, key: str, wanted: Mask) -> Floats | float:
    if not wanted.any():
        return 0.0
    influence, groups, _ = standardised(study, cells, other, key, None)
    return groups.sum(influence * influence * influence)
