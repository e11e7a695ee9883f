"""Whether two runs of a study drew the same random numbers, and the MCSE of their difference where they did."""

import numpy as np
import pandas as pd
from scipy import sparse

from simdash.engine.groups import Floats, Ints, Mask
from simdash.engine.influence import standardised
from simdash.engine.results import Results
from simdash.engine.study import Study

#: Runs share their draws if the errors of their replicates correlate by at least this much. Less would gain nothing.
_LEAST_CORRELATION = 0.5
#: And if that rests on this many replicates' worth of products, and not on a few that coincide by chance.
_LEAST_REPLICATES = 16


def correlations(now: Results, before: Results, key: str, cells: Ints, earlier_cells: Ints) -> tuple[Floats, Mask]:
    """For each pair of cells, how their errors in this criterion correlate, and whether that shows shared draws."""
    own, earlier = _influences(now, key, cells), _influences(before, key, earlier_cells)
    unit, distinct = pd.factorize(np.concatenate([own[1], earlier[1]]))
    first, second = (
        sparse.csr_array((influence, (pair, units)), shape=(len(cells), max(len(distinct), 1)))
        for (pair, _, influence), units in zip((own, earlier), np.split(unit, [len(own[0])]), strict=True)
    )
    products = first.multiply(second)
    correlation = np.clip(products.sum(axis=1), -1, 1)
    is_broad = correlation**2 >= _LEAST_REPLICATES * products.power(2).sum(axis=1)
    return correlation, (correlation >= _LEAST_CORRELATION) & is_broad


def _influences(results: Results, key: str, cells: Ints) -> tuple[Ints, Ints, Floats]:
    """For each replicate of these cells: the place of its cell among them, its key, and its standardised influence."""
    place = np.full(len(results.cells), -1)
    place[cells] = np.arange(len(cells))
    parts = [part for _, part in results.map_parts(_of_part, np.full(len(place), -1), key, per_cell=place) if part]
    pair, keys, influence = (np.concatenate(each) for each in zip(*parts, strict=True))
    return pair, keys, influence


def _of_part(study: Study, cells: slice, other: Ints, key: str, place: Ints) -> tuple[Ints, Ints, Floats] | None:
    if (place < 0).all():
        return None
    influence, groups, used = standardised(study, cells, other, key, None)
    pair = groups.to_rows(place).astype(np.intp)
    return pair[pair >= 0], study.replicate_hashes(cells)[used][pair >= 0], influence[pair >= 0]
