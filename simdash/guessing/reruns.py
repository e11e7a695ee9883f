"""Tells a run and its rerun, opened together, from jobs that each number their own replicates from 1."""

from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd

from simdash import column_names as names
from simdash.guessing import column_kinds as kinds
from simdash.guessing.draft import QUANTITIES_TESTED, Draft
from simdash.guessing.profile.table import Keys, without
from simdash.reading.runs.together import SEE_CHANGES

_REPLICATES_TESTED = 200
#: Independent jobs reach neither this correlation, nor so many of its standard errors.
_LEAST_CORRELATION, _LEAST_Z = 0.3, 5
#: Fewer distinct results could agree by chance.
_FEWEST_DISTINCT = 10


def on_reruns(draft: Draft) -> Iterator[str]:
    """A warning if files repeat each other's replicates, unless the user has said what the files are."""
    table, file = draft.table, names.SOURCE_FILE
    if draft.reading.is_summary or file not in table.columns or file in draft.named("within"):
        return
    is_pooled = file not in draft.keys
    if not is_pooled and file not in draft.asked_about:
        return
    cell = without((*draft.keys, *draft.named("within")), file)
    numbers = [name for name in without(table.columns, file, *cell) if kinds.is_named_id(table, name)]
    if not numbers or table.is_unique((*cell, *numbers)):
        return
    rows = table.data[table.data[numbers[0]].isin(table.data[numbers[0]].unique()[:_REPLICATES_TESTED])]
    results = (draft.named("estimate") or draft.named("p_value"))[:QUANTITIES_TESTED]
    for result in (name for name in results if rows[name].dtype.kind == "f"):
        pairs = _pairs(rows[np.isfinite(rows[result])], cell, (*numbers,), result)
        # Files that are scenarios or methods may well share their draws, so there only equal results count.
        if _has_equal_cell(pairs) or (is_pooled and _go_together(pairs)):
            harm = " Pooled, they count twice and the Monte Carlo errors are too small." if is_pooled else ""
            yield (
                "Some files hold the same replicates of the same methods and scenarios, as a run and its rerun do."
                f"{harm} {SEE_CHANGES}"
            )
            return


def _pairs(rows: pd.DataFrame, cell: Keys, number: Keys, result: Hashable) -> pd.DataFrame:
    """Each result, `own`, beside that of the same replicate in the file `before`, with a `group` per cell and file."""

    def code(*columns: Hashable) -> pd.Series:
        return rows.groupby(list(columns), observed=True, dropna=False).ngroup()

    before = rows[result].groupby(code(*cell, *number)).shift()
    group = code(*cell, names.SOURCE_FILE)
    pairs = pd.DataFrame({"own": rows[result], "before": before, "group": group})
    return pairs[group != group.groupby(code(*cell, *number)).shift()].dropna()


def _has_equal_cell(pairs: pd.DataFrame) -> bool:
    is_equal = (pairs["own"] == pairs["before"]).groupby(pairs["group"]).all()
    return bool((is_equal & (pairs.groupby("group")["own"].nunique() >= _FEWEST_DISTINCT)).any())


def _go_together(pairs: pd.DataFrame) -> bool:
    """By ranks within each cell, so that neither its level nor a wild result decides."""
    ranks = pairs.groupby("group")[["own", "before"]].rank()
    centred = ranks - ranks.groupby(pairs["group"]).transform("mean")
    own, before = centred["own"].to_numpy(), centred["before"].to_numpy()
    product = own @ before
    is_strong = product > _LEAST_CORRELATION * np.sqrt((own @ own) * (before @ before))
    return bool(is_strong and product > _LEAST_Z * np.sqrt(own**2 @ before**2))
