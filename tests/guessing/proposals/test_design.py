"""Which columns are proposed as the method, the estimand, the factors and the replicate."""

from dataclasses import FrozenInstanceError
from itertools import product

import numpy as np
import pandas as pd
import pytest

from simdash.guessing.profile.table import Table
from simdash.guessing.proposals import design as designs
from simdash.guessing.proposals.design import Design
from simdash.guessing.reading import Reading

REPS = range(1, 21)


def study(**levels):
    """Every combination of the levels, with estimates that are pure noise."""
    data = pd.DataFrame(product(*levels.values()), columns=list(levels))
    return data.assign(est=np.random.default_rng(1).normal(size=len(data)))


def proposed(data, parts=(), **stated):
    table, reading = Table(data, parts=parts), Reading(roles=stated)
    free = [name for name in data if name not in reading.named(table, *stated)]
    return designs.replicate_designs(table, free, reading)


def roles(data, **stated):
    return [each.roles(Table(data)) for each in proposed(data, **stated)]


def labelled(data, **stated):
    return designs.labelled_design(Table(data), list(data), Reading(roles=stated))


def as_run(data):
    return data.assign(error=None, warning=None, seconds=np.random.default_rng(2).random(len(data)))


def test_a_design_lists_its_factors_in_the_order_of_the_table():
    table = Table(study(n=[1], rho=[1], a=[1], b=[1], rep=[1]))
    design = Design(method=("a", "b"), by=("row_number", "rho", "n"), replicate=("rep",))
    assert design.roles(table) == {"method": ["a", "b"], "replicate": "rep", "by": ["n", "rho", "row_number"]}
    assert Design().roles(table) == {}


def test_a_design_cannot_be_changed_by_one_of_the_proposals_that_share_it():
    with pytest.raises(FrozenInstanceError):
        Design(by=("n",)).by = ("n", "rho")


@pytest.mark.parametrize(
    ("change", "factors"),
    [
        (lambda run: run, ("p", "seed")),
        (lambda run: run.drop(columns=["p", "seed"]), ()),
        (lambda run: run.drop(columns="replicate"), None),
        (lambda run: run.drop(columns="warning"), None),
        (lambda run: run.assign(more=1), None),
        (lambda run: run.assign(replicate=run["replicate"] + 0.5), None),
        (lambda run: run.rename(columns={"p": "se"}), None),
        (lambda run: run.rename(columns={"p": "source_file"}), None),
    ],
)
def test_the_factors_of_a_run_are_the_columns_before_its_replicate(change, factors):
    assert designs.factors_of_run(Table(change(as_run(study(p=[1, 2], seed=[5], replicate=REPS))))) == factors


def test_a_run_has_its_varying_factors_whatever_their_names_and_the_label_it_returns_is_the_method():
    data = as_run(study(model=["x", "y"], batch=[1, 2], fixed=[3], replicate=REPS, fit=["u", "v"]))
    assert roles(data) == [{"method": "fit", "replicate": "replicate", "by": ["model", "batch"]}]
    assert roles(data, method=None) == [{"replicate": "replicate", "by": ["model", "batch", "fit"]}]


@pytest.mark.parametrize(
    ("columns", "by", "method"),
    [
        ({"method": ["x", "y"], "replicate": REPS, "part_of": ["u", "v"]}, ["part_of"], "method"),
        ({"replicate": REPS, "one": ["x", "y"], "two": ["u", "v"]}, ["one", "two"], None),
    ],
)
def test_labels_that_a_run_returns_are_factors_if_there_is_a_method_or_a_rival(columns, by, method):
    (found,) = roles(as_run(study(**columns)))
    assert (found["by"], found.get("method")) == (by, method)


@pytest.mark.parametrize(
    ("columns", "outcome"),
    [
        (["time", "y", "est"], "est"),
        (["time", "y"], "y"),
        (["rho", "time"], "time"),
        (["rho", "count", "fixed", "label"], None),
    ],
)
def test_the_first_outcome_is_an_estimate_then_any_measurement_then_a_timing(columns, outcome):
    data = study(rho=[0.1, 0.5], label=["a", "b"], rep=REPS)
    data = data.assign(time=data["est"] ** 2, y=data["est"] + 1, count=(data["est"] * 99).round(), fixed=0.123)
    assert designs.first_outcome(Table(data), columns) == outcome


@pytest.mark.parametrize(
    ("values", "is_method"),
    [
        (["a", "b"], True),
        (range(1, 51), True),
        (range(1, 52), False),
        ([0.1, 0.5] * 5, True),
        (np.random.default_rng(0).random(10), False),
        ([f"m{at}" for at in range(500)], True),
        ([f"m{at}" for at in range(501)], False),
        ([None, None], False),
        ([["a"], ["b"]], False),
    ],
)
def test_a_column_named_method_must_hold_labels_or_codes(values, is_method):
    assert labelled(pd.DataFrame({"method": list(values)})).method == (("method",) if is_method else ())


@pytest.mark.parametrize(
    ("columns", "method"),
    [
        ({"method": [1, 1, 2, 2], "method_name": list("aabb")}, ("method_name",)),
        ({"model": [1, 1, 2, 2], "method": list("abab")}, ("model", "method")),
        ({"model": list("aabb"), "method": list("abcd")}, ("model", "method")),
        ({"model": list("aaaa"), "method": list("abab")}, ("method",)),
        ({"method": list("aaaa"), "model": list("bbbb")}, ("method",)),
        ({"error_method": list("abab")}, ()),
    ],
)
def test_the_methods_are_the_columns_that_vary_and_are_no_copies(columns, method):
    assert labelled(pd.DataFrame(columns)).method == method


@pytest.mark.parametrize(
    ("columns", "estimand"),
    [
        ({"term": list("abab")}, ("term",)),
        ({"term": list("abab"), "estimand": list("aabb")}, ("estimand",)),
        ({"estimand": list("aaaa"), "term": list("abab")}, ("term",)),
        ({"parameter": [1, 2, 1, 2]}, ()),
        ({"estimand": [1, 2, 1, 2]}, ("estimand",)),
        ({"estimand": [1, 1, 1, 1]}, ()),
        ({"estimand": [0.1, 0.2, 0.1, 0.2]}, ()),
        ({"metric": list("abab"), "value": 1.0}, ("metric",)),
        ({"metric": list("abab"), "measure": list("aabb"), "value": 1.0}, ("metric",)),
        ({"metric": list("abab"), "y": 1.0}, ()),
        ({"metric": list("aaaa"), "value": 1.0}, ()),
        ({"metric": [1, 2, 1, 2], "value": 1.0}, ()),
        ({"colour": list("abab"), "value": 1.0}, ()),
    ],
)
def test_the_estimand_is_the_best_named_column_of_labels(columns, estimand):
    assert labelled(pd.DataFrame(columns)).estimand == estimand


def test_a_whole_estimand_on_which_the_estimates_centre_is_a_value_unless_another_column_is():
    data = study(estimand=[1, 9], rep=REPS)
    assert labelled(data).estimand == ("estimand",)
    data["est"] += data["estimand"]
    assert labelled(data).estimand == ()
    assert labelled(data.assign(true=data["estimand"])).estimand == ("estimand",)


def test_a_role_stated_as_none_is_not_proposed():
    assert labelled(study(term=["a", "b"], method=["c", "d"]), method=None, estimand=None) == Design()


def test_columns_named_as_methods_are_tried_alone_and_together():
    data = study(model=["a", "b"], test=["c", "d"], rep=REPS)
    found = [(each.method, each.by) for each in proposed(data)]
    assert found == [(("model",), ("test",)), (("test",), ("model",)), (("model", "test"), ())]


@pytest.mark.parametrize(
    ("name", "levels", "shares_data", "is_method"),
    [
        ("fit", ["ols", "mine"], False, True),
        ("fit", ["ols", "mine", "yours"], False, False),
        ("fit", ["mine", "yours"], True, True),
        ("fit", [10, 20], True, False),
        ("fit", ["yes", "no"], True, False),
        ("task", ["ols", "iv"], True, False),
        ("missing", ["ols", "iv"], True, False),
        ("distribution", ["ols", "iv"], True, False),
    ],
)
def test_a_factor_becomes_the_method_by_its_levels_or_by_sharing_data(name, levels, shares_data, is_method):
    data = study(n=[20, 50], rep=REPS, **{name: levels})
    if shares_data:
        data["est"] = data.groupby(["n", "rep"])["est"].transform("first") + data["est"] / 20
    design = Design(by=("n", name), replicate=("rep",))
    expected = Design(method=(name,), by=("n",), replicate=("rep",)) if is_method else design
    assert designs.with_each_method(Table(data), design, Reading()) == [expected]
    assert designs.with_each_method(Table(data), design, Reading(roles={"by": [name]})) == [design]


@pytest.mark.parametrize(("methods", "method"), [(["a"], "fit"), (["a", "b"], "method")])
def test_only_a_method_that_never_changes_gives_way_to_a_factor(methods, method):
    assert roles(study(method=methods, fit=["ols", "iv"], rep=REPS))[0]["method"] == method


@pytest.mark.parametrize(("rows", "by"), [(6, ("n",)), (5, ())])
def test_two_rows_for_each_level_are_enough_for_a_factor(rows, by):
    table = Table(study(n=[20, 50, 100], rep=[1, 2]).head(rows))
    assert designs._with_factors(table, ["n"], Design()).by == by


@pytest.mark.parametrize("name", ["scenario", "df", "true", "time", "parameter", "bias"])
def test_a_column_that_follows_from_the_factors_is_no_factor(name):
    data = study(n=[20, 50], rho=[0.1, 0.5], rep=REPS)
    data.insert(0, name, data["n"] * 2)
    assert roles(data) == [{"replicate": "rep", "by": ["n", "rho"]}]


@pytest.mark.parametrize(
    ("source", "levels", "follows"), [("rep", 3, True), ("rep", 2, False), ("dose", 3, False), ("dose", 2, False)]
)
def test_a_column_follows_the_replicate_if_its_number_decides_more_than_two_levels(source, levels, follows):
    data = study(n=[20, 50], dose=range(3), rep=REPS)
    data["x"] = data[source] % levels
    assert designs._follows_the_replicate(Table(data), "x", ("n",)) is follows


@pytest.mark.parametrize(
    ("name", "values", "is_factor"),
    [
        ("x", ["a", "b"], True),
        ("x", ["a"], False),
        ("job", [1, 2], False),
        ("rep", [1, 2], False),
        ("x", range(1, 21), True),
        ("x", range(1, 22), False),
        ("n", range(1, 22), True),
    ],
)
def test_a_part_of_a_label_is_a_factor_unless_it_is_a_numbering(name, values, is_factor):
    data = study(**{name: values})
    assert designs._is_part_of_design(Table(data, parts=(name,)), name) is is_factor
    assert not designs._is_part_of_design(Table(data), name)


@pytest.mark.parametrize(
    ("added", "replicate"),
    [
        ({"rep": lambda d: d["k"]}, ("rep",)),
        ({"z9": lambda d: d["k"]}, ("z9",)),
        ({"seed": lambda d: d["k"] * 977}, ("seed",)),
        ({"seed": lambda d: d["k"] * 977, "rep": lambda d: d["k"]}, ("rep",)),
        ({"sim": lambda d: d["k"] + d["n"], "rep": lambda d: d["k"]}, ("rep",)),
        ({"id": lambda d: range(len(d))}, ()),
        ({"time": lambda d: d["k"]}, ()),
        ({"rep": lambda d: d["k"].where(d["k"] > 1)}, ()),
        ({"job": lambda d: (d["k"] - 1) // 10, "rep": lambda d: (d["k"] - 1) % 10}, ("job", "rep")),
        ({"job": lambda d: (d["k"] - 1) // 10, "z9": lambda d: (d["k"] - 1) % 10}, ("job", "z9")),
        ({"job": lambda d: d["k"]}, ("job",)),
    ],
)
def test_the_replicate_is_the_plainest_numbering_that_pairs_the_methods(added, replicate):
    data = study(n=[20, 50], k=REPS, method=["a", "b"]).assign(**added).drop(columns="k")
    design = Design(method=("method",), by=("n",))
    found = designs._with_replicate(Table(data), list(data), design, Reading(roles={"by": ["n"]}))
    assert (found.replicate, found.by, found.notes) == (replicate, ("n",), ())


def test_methods_that_ran_in_jobs_of_their_own_have_replicates_but_no_pairs():
    data = study(job=[1, 2, 3, 4], rep=REPS)
    (found,) = proposed(data.assign(method=np.where(data["job"] < 3, "a", "b")))
    assert (found.method, found.by, found.replicate) == (("method",), (), ("job", "rep"))
    assert "each 'job'" in found.notes[0] and "cannot be paired" in found.notes[0]


def test_numbers_that_repeat_within_a_cell_are_not_the_replicate():
    (found,) = proposed(study(n=[20, 50], lost=[1, 2], rep=REPS).drop(columns="lost"))
    assert (found.by, found.replicate) == (("n",), ())
    assert "'rep' repeats within a cell" in found.notes[0]


@pytest.mark.parametrize("stated", [{}, {"replicate": "rep"}])
def test_a_factor_without_a_pattern_is_added_if_the_replicate_numbers_need_it(stated):
    data = study(x=["u", "v"], rep=REPS).iloc[:-7].sample(frac=1, random_state=0)
    data["flag"] = np.random.default_rng(0).choice(list("abc"), len(data))
    table, design = Table(data), Design(replicate=tuple(stated.values()))
    found = designs._with_replicate(table, list(data), design, Reading(roles=stated))
    assert (found.by, found.replicate) == (("x",), ("rep",))
    assert designs._with_replicate(table, list(data), design, Reading(roles=stated | {"by": []})).by == ()


def test_a_stated_list_of_factors_is_not_extended():
    assert roles(study(n=[20, 50], rho=[0.1, 0.5], rep=REPS), by=["n"]) == [{"by": ["n"]}]


def test_a_result_that_is_copied_to_each_level_of_a_factor_is_no_factor():
    data = study(n=[20, 50], rep=REPS, method=list("abcde"))
    data["censored"] = data.groupby(["n", "rep"])["est"].transform("first")
    assert roles(data) == [{"method": "method", "replicate": "rep", "by": ["n"]}]


def test_a_mean_of_each_job_is_no_factor():
    data = study(job=range(1, 61), k=range(6)).drop(columns="k")
    data["y"] = data.groupby("job")["est"].transform("mean")
    assert not designs._splits_by_design(Table(data), "y", ())
    assert designs._splits_by_design(Table(data.drop(columns="job")), "y", ())


@pytest.mark.parametrize(("shift", "factors"), [(0, [(), ("x",)]), (5, [("x",)])])
def test_shuffled_and_unequal_levels_are_in_doubt_unless_the_results_differ(shift, factors):
    data = study(k=range(100)).drop(columns="k")
    data["x"] = np.random.default_rng(3).choice(["u", "v"], 100, p=[0.65, 0.35])
    data["est"] += shift * (data["x"] == "u")
    assert [each.by for each in proposed(data)] == factors


@pytest.mark.parametrize(("shift", "factors"), [(0, [()]), (5, [(), ("n",)])])
def test_a_size_drawn_for_each_replicate_is_no_factor_and_in_doubt_only_if_the_results_differ(shift, factors):
    data = study(rep=range(1, 201))
    data["n"] = np.random.default_rng(3).choice([20, 50, 100], 200, p=[0.5, 0.3, 0.2])
    data["est"] += shift * (data["n"] == 20)
    assert [each.by for each in proposed(data)] == factors


@pytest.mark.parametrize(("most", "expected"), [(4, True), (3, False)])
def test_a_design_may_have_just_as_many_cells_as_the_limit(monkeypatch, most, expected):
    monkeypatch.setenv("SIMDASH_MAX_CELLS", str(most))
    data = study(a=[1, 2, 3, 4], rep=REPS)
    assert designs._fits(Table(data.assign(b=data.a * 10)), ("a", "b")) is expected


@pytest.mark.parametrize(("replicates", "expected"), [(5, ("x",)), (4, None)])
def test_numbers_that_could_be_results_are_a_needed_factor_only_if_they_leave_five_replicates(replicates, expected):
    data = study(x=np.random.default_rng(0).random(15), rep=range(1, replicates + 1))
    needed = designs._with_needed(Table(data), ["x"], Design(), ("rep",))
    assert (needed and needed.by) == expected
