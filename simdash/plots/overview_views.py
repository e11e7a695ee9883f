"""The plots that show an entry of the scorecard, a finding, or a head to head."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from simdash.analysis.head_to_head import Matchup
from simdash.analysis.overview import Finding
from simdash.analysis.overview.aspects import Aspect
from simdash.analysis.overview.claims import Miss
from simdash.analysis.overview.scope import Scope
from simdash.engine.cells import Cells
from simdash.engine.results import Results
from simdash.plots.view import View

_MOST_IN_A_FACET = 6


def entry_view(scope: Scope, aspect: Aspect, row: int) -> View:
    """All methods on one aspect, for a row's estimand."""
    return _view_of(scope, aspect, scope.first[row])


def finding_view(scope: Scope, finding: Finding) -> View:
    """What drives it goes on x, and the other factors of its region into the facets."""
    cells, claim = scope.results.cells, finding.claim
    if isinstance(claim, Miss):
        return _showing(_view_of(scope, claim.aspect, finding.cell), cells, finding.factors)
    view = _view_of(scope, claim.aspect, finding.cell if claim.is_of_one_estimand else None)
    pair = [cells.levels_of(scope.method_cells[method], cells.method) for method in (claim.method, claim.rival)]
    view = _difference(view, cells, *(pair if claim.ahead else pair[::-1]))
    return _showing(view, cells, finding.factors)


def _view_of(scope: Scope, aspect: Aspect, cell: int | None) -> View:
    """Under the overview's filters, and for the estimand of this cell."""
    cells = scope.results.cells
    where = dict(scope.request.where)
    if cell is not None and scope.estimands > 1:
        where |= {name: cells.levels_of(cell, [name]) for name in cells.estimand}
    hypothesis = aspect.hypothesis if aspect.criterion.is_rejection else "any"
    return View((aspect.key,), hypothesis=hypothesis, where=tuple(where.items()))


def bout_view(results: Results, matchup: Matchup, first: tuple, second: tuple) -> View:
    """The first method minus the second."""
    hypothesis = matchup.hypothesis if results.criteria[matchup.key].is_rejection else "any"
    return _difference(View((matchup.key,), hypothesis=hypothesis), results.cells, first, second)


def _difference(view: View, cells: Cells, first: tuple, second: tuple) -> View:
    both = tuple(
        (name, tuple(dict.fromkeys(levels))) for name, *levels in zip(cells.method, first, second, strict=True)
    )
    return replace(view, versus="difference", reference=second, where=tuple((dict(view.where) | dict(both)).items()))


def _showing(view: View, cells: Cells, factors: Sequence[Hashable]) -> View:
    few = [(name,) for name in factors[1:] if cells.level_count(name) <= _MOST_IN_A_FACET]
    places = dict(zip(("x", "col", "row"), [tuple(factors[:1]), *few] if factors else [], strict=False))
    return replace(view, **places)  # type: ignore[arg-type]
