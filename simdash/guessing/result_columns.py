"""The columns that can hold results, sorted by the roles that were stated for them or that their names suggest."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

from simdash import column_names as names
from simdash.guessing import column_kinds as kinds
from simdash.guessing.column_kinds import Grade
from simdash.guessing.draft import Draft, Quantity
from simdash.guessing.names import stems
from simdash.guessing.profile import relations
from simdash.guessing.profile.table import Keys, without
from simdash.roles import RESULT_ROLES

Words = tuple[str, ...]
#: The share of its values that must be possible for a column to have its name's role. SEs often fail.
_VALID_SPREADS, _VALID_OTHERS = 0.6, 0.8
_INTERVALS_COMPARED = 3


@dataclass(frozen=True)
class Companion:
    """An SE, a variance, a p-value, degrees of freedom, or a pair of limits."""

    role: str
    columns: Quantity
    subject: Words

    @property
    def column(self) -> Hashable:
        """Its only column, or its first limit."""
        return next(iter(self.columns.values()))

    @property
    def limits(self) -> tuple[Hashable, Hashable]:
        """Its lower and its upper limit; None for one that it lacks."""
        return self.columns.get("lower"), self.columns.get("upper")


class ResultColumns:
    """The numeric columns that the design leaves free, by role. Those that vary and suggest none are under None."""

    def __init__(self, draft: Draft, left_out: Keys = ()) -> None:
        self.table, self.keys = draft.table, draft.keys
        table = self.table
        self.stated = {
            use.column: use.role for use in draft.stated.reading.having(*RESULT_ROLES) if use.column in table
        }
        # A job's average of its results is no result of a replicate.
        free = [name for name in without(draft.spare, *left_out) if table.is_numeric(name)]
        free = [name for name in free if not kinds.stands_for_batch(table, name)]
        columns = sorted([*free, *self.stated], key=table.place.__getitem__)
        #: Each name with a joined word for its role set apart.
        self.spaced = stems.spaced(columns)
        #: The confidence level of each limit that is named as a quantile.
        self.levels: dict[Hashable, float] = {}
        self.note_quantiles(columns)
        self._with_se = {self._subject(name) for name, text in self.spaced.items() if names.result_role(text) == "se"}
        self._all_words = set(map(names.words, columns))
        self.by_role: dict[str | None, list[Hashable]] = defaultdict(list)
        for name in columns:
            role = self._role_by_name(name)
            if name in self.stated:
                self.by_role[self.stated[name]].append(name)
            elif role and self._can_hold(name, role):
                self.by_role[role].append(name)
            elif self.varies(name) and not table.is_yes_no(name) and not names.is_seed(name):
                self.by_role[None].append(name)

    def note_quantiles(self, columns: Sequence[Hashable]) -> None:
        """Take those of the columns that are named as two quantiles, and lie in order, for limits."""
        for pair in stems.quantile_pairs(columns):
            is_ordered = not (self.table.numbers(pair.lower) > self.table.numbers(pair.upper)).any()
            roles = {names.result_role(pair.lower), names.result_role(pair.upper)}
            if is_ordered and roles <= {None, "lower", "upper"}:
                self.levels |= dict.fromkeys((pair.lower, pair.upper), pair.level)
                if None in roles:
                    self.spaced |= {pair.lower: f"{pair.about} lower", pair.upper: f"{pair.about} upper"}

    def _role_by_name(self, name: Hashable) -> str | None:
        words, role = names.words(name), names.result_role(self.spaced[name])
        is_time_taken = len(words) > 2 and names.is_cost(words[0])  # time.est.ols
        if is_time_taken or self._is_own_subject(name) or (role == "estimate" and self._is_score_of_another(words)):
            return None
        return role

    def _is_own_subject(self, name: Hashable) -> bool:
        """`p00` beside `p00.se` is an estimate, whatever else its name suggests."""
        text = self.spaced.get(name, name)
        return names.result_role(text) in ("p_value", "df") and names.words(text) in self._with_se

    def _is_score_of_another(self, words: Words) -> bool:
        """`beta_hat_bias` beside `beta_hat`."""
        ends = ((words[-1], words[:-1]), (words[0], words[1:]))
        return any(names.is_score(word) and rest in self._all_words for word, rest in ends)

    def _subject(self, name: Hashable) -> Words:
        return names.subject(self.spaced.get(name, name))

    def subject(self, name: Hashable) -> Words:
        """The words that say which method or estimand a column is about: ('ols',) for `se_ols`."""
        return names.words(name) if self._is_own_subject(name) else self._subject(name)

    def varies(self, name: Hashable) -> bool:
        """Whether the column changes from replicate to replicate."""
        table = self.table
        if len(table.distinct(name)) < 2:
            return False
        return not table.is_determined(name, self.keys) or not len(table.pairs(self.keys)[0]) or self._are_copies

    @cached_property
    def _are_copies(self) -> bool:
        """Whether no measurement changes within a cell, as when one seed served all replicates."""
        measured = [name for name in self.spaced if not self.table.is_whole(name)]
        return any(map(names.result_role, measured)) and all(self.table.is_determined(n, self.keys) for n in measured)

    def _can_hold(self, name: Hashable, role: str) -> bool:
        table, is_plain = self.table, names.is_plain_result(self.spaced[name])
        if role == "true":
            return True
        if relations.share_valid(table, name, role) < (_VALID_SPREADS if role in ("se", "variance") else _VALID_OTHERS):
            return False
        if role == "df" or (is_plain and (not self.subject(name) or role == "se")):
            return True
        is_setting = kinds.grade_of(table, name) == Grade.GRID and not is_plain
        if not self.varies(name) or table.is_yes_no(name) or is_setting:
            return False
        if role == "p_value" and not is_plain and self.subject(name):
            return relations.may_be_p_values(table, name)
        return is_plain or not table.is_whole(name)

    def unnamed(self) -> list[Hashable]:
        """Measurements whose names give no role, and that are not plainly something else."""
        table = self.table
        limits = list(zip(self.by_role["lower"], self.by_role["upper"], strict=False))[:_INTERVALS_COMPARED]
        return [
            name
            for name in self.by_role[None]
            if not (names.is_cost(name) or names.is_outcome(name) or names.is_statistic(name) or name == "parameter")
            if not table.is_whole(name) and kinds.grade_of(table, name) > Grade.GRID
            if not any(relations.is_width(table, name, *pair) for pair in limits)
        ]

    def companions(self) -> list[Companion]:
        """The SEs, variances, p-values, df and limits, with the limits paired, in the order of the table."""
        found = [
            Companion(role, {role: name}, self.subject(name))
            for role in ("se", "variance", "p_value", "df")
            for name in self.by_role[role]
        ]
        # Of several intervals under one name, the one nearest to 95% counts.
        lowers, uppers = (
            sorted(self.by_role[role], key=lambda name: abs(self.levels.get(name, 0.95) - 0.95))
            for role in ("lower", "upper")
        )
        waiting: dict[Words, list[Hashable]] = defaultdict(list)
        for upper in uppers:
            waiting[self.subject(upper)].append(upper)
        for lower in lowers:
            if partners := waiting[self.subject(lower)]:
                found.append(Companion("limits", {"lower": lower, "upper": partners.pop(0)}, self.subject(lower)))
            elif names.is_plain_result(lower):  # without a `ul`, an `ll` is a log-likelihood
                found.append(Companion("limits", {"lower": lower}, self.subject(lower)))
        lone = [upper for own in waiting.values() for upper in own if names.is_plain_result(upper)]
        found += [Companion("limits", {"upper": upper}, self.subject(upper)) for upper in lone]
        return sorted(
            found, key=lambda each: (self.levels.get(each.column, 0.95) != 0.95, self.table.place[each.column])
        )
