"""The role of each column in a file of replicates."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from simdash.common.levels import as_tuple, plain
from simdash.dashboard.controls.section import Section
from simdash.dashboard.fields import NONE, Entry, Pick, PickMany, flow, named, number
from simdash.roles import DESIGN_ROLES, FLAG_ROLES, RESULT_ROLES, ROLES
from simdash.workflow.state import State

# The p-value stands beside the estimate, so that the SE and the variance share a line, and so do the limits.
_ONE_COLUMN = {role: ROLES[role].label for role in ("estimate", "p_value", *RESULT_ROLES, "estimand")}
_ONE_COLUMN |= {role: ROLES[role].label for role in FLAG_ROLES}
_ONE_COLUMN["variance"] = "or variance"
_SEVERAL_COLUMNS = {role: ROLES[role].label for role in DESIGN_ROLES if ROLES[role].takes_several} | {"by": "Factors"}
# Values of the list of true values that no column can have.
_TYPED, _PER_ESTIMAND = ("typed",), ("per estimand",)
_MOST_ESTIMANDS = 40


class RoleSection(Section):
    """A section whose fields set keywords of `summarize` or of `from_summary`."""

    def set_role(self, role: str, value: Any) -> None:
        """Give a role its column, or an option its value. None clears it."""
        self.session.edit(lambda choices: choices.with_roles(**{role: value}))

    def set_number(self, role: str, label: str, text: str) -> None:
        """Set an option to a typed number. `label` names it in the message if the text is no number."""
        self.session.edit(lambda choices: choices.with_roles(**{role: number(label, text)}))


class ColumnsSection(RoleSection):
    """Fields for the columns of results, the method, the factors and the true value."""

    title = "Columns"

    def applies(self, state: State) -> bool:
        return state.choices.shape != "summary" and state.data is not None

    def build(self) -> Sequence[Any]:
        self.one = {role: Pick(label, partial(self.set_role, role)) for role, label in _ONE_COLUMN.items()}
        self.several = {role: PickMany(label, partial(self.set_role, role)) for role, label in _SEVERAL_COLUMNS.items()}
        self.truth = Pick("True value", self._choose_truth)
        self.typed = Entry("Its value", partial(self.set_number, "true", "The true value"), "type a number")
        self.per_estimand: dict[Any, Entry] = {}
        self._estimand_row = flow([])
        self._estimands: tuple[Any, Any, dict[Any, str]] = (None, None, {})
        return [*self.one.values(), self.truth, self.typed, self._estimand_row, *self.several.values()]

    def show(self, state: State) -> None:
        assert state.data is not None
        roles, columns = state.choices.roles or {}, [plain(name) for name in state.data.columns]
        for role, pick in self.one.items():
            # A flag gets its role in the map of the columns, and takes no room until then.
            pick.show(named(columns, NONE), roles.get(role), visible=role not in FLAG_ROLES or role in roles)
        for role, picks in self.several.items():
            picks.show(named(columns), as_tuple(roles.get(role)))

        true, estimands = roles.get("true"), self._estimand_levels(state)
        options: dict[str, Any] = {"A number": _TYPED} | ({"One per estimand": _PER_ESTIMAND} if estimands else {})
        options |= {f"Column {name}": name for name in columns if isinstance(name, str)}
        way: Any = _TYPED
        if isinstance(true, str):
            way = true
        elif isinstance(true, dict):
            way = _PER_ESTIMAND
        self.truth.show(options, way)
        self.typed.show(true if way is _TYPED else None, visible=way is _TYPED)
        self._show_per_estimand(estimands if way is _PER_ESTIMAND else {}, true)

    def _show_per_estimand(self, estimands: dict[Any, str], true: Any) -> None:
        if list(estimands) != list(self.per_estimand):
            self.per_estimand = {
                level: Entry(f"True {label}", partial(self._set_true_of, level), "type a number")
                for level, label in estimands.items()
            }
            self._estimand_row.objects = [entry.widget for entry in self.per_estimand.values()]
        for level, entry in self.per_estimand.items():
            entry.show(true.get(level))

    def _estimand_levels(self, state: State) -> dict[Any, str]:
        name, data = (state.choices.roles or {}).get("estimand"), state.data
        if state.study and name is not None:
            factor = state.study.cells[name]
            levels = dict(zip(map(plain, factor.levels), factor.labels, strict=True))
            self._estimands = (data, name, levels if len(levels) <= _MOST_ESTIMANDS else {})
        # While the roles have a fault there are no results, and the levels last seen are still right.
        return self._estimands[2] if self._estimands[0] is data and self._estimands[1] == name else {}

    def _choose_truth(self, way: Any) -> None:
        levels = self._estimand_levels(self.session.state)
        if way == _PER_ESTIMAND:
            self.set_role("true", dict.fromkeys(levels))
        else:
            self.set_role("true", None if way == _TYPED else way)

    def _set_true_of(self, level: Any, text: str) -> None:
        self.session.edit(lambda choices: choices.with_true_of(level, number("The true value", text)))
