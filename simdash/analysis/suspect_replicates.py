"""Counts, per cell, the replicates that look wrong."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from simdash.analysis.repeated_replicates import repeats
from simdash.engine.failed_rows import outlying
from simdash.engine.groups import Floats, Groups, Ints, Mask
from simdash.engine.results import Results
from simdash.engine.samples import Block
from simdash.engine.study import Study

FAR_OUT_IQRS = 10
LEAST_FOR_LEVERAGE = 50
_TAIL_SHARES = np.array([0.05, 0.1, 0.2])
# As a normal deviate: about one value in a million lies beyond.
_TAIL_REACH = 4.75


def screen(results: Results) -> dict[str, Floats]:
    """By name, a number for each cell. A name is absent if the roles do not allow it."""

    def gather() -> dict[str, Floats]:
        found: dict[str, Floats] = {}
        for cells, part in results.map_parts(_screen_part, np.full(len(results.cells), -1)):
            for name, numbers in part.items():
                found.setdefault(name, np.zeros(len(results.cells)))[cells] = numbers
        return found

    return results.fact("screen", gather)


def _screen_part(study: Study, cells: slice, _: Ints) -> dict[str, Floats]:
    """For some whole scenarios, each cell's outliers, zero SEs, repeats and other signs of trouble, by name."""
    block = study.block(cells)
    rows, groups = block.rows, block.rows.groups
    found: dict[str, Any] = {}
    with np.errstate(all="ignore"):
        if "estimate" in rows:
            found["wild estimates"], found["skewed estimates"] = _wild(rows["estimate"], groups)
            found["top share"] = _top_share(block)
            is_driven = (found["top share"] > 0.5) & (found["wild estimates"] == 0)
            if is_driven.any():
                # The few that drive the variance may be no more than the end of a long tail.
                distance = np.abs(rows["estimate"] - groups.to_rows(block.using("estimate").moments("estimate").mean))
                is_farthest = distance == groups.to_rows(groups.reduce(np.fmax, distance))
                is_tail = groups.sum(is_farthest & _in_long_tail(rows["estimate"], groups)) > 0
                found["skewed estimates"][is_driven & is_tail] = 1
        if "se" in rows:
            sample = block.using("se")
            # Also tenfold the median, since nearly constant SEs have next to no IQR.
            is_large = rows["se"] > groups.to_rows(10 * sample.groups.quantile(sample.ordered("se"), 0.5))
            found["wild ses"], found["skewed ses"] = _wild(rows["se"], groups, is_large)
            found["zero ses"] = groups.sum(rows["se"] == 0)
        if "estimate" in rows and study.settings.has("limits"):
            low, high = rows.columns.get("lower", -np.inf), rows.columns.get("upper", np.inf)
            found["outside"] = groups.sum((rows["estimate"] < low) | (rows["estimate"] > high))
        if "p_value" in rows:
            found["at alpha"] = groups.sum(np.isin(rows["p_value"], study.settings.alpha))
        if "true" in rows:
            found["true varies"] = 1.0 * (groups.reduce(np.fmin, rows["true"]) < groups.reduce(np.fmax, rows["true"]))
        roles = [role for role in ("estimate", "se", "lower", "upper", "p_value") if role in rows]
        if not roles:
            roles = [key for key, own in study.criteria.items() if own.is_own and not own.is_rate and key in rows]
        if roles:
            found |= repeats(rows.where(~rows["failed"].astype(bool)), roles[:2])
    return found


def _top_share(block: Block) -> Floats:
    """The share of the sum of squares that the most extreme 1% of the estimates hold."""
    sample = block.using("estimate")
    groups, moments = sample.groups, sample.moments("estimate")
    is_top = groups.positions >= groups.to_rows(groups.counts - np.maximum(groups.counts // 100, 1))
    share = groups.sum(groups.sort(moments.squares) * is_top) / moments.sum_of_squares
    return np.where(groups.counts >= LEAST_FOR_LEVERAGE, np.nan_to_num(share), 0)


def _wild(values: Floats, groups: Groups, is_large: Mask | bool = True) -> tuple[Floats, Floats]:
    """Per cell: how many values are far out, and 1 if a long tail on one side explains some that would be."""
    is_far = outlying(values, groups, FAR_OUT_IQRS, robust=True) & is_large
    if not is_far.any():
        return np.zeros(len(groups)), np.zeros(len(groups))
    in_tail = _in_long_tail(values, groups)
    return groups.sum(is_far & ~in_tail), np.sign(groups.sum(is_far & in_tail))


def _in_long_tail(values: Floats, groups: Groups) -> Mask:
    """Which values the skewness of their cell's bulk accounts for, by Tukey's g-distribution (Hoaglin 1985)."""
    present = ~np.isnan(values)
    used = groups.subset(present)
    ordered, z = used.sort(values[present]), -ndtri(_TAIL_SHARES)[:, None]
    median = used.quantile(ordered, 0.5)
    below = np.array([median - used.quantile(ordered, share) for share in _TAIL_SHARES])
    above = np.array([used.quantile(ordered, 1 - share) - median for share in _TAIL_SHARES])
    g, error = (np.log(above / below) / z).mean(axis=0), 1.7 / np.sqrt(used.k)
    scale = (np.maximum(above, below) * np.abs(g) / np.expm1(np.abs(g) * z)).mean(axis=0)
    most = np.abs(g) + 2 * error
    reach = np.where(np.abs(g) > 2 * error, scale * np.expm1(most * _TAIL_REACH) / most, 0)
    distance = (values - groups.to_rows(median)) * groups.to_rows(np.sign(g))
    return (distance > 0) & (distance <= groups.to_rows(reach))
