"""The two steps that take a formula: derive a column, and keep some rows."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simdash.common.wording import counted, listed
from simdash.errors import SimdashError
from simdash.preparing.formulas.evaluating import Formula
from simdash.preparing.formulas.parsing import parse
from simdash.preparing.steps.step import Report, Tally, examples


@dataclass(frozen=True)
class Derive:
    """The step that adds or replaces a column, computed row by row from a formula."""

    name: str
    formula: str

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise SimdashError("A derived column needs a name.")
        parse(self.formula)

    @property
    def title(self) -> str:
        """The step in one line, for a list of steps."""
        return f"Derive {self.name} = {self.formula}"

    @property
    def makes_classes(self) -> bool:
        """Whether it cuts numbers into classes, which is done only to get a factor."""
        term = parse(self.formula)
        return (term.kind, term.value) == ("call", "cut")

    def apply(self, table: pd.DataFrame) -> tuple[pd.DataFrame, Tally]:
        """The table with the column, and a tally of the rows in which ordinary inputs gave no finite value."""
        formula = Formula(self.formula, table)
        values = formula.column()
        tally = _tally(formula)
        if isinstance(values, np.ndarray) and values.dtype.kind == "f" and not np.isfinite(values).all():
            inputs = table.loc[~np.isfinite(values), formula.columns]
            tally["undefined"] = int((inputs.notna() & ~inputs.isin([np.inf, -np.inf])).all(axis="columns").sum())
        is_borrowed = isinstance(values, np.ndarray) and not values.flags.writeable
        table = table.copy(deep=False)
        table[self.name] = pd.Series(values, index=table.index, copy=is_borrowed or not formula.term.parts)
        return table, tally

    def report(self, tally: Tally, before: pd.DataFrame) -> Report:
        """What was derived or replaced, with warnings on undefined values and on levels that no row has."""
        warnings = []
        if tally["undefined"]:
            warnings.append(
                f"{self.name} = {self.formula} is missing or infinite in {counted(tally['undefined'], 'row')} with "
                "ordinary values, as after a division by 0 or the logarithm of a negative number."
            )
        warnings += _absent(tally, self.formula)
        if self.name in before.columns:
            caution = f"{self.name} was replaced by {self.formula}."
            return Report(f"Replaced {self.name!r} by {self.formula}.", tuple(warnings), caution)
        return Report(f"Derived {self.name!r} as {self.formula}.", tuple(warnings))

    def preview(self, before: pd.DataFrame, after: pd.DataFrame) -> tuple[str, ...]:
        """A few rows of the formula's inputs, each with its result."""
        return examples(before[Formula(self.formula, before).columns], after[[self.name]])


@dataclass(frozen=True)
class Keep:
    """The step that filters rows: only those stay in which a formula is true."""

    formula: str

    def __post_init__(self) -> None:
        parse(self.formula)

    @property
    def title(self) -> str:
        """The step in one line, for a list of steps."""
        return f"Keep {self.formula}"

    def apply(self, table: pd.DataFrame) -> tuple[pd.DataFrame, Tally]:
        """The rows that pass, and a tally of those seen, kept, and untestable for a missing value."""
        formula = Formula(self.formula, table)
        truths = formula.truths()
        kept = table[truths.to_numpy(dtype=bool, na_value=False)].reset_index(drop=True)
        tally = _tally(formula)
        tally.update(rows=len(table), kept=len(kept), unknown=int(np.count_nonzero(truths.isna())))
        return kept, tally

    def report(self, tally: Tally, before: pd.DataFrame) -> Report:
        """How many rows were kept, with a warning on those that could not be tested. An error if none was kept."""
        absent = _absent(tally, self.formula)
        if not tally["kept"]:
            raise SimdashError(" ".join([f"No row has {self.formula}, so none would be kept.", *absent]))
        sentence = f"Kept {tally['kept']:,} of {counted(tally['rows'], 'row')}, those with {self.formula}."
        warnings = []
        if tally["unknown"]:
            warnings.append(
                f"{counted(tally['unknown'], 'row')} could not be tested for {self.formula}, as a value is missing, "
                "and they were left out. If they are failures, the failure rate does not count them. "
                "is_missing keeps them."
            )
        caution = sentence if tally["kept"] < tally["rows"] else ""
        return Report(sentence, (*warnings, *absent), caution)

    def preview(self, before: pd.DataFrame, after: pd.DataFrame) -> tuple[str, ...]:
        """A few of the kept rows, in the columns that the formula names."""
        return examples(after[Formula(self.formula, before).columns], after[[]])


def _tally(formula: Formula) -> Tally:
    return Counter(["parts", *(("absent", level) for level in formula.absent)])


def _absent(tally: Tally, formula: str) -> list[str]:
    """A misspelt level matches nothing, and the formula still works."""
    levels = sorted(repr(key[1]) for key, parts in tally.items() if key[0] == "absent" and parts == tally["parts"])
    if not levels:
        return []
    return [f"No row has {listed(levels, last='or')}, which {formula} names. Check the spelling."]
