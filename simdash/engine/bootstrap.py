"""MCSEs from resampling whole replicates."""

from collections.abc import Callable, Iterator

import numpy as np

from simdash.common import progress
from simdash.engine.groups import Floats, Groups, Ints, NestedGroups
from simdash.engine.moments import Moments
from simdash.engine.settings import Settings

_ROWS_AT_ONCE = 40_000
# Past this share of undefined resamples, the rest are too selective to give an MCSE.
_MOST_UNDEFINED = 0.1


def resamples(
    groups: Groups, unit: Ints, runs: Groups, count: int, seed: int, share: float = 1
) -> Iterator[tuple[Ints, Groups]]:
    """Batches of resamples, each as the rows to take and their groups: all cells once per resample.

    `unit` is each row's replicate, and `runs` are the sets of replicates to draw within. A scenario's
    draws depend only on the seed and on its size, never on the other scenarios. A resample is `share` of the size.
    """
    batch = max(1, _ROWS_AT_ONCE // max(groups.size, 1))
    longest = int(runs.counts.max())
    first_of_run, run_size = runs.to_rows(runs.starts), runs.to_rows(runs.k)
    for start in range(0, count, batch):
        progress.report("Resampling", start, count)
        numbers = range(start, min(start + batch, count))
        uniforms = np.stack([np.random.default_rng([seed, number]).random(longest) for number in numbers])
        drawn = first_of_run + (uniforms[:, runs.positions] * run_size).astype(np.intp)
        drawn += np.arange(len(numbers))[:, None] * runs.size
        times = (
            np.bincount(drawn[:, runs.positions < np.round(share * run_size)].ravel(), minlength=drawn.size)
            .reshape(drawn.shape)[:, unit]
            .ravel()
        )
        counts = Groups(np.tile(groups.counts, len(numbers))).sum(times).astype(np.intp)
        yield np.repeat(np.tile(np.arange(groups.size), len(numbers)), times), Groups(counts)


def bootstrap_mcses(
    values: Callable[[Ints, Groups], list[Floats]], batches: Iterator[tuple[Ints, Groups]], cell_count: int
) -> list[tuple[Floats, Floats]]:
    """For each statistic that `values` gives: its sd over the resamples, and the share it was undefined in."""
    by_batch = [values(rows, groups) for rows, groups in batches]
    spreads = []
    for parts in zip(*by_batch, strict=True):
        by_cell = np.concatenate(parts).reshape(-1, cell_count).T
        defined = np.isfinite(by_cell)
        sd, undefined = Moments(by_cell[defined], Groups(defined.sum(axis=1))).sd, 1 - defined.mean(axis=1)
        spreads.append((np.where(undefined > _MOST_UNDEFINED, np.nan, sd), undefined))
    return spreads


def of_each_cell(values: Callable[[Ints, Groups], list[Floats]], groups: Groups, settings: Settings) -> list[Floats]:
    """The MCSE of each statistic that `values` gives, from resampling each cell's replicates.

    Cells of one size get the same draws, so the methods of a scenario stay paired.
    """
    unit = np.arange(groups.replicates.size)
    if isinstance(groups, NestedGroups):
        unit = groups.rows_of_replicates.to_rows(unit)
    batches = resamples(groups, unit, groups.replicates, settings.resamples, settings.seed)
    return [mcse for mcse, _ in bootstrap_mcses(values, batches, len(groups))]
