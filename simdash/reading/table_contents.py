"""What a table on offer holds: results, or what a study starts from, or a scrap."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from simdash import column_names as names
from simdash.reading.shapes import name_meanings

MANY_ROWS = 20
FAR_LARGER = 5
_PROBED_COLUMNS = 200
_PROBED_ROWS = 200
_MANY_DATA_SETS = 1_000
_ROWS_OF_A_DATA_SET = 10
_RAW_NAMES = frozenset({"raw", "draws", "dataset", "datasets", "samples"})
_VARIABLES = frozenset({"x", "y", "z", "outcome", "response", "covariate"})
_SCRAPS = frozenset({"tmp", "temp"})


@dataclass(frozen=True)
class Candidate:
    """A table that was read to be chosen from. `form` and `pieces` are as in `OfferedTable`."""

    name: str
    table: pd.DataFrame
    form: int = 1
    pieces: int = 1

    @cached_property
    def columns(self) -> list[tuple[Hashable, Any]]:
        """The names and values of the first columns."""
        first = self.table.iloc[:, :_PROBED_COLUMNS]
        return [
            (title, own.to_numpy() if isinstance(own.dtype, np.dtype) else own.array) for title, own in first.items()
        ]

    @cached_property
    def has_named_results(self) -> bool:
        """Whether a column has the name and the values of a result."""
        return any(name_meanings.holds_results(title, values) and title != self.name for title, values in self.columns)

    @cached_property
    def measured(self) -> list[tuple[Hashable, Any]]:
        """The columns with numbers that are longer than people type."""
        fewest = min(len(self.table) - 1, 2)
        return [(title, values) for title, values in self.columns if name_meanings.unround_count(values) > fewest]

    @cached_property
    def is_input(self) -> bool:
        """Whether it holds settings, true values or raw data, as far as its name and its columns show."""
        if self.has_named_results or names.has_word(self.name, name_meanings.RESULTS):
            return False
        titles = [title for title, _ in self.measured]
        are_variables = bool(titles) and all(names.core(title).rstrip("0123456789") in _VARIABLES for title in titles)
        are_true = bool(titles) and all(names.result_role(title) == "true" for title in titles)
        is_called_raw = names.has_word(self.name, _RAW_NAMES) or name_meanings.is_called_input(self.name)
        return self.is_called_settings or is_called_raw or are_variables or are_true or self._is_data_sets

    @property
    def is_called_settings(self) -> bool:
        """Whether its name is one for settings or true values."""
        is_called = names.has_word(self.name, name_meanings.SETTINGS) or names.result_role(self.name) == "true"
        return is_called and not names.has_word(self.name, name_meanings.RESULTS)

    @property
    def _is_data_sets(self) -> bool:
        is_many = self.pieces >= _MANY_DATA_SETS and len(self.table) >= _ROWS_OF_A_DATA_SET * self.pieces
        is_called_results = name_meanings.is_quantity(self.name) or name_meanings.is_called_results(self.name)
        return is_many and not is_called_results and not any(names.is_method(title) for title, _ in self.columns)

    def could_replace(self, opened: "Candidate") -> bool:
        """Whether this table could well be the results, instead of the one that was opened."""
        has_outcomes = any(names.is_outcome(title) and values.dtype.kind in "biuf" for title, values in self.columns)
        is_measured = any(not self._repeats(values) for _, values in self.measured)
        if self.is_input or not (self.has_named_results or is_measured or has_outcomes):
            return False
        # A design may have a column `power` or `error`, but none called `estimate`.
        if self.is_called_settings and not any(names.is_plain_result(title) for title, _ in self.columns):
            return False
        return not self._is_scrap_beside(opened) and not self._is_piece_of(opened)

    def _repeats(self, values: Any) -> bool:
        """As the levels of a setting do."""
        distinct = len(pd.unique(values))
        return distinct < MANY_ROWS and 2 * distinct <= len(values)

    def _is_scrap_beside(self, opened: "Candidate") -> bool:
        is_small = len(self.table) < MANY_ROWS and FAR_LARGER * self.table.size < opened.table.size
        is_named = self.has_named_results or name_meanings.is_called_results(self.name)
        is_stray_vector = self.form < min(opened.form, 0) and (is_small or not name_meanings.is_quantity(self.name))
        return names.has_word(self.name, _SCRAPS) or is_stray_vector or (is_small and not is_named)

    def _is_piece_of(self, opened: "Candidate") -> bool:
        """Whether the opened table has its measured values too, as it has those of the last job."""
        theirs = [values for _, values in opened.columns if values.dtype.kind == "f"]
        ours = [pd.Series(values[:_PROBED_ROWS]).dropna() for _, values in self.measured]
        return bool(ours) and all(any(_are_among(own, values) for values in theirs) for own in ours)


def _are_among(few: pd.Series, many: Any) -> bool:
    return bool((many == few.iloc[0]).any() and few.isin(many).all()) if len(few) else True
