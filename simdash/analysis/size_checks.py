"""Whether a test's size was checked and held, without which its power says nothing."""

from collections.abc import Hashable
from enum import IntEnum

import numpy as np

from simdash.analysis.averaging import Average
from simdash.analysis.filtering import Selection
from simdash.analysis.off_target import binomial_tails
from simdash.column_names import is_sample_size
from simdash.engine.cells import Cells
from simdash.engine.design import follows_from
from simdash.engine.groups import Floats, Ints, Mask
from simdash.engine.results import Results

#: Bradley's limits for a Type I error, in multiples of alpha.
_STRINGENT, _LIBERAL = 1.1, 1.5
#: A run is too short to check a size if its Monte Carlo interval reaches this multiple of alpha.
_TOO_VAGUE = 3
_MOST_LACKING = 0.1
#: A count of replicates that is a multiple of this was planned, and is no sign of failures.
ROUND_COUNT = 50
_FAMILY_POWERS = ("any_power", "all_power")


class Size(IntEnum):
    """What is known of a test's Type I error. Of several, the worst counts."""

    HELD = 0
    UNKNOWN = 1
    INFLATED = 2


def is_power(results: Results, key: str) -> Mask:
    """The cells in which the criterion is a power."""
    criterion = results.criteria[key]
    if criterion.is_rejection:
        return results.null_share == 0
    is_named = key in _FAMILY_POWERS or criterion.hypothesis == "alternative"
    return np.full(len(results.cells), is_named and not criterion.is_derived)


def inflated_size(results: Results, key: str) -> Mask:
    """The cells of power whose Type I error is above Bradley's stringent limit beyond Monte Carlo error."""
    return is_power(results, key) & (sizes_of(results, key) == Size.INFLATED)


def sizes_of(results: Results, key: str) -> Ints:
    """For each cell of power, the `Size` of its test in the null scenarios that match it."""
    return results.remembered(("sizes", key), lambda: _sizes(results, key))


def _sizes(results: Results, key: str) -> Ints:
    found = np.full(len(results.cells), Size.HELD, dtype=np.intp)
    if not is_power(results, key).any():
        return found
    # An average can hide a Type I error that is too high, and a filter can hide the null scenarios.
    if isinstance(results, Selection):
        return sizes_of(results.parent, key)[results.kept]
    if isinstance(results, Average):
        np.maximum.at(found, results.member_of[results.members], sizes_of(results.parent, key)[results.members])
        return found
    size_key, is_null = results.size_checks(key)
    if not is_null.any():
        return found + Size.UNKNOWN
    own = _in_null_cells(results, size_key, is_null)
    cells, nearest = results.cells, null_cells(results)
    switches = parting(cells, is_null, is_power(results, key) & ~is_null, results.true_column)
    group = cells.combinations(name for name in cells.factors if name not in switches)[0]
    worst = np.full(group.max() + 1, -1)
    np.maximum.at(worst, group[is_null], own[is_null])
    found = np.where(worst[group] >= 0, worst[group], Size.UNKNOWN)
    return np.where(is_null, own, np.where(nearest >= 0, own[nearest], found))


def _in_null_cells(results: Results, key: str, is_null: Mask) -> Ints:
    """To be inflated, a size must also exceed alpha by an exact test with Bonferroni's bound over the null cells."""
    scores, alpha = results.score(key), results.nominals(key)
    bound = (1 - results.mc_level) / is_null.sum()
    is_high = scores.lower > _STRINGENT * alpha
    is_inflated = is_high & ~(binomial_tails(scores, alpha)[1] >= bound)
    is_held = ~is_high & (scores.value <= _LIBERAL * alpha) & (scores.upper <= _TOO_VAGUE * alpha)
    # The fits that failed may be just those that would have rejected.
    return np.select(
        [is_inflated, is_held & ~(_share_lacking(results, key) > _MOST_LACKING)],
        [Size.INFLATED, Size.HELD],
        Size.UNKNOWN,
    )


def _share_lacking(results: Results, key: str) -> Floats:
    """Per cell, the share of its replicates that failed, or that other methods have and it has not."""
    scenarios, count = results.cells.scenarios, results.score(key).replicates
    most = scenarios.to_rows(scenarios.reduce(np.fmax, count))
    with np.errstate(all="ignore"):
        lacking = np.where(count % ROUND_COUNT > 0, 1 - count / most, 0)
    return np.fmax(lacking, results.score("failure_rate").value) if "failure_rate" in results.criteria else lacking


def parting(cells: Cells, is_null: Mask, is_effect: Mask, likeliest: Hashable = None) -> list[Hashable]:
    """The fewest factors and estimand columns that tell null cells from the others, with any that follow from them."""

    def are_parted(names: list[Hashable]) -> bool:
        group = cells.combinations([*cells.method, *names])[0]
        return not np.intersect1d(group[is_null], group[is_effect]).size

    varying = cells.varying(cells.scenario_names)
    needed = sorted(varying, key=lambda name: name == likeliest)
    for name in list(needed):
        if are_parted(rest := [other for other in needed if other != name]):
            needed = rest
    # The true value, a label of the hypothesis and the factors that set them are one switch, whichever was kept.
    tied = [name for name in varying if name == likeliest or are_parted([name]) or _sets_one(cells, name, needed)]
    return [name for name in varying if name in (*needed, *tied) and not is_sample_size(name)]


def _sets_one(cells: Cells, name: Hashable, switches: list[Hashable]) -> bool:
    """Whether the column is one of several from which a switch follows, as a and b are for a true value a × b."""
    rest = [other for other in cells.scenario_names if other not in switches]
    # In a ragged design, factors can decide a switch merely because its other level was not run there.
    is_grid = len(cells.combinations(rest)[1]) == np.prod([float(cells.level_count(other)) for other in rest])
    without = [other for other in rest if other != name]
    return is_grid and any(follows_from(cells, own, rest) and not follows_from(cells, own, without) for own in switches)


def effect_factor(results: Results) -> Hashable | None:
    """The factor that switches the null off: the true value is the null value at just one of its levels."""
    cells, is_null = results.cells, results.boundary_share == 1
    if not is_null.any():
        return None
    for name in (name for name in cells.by if not is_sample_size(name)):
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
