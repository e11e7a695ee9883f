"""The role of each column in a file that is already summarised."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from simdash.common.levels import as_tuple, plain
from simdash.common.wording import listed
from simdash.dashboard.controls.columns import RoleSection
from simdash.dashboard.fields import NONE, Pick, PickMany, flow, named
from simdash.engine.catalogue import CATALOGUE
from simdash.roles import ROLES
from simdash.workflow.state import State

_ONE_COLUMN = {role: ROLES[role].label for role in ("estimand", "replicates", "true", "criterion", "mcse")}
_ONE_COLUMN |= {"true": "True value (a factor)", "mcse": "Their MCSEs"}
_SEVERAL_COLUMNS = {"method": ROLES["method"].label, "by": "Factors", "value": "Their values"}
_ROW_PER_CRITERION = ("value", "mcse")


class _Listing(dict[str, Any]):
    """A column for each method, in the place where the name of one column can stand."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(repr(self))

    def __str__(self) -> str:
        return listed(self, most=3)


class SummarisedSection(RoleSection):
    """Fields that say which columns of a summarised table hold the factors, criteria and MCSEs."""

    title = "Columns"

    def applies(self, state: State) -> bool:
        return state.choices.shape == "summary" and state.question is None

    def build(self) -> Sequence[Any]:
        self.one = {role: Pick(label, partial(self._set, role)) for role, label in _ONE_COLUMN.items()}
        self.several = {role: PickMany(label, partial(self._set, role)) for role, label in _SEVERAL_COLUMNS.items()}
        self.criteria = PickMany("Columns of criteria", self._choose_columns)
        self.details: dict[Any, tuple[Pick, Pick]] = {}
        self._detail_rows = flow([])
        method, by, value = self.several.values()
        return [method, by, *self.one.values(), value, self.criteria, self._detail_rows]

    def show(self, state: State) -> None:
        roles, columns = state.choices.roles or {}, [plain(name) for name in state.loaded.data.columns]
        by_row = "criterion" in roles
        for role, pick in self.one.items():
            options = as_tuple(roles.get("by")) if role == "true" else columns
            pick.show(named(options, NONE), roles.get(role), visible=by_row or role not in _ROW_PER_CRITERION)
        for role, picks in self.several.items():
            picks.show(
                named(dict.fromkeys([*columns, *as_tuple(roles.get(role))])),
                as_tuple(roles.get(role)),
                visible=by_row or role not in _ROW_PER_CRITERION,
            )
        entries = self._entries()
        self.criteria.show(named(dict.fromkeys([*entries, *columns])), entries, visible=not by_row)
        if list(entries) != list(self.details):
            self.details = {
                column: (
                    Pick(f"{column} is", partial(self._rename, column)),
                    Pick("Its MCSE", partial(self._pair, column)),
                )
                for column in entries
            }
            self._detail_rows.objects = [pick.widget for picks in self.details.values() for pick in picks]
        for column, (key, *partners) in entries.items():
            meaning, mcse = self.details[column]
            meaning.show({"itself": str(column)} | {each.label: each.key for each in CATALOGUE.values()}, key)
            mcse.show(named(columns, NONE), partners[0] if partners else None)

    def _entries(self) -> dict[Any, tuple[Any, ...]]:
        """For each column of values: its criterion, then its MCSE and replicates columns if it has any."""
        criteria = (self.session.state.choices.roles or {}).get("criteria") or {}
        if not isinstance(criteria, dict):
            criteria = {str(name): name for name in as_tuple(criteria)}
        parts = {key: given if isinstance(given, list | tuple) else [given] for key, given in criteria.items()}
        return {_Listing(own[0]) if isinstance(own[0], dict) else own[0]: (key, *own[1:]) for key, own in parts.items()}

    def _set(self, role: str, value: Any) -> None:
        changes = {role: value[0] if role == "value" and len(value) == 1 else value}
        if role == "criterion" and value is None:
            changes |= dict.fromkeys(_ROW_PER_CRITERION)
        self.session.edit(lambda choices: choices.with_roles(**changes))

    def _choose_columns(self, columns: list[Any]) -> None:
        entries = self._entries()
        self._store({column: entries.get(column, (str(column),)) for column in columns})

    def _rename(self, column: Any, key: str) -> None:
        entries = self._entries()
        self._store(entries | {column: (key, *entries[column][1:])})

    def _pair(self, column: Any, mcse: Any) -> None:
        entries = self._entries()
        self._store(entries | {column: (entries[column][0], mcse, *entries[column][2:])})

    def _store(self, entries: dict[Any, tuple[Any, ...]]) -> None:
        criteria = {
            key: [column, *partners] if any(partners) else column for column, (key, *partners) in entries.items()
        }
        if len(criteria) < len(entries):
            self.session.complain("Two columns cannot be the same criterion.")
        else:
            self.set_role("criteria", criteria or None)
