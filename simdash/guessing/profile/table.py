"""A table, and facts about its columns. Each is worked out once, from a sample wherever a sample can tell."""

from collections.abc import Callable, Hashable, Sequence
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simdash import column_names as names
from simdash.common.codes import Codes, codes_of, count, crossed, differs_in_cell
from simdash.common.levels import level_label
from simdash.common.numeric import parse_numbers
from simdash.common.pandas_versions import TEXT
from simdash.preparing import criterion_names

Floats = NDArray[np.float64]
Keys = tuple[Hashable, ...]
Fact = TypeVar("Fact", bound=Callable[..., Any])

SAMPLE_ROWS = 20_000
#: A design factor seldom has more levels than the first, and hardly ever more than the second.
FEW_LEVELS, MANY_LEVELS = 20, 50
_YES, _NO = ("1", "1.0", "true", "yes", "t", "y"), ("0", "0.0", "false", "no", "f", "n")
_YES_NO = dict.fromkeys(_YES, 1.0) | dict.fromkeys(_NO, 0.0)
#: A column is still one of numbers with this many texts, such as "error", for each number.
_TEXTS_PER_NUMBER = 4
#: With fewer sampled rows than this for each cell, or each value, the sample misses many of them.
_ROWS_PER_SAMPLED_CELL, _ROWS_PER_SAMPLED_VALUE = 5, 20
_VALUES_PROBED = 100
#: The share of its numbers that a counter must have: one that starts at 0 or 1, and a long one that starts anywhere.
_FULL_COUNTER, _FULL_LONG_COUNTER = 0.9, 0.7
_SHORTEST_COUNTER = 3
_FLOAT32_ERROR = 1e-6
_EXAMPLES, _LONGEST_EXAMPLE, _LARGEST_SHORT = 3, 24, 1e4


def remembered(fact: Fact) -> Fact:
    """For a function of a table and hashable arguments: the table keeps each answer."""

    @wraps(fact)
    def recall(table: "Table", *arguments: Hashable) -> Any:
        key = (fact, arguments)
        if key not in table.memory:
            table.memory[key] = fact(table, *arguments)
        return table.memory[key]

    return cast(Fact, recall)


class Table:
    """A DataFrame under guessing, with a sample of its rows and a cache of the facts found about its columns."""

    def __init__(self, data: pd.DataFrame, parts: Keys = (), spent: Keys = (), witnesses: Sequence[int] = ()) -> None:
        """The columns `parts` were split from labels or cut, so are no results. The labels `spent` say no more.

        The rows `witnesses` join the sample.
        """
        self.data, self.parts, self.spent = data, parts, spent
        self.columns = list(without(data.columns[~data.columns.duplicated(keep=False)], *spent))
        self.place = {name: place for place, name in enumerate(self.columns)}
        self.memory: dict[Hashable, Any] = {}
        self.rows = np.arange(min(len(data), SAMPLE_ROWS))
        if len(data) > SAMPLE_ROWS:
            # At random, because a stride could fall in step with the design.
            edges = np.linspace(0, len(data), SAMPLE_ROWS + 1).astype(np.int64)
            drawn = np.random.default_rng(0).integers(edges[:-1], edges[1:])
            self.rows = np.union1d(drawn, np.array(witnesses, dtype=np.int64)) if len(witnesses) else drawn
        self.is_sampled = len(self.rows) < len(data)

    def with_rows(self, witnesses: Sequence[int]) -> "Table":
        """The same table, with these rows in its sample too."""
        return Table(self.data, self.parts, self.spent, witnesses)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, Hashable) and name in self.place

    @remembered
    def sample(self, name: Hashable) -> pd.Series:
        """The column's values in the sampled rows, which are all rows if the table is small."""
        return self.data[name].iloc[self.rows] if self.is_sampled else self.data[name]

    @remembered
    def codes(self, name: Hashable) -> Codes:
        """The column's level in each sampled row, as 0, 1, 2, ... Missing is a level too."""
        return codes_of(self.sample(name))

    @remembered
    def all_codes(self, name: Hashable) -> Codes:
        """The column's levels as codes, in every row and not only the sample."""
        return codes_of(self.data[name]) if self.is_sampled else self.codes(name)

    @remembered
    def cells(self, keys: Keys) -> Codes:
        """Which combination of `keys` each sampled row has, as codes."""
        return crossed(map(self.codes, keys), len(self.rows))

    def all_cells(self, keys: Keys) -> Codes:
        """Which combination of `keys` each row of the whole table has, as codes."""
        return crossed(map(self.all_codes, keys), len(self.data)) if self.is_sampled else self.cells(keys)

    @remembered
    def levels(self, name: Hashable) -> int:
        """How many distinct values the sample has, counting missing as one."""
        return count(self.codes(name))

    @remembered
    def rows_per_cell(self, keys: Keys) -> float:
        """The mean number of rows that a combination of `keys` has in the whole table."""
        cells = count(self.cells(keys))
        if self.is_sampled and cells > len(self.rows) / _ROWS_PER_SAMPLED_CELL:
            cells = count(self.all_cells(keys))
        return len(self.data) / cells

    @remembered
    def labels(self, name: Hashable) -> list[str]:
        """The sample's distinct values as text, in the order in which they come and without the missing one."""
        first_rows = np.unique(self.codes(name), return_index=True)[1]
        return [str(value) for value in self.sample(name).iloc[first_rows].dropna()]

    def examples(self, name: Hashable) -> str:
        """A few of a column's values, in short."""
        values = self.sample(name).iloc[pd.Series(self.codes(name)).drop_duplicates().index[: _EXAMPLES + 1]]
        texts = [
            f"{value:.4g}" if isinstance(value, float) and abs(value) < _LARGEST_SHORT else level_label(value)
            for value in values.dropna()
        ]
        shown = ", ".join(text[:_LONGEST_EXAMPLE] for text in texts[:_EXAMPLES])
        return f"{shown}, …" if len(values) > _EXAMPLES else shown

    @remembered
    def numbers(self, name: Hashable) -> Floats:
        """The sample as floats, with NaN for what is not finite. All NaN unless the column is mostly numbers."""
        column = self.sample(name)
        if column.dtype.kind in "bcmM":
            return np.full(len(column), np.nan)
        if not pd.api.types.is_numeric_dtype(column.dtype):
            codes, texts = pd.factorize(column.astype(TEXT), use_na_sentinel=False)
            # Bounds such as <0.001, and percentages, are numbers here.
            numbers, is_text = parse_numbers(pd.Series(texts).str.lstrip("<>=≤≥ ").str.removesuffix("%"))
            numbers, is_text = numbers[codes], is_text[codes]
        else:
            numbers, is_text = parse_numbers(column)
        is_finite = np.isfinite(numbers)
        return np.where(is_finite & (is_finite.sum() >= is_text.sum() / _TEXTS_PER_NUMBER), numbers, np.nan)

    @remembered
    def finite(self, name: Hashable) -> Floats:
        """The sample's numbers without what is missing, infinite or text."""
        return self.numbers(name)[~np.isnan(self.numbers(name))]

    @remembered
    def distinct(self, name: Hashable) -> Floats:
        """The different finite numbers in the sample, in rising order."""
        return np.unique(self.finite(name))

    def is_empty(self, name: Hashable) -> bool:
        """Whether the column is missing in every sampled row."""
        return self.levels(name) == 1 and bool(self.sample(name).iloc[:1].isna().all())

    @remembered
    def is_numeric(self, name: Hashable) -> bool:
        """Whether the column holds numbers. Levels such as 5, 10 and "auto" are labels."""
        if not len(self.finite(name)):
            return False
        if pd.api.types.is_numeric_dtype(self.sample(name).dtype) or self.levels(name) > FEW_LEVELS:
            return True
        return names.result_role(name) is not None or criterion_names.is_criterion(name)

    @remembered
    def is_whole(self, name: Hashable) -> bool:
        """Whether the column has numbers, and all those sampled are integers."""
        values = self.distinct(name)
        return len(values) > 0 and bool((values == np.round(values)).all())

    @remembered
    def is_round(self, name: Hashable, digits: int) -> bool:
        """Whether the numbers are whole or as short as people type them, a third included."""
        values = self.distinct(name)[:: max(len(self.distinct(name)) // _VALUES_PROBED, 1)]
        return len(values) > 0 and all(_is_typed(value, digits) for value in values.tolist())

    @remembered
    def is_yes_no(self, name: Hashable) -> bool:
        """Whether the column holds only flags, such as 0 and 1, true and false, or yes and no."""
        if self.levels(name) > len(("yes", "no", "missing")) or self.is_empty(name):
            return False
        return all(label.lower() in _YES_NO for label in self.labels(name))

    @remembered
    def scores(self, name: Hashable) -> Floats:
        """The sample as floats, in which yes is 1 and no is 0."""
        if not self.is_yes_no(name):
            return self.numbers(name)
        firsts = self.sample(name).iloc[np.unique(self.codes(name), return_index=True)[1]]
        return np.array([_YES_NO.get(str(value).lower(), np.nan) for value in firsts])[self.codes(name)]

    @remembered
    def gaps(self, name: Hashable) -> NDArray[np.bool_]:
        """The sampled rows in which the column is empty."""
        return self.sample(name).isna().to_numpy()

    @remembered
    def is_counter(self, name: Hashable) -> bool:
        """Whether the values run 1, 2, 3, ... or 0, 1, 2, ... with few gaps, or for long from anywhere."""
        values = self.distinct(name)
        if not self.is_numeric(name) or not self.is_whole(name) or len(values) < _SHORTEST_COUNTER:
            return False
        if self.is_sampled and len(values) > len(self.rows) / _ROWS_PER_SAMPLED_VALUE:  # it has gaps of its own
            starts_low = 0 <= values[0] <= values[-1] / _VALUES_PROBED + 1
            return bool(starts_low and values[-1] <= len(self.data))
        # Every scenario has a first replicate, whereas the least value of a count is rare.
        if np.count_nonzero(self.finite(name) <= values[1]) < np.bincount(self.codes(name)).max():
            return False
        is_long_run = len(values) >= MANY_LEVELS and len(values) >= _FULL_LONG_COUNTER * np.ptp(values)
        return bool(is_long_run or (values[0] in (0, 1) and len(values) >= _FULL_COUNTER * values[-1]))

    @remembered
    def is_determined(self, name: Hashable, keys: Keys) -> bool:
        """Whether, in the sample, the column is constant within each combination of `keys`."""
        return not differs_in_cell(self.codes(name), self.cells(keys)).any()

    @remembered
    def is_unique(self, keys: Keys) -> bool:
        """Whether no two rows of the whole table agree on all of `keys`."""
        return count(self.cells(keys)) == len(self.rows) and count(self.all_cells(keys)) == len(self.data)

    @remembered
    def pairs(self, keys: Keys) -> tuple[Codes, Codes]:
        """Random pairs of sampled rows from the same cell. Their differences show the spread within cells."""
        cells = self.cells(keys)
        shuffled = np.random.default_rng(0).permutation(len(cells))
        order = shuffled[np.argsort(cells[shuffled], kind="stable")]
        same = np.diff(cells[order]) == 0
        return order[:-1][same], order[1:][same]

    def rows_like(self, sampled: int, keys: Keys) -> Codes:
        """All rows of the cell that the given row of the sample is in."""
        rows: Codes | None = None
        path: Keys = ()
        for key in keys:
            path += (key, int(self.codes(key)[sampled]))
            if path not in self.memory:
                column = self.data[key] if rows is None else self.data[key].iloc[rows]
                value = self.sample(key).iloc[sampled]
                if pd.api.types.is_scalar(value):
                    same = column.isna() if pd.isna(value) else column == value
                else:
                    same = column.map(repr) == repr(value)
                found = np.flatnonzero(same.to_numpy(dtype=bool, na_value=False))
                self.memory[path] = found if rows is None else rows[found]
            rows = self.memory[path]
        return np.arange(len(self.data)) if rows is None else rows


def _is_typed(value: float, digits: int) -> bool:
    is_short = abs(float(f"{value:.{digits}g}") - value) <= _FLOAT32_ERROR / 10 * abs(value)
    return is_short or abs(3 * value - round(3 * value)) < _FLOAT32_ERROR


def without(keys: Sequence[Hashable], *left_out: Hashable) -> Keys:
    """The columns `keys` in their order, less those in `left_out`."""
    gone = set(left_out)
    return tuple(key for key in keys if key not in gone)
