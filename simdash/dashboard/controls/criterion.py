"""Which criteria are shown."""

from collections.abc import Sequence
from typing import Any

from simdash.common.wording import listed
from simdash.dashboard.controls.section import Section, explanation
from simdash.dashboard.fields import FULL, Pick, PickMany
from simdash.dashboard.shown_names import (
    criterion_options,
)
from simdash.engine.catalogue import CATALOGUE
from simdash.engine.criterion import SHORT_NEEDS, lacking
from simdash.engine.results import Results
from simdash.plots.default_layout import default_criterion
from simdash.plots.kinds import KINDS
from simdash.plots.view import View
from simdash.workflow.state import State


class ViewSection(Section):
    """A section that needs results. While the roles have a fault it keeps to the last that had none."""

    def applies(self, state: State) -> bool:
        return bool(state.results or self.session.sound)

    @property
    def results(self) -> Results:
        """Those of the present state, or else of the last one without a fault."""
        state, sound = self.session.state, self.session.sound
        results = state.results or (sound.results if sound else None)
        assert results is not None
        return results

    @property
    def view(self) -> View:
        """The view as chosen, with what it leaves open as it was settled."""
        state = self.session.state
        return state.view or state.choices.view

    def set_view(self, **changes: Any) -> None:
        """Ask the session to change these options of the plot."""
        self.session.edit(lambda choices: choices.with_view(**changes))


class CriterionSection(ViewSection):
    """The list of criteria, in which those that the data cannot give are greyed out with what they need."""

    title = "Criterion"

    def applies(self, state: State) -> bool:
        choices = state.choices
        matters = (
            KINDS[choices.view.kind].takes_criteria
            if choices.tab == "plot"
            else choices.tab not in ("checks", "overview")
        )
        return super().applies(state) and matters

    def build(self) -> Sequence[Any]:
        self.first = Pick("Show", lambda key: self._choose(key, self._keys[1:]), **FULL)
        self.others = PickMany("and beside it", lambda keys: self._choose(self._keys[0], keys), "nothing")
        self.meaning = explanation()
        return [self.first, self.meaning, self.others]

    def show(self, state: State) -> None:
        results = self.results
        self._keys = [key for key in self.view.criteria if key in results.criteria] or [default_criterion(results)]
        available = criterion_options(results)
        absent = {}
        if results.settings:
            for key, criterion in CATALOGUE.items():
                is_absent = key not in results.criteria and results.unavailable(key)
                if is_absent and (needs := lacking(criterion.needs, results.settings, SHORT_NEEDS)):
                    absent[f"{criterion.label} (needs {listed(needs)})"] = key
        self.first.show(available | absent, self._keys[0], disabled_options=list(absent))
        tab, kind = state.choices.tab, KINDS[state.choices.view.kind]
        others = {label: key for label, key in available.items() if key != self._keys[0]}
        self.others.show(others, self._keys[1:], visible=tab == "table" or (tab == "plot" and not kind.has_own_tab))
        self.meaning.show(results.criteria[self._keys[0]].meaning)

    def _choose(self, first: str, others: Sequence[str]) -> None:
        self.session.edit(lambda choices: choices.with_criteria((first, *others)).with_view(limits=None))
