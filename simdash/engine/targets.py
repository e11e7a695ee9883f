"""What a score should be: high, low, a number, or within a bound."""

import math
import re
from numbers import Real
from typing import Any

from simdash.common.levels import plain
from simdash.errors import SimdashError

#: A value may lie below its target, must equal it, or may lie above it.
AT_MOST, EXACTLY, AT_LEAST = -1, 0, 1
TYPE_I_ERROR, POWER = "type I error", "power"
_WORDS = {word.lower(): word for word in ("high", "low", TYPE_I_ERROR, POWER)}
_WRITTEN = re.compile(r"\s*(<=?|>=?|≤|≥|==?)?\s*([-+−]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*")


def normal_targets(given: Any) -> tuple[tuple[Any, float | str], ...]:
    """A user's targets as pairs of a name and its checked target, without those that are None."""
    if given is None:
        return ()
    try:
        pairs = dict(given).items()
    except (TypeError, ValueError):
        raise SimdashError(f"targets must have a target for each score, and not be {given!r}.") from None
    return tuple((plain(name), normal_target(name, target)) for name, target in pairs if target is not None)


def normal_target(name: Any, target: Any) -> float | str:
    """One target as a word, a float, or a bound spelled as "<= 0.1" or ">= 0.1". Others are refused."""
    if isinstance(target, str) and target.strip().lower() in _WORDS:
        return _WORDS[target.strip().lower()]
    if isinstance(target, Real) and not isinstance(target, bool) and math.isfinite(target):
        return float(target)
    match = _WRITTEN.fullmatch(target) if isinstance(target, str) else None
    number = float(match[2].replace("−", "-")) if match else math.nan
    if match is None or not math.isfinite(number):
        raise SimdashError(
            f"The target of {name!r} must be high, low, a number or a bound such as <= 0.1, and not {target!r}. "
            f"For a rate of rejections it can also be {TYPE_I_ERROR} or {POWER}."
        )
    sign = (match[1] or "=")[0]
    if sign == "=":
        return number
    return f"<= {number!r}" if sign in "<≤" else f">= {number!r}"


def aim_of(target: float | str | None, alpha: float) -> dict[str, Any]:
    """The fields of a `Criterion` that a target in its normal form stands for."""
    if target in (TYPE_I_ERROR, POWER):
        return (
            {"target": alpha, "hypothesis": "null"}
            if target == TYPE_I_ERROR
            else {"target": "high", "hypothesis": "alternative"}
        )
    if isinstance(target, str) and target[0] in "<>":
        return {"target": float(target[2:]), "side": AT_MOST if target[0] == "<" else AT_LEAST}
    return {"target": target, "side": EXACTLY}
