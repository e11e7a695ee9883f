"""From what was stated about a prepared table to its reading and its open questions."""

from dataclasses import replace
from typing import Any

import pandas as pd

from simdash.common import progress
from simdash.common.levels import as_tuple
from simdash.errors import SimdashError
from simdash.guessing.deciding import decide
from simdash.guessing.draft import Answer, Doubt, Draft, Weight
from simdash.preparing import criterion_names
from simdash.preparing.from_keywords import has_patterns, stated_of, with_patterns_apart
from simdash.preparing.summarised import refuse_pivoted
from simdash.preparing.to_keywords import plan_of, wide_patterns
from simdash.preparing.wide import extra_name
from simdash.roles import FLAG_ROLES, REPLICATES
from simdash.roles.reading import Reading
from simdash.roles.statements import Statements
from simdash.workflow.dask_reading import DaskLoaded
from simdash.workflow.dormant_statements import fit_statements, naming_other_columns
from simdash.workflow.state import State


def with_reading_decided(state: State, earlier: list[State]) -> State:
    """`earlier` are states of the same prepared table, whose decisions stand if the statements are the same."""
    state = _with_implied_reshaping(state)
    asked, gone = state.asked, list[str]()
    statements = fit_statements(asked.statements, state.loaded.data, asked.insisted, gone)
    choices = replace(state.choices, stated=fit_statements(asked.stated, state.loaded.data, asked.insisted, []))
    state = replace(state, choices=choices, gone=tuple(gone))
    same = next((other.draft for other in earlier if other.draft and other.asked.statements == asked.statements), None)
    draft = same or _decided(state, statements)
    if differing := _differing_from_record(state, draft):
        return with_reading_decided(_keeping(state, differing), [])
    return replace(state, draft=draft, reading=draft.reading, doubts=(*_about_the_table(state), *draft.doubts))


def _with_implied_reshaping(state: State) -> State:
    """A caller who names a column that the guessed reshaping makes, as in `method="method"`, means that reshaping."""
    statements, data = state.asked.statements, state.loaded.data
    if not statements.guess or isinstance(state.loaded, DaskLoaded) or has_patterns(statements.keywords):
        return state
    lacking = naming_other_columns(statements.keywords, data)
    if not lacking.keys() & state.asked.insisted:
        return state
    reading = decide(state.table, fit_statements(statements.clearing(lacking), data, (), [])).reading
    if reading.layout != "wide":
        return state
    guessed = plan_of(reading, data).roles
    if all(as_tuple(statements.keywords[role]) == as_tuple(guessed.get(role)) for role in lacking):
        stated = state.asked.stated.clearing(lacking)  # they only repeat the guess, so its questions stay open
    else:
        named = [name for names in lacking.values() for name in names]
        reshaping = _reshaping_keywords(reading, data, named)
        stated = Statements(reshaping).then(state.asked.stated)
        if "extras" in reshaping and "extras" not in statements.keywords:  # a flag's rate is still shown, as guessed
            stated = replace(stated, keywords={**stated.keywords, "extras": reshaping["extras"]})
    asked = replace(state.asked, stated=stated)
    return replace(state, asked=asked, choices=asked)


def _reshaping_keywords(reading: Reading, data: pd.DataFrame, named: list[Any]) -> dict[str, Any]:
    """The reading's patterns. A flag or a score whose columns are `conv_A` and `conv_B` can be named `conv`."""
    # Such a flag is a further result too, and has its pattern as that.
    uses = tuple(use for use in reading.uses if use.role not in FLAG_ROLES or use.name is None)
    patterns = wide_patterns(replace(reading, uses=uses), data)
    if not any(extra_name(pattern) in named for pattern in patterns.get("extras", ())):
        patterns.pop("extras", None)  # they are guessed again, with their questions
    return with_patterns_apart(patterns)


def _decided(state: State, statements: Statements) -> Draft:
    if isinstance(state.loaded, DaskLoaded):
        is_labelled = has_patterns(statements.keywords) or any(use.is_labelled for use in statements.uses)
        if is_labelled or statements.layout not in (None, "long", REPLICATES):
            raise SimdashError("Data on Dask must have one row per method and replicate.")
        statements = replace(statements, layout="long")
    if statements.guess:
        progress.report("Looking at the columns", 0, 0)
    draft = decide(state.table, statements)
    has_criteria = any(criterion_names.is_telling(use.name) for use in draft.reading.having("criteria"))
    if statements.guess and statements.layout is None and not has_criteria:
        refuse_pivoted(state.loaded.data)
    return draft


def _differing_from_record(state: State, draft: Draft) -> Statements:
    """What was known when a view was saved, and is now guessed otherwise."""
    if (record := state.asked.record) is None:
        return Statements()
    data = state.loaded.data
    try:
        recorded = stated_of(fit_statements(record.reading, data, (), []), data).reading
    except SimdashError:  # these are other data
        return Statements()
    if recorded.is_summary != draft.reading.is_summary:
        return Statements()
    unsure = {*record.assumed, *(use.column for use in draft.stated.reading.uses)}
    # What a caller states along with the view goes before its record.
    standing = Statements(uses=recorded.uses).yielding_to(state.asked.statements).uses
    known = [use for use in standing if use.column in data and use.column not in unsure]
    changed = {use.column for use in set(known) - set(draft.reading.uses)}
    return Statements(uses=tuple(use for use in known if use.column in changed))


def _keeping(state: State, recorded: Statements) -> State:
    asked = replace(state.asked, stated=state.asked.stated.then(recorded), record=None)
    return replace(state, asked=asked, choices=asked)


def _about_the_table(state: State) -> list[Doubt]:
    """Of a file's several tables, the likeliest is opened."""
    loaded = state.as_read
    if not loaded.rivals or "table" in state.asked.reading or not state.asked.stated.guess:
        return []
    answers = [
        Answer(f"{name!r}, with {loaded.shapes[name]}" if name in loaded.shapes else repr(name), {"table": name})
        for name in (str(loaded.table), *loaded.rivals)
    ]
    return [
        Doubt(Weight.TABLE, (), "Which table holds the results?", "The file has several that could.", tuple(answers))
    ]
