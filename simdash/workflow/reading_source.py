"""From the choice of a source and of steps to the table whose columns get roles."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from simdash.common.numeric import parse_numbers
from simdash.errors import SimdashError
from simdash.guessing.decisions.label_parts import plain_splits
from simdash.guessing.profile.table import Table
from simdash.preparing.steps.derive_and_keep import Derive
from simdash.preparing.steps.joining import Join
from simdash.preparing.steps.splitting import Split
from simdash.preparing.steps.step_list import Steps, is_same_target, ordered
from simdash.preparing.summarised import refuse_pivoted
from simdash.reading import Loaded
from simdash.roles import UNUSED
from simdash.workflow.choices import Choices
from simdash.workflow.preparation import Prepared, run_steps
from simdash.workflow.state import Opened, State

_ROWS_TO_PROBE = 2_000
_MOST_TRIED = 12


def opened_state(choices: Choices, earlier: Sequence[State]) -> State:
    """The state with only its table, which is read and prepared anew unless an earlier state has it."""
    same_file = [s for s in earlier if s.asked.source is choices.source and s.asked.reading == choices.reading]
    as_read = same_file[0].as_read if same_file else read_source(choices)
    first_table = same_file[0].opened.first_table if same_file else Table(as_read.data)
    splits = guessed_splits(choices, first_table)
    same = (s for s in same_file if (s.asked.all_steps, s.opened.splits) == (choices.all_steps, splits))
    opened = next((other.opened for other in same), None)
    prepared = opened.prepared if opened else prepare_table(choices, as_read, splits)
    named = {*texts_in(choices.statements.keywords), *(use.column for use in choices.statements.uses)}
    # A label whose parts are columns now would only compete with them.
    spent = tuple(name for name in prepared.spent if name not in named)
    if opened is None or opened.table.spent != spent:
        parts = tuple(name for step in prepared.steps if isinstance(step, Split) for name in step.names)
        parts += tuple(step.name for step in prepared.steps if isinstance(step, Derive) and step.makes_classes)
        table = Table(prepared.loaded.data, parts, spent) if prepared.steps else first_table
        opened = Opened(as_read, first_table, splits, prepared, table)
    # A join now has its table, which need not be read again.
    joins = iter(step for step in prepared.steps if isinstance(step, Join))
    steps = tuple(next(joins) if isinstance(step, Join) else step for step in choices.steps)
    asked = replace(choices, table_opened=as_read.table if len(as_read.tables) > 1 else None, steps=steps)
    return State(asked, asked, opened)


def read_source(choices: Choices) -> Loaded:
    """Read the chosen table of the source. Refuses a lone table that has no column of numbers."""
    if choices.is_restored and "table" not in choices.reading and (choices.table_opened or not choices.stated.guess):
        loaded = _table_of_view(choices)
    else:
        loaded = choices.source.read(**choices.reading)
    sample = loaded.data.iloc[:: max(len(loaded.data) // _ROWS_TO_PROBE, 1)]
    has_numbers = (column.dtype == bool or pd.notna(parse_numbers(column)[0]).any() for _, column in sample.items())
    if len(loaded.tables) < 2 and not any(has_numbers):
        refuse_pivoted(loaded.data)  # which has a better message
        raise SimdashError(f"{choices.source.name} has no column of numbers, so it holds no simulation results.")
    return loaded


def _table_of_view(choices: Choices) -> Loaded:
    """An early view names no table if it was made on the file's first, which need not be the one that opens now."""
    source = replace(choices.source, asks_for_table=False)
    loaded = source.read(**choices.reading)
    if choices.table_opened not in (None, loaded.table):
        with suppress(SimdashError):
            return source.read(**choices.reading, table=choices.table_opened)
    if len(loaded.tables) < 2 or choices.table_opened == loaded.table:
        return loaded
    named = set(texts_in(choices.stated.keywords))
    for name in loaded.tables[:_MOST_TRIED]:
        if name == loaded.table:
            break
        with suppress(SimdashError):
            earlier = source.read(**choices.reading, table=name)
            if len(named & set(earlier.data.columns)) >= max(len(named & set(loaded.data.columns)), 1):
                return earlier
    return loaded


def texts_in(given: Any) -> Iterator[str]:
    """Every string in a value, or in its nested lists and the values of its dicts."""
    if isinstance(given, str):
        yield given
    elif isinstance(given, Mapping):
        yield from texts_in(list(given.values()))
    elif isinstance(given, list | tuple):
        for each in given:
            yield from texts_in(each)


def guessed_splits(choices: Choices, table: Table) -> Steps:
    """The splits that are plain, and that nothing stated stands against."""
    statements, steps = choices.statements, choices.steps
    if not (choices.may_split and statements.guess):
        return ()
    named = set(texts_in(statements.keywords))
    given_a_role = {use.column for use in statements.uses if use.role != UNUSED}

    def is_wanted(split: Split) -> bool:
        if split.column in named or any(is_same_target(split, step) for step in steps):
            return False
        # A formula or a join may count on the whole labels, which a split in place would take away.
        return not steps if split.column in split.names else split.column not in given_a_role

    found = choices.record.splits if choices.record and choices.record.splits else plain_splits(table)
    return tuple(split for split in found if isinstance(split, Split) and is_wanted(split))


def prepare_table(choices: Choices, loaded: Loaded, splits: Steps) -> Prepared:
    """The chosen steps, after the guessed `splits` if those can be made."""

    def other_table(name: str) -> Loaded:
        return choices.source.read(**choices.reading | {"table": name})

    if not splits:
        return run_steps(loaded, choices.all_steps, other_table)
    try:
        prepared = run_steps(loaded, ordered([*splits, *choices.all_steps]), other_table)
    except SimdashError:
        with suppress(SimdashError):  # a sample may not have shown every label
            return run_steps(loaded, choices.all_steps, other_table)
        raise  # without the splits, a sound step that counts on them would take the blame
    reports = [
        replace(report, warnings=(report.sentence,)) if step in splits else report
        for step, report in zip(prepared.steps, prepared.reports, strict=True)
    ]
    return replace(prepared, reports=tuple(reports), guessed=splits)
