"""Short ways to ask how a table is read."""

import warnings

import pandas as pd

import simdash
from simdash.guessing.choosing_reading import settle
from simdash.guessing.profile.table import Table
from simdash.guessing.keywords import summary_keywords
from simdash.guessing.reading import Reading
from simdash.preparing import summarised


def quietly(function, *arguments, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", simdash.SimdashWarning)
        return function(*arguments, **keywords)


def reading_of(data):
    """The reading that stands, of a table or a file. A question fails the test."""
    settled = settle(Table(data if isinstance(data, pd.DataFrame) else simdash.read(data)), Reading())
    assert settled.question() is None, str(settled.question())
    return settled.best


def read_summary(data, **keywords):
    return summarised.read_summary(data, **summary_keywords(data, keywords)[0])
