"""From what was stated about a prepared table to its reading and its open questions."""

from dataclasses import replace

from simdash.common import progress
from simdash.errors import SimdashError
from simdash.guessing.deciding import decide
from simdash.guessing.draft import Answer, Doubt, Draft, Weight
from simdash.preparing import criterion_names
from simdash.preparing.from_keywords import has_patterns, stated_of
from simdash.preparing.summarised import refuse_pivoted
from simdash.roles import REPLICATES
from simdash.roles.statements import Statements
from simdash.workflow.dask_reading import DaskLoaded
from simdash.workflow.dormant_statements import fit_statements
from simdash.workflow.state import State


def with_reading_decided(state: State, earlier: list[State]) -> State:
    """`earlier` are states of the same prepared table, whose decisions stand if the statements are the same."""
    asked, gone = state.asked, list[str]()
    statements = fit_statements(asked.statements, state.loaded.data, asked.insisted, gone)
    choices = replace(state.choices, stated=fit_statements(asked.stated, state.loaded.data, asked.insisted, []))
    state = replace(state, choices=choices, gone=tuple(gone))
    same = next((other.draft for other in earlier if other.draft and other.asked.statements == asked.statements), None)
    draft = same or _decided(state, statements)
    if differing := _differing_from_record(state, draft):
        return with_reading_decided(_keeping(state, differing), [])
    return replace(state, draft=draft, reading=draft.reading, doubts=(*_about_the_table(state), *draft.doubts))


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
