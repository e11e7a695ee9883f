"""What the user has said of empty results, and degrees of freedom that only the p-values show."""

import numpy as np
import pandas as pd

from simdash.common import t_tests
from simdash.common.wording import counted
from simdash.engine.groups import Ints, Mask
from simdash.engine.notes import CHANGED, INTERVALS, Notes
from simdash.engine.rows import Rows
from simdash.engine.settings import Settings
from simdash.roles import FAILED, NOT_REJECTED

_NO_REJECTION = {"p_value": 1.0, "rejected": 0.0}


def fill_empty(
    data: pd.DataFrame, order: Ints, rows: Rows, settings: Settings, never_given: dict[str, Mask], notes: Notes
) -> dict[str, Mask]:
    """Fill in the gaps that mean no rejection. Gives, by role, the rows whose gaps are no failures."""
    excused = {role: rows.groups.to_rows(cells) for role, cells in never_given.items()}
    has_fit = ~np.isnan(rows["estimate"]) if "estimate" in rows else True
    for given, meaning in settings.empty:
        role, name = "se" if given == "variance" else given, getattr(settings, given)
        if meaning == FAILED or name is None:
            continue
        gaps = data[name].isna().to_numpy()[order] & ~excused.get(role, np.False_)
        if meaning == NOT_REJECTED:
            gaps &= has_fit
            rows[role][gaps] = _NO_REJECTION[role]
        else:
            excused[role] = gaps | excused.get(role, np.False_)
        taken = "no rejection" if meaning == NOT_REJECTED else "not computed, and not as failed"
        notes.tally(
            lambda n, name=name, taken=taken: (
                f"{name!r} is empty in {counted(n, 'row')}, taken as {taken}." if n else ""
            ),
            np.count_nonzero(gaps),
            topic=CHANGED,
        )
    return excused


def add_implied_df(rows: Rows, settings: Settings, notes: Notes) -> None:
    """Give each cell the median of the degrees of freedom that its t tests must have had."""
    null = rows["null"] if "null" in rows else float(settings.null_value)
    if settings.scale == "log" and "null" not in rows:
        null = np.log(null)
    sides = 2 if settings.alternative == "two-sided" else 1
    telling = np.flatnonzero(t_tests.are_telling(rows["p_value"]))
    implied = np.full(rows.groups.size, np.nan)
    implied[telling] = t_tests.implied_df(
        ((rows["estimate"] - null) / rows["se"])[telling], rows["p_value"][telling], sides
    )
    known = rows.groups.subset(~np.isnan(implied))
    medians = known.quantile(known.sort(implied[~np.isnan(implied)]), 0.5)
    rows.columns["df"] = rows.groups.to_rows(np.where(medians < t_tests.AS_NORMAL, medians, np.inf)).copy()
    notes.add(f"Each cell's degrees of freedom are the median of those that {settings.p_value!r} implies.", INTERVALS)
    notes.tally(
        lambda n: f"In {counted(n, 'cell')} the p-values imply none, so the intervals are normal." if n else "",
        np.count_nonzero(np.isnan(medians)),
        topic=INTERVALS,
    )
