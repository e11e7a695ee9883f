"""The fields in which a true value is typed, and the prompt that shows them while one is missing."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from simdash.common.levels import plain
from simdash.dashboard.fields import Entry, Text, flow, number, place
from simdash.dashboard.session import Session
from simdash.guessing.decisions.truth import NO_TRUTH
from simdash.workflow.choices import Choices
from simdash.workflow.state import State

_MOST_IN_THE_MAP, _MOST_IN_THE_PROMPT = 40, 12
_ALL = ("every estimand",)
_SOME_MISSING = "Give the true value to see bias and coverage."


def has_use_for_truth(state: State) -> bool:
    """Whether a true value would add a criterion, or one is typed already. In a summary it tells size from power."""
    has_results = state.reading is not None and state.reading.has("estimate", "lower", "p_value", "rejected")
    return has_results or state.layout == "summary" or _typed(state) is not None


class TrueValues:
    """A field for the true value, or one for each estimand."""

    def __init__(self, session: Session, most: int = _MOST_IN_THE_MAP) -> None:
        """The true values of more than `most` estimands are left to a joined table."""
        self._session, self._most = session, most
        self._entries: dict[Any, Entry] = {}

    def show(self, state: State) -> list[Any]:
        """Fill the fields, and return their widgets."""
        # While the roles have a fault there is no study, and the estimands last seen are still right.
        if state.study is not None or not self._entries:
            labels = self._labels(state)
            if list(labels) != list(self._entries):
                self._entries = {level: Entry(label, partial(self._set, level)) for level, label in labels.items()}
        true = _typed(state)
        is_in_column = state.reading is not None and bool(state.reading.columns("true"))
        for level, entry in self._entries.items():
            entry.show(true.get(level) if isinstance(true, Mapping) else true)
            entry.widget.placeholder = "now from a column" if is_in_column else "a number"
        return [entry.widget for entry in self._entries.values()]

    def _labels(self, state: State) -> dict[Any, str]:
        cells = state.study.cells if state.study and state.layout != "summary" else None
        if cells is None or not cells.varying(cells.estimand):
            return {_ALL: "Type the true value"}
        if len(factor := cells[cells.estimand[0]]) > self._most:
            return {_ALL: "One true value for all"}
        pairs = zip(factor.levels, factor.labels, strict=True)
        return {plain(level): f"True value of {label}" for level, label in pairs}

    def _set(self, level: Any, text: str) -> None:
        estimands = list(self._entries)

        def change(choices: Choices) -> Choices:
            value = number("The true value", text)
            if level is _ALL:
                return choices.with_options(true=value)
            if isinstance(for_all := choices.stated.keywords.get("true"), int | float):  # the others keep it
                choices = choices.with_options(true=dict.fromkeys(estimands, for_all))
            return choices.with_true_of(level, value)

        self._session.edit(change)


class TruthPrompt:
    """A warning above the plot, with the fields beside it."""

    def __init__(self, session: Session) -> None:
        self._session, self._text = session, Text("warning", margin=(2, 4))
        self._fields = TrueValues(session, _MOST_IN_THE_PROMPT)
        self.widget = flow([], visible=False)

    def show(self, state: State) -> None:
        """Come into sight only if a true value is missing and the data have a use for one. The map has its own."""
        settings, true = state.study.settings if state.study else None, state.roles.get("true")
        is_missing = true is None or (isinstance(true, Mapping) and None in true.values())
        is_wanted = settings is not None and (
            settings.has("estimate") or settings.has("limits") or NO_TRUTH in state.warnings
        )
        self.widget.visible = is_missing and is_wanted and not (self._session.shows_map or self._session.awaiting)
        if self.widget.visible:
            self._text.show(NO_TRUTH if NO_TRUTH in state.warnings else _SOME_MISSING)
            place(self.widget, [self._text.widget, *self._fields.show(state)])


def _typed(state: State) -> Any:
    """The number that was stated, or the number of each estimand; None if there is none, or a column is named."""
    true = state.options.get("true")
    return true if isinstance(true, int | float | Mapping) else None
