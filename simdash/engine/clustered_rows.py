"""Warns where the rows of a cell plainly come in clusters, although each is taken as a replicate of its own."""

from collections.abc import Container, Hashable

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from simdash.common.codes import codes_of
from simdash.engine.groups import Floats, Groups, Ints
from simdash.engine.notes import EVERY, Notes
from simdash.engine.rows import Rows
from simdash.engine.settings import Settings

_MOST_COLUMNS, _MOST_CELLS, _MOST_ROWS = 20, 3, 5_000
#: With fewer levels than these, a column is more likely a factor.
_FEWEST_CLUSTERS = 8
_BEYOND_CHANCE, _EVEN_WITHIN = 1e-6, 4
#: The F statistic is also about the factor by which the clusters multiply the variance of a mean.
_LEAST_F = 1.5


def note_clusters(
    data: pd.DataFrame, order: Ints, rows: Rows, settings: Settings, accounted_for: Container[Hashable], notes: Notes
) -> list[Hashable]:
    """The first column by which results cluster, if any: a part of the replicate's identity, or one with no role."""
    parts = settings.replicate if len(settings.replicate) > 1 else ()
    unused = data.columns[~data.columns.duplicated(keep=False)].difference(settings.columns, sort=False)
    role = next((role for role in ("estimate", "p_value", "lower", "covered", "rejected") if role in rows), None)
    role = role or next((role for role in rows.columns if role.startswith("mean:")), None)
    if settings.within or role is None:
        return []
    for name in [name for name in (*parts, *unused) if name not in accounted_for][:_MOST_COLUMNS]:
        if any(_cluster(values, codes_of(data[name].iloc[order[span]])) for span, values in _some_cells(rows, role)):
            sentence = (
                f"The rows of a cell that share {name!r} go together, so they are not independent and the MCSEs are "
                "too small. If it numbers the replicates, give it that role, and name the column that tells its rows "
                "apart (within). If it is a design factor, add it to the factors."
            )
            notes.warn(sentence)
            notes.add(f"The rows that share {name!r} are not independent, so the MCSEs are too small.", EVERY)
            return [name]
    return []


def _some_cells(rows: Rows, role: str) -> list[tuple[slice, Floats]]:
    """The first rows of a few cells from all over, with their results; errors where the true value is known."""
    groups, found = rows.groups, []
    for cell in np.unique(np.linspace(0, len(groups) - 1, _MOST_CELLS).astype(int)):
        span = slice(groups.starts[cell], min(groups.ends[cell], groups.starts[cell] + _MOST_ROWS))
        true = np.nan_to_num(rows["true"][span]) if role == "estimate" and "true" in rows else 0
        found.append((span, rows[role][span] - true))
    return found


def _cluster(values: Floats, codes: Ints) -> bool:
    """By an F test on ranks. A rounded copy of the results also explains them, but comes in uneven numbers."""
    sizes = np.bincount(codes)
    is_even = np.quantile(sizes, 0.25) >= max(sizes.max() / _EVEN_WITHIN, 2)
    if len(sizes) < _FEWEST_CLUSTERS or not is_even:
        return False
    known = ~np.isnan(values)
    order = np.argsort(codes[known], kind="stable")
    ranks, sizes = pd.Series(values[known][order]).rank().to_numpy(), np.bincount(codes[known])
    clusters = Groups(sizes[sizes > 0])
    between, within = len(clusters) - 1, len(ranks) - len(clusters)
    if between < 1 or within < len(clusters) / 2:
        return False
    fitted = clusters.to_rows(clusters.mean(ranks))
    with np.errstate(all="ignore"):
        ratio = np.sum((fitted - ranks.mean()) ** 2) / between / (np.sum((ranks - fitted) ** 2) / within)
    return bool(ratio > _LEAST_F and fdtrc(between, within, ratio) < _BEYOND_CHANCE)
