"""The options for studies that save ratios, codes, scores or many tests."""

from functools import partial
from typing import Any

from simdash.analysis.families import ADJUSTMENTS, why_no_families
from simdash.common.levels import as_tuple
from simdash.dashboard.fields import FULL, Entry, Pick, flow, number
from simdash.dashboard.session import Session
from simdash.engine.catalogue import CATALOGUE
from simdash.engine.targets import normal_target
from simdash.workflow.choices import Choices
from simdash.workflow.state import State

_ALTERNATIVES = {"Two-sided": "two-sided", "Greater": "greater", "Less": "less"}
_SCALES = {"As given": "identity", "Ratios, as logarithms": "log"}
_FAMILIES = {"Each alone": None} | {f"As a family: {words}": key for key, words in ADJUSTMENTS.items()}
_MOST_SCORES = 40


class Measures:
    """Fields for the targets of scores, quantiles, the code for converged, the alternative, scale and families."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._alternative = Pick("Alternative", partial(self._set, "alternative"))
        self._scale = Pick("Scale", partial(self._set, "scale"))
        self._quantiles = Entry("Quantiles", self._type_quantiles, "such as 0.025, 0.975")
        self._success = Entry("Code for converged", self._type_success, "1 or true")
        self._families = Pick("The tests of a replicate", self._choose_families, **FULL)
        self._targets: dict[Any, Entry] = {}
        self._target_row = flow([])
        self.fields = [self._target_row, self._quantiles, self._success, self._alternative, self._scale, self._families]

    def show(self, state: State) -> None:
        """Fill the fields from the roles, and hide those that do not apply to these data."""
        roles, has_replicates = state.options, state.layout != "summary"
        self._alternative.show(_ALTERNATIVES, roles.get("alternative", "two-sided"))
        self._scale.show(_SCALES, roles.get("scale", "identity"), visible=has_replicates)
        self._quantiles.show(roles.get("quantiles"), visible=has_replicates)
        self._success.show(roles.get("converged_value"), visible="converged" in roles)
        has_families = state.study is not None and not why_no_families(state.study)
        self._families.show(_FAMILIES, state.choices.familywise, visible=has_families or bool(state.choices.familywise))

        targets = dict(roles.get("targets") or {})
        scores = [*as_tuple(roles.get("extras")), *as_tuple(roles.get("custom"))]
        if not has_replicates and state.study:
            scores = [key for key in state.study.criteria if key.partition("@")[0] not in CATALOGUE]
        scores = list(dict.fromkeys([*scores, *targets]))[:_MOST_SCORES]
        if scores != list(self._targets):
            self._targets = {
                name: Entry(f"Target of {name}", partial(self._type_target, name), "high, low, <= 0.1")
                for name in scores
            }
            self._target_row.objects = [entry.widget for entry in self._targets.values()]
        for name, entry in self._targets.items():
            entry.show(targets.get(name))

    def _set(self, name: str, value: Any) -> None:
        self._session.edit(lambda choices: choices.with_options(**{name: value}))

    def _choose_families(self, adjust: str | None) -> None:
        self._session.edit(lambda choices: choices.with_familywise(adjust))

    def _type_quantiles(self, text: str) -> None:
        parts = text.replace(",", " ").split()
        self._session.edit(
            lambda choices: choices.with_options(quantiles=[number("A quantile", part) for part in parts])
        )

    def _type_success(self, text: str) -> None:
        self._set("converged_value", text.strip() or None)

    def _type_target(self, name: Any, text: str) -> None:
        def change(choices: Choices) -> Choices:
            return choices.with_options(targets={name: normal_target(name, text) if text.strip() else None})

        self._session.edit(change)
