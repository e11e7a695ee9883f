"""The first cells of a study with a few of their numbers, by which to see whether a file was read rightly."""

import math
from dataclasses import dataclass

import numpy as np

from simdash.engine.results import Results
from simdash.guessing.unused_factors import unused_factors
from simdash.roles import UNUSED
from simdash.workflow.state import State

_MOST_CELLS, _MOST_CRITERIA = 6, 4
#: Between them these rest on every main role.
_TELLING = ("mean", "bias", "coverage", "rejection_rate", "model_se", "empirical_se")
#: Numbers of these sizes read well with three decimals.
_PLAIN_FROM, _PLAIN_BELOW = 0.001, 10_000


@dataclass(frozen=True)
class CellPreview:
    """A small table of text."""

    headings: list[str]
    #: How many of the headings are those of factors, methods and estimands. The others are of numbers.
    factors: int
    rows: list[list[str]]
    #: How many cells there are in all.
    cells: int
    #: A sentence on each likely factor that the user has left out of these cells.
    cautions: list[str]


def preview_of(state: State) -> CellPreview | None:
    """None if there is no study. This computes criteria, so it belongs off the event loop."""
    if (study := state.study) is None:
        return None
    cells = study.cells
    keys = _keys(study)
    scores = study.scores(keys)
    columns = [
        (str(name), [factor.labels[code] for code in factor.codes[:_MOST_CELLS]])
        for name, factor in cells.factors.items()
    ]
    for key, score in zip(keys, scores, strict=True):
        columns.append((study.criteria[key].label, list(map(_rounded, score.value[:_MOST_CELLS]))))
    if scores and np.isfinite(counts := scores[0].replicates[:_MOST_CELLS]).all():
        columns.append(("Replicates", [f"{count:,.0f}" for count in counts]))
    rows = [list(row) for row in zip(*(texts for _, texts in columns), strict=True)]
    return CellPreview([heading for heading, _ in columns], len(cells.factors), rows, len(cells), _on_pooling(state))


def _on_pooling(state: State) -> list[str]:
    """A factor that the guess leaves out gets a question. One that the user leaves out gets only this reminder."""
    settings, data = state.study.settings if state.study else None, state.data
    left_out = {use.column for use in state.asked.statements.uses if use.role == UNUSED}
    if settings is None or data is None or not left_out:
        return []
    others = [name for name in data.columns if name not in left_out]
    return [
        f"{name!r} looks like a design factor and is not used, so its levels are pooled."
        for name in unused_factors(data, keys=list(settings.keys), used=others)
    ]


def _keys(study: Results) -> list[str]:
    if study.settings is None:  # a summary has only the criteria that its author chose
        return list(study.criteria)[:_MOST_CRITERIA]
    telling = [key for start in _TELLING for key in study.criteria if key.partition("@")[0] == start]
    averages = [key for key in study.criteria if key.startswith("mean:")]
    return ([*telling, *averages] or list(study.criteria))[:_MOST_CRITERIA]


def _rounded(value: float) -> str:
    if math.isnan(value):
        return "–"
    is_plain = value == 0 or _PLAIN_FROM <= abs(value) < _PLAIN_BELOW
    return f"{value:{'.3f' if is_plain else '.2g'}}".replace("-", "−")
