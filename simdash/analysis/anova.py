"""How much of a criterion's variation each factor and interaction explains: Type II sums of squares."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import lapack, solve_triangular

from simdash.analysis.model_terms import Term, defined_cells, joins_scenarios, model_terms
from simdash.common import progress
from simdash.engine.cells import Cells
from simdash.engine.design import Design
from simdash.engine.groups import Ints
from simdash.engine.results import Results
from simdash.errors import SimdashError

RESIDUAL = "residual"
_MOST_COLUMNS = 2_500


@dataclass(frozen=True, eq=False)
class Anova:
    """The analysis of variance of one criterion: each term's share of the variation, and that of Monte Carlo error."""

    #: The largest share first, and the residual last.
    table: pd.DataFrame
    terms: list[Term]
    #: The share of the total that Monte Carlo error alone would give; NaN without MCSEs.
    noise_share: float
    notes: list[str]

    def leading_factors(self) -> list:
        """The factors in the order of the share that they have a part in."""
        shares: dict = {}
        for term, share in zip(self.terms, self.table["eta_sq"], strict=False):
            for name in term:
                shares[name] = shares.get(name, 0) + np.nan_to_num(share)
        return sorted(shares, key=lambda name: -shares[name])


def anova(results: Results, key: str, order: int) -> Anova:
    """Split a criterion's variation over the cells among the factors, the method and interactions up to `order`."""
    cells, scores, notes, kept = defined_cells(results, key)
    y = scores.value - scores.value.mean()
    total = float(y @ y)
    if np.ptp(scores.value) <= 1e-13 * np.abs(scores.value).max():
        raise SimdashError(f"{results.criteria[key].label} is the same in every cell, so there is nothing to explain.")
    inner_and_outer = [set(pair) for pair in Design.of(cells).nested]
    terms = model_terms(cells, order, 0, _MOST_COLUMNS)
    terms = {term: own for term, own in terms.items() if not any(pair <= set(term) for pair in inner_and_outer)}
    design = sparse.hstack(
        [sparse.csc_array(np.ones((len(y), 1))), *(each.matrix for each in terms.values())], format="csc"
    )
    gram, products = (design.T @ design).toarray(), design.T @ y
    owner = np.repeat(np.arange(-1, len(terms)), [1, *(len(each.labels) for each in terms.values())])

    @cache
    def explained(numbers: frozenset[int]) -> tuple[float, int]:
        """The sum of squares and the rank of a model, by pivoted Cholesky, which passes over aliased columns."""
        columns = np.flatnonzero(np.isin(owner, [-1, *numbers]))
        factor, pivots, rank, _ = lapack.dpstrf(gram[np.ix_(columns, columns)], tol=1e-7, lower=1)
        effects = solve_triangular(factor[:rank, :rank], products[columns[pivots[:rank] - 1]], lower=True)
        return float(effects @ effects), int(rank)

    rows, nested = [], Design.of(cells).nested

    def implied(term: Term) -> set[Hashable]:
        return {*term, *(outer for inner, outer in nested if inner in term)}

    for number, term in enumerate(terms):
        progress.report("Fitting", number, len(terms))
        others = frozenset(index for index, other in enumerate(terms) if not implied(term) <= implied(other))
        (without, low), (with_it, high) = explained(others), explained(others | {number})
        rows.append((term, high - low, max(with_it - without, 0) if high > low else np.nan))
    rows.sort(key=lambda row: -np.nan_to_num(row[2], nan=-1))
    whole, rank = explained(frozenset(range(len(terms))))
    residual = max(total - whole, 0) if rank < len(y) else 0.0

    table = pd.DataFrame(
        [(_label(cells, term), df, sum_sq) for term, df, sum_sq in rows] + [(RESIDUAL, len(y) - rank, residual)]
    )
    table.columns = ["term", "df", "sum_sq"]
    table["eta_sq"] = table["sum_sq"] / total
    is_estimable = (table.index < len(rows)) & (table["df"] > 0) & (rank < len(y))
    table["partial_eta_sq"] = (table["sum_sq"] / (table["sum_sq"] + residual)).where(is_estimable)
    if rank == len(y):
        notes.append("The model fits every cell exactly, so there is no residual and no partial η². Lower the order.")
    if confounded := [_label(cells, term) for term, df, _ in rows if not df]:
        notes.append(f"This design cannot tell {', '.join(confounded)} from the other terms.")
    if abs(table["eta_sq"].sum() - 1) > 1e-6:
        notes.append("The design is unbalanced, so the shares do not add up to 1.")
    noise = _noise(results, key, kept) / total
    if results.shares_draws:
        notes.append("The scenarios share their random draws, which the share of noise allows for.")
    return Anova(table, [term for term, *_ in rows], float(np.clip(noise, 0, 1)), notes)


def _noise(results: Results, key: str, kept: Ints) -> float:
    """The sum of squares that Monte Carlo error gives: the cells' own, less what moves all of them together."""
    mcse, linear = results.score(key).mcse[kept], results.linear(key)
    if not np.isfinite(mcse).any():
        return np.nan
    if linear is None or np.isnan(mcse).any():
        return float(np.nanmean(mcse**2)) * (len(kept) - 1)
    of_sum = linear.take(kept).times(np.ones((1, len(kept)))).mcse(joins_scenarios(results))[0]
    return float(mcse @ mcse - of_sum**2 / len(kept))


def _label(cells: Cells, term: Term) -> str:
    return " × ".join(cells.titles(term))
