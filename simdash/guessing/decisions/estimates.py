"""Which columns are estimates: by their names, by the companions that are named after them, or by their limits."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import combinations, pairwise

from simdash import column_names as names
from simdash.guessing.names.families import families_of, title_of
from simdash.guessing.profile import relations
from simdash.guessing.profile.table import FEW_LEVELS, MANY_LEVELS, without
from simdash.guessing.result_columns import Companion, ResultColumns, Words

#: How many columns to either side of two limits their estimate is looked for.
_NEIGHBOURS = 6
#: More names than these that differ in one word are a series, and not two limits with an estimate between.
_MOST_ALIKE = 4
#: Two estimates of one thing correlate by the first number, and are twins from the second, within so many sds.
_RIVALS, _TWINS, _TWINS_APART = 0.5, 0.8, 1
#: By what factor a column may miss the spread of the estimates and be their SE: by its size, and by its name.
_FITS_WELL, _FITS, _FITS_BY_NAME = 1.5, 2, 3
_MOSTLY_INSIDE = 0.9


def unnamed_limits(results: ResultColumns) -> dict[Hashable, list[Companion]]:
    """For each estimate, the pairs of columns that bracket it as its limits would, whatever they are called."""
    table, keys, named, unnamed = results.table, results.keys, results.by_role["estimate"], results.unnamed()
    estimates = sorted([*named, *unnamed], key=table.place.__getitem__)
    place = {name: at for at, name in enumerate(estimates)}
    by_word = defaultdict(list)
    for name in estimates:
        for word in results.subject(name):
            by_word[word].append(name)
    labels = {word for name in named for word in results.subject(name)}
    # A column that has an SE of its own is no limit.
    with_se = {results.subject(name) for name in results.by_role["se"]}
    free = [name for name in unnamed if results.subject(name) not in with_se and not names.has_word(name, ("s", "sd"))]
    found: dict[Hashable, list[Companion]] = defaultdict(list)
    taken: set[Hashable] = set()
    for lower, upper in _likely_pairs(results, free):
        of_lower, of_upper = set(results.subject(lower)), set(results.subject(upper))
        are_of_two_methods = bool((of_lower ^ of_upper) & labels)
        if taken & {lower, upper} or are_of_two_methods or (table.numbers(lower) > table.numbers(upper)).any():
            continue
        about = tuple(word for word in results.subject(lower) if word in of_upper)
        # The estimate is named like them, or else it stands near them.
        alike = (
            [name for name in by_word[about[0]][:MANY_LEVELS] if {*about} <= {*results.subject(name)}] if about else []
        )
        near = (
            without(alike, lower, upper) or estimates[max(place[lower] - _NEIGHBOURS, 0) : place[upper] + _NEIGHBOURS]
        )
        near = [name for name in without(near, lower, upper) if name not in taken]
        if inside := [name for name in near if relations.are_limits(table, name, lower, upper, keys)]:
            estimate = max(inside, key=lambda n: (n in named, n in found, relations.agreement(table, n, lower, keys)))
            found[estimate].append(Companion("limits", {"lower": lower, "upper": upper}, about))
            taken |= {lower, upper}
    return found


def _likely_pairs(results: ResultColumns, columns: Sequence[Hashable]) -> list[tuple[Hashable, Hashable]]:
    """Columns whose names differ in one word, the smaller sets of such first; then neighbours."""
    groups = defaultdict(list)
    for name in columns:
        about = results.subject(name)
        if len(about) > 1:
            for at in range(len(about)):
                groups[about[:at], about[at + 1 :]].append(name)
    alike = sorted((group for group in groups.values() if len(group) <= _MOST_ALIKE), key=len)
    pairs = [pair for group in alike for pair in combinations(group, 2)]
    # Names that have a word in common with many others pair by name only.
    loose = without(columns, *(name for group in groups.values() if len(group) > 1 for name in group))
    return [*pairs, *pairwise(loose), *zip(loose, loose[2:], strict=False)]


def named_estimates(results: ResultColumns, companions: Sequence[Companion]) -> list[Hashable]:
    """The columns that are named as estimates, or that an SE or an interval is named after."""
    table, unnamed, named = results.table, results.unnamed(), results.by_role["estimate"]
    subjects = {each.subject for each in companions if each.role != "df"} - {()}
    found = []
    for name in unnamed:
        plain = tuple(word for word in results.subject(name) if word not in names.PARAMETERS and word != "mean")
        if results.subject(name) in subjects or plain in subjects:
            found.append(name)
    claimed = {results.subject(name) for name in (*named, *found)}
    for limits in companions:
        if len(limits.columns) == 2 and limits.subject and limits.subject not in claimed:
            around = [name for name in unnamed if set(limits.subject) <= set(results.subject(name))]
            around = around or [name for name in unnamed if limits.subject[0] in results.subject(name)]
            found += best_inside(results, limits, [name for name in around if not names.is_score(name)])
    # `theta` beside `theta_hat` is the true value.
    hatted = {results.subject(name) for name in named}
    found = [name for name in found if results.subject(name) not in hatted]
    if len(found) > 1 and not named:  # a method with no SE, beside those that have one
        others = [name for name in unnamed if names.names_a_method(name) and len(names.words(name)) == 1]
        found += [name for name in others if relations.agreement(table, name, found[0], results.keys) > _RIVALS]
    return list(dict.fromkeys([*named, *found])) or _under_an_odd_name(results, companions)


def _under_an_odd_name(results: ResultColumns, companions: Sequence[Companion]) -> list[Hashable]:
    """`q_ols` and `q_iv` beside `se_ols` and `se_iv`, if the values of most of them fit those."""
    by_subject = {each.subject: each for role in ("p_value", "se") for each in companions if each.role == role}
    families: dict[Words, dict[Hashable, bool]] = defaultdict(dict)
    for name in results.unnamed():
        about = results.subject(name)
        for word, rest in ((about[:1], about[1:]), (about[-1:], about[:-1])):
            if rest and rest in by_subject and not (names.is_score(name) or set(word) & names.SPREADS):
                families[word][name] = _fits(results, by_subject[rest], name)
    best = max(families.values(), key=lambda family: sum(family.values()), default={})
    return list(best) if 2 * sum(best.values()) >= len(best) else []


def _fits(results: ResultColumns, companion: Companion, estimate: Hashable) -> bool:
    if companion.role == "p_value":
        return relations.may_be_test_of(results.table, companion.column, estimate, results.keys)
    return not relations.misfit(results.table, companion.column, "se", estimate, results.keys) > _FITS_BY_NAME


def named_as_parameters(results: ResultColumns) -> list[Hashable]:
    """Such as `beta_ols`. A lone one brings the columns that have nearly its values."""
    spreads = names.SPREADS - {"sigma"}
    columns = [name for name in results.unnamed() if not (names.is_score(name) or names.has_word(name, spreads))]
    # Among many other measurements, `mean_distance` is just one more.
    are_all_means = sum(not names.has_word(name, ("mean",)) for name in columns) <= 1

    def is_parameter(name: Hashable) -> bool:
        is_plain_mean = bool(names.quantity_words(name)) or names.core(name) in ("mean", "postmean", "posteriormean")
        is_mean = names.has_word(name, ("mean",)) and (are_all_means or is_plain_mean)
        return is_mean or names.has_word(name, names.PARAMETERS)

    found = list(filter(is_parameter, columns))
    # `alpha_ols` and `alpha_iv` beside `beta_ols` and `beta_iv` estimate a further parameter.
    families = {each: own for each, own in families_of(columns).items() if names.quantity_words(title_of(each))}
    labels = {frozenset(own) for own in families.values() if set(own.values()) <= set(found)}
    alike = (name for own in families.values() if frozenset(own) in labels for name in own.values())
    found = list(dict.fromkeys([*found, *alike]))
    if len(found) == 1:
        found += [name for name in without(columns[:MANY_LEVELS], *found) if are_twins(results, name, found[0])]
    return found


def are_twins(results: ResultColumns, one: Hashable, other: Hashable) -> bool:
    """Whether two columns have nearly the same values."""
    table, keys = results.table, results.keys
    is_close = relations.distance(table, one, other, keys) < _TWINS_APART
    return is_close and relations.agreement(table, one, other, keys) > _TWINS


def following_a_setting(results: ResultColumns) -> list[Hashable]:
    """Where the methods are in rows: the one column that follows a factor named as a parameter."""
    table = results.table
    method = tuple(key for key in results.keys if names.is_method(key))
    settings = [key for key in results.keys if table.is_numeric(key) and table.levels(key) > 1]
    settings = [key for key in settings if method and names.has_word(key, names.PARAMETERS | {"true", "rho"})]
    found = [
        name
        for name in results.unnamed()[:FEW_LEVELS]
        if not names.is_score(name) and any(relations.is_followed(table, key, name, (), method) for key in settings)
    ]
    return found if len(found) == 1 else []


def spreads_among(results: ResultColumns, estimates: Sequence[Hashable]) -> list[Companion]:
    """Stata stores every returned number as a coefficient: `_b_x_robust` may be the SE of `_b_x`."""
    table, keys, found = results.table, results.keys, []
    by_subject = {results.subject(name): name for name in estimates}
    for name in without(estimates, *results.stated):
        about = results.subject(name)
        base = by_subject.get(about[:-1]) if len(about) > 1 else None
        if base is not None and table.finite(name).min(initial=1) > 0:
            is_steadier = 2 * relations.sd_in_cells(table, name, keys) < relations.sd_in_cells(table, base, keys)
            if is_steadier and relations.misfit(table, name, "se", base, keys) < _FITS_WELL:
                found.append(Companion("se", {"se": name}, about))
    return found


def best_inside(results: ResultColumns, limits: Companion, options: Sequence[Hashable]) -> list[Hashable]:
    """The option that lies within the limits and moves most closely with them, as a list of one or none."""
    table = results.table
    inside = [name for name in options if relations.share_inside(table, name, *limits.limits) > _MOSTLY_INSIDE]
    tied = {name: relations.agreement(table, name, limits.column, results.keys) for name in inside}
    return sorted((name for name in inside if not tied[name] < relations.WEAK), key=lambda name: -tied[name])[:1]


def estimate_of(results: ResultColumns, plain: Sequence[Companion], options: Sequence[Hashable]) -> list[Hashable]:
    """The one of these columns that an interval or an SE with no subject in its name belongs to."""
    table = results.table
    spread = next((each for each in plain if each.role in ("se", "variance")), None)
    limits = next((each for each in plain if each.role == "limits"), None)
    inside = best_inside(results, limits, options) if limits else []
    if spread is None:
        return inside
    fitting = [
        name for name in options if relations.misfit(table, spread.column, spread.role, name, results.keys) < _FITS
    ]
    # A logarithm with its SE comes before the ratio within the limits, as only it can have every criterion.
    logs = [name for name in fitting for ratio in inside if relations.is_logarithm(table, name, ratio)]
    return logs[:1] or inside or (fitting if len(fitting) == 1 else [])
