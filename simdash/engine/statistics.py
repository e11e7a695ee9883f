"""A criterion on some rows, with the MCSE that fits how those rows were drawn."""

from dataclasses import replace
from functools import cache

import numpy as np

from simdash.engine import bootstrap
from simdash.engine.conventions import ADJUSTMENTS
from simdash.engine.criterion import Criterion
from simdash.engine.groups import Floats, Groups, Ints, NestedGroups
from simdash.engine.mcse_formulas import Statistic, jackknife_mcse
from simdash.engine.rows import Rows
from simdash.engine.samples import Block, Sample
from simdash.engine.settings import Settings


def evaluate(criterion: Criterion, block: Block) -> Statistic:
    """A criterion on those rows of a block that it can use, under the study's MCSE convention."""
    sample = block.using(*criterion.needs)
    statistic = statistic_of(criterion, sample)
    if adjust := ADJUSTMENTS.get((block.settings.mcse, criterion.key)):
        return adjust(statistic, sample, block)
    return statistic


def statistic_of(criterion: Criterion, sample: Sample) -> Statistic:
    """A criterion on rows that all have what it needs. Its MCSE is over whole replicates."""
    compute, groups = criterion.compute, sample.groups
    assert compute is not None
    statistic = compute(sample)
    if not isinstance(groups, NestedGroups):
        return statistic
    if left_out := statistic.left_out:
        return replace(statistic, mcse=lambda: jackknife_mcse(left_out(), statistic.value, groups))

    def values(rows: Ints, resample: Groups) -> list[Floats]:
        return [compute(Sample(sample.rows.take(rows, resample), sample.settings)).value]

    return replace(statistic, mcse=cache(lambda: bootstrap.of_each_cell(values, groups, sample.settings)[0]))


def statistic_on(criterion: Criterion, rows: Rows, settings: Settings) -> Statistic:
    """The same for rows that are not yet a sample."""
    with np.errstate(all="ignore"):
        return statistic_of(criterion, Sample(rows, settings))
