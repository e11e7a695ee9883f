"""How a column divides the rows: as a design does, as a numbering does, or as chance does. Names play no part."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simdash.common.codes import Codes, codes_of, count, crossed, differs_in_cell
from simdash.guessing.profile.table import FEW_LEVELS, Floats, Keys, Table, remembered

_CELLS_INSPECTED = 3
#: Beyond this many rows, their order is judged on runs of the given length from all over.
_MANY_ROWS, _RUN = 1_000_000, 1_000
# Far below any usual level, since many columns are tried and a false alarm invents a factor.
_BEYOND_CHANCE, _LUCK = 1e-6, 1e-4
#: Levels are even if the commonest is at most this many times as common as the rarest.
_EVEN_WITHIN = 3
#: Fewer rows in a level, or fewer surprises in an order, show nothing.
_ENOUGH = 5
#: Counts with this common divisor were chosen. Chance gives a chi-square as small as this share of its mean seldom.
_ROUND_COUNT, _TOO_EVEN = 50, 0.05
#: Rows are in order if they surprise at most this share as often as shuffled ones.
_ORDERLY = 0.25
#: They are scattered if the level changes this many times as often as it must.
_SCATTERED = 1.3
_LEAST_FREEDOM = 10
#: More equal steps than these are those of a rounded result, and fewer than the second make no ladder.
_MOST_EQUAL_STEPS, _SHORTEST_LADDER = 5, 4
_STEP_TOLERANCE = 1e-3


@dataclass(frozen=True)
class RowSplit:
    """What a column does within cells in which it varies."""

    #: The levels have round counts, or more even ones than chance would give.
    is_balanced: bool = False
    #: A row's level foretells the next row's: the levels come in blocks or in turn.
    is_orderly: bool = False
    #: No level is much rarer than another.
    is_even: bool = False
    #: The level changes from row to row, in no order.
    is_scattered: bool = False
    #: It is balanced, in cells so few and small that chance could have done that.
    may_be_luck: bool = False

    @property
    def is_designed(self) -> bool:
        """Whether the levels are balanced or in order, as those of a design factor are."""
        return self.is_balanced or self.is_orderly


def can_split(table: Table, name: Hashable, keys: Keys) -> bool:
    """Whether the column varies within cells, and has few enough levels for each to come twice."""
    return 1 < table.levels(name) <= len(table.rows) / 2 and not table.is_determined(name, keys)


@remembered
def split_of(table: Table, name: Hashable, keys: Keys, order: Hashable = None) -> RowSplit:
    """How the column splits the cells of `keys`, with the rows in the order of the file or of the column `order`."""
    if not can_split(table, name, keys):
        return RowSplit()
    levels, cells = _rows_of_split_cells(table, name, keys, order)
    groups = crossed([cells, levels], len(cells))
    sizes = np.bincount(groups)
    if sizes.mean() < 2:
        return RowSplit()
    cell_of_group = np.zeros(len(sizes), dtype=np.int64)
    cell_of_group[groups] = cells
    is_orderly, is_scattered = _order_of(groups, cells, cell_of_group)
    # In a few small cells, levels that are drawn at random come out exactly even too often for that to mean much.
    freedom = len(sizes) - len(np.unique(cell_of_group))
    may_be_luck = is_scattered and freedom * np.log(np.pi * sizes.mean()) / 2 < -np.log(_LUCK)
    is_even = bool(sizes.min() >= max(_ENOUGH, sizes.max() / _EVEN_WITHIN))
    is_balanced = _is_balanced(sizes, cell_of_group)
    return RowSplit(is_balanced and not may_be_luck, is_orderly, is_even, is_scattered, is_balanced and may_be_luck)


def _rows_of_split_cells(table: Table, name: Hashable, keys: Keys, order: Hashable) -> tuple[Codes, Codes]:
    """The level and the cell of each row, in the cells in which the column varies."""
    levels, cells = table.codes(name), table.cells(keys)
    split = np.unique(cells[differs_in_cell(levels, cells)])
    if table.is_sampled:
        # Counts and order are only exact on all the rows of a cell, so fetch a few whole cells.
        chosen = np.unique(split[np.linspace(0, len(split) - 1, _CELLS_INSPECTED).astype(int)])
        blocks = [table.rows_like(int(np.argmax(cells == cell)), keys) for cell in chosen]
        rows = np.concatenate(blocks)
        levels = codes_of(table.data[name].iloc[rows])
        cells = np.repeat(np.arange(len(blocks)), [len(block) for block in blocks])
    else:
        rows = np.flatnonzero(np.isin(cells, split))
        levels, cells = levels[rows], cells[rows]
    if order is None:
        return levels, cells
    by_order = np.argsort(table.data[order].iloc[rows].to_numpy(), kind="stable")
    return levels[by_order], cells[by_order]


def _is_balanced(sizes: Codes, cell_of_group: Codes) -> bool:
    groups_in_cell = np.bincount(cell_of_group)
    expected = np.bincount(cell_of_group, weights=sizes)[cell_of_group] / groups_in_cell[cell_of_group]
    chi_square = ((sizes - expected) ** 2 / expected).sum()
    freedom = len(sizes) - np.count_nonzero(groups_in_cell)
    if chi_square == 0 or np.gcd.reduce(sizes) >= _ROUND_COUNT:
        return True
    return bool(freedom > _ENOUGH and sizes.mean() >= _ENOUGH and chi_square < _TOO_EVEN * freedom)


def _order_of(groups: Codes, cells: Codes, cell_of_group: Codes) -> tuple[bool, bool]:
    """Whether the levels are plainly in order, and whether they are plainly not."""
    if len(groups) > _MANY_ROWS:
        starts = np.linspace(0, len(groups) - _RUN, _MANY_ROWS // _RUN).astype(np.intp)
        rows = (starts[:, None] + np.arange(_RUN)).ravel()
        groups, cells = groups[rows], cells[rows]
    sizes = np.bincount(groups, minlength=len(cell_of_group))
    if (cells[1:] < cells[:-1]).any():
        groups = groups[np.argsort(cells, kind="stable")]
    # Only the steps between runs are looked at, as a design has few of them.
    runs = groups[np.append(True, groups[1:] != groups[:-1])]
    stays = sizes - np.bincount(runs, minlength=len(sizes))
    same_cell = np.diff(cell_of_group[runs]) == 0
    before, after = runs[:-1][same_cell], runs[1:][same_cell]
    # A surprise is a step to another level than the one that most often follows.
    steps = crossed([before, after], len(before))
    commonest_step = stays.copy()
    np.maximum.at(commonest_step, before, np.bincount(steps)[steps])
    largest_group = np.zeros(count(cell_of_group), dtype=np.int64)
    np.maximum.at(largest_group, cell_of_group, sizes)
    surprises = stays.sum() + len(before) - commonest_step.sum()
    by_chance = len(groups) - largest_group.sum()
    can_tell = by_chance >= _ENOUGH and sizes.mean() >= _ENOUGH - 1
    is_orderly = bool(can_tell and surprises <= _ORDERLY * by_chance)
    changes, least_changes = len(before), len(sizes) - np.count_nonzero(largest_group)
    return is_orderly, bool(not is_orderly and surprises > 0 and changes > _SCATTERED * least_changes)


@remembered
def is_drawn(table: Table, name: Hashable, keys: Keys, replicate: Keys) -> bool:
    """Whether the column changes at random along the replicates. In shuffled rows, that cannot be seen."""
    if replicate and table.is_counter(replicate[-1]):
        return split_of(table, name, keys, replicate[-1]).is_scattered
    split = split_of(table, name, keys)
    if not keys:  # nothing shows the order, and a flag is far likelier than a shuffled factor
        return split.is_scattered and table.is_yes_no(name) and not split.may_be_luck
    return split.is_scattered and any(split_of(table, key, ()).is_orderly for key in keys)


def has_chosen_values(table: Table, name: Hashable) -> bool:
    """Whether someone seems to have chosen the numbers: 20, 50, 100 rather than a count's 3, 4, 5."""
    values = table.distinct(name)
    if len(values) < 2 or table.levels(name) > FEW_LEVELS or table.is_yes_no(name):
        return False
    steps = np.diff(values)
    is_rounded_result = len(values) > _MOST_EQUAL_STEPS and np.allclose(steps, steps[0])
    is_count = (steps == 1).all() or (table.is_whole(name) and 2 * np.count_nonzero(steps == 1) > len(steps))
    return not is_rounded_result and not is_count


def recurs_evenly(table: Table, name: Hashable) -> bool:
    """Whether every level comes at least twice, in counts that are alike or have a common divisor."""
    sizes = np.bincount(table.codes(name))
    if len(sizes) < 2 or sizes.min() < 2:
        return False
    return bool(sizes.min() >= sizes.max() / _EVEN_WITHIN or np.gcd.reduce(sizes) > 1)


def is_patterned(table: Table, name: Hashable) -> bool:
    """Whether the values rise or fall all the way, or come again in the same order."""
    levels, codes = table.levels(name), table.codes(name)
    if levels == len(codes):
        return levels >= _SHORTEST_LADDER and rises_or_falls(table.numbers(name))
    changes = np.flatnonzero(codes[1:] != codes[:-1])
    kinds = len(np.unique(codes[changes] * levels + codes[changes + 1]))
    comes_in_blocks_or_in_turn = len(changes) < levels or kinds <= len(changes) / 2
    return levels <= len(codes) / 2 and comes_in_blocks_or_in_turn and kinds <= 2 * levels


def rises_or_falls(values: Floats) -> bool:
    """Whether the values, as they first come, rise or fall all the way."""
    steps = np.diff(pd.unique(values[~np.isnan(values)]))
    return bool((steps > 0).all() or (steps < 0).all())


def is_ladder(table: Table, name: Hashable) -> bool:
    """Whether the values are equally spaced, on their own scale or as logarithms."""
    values = table.distinct(name)
    if len(values) < _SHORTEST_LADDER:
        return False
    scales = [values, np.log(values)] if values[0] > 0 else [values]
    return any(np.allclose(np.diff(each), each[1] - each[0], rtol=_STEP_TOLERANCE, atol=0) for each in scales)


@remembered
def explains_results(table: Table, name: Hashable, keys: Keys, outcome: Hashable) -> bool:
    """F tests, on ranks within cells, of whether the column shifts the results or changes their spread."""
    from scipy.special import fdtrc

    if outcome is None or outcome == name:
        return False
    usable = ~np.isnan(table.scores(outcome))
    cells, groups = table.cells(keys)[usable], table.cells((*keys, name))[usable]
    between = len(np.unique(groups)) - len(np.unique(cells))
    within = len(groups) - len(np.unique(groups))
    if between < 1 or within < _LEAST_FREEDOM:
        return False
    by_cell = pd.Series(table.scores(outcome)[usable]).groupby(cells)
    from_middle = (by_cell.rank() - 0.5) / by_cell.transform("size") - 0.5
    for score in (from_middle, from_middle.abs()):
        fitted = score.groupby(groups).transform("mean")
        explained = ((fitted - score.groupby(cells).transform("mean")) ** 2).sum() / between
        noise = ((score - fitted) ** 2).sum() / within
        if noise > 0 and fdtrc(between, within, explained / noise) < _BEYOND_CHANCE:
            return True
    return False
