import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simdash
from tests.studies import ROLES, scene, study

PAIR = {"estimate": "est", "se": "se", "true": 0, "method": "method", "by": "cell"}


def pairs(cells, replicates, seed=0, shift=0.05):
    rng, size = np.random.default_rng(seed), cells * replicates
    first = rng.exponential(size=size) - 1
    second = shift + 0.9 * first + rng.normal(0, 0.3, size)
    cell = np.arange(size) // replicates
    return pd.concat(
        pd.DataFrame({"cell": cell, "method": name, "est": est, "se": 0.7})
        for name, est in (("A", first), ("B", second))
    )


def test_means_are_paired_on_the_replicates_that_both_have():
    data = study(ragged=True, failures=0.05)
    summary = simdash.summarize(data, **ROLES)
    squares = data.assign(square=(data.est - data.theta) ** 2).pivot(
        index=["n", "shape", "rep"], columns="method", values="square"
    )
    differences = squares[["A", "B"]].sub(squares.C, axis=0).stack().groupby(["n", "shape", "method"])
    np.testing.assert_allclose(
        summary.compare("mse", reference="C")[["value", "mcse", "replicates"]],
        differences.agg(["mean", "sem", "count"]),
    )
    assert any("only the replicates that both" in note for note in summary.notes)


@pytest.mark.parametrize(
    "key", ["bias", "mse", "rmse", "empirical_se", "coverage", "variance_ratio", "median_bias", "trimmed_bias"]
)
@pytest.mark.slow
def test_the_paired_mcse_is_calibrated(key):
    compared = simdash.summarize(pairs(800, 500), **PAIR, resamples=30).compare(key)
    assert compared.mcse.mean() / compared.value.std() == pytest.approx(1, abs=0.1)


def test_an_average_is_compared_scenario_by_scenario():
    summary = simdash.summarize(study(), **ROLES)
    parts = summary.compare("bias").groupby(["n", "method"])
    np.testing.assert_allclose(summary.aggregate("shape").compare("bias").mcse, parts.mcse.apply(np.linalg.norm) / 2)


def test_summarised_results_are_compared_unpaired_and_say_so():
    tidy = simdash.summarize(pairs(1, 100), **PAIR).tidy("bias")
    stored = simdash.from_summary(tidy)
    assert stored.compare().mcse[0] == pytest.approx(np.linalg.norm(tidy.mcse))
    assert any("taken as independent" in note for note in stored.notes)


def test_what_cannot_be_compared():
    with pytest.raises(simdash.SimdashError, match="at least two methods"):
        simdash.summarize(study(methods="A"), **ROLES).compare("bias")
    with pytest.raises(simdash.SimdashError, match="already a comparison"):
        simdash.summarize(study(), **ROLES).compare("rmse_ratio")


def test_ranking_follows_the_target():
    rng = np.random.default_rng(0)
    base = rng.normal(size=2000)
    base -= base.mean()
    methods = {"near": base + 0.1, "mirror": base - 0.11, "far": base + 0.12, "tight": base / 2 + 0.3}
    data = pd.concat(pd.DataFrame({"method": name, "est": est}) for name, est in methods.items())
    summary = simdash.summarize(data, estimate="est", true=0, method="method")

    def standing(key):
        return summary.ranking(key).set_index("method").idxmax(axis=1).to_dict()

    # "far" is 0.02 behind in every replicate; "mirror" is ahead or behind as the shared noise falls.
    assert standing("bias") == {"near": "best", "mirror": "tied", "far": "worse", "tight": "worse"}
    assert standing("rmse")["tight"] == standing("rmse_ratio")["tight"] == "best"
    with pytest.raises(simdash.SimdashError, match="has no target"):
        summary.ranking("mean")


def z_tests(seed=0, replicates=2000, batches=1):
    """A valid test and one that rejects twice as often as it should, whose power is known."""
    index = pd.MultiIndex.from_product(
        [range(batches), [0, 0.2, 0.4, 0.6], [25, 64], range(replicates)], names=["batch", "d", "n", "rep"]
    )
    data = index.to_frame(index=False)
    p = stats.norm.sf(np.random.default_rng(seed).normal(data.d * np.sqrt(data.n)))
    both = pd.concat([data.assign(method="valid", p=p), data.assign(method="liberal", p=p / 2)])
    return simdash.summarize(both, p_value="p", true="d", method="method", replicate="rep", by=["batch", "d", "n"])


def test_power_is_flagged_and_adjusted():
    summary = z_tests()
    power = summary.power().set_index("method")
    assert power.inflated.groupby("method").mean().to_dict() == {"liberal": 1, "valid": 0}
    np.testing.assert_allclose(power.size_adjusted["liberal"], power.size_adjusted["valid"])
    assert "power of liberal rests on a Type I error that is too high" in scene(summary, "rejection_rate").caption
    assert summary.ranking("rejection_rate").inflated.tolist() == [6, 0]


def test_size_adjusted_power_and_its_mcse_are_right():
    power = z_tests(replicates=500, batches=300).power().query("d == 0.2 and n == 64 and method == 'liberal'")
    assert power.size_adjusted.mean() == pytest.approx(stats.norm.cdf(1.6 - 1.644854), abs=0.012)
    assert power.size_adjusted_mcse.mean() / power.size_adjusted.std() == pytest.approx(1, abs=0.12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("factor", "other", "truth"), [("d", "n == 25", 2.486475 / 5), ("n", "d == 0.4", (2.486475 / 0.4) ** 2)]
)
def test_reading_off_a_power_curve(factor, other, truth):
    found = z_tests(replicates=500, batches=300).power_reaches(factor).query(f"{other} and method == 'valid'")
    assert found.value.mean() == pytest.approx(truth, rel=0.01)
    assert ((found.mc_lower < truth) & (truth < found.mc_upper)).mean() == pytest.approx(0.95, abs=0.035)


def test_a_curve_that_does_not_cross_says_so():
    remarks = z_tests().power_reaches("n").query("method == 'valid'").set_index("d").remark
    assert remarks.to_dict() == {0.2: "not reached", 0.4: "", 0.6: "reached at every level"}
