"""Right values and plain refusals, where the study of error rates gives only rates."""

from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

import simdash
from benchmarks.known_truths import SHAPES, draws, summarised, summary, table
from simdash.engine import dask_table
from tests.studies import panels, scene

ROLES = {"estimate": "est", "true": 0, "method": "method", "replicate": "rep", "by": "k"}


@pytest.fixture
def rng():
    return np.random.default_rng(3)


def shared(rng, across=0.8):
    return table({"k": range(6)}, est=draws(rng, 6, 2, 150, across=across)).sample(frac=1, random_state=1)


def by_replicate(values, data):
    return values.groupby([data.method, data.rep]).mean().groupby("method").sem()


def test_with_shared_draws_the_mcse_is_that_of_the_per_replicate_average(rng):
    data = shared(rng)
    results = simdash.summarize(data, **ROLES)
    averaged = results.aggregate("k")
    np.testing.assert_allclose(averaged.tidy("bias").mcse, by_replicate(data.est, data))
    rmse = averaged.tidy("rmse")
    np.testing.assert_allclose(rmse.mcse, by_replicate(data.est**2, data) / (2 * rmse.value), rtol=2e-3)
    per_replicate = data.pivot_table("est", "rep", "method")
    assert averaged.compare("bias").mcse[0] == pytest.approx((per_replicate[1] - per_replicate[0]).sem())
    assert results.checks().set_index("check").severity["shared_draws"] == "info"


def test_a_file_with_one_seed_per_replicate():
    results = simdash.load(Path(__file__).parents[1] / "inputs" / "measures" / "shared_seeds.csv")
    assert results.aggregate("rho").tidy("bias").mcse[0] == pytest.approx(0.13716, abs=5e-6)


def test_shared_draws_on_dask(rng, monkeypatch):
    monkeypatch.setattr(dask_table, "BUCKET_ROWS", 500)
    # Later scenarios lack the first replicates, so each bucket numbers them differently.
    data = shared(rng).query("rep >= 5 * k")
    here, there = (simdash.summarize(each, **ROLES) for each in (data, dd.from_pandas(data, npartitions=3)))
    for ask in (lambda s: s.aggregate("k").tidy("mse"), lambda s: s.regress("bias"), lambda s: s.ranking("mse")):
        pd.testing.assert_frame_equal(ask(there), ask(here))
    assert any("share their random draws" in note for note in there.notes)


@pytest.mark.parametrize("sort", [False, True])
def test_numbers_that_merely_repeat_change_nothing(rng, sort):
    data = shared(rng, across=0)
    results = simdash.summarize(
        data.sort_values("est") if sort else data, **ROLES | ({"replicate": ()} if sort else {})
    )
    parts = results.tidy("bias").groupby("method").mcse.apply(np.linalg.norm) / 6
    np.testing.assert_allclose(results.aggregate("k").tidy("bias").mcse, parts, rtol=1e-12)
    assert not any("share their" in note for note in results.notes)


def test_draws_shared_along_one_factor_of_many_are_found(rng):
    z = draws(rng, (8, 8, 1), 1, 100) + 0.7 * draws(rng, (8, 8, 3), 1, 100)
    results = summary({"a": range(8), "b": range(8), "c": range(3)}, estimate=z)
    assert "share their random draws" in results.aggregate("c").table("bias").attrs["caption"]


def test_a_smoother_allows_for_shared_draws(rng):
    same = np.broadcast_to(draws(rng, 1, 1, 200), (12, 1, 200))
    results = summary(estimate=same)
    ribbon = panels(scene(results, "bias", x="scenario", smooth=True))[0].layer("areas")
    assert np.ptp(ribbon["ys"][0]) == pytest.approx(2 * 1.959964 * results.tidy("bias").mcse[0])


def test_estimands_of_one_data_set_are_not_independent_evidence(rng):
    z = np.broadcast_to(draws(rng, 5, 2, 100), (3, 5, 2, 100))
    by = {"term": list("abc"), "n": range(5)}
    thrice = summary(by, estimate=z, options={"estimand": "term"}).regress("bias").set_index("term")
    once = summary({"n": range(5)}, estimate=z[0]).regress("bias").set_index("term")
    assert thrice.se["(n − 2)"] == pytest.approx(once.se["(n − 2)"], rel=0.2)
    assert thrice.p_value["term = b"] > 0.99


def test_too_few_summarised_scenarios_give_no_standard_error(rng):
    fit = summarised(summary(estimate=draws(rng, 2, 4, 50)), "bias").regress("bias")
    assert fit.estimate.notna().all()
    assert fit.p_value.isna().all()
    assert "too few" in fit.attrs["notes"][0]


def test_a_model_that_misfits_says_what_its_coefficients_describe(rng):
    z = draws(rng, 8, 2, 100)
    said = [summary(estimate=each).regress("bias").attrs["notes"][-1] for each in (z, z + np.eye(8)[3][:, None, None])]
    assert ["these scenarios and no others" in note for note in said] == [False, True]


def test_a_real_difference_is_still_found_among_failures(rng):
    z = draws(rng, 50, 3, 300, within=0.95) * np.array([[1], [1], [1.15]])
    z[:, 0, :30] = np.nan
    ranking = summary(estimate=z).ranking("mse")
    assert ranking.worse[2] == 50
    assert any("replicates that both methods have" in caution for caution in ranking.attrs["cautions"])


def test_a_method_that_mostly_fails_does_not_blunt_the_others(rng):
    z = draws(rng, 20, 3, 400, within=0.95) * np.array([[3], [1], [1.15]])
    z[:, 0, 12:] = np.nan
    assert summary(estimate=z).ranking("mse").worse[2] == 20


def test_a_ratio_to_nearly_nothing_has_no_interval(rng):
    drawn = scene(summary(estimate=draws(rng, 4, 2, 100)), "bias", versus="ratio")
    assert drawn.table.mc_lower.isna().all()
    assert "too near 0" in drawn.caption


def power_curve(levels, power, trials=2000):
    rows = pd.DataFrame({"d": levels, "rejection_rate": power, "k": trials})
    return simdash.from_summary(rows, by="d", criteria=["rejection_rate"], replicates="k").power_reaches("d").iloc[0]


def test_power_curves_that_fall_turn_or_jump():
    d = np.linspace(-1, 1, 21)
    both = power_curve(d, ndtr(5 * d - 1.96) + ndtr(-5 * d - 1.96))
    assert (both.value, both.remark) == (pytest.approx(0.5603, abs=0.002), "crosses more than once")
    falling = power_curve(d, ndtr(1 - 2 * d))
    assert falling.mc_lower < falling.value == pytest.approx((1 - 0.841621) / 2, abs=1e-4)
    jump = power_curve([0, 1, 2], [0.1, 0.4, 1.0])
    assert (jump.mc_lower, jump.mc_upper, "rough" in jump.remark) == (1, 2, True)
    assert power_curve([0, 1, 2], [0.3, 0.6, 0.81], 100).mc_upper == np.inf


def test_skewed_estimates_are_called_skewed_and_a_wild_one_is_still_found(rng):
    z = SHAPES["skewed"](draws(rng, 5, 1, 1000))
    severity = summary(estimate=z).checks().set_index("check").severity
    assert severity[["skewed", "outliers", "few_replicates"]].tolist() == ["info", "ok", "ok"]
    for wild in (1e4, -30):
        z[2, 0, 7] = wild
        assert summary(estimate=z).checks().query("check == 'outliers'").scenario.tolist() == [2]


def test_scattered_copies(rng):
    z, se = draws(rng, 1, 1, 600), rng.uniform(1, 2, 600)
    order = rng.permutation(np.r_[:500, :100])
    for columns, expected in (({"se": se[order]}, "error"), ({}, "warning")):
        checks = summary(estimate=z[..., order], **columns).checks().set_index("check")
        assert checks.severity["duplicates"] == expected


def test_the_plan_says_how_many_to_run(rng):
    z = draws(rng, 1, 2, 1000)
    z[0, 1, :300] = np.nan
    plan = summary(estimate=z).replicates_needed("bias", mcse=0.02)
    assert plan.to_run.tolist() == [plan.needed[0], np.ceil(plan.needed[1] * 1000 / 700)]
