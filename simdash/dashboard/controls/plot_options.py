"""A field for each option of a view, in sight only where the kind of plot has that option."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from simdash.common.wording import listed
from simdash.dashboard.fields import NONE, Field, Pick, Toggle
from simdash.dashboard.shown_names import (
    column_options,
    method_options,
    reference_among,
)
from simdash.engine.criterion import SHORT_NEEDS
from simdash.engine.design import FULL
from simdash.engine.results import Results
from simdash.plots.default_layout import scores_of, unmet_needs
from simdash.plots.kinds import KINDS, LISTED
from simdash.plots.view import View

#: Given the view as it then stands, the options to change in it.
Change = Callable[[View], dict[str, Any]]

_PICKS: dict[str, tuple[str, dict[str, Any]]] = {
    "quantity": ("Of", {"Estimates": "estimate", "Errors": "error", "Standard errors": "se"}),
    "form": ("As", {"Histogram": "histogram", "Ridgeline": "ridgeline", "Normal Q-Q": "qq"}),
    "zoom": ("Zoom to", {"All": 100, "50%": 50, "25%": 25, "10%": 10, "5%": 5}),
    "hypothesis": ("Scenarios", {"All": "any", "Null is true": "null", "Null is false": "alternative"}),
    "versus": ("Against a method", {"No": "none", "Difference": "difference", "Ratio": "ratio"}),
    "reference": ("Compared with", {}),
    "scale_by": ("Times the root of", {}),
    "bars": ("Error bars", {"Interval": "interval", "±1 MCSE": "mcse", "None": "none"}),
    "free_y": (
        "Value axis",
        {"Shared": False, "For each panel": True, "For each row": "row", "For each column": "col"},
    ),
    "percent": ("Rates as", {"In the style": None, "Percentages": True, "Shares": False}),
    "rows_per_page": ("Rows on a page", {"Automatic": None} | {str(rows): rows for rows in range(1, 13)}),
    "points": ("Points on boxes", {"Automatic": "auto", "All": "all", "Outliers": "outliers", "None": "none"}),
}
_TOGGLES = {
    "lines": "Lines between points",
    "noise": "Marks of the noise",
    "log_y": "Log value axis",
    "log_x": "Log x axis",
    "categorical_x": "Evenly spaced x",
    "common": "Average common scenarios only",
    "smooth": "Smoother",
    "bands": "Bands, 80% line",
}
_NEED_NUMERIC_X = ("log_x", "categorical_x", "smooth")
_EXCLUDES = {"log_x": ["categorical_x"], "smooth": ["categorical_x"], "categorical_x": ["log_x", "smooth"]}


class PlotOptions:
    """The fields for the named options of a view. Each edit goes to `change`."""

    def __init__(self, change: Callable[[Change], None], names: Iterable[str]) -> None:
        self._change, names = change, list(names)
        self._picks = {name: Pick(_PICKS[name][0], partial(self._set, name)) for name in names if name in _PICKS}
        self._toggles = {name: Toggle(_TOGGLES[name], partial(self._set, name)) for name in names if name in _TOGGLES}
        self.picks, self.toggles = list(self._picks.values()), list(self._toggles.values())
        self.fields: list[Field] = [*self.picks, *self.toggles]

    def show(self, results: Results, view: View) -> None:
        """Fill the fields from the view, and hide those that would have no effect on this plot."""

        def is_in_sight(name: str) -> bool:
            is_changed = getattr(view, name) != getattr(View, name)
            return name in KINDS[view.kind].options and (is_changed or _applies(name, results, view))

        for name, pick in self._picks.items():
            options, value = _PICKS[name][1], getattr(view, name)
            if name == "reference":
                options = method_options(results)
                value = reference_among(results, value)
            elif name == "quantity":
                options = options | {f"Values of {key.removeprefix('mean:')}": key for key in scores_of(results)}
            elif name == "scale_by":
                options = {NONE: None, **column_options(results.cells, _positive_factors(results))}
            elif name == "free_y":
                options = {label: own for label, own in options.items() if own == value or _can_free(own, view)}
            pick.show(options, value, visible=is_in_sight(name))
        for name, toggle in self._toggles.items():
            toggle.show(getattr(view, name), visible=is_in_sight(name))

    def _set(self, name: str, value: Any) -> None:
        also: dict[str, Any] = dict.fromkeys(_EXCLUDES.get(name, ()), False) if value else {}
        if name in ("versus", "scale_by", "quantity"):  # the values are on another scale now
            also |= {"limits": None, "limits_of": ()}
        self._change(lambda _: {name: value, **also})


def _applies(name: str, results: Results, view: View) -> bool:
    cells, criteria = results.cells, [results.criteria[key] for key in view.criteria if key in results.criteria]
    if name in _NEED_NUMERIC_X and view.kind == "line":
        on_x = view.on("x")
        return len(on_x) == 1 and on_x[0] in cells.factors and cells[on_x[0]].numbers is not None
    if name == "free_y":
        return bool(view.on("row", "col"))
    if name == "percent":
        return view.kind == "failures" or any(criterion.is_rate for criterion in criteria)
    if name == "hypothesis":
        return bool((results.null_share == 1).any() and (results.null_share == 0).any())
    if name in ("versus", "reference"):
        is_compared = view.versus != "none" or "versus" not in KINDS[view.kind].options
        return bool(cells.varying(cells.method)) and (name == "versus" or is_compared)
    if name == "common":
        is_ragged = results.design.kind != FULL or bool(results.design.uneven_methods)
        return is_ragged and view.kind != "box"
    if name == "scale_by":
        return bool(_positive_factors(results))
    return name != "bands" or any(criterion.is_coverage or criterion.is_rejection for criterion in criteria)


def _can_free(choice: bool | str, view: View) -> bool:
    return isinstance(choice, bool) or bool(view.on(choice))


def _positive_factors(results: Results) -> list[Any]:
    cells = results.cells
    return [name for name in cells.by if (numbers := cells[name].numbers) is not None and numbers.min() > 0]


def show_kinds(pick: Pick, results: Results, view: View, kinds: Iterable[str] = LISTED) -> None:
    """List kinds of plot. One that the data cannot support is greyed out and says what it needs."""
    options, absent = {}, []
    for kind in dict.fromkeys([*kinds, view.kind]):
        label = KINDS[kind].label
        if kind != view.kind and (needs := unmet_needs(results, View(kind=kind), SHORT_NEEDS)):
            label = f"{label} (needs {listed(needs)})"
            absent.append(label)
        options[label] = kind
    pick.show(options, view.kind, disabled_options=absent)
