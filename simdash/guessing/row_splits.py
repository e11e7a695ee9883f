"""How a column divides the rows: as a design does, as a numbering does, or as chance does."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import pandas as pd

from simdash import column_names as names
from simdash.common.codes import Codes, codes_of, count, crossed, differs_in_cell
from simdash.guessing.column_facts import Floats, Keys, Table, remembered
from simdash.preparing import criterion_names

_CELLS_INSPECTED = 3
_MANY_ROWS = 1_000_000
_FEW_SETTINGS, _MOST_SETTINGS = 12, 50
# Far below any usual level, since many columns are tried and a false alarm invents a factor.
_BEYOND_CHANCE, _LUCK = 1e-6, 1e-4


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


@remembered
def split_of(table: Table, name: Hashable, keys: Keys, order: Hashable = None) -> RowSplit:
    """How the column splits the cells of `keys`, with the rows in the order of the file or of the column `order`."""
    if not 1 < table.levels(name) <= len(table.rows) / 2 or table.is_determined(name, keys):
        return RowSplit()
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
    if order is not None:
        by_order = np.argsort(table.data[order].iloc[rows].to_numpy(), kind="stable")
        levels, cells = levels[by_order], cells[by_order]
    groups = crossed([cells, levels], len(cells))
    sizes = np.bincount(groups)
    if sizes.mean() < 2:
        return RowSplit()
    cell_of_group = np.zeros(len(sizes), dtype=np.int64)
    cell_of_group[groups] = cells
    is_orderly, is_scattered = _order_of(groups, cells, cell_of_group)
    # In a few small cells, levels that are drawn at random come out exactly even too often for that to mean much.
    freedom = len(sizes) - len(np.unique(cells))
    may_be_luck = is_scattered and freedom * np.log(np.pi * sizes.mean()) / 2 < -np.log(_LUCK)
    is_even = bool(sizes.min() >= max(5, sizes.max() / 3))
    is_balanced = _is_balanced(sizes, cell_of_group)
    return RowSplit(is_balanced and not may_be_luck, is_orderly, is_even, is_scattered, is_balanced and may_be_luck)


def _is_balanced(sizes: Codes, cell_of_group: Codes) -> bool:
    groups_in_cell = np.bincount(cell_of_group)
    expected = np.bincount(cell_of_group, weights=sizes)[cell_of_group] / groups_in_cell[cell_of_group]
    chi_square = ((sizes - expected) ** 2 / expected).sum()
    freedom = len(sizes) - np.count_nonzero(groups_in_cell)
    if chi_square == 0 or np.gcd.reduce(sizes) >= 50:
        return True
    return bool(freedom >= 6 and sizes.mean() >= 5 and chi_square < 0.05 * freedom)


def _order_of(groups: Codes, cells: Codes, cell_of_group: Codes) -> tuple[bool, bool]:
    """Whether the levels are plainly in order, and whether they are plainly not."""
    if len(groups) > _MANY_ROWS:  # long runs from all over show the order as well
        starts = np.linspace(0, len(groups) - 1_000, _MANY_ROWS // 1_000).astype(np.intp)
        rows = (starts[:, None] + np.arange(1_000)).ravel()
        groups, cells = groups[rows], cells[rows]
    sizes = np.bincount(groups, minlength=len(cell_of_group))
    order = np.argsort(cells, kind="stable")
    same_cell = np.diff(cells[order]) == 0
    before, after = groups[order[:-1]][same_cell], groups[order[1:]][same_cell]
    steps = crossed([before, after], len(before))
    commonest_step = np.zeros(len(sizes), dtype=np.int64)
    np.maximum.at(commonest_step, before, np.bincount(steps)[steps])
    largest_group = np.zeros(count(cell_of_group), dtype=np.int64)
    np.maximum.at(largest_group, cell_of_group, sizes)
    surprises = len(before) - commonest_step.sum()
    surprises_by_chance = len(groups) - largest_group.sum()
    is_orderly = bool(surprises_by_chance >= 5 and sizes.mean() >= 4 and surprises <= 0.25 * surprises_by_chance)
    changes, least_changes = np.count_nonzero(before != after), len(sizes) - np.count_nonzero(largest_group)
    return is_orderly, bool(not is_orderly and surprises > 0 and changes > 1.3 * least_changes)


def reads_like_settings(table: Table, name: Hashable) -> bool:
    """Whether someone seems to have chosen the values: 20, 50, 100 rather than a count's 3, 4, 5."""
    if table.levels(name) > 20 or table.is_yes_no(name) or names.is_cost(name):
        return False
    values = table.distinct(name)
    if len(values) > 1:
        steps = np.diff(values)
        rounded = len(values) > 5 and np.allclose(steps, steps[0])
        return bool((steps != 1).any()) and not rounded and not (table.is_whole(name) and (steps == 1).mean() > 0.5)
    return names.is_factor(name)


@remembered
def counts_up(table: Table, name: Hashable) -> bool:
    """Whether the values can be identifiers. An `r` of 0.2 and 0.5, or a `sample` of 20 and 50, cannot."""
    if not table.is_numeric(name):
        return table.levels(name) > 20 or all(any(map(str.isdigit, label)) for label in table.labels(name))
    values = table.distinct(name)
    return table.is_whole(name) and (len(values) > 20 or bool((np.diff(values) == 1).any()))


def is_named_id(table: Table, name: Hashable) -> bool:
    """Whether name and values are those of a replicate's number or seed."""
    return table.levels(name) > 1 and (names.is_seed(name) or (names.is_replicate(name) and counts_up(table, name)))


def is_batch(table: Table, name: Hashable) -> bool:
    """Whether the column says where rows were computed. A `task` of "ranking" and "sorting" does not."""
    if not names.is_batch(name) or "file" in names.words(name):
        return names.is_batch(name)
    if name == "part" and not table.is_numeric(name):  # the names in a list, such as n20 and n80
        return all(re.fullmatch(r"\D*\d+", label) for label in table.labels(name)) and _runs_on(table.labels(name))
    return counts_up(table, name)


@remembered
def stands_for_batch(table: Table, name: Hashable) -> bool:
    """Whether each job has a number here that nobody typed. That may be its running time, or a drawn setting."""
    if not table.is_numeric(name) or not 2 < table.levels(name) <= len(table.rows) / 2:
        return False
    if names.is_factor(name) or names.has_word(name, names.PARAMETERS) or names.result_role(name) == "true":
        return False
    if not len(table.distinct(name)):
        return False
    if _is_result_of_jobs(table, name):
        return True
    if table.levels(name) > _MOST_SETTINGS:
        return False
    is_own = any(table.levels(batch) == table.levels(name) for batch in batches_that_decide(table, name))
    return is_own and not table.is_round(name, 3) and not _is_ladder(table, name)


def _is_result_of_jobs(table: Table, name: Hashable) -> bool:
    """Named as a result and dealt to the jobs in no pattern, which shows however the numbers are rounded."""
    if not names.is_cost(name) and not names.is_plain_result(name):
        return False
    # A job of a few rows is one replicate, and has results like any other.
    batches = [batch for batch in batches_that_decide(table, name) if table.rows_per_cell((batch,)) >= 10]
    return bool(batches) and not any(_is_laid_out(table, name, batch) for batch in batches)


def _is_laid_out(table: Table, name: Hashable, batch: Hashable) -> bool:
    """Whether the jobs take the values in order, or share them equally, as they do the levels of a factor."""
    first_rows = np.unique(table.codes(batch), return_index=True)[1]
    jobs_per_value = np.bincount(table.codes(name)[first_rows])
    if jobs_per_value.min() == jobs_per_value.max() and (jobs_per_value.min() > 1 or _is_ladder(table, name)):
        return True
    if table.is_numeric(batch):  # the rows may have been shuffled since
        by_job = first_rows[np.argsort(table.numbers(batch)[first_rows])]
        if _rises_or_falls(table.numbers(name)[by_job]):
            return True
    return _is_sorted(table, name)


def may_be_drawn_setting(table: Table, name: Hashable) -> bool:
    """Whether each job has a number of its own here, which could be a setting for all that its name says."""
    if not stands_for_batch(table, name) or names.is_plain_result(name):
        return False
    if names.is_cost(name):  # a few round times may be lengths of follow-up
        return table.levels(name) <= _FEW_SETTINGS and table.is_round(name, 3)
    return not names.is_about_the_fit(name)


def batches_that_decide(table: Table, name: Hashable) -> Keys:
    """The columns of jobs or files within each of which this one has a single value."""
    return tuple(batch for batch in batch_columns(table) if table.is_determined(name, (batch,)))


@remembered
def batch_columns(table: Table) -> Keys:
    """The columns that say where rows were computed."""
    return tuple(name for name in table.columns if is_batch(table, name))


def _runs_on(labels: list[str]) -> bool:
    numbers = sorted(int(re.sub(r"\D", "", label)) for label in labels)
    return len(numbers) > 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def is_scenario_id(table: Table, name: Hashable) -> bool:
    """Whether the column is named as a scenario's identifier and holds labels or whole numbers."""
    return names.is_scenario_number(name) and (not table.is_numeric(name) or table.is_whole(name))


def is_remark(table: Table, name: Hashable) -> bool:
    """Whether the column is a flag or a message on how a replicate went. An `error` may name a distribution."""
    if not names.is_outcome(name):
        return False
    return table.is_yes_no(name) or names.has_word(name, ("status", "message")) or table.sample(name).hasnans


def may_be_factor(table: Table, name: Hashable) -> bool:
    """False where balance would prove nothing: a seed, a batch or its stand-in, a remark, a replicate or a result."""
    if names.is_seed(name) or is_batch(table, name) or stands_for_batch(table, name) or is_remark(table, name):
        return False
    if is_named_id(table, name):
        return name == "r" and table.levels(name) <= 10  # as often a ratio or a rank as a replicate
    is_result = names.is_plain_result(name) and names.result_role(name) is not None
    return not (is_result and not names.subject(name) and table.is_numeric(name))


class Grade(IntEnum):
    """How much a column, by itself, looks like something that tells scenarios apart. The best comes first."""

    GRID = 0  # labels, or typed numbers that each come about equally often
    SETTING = 1  # numbers that a name or an order marks as chosen
    NUMBERING = 2
    LOOSE = 3  # numbers that could be rounded results
    RESULT = 4


@remembered
def grade_of(table: Table, name: Hashable) -> Grade:
    """How much the column looks like a design factor, by its name and values and without regard to the others."""
    levels, rows = table.levels(name), len(table.rows)
    if levels == 1 or criterion_names.is_mcse(name):
        return Grade.RESULT
    if is_named_id(table, name) or is_batch(table, name) or is_scenario_id(table, name):
        return Grade.NUMBERING
    if is_remark(table, name):
        return Grade.RESULT
    if not table.is_numeric(name):
        return Grade.NUMBERING if levels > max(_MOST_SETTINGS, rows / 2) else Grade.GRID
    is_plain = criterion_names.is_telling(name) or names.is_plain_result(name)
    if not is_plain and _is_fine_grid(table, name):
        return Grade.GRID
    if is_plain or (names.result_role(name) and levels > 50):
        return Grade.LOOSE if recurs_evenly(table, name) and table.is_round(name, 2) else Grade.RESULT
    if table.is_counter(name) and (levels >= 10 or not recurs_evenly(table, name)) and not names.is_factor(name):
        return Grade.NUMBERING
    is_round = table.is_round(name, 3)
    is_scored = names.is_score(name) or names.has_word(name, ("cp", "cov"))
    if (is_scored and not names.is_factor(name)) or criterion_names.is_count(name):
        return Grade.LOOSE if is_round and recurs_evenly(table, name) else Grade.RESULT
    if recurs_evenly(table, name):
        # A result that the methods of a replicate share recurs evenly too, but is unround or in no order.
        is_named = names.is_factor(name) or names.has_word(name, names.PARAMETERS | {"true"})
        if is_round and (levels <= _FEW_SETTINGS or is_named or _is_sorted(table, name)):
            return Grade.GRID
        if _is_ladder(table, name) or (levels <= _FEW_SETTINGS and (is_named or levels <= rows / 4)):
            return Grade.SETTING
        return Grade.LOOSE if levels <= _MOST_SETTINGS else Grade.RESULT
    if not is_round:
        return Grade.SETTING if _is_ladder(table, name) else Grade.RESULT
    is_chosen = (names.is_factor(name) and levels <= _MOST_SETTINGS) or _is_patterned(table, name)
    return Grade.SETTING if is_chosen else Grade.LOOSE


def recurs_evenly(table: Table, name: Hashable) -> bool:
    """Whether every level comes at least twice, in counts that are alike or have a common divisor."""
    sizes = np.bincount(table.codes(name))
    return bool(len(sizes) > 1 and sizes.min() >= 2 and (sizes.min() >= sizes.max() / 3 or np.gcd.reduce(sizes) > 1))


def _is_patterned(table: Table, name: Hashable) -> bool:
    """Whether the values rise or fall all the way, or come again in the same order."""
    levels, codes = table.levels(name), table.codes(name)
    if levels == len(codes):
        return levels > 3 and _is_sorted(table, name)
    changes = np.flatnonzero(codes[1:] != codes[:-1])
    kinds = len(np.unique(codes[changes] * levels + codes[changes + 1]))
    return levels <= len(codes) / 2 and (len(changes) < levels or kinds <= len(changes) / 2) and kinds <= 2 * levels


def _is_sorted(table: Table, name: Hashable) -> bool:
    """Whether the values, as they first come, rise or fall all the way."""
    return _rises_or_falls(table.numbers(name))


def _rises_or_falls(values: Floats) -> bool:
    steps = np.diff(pd.unique(values[~np.isnan(values)]))
    return bool((steps > 0).all() or (steps < 0).all())


def _is_ladder(table: Table, name: Hashable) -> bool:
    """Whether the values are equally spaced, on their own scale or as logarithms."""
    values = table.distinct(name)
    scales = [values, np.log(values)] if values[0] > 0 else [values]
    return len(values) > 3 and any(np.allclose(np.diff(each), each[1] - each[0], rtol=1e-3, atol=0) for each in scales)


def _is_fine_grid(table: Table, name: Hashable) -> bool:
    """Many even steps, each taken equally often. Results that lie on a lattice fill it unevenly."""
    if table.levels(name) <= _MOST_SETTINGS or not len(table.distinct(name)) or table.is_whole(name):
        return False
    return recurs_evenly(table, name) and not np.ptp(np.bincount(table.codes(name))) and _is_ladder(table, name)


def by_grade(table: Table, columns: Iterable[Hashable], worst: Grade) -> list[Hashable]:
    """Those of at least this grade: the likeliest factors first, and coarse ones before fine ones."""
    graded = [name for name in columns if grade_of(table, name) <= worst]
    return sorted(graded, key=lambda name: (grade_of(table, name), table.levels(name), table.place[name]))


@remembered
def explains_results(table: Table, name: Hashable, keys: Keys, outcome: Hashable) -> bool:
    """F tests, on ranks within cells, of whether the column shifts the results or changes their spread."""
    from scipy.special import fdtrc

    if outcome is None:
        return False
    usable = ~np.isnan(table.numbers(outcome))
    cells, groups = table.cells(keys)[usable], table.cells((*keys, name))[usable]
    between = len(np.unique(groups)) - len(np.unique(cells))
    within = len(groups) - len(np.unique(groups))
    if between < 1 or within < 10:
        return False
    by_cell = pd.Series(table.finite(outcome)).groupby(cells)
    ranks = (by_cell.rank() - 0.5) / by_cell.transform("size")
    for score in (ranks, (ranks - 0.5).abs()):
        fitted = score.groupby(groups).transform("mean")
        explained = ((fitted - score.groupby(cells).transform("mean")) ** 2).sum() / between
        noise = ((score - fitted) ** 2).sum() / within
        if noise > 0 and fdtrc(between, within, explained / noise) < _BEYOND_CHANCE:
            return True
    return False


def unused_factors(data: pd.DataFrame, *, keys: list[Hashable], used: list[Hashable]) -> list[Hashable]:
    """The columns outside `keys` and `used` that look like a design factor whose levels are being pooled."""
    taken = {*keys, *used, names.ROW_NAME}
    if all(name in taken for name in data.columns):
        return []
    table = Table(data)
    found = []
    for name in table.columns:
        if name not in taken and (may_be_factor(table, name) or may_be_drawn_setting(table, name)):
            split = split_of(table, name, tuple(keys))
            if split.is_designed or (split.is_even and reads_like_settings(table, name)):
                found.append(name)
    # A scenario number adds nothing to the factors that it numbers.
    named = (*keys, *(name for name in found if not names.is_scenario_number(name)))
    return [name for name in found if name in named or not table.is_determined(name, named)]
