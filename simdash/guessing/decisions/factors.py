"""Which columns are design factors, in a table with a row for each replicate."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from simdash import column_names as names
from simdash.guessing import column_kinds as kinds
from simdash.guessing.column_kinds import Grade
from simdash.guessing.decisions import label_columns, replicate
from simdash.guessing.decisions.flags import flag_answers
from simdash.guessing.draft import Answer, Draft, Weight
from simdash.guessing.profile import splits
from simdash.guessing.profile.table import FEW_LEVELS, MANY_LEVELS, Keys, Table, remembered, without
from simdash.reading.runs.manifest import ERROR, REPLICATE, SECONDS, WARNING
from simdash.reading.runs.together import SEE_CHANGES
from simdash.roles import UNUSED
from simdash.roles.reading import Use

EXPLAINS_RESULTS = "The results differ between its levels by more than chance."
#: More columns of few levels than these, all in no order, are flags or counts by the dozen, and so results.
_MOST_DOUBTFUL = 5
#: A measurement that comes fewer times than this in a cell is balanced only because its rows are there twice.
_ROWS_PER_MEASUREMENT = 4
#: Numbers in file names above this are seeds or job numbers.
_LARGEST_SETTING = 1e5


def decide(draft: Draft) -> None:
    """The whole design: the labels, the factors that the values prove, the replicate, and the doubtful factors."""
    table, of_run = draft.table, factors_of_run(draft.table)
    not_labels = without(of_run or (), "method", "estimator", "estimand")
    label_columns.decide(draft, without(draft.free, *not_labels))
    if not draft.stated.is_open("by"):
        replicate.decide(draft)
    else:
        draft.give_role("by", [name for name in draft.free if _is_part_of_label(table, name)])
        draft.give_role("by", [name for name in draft.free if name in (of_run or ()) and table.levels(name) > 1])
        if of_run is None or not table.is_unique((*draft.keys, REPLICATE)):
            # A numbering of the replicates is balanced too, so it is a factor only if another column numbers them.
            _add_designed(draft, [name for name in _candidates(draft) if not kinds.is_unnamed_counter(table, name)])
            replicate.decide(draft)
            _add_designed(draft, _candidates(draft))
        replicate.decide(draft)
        _add_doubtful(draft)
        _ask_about_counters(draft)
        returned = without(draft.named("by"), *of_run or (), *draft.stated.reading.columns("by"))
        if of_run is not None and len(returned) == 1 and not draft.named("method") and draft.stated.is_open("method"):
            draft.take_back([Use(returned[0], "by")])
            draft.give_role("method", returned, "Each trial returned a row for each of its levels.")
    replicate.remark(draft)
    label_columns.decide_among_methods(draft)
    label_columns.decide_by_levels(draft)


@remembered
def factors_of_run(table: Table) -> Keys | None:
    """In a table from `simulate` they come before `replicate`, whatever their names suggest."""
    columns, last = table.columns, [ERROR, WARNING, SECONDS]
    if REPLICATE not in table or columns[-len(last) :] != last or not table.is_whole(REPLICATE):
        return None
    factors = columns[: columns.index(REPLICATE)]
    # Another program's table can end in the same columns, with results or batches in front.
    is_other = any(names.is_plain_result(name) or "file" in names.words(name) for name in factors)
    return None if is_other else tuple(factors)


def _candidates(draft: Draft) -> Keys:
    of_run = factors_of_run(draft.table)
    return draft.free if of_run is None else without(draft.free, *of_run, ERROR, WARNING, SECONDS)


def _is_part_of_label(table: Table, name: Hashable) -> bool:
    """What was split from a label is a factor, unless it numbers jobs or replicates."""
    if name not in table.parts or table.levels(name) == 1:
        return False
    is_long_count = table.levels(name) > FEW_LEVELS and kinds.is_unnamed_counter(table, name)
    return not (kinds.is_batch(table, name) or kinds.is_named_id(table, name) or is_long_count)


def _add_designed(draft: Draft, free: Sequence[Hashable]) -> None:
    """The columns whose levels are balanced or in order within the cells."""
    table, keys = draft.table, draft.keys
    candidates = [name for name in free if splits.can_split(table, name, ()) and kinds.may_be_factor(table, name)]
    candidates.sort(key=lambda name: (*_is_derived(table, name), table.levels(name)))
    found: Keys = ()
    # Each factor found can bring out the pattern of one that was passed over, so start again after each.
    while added := next(([name] for name in candidates if _is_designed(table, name, (*keys, *found))), None):
        found += tuple(added)
    for name in found:
        if any(_is_derived(table, name)) and table.is_determined(name, (*keys, *without(found, name))):
            found = without(found, name)
    draft.give_role("by", found)


def _is_derived(table: Table, name: Hashable) -> tuple[bool, bool, bool]:
    """The signs that other factors decide this one, the strongest first: unround values, its name, uneven values."""
    grade = kinds.grade_of(table, name)
    is_unround = grade > Grade.GRID and table.is_numeric(name) and not table.is_round(name, kinds.TYPED_DIGITS)
    return is_unround, replicate.follows_from_others(name), grade > Grade.GRID


def _is_designed(table: Table, name: Hashable, keys: Keys) -> bool:
    grade = kinds.grade_of(table, name)
    if name in keys or (grade >= Grade.LOOSE and _follows_the_replicate(table, name, keys)):
        return False
    is_measured = grade == Grade.RESULT and table.levels(name) > FEW_LEVELS
    # A job's own result comes in blocks as a factor does.
    if is_measured and kinds.batches_that_decide(table, name):
        return False
    if is_measured and table.rows_per_cell((*keys, name)) < _ROWS_PER_MEASUREMENT:
        return False
    split = splits.split_of(table, name, keys)
    is_designed = split.is_designed or (split.may_be_luck and kinds.reads_like_settings(table, name))
    return is_designed and replicate.is_within_limit(table, (*keys, name))


def _follows_the_replicate(table: Table, name: Hashable, keys: Keys) -> bool:
    """A result that is repeated over some factor's levels is orderly, but a replicate's number still decides it."""
    numbers = [each for each in table.columns if names.is_surely_replicate(each) and table.levels(each) > 1]
    restarting = [each for each in numbers if not all(table.is_determined(key, (each,)) for key in keys)]
    return table.levels(name) > 2 and any(table.is_determined(name, (*keys, each)) for each in restarting)


def _add_doubtful(draft: Draft) -> None:
    """The columns that no pattern proves to be factors, but that it would be rash to pool."""
    table, outcome = draft.table, draft.outcome
    columns = kinds.by_grade(table, [*_candidates(draft), *draft.named("replicate")], Grade.LOOSE)
    columns = [name for name in columns if name not in draft.stated.reading.columns("replicate")]
    # A job's own setting makes the same cells as its number, and a better label.
    columns.sort(key=lambda name: not kinds.stands_for_batch(table, name))
    keys, numbers = draft.keys, draft.named("replicate")
    # Twice, since one factor can hide the effect of another until it is added.
    for name in columns * 2:
        if not splits.can_split(table, name, keys) or (name in numbers and table.levels(name) > MANY_LEVELS):
            continue
        if kinds.stands_for_batch(table, name) or kinds.is_batch(table, name) or kinds.is_coarse_id(table, name, keys):
            why = _why_batches_differ(table, name, keys, numbers, outcome)
        else:
            why = "" if name in numbers else _why_a_factor(table, name, keys, numbers, outcome)
        if why:
            is_known = _is_proved(table, name, keys, outcome)
            draft.take_back([Use(name, "replicate")])
            draft.give_role("by", [name], why)
            replicate.decide(draft)
            keys, numbers = draft.keys, draft.named("replicate")
            if not is_known:
                _ask(draft, name, why)


def _why_batches_differ(table: Table, name: Hashable, keys: Keys, numbers: Keys, outcome: Hashable) -> str:
    if splits.explains_results(table, name, keys, outcome):
        return EXPLAINS_RESULTS
    if "file" in names.words(name) and not _are_numbered_parts(table, name, keys, numbers):
        may_be_rerun = table.levels(name) == 2 and not table.is_determined(name, keys)
        return "The files are named as if each held a scenario or a method." + (
            f" {SEE_CHANGES}" if may_be_rerun else ""
        )
    return ""


def _why_a_factor(table: Table, name: Hashable, keys: Keys, numbers: Keys, outcome: Hashable) -> str:
    is_the_number = numbers and table.is_determined(name, numbers[-1:]) and table.is_determined(numbers[-1], (name,))
    if is_the_number or not kinds.may_be_factor(table, name):
        return ""
    if _is_designed(table, name, keys):
        return "It is crossed with the other factors."
    if not _could_be_either(table, name, keys) or splits.is_drawn(table, name, keys, numbers):
        return ""
    is_chosen = kinds.reads_like_settings(table, name) or names.is_scenario_number(name)
    if _count_of_doubtful(table, keys) > _MOST_DOUBTFUL and not is_chosen:
        return ""
    if splits.explains_results(table, name, keys, outcome):
        return EXPLAINS_RESULTS
    is_chosen &= not names.is_about_the_fit(name)
    return "Its levels look like settings." if is_chosen or splits.split_of(table, name, keys).may_be_luck else ""


def _is_proved(table: Table, name: Hashable, keys: Keys, outcome: Hashable) -> bool:
    """Whether the column is a factor beyond doubt: crossed, a usual one with usual values, or jobs that differ."""
    if kinds.is_batch(table, name) or kinds.stands_for_batch(table, name):
        return splits.explains_results(table, name, keys, outcome) and not kinds.is_trace(table, name)
    return _is_designed(table, name, keys) or (names.is_factor(name) and kinds.reads_like_settings(table, name))


def _could_be_either(table: Table, name: Hashable, keys: Keys) -> bool:
    """Whether the column has a few levels that could be a factor's as well as a result's."""
    if table.levels(name) > FEW_LEVELS or table.rows_per_cell((*keys, name)) < 2:
        return False
    split = splits.split_of(table, name, keys)
    if names.is_about_the_fit(name) and (table.is_numeric(name) or names.has_word(name, ("selected", "chosen"))):
        return split.is_even and splits.has_chosen_values(table, name) and table.is_round(name, kinds.TYPED_DIGITS)
    if not (table.is_numeric(name) or table.is_yes_no(name)) or not split.is_scattered:
        return True
    if kinds.reads_like_settings(table, name) or names.is_factor(name):
        return table.is_round(name, kinds.TYPED_DIGITS)
    return split.is_even or table.is_yes_no(name)


@remembered
def _count_of_doubtful(table: Table, keys: Keys) -> int:
    few = (name for name in table.columns if table.levels(name) <= FEW_LEVELS)
    return sum(splits.can_split(table, name, keys) and _could_be_either(table, name, keys) for name in few)


def _are_numbered_parts(table: Table, name: Hashable, keys: Keys, numbers: Keys) -> bool:
    """Whether the files' names differ only by running numbers, or the replicate numbers run on across them."""
    if numbers and name not in numbers and table.is_unique((*keys, *numbers)):
        return True
    labels = table.labels(name)
    if len({re.sub(r"\d+", "#", label) for label in labels}) > 1:
        return False
    if any(names.is_seed(word) or names.is_batch(word) or names.is_replicate(word) for word in names.words(labels[0])):
        return not any("=" in label for label in labels)
    found = np.array([[float(digits) for digits in re.findall(r"\d+", label)] for label in labels])
    varying = [np.unique(column) for column in found.T if np.ptp(column)]
    return all(np.median(np.diff(values) == 1) > 0 or values.min() > _LARGEST_SETTING for values in varying)


def _ask(draft: Draft, name: Hashable, why: str) -> None:
    answers = [Answer.role("A factor", "by", name)]
    if draft.table.is_yes_no(name):
        answers += flag_answers(draft, [Use(name, "extras")])
    else:
        answers.append(Answer.role("No, pool its levels", UNUSED, name))
        if draft.table.is_numeric(name):
            answers.append(Answer.role("A result, to be averaged", "extras", name))
        else:
            answers.append(Answer.role("The methods", "method", name))
    draft.ask(Weight.CELLS, [name], f"Is {name!r} a design factor?", why, answers)


def _ask_about_counters(draft: Draft) -> None:
    """A batch's number, or its average, is as balanced as a factor. Only a difference in the results tells."""
    table, keys, numbers = draft.table, draft.keys, draft.named("replicate")
    for name in without(draft.named("by"), *draft.stated.reading.columns("by", "true"), *factors_of_run(table) or ()):
        is_unround = _is_derived(table, name)[0] and not (names.is_factor(name) or splits.is_ladder(table, name))
        counts_time = table.is_counter(name) and names.is_cost(name)  # a `time` of 1, 2, 3 may number batches too
        is_bare = is_unround or counts_time or kinds.is_unnamed_counter(table, name)
        if not is_bare or names.has_word(name, names.PARAMETERS | {"true"}) or name in draft.asked_about:
            continue
        others = without(keys, name)
        if not table.is_determined(name, others) and not splits.explains_results(table, name, others, draft.outcome):
            # Whatever else describes the batches would take its place.
            twins = [n for n in draft.spare if table.is_determined(n, keys) and not table.is_determined(n, others)]
            pooled: dict[str, object] = {"columns": dict.fromkeys([name, *twins], UNUSED)}
            if numbers and not table.is_unique((*others, *numbers)):
                pooled = {"replicate": [name, *numbers]} | ({"columns": dict.fromkeys(twins, UNUSED)} if twins else {})
            draft.ask(
                Weight.CELLS,
                [name, *twins],
                f"Is {name!r} a design factor, or does it mark batches of the same scenarios?",
                "Its values do not look like settings, and the results do not differ by it.",
                [Answer.role("A factor", "by", name), Answer("Batches, to be pooled", pooled)],
            )
