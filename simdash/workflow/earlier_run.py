"""An earlier run beside the current one: read in the same way, kept apart, and compared."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from simdash.analysis.change_sentences import sentences_on
from simdash.analysis.changes import Change, changes_between
from simdash.common.wording import listed
from simdash.engine.results import Results
from simdash.errors import SimdashError
from simdash.roles import RESULT_ROLES
from simdash.workflow.pipeline import advance
from simdash.workflow.sources import Source
from simdash.workflow.state import State

_NEWS_FIRST = (Change.CHANGED, Change.ADDED, Change.REMOVED, Change.WITHIN_NOISE, Change.IDENTICAL)


@dataclass(frozen=True, eq=False)
class WhatChanged:
    """The sentences, and a row for each cell and criterion, with those that changed first."""

    sentences: tuple[str, ...]
    table: pd.DataFrame


def what_changed(state: State) -> WhatChanged | str | None:
    """None without an earlier run, and a message if it does not match. Only this is kept, and not the run's rows."""
    source, results = state.choices.earlier_run, state.results
    if source is None or results is None:
        return None
    known: WeakKeyDictionary[Source, WhatChanged | str] = results.remembered("earlier runs", WeakKeyDictionary)
    if source not in known:
        try:
            known[source] = _compared(results, _read_alike(source, state))
        except SimdashError as error:
            known[source] = f"This run cannot be compared with {source.title}. {error}"
    return known[source]


def _read_alike(source: Source, state: State) -> Results:
    earlier = advance(replace(state.to_save, source=source, is_restored=True), is_for_page=False)
    if lacking := earlier.gone if earlier.results is None else earlier.gone_from_reading:
        raise SimdashError(f"The earlier run lacks {listed(dict.fromkeys(lacking))}.")
    if earlier.results is None:
        raise SimdashError(earlier.problem)
    for role in RESULT_ROLES:
        own, other = state.roles.get(role), earlier.roles.get(role)
        if own is not None and other is not None and own != other:
            raise SimdashError(f"The earlier run would be read from {other!r}, where this one is read from {own!r}.")
    return earlier.results


def _compared(now: Results, before: Results) -> WhatChanged:
    changes = changes_between(now, before)
    if not np.any((changes.own >= 0) & (changes.earlier >= 0)):
        raise SimdashError("The two have no scenario and method in common.")
    table = changes.table()
    table.insert(list(table.columns).index("criterion") + 1, "change", table.pop("change"))  # to be in sight
    rank = table["change"].map({change.value: at for at, change in enumerate(_NEWS_FIRST)})
    table = table.iloc[np.argsort(rank.to_numpy(), kind="stable")].reset_index(drop=True)
    return WhatChanged(tuple(sentences_on(changes)), table)
