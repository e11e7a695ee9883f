"""One way to read a table: what each column holds, and the options of the computation."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from simdash.roles.table import ROLES, SETTING_ROLES, UNUSED

_SPREADS = ("se", "variance")


class Level(NamedTuple):
    """Whose numbers a column holds, in a table with a column for each method or estimand. None stands for all."""

    estimand: str | None = None
    method: str | None = None


ALL = Level()


@dataclass(frozen=True)
class Use:
    """One thing that one column holds. A column can have several, as a factor that is also the true value has."""

    column: Hashable
    #: A key of `ROLES`, or `UNUSED`.
    role: str
    level: Level = ALL
    #: The criterion in a summary. In a wide table, the result that several columns share, such as "seconds".
    name: str | None = None

    @property
    def is_labelled(self) -> bool:
        """Whether the column belongs to one method or estimand."""
        return self.level != ALL

    def displaces(self, other: "Use") -> bool:
        """Whether the two cannot both stand, because each level has only one column in that role."""
        if self.role == UNUSED or (ROLES[self.role].takes_several and self.name is None and not self.is_labelled):
            return False
        if self.role in _SPREADS and other.role in _SPREADS:
            return self.level == other.level or not self.is_labelled
        if self.role != other.role:
            return False
        if self.role in ("extras", "criteria", "mcse", "replicates"):
            return (self.level, self.name) == (other.level, other.name)
        return self.level == other.level or not self.is_labelled


@dataclass(frozen=True)
class Reading:
    """A whole reading of a table, or as much of one as a user has stated."""

    uses: tuple[Use, ...] = ()
    #: The keywords of `summarize` or `from_summary` that name no column, such as a true value of 0.5.
    options: Mapping[str, Any] = field(default_factory=dict)
    #: Whether each row is a finished scenario, and not a replicate.
    is_summary: bool = False
    #: The new column for the methods in the column names, if it was given a name.
    names_to: str | None = None

    @property
    def layout(self) -> str:
        """A key of `LAYOUTS`."""
        if self.is_summary:
            return "summary"
        return "wide" if any(use.is_labelled for use in self.uses) else "long"

    def with_uses(self, uses: Iterable[Use]) -> "Reading":
        """The one way to give columns their roles. Each loses those it had, and takes over from any other column."""
        new = tuple(uses)
        kept = surviving(self.uses, new)
        # A column that keeps its role keeps its place, since the first method is the reference.
        place = {(use.column, use.role): at for at, use in enumerate(self.uses)}
        ordered = sorted([*kept, *new], key=lambda use: place.get((use.column, use.role), len(place)))
        filled = {use.role for use in new if use.role in SETTING_ROLES}
        options = {name: value for name, value in self.options.items() if name not in filled}
        return replace(self, uses=tuple(ordered), options=options)

    def having(self, *roles: str) -> tuple[Use, ...]:
        """The uses in these roles, role by role."""
        return tuple(use for role in roles for use in self.uses if use.role == role)

    def columns(self, *roles: str) -> tuple[Hashable, ...]:
        """The columns in these roles, each once."""
        return tuple(dict.fromkeys(use.column for use in self.having(*roles)))

    def has(self, *roles: str) -> bool:
        """Whether a column, or a number in its place, fills any of these roles."""
        return any(use.role in roles for use in self.uses) or any(self.options.get(role) is not None for role in roles)

    def levels(self) -> list[Level]:
        """The methods and estimands in the column names. A true value for all methods of an estimand makes none."""
        found = list(dict.fromkeys(use.level for use in self.uses if use.is_labelled))
        return [level for level in found if None not in level] or found

    def results(self, roles: Iterable[str]) -> dict[Level, dict[str, Hashable]]:
        """For each level, its own or a shared column in each of these roles. A long table has the one level `ALL`."""
        own = {(use.role, use.level): use.column for use in self.having(*roles)}
        filled = dict.fromkeys(role for role, _ in own)
        found: dict[Level, dict[str, Hashable]] = {}
        for level in self.levels() or [ALL]:
            serving = (ALL, Level(None, level.method), Level(level.estimand, None), level)  # the narrowest wins
            found[level] = {role: own[role, each] for role in filled for each in serving if (role, each) in own}
        return found


def surviving(old: Iterable[Use], new: tuple[Use, ...]) -> list[Use]:
    """Those of the old uses that still stand beside the new."""
    restated = {use.column for use in new}
    # Making a factor the true value must not pool its levels.
    still_factors = restated - {use.column for use in new if use.role not in SETTING_ROLES}
    by_level: dict[Level, list[Use]] = {}
    for use in new:
        by_level.setdefault(use.level, []).append(use)

    def stands(use: Use) -> bool:
        if use.column in restated:
            return use.role == "by" and use.column in still_factors
        rivals = (*by_level.get(use.level, ()), *by_level.get(ALL, ()))
        return not any(rival.displaces(use) for rival in rivals)

    return list(filter(stands, old))
