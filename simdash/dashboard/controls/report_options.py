"""The fields for the report's own text and its sections."""

from dataclasses import replace
from typing import Any

import panel as pn

from simdash.dashboard.fields import FULL, Field, PickMany, labelled
from simdash.dashboard.panel_versions import with_label
from simdash.dashboard.session import Session
from simdash.export.report_options import MOST_CHARACTERS, SECTIONS
from simdash.workflow.state import State


class _Paragraphs(Field):
    def show(self, text: str) -> None:
        self._update(value=text)


class ReportFields:
    """A section places the `parts`, and passes each state to `show`."""

    def __init__(self, session: Session) -> None:
        self._session = session
        area = pn.widgets.TextAreaInput(
            **with_label("Your text for the report"),
            placeholder="Plain text or Markdown",
            max_length=MOST_CHARACTERS,
            rows=4,
            **FULL,
        )
        self._text = _Paragraphs(area, lambda text: self._change(text=text))
        self._sections = PickMany("Sections of the report", lambda names: self._change(sections=names))
        self.parts = [self._text, self._sections]

    def show(self, state: State) -> None:
        """Fill the fields from the state."""
        self._text.show(state.choices.report.text)
        self._sections.show(labelled(SECTIONS), state.choices.report.sections)

    def _change(self, **given: Any) -> None:
        self._session.edit(lambda choices: replace(choices, report=choices.report.changed(**given)))
