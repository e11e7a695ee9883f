"""A meta-regression of a criterion on the factors and the method."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import qr, solve_triangular
from scipy.special import chdtrc, stdtr, stdtrit

from simdash.analysis.averaging import UNTESTED_CAUTION
from simdash.analysis.model_terms import defined_cells, joins_scenarios, model_terms
from simdash.analysis.regression_errors import clustered, monte_carlo
from simdash.common.wording import counted, listed
from simdash.engine.cells import Cells
from simdash.engine.criterion import Criterion
from simdash.engine.groups import Floats, Groups
from simdash.engine.results import Results, Scores
from simdash.engine.settings import checked_choice, checked_count
from simdash.engine.shared_draws import Draws
from simdash.errors import SimdashError

TRANSFORMS = ("none", "log", "logit")
_MOST_COLUMNS, _MOST_ENTRIES = 1_000, 50_000_000
_LEAST_FREEDOM = 1.5


@dataclass(frozen=True, eq=False)
class Regression:
    """A fitted meta-regression: its table of coefficients, its R², and notes on its standard errors."""

    table: pd.DataFrame
    r_squared: float
    notes: list[str]


def regress(results: Results, key: str, order: int, degree: int, weighted: bool, transform: str) -> Regression:
    """Fit a criterion by least squares, with standard errors from Monte Carlo error or else from the residuals."""
    cells, scores, notes, kept = defined_cells(results, key)
    y, mcse, slope = _outcome(
        results.criteria[key], scores, checked_choice("transform", transform, TRANSFORMS), weighted, notes
    )
    terms = model_terms(cells, order, checked_count("degree", degree, 0), min(_MOST_COLUMNS, _MOST_ENTRIES // len(y)))
    labels = ["intercept", *(label for each in terms.values() for label in each.labels)]
    if len(labels) >= len(y):
        start = f"{counted(len(y), 'cell')} are too few for {len(labels)} coefficients."
        raise SimdashError(" ".join([start, *notes, "Lower the order or the degree."]))
    design = np.column_stack([np.ones(len(y)), *(each.matrix.toarray() for each in terms.values())])
    scale = np.maximum(np.abs(design).max(axis=0), np.finfo(float).tiny)  # powers of n = 10,000 would swamp the rest
    design /= scale
    pivots = np.abs(np.diag(qr(design, mode="r")[0]))
    if aliased := [label for label, pivot in zip(labels, pivots, strict=True) if pivot < 1e-8]:
        start = f"This design cannot tell {listed(aliased)} from the other terms."
        raise SimdashError(
            " ".join([start, *notes, "Lower the order, or drop a factor." if order > 1 else "Drop a factor."])
        )

    root = 1 / mcse if weighted else np.ones(len(y))
    design, outcome = design * root[:, None], y * root
    basis, triangle = qr(design, mode="economic")
    effects = solve_triangular(triangle, basis.T)
    estimate = effects @ outcome
    residual, linear = outcome - design @ estimate, results.linear(key)
    with np.errstate(all="ignore"):
        misfits = _misfits(residual, mcse * root, basis, cells)
        # Weights are estimates too, and where the model misfits, their error moves the coefficients.
        if linear is not None and not np.isnan(scores.mcse).any() and not (weighted and misfits):
            se, df = monte_carlo(
                linear.take(kept), scores, cells.scenarios, effects * root * slope, joins_scenarios(results)
            )
            shared = ", with the draws that the scenarios share" if results.shares_draws else ""
            notes.append(f"Standard errors are of Monte Carlo error, from the covariance of the cells{shared}.")
            if results.draws is Draws.UNTESTED:
                notes.append(UNTESTED_CAUTION)
            if misfits:
                notes.append(
                    "The cells differ from the model by more than Monte Carlo error, so the coefficients describe "
                    "these scenarios and no others."
                )
        else:
            se, df = _from_residuals(design, effects, residual, cells, notes)
            if results.shares_draws:
                se = np.full(len(se), np.nan)
                notes[-1] = (
                    "The scenarios share their draws, so this fit has no valid standard errors. Fit without weights."
                )
        half = stdtrit(df, (1 + results.mc_level) / 2) * se
        columns = {"estimate": estimate, "se": se, "lower": estimate - half, "upper": estimate + half}
        table = pd.DataFrame({"term": labels} | {name: column / scale for name, column in columns.items()})
        # Where methods differ by a constant, the terms that are 0 are so up to rounding.
        table["p_value"] = 2 * stdtr(df, -np.abs(estimate) / np.maximum(se, 1e-7 * np.nanmax(se, initial=0)))
        centred = outcome - root * np.average(y, weights=root**2)
        return Regression(table, float(1 - residual @ residual / (centred @ centred)), notes)


def _misfits(residual: Floats, mcse: Floats, basis: Floats, cells: Cells) -> bool:
    """Whether the residuals are clearly more than Monte Carlo error, however a scenario's methods go together."""
    expected = mcse**2 @ (1 - (basis**2).sum(axis=1))
    freedom = max(len(cells.combinations(cells.by)[1]) * (1 - basis.shape[1] / len(basis)) / 2, 1)
    return bool(chdtrc(freedom, freedom * (residual @ residual) / expected) < 0.001)


def _from_residuals(
    design: Floats, effects: Floats, residual: Floats, cells: Cells, notes: list[str]
) -> tuple[Floats, Floats]:
    cluster = cells.combinations(cells.by)[0]
    order = np.argsort(cluster, kind="stable")
    se, df = clustered(design[order], effects[:, order], residual[order], Groups(np.bincount(cluster)))
    se = np.where(df >= _LEAST_FREEDOM, se, np.nan)
    if lacking := int(np.isnan(se).sum()):
        notes.append(f"The scenarios are too few to give {counted(lacking, 'term')} a standard error.")
    notes.append("Standard errors come from the residuals, clustered by scenario; scenarios are taken as independent.")
    return se, df


def _outcome(
    criterion: Criterion, scores: Scores, transform: str, weighted: bool, notes: list[str]
) -> tuple[Floats, Floats, Floats]:
    """The values and MCSEs on the scale of the model, and the slope of that scale."""
    value, mcse, slope = scores.value, scores.mcse, np.ones(len(scores.value))
    at_edge = np.isin(value, (0,) if transform == "log" and not weighted else (0, 1))
    if criterion.is_rate and at_edge.any() and (weighted or transform != "none"):
        implied = (value * (1 - value))[mcse > 0] / mcse[mcse > 0] ** 2
        trials = np.where(scores.replicates > 0, scores.replicates, np.median(implied) if len(implied) else np.nan)
        if np.isfinite(trials[at_edge]).all():
            value = np.where(at_edge, (trials * value + 0.5) / (trials + 1), value)
            mcse = np.where(at_edge, np.sqrt(value * (1 - value) / trials), mcse)
            notes.append(
                f"A rate of 0 or 1, in {counted(int(at_edge.sum()), 'cell')}, was moved inward by half a replicate."
            )
    if transform != "none":
        if outside := int(((value <= 0) | ((value >= 1) & (transform == "logit"))).sum()):
            wanted = "above 0" if transform == "log" else "between 0 and 1"
            raise SimdashError(
                f"A {transform} needs values {wanted}, and {criterion.label} is not in {counted(outside, 'cell')}."
            )
        rest = 1 - value if transform == "logit" else 1
        value, slope = np.log(value / rest), 1 / (value * rest)
    if weighted and (unweighable := int((~(mcse > 0)).sum())):
        raise SimdashError(
            f"Weights of 1/MCSE² need a positive MCSE, which {counted(unweighable, 'cell')} lack. Fit without weights."
        )
    return value, mcse * slope, slope
