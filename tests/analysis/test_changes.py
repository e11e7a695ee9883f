"""What differs between two runs."""

import numpy as np
import pandas as pd
import pytest

import simdash
from benchmarks.known_truths import draws, summary, table

ERRORS = draws(np.random.default_rng(1), 3, 3, 400)


def run(errors, **options):
    return summary(estimate=errors, se=1.0, options=options)


def verdicts(changes, criterion="bias"):
    return changes.query("criterion == @criterion").groupby("method")["change"].agg(set).to_dict()


def test_the_same_rows_in_another_order_are_identical():
    data = table({"n": [10, 20, 30]}, estimate=ERRORS)
    roles = {"estimate": "estimate", "true": 0, "by": "n", "method": "method", "replicate": "rep"}
    shuffled = data.sample(frac=1, random_state=0).astype({"n": float})
    changes = simdash.summarize(shuffled, **roles).changes(simdash.summarize(data, **roles))
    assert set(changes["change"]) == {"identical"} and repr(changes).startswith("Nothing changed")


def test_shared_draws_are_paired_and_show_a_small_change():
    noise = 0.05 * draws(np.random.default_rng(2), 3, 3, 400, 0)
    now = ERRORS + (noise + np.array([0, 0, 0.03])[:, None]) * np.array([0, 1, 1])[:, None]
    changes = run(now).changes(run(ERRORS))
    assert verdicts(changes) == {0: {"identical"}, 1: {"within noise"}, 2: {"changed"}}
    bias = changes.query("criterion == 'bias' and method == 2")
    assert bias["paired"].all()
    np.testing.assert_allclose(bias["mcse"], noise[:, 2].std(axis=1, ddof=1) / 20)
    np.testing.assert_allclose(bias[["before", "after"]].T, [ERRORS[:, 2].mean(axis=1), now[:, 2].mean(axis=1)])
    assert "all with method = 2" in repr(changes) and "share their random draws" in repr(changes)


def test_replicates_pair_by_their_number_and_not_their_place():
    data = table({"n": [10, 20, 30]}, estimate=ERRORS)
    roles = {"estimate": "estimate", "true": 0, "by": "n", "method": "method", "replicate": "rep"}
    changes = simdash.summarize(data.query("rep > 0"), **roles).changes(simdash.summarize(data, **roles), "bias")
    assert changes["paired"].all() and set(changes["change"]) == {"within noise"}


def test_another_seed_is_not_paired():
    other = draws(np.random.default_rng(3), 3, 3, 400) + np.array([0, 0, 0.6])[:, None]
    changes = run(other).changes(run(ERRORS))
    assert verdicts(changes) == {0: {"within noise"}, 1: {"within noise"}, 2: {"changed"}}
    assert not changes["paired"].any()


def test_cells_and_criteria_are_added_and_removed():
    changes = summary(estimate=ERRORS[:2]).changes(run(ERRORS[:, :2]))
    by_cell = changes.query("criterion == 'bias'").set_index(["scenario", "method"])["change"]
    assert (by_cell[0, 0], by_cell[0, 2], by_cell[2, 0]) == ("identical", "added", "removed")
    assert (2, 2) not in by_cell and set(changes.query("criterion == 'coverage'")["change"]) == {"removed"}
    assert "Added: method = 2 (2 cells). Removed: scenario = 2 (2 cells); " in repr(changes)


def test_without_mcses_a_difference_is_not_called_noise():
    before, after = (pd.DataFrame({"n": [1, 2], "bias": [0.1, last]}) for last in (0.2, 0.21))
    runs = [simdash.from_summary(each, by="n", criteria={"bias": "bias"}) for each in (after, before)]
    changes = runs[0].changes(runs[1])
    assert changes["change"].tolist() == ["identical", "changed"] and "lack an MCSE" in repr(changes)


def test_runs_with_other_factors_are_refused():
    with pytest.raises(simdash.SimdashError, match="only the earlier run has 'scenario'"):
        run(ERRORS).aggregate("scenario").changes(run(ERRORS))


def test_a_change_that_no_mean_shows_is_still_found():
    wild = np.random.default_rng(4).standard_cauchy((2, 1, 1, 2000))
    assert verdicts(run(wild[0] + 0.8).changes(run(wild[1])), "median_bias") == {0: {"changed"}}
    wider = summary(estimate=ERRORS, se=1.02).changes(run(ERRORS), ["bias", "model_se_error"])
    assert wider.groupby("criterion")["change"].agg(set).tolist() == [{"identical"}, {"changed"}]
