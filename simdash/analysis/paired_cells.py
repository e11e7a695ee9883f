"""Two cells of one scenario on the replicates that both have: their values, and how their errors go together."""

from dataclasses import dataclass, fields

import numpy as np

from simdash.analysis.size_checks import ROUND_COUNT
from simdash.engine import bootstrap
from simdash.engine.groups import Floats, Groups, Ints, Mask
from simdash.engine.influence import statistic_of, usable_rows
from simdash.engine.mcse_formulas import Statistic, jackknife_mcse
from simdash.engine.results import Results
from simdash.engine.rows import Rows
from simdash.engine.study import Study


@dataclass(frozen=True, eq=False)
class PairedCells:
    """Arrays with an entry for each cell, which is the first of its pair."""

    first: Floats
    second: Floats
    replicates: Floats
    #: The MCSEs of the first, of the second, and of their difference, sum and ratio.
    first_mcse: Floats
    second_mcse: Floats
    difference_mcse: Floats
    sum_mcse: Floats
    ratio_mcse: Floats
    #: Of the estimated difference.
    skewness: Floats
    #: For a rate, the replicates in which the two differ.
    discordant: Floats
    #: The share of the rows that were run which each of the two lacks.
    first_lacks: Floats
    second_lacks: Floats

    def mcse_of(self, mix: Floats) -> Floats:
        """Of weighted sums of the two values. Written in their difference and sum, it stays accurate for twins."""
        of_difference, of_sum = (mix[:, 0] - mix[:, 1]) / 2, (mix[:, 0] + mix[:, 1]) / 2
        variance = (of_difference * self.difference_mcse) ** 2 + (of_sum * self.sum_mcse) ** 2
        variance += 2 * of_difference * of_sum * (self.first_mcse**2 - self.second_mcse**2)
        return np.sqrt(np.maximum(variance, 0))


class _UnpairedCells(PairedCells):
    def mcse_of(self, mix: Floats) -> Floats:
        """The worst that a correlation from 0 to 1 can make it."""
        first, second = mix[:, 0] * self.first_mcse, mix[:, 1] * self.second_mcse
        return np.where(first * second > 0, np.abs(first + second), np.hypot(first, second))


def paired_cells(results: Results, key: str, other: Ints, with_ratio: bool) -> PairedCells:
    """Each cell against the cell `other` of its scenario, or against none for -1."""
    if results.settings is None:
        with np.errstate(all="ignore"):
            return _unpaired(results, key, other)
    numbers = np.full((len(fields(PairedCells)), len(other)), np.nan)
    for cells, part in results.map_parts(_paired_in, other, key, with_ratio):
        numbers[:, cells] = part
    return PairedCells(*numbers)


def _unpaired(results: Results, key: str, other: Ints) -> PairedCells:
    first, second = results.score(key), results.score(key).take(other)
    if "failure_rate" in results.criteria:
        rates = np.nan_to_num(results.score("failure_rate").value)
        lacks = [rates, rates[other]]
    else:
        most = np.fmax(first.replicates, second.replicates)
        lacks = [np.where(each.replicates % ROUND_COUNT > 0, 1 - each.replicates / most, 0) for each in (first, second)]
    ratio_mcse = np.hypot(first.mcse, first.value / second.value * second.mcse) / np.abs(second.value)
    return _UnpairedCells(
        np.where(other >= 0, first.value, np.nan),
        second.value,
        np.fmin(first.replicates, second.replicates),
        first.mcse,
        second.mcse,
        np.hypot(first.mcse, second.mcse),
        first.mcse + second.mcse,
        ratio_mcse,
        np.zeros(len(other)),
        np.full(len(other), np.nan),
        *lacks,
    )


def _paired_in(study: Study, cells: slice, other: Ints, key: str, with_ratio: bool) -> Floats:
    """The fields of `PairedCells` for some whole scenarios."""
    (rows, usable), partner = usable_rows(study, cells, key), study.pairing.partners(cells, other)
    both = (partner >= 0) & usable & usable[partner]
    first_rows = rows.where(both)
    second_rows = rows.take(partner[both], first_rows.groups)
    first, second = statistic_of(study, key, first_rows), statistic_of(study, key, second_rows)
    count = first.replicates
    with np.errstate(all="ignore"):
        if first.left_out and study.settings.mcse != "bootstrap":
            errors, skewness, squares = _by_jackknife(first, second, with_ratio)
        else:
            errors = _by_bootstrap(study, key, first_rows, second_rows, first.groups)
            skewness, squares = np.zeros(len(count)), np.full(len(count), np.nan)
            if first.left_out:
                _, skewness, squares = _by_jackknife(first, second, with_ratio=False)
        discordant = squares * (count - 1) ** 2 + count * (first.value - second.value) ** 2
        is_one_flag = study.criteria[key].is_rate and not study.settings.within
        discordant = np.round(discordant) if is_one_flag else np.full(len(count), np.nan)
        lacks = np.zeros((2, len(count)))
        most = np.maximum(rows.groups.counts, rows.groups.counts[np.maximum(other - cells.start, 0)])
        if ((first.groups.counts < most) & (other >= 0)).any():
            lacks = _shares_lacking(study, cells, other, usable, partner)
    values = np.where(count > 0, [first.value, second.value], np.nan)
    values[np.isinf(values) & (not study.criteria[key].may_be_infinite)] = np.nan
    return np.array([*values, count, *np.where(count > 1, errors, np.nan), skewness, discordant, *lacks])


def _by_jackknife(first: Statistic, second: Statistic, with_ratio: bool) -> tuple[list[Floats], Floats, Floats]:
    """The five MCSEs; and of the replicates' influences on the difference, the skewness and the sum of squares."""
    assert first.left_out and second.left_out
    groups, without = first.groups.replicates, (first.left_out(), second.left_out())
    of_first, of_second = (
        jackknife_mcse(without[0], first.value, groups),
        jackknife_mcse(without[1], second.value, groups),
    )
    influence = groups.to_rows(first.value - second.value) - (without[0] - without[1])
    squared = influence * influence
    squares = groups.sum(squared)
    of_difference = np.sqrt(squares * (groups.k - 1) / groups.k)
    of_sum = np.sqrt(np.maximum(2 * (of_first**2 + of_second**2) - of_difference**2, 0))
    of_ratio = np.full(len(groups), np.nan)
    if with_ratio:
        of_ratio = jackknife_mcse(without[0] / without[1], first.value / second.value, groups)
    skewness = groups.sum(squared * influence) / squares**1.5
    return [of_first, of_second, of_difference, of_sum, of_ratio], skewness, squares


def _by_bootstrap(study: Study, key: str, first_rows: Rows, second_rows: Rows, groups: Groups) -> list[Floats]:
    def values(taken: Ints, resample: Groups) -> list[Floats]:
        first, second = (
            statistic_of(study, key, rows.take(taken, resample)).value for rows in (first_rows, second_rows)
        )
        return [first, second, first - second, first + second, first / second]

    return bootstrap.of_each_cell(values, groups, study.settings)


def _shares_lacking(study: Study, cells: slice, other: Ints, usable: Mask, partner: Ints) -> Floats:
    """Of the rows that either has, the share that each cannot use. A method that stops early has not failed there."""
    rows, number = study.rows.of_cells(cells), study.pairing.numbers_of(cells)
    groups, width = rows.groups, int(number.max()) + 1
    if (
        study.settings.missing == "replicate"
    ):  # a row that is left out for another method's failure is no loss of its own
        usable = usable | ~rows["failed"].astype(bool)
    own, other = np.arange(len(groups)), np.maximum(other - cells.start, 0)
    last = groups.reduce(np.maximum, np.where(usable | rows["failed"].astype(bool), number, -1)).astype(np.intp)
    place, limit = groups.to_rows(own * width) + number, np.minimum(last, last[other])

    def count(flags: Mask, cell: Ints) -> Floats:
        running = np.concatenate([[0], np.cumsum(flags)])
        return running[np.searchsorted(place, cell * width + limit, side="right")] - running[groups.starts[cell]]

    every = np.ones(groups.size, dtype=bool)
    run = count(every, own) + count(every, other) - count(partner >= 0, own)
    return 1 - np.array([count(usable, own), count(usable, other)]) / np.maximum(run, 1)
