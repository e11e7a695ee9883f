"""The criteria that a user defines: scores with their targets, quantiles, and functions of a cell's rows."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from simdash.common.levels import level_label
from simdash.common.pandas_versions import snapshot
from simdash.engine import bootstrap, formulas
from simdash.engine.criterion import Criterion
from simdash.engine.groups import Floats, Groups, Ints
from simdash.engine.mcse_formulas import Statistic
from simdash.engine.samples import Sample
from simdash.engine.settings import Settings
from simdash.engine.targets import aim_of
from simdash.errors import SimdashError

# Leaving out one of this many groups of replicates at a time shows how two cells' errors go together.
_GROUPS_LEFT_OUT = 200


def own_criteria(settings: Settings, extras: Mapping[Hashable, str], data: pd.DataFrame | None) -> Iterator[Criterion]:
    """`extras` has the kind of each extra column. Without `data`, a function's criterion cannot be computed."""
    targets = dict(settings.targets)
    for name, kind in extras.items():
        key, is_rate = f"mean:{name}", kind != "number"
        aim = aim_of(targets.get(name), settings.alpha[0])
        if is_rate and isinstance(aim["target"], float) and not 0 <= aim["target"] <= 1:
            raise SimdashError(f"Column {name!r} is averaged as a rate, so its target must lie between 0 and 1.")
        yield replace(extra_criterion(key, is_rate), compute=formulas.extra(key, is_rate), needs=(key,), **aim)
    quantities = {"estimate": ""} if settings.has("estimate") else {}
    quantities |= {f"mean:{name}": str(name) for name, kind in extras.items() if kind == "number"}
    for quantity, name in quantities.items():
        for share in settings.quantiles:
            yield Criterion(
                f"quantile@{share!r}:{name}" if name else f"quantile@{share!r}",
                f"{100 * share:g}% quantile of {name or 'the estimates'}",
                f"The value that {100 * share:g}% of the replicates lie below.",
                f"quantile({name or 'T'}, {share:g})",
                (quantity,),
                formulas.quantile_of(quantity, share),
            )
    for name, function in settings.custom:
        yield Criterion(
            name,
            name,
            "Your own function of a cell's rows.",
            "bootstrap(f)",
            ("row",),
            None if data is None else _Custom(name, function, data).statistic,
            undefined_when="the function gives no finite number",
            **aim_of(targets.get(name), settings.alpha[0]),
        )


def extra_criterion(key: str, is_rate: bool) -> Criterion:
    """The label and meaning of the mean or rate of an extra column, as yet without a way to compute it."""
    column = key.removeprefix("mean:")
    if is_rate:
        return Criterion(key, f"Rate of {column}", f"The share of rows with {column}.", "rate", is_rate=True)
    return Criterion(key, f"Mean of {column}", f"The average of {column}.", "mean")


class _Custom:
    def __init__(self, name: str, function: Callable[[pd.DataFrame], Any], data: pd.DataFrame) -> None:
        self.name, self.function, self.data = name, function, data

    def statistic(self, sample: Sample) -> Statistic:
        rows, groups, settings = sample.rows["row"].astype(np.intp), sample.groups, sample.settings

        def values(taken: Ints, resample: Groups) -> list[Floats]:
            return [self._values(rows[taken], resample, settings)]

        def pull() -> Floats:
            group, found = sample.rows["replicate"] % _GROUPS_LEFT_OUT, np.zeros(groups.size)
            for number in np.unique(group):
                is_out = group == number
                without = self._values(rows[~is_out], groups.subset(~is_out), settings)
                found[is_out] = groups.to_rows(value - without)[is_out]
            return np.nan_to_num(found)

        value = self._values(rows, groups, settings)
        return Statistic(value, groups, cache(lambda: bootstrap.of_each_cell(values, groups, settings)[0]), pull=pull)

    def _values(self, rows: Ints, groups: Groups, settings: Settings) -> Floats:
        table = self.data.take(rows)
        spans = zip(groups.starts.tolist(), groups.ends.tolist(), strict=True)
        return np.array(
            [self._value(table.iloc[start:end], settings) if end > start else np.nan for start, end in spans]
        )

    def _value(self, rows: pd.DataFrame, settings: Settings) -> float:
        """Call the user's function on one cell's rows. If it raises or gives no number, the error names the cell."""
        rows.index = pd.RangeIndex(len(rows))
        keys = snapshot(rows)  # the function may change its argument
        try:
            value = self.function(rows)
        except Exception as error:
            raise SimdashError(
                f"The function of {self.name!r} raised {type(error).__name__}{_place(keys, settings)}: {error}. "
                "It is also called on resamples, in which rows repeat."
            ) from error
        if value is None or value is pd.NA:
            return np.nan
        if isinstance(value, np.ndarray):
            value = value[()]  # an array without dimensions becomes its number
        if not isinstance(value, Real | np.bool_):
            raise SimdashError(
                f"The function of {self.name!r} must give one number, and gave a {type(value).__name__}"
                f"{_place(keys, settings)}."
            )
        return float(value)


def _place(rows: pd.DataFrame, settings: Settings) -> str:
    levels = ", ".join(f"{name} = {level_label(rows[name].iloc[0])}" for name in settings.keys)
    return f" where {levels}" if levels else ""
