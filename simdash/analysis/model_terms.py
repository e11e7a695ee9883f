"""The columns of a model of a criterion, built from level codes: no formula is ever evaluated."""

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse

from simdash.common.wording import counted, listed
from simdash.engine.cells import Cells
from simdash.engine.design import Design
from simdash.engine.groups import Ints
from simdash.engine.results import Results, Scores
from simdash.engine.settings import checked_count
from simdash.errors import SimdashError

Term = tuple[Hashable, ...]
_UNLIKE_SCALES = 5


@dataclass(frozen=True, eq=False)
class Columns:
    """One term's sparse part of the design matrix, with a label for each column. A product is an interaction."""

    matrix: Any
    labels: list[str]

    def __mul__(self, other: "Columns") -> "Columns":
        left, right = np.divmod(np.arange(len(self.labels) * len(other.labels)), len(other.labels))
        labels = [f"{self.labels[a]} × {other.labels[b]}" for a, b in zip(left, right, strict=True)]
        return Columns(sparse.csc_array(self.matrix[:, left].multiply(other.matrix[:, right])), labels)


def defined_cells(results: Results, key: str) -> tuple[Cells, Scores, list[str], Ints]:
    """The cells in which a criterion has a value, with a note on the others, and their numbers."""
    scores, label = results.score(key), results.criteria[key].label
    kept = np.flatnonzero(np.isfinite(scores.value))
    cells = results.cells.take(kept)
    if not len(kept) or not cells.varying(cells.factors):
        raise SimdashError(
            f"A model needs {label} at two levels of some factor or method; it has a value in "
            f"{counted(len(kept), 'cell')}."
        )
    lost, what = (
        len(results.cells) - len(kept),
        "undefined or infinite" if np.isinf(scores.value).any() else "undefined",
    )
    notes = [f"{label} is {what} in {counted(lost, 'cell')}, left out of the model."] if lost else []
    notes += _on_the_design(cells) + _on_scales(results, key, kept)
    return cells, scores.take(kept), notes, kept


def _on_the_design(cells: Cells) -> list[str]:
    """What no model of these cells can separate."""
    design, title = Design.of(cells), dict(zip(cells.factors, cells.titles(cells.factors), strict=True))
    said = [
        f"The factors {listed(cells.titles(group))} always change together, so the term {title[group[0]]} stands for "
        "all of them."
        for group in design.aliased
    ]
    said += [
        f"The factor {inner} is nested in {outer}, so an effect of {outer} may be one of {inner}."
        for inner, outer in map(cells.titles, design.nested)
    ]
    said += [
        f"The factor {title[name]} varies only for {listed(own)}, so its effect cannot be separated from the method's."
        for name, own in design.of_some_methods.items()
    ]
    if design.base:
        varied = listed(cells.titles(design.base))
        said.append(f"The factors {varied} were varied one at a time, so their interactions are unknown.")
    return said


def _on_scales(results: Results, key: str, kept: Ints) -> list[str]:
    """An estimand whose values vary far more than another's makes up the whole model."""
    cells, scores = results.cells.take(kept), results.score(key).take(kept)
    if results.criteria[key].is_rate or not cells.varying(cells.estimand):
        return []
    estimand, first = cells.combinations(cells.estimand)
    count = np.bincount(estimand)
    deviations = scores.value - (np.bincount(estimand, scores.value) / count)[estimand]
    spread = np.sqrt(np.bincount(estimand, deviations**2 + np.nan_to_num(scores.mcse) ** 2) / count)
    if not spread.max() > _UNLIKE_SCALES * spread.min():
        return []
    wide, narrow = (cells.describe(first[at], cells.estimand) for at in (spread.argmax(), spread.argmin()))
    return [
        f"The estimands are on unlike scales: {wide} rules this model, and {narrow} hardly counts. Filter to one "
        "estimand, or choose a criterion that has no unit."
    ]


def joins_scenarios(results: Results) -> bool:
    """Whether a replicate's number ties cells of different scenarios together. Estimands come from the same data."""
    return results.joins_draws or bool(results.cells.varying(results.cells.estimand))


def model_terms(cells: Cells, order: int, degree: int, most_columns: int) -> dict[Term, Columns]:
    """Every main effect and interaction up to `order`. Numeric factors are polynomials if `degree` > 0."""
    twins = [name for group in Design.of(cells).aliased for name in group[1:]]
    singles = {name: _columns(cells, name, degree) for name in cells.varying(cells.factors) if name not in twins}
    sizes = range(1, min(checked_count("order", order, 1), len(singles)) + 1)
    terms: dict[Term, Columns] = {}
    width = 0
    for term in (term for size in sizes for term in combinations(singles, size)):
        width += int(np.prod([len(singles[name].labels) for name in term]))
        if width > most_columns:
            raise SimdashError(
                f"This model has over {most_columns:,} coefficients. Lower the order, or filter a factor with "
                "many levels."
            )
        terms[term] = singles[term[0]] if len(term) == 1 else terms[term[:-1]] * singles[term[-1]]
    return terms


def _columns(cells: Cells, name: Hashable, degree: int) -> Columns:
    """A category is compared with the level that is shown first."""
    factor, (title,), (code, present) = cells[name], cells.titles([name]), cells.in_shown_order([name])
    if degree and factor.numbers is not None and name in cells.by:
        x = factor.numbers[factor.codes]
        centre, powers = float(f"{x.mean():.3g}"), np.arange(1, min(degree, len(present) - 1) + 1)
        base = f"({title} {'−' if centre > 0 else '+'} {abs(centre):g})" if centre else title
        return Columns(
            sparse.csc_array((x - centre)[:, None] ** powers),
            [f"{base}^{power}" if power > 1 else base for power in powers],
        )
    indicators = sparse.csc_array((np.ones(len(code)), (np.arange(len(code)), code)))
    return Columns(indicators[:, 1:], [f"{title} = {cells.label(cell, name)}" for cell in present[1:]])
