"""A reading while it is being decided, with what it only assumes."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

from simdash.column_names import free_name
from simdash.common.wording import listed
from simdash.guessing.column_kinds import first_outcome
from simdash.guessing.profile.table import Keys, Table, without
from simdash.preparing.from_keywords import Stated
from simdash.roles import RESULT_ROLES, UNUSED
from simdash.roles.reading import Level, Reading, Use
from simdash.roles.statements import columns_keyword

#: The columns that belong together, by role: an estimate with its SE, its limits and so on.
Quantity = dict[str, Hashable]
#: In a table of many methods, so many stand for all when the values are tested.
QUANTITIES_TESTED = 30
_COLUMNS_NAMED = 4


class Weight(IntEnum):
    """What hangs on a question. The weightiest comes first, since its answer can do away with the others."""

    TABLE = 0
    LAYOUT = 1
    RESULTS = 2
    CELLS = 3
    NUMBERS = 4
    UNUSED = 5


@dataclass(frozen=True)
class Answer:
    """One answer to a question: its words, and what it states as keywords of `load`."""

    words: str
    keywords: dict[str, Any]

    @classmethod
    def giving(cls, words: str, uses: Iterable[Use], **options: Any) -> "Answer":
        """The answer that gives columns these uses."""
        return cls(words, {"columns": columns_keyword(uses), **options})

    @classmethod
    def role(cls, words: str, role: str, *columns: Hashable) -> "Answer":
        """The answer that gives each of these columns one role."""
        return cls.giving(words, [Use(column, role) for column in columns])


@dataclass(frozen=True)
class Doubt:
    """A decision that is only assumed, as a question. Its first answer confirms what was assumed."""

    weight: Weight
    columns: tuple[Hashable, ...]
    asked: str
    #: What the file does show.
    why: str
    answers: tuple[Answer, ...]

    @property
    def sentence(self) -> str:
        """The question, and the answer that stands for now."""
        return f"{self.asked} {self.why} Assumed: {self.answers[0].words}."


@dataclass
class Draft:
    """What the decisions share. Each adds to the reading, and none can undo what was stated."""

    table: Table
    stated: Stated
    reading: Reading
    doubts: list[Doubt] = field(default_factory=list)
    #: Remarks that the user should see, although nothing is asked.
    notes: list[str] = field(default_factory=list)
    #: Why a column has its role, or has none, where its name does not say so.
    reasons: dict[Hashable, str] = field(default_factory=dict)
    #: The flags that only repeat what the other results say.
    repeats: set[Hashable] = field(default_factory=set)
    #: The method or estimand that each label in the column names stands for.
    labels: dict[str, Level] = field(default_factory=dict)
    #: What would be averaged, had the user not listed the `extras`.
    not_listed: tuple[Use, ...] = ()

    def named(self, *roles: str) -> Keys:
        """The table's own columns in these roles."""
        return tuple(name for name in self.reading.columns(*roles) if name in self.table)

    @property
    def keys(self) -> Keys:
        """The table's own columns that tell cells apart."""
        return self.named("estimand", "method", "by", "criterion")

    @property
    def has_methods_in_rows(self) -> bool:
        """Whether a column of the table tells several methods apart."""
        return any(self.table.levels(name) > 1 for name in self.named("method"))

    @property
    def free(self) -> Keys:
        """The columns that have no role yet. One that is only a setting, such as the true value, may get another."""
        settings = set(self.reading.columns("true", "level", "null"))
        taken = {use.column for use in self.reading.uses if use.column not in settings or use.role == "by"}
        return without(self.table.columns, *taken, *self.stated.settled)

    @property
    def spare(self) -> Keys:
        """The columns that have no role at all."""
        return without(self.table.columns, *(use.column for use in self.reading.uses))

    @property
    def further_results(self) -> tuple[Use, ...]:
        """Those that are averaged, and those that are not listed. Either may mark failed fits."""
        return (*self.reading.having("extras"), *self.not_listed)

    def means_nothing(self, lead: str, uses: Sequence[Use]) -> Answer:
        """The answer that a further result is no more than that. `lead` starts its words, as "No, " does."""
        if uses[0] in self.not_listed:
            return Answer.role(f"{lead}leave it out", UNUSED, *(use.column for use in uses))
        return Answer.giving(f"{lead}only give its rate", uses)

    @property
    def outcome(self) -> Hashable:
        """A column of results, by which to see whether groups of rows differ."""
        return next(iter(self.named("estimate", "p_value")), None) or first_outcome(self.table, self.spare)

    def quantities(self) -> dict[Level, Quantity]:
        """The results and the true value of each method and estimand in the column names; one for a long table."""
        return self.reading.results((*RESULT_ROLES, "true"))

    def give(self, uses: Iterable[Use], why: str = "") -> None:
        """Add guessed uses, unless they contradict what is there."""
        filled: dict[Level, list[Use]] = {}
        for use in self.reading.uses:
            filled.setdefault(use.level, []).append(use)
        new = [
            use
            for use in uses
            if self.stated.is_open(use.role) and use.column not in self.stated.settled
            if not any(use == old or use.displaces(old) for old in filled.get(use.level, ()))
        ]
        self.reading = replace(self.reading, uses=(*self.reading.uses, *new))
        if why:
            self.reasons |= {use.column: why for use in new}

    def give_role(self, role: str, columns: Iterable[Hashable], why: str = "") -> None:
        """Give each of these columns one role, for all methods."""
        self.give((Use(column, role) for column in columns), why)

    def new_name(self, name: str) -> str:
        """A name for a column that an answer derives."""
        return free_name(name, set(self.table.data.columns))

    def take_back(self, uses: Iterable[Use]) -> None:
        """Withdraw guessed uses."""
        gone = set(uses) - set(self.stated.reading.uses)
        self.reading = replace(self.reading, uses=tuple(use for use in self.reading.uses if use not in gone))

    def is_stated(self, name: str) -> bool:
        """Whether the user has said what an option is, or which columns have a role."""
        return name in self.stated.reading.options or not self.stated.is_open(name)

    def set_option(self, name: str, value: Any) -> None:
        """Guess an option, unless it was stated."""
        if not self.is_stated(name):
            self.reading = replace(self.reading, options={**self.reading.options, name: value})

    def add_targets(self, targets: dict[Hashable, str]) -> None:
        """Guess the targets of scores. Those that were stated stand."""
        if targets:
            options = self.reading.options
            self.reading = replace(self.reading, options={**options, "targets": targets | options.get("targets", {})})

    def drop_target(self, name: Hashable) -> None:
        """Withdraw the guessed target of what has turned out to be no score."""
        targets, stated = self.reading.options.get("targets") or {}, self.stated.reading.options.get("targets") or {}
        if name in targets and name not in stated:
            self.reading = replace(self.reading, options={**self.reading.options, "targets": {**targets, name: None}})

    def ask(self, weight: Weight, columns: Iterable[Hashable], asked: str, why: str, answers: Iterable[Answer]) -> None:
        """Leave a question open."""
        self.doubts.append(Doubt(weight, tuple(dict.fromkeys(columns)), asked, why, tuple(answers)))

    @property
    def asked_about(self) -> set[Hashable]:
        """The columns on which a question is open already."""
        return {name for doubt in self.doubts for name in doubt.columns}


def in_formula(column: Hashable) -> str:
    """A column's name as a formula has it."""
    return f"`{str(column).replace('`', '``')}`"


def quoted(columns: Iterable[object], most: int = _COLUMNS_NAMED, last: str = "and") -> str:
    """Names as a sentence has them: "'a', 'b' and 'c'"."""
    return listed(map(repr, dict.fromkeys(columns)), most=most, last=last)
