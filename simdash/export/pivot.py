"""Arranges criteria in the rows and columns of a table."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simdash.analysis.averaging import Average
from simdash.analysis.filtering import as_filters, describe_filters, select
from simdash.common.levels import Factor, as_tuple
from simdash.common.pandas_versions import TEXT
from simdash.common.rounding import decimals_for, rounded_text, with_mcse
from simdash.common.wording import listed
from simdash.engine.cells import combined_code
from simdash.engine.groups import Floats, Ints
from simdash.engine.notes import CHANGED
from simdash.engine.results import Results
from simdash.errors import SimdashError
from simdash.export.table_view import TableView

CRITERION = "criterion"
NUMBERS = ("value", "mcse", "mc_lower", "mc_upper")
_MOST_ENTRIES = 5_000_000


@dataclass(frozen=True, eq=False)
class Pivot:
    """A table's headings, and for each entry its row of `tidy`, or -1 where the study has no such cell."""

    rows: list[Factor]
    columns: list[Factor]
    entries: Ints
    results: Average
    keys: list[str]
    view: TableView
    filters: list[str]
    #: The cells of the study that passed the filters.
    kept: Ints

    @cached_property
    def tidy(self) -> pd.DataFrame:
        """The table's numbers at full precision, a row per criterion and cell."""
        return self.results.tidy(self.keys)

    @cached_property
    def numbers(self) -> dict[str, Floats]:
        """The columns of `tidy` as they are shown: rates in percent, if that is asked."""
        units = [100 if self.view.percent and self.results.criteria[key].is_rate else 1 for key in self.keys]
        return {name: self.tidy[name].to_numpy() * np.repeat(units, len(self.results.cells)) for name in NUMBERS}

    @cached_property
    def decimals(self) -> Ints:
        """For each row of `tidy`, the decimal places that its MCSE supports."""
        by_criterion = zip(*(np.split(self.numbers[name], len(self.keys)) for name in NUMBERS[:2]), strict=True)
        return np.concatenate([decimals_for(value, mcse, self.view.digits) for value, mcse in by_criterion])

    @property
    def averaged(self) -> list[Hashable]:
        """The factors that have no place in the table, and whose levels are averaged over."""
        return self.results.averaged

    @property
    def notes(self) -> list[str]:
        """What was dropped, assumed or undefined in the table's criteria."""
        return self.results.notes(self.keys)

    @property
    def changes(self) -> str:
        """What makes the numbers other than the plain criteria of the cells that the table names, if anything."""
        placed = {factor.name for factor in (*self.rows, *self.columns)}
        hidden = self.filters and any(_shown(self.results.parent, name) not in placed for name in self.results.over)
        if not hidden and not self.results.cautions(self.keys, [CHANGED]):
            return ""
        return self.cautions()

    def cautions(self) -> str:
        """For a table whose caption is not simdash's own."""
        filters = [f"Only {listed(self.filters, most=99)}."] if self.filters else []
        return " ".join([*filters, *self.results.cautions(self.keys)])

    def cells_behind(self, entries: Ints) -> Ints:
        """The study's cells that went into these rows of `tidy`."""
        return self.kept[np.isin(self.results.member_of, entries % len(self.results.cells))]

    @cached_property
    def headings(self) -> list[Factor]:
        """The columns' headings, one level more where the MCSE has columns of its own."""
        if self.view.mcse != "column":
            return self.columns
        count = self.entries.shape[1]
        halves = Factor("", pd.Index(["Value", "MCSE"]), np.tile([0, 1], count))
        return [*(factor.take(np.arange(count).repeat(2)) for factor in self.columns), halves]

    @cached_property
    def texts(self) -> np.ndarray:
        """The body of the table, rows × columns, as rounded text with the MCSE in the form asked for."""
        value, mcse, lower, upper = (self.numbers[name].tolist() for name in NUMBERS)
        places = self.decimals.tolist()

        def laid_out(texts: Any) -> np.ndarray:
            return np.array([*texts, ""], dtype=object)[self.entries]

        if self.view.mcse == "brackets":
            return laid_out(map(with_mcse, value, mcse, places))
        if self.view.mcse == "interval":
            return laid_out(map(_with_interval, value, lower, upper, places))
        values = laid_out(map(rounded_text, value, places))
        if self.view.mcse == "footnote":
            return values
        return np.stack([values, laid_out(map(rounded_text, mcse, places))], axis=2).reshape(len(values), -1)

    def frame(self) -> pd.DataFrame:
        """The `texts` as a DataFrame with the headings as its axes, and the caption and footnote in `attrs`."""
        frame = pd.DataFrame(self.texts, index=_index(self.rows), columns=_index(self.headings), dtype=TEXT)
        frame.attrs.update(caption=self.describe(), footnote=self.footnote)
        return frame

    def heading(self, factor: Factor, column: int) -> str:
        """A criterion or a method's name reads as itself, and any other level as 'n = 50'."""
        label = factor.labels[factor.codes[column]]
        is_named_method = factor.name in self.results.cells.method and factor.numbers is None
        return label if is_named_method or factor.name in (CRITERION, "") else f"{factor.name} = {label}"

    def flat_headings(self, factors: list[Factor]) -> list[str]:
        """One text for each column, with its headings joined by commas."""
        return [
            ", ".join(self.heading(factor, column) for factor in factors) for column in range(len(factors[0].codes))
        ]

    def flat_frame(self) -> pd.DataFrame:
        """With one line of headings, as a CSV file or a sortable table needs."""
        stubs = [pd.Series(factor.values(), name=factor.name) for factor in self.rows]
        body = pd.DataFrame(self.texts, columns=self.flat_headings(self.headings), dtype=TEXT)
        return pd.concat([*stubs, body], axis=1)

    def rounded_tidy(self, most_rows: int) -> pd.DataFrame:
        """The first rows of the tidy table, for reading: words for keys, and numbers rounded."""
        part = self.tidy.head(most_rows)
        rounded = {name: list(map(rounded_text, part[name].tolist(), self.decimals)) for name in NUMBERS}
        labels = {key: self.results.criteria[key].label for key in self.keys}
        return part.assign(criterion=part["criterion"].map(labels), **rounded)

    @property
    def footnote(self) -> str:
        """The sentence on the largest MCSEs if they are shown as a footnote, and else empty."""
        if self.view.mcse != "footnote" or self.tidy["mcse"].isna().all():
            return ""
        labels, mcses = _labels(self.results, self.keys, self.view), np.split(self.numbers["mcse"], len(self.keys))
        return f"The largest Monte Carlo standard error is {largest_mcses(labels, mcses)}."

    def describe(self) -> str:
        """The default caption: the criteria, the form of the MCSE, the filters, the averaging and the cautions."""
        results = self.results
        parts = [listed(_labels(results, self.keys, self.view))]
        if self.tidy["mcse"].isna().all():
            parts[0] += ", without MCSEs"
        elif not self.view.tidy:
            parts[0] += {
                "brackets": ", with Monte Carlo standard errors in brackets",
                "interval": f", with {100 * results.mc_level:g}% Monte Carlo intervals",
                "column": ", with Monte Carlo standard errors (MCSE)",
            }.get(self.view.mcse, "")
        if self.filters:
            parts.append(f"only {listed(self.filters, most=99)}")
        if self.averaged:
            parts.append(f"averaged over {listed(self.averaged, most=12)}")
        if results.following:
            parts.append(f"with {listed(results.following, most=12)} changing along with the other factors")
        cautions = [*results.parent.cautions(self.keys), results.on_draws]
        cautions += [remark for key in self.keys for remark in results.remarks(key)]
        return " ".join(["; ".join(parts) + ".", *filter(None, dict.fromkeys(cautions))])


def largest_mcses(labels: Sequence[str], mcses: Sequence[Floats]) -> str:
    """'0.011 for Bias and 0.007 for Coverage'."""
    largest = {label: np.nanmax(mcse) for label, mcse in zip(labels, mcses, strict=True) if np.isfinite(mcse).any()}
    sizes = np.array(list(largest.values()))
    places = decimals_for(sizes, sizes, digits=2)
    return listed(
        (f"{rounded_text(mcse, own)} for {label}" for (label, mcse), own in zip(largest.items(), places, strict=True)),
        most=99,
    )


def _with_interval(value: float, lower: float, upper: float, decimals: int) -> str:
    text = rounded_text(value, decimals)
    return (
        text
        if np.isnan(lower + upper)
        else f"{text} ({rounded_text(lower, decimals)}, {rounded_text(upper, decimals)})"
    )


def _labels(results: Results, keys: list[str], view: TableView) -> list[str]:
    criteria = [results.criteria[key] for key in keys]
    return [f"{each.label} (%)" if view.percent and each.is_rate else each.label for each in criteria]


def pivot(results: Results, criteria: Any = None, view: TableView | None = None, where: Any = None) -> Pivot:
    """Filter the results and lay them out as the view says, averaging over each factor that has no place."""
    view = view or TableView()
    if view.tidy:
        view = replace(view, rows=None, columns=None, percent=False, mcse="brackets")
    keys, filters = results.resolve(None if view.every_criterion else criteria), as_filters(where)
    selection = select(results, filters)
    row_names, column_names = _placed(selection, len(keys), view.rows, view.columns)
    placed = (*row_names, *column_names)
    shown = Average(selection, [name for name in selection.cells.by if _shown(selection, name) not in placed])
    size = len(shown.cells)
    factors: dict[Hashable, Factor] = {
        _shown(shown, name): Factor(_shown(shown, name), factor.levels, np.tile(factor.codes, len(keys)))
        for name, factor in shown.cells.factors.items()
    }
    factors[CRITERION] = Factor(CRITERION, pd.Index(_labels(results, keys, view)), np.arange(len(keys)).repeat(size))
    row, row_headings = _headings([factors[name] for name in row_names], size * len(keys))
    column, column_headings = _headings([factors[name] for name in column_names], size * len(keys))
    shape = (int(row.max()) + 1, int(column.max()) + 1)
    if shape[0] * shape[1] > max(_MOST_ENTRIES, 2 * len(row)):
        raise SimdashError(
            f"A table of {shape[0]:,} rows and {shape[1]:,} columns is too large. Move factors to the rows."
        )
    entries = np.full(shape, -1)
    entries[row, column] = np.arange(len(row))
    return Pivot(
        row_headings,
        column_headings,
        entries,
        shown,
        keys,
        view,
        describe_filters(results.cells, filters),
        selection.kept,
    )


def _shown(results: Results, name: Hashable) -> Hashable:
    return results.cells.column_names[name]


def _placed(results: Results, key_count: int, rows: Any, columns: Any) -> tuple[list[Hashable], list[Hashable]]:
    """The names on the rows and on the columns. Criteria, methods and estimands always get a place."""
    cells = results.cells

    def named(names: Any) -> list[Hashable]:
        return [name if name == CRITERION else _shown(results, cells.resolve(name)) for name in as_tuple(names)]

    on_rows, on_columns = named(rows), named(columns)
    placed = [*on_rows, *on_columns]
    for name in placed:
        if placed.count(name) > 1:
            raise SimdashError(f"{name!r} is placed twice in the table. Put it on the rows or on the columns.")

    def unplaced(names: Sequence[Hashable]) -> list[Hashable]:
        return [_shown(results, name) for name in names if _shown(results, name) not in placed]

    on_rows = [*unplaced(cells.estimand), *on_rows, *(unplaced(cells.by) if rows is None else [])]
    if columns is None:
        on_columns = unplaced(cells.method)
    else:
        on_rows += unplaced(cells.method)
    if CRITERION not in placed and (key_count > 1 or not on_columns):
        if on_rows or not on_columns:
            on_columns.insert(0, CRITERION)
        else:
            on_rows.append(CRITERION)
    if not on_columns:
        on_rows.remove(CRITERION)
        on_columns = [CRITERION]
    return on_rows, on_columns


def _headings(factors: list[Factor], size: int) -> tuple[Ints, list[Factor]]:
    _, first, position = np.unique(combined_code(factors, size), return_index=True, return_inverse=True)
    return position, [factor.take(first) for factor in factors]


def _index(factors: list[Factor]) -> pd.Index | None:
    if len(factors) > 1:
        return pd.MultiIndex.from_arrays([factor.values() for factor in factors], names=[f.name for f in factors])
    return factors[0].values().rename(factors[0].name) if factors else None
