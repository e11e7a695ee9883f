"""The rows of the data behind a result: a scenario's replicates, its extremes, and its messages."""

import numpy as np
import pandas as pd

from simdash.column_names import is_message
from simdash.common.numeric import MISSING_MARKS
from simdash.common.pandas_versions import TEXT
from simdash.engine.groups import Ints
from simdash.engine.study import Study

_PER_REASON = 5


def original_rows(scenario: Study) -> pd.DataFrame:
    """Every column of the data, for this scenario, in the order of the file."""
    return scenario.data.iloc[np.sort(scenario.order)]


def extreme_rows(scenario: Study) -> pd.DataFrame:
    """Each method's first failures and most extreme results, with every column and the reason."""
    rows, groups = scenario.rows, scenario.rows.groups
    found: dict[int, str] = {}

    def take(reason: str, extremity: np.ndarray, count: int) -> None:
        order: Ints = np.lexsort((-np.nan_to_num(extremity, nan=-np.inf), groups.to_rows(np.arange(len(groups)))))
        for row in order[groups.positions < count]:
            if not np.isnan(extremity[row]):
                found.setdefault(int(row), reason)

    take("failed or dropped", np.where(rows["failed"], 1.0, np.nan), _PER_REASON)
    if "estimate" in rows:
        error = rows["estimate"] - (np.nan_to_num(rows["true"]) if "true" in rows else 0)
        centre = groups.quantile(
            groups.sort(error), 0.5 * (groups.sum(~np.isnan(error)) - 1) / np.maximum(groups.k - 1, 1)
        )
        take("extreme estimate", np.abs(error - groups.to_rows(centre)), _PER_REASON)
    elif "p_value" in rows:
        take("smallest p-value", -rows["p_value"], _PER_REASON)
    for role, sign, reason in (
        ("se", 1, "largest SE"),
        ("se", -1, "smallest SE"),
        ("lower", 1, "highest lower limit"),
        ("upper", -1, "lowest upper limit"),
    ):
        if role in rows and (role == "se" or "estimate" not in rows):
            take(reason, sign * rows[role], 1 if role == "se" else _PER_REASON)
    for name in scenario.settings.scores:
        for sign, end in ((1, "highest"), (-1, "lowest")):
            take(f"{end} {name}", sign * rows[f"mean:{name}"], 2)
    original = scenario.order[list(found)]
    table = scenario.data.iloc[original].reset_index(drop=True)
    for name, values in (("row", scenario.row_numbers(original)), ("why", list(found.values()))):
        while name in table.columns:
            name += "_"
        table.insert(0, name, values)
    return table


def messages(study: Study, cells: slice, chosen: Ints) -> pd.DataFrame:
    """The distinct warning and error texts in those of `cells` that are `chosen`, by column and method."""
    settings, groups = study.settings, study.rows.groups
    span = study.rows.span(cells)
    cell_of = np.repeat(np.arange(cells.start, cells.stop), groups.counts[cells])
    keep = np.repeat(chosen >= 0, groups.counts[cells])
    found = []
    for position, (name, dtype) in enumerate(study.data.dtypes.items()):
        if dtype.kind == "O" and name not in settings.keys and is_message(name):
            texts = study.data.iloc[study.order[span][keep], position].astype(TEXT).str.strip().to_numpy()
            counts = pd.DataFrame({"cell": cell_of[keep], "text": texts}).value_counts()
            found += [
                (str(name), study.cells.method_label(cell), text, count)
                for (cell, text), count in counts.items()
                if text.lower() not in MISSING_MARKS | {"no", "false", "0"}
            ]
    return pd.DataFrame(found, columns=["column", "method", "text", "rows"])
