"""Colours, markers and dashes. The ramps, and the first eight for methods, also suit colour-blind readers."""

from collections.abc import Iterable
from functools import cache
from itertools import product

import numpy as np

# Okabe and Ito's colours, ordered so that neighbours differ in lightness too.
METHOD_COLORS: tuple[str, ...] = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#d55e00",
    "#56b4e9",
    "#222222",
    "#999933",
)
# Eight more that go by other names than those, and than each other.
METHOD_COLORS += ("#882255", "#7b3fe4", "#7f4f1f", "#999999", "#ee22cc", "#eedd00", "#1b2a80", "#2fe6d0")
#: Each with the size at which it looks as large as a circle.
MARKERS = {
    "circle": 1,
    "triangle": 1.15,
    "square": 0.9,
    "diamond": 1.35,
    "inverted_triangle": 1.15,
    "plus": 1.15,
    "star": 1.3,
}
DASHES = ("solid", "dashed", "dotted", "dashdot", "dotdash")
MISS_COLOR = "#d55e00"
HIT_COLOR = "#a9b7c2"
ALONE_COLOR = "#34495e"

_FACTOR_RAMP = ("#440154", "#3b528b", "#21918c", "#5ec962", "#c8c800")
_SEQUENTIAL_RAMP = ("#f7fcf0", "#ccebc5", "#7bccc4", "#2b8cbe", "#084081")
_DIVERGING_RAMP = ("#b35806", "#f1a340", "#fee0b6", "#f4f4f4", "#d8daeb", "#998ec3", "#542788")
#: How far each member of a family lies from its colour: towards white if positive, and else towards black.
SHADES = (0.0, 0.45, -0.45, 0.7, -0.7, 0.22, -0.22)
#: In Oklab, where 0.02 can just be seen. Nearer colours are taken for the same in a plot.
_NEAR = 0.09
_DARKEST, _LIGHTEST = 0.35, 0.82
# Ottosson's matrices, from linear sRGB to the cones and from their cube roots to Oklab.
_TO_CONES = np.array([[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]])
_TO_OKLAB = np.array([[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]])


def method_colors(count: int) -> list[str]:
    """The usual sixteen, and then each as far as it can be from all before it. A larger count only adds to them."""
    return list(_method_colors(count))


@cache
def _method_colors(count: int) -> tuple[str, ...]:
    colors = list(METHOD_COLORS[:count])
    while len(colors) < count:
        colors.append(furthest_from(colors))
    return tuple(colors)


def furthest_from(colors: Iterable[str]) -> str:
    """Of the colours that show well on white, the one that is least like any of these."""
    candidates, places = _candidates()
    return candidates[int(np.linalg.norm(places[:, None] - oklab(colors), axis=2).min(axis=1).argmax())]


def is_near(color: str, others: Iterable[str]) -> bool:
    """Whether a reader could take it for one of the others."""
    return bool((np.linalg.norm(oklab(others) - oklab([color]), axis=1) < _NEAR).any())


def oklab(colors: Iterable[str]) -> np.ndarray:
    """A row for each colour, in a space in which distances are as the eye sees them."""
    shares = np.array([_rgb(color) for color in colors]).reshape(-1, 3) / 255
    linear = np.where(shares <= 0.04045, shares / 12.92, ((shares + 0.055) / 1.055) ** 2.4)
    return np.cbrt(linear @ _TO_CONES.T) @ _TO_OKLAB.T


@cache
def _candidates() -> tuple[list[str], np.ndarray]:
    colors = [f"#{bytes(each).hex()}" for each in product(range(17, 239, 27), repeat=3)]
    shown = [color for color, place in zip(colors, oklab(colors), strict=True) if _DARKEST < place[0] < _LIGHTEST]
    return shown, oklab(shown)


def shade(color: str, member: int) -> str:
    """The colour of a family's member. The first has the family's own."""
    rounds, place = divmod(member, len(SHADES))
    mix = SHADES[place] + 0.1 * rounds / (rounds + 1)
    return _along(("#000000", color, "#ffffff"), np.array([(1 + mix) / 2]))[0]


def factor_colors(count: int) -> list[str]:
    """For the levels of a factor, unlike any method's colour."""
    return _along(_FACTOR_RAMP, np.linspace(0.05, 0.8 if count < 5 else 1, count))


def sequential_colors(count: int) -> list[str]:
    """From pale green to dark blue, for values that run from low to high."""
    return _along(_SEQUENTIAL_RAMP, np.linspace(0, 1, count))


def diverging_colors(steps: np.ndarray) -> list[str]:
    """For steps from −1 to 1 about a target."""
    return _along(_DIVERGING_RAMP, (steps + 1) / 2)


def is_dark(color: str) -> bool:
    """Whether text on this hex colour should be white."""
    return float(_rgb(color) @ [0.299, 0.587, 0.114]) < 135


def _rgb(color: str) -> np.ndarray:
    return np.frombuffer(bytes.fromhex(color[1:7]), dtype=np.uint8).astype(float)


def _along(ramp: tuple[str, ...], shares: np.ndarray) -> list[str]:
    stops, anchors = np.linspace(0, 1, len(ramp)), np.array([_rgb(color) for color in ramp])
    mixed = np.column_stack([np.interp(shares, stops, channel) for channel in anchors.T])
    return [f"#{row.round().astype(np.uint8).tobytes().hex()}" for row in mixed]
