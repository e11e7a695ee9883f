"""What the parts of column names stand for: rival methods, estimands, both, or nothing of the kind."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, permutations

import numpy as np

from simdash import column_names as names
from simdash.common.wording import listed
from simdash.guessing.decisions.layout import DOUBT, GROUNDS, HINT, MARGIN, RULED_OUT, STRONG
from simdash.guessing.draft import Answer, Draft, Weight, quoted
from simdash.guessing.names.labels import has_intercept, name_quantities, two_parts
from simdash.guessing.profile import relations
from simdash.guessing.profile.table import Keys, Table
from simdash.roles import UNUSED
from simdash.roles.reading import ALL, Level, Use

#: Under each label, the uses that its columns would have in a table of their own. The leading one comes first.
Groups = dict[str, list[Use]]
#: The level that each label stands for.
Arrangement = dict[str, Level]
Measure = Callable[[Table, Hashable, Hashable, Keys], float]
_PAIRS_COMPARED, _LEVELS_PAIRED, _MOST_OFFERED = 12, 6, 6
#: Estimates of different things lie this many sds apart.
_FAR = 3
#: Two parts of the names differ in kind if the correlations across them differ by this much.
_AGREEMENTS_DIFFER = 0.6


def give(draft: Draft, groups: Groups, is_named: bool, otherwise: Sequence[Answer] = ()) -> None:
    """Give each group of columns its level, and ask unless that is proved. With `is_named`, the roles are known."""
    fixed = _stated_levels(draft, groups)
    judge = _Judge(draft, groups)
    options = sorted(_arrangements(draft, list(groups)), key=judge.weight_against)
    if fixed:
        options = [_around(fixed, options)]
    best = options[0]
    draft.labels |= best
    stated = {use.column for use in draft.stated.reading.uses if use.role != "by"}
    draft.give(use for use in _uses(groups, best) if use.column not in stated)
    _give_way(draft)
    lead = judge.weight_against(options[1]) - judge.weight_against(best) if len(options) > 1 else MARGIN
    is_named |= has_intercept(groups)
    is_known = is_named and (bool(fixed) or (lead >= MARGIN and judge.is_proved(best)))
    unasked = {label: own for label, own in _leads(groups).items() if label not in fixed}
    if unasked and not is_known and not all(own[0].column in draft.asked_about for own in unasked.values()):
        _ask(draft, unasked, options, is_named, otherwise)


def _stated_levels(draft: Draft, groups: Groups) -> Arrangement:
    """A group has the level that was stated for its leading column, or for another that is in no other group's."""
    stated = {use.column: use.level for use in draft.stated.reading.uses if use.is_labelled and use.role != "true"}
    leads = _leads(groups)
    fixed = {label: stated[own[0].column] for label, own in leads.items() if own[0].column in stated}
    taken = {*fixed.values(), *(level for label in groups for level in (Level(None, label), Level(label, None)))}
    for label, own in groups.items():
        levels = [stated[use.column] for use in own if use.column in stated]
        if label not in fixed and levels and (levels[0] not in taken or label in levels[0]):
            fixed[label] = levels[0]
    if not fixed and stated:  # the other columns still say whether these are methods or estimands
        fixed[""] = next(iter(stated.values()))
    return fixed


def _leads(groups: Groups) -> Groups:
    """Of each group, the columns that are its own, or all if it shares each with another."""
    counts = Counter(use.column for own in groups.values() for use in own)
    return {label: [use for use in own if counts[use.column] == 1] or own for label, own in groups.items()}


def _arrangements(draft: Draft, labels: Sequence[str]) -> Iterator[Arrangement]:
    """The ways to take the labels, as far as the table's own column of estimands leaves room."""
    yield {label: Level(None, label) for label in labels}
    table = draft.table
    if "estimand" in table or any(table.levels(name) > 1 for name in draft.named("estimand")):
        return
    yield {label: Level(label, None) for label in labels}
    if pairs := two_parts(labels):
        yield {label: Level(*pair) for label, pair in zip(labels, pairs, strict=True)}
        yield {label: Level(*pair[::-1]) for label, pair in zip(labels, pairs, strict=True)}


def _around(fixed: Arrangement, options: list[Arrangement]) -> Arrangement:
    """The arrangement that is most like the stated levels, with those in it."""
    model = next(iter(fixed.values()))

    def likeness(option: Arrangement) -> tuple[bool, int]:
        return _sides(next(iter(option.values()))) == _sides(model), sum(option.get(k) == v for k, v in fixed.items())

    best = max(options, key=likeness)
    if not likeness(best)[0]:
        best = {label: Level(model.estimand, label) if model.method else Level(label, None) for label in best}
    return {label: fixed.get(label, level) for label, level in best.items()}


def _sides(level: Level) -> tuple[bool, bool]:
    return level.estimand is not None, level.method is not None


def _uses(groups: Groups, arrangement: Arrangement) -> list[Use]:
    """A column that serves every level stays as it is."""
    counts = Counter(use for own in groups.values() for use in own)
    shared = {use for use, count in counts.items() if count == len(groups) > 1}
    found = (
        replace(use, level=ALL if use in shared else arrangement[label]) for label, own in groups.items() for use in own
    )
    return list(dict.fromkeys(found))


def _give_way(draft: Draft) -> None:
    """A column of methods or estimands that never changes gives way to those in the column names."""
    for side, role in enumerate(("estimand", "method")):
        if any(level[side] is not None for level in draft.reading.levels()):
            draft.take_back(Use(name, role) for name in draft.named(role) if draft.table.levels(name) == 1)


def _labels(arrangement: Arrangement, side: int) -> list[str]:
    return list(dict.fromkeys(label for level in arrangement.values() if (label := level[side]) is not None))


def _in_words(arrangement: Arrangement) -> str:
    estimands, methods = _labels(arrangement, 0), _labels(arrangement, 1)
    if estimands and methods:
        return f"The methods {listed(methods, most=3)}, for the estimands {listed(estimands, most=3)}"
    return "Rival methods" if methods else "Different estimands"


def _ask(draft: Draft, leads: Groups, options: list[Arrangement], is_named: bool, otherwise: Sequence[Answer]) -> None:
    # Every criterion of a summary is stated, as the names may not group them again. Companions follow their estimate.
    told = leads if draft.reading.is_summary else {label: own[:1] for label, own in leads.items()}
    answers = [Answer.giving(_in_words(option), _uses_of_each(told, option)) for option in options]
    first = [own[0] for own in leads.values()]
    columns = [use.column for use in first]
    if not is_named and first[0].role in ("estimate", "p_value"):
        role = "p_value" if first[0].role == "estimate" else "estimate"
        if all(relations.share_valid(draft.table, name, role) == 1 for name in columns):
            uses = [replace(use, role=role) for use in _uses_of_each(told, options[0])]
            answers.append(Answer.giving("The p-values of rival tests" if role == "p_value" else "Estimates", uses))
    if not draft.reading.is_summary:
        answers += _with_true_values(leads, options)
        answers.append(Answer.role("Unrelated results, each to be averaged", "extras", *columns))
    answers += otherwise
    if 1 < len(leads) <= _MOST_OFFERED:
        for own in leads.values():
            answers.append(Answer.role(f"Leave out {own[0].column!r}", UNUSED, *(use.column for use in own)))
    estimands, methods = _labels(options[0], 0), _labels(options[0], 1)
    asked = f"Are {quoted(columns)} rival methods?"
    if estimands:
        asked = f"Do {quoted(columns)} hold {'both methods and estimands' if methods else 'different estimands'}?"
    every = [use.column for own in leads.values() for use in own]
    draft.ask(
        Weight.RESULTS, [*columns, *every], asked, "The names are alike, and no value shows what they mean.", answers
    )


def _with_true_values(leads: Groups, options: list[Arrangement]) -> Iterator[Answer]:
    """In `generating_a` and `recovered_a`, one part of the names may tell the true values from their estimates."""
    for option in options:
        parts = _labels(option, 1) if _labels(option, 0) else []
        for true, estimated in permutations(parts[:_MOST_OFFERED], 2):
            if names.has_word(true, names.TRUTH_HINTS):
                roles = {true: "true", estimated: "estimate"}
                uses = [
                    Use(own[0].column, roles[part], Level(estimand)) if part in roles else Use(own[0].column, UNUSED)
                    for own, (estimand, part) in ((own, option[label]) for label, own in leads.items())
                ]
                yield Answer.giving(f"Those with {estimated!r} estimate the true values in those with {true!r}", uses)


def _uses_of_each(groups: Groups, arrangement: Arrangement) -> list[Use]:
    return [replace(use, level=arrangement[label]) for label, own in groups.items() for use in own]


@dataclass
class _Judge:
    """What the names and the estimates say against each way to take the labels."""

    draft: Draft
    groups: Groups

    def __post_init__(self) -> None:
        self.table, self.keys = self.draft.table, self.draft.keys
        self.estimates = {
            label: use.column for label, own in self.groups.items() for use in own if use.role == "estimate"
        }
        self.truths = {frozenset(names.subject(n)) for n in self.table.columns if names.result_role(n) == "true"}

    def is_proved(self, arrangement: Arrangement) -> bool:
        """By usual names, by one estimate that all share, or by the true values."""
        estimands, methods = _labels(arrangement, 0), _labels(arrangement, 1)
        are_estimands = not estimands or name_quantities(estimands) or self._have_own_truths(estimands)
        if estimands and methods:  # one part is enough to tell which is which
            return are_estimands or names.are_methods(methods)
        is_one_estimate = len(set(self.estimates.values())) == 1
        have_companions = all(len(own) > 1 for own in self.groups.values())
        are_named = all(map(names.names_a_method, methods)) or (names.are_methods(methods) and have_companions)
        are_close = self._typical(relations.distance, arrangement, 1) < _FAR
        aim_at_one_truth = frozenset() in self.truths and are_close and have_companions
        return are_estimands and (not methods or is_one_estimate or are_named or aim_at_one_truth)

    def weight_against(self, arrangement: Arrangement) -> int:
        estimands, methods = _labels(arrangement, 0), _labels(arrangement, 1)
        weight = sum(self._against_methods(arrangement, methods)) if methods else 0
        weight += sum(self._against_estimands(arrangement, estimands)) if estimands else 0
        if not (estimands and methods) and self._parts_differ():
            weight += DOUBT + DOUBT if methods else STRONG
        return weight

    def _pairs(self, arrangement: Arrangement, side: int) -> list[tuple[Hashable, Hashable]]:
        """Estimates that differ only on one side: in the estimand (0), or in the method (1)."""
        groups = defaultdict(list)
        for label, name in self.estimates.items():
            groups[arrangement[label][1 - side]].append(name)
        return [pair for own in groups.values() for pair in combinations(own[:_LEVELS_PAIRED], 2)][:_PAIRS_COMPARED]

    def _typical(self, measure: Measure, arrangement: Arrangement, side: int) -> float:
        values = [measure(self.table, one, other, self.keys) for one, other in self._pairs(arrangement, side)]
        values = list(filter(np.isfinite, values))
        return float(np.median(values)) if values else np.nan

    def _have_own_truths(self, labels: list[str]) -> bool:
        def has_truth(label: str) -> bool:
            is_setting = bool(self.estimates) and label in self.table and self.table.is_determined(label, self.keys)
            return is_setting or frozenset(names.words(label)) in self.truths

        return sum(map(has_truth, labels)) > 1

    def _against_methods(self, arrangement: Arrangement, labels: list[str]) -> Iterator[int]:
        """Signs that the labels are estimands: their names, true values of their own, or unlike estimates."""
        if self._have_own_truths(labels):
            yield STRONG + DOUBT
        if name_quantities(labels):
            yield STRONG + HINT
        elif any(re.fullmatch(r"[bx]?0", label) for label in labels):  # coefficients are numbered from 0
            yield DOUBT + DOUBT
        if self._typical(relations.distance, arrangement, 1) > _FAR:
            yield HINT
        if self.draft.has_methods_in_rows and len(set(self.estimates.values())) != 1:
            # A `model` may as well be the one that made the data.
            yield DOUBT if any(names.core(name) != "model" for name in self.draft.named("method")) else HINT

    def _against_estimands(self, arrangement: Arrangement, labels: list[str]) -> Iterator[int]:
        """Signs that the labels are methods: their names, one true value, or estimates that move together."""
        if any(one == other for one, other in self._pairs(arrangement, 0)):
            yield RULED_OUT
        if names.are_methods(labels):
            yield DOUBT + DOUBT
        if self._have_own_truths(labels):
            return
        if frozenset() in self.truths:
            yield GROUNDS
        are_far_apart = self._typical(relations.distance, arrangement, 0) > _FAR
        if not (self.draft.has_methods_in_rows or name_quantities(labels) or are_far_apart):
            yield DOUBT
        if self._typical(relations.agreement, arrangement, 0) > relations.CLOSE:
            yield DOUBT

    def _parts_differ(self) -> bool:
        """Whether the names have two crossed parts that behave, or are named, as different kinds of thing."""
        if not (pairs := two_parts(list(self.groups))):
            return False
        both = {label: Level(*pair) for label, pair in zip(self.groups, pairs, strict=True)}
        agreements, distances = (
            [self._typical(measure, both, side) for side in (0, 1)]
            for measure in (relations.agreement, relations.distance)
        )
        sides = [_labels(both, side) for side in (0, 1)]
        named = [name_quantities(side) or any(re.fullmatch(r"\D+0", label) for label in side) for side in sides]
        one_is_far = min(distances) < _FAR / 2 and max(distances) > _FAR
        return named[0] != named[1] or one_is_far or abs(agreements[0] - agreements[1]) > _AGREEMENTS_DIFFER
