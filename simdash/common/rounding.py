"""Shows a number to the digits that its Monte Carlo standard error supports."""

import math

import numpy as np
from numpy.typing import NDArray

UNDEFINED, INFINITE = "NA", "Inf"
_DIGITS_WITHOUT_MCSE = 3
#: An MCSE below this share of the values is what floating point leaves of zero.
_FLOAT_NOISE = 1e-14
#: Rounding to tens or thousands leaves a value this many digits, or -98 with an MCSE of 4000 would read 0.
_FEWEST_DIGITS = 2
_LARGEST_IN_FULL = 1e15


def decimals_for(value: NDArray[np.float64], mcse: NDArray[np.float64], digits: int | None = None) -> NDArray[np.intp]:
    """Decimal places for each value of one criterion.

    With `digits`, every MCSE shows that many significant digits. Without, the typical MCSE shows one (two
    if it starts with 1 or 2), and all cells share its decimals but for those on another scale.
    """
    sizes = np.abs(value[np.isfinite(value)])
    usable = mcse > _FLOAT_NOISE * np.fmax(np.abs(value), np.median(sizes) if len(sizes) else 0)
    if not usable.any():
        return _places(np.abs(value), digits or _DIGITS_WITHOUT_MCSE)
    typical = np.median(mcse[usable])
    if digits:
        return _places(np.where(usable, mcse, typical), digits)
    shared = _supported_places(np.array([typical]))[0]
    in_last_place = mcse * 10.0**shared
    off_scale = usable & ((in_last_place < 0.95) | (in_last_place >= 99.5))
    places = np.where(off_scale, _supported_places(mcse), shared)
    return np.where(np.isnan(mcse), np.maximum(_places(np.abs(value), 2), shared), places)


def _places(size: NDArray[np.float64], digits: int) -> NDArray[np.intp]:
    return (digits - 1 - np.floor(np.log10(np.where((size > 0) & np.isfinite(size), size, 1)))).astype(np.intp)


def _supported_places(mcse: NDArray[np.float64]) -> NDArray[np.intp]:
    places = _places(mcse, 1)
    return np.where(mcse * 10.0**places < 2.95, places + 1, places)


def rounded_text(number: float, decimals: int) -> str:
    """The number to so many decimals, with an exponent if it is very large or small. "NA" if undefined."""
    if decimals < 0 and math.isfinite(number):
        decimals = max(decimals, min(_FEWEST_DIGITS - 1 - math.floor(math.log10(abs(number) or 1)), 0))
    return mcse_text(number, decimals)


def fixed_text(number: float, decimals: int) -> str:
    """To the decimals that a user asked for. Only a number that is too large to write out gets an exponent."""
    if not math.isfinite(number):
        return rounded_text(number, decimals)
    if abs(number) >= _LARGEST_IN_FULL:
        return f"{number:.{_DIGITS_WITHOUT_MCSE - 1}e}"
    return f"{number:z.{decimals}f}"


def fixed_mcse_text(mcse: float, decimals: int) -> str:
    """'<0.01' for an MCSE that these decimals would show as no error at all."""
    is_hidden = mcse > 0 and round(mcse, decimals) == 0
    return f"<{fixed_text(10.0**-decimals, decimals)}" if is_hidden else fixed_text(mcse, decimals)


def mcse_text(number: float, decimals: int) -> str:
    """As `rounded_text`, but it may be left with a single digit, which is enough for an MCSE."""
    if math.isinf(number):
        return INFINITE if number > 0 else f"-{INFINITE}"
    if math.isnan(number):
        return UNDEFINED
    number = round(float(number), int(decimals)) + 0.0  # adding zero turns -0.0 into 0.0
    if -6 <= decimals <= 8 and abs(number) < _LARGEST_IN_FULL:
        return f"{number:.{max(decimals, 0)}f}"
    if number == 0:
        return "0"
    return f"{number:.{min(max(math.floor(math.log10(abs(number))) + decimals, 0), 15)}e}"


def with_mcse(value: float, mcse: float, decimals: int) -> str:
    """'0.948 (0.007)'; the value alone if it has no MCSE."""
    text = rounded_text(value, decimals)
    return f"{text} ({mcse_text(mcse, decimals)})" if math.isfinite(mcse) else text


def range_text(values: NDArray[np.float64], decimals: int) -> str:
    """'0.91 to 0.96'; one number if both ends round to it."""
    return " to ".join(dict.fromkeys(rounded_text(end, decimals) for end in (values.min(), values.max())))
