"""What a click or a drag on the plot does to the view. Each is a filter or a limit, which captions and code follow."""

import math
from collections.abc import Callable, Iterable
from functools import partial, reduce
from typing import Any

import numpy as np

from simdash.analysis.filtering import describe_filters
from simdash.common.wording import listed
from simdash.engine.cells import Cells
from simdash.engine.groups import Floats
from simdash.engine.pairing import Reference
from simdash.engine.results import Results
from simdash.plots.kinds import KINDS
from simdash.plots.scene import Axis, Levels, Panel, Scene
from simdash.plots.view import CHANNELS, Ends, View
from simdash.workflow.choices import FILTERED_TABS, Choices
from simdash.workflow.state import State
from simdash.workflow.value_limits import are_in_percent, owner_in, owner_words, with_limits

# A drag over less of an axis than the first is a slip, and over more than the second leaves it as it is.
_SLIP, _WHOLE = 0.02, 0.9
_HYPOTHESES = {"null": "the null is true", "alternative": "the null is false"}
_COMPARISONS = {"difference": "minus", "ratio": "relative to"}
Undoing = Callable[[Choices], Choices]


def chips(state: State) -> list[str]:
    """All that narrows or transforms the numbers of the tab in sight, in words."""
    return [words for words, _ in _narrowings(state)]


def _narrowings(state: State) -> list[tuple[str, Undoing]]:
    view, results = state.view, state.results
    if view is None or results is None or state.choices.tab not in FILTERED_TABS:
        return []
    found: list[tuple[str, Undoing]] = [
        (words, partial(Choices.with_filter, name=name, levels=()))
        for name, levels in view.where
        for words in describe_filters(results.cells, [(name, levels)])
    ]
    found += [(words, partial(_without, option)) for option, words in _transforms(results, view).items()]
    for owner, ends in ((None, view.limits), *view.limits_of):
        if ends:
            found.append((_limits_in_words(results, view, owner, ends), partial(_without_limits, owner)))
    return [(state.maths.as_text(words), undoing) for words, undoing in found]


def _transforms(results: Results, view: View) -> dict[str, str]:
    """The words for each option that is not at its default."""
    words = {}
    if view.hypothesis != "any":
        words["hypothesis"] = _HYPOTHESES[view.hypothesis]
    if view.versus != "none":
        reference = Reference.of(results.cells, view.reference or results.reference, results.all_cells)
        words["versus"] = f"{_COMPARISONS[view.versus]} {reference.label}"
    if view.scale_by is not None:
        words["scale_by"] = f"times the root of {results.cells.titles([view.scale_by])[0]}"
    if view.log_y:
        words["log_y"] = "logarithmic axis"
    if view.zoom != View.zoom:
        words["zoom"] = f"only {view.zoom:g}% of the axis"
    if not view.common:
        words["common"] = "averaged over all that was run"
    return words


def _without(option: str, choices: Choices) -> Choices:
    """Limits go with the scale on which they were set."""
    limits = {"limits": None, "limits_of": ()} if option in ("versus", "scale_by") else {}
    return choices.with_view(**{option: getattr(View, option)}, **limits)


def _without_limits(owner: Any, choices: Choices) -> Choices:
    return choices.with_view(**with_limits(choices.view, owner, None))


def hint(scene: Scene) -> str:
    """The gestures that work on this plot."""
    panels = [panel for *_, panel in scene.placed]
    has_series = scene.legend_place != "none" and any(key.levels for each in scene.legends for key in each.keys)
    clicks = {
        "a mark to see what lies behind it": bool(scene.targets),
        "a legend entry to hide it": has_series,
        "a strip to keep it": len(panels) > 1 and any(panel.col_levels or panel.row_levels for panel in panels),
    }
    offered = listed((words for words, works in clicks.items() if works), last="or")
    across, up = (any(_can_zoom(getattr(panel, side)) for panel in panels) for side in "xy")
    drag = "Drag" if across and up else "Drag sideways" if across else "Drag up or down" if up else ""
    return " ".join(filter(None, [offered and f"Click {offered}.", drag and f"{drag} to zoom."]))


def _can_zoom(axis: Axis) -> bool:
    return axis.has_values or len(axis.levels) > 1


def _limits_in_words(results: Results, view: View, owner: Any, ends: Ends) -> str:
    unit, sign = (100, "%") if are_in_percent(results, view, owner) else (1, "")
    parts = [f"{word} {unit * end:g}{sign}" for word, end in zip(("from", "to"), ends, strict=True) if end is not None]
    whose = "" if owner is None else f"{owner_words(results, owner)}: "
    return f"{whose}values {' '.join(parts)}"


def after_gesture(choices: Choices, state: State, gesture: dict[str, Any]) -> Choices:
    """`state` is what was in sight. A gesture on something that is not there changes nothing."""
    scene, view = state.content, state.view
    assert state.results is not None and view is not None
    kind = gesture["kind"]
    if kind in ("chip", "reset"):
        undoings = (undoing for words, undoing in _narrowings(state) if kind == "reset" or words == gesture["words"])
        return reduce(lambda changed, undoing: undoing(changed), undoings, choices)
    # The factors stay where they are, although a filter would otherwise have them placed anew.
    steady = choices.with_view(**{channel: view.on(channel) for channel in CHANNELS})
    if kind == "series":
        return (
            _toggled(steady, state.results.cells, scene, gesture["at"][0], gesture["at"][1], gesture["alone"])
            or choices
        )
    panel = next((panel for *place, panel in scene.placed if place == gesture["at"]), None)
    if panel is None:
        return choices
    if kind == "zoom":
        changed = _zoomed(steady, owner_in(panel, state.results, view), panel, gesture["x"], gesture["y"])
    else:
        levels = {"col": panel.col_levels, "row": panel.row_levels}.get(kind, panel.col_levels + panel.row_levels)
        changed = _keeping(steady if levels and kind != "panel" else _of_item(steady, view, panel), [levels])
    return choices if changed.view == steady.view else changed


def _keeping(choices: Choices, kept: Iterable[Levels]) -> Choices:
    levels: dict[Any, list[Any]] = {}
    for name, level in (pair for each in kept for pair in each):
        levels.setdefault(name, []).append(level)
    for name, own in levels.items():
        choices = choices.with_filter(name, tuple(dict.fromkeys(own)))
    return choices


def _of_item(choices: Choices, view: View, panel: Panel) -> Choices:
    """Of several criteria side by side, only the panel's."""
    is_one_of_several = KINDS[view.kind].takes_criteria and len(view.criteria) > 1
    return choices.with_criteria([view.criteria[panel.item]]) if is_one_of_several else choices


def _toggled(choices: Choices, cells: Cells, scene: Scene, number: int, place: int, alone: bool) -> Choices | None:
    """After a click on a legend key: its series hidden, brought back or shown alone. None if it is no series."""
    legends = scene.legends[number : number + 1]
    every = legends[0].keys + legends[0].hidden if legends else ()
    if not legends or place >= len(every) or not every[place].levels:
        return None
    levels, is_the_last = every[place].levels, len(legends[0].keys) == 1 and place == 0
    if is_the_last:  # bring back the others
        for name, _ in levels:
            choices = choices.with_filter(name, ())
        return choices
    if alone or len(levels) > 1:  # a filter cannot leave out one combination
        return _keeping(choices, [levels])
    ((name, level),) = levels
    whole = [cells.levels_of(cell, [name])[0] for cell in cells.combinations([name])[1]]
    shown = {cells[name].code_of(each) for each in dict(choices.view.where).get(name, whole)} ^ {
        cells[name].code_of(level)
    }
    kept = tuple(each for each in whole if cells[name].code_of(each) in shown)
    return choices.with_filter(name, () if len(kept) == len(whole) else kept)


def _zoomed(choices: Choices, owner: Any, panel: Panel, x: list[float], y: list[float]) -> Choices:
    """The ends are shares of the panel. Values get limits, and a factor keeps the levels that lie within."""
    spans = {side: (min(ends), max(ends)) for side, ends in (("x", x), ("y", y))}
    spans = {side: (start, end) for side, (start, end) in spans.items() if _SLIP < end - start < _WHOLE}
    if not _holds_a_mark(panel, spans):
        return choices
    for side, (start, end) in spans.items():
        axis = getattr(panel, side)
        if axis.has_values:
            choices = choices.with_view(**with_limits(choices.view, owner, _limits(axis, start, end)))
        else:
            within = [levels for position, levels in axis.levels if start <= axis.share(position) <= end]
            choices = _keeping(choices, within if len(within) < len(axis.levels) else [])
    return choices


def _holds_a_mark(panel: Panel, spans: dict[str, tuple[float, float]]) -> bool:
    """Whether a zoom to these shares of the panel's sides would leave anything to look at."""
    points, boxes, lines = map(panel.layer, ("points", "boxes", "lines"))
    # A segment that runs from edge to edge is a target line.
    bounded = [part for part in panel.marks.get("segments", []) if np.isfinite(np.r_[part["x0"], part["y0"]]).all()]
    bars = panel.layer("segments", bounded)

    def ends(side: str, edge: str) -> Floats:
        return np.concatenate([points[side], *lines[f"{side}s"], boxes[side + edge], bars[side + edge]])

    is_within = np.ones(len(ends("x", "0")), dtype=bool)
    for side, (start, end) in spans.items():
        first, last = (getattr(panel, side).share(ends(side, edge)) for edge in "01")
        is_within &= (np.fmax(first, last) >= start) & (np.fmin(first, last) <= end)
    return bool(is_within.any()) or not len(is_within)


def _limits(axis: Axis, start: float, end: float) -> tuple[float, float]:
    """Rounded to what a hand can mean."""
    low, high = axis.linear(axis.range)
    ends = [float(axis.natural(low + share * (high - low))) for share in (start, end)]
    decimals = 1 - math.floor(math.log10(min(ends[1] - ends[0], ends[0] if axis.log else math.inf)))
    return round(ends[0], decimals), round(ends[1], decimals)
