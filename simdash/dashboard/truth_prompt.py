"""Asks for a true value that is missing, and takes it on the spot."""

from functools import partial
from typing import Any

from simdash.common.levels import plain
from simdash.dashboard.fields import Entry, Text, flow, number
from simdash.dashboard.session import Session
from simdash.guessing.decisions.truth import NO_TRUTH
from simdash.workflow.choices import Choices
from simdash.workflow.state import State

_MOST_ESTIMANDS = 12
_ALL = ("every estimand",)
_SOME_MISSING = "Give the true value to see bias and coverage."


class TruthPrompt:
    """A warning above the tabs, with a field for the true value of each estimand."""

    def __init__(self, session: Session) -> None:
        self._session, self._text = session, Text("warning", margin=(2, 4))
        self._entries: dict[Any, Entry] = {}
        self.widget = flow([], visible=False)

    def show(self, state: State) -> None:
        """Come into sight only if a true value is missing and the data have a use for one."""
        settings = state.study.settings if state.study else None
        true = (state.choices.roles or {}).get("true")
        is_missing = true is None or (isinstance(true, dict) and None in true.values())
        is_wanted = settings is not None and (
            settings.has("estimate") or settings.has("limits") or NO_TRUTH in state.warnings
        )
        self.widget.visible = is_missing and is_wanted and state.question is None
        if not self.widget.visible:
            return
        labels = _fields(state)
        if list(labels) != list(self._entries) or not self.widget.objects:
            self._entries = {
                level: Entry(label, partial(self._set, level), "a number") for level, label in labels.items()
            }
            self.widget.objects = [self._text.widget, *(entry.widget for entry in self._entries.values())]
        self._text.show(NO_TRUTH if NO_TRUTH in state.warnings else _SOME_MISSING)
        for level, entry in self._entries.items():
            entry.show(true.get(level) if isinstance(true, dict) else None)

    def _set(self, level: Any, text: str) -> None:
        estimands = list(self._entries)

        def change(choices: Choices) -> Choices:
            value = number("The true value", text)
            return choices.with_roles(true=value) if level is _ALL else choices.with_true_of(level, value, estimands)

        self._session.edit(change)


def _fields(state: State) -> dict[Any, str]:
    """The label of each estimand's field. Very many are left to the sidebar, or to a joined table."""
    assert state.study is not None
    cells = state.study.cells
    if not cells.varying(cells.estimand):
        return {_ALL: "Type the true value"}
    if len(factor := cells[cells.estimand[0]]) > _MOST_ESTIMANDS:
        return {}
    return {plain(level): f"True value of {label}" for level, label in zip(factor.levels, factor.labels, strict=True)}
