"""Which levels of each factor are kept."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from simdash.common.levels import plain
from simdash.dashboard.controls.criterion import ViewSection
from simdash.dashboard.fields import PickMany, flow
from simdash.workflow.state import State


class FiltersSection(ViewSection):
    """For each factor that varies, a field for the levels to keep."""

    title = "Filters"
    folded = True

    def applies(self, state: State) -> bool:
        is_filtered = state.choices.tab not in ("checks", "replicates", "data")
        return super().applies(state) and is_filtered and bool(self.results.cells.varying(self.results.cells.factors))

    def build(self) -> Sequence[Any]:
        self.filters: dict[Any, PickMany] = {}
        self._rows = flow([])
        return [self._rows]

    def show(self, state: State) -> None:
        cells, where = self.results.cells, dict(state.choices.view.where)
        names = cells.varying(cells.factors)
        if names != list(self.filters):
            self.filters = {name: PickMany(f"Keep {name}", partial(self._keep, name), "all levels") for name in names}
        for name, picks in self.filters.items():
            factor = cells[name]
            picks.show(dict(zip(factor.labels, map(plain, factor.levels), strict=True)), where.get(name, ()))
        widgets = [picks.widget for picks in self.filters.values()]
        if widgets != self._rows.objects:
            self._rows.objects = widgets

    def _keep(self, name: Any, levels: list[Any]) -> None:
        self.session.edit(lambda choices: choices.with_filter(name, tuple(levels)))
