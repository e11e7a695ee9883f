"""The one sentence that says how a file was read."""

from simdash.common.wording import counted, span
from simdash.engine.design import FULL
from simdash.engine.study import ReplicateResults
from simdash.workflow.state import State


def reading_sentence(state: State) -> str:
    """'1,200 rows: 3 methods × 4 scenarios × 100 replicates'. A design with gaps gets commas."""
    start = counted(state.rows, "row")
    if state.study is None:
        return start
    start += {"wide": ", reshaped from wide", "summary": ", already summarised"}.get(state.layout, "")
    cells = state.study.cells
    methods, estimands, scenarios = (
        len(cells.combinations(names)[1]) for names in (cells.method, cells.estimand, cells.by)
    )
    parts = []
    if cells.method:
        parts.append(counted(methods, "method"))
    if estimands > 1:
        parts.append(counted(estimands, "estimand"))
    parts.append(counted(scenarios, "scenario"))
    if isinstance(state.study, ReplicateResults):
        sizes = state.study.score("failure_rate").replicates if state.study.is_nested else state.study.cell_sizes
        noun = "replicates" if sizes.max() > 1 else "replicate"
        parts.append(f"{span(int(sizes.min()), int(sizes.max()))} {noun}")
        parts[-1] += " of several rows" if state.study.is_nested else ""
    is_complete = methods * estimands * scenarios == len(cells)
    design = state.study.design
    gaps = [] if design.kind == FULL else [design.grid_words]
    gaps += ["not every method in every scenario"] if design.uneven_methods else []
    return "; ".join([f"{start}: {(' × ' if is_complete else ', ').join(parts)}", *gaps])
