"""A criterion's numbers within a sentence, in the format that the study's style gives it."""

import math

from simdash.engine.criterion import Criterion
from simdash.engine.groups import Floats


def value_with_mcse(criterion: Criterion, value: float, mcse: float, supported: int) -> str:
    """'0.948 (0.007)' or '94.8% (0.7%)'; the value alone if it has no MCSE."""
    text = criterion.text(value, supported)
    return f"{text} ({criterion.text(mcse, supported)})" if math.isfinite(mcse) else text


def value_range(criterion: Criterion, values: Floats, supported: int) -> str:
    """'0.91 to 0.96'; one number if both ends round to it."""
    return " to ".join(dict.fromkeys(criterion.text(end, supported) for end in (values.min(), values.max())))


def value_in_brief(criterion: Criterion, value: float) -> str:
    """To three digits, unless the style has decimals for it."""
    if criterion.decimals is None:
        return criterion.text(float(f"{value:.3g}"))
    return criterion.text(value, criterion.decimals)


def target_text(criterion: Criterion, target: float) -> str:
    """A target or the end of a margin. Neither is an estimate, so the style's decimals do not round it."""
    return criterion.text(float(f"{target:.4g}"))
