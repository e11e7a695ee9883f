"""What kind of column this is, by its name and its values together: a numbering, a batch, a setting or a result."""

import re
from collections.abc import Hashable, Iterable, Sequence
from enum import IntEnum

import numpy as np

from simdash import column_names as names
from simdash.guessing.profile import splits
from simdash.guessing.profile.table import FEW_LEVELS, MANY_LEVELS, Keys, Table, remembered
from simdash.preparing import criterion_names

#: People type this many significant digits at most, and seldom this many values of one setting.
TYPED_DIGITS, FEW_SETTINGS = 3, 12
HANDFUL = 10
#: An unround setting is taken for one if each of its values has this many rows.
_ROWS_PER_SETTING = 4
_LABELS_PROBED = 20
_TIME_OF_DAY = r".*\d{4}\D?\d\d\D?\d\d\D{0,2}\d\d?[:_.-]?\d\d.*|.*\b\d\d?:\d\d:\d\d\b.*"
_PATH = r".*[/\\].*\.[A-Za-z]\w{0,6}|([A-Za-z]:|~|\.{0,2})[/\\][^/\\]+[/\\].+"
_TRACE = re.compile(f"{_TIME_OF_DAY}|{_PATH}", re.DOTALL)
#: The seconds, or milliseconds, since 1970 in this century.
_EPOCHS = ((1e9, 4e9), (1e12, 4e12))
_PRINTED = re.compile(r"\s*[-−]?\d*\.\d+%?\s*([(\[]|±|\+/-).*")


class Grade(IntEnum):
    """How much a column, by itself, looks like something that tells scenarios apart. The best comes first."""

    GRID = 0  # labels, or typed numbers that each come about equally often
    SETTING = 1  # numbers that a name or an order marks as chosen
    NUMBERING = 2
    LOOSE = 3  # numbers that could be rounded results
    RESULT = 4


@remembered
def counts_up(table: Table, name: Hashable) -> bool:
    """Whether the values can be identifiers. An `r` of 0.2 and 0.5, or a `sample` of 20 and 50, cannot."""
    if not table.is_numeric(name):
        return table.levels(name) > FEW_LEVELS or all(any(map(str.isdigit, label)) for label in table.labels(name))
    values = table.distinct(name)
    return table.is_whole(name) and (len(values) > FEW_LEVELS or bool((np.diff(values) == 1).any()))


def is_named_id(table: Table, name: Hashable) -> bool:
    """Whether name and values are those of a replicate's number or seed."""
    return table.levels(name) > 1 and (names.is_seed(name) or (names.is_replicate(name) and counts_up(table, name)))


def is_unnamed_counter(table: Table, name: Hashable) -> bool:
    """Whether the values run 1, 2, 3, ... under a name that does not say what they number."""
    is_named = names.is_factor(name) or names.is_cost(name) or is_named_id(table, name)
    return table.is_counter(name) and not is_named


def is_drawn_for(table: Table, name: Hashable, number: Keys) -> bool:
    """Whether the column has a value that nobody typed for each of these numbers."""
    return table.is_numeric(name) and not table.is_round(name, TYPED_DIGITS) and table.is_determined(name, number)


def is_coarse_id(table: Table, name: Hashable, keys: Keys) -> bool:
    """Whether a column named like a seed or a replicate marks large blocks of rows, as a batch does."""
    if not is_named_id(table, name) or table.levels(name) > MANY_LEVELS:
        return False
    return table.rows_per_cell((*keys, name)) >= 2 * HANDFUL


@remembered
def is_trace(table: Table, name: Hashable) -> bool:
    """Whether the column holds timestamps or paths, which say when and where a row was made."""
    if table.sample(name).dtype.kind == "M":
        return True
    if table.is_numeric(name):
        first, last = table.distinct(name)[[0, -1]]
        return not names.is_seed(name) and any(
            low < first < last < min(high, first + low / 10) for low, high in _EPOCHS
        )
    labels = table.sample(name).dropna().iloc[:_LABELS_PROBED].map(str)
    return len(labels) > 0 and all(map(_TRACE.fullmatch, labels))


def may_name_scenarios(table: Table, name: Hashable) -> bool:
    """Whether a trace holds bare dates or paths. A time of day can only mark a job."""
    if table.sample(name).dtype.kind == "M":
        return table.sample(name).equals(table.sample(name).dt.normalize())
    return all(re.fullmatch(_PATH, label) for label in table.labels(name)[:_LABELS_PROBED])


@remembered
def is_printed(table: Table, name: Hashable) -> bool:
    """Whether the column holds results as a paper prints them, such as "0.907 [0.569]"."""
    if table.is_numeric(name):
        return False
    labels = table.sample(name).dropna().iloc[:_LABELS_PROBED].map(str)
    return 2 * sum(bool(_PRINTED.fullmatch(label)) for label in labels) > len(labels)


@remembered
def is_batch(table: Table, name: Hashable) -> bool:
    """Whether the column says where rows were computed. A `task` of "ranking" and "sorting" does not."""
    if not names.is_batch(name):
        return table.levels(name) > 1 and is_trace(table, name)
    if "file" in names.words(name):
        return True
    if name == "part" and not table.is_numeric(name):  # the names in a list, such as n20 and n80
        return _run_on(table.labels(name))
    return counts_up(table, name)


def _run_on(labels: list[str]) -> bool:
    if len(labels) < 2 or not all(re.fullmatch(r"\D*\d+", label) for label in labels):
        return False
    numbers = sorted(int(re.sub(r"\D", "", label)) for label in labels)
    return numbers == list(range(numbers[0], numbers[0] + len(numbers)))


@remembered
def _batch_columns(table: Table) -> Keys:
    return tuple(name for name in table.columns if is_batch(table, name))


def batches_that_decide(table: Table, name: Hashable) -> Keys:
    """The columns of jobs or files within each of which this one has a single value."""
    return tuple(batch for batch in _batch_columns(table) if table.is_determined(name, (batch,)))


@remembered
def stands_for_batch(table: Table, name: Hashable) -> bool:
    """Whether each job has a number here that nobody typed. That may be its running time, or a drawn setting."""
    if not table.is_numeric(name) or not 2 < table.levels(name) <= len(table.rows) / 2:
        return False
    if names.is_factor(name) or names.has_word(name, names.PARAMETERS) or names.result_role(name) == "true":
        return False
    # A job of a few rows is one replicate, and has results like any other.
    batches = batches_that_decide(table, name)
    jobs = [batch for batch in batches if table.rows_per_cell((batch,)) >= HANDFUL]
    is_named_as_result = names.is_cost(name) or names.is_plain_result(name)
    if is_named_as_result and jobs and not any(_is_laid_out(table, name, batch) for batch in jobs):
        return True
    is_each_jobs_own = any(table.levels(batch) == table.levels(name) <= MANY_LEVELS for batch in batches)
    return is_each_jobs_own and not table.is_round(name, TYPED_DIGITS) and not splits.is_ladder(table, name)


def _is_laid_out(table: Table, name: Hashable, batch: Hashable) -> bool:
    """Whether the jobs take the values in order, or share them equally, as they do the levels of a factor."""
    first_rows = np.unique(table.codes(batch), return_index=True)[1]
    jobs_per_value = np.bincount(table.codes(name)[first_rows])
    if not np.ptp(jobs_per_value) and (jobs_per_value.min() > 1 or splits.is_ladder(table, name)):
        return True
    if table.is_numeric(batch):  # the rows may have been shuffled since
        by_job = first_rows[np.argsort(table.numbers(batch)[first_rows])]
        if splits.rises_or_falls(table.numbers(name)[by_job]):
            return True
    return splits.rises_or_falls(table.numbers(name))


def may_be_drawn_setting(table: Table, name: Hashable) -> bool:
    """Whether each job has a number of its own here, which could be a setting for all that its name says."""
    if not stands_for_batch(table, name) or names.is_plain_result(name):
        return False
    if names.is_cost(name):  # a few round times may be lengths of follow-up
        return table.levels(name) <= FEW_SETTINGS and table.is_round(name, TYPED_DIGITS)
    return not names.is_about_the_fit(name)


def is_remark(table: Table, name: Hashable) -> bool:
    """Whether the column is a flag or a message on how a replicate went. An `error` may name a distribution."""
    if not names.is_outcome(name):
        return False
    if table.is_yes_no(name):
        return bool(np.ptp(np.bincount(table.codes(name)))) or names.result_role(name) is not None
    is_text_on_a_fit = names.has_word(name, ("status", "message")) or table.sample(name).hasnans
    return is_text_on_a_fit and not splits.recurs_evenly(table, name)


def reads_like_settings(table: Table, name: Hashable) -> bool:
    """Whether the levels are numbers that someone chose, or labels under a factor's name."""
    if len(table.distinct(name)) > 1:
        return splits.has_chosen_values(table, name)
    return table.levels(name) <= FEW_LEVELS and not table.is_yes_no(name) and names.is_factor(name)


def may_be_factor(table: Table, name: Hashable) -> bool:
    """False where balance would prove nothing: a seed, a batch or its stand-in, a remark, a replicate or a result."""
    if names.is_seed(name) or is_batch(table, name) or stands_for_batch(table, name) or is_remark(table, name):
        return False
    if is_named_id(table, name):
        return name == "r" and table.levels(name) <= HANDFUL  # as often a ratio or a rank as a replicate
    is_result = names.is_plain_result(name) and names.result_role(name) is not None
    return not (is_result and not names.subject(name) and table.is_numeric(name))


@remembered
def grade_of(table: Table, name: Hashable) -> Grade:
    """How much the column looks like a design factor, by its name and values and without regard to the others."""
    if table.levels(name) == 1 or criterion_names.is_mcse(name):
        return Grade.RESULT
    numbers_scenarios = names.is_scenario_number(name) and (not table.is_numeric(name) or table.is_whole(name))
    if is_named_id(table, name) or is_batch(table, name) or numbers_scenarios:
        return Grade.NUMBERING
    if is_remark(table, name):
        return Grade.RESULT
    if table.is_numeric(name):
        return _grade_of_numbers(table, name)
    if is_printed(table, name):
        return Grade.LOOSE
    return Grade.NUMBERING if table.levels(name) > max(MANY_LEVELS, len(table.rows) / 2) else Grade.GRID


def _grade_of_numbers(table: Table, name: Hashable) -> Grade:
    levels, recurs = table.levels(name), splits.recurs_evenly(table, name)
    is_plain_result = criterion_names.is_telling(name) or names.is_plain_result(name)
    if not is_plain_result and _is_fine_grid(table, name):
        return Grade.GRID
    if is_plain_result or (names.result_role(name) and levels > MANY_LEVELS):
        return Grade.LOOSE if recurs and table.is_round(name, TYPED_DIGITS - 1) else Grade.RESULT
    if table.is_counter(name) and (levels >= HANDFUL or not recurs) and not names.is_factor(name):
        return Grade.NUMBERING
    is_round = table.is_round(name, TYPED_DIGITS)
    is_score = (names.is_score(name) or names.has_word(name, ("cp", "cov"))) and not names.is_factor(name)
    if is_score or criterion_names.is_count(name):
        return Grade.LOOSE if is_round and recurs else Grade.RESULT
    if recurs:
        return _grade_of_recurring(table, name)
    if not is_round:
        return Grade.SETTING if splits.is_ladder(table, name) else Grade.RESULT
    is_chosen = (names.is_factor(name) and levels <= MANY_LEVELS) or splits.is_patterned(table, name)
    return Grade.SETTING if is_chosen else Grade.LOOSE


def _grade_of_recurring(table: Table, name: Hashable) -> Grade:
    """A result that the methods of a replicate share recurs evenly too, but is unround or in no order."""
    levels = table.levels(name)
    is_named = names.is_factor(name) or names.has_word(name, names.PARAMETERS | {"true"})
    is_few = levels <= FEW_SETTINGS
    if table.is_round(name, TYPED_DIGITS) and (is_few or is_named or splits.rises_or_falls(table.numbers(name))):
        return Grade.GRID
    if splits.is_ladder(table, name) or (is_few and (is_named or levels <= len(table.rows) / _ROWS_PER_SETTING)):
        return Grade.SETTING
    return Grade.LOOSE if levels <= MANY_LEVELS else Grade.RESULT


def _is_fine_grid(table: Table, name: Hashable) -> bool:
    """Many even steps, each taken equally often. Results that lie on a lattice fill it unevenly."""
    if table.levels(name) <= MANY_LEVELS or table.is_whole(name):
        return False
    counts = np.bincount(table.codes(name))
    return counts.min() > 1 and not np.ptp(counts) and splits.is_ladder(table, name)


def by_grade(table: Table, columns: Iterable[Hashable], worst: Grade) -> list[Hashable]:
    """Those of at least this grade: the likeliest factors first, and coarse ones before fine ones."""
    graded = [name for name in columns if grade_of(table, name) <= worst]
    return sorted(graded, key=lambda n: (grade_of(table, n), is_trace(table, n), table.levels(n), table.place[n]))


def first_outcome(table: Table, columns: Sequence[Hashable]) -> Hashable:
    """A column of results, by which to see whether groups of rows differ. A flag serves where there is no other."""
    varying = [name for name in columns if table.levels(name) > 1]
    measured = [
        name
        for name in varying
        if table.is_numeric(name) and not table.is_whole(name) and grade_of(table, name) >= Grade.LOOSE
        if not stands_for_batch(table, name)
    ]
    measured = measured or [name for name in varying if table.is_yes_no(name) and names.is_outcome(name)]
    return min(measured, key=lambda name: (names.result_role(name) != "estimate", names.is_cost(name)), default=None)
