"""The criteria of a view, filtered and averaged, with the words that describe them."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simdash.analysis.averaging import Average
from simdash.analysis.common_scenarios import CommonScenarios
from simdash.analysis.comparing import compare
from simdash.analysis.filtering import Selection, describe_filters, select
from simdash.analysis.scaling import Scaled
from simdash.analysis.size_checks import inflated_size
from simdash.common.rounding import decimals_for
from simdash.common.wording import counted, listed, span
from simdash.engine.criterion import Criterion
from simdash.engine.groups import Floats, Ints, Mask
from simdash.engine.pairing import Reference
from simdash.engine.results import Results, Scores, z_value
from simdash.engine.targets import AT_LEAST, AT_MOST
from simdash.plots.axis_limits import AxisLimits
from simdash.plots.categories import Series
from simdash.plots.view import CHANNELS, View

_MOST_NAMED = 4


@dataclass(frozen=True, eq=False)
class Measure:
    """One criterion in the cells that are drawn."""

    criterion: Criterion
    label: str
    scores: Scores
    #: The ends of the error bars; NaN where there is none.
    low: Floats
    high: Floats
    #: Per cell, the number it should equal; NaN where there is none.
    targets: Floats
    #: And whether that is only a bound.
    sides: Ints
    null_share: Floats

    @cached_property
    def decimals(self) -> Ints:
        """For each cell, the decimal places that its MCSE justifies."""
        return decimals_for(self.scores.value, self.scores.mcse)

    @property
    def meets_target(self) -> Mask:
        """Within Monte Carlo error."""
        is_low_enough, is_high_enough = self.scores.lower <= self.targets, self.targets <= self.scores.upper
        return (is_low_enough | (self.sides == AT_LEAST)) & (is_high_enough | (self.sides == AT_MOST))

    @property
    def has_own_targets(self) -> bool:
        """Whether the target differs from cell to cell, so that only the distance from it can be compared."""
        return self.criterion.is_coverage and self.criterion.nominal is None

    def guides(self, cells: Ints) -> list[float]:
        """Where the target lines go in a panel of these cells. Pure power has none."""
        if self.criterion.is_rejection and len(cells) and (self.null_share[cells] == 0).all():
            return []
        if self.criterion.nominal is not None:
            return [self.criterion.nominal]
        own = self.targets[cells]
        return np.unique(own[~np.isnan(own)].round(12)).tolist()


class Measures:
    """A view's criteria, averaged over the factors that it leaves without a place, or else bundled."""

    def __init__(self, results: Results, view: View, bundle: bool = False) -> None:
        """Bundled cells are shown one by one, in a box or around a smoother."""
        self.study, self.view = results, view
        measured, self._origin = _transformed(results, view)
        self._measured = measured
        self._selection = select(measured, view.where, view.hypothesis)
        self.keys = measured.resolve(view.criteria)
        cells = self._selection.cells
        self.left_over = [name for name in cells.varying(cells.by) if name not in view.on(*CHANNELS)]
        self._bundle, self.has_own_axes = bundle, False
        self._as_averages = Average(self._selection, self.left_over, self._comparable if view.common else None)
        if bundle and view.smooth:  # a smoother is an average too
            self._selection = Selection(measured, self._selection.kept[self._as_averages.members])
        self._shown = Average(self._selection, []) if bundle else self._as_averages
        self.cells = self._shown.cells
        self.limits = AxisLimits(results, view, self.cells)
        self.each = [
            self._measure(key, scores) for key, scores in zip(self.keys, self._shown.scores(self.keys), strict=True)
        ]

    def _comparable(self, common: CommonScenarios, present: Mask) -> Mask:
        series = (*self.view.on("color", "style"), *self.study.cells.method)
        axes = [name for name in self.view.on("x", "y") if name not in series]
        # A box shows its scenarios and is no average, so nothing is left out of it.
        return present if self._bundle and not self.view.smooth else common.comparable(present, axes, series)

    def may_join(self, measure: Measure, cells: Ints) -> bool:
        """Whether a line may join these cells: they rest on the same scenarios, or the user has insisted."""
        signatures = self._shown.signatures(measure.criterion.key)[cells]
        return not self.view.common or len(np.unique(signatures[signatures > 0])) < 2

    def _measure(self, key: str, scores: Scores) -> Measure:
        scores = replace(scores, value=np.where(np.isinf(scores.value), np.nan, scores.value))
        criterion, null_share = self._shown.criteria[key], self._shown.null_share
        nothing = np.full(len(self.cells), np.nan)
        low, high = {
            "interval": (scores.lower, scores.upper),
            "mcse": (scores.value - scores.mcse, scores.value + scores.mcse),
            "none": (nothing, nothing),
        }[self.view.bars]
        label = _rejection_label(criterion, null_share) if criterion.is_rejection else criterion.label
        return Measure(
            criterion, label, scores, low, high, self._shown.targets(key), self._shown.sides(key), null_share
        )

    @property
    def labels(self) -> list[str]:
        """The name of each criterion, as its axis or strip shows it."""
        return [measure.label for measure in self.each]

    def series(self) -> Series:
        """The cells grouped by the columns on colour, with the look of each group."""
        return Series.of(self.cells, self.view.on("color"), self.study.all_cells)

    def behind(self, cells: Ints) -> Ints:
        """The study's cells that went into these."""
        return np.concatenate([self._members[cell] for cell in cells])

    def each_behind(self, cells: Ints) -> Iterator[Ints]:
        """For each of these cells in turn, the study's cells that went into it."""
        return (self._members[cell] for cell in cells)

    @cached_property
    def _members(self) -> list[Ints]:
        shown = self._shown
        used = np.flatnonzero(shown.members | (shown.sizes == 0)[shown.member_of])
        order = used[np.argsort(shown.member_of[used], kind="stable")]
        return np.split(self._origin[self._selection.kept[order]], np.cumsum(np.bincount(shown.member_of[used]))[:-1])

    def mcse_of_sums(self, measure: Measure, cells: Ints, weights: Floats) -> Floats:
        """Of weighted sums of cells from different scenarios."""
        if self.study.joins_draws and (linear := self._shown.linear(measure.criterion.key)):
            return linear.take(cells).times(weights).mcse(across_scenarios=True)
        return np.sqrt(weights**2 @ measure.scores.mcse[cells] ** 2)

    @property
    def shown(self) -> Results:
        """The plotted cells as results, of which a table can be made."""
        return self._shown

    def table(self) -> pd.DataFrame:
        """The plotted values and their MCSEs as a tidy table."""
        return self._shown.tidy(self.keys)

    def hover(self, measure: Measure, cells: Ints) -> list[str]:
        """The tooltip of each cell: its levels, value, MCSE and number of replicates."""
        scores, texts = measure.scores, []
        for cell in cells.tolist():
            value, mcse = (
                measure.criterion.text(numbers[cell], measure.decimals[cell] + 1)
                for numbers in (scores.value, scores.mcse)
            )
            label = measure.label
            if measure.criterion.is_rejection:
                label = _rejection_label(measure.criterion, measure.null_share[[cell]])
            lines = [self.cells.describe(cell, joiner="\n"), f"{label}: {value}", f"MCSE: {mcse}"]
            if not np.isnan(scores.replicates[cell]):
                lines.append(f"Replicates: {scores.replicates[cell]:,.0f}")
            if self._shown.sizes[cell] > 1:
                lines.append(f"Average of {self._shown.sizes[cell]:,} scenarios")
            texts.append("\n".join(filter(None, lines)))
        return texts

    @property
    def has_bars(self) -> bool:
        """Whether any cell has an error bar to draw."""
        return any(np.isfinite(measure.low).any() for measure in self.each)

    @property
    def bar_name(self) -> str:
        """What the error bars are, such as '95% Monte Carlo intervals'."""
        return "±1 MCSE" if self.view.bars == "mcse" else f"{100 * self.study.mc_level:g}% Monte Carlo intervals"

    @property
    def bar_multiple(self) -> float:
        """How many MCSEs a symmetric error bar reaches to either side."""
        return 1.0 if self.view.bars == "mcse" else z_value(self.study.mc_level)

    def bars_phrase(self) -> str:
        """What the caption says of the error bars, or of why there are none."""
        if self.has_bars:
            return f"bars are {self.bar_name}"
        return "" if self.view.bars == "none" else "no bars, as there are no MCSEs"

    def caption(self, *phrases: str, log: bool = False) -> str:
        """One sentence on what is shown, then whatever the reader must be warned of."""
        parts = [listed(self.labels), *phrases, self._replicates_phrase()]
        if self.view.versus != "none":
            parts.append("MCSEs are paired by replicate" if self.study.origin.settings else "MCSEs are not paired")
        parts += [filter_phrase(self.study, self.view), "each estimand has its own axis" if self.has_own_axes else ""]
        parts.append(self.averaging_phrase)
        return " ".join(["; ".join(filter(None, parts)) + ".", *dict.fromkeys(self.cautions(log))])

    @property
    def averaging_phrase(self) -> str:
        """What became of the factors that have no place, unless they are bundled."""
        return self._shown.phrase_for(self.keys)

    @property
    def leaves_some_out(self) -> bool:
        """Whether some cells are not in the averages, because other points lack their scenario."""
        return any(map(self._shown.on_unshared, self.keys))

    def rests_on(self, levels: Mapping[Hashable, Any]) -> bool:
        """Whether the factors that have no place are at these levels in all that is shown."""
        cells, members = self._selection.cells, self._as_averages.members
        held = [name for name in levels if name not in self.view.on(*CHANNELS)]
        return all((cells[name].codes[members] == cells[name].code_of(levels[name])).all() for name in held)

    def _replicates_phrase(self) -> str:
        counts = np.concatenate([scores.replicates for scores in self._selection.scores(self.keys)])
        counts = counts[counts > 0]
        if not len(counts):
            return ""
        noun = "replicates" if counts.max() > 1 else "replicate"
        return f"{span(int(counts.min()), int(counts.max()))} {noun} per cell"

    def cautions(self, log: bool = False, counts: bool = True) -> Iterator[str]:
        """The warnings for the caption. Without `counts`, they do not count the cells that were not in common."""
        yield from self._measured.cautions(self.keys)
        yield from filter(None, [self._shown.on_draws])
        for measure in self.each:
            value = measure.scores.value
            unshared = self._shown.on_unshared(measure.criterion.key)
            yield from (each for each in self._shown.remarks(measure.criterion.key) if counts or each != unshared)
            if self._bundle:
                yield from self._as_averages.on_bundles(measure.criterion.key)
            infinite = int(np.isinf(self._shown.score(measure.criterion.key).value).sum())
            if infinite:
                yield f"{measure.label} is infinite in {counted(infinite, 'cell')}, which cannot be drawn."
            yield from inflation_caution(self.study, measure.criterion.key, self._origin[self._selection.kept])
            left_out = np.flatnonzero(self._shown.left_out(measure.criterion.key))
            if len(left_out):
                places = "; ".join(
                    self.cells.describe(cell, self.cells.varying(self.cells.factors)) for cell in left_out[:_MOST_NAMED]
                )
                more = f"; and {len(left_out) - _MOST_NAMED:,} more" if len(left_out) > _MOST_NAMED else ""
                yield f"Not drawn, for want of a scenario in common with the rest of their line: {places}{more}."
            if undefined := int(np.isnan(value).sum()) - infinite - len(left_out):
                yield f"{measure.label} is undefined in {undefined:,} of {counted(len(value), 'cell')}."
            if beyond := int(self.limits.leave_out(measure.criterion.key, value).sum()):
                yield f"{measure.label}: the limits of the axis leave out {counted(beyond, 'value')}."
            if log and (hidden := int((value <= 0).sum())):
                yield f"{measure.label}: the log axis cannot show {counted(hidden, 'value')} at or below 0."


def _transformed(results: Results, view: View) -> tuple[Results, Ints]:
    """The results compared and scaled as the view asks, and for each of their cells the one it came from."""
    origin = np.arange(len(results.cells))
    if view.versus != "none":
        reference = Reference.of(results.cells, view.reference or results.reference, results.all_cells)
        results, origin = compare(results, view.versus, view.reference), np.flatnonzero(reference.cell != origin)
    return results if view.scale_by is None else Scaled(results, view.scale_by), origin


def inflation_caution(results: Results, key: str, shown: Ints) -> list[str]:
    """A warning if some of the power shown comes from a test that rejects too often under the null."""
    if not results.criteria[key].is_rejection:
        return []
    inflated = shown[inflated_size(results, key)[shown]]
    if not len(inflated):
        return []
    methods = listed(dict.fromkeys(map(results.cells.method_name, inflated[:1000])))
    whose = f" of {methods}" if methods else ""
    return [f"In {counted(len(inflated), 'cell')} the power{whose} rests on a Type I error that is too high."]


def filter_phrase(results: Results, view: View) -> str:
    """The view's filters in words for a caption, starting with 'only'; empty if there are none."""
    filters = describe_filters(results.cells, view.where)
    if view.hypothesis != "any":
        filters.append(f"where the null is {'true' if view.hypothesis == 'null' else 'false'}")
    return f"only {listed(filters, most=99)}" if filters else ""


def _rejection_label(criterion: Criterion, null_share: Floats) -> str:
    for share, name in ((1, "Type I error"), (0, "Power")):
        if (null_share == share).all() and not criterion.is_renamed:
            return criterion.label.replace("Rejection rate", name)
    return criterion.label
