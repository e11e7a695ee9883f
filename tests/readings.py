"""Short ways to ask how a table is read."""

import warnings
from dataclasses import dataclass

import pandas as pd

import simdash
from simdash.api.guessed_keywords import summary_keywords
from simdash.guessing.deciding import decide
from simdash.guessing.profile.table import Table
from simdash.preparing import summarised
from simdash.preparing.to_keywords import load_keywords, plan_of, summary_roles, wide_patterns
from simdash.roles.statements import Statements


def quietly(function, *arguments, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", simdash.SimdashWarning)
        return function(*arguments, **keywords)


@dataclass
class Guessed:
    layout: str
    #: Keywords of `summarize` or `from_summary`, of `to_long`, and of `load`.
    roles: dict
    patterns: dict
    keywords: dict
    notes: list
    #: The columns of each open question.
    asked: list


def reading_of(data):
    """What is guessed of a table or a file."""
    frame = data if isinstance(data, pd.DataFrame) else simdash.read(data)
    draft = decide(Table(frame), Statements())
    reading, asked = draft.reading, [list(doubt.columns) for doubt in draft.doubts]
    roles = summary_roles(reading, frame) if reading.is_summary else plan_of(reading, frame).roles
    patterns = wide_patterns(reading, frame) if reading.layout == "wide" else {}
    return Guessed(reading.layout, roles, patterns, load_keywords(reading, frame), draft.notes, asked)


def question_on(summary, column):
    """The one open question about this column."""
    (question,) = (each for each in summary.open_questions if column in each.columns)
    return question


def answered(source, *answers, **keywords):
    """The summary after each answer in turn, given as a column and some words of the answer."""
    summary = quietly(simdash.load, source, **keywords)
    for column, words in answers:
        (option,) = (
            own
            for question in summary.open_questions
            for own, said in zip(question.options, question.readings, strict=True)
            if column in question.columns and words in said
        )
        summary = quietly(simdash.load, source, **option)
    return summary


def read_summary(data, **keywords):
    return summarised.read_summary(data, **summary_keywords(data, keywords)[0])
