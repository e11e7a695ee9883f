"""Options for lists, under the names and in the order of the study's style. A list holds no markup."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from simdash.common.levels import plain
from simdash.engine.cells import Cells
from simdash.engine.results import Results

_MOST_METHODS = 200


def as_options(cells: Cells, labelled: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Each value under a label of its own, even where two read alike once their maths is typeset."""
    options: dict[str, Any] = {}
    for typed, value in labelled:
        label = cells.style.maths.as_text(typed) or "(no name)"
        while label in options:
            label += "′"
        options[label] = value
    return options


def column_options(cells: Cells, names: Iterable[Hashable]) -> dict[str, Any]:
    """These factor, method or estimand columns."""
    names = list(names)
    return as_options(cells, zip(cells.titles(names), names, strict=True))


def level_options(cells: Cells, name: Hashable) -> dict[str, Any]:
    """Every level of one column."""
    factor = cells[name]
    codes = range(len(factor)) if factor.rank is None else np.argsort(factor.rank)
    return as_options(cells, ((factor.shown_labels[code], plain(factor.levels[code])) for code in codes))


def method_options(results: Results | None) -> dict[str, tuple[Any, ...]]:
    """Each method, with its level of each method column."""
    if results is None or not results.cells.method:
        return {}
    cells = results.cells
    firsts = cells.in_shown_order(cells.method)[1][:_MOST_METHODS]
    return as_options(cells, ((cells.method_name(cell), cells.levels_of(cell, cells.method)) for cell in firsts))


def reference_among(results: Results, stated: tuple[Any, ...]) -> tuple[Any, ...]:
    """The method that others are compared with. Unless it is stated it is the file's first, in any style."""
    cells = results.cells
    return stated or results.reference or cells.levels_of(cells.combinations(cells.method)[1][0], cells.method)


def criterion_options(results: Results) -> dict[str, Any]:
    """The key of every criterion that these results have."""
    return as_options(results.cells, ((each.label, key) for key, each in results.criteria.items()))
