"""One column's line in the map: its values, the lists that set its role, and the reason for that role."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import panel as pn

from simdash.dashboard.column_map import edits
from simdash.dashboard.column_map.naming import Naming
from simdash.dashboard.fields import UNLABELLED_CSS, Markup, Pick, link_button, place
from simdash.dashboard.panel_versions import with_label
from simdash.dashboard.session import Session
from simdash.engine.catalogue import CATALOGUE
from simdash.guessing.account import ColumnRole
from simdash.roles import LABELLED_ROLES, REPLICATE_ROLES, ROLES, SETTING_ROLES, SUMMARY_ROLES, UNUSED
from simdash.roles.reading import Reading, Use
from simdash.workflow.choices import Choices
from simdash.workflow.state import State

_RIVAL = "rival"
#: In a window of 1280 pixels, two lists of labels leave room for the reason and the way back on the same line.
_WIDTH, _SECOND_ROLE_WIDTH, _LEAST_FOR_REASON = 154, 168, 150
#: One of these that serves methods with estimates of their own is seldom meant to.
_SELDOM_SHARED = ("se", "variance", "lower", "upper", "p_value", "covered", "rejected")
_ROW_CSS = """
:host { border-top: 1px solid #e4e4e4; width: 100%; min-height: 42px; flex-wrap: wrap !important }
* { align-self: center !important }
"""
_TEXT_CSS = """
div { font-size: 12px; line-height: 1.3; color: #555; overflow-wrap: anywhere }
b { color: #222; font-size: 13px } strong { color: #8a4b00; font-weight: 600 }
.values { white-space: nowrap; overflow: hidden; text-overflow: ellipsis; width: 150px }
.sort { border-radius: 3px; padding: 0 4px; background: #ececec; color: #333 }
.stated { background: #dcecf7; color: #004a75 } .assumed { background: #ffe7b0; color: #4d3800 }
"""


class ColumnRow:
    """Shows any one column. The lists that few roles need are made when first wanted."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._name = Markup(_TEXT_CSS, width=150)
        self._role = Pick("", self._choose_role, width=180, margin=(2, 4), stylesheets=[UNLABELLED_CSS])
        self._reason = Markup(_TEXT_CSS, styles={"flex": f"1 1 {_LEAST_FOR_REASON}px", "min-width": "0"})
        self._made: dict[str, Any] = {}
        self.layout = pn.Row(stylesheets=[_ROW_CSS], margin=0, css_classes=["column"])

    def show(self, state: State, reading: Reading, entry: ColumnRole) -> None:
        """`reading` is the state's own, or what was stated if that gives none."""
        self._reading, self._column = reading, entry.column
        self._has_stated_estimate = any(use.role == "estimate" for use in state.asked.statements.uses)
        first = "true" if entry.role == "null" and entry.column in reading.columns("true") else entry.role
        self._use = use = next(each for each in entry.uses if each.role == first)
        values = state.table.examples(entry.column) if entry.column in state.table else ""
        self._name.show(f'<b>{escape(str(entry.column))}</b><div class="values">{escape(values or "–")}</div>')
        self._role.show(self._roles(), use.role, **with_label(f"Role of {entry.column}"))
        parts = [self._name.widget, self._role.widget]
        if use.role in LABELLED_ROLES and not (reading.is_summary and use.role == "true"):
            parts += [*self._show_name(), self._show_label("method")]
            if use.level.estimand is not None or not reading.has("estimand"):  # else the rows name the estimands
                parts.append(self._show_label("estimand"))
        is_numeric_factor = use.role == "by" and entry.column in state.table and state.table.is_numeric(entry.column)
        if is_numeric_factor or (use.role == "true" and not use.is_labelled and not reading.is_summary):
            parts.append(self._show_second_role(entry))
        self._reason.show(self._account(state, entry))
        parts.append(self._reason.widget)
        if any(each.column == entry.column for each in state.asked.statements.uses):
            parts.append(self._show_way_back(state.asked.stated.guess))
        place(self.layout, parts)

    def _part(self, name: str, make: Callable[[], Any]) -> Any:
        if name not in self._made:
            self._made[name] = make()
        return self._made[name]

    def _roles(self) -> dict[str, str]:
        reading, options = self._reading, {"Not used": UNUSED}
        for key in dict.fromkeys([*(SUMMARY_ROLES if reading.is_summary else REPLICATE_ROLES), self._use.role]):
            if key != UNUSED:
                options[ROLES[key].label] = key
            if key == edits.leading_role(reading) and edits.can_be_rival(reading, self._column):
                options[f"{ROLES[key].label} of another method"] = _RIVAL
        return options

    def _show_label(self, side: str) -> Any:
        naming = self._part(side, lambda: Naming(partial(self._choose_label, side), _WIDTH))
        # The column's own name is at hand as a new label, so that no typing is needed.
        labels = [*edits.labels(self._reading, side), str(self._column)]
        options = {f"All {side}s": None} | {f"{side.capitalize()}: {label}": label for label in labels}
        naming.show(f"{side.capitalize()} of {self._column}", options, edits.label_of(self._reading, self._use, side))
        return naming.widget

    def _show_name(self) -> list[Any]:
        """The list of criteria, or of further results, for the roles that have one."""
        reading, use = self._reading, self._use
        options: dict[str, str | None]
        value: str | None
        if use.role == "criteria":
            own = [str(use.column), *map(edits.name_of, reading.having("criteria"))]
            options = {each.label: key for key, each in CATALOGUE.items()}
            options = {f"Named: {name}": name for name in own if name not in CATALOGUE} | options
            label, value = "Criterion", edits.name_of(use)
        elif use.role in ("mcse", "replicates") and reading.has("criteria"):
            names = map(edits.name_of, reading.having("criteria"))
            options = {"Of all criteria": None} if use.role == "replicates" or use.name is None else {}
            options |= {f"Of {CATALOGUE[name].label if name in CATALOGUE else name}": name for name in names}
            label, value = "Criterion", use.name
        elif use.role == "extras" and use.is_labelled:
            shared = [edits.name_of(each) for each in reading.having("extras") if each.is_labelled]
            options = {f"Result: {name}": name for name in shared}
            label, value = "Result", edits.name_of(use)
        else:
            return []
        naming = self._part("name", lambda: Naming(self._choose_name, _WIDTH))
        naming.show(f"{label} of {use.column}", options, value)
        return [naming.widget]

    def _show_second_role(self, entry: ColumnRole) -> Any:
        look = {"width": _SECOND_ROLE_WIDTH, "margin": (2, 4), "stylesheets": [UNLABELLED_CSS]}
        pick = self._part("second role", lambda: Pick("", self._choose_second_role, **look))
        first = self._use.role
        roles = SUMMARY_ROLES if self._reading.is_summary else REPLICATE_ROLES
        offered = ["null"] if first == "true" else [key for key in SETTING_ROLES if key in roles]
        options = {"Nothing else": None} | {f"Also the {ROLES[key].noun}": key for key in offered}
        second = next((use.role for use in entry.uses if use.role in offered), None)
        pick.show(options, second, **with_label(f"Second role of {entry.column}"))
        return pick.widget

    def _show_way_back(self, is_guessing: bool) -> Any:
        back = self._part("back", lambda: link_button("", self._take_back, width=44, margin=(2, 4)))
        back.param.update(**with_label("Guess again" if is_guessing else "Take back"))
        return back

    def _account(self, state: State, entry: ColumnRole) -> str:
        """The markup of how sure the role is, its reason, and what calls for a second look."""
        reading, use = self._reading, self._use
        cautions = [doubt.asked for doubt in state.doubts if entry.column in doubt.columns][:1]
        estimates = [each for each in reading.having("estimate") if each.is_labelled]
        is_for_all = all(edits.label_of(reading, use, side) is None for side in use.level._fields)
        if use.role in _SELDOM_SHARED and is_for_all and len(estimates) > 1:
            cautions.append("It serves all the columns of estimates alike.")
        if edits.is_orphan(reading, use):
            cautions.append("No column holds that criterion, so it has no effect.")
        sort = f'<span class="sort {entry.sort}">{entry.sort.capitalize()}</span>'
        return f"{sort} {escape(entry.reason)} <strong>{escape(' '.join(cautions))}</strong>"

    def _choose_role(self, role: str) -> None:
        reading, column = self._reading, self._column
        # A guessed estimate gives way to a stated one, but two that are stated are two methods.
        is_second = role == "estimate" and self._has_stated_estimate and edits.can_be_rival(reading, column)
        self._state(
            edits.as_rival(reading, column) if role == _RIVAL or is_second else edits.with_role(reading, column, role)
        )

    def _choose_second_role(self, setting: str | None) -> None:
        self._state(edits.with_second_role(self._use, setting))

    def _choose_label(self, side: str, label: str | None) -> None:
        self._state(edits.with_label(self._reading, self._use, side, label))

    def _choose_name(self, name: str | None) -> None:
        self._state(edits.with_name(self._reading, self._use, name))

    def _take_back(self) -> None:
        column = self._column
        self._session.edit(lambda choices: choices.without_uses([column]))

    def _state(self, uses: list[Use]) -> None:
        flags = self._reading.columns("converged")
        # Giving a flag a method must not forget which of its values marks a failed fit.
        keeps_flag = any(use.role == "converged" and (use.column in flags or use.is_labelled) for use in uses)
        success = self._reading.options.get("converged_value") if keeps_flag else None

        def change(choices: Choices) -> Choices:
            changed = choices.with_uses(uses)
            return changed if success is None else changed.with_options(converged_value=success)

        self._session.edit(change)
