"""Which column holds the true value of each estimand."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, permutations

import numpy as np

from simdash import column_names as names
from simdash.common.wording import listed
from simdash.guessing.contradictions import contradiction
from simdash.guessing.draft import Answer, Draft, Quantity, Weight, in_formula, quoted
from simdash.guessing.profile import relations
from simdash.guessing.profile.table import FEW_LEVELS, MANY_LEVELS, Keys, without
from simdash.guessing.result_columns import ResultColumns
from simdash.roles import UNUSED
from simdash.roles.reading import Level, Use

NO_TRUTH = "No column clearly holds the true value. Give one to see bias and coverage."
_GENERAL = frozenset({"param", "parameter", "par", "val", "mean", "estimand"})
_HINTS = names.PARAMETERS | names.TRUTH_HINTS
#: Estimates can centre on fewer values than these by chance.
_LEVELS_THAT_TELL = 3
_METHODS_TRIED, _MOST_OFFERED, _MOST_ORDERS = 5, 3, 6
#: Biased estimates still lie within this many sds of the truth, or this share of its size.
_SDS_OFF, _SHARE_OFF = 3, 0.5


@dataclass(frozen=True)
class _Found:
    column: Hashable
    why: str = ""
    is_known: bool = True


def decide(draft: Draft) -> None:
    """By its name, by a flag of coverage, or on the assumption that the estimates centre on it."""
    groups: dict[str | None, list[Quantity]] = defaultdict(list)
    for level, quantity in draft.quantities().items():
        if quantity.keys() - {"df", "true"}:
            groups[level.estimand].append(quantity)
    truths = _Truths(draft)
    if draft.is_stated("true"):
        _ask_if_overridden(draft, truths, groups)
        return
    groups = {estimand: own for estimand, own in groups.items() if "true" not in own[0]}
    found = {estimand: truths.find(own, estimand, len(groups)) for estimand, own in groups.items()}
    uses = [Use(each.column, "true", Level(estimand, None)) for estimand, each in found.items() if each]
    if len(uses) == len(groups) and len({use.column for use in uses}) == 1 and not draft.reading.has("true"):
        uses = [Use(uses[0].column, "true")]
    draft.give(uses)
    draft.reasons |= {each.column: each.why for each in found.values() if each and each.why}
    # Centring on one of several candidates proves nothing, since the bias is what the study is to find.
    doubted = {estimand: own for estimand, own in groups.items() if not truths.is_proved(own, estimand)}
    claimed = [each.column for estimand, each in found.items() if each and estimand not in doubted]
    chosen = {estimand: each.column for estimand, each in found.items() if each and estimand in doubted}
    if len(rivals := without(truths.rivals(doubted.values(), chosen.values()), *claimed)) > 1:
        _ask_which(draft, list(doubted), chosen, rivals)
        found = {estimand: each for estimand, each in found.items() if estimand not in doubted}
    if assumed := [each for each in found.values() if each and not each.is_known]:
        columns = [each.column for each in assumed]
        answers = [Answer.giving("Yes", [use for use in uses if use.column in columns]), _no(draft, columns)]
        draft.ask(Weight.NUMBERS, columns, f"Is {quoted(columns)} the true value?", assumed[0].why, answers)
    for estimand in [estimand for estimand in found if not found[estimand]][:_MOST_OFFERED]:
        _ask_about_candidates(draft, truths, groups[estimand], estimand)
    if not draft.reading.has("true") and any(
        each.keys() - {"p_value", "df"} for own in groups.values() for each in own
    ):
        draft.notes.append(NO_TRUTH)


def _no(draft: Draft, columns: Sequence[Hashable], words: str = "No") -> Answer:
    """The answer that these columns are no true values, and are what they otherwise are."""
    return Answer.giving(words, [Use(name, "by" if name in draft.named("by") else UNUSED) for name in columns])


def _ask_which(draft: Draft, estimands: list[str | None], chosen: dict[str | None, Hashable], rivals: Keys) -> None:
    def giving(pairs: Iterable[tuple[str | None, Hashable]]) -> Answer:
        uses = [Use(name, "true", Level(estimand, None)) for estimand, name in pairs]
        words = [f"{use.column!r}" + (f" for {use.level.estimand}" if use.is_labelled else "") for use in uses]
        return Answer.giving(listed(words), uses)

    none = _no(draft, rivals, "None of them")
    answers = [giving(chosen.items()) if chosen else none]
    orders = islice(permutations(rivals, len(estimands)), _MOST_ORDERS)
    answers += [giving(zip(estimands, order, strict=True)) for order in orders]
    answers += islice(_by_estimand_in_rows(draft, rivals), _MOST_ORDERS)
    if len(estimands) > 1:
        answers += [giving((estimand, name) for estimand in estimands) for name in rivals[:_MOST_OFFERED]]
    asked = f"Which of {quoted(rivals)} is the true value{' of each estimand' if len(estimands) > 1 else ''}?"
    distinct = {answer.words: answer for answer in (*answers, none)}
    draft.ask(Weight.NUMBERS, rivals, asked, "Each could be, and the names do not say.", distinct.values())


def _by_estimand_in_rows(draft: Draft, rivals: Keys) -> Iterator[Answer]:
    """Where a column names the estimands, a step derives each row's true value from its own estimand's column."""
    for column in draft.named("estimand"):
        levels, name = draft.table.sample(column).dropna().unique().tolist(), draft.new_name("true_of_estimand")
        for order in permutations(rivals, len(levels)) if len(levels) > 1 else ():
            pairs, formula = list(zip(levels, order, strict=True)), in_formula(order[-1])
            for level, true in pairs[:-1]:
                formula = f"if_else({in_formula(column)} == {level!r}, {in_formula(true)}, {formula})"
            words = listed(f"{true!r} for {level}" for level, true in pairs)
            yield Answer.giving(words, [Use(name, "true")], derive={name: formula})


def _ask_if_overridden(draft: Draft, truths: "_Truths", groups: dict[str | None, list[Quantity]]) -> None:
    typed = draft.reading.options.get("true")
    if typed is None or not groups:
        return
    found = {estimand: truths.by_name(own, estimand) for estimand, own in groups.items()}
    uses = [Use(name, "true", Level(estimand, None)) for estimand, name in found.items() if name is not None]
    typed_values = [
        each for each in (typed.values() if isinstance(typed, dict) else [typed]) if isinstance(each, int | float)
    ]
    values = {value for use in uses for value in draft.table.distinct(use.column).tolist()}
    if all(np.isclose(value, typed_values).any() for value in values):
        return
    columns = [use.column for use in uses]
    draft.ask(
        Weight.NUMBERS,
        columns,
        f"Which is the true value: the one that was typed, or {quoted(columns)}?",
        "The column is named as the true value, and holds other numbers.",
        [_no(draft, columns, "The typed one"), Answer.giving("The column", uses)],
    )


def _ask_about_candidates(draft: Draft, truths: "_Truths", own: list[Quantity], estimand: str | None) -> None:
    columns = [name for name in truths.candidates(own) if name not in draft.asked_about][:_MOST_OFFERED]
    if not columns:
        return
    answers = [_no(draft, columns)]
    answers += [Answer.giving(f"Yes, {name!r}", [Use(name, "true", Level(estimand, None))]) for name in columns]
    for name in columns:
        if scale := truths.other_scale(name, own):
            derived, formula = draft.new_name(f"{scale[:3]}_{name}"), f"{scale[:3]}({in_formula(name)})"  # log or exp
            use = Use(derived, "true", Level(estimand, None))
            answers.append(Answer.giving(f"The {scale} of {name!r} is", [use], derive={derived: formula}))
    asked = f"Is {quoted(columns, last='or')} the true value{'' if estimand is None else f' of {estimand}'}?"
    why = draft.reasons.get(columns[0], "The estimates lie near it, which proves nothing.")
    draft.ask(Weight.NUMBERS, columns, asked, why, answers)


class _Truths:
    """The columns that could hold a true value: settings, and whatever is named as one."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.table, self.results = draft, draft.table, ResultColumns(draft)
        free = without([*draft.spare, *draft.named("by", "null")], *draft.stated.settled)
        numeric = [name for name in free if isinstance(name, str) and self.table.is_numeric(name)]
        self.named = [name for name in numeric if self._is_named(name)]
        diagnostics = [name for name in draft.spare if names.is_about_the_fit(name) or names.is_statistic(name)]
        others = without(numeric, *self.named, *diagnostics)
        self.settings = [name for name in others if not self.results.varies(name)]
        self.drawn = [name for name in without(others, *self.settings) if not self.table.is_yes_no(name)]
        self.by_subject: dict[frozenset[str], list[Hashable]] = defaultdict(list)
        for name in self.named:
            self.by_subject[self._about(name)].append(name)
        self.by_words = {names.words(name): name for name in others}

    def _is_named(self, name: Hashable) -> bool:
        return names.result_role(self.results.spaced.get(name, name)) == "true" or names.core(name) == "estimand"

    def _about(self, name: Hashable) -> frozenset[str]:
        return frozenset(self.results.subject(name)) - _GENERAL

    def find(self, own: list[Quantity], estimand: str | None, estimands: int) -> _Found | None:
        """The true value of these quantities, which are one of so many estimands."""
        if (name := self.by_name(own, estimand)) is not None:
            return self._checked(name, own)
        if estimands > FEW_LEVELS:
            return None
        if found := self._by_flag(own[0]):
            return found
        estimates = _estimates(own) or self._withheld_estimates(own[0])
        options = self._general(estimates) if estimand is None else []
        options = options or [name for name in (*self.named, *self.settings) if self._says_enough(name)]
        followed = [name for name in options[:MANY_LEVELS] if self._is_followed(name, estimates)]
        if not followed and len(estimates) == 1 and names.result_role(estimates[0]) == "estimate":
            drawn = [name for name in self.drawn if names.core(name).removeprefix("sample") in names.PARAMETERS]
            drawn = [
                name for name in drawn if relations.is_drawn_truth(self.table, name, estimates[0], self.draft.keys)
            ]
            followed = [name for name in drawn if self._is_followed(name, estimates)]
        if len(followed) != 1:
            return None
        is_usual = followed[0] in self.named or names.has_word(followed[0], names.PARAMETERS)
        return _Found(followed[0], "The estimates centre on it.", is_known=is_usual)

    def _withheld_estimates(self, quantity: Quantity) -> list[Hashable]:
        """Estimates that the user has said not to use still show which setting their limits aim at."""
        if not (self.draft.is_stated("estimate") and quantity.keys() >= {"lower", "upper"}):
            return []
        table, spaced = self.table, self.results.spaced
        return [
            name
            for name in self.draft.spare
            if table.is_numeric(name) and names.result_role(spaced.get(name, name)) == "estimate"
            if relations.are_limits(table, name, quantity["lower"], quantity["upper"], self.draft.keys)
        ]

    def is_proved(self, own: list[Quantity], estimand: str | None) -> bool:
        """Whether a flag, or a name that fits no other column, shows the true value."""
        estimates = _estimates(own)
        is_plain = estimand is None and len(self.by_subject.get(frozenset(), ())) == 1
        is_named_after = bool(estimates) and self._named_after(estimates, estimand or "") is not None
        return is_plain or is_named_after or self._by_flag(own[0]) is not None

    def rivals(self, groups: Iterable[list[Quantity]], chosen: Iterable[Hashable]) -> Keys:
        """The columns that are named as a true value of these estimates could be, each without its copies."""
        estimates = [name for own in groups for name in _estimates(own)[:_METHODS_TRIED]][:FEW_LEVELS]
        hinted = [name for name in self.settings if names.has_word(name, _HINTS) and name in self.draft.spare]
        near = [name for name in hinted if any(self._is_near(name, each) for each in estimates)]
        pool = [name for name in self.named or near if estimates and not names.has_word(name, names.SPREADS)]
        different = {self.table.numbers(name).tobytes(): name for name in (*pool, *chosen)}
        return tuple(sorted(different.values(), key=self.table.place.__getitem__))

    def other_scale(self, name: Hashable, own: list[Quantity]) -> str | None:
        """The word "logarithm" or "exponential", if the values or the names put the estimates on that scale."""
        for estimate in _estimates(own)[:1]:
            is_log_of_it = "log" not in names.words(name) and set(names.subject(estimate)) == {
                "log",
                *self._about(name),
            }
            if is_log_of_it and self._about(name) and self.table.distinct(name)[0] > 0:
                return "logarithm"
            return relations.other_scale(self.table, name, estimate, self.draft.keys)
        return None

    def _checked(self, name: Hashable, own: list[Quantity]) -> _Found | None:
        """A named column, unless the values speak against it."""
        against = [
            contradiction(self.table, "true", each | {"true": name}, self.draft.keys) for each in own[:_METHODS_TRIED]
        ]
        if first := all(against) and against[0]:
            self.draft.reasons[name] = first.sentence
            return None
        may_be_codes = names.core(name) == "estimand" and self.table.is_whole(name)
        if may_be_codes and _estimates(own) and not self._is_followed(name, _estimates(own)):
            return _Found(name, "It may as well number the estimands.", is_known=False)
        return _Found(name)

    def by_name(self, own: list[Quantity], estimand: str | None) -> Hashable:
        """The column that is named after these estimates or their estimand, or else the one true value of all."""
        estimates = _estimates(own)
        if estimates and (name := self._named_after(estimates, estimand or "")) is not None:
            return name
        general = self._general(estimates) if estimand is None else []
        are_copies = all(np.array_equal(self.table.numbers(n), self.table.numbers(general[0]), True) for n in general)
        return general[0] if general and are_copies else None

    def _named_after(self, estimates: Sequence[Hashable], label: str) -> Hashable:
        subjects = [self.results.subject(name) for name in estimates]
        shared = tuple(word for word in subjects[0] if all(word in each for each in subjects))
        is_hatted = len(estimates) == 1 and names.has_word(estimates[0], ("hat", "est", "estimate", "estimated"))
        for about in filter(None, (shared, names.words(label))):
            if len(named := self.by_subject.get(frozenset(about) - _GENERAL, [])) == 1:
                return named[0]
            # `n` beside `n_hat`, or a setting named as the estimand. A `tau` beside `se_tau` may be anything.
            name = self.by_words.get(about)
            if name is not None and (is_hatted or (name in self.settings and (label or len(estimates) > 1))):
                return name
        return None

    def _general(self, estimates: Sequence[Hashable]) -> list[Hashable]:
        """The named columns that all these estimates could share. `true_sd` is the truth about something else."""
        about = set.intersection(*(set(self.results.subject(name)) for name in estimates)) if estimates else set()
        allowed = about | (set() if names.quantity_words(" ".join(about)) else names.PARAMETERS)
        return self.by_subject.get(frozenset()) or [name for name in self.named if self._about(name) <= allowed]

    def _by_flag(self, quantity: Quantity) -> _Found | None:
        """The one column that the limits take in exactly where a flag says yes."""
        if not quantity.keys() >= {"lower", "upper"}:
            return None
        table = self.table
        low, high = table.numbers(quantity["lower"]), table.numbers(quantity["upper"])
        flags = [name for name in self.draft.spare if table.is_yes_no(name) and not names.has_word(name, ("reject",))]
        proved = {
            name: flag
            for name in (*self.named, *self.settings, *self.drawn)[:MANY_LEVELS]
            for flag in flags[:_METHODS_TRIED]
            if relations.says_the_same(table, flag, relations.lies_between(table.numbers(name), low, high))
        }
        if len(proved) != 1:
            return None
        ((name, flag),) = proved.items()
        return _Found(name, f"The limits take it in exactly where {flag!r} says so.")

    def _is_followed(self, name: Hashable, estimates: Sequence[Hashable]) -> bool:
        keys, methods = self.draft.named("estimand"), self.draft.named("method")
        return any(relations.is_followed(self.table, name, each, keys, methods) for each in estimates[:_METHODS_TRIED])

    def _says_enough(self, name: Hashable) -> bool:
        is_named = name in self.named or names.has_word(name, _HINTS)
        return is_named or len(self.table.distinct(name)) >= _LEVELS_THAT_TELL

    def candidates(self, own: list[Quantity]) -> list[Hashable]:
        """The columns that may be the true value, although nothing shows it: the likeliest first."""
        estimates = _estimates(own) or [own[0][role] for role in ("lower", "upper") if role in own[0]]
        if not estimates:
            return []
        table, keys = self.table, self.draft.keys
        hinted = [name for name in self.settings if names.has_word(name, _HINTS)]
        near = [
            name for name in (*self.named, *hinted) if name in self.draft.reasons or self._is_near(name, estimates[0])
        ]
        settings = [
            name for name in self.settings[:MANY_LEVELS] if not (names.is_batch(name) or names.is_scenario_number(name))
        ]
        followed = [
            name for name in settings if self._is_followed(name, estimates) or self._is_tracked(name, estimates[0])
        ]
        drawn = [
            name
            for name in self.drawn[:MANY_LEVELS]
            if relations.agreement(table, name, estimates[0], keys) > relations.CLEAR
            and self._is_near(name, estimates[0])
            if names.has_word(name, _HINTS) or relations.is_drawn_truth(table, name, estimates[0], keys)
        ]
        return list(dict.fromkeys([*near, *followed, *drawn]))

    def _is_near(self, name: Hashable, estimate: Hashable) -> bool:
        table, keys = self.table, self.draft.keys
        off = np.abs(relations.centres(table, table.numbers(estimate) - table.numbers(name), keys))
        allowed = np.fmax(
            _SDS_OFF * relations.sd_in_cells(table, estimate, keys), _SHARE_OFF * np.abs(table.numbers(name))
        )
        return bool(2 * np.count_nonzero(off <= allowed) >= np.count_nonzero(~np.isnan(off)) > 0)

    def _is_tracked(self, name: Hashable, estimate: Hashable) -> bool:
        """Whether the cells' estimates rise with the column, as biased ones still do with the truth."""
        centres = relations.centres(self.table, self.table.numbers(estimate), self.draft.keys)
        return relations.correlation(self.table.numbers(name), centres) > relations.CLOSE and self._is_near(
            name, estimate
        )


def _estimates(own: list[Quantity]) -> list[Hashable]:
    return list(dict.fromkeys(each["estimate"] for each in own if "estimate" in each))
