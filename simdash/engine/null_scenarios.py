"""The scenarios in which the null is true, where the user says so in place of giving true values."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simdash.common.levels import as_tuple, plain
from simdash.engine.cells import Cells
from simdash.engine.groups import Floats
from simdash.errors import SimdashError

EVERY_SCENARIO, NO_SCENARIO = "all", "none"
#: One of those two words, or pairs of a factor and its null levels.
NullWhere = str | tuple[tuple[Any, tuple[Any, ...]], ...]


def normal_null_where(given: Any) -> NullWhere | None:
    """The keyword `null_where`, checked as far as it can be without the data."""
    if given is None or (isinstance(given, str) and given in (EVERY_SCENARIO, NO_SCENARIO)):
        return given
    if isinstance(given, Mapping) and given:
        return tuple((plain(name), (None,) if levels is None else as_tuple(levels)) for name, levels in given.items())
    raise SimdashError(f'The null scenarios must be "all", "none", or some levels of a factor, and not {given!r}.')


def null_share_of(cells: Cells, stated: NullWhere) -> Floats:
    """Per cell, 1 if any of the factors is at one of its null levels, as for a product of effects; else 0."""
    if isinstance(stated, str):
        return np.full(len(cells), float(stated == EVERY_SCENARIO))
    is_null = [np.isin(cells[name].codes, list(map(cells[name].code_of, levels))) for name, levels in stated]
    return np.any(is_null, axis=0).astype(np.float64)
