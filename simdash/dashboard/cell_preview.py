"""The first cells of a study with a few of their numbers, by which to see whether a file was read rightly."""

import math
from dataclasses import dataclass

import numpy as np

from simdash.engine.results import Results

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


def preview_of(study: Results) -> CellPreview:
    """This computes criteria, so it belongs off the event loop."""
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
    return CellPreview([heading for heading, _ in columns], len(cells.factors), rows, len(cells))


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
