"""One entry of the overview's picture: a dot for each scenario, against the target and its band."""

import numpy as np

from simdash.analysis.overview.scorecard import Column
from simdash.engine.groups import Floats, Ints
from simdash.engine.targets import AT_LEAST, AT_MOST

#: Places are in percent of the width. The band reaches this far to either side of the middle.
_MIDDLE, _BAND, _EDGE = 50, 16, 4
#: A miss of this many margins, or more, is at the edge.
_FARTHEST = 30
_LANES = (15, 9, 21, 12, 18, 6, 24)
_BLUE, _ORANGE = "#0072b2", "#d55e00"


def strip(column: Column, row: int) -> str:
    """An SVG that stretches with its table cell."""
    aspect, own = column.aspect, column.scope.cells_of(row)
    own = own[aspect.among[own] & np.isfinite(aspect.scores.value[own])]
    with np.errstate(all="ignore"):
        size = (aspect.scores.value[own] - aspect.target[own]) / aspect.margin[own]
    size = np.where(aspect.scores.value[own] == aspect.target[own], 0, size)
    if len(own) and not np.isnan(size).any():
        places, back = (
            _by_margins(size),
            _band(AT_MOST if aspect.is_failures else aspect.criterion.side, aspect.is_failures),
        )
        is_bad = (aspect.is_off[own] | ~aspect.tested[own]) & (np.abs(aspect.size[own]) >= 1)
    else:
        places, is_bad = _by_values(column, row, own), aspect.is_off[own]
        back = f'<line x1="{_EDGE}%" x2="{100 - _EDGE}%" y1="15" y2="15" stroke="#ddd"/>'
    lanes = np.array(_LANES)[np.arange(len(own)) % len(_LANES)]
    # Dots on the same spot are drawn once, which bounds the size for any study.
    dots = sorted(set(zip(is_bad.tolist(), places.round().astype(int).tolist(), lanes.tolist(), strict=True)))
    marks = "".join(f'<circle cx="{x}%" cy="{y}" r="2.6" fill="{_ORANGE if bad else _BLUE}"/>' for bad, x, y in dots)
    return f'<svg aria-hidden="true" fill-opacity="0.65">{back}{marks}</svg>'


def _by_margins(size: Floats) -> Floats:
    """Linear within the band, and logarithmic beyond it."""
    distance = np.minimum(np.abs(size), _FARTHEST)
    beyond = np.log(np.maximum(distance, 1)) / np.log(_FARTHEST) * (_MIDDLE - _BAND - _EDGE)
    return _MIDDLE + np.sign(size) * (np.minimum(distance, 1) * _BAND + beyond)


def _band(side: int, starts_at_target: bool) -> str:
    left = _MIDDLE if starts_at_target else _EDGE if side == AT_MOST else _MIDDLE - _BAND
    right = 100 - _EDGE if side == AT_LEAST else _MIDDLE + _BAND
    return (
        f'<rect x="{left}%" width="{right - left}%" y="1" height="28" fill="#e3efe9" fill-opacity="1"/>'
        f'<line x1="{_MIDDLE}%" x2="{_MIDDLE}%" y1="1" y2="29" stroke="#666"/>'
    )


def _by_values(column: Column, row: int, own: Ints) -> Floats:
    """On a scale that the methods of an estimand share."""
    scope = column.scope
    same = scope.estimand[scope.first] == scope.estimand[scope.first[row]]
    ends = np.concatenate([column.low[same], column.high[same], column.aspect.scores.value[own]])
    ends = ends[np.isfinite(ends)]
    if not len(ends) or not np.ptp(ends):
        return np.full(len(own), float(_MIDDLE))
    return _EDGE + (column.aspect.scores.value[own] - ends.min()) / np.ptp(ends) * (100 - 2 * _EDGE)
