"""Power beside the Type I error of the matching null scenario, and adjusted for it."""

from typing import Any

import numpy as np
import pandas as pd

from simdash.analysis.replicate_values import p_values
from simdash.analysis.size_checks import inflated_size, null_cells
from simdash.engine.groups import Floats, Groups, Ints
from simdash.engine.results import Results
from simdash.engine.study import Study
from simdash.errors import SimdashError

_Z = 1.96


def rejection_key(results: Results, alpha: float | None = None) -> str:
    """The key of the rejection rate at `alpha`, which may be None if the study has only one."""
    return results.single("rejection_rate" if alpha is None else f"rejection_rate@{alpha!r}")


def power_table(results: Results, key: str) -> tuple[pd.DataFrame, Ints]:
    """A row for each cell in which the null is false, and those cells."""
    scores, null, cells = results.score(key), null_cells(results), np.flatnonzero(results.null_share == 0)
    if not len(cells):
        raise SimdashError("Power needs a scenario whose true value is known and is not the null.")
    inflated = inflated_size(results, key)
    columns: dict[str, Any] = {"power": scores.value, "mcse": scores.mcse}
    columns["type_i_error"] = np.where(null >= 0, scores.value[null], np.nan)
    columns["inflated"] = pd.arrays.BooleanArray(inflated, mask=(null < 0) & ~inflated)
    columns["size_adjusted"], columns["size_adjusted_mcse"] = results.remembered(
        ("adjusted", key), lambda: _adjusted(results, key, null)
    )
    return results.cells.take(cells).frame({name: column[cells] for name, column in columns.items()}), cells


def _adjusted(results: Results, key: str, null: Ints) -> tuple[Floats, Floats]:
    """Size-adjusted power. Its MCSE includes the error of the critical value."""
    size, nobody = len(results.cells), np.full(len(results.cells), -1)
    cutoffs, shares = np.full((size, 3), np.nan), np.full((size, 4), np.nan)
    if results.settings and results.settings.p_source and (null >= 0).any():
        for cells, part in results.map_parts(_cutoffs, nobody, results.criteria[key].nominal):
            cutoffs[cells] = part
        for cells, part in results.map_parts(
            _shares_below, nobody, per_cell=np.where(null[:, None] >= 0, cutoffs[null], np.nan)
        ):
            shares[cells] = part
    low, power, high, k = shares.T
    if results.is_nested:  # the formula counts rows as independent
        return power, np.full(size, np.nan)
    with np.errstate(all="ignore"):
        return power, np.sqrt(power * (1 - power) / k + ((high - low) / (2 * _Z)) ** 2)


def _cutoffs(study: Study, cells: slice, _: Ints, alpha: float) -> Floats:
    """The alpha-quantile of each cell's p-values, between the ends of its 95% interval."""
    sample = study.block(cells).using("p_values")
    groups, ordered = sample.groups, sample.groups.sort(p_values(sample))
    reach = _Z * np.sqrt(alpha * (1 - alpha) / np.maximum(groups.k, 1))
    ends = [groups.quantile(ordered, np.clip(alpha + side * reach, 0, 1)) for side in (-1, 0, 1)]
    return np.where(groups.k * alpha >= 1, ends, np.nan).T


def _shares_below(study: Study, cells: slice, _: Ints, cutoffs: Floats) -> Floats:
    sample = study.block(cells).using("p_values")
    groups: Groups = sample.groups
    own = p_values(sample)
    with np.errstate(all="ignore"):
        shares = [np.where(np.isnan(cutoff), np.nan, groups.mean(own < groups.to_rows(cutoff))) for cutoff in cutoffs.T]
    return np.column_stack([*shares, groups.k])
