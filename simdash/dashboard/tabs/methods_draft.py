"""The draft of the methods section, below the table."""

from dataclasses import replace
from typing import Any

import panel as pn

from simdash.dashboard.data_grid import download
from simdash.dashboard.fields import link_button
from simdash.dashboard.panel_versions import with_label
from simdash.dashboard.session import Session
from simdash.export.ademp import ademp
from simdash.plots.default_layout import main_criteria
from simdash.workflow.questions import further_questions
from simdash.workflow.state import State

_CSS = """
h1 { font-size: 17px } h2 { font-size: 15px } h3 { font-size: 13px } h1, h2, h3 { margin: 14px 0 4px }
p { margin: 6px 0 } td, th { padding: 2px 12px 2px 0; text-align: left } table { font-size: 12px }
"""


def draft_of(state: State, keys: list[str]) -> str:
    """As Markdown. It describes the main criteria, and those of `keys` too."""
    assert state.results is not None
    questions = [f"{question.asked} {question.readings[0]}." for question in further_questions(state)]
    described = list(dict.fromkeys([*main_criteria(state.results), *keys]))
    return ademp(state.results, described, questions, state.loaded.data)


class DraftPart:
    """A link that shows the draft, with its download."""

    def __init__(self, session: Session) -> None:
        self._session, self._draft = session, ""
        self._switch = link_button("", self._toggle)
        self._body = pn.Column(sizing_mode="stretch_width", margin=0)
        self.widget = pn.Column(self._switch, self._body, sizing_mode="stretch_width", margin=0)

    def show(self, draft: str) -> None:
        """An empty draft folds it away."""
        is_new, self._draft = draft != self._draft, draft
        self._switch.param.update(**with_label("Hide the draft" if draft else "Draft the whole methods section"))
        if is_new:
            self._body.objects = self._parts(draft) if draft else []

    def _parts(self, draft: str) -> list[Any]:
        """A new pane each time, since Panel would answer new text by fetching its style sheets from elsewhere."""
        text = pn.pane.Markdown(
            draft,
            renderer_options={"html": False, "linkify": False, "typographer": False, "breaks": False},
            disable_math=True,
            disable_anchors=True,
            sizing_mode="stretch_width",
            max_width=760,
            margin=(0, 4),
            stylesheets=[_CSS],
        )
        return [download("Download the draft", "methods.md", draft.encode, self._session), text]

    def _toggle(self) -> None:
        is_wanted = not self._draft
        self._session.edit(lambda choices: replace(choices, shows_draft=is_wanted))
