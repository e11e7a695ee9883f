"""The limits of the value axis: for every panel, or for those of one criterion or estimand."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import panel as pn

from simdash.dashboard.controls.plot_options import Change
from simdash.dashboard.fields import FULL, Entry, Pick, number
from simdash.dashboard.shown_names import as_options, level_options
from simdash.engine.results import Results
from simdash.errors import SimdashError
from simdash.plots.kinds import KINDS
from simdash.plots.view import Ends, View
from simdash.workflow.value_limits import are_in_percent, estimand_with_axes, owner_words, with_limits

_MOST_ESTIMANDS = 40


class LimitFields:
    """A list of what can have limits of its own, and the two ends for the one that is chosen there."""

    def __init__(self, change: Callable[[Change], None]) -> None:
        self._change, self._owner, self._unit = change, None, 1
        self._limited: dict[Any, Ends] = {}
        self.owner = Pick("Limits for", self._choose, **FULL)
        self.ends = [Entry(label, partial(self._set, end)) for end, label in enumerate(("Values from", "to"))]
        self.fields = [self.owner, pn.Row(*(end.widget for end in self.ends), margin=0)]

    def show(self, results: Results, view: View) -> None:
        """Limits that have just been set, as by a zoom, come into sight."""
        self._shown, limited = (results, view), dict(view.limits_of)
        owners = list(dict.fromkeys([*_owners(results, view), *limited]))
        newest = [owner for owner in limited if limited[owner] != self._limited.get(owner)]
        self._owner, self._limited = next((own for own in (*newest, self._owner) if own in owners), None), limited
        applies = "limits" in KINDS[view.kind].options
        named = [("Every panel", None), *((owner_words(results, owner), owner) for owner in owners)]
        self.owner.show(as_options(results.cells, named), self._owner, visible=applies and bool(owners))
        self._unit = 100 if are_in_percent(results, view, self._owner) else 1
        for entry, end in zip(self.ends, _ends(view, self._owner), strict=True):
            entry.show(None if end is None else self._unit * end, visible=applies)
            entry.widget.placeholder = "automatic" if self._unit == 1 else "automatic, in %"

    def _choose(self, owner: Any) -> None:
        self._owner = owner
        self.show(*self._shown)

    def _set(self, end: int, text: str) -> None:
        owner, unit = self._owner, self._unit

        def change(view: View) -> dict[str, Any]:
            ends, typed = list(_ends(view, owner)), number("An axis limit", text)
            ends[end] = None if typed is None else float(f"{typed / unit:.15g}")
            low, high = ends
            if low is not None and high is not None and low >= high:
                raise SimdashError(f"The axis cannot run from {unit * low:g} to {unit * high:g}. Put the lower first.")
            return with_limits(view, owner, View.of(limits=ends).limits)

        self._change(change)


def _ends(view: View, owner: Any) -> Ends:
    return (view.limits if owner is None else dict(view.limits_of).get(owner)) or (None, None)


def _owners(results: Results, view: View) -> list[Any]:
    keys = [key for key in view.criteria if key in results.criteria and KINDS[view.kind].takes_criteria]
    estimand = estimand_with_axes(results, view)
    levels = [] if estimand is None else list(level_options(results.cells, estimand).values())[:_MOST_ESTIMANDS]
    return [*(keys if len(keys) > 1 else ()), *product(keys, levels)]
