"""Lets the user say which scenarios are null, and which columns of a finished table are a Type I error."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simdash.common.levels import as_tuple
from simdash.dashboard.fields import PickMany
from simdash.dashboard.session import Session
from simdash.engine.catalogue import CATALOGUE
from simdash.engine.null_scenarios import EVERY_SCENARIO, NO_SCENARIO
from simdash.engine.results import Results
from simdash.engine.targets import TYPE_I_ERROR
from simdash.workflow.choices import Choices
from simdash.workflow.state import State

_WORDS: dict[str, Any] = {"Every scenario": EVERY_SCENARIO, "No scenario": NO_SCENARIO}
_MOST_LEVELS = 30


class NullScenarios:
    """Two fields, each in sight only where the data leave it open."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.scenarios = PickMany("The null is true in", self._set_scenarios, "say where")
        self.columns = PickMany("Columns that are a Type I error", self._set_columns)
        self.fields = [self.scenarios, self.columns]
        self._offered: list[str] = []

    def show(self, state: State) -> None:
        """List the levels of the factors, and the columns that could be rates."""
        results, keywords = state.results, state.choices.statements.keywords
        assert results is not None
        stated, has_tests = keywords.get("null_where"), any(each.is_rejection for each in results.criteria.values())
        if isinstance(stated, Mapping):
            chosen: list[Any] = [(name, level) for name, levels in stated.items() for level in as_tuple(levels)]
        else:
            chosen = [stated]
        is_open = has_tests and (stated is not None or bool(np.isnan(results.null_share).all()))
        self.scenarios.show(_WORDS | _levels(results) if is_open else {}, chosen, visible=is_open)
        self._offered = _possible_rates(results)
        errors = [key for key in self._offered if results.criteria[key].hypothesis == "null"]
        self.columns.show({_name(results, key): key for key in self._offered}, errors, visible=bool(self._offered))

    def _set_scenarios(self, chosen: list[Any]) -> None:
        """A word replaces the levels that were picked before it, and a level replaces a word."""
        levels: dict[Any, list[Any]] = {}
        for name, level in (each for each in chosen if isinstance(each, tuple)):
            levels.setdefault(name, []).append(level)
        stated = chosen[-1] if chosen and isinstance(chosen[-1], str) else levels or None
        self._session.edit(lambda choices: choices.with_options(null_where=stated))

    def _set_columns(self, chosen: list[str]) -> None:
        def edit(choices: Choices) -> Choices:
            targets = dict(choices.stated.keywords.get("targets") or {})
            kept = {name: aim for name, aim in targets.items() if aim != TYPE_I_ERROR}
            return choices.with_options(targets=None).with_options(
                targets=kept | dict.fromkeys(chosen, TYPE_I_ERROR) or None
            )

        self._session.edit(edit)


def _name(results: Results, key: str) -> str:
    criterion = results.criteria[key]
    return results.style.maths.as_text(criterion.label) if criterion.is_renamed else key


def _levels(results: Results) -> dict[str, Any]:
    cells = results.cells
    few = [name for name in cells.varying(cells.scenario_names) if cells.level_count(name) <= _MOST_LEVELS]
    return {
        cells.style.maths.as_text(cells.phrase(cell, name)): (name, cells.levels_of(cell, [name])[0])
        for name in few
        for cell in cells.in_shown_order([name])[1]
    }


def _possible_rates(results: Results) -> list[str]:
    """A finished table's own columns whose values lie between 0 and 1, unless their name has said what they are."""
    if results.origin.settings is not None:
        return []
    own = [each for each in results.criteria.values() if each.key.partition("@")[0] not in CATALOGUE]
    open_ = [each.key for each in own if each.is_own or not each.hypothesis]
    return [key for key in open_ if not (np.abs(results.score(key).value - 0.5) > 0.5).any()]
