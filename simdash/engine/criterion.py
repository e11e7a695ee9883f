"""What a criterion is, and what it needs of the data."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from simdash.common.rounding import rounded_text
from simdash.engine.formulas import Formula
from simdash.engine.notes import CHANGED, EVERY, INTERVALS, TESTS
from simdash.engine.settings import Settings
from simdash.engine.targets import AT_LEAST, AT_MOST, EXACTLY
from simdash.roles import RESULT_ROLES, ROLES

NEEDS = {
    "estimate": "an estimate column (estimate)",
    "true": "a true value (true)",
    "se": "a standard error or variance column (se or variance)",
    "interval": "confidence limits (lower, upper), or an estimate with its standard error (se)",
    "lower_limit": "a lower limit (lower), or an estimate with its standard error (se)",
    "upper_limit": "an upper limit (upper), or an estimate with its standard error (se)",
    "width": "both confidence limits (lower, upper), or an estimate with its standard error (se)",
    "test": "a p-value (p_value), a flag (rejected), confidence limits, or an estimate with its standard error (se)",
    "reference": "a method column (method)",
    "p_values": "a p-value column (p_value), or an estimate with its standard error (se)",
}
SHORT_NEEDS = {
    "estimate": "an estimate",
    "true": "a true value",
    "se": "an SE",
    "interval": "limits or an SE",
    "lower_limit": "a lower limit",
    "upper_limit": "an upper limit",
    "width": "both limits or an SE",
    "test": "a p-value, limits or an SE",
    "reference": "a method column",
    "p_values": "a p-value or an SE",
}
# A criterion can also need the column of any other role of a result, under that role's key.
_OF_ROLES = [role for role in RESULT_ROLES if role not in NEEDS]
NEEDS |= {role: f"a column of {ROLES[role].meaning} ({role})" for role in _OF_ROLES}
SHORT_NEEDS |= {role: ROLES[role].meaning for role in _OF_ROLES}
#: The targets that depend on the confidence level.
OF_LEVEL: dict[Any, Callable[[Any], Any]] = {
    "level": lambda level: level,
    "(1 + level)/2": lambda level: (1 + level) / 2,
    "1 − level": lambda level: 1 - level,
    "(1 − level)/2": lambda level: (1 - level) / 2,
}
#: A one-sided interval spends its whole error rate on one limit.
IF_ONE_SIDED: dict[Any, str] = {"(1 + level)/2": "level", "(1 − level)/2": "1 − level"}


@dataclass(frozen=True)
class Criterion:
    """A performance measure, such as bias or coverage: its names, its formula, what it needs and its target."""

    key: str
    label: str
    meaning: str = ""
    formula: str = ""
    needs: tuple[str, ...] = ()
    compute: Formula | None = None
    #: A number, "low", "high", or a name that a study's settings turn into a number.
    target: float | str | None = None
    averages_as_square: bool = False
    is_rate: bool = False
    #: Whether it was compared or scaled, and is no longer what its key says.
    is_derived: bool = False
    #: Whether a target that is a number is only a bound.
    side: int = EXACTLY
    #: For a user's own column of rejections: "null" if it is a Type I error, and "alternative" if it is a power.
    hypothesis: str = ""
    #: Why the value can be undefined when there are rows enough.
    undefined_when: str = "the numbers are too large to compute with"
    #: From the study's style: whether the label is the user's, the decimal places as shown, and the unit.
    is_renamed: bool = False
    decimals: int | None = None
    in_percent: bool = False

    @property
    def unit(self) -> int:
        """What a value is multiplied by when it is shown."""
        return 100 if self.in_percent else 1

    def text(self, number: float, supported: int | None = None) -> str:
        """A value or an MCSE as the style shows it. Without the decimals that its MCSE `supported`, it is a target."""
        sign = "%" if self.in_percent and math.isfinite(number) else ""
        if supported is None:
            return f"{self.unit * number:g}{sign}"
        places = supported - 2 * self.in_percent if self.decimals is None else self.decimals
        return rounded_text(self.unit * number, places) + sign

    @property
    def nominal(self) -> float | None:
        """The target, if it is a number."""
        return None if isinstance(self.target, str) else self.target

    @property
    def aim(self) -> str:
        """The target in words, to follow "is"."""
        number = "its target" if self.nominal is None else self.text(self.nominal)
        return {AT_MOST: "at most ", AT_LEAST: "at least "}.get(self.side, "") + number

    @property
    def may_be_infinite(self) -> bool:
        """Whether an infinite value is a result, as for a width, and no overflow."""
        return self.key in ("width", "interval_score") and not self.is_derived

    @property
    def is_own(self) -> bool:
        """Whether it is a score or a function that the user gave a target."""
        return self.target is not None and any(need == "row" or need.startswith("mean:") for need in self.needs)

    @property
    def is_rejection(self) -> bool:
        """Whether it is the rejection rate at some alpha, neither compared nor scaled."""
        return self.key.partition("@")[0] == "rejection_rate" and not self.is_derived

    @property
    def is_coverage(self) -> bool:
        """Whether it is a coverage rate of intervals or of one limit, and not a user's score of such a name."""
        return self.key.endswith("coverage") and self.is_rate and self.target is not None and not self.is_own


def topics_of(needs: tuple[str, ...]) -> set[str]:
    """The topics of the cautions that bear on whatever has these needs."""
    topics = {CHANGED, EVERY} | ({"covered", "row"} & set(needs))
    if {"interval", "lower_limit", "upper_limit", "width"} & set(needs):
        topics.add(INTERVALS)
    if {"test", "p_values"} & set(needs):
        topics.add(TESTS)
    return topics


def lacking(needs: tuple[str, ...], settings: Settings, words: dict[str, str] = NEEDS) -> list[str]:
    """The needs that these settings do not meet, in words."""
    has = settings.has
    wald = has("estimate") and has("spread") and not has("limits")
    met = {
        "estimate": has("estimate"),
        "true": has("true"),
        "se": has("spread"),
        "interval": wald or has("limits"),
        "lower_limit": wald or has("lower"),
        "upper_limit": wald or has("upper"),
        "width": wald or (has("lower") and has("upper")),
        "test": settings.test is not None,
        "reference": has("method"),
        "p_values": settings.p_source is not None,
    }
    met |= {role: has(role) for role in _OF_ROLES}
    return [words[need] for need in needs if not met.get(need, True)]
