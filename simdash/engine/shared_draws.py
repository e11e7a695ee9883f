"""Whether scenarios share their random draws, as they do with one seed per replicate number.

Then a replicate's results go together across scenarios. That is tested by rank correlations in a sample of scenarios.
"""

from collections.abc import Iterator
from enum import Enum

import numpy as np
from scipy.special import gammaln

from simdash.engine.cells import Cells
from simdash.engine.groups import Floats, Groups, Ints, Mask, NestedGroups
from simdash.engine.parts import InParts, Part

_MOST_SCENARIOS, _MOST_ROWS, _MOST_TRACKS = 32, 32_000, 3
_LEAST_REPLICATES = 10
# In standard deviations. Independent scenarios pass it in fewer than one study in a thousand.
_CLEAR = 4.5


class Draws(Enum):
    """What the replicates show of the scenarios' random numbers."""

    SHARED = "shared"
    INDEPENDENT = "independent"
    #: There are no replicates, or the scenarios have too few replicate numbers in common.
    UNTESTED = "untested"


def find_draws(study: InParts) -> Draws:
    """Whether the scenarios used common random numbers, by rank correlations of results across scenarios."""
    cells = study.cells
    if not cells.varying(cells.by):
        return Draws.INDEPENDENT
    # A track is one method and estimand. Those share replicates anyway, so each is tested alone.
    track, first = cells.combinations([*cells.estimand, *cells.method])
    chosen = np.unique(np.linspace(0, len(first) - 1, _MOST_TRACKS).round())
    samples = [_sample(cells, np.flatnonzero(track == number)) for number in chosen]
    most = np.zeros(len(cells), dtype=np.intp)
    for sample in samples:
        most[sample] = _MOST_ROWS // len(sample)
    rows: dict[int, tuple[Ints, Floats]] = {}
    for span, part in study.map_parts(_first_rows, np.full(len(cells), -1), per_cell=most):
        rows |= {span.start + cell: found for cell, found in part.items()}
    with np.errstate(all="ignore"):
        found = {_test(cells, sample, [rows[cell] for cell in sample]) for sample in samples}
    return next(draws for draws in Draws if draws in found)


def _sample(cells: Cells, among: Ints) -> Ints:
    """Some of a track's cells, each with its next neighbour along every factor."""
    if len(among) <= _MOST_SCENARIOS:
        return among
    own, factors = cells.take(among), cells.varying(cells.by)
    count = max(_MOST_SCENARIOS // (1 + len(factors)), 2)
    anchors = np.random.default_rng(0).choice(len(among), count, replace=False)
    picked = [anchors]
    for name in factors:
        line = own.combinations(other for other in factors if other != name)[0]
        for anchor in anchors:
            members = np.flatnonzero(line == line[anchor])
            picked.append(members[[(np.searchsorted(members, anchor) + 1) % len(members)]])
    return among[np.unique(np.concatenate(picked))]


def _first_rows(study: Part, cells: slice, _: Ints, most: Ints) -> dict[int, tuple[Ints, Floats]]:
    """For each cell that is wanted, the keys of its first replicates, and their results as quantities × rows."""
    found = {}
    for cell in np.flatnonzero(most).tolist():
        own = slice(cells.start + cell, cells.start + cell + 1)
        rows, keys = study.rows.of_cells(own), study.replicate_keys(own)
        if study.settings.within:  # one row stands for its replicate
            leads = NestedGroups(rows.groups.counts, keys).leads
            rows, keys = rows.take(leads, Groups(np.array([len(leads)]))), keys[leads]
        roles = [role for role in ("estimate", "se", "p_value", "lower", "upper") if role in rows]
        roles = roles or [role for role in rows.columns if role.startswith("mean:") or role in ("covered", "rejected")]
        roles = roles or ["failed"]
        values = np.array([rows[role][: most[cell]] for role in roles[:2]], dtype=np.float64)
        if roles[0] == "estimate" and "true" in rows:
            values[0] -= np.nan_to_num(rows["true"][: most[cell]])
        # Errors can differ in sign and still share their size, which is what an MSE or a coverage feels.
        known = values[0][np.isfinite(values[0])]
        size = np.abs(values[0] - (np.median(known) if len(known) else 0))
        found[cell] = keys[: most[cell]], np.vstack([values, size])
    return found


def _test(cells: Cells, sample: Ints, rows: list[tuple[Ints, Floats]]) -> Draws:
    """Whether the sampled cells' results correlate by replicate beyond chance, in one pair or summed over many."""
    keys, column = np.unique(np.concatenate([own for own, _ in rows]), return_inverse=True)
    if len(sample) < 2 or len(keys) == len(column):
        return Draws.UNTESTED
    row = np.repeat(np.arange(len(rows)), [len(own) for own, _ in rows])
    # Rows that were sorted by their result are in step without sharing anything.
    is_sorted = np.array([_is_sorted(values[0]) for _, values in rows])
    pair_sets, is_tested = list(_pair_sets(cells, sample)), False
    for values in np.concatenate([values for _, values in rows], axis=1):
        table = np.full((len(rows), len(keys)), np.nan)
        table[row, column] = values
        table[is_sorted] = np.nan
        z, count = _pairwise_z(table)
        is_tested |= not np.isnan(z).all()
        if np.nan_to_num(np.abs(z)).max() > _CLEAR + 1:
            return Draws.SHARED
        for pairs in pair_sets:
            if (tested := pairs & ~np.isnan(z)).any():
                # A sum over many pairs is Friedman's statistic, which has the skewness of a chi-square.
                total = z[tested].sum() / np.sqrt(tested.sum())
                if _as_normal(np.abs(total), np.sqrt(8 / count[tested].mean())) > _CLEAR:
                    return Draws.SHARED
    return Draws.INDEPENDENT if is_tested else Draws.UNTESTED


def _is_sorted(values: Floats) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool((steps >= 0).all() or (steps <= 0).all())


def _pair_sets(cells: Cells, sample: Ints) -> Iterator[Mask]:
    """All pairs of the sample, and for each factor the pairs that differ in it alone."""
    differ = np.array([cells[name].codes[sample][:, None] != cells[name].codes[sample] for name in cells.by])
    upper = np.triu(np.ones(differ.shape[1:], dtype=bool), 1)
    yield upper
    yield from differ & (differ.sum(axis=0) == 1) & upper


def _pairwise_z(table: Floats) -> tuple[Floats, Floats]:
    """For each two rows, their rank correlation as a standard normal deviate, and on how many replicates it rests."""
    has = np.isfinite(table)
    ranks = _ranks(np.where(has, table, np.inf))
    sizes, present = has.sum(axis=1, keepdims=True), has.astype(np.float64)
    scores = np.where(has, ranks - (sizes + 1) / 2, 0)
    spread = np.sqrt((scores**2).sum(axis=1, keepdims=True) / sizes)
    scores = np.nan_to_num(scores / spread)
    count, squares = present @ present.T, scores**2 @ present.T
    r = np.clip(scores @ scores.T / np.sqrt(squares * squares.T), -1, 1)
    # Without ties the likelihood ratio applies, up to the chance of one order among all.
    is_untied = spread[:, 0] ** 2 > 0.99 * (sizes[:, 0] ** 2 - 1) / 12
    untied = np.sqrt(np.minimum(-(count - 3) * np.log1p(-(r**2)) / 1.06, 2 * gammaln(count + 1) - 6))
    # Rare flags coincide far more often than a normal deviate would allow.
    skew = np.abs((scores**2 * scores).sum(axis=1) / sizes[:, 0])
    tied = _as_normal(np.abs(r) * np.sqrt(count - 1), np.outer(skew, skew) / np.sqrt(count))
    z = np.sign(r) * np.where(np.outer(is_untied, is_untied), untied, tied)
    np.fill_diagonal(z, np.nan)
    return np.where(count >= _LEAST_REPLICATES, z, np.nan), count


def _ranks(table: Floats) -> Floats:
    """Within each row, from 1; ties share their mean. Several times as fast as pandas here."""
    order = np.argsort(table, axis=1)
    ordered, is_new = np.take_along_axis(table, order, axis=1), np.ones(table.shape, dtype=bool)
    is_new[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    starts = np.flatnonzero(is_new)
    lengths, ranks = np.diff(starts, append=table.size), np.empty(table.shape)
    means = np.repeat(starts % table.shape[1] + (lengths + 1) / 2, lengths)
    np.put_along_axis(ranks, order, means.reshape(table.shape), axis=1)
    return ranks


def _as_normal(z: Floats, skewness: Floats) -> Floats:
    """The normal deviate that is as far out as `z` is in a gamma distribution of this skewness."""
    half = np.maximum(skewness, 1e-3) / 2
    return np.sqrt(2 * (z * half - np.log1p(z * half))) / half
