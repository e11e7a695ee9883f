"""What each yes-or-no column means: a failed fit, a covered interval, a rejection, or nothing but a rate."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from simdash import column_names as names
from simdash.common.levels import as_tuple
from simdash.guessing.draft import Answer, Draft, Quantity, Weight, in_formula, quoted
from simdash.guessing.names.families import families_of, title_of
from simdash.guessing.profile import relations
from simdash.guessing.profile.table import Floats, Table
from simdash.roles import ROLES, UNUSED
from simdash.roles.reading import Level, Use

_ABOUT_A_FLAG = frozenset({"is", "has", "did", "flag", "ind", "indicator", "ci", "h", "0", "null", "true", "truth"})
_ABOUT_A_FIT = frozenset({"is", "has", "did", "flag", "code", "status", "model", "fit", "optim", "opt", "ok"})
#: A 1 means success if it is this common: under the name `converged`, and under a vaguer one.
_MOSTLY_CONVERGED, _NEARLY_ALL_CONVERGED = 0.5, 0.75
#: A code of 0 can mean success if at least this share of fits have it.
_SOME_CONVERGED = 0.25
#: More flags than these, none of which is understood, are asked about together.
_MOST_ASKED_SINGLY = 3
_USUAL_ALPHA = 0.05
_VERDICTS = {"covered": "a covered interval", "rejected": "a rejection"}


def decide(draft: Draft) -> None:
    """A usual name or the other results show what a flag means. Otherwise it is only averaged, and asked about."""
    table = draft.table
    families: dict[Hashable, list[Use]] = defaultdict(list)
    for use in draft.further_results:
        if use.column in table and use.column not in draft.stated.settled:
            families[use.name or use.column].append(use)
    # A code of convergence need not be averaged.
    families |= {name: [Use(name, "extras")] for name in draft.spare if _is_named(name, "converged", _ABOUT_A_FIT)}
    flags = {name: own for name, own in families.items() if all(table.is_yes_no(use.column) for use in own)}
    understood = {
        _decide_convergence(draft, families),
        *(_decide_verdict(draft, flags, r) for r in ("covered", "rejected")),
    }
    odd = {
        name: own
        for name, own in flags.items()
        if name not in understood and own[0] not in draft.stated.reading.uses and not _is_explained(draft, name, own)
    }
    for name in _ask_about_family(draft, [name for name, own in odd.items() if not own[0].is_labelled]):
        del odd[name]
    if len(odd) > _MOST_ASKED_SINGLY:
        uses = [use for own in odd.values() for use in own]
        columns = [use.column for use in uses]
        answers = [Answer.giving("Yes, give their rates", uses), Answer.role("No, leave them out", UNUSED, *columns)]
        if uses[0] in draft.not_listed:  # the first answer must say what stands
            answers.reverse()
        why = "If one marks failed fits, coverage or rejections, give it that role."
        draft.ask(Weight.UNUSED, columns, f"Are the flags {quoted(odd)} only to be averaged?", why, answers)
        return
    for name, own in odd.items():
        answers = flag_answers(draft, own)
        answers += [] if own[0].is_labelled else [Answer.role("A design factor", "by", own[0].column)]
        asked = f"What does {name!r} mean: a failed fit, a covered interval, a rejection, or nothing?"
        draft.ask(Weight.NUMBERS, [use.column for use in own], asked, "It says yes or no in each row.", answers)


def _ask_about_family(draft: Draft, columns: list[Hashable]) -> list[Hashable]:
    """Flags such as `cover_wald` and `cover_boot` may each judge a method of its own. Gives those asked about."""
    for template, family in families_of([] if draft.reading.levels() else columns).items():
        for role, words in _VERDICTS.items():
            if _is_named(title_of(template), role, _ABOUT_A_FLAG):
                uses = [Use(name, role, Level(None, label)) for label, name in family.items()]
                answers = [Answer.role("No, only give their rates", "extras", *family.values())]
                answers.append(Answer.giving(f"They do. Yes marks {words}", uses))
                asked = f"Do {quoted(family.values())} belong to rival methods?"
                draft.ask(Weight.RESULTS, family.values(), asked, "They are flags with like names.", answers)
                return list(family.values())
    return []


def flag_answers(draft: Draft, uses: Sequence[Use]) -> list[Answer]:
    """What a flag can mean, starting with nothing."""
    answers = [draft.means_nothing("Nothing: ", uses)]
    if not draft.reading.has("converged"):
        answers.append(Answer.giving("No marks a failed fit", _as("converged", uses)))
        answers.append(Answer.giving("Yes marks a failed fit", _as("converged", uses), converged_value=0))
    for role, words in _VERDICTS.items():
        if not draft.reading.has(role):
            answers.append(Answer.giving(f"Yes marks {words}", _as(role, uses)))
            answers.append(_negated(draft, f"No marks {words}", role, uses))
    return answers


def _negated(draft: Draft, words: str, role: str, uses: Sequence[Use]) -> Answer:
    """The answer that gives the role to the opposite of each flag, which a step derives."""
    table, formulas, opposites = draft.table, {}, []
    for use in uses:
        name, column = draft.new_name(f"not_{use.column}"), in_formula(use.column)
        noes = table.sample(use.column)[table.scores(use.column) == 0].unique().tolist()
        are_words = bool(noes) and isinstance(noes[0], str)
        formulas[name] = " or ".join(f"{column} == {no!r}" for no in noes) if are_words else f"not {column}"
        opposites.append(Use(name, role, use.level))
    return Answer.giving(words, [*uses, *opposites], derive=formulas)


def _as(role: str, uses: Sequence[Use]) -> list[Use]:
    return [Use(use.column, role, use.level) for use in uses]


def _give(draft: Draft, role: str, uses: Sequence[Use]) -> None:
    """Its rate stays among the criteria too."""
    if uses[0].name == role:
        draft.take_back(uses)
        draft.give(_as(role, uses))
    else:
        draft.give(replace(use, role=role) for use in uses)


def _is_named(name: Hashable, role: str, fillers: frozenset[str]) -> bool:
    words = [word for word in names.words(name) if word not in fillers]
    return len(words) == 1 and words[0] in ROLES[role].usual_names.split()


def is_coverage_flag(name: Hashable) -> bool:
    """Whether the name is a usual one for a flag of coverage."""
    return _is_named(name, "covered", _ABOUT_A_FLAG)


def _decide_verdict(draft: Draft, flags: dict[Hashable, list[Use]], role: str) -> Hashable:
    """A flag is the authors' own verdict, and so is better than what an SE implies. Limits and p-values say more."""
    reading = draft.reading
    named = [name for name in flags if _is_named(name, role, _ABOUT_A_FLAG) and flags[name][0] not in draft.not_listed]
    if role == "covered":
        is_known_otherwise = reading.has("lower", "upper") and reading.has("true")
    else:
        is_known_otherwise = reading.has("p_value") or len(as_tuple(reading.options.get("alpha"))) > 1
    if len(named) != 1 or is_known_otherwise or reading.has(role) or not draft.stated.is_open(role):
        return None
    _give(draft, role, flags[named[0]])
    draft.drop_target(named[0])
    return named[0]


def _decide_convergence(draft: Draft, families: dict[Hashable, list[Use]]) -> Hashable:
    """R's optim gives 0 for success, and so do many others, so a number does not say which way it goes."""
    table = draft.table
    named = [name for name in families if _is_named(name, "converged", _ABOUT_A_FIT)]
    named = [name for name in named if any(len(table.labels(use.column)) > 1 for use in families[name])]
    if len(named) != 1 or draft.reading.has("converged") or not draft.stated.is_open("converged"):
        return None
    name, uses = named[0], families[named[0]]
    numbers = np.concatenate([table.finite(use.column) for use in uses])
    is_flag = all(table.is_yes_no(use.column) for use in uses)
    is_participle = "converged" in names.words(name) and not names.has_word(name, ("code", "status"))
    one_is_success = not len(numbers) or numbers.mean() >= (
        _MOSTLY_CONVERGED if is_participle else _NEARLY_ALL_CONVERGED
    )
    if draft.is_stated("converged_value") or (is_flag and one_is_success):
        _give(draft, "converged", uses)
        return name
    if not len(numbers) or (numbers % 1).any() or not (is_flag or np.mean(numbers == 0) > _SOME_CONVERGED):
        return None
    _give(draft, "converged", uses)
    draft.set_option("converged_value", 0)
    answers = [
        Answer.giving("0 means success", _as("converged", uses), converged_value=0),
        Answer.giving("1 means success", _as("converged", uses), converged_value=1),
        Answer.giving("Neither: count every fit", uses),
    ]
    asked, why = f"Which value of {name!r} means that a fit converged?", "Programs differ in this."
    draft.ask(Weight.NUMBERS, [use.column for use in uses], asked, why, answers)
    return name


def _is_explained(draft: Draft, name: Hashable, uses: list[Use]) -> bool:
    """Whether giving the flag a meaning would change nothing, or its name says that it has none."""
    table, quantities = draft.table, draft.quantities()
    varying = [use for use in uses if not table.is_determined(use.column, draft.keys)]
    if not varying or (names.is_message(name) and not names.has_word(name, ("error", "errors", "err"))):
        return True
    use = varying[0]
    for what, truths in _verdicts(draft, quantities.get(use.level) or next(iter(quantities.values()))).items():
        if any(relations.says_the_same(table, use.column, each) for each in (truths, 1 - truths)):
            draft.reasons |= {each.column: f"It repeats {what}." for each in uses}
            draft.repeats.update(each.column for each in uses)
            return True
    return False


def _verdicts(draft: Draft, quantity: Quantity) -> dict[str, Floats]:
    """What the other results say of each row, as 1 or 0."""
    table: Table = draft.table
    found = {}
    if lead := next((quantity[role] for role in ("estimate", "p_value", "lower") if role in quantity), None):
        found["which rows have no result"] = np.isnan(table.numbers(lead)).astype(float)
    if "p_value" in quantity:
        values = table.numbers(quantity["p_value"])
        found["what the p-value says"] = np.where(np.isnan(values), np.nan, values < _USUAL_ALPHA)
    if quantity.keys() >= {"lower", "upper"}:
        low, high = table.numbers(quantity["lower"]), table.numbers(quantity["upper"])
    elif quantity.keys() >= {"estimate", "se"}:
        reach = ndtri(1 - _USUAL_ALPHA / 2) * table.numbers(quantity["se"])
        low, high = table.numbers(quantity["estimate"]) - reach, table.numbers(quantity["estimate"]) + reach
    else:
        return found
    if "p_value" not in quantity:
        found["whether the interval takes in 0"] = relations.lies_between(np.zeros(len(low)), low, high)
    true = table.numbers(quantity["true"]) if "true" in quantity else draft.reading.options.get("true")
    if isinstance(true, int | float | np.ndarray):
        found["whether the interval covers"] = relations.lies_between(true + np.zeros(len(low)), low, high)
    return found
