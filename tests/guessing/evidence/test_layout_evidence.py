"""What speaks against taking rows for replicates, and against taking them for finished scenarios."""

import numpy as np
import pytest

from simdash.guessing.profile.table import Table
from simdash.guessing.evidence.layout import layout_objections
from simdash.guessing.evidence.objection import DOUBT, GROUNDS, HINT, RULED_OUT, STRONG
from simdash.guessing.reading import Reading
from tests.guessing.known_columns import grid, noise, shuffled, weight_of


def objections(layout, rows, columns, **roles):
    """Against a reading of two methods with `rows` rows each. A column that is None is noise."""
    data = grid(method=["a", "b"], row=range(rows)).drop(columns="row")
    for seed, (name, values) in enumerate(columns.items()):
        data[name] = noise(2 * rows, seed) if values is None else np.resize(values, 2 * rows)
    outcome = "y" if "y" in columns else None
    return list(layout_objections(Table(data), Reading(layout, {}, {"method": "method"} | roles), outcome))


def test_nothing_speaks_against_numbered_replicates():
    assert objections("long", 30, {"rep": range(30), "est": None}, replicate="rep") == []


@pytest.mark.parametrize(
    ("columns", "weight"),
    [
        ({"est": None, "rep": 1}, DOUBT),
        ({"est": None, "seed": [17, 923]}, DOUBT),
        ({"est": None, "rep": [1, 2]}, RULED_OUT),
        ({"est": None}, RULED_OUT),
        ({"bias": None, "rep": 1}, RULED_OUT),
    ],
)
def test_one_row_in_each_cell_rules_out_replicates_unless_the_study_has_just_begun(columns, weight):
    assert [each.weight for each in objections("long", 1, columns)] == [weight]


@pytest.mark.parametrize(
    ("rows", "columns", "replicate", "weight"),
    [
        (3, {"x": [20, 50, 100]}, None, STRONG),
        (3, {"x": [20, 50, 100], "rep": range(3)}, "rep", GROUNDS),
        (4, {"n": [20, 50, 100, 100]}, None, GROUNDS),
        (4, {"x": [20, 50, 100, 100]}, None, 0),
        (4, {"n": [20, 50, 100, 100], "rep": range(4)}, "rep", 0),
        (4, {"n": [20, 50]}, None, 0),
        (4, {"n": [20, 50], "rho": [0.1, 0.1, 0.5, 0.5]}, None, STRONG),
        (5, {"x": range(5)}, None, 0),
        (5, {"k": range(5)}, None, STRONG),
        (19, {"k": range(19)}, None, STRONG),
        (20, {"k": range(20)}, None, 0),
        (10, {"n": np.arange(20) ** 2}, None, STRONG),
        (11, {"n": np.arange(22) ** 2}, None, 0),
        (22, {"n": np.arange(22) ** 2}, None, STRONG),
    ],
)
def test_rows_that_differ_in_settings_are_no_replicates_unless_those_only_number_them(rows, columns, replicate, weight):
    assert weight_of(objections("long", rows, columns, replicate=replicate), "these differ in") == weight


@pytest.mark.parametrize(
    ("rows", "columns", "replicate", "weight"),
    [
        (9, {"y": None}, None, DOUBT),
        (10, {"y": None}, None, 0),
        (9, {"est": None}, None, HINT),
        (9, {"id": range(9)}, "id", HINT),
        (9, {"rep": range(9)}, "rep", 0),
        (9, {"sim": range(9), "rmse": None}, "sim", HINT),
    ],
)
def test_a_handful_of_rows_in_a_cell_is_doubted(rows, columns, replicate, weight):
    assert weight_of(objections("long", rows, columns, replicate=replicate), "leaves only about") == weight


@pytest.mark.parametrize(
    ("rows", "columns", "roles", "weight"),
    [
        (5, {"nsim": 20}, {}, GROUNDS),
        (5, {"nsim": 19}, {}, 0),
        (10, {"nsim": 30}, {}, GROUNDS),
        (10, {"nsim": 29}, {}, 0),
        (5, {"nsim": 500, "reps": 500}, {}, GROUNDS),
        (5, {"nsim": 500, "rep": range(5)}, {"replicate": "rep"}, HINT),
        (5, {"nsim": 500}, {"by": ["nsim"]}, 0),
        (5, {"nsim": 500.5}, {}, 0),
        (5, {"x": 500}, {}, 0),
        (5, {"iterations": range(490, 500)}, {}, 0),
        (5, {"n_converged": range(490, 500)}, {}, GROUNDS),
    ],
)
def test_a_count_of_far_more_replicates_than_rows_marks_a_summary(rows, columns, roles, weight):
    assert weight_of(objections("long", rows, columns, **roles), " counts ") == weight


@pytest.mark.parametrize(("replicate", "weight"), [(None, GROUNDS), ("rep", HINT)])
def test_an_mcse_marks_a_summary_but_less_so_beside_numbered_replicates(replicate, weight):
    found = objections("long", 12, {"rep": range(12), "bias_mcse": None}, replicate=replicate)
    assert weight_of(found, "Monte Carlo") == weight


@pytest.mark.parametrize(
    ("columns", "roles", "weight"),
    [
        ({"bias": None}, {}, HINT),
        ({"bias": None, "mse": None}, {}, HINT),
        ({"mean_x": None}, {}, HINT),
        ({"mean": None}, {}, 0),
        ({"bias": None, "est": None}, {}, 0),
        ({"mean_x": None, "est": None}, {}, 0),
        ({"rmse": None, "est": None}, {}, DOUBT),
        ({"rmse": None, "bias": None}, {}, DOUBT),
        ({"rmse_a": None, "rmse_b": None}, {}, DOUBT),
        ({"rmse": None, "power": None}, {}, DOUBT + HINT),
        ({"coverage": [0, 1]}, {}, 0),
        ({"power": 0.8}, {}, 0),
        ({"x": ["rmse", "bias"]}, {"by": ["x"]}, DOUBT),
        ({"x": ["rmse", "bias"]}, {}, 0),
        ({"rmse": None, "rep": range(12)}, {"replicate": "rep"}, DOUBT),
        ({"rmse": None, "rep": range(6), "n": [20] * 6 + [50] * 6}, {"replicate": "rep", "by": ["n"]}, 0),
    ],
)
def test_names_of_criteria_weigh_more_if_one_replicate_cannot_have_them(columns, roles, weight):
    assert weight_of(objections("long", 12, columns, **roles), "finished criteria") == weight


@pytest.mark.parametrize(("name", "rows", "weight"), [("x", 9, HINT), ("x", 10, 0), ("id", 9, 0), ("batch", 9, 0)])
def test_an_unnamed_replicate_with_few_values_may_be_a_factor(name, rows, weight):
    assert weight_of(objections("long", rows, {name: range(rows)}, replicate=name), "may be a factor") == weight


@pytest.mark.parametrize(
    ("name", "rows", "slope", "weight"),
    [
        ("id", 30, 5, GROUNDS),
        ("id", 30, -5, GROUNDS),
        ("id", 30, 0, 0),
        ("rep", 30, 5, 0),
        ("id", 5, 50, GROUNDS),
        ("id", 4, 50, 0),
        ("id", 10, 0.75, 0),
        ("id", 500, 0.75, GROUNDS),
        ("id", 500, 0.3, 0),
    ],
)
def test_a_strong_trend_in_the_results_marks_a_vaguely_named_replicate_as_a_factor(name, rows, slope, weight):
    y = slope * np.tile(np.linspace(-1.7, 1.7, rows), 2) + noise(2 * rows)
    assert weight_of(objections("long", rows, {name: range(rows), "y": y}, replicate=name), "steadily") == weight


@pytest.mark.parametrize(
    ("name", "values", "others", "weights"),
    [
        ("n", [20, 50, 100], {}, []),
        ("dgm", range(60), {}, []),
        ("rep", range(9), {}, [GROUNDS]),
        ("rep", range(10), {}, [GROUNDS + HINT]),
        ("id", range(49), {}, [DOUBT]),
        ("id", range(50), {}, [DOUBT + GROUNDS]),
        ("position", range(10), {}, [GROUNDS]),
        ("position", range(9), {}, [HINT]),
        ("position", range(10), {"bias": None}, [HINT]),
        ("x", shuffled(np.arange(13) ** 2, 1), {}, [DOUBT]),
        ("x", range(5), {}, []),
        ("x", range(6), {}, [HINT]),
        ("{x}", range(6), {}, [HINT]),
        ("x", range(5), {"est": None, "rmse": None}, [HINT]),
        ("k", range(19), {}, []),
        ("k", range(20), {}, [HINT]),
        ("x", range(6), {"nsim": 6}, [HINT, GROUNDS]),
        ("x", range(6), {"nsim": 7}, [HINT]),
        ("x", range(6), {"n": 6}, [HINT]),
        ("seed", [17, 923, 55], {"nsim": 3}, [GROUNDS]),
    ],
)
def test_a_summary_is_opposed_where_a_factor_only_numbers_its_rows(name, values, others, weights):
    found = objections("summary", len(values), {name: values} | others, by=[name])
    assert [each.weight for each in found] == weights


@pytest.mark.parametrize(
    ("rows", "columns", "weight"), [(3, {}, DOUBT), (50, {}, DOUBT + GROUNDS), (3, {"row_number": range(6)}, 0)]
)
def test_a_summary_is_doubted_if_only_their_place_tells_rows_apart(rows, columns, weight):
    assert weight_of(objections("summary", rows, columns, by=["row_number"]), f"No column tells {rows} rows") == weight


@pytest.mark.parametrize(
    ("rows", "columns", "weight"),
    [
        (5, {"coverage": [0, 1]}, GROUNDS),
        (4, {"coverage": [0, 1]}, 0),
        (5, {"coverage": [0, 1], "power": [0.2, 1]}, 0),
        (5, {"bias": [0, 1]}, 0),
    ],
)
def test_rates_that_are_all_0_or_1_are_those_of_single_replicates(rows, columns, weight):
    assert weight_of(objections("summary", rows, columns), "always 0 or 1") == weight


@pytest.mark.parametrize(
    ("columns", "roles", "weight"),
    [
        ({"est": None}, {}, DOUBT),
        ({"lower": None}, {}, DOUBT),
        ({"p": None}, {}, DOUBT),
        ({"p": [0.12, 0.5, 0.31]}, {}, 0),
        ({"est": [0.12, 0.5, 0.31]}, {}, DOUBT),
        ({"est": ["ols", "iv"]}, {}, 0),
        ({"se": None}, {}, 0),
        ({"median_est": None}, {}, 0),
        ({"est": None, "bias": None}, {}, DOUBT),
        ({"est": None, "coverage": [0, 1]}, {}, DOUBT),
        ({"est": None, "coverage": [0.9, 1]}, {}, 0),
        ({"est": None, "mcse": None}, {}, 0),
        ({"est": None, "stat": ["a", "b"]}, {"criterion": "stat"}, 0),
    ],
)
def test_the_names_of_single_fits_cast_doubt_unless_something_else_marks_a_summary(columns, roles, weight):
    assert weight_of(objections("summary", 6, columns, **roles), "single fits") == weight


def test_a_long_list_of_names_of_criteria_is_cut_short():
    found = objections("long", 12, dict.fromkeys(["rmse", "coverage", "power", "empse", "modelse"]))
    assert weight_of(found, "'rmse', 'coverage' and 3 more are usually those") == DOUBT + HINT
