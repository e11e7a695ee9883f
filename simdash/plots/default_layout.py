"""Checks a view against a study and fills in what it leaves open."""

from collections.abc import Container, Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from simdash.analysis.filtering import select
from simdash.analysis.replicate_values import quantity_needs
from simdash.common.wording import listed
from simdash.engine.cells import Cells
from simdash.engine.criterion import NEEDS, lacking
from simdash.engine.design import count_of, follows_from
from simdash.engine.results import Results
from simdash.engine.settings import checked_choice
from simdash.errors import SimdashError, unknown
from simdash.plots.kinds import KINDS
from simdash.plots.method_looks import MOST_SERIES
from simdash.plots.view import CHANNELS, QUANTITIES, View

_MAIN_CRITERIA = ("bias", "empirical_se", "rmse", "model_se_error", "coverage", "rejection_rate")
_MOST_DEFAULT_PANELS = 6
_LEAST_FILLED = 0.6
_LEAST_IN_A_BOX = 5
_MOST_NAMES_ON_X = 12
_KIND_OPTIONS = {option for kind in KINDS.values() for option in kind.options}

Places = dict[str, tuple[Hashable, ...] | None]


def main_criteria(results: Results) -> list[str]:
    """Those that most studies report, as far as these results have them."""
    keys = list(results.criteria)
    usual = [key for main in _MAIN_CRITERIA for key in keys if key.partition("@")[0] == main]
    return usual + [key for key in keys if results.criteria[key].is_own] or keys[:4]


def scores_of(results: Results) -> list[str]:
    """The extra columns whose replicates can be plotted, as `mean:<column>`; those with a target first."""
    own = [each for each in results.criteria.values() if each.needs[:1] and each.needs[0].startswith("mean:")]
    return list(
        dict.fromkeys(each.needs[0] for each in sorted(own, key=lambda each: not each.is_own) if not each.is_rate)
    )


def _quantity(results: Results, quantity: str) -> str:
    """A score may go by its column's name, and stands in where there is no estimate."""
    scores = scores_of(results)
    if quantity in QUANTITIES:
        is_absent = quantity == "estimate" and results.settings and not results.settings.has("estimate")
        return scores[0] if is_absent and scores else quantity
    key = quantity if quantity in scores else f"mean:{quantity}"
    if key not in scores:
        raise unknown("quantity", quantity, [*QUANTITIES, *(each.removeprefix("mean:") for each in scores)])
    return key


def default_criterion(results: Results) -> str:
    """The key of the criterion that is plotted when none is asked for."""
    return main_criteria(results)[0]


def laid_out_by(results: Results, names: list[Hashable]) -> dict[str, Any]:
    """The places of a line plot for factors in order of importance. Methods keep the colour."""
    cells = results.cells
    one_at_a_time = tuple(name for name in names if name in (results.design.base or ()))
    if len(one_at_a_time) > 1:  # crossing them would leave most panels with one point
        return {"x": one_at_a_time}
    factors, estimand = [name for name in names if name in cells.by], tuple(cells.varying(cells.estimand))
    channels = ["x", "color", "col", "row"]
    if cells.method:
        channels.remove("color")
    if estimand:
        channels.remove("row")
    places: dict[str, Any] = {**dict.fromkeys(CHANNELS, ()), "color": cells.method, "row": estimand}
    for name in factors:
        most = _MOST_DEFAULT_PANELS if channels[:1] != ["x"] else len(cells)
        if channels and cells.level_count(name) <= most:
            places[channels.pop(0)] = (name,)
    return places


def unmet_needs(results: Results, view: View, words: dict[str, str] = NEEDS) -> list[str]:
    """What this kind of plot needs that the results lack."""
    kind = KINDS[view.kind]
    if kind.needs is None:
        return []
    if results.settings is None:
        return ["the replicates" if words is not NEEDS else "the replicates, and these results are already summarised"]
    quantity = quantity_needs(_quantity(results, view.quantity)) if "quantity" in kind.options else ()
    return lacking((*kind.needs, *quantity), results.settings, words)


def arrange(results: Results, view: View, most_rows: int = _MOST_DEFAULT_PANELS) -> View:
    """The view with its criteria and every channel settled. Methods and estimands always get a place.

    No factor with more than `most_rows` levels is put on the facet rows unasked.
    """
    kind = KINDS[checked_choice("kind of plot", view.kind, KINDS)]
    view = replace(view, **{name: getattr(View, name) for name in _KIND_OPTIONS - set(kind.options)})
    if needs := unmet_needs(results, view):
        raise SimdashError(f"The {kind.label.lower()} plot needs {listed(needs)}.")
    if "quantity" in kind.options:
        view = replace(view, quantity=_quantity(results, view.quantity))
    shown = select(results, view.where, view.hypothesis)
    cells = shown.cells
    places: Places = {}
    for channel in CHANNELS:
        names = getattr(view, channel)
        if names and channel not in kind.places:
            raise SimdashError(
                f"A {kind.label.lower()} plot has no {channel}=. Its places are {', '.join(kind.places) or 'fixed'}."
            )
        if channel not in kind.places:
            names = ()
        places[channel] = None if names is None else tuple(dict.fromkeys(map(cells.resolve, names)))
    _check_once(places)
    criteria = results.resolve(view.criteria or default_criterion(results))
    tests = kind.takes_criteria and any(results.criteria[key].is_rejection for key in criteria)
    if view.kind == "line" and places["x"] is None:
        places["x"] = _one_at_a_time(results, cells, places)
    parting = _parting_the_null(shown) if tests else []
    _Arranger(cells, view, places, parting, results.design.base or (), most_rows).fill()
    if kind.has_own_tab and len(criteria) > 1:
        raise SimdashError(f"The {kind.label.lower()} plot takes one criterion: {listed(criteria, last='or')}.")
    return replace(view, criteria=tuple(criteria), **{channel: names or () for channel, names in places.items()})  # type: ignore[arg-type]


def _one_at_a_time(results: Results, cells: Cells, places: Places) -> tuple[Hashable, ...] | None:
    """The factors that were varied one at a time, which get a panel each; None unless several are free."""
    placed = {name for names in places.values() for name in names or ()}
    free = tuple(name for name in cells.varying(results.design.base or ()) if name not in placed)
    return free if len(free) > 1 else None


def _parting_the_null(results: Results) -> list[Hashable]:
    """The fewest factors that tell the scenarios of Type I error from those of power."""
    cells, is_null = results.cells, results.null_share == 1
    known = is_null | (results.null_share == 0)

    def are_parted(names: list[Hashable]) -> bool:
        group = cells.combinations([*cells.estimand, *cells.method, *names])[0]
        return not np.intersect1d(group[is_null], group[known & ~is_null]).size

    needed = cells.varying(cells.by) if is_null.any() and not are_parted([]) else []
    for name in list(needed):
        if are_parted(rest := [other for other in needed if other != name]):
            needed = rest
    return needed


def _check_once(places: Places) -> None:
    """Colour and style may repeat any other place; two positions for one column would leave most of the plot empty."""
    seen: dict[Hashable, str] = {}
    for channel in ("x", "y", "row", "col"):
        for name in places[channel] or ():
            if seen.setdefault(name, channel) != channel:
                raise SimdashError(f"{name!r} is on both {seen[name]} and {channel}. Choose one.")


class _Arranger:
    def __init__(
        self,
        cells: Cells,
        view: View,
        places: Places,
        parting: list[Hashable],
        base: Container[Hashable],
        most_rows: int,
    ) -> None:
        """The `parting` factors get a place, since Type I error and power are never averaged together."""
        self.cells, self.view, self.places, self.parting = cells, view, places, parting
        self._is_ragged = count_of(cells, cells.by) < np.prod([float(cells.level_count(name)) for name in cells.by])
        self._most_rows = most_rows
        self._base, on_x = base, places["x"] or ()
        self.is_by_factor = view.kind == "line" and len(on_x) > 1 and all(name in base for name in on_x)

    def fill(self) -> None:
        """Give columns to the channels that the view left open, in place."""
        cells, kind = self.cells, KINDS[self.view.kind]
        if not kind.places:
            return
        if kind.needs is not None:
            self._within_cells(has_color="color" in kind.places)
            return
        across_first = self.view.kind in ("line", "box") and len(self.view.criteria) < 2 and not self.is_by_factor
        self._join(self._free(cells.varying(cells.estimand)), *(("col", "row") if across_first else ("row", "col")))
        before = dict(self.places)
        self._lay_out()
        if unplaced := self._free(self.parting):
            self.places.update(before)
            if self.view.kind == "line" and len(unplaced) == 1 and cells.level_count(unplaced[0]) > 3:
                self._offer("x", unplaced)  # enough levels for a power curve
            self._join(self._free(unplaced), "row", "col")
            self._lay_out()

    def _lay_out(self) -> None:
        own_rules = {
            "line": self._line,
            "box": self._box,
            "heatmap": self._heatmap,
            "forest": self._forest,
            "lollipop": self._forest,
            "nested_loop": self._nested_loop,
        }
        own_rules.get(self.view.kind, self._by_its_places)()

    def _by_its_places(self) -> None:
        """For a kind without a rule of its own: methods in colour, and the chief factors on the axes and facets."""
        self._offer("color", self._methods_for_color())
        self._offer("x", self._factors()[:1])
        self._offer("y", self._factors()[:1])
        self._place_methods()
        self._offer_facets()

    def _line(self) -> None:
        self._offer("color", self._methods_for_color())
        if self.is_by_factor:  # those panels take the columns
            self._place_methods()
            self._offer("row", self._few(self._factors()))
            return
        methods = list(self.places["color"] or self._free(self.cells.method))
        self._offer("x", self._factors()[:1] or self._free(self.cells.by)[:1] or methods)
        self._place_methods()
        if not self.cells.method:
            self._offer("color", self._few(self._factors()))
        self._offer_facets()

    def _box(self) -> None:
        self._offer("color", self._methods_for_color())
        self._place_methods()
        scenarios = len(self.cells.combinations(self._factors())[1])
        roomy = [name for name in self._factors() if scenarios >= _LEAST_IN_A_BOX * self.cells.level_count(name)]
        self._offer("x", self._few(roomy, most=12))

    def _heatmap(self) -> None:
        self._offer("x", self._factors()[:1])
        if self.places["col"] is None or not self._free(self.cells.method):
            self._offer("y", self._factors()[:1])
        self._offer("y", self._free(self.cells.method))
        self._join(self._free(self.cells.method), "col", "row")
        self._offer_facets()

    def _forest(self) -> None:
        self._along_one_axis("y")

    def _nested_loop(self) -> None:
        self._along_one_axis("x")

    def _along_one_axis(self, channel: str) -> None:
        self._offer("color", self._methods_for_color())
        self._place_methods()
        self._offer(channel, self._free(self.cells.varying(self.cells.by)))

    def _within_cells(self, has_color: bool) -> None:
        """Replicates of different cells are never pooled, so every column that varies gets a place."""
        cells = self.cells
        self._offer(*(("color", self._methods_for_color()) if has_color else ("col", self._free(cells.method))))
        self._join(self._free(cells.varying(cells.method)), "col")
        self._offer("col", self._few(self._factors()) or self._free(cells.varying(cells.estimand)))
        rest = self._free(cells.varying(cells.scenario_names))
        self._join(rest, *(("row",) if self.places["col"] else ("col", "row")))

    def _methods_for_color(self) -> list[Hashable]:
        """None where they are too many to tell apart. They then take an axis or the facets."""
        return self._free(self.cells.method) if count_of(self.cells, self.cells.method) <= MOST_SERIES else []

    def _place_methods(self) -> None:
        """Methods that did not get the colour take an open facet, or else share the colour."""
        is_open = None in (self.places["col"], self.places["row"])
        self._join(
            self._free(self.cells.method), *(("color",) if self.places["color"] and not is_open else ("col", "row"))
        )

    def _offer_facets(self) -> None:
        def offer(channel: str) -> None:
            fitting = [name for name in self._factors() if self._fills_its_panels(name)]
            self._offer(channel, self._few(fitting, self._most_rows if channel == "row" else _MOST_DEFAULT_PANELS))

        if len(self.view.criteria) < 2:
            offer("col")
            offer("row")
        elif not self.places["col"]:  # the criteria take one direction of the grid
            offer("row")

    def _fills_its_panels(self, name: Hashable) -> bool:
        """Otherwise it stays at its base, or at the levels that the points have in common."""
        placed = [each for each in self.cells.by if each not in self._free([each])]
        places = count_of(self.cells, placed) * self.cells.level_count(name)
        return name not in self._base and count_of(self.cells, [*placed, name]) >= _LEAST_FILLED * places

    def _free(self, names: tuple[Hashable, ...] | list[Hashable]) -> list[Hashable]:
        return [name for name in names if not any(name in (placed or ()) for placed in self.places.values())]

    def _factors(self) -> list[Hashable]:
        """The factors that vary and have no place yet: first the one with most levels, numbers preferred."""
        cells = self.cells

        def merit(name: Hashable) -> float:
            count = cells.level_count(name)
            if cells[name].numbers is not None:
                return 2 * count
            return count if count <= _MOST_NAMES_ON_X else 1 / count

        free = self._free(cells.varying(cells.by))
        placed = [name for name in cells.by if name not in free]
        # Beside a factor that it follows from, it would only leave panels empty.
        useful = [name for name in free if not (placed and self._is_ragged and follows_from(cells, name, placed))]
        return sorted(useful if KINDS[self.view.kind].needs is None else free, key=merit, reverse=True)

    def _few(self, names: list[Hashable], most: int = _MOST_DEFAULT_PANELS) -> list[Hashable]:
        return [name for name in names if self.cells.level_count(name) <= most][:1]

    def _offer(self, channel: str, names: list[Hashable]) -> None:
        """Fill a channel that was left open."""
        if self.places[channel] is None and names:
            self.places[channel] = tuple(names)

    def _join(self, names: list[Hashable], *channels: str) -> None:
        """Place names that must have a place: on an empty one of the channels, or else beside others."""
        if names:
            offered = KINDS[self.view.kind].places
            # A kind that has none of these channels gives its other places, the axes last.
            usable = [channel for channel in channels if channel in offered] or offered[::-1]
            open_first = sorted(
                usable, key=lambda channel: (self.places[channel] is not None, bool(self.places[channel]))
            )
            self.places[open_first[0]] = (*(self.places[open_first[0]] or ()), *names)
