"""Whether a column that only numbers things, and by which the results cluster, numbers replicates of several rows."""

from collections.abc import Hashable

from simdash import column_names as names
from simdash.guessing import column_kinds as kinds
from simdash.guessing.decisions.factors import factors_of_run
from simdash.guessing.draft import Answer, Draft, Weight, quoted
from simdash.guessing.profile import splits
from simdash.guessing.profile.table import Keys, Table, without
from simdash.preparing.wide import numbering_name
from simdash.roles import UNUSED

#: Fewer levels than these are a factor's, and would give no MCSE to speak of.
_FEWEST_REPLICATES = 8


def decide(draft: Draft) -> None:
    """No value tells such replicates from numbered scenarios, so the reading stays as it is and this is asked."""
    table, stated, number = draft.table, draft.stated.reading, draft.named("replicate")
    if stated.has("replicate") and stated.has("within"):
        return
    is_confirmed = len(number) > 1 and set(number) == set(stated.columns("replicate"))
    free = without([*draft.named("by"), *draft.spare], *stated.columns("by"), *factors_of_run(table) or ())
    others = [name for name in free if not kinds.is_batch(table, name)]
    # The number of a row within its replicate is as balanced as a factor, but makes no difference to the results.
    inner = [
        name
        for name in draft.named("by")
        if name in others and _only_numbers(table, name)
        if not splits.explains_results(table, name, without(draft.keys, name), draft.outcome)
    ]
    for name in [*(() if is_confirmed else number), *others]:
        if not _only_numbers(table, name):
            continue
        # What was drawn for each replicate, such as its true value, may have passed for a factor.
        drawn = [each for each in draft.named("by") if each in others and kinds.is_drawn_for(table, each, (name,))]
        keys = without(draft.keys, name, *drawn, *inner)
        has_several_rows = splits.can_split(table, name, keys) and table.rows_per_cell((*keys, name)) >= 2
        clusters = has_several_rows and splits.explains_results(table, name, keys, draft.outcome)
        if clusters and (within := _within(draft, name, keys, inner)):
            _ask(draft, name, within, drawn)
            return


def _only_numbers(table: Table, name: Hashable) -> bool:
    is_id = kinds.is_named_id(table, name) or kinds.is_unnamed_counter(table, name)
    says_more = names.is_scenario_number(name) or names.is_about_the_fit(name) or names.has_word(name, names.PARAMETERS)
    return is_id and not says_more and table.levels(name) >= _FEWEST_REPLICATES


def _within(draft: Draft, name: Hashable, keys: Keys, inner: list[Hashable]) -> Keys:
    """The columns that tell apart the rows of one level in a cell. A wide table can do with the row's number."""
    table = draft.table
    rest = without(draft.named("within") or draft.named("replicate"), name)
    counters = [each for each in without([*inner, *draft.spare, *rest], name) if table.is_counter(each)]
    options = [draft.named("within"), *((each,) for each in sorted(counters, key=table.levels)), rest]
    by_row = (numbering_name(table.data.columns),) if draft.reading.levels() else ()
    return next((option for option in options if option and table.is_unique((*keys, name, *option))), by_row)


def _ask(draft: Draft, name: Hashable, within: Keys, drawn: list[Hashable]) -> None:
    number, factors = draft.named("replicate"), draft.named("by")
    nested = {"replicate": name, "within": list(within) if len(within) > 1 else within[0]}
    nested |= {"by": list(without(factors, name, *within, *drawn))} if drawn else {}
    as_factor = Answer.role("It is a design factor", "by", name)
    pooled = "Nothing: each row is a replicate"
    as_rows = Answer(pooled, {"replicate": list(number)}) if name in number else Answer.role(pooled, UNUSED, name)
    answers = [as_factor, as_rows] if name in factors else [as_rows, as_factor]
    if scenarios := [each for each in within if each in factors]:
        answers = [
            Answer.role(f"It numbers replicates of one row, and {quoted(scenarios)} scenarios", "by", *scenarios)
        ]
    answers.insert(1, Answer("It numbers the replicates, and each has several rows", nested))
    draft.doubts = [doubt for doubt in draft.doubts if doubt.columns != (name,)]  # this question has their answers too
    why = "Each of its values has several rows in a cell, and their results go together."
    draft.ask(Weight.CELLS, [name, *scenarios], f"What does {name!r} number?", why, answers)
