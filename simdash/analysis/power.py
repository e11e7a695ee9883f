"""Power beside the Type I error of the matching null scenario, and adjusted for it."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from simdash.analysis.off_target import binomial_tails
from simdash.analysis.replicate_values import p_values
from simdash.engine.groups import Floats, Groups, Ints, Mask
from simdash.engine.results import Results
from simdash.engine.study import Study
from simdash.errors import SimdashError

_STRINGENT = 1.1
_Z = 1.96


def rejection_key(results: Results, alpha: float | None = None) -> str:
    """The key of the rejection rate at `alpha`, which may be None if the study has only one."""
    return results.single("rejection_rate" if alpha is None else f"rejection_rate@{alpha!r}")


def effect_factor(results: Results) -> Hashable | None:
    """The factor that switches the null off: the true value is the null value at just one of its levels."""
    cells, is_null = results.cells, results.boundary_share == 1
    if not is_null.any():
        return None
    for name in cells.by:
        at_that_level = cells[name].codes == cells[name].codes[is_null][0]
        if not at_that_level[is_null].all() or at_that_level.all():
            continue
        if name == results.true_column or not (results.null_share[at_that_level] == 0).any():
            return name
    return None


def null_cells(results: Results) -> Ints:
    """For each cell of power, the same method's cell that differs only in having no effect; else -1."""
    cells, effect = results.cells, effect_factor(results)
    if effect is None:
        return np.full(len(cells), -1)
    group, first = cells.combinations(name for name in cells.factors if name != effect)
    of_group = np.full(len(first), -1)
    of_group[group[results.boundary_share == 1]] = np.flatnonzero(results.boundary_share == 1)
    return np.where(results.null_share == 0, of_group[group], -1)


def inflated_size(results: Results, key: str) -> Mask:
    """The cells of power whose Type I error is above Bradley's stringent limit beyond Monte Carlo error.

    It must also exceed alpha by an exact test with Bonferroni's bound, since a study has many null scenarios.
    """
    null, scores, alpha = null_cells(results), results.score(key), results.nominals(key)
    bound = (1 - results.mc_level) / max(len(np.unique(null[null >= 0])), 1)
    is_inflated = (scores.lower > _STRINGENT * alpha) & ~(binomial_tails(scores, alpha)[1] >= bound)
    return (null >= 0) & is_inflated[null]


def power_table(results: Results, key: str) -> tuple[pd.DataFrame, Ints]:
    """A row for each cell in which the null is false, and those cells."""
    scores, null, cells = results.score(key), null_cells(results), np.flatnonzero(results.null_share == 0)
    if not len(cells):
        raise SimdashError("Power needs a scenario whose true value is known and is not the null.")
    columns: dict[str, Any] = {"power": scores.value, "mcse": scores.mcse}
    columns["type_i_error"] = np.where(null >= 0, scores.value[null], np.nan)
    columns["inflated"] = pd.arrays.BooleanArray(inflated_size(results, key), mask=null < 0)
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
