"""What the columns of results hold: estimates with their companions, tests, or scores that are only averaged."""

from collections.abc import Hashable, Sequence

import numpy as np

from simdash import column_names as names
from simdash.guessing.decisions import estimates, levels
from simdash.guessing.decisions.companions import Labelled, quantities_of, with_vague_spreads
from simdash.guessing.decisions.factors import factors_of_run
from simdash.guessing.draft import QUANTITIES_TESTED, Answer, Draft, Quantity, Weight, quoted
from simdash.guessing.names.labels import labels_of
from simdash.guessing.profile import relations
from simdash.guessing.profile.table import MANY_LEVELS, without
from simdash.guessing.result_columns import ResultColumns
from simdash.roles import FLAG_ROLES, RESULT_ROLES, ROLES, UNUSED
from simdash.roles.reading import Level, Use

#: The quantiles that a Wald or t interval at a usual level is built with.
_WALD_QUANTILES = (1.5, 2.7)
#: An SE that only its size gives away brings the others that miss by less than this factor.
_SIBLING_FITS = 1.5
#: An SE could be that of another column, if it misses its spread by less than this factor.
_ROUGHLY = 2
#: Estimates of one thing differ in spread by at most this factor, but for one noisy method among several.
_ALIKE, _SEVERAL = 5, 4
_MOST_COMPARED = 12
_WORDS = {"estimate": "Estimates", "p_value": "P-values", "extras": "Scores, to be averaged"}


def decide(draft: Draft) -> None:
    """Give the results their roles and, if they are in a column for each, their methods or estimands."""
    results = ResultColumns(draft, factors_of_run(draft.table) or ())
    found, is_named = _grouped(draft, results)
    if not any(each.keys() - {"df"} for each in found.values()):
        found, is_named = _unnamed(draft, results), False
    found = _as_stated(draft, results, found)
    if len(found) > 1 and draft.stated.layout == "long":
        found = {"": _agreed(results, found)}
    if len(found) == 1 and not draft.reading.levels():
        found = _with_unnamed_spreads(draft, results, *found.values())
    else:
        found = with_vague_spreads(results, found)
    if len(found) == 1 and not draft.reading.levels():
        _give_one(draft, results, next(iter(found.values())), is_named)
    elif found:
        has_ses = any("se" in each for each in found.values())
        groups = {
            label: [Use(name, role) for role, name in each.items() if role != "variance" or not has_ses]
            for label, each in found.items()
        }
        levels.give(draft, groups, is_named)


def _grouped(draft: Draft, results: ResultColumns) -> tuple[Labelled, bool]:
    """The quantities that names or limits give away, and whether the names are enough to know the estimates."""
    companions, bracketed = results.companions(), estimates.unnamed_limits(results)
    limits = [name for found in bracketed.values() for each in found for name in each.limits]
    draft.reasons |= dict.fromkeys(limits, "It and its partner bracket the estimate, and move with it.")
    results.by_role[None] = list(without(results.by_role[None], *limits))
    found = estimates.named_estimates(results, companions) or estimates.named_as_parameters(results)
    named = list(dict.fromkeys([*found, *bracketed]))
    found = sorted(named or estimates.following_a_setting(results), key=draft.table.place.__getitem__)
    if not companions:
        companions = estimates.spreads_among(results, found)
        found = list(without(found, *(each.column for each in companions)))
    plain = [each for each in companions if not each.subject and each.role != "df"]
    if plain and not results.by_role["estimate"] and len(found) != 1:
        named = estimates.estimate_of(results, plain, found or results.unnamed())
        found = named or found
    return _main(results, quantities_of(results, found, companions, bracketed)), bool(named) or not found


def _main(results: ResultColumns, found: Labelled) -> Labelled:
    """A column called just `estimate` is what the study is about, unless others are named and equipped alike."""
    bare = [each for each in found.values() if "estimate" in each and not results.subject(each["estimate"])]
    if not bare:
        return found

    def is_kept(each: Quantity) -> bool:
        is_alike = each["estimate"] in results.by_role["estimate"] and len(each) >= len(bare[0])
        return each in bare or is_alike or each["estimate"] in results.stated

    return {label: each for label, each in found.items() if is_kept(each)}


def _unnamed(draft: Draft, results: ResultColumns) -> Labelled:
    """Where no name says what the results are. Scores make no quantity, and are given their role later."""
    table, unnamed = draft.table, results.unnamed()
    columns = [name for name in unnamed if not names.has_word(name, names.SPREADS - {"sigma"})] or unnamed
    first = columns[:_MOST_COMPARED]
    spreads = {b for a in first for b in first if a != b and relations.role_by_size(table, b, a, results.keys)}
    columns = [name for name in columns if name not in spreads or names.quantity_words(name)] or columns
    are_metrics = any(names.core(name) in ROLES["criterion"].usual_names.split() for name in draft.named("estimand"))
    if not columns or are_metrics:
        return {}
    role = _role_of_unnamed(results, columns[:QUANTITIES_TESTED])
    labels = labels_of(columns, results.spaced)
    has_stated_results = draft.stated.reading.has("extras", *FLAG_ROLES)
    if role != "extras" and draft.stated.is_open(role) and not (has_stated_results and not draft.stated.settled):
        return {label: {role: name} for label, name in zip(labels, columns, strict=True)}
    if 2 * sum(map(names.is_score, columns)) < len(columns) and draft.stated.is_open("extras"):
        answers = [Answer.role(_WORDS["extras"], "extras", *columns), *_as_results(columns, labels, "estimate")]
        asked = f"What {'does' if len(columns) == 1 else 'do'} {quoted(columns)} hold?"
        draft.ask(Weight.RESULTS, columns, asked, "No name says that there is an estimate.", answers)
    return {}


def _as_results(columns: Sequence[Hashable], labels: Sequence[str], role: str) -> list[Answer]:
    if len(columns) == 1:
        return [Answer.role(_WORDS[role], role, *columns)]
    pairs = list(zip(columns, labels, strict=True))
    answers = [
        Answer.giving("The estimates of rival methods", [Use(n, role, Level(None, label)) for n, label in pairs]),
        Answer.giving("The estimates of different estimands", [Use(n, role, Level(label, None)) for n, label in pairs]),
    ]
    return answers + [Answer.role(f"Only {name!r} is the estimate", role, name) for name in columns[:_SEVERAL]]


def _role_of_unnamed(results: ResultColumns, columns: Sequence[Hashable]) -> str:
    table, keys = results.table, results.keys
    scores = list(filter(names.is_score, columns))
    are_proportions = all(relations.share_valid(table, name, "p_value") == 1 for name in columns)
    if scores:
        # Among columns of much the same values, such a word is only part of a method's name.
        alike = any(relations.agreement(table, scores[0], n, keys) > relations.CLOSE for n in without(columns, *scores))
        if 2 * len(scores) > len(columns) or not alike:
            return "extras"
    elif are_proportions and any(relations.may_be_p_values(table, name) for name in columns):
        return "p_value"
    sds = np.sort([relations.sd_in_cells(table, name, keys) for name in columns])
    widest = sds[-2] if len(sds) >= _SEVERAL else sds[-1]
    has_truths = sum(names.result_role(name) == "true" for name in table.columns) >= len(columns)
    return "extras" if widest > _ALIKE * sds[0] and not has_truths else "estimate"


def _as_stated(draft: Draft, results: ResultColumns, found: Labelled) -> Labelled:
    """Only the quantities and columns that agree with the roles whose columns were all named."""
    stated = draft.stated
    whole = {use.role: use.column for use in stated.reading.having(*RESULT_ROLES) if not use.is_labelled}
    for role, name in whole.items():
        found = {label: each for label, each in found.items() if each.get(role) == name} or found
    if not stated.is_open("estimate") and stated.reading.has("estimate"):
        found = {label: each for label, each in found.items() if each.get("estimate") in results.stated}
    if "estimate" in whole and len(found) == 1:  # a bare `se` goes with whichever column is the estimate
        plain = [each.columns for each in results.companions() if not each.subject]
        found = {label: {k: v for own in plain for k, v in own.items()} | each for label, each in found.items()}
    kept = {
        label: {role: name for role, name in each.items() if stated.is_open(role) or name in results.stated}
        for label, each in found.items()
    }
    return {label: each for label, each in kept.items() if each}


def _agreed(results: ResultColumns, found: Labelled) -> Quantity:
    """One quantity for a table that is said to be long: what the plainest ones agree on."""
    bare = [each for each in found.values() if not any(map(results.subject, each.values()))]
    first, *others = bare or found.values()
    return {role: name for role, name in first.items() if all(each.get(role) == name for each in others)}


def _with_unnamed_spreads(draft: Draft, results: ResultColumns, quantity: Quantity) -> Labelled:
    """For a lone estimate, also the SEs that only their values give away."""
    table, estimate = draft.table, quantity.get("estimate")
    is_wanted = not quantity.keys() & {"se", "variance"} and all(map(draft.stated.is_open, ("se", "variance")))
    if estimate is None or not is_wanted:
        return {"": quantity}
    spare = without(results.by_role[None], *quantity.values())[:MANY_LEVELS]
    measured = [name for name in spare if not table.is_whole(name) and not names.is_cost(name)]
    sized = {name: relations.role_by_size(table, name, estimate, draft.keys) for name in measured}
    if known := _built_from(results, quantity, sized) or _named_spread(draft, estimate, sized):
        draft.reasons[next(iter(known.values()))] = "It fits the spread of the estimates."
        return {"": quantity | known}
    rivals = _rival_spreads(draft, results, estimate, sized)
    return {label: quantity | each for label, each in rivals.items()} or {"": quantity}


def _built_from(results: ResultColumns, quantity: Quantity, sized: dict[Hashable, str | None]) -> Quantity:
    """The SE that the limits were built from."""
    table, has_limits = results.table, quantity.keys() >= {"lower", "upper"}
    for name in sized:
        quantile = relations.quantile_used(table, name, quantity["lower"], quantity["upper"]) if has_limits else np.nan
        if _WALD_QUANTILES[0] < quantile < _WALD_QUANTILES[1] and not names.is_score(name):
            return {"se": name}
    return {}


def _named_spread(draft: Draft, estimate: Hashable, sized: dict[Hashable, str | None]) -> Quantity:
    """The column with the size and a vague name of a spread. It is only assumed if either of the two has a rival."""
    table, keys = draft.table, draft.keys
    roles = {
        n: role for n, role in sized.items() if role and not relations.error_measure(table, n, estimate, None, keys)
    }
    named = next((name for name in roles if names.has_word(name, names.SPREADS)), None)
    if named is None:
        return {}
    fitting = sorted(
        roles, key=lambda name: (relations.misfit(table, name, roles[name], estimate, keys), name != named)
    )
    others = [
        n for n in without(list(sized), *roles) if relations.misfit(table, named, roles[named], n, keys) < _ROUGHLY
    ]
    if len(fitting) > 1 or others:
        answers = [Answer.role(f"{name!r}, as the {ROLES[roles[name]].noun}", roles[name], name) for name in fitting]
        answers.append(Answer.role("None does", UNUSED, *fitting))
        why = f"Only the size says so, and {quoted([*fitting[1:], *others])} would fit as well."
        draft.ask(Weight.NUMBERS, fitting, f"Which column holds the standard error of {estimate!r}?", why, answers)
    return {roles[fitting[0]]: fitting[0]}


def _rival_spreads(
    draft: Draft, results: ResultColumns, estimate: Hashable, sized: dict[Hashable, str | None]
) -> Labelled:
    """Several columns that only have the size of an SE make a method each. One alone is asked about as a leftover."""
    table, keys = draft.table, draft.keys
    options = [name for name in sized if not (names.is_score(name) or names.quantity_words(name))]
    options = [name for name in options if not relations.error_measure(table, name, estimate, None, keys)]
    role = next(filter(None, map(sized.get, options)), None)
    if role is None:
        return {}
    fitting = [name for name in options if relations.share_valid(table, name, role) == 1 or sized[name] == role]
    fitting = [name for name in fitting if relations.misfit(table, name, role, estimate, keys) < _SIBLING_FITS]
    if len(fitting) < 2 or draft.stated.layout == "long":
        return {}
    labels = labels_of(fitting, results.spaced)
    uses = [Use(name, role, Level(None, label)) for name, label in zip(fitting, labels, strict=True)]
    answers = [Answer.giving("Yes, each makes a method", uses)]
    answers += [Answer(f"Only {name!r} is", {role: name}) for name in fitting[:_SEVERAL]]
    asked = f"Are {quoted(fitting)} {ROLES[role].noun}s of {estimate!r}?"
    answers += [
        Answer.role("No, only average it", "extras", *fitting),
        Answer.role("No, leave it out", UNUSED, *fitting),
    ]
    draft.ask(Weight.NUMBERS, fitting, asked, "Only the size says so.", answers)
    return {label: {role: name} for label, name in zip(labels, fitting, strict=True)}


def _give_one(draft: Draft, results: ResultColumns, quantity: Quantity, is_named: bool) -> None:
    """The roles of a long table."""
    table, quantity = draft.table, dict(quantity)
    if "statistic" in table and "parameter" in draft.spare and table.is_numeric("parameter"):
        quantity.setdefault("df", "parameter")  # broom's name for those of a test
    draft.give(Use(name, role) for role, name in quantity.items())
    lead = next((role for role in ("estimate", "p_value") if role in quantity), None)
    if lead and not is_named and quantity[lead] not in results.stated:
        name = quantity[lead]
        roles = [role for role in _WORDS if role != "p_value" or relations.share_valid(table, name, role) == 1]
        answers = [Answer.role(_WORDS[role], role, name) for role in dict.fromkeys([lead, *roles])]
        draft.ask(Weight.RESULTS, [name], f"What does {name!r} hold?", "Its name does not say.", answers)
