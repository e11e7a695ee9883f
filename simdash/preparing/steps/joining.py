"""Adds the columns of a second table, matched on the columns that both have. No row is ever added or lost."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simdash import limits
from simdash.column_names import SOURCE_FILE
from simdash.common.codes import codes_of, crossed
from simdash.common.numeric import parse_numbers
from simdash.common.wording import counted, listed
from simdash.errors import SimdashError
from simdash.preparing.formulas.made_text import charge, sizes_of
from simdash.preparing.formulas.values import word_for
from simdash.preparing.steps.step import Report, Tally, examples

_MOST_NAMED = 3
_CELL_BYTES = 8


@dataclass(frozen=True, eq=False)
class Join:
    """The step that looks up further columns in a second table, such as true values by scenario: a left join."""

    name: str
    #: None until the name has been looked up.
    table: pd.DataFrame | None = None
    #: "source" is another table of the data's own file, "file" a file of its own, and "typed" has no other home.
    #: "any" is a name from Python or the command line, and the only one that may be opened as a path.
    origin: str = "source"

    @property
    def title(self) -> str:
        """The step in one line, for a list of steps."""
        return f"Join {self.name}"

    def columns_for(self, table: pd.DataFrame) -> tuple[list[Hashable], list[Hashable]]:
        """Those to match on, and those to add."""
        assert self.table is not None
        shared = [name for name in self.table.columns if name in table.columns]
        new = [name for name in self.table.columns if name not in table.columns and name != SOURCE_FILE]
        if not new:
            raise SimdashError(f"{self.name} has no column that the data lack, so there is nothing to join.")
        if not shared and len(self.table) != 1:
            raise SimdashError(
                f"{self.name} has no column in common with the data, so its rows cannot be matched. It has "
                f"{listed(map(repr, self.table.columns), most=12)}; "
                f"the data have {listed(map(repr, table.columns), most=12)}."
            )
        return shared, new

    def apply(self, table: pd.DataFrame) -> tuple[pd.DataFrame, Tally]:
        """The table with the new columns, and a tally of unmatched rows. An error if the second repeats a key."""
        assert self.table is not None
        shared, new = self.columns_for(table)
        other = self.table[[*shared, *new]].drop_duplicates()
        cells = crossed((_codes(other[name], table[name]) for name in shared), len(other) + len(table))
        theirs, ours = cells[: len(other)], cells[len(other) :]
        if (twice := pd.Series(theirs).duplicated()).any():
            raise SimdashError(
                f"{self.name} has several rows with {_in_words(other[shared].iloc[twice.argmax()])}, so joining "
                "it would multiply the results. Add the column that tells those rows apart to the data, or "
                "keep one of them."
            )
        source = np.full(cells.max(initial=0) + 1, -1)
        source[theirs] = np.arange(len(other))
        rows = source[ours]
        lost = np.flatnonzero(rows < 0)
        tally: Tally = Counter(rows=len(table), unmatched=len(lost))
        for row in lost[np.unique(ours[lost], return_index=True)[1][:_MOST_NAMED]]:
            tally["example", _in_words(table[shared].iloc[[row]].astype(object).iloc[0])] = 1
        _charge(other[new], rows, len(table.columns))
        table = table.copy(deep=False)
        for name in new:
            values = other[name].astype("boolean").array if other[name].dtype == bool else other[name].array
            table[name] = pd.Series(values.take(rows, allow_fill=True), index=table.index, copy=False)
        return table, tally

    def report(self, tally: Tally, before: pd.DataFrame) -> Report:
        """How many rows matched, with a warning on those that did not. An error if none did."""
        shared, new = self.columns_for(before)
        unmatched = listed([key[1] for key in tally if key[0] == "example"][:_MOST_NAMED], last="or")
        if tally["unmatched"] == tally["rows"]:
            raise SimdashError(
                f"No row of {self.name} matches the data on {listed(map(repr, shared))}. The data have {unmatched}."
            )
        on = f" on {listed(map(repr, shared))}" if shared else ""
        warning = (
            f"There is no match in {self.name} for {counted(tally['unmatched'], 'row')}, such as those with "
            f"{unmatched}. They are kept, with {listed(map(repr, new))} empty."
        )
        return Report(
            f"Joined {listed(map(repr, new))} from {self.name}{on}: {tally['rows'] - tally['unmatched']:,} of "
            f"{counted(tally['rows'], 'row')} matched.",
            (warning,) if tally["unmatched"] else (),
        )

    def preview(self, before: pd.DataFrame, after: pd.DataFrame) -> tuple[str, ...]:
        """A few rows of the matched columns, each with what was added to it."""
        shared, new = self.columns_for(before)
        return examples(before[shared], after[new])


def _charge(added: pd.DataFrame, rows: np.ndarray, columns: int) -> None:
    """A small table in a saved view is copied into every row of the data, so the copies are counted first."""
    megabytes = len(rows) * (columns + len(added.columns)) * _CELL_BYTES / limits.MEGABYTE
    limits.UNPACKED.check(megabytes, f"A joined table of {megabytes:,.0f} MB")
    for _, column in added.items():
        if isinstance(column.dtype, pd.StringDtype):  # other types share their text among the rows
            charge(np.append(sizes_of(column), 0)[rows].sum())


def _codes(theirs: pd.Series, ours: pd.Series) -> np.ndarray:
    """Codes for both columns, one after the other. 20, 20.0 and "20" are one level, and so are 0.3 and 0.1 + 0.2."""
    codes = [codes_of(column) for column in (theirs, ours)]
    levels = [column.iloc[_one_row_each(own)] for column, own in zip((theirs, ours), codes, strict=True)]
    parsed = list(map(parse_numbers, levels))
    keys: Any
    if all(column.dtype.kind in "iu" for column in levels):
        keys = [column.to_numpy(dtype=object) if column.hasnans else column.to_numpy() for column in levels]
    elif any(column.dtype.kind in "biuf" for column in levels) and not any(is_text.any() for _, is_text in parsed):
        keys = [_rounded(numbers) for numbers, _ in parsed]
    else:
        keys = [column.astype(object).map(word_for, na_action="ignore").to_numpy(dtype=object) for column in levels]
    shared = np.split(pd.factorize(np.concatenate(keys), use_na_sentinel=False)[0], [len(keys[0])])
    return np.concatenate([own[rows] for own, rows in zip(shared, codes, strict=True)])


def _one_row_each(codes: np.ndarray) -> np.ndarray:
    rows = np.zeros(codes.max(initial=-1) + 1, dtype=np.int64)
    rows[codes] = np.arange(len(codes))
    return rows


def _rounded(numbers: np.ndarray) -> np.ndarray:
    """To about twelve digits, except whole numbers, which may be long seeds."""
    fraction, exponent = np.frexp(numbers)
    return (
        np.where(numbers == np.round(numbers), numbers, np.ldexp(np.round(fraction * 2.0**40) / 2.0**40, exponent))
        + 0.0
    )


def _in_words(row: pd.Series) -> str:
    return ", ".join(
        f"{name} = {word_for(value.item() if isinstance(value, np.generic) else value)}" for name, value in row.items()
    )
