"""Whether a column that varies may be left out or pooled. The name never settles that alone."""

from collections.abc import Hashable, Sequence

import numpy as np

from simdash import column_names as names
from simdash.guessing import column_kinds as kinds
from simdash.guessing.decisions.scores import averaged
from simdash.guessing.draft import Answer, Draft, Quantity, Weight, quoted
from simdash.guessing.names.labels import labels_of
from simdash.guessing.profile import relations, splits
from simdash.guessing.profile.table import FEW_LEVELS, MANY_LEVELS, Table, without
from simdash.preparing import criterion_names
from simdash.roles import UNUSED
from simdash.roles.reading import Level, Use

#: Another method's estimates lie within this many sds of the first's, and spread within this factor of them.
_NEAR, _ALIKE = 3, 3
#: A column may be an SE if it misses the spread of the estimates by less than this factor.
_MAY_FIT = 2
_MOST_ASKED_SINGLY, _QUANTITIES_COMPARED = 3, 6
_BECAUSE_IT_EXPLAINS = "The results differ between its levels by more than chance."


def decide(draft: Draft) -> None:
    """Ask about what is pooled although it explains the results, and about what varies and has no role."""
    table, keys = draft.table, draft.keys
    asked = {name for doubt in draft.doubts for name in doubt.columns}
    pooled = without([*draft.spare, *draft.named("extras", "true", "df")], *asked, *draft.stated.settled)
    pooled = without(
        pooled, *draft.stated.reading.columns("extras", "df"), *draft.named("covered", "rejected", "converged")
    )
    for name in pooled if draft.stated.is_open("by") else ():
        if (
            table.levels(name) <= MANY_LEVELS
            and splits.can_split(table, name, keys)
            and (why := _why_a_factor(draft, name))
        ):
            _ask_if_factor(draft, name, why)
            asked.add(name)
    quantities = [each for each in draft.quantities().values() if "estimate" in each][:_QUANTITIES_COMPARED]
    spare = without(draft.spare, *asked)
    reasons = {name: _why_harmless(draft, name, quantities if len(spare) <= MANY_LEVELS else []) for name in spare}
    draft.reasons |= {name: why for name, why in reasons.items() if why and name not in draft.reasons}
    unused = [name for name in spare if not reasons[name]]
    offers = {name: found for name in unused[:MANY_LEVELS] if (found := _offers(draft, name, quantities))}
    if len(offers) <= _MOST_ASKED_SINGLY:
        for name, answers in offers.items():
            _ask_if_unused(draft, [name], answers)
        unused = list(without(unused, *offers))
    if unused:
        _ask_if_unused(draft, unused, _as_methods(draft, [name for name in unused if name in offers], quantities))


def _why_a_factor(draft: Draft, name: Hashable) -> str:
    table, keys, numbers = draft.table, draft.keys, draft.named("replicate")
    if table.rows_per_cell((*keys, name)) < 2 or name in draft.repeats:
        return ""
    if kinds.may_be_drawn_setting(table, name):
        return "Each job has its own value, which may be a setting."
    is_chosen = splits.has_chosen_values(table, name) and table.is_round(name, kinds.TYPED_DIGITS)
    is_chosen &= splits.split_of(table, name, keys).is_even
    is_drawn = splits.is_drawn(table, name, keys, numbers)
    # Counts and scores that change at random along the replicates are results, whatever they explain.
    if is_drawn and not is_chosen and (names.is_about_the_fit(name) or name in draft.named("df")):
        return ""
    outcomes = [draft.outcome, *draft.named("se", "variance", "p_value", "covered", "rejected")[:2]]
    if any(splits.explains_results(table, name, keys, outcome) for outcome in outcomes):
        return _BECAUSE_IT_EXPLAINS
    if table.levels(name) > FEW_LEVELS or kinds.stands_for_batch(table, name) or kinds.is_named_id(table, name):
        return ""
    if kinds.is_trace(table, name) and not kinds.is_trace_of_jobs(table, name):
        return "It has a few values, as a factor has."
    return "Its values look like settings." if is_chosen and not names.is_about_the_fit(name) else ""


def _ask_if_factor(draft: Draft, name: Hashable, why: str) -> None:
    uses = [use for use in draft.reading.uses if use.column == name] or [Use(name, UNUSED)]
    as_factor = [Use(name, "by"), *(use for use in uses if use.role == "true")]
    pooling = Answer.giving("No, pool its levels", uses)
    if uses[0].role == "true":  # which leaves open whether it is a factor, so the factors are all named
        pooling = Answer(pooling.words, {"by": list(draft.named("by"))})
    answers = [pooling, Answer.giving("Yes, a factor", as_factor)]
    if uses[0].role == UNUSED:
        answers += _meanings(draft, name)
    draft.ask(Weight.CELLS, [name], f"Is {name!r} a design factor?", why, answers)


def _meanings(draft: Draft, name: Hashable) -> list[Answer]:
    """What else a column of a few levels can be."""
    table = draft.table
    if table.is_numeric(name):
        answers = [Answer.role("A result, to be averaged", "extras", name)]
    else:
        answers = [Answer.role("The methods", "method", name)]
    counts = table.sample(name).value_counts()
    if 2 * counts.iloc[0] > len(table.rows) and not draft.reading.has("converged"):
        usual = counts.index.tolist()[0]
        words = f"A fit has failed unless it is {usual}"
        answers.append(Answer.giving(words, [Use(name, "converged")], converged_value=usual))
    return answers


def _why_harmless(draft: Draft, name: Hashable, quantities: Sequence[Quantity]) -> str:
    """The reason that nothing is lost by leaving the column out; "" if something may be."""
    table, keys, numbers = draft.table, draft.keys, draft.named("replicate")
    if why := why_always_harmless(table, name):
        return why
    if table.is_determined(name, keys) and not table.is_unique(keys):
        return "It follows from the factors, the method and the estimand."
    if kinds.is_batch(table, name):
        return "It says where or when the rows were computed. Its levels are pooled."
    if kinds.stands_for_batch(table, name):
        return "It describes each job as a whole."
    is_id = table.is_counter(name) or kinds.is_named_id(table, name) or name == names.ROW_NAME
    is_the_number = bool(numbers) and table.is_determined(numbers[-1], (name,))
    if (is_id and (table.levels(name) == len(table.rows) or is_the_number)) or kinds.is_named_id(table, name):
        return "It only numbers the rows or the replicates."
    if names.is_statistic(name) and quantities:
        return "It is a test statistic or a diagnostic of the fit."
    if not table.is_numeric(name):
        return "It holds text that differs from row to row." if table.levels(name) > MANY_LEVELS else ""
    return next(filter(None, (_how_derived(draft, name, each) for each in quantities)), "")


def why_always_harmless(table: Table, name: Hashable) -> str:
    """The reason that a column holds nothing under any reading; "" if it may."""
    if table.is_empty(name):
        return "It is empty."
    if table.levels(name) == 1:
        return f"It is always {table.examples(name)}."
    return "It holds seeds." if names.is_seed(name) else ""


def _how_derived(draft: Draft, name: Hashable, quantity: Quantity) -> str:
    """How the column follows from results that are used."""
    table, keys, estimate = draft.table, draft.keys, quantity["estimate"]
    values, estimates = table.numbers(name), table.numbers(estimate)
    if measure := relations.error_measure(table, name, estimate, quantity.get("true"), keys):
        return f"It is the {measure} of {estimate!r}."
    if "true" in quantity and relations.are_equal(np.abs(values), np.abs(estimates - table.numbers(quantity["true"]))):
        return f"It is the error of {estimate!r}."
    if quantity.keys() >= {"lower", "upper"} and relations.is_width(table, name, quantity["lower"], quantity["upper"]):
        return "It is the width of the interval."
    if relations.is_logarithm(table, name, estimate) or relations.is_logarithm(table, estimate, name):
        return f"It is {estimate!r} on another scale."
    if "se" in quantity:
        se = table.numbers(quantity["se"])
        with np.errstate(all="ignore"):
            if relations.are_equal(values, se**2) or relations.are_equal(np.abs(values), np.abs(estimates / se)):
                return f"It follows from {estimate!r} and {quantity['se']!r}."
    return ""


def _offers(draft: Draft, name: Hashable, quantities: Sequence[Quantity]) -> list[Answer]:
    """The roles that the column's values would fit."""
    table, keys = draft.table, draft.keys
    if not table.is_numeric(name):
        return [Answer.role("It is a design factor", "by", name), *_meanings(draft, name)]
    levels = list(draft.quantities().items())[:_QUANTITIES_COMPARED]
    answers = _as_methods(draft, [name], quantities)
    for level, quantity in levels:
        whose = f" of {quantity['estimate']!r}" if "estimate" in quantity else ""
        if whose and relations.share_valid(table, name, "se") == 1:
            for role, words in (("se", "the standard error"), ("variance", "the variance")):
                if relations.misfit(table, name, role, quantity["estimate"], keys) < _MAY_FIT:
                    answers.append(Answer.giving(f"It is {words}{whose}", [Use(name, role, level)]))
        if "p_value" not in quantity and not table.is_whole(name) and relations.may_be_p_values(table, name):
            answers.append(Answer.giving(f"It is the p-value{whose}", [Use(name, "p_value", level)]))
    if not quantities and not draft.reading.levels() and not table.is_whole(name):
        answers.append(Answer.role("It is the estimate", "estimate", name))
    elif len(quantities) == 1 and _is_rival(draft, name, quantities[0]["estimate"]):
        answers.append(Answer.role(f"It is the estimate, in place of {quantities[0]['estimate']!r}", "estimate", name))
        answers += [] if draft.reading.has("true") else [Answer.role("It is the true value", "true", name)]
    return answers


def _is_rival(draft: Draft, name: Hashable, estimate: Hashable) -> bool:
    table, keys = draft.table, draft.keys
    is_near = relations.distance(table, name, estimate, keys) < _NEAR
    return is_near and relations.spread_ratio(table, name, estimate, keys) < _ALIKE


def _as_methods(draft: Draft, columns: Sequence[Hashable], quantities: Sequence[Quantity]) -> list[Answer]:
    """The answer that those of the columns which look like estimates are further methods', or further estimands'."""
    rivals = [name for name in columns if quantities and _is_rival(draft, name, quantities[0]["estimate"])]
    present = draft.reading.having("estimate")
    if not rivals or not draft.stated.is_open("estimate") or any(use.level.estimand for use in present):
        return []
    labels = labels_of([*(use.column for use in present), *rivals], {})
    uses = [
        Use(name, "estimate", Level(None, label)) for name, label in zip(rivals, labels[len(present) :], strict=True)
    ]
    if not draft.reading.levels():
        uses.insert(0, Use(present[0].column, "estimate", Level(None, labels[0])))
    return [
        Answer.giving(
            f"{quoted(rivals)}: the estimates of {'another method' if len(rivals) == 1 else 'other methods'}", uses
        )
    ]


def _ask_if_unused(draft: Draft, columns: list[Hashable], offers: list[Answer]) -> None:
    them = "it" if len(columns) == 1 else "them"
    answers = [Answer.role(f"Yes, leave {them} out", UNUSED, *columns), *offers]
    if numeric := [name for name in columns if draft.table.is_numeric(name)]:
        answers.append(Answer.giving(f"No, average {them}", averaged(draft, numeric)))
    elif not offers:
        answers.append(Answer.role("No, they are factors", "by", *columns))
    why = draft.reasons.get(columns[0]) or f"{'It varies' if len(columns) == 1 else 'They vary'} within cells."
    draft.ask(Weight.UNUSED, columns, f"Can {quoted(columns)} be left out?", why, answers)


def decide_in_summary(draft: Draft) -> None:
    """In a summary, a column that is no factor and no criterion may be a result that is lost."""
    table, unused = draft.table, []
    for name in without(draft.spare, *(name for doubt in draft.doubts for name in doubt.columns)):
        is_typed = kinds.grade_of(table, name) <= kinds.Grade.NUMBERING and table.is_round(name, kinds.TYPED_DIGITS)
        if why := why_always_harmless(table, name):
            draft.reasons[name] = why
        elif not table.is_numeric(name) or is_typed or kinds.is_trace(table, name) or criterion_names.is_count(name):
            draft.reasons[name] = "It describes or numbers the scenarios, which the factors tell apart already."
        elif not draft.reading.has("criterion") and draft.stated.is_open("criteria"):
            unused.append(name)
    if unused:
        them = "it" if len(unused) == 1 else "them"
        answers = [Answer.role(f"Yes, leave {them} out", UNUSED, *unused)]
        answers.append(Answer.role(f"No, show {them} among the criteria", "criteria", *unused))
        why = draft.reasons.get(unused[0], "The values differ between scenarios, as a result's do.")
        draft.ask(Weight.UNUSED, unused, f"Can {quoted(unused)} be left out?", why, answers)
