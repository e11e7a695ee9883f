"""Which values of a table miss their target, by the overview's test."""

from dataclasses import dataclass

import numpy as np

from simdash.analysis.overview.aspects import aspects_of
from simdash.common.wording import listed
from simdash.dashboard.data_grid import MARK, MOST_ROWS
from simdash.engine.groups import Mask
from simdash.engine.results import Results
from simdash.export.pivot import Pivot

_POOLED = "The overview also tests scenarios together, and so can find smaller misses."


@dataclass(frozen=True, eq=False)
class Misses:
    """The entries to shade, and the line that says what the shading means."""

    shaded: Mask
    meaning: str


def misses_in(table: Pivot, results: Results, shape: tuple[int, int]) -> Misses:
    """For the table as the page shows it, which has this shape. `results` are the whole study's."""
    aspects = [each for each in aspects_of(results) if each.key in table.keys and each.has_target]
    aspects = [each for each in aspects if each.tested[table.kept].any()]
    is_off = np.zeros((len(table.keys), len(table.results.cells)), dtype=bool)
    for aspect in aspects:
        own = (aspect.is_off & ~aspect.is_negligible)[table.kept]
        is_off[table.keys.index(aspect.key), table.results.member_of[own]] = True
    shaded = np.zeros(shape, dtype=bool)
    if table.view.tidy:
        value_column = list(table.tidy.columns).index("value")
        shaded[:, value_column] = is_off.ravel()[table.tidy_order[:MOST_ROWS]]
    else:
        step = 2 if table.view.mcse == "column" else 1
        shaded[:, len(table.rows) :: step] = np.append(is_off, False)[table.entries]
    if not aspects:
        return Misses(shaded, "")
    tested = listed(dict.fromkeys(each.label for each in aspects), most=8)
    if not is_off.any():
        return Misses(
            shaded, f"Nothing is shaded, as no single value of {tested} is shown to miss its target. {_POOLED}"
        )
    what = "an average with a scenario that misses" if table.averaged else "a value that misses"
    meaning = f"{MARK} Shaded: {what} its target beyond Monte Carlo error, by the overview's test of {tested}."
    return Misses(shaded, meaning + " Any failure counts." * any(each.is_failures for each in aspects))
