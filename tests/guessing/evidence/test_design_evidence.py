"""What speaks against pooling over a column, against taking it for a factor, and against taking it for the method."""

import numpy as np
import pytest

from simdash.guessing.profile.table import Table
from simdash.guessing.evidence.design import (
    data_shared,
    design_objections,
    factor_objection,
    is_coarse_id,
    pooling_objection,
)
from simdash.guessing.evidence.objection import DOUBT, GROUNDS, HINT, STRONG
from simdash.guessing.reading import Reading
from tests.guessing.known_columns import grid, noise, shuffled, table_of, weight_of

STUDY = grid(n=[20, 50], rep=range(1, 121))
#: The level of each row, as 0 or 1. The counts of `DRAWN`, `RARE` and `FEW` are unequal.
BLOCKS = np.tile(np.repeat([0, 1], 60), 2)
DRAWN, RARE, LUCKY = (np.tile(shuffled([0, 1], counts), 2) for counts in ([71, 49], [109, 11], [60, 60]))
FEW = np.tile(np.repeat([0, 1], [119, 1]), 2)


def pooling(name, levels, codes, shift=0, keys=("n",), replicate=("rep",), rows=slice(None), **more):
    """The weight against pooling over a column whose second level shifts the estimates by `shift` sds."""
    data = STUDY.assign(**{name: np.array(levels)[codes]}, est=noise(240) + shift * codes, **more)
    return weight_of([pooling_objection(Table(data.iloc[rows]), name, keys, replicate, "est")], repr(name))


@pytest.mark.parametrize(
    ("name", "levels", "codes", "shift", "weight"),
    [
        pytest.param("x", [3, 4], BLOCKS, 0, STRONG, id="crossed with the design"),
        pytest.param("x", [3, 4], np.repeat([0, 1], 120), 3, 0, id="follows from the design"),
        pytest.param("batch", [1, 2], BLOCKS, 0, 0, id="batches alike"),
        pytest.param("batch", [1, 2], BLOCKS, 3, STRONG, id="batches that differ"),
        pytest.param("seed", [17, 923], BLOCKS, 0, 0, id="seeds alike"),
        pytest.param("seed", [17, 923], BLOCKS, 3, STRONG, id="seeds that differ"),
        pytest.param("converged", [0, 1], BLOCKS, 3, 0, id="a remark"),
        pytest.param("x", [20, 50], DRAWN, 3, 0, id="drawn"),
        pytest.param("k", [3, 4], DRAWN, 3, 0, id="a drawn count with a factor's name"),
        pytest.param("rho", [0.2, 0.5], DRAWN, 3, GROUNDS, id="drawn settings that matter"),
        pytest.param("rho", [0.2, 0.5], DRAWN, 0, HINT, id="drawn settings that do not"),
        pytest.param("rho", [0.21234, 0.5], DRAWN, 3, 0, id="drawn and unround"),
        pytest.param("x", [20, 50], FEW, 0, GROUNDS, id="a setting just begun"),
        pytest.param("x", [3, 4], FEW, 0, HINT, id="a level just begun"),
        pytest.param("dgm", [3, 4], FEW, 0, GROUNDS, id="a scenario just begun"),
    ],
)
def test_pooling_is_opposed_as_far_as_the_column_behaves_as_a_factor(name, levels, codes, shift, weight):
    assert pooling(name, levels, codes, shift) == weight


@pytest.mark.parametrize(
    ("name", "levels", "codes", "shift", "weight"),
    [
        ("x", [3, 4], DRAWN, 3, GROUNDS),
        ("x", [3, 4], DRAWN, 0, HINT),
        ("x", [20, 50], DRAWN, 0, GROUNDS),
        ("x", [3, 4], LUCKY, 0, GROUNDS),
        ("x", [3, 4], RARE, 0, 0),
        ("x", [0, 1], RARE, 0, HINT),
        ("x", ["a", "b"], RARE, 0, HINT),
        ("seconds", [3, 4], DRAWN, 3, 0),
        ("auc", [0.7, 0.8], DRAWN, 3, 0),
        ("selected", ["a", "b"], DRAWN, 3, 0),
        ("loss", ["huber", "squared"], DRAWN, 3, GROUNDS),
    ],
)
def test_in_shuffled_rows_the_names_values_and_results_decide(name, levels, codes, shift, weight):
    assert pooling(name, levels, codes, shift, replicate=(), rows=shuffled(range(240), 1, seed=3)) == weight


@pytest.mark.parametrize(("keys", "levels", "weight"), [(("n",), [3, 4], 0), ((), [3, 4], GROUNDS), ((), [0, 1], 0)])
def test_without_replicate_numbers_only_orderly_factors_or_a_flag_show_a_column_to_be_drawn(keys, levels, weight):
    assert pooling("x", levels, DRAWN, 3, keys, replicate=()) == weight


@pytest.mark.parametrize(("others", "levels", "weight"), [(4, [3, 4], HINT), (5, [3, 4], 0), (5, [20, 50], GROUNDS)])
def test_flags_by_the_dozen_are_results_but_settings_among_them_are_not(others, levels, weight):
    flags = {f"f{n}": shuffled([0, 1], [141, 99], seed=n) for n in range(others)}
    assert pooling("x", levels, FEW, twice=2 * STUDY["n"], **flags) == weight


@pytest.mark.parametrize(
    ("files", "weight"),
    [
        (["out1.csv", "out2.csv"], 0),
        (["v5_out1.csv", "v5_out2.csv"], 0),
        (["out_1700000000.csv", "out_1700000450.csv"], 0),
        (["job_10.csv", "job_40.csv"], 0),
        (["run_10.csv", "run_40.csv"], 0),
        (["seed_10.csv", "seed_40.csv"], 0),
        (["n20.csv", "n50.csv"], HINT),
        (["ols.csv", "iv.csv"], HINT),
        (["n=20.csv", "n=50.csv"], GROUNDS),
        (["run1_n=20.csv", "run1_n=50.csv"], GROUNDS),
    ],
)
def test_files_are_pooled_freely_if_their_names_or_their_replicates_run_on(files, weight):
    assert pooling("source_file", files, BLOCKS, rep=list(range(60)) * 4) == weight
    assert pooling("source_file", files, BLOCKS) == 0


def test_another_label_for_the_replicate_is_no_factor():
    table = Table(grid(n=[20, 50], rep=[1, 2, 3], twin=range(10)).assign(x=lambda data: 10 * data["rep"]))
    assert pooling_objection(table, "x", ("n",), (), None).weight == STRONG
    assert pooling_objection(table, "x", ("n",), ("rep",), None) is None
    assert pooling_objection(table, "x", ("n",), ("x", "twin"), None) is None


@pytest.mark.parametrize(
    ("name", "levels", "rows", "expected"),
    [("seed", 50, 20, True), ("seed", 51, 20, False), ("seed", 50, 19, False), ("x", 50, 20, False)],
)
def test_a_coarse_identifier_marks_a_few_large_blocks(name, levels, rows, expected):
    assert is_coarse_id(table_of(**{name: np.repeat(range(levels), rows)}), name, ()) is expected


@pytest.mark.parametrize(
    ("name", "values", "replicate", "weight", "words"),
    [
        ("batch", BLOCKS, ("rep",), HINT, "batches"),
        ("seed", BLOCKS, ("rep",), HINT, "batches"),
        ("x", 2 * STUDY["n"], ("rep",), 0, ""),
        ("x", BLOCKS, ("rep",), 0, ""),
        ("x", noise(240), ("rep",), STRONG, "240 unround values"),
        ("x", np.arange(240) * 10, (), 0, ""),
        ("x", DRAWN, ("rep",), GROUNDS, "at random"),
        ("x", DRAWN, ("restarted",), 0, ""),
        ("x", FEW, ("rep",), HINT, "unequal"),
    ],
)
def test_a_factor_is_opposed_as_far_as_it_behaves_as_a_result(name, values, replicate, weight, words):
    table = Table(STUDY.assign(**{name: values}, restarted=list(range(60)) * 4))
    assert weight_of([factor_objection(table, name, ("n",), replicate)], words) == weight


@pytest.mark.parametrize(
    ("layout", "roles", "weights"),
    [
        ("long", {}, [STRONG]),
        ("long", {"extras": ["x"]}, [STRONG]),
        ("long", {"true": "x"}, []),
        ("long", {"by": ["n", "x"]}, []),
        ("long", {"by": ["n", "x", "batch"]}, [HINT]),
        ("summary", {"criteria": ["est"]}, []),
    ],
)
def test_a_crossed_column_is_pooled_if_it_has_no_role_or_is_only_averaged(layout, roles, weights):
    table = Table(STUDY.assign(x=BLOCKS, batch=[1, 2] * 120, est=noise(240)))
    reading = Reading(layout, {}, {"by": ["n"], "replicate": "rep", "estimate": "est"} | roles)
    assert [each.weight for each in design_objections(table, reading, "est")] == weights


@pytest.mark.parametrize(("levels", "weight"), [(20, 0), (21, STRONG)])
def test_a_factor_may_have_twenty_unround_values(levels, weight):
    assert weight_of([factor_objection(table_of(x=noise(levels)), "x", (), ())], "unround") == weight


def two_columns(one, other, shared_by, replicates=100, share=0.9):
    """Estimates that have this share of their variance in common across the levels of the columns `shared_by`."""
    data = grid(**{one: ["a", "b"], other: ["c", "d"]}, rep=range(replicates))
    own = [name for name in data if name not in shared_by]
    draw = data.groupby(own).ngroup().to_numpy()
    est = np.sqrt(share) * noise(draw.max() + 1)[draw] + np.sqrt(1 - share) * noise(len(data), 1)
    return Table(data.assign(est=est + 50 * (data[other] == "c")))


@pytest.mark.parametrize(
    ("method", "rival", "shared_by", "weights"),
    [
        ("method", "model", ["method"], []),
        ("method", "model", [], []),
        ("method", "model", ["model"], [GROUNDS]),
        ("model", "method", ["method"], [DOUBT, GROUNDS, DOUBT]),
        ("model", "method", ["model"], [DOUBT]),
        ("method", "estimator", [], [HINT]),
        ("method", "estimator", ["method", "estimator"], [DOUBT]),
        ("model", "test", [], [DOUBT]),
        ("model", "test", ["model"], []),
        ("dgm_method", "model", [], [DOUBT + HINT, DOUBT]),
        ("model", "dgm_method", [], []),
        ("model", "dist", ["dist"], []),
    ],
)
def test_of_two_columns_named_as_the_method_the_plainer_one_that_shares_data_is_preferred(
    method, rival, shared_by, weights
):
    reading = Reading("long", {}, {"estimate": "est", "method": method, "by": [rival], "replicate": "rep"})
    found = design_objections(two_columns(method, rival, shared_by), reading, "est")
    assert [each.weight for each in found] == weights


@pytest.mark.parametrize(("share", "weight"), [(0.25, 0), (0.5, GROUNDS)])
def test_results_that_only_go_together_loosely_do_not_show_shared_data(share, weight):
    reading = Reading("long", {}, {"estimate": "est", "method": "method", "by": ["model"], "replicate": "rep"})
    found = design_objections(two_columns("method", "model", ["model"], 400, share), reading, "est")
    assert weight_of(found, "do not analyse the same data") == weight


@pytest.mark.parametrize(
    ("replicates", "replicate", "outcome", "expected"),
    [(30, ("rep",), "est", 1), (29, ("rep",), "est", np.nan), (30, (), "est", np.nan), (30, ("rep",), None, np.nan)],
)
def test_shared_data_are_shown_by_thirty_pairs_of_numbered_results(replicates, replicate, outcome, expected):
    data = grid(method=["a", "b"], rep=range(replicates)).assign(est=np.r_[noise(replicates), 9 + noise(replicates)])
    found = data_shared(Table(data), "method", ("method",), replicate, outcome)
    assert found == pytest.approx(expected, nan_ok=True)


def test_two_standard_errors_are_taken_off_the_correlation_of_shared_data():
    one, other = noise(100), noise(100) + 2 * noise(100, 1)
    table = Table(grid(method=["a", "b"], rep=range(100)).assign(est=np.r_[one, other]))
    r = np.corrcoef(one.argsort().argsort(), other.argsort().argsort())[0, 1]
    assert data_shared(table, "method", ("method",), ("rep",), "est") == pytest.approx(r - (1 - r**2) / 5, abs=0.04)
