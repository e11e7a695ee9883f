"""Which levels of each factor are kept."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from simdash.dashboard.controls.criterion import ViewSection
from simdash.dashboard.fields import PickMany, flow
from simdash.dashboard.shown_names import (
    column_options,
    level_options,
)
from simdash.workflow.choices import FILTERED_TABS
from simdash.workflow.state import State


class FiltersSection(ViewSection):
    """For each factor that varies, a field for the levels to keep."""

    title = "Filters"
    folded = True

    def applies(self, state: State) -> bool:
        is_filtered = state.choices.tab in FILTERED_TABS
        return super().applies(state) and is_filtered and bool(self.results.cells.varying(self.results.cells.factors))

    def build(self) -> Sequence[Any]:
        self.filters: dict[Any, PickMany] = {}
        self._titles: list[tuple[str, Any]] = []
        self._rows = flow([])
        return [self._rows]

    def show(self, state: State) -> None:
        cells, where = self.results.cells, dict(state.choices.view.where)
        titles = column_options(cells, cells.varying(cells.factors))
        if list(titles.items()) != self._titles:
            self._titles = list(titles.items())
            self.filters = {
                name: PickMany(f"Keep {title}", partial(self._keep, name), "all levels") for title, name in self._titles
            }
        for name, picks in self.filters.items():
            picks.show(level_options(cells, name), where.get(name, ()))
        widgets = [picks.widget for picks in self.filters.values()]
        if widgets != self._rows.objects:
            self._rows.objects = widgets

    def _keep(self, name: Any, levels: list[Any]) -> None:
        self.session.edit(lambda choices: choices.with_filter(name, tuple(levels)))
