"""The questions on how the file is meant, above the plot that they leave provisional, and the answers given."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import panel as pn

from simdash.common.wording import counted
from simdash.dashboard.fields import Markup, Text, button, flow, link_button, place
from simdash.dashboard.panel_versions import with_label
from simdash.dashboard.session import Session
from simdash.guessing.draft import Answer, Doubt
from simdash.workflow.choices import Answered
from simdash.workflow.state import State

_OPEN = {"background": "#fff6e0", "border-left": "4px solid #e69f00", "padding": "2px 6px"}
_SETTLED = {"background": "none", "border-left": "0", "padding": "0"}
_TEXT_CSS = """
div { font-size: 13px; overflow-wrap: anywhere } span { color: #555; font-size: 12px }
.provisional { color: #4d3800 } .question b { font-size: 14px }
"""
_ANSWER_CSS = """
.bk-btn { white-space: normal !important; text-align: left !important; overflow-wrap: anywhere; font-size: 12px;
          padding: 4px 10px !important; background: white !important; border: 1px solid #aaa !important }
.bk-btn:hover, .bk-btn:focus-visible { border-color: #0072b2 !important; background: #f0f7fc !important }
"""
_STANDING_CSS = ".bk-btn { border-color: #0072b2 !important; color: #005a8e !important; font-weight: 600 }"
_FULL_WIDTH = {"width": "calc(100% - 8px)"}


class OpenQuestions:
    """One question is in sight and the others are folded, so that the plot keeps its room and its place."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._shows_all = self._shows_answers = False
        #: The answer that is being changed, and the words of a question that was opened again.
        self._changing: Answered | None = None
        self._reopened = ""
        self._file: object = None
        #: The widgets in sight, by what they show. One that stays keeps the focus, and is not drawn again.
        self._made: dict[Any, Any] = {}
        self._status = Markup(_TEXT_CSS)
        self._confirm = link_button("Confirm all as assumed", self._confirm_all)
        self._all = link_button("", self._toggle_all)
        self._answers = link_button("", self._toggle_answers)
        self._head = flow([], margin=0)
        self.widget = pn.Column(sizing_mode="stretch_width", margin=(2, 4), css_classes=["questions"])

    def show(self, state: State) -> None:
        """List what is open and what is answered. Without either, the panel is hidden."""
        if state.as_read is not self._file:
            self._file, self._shows_all, self._shows_answers, self._reopened = state.as_read, False, False, ""
        self._state, answers = state, sorted(state.asked.answers, key=lambda each: each.asked)
        doubts = sorted(state.doubts, key=lambda doubt: doubt.asked != self._reopened)
        self._changing = self._changing if self._changing in answers else None
        earlier, self._made = self._made, {}

        def kept(key: Any, make: Callable[[], Any]) -> Any:
            self._made[key] = earlier[key] if key in earlier else make()
            return self._made[key]

        parts = [self._show_head(len(doubts), len(answers) + _has_chosen_table(state))]
        parts += [kept(repr(doubt), partial(self._open, doubt)) for doubt in doubts[: None if self._shows_all else 1]]
        for each in answers if self._shows_answers else ():
            stands = state.asked.holds_to(each)
            make = self._offering_again if each == self._changing else partial(self._answered, stands=stands)
            parts.append(kept((repr(each), stands, each == self._changing), partial(make, each)))
        if self._shows_answers and _has_chosen_table(state):
            line = partial(_line, "Which table holds the results?", str(state.loaded.table), self._open_map)
            parts.append(kept(("table", state.loaded.table), line))
        place(self.widget, parts)
        self.widget.param.update(visible=has_questions(state), styles=_OPEN if doubts else _SETTLED)

    def _show_head(self, open_count: int, answered_count: int) -> Any:
        parts = []
        if open_count:
            below = "The results below are provisional" if self._state.results else "There are no results yet"
            status = f"<b>{below}:</b> {counted(open_count, 'open question')} on how to read the file."
            self._status.show(f'<div class="provisional" role="status">{status}</div>')
            parts.append(self._status.widget)
        if open_count > 1:
            more = "Show only the first ▴" if self._shows_all else f"Show {open_count - 1} more ▾"
            self._all.param.update(**with_label(more))
            parts += [self._confirm, self._all]
        if answered_count:
            arrow = "▴" if self._shows_answers else "▾"
            self._answers.param.update(**with_label(f"{counted(answered_count, 'question')} answered {arrow}"))
            parts.append(self._answers)
        place(self._head, parts)
        return self._head

    def _open(self, doubt: Doubt) -> pn.Column:
        return _card(doubt, doubt.answers[0], "assumed", partial(self._answer, doubt))

    def _answered(self, answered: Answered, stands: bool) -> pn.Row:
        words = answered.answer.words if stands else f"{answered.answer.words} (you have since set this otherwise)"
        return _line(answered.asked, words, partial(self._change, answered))

    def _offering_again(self, answered: Answered) -> pn.Column:
        assert answered.doubt is not None
        reopen = link_button("Leave it open", partial(self._reopen, answered), margin=(6, 6))
        return _card(answered.doubt, answered.answer, "your answer", partial(self._answer, answered.doubt), reopen)

    def _answer(self, doubt: Doubt, answer: Answer) -> None:
        self._changing = None
        self._session.edit(lambda choices: choices.with_answer(doubt, answer))

    def _confirm_all(self) -> None:
        doubts = self._state.doubts
        self._session.edit(lambda choices: choices.confirming(doubts))

    def _change(self, answered: Answered) -> None:
        if answered.doubt is None:  # a saved view holds only the answer, so the question is asked anew
            self._reopen(answered)
        else:
            self._changing = answered
            self.show(self._state)

    def _reopen(self, answered: Answered) -> None:
        self._reopened = answered.asked
        self._session.edit(lambda choices: choices.without_answer(answered))

    def _open_map(self) -> None:
        if not self._session.shows_map:
            self._session.toggle_map()

    def _toggle_all(self) -> None:
        self._shows_all = not self._shows_all
        self.show(self._state)

    def _toggle_answers(self) -> None:
        self._shows_answers, self._changing = not self._shows_answers, None
        self.show(self._state)


def has_questions(state: State) -> bool:
    """Whether any question is open or answered."""
    return bool(state.doubts or state.asked.answers or _has_chosen_table(state))


def _has_chosen_table(state: State) -> bool:
    return "table" in state.asked.reading and len(state.loaded.tables) > 1


def _card(doubt: Doubt, standing: Answer, sort: str, on_answer: Callable[[Answer], None], *more: Any) -> pn.Column:
    """A question with a button for each answer. The one that stands is marked with the word `sort`."""
    asked = Markup(_TEXT_CSS, styles=_FULL_WIDTH)
    asked.show(f'<div class="question"><b>{escape(doubt.asked)}</b> <span>{escape(doubt.why)}</span></div>')
    buttons = [
        button(
            f"{answer.words} ({sort})" if answer == standing else answer.words,
            partial(on_answer, answer),
            stylesheets=[_ANSWER_CSS, _STANDING_CSS] if answer == standing else [_ANSWER_CSS],
            styles={"max-width": "calc(100% - 8px)"},
            margin=(2, 4),
        )
        for answer in doubt.answers
    ]
    return pn.Column(asked.widget, flow([*buttons, *more], margin=0), sizing_mode="stretch_width", margin=(0, 0, 4, 0))


def _line(asked: str, words: str, on_change: Callable[[], None]) -> pn.Row:
    """A question that is answered."""
    text = Text("answered", margin=(2, 4), styles={"max-width": "calc(100% - 80px)"})
    text.show(f"{asked} {words}.")
    return flow([text, link_button("Change", on_change)], margin=0)
