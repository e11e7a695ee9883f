"""The reason that each column is given, and what is said about a reading without a question."""

import warnings

import numpy as np
import pandas as pd
import pytest

import simdash
from tests.guessing.known_columns import fits, grid, noise
from tests.readings import answered, quietly

DATA = grid(n=[20, 50], rep=range(1, 61)).join(fits(120)[["est", "se", "true"]])


def reasons_of(data, **keywords):
    return quietly(simdash.load, data, **keywords).columns.set_index("column")


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("x", np.nan, "is empty"),
        ("x", 7, "is always 7"),
        ("seed", range(500, 620), "holds seeds"),
        ("x", 2 * DATA["n"], "follows from the factors"),
        ("batch", [1, 2] * 60, "where or when the rows were computed"),
        ("x", range(120), "only numbers"),
        ("x", DATA["est"] ** 2, "squared error of 'est'"),
        ("x", 40 + noise(120, 5), "has no role"),
    ],
)
def test_a_column_that_changes_no_number_has_a_reason_and_no_question(name, values, words):
    summary = quietly(simdash.load, DATA.assign(**{name: values}))
    role, reason = summary.columns.set_index("column").loc[name]
    assert (role, words in reason, summary.open_questions) == ("unused", True, [])


def test_each_column_of_a_wide_table_is_said_to_hold_its_own_level():
    data = pd.DataFrame(
        {f"est_{m}_{e}": noise(40, at) for at, (m, e) in enumerate([("a", "x"), ("b", "x"), ("a", "y")])}
    )
    reason = reasons_of(data, estimate="est_{method}_{estimand}")["reason"]["est_b_x"]
    assert reason == "Holds the point estimates, for the estimand x and the method b."


def test_a_label_that_was_split_says_so():
    data = DATA.drop(columns="n").assign(source_file=[f"n={n}.csv" for n in DATA["n"]])
    assert "was split" in reasons_of(data)["reason"]["source_file"]


def test_a_significance_level_in_a_column_is_asked_about():
    summary = answered(DATA.assign(alpha=0.1), ("alpha", "Yes"))
    pd.testing.assert_frame_equal(summary.tidy(), simdash.load(DATA, alpha=0.1).tidy())


def test_a_code_of_convergence_is_asked_about():
    data = DATA.assign(convergence=(DATA["rep"] % 10 == 3) * (1 + DATA["rep"] % 4))
    rates = [
        answered(data, ("convergence", words)).tidy("failure_rate")["value"][0] for words in ("0 means", "Neither")
    ]
    assert rates == [0.1, 0]


@pytest.mark.parametrize(("column", "expected"), [([1, 2] * 60, 1), (np.repeat([1, 2], 60), 0), (range(120), 0)])
def test_batches_that_are_pooled_are_mentioned_once(column, expected):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        simdash.load(DATA.assign(batch=column))
    assert sum("are pooled as replicates" in str(each.message) for each in caught) == expected


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"zorp": "by"}, "no column 'zorp'"),
        ({"n": "factor"}, "no role 'factor'"),
        ({"n": {"role": "by", "method": "a"}}, "cannot belong to one method"),
        ({"est": "se", "se": "se"}, "cannot both hold"),
        (["n"], "takes a dictionary"),
    ],
)
def test_a_bad_statement_names_its_cause(columns, message):
    with pytest.raises(simdash.SimdashError, match=message):
        simdash.load(DATA, columns=columns)


def test_a_table_that_is_said_to_be_long_has_one_column_of_estimates():
    with pytest.raises(simdash.SimdashError, match="cannot both hold"):
        simdash.load(DATA, layout="long", columns={"est": "estimate", "se": "estimate"})
