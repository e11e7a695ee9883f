"""Arranges criteria in the rows and columns of a table."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simdash.analysis.averaging import Average
from simdash.analysis.filtering import as_filters, describe_filters, select
from simdash.common.levels import Factor, as_tuple, level_label, plain
from simdash.common.pandas_versions import TEXT
from simdash.common.rounding import decimals_for, fixed_mcse_text, fixed_text, mcse_text, rounded_text
from simdash.common.wording import listed
from simdash.engine.cells import combined_code
from simdash.engine.criterion import Criterion
from simdash.engine.groups import Floats, Ints
from simdash.engine.notes import CHANGED
from simdash.engine.results import Results
from simdash.errors import SimdashError, unknown
from simdash.export.table_view import TableView
from simdash.style.maths import Maths
from simdash.style.style import CRITERION

NUMBERS = ("value", "mcse", "mc_lower", "mc_upper")
_MOST_ENTRIES = 5_000_000
#: A caution can quote the formula by which rows were kept. A note has its operators as a paper prints them.
_AS_PRINTED = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠", "&": "and", "*": "×"}
_OPERATOR = re.compile(f"(?<= )({'|'.join(map(re.escape, _AS_PRINTED))})(?= )")


@dataclass(frozen=True, eq=False)
class Pivot:
    """A table's headings, and for each entry its row of `tidy`, or -1 where the study has no such cell."""

    rows: list[Factor]
    columns: list[Factor]
    entries: Ints
    results: Average
    #: In the number formats of this table.
    criteria: list[Criterion]
    view: TableView
    filters: list[str]
    #: The cells of the study that passed the filters.
    kept: Ints

    @property
    def keys(self) -> list[str]:
        """The keys of its criteria."""
        return [each.key for each in self.criteria]

    @property
    def maths(self) -> Maths:
        """The formulas that its headings and sentences may hold."""
        return self.results.style.maths

    @cached_property
    def tidy_order(self) -> Ints:
        """The rows of `tidy` in the order in which a tidy table is sorted."""
        if self.view.sort_by is None:
            return np.arange(len(self.tidy))
        if self.view.sort_by not in list(self.tidy.columns):
            raise unknown("column to sort by called", self.view.sort_by, self.tidy.columns)
        column = self.tidy[self.view.sort_by]
        try:
            return column.sort_values(ascending=not self.view.descending, kind="stable").index.to_numpy()
        except TypeError:
            raise SimdashError(f"{self.view.sort_by!r} mixes numbers and text, and cannot be sorted.") from None

    @cached_property
    def tidy(self) -> pd.DataFrame:
        """The table's numbers at full precision, a row per criterion and cell."""
        return self.results.tidy(self.keys)

    @cached_property
    def numbers(self) -> dict[str, Floats]:
        """The columns of `tidy` that are shown: rates in percent, if that is asked."""
        # Not by way of `tidy`, whose labels take more memory than its numbers.
        own = list(zip(self.results.scores(self.keys), self.criteria, strict=True))
        has_limits = self.view.tidy or self.view.mcse == "interval"
        fields = zip(NUMBERS if has_limits else NUMBERS[:2], ("value", "mcse", "lower", "upper"), strict=False)
        return {
            name: np.concatenate([getattr(score, field) * each.unit for score, each in own]) for name, field in fields
        }

    @cached_property
    def decimals(self) -> Ints:
        """For each row of `tidy`, the decimal places that were asked for, or else those that its MCSE supports."""
        values, mcses = (np.split(self.numbers[name], len(self.criteria)) for name in NUMBERS[:2])
        return np.concatenate(
            [
                decimals_for(value, mcse, self.view.digits)
                if own.decimals is None
                else np.full(len(value), own.decimals)
                for own, value, mcse in zip(self.criteria, values, mcses, strict=True)
            ]
        )

    def _rounded(self, name: str, count: int | None = None) -> list[str]:
        """One of the `numbers` as text, for the first rows of a tidy table or else for all rows of `tidy`."""
        free, fixed = (mcse_text, fixed_mcse_text) if name == "mcse" else (rounded_text, fixed_text)
        writers: list[Callable[[float, int], str]] = [free if own.decimals is None else fixed for own in self.criteria]
        numbers, places, size = self.numbers[name].tolist(), self.decimals.tolist(), len(self.results.cells)
        rows = range(len(numbers)) if count is None else self.tidy_order[:count]
        return [writers[row // size](numbers[row], places[row]) for row in rows]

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

        def laid_out(texts: list[str]) -> np.ndarray:
            return np.array([*texts, ""], dtype=object)[self.entries]

        values = self._rounded("value")
        if self.view.mcse == "footnote":
            return laid_out(values)
        if self.view.mcse == "column":
            return np.stack([laid_out(values), laid_out(self._rounded("mcse"))], axis=2).reshape(len(self.entries), -1)
        names = ["mcse"] if self.view.mcse == "brackets" else ["mc_lower", "mc_upper"]
        are_known = np.asarray(~np.isnan([self.numbers[name] for name in names]).any(axis=0))
        errors = map(", ".join, zip(*map(self._rounded, names), strict=True))
        return laid_out(
            [
                f"{value} ({error})" if is_known else value
                for value, error, is_known in zip(values, errors, are_known, strict=True)
            ]
        )

    def frame(self) -> pd.DataFrame:
        """The `texts` as a DataFrame with the headings as its axes, and the caption and footnote in `attrs`."""
        frame = pd.DataFrame(self.texts, index=self._index(self.rows), columns=self._index(self.headings), dtype=TEXT)
        frame.attrs.update(caption=self.maths.as_text(self.caption()), footnote=self.maths.as_text(self.footnote))
        return frame

    def levels(self, factor: Factor) -> pd.Index:
        """The levels along one heading under the style's names, in plain text. Unless renamed, they keep their type."""
        name = factor.name if factor.title is None else self.maths.as_text(factor.title)
        if list(factor.shown_labels) == factor.labels and factor.name != CRITERION:
            return factor.values().set_names([name])
        return pd.Index(list(map(self.maths.as_text, factor.shown_labels)), name=name).take(factor.codes)

    def _index(self, factors: list[Factor]) -> pd.Index | None:
        levels = list(map(self.levels, factors))
        return pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else next(iter(levels), None)

    def heading(self, factor: Factor, column: int) -> str:
        """A criterion or a method's name reads as itself, and any other level as 'n = 50'."""
        code = factor.codes[column]
        label = factor.shown_labels[code]
        is_named = factor.numbers is None or label != factor.labels[code]
        stands_alone = factor.name == CRITERION or (factor.name in self.results.cells.method and is_named)
        return label if stands_alone or not factor.shown_name else f"{factor.shown_name} = {label}"

    def flat_headings(self, factors: list[Factor]) -> list[str]:
        """One text for each column, with its headings joined by commas."""
        return [
            ", ".join(self.heading(factor, column) for factor in factors) for column in range(len(factors[0].codes))
        ]

    def flat_frame(self) -> pd.DataFrame:
        """With one line of headings, as a CSV file or a sortable table needs."""
        return self.beside_stubs(pd.DataFrame(self.texts, columns=self.flat_headings(self.headings), dtype=TEXT))

    def beside_stubs(self, body: pd.DataFrame) -> pd.DataFrame:
        """The row headings and then these columns, with all maths in plain text."""
        stubs = [pd.Series(self.levels(factor)) for factor in self.rows]
        return pd.concat([*stubs, body.rename(columns=self.maths.as_text)], axis=1)

    @cached_property
    def sort_keys(self) -> list[Any]:
        """For each column of `flat_frame`, or of a tidy table, the `sort_by` that means it."""
        if self.view.tidy:
            return list(map(plain, self.tidy.columns))
        levels = zip(*(map(plain, factor.values()) for factor in self.headings), strict=True)
        return [*(plain(factor.name) for factor in self.rows), *levels]

    @cached_property
    def sorted_column(self) -> int | None:
        """The place among `sort_keys` of the column by which the rows are sorted."""
        given = self.view.sort_by
        if given is None:
            return None
        # As text, since the command line has no other type.
        spelt = [tuple(map(level_label, key)) if isinstance(key, tuple) else str(key) for key in self.sort_keys]
        levels = tuple(map(level_label, as_tuple(given)))
        for wanted in (None if isinstance(given, tuple) else str(given), levels, (*levels, "Value")):
            if wanted in spelt:
                return spelt.index(wanted)
        names = [key if isinstance(key, str) else ", ".join(key) for key in spelt]
        raise unknown("column to sort by called", ", ".join(levels), names)

    def in_order(self) -> "Pivot":
        """With its rows sorted as the view says. Ties keep their order, and gaps come last."""
        if self.sorted_column is None or self.view.tidy:
            return self
        if (column := self.sorted_column - len(self.rows)) < 0:
            sizes = _ranked(self.rows[self.sorted_column]).codes.astype(float)
        else:
            column, half = divmod(column, 2 if self.view.mcse == "column" else 1)
            sizes = np.append(self.numbers[NUMBERS[half]], np.nan)[self.entries[:, column]]
        order = np.argsort(-sizes if self.view.descending else sizes, kind="stable")
        return replace(self, rows=[factor.take(order) for factor in self.rows], entries=self.entries[order])

    def rounded_tidy(self, most_rows: int) -> pd.DataFrame:
        """The first rows of the tidy table, for reading: words for keys, and numbers rounded."""
        part = self.tidy.iloc[self.tidy_order[:most_rows]]
        rounded = {name: self._rounded(name, most_rows) for name in NUMBERS}
        labels = {each.key: self.maths.as_text(each.label) for each in self.criteria}
        return part.assign(criterion=part["criterion"].map(labels), **rounded)

    @property
    def footnote(self) -> str:
        """What stands under the table: the largest MCSEs and the cautions, if the view puts them there."""
        said = []
        if self.view.mcse == "footnote" and not self.tidy["mcse"].isna().all():
            largest = largest_mcses(self.criteria, np.split(self.tidy["mcse"].to_numpy(), len(self.criteria)))
            said.append(f"The largest Monte Carlo standard error is {largest}.")
        if self.view.cautions == "note":
            said.append(_OPERATOR.sub(lambda sign: _AS_PRINTED[sign[0]], self.cautions()))
        return " ".join(filter(None, said))

    def caption(self, own: str | None = None) -> str:
        """The user's `own` caption or the default one, and then the cautions unless they are in the note."""
        if self.view.cautions == "note":
            return f"{self._subject()}." if own is None else own
        return self.describe() if own is None else f"{own} {self.cautions()}".strip()

    def _subject(self) -> str:
        subject = listed(map(_heading_of, self.criteria))
        if np.isnan(self.numbers["mcse"]).all():
            return f"{subject}, without MCSEs"
        forms = {
            "brackets": ", with Monte Carlo standard errors in brackets",
            "interval": f", with {100 * self.results.mc_level:g}% Monte Carlo intervals",
            "column": ", with Monte Carlo standard errors (MCSE)",
        }
        return subject if self.view.tidy else subject + forms.get(self.view.mcse, "")

    def describe(self) -> str:
        """The default caption: the criteria, the form of the MCSE, the filters, the averaging and the cautions."""
        results, parts = self.results, [self._subject()]
        if self.filters:
            parts.append(f"only {listed(self.filters, most=99)}")
        if self.averaged:
            parts.append(f"averaged over {listed(results.cells.titles(self.averaged), most=12)}")
        if results.following:
            parts.append(
                f"with {listed(results.cells.titles(results.following), most=12)} changing along with the other factors"
            )
        cautions = [*results.parent.cautions(self.keys), results.on_draws]
        cautions += [remark for key in self.keys for remark in results.remarks(key)]
        return " ".join(["; ".join(parts) + ".", *filter(None, dict.fromkeys(cautions))])


def largest_mcses(criteria: Sequence[Criterion], mcses: Sequence[Floats]) -> str:
    """'0.011 for Bias and 0.7 for Coverage (%)'."""
    largest = {
        _heading_of(each): each.unit * np.nanmax(mcse)
        for each, mcse in zip(criteria, mcses, strict=True)
        if np.isfinite(mcse).any()
    }
    sizes = np.array(list(largest.values()))
    places = decimals_for(sizes, sizes, digits=2)
    return listed(
        (f"{rounded_text(mcse, own)} for {label}" for (label, mcse), own in zip(largest.items(), places, strict=True)),
        most=99,
    )


def _heading_of(criterion: Criterion) -> str:
    return f"{criterion.label} (%)" if criterion.in_percent and "%)" not in criterion.label else criterion.label


def _formatted(results: Results, keys: list[str], view: TableView) -> list[Criterion]:
    """The criteria in the number formats of the view, and where it gives none, in those of the style."""
    given = {key: places for name, places in view.decimals for key in results.resolve(name)}

    def formatted(own: Criterion) -> Criterion:
        in_percent = own.in_percent if view.percent is None else view.percent and own.is_rate
        places = None
        if own.decimals is not None and not view.digits and not view.tidy:
            # The style's decimals are for its own unit: 94.8% is 0.948, and not 0.9.
            places = max(own.decimals + 2 * (own.in_percent - in_percent), 0)
        return replace(own, in_percent=in_percent, decimals=given.get(own.key, places))

    return [formatted(results.criteria[key]) for key in keys]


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
        _shown(shown, name): replace(factor, name=_shown(shown, name), codes=np.tile(factor.codes, len(keys)))
        for name, factor in shown.cells.factors.items()
    }
    formatted = _formatted(results, keys, view)
    labels = tuple(map(_heading_of, formatted))
    factors[CRITERION] = Factor(CRITERION, pd.Index(keys), np.arange(len(keys)).repeat(size), renamed=labels)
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
        formatted,
        view,
        describe_filters(results.cells, filters),
        selection.kept,
    ).in_order()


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


def _ranked(factor: Factor) -> Factor:
    """With codes that sort in the style's order."""
    return factor if factor.rank is None else replace(factor, codes=factor.rank[factor.codes])


def _headings(factors: list[Factor], size: int) -> tuple[Ints, list[Factor]]:
    code = combined_code(list(map(_ranked, factors)), size)
    _, first, position = np.unique(code, return_index=True, return_inverse=True)
    return position, [factor.take(first) for factor in factors]
