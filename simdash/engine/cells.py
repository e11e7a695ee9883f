"""The design of a study: which cells exist, and the level of every factor in each."""

import re
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simdash.common.levels import Factor, plain
from simdash.engine.groups import Groups, Ints
from simdash.errors import unknown
from simdash.style.style import Style

VALUE_COLUMNS = ("criterion", "value", "mcse", "mc_lower", "mc_upper", "replicates")
_NUMBER = re.compile(r"-?[\d.]+")


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells in order of estimand, factors, then method, so that a scenario's cells are neighbours."""

    size: int
    factors: dict[Hashable, Factor]
    estimand: tuple[Hashable, ...]
    by: tuple[Hashable, ...]
    method: tuple[Hashable, ...]
    style: Style = field(default_factory=Style)

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, name: Any) -> Factor:
        return self.factors[self.resolve(name)]

    def resolve(self, name: Any) -> Hashable:
        """The factor that `name` means: its own name, or the one it has in a table."""
        if name in self.factors:
            return name
        for own, shown in self.column_names.items():
            if name == shown:
                return own
        raise unknown("factor, method or estimand column", name, self.factors)

    @cached_property
    def column_names(self) -> dict[Hashable, Hashable]:
        """Each factor's name in a tidy table, where one such as "value" gets an underscore."""
        return self._names_beside(VALUE_COLUMNS)

    def _names_beside(self, reserved: Collection[Hashable]) -> dict[Hashable, Hashable]:
        """Each factor's name in a table, with underscores added where a reserved name is in the way."""
        names: dict[Hashable, Hashable] = {}
        for name in self.factors:
            shown = name
            while shown in reserved or (shown != name and shown in [*self.factors, *names.values()]):
                shown = f"{shown}_"
            names[name] = shown
        return names

    @property
    def scenario_names(self) -> tuple[Hashable, ...]:
        """The columns that tell scenarios apart: the estimand and the design factors."""
        return (*self.estimand, *self.by)

    @cached_property
    def scenarios(self) -> Groups:
        """The runs of cells that make up each scenario."""
        return Groups(np.bincount(self.combinations(self.scenario_names)[0]))

    @cached_property
    def scenario_of(self) -> Ints:
        """For each cell, the number of its scenario."""
        return self.scenarios.to_rows(np.arange(len(self.scenarios)))

    def levels_of(self, cell: int, names: Iterable[Hashable]) -> tuple[Any, ...]:
        """A cell's levels of these factors, as plain Python values."""
        return tuple(plain(self.factors[name].levels[self.factors[name].codes[cell]]) for name in names)

    def combinations(self, names: Iterable[Hashable]) -> tuple[Ints, Ints]:
        """Each cell's number among the combinations of `names` that occur, and a cell of each."""
        code = combined_code([self.factors[name] for name in names], self.size)
        _, first, number = np.unique(code, return_index=True, return_inverse=True)
        return number, first

    def varying(self, names: Iterable[Hashable]) -> list[Hashable]:
        """Those of the columns that have more than one level in these cells."""
        return [name for name in names if self.level_count(name) > 1]

    def level_count(self, name: Hashable) -> int:
        """How many levels of a factor occur in these cells."""
        return int(np.count_nonzero(np.bincount(self.factors[name].codes)))

    def take(self, cells: Ints, without: Iterable[Hashable] = ()) -> "Cells":
        """The design of just these cells, less the columns in `without`."""
        dropped = set(without)
        return replace(
            self,
            size=len(cells),
            factors={name: factor.take(cells) for name, factor in self.factors.items() if name not in dropped},
            estimand=tuple(name for name in self.estimand if name not in dropped),
            by=tuple(name for name in self.by if name not in dropped),
            method=tuple(name for name in self.method if name not in dropped),
        )

    def styled(self, style: Style) -> "Cells":
        """The same cells, whose factors have the names and the order of this style in place of any earlier one."""
        names, levels = dict(style.names), dict(style.levels)
        factors = {name: each.presented(names.get(name), levels.get(name, ())) for name, each in self.factors.items()}
        return replace(self, factors=factors, style=style)

    def titles(self, names: Iterable[Hashable]) -> list[str]:
        """What a sentence calls these columns, which need not be among the factors any more."""
        given = dict(self.style.names)
        return [given.get(name) or str(name) for name in names]

    def in_shown_order(self, names: Iterable[Hashable]) -> tuple[Ints, Ints]:
        """As `combinations`, numbered in the order in which the levels are shown."""
        own = {name: self.factors[name] for name in names}
        ranked = {
            name: replace(each, codes=each.rank[each.codes]) for name, each in own.items() if each.rank is not None
        }
        return replace(self, factors=own | ranked).combinations(own)

    def label(self, cell: int, name: Hashable) -> str:
        """A cell's level of one factor, as it is shown to a reader."""
        factor = self.factors[name]
        return factor.shown_labels[factor.codes[cell]]

    def describe(self, cell: int, names: Iterable[Hashable] | None = None, joiner: str = ", ") -> str:
        """'n = 50, method = Cox'."""
        names = self.factors if names is None else names
        return joiner.join(self.phrase(cell, name) for name in names)

    def phrase(self, cell: int, name: Hashable) -> str:
        """'n = 50', or the level alone if the factor is shown without a name."""
        title, label = self.factors[name].shown_name, self.label(cell, name)
        return f"{title} = {label}" if title else label

    def method_label(self, cell: int) -> str:
        """The name of a cell's method, joined by commas if several columns make it up."""
        return ", ".join(self.label(cell, name) for name in self.method)

    def method_name(self, cell: int) -> str:
        """The same for a sentence, in which a number needs its column: 'model 2'."""
        labels = (self.label(cell, name) for name in self.method)
        each = zip(self.titles(self.method), labels, strict=True)
        return ", ".join(f"{title} {label}" if _NUMBER.fullmatch(label) else label for title, label in each)

    def frame(self, numbers: Mapping[str, Any] | None = None, reserved: Iterable[Hashable] = ()) -> pd.DataFrame:
        """A row per cell with its levels, then the columns of `numbers`."""
        names = self._names_beside([*VALUE_COLUMNS, *(numbers or ()), *reserved])
        columns = {names[name]: factor.values() for name, factor in self.factors.items()}
        return pd.DataFrame(dict([*columns.items(), *(numbers or {}).items()]), index=pd.RangeIndex(self.size))


def combined_code(factors: Sequence[Factor], size: int) -> NDArray[Any]:
    """One integer per row that sorts as the factors do, in the narrowest type, which sorts fastest."""
    code: NDArray[Any] = np.zeros(size, dtype=np.uint8)
    span = 1
    for factor in factors:
        if span * len(factor) >= 2**62:
            distinct, code = np.unique(code, return_inverse=True)
            span = len(distinct)
        span *= max(len(factor), 1)
        code = code.astype(np.min_scalar_type(span) if span < 2**32 else np.int64, copy=False)
        code *= len(factor)
        np.add(code, factor.codes, out=code, casting="unsafe")
    return code


def group_rows(
    factors: Sequence[Factor], size: int, estimand: Sequence[Hashable], method: Sequence[Hashable]
) -> tuple[Cells, Groups, Ints]:
    """The cells, their runs of rows, and the stable order that brings each cell's rows together."""
    code = combined_code(factors, size)
    order = np.argsort(code, kind="stable")
    code = code[order]
    starts = np.concatenate([[0], np.flatnonzero(code[1:] != code[:-1]) + 1])
    cells = Cells(
        size=len(starts),
        factors={factor.name: factor.take(order[starts]) for factor in factors},
        estimand=tuple(estimand),
        by=tuple(factor.name for factor in factors if factor.name not in (*estimand, *method)),
        method=tuple(method),
    )
    return cells, Groups(np.diff(starts, append=size)), order
