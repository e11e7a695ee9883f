"""For `summarize`, which guesses nothing: the columns that were left out and look like design factors."""

from collections.abc import Hashable

import pandas as pd

from simdash import column_names as names
from simdash.guessing import column_kinds as kinds
from simdash.guessing.profile.splits import split_of
from simdash.guessing.profile.table import Table


def unused_factors(data: pd.DataFrame, *, keys: list[Hashable], used: list[Hashable]) -> list[Hashable]:
    """The columns outside `keys` and `used` that look like a design factor whose levels are being pooled."""
    taken = {*keys, *used, names.ROW_NAME}
    if all(name in taken for name in data.columns):
        return []
    table = Table(data)
    found = []
    for name in table.columns:
        if name not in taken and (kinds.may_be_factor(table, name) or kinds.may_be_drawn_setting(table, name)):
            split = split_of(table, name, tuple(keys))
            if split.is_designed or (split.is_even and kinds.reads_like_settings(table, name)):
                found.append(name)
    # A scenario number adds nothing to the factors that it numbers.
    named = (*keys, *(name for name in found if not names.is_scenario_number(name)))
    return [name for name in found if name in named or not table.is_determined(name, named)]
