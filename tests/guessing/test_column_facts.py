"""The facts that a table gives about one column, from all its rows or from a sample."""

import numpy as np
import pandas as pd
import pytest

from simdash.guessing.profile.table import SAMPLE_ROWS, Table, remembered, without
from tests.guessing.known_columns import grid, table_of


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([1, 2, 3] * 4, True),
        ([0, 1, 2] * 4, True),
        ([1, 2] * 4, False),
        ([2, 3, 4] * 4, False),
        (list(range(2, 40)), False),
        ([1, 2.5, 3] * 4, False),
        (["1", "2", "3"] * 4, False),
        ([1, 2, 3, 4, 5, 6, 7, 8, 10], True),
        ([1, 2, 3, 4, 5, 6, 7, 10], False),
        (list(range(101, 151)), True),
        (list(range(101, 150)), False),
        ([n for n in range(100, 200) if n % 4], True),
        ([n for n in range(100, 200) if n % 3], False),
    ],
)
def test_a_counter_runs_from_the_start_with_few_gaps_or_for_long_from_anywhere(values, expected):
    assert table_of(x=values).is_counter("x") is expected


@pytest.mark.parametrize(
    ("counts", "expected"), [([1, 4, 9, 4, 1], False), ([4, 4, 9, 4, 1], False), ([4, 5, 9, 4, 1], True)]
)
def test_a_count_whose_least_values_are_rare_is_no_counter(counts, expected):
    assert table_of(x=np.repeat(range(5), counts)).is_counter("x") is expected


def test_a_counter_is_known_through_the_gaps_of_a_sample():
    rows = np.arange(3 * SAMPLE_ROWS)
    table = table_of(row=rows, late=rows // 2 + 900, signed=rows - 100, sparse=2 * rows, tens=rows % 100 * 10)
    assert [name for name in table.columns if table.is_counter(name)] == ["row"]


@pytest.mark.parametrize(("excess", "expected"), [(0, True), (1, False)])
def test_no_value_of_a_sampled_counter_exceeds_the_number_of_rows(excess, expected):
    rows = np.arange(1, 2 * SAMPLE_ROWS + 1)
    rows[-10:] = len(rows) + excess
    assert table_of(x=rows).is_counter("x") is expected


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([1.5, np.inf, np.nan], [1.5, np.nan, np.nan]),
        (["<0.001", "≥ 2", "95%"], [0.001, 2, 95]),
        ([True, False], [np.nan] * 2),
        (pd.to_datetime(["2020-01-01", "2020-01-02"]), [np.nan] * 2),
        (["1", *"abcd"], [1] + [np.nan] * 4),
        (["1", *"abcde"], [np.nan] * 6),
    ],
)
def test_bounds_and_percentages_are_numbers_but_flags_dates_and_a_stray_digit_are_not(values, expected):
    np.testing.assert_array_equal(table_of(x=values).numbers("x"), expected)


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("x", [5, 10], True),
        ("x", [np.nan, np.nan], False),
        ("x", ["5", "10", "auto"], False),
        ("se", ["5", "10", "failed"], True),
        ("bias", ["5", "10", "failed"], True),
        ("se", ["a", "b"], False),
        ("x", list(map(str, range(20))), False),
        ("x", list(map(str, range(21))), True),
    ],
)
def test_a_few_numbers_in_text_are_labels_unless_the_name_is_a_results(name, values, expected):
    assert table_of(**{name: values}).is_numeric(name) is expected


@pytest.mark.parametrize(
    ("values", "digits", "is_whole", "is_round"),
    [
        ([12345, 7, np.nan], 2, True, True),
        ([7], 2, True, True),
        ([0.25, 1], 2, False, True),
        ([0.125, 1], 2, False, False),
        ([0.125, -1.25], 3, False, True),
        ([1 / 3, 2 / 3], 2, False, True),
        ([0.1 + 0.2], 1, False, True),
        ([np.pi], 3, False, False),
        (["a"], 3, False, False),
    ],
)
def test_round_numbers_are_whole_short_or_thirds(values, digits, is_whole, is_round):
    table = table_of(x=values)
    assert (table.is_whole("x"), table.is_round("x", digits)) == (is_whole, is_round)


@pytest.mark.parametrize(
    ("values", "is_yes_no", "is_empty"),
    [
        ([0, 1, np.nan], True, False),
        ([np.nan, 1], True, False),
        (["Yes", "NO"], True, False),
        ([True, True], True, False),
        ([0, 1, 2], False, False),
        (["y", "n", "t", "f"], False, False),
        ([np.nan, np.nan], False, True),
    ],
)
def test_flags_may_have_gaps_but_an_empty_column_is_no_flag(values, is_yes_no, is_empty):
    table = table_of(x=values)
    assert (table.is_yes_no("x"), table.is_empty("x")) == (is_yes_no, is_empty)


def test_missing_is_a_level_but_no_label_and_no_number():
    table = table_of(x=[2.5, np.nan, 1.5, 2.5])
    assert (table.levels("x"), table.labels("x")) == (3, ["2.5", "1.5"])
    assert (table.finite("x").tolist(), table.distinct("x").tolist()) == ([2.5, 1.5, 2.5], [1.5, 2.5])


def test_columns_that_share_a_name_are_not_in_the_table():
    table = Table(pd.DataFrame([[1, 2, 3, 4]], columns=["a", "b", "a", "c"]))
    assert table.place == {"b": 0, "c": 1}
    assert [name in table for name in ("a", "b", ["b"])] == [False, True, False]
    assert without(table.columns, "b", "z") == ("c",)


def test_cells_are_the_combinations_of_the_keys():
    table = Table(grid(n=[20, 50], m=["a", "b"], rep=range(3)).assign(twice=lambda data: 2 * data["n"]))
    assert [table.rows_per_cell(keys) for keys in [(), ("n",), ("n", "twice"), ("n", "m")]] == [12, 6, 6, 3]
    assert table.is_determined("twice", ("n",))
    assert not table.is_determined("m", ("n",))
    assert table.is_unique(("n", "m", "rep"))
    assert not table.is_unique(("n", "twice", "rep"))
    first, second = table.pairs(("n", "m"))
    assert len(first) == 4 * 2
    assert (first // 3 == second // 3).all()
    assert (first != second).all()


@pytest.mark.parametrize("levels", [["a", "b"], [np.nan, 1.0], [[1, 2], [3]]])
def test_the_rows_of_a_cell_are_found_whatever_its_levels_are(levels):
    table = table_of(x=levels * 4, half=[0] * 4 + [1] * 4)
    assert table.rows_like(0, ("x",)).tolist() == [0, 2, 4, 6]
    assert table.rows_like(5, ("x", "half")).tolist() == [5, 7]
    assert table.rows_like(5, ()).tolist() == list(range(8))


@pytest.mark.parametrize(("rows", "is_sampled"), [(SAMPLE_ROWS, False), (SAMPLE_ROWS + 1, True)])
def test_only_a_large_table_is_sampled(rows, is_sampled):
    table = table_of(x=np.arange(rows))
    assert (table.is_sampled, table.levels("x")) == (is_sampled, SAMPLE_ROWS)


def test_a_sample_does_not_fall_in_step_with_the_design_or_hide_rows_that_are_alike():
    rows = np.arange(2 * SAMPLE_ROWS)
    table = table_of(row=rows, turn=rows % 2, pair=rows // 2)
    assert table.levels("turn") == 2
    assert table.is_unique(("row",))
    assert not table.is_unique(("pair",))
    assert [table.rows_per_cell((name,)) for name in table.columns] == [1, SAMPLE_ROWS, 2]


def test_a_witness_joins_the_sample():
    data = pd.DataFrame({"row": np.arange(2 * SAMPLE_ROWS)})
    unseen = int(np.setdiff1d(data["row"], Table(data).rows)[0])
    assert set(Table(data, [unseen]).sample("row")) == {unseen, *Table(data).rows}


def test_a_fact_is_worked_out_once_for_each_table_and_argument():
    asked = []
    fact = remembered(lambda table, name: asked.append(name) or len(asked))
    one, other = table_of(x=[1]), table_of(x=[1])
    assert [fact(one, "a"), fact(one, "b"), fact(one, "a"), fact(other, "a")] == [1, 2, 1, 3]
