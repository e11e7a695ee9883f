"""What a user has stated about a table, apart from anything that is guessed. It needs no table, and can be saved."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from simdash.common.levels import as_tuple, plain
from simdash.errors import SimdashError, unknown
from simdash.roles.reading import Level, Use, surviving
from simdash.roles.table import LABELLED_ROLES, LAYOUTS, REPLICATES, ROLES, SETTING_ROLES, UNUSED

_FIELDS = ("role", "method", "estimand", "name")
#: Only one of each pair can be given.
_RIVALS = {"se": "variance", "variance": "se", "criterion": "criteria", "criteria": "criterion"}
#: Dictionaries that are stated an entry at a time.
_BY_ENTRY = ("targets", "empty")


@dataclass(frozen=True)
class Statements:
    """The keywords of `load` that say what a table means."""

    #: Those of `summarize`, `to_long` and `from_summary`. One for a role names all its columns, and None names none.
    keywords: Mapping[str, Any] = field(default_factory=dict)
    #: What is said of single columns. It goes before the keywords, and leaves the other columns to be guessed.
    uses: tuple[Use, ...] = ()
    #: A key of `LAYOUTS`, or `REPLICATES`; None if that is left open.
    layout: str | None = None
    #: Whether what is not stated is guessed.
    guess: bool = True

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Statements":
        """From keywords of `load`, checked as far as that can be done without the table."""
        keywords = dict(given)
        layout, guess, columns = (
            keywords.pop("layout", None),
            keywords.pop("guess", True),
            keywords.pop("columns", None),
        )
        if layout is not None and (not isinstance(layout, str) or layout not in (*LAYOUTS, REPLICATES)):
            raise unknown("layout", layout, (*LAYOUTS, REPLICATES))
        if not isinstance(plain(guess), bool):
            raise SimdashError(f"guess must be True or False, not {guess!r}.")
        return cls(keywords, () if columns is None else uses_of(columns), layout, bool(guess))

    def __bool__(self) -> bool:
        return self != Statements()

    def as_keywords(self) -> dict[str, Any]:
        """The keywords of `load` that state the same."""
        keywords: dict[str, Any] = {} if self.layout is None else {"layout": self.layout}
        if not self.guess:
            keywords["guess"] = False
        return keywords | dict(self.keywords) | ({"columns": columns_keyword(self.uses)} if self.uses else {})

    def then(self, later: "Statements") -> "Statements":
        """These statements and later ones. The later win where the two contradict each other, and only there."""
        if not later.guess:
            return later
        uses = [use for use in self.uses if not _is_overruled(use, later.keywords)]
        keywords = _merged(self.keywords, later.keywords)
        # A column as the true value takes the place of a typed one.
        keywords = {name: given for name, given in keywords.items() if not _is_replaced(name, given, later.uses)}
        if any(use.role == "converged" for use in later.uses) and "converged_value" not in later.keywords:
            keywords.pop("converged_value", None)
        layout = later.layout or self.layout
        if layout == "long" and later.layout is None and any(use.is_labelled for use in later.uses):
            layout = "wide"
        return Statements(keywords, (*surviving(uses, later.uses), *later.uses), layout, self.guess)

    def without(self, columns: Iterable[Hashable]) -> "Statements":
        """With nothing said of these single columns, so that their roles are guessed again."""
        gone = set(columns)
        return replace(self, uses=tuple(use for use in self.uses if use.column not in gone))

    def clearing(self, names: Iterable[str]) -> "Statements":
        """With nothing said by these keywords, so that they are guessed again or take their defaults."""
        gone = set(names)
        return replace(self, keywords={name: given for name, given in self.keywords.items() if name not in gone})

    def yielding_to(self, later: "Statements") -> "Statements":
        """Only those of these statements that the later ones leave standing."""
        both = self.then(later)
        keywords = {name: given for name, given in both.keywords.items() if name in self.keywords}
        kept = {name: given for name, given in keywords.items() if name in _BY_ENTRY or name not in later.keywords}
        uses = tuple(use for use in self.uses if use in both.uses and use not in later.uses)
        return Statements(kept, uses, self.layout if both.layout == self.layout else None, self.guess)

    def options_only(self) -> "Statements":
        """Without what is said of the layout and the columns, all of which is then guessed."""
        about_columns = {*ROLES, "patterns", "names_to", "converged_value"}
        return Statements(
            {
                name: given
                for name, given in self.keywords.items()
                if name not in about_columns or (name in SETTING_ROLES and isinstance(given, int | float))
            }
        )


def _plain_columns(role: str, given: Any) -> tuple[Hashable, ...]:
    """The columns that a keyword names outright."""
    if role not in ROLES or isinstance(given, Mapping) or (role in SETTING_ROLES and not isinstance(given, str)):
        return ()
    return as_tuple(given)


def _can_share(role: str, other: str) -> bool:
    return role == other or ("by" in (role, other) and (role in SETTING_ROLES or other in SETTING_ROLES))


def _is_overruled(use: Use, keywords: Mapping[str, Any]) -> bool:
    if use.role in keywords or keywords.get(_RIVALS.get(use.role, "")) is not None:
        return True
    return any(
        use.column in _plain_columns(role, given) and not _can_share(role, use.role) for role, given in keywords.items()
    )


def _is_replaced(name: str, given: Any, uses: tuple[Use, ...]) -> bool:
    return name in SETTING_ROLES and not isinstance(given, str) and any(use.role == name for use in uses)


def _merged(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """The old keywords under the new. A column that gets a new role gives up its old one."""
    merged = dict(old)
    for role, given in new.items():
        if given is not None:
            merged.pop(_RIVALS.get(role, ""), None)
        if role == "converged":
            merged.pop("converged_value", None)
        taken = _plain_columns(role, given)
        for other in [name for name in merged if taken and not _can_share(role, name)]:
            held = _plain_columns(other, merged[other])
            if len(kept := [name for name in held if name not in taken]) < len(held):
                merged[other] = kept or None
    by_entry = {
        name: {**old[name], **new[name]}
        for name in _BY_ENTRY
        if isinstance(old.get(name), Mapping) and isinstance(new.get(name), Mapping)
    }
    return merged | dict(new) | by_entry


def uses_of(columns: Any) -> tuple[Use, ...]:
    """The keyword `columns` of `load`: for each column a role, a dictionary of `_FIELDS`, or a list of such."""
    if not isinstance(columns, Mapping):
        raise SimdashError(f"columns takes a dictionary with a role for each column, and not {columns!r}.")
    uses: list[Use] = []
    for column, given in columns.items():
        own = tuple(_use(plain(column), each) for each in (given if isinstance(given, list | tuple) else [given]))
        # Several columns of estimates become several methods.
        for use in (use for use in own if use.role != "estimate" or use.is_labelled):
            if rival := next((other for other in uses if use.displaces(other) and use.level == other.level), None):
                raise SimdashError(
                    f"{rival.column!r} and {use.column!r} cannot both hold {ROLES[use.role].meaning}. "
                    "Give each a method or an estimand of its own."
                )
        uses += own
    return tuple(uses)


def _use(column: Hashable, given: Any) -> Use:
    fields = dict(given) if isinstance(given, Mapping) else {"role": UNUSED if given is None else given}
    for name in fields:
        if name not in _FIELDS:
            raise unknown(f"statement about the column {column!r} called", name, _FIELDS)
    role = fields.get("role")
    if not isinstance(role, str) or role not in (*ROLES, UNUSED):
        raise unknown("role", role, (*ROLES, UNUSED))
    estimand, method, name = (
        None if fields.get(key) in (None, "") else str(fields[key]) for key in ("estimand", "method", "name")
    )
    if (estimand or method or name) and role not in LABELLED_ROLES:
        raise SimdashError(f"With the role {role!r}, the column {column!r} cannot belong to one method or estimand.")
    return Use(column, role, Level(estimand, method), name)


def columns_keyword(uses: Iterable[Use]) -> dict[Hashable, Any]:
    """The shortest value of the keyword `columns` that gives these uses."""
    found: dict[Hashable, list[Any]] = {}
    for use in uses:
        values = (use.role, use.level.method, use.level.estimand, use.name)
        fields = {name: value for name, value in zip(_FIELDS, values, strict=True) if value is not None}
        found.setdefault(plain(use.column), []).append(fields if len(fields) > 1 else use.role)
    return {column: own if len(own) > 1 else own[0] for column, own in found.items()}
