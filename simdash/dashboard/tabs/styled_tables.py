"""The table of an analysis as the page shows it: rounded, in words, and in the study's style."""

import numpy as np
import pandas as pd

from simdash.dashboard.data_grid import in_words
from simdash.dashboard.shown_names import column_options
from simdash.engine.criterion import Criterion
from simdash.engine.groups import Ints
from simdash.engine.results import Results

_IN_ITS_UNIT = {"value", "mcse", "mc_lower", "mc_upper", "power", "type_i_error", "size_adjusted", "size_adjusted_mcse"}


def in_shown_order(results: Results, table: pd.DataFrame, cells: Ints) -> tuple[pd.DataFrame, Ints]:
    """A table with a row for each of these cells, sorted as the style orders their levels."""
    order = np.argsort(results.cells.in_shown_order(results.cells.factors)[0][cells], kind="stable")
    return table.iloc[order], cells[order]


def for_reading(table: pd.DataFrame, results: Results, criterion: Criterion | None) -> tuple[pd.DataFrame, list[int]]:
    """With the positions of the numbers that became text. `criterion` is what its values measure, if one does."""
    cells, as_text = results.cells, results.style.maths.as_text
    factors = {heading: cells.factors[name] for name, heading in cells.column_names.items() if heading in table}
    shown, numeric = table.copy(), []
    if "criterion" in shown:
        shown["criterion"] = shown["criterion"].replace({key: each.label for key, each in results.criteria.items()})
    for position, (name, column) in enumerate(shown.items()):
        if name in factors:
            if renamed := (factor := factors[name]).renamed:
                shown[name] = [as_text(renamed[factor.code_of(level)]) for level in column]
        elif column.dtype.kind != "f":
            if name in ("criterion", "term"):
                shown[name] = column.map(as_text)
        elif criterion and name in _IN_ITS_UNIT and (criterion.in_percent or criterion.decimals is not None):
            shown[name] = [_formatted(criterion, number) for number in column]
            numeric.append(position)
        else:
            shown[name] = column.map(lambda number: float(f"{number:.4g}"))
    titles = {cells.column_names[name]: title for title, name in column_options(cells, cells.factors).items()}
    return in_words(shown, factors).rename(columns={name: titles[name] for name in factors}), numeric


def _formatted(criterion: Criterion, number: float) -> str:
    if np.isnan(number):
        return ""
    return criterion.text(number if criterion.decimals is not None else float(f"{number:.4g}"), criterion.decimals)
