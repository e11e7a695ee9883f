"""Which cells have an SD that a few wild results rule, and what it is without them."""

from dataclasses import dataclass

import numpy as np

from simdash.analysis.suspect_replicates import FAR_OUT_IQRS
from simdash.engine.failed_rows import outlying
from simdash.engine.groups import Floats, Ints
from simdash.engine.moments import Moments
from simdash.engine.results import Results
from simdash.engine.study import Study

#: They rule an SD if the variance without them is under this share of that with them.
_LEFT_OF_VARIANCE = 0.5
#: Only errors with a kurtosis above this are sorted to look for them. Normal ones have 3.
_LONG_TAILS = 6


@dataclass(frozen=True, eq=False)
class Wild:
    """Per cell, the results that are far out and hold most of the variance."""

    #: 0 where they do not rule the SD.
    count: Floats
    #: The SD of the others; NaN where the count is 0.
    tame_sd: Floats


def wild_results(results: Results, key: str) -> Wild:
    """Among the errors for a bias, and among its own values for a score. It takes the replicates."""

    def gather() -> Wild:
        wild = Wild(np.zeros(len(results.cells)), np.full(len(results.cells), np.nan))
        if _may_have_some(results, key):
            for cells, part in results.map_parts(_of_part, np.full(len(results.cells), -1), key):
                wild.count[cells], wild.tame_sd[cells] = part
        return wild

    return results.remembered(("wild", key), gather)


def _may_have_some(results: Results, key: str) -> bool:
    criterion = results.criteria[key]
    if results.settings is None or key != "bias":
        return bool(results.settings and criterion.is_own and not criterion.is_rate and criterion.nominal is not None)
    mse = results.score("mse")
    with np.errstate(all="ignore"):
        kurtosis = 1 + mse.replicates * (mse.mcse / mse.value) ** 2
    return results.is_nested or bool((kurtosis > _LONG_TAILS).any())


def _of_part(study: Study, cells: slice, _: Ints, key: str) -> tuple[Floats | float, Floats | float]:
    rows = study.block(cells).rows
    if key != "bias" and key not in rows:  # a function of all the rows has no single results
        return 0.0, np.nan
    values, groups = rows["estimate"] - rows["true"] if key == "bias" else rows[key].astype(float), rows.groups
    with np.errstate(all="ignore"):
        is_far, is_present = outlying(values, groups, FAR_OUT_IQRS, robust=True), ~np.isnan(values)
        whole, tame = (Moments(values[kept], groups.subset(kept)).sd for kept in (is_present, is_present & ~is_far))
        is_ruled = tame**2 < _LEFT_OF_VARIANCE * whole**2
    return np.where(is_ruled, groups.sum(is_far), 0), np.where(is_ruled, tame, np.nan)
