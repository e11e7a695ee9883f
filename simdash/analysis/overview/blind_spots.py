"""What limits the verdicts on a method: scenarios that it was not run in, absent replicates, and wild estimates."""

import numpy as np

from simdash.analysis.absent_rows import absent_share
from simdash.analysis.margins import OF_FAILURES
from simdash.analysis.overview.aspects import Aspect
from simdash.analysis.overview.claims import BlindSpot, Cause
from simdash.analysis.overview.scope import Scope
from simdash.engine.groups import Ints, Mask


def blind_spots_of(scope: Scope, aspects: list[Aspect]) -> list[BlindSpot]:
    """At most one of each cause for each method."""
    cells, design = scope.results.cells, scope.results.design
    scenarios = scope.order[np.unique(cells.scenario_of[scope.order], return_index=True)[1]]
    absent = absent_share(scope.results)
    wild = np.max([np.zeros(len(cells)), *(each.wild for each in aspects if each.has_target)], axis=0)
    found = []
    for method in scope.methods:
        own = scope.order[scope.method[scope.order] == method]
        # A tuning factor of some methods makes scenarios that the others cannot have.
        is_excused = design.of_some_methods and cells.method_label(own[0]) not in design.absent
        if len(own) < len(scenarios) and not is_excused:
            lacks = ~np.isin(cells.scenario_of[scenarios], cells.scenario_of[own])
            found.append(_spot(scope, Cause.NOT_RUN, method, scenarios, lacks, lacks.sum()))
        if (is_short := absent[own] >= OF_FAILURES).any():
            found.append(_spot(scope, Cause.ABSENT_ROWS, method, own, is_short, absent[own].max()))
        if wild[own].any():
            found.append(_spot(scope, Cause.WILD, method, own, wild[own] > 0, wild[own].sum()))
    return found


def _spot(scope: Scope, cause: Cause, method: int, among: Ints, marked: Mask, amount: float) -> BlindSpot:
    region = scope.regions(among, with_estimands=True).exactly(marked)
    return BlindSpot(cause, method, int(marked.sum()), len(among), region.words, float(amount))
