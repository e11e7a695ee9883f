"""Whether a column divides the rows as a design, a numbering or chance does."""

import numpy as np
import pytest

from simdash.guessing import row_splits
from simdash.guessing.profile.table import SAMPLE_ROWS, Table
from simdash.guessing.row_splits import Grade, RowSplit, split_of
from tests.guessing.known_columns import grid, noise, shuffled, table_of

UNROUND = noise(60)


def split(values):
    return split_of(table_of(x=values), "x", ())


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        pytest.param([30] * 6, True, id="equal"),
        pytest.param([50, 100, 250, 50, 50], True, id="round"),
        pytest.param([49, 98, 245, 49, 49], False, id="not round"),
        pytest.param([30] * 6 + [29], True, id="seven levels with a row lost"),
        pytest.param([30] * 5 + [29], False, id="six levels could be so by chance"),
        pytest.param([30] * 5 + [28, 32], True, id="more even than chance"),
        pytest.param([30] * 5 + [27, 33], False, id="as even as chance"),
        pytest.param([5] * 19 + [6], True, id="five rows each"),
        pytest.param([5] * 19 + [4], False, id="fewer"),
    ],
)
def test_balanced_counts_are_equal_round_or_more_even_than_chance(counts, expected):
    found = split(shuffled(range(len(counts)), counts))
    assert (found.is_balanced, found.is_designed, found.may_be_luck) == (expected, expected, False)


def test_balance_is_judged_within_the_cells_that_the_column_splits():
    table = table_of(cell=np.repeat([0, 1, 2], [20, 14, 9]), x=[0, 1] * 17 + [0] * 9)
    assert split_of(table, "x", ("cell",)).is_balanced


@pytest.mark.parametrize(("levels", "rows", "expected"), [(2, 20, True), (5, 31, True), (5, 32, False)])
def test_equal_counts_in_no_order_may_be_luck_if_they_are_few_and_small(levels, rows, expected):
    found = split(shuffled(range(levels), rows))
    assert (found.may_be_luck, found.is_balanced) == (expected, not expected)


@pytest.mark.parametrize(
    ("values", "is_orderly", "is_scattered"),
    [
        pytest.param(np.repeat([0, 1], [31, 9]), True, False, id="blocks"),
        pytest.param([0, 1, 2] * 9 + [0], True, False, id="in turn"),
        pytest.param(np.repeat([0, 1], [31, 5]), True, False, id="a block of five"),
        pytest.param(np.repeat([0, 1], [31, 4]), False, False, id="a block of four"),
        pytest.param([0, 1, 2] * 4, True, False, id="four turns"),
        pytest.param([0, 1, 2] * 3, False, False, id="three turns"),
        pytest.param(shuffled([0, 1], [31, 22]), False, True, id="at random"),
    ],
)
def test_levels_in_blocks_or_in_turn_are_orderly_given_rows_enough(values, is_orderly, is_scattered):
    found = split(values)
    assert (found.is_orderly, found.is_scattered) == (is_orderly, is_scattered)


@pytest.mark.parametrize(
    ("counts", "expected"), [([5, 15], True), ([4, 6], False), ([10, 30], True), ([10, 31], False)]
)
def test_even_levels_have_five_rows_and_a_third_of_the_commonest(counts, expected):
    assert split(shuffled([0, 1], counts)).is_even is expected


def test_the_order_of_shuffled_rows_is_restored_by_another_column():
    rep = shuffled(range(60), 1)
    table = table_of(rep=rep, x=rep < 23)
    assert split_of(table, "x", ()).is_scattered
    assert split_of(table, "x", (), "rep").is_orderly


@pytest.mark.parametrize(("name", "keys"), [("same", ()), ("row", ()), ("n", ("n",)), ("rep", ("n",))])
def test_a_column_that_is_constant_in_cells_or_differs_in_each_row_splits_nothing(name, keys):
    table = Table(grid(n=[20, 50], rep=range(10)).assign(same=1, row=range(20)))
    assert split_of(table, name, keys) == RowSplit()


@pytest.mark.parametrize("uneven", [None, 0, 2, 4])
def test_a_large_table_is_judged_by_all_the_rows_of_its_first_middle_and_last_cells(uneven):
    size = SAMPLE_ROWS // 4 + 2
    halves = [[size // 2 + lost, size // 2 - lost] for lost in 400 * (np.arange(5) == uneven)]
    table = table_of(cell=np.repeat(range(5), size), x=np.concatenate([shuffled([0, 1], each) for each in halves]))
    assert table.is_sampled
    assert split_of(table, "x", ("cell",)).is_balanced is (uneven is None)


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("x", [20, 50, 100], True),
        ("x", [20, 50], True),
        ("x", [3, 4, 5], False),
        ("x", [3, 4, 5, 7], False),
        ("x", [1, 2, 5], True),
        ("x", [0.5, 1.5, 2.5, 5], True),
        ("x", [0.5, 1.5, 2.5], False),
        ("x", np.arange(5) / 10, True),
        ("x", np.arange(6) / 10, False),
        ("x", np.arange(20) ** 2, True),
        ("x", np.arange(21) ** 2, False),
        ("seconds", [20, 50, 100], False),
        ("dist", ["normal", "t"], True),
        ("dist", ["yes", "no"], False),
        ("x", ["normal", "t"], False),
    ],
)
def test_settings_are_a_few_chosen_values_and_no_count_or_rounded_result(name, values, expected):
    assert row_splits.reads_like_settings(table_of(**{name: values}), name) is expected


@pytest.mark.parametrize(("error", "expected"), [(8e-6, False), (2e-5, True)])
def test_steps_that_differ_from_the_first_only_by_rounding_error_are_those_of_a_rounded_result(error, expected):
    values = np.cumsum(0.1 * np.array([1, 1, 1 + error, 1 - error, 1, 1]))
    assert row_splits.reads_like_settings(table_of(x=values), "x") is expected


@pytest.mark.parametrize(
    ("name", "values", "kinds"),
    [
        ("rep", [1, 2, 3], "id"),
        ("rep", ["r1", "r2"], "id"),
        ("rep", [1, 1], "factor"),
        ("seed", [17, 923], "id"),
        ("seed", [17, 17], ""),
        ("sample", [20, 50], "factor"),
        ("sample", np.arange(20) * 5, "factor"),
        ("sample", np.arange(21) * 5, "id"),
        ("sample", list("abcdefghijklmnopqrst"), "factor"),
        ("sample", list("abcdefghijklmnopqrstu"), "id"),
        ("r", [0.5, 1.5], "factor"),
        ("r", range(10), "id factor"),
        ("r", range(11), "id"),
        ("task", [1, 2], "batch"),
        ("task", ["ranking", "sorting"], "factor"),
        ("source_file", ["a.csv", "b.csv"], "batch"),
        ("part", ["p2", "p1"], "batch"),
        ("part", [1, 2], "batch"),
        ("part", ["n20", "n80"], "factor"),
        ("part", ["p1", "p1"], "factor"),
        ("part", ["p1", "rest"], "factor"),
        ("dgm", [1, 2], "scenario factor"),
        ("dgm", ["a", "b"], "scenario factor"),
        ("dgm", [0.5, 1], "factor"),
        ("error", ["normal", "skewed"], "factor"),
        ("error", ["singular", None], "remark"),
        ("converged", [0, 1], "remark"),
        ("status", ["fine", "singular"], "remark"),
        ("x", [0, 1], "factor"),
        ("est", [0.1, 0.2], ""),
        ("est", ["ols", "iv"], "factor"),
        ("se_x", [0.1, 0.2], "factor"),
        ("p", [0.1, 0.2], "factor"),
    ],
)
def test_name_and_values_together_say_what_kind_a_column_may_be(name, values, kinds):
    tests = {
        "id": row_splits.is_named_id,
        "batch": row_splits.is_batch,
        "scenario": row_splits.is_scenario_id,
        "remark": row_splits.is_remark,
        "factor": row_splits.may_be_factor,
    }
    table = table_of(**{name: values})
    assert [kind for kind, test in tests.items() if test(table, name)] == kinds.split()


def scrambled(levels):
    """Round numbers that are unevenly spaced and in no order."""
    return shuffled(np.arange(1, levels + 1) ** 2 * 10, 1)


@pytest.mark.parametrize(
    ("name", "values", "grade"),
    [
        ("n", [20] * 4, Grade.RESULT),
        ("bias_mcse", [0.1, 0.2] * 4, Grade.RESULT),
        ("converged", [0, 1] * 4, Grade.RESULT),
        ("rep", [1, 2] * 4, Grade.NUMBERING),
        ("batch", [1, 2] * 4, Grade.NUMBERING),
        ("dgm", ["a", "b"] * 4, Grade.NUMBERING),
        ("x", [f"a{n}" for n in range(50)], Grade.GRID),
        ("x", [f"a{n}" for n in range(51)], Grade.NUMBERING),
        ("x", [f"a{n}" for n in range(51)] * 2, Grade.GRID),
        ("x", [0.1, 0.2] * 4, Grade.GRID),
        ("est", [0.15, 0.2] * 4, Grade.LOOSE),
        ("empse", [0.1, 0.2] * 4, Grade.LOOSE),
        ("est", [0.125, 0.2] * 4, Grade.RESULT),
        ("empse", [0.1, 0.2, 0.4], Grade.RESULT),
        ("x", np.tile(np.arange(51) / 7, 2), Grade.GRID),
        ("x", np.tile(np.arange(50) / 7, 2), Grade.SETTING),
        ("x", np.r_[np.tile(np.arange(51) / 7, 2), 0], Grade.SETTING),
        ("est", np.tile(np.arange(51) / 7, 2), Grade.RESULT),
        ("p", np.tile(np.sort(scrambled(50)), 2), Grade.GRID),
        ("p", np.tile(np.sort(scrambled(51)), 2), Grade.LOOSE),
        ("x", list(range(9)) * 2, Grade.GRID),
        ("x", list(range(10)) * 2, Grade.NUMBERING),
        ("x", list(range(60)) * 2, Grade.NUMBERING),
        ("x", range(5), Grade.NUMBERING),
        ("k", list(range(10)) * 2, Grade.GRID),
        ("auc", [0.7, 0.8] * 4, Grade.LOOSE),
        ("cp", [0.7, 0.8] * 4, Grade.LOOSE),
        ("nsim", [500, 1000] * 4, Grade.LOOSE),
        ("auc", [0.7, 0.8, 0.9], Grade.RESULT),
        ("auc", [0.7123, 0.8] * 4, Grade.RESULT),
        ("error_sigma", [0.7, 0.8] * 4, Grade.GRID),
        ("x", np.tile(scrambled(12), 2), Grade.GRID),
        ("x", np.tile(scrambled(13), 2), Grade.LOOSE),
        ("n", np.tile(scrambled(13), 2), Grade.GRID),
        ("theta", np.tile(scrambled(13), 2), Grade.GRID),
        ("x", np.tile(-np.sort(scrambled(13)), 2), Grade.GRID),
        ("x", np.tile(UNROUND[:12], 4), Grade.SETTING),
        ("x", np.tile(UNROUND[:12], 3), Grade.LOOSE),
        ("rho", np.tile(UNROUND[:12], 3), Grade.SETTING),
        ("x", np.tile(UNROUND[:13], 4), Grade.LOOSE),
        ("x", np.tile(UNROUND[:50], 2), Grade.LOOSE),
        ("x", np.tile(UNROUND[:51], 2), Grade.RESULT),
        ("x", UNROUND, Grade.RESULT),
        ("x", np.geomspace(0.01, 0.7, 4), Grade.SETTING),
        ("x", np.geomspace(0.01, 0.7, 3), Grade.RESULT),
        ("n", scrambled(50), Grade.SETTING),
        ("n", scrambled(51), Grade.LOOSE),
        ("x", [10, 20, 50, 100], Grade.SETTING),
        ("x", [10, 20, 50], Grade.LOOSE),
        ("x", [10, 50, 20, 100], Grade.LOOSE),
        ("x", [10, 20, 20, 20, 50, 50], Grade.SETTING),
        ("x", [10, 20, 20, 50, 50], Grade.LOOSE),
        ("x", [10, 50, 20] * 4 + [70], Grade.SETTING),
        ("x", [10, 20, 50, 20, 10, 50, 10, 70], Grade.LOOSE),
        ("x", [*np.repeat([10, 20, 50, 20, 10, 50, 10], 2), 70], Grade.LOOSE),
        ("x", [*np.repeat([10, 50, 20] * 4, 2), 70], Grade.SETTING),
    ],
)
def test_a_columns_grade_runs_from_a_typed_grid_to_a_result(name, values, grade):
    assert row_splits.grade_of(table_of(**{name: values}), name) == grade


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ([2, 2], True),
        ([3, 7], True),
        ([2, 7], False),
        ([2, 8], True),
        ([7, 21, 20], True),
        ([7, 22], False),
        ([1, 2], False),
        ([6], False),
    ],
)
def test_levels_recur_evenly_in_counts_that_are_alike_or_have_a_common_divisor(counts, expected):
    assert row_splits.recurs_evenly(table_of(x=np.repeat(range(len(counts)), counts)), "x") is expected


def test_the_likeliest_and_coarsest_factors_come_first():
    table = Table(grid(rep=[1, 2], fine=[10, 20, 50], z=["a", "b"], a=["c", "d"]).assign(y=noise(24)))
    assert row_splits.by_grade(table, sorted(table.columns), Grade.NUMBERING) == ["z", "a", "fine", "rep"]
    assert row_splits.by_grade(table, table.columns, Grade.SETTING) == ["z", "a", "fine"]


@pytest.mark.parametrize(
    ("shift", "spread", "expected"), [(0, 1, False), (0.45, 1, False), (1, 1, True), (0, 4, True), (np.nan, 1, False)]
)
def test_a_column_explains_results_whose_centre_or_spread_it_changes_far_beyond_chance(shift, spread, expected):
    data = grid(n=[20, 50], x=[0, 1], rep=range(60))
    data["y"] = data["n"] + np.tile(np.r_[UNROUND, shift + spread * UNROUND], 2)
    assert row_splits.explains_results(Table(data), "x", ("n",), "y") is expected
    assert not row_splits.explains_results(Table(data), "x", ("n",), None)


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        ({"x": np.tile(np.repeat([3, 4], 30), 2)}, ["x"]),
        ({"x": shuffled([20, 50], [70, 50])}, ["x"]),
        ({"x": shuffled([3, 4], [70, 50])}, []),
        ({"x": shuffled([20, 50], [110, 10])}, []),
        ({"batch": [1, 2] * 60}, []),
        ({"dgm": [1, 2] * 60}, ["dgm"]),
        ({"dgm": [1, 2] * 60, "x": ["a", "b"] * 60}, ["x"]),
        ({}, []),
    ],
)
def test_an_unused_factor_is_designed_or_holds_settings_that_are_evenly_used(column, expected):
    data = grid(n=[20, 50], rep=range(60)).assign(taken=[0.1, 0.2] * 60, **column)
    assert row_splits.unused_factors(data, keys=["n"], used=["rep", "taken"]) == expected


@pytest.mark.parametrize("in_turn", [True, False])
def test_the_order_of_very_many_rows_is_judged_from_long_runs(monkeypatch, in_turn):
    monkeypatch.setattr(row_splits, "_MANY_ROWS", 3_000)
    found = split([0, 1, 2] * 3_000 if in_turn else shuffled([0, 1, 2], 3_000))
    assert (found.is_orderly, found.is_scattered) == (in_turn, not in_turn)


def test_whether_a_column_explains_the_spread_does_not_depend_on_the_sign_of_the_results():
    data = grid(n=range(20), x=[0, 1], rep=range(4))
    verdicts = []
    for spread in np.geomspace(1, 50, 16):
        table = Table(data.assign(y=(y := noise(len(data)) * np.where(data.x, spread, 1)), turned=-y))
        verdicts.append(tuple(row_splits.explains_results(table, "x", ("n",), name) for name in ("y", "turned")))
    assert set(verdicts) == {(False, False), (True, True)}
