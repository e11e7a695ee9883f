"""Which columns identify a replicate, and which factors those numbers need in order to be unique."""

from collections.abc import Hashable, Sequence

import numpy as np

from simdash import column_names as names
from simdash import limits
from simdash.common.codes import count
from simdash.guessing import column_kinds as kinds
from simdash.guessing.column_kinds import Grade
from simdash.guessing.draft import Draft, quoted
from simdash.guessing.profile import splits
from simdash.guessing.profile.table import MANY_LEVELS, Keys, Table, without
from simdash.preparing import criterion_names
from simdash.preparing.wide import numbering_name

#: An unnamed count must run this far to number replicates.
_FEWEST_REPLICATES = 5
_MOST_LEVELS = 2 * MANY_LEVELS


def decide(draft: Draft) -> None:
    """Choose anew for the factors as they now are."""
    table = draft.table
    draft.take_back(draft.reading.having("replicate"))
    left = [name for name in draft.free if table.levels(name) > 1]
    stated = draft.named("replicate")
    ids, counters = _numberings(table, left)
    if stated and table.is_unique((*_row_keys(draft), *stated)):
        return
    if draft.stated.is_open("by"):
        # A factor that some numbers need counts, even if others run on through the table and so need none.
        finest = sorted((n for n in counters if kinds.is_unnamed_counter(table, n)), key=table.levels, reverse=True)
        unnamed = [name for name in finest[:1] if table.levels(name) >= _FEWEST_REPLICATES]
        for number in [stated] if stated else [(name,) for name in ids or unnamed]:
            if (stated or draft.stated.is_open("replicate")) and _add_needed(draft, left, number):
                draft.give_role("replicate", number)
                return
    draft.give_role("replicate", _best_numbering(draft, left, stated))


def _row_keys(draft: Draft) -> Keys:
    """The columns that, with the replicate's identity, tell all rows apart."""
    return (*draft.keys, *draft.named("within"))


def _numberings(table: Table, columns: Sequence[Hashable]) -> tuple[list[Hashable], list[Hashable]]:
    """The columns that are named as replicate numbers or seeds, and the others that count 1, 2, 3."""
    ids = [name for name in columns if kinds.is_named_id(table, name)]
    counters = [name for name in without(columns, *ids) if table.is_counter(name) and not names.is_cost(name)]
    ids, counters = ([name for name in group if not table.data[name].hasnans] for group in (ids, counters))
    # A number that starts again in each scenario pairs the methods in more ways than one that runs on.
    return sorted(ids, key=lambda name: (names.is_seed(name), table.levels(name))), counters


def _best_numbering(draft: Draft, left: Sequence[Hashable], stated: Keys) -> Keys:
    """The first columns that, with those stated, tell a cell's rows apart and are shared by its rival methods."""
    table, keys = draft.table, _row_keys(draft)
    ids, counters = _numberings(table, left)
    if table.is_unique(keys):
        return tuple(ids[:1]) if ids and _is_shared(draft, (ids[0],)) else ()
    named = [name for name in ids if not names.is_seed(name)]
    batches = [name for name in left if kinds.is_batch(table, name)]
    options: list[Keys] = [(name,) for name in ids]
    options += [(part, name) for name in reversed(named) for part in batches + ids if part != name]
    options += [(name,) for name in sorted(counters, key=table.levels, reverse=True) + batches]
    options += [(part, name) for name in counters for part in batches if part != name]
    unshared: Keys = ()
    for option in options:
        if table.is_unique((*keys, *stated, *option)):
            if _is_shared(draft, (*stated, *option)):
                return option
            if not unshared and option[0] in batches and len(option) > 1:
                unshared = option
    return unshared


def _is_shared(draft: Draft, number: Keys) -> bool:
    """Whether methods have replicates in common. A row number is unique too, and pairs nothing."""
    methods = draft.named("method")
    scenario = without(draft.keys, *methods)
    if all(draft.table.is_determined(name, scenario) for name in methods):
        return True
    return not draft.table.is_unique((*scenario, *number))


def _add_needed(draft: Draft, left: Sequence[Hashable], number: Keys) -> bool:
    """Few rows, or shuffled and unequal cells, hide a factor's pattern. The replicate numbers still need it."""
    table, keys = draft.table, _row_keys(draft)
    if table.is_unique((*keys, *number)):
        return False
    spare = [name for name in without(left, *number) if table.levels(name) <= _MOST_LEVELS]
    spare = [name for name in spare if splits.can_split(table, name, ()) and kinds.may_be_factor(table, name)]
    needed: Keys = ()
    # Enough results together tell any rows apart, so columns that could be results are left to be asked about.
    for name in sorted(kinds.by_grade(table, spare, Grade.NUMBERING), key=follows_from_others):
        if not table.is_determined(name, (*keys, *needed, *number)):
            needed += (name,)
        if table.is_unique((*keys, *needed, *number)):
            break
    else:
        return False
    for name in reversed(needed):
        if table.is_unique((*keys, *without(needed, name), *number)):
            needed = without(needed, name)
    if not is_within_limit(table, (*keys, *needed)):
        return False
    draft.give_role("by", needed, f"Without it, {quoted(number)} would repeat within a cell.")
    return True


def follows_from_others(name: Hashable) -> bool:
    """Whether the name is that of a column which the factors usually decide."""
    if names.is_scenario_number(name) or names.result_role(name) in ("df", "true") or names.is_cost(name):
        return True
    return name in ("parameter", "r", "estimand", names.ROW_NAME) or criterion_names.is_telling(name)


def is_within_limit(table: Table, keys: Keys) -> bool:
    """Whether these columns make no more cells than a study can have."""
    most = min(len(table.data), float(np.prod([float(table.levels(key)) for key in keys])))
    return most <= limits.CELLS.value or count(table.all_cells(keys)) <= limits.CELLS.value


def number_wide_rows(draft: Draft) -> None:
    """The methods in one row of a wide table have analysed the same data, so the row pairs them."""
    has_methods = any(level.method is not None for level in draft.reading.levels())
    if has_methods and not draft.reading.has("replicate", "method"):
        draft.give_role("replicate", [numbering_name(draft.table.data.columns)])


def remark(draft: Draft) -> None:
    """Say where the numbers pair no methods, or repeat."""
    table, keys, number = draft.table, draft.keys, draft.named("replicate")
    if draft.stated.reading.has("replicate") or not draft.stated.is_open("replicate"):
        return
    if number and not _is_shared(draft, number):
        draft.notes.append(
            f"Replicate numbers start again with each {number[0]!r}, and no two methods share one, so the methods "
            "cannot be paired."
        )
    named = [name for name in _numberings(table, draft.free)[0] if not names.is_seed(name)]
    repeating = [name for name in named if not table.is_determined(name, keys) and not table.is_unique((*keys, name))]
    if repeating and not number:
        draft.notes.append(
            f"{quoted(repeating)} repeats within a cell, so it is not taken as the replicate. A factor may be "
            "missing, or rows may be there twice."
        )
