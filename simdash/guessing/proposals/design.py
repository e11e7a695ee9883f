"""Which columns could name the method and the estimand, be design factors, and identify a replicate."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from simdash import column_names as names
from simdash import limits
from simdash.common.codes import count
from simdash.common.wording import listed
from simdash.guessing import row_splits
from simdash.guessing.column_facts import Keys, Table, without
from simdash.guessing.column_relations import is_followed
from simdash.guessing.evidence.design import data_shared, factor_objection, pooling_objection
from simdash.guessing.evidence.objection import MARGIN
from simdash.guessing.reading import Reading
from simdash.guessing.row_splits import Grade, counts_up, is_batch, is_named_id, may_be_factor, split_of
from simdash.preparing import criterion_names
from simdash.reading.runs.manifest import ERROR, REPLICATE, SECONDS, WARNING
from simdash.roles import DESIGN_ROLES, ROLES

_MOST_LABELS = 500
_MOST_DOUBTFUL = 2


@dataclass(frozen=True)
class Design:
    """A proposal for the columns that tell rows apart: estimand, method, factors and replicate."""

    estimand: Keys = ()
    method: Keys = ()
    by: Keys = ()
    replicate: Keys = ()
    notes: tuple[str, ...] = ()

    @property
    def keys(self) -> Keys:
        """The columns that define a cell, which are all but those of the replicate."""
        return (*self.estimand, *self.method, *self.by)

    def roles(self, table: Table) -> dict[str, Any]:
        """The design as keywords of `summarize`, with the factors in the order of the table."""
        roles: dict[str, Any] = {}
        for role in ("method", "estimand", "replicate"):
            if columns := getattr(self, role):
                roles[role] = columns[0] if len(columns) == 1 else list(columns)
        in_order = sorted(self.by, key=lambda name: table.place.get(name, len(table.place)))
        return roles | ({"by": in_order} if in_order else {})


def replicate_designs(table: Table, free: Sequence[Hashable], stated: Reading) -> list[Design]:
    """The designs under which the rows could be replicates. `free` are the columns without a stated role."""
    run_factors = factors_of_run(table)
    labels = [name for name in free if name not in (run_factors or ()) or name in ("method", "estimator", "estimand")]
    design = labelled_design(table, labels, stated)
    free = without(free, *design.keys)
    outcome = first_outcome(table, without(free, *run_factors or ()))
    if "by" in stated.roles:
        design = _with_replicate(table, free, design, stated)
        return with_each_method(table, design, stated)
    design = replace(design, by=(*design.by, *(name for name in free if _is_part_of_design(table, name))))
    free = without(free, *design.by)
    if run_factors is not None:
        by = tuple(name for name in run_factors if name in free and table.levels(name) > 1)
        design = replace(design, by=(*design.by, *by))
        free = without(free, *run_factors, ERROR, WARNING, SECONDS)
    if run_factors is None or not table.is_unique((*design.keys, REPLICATE)):
        # A numbering of the replicates is balanced too, so it is a factor only if another column numbers them.
        design = _with_factors(table, [name for name in free if not _is_unnamed_counter(table, name)], design)
        numbered = _with_replicate(table, free, design, stated)
        design = _with_factors(table, without(free, *numbered.replicate), replace(design, by=numbered.by))
    design = _with_replicate(table, free, design, stated)
    returned = without(design.by, *run_factors or ())
    if run_factors is not None and not design.method and len(returned) == 1 and "method" not in stated.roles:
        design = replace(design, method=returned, by=without(design.by, *returned))
    designs = _with_doubtful_factors(table, free, design, stated, outcome)
    return [each for design in designs for each in with_each_method(table, design, stated)]


def _is_part_of_design(table: Table, name: Hashable) -> bool:
    """What was split from a label is a factor, unless it numbers jobs or replicates."""
    if name not in table.parts or table.levels(name) == 1 or is_batch(table, name) or is_named_id(table, name):
        return False
    return table.levels(name) <= 20 or not _is_unnamed_counter(table, name)


def factors_of_run(table: Table) -> Keys | None:
    """In a table from `simulate` they come before `replicate`, whatever their names suggest."""
    columns = table.columns
    if REPLICATE not in table or columns[-3:] != [ERROR, WARNING, SECONDS] or not table.is_whole(REPLICATE):
        return None
    factors = columns[: columns.index(REPLICATE)]
    # Another program's table can end in the same columns, with results or batches in front.
    is_other = any(names.is_plain_result(name) or "file" in names.words(name) for name in factors)
    return None if is_other else tuple(factors)


def first_outcome(table: Table, columns: Sequence[Hashable]) -> Hashable:
    """A column of results, by which to see whether groups of rows differ."""
    measured = [
        name
        for name in columns
        if table.is_numeric(name) and not table.is_whole(name) and row_splits.grade_of(table, name) >= Grade.LOOSE
    ]
    measured = [name for name in measured if table.levels(name) > 1 and not row_splits.stands_for_batch(table, name)]
    return min(measured, key=lambda name: (names.result_role(name) != "estimate", names.is_cost(name)), default=None)


def labelled_design(table: Table, free: Sequence[Hashable], stated: Reading) -> Design:
    """What is stated, and the columns that are named as methods and estimands."""
    design = Design(**{role: stated.named(table, role) for role in DESIGN_ROLES})  # type: ignore[arg-type]
    labels = [name for name in free if names.is_method(name) or names.core(name) in names.ESTIMANDS]
    labels = [name for name in labels if _holds_labels(table, name)]
    methods = [name for name in labels if names.is_method(name)]
    estimands = [name for name in labels if name not in methods and _names_estimands(table, name, free)]
    if "estimand" not in stated.roles:
        estimands.sort(key=lambda name: (table.levels(name) == 1, names.ESTIMANDS.index(names.core(name))))
        design = replace(design, estimand=tuple(estimands[:1] or _names_of_values(table, without(free, *methods))))
    if "method" not in stated.roles:
        varying: list[Hashable] = []
        for name in sorted(methods, key=table.is_numeric):
            # A code and its label are one column.
            is_copy = any(table.is_determined(name, (n,)) and table.is_determined(n, (name,)) for n in varying)
            if table.levels(name) > 1 and not is_copy:
                varying.append(name)
        varying.sort(key=table.place.__getitem__)
        design = replace(design, method=tuple(varying or methods[:1]))
    return design


def _holds_labels(table: Table, name: Hashable) -> bool:
    if table.levels(name) > _MOST_LABELS or table.is_empty(name) or names.is_outcome(name):
        return False
    if table.is_numeric(name):
        return (table.is_whole(name) and table.levels(name) <= 50) or row_splits.grade_of(table, name) <= Grade.SETTING
    return not any(isinstance(value, list | dict | np.ndarray) for value in table.sample(name).iloc[:20])


def _names_estimands(table: Table, name: Hashable, free: Sequence[Hashable]) -> bool:
    """A `parameter` that holds numbers is a value, and so is an `estimand` on which the estimates centre."""
    if not table.is_numeric(name):
        return True
    if names.core(name) != "estimand" or not table.is_whole(name) or table.levels(name) == 1:
        return False
    outcome = first_outcome(table, free)
    has_other_truth = any(names.result_role(other) == "true" for other in table.columns)
    return has_other_truth or outcome is None or not is_followed(table, name, outcome, ())


def _names_of_values(table: Table, free: Sequence[Hashable]) -> list[Hashable]:
    """A `metric` beside a `value` keeps unlike numbers apart, which is what an estimand does."""
    usual = ROLES["criterion"].usual_names.split()
    found = [
        name
        for name in free
        if (names.core(name) in usual or names.is_plain_result(name)) and not table.is_numeric(name)
    ]
    has_values = any(names.core(name) in ("value", "values", "result", "val") for name in free)
    return [name for name in found if has_values and 1 < table.levels(name) <= _MOST_LABELS][:1]


def with_each_method(table: Table, design: Design, stated: Reading) -> list[Design]:
    """Where several columns are named as the method, each in turn and all together. Where none is, its levels may."""
    if "method" in stated.roles:
        return [design]
    if len(design.method) > 1:
        alone = [replace(design, method=(n,), by=(*design.by, *without(design.method, n))) for n in design.method[:3]]
        return [*alone, design]
    if design.method and table.levels(design.method[0]) > 1:
        return [design]
    for name in without(design.by, *stated.named(table, "by")):
        if (
            name not in table
            or table.is_numeric(name)
            or table.is_yes_no(name)
            or names.is_batch(name)
            or names.is_about_the_data(name)
        ):
            continue
        labels = table.labels(name)
        is_named = 2 * sum(map(names.names_a_method, labels)) >= len(labels)
        outcome = first_outcome(table, without(table.columns, *design.keys)) if design.replicate else None
        if not names.is_factor(name) and (
            is_named or data_shared(table, name, design.keys, design.replicate, outcome) > 0.8
        ):
            return [replace(design, method=(name,), by=without(design.by, name))]
    return [design]


def _follows_from_others(name: Hashable) -> bool:
    """Whether the column is of a kind that the factors usually decide."""
    if names.is_scenario_number(name) or names.result_role(name) in ("df", "true") or names.is_cost(name):
        return True
    return name in ("parameter", "r", "estimand", names.ROW_NAME) or criterion_names.is_telling(name)


def _is_unnamed_counter(table: Table, name: Hashable) -> bool:
    is_named = names.is_factor(name) or names.is_cost(name) or is_named_id(table, name)
    return table.is_counter(name) and not is_named


def _with_factors(table: Table, free: Sequence[Hashable], design: Design) -> Design:
    candidates = [name for name in free if 1 < table.levels(name) <= len(table.rows) / 2 and may_be_factor(table, name)]
    candidates.sort(
        key=lambda n: (_follows_from_others(n), row_splits.grade_of(table, n) > Grade.GRID, table.levels(n))
    )
    given = design.by
    # Each factor found can bring out the pattern of one that was passed over, so start again after each.
    while True:
        for name in candidates:
            if _splits_by_design(table, name, design.keys):
                design = replace(design, by=(*design.by, name))
                break
        else:
            break
    for found in without(design.by, *given):
        others = without(design.keys, found)
        is_derived = _follows_from_others(found) or row_splits.grade_of(table, found) > Grade.GRID
        if is_derived and table.is_determined(found, others):
            design = replace(design, by=without(design.by, found))
    return design


def _splits_by_design(table: Table, name: Hashable, keys: Keys) -> bool:
    if name in keys:
        return False
    if row_splits.grade_of(table, name) >= Grade.LOOSE and _follows_the_replicate(table, name, keys):
        return False
    is_measured = row_splits.grade_of(table, name) == Grade.RESULT and table.levels(name) > 20
    # A job's own result comes in blocks as a factor does, and rows that are there twice are perfectly balanced too.
    if is_measured and (row_splits.batches_that_decide(table, name) or table.rows_per_cell((*keys, name)) < 4):
        return False
    split = split_of(table, name, keys)
    is_designed = split.is_designed or (split.may_be_luck and row_splits.reads_like_settings(table, name))
    return is_designed and _fits(table, (*keys, name))


def _follows_the_replicate(table: Table, name: Hashable, keys: Keys) -> bool:
    """A result that is repeated over some factor's levels is orderly, but a replicate's number still decides it."""
    numbers = [each for each in table.columns if names.is_surely_replicate(each) and table.levels(each) > 1]
    return any(
        table.is_determined(name, (*keys, number))
        and not all(table.is_determined(key, (number,)) for key in keys)
        and table.levels(name) > 2
        for number in numbers
    )


def _fits(table: Table, keys: Keys) -> bool:
    most = min(len(table.data), float(np.prod([float(table.levels(key)) for key in keys])))
    return most <= limits.CELLS.value or count(table.all_cells(keys)) <= limits.CELLS.value


def _with_replicate(table: Table, free: Sequence[Hashable], design: Design, stated: Reading) -> Design:
    """With the columns that identify a replicate, and any factor that they need to be unique."""
    left = [name for name in free if name not in design.keys and table.levels(name) > 1]
    may_add = "by" not in stated.roles
    if "replicate" in stated.roles:
        if may_add and design.replicate and not table.is_unique((*design.keys, *design.replicate)):
            return _with_needed(table, left, design, design.replicate) or design
        return design
    ids = [name for name in left if is_named_id(table, name)]
    unnamed = [name for name in left if name not in ids and table.is_counter(name) and not names.is_cost(name)]
    ids, unnamed = ([name for name in group if not table.data[name].hasnans] for group in (ids, unnamed))
    # A number that starts again in each scenario pairs the methods in more ways than one that runs on.
    ids.sort(key=lambda name: (names.is_seed(name), table.levels(name)))
    named = [name for name in ids if not names.is_seed(name)]
    batches = [name for name in left if is_batch(table, name)]

    options: list[Keys] = [(name,) for name in ids]
    options += [(part, name) for name in reversed(named) for part in batches + ids if part != name]
    options += [(name,) for name in sorted(unnamed, key=table.levels, reverse=True) + batches]
    options += [(part, name) for name in unnamed for part in batches if part != name]
    # A factor that some numbers need counts, even if others run on through the table and so need none.
    finest = sorted((name for name in unnamed if _is_unnamed_counter(table, name)), key=table.levels, reverse=True)
    if may_add:
        for name in ids or [name for name in finest[:1] if table.levels(name) >= 5]:
            if grown := _with_needed(table, left, design, (name,)):
                return grown
    apart = None
    for option in options:
        if table.is_unique((*design.keys, *option)) and not table.is_unique(design.keys):
            if _is_shared(table, design, option):
                return replace(design, replicate=option)
            if apart is None and option[0] in batches and len(option) > 1:
                apart = option
    if apart:
        note = f"Replicate numbers start again with each {apart[0]!r}, and no two methods share one"
        return replace(design, replicate=apart, notes=(f"{note}, so the methods cannot be paired.",))
    if table.is_unique(design.keys):
        return replace(design, replicate=tuple(ids[:1]) if ids and _is_shared(table, design, (ids[0],)) else ())
    varying = [name for name in named if not table.is_determined(name, design.keys)]
    if repeating := [name for name in varying if not table.is_unique((*design.keys, name))]:
        note = f"{listed(map(repr, repeating))} repeats within a cell, so it is not taken as the replicate"
        return replace(design, notes=(f"{note}. A factor may be missing, or rows may be there twice.",))
    return design


def _with_needed(table: Table, left: Sequence[Hashable], design: Design, replicate: Keys) -> Design | None:
    """Few rows, or shuffled and unequal cells, hide a factor's pattern. The replicate numbers still need it."""
    if table.is_unique((*design.keys, *replicate)):
        return None
    spare = [name for name in without(left, *replicate) if table.levels(name) <= 100 and may_be_factor(table, name)]
    spare = [name for name in spare if table.levels(name) <= len(table.rows) / 2]
    needed: Keys = ()
    for name in sorted(row_splits.by_grade(table, spare, Grade.LOOSE), key=_follows_from_others):
        if not table.is_determined(name, (*design.keys, *needed, *replicate)):
            needed += (name,)
        if table.is_unique((*design.keys, *needed, *replicate)):
            break
    else:
        return None
    for name in reversed(needed):
        if table.is_unique((*design.keys, *without(needed, name), *replicate)):
            needed = without(needed, name)
    keys = (*design.keys, *needed)
    # Enough results together tell any rows apart, but then leave hardly a replicate in each cell.
    is_plausible = (
        all(row_splits.grade_of(table, name) < Grade.LOOSE for name in needed) or table.rows_per_cell(keys) >= 5
    )
    if not is_plausible or not _fits(table, keys):
        return None
    return replace(design, by=(*design.by, *needed), replicate=replicate, notes=())


def _is_shared(table: Table, design: Design, replicate: Keys) -> bool:
    """Whether methods have replicates in common. A row number is unique too, and pairs nothing."""
    scenario = without(design.keys, *design.method)
    if all(table.is_determined(name, scenario) for name in design.method):
        return True
    return not table.is_unique((*scenario, *replicate))


def _with_doubtful_factors(
    table: Table, free: Sequence[Hashable], design: Design, stated: Reading, outcome: Hashable
) -> list[Design]:
    """Add the columns that the evidence makes factors, and give both designs for those that it leaves open."""

    def adding(design: Design, added: Sequence[Hashable]) -> Design:
        grown = replace(design, by=(*design.by, *added), replicate=stated.named(table, "replicate"), notes=())
        return _with_replicate(table, free, grown, stated) if added else design

    doubtful: list[Hashable] = []
    # A job's own setting makes the same cells as its number, and a better label.
    graded = row_splits.by_grade(table, free, Grade.LOOSE)
    graded.sort(key=lambda name: not row_splits.stands_for_batch(table, name))
    # Twice, since one factor can hide the effect of another until it is added.
    for name in graded * 2:
        if name in (*design.keys, *doubtful) or (
            name in design.replicate and counts_up(table, name) and table.levels(name) > 50
        ):
            continue
        pooled = pooling_objection(table, name, design.keys, design.replicate, outcome)
        if pooled is None:
            continue
        taken = factor_objection(table, name, design.keys, design.replicate)
        lead = pooled.weight - (taken.weight if taken else 0)
        if lead >= MARGIN:
            design = adding(design, [name])
        elif lead > -MARGIN:
            doubtful.append(name)
    # Beyond the first few, they go in or out together.
    groups = [[name] for name in doubtful[: _MOST_DOUBTFUL - 1]] + [doubtful[_MOST_DOUBTFUL - 1 :]]
    choices = product(*([[], group] for group in groups if group))
    return [adding(design, [name for group in chosen for name in group]) for chosen in choices]
