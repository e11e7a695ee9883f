"""The roles of the columns and the options: one frozen, JSON-ready value."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import Any

from simdash import limits
from simdash.common.levels import as_tuple, plain
from simdash.engine.null_scenarios import NullWhere, normal_null_where
from simdash.engine.targets import normal_targets
from simdash.errors import SimdashError, unknown
from simdash.roles import FAILED, FLAG_ROLES, NO_CODES, NOT_COMPUTED, NOT_REJECTED, RESULT_ROLES

MCSE_CONVENTIONS = ("auto", "rsimsum", "simhelpers", "bootstrap")
SCALES = ("identity", "log")
ALTERNATIVES = ("two-sided", "greater", "less")
#: The rules for failed replicates, each with what a reader is told it is, wherever that may be.
RULE_WORDS = {
    "criterion": "Use what each criterion needs",
    "pair": "Leave the row out of everything",
    "replicate": "Leave the replicate out for all methods",
    "fallback": "Fall back on the reference method",
}
MISSING_RULES = tuple(RULE_WORDS)
_CAN_BE_EMPTY = (*(role for role in RESULT_ROLES if role != "df"), "covered", "rejected")


@dataclass(frozen=True)
class Settings:
    """The keyword arguments of `summarize`, checked and in one spelling."""

    estimate: Any = None
    se: Any = None
    variance: Any = None
    lower: Any = None
    upper: Any = None
    p_value: Any = None
    df: Any = None
    covered: Any = None
    rejected: Any = None
    converged: Any = None
    converged_value: Any = None
    extras: tuple[Any, ...] = ()
    targets: tuple[tuple[Any, float | str], ...] = ()
    quantiles: tuple[float, ...] = ()
    custom: tuple[tuple[str, Callable[..., Any]], ...] = ()
    true: float | str | tuple[tuple[Any, float | None], ...] | None = None
    method: tuple[Any, ...] = ()
    estimand: Any = None
    replicate: tuple[Any, ...] = ()
    within: tuple[Any, ...] = ()
    reference: tuple[Any, ...] = ()
    by: tuple[Any, ...] = ()
    level: float | str = 0.95
    alpha: tuple[float, ...] = (0.05,)
    null: float | str | None = None
    null_where: NullWhere | None = None
    alternative: str = "two-sided"
    scale: str = "identity"
    mcse: str = "auto"
    mc_level: float = 0.95
    resamples: int = 500
    seed: int = 0
    missing: str = "criterion"
    empty: tuple[tuple[str, str], ...] = ()
    missing_codes: tuple[float, ...] = ()
    df_from_p: bool = False
    drop_above: float | None = None
    drop_se_above: float | None = None
    robust: bool = True
    winsorize: float | None = None
    trim: float = 0.1

    @classmethod
    def of(cls, **given: Any) -> "Settings":
        """Settings from a user's keywords. One that is unknown, invalid or at odds with another is refused."""
        names = [field.name for field in fields(cls)]
        for name in given:
            if name not in names:
                raise unknown("role or option", name, names)
        settings = cls(**{name: normal_form(name, value) for name, value in given.items()})
        # A score needs no second mention among the extras.
        scores = [name for name, _ in settings.targets if name not in dict(settings.custom)]
        settings = replace(settings, extras=tuple(dict.fromkeys([*settings.extras, *scores])))
        settings._check_together()
        return settings

    def keywords(self) -> dict[str, Any]:
        """The shortest keyword arguments that give these settings."""
        keywords = {}
        for field in fields(self):
            value = getattr(self, field.name)
            if value == field.default:
                continue
            if field.name == "null_where" and isinstance(value, tuple):
                value = {name: list(levels) for name, levels in value}
            elif field.name in ("true", "targets", "custom", "empty") and isinstance(value, tuple):
                value = dict(value)
            elif isinstance(value, tuple):
                value = value[0] if len(value) == 1 and field.name not in ("by", "extras", "quantiles") else list(value)
            keywords[field.name] = value
        return keywords

    def described(self) -> dict[str, Any]:
        """Every setting, for a report. A function is only named."""
        return vars(self) | {"null": self.null_value, "custom": [name for name, _ in self.custom]}

    @property
    def null_value(self) -> float | str:
        """The value under the null hypothesis, or its column. Unless given it is 0, or 1 on the log scale."""
        if self.null is not None:
            return self.null
        return 1.0 if self.scale == "log" else 0.0

    @property
    def scores(self) -> list[Any]:
        """The extra columns that have a target, and so count as results."""
        return [name for name in self.extras if name in dict(self.targets)]

    @property
    def keys(self) -> tuple[Any, ...]:
        """The columns that tell cells apart."""
        return (*as_tuple(self.estimand), *self.by, *self.method)

    @property
    def row_ids(self) -> tuple[Any, ...]:
        """The columns that tell the rows of a cell apart."""
        return (*self.replicate, *self.within)

    @property
    def columns(self) -> tuple[Any, ...]:
        """Every column that has a role."""
        results = [getattr(self, role) for role in (*RESULT_ROLES, *FLAG_ROLES) if self.has(role)]
        settings = [name for name in (self.true, self.level, self.null) if isinstance(name, str)]
        return tuple(dict.fromkeys([*self.keys, *self.row_ids, *results, *settings, *self.extras]))

    def has(self, role: str) -> bool:
        """Whether a role or option is given. "spread" means an SE or a variance, and "limits" either limit."""
        if role == "spread":
            return self.has("se") or self.has("variance")
        if role == "limits":
            return self.has("lower") or self.has("upper")
        return getattr(self, role) not in (None, ())

    @property
    def implies_df(self) -> bool:
        """Whether intervals are built with the degrees of freedom that the p-values show."""
        return self.df_from_p and not self.has("df") and not self.has("limits")

    @property
    def test(self) -> str | None:
        """What decides rejection."""
        if self.has("rejected"):
            return "flag"
        return self.p_source or ("interval" if self.has("limits") else None)

    @property
    def p_source(self) -> str | None:
        """Where p-values come from."""
        if self.has("p_value"):
            return "p_value"
        return "wald" if self.has("estimate") and self.has("spread") else None

    def _check_together(self) -> None:
        """Refuse roles and options that contradict each other, or that lack a role which they need."""
        if self.has("se") and self.has("variance"):
            raise SimdashError("Give a standard error (se) or a variance, not both.")
        if not any(
            self.has(role) for role in ("estimate", "spread", "limits", "p_value", "extras", "custom", *FLAG_ROLES)
        ):
            raise SimdashError(
                "No column of results is chosen. Give at least an estimate, a p-value, a confidence limit, a flag "
                "or a score."
            )
        for group in (
            [*self.keys, *self.row_ids],
            [getattr(self, role) for role in (*RESULT_ROLES, *FLAG_ROLES) if self.has(role)],
        ):
            for column in group:
                if group.count(column) > 1:
                    raise SimdashError(f"Column {column!r} is given {self._roles_of(column)}. Choose one.")
        if self.within and not self.replicate:
            raise SimdashError(
                f"The rows within a replicate are told apart by {self.within[0]!r}, but no column says which replicate "
                "a row belongs to. Give the replicate column too."
            )
        if self.within and self.mcse in ("rsimsum", "simhelpers"):
            raise SimdashError(
                f"The MCSEs of {self.mcse} take every row as a replicate of its own, and here a replicate has several. "
                "Choose simdash's own MCSEs or the bootstrap."
            )
        if isinstance(self.true, tuple) and not self.has("estimand"):
            raise SimdashError("A true value for each estimand needs the estimand column.")
        if self.has("reference") and len(self.reference) != len(self.method):
            raise SimdashError(
                f"The reference needs one level for each method column: {list(self.reference)} was given "
                f"for {list(self.method)}."
            )
        if self.missing == "fallback" and not self.has("method"):
            raise SimdashError("Falling back on the reference method needs a method column.")
        if self.test == "interval" and len(self.alpha) > 1:
            raise SimdashError(
                "Several alphas need p-values, or estimates with standard errors: "
                "confidence limits test at their own level only."
            )
        if self.test == "flag" and len(self.alpha) > 1:
            raise SimdashError(f"The flag {self.rejected!r} is of one test, so there can be only one alpha.")
        needed = {"greater": "lower", "less": "upper"}.get(self.alternative)
        if self.test == "interval" and needed and not self.has(needed):
            raise SimdashError(f"A test against the alternative {self.alternative!r} needs the {needed} limit.")
        if self.scale == "log":
            truths = [true for _, true in self.true] if isinstance(self.true, tuple) else [self.true]
            for what, value in (("null value", self.null), *(("true value", true) for true in truths)):
                if isinstance(value, float) and value <= 0:
                    raise SimdashError(
                        f"On the log scale the {what} is a ratio, so it must be positive, not {value:g}."
                    )
        if self.has("quantiles") and not (self.has("estimate") or self.has("extras")):
            raise SimdashError("Quantiles need an estimate or a score.")
        if self.df_from_p and not all(map(self.has, ("estimate", "spread", "p_value"))):
            raise SimdashError("Degrees of freedom from the p-values need an estimate, its SE and a p-value.")
        if self.has("drop_above") and not self.has("estimate"):
            raise SimdashError("drop_above needs an estimate column.")
        if self.has("drop_se_above") and not self.has("spread"):
            raise SimdashError("drop_se_above needs a standard error or variance column.")

    def _roles_of(self, column: Any) -> str:
        roles = ("estimand", "by", "method", "replicate", "within", *RESULT_ROLES, *FLAG_ROLES)
        held = [role for role in roles for name in as_tuple(getattr(self, role)) if name == column]
        return "as " + " and as ".join("a factor" if role == "by" else role for role in held)


def checked_number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """`value` as a float strictly between `low` and `high`."""
    if isinstance(value, Real) and not isinstance(value, bool) and low < float(value) < high:
        return float(plain(value))
    wanted = "a finite number" if low == -math.inf else f"a number above {low:g}"
    if high < math.inf:
        wanted = f"a number between {low:g} and {high:g}"
    raise SimdashError(f"{name} must be {wanted}, not {'empty' if value is None else repr(value)}.")


def checked_choice(name: str, value: Any, choices: Iterable[str]) -> str:
    """`value` if it is one of the `choices`; else an error that calls it an unknown `name`."""
    if not isinstance(value, str) or value not in choices:
        raise unknown(name, value, choices)
    return value


def checked_count(name: str, value: Any, least: int) -> int:
    """`value` as an int, if it is a whole number of at least `least`; else an error."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise SimdashError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def checked_flag(name: str, value: Any) -> bool:
    """`value` as a bool, if it is True or False; else an error, also for 0 and 1."""
    if not isinstance(plain(value), bool):
        raise SimdashError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def normal_form(name: str, value: Any) -> Any:
    """One keyword's value, checked and in the spelling that `Settings` keeps."""
    if name in ("alpha", "quantiles"):
        limits.ENTRIES.check_count(len(as_tuple(value)), f"The option {name}")
    match name:
        case "extras" | "method" | "replicate" | "within" | "by":
            return as_tuple(value)
        case "reference":
            if isinstance(value, Mapping):
                raise SimdashError("Give the reference as a level, or as a list with one per method column.")
            return as_tuple(value)
        case "true":
            return _normal_truth(value)
        case "level" | "null" if isinstance(value, str):
            return value
        case "null_where":
            return normal_null_where(value)
        case "targets":
            return normal_targets(value)
        case "custom":
            return _normal_custom(value)
        case "quantiles":
            return tuple(dict.fromkeys(checked_number("A quantile", share, 0, 1) for share in as_tuple(value)))
        case "converged_value":
            value = plain(value)
            if not isinstance(value, str | Real | None):
                raise SimdashError(f"The value that means convergence must be one number or word, not {value!r}.")
            return value
        case "scale":
            return checked_choice("scale", "identity" if value is None else value, SCALES)
        case "alternative":
            return checked_choice("alternative", "two-sided" if value == "two.sided" else value, ALTERNATIVES)
        case "level" | "mc_level":
            return checked_number(name, value, 0, 1)
        case "alpha":
            alphas = [checked_number(name, alpha, 0, 1) for alpha in as_tuple(value) or [value]]
            return tuple(dict.fromkeys(alphas))
        case "null":
            return None if value is None else checked_number(name, value)
        case "mcse":
            return checked_choice("MCSE convention", value, MCSE_CONVENTIONS)
        case "missing":
            return checked_choice("rule for failed replicates", value, MISSING_RULES)
        case "resamples":
            limits.RESAMPLES.check_count(checked_count(name, value, 2), "A bootstrap")
            return int(value)
        case "seed":
            return checked_count(name, value, 0)
        case "missing_codes":
            limits.ENTRIES.check_count(len(as_tuple(value)), "The list of codes for missing results")
            return tuple(checked_number("A code for missing results", c) for c in as_tuple(value) if c != NO_CODES)
        case "empty":
            return _normal_empty(value)
        case "robust" | "df_from_p":
            return checked_flag(name, value)
        case "drop_above" | "drop_se_above":
            return None if value is None else checked_number(name, value, 0)
        case "winsorize":
            if value is None or value == math.inf:
                return None
            return 0.0 if value == 0 and value is not False else checked_number(name, value, 0)
        case "trim":
            return 0.0 if value == 0 else checked_number(name, value, 0, 0.5)
    columns = as_tuple(value)
    if len(columns) > 1:
        raise SimdashError(
            f"{name} takes one column, not {len(columns)}. With a column per method, reshape the table to long first."
        )
    return columns[0] if columns else None


def _normal_empty(value: Any) -> tuple[tuple[str, str], ...]:
    if not isinstance(value, Mapping | None):
        raise SimdashError(f"empty takes a dictionary such as {{'p_value': {NOT_REJECTED!r}}}, not {value!r}.")
    for role, meaning in (value or {}).items():
        checked_choice("role that can be empty called", role, _CAN_BE_EMPTY)
        meanings = (FAILED, NOT_COMPUTED, NOT_REJECTED) if role in ("p_value", "rejected") else (FAILED, NOT_COMPUTED)
        checked_choice(f"meaning of an empty {role} called", meaning, meanings)
    return tuple((value or {}).items())


def _normal_custom(value: Any) -> tuple[tuple[str, Callable[..., Any]], ...]:
    if value is None:
        return ()
    pairs = tuple(value.items()) if isinstance(value, Mapping) else value
    if not isinstance(pairs, tuple) or not all(isinstance(name, str) and name and callable(own) for name, own in pairs):
        raise SimdashError("custom takes a dictionary of names, each with a function of a cell's rows.")
    return pairs


def _normal_truth(value: Any) -> Any:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, Mapping | tuple) and all(isinstance(pair, tuple) for pair in _items(value)):
        return tuple(
            (
                plain(estimand),
                None if true is None else checked_number(f"The true value of {estimand!r}", true),
            )
            for estimand, true in _items(value)
        )
    if not isinstance(value, Real):
        raise SimdashError("true must be a number, a column name or a dict with a number per estimand.")
    return checked_number("true", value)


def _items(value: Mapping[Any, Any] | tuple[Any, ...]) -> Iterable[Any]:
    return value.items() if isinstance(value, Mapping) else value
