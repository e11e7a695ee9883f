"""The replicates of one cell, and the numbers that the replicate-level plots show of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import stdtr

from simdash.common.levels import level_label
from simdash.engine.groups import Floats, Groups, Ints, Mask, NestedGroups
from simdash.engine.pairing import Reference
from simdash.engine.results import Scores
from simdash.engine.samples import Block, Sample
from simdash.engine.statistics import evaluate
from simdash.engine.study import Study

_QUANTITY_NEEDS = {"estimate": ("estimate",), "error": ("estimate", "true"), "se": ("se",)}
_EXTREMES = 10
_CHECKPOINTS = 24


def quantity_needs(quantity: str) -> tuple[str, ...]:
    """What a replicate needs to have an estimate, an error, an SE or the score `mean:<column>`."""
    return _QUANTITY_NEEDS.get(quantity, (quantity,))


@dataclass(frozen=True, eq=False)
class Replicates:
    """Those rows of a cell that have what a plot needs, in the order of the replicates."""

    scenario: Study
    cell: int
    #: Their positions among the scenario's rows.
    rows: Ints

    @classmethod
    def of(cls, scenario: Study, cell: int, *needs: str) -> "Replicates":
        """The rows of one of a scenario's cells that meet these needs, such as "estimate" and "true"."""
        usable = scenario.block(slice(cell, cell + 1)).usable(*needs)
        return cls(scenario, cell, scenario.rows.groups.starts[cell] + np.flatnonzero(usable))

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def sample(self) -> Sample:
        """These rows as one group, from which to take their errors, limits and other quantities."""
        return Sample(self.scenario.rows.take(self.rows, Groups(np.array([len(self)]))), self.scenario.settings)

    @property
    def left_out(self) -> int:
        """How many of the cell's rows are not among these."""
        return int(self.scenario.rows.groups.counts[self.cell]) - len(self)

    @property
    def true(self) -> Floats:
        """Each row's true value; NaN if the study has none."""
        return self.sample.rows["true"] if "true" in self.sample.rows else np.full(len(self), np.nan)

    @property
    def level(self) -> float:
        """The confidence level of the cell's intervals."""
        return float(self.scenario.levels()[self.cell])

    @cached_property
    def ids(self) -> pd.DataFrame:
        """The replicate columns; without any, the rows' numbers in the data, from 1."""
        original = self.scenario.order[self.rows]
        if names := list(self.scenario.settings.row_ids):
            return self.scenario.data[names].iloc[original].reset_index(drop=True)
        return pd.DataFrame({"row": self.scenario.row_numbers(original)})

    def names(self, positions: Ints) -> list[str]:
        """'rep = 17', for some of these rows."""
        parts = [
            [f"{name} = {level_label(value)}" for value in column.tolist()]
            for name, column in self.ids.iloc[positions].items()
        ]
        return [", ".join(own) for own in zip(*parts, strict=True)]

    @property
    def numbers(self) -> Floats:
        """The replicate numbers if they are numbers, and else the places in the cell, from 1."""
        if len(self.scenario.settings.replicate) == 1 and self.ids.dtypes.iloc[0].kind in "iuf":
            return self.ids.iloc[:, 0].to_numpy(dtype=np.float64)
        return self.rows - self.scenario.rows.groups.starts[self.cell] + 1.0

    def paired(self, reference: Reference, *needs: str) -> tuple["Replicates", "Replicates"]:
        """Those rows whose replicate the reference method has too, and the reference's rows for them."""
        everything = slice(0, len(self.scenario.cells))
        partner = self.scenario.pairing.partners(everything, reference.cell)[self.rows]
        both = (partner >= 0) & self.scenario.block(everything).usable(*needs)[partner]
        own = Replicates(self.scenario, self.cell, self.rows[both])
        return own, Replicates(self.scenario, int(reference.cell[0]), partner[both])


def zip_order(sample: Sample) -> tuple[Ints, str]:
    """The intervals from the best placed to the worst, ties in replicate order, and what ranks them."""
    rows, (lower, upper) = sample.rows, sample.limits
    true, width = rows["true"], upper - lower

    def complete(role: str) -> bool:
        return role in rows and not np.isnan(rows[role]).any()

    with np.errstate(all="ignore"):
        error = np.abs((rows["estimate"] if complete("estimate") else lower + width / 2) - true)
        if complete("estimate") and complete("se"):
            key, name = error / rows["se"], "|error| / SE"
        elif np.isfinite(width).all():
            key, name = error / width, "|error| / width"
        else:
            key, name = np.maximum(lower - true, true - upper), "the distance to their limit"
    return np.argsort(np.where(np.isnan(key), 0, key), kind="stable"), name


def p_values(sample: Sample) -> Floats:
    """Each row's p-value: the data's own, or else that of a Wald test from the estimate and its SE."""
    rows = sample.rows
    if "p_value" in rows:
        return rows["p_value"]
    with np.errstate(all="ignore"):
        statistic = np.nan_to_num(sample.distance_from_null / rows["se"], nan=np.inf)
    return (2 if sample.settings.alternative == "two-sided" else 1) * stdtr(rows.columns.get("df", np.inf), -statistic)


def repeated(*columns: Floats) -> Mask:
    """Which rows have exactly the same results as another."""
    return pd.DataFrame(dict(enumerate(columns))).duplicated(keep=False).to_numpy()


def thinned(most: int, *columns: Floats) -> Ints:
    """Evenly spaced positions, about `most`, together with the lowest and highest of each column."""
    size = len(columns[0])
    if size <= most:
        return np.arange(size)
    ends = [np.argpartition(column, [_EXTREMES, -_EXTREMES])[np.r_[:_EXTREMES, -_EXTREMES:0]] for column in columns]
    return np.unique(np.concatenate([np.linspace(0, size - 1, most).round().astype(np.intp), *ends]))


def running(scenario: Study, key: str) -> Scores:
    """A criterion on ever more of the replicates: arrays of checkpoints × cells, ending at all of them."""
    criterion, groups = scenario.criteria[key], scenario.rows.groups
    whole = scenario.block(slice(0, len(groups)), paired="reference" in criterion.needs)
    place = _places_of_replicates(whole.using().groups)
    longest = int(place.max()) + 1
    start = min(max(10, longest // 100), longest)
    sizes = np.unique(
        np.r_[np.geomspace(start, longest, _CHECKPOINTS), np.linspace(start, longest, _CHECKPOINTS // 2)].round()
    )
    parts = []
    with np.errstate(all="ignore"):
        for size in sizes:
            block = Block(whole.rows.where(place < size), scenario.settings, whole.reference_cell)
            statistic = evaluate(criterion, block)
            parts.append((statistic.value, statistic.mcse(), statistic.replicates))
    value, mcse, count = np.array(parts).transpose(1, 0, 2)
    return scenario.from_formula(criterion, value, mcse, count)


def _places_of_replicates(groups: Groups) -> Ints:
    """For each row, its replicate's place in its cell."""
    if isinstance(groups, NestedGroups):
        return groups.rows_of_replicates.to_rows(groups.replicates.positions)
    return groups.positions
