"""Which columns name the method and the estimand."""

from collections.abc import Hashable, Sequence

import numpy as np

from simdash import column_names as names
from simdash.guessing import column_kinds as kinds
from simdash.guessing.draft import Answer, Draft, Weight, quoted
from simdash.guessing.profile import relations
from simdash.guessing.profile.table import FEW_LEVELS, Table, without
from simdash.roles import ROLES
from simdash.roles.reading import Use

#: From this correlation on, a column's levels have analysed the same data beyond doubt.
_SAME_DATA = 0.8
_SHARED = "Its levels analyse the same data."
_OF_THE_ANALYSIS = frozenset({*names.METHODS, "assumed", "fitted", "fit", "working", "prior"})
_MOST_OFFERED = 4
_VALUES = ("value", "values", "result", "val")
#: Under these names, numbers count the estimands. Under `parameter` or `coef` they are more often values.
_NUMBERED_ESTIMANDS = ("estimand", "term", "variable")


def decide(draft: Draft, free: Sequence[Hashable]) -> None:
    """Those that are named so, however many levels they have."""
    table = draft.table
    named = [name for name in free if names.is_method(name) or names.core(name) in names.ESTIMANDS]
    named = [name for name in named if _holds_labels(table, name)]
    methods = [name for name in named if names.is_method(name)]
    estimands = [name for name in without(named, *methods) if _names_estimands(table, name, named, free)]
    estimands.sort(key=lambda name: (table.levels(name) == 1, names.ESTIMANDS.index(names.core(name))))
    draft.give_role("estimand", estimands[:1] or _names_of_values(table, without(free, *methods)))
    varying: list[Hashable] = []
    for name in sorted(methods, key=table.is_numeric):
        if table.levels(name) > 1 and not any(_are_one(table, name, other) for other in varying):
            varying.append(name)
    draft.give_role("method", varying or methods[:1])


def _are_one(table: Table, code: Hashable, label: Hashable) -> bool:
    return table.is_determined(code, (label,)) and table.is_determined(label, (code,))


def _holds_labels(table: Table, name: Hashable) -> bool:
    if table.is_empty(name) or names.is_outcome(name) or kinds.is_batch(table, name):
        return False
    if table.is_numeric(name):
        are_codes = table.is_whole(name) and (table.levels(name) <= FEW_LEVELS or table.is_counter(name))
        return are_codes or kinds.grade_of(table, name) <= kinds.Grade.SETTING
    return not any(isinstance(value, list | dict | np.ndarray) for value in table.sample(name).iloc[:FEW_LEVELS])


def _names_estimands(table: Table, name: Hashable, named: Sequence[Hashable], free: Sequence[Hashable]) -> bool:
    """An `estimand` of numbers holds true values if another column names them, or the estimates centre on it."""
    if not table.is_numeric(name):
        return True
    if names.core(name) not in _NUMBERED_ESTIMANDS or not table.is_whole(name) or table.levels(name) == 1:
        return False
    if names.core(name) != "estimand":
        return table.is_counter(name)
    if any(names.result_role(other) == "true" for other in table.columns):
        return True
    if any(not table.is_numeric(other) and _are_one(table, name, other) for other in named):
        return False
    outcome = kinds.first_outcome(table, free)
    return outcome is None or not relations.is_followed(table, name, outcome, ())


def _names_of_values(table: Table, free: Sequence[Hashable]) -> list[Hashable]:
    """A `metric` beside a `value` keeps unlike numbers apart, which is what an estimand does."""
    usual = ROLES["criterion"].usual_names.split()
    if not any(names.core(name) in _VALUES for name in free):
        return []
    found = [name for name in free if names.core(name) in usual or names.is_plain_result(name)]
    return [name for name in found if not table.is_numeric(name) and table.levels(name) > 1][:1]


def decide_among_methods(draft: Draft) -> None:
    """Where several columns are named as the method: the plainest of those whose levels analyse the same data."""
    guessed = without(draft.named("method"), *draft.stated.reading.columns("method"))
    if len(draft.named("method")) < 2 or not guessed:
        return
    sharing = [name for name in guessed if _data_shared(draft, name) > relations.WEAK]
    best = min(map(_rank, sharing or draft.named("method")))
    others = [name for name in guessed if _rank(name) != best or (sharing and name not in sharing)]
    draft.take_back(Use(name, "method") for name in others)
    draft.give_role("by", others)
    for name in others:
        if not names.is_about_the_data(name) and (name in sharing or _rank(name) < best):
            _ask_if_part(draft, name, f"It is named as a method, and so is {quoted(draft.named('method'))}.")


def _rank(name: Hashable) -> int:
    """0 for the plainest names of a method, and 2 for those that speak of how the data were made."""
    if names.is_about_the_data(name):
        return 2
    return 0 if names.core(name) in ("method", "methods", "estimator") else 1


def _data_shared(draft: Draft, name: Hashable) -> float:
    replicate = draft.named("replicate")
    return relations.data_shared(draft.table, name, draft.keys, replicate, draft.outcome) if replicate else np.nan


def decide_by_levels(draft: Draft) -> None:
    """A factor's levels may show that it holds the methods, or a further part of them."""
    for name in _may_be_methods(draft) if draft.stated.is_open("method") else ():
        shares_data = _data_shared(draft, name) > _SAME_DATA
        if draft.has_methods_in_rows:
            if shares_data and name not in draft.asked_about:
                _ask_if_part(draft, name, _SHARED)
        elif (is_named := names.are_methods(draft.table.labels(name))) or shares_data:
            draft.take_back([Use(name, "by"), *draft.reading.having("method")])
            draft.give_role("method", [name], "Its levels are named as methods." if is_named else _SHARED)
            if not is_named:  # scenarios that share their random draws look the same
                answers = [Answer.role("Rival methods", "method", name), Answer.role("A factor", "by", name)]
                if not draft.named("estimand") and not any(level.estimand for level in draft.reading.levels()):
                    answers.append(Answer.role("Estimands", "estimand", name))
                draft.ask(Weight.CELLS, [name], f"Are the levels of {name!r} rival methods?", _SHARED, answers)


def _ask_if_part(draft: Draft, name: Hashable, why: str) -> None:
    answers = [
        Answer.role("A factor", "by", name),
        Answer.role("A part of the method", "method", *draft.named("method"), name),
    ]
    draft.ask(Weight.CELLS, [name], f"Is {name!r} a factor, or a part of the method?", why, answers)


def decide_unnamed_methods(draft: Draft) -> None:
    """A study with one method is rare, and no value shows whether a column of labels holds its methods."""
    has_wide_methods = any(level.method for level in draft.reading.levels())
    if draft.has_methods_in_rows or has_wide_methods or not draft.stated.is_open("method"):
        return
    columns = [name for name in _may_be_methods(draft) if name not in draft.asked_about]
    columns = sorted(columns, key=lambda name: _unlike_methods(draft.table.labels(name)))[:_MOST_OFFERED]
    if not columns:
        return
    answers = [Answer.role("No, there is one method", "by", *columns)]
    answers += [Answer.role(f"{name!r} holds methods", "method", name) for name in columns]
    if not draft.named("estimand") and not draft.reading.levels():
        answers += [Answer.role(f"{name!r} holds estimands", "estimand", name) for name in columns]
    asked = f"Does {quoted(columns, last='or')} hold rival methods?"
    draft.ask(Weight.CELLS, columns, asked, "No column is named as the method.", answers)


def _unlike_methods(labels: Sequence[str]) -> tuple[bool, bool]:
    """Labels with a well-known method among them sort first, and those such as "50%" last."""
    return not any(map(names.names_a_method, labels)), not any(map(str.isalpha, "".join(labels)))


def _may_be_methods(draft: Draft) -> list[Hashable]:
    """The guessed factors of labels whose names do not say what they are."""
    table = draft.table
    return [
        name
        for name in without(draft.named("by"), *draft.stated.reading.columns("by"))
        if not (table.is_numeric(name) or table.is_yes_no(name))
        if not (names.is_batch(name) or names.is_about_the_data(name))
        if not names.is_factor(name) or names.has_word(name, _OF_THE_ANALYSIS)
    ]
