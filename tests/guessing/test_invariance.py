"""What a file means does not hang on its odd names, its order or its units. A number changes only with a question."""

from pathlib import Path

import numpy as np
import pytest

import simdash
from simdash import column_names
from tests.guessing.random_studies import draw
from tests.readings import quietly

INPUTS = Path(__file__).parents[1] / "inputs"
FILES = sorted(path for folder in ("assumed", "measures", "reading") for path in (INPUTS / folder).glob("*.csv"))
IN_UNITS = ("estimate", "se", "lower", "upper", "true")
SQUARED_ERRORS = ("rate_se", "shape_se")  # in se_is_squared_error.csv, where they have no role
UNITLESS = ("coverage", "rejection_rate", "failure_rate")


def numbers_of(summary, keys):
    """As sets of values, since a new name can change the order of the cells."""
    return {key: np.sort(summary.tidy(key)["value"].to_numpy()) for key in keys if key in summary.criteria}


def assert_same_or_asked(before, data, keys, moved=None):
    after = quietly(simdash.load, data)
    old, new = numbers_of(before, keys), numbers_of(after, keys)
    is_same = old.keys() == new.keys() and all(
        old[key].shape == new[key].shape and np.allclose(old[key], new[key], equal_nan=True) for key in old
    )
    asked = {column for question in after.open_questions for column in question.columns}
    assert is_same or (asked if moved is None else moved in asked)


@pytest.fixture(params=[*FILES, *range(30)], ids=lambda each: getattr(each, "name", each))
def case(request):
    data = draw(request.param).table if isinstance(request.param, int) else quietly(simdash.read, request.param)
    return data, quietly(simdash.load, data)


@pytest.mark.slow
def test_shuffled_rows(case):
    data, summary = case
    # Without replicate numbers, methods are paired by the order of their rows.
    keys = [key for key in summary.criteria if not key.startswith("rel")]
    assert_same_or_asked(summary, data.sample(frac=1, random_state=1).reset_index(drop=True), keys)


@pytest.mark.slow
@pytest.mark.parametrize("unit", [0.001, 1000])
def test_results_in_other_units(case, unit):
    data, summary = case
    settings = summary._results.settings
    are_ratios = settings is not None and settings.null_value == 1  # which have no unit
    powers = {} if are_ratios else dict.fromkeys(IN_UNITS, 1) | {"variance": 2}
    scaled = {
        use.column: data[use.column] * unit ** powers[use.role]
        for use in summary._opening.state.reading.having(*powers)
    }
    scaled |= {name: data[name] * unit**2 for name in SQUARED_ERRORS if name in data}
    assert_same_or_asked(summary, data.assign(**scaled), UNITLESS)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["zorp", "time", "status"])
def test_a_factor_or_an_unused_column_under_another_name(case, name):
    data, summary = case
    keys = [key for key in ("mean", "bias", *UNITLESS) if key in summary.criteria]
    for column, role in summary.columns[["column", "role"]].to_numpy():
        is_unusual = not column_names.is_known(column) and not column_names.has_word(column, column_names.PARAMETERS)
        if role in ("by", "unused") and is_unusual and name not in data:
            assert_same_or_asked(summary, data.rename(columns={column: name}), keys, name)
