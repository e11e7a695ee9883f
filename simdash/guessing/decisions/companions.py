"""Which columns of results belong together: each estimate with its own SE, limits and p-value."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import chain

from simdash import column_names as names
from simdash.guessing.draft import Quantity
from simdash.guessing.names.labels import labels_of
from simdash.guessing.profile import relations
from simdash.guessing.result_columns import Companion, ResultColumns, Words
from simdash.roles import RESULT_ROLES

#: The quantities of a table, each under the part of the column names that tells it from the others.
Labelled = dict[str, Quantity]
_MOST_WORDS = 8
_MOSTLY_INSIDE = 0.8
#: By what factor a further SE, or variance, may miss the spread. Many other things are called a variance.
_MAY_MISS = {"se": 3, "variance": 1.3}
_RESIDUAL = frozenset({"residual", "resid", "den", "satt"})
_OTHER_TESTS = ("het", "q")
#: In this order, the first role with several columns makes the variants of an estimate.
_CAN_VARY = ("limits", "se", "variance", "p_value")


def quantities_of(
    results: ResultColumns,
    estimates: Sequence[Hashable],
    companions: Sequence[Companion],
    given: dict[Hashable, list[Companion]],
) -> Labelled:
    """A quantity for each estimate, or several where it has several intervals, SEs or tests.

    `given` are the companions that are known to belong to an estimate. Without estimates, the tests or the
    intervals are the quantities.
    """
    own: dict[Hashable, list[Companion]] = {None: list(companions)}
    if estimates:
        own = _owners(results, estimates, companions)
    # A word that the estimates have and their companions lack is the file's own word for an estimate.
    theirs = {word for each in [*companions, *chain(*given.values())] for word in each.subject}
    odd = frozenset(results.subject(estimates[0])).difference(theirs) if estimates and theirs else frozenset()
    found = {}
    for estimate, label in zip(own, labels_of(list(own), results.spaced, odd), strict=True):
        about = set() if estimate is None else set(results.subject(estimate)) | ({"b"} & set(names.words(estimate)))
        variants: dict[str, dict[Words, Companion]] = defaultdict(dict)
        for each in [*own[estimate], *given.get(estimate, ())]:
            variants[each.role].setdefault(tuple(word for word in each.subject if word not in about), each)
        for variant, quantity in _Variants(results, estimate, variants).quantities():
            found["_".join(filter(None, [label, variant]))] = quantity
    return found


def _owners(
    results: ResultColumns, estimates: Sequence[Hashable], companions: Sequence[Companion]
) -> dict[Hashable, list[Companion]]:
    """Each estimate's companions, by name. Those that nobody claims are asked about as leftovers."""
    own: dict[Hashable, list[Companion]] = {name: [] for name in estimates}
    shared = set.intersection(*(set(results.subject(name)) for name in estimates))
    by_words: dict[Words, Hashable] = {}
    for name in estimates:
        by_words.setdefault(tuple(word for word in results.subject(name) if word not in shared), name)
    in_any_order = {tuple(sorted(about)): name for about, name in by_words.items()}
    for each in companions:
        about = tuple(word for word in each.subject if word not in shared)[:_MOST_WORDS]
        runs = [about[at : at + size] for size in range(len(about), 0, -1) for at in range(len(about) - size + 1)]
        owners = [by_words.get(run, in_any_order.get(tuple(sorted(run)))) for run in [*runs, ()]]
        if (owner := next((name for name in owners if name is not None), None)) is not None:
            own[owner].append(each)
        elif each.role == "df" and not each.subject:  # a bare `df` serves every estimate
            for name in estimates:
                own[name].append(each)
    return own


class _Variants:
    """One estimate's companions by role and by what else their names say, such as `boot` in `se_boot`."""

    def __init__(self, results: ResultColumns, estimate: Hashable, found: dict[str, dict[Words, Companion]]) -> None:
        self.results, self.table, self.estimate = results, results.table, estimate
        self.found = {
            role: {about: each for about, each in found[role].items() if self._belongs(each, about)}
            for role in (*_CAN_VARY, "df")
        }
        if self.found["se"]:
            self.found["variance"] = {}
        limits = self.found["limits"]
        levels = {about: level_in_names(results, *each.limits) for about, each in limits.items()}
        if len(set(levels.values())) > 1:  # one interval at several levels
            usual = max(levels.values(), key=lambda level: (level in (None, 0.95), level or 0))
            self.found["limits"] = {about: each for about, each in limits.items() if levels[about] == usual}

    def _belongs(self, each: Companion, about: Words) -> bool:
        """A companion whose name adds something must show by its values that it is this estimate's."""
        table, keys, estimate, name = self.table, self.results.keys, self.estimate, each.column
        if each.role == "df":
            return not about or (estimate is not None and set(about) <= _RESIDUAL)
        if not about or estimate is None or name in self.results.stated:
            return True
        if each.role == "limits":
            return relations.share_inside(table, estimate, *each.limits) > _MOSTLY_INSIDE
        if each.role == "p_value":
            return relations.may_be_test_of(table, name, estimate, keys) and not names.has_word(name, _OTHER_TESTS)
        misses = relations.misfit(table, name, each.role, estimate, keys) > _MAY_MISS[each.role]
        return self.results.varies(name) and not misses

    def quantities(self) -> Iterator[tuple[str, Quantity]]:
        """One quantity with no label, or a labelled one for each of several intervals, SEs or tests."""
        lead = next(filter(self._makes_variants, _CAN_VARY), None)
        if lead is None:
            yield "", self._quantity(None, None)
            return
        for about, each in self.found[lead].items():
            name = str(each.column)
            as_written = [word for word in re.findall(r"[^\W_]+", name) if set(names.words(word)) & set(about)]
            label = "_".join(as_written if names.words(" ".join(as_written)) == about else about)
            yield label or ("ci" if lead == "limits" else name), self._quantity(lead, about)

    def _makes_variants(self, role: str) -> bool:
        if len(self.found[role]) < 2:
            return False
        has_plain_one = () in self.found[role]
        # Further SEs say nothing of an interval that is given, and further tests are as likely of something else.
        are_asides = has_plain_one and (role == "p_value" or bool(self.found["limits"]))
        return role == "limits" or not are_asides

    def _quantity(self, lead: str | None, about: Words | None) -> Quantity:
        quantity: Quantity = {} if self.estimate is None else {"estimate": self.estimate}
        for options in self.found.values():
            if about in options:
                quantity |= options[about].columns
            elif () in options or (len(options) == 1 and lead is None):
                shared = options.get((), next(iter(options.values())))
                if lead is None or self._may_share(shared, lead, quantity):
                    quantity |= shared.columns
        return {role: quantity[role] for role in RESULT_ROLES if role in quantity}

    def _may_share(self, shared: Companion, lead: str, quantity: Quantity) -> bool:
        """An SE would give every interval the Wald test, so it goes only with the interval that was built from it."""
        if shared.role == "se" and lead == "limits" and quantity.keys() >= {"lower", "upper"}:
            return relations.quantile_used(self.table, shared.column, quantity["lower"], quantity["upper"]) > 0
        return shared.role == "df" or lead == "p_value"


def level_in_names(results: ResultColumns, lower: Hashable, upper: Hashable) -> float | None:
    """The confidence level that the names of two limits give."""
    named = set(names.words(lower)) & set(names.words(upper))
    in_percent = (level for level in relations.USUAL_LEVELS if f"{100 * level:g}" in named)
    return results.levels.get(lower) or next(in_percent, None)


def with_vague_spreads(results: ResultColumns, found: Labelled) -> Labelled:
    """With `sd_ols` and `s_iv` as the SEs or variances of `est_ols` and `est_iv`, if that is their size."""
    estimates = {label: each["estimate"] for label, each in found.items() if "estimate" in each}
    lacking = [label for label in estimates if not found[label].keys() & {"se", "variance"}]
    if not lacking:
        return found
    shared = set.intersection(*(set(results.subject(name)) for name in estimates.values())) | names.SPREADS

    def about(name: Hashable) -> frozenset[str]:
        return frozenset(results.subject(name)) - shared

    vague = [name for name in results.by_role[None] if names.has_word(name, names.SPREADS)]
    spreads = {about(name): name for name in vague if name not in estimates.values()}
    own = {label: spreads[about(estimates[label])] for label in lacking if about(estimates[label]) in spreads}
    votes = [relations.role_by_size(results.table, name, estimates[label], results.keys) for label, name in own.items()]
    role = next((role for role in ("se", "variance") if 2 * votes.count(role) >= len(votes) > 0), None)
    return {label: each | ({role: own[label]} if role and label in own else {}) for label, each in found.items()}
