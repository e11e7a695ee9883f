"""Whether a column that varies may be left out or pooled. The name never settles that alone."""

from collections.abc import Hashable, Sequence

import numpy as np

from simdash import column_names as names
from simdash.guessing import column_kinds as kinds
from simdash.guessing.decisions.factors import EXPLAINS_RESULTS
from simdash.guessing.decisions.scores import averaged
from simdash.guessing.draft import Answer, Draft, Quantity, Weight, quoted
from simdash.guessing.names.labels import labels_of
from simdash.guessing.profile import relations, splits
from simdash.guessing.profile.table import FEW_LEVELS, MANY_LEVELS, Table, without
from simdash.preparing import criterion_names
from simdash.roles import FLAG_ROLES, RESULT_ROLES, ROLES, UNUSED
from simdash.roles.reading import Level, Use

#: Another method's estimates lie within this many sds of the first's, and spread within this factor of them.
_NEAR, _ALIKE = 3, 3
#: A column may be an SE if it misses the spread of the estimates by less than this factor.
_MAY_FIT = 2
_HATS = ("hat", "est", "estimate")
_MOST_ASKED_SINGLY, _QUANTITIES_COMPARED = 2, 6


def decide(draft: Draft) -> None:
    """Ask about what is pooled although it explains the results, and about what may be a result and has no role."""
    _ask_about_pooling(draft)
    quantities = [each for each in draft.quantities().values() if "estimate" in each][:_QUANTITIES_COMPARED]
    spare = without(draft.spare, *draft.asked_about)
    reasons = {name: _why_harmless(draft, name, quantities if len(spare) <= MANY_LEVELS else []) for name in spare}
    draft.reasons = {name: why for name, why in reasons.items() if why} | draft.reasons
    unused = [name for name in spare if not reasons[name]]
    offers = {name: found for name in unused[:MANY_LEVELS] if (found := _offers(draft, name, quantities))}
    # Beside a whole set of results, a further measurement that fits no role changes no number.
    if quantities and draft.reading.has("se", "variance", "lower", "upper", "p_value"):
        unused = [name for name in unused if name in offers or names.result_role(name) or names.quantity_words(name)]
    if len(offers) <= _MOST_ASKED_SINGLY:
        for name, answers in offers.items():
            _ask_if_unused(draft, [name], answers)
        unused = list(without(unused, *offers))
    if unused:
        singly = [answer for name in unused[:_QUANTITIES_COMPARED] for answer in offers.get(name, ())[:1]]
        _ask_if_unused(draft, unused, [*_as_estimates(draft, unused[:MANY_LEVELS], quantities), *singly])


def _ask_about_pooling(draft: Draft) -> None:
    table, stated = draft.table, draft.stated
    has_meaning = (*stated.settled, *stated.reading.columns("extras", "df"), *draft.named(*FLAG_ROLES))
    pooled = without([*draft.spare, *draft.named("extras", "true", "df")], *draft.asked_about, *has_meaning)
    if draft.reading.has("within"):  # what is drawn once for a replicate is shared by its rows, and is no factor
        pooled = tuple(name for name in pooled if not kinds.is_drawn_for(table, name, draft.named("replicate")))
    few = [name for name in pooled if table.levels(name) <= MANY_LEVELS and splits.can_split(table, name, draft.keys)]
    doubted = {name: why for name in few if (why := _why_a_factor(draft, name))}
    groups = [[name] for name in doubted] if len(doubted) <= _MOST_ASKED_SINGLY else [list(doubted)]
    for columns in groups:
        uses = {
            name: [use for use in draft.reading.uses if use.column == name] or [Use(name, UNUSED)] for name in columns
        }
        pooling = Answer.giving("No, pool the rows", [use for own in uses.values() for use in own])
        if set(columns) & set(draft.named("true")):  # a true value may still be a factor, unless these are all named
            pooling = Answer(pooling.words, {**pooling.keywords, "by": list(draft.named("by"))})
        answers = [pooling]
        for name, own in uses.items():
            as_factor = [Use(name, "by"), *(use for use in own if use.role == "true")]
            answers.append(Answer.giving("Yes, a factor" if len(columns) == 1 else f"{name!r} is", as_factor))
        answers += _meanings(draft, columns[0]) if len(columns) == 1 and columns[0] in draft.spare else []
        draft.ask(
            Weight.CELLS, columns, f"Is {quoted(columns, last='or')} a design factor?", doubted[columns[0]], answers
        )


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
        return EXPLAINS_RESULTS
    if table.levels(name) > FEW_LEVELS or kinds.stands_for_batch(table, name) or kinds.is_named_id(table, name):
        return ""
    if kinds.is_trace(table, name) and kinds.may_name_scenarios(table, name):
        return "It has a few values, as a factor has."
    return "Its values look like settings." if is_chosen and not names.is_about_the_fit(name) else ""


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
    if len(quantities) == 1 and _is_nuisance(draft, name, quantities[0]):
        return "It is a further parameter of the fit, with no SE or true value to judge it by."
    return next(filter(None, (_how_derived(draft, name, each) for each in quantities)), "")


def _may_be_target(name: Hashable) -> bool:
    """`sample_att` may be the true value, however far the estimates are from it."""
    return names.has_word(name, names.PARAMETERS | names.TRUTH_HINTS)


def _is_nuisance(draft: Draft, name: Hashable, quantity: Quantity) -> bool:
    """A lone `tau2`, beside a plain `estimate` and its SE, is not what the study is about."""
    parameter = set(names.quantity_words(name))
    if not parameter or _may_be_target(name) or names.result_role(name) not in (None, "estimate"):
        return False
    is_plain_study = not names.subject(quantity["estimate"]) and "se" in quantity
    has_relatives = any(parameter & set(names.quantity_words(other)) for other in without(draft.table.columns, name))
    return is_plain_study and not has_relatives and not _is_rival(draft, name, quantity["estimate"])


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
        return [Answer.role(f"{name!r} is a design factor", "by", name), *_meanings(draft, name)]
    if table.is_whole(name):
        return []
    answers = _as_estimates(draft, [name], quantities)
    for level, quantity in list(draft.quantities().items())[:_QUANTITIES_COMPARED]:
        estimate = quantity.get("estimate")
        fitting = [] if "p_value" in quantity or not relations.may_be_p_values(table, name) else ["p_value"]
        if estimate is not None:
            fitting = [role for role in fitting if relations.may_be_test_of(table, name, estimate, keys)]
            is_wanted = names.has_word(name, names.SPREADS | {"se", "var"}) or not quantity.keys() & {"se", "variance"}
            roles = ("se", "variance") if is_wanted and relations.share_valid(table, name, "se") == 1 else ()
            fitting += [role for role in roles if relations.misfit(table, name, role, estimate, keys) < _MAY_FIT]
        whose = "" if estimate is None else f" of {estimate!r}"
        answers += [Answer.giving(f"{name!r} is the {ROLES[r].noun}{whose}", [Use(name, r, level)]) for r in fitting]
    is_rival = not draft.reading.levels() and (not quantities or _is_rival(draft, name, quantities[0]["estimate"]))
    if is_rival:
        answers.append(Answer.role(f"{name!r} is the estimate", "estimate", name))
    if quantities and not draft.reading.has("true") and (is_rival or _may_be_target(name)):
        answers.append(Answer.role(f"{name!r} is the true value", "true", name))
    return answers


def _is_rival(draft: Draft, name: Hashable, estimate: Hashable) -> bool:
    """Whether the column has about the values of the estimates, and moves with them or is named as a method."""
    table, keys = draft.table, draft.keys
    apart, ratio = (measure(table, name, estimate, keys) for measure in (relations.distance, relations.spread_ratio))
    has_one_centre = apart < _NEAR / 2 and ratio < _ALIKE / 2
    is_tied = relations.agreement(table, name, estimate, keys) > relations.WEAK
    return has_one_centre or (apart < _NEAR and (names.names_a_method(name) or (is_tied and ratio < _ALIKE)))


def _as_estimates(draft: Draft, columns: Sequence[Hashable], quantities: Sequence[Quantity]) -> list[Answer]:
    """The answers that those of the columns which could be are further methods' estimates, or further estimands'."""
    present, levels = draft.reading.having("estimate"), draft.reading.levels()
    if not quantities or not draft.stated.is_open("estimate") or any(None not in level for level in levels):
        return []
    measured = [name for name in columns if draft.table.is_numeric(name) and not draft.table.is_whole(name)]
    rivals = [name for name in measured if _is_rival(draft, name, quantities[0]["estimate"])]
    has_estimands = any(level.estimand for level in levels)
    others = [name for name in measured if has_estimands or names.quantity_words(name) or names.has_word(name, _HATS)]
    answers = []
    for side, own in (("method", rivals), ("estimand", [] if draft.named("estimand") else others)):
        if own and all(getattr(level, side) for level in levels):
            every = [*(use.column for use in present), *own]
            uses = [
                Use(n, "estimate", Level(**{side: label})) for n, label in zip(every, labels_of(every, {}), strict=True)
            ]
            words = f"{quoted(own)}: the estimates of {'another ' + side if len(own) == 1 else f'other {side}s'}"
            # An SE that was stated for the one estimate so far must not come to serve the others.
            stated = [use for use in draft.stated.reading.having(*RESULT_ROLES) if use.role not in ("estimate", "df")]
            own_results = [Use(use.column, use.role, uses[0].level) for use in stated]
            answers.append(Answer.giving(words, uses[len(present) :] if levels else [*uses, *own_results]))
    return answers


def _ask_if_unused(draft: Draft, columns: list[Hashable], offers: list[Answer]) -> None:
    them = "it" if len(columns) == 1 else "them"
    answers = [Answer.role(f"Yes, leave {them} out", UNUSED, *columns), *{each.words: each for each in offers}.values()]
    if numeric := [name for name in columns if draft.table.is_numeric(name)]:
        answers.append(Answer.giving(f"No, average {them}", averaged(draft, numeric)))
    elif not offers:
        answers.append(Answer.role("No, they are factors", "by", *columns))
    why = draft.reasons.get(columns[0]) or f"{'It varies' if len(columns) == 1 else 'They vary'} within cells."
    draft.ask(Weight.UNUSED, columns, f"Can {quoted(columns)} be left out?", why, answers)


def decide_in_summary(draft: Draft) -> None:
    """In a summary, a column that is no factor and no criterion may be a result that is lost."""
    table, unused = draft.table, []
    for name in without(draft.spare, *draft.asked_about):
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
