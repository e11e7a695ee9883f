"""Whatever the layout and the names: the right numbers, or a question whose options hold them."""

import numpy as np
import pytest

import simdash
from tests.guessing.random_studies import draw
from tests.readings import quietly


def is_right(summary, drawn):
    """The cells are compared as sets of values, since a reading may call a method a factor and be right in all."""
    if not drawn.required.keys() <= set(summary.criteria):
        return False
    for key, expected in (drawn.required | drawn.allowed).items():
        if key in summary.criteria:
            found = np.sort(summary.tidy(key)["value"])
            if len(found) != len(expected) or not np.allclose(found, np.sort(expected)):
                return False
    return True


def can_be_answered(drawn, questions, answers):
    """Whether so many answers, or fewer, give the right numbers."""
    options = [option for question in questions for option in question.options[1:]]
    summaries = [each for option in options if (each := loaded(drawn, option))]
    if any(is_right(summary, drawn) for summary in summaries):
        return True
    return answers > 1 and any(can_be_answered(drawn, each.open_questions, answers - 1) for each in summaries)


def loaded(drawn, keywords):
    try:
        return quietly(simdash.load, drawn.table, **keywords)
    except simdash.SimdashError:
        return None


def outcome(seed):
    drawn = draw(seed)
    summary = quietly(simdash.load, drawn.table)
    if is_right(summary, drawn):
        return "right"
    return "asked" if can_be_answered(drawn, summary.open_questions, 2) else "wrong"


@pytest.mark.parametrize("first", range(0, 200, 50))
@pytest.mark.slow
def test_never_a_wrong_number_that_two_answers_do_not_mend(first):
    outcomes = {seed: outcome(seed) for seed in range(first, first + 50)}
    assert {seed: found for seed, found in outcomes.items() if found not in ("right", "asked")} == {}
    assert list(outcomes.values()).count("right") >= 40
