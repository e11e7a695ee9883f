"""The open questions of a reading, as Python and the command line put them."""

from dataclasses import replace
from typing import Any

from simdash.errors import Question
from simdash.guessing.draft import Answer, Doubt, Weight
from simdash.preparing.steps.splitting import Split
from simdash.preparing.steps.step_list import keywords_of, ordered
from simdash.workflow.choices import Choices
from simdash.workflow.state import State


def open_questions(state: State) -> list[Question]:
    """Each answer is a whole set of keywords for `load`, with all that is stated already."""
    return [
        _question(doubt, [load_keywords_of(_answered(state, doubt, answer), state) for answer in doubt.answers])
        for doubt in state.doubts
    ]


def further_questions(state: State) -> list[Question]:
    """Each answer is only the keywords that it adds."""
    return [_question(doubt, [answer.keywords for answer in doubt.answers]) for doubt in state.doubts]


def _question(doubt: Doubt, options: list[dict[str, Any]]) -> Question:
    words = [f"{doubt.answers[0].words} (assumed)", *(answer.words for answer in doubt.answers[1:])]
    return Question(doubt.asked, options, words, columns=doubt.columns, reason=doubt.why)


def _answered(state: State, doubt: Doubt, answer: Answer) -> Choices:
    answered = state.choices.with_answer(doubt, answer)
    if doubt.weight == Weight.TABLE:  # an option such as the true value is about the study, in whichever table
        return replace(answered, stated=answered.stated or state.choices.statements.options_only())
    return answered


def load_keywords_of(choices: Choices, state: State) -> dict[str, Any]:
    """The keywords of `load` that state what these choices do, and leave the rest to be guessed."""
    steps = choices.all_steps
    # In `load` one stated split turns the guessing of the others off.
    if any(isinstance(step, Split) for step in steps) or state.prepared.guessed_in_place(steps):
        steps = ordered([*state.prepared.guessed, *steps])
    keywords: dict[str, Any] = choices.reading | ({} if choices.may_split else {"split": {}}) | keywords_of(steps)
    familywise = {} if choices.familywise is None else {"familywise": choices.familywise}
    return keywords | choices.statements.as_keywords() | familywise
