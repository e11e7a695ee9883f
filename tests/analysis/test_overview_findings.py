"""The overview's verdicts, findings and conclusion, on studies whose criteria are set exactly."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simdash
from benchmarks.known_truths import summary
from tests.readings import quietly


def rows(criterion, value, mcse=0.001, replicates=10_000, **levels):
    """One criterion of a finished table. Without `levels`, each value is a scenario."""
    value = np.atleast_1d(value).astype(float)
    numbers = {"criterion": criterion, "value": value, "mcse": mcse, "replicates": replicates}
    return pd.DataFrame((levels or {"n": np.arange(1, len(value) + 1)}) | numbers)


def rates(criterion, value, replicates=100_000, **levels):
    value = np.atleast_1d(value)
    return rows(criterion, value, np.sqrt(value * (1 - value) / replicates), replicates, **levels)


def finished(*parts, **options):
    table = pd.concat(parts, ignore_index=True)
    roles = {"by": [name for name in ("n", "effect") if name in table]}
    roles |= {role: name for role, name in (("method", "method"), ("estimand", "term")) if name in table}
    layout = {name: name for name in ("criterion", "value", "mcse", "replicates")}
    return simdash.from_summary(table, **roles, **layout, **options)


def sole(*parts, **options):
    (finding,) = finished(*parts, **options).overview().findings.itertuples()
    return finding


def duel(criterion, values, *numbers):
    return rows(criterion, values, *numbers, method=list("ABC")[: len(values)])


def exact_errors(scenarios, replicates, shared=False):
    """Normal scores with a mean of exactly 0 and an sd of exactly 1 in every scenario."""
    scores = stats.zscore(stats.norm.ppf((np.arange(replicates) + 0.5) / replicates), ddof=1)
    rng = np.random.default_rng(3)
    orders = [rng.permutation(scores)] * scenarios if shared else [rng.permutation(scores) for _ in range(scenarios)]
    return np.array(orders)[:, None, :]


def findings_of(**arrays):
    return summary(**arrays).overview().findings


def verdict_of(*parts, **options):
    return finished(*parts, **options).overview().verdicts.iloc[0]


@pytest.mark.parametrize(
    ("table", "verdict", "fault"),
    [
        (rows("bias", 0.6, 0.01), "misses", "The estimates are biased upward"),
        (rows("bias", -0.41, 0.01), "misses", "The estimates are biased downward"),
        (rows("bias", -0.39, 0.01), "small miss", "The estimates are slightly biased downward"),
        (rows("bias", 0.1, 0.01, np.nan), "misses", "The estimates are biased upward"),
        (
            pd.concat([rows("bias", 0.6, 0.01, np.nan), rows("empirical_se", 3)]),
            "small miss",
            "The estimates are slight",
        ),
        (rates("coverage", 0.92), "misses", "Coverage is too low"),
        (rates("coverage", 0.93), "small miss", "Coverage is slightly too low"),
        (rates("coverage", 0.96), "small miss", "Coverage is slightly too high"),
        (rates("coverage", 0.99), "misses", "Coverage is too high"),
        (rates("rejection_rate", 0.1), "misses", "Type I error is too high"),
        (rates("failure_rate", 0.2), "misses", "20% of fits fail"),
    ],
)
def test_a_miss_is_measured_in_what_matters_for_its_criterion(table, verdict, fault):
    found = sole(table, true=0)
    assert found.message.startswith(fault) and found.small == (verdict == "small miss")
    assert verdict_of(table, true=0)["verdict"] == verdict


def test_only_what_is_shown_to_be_within_its_margin_holds():
    assert verdict_of(rates("coverage", [0.95, 0.948], 2000))["verdict"] == "holds"
    assert verdict_of(rates("coverage", 0.948, 10_000_000))["verdict"] == "holds"
    untested = verdict_of(rates("coverage", [0.95, 0.948], 100))
    assert untested["verdict"] == "not tested" and "would take about 1,100 replicates" in untested["reason"]
    assert "too few to rule one out" in finished(rates("coverage", 0.95, 100)).overview().conclusion


def test_without_mcses_the_values_are_described_and_untested():
    overview = finished(rows("coverage", [0.95, 0.6], np.nan, np.nan)).overview()
    assert overview.verdicts["verdict"].tolist() == ["not tested"]
    assert overview.conclusion == "Coverage is too low when n = 2, at 0.600 (untested, without MCSEs)."


def test_a_coverage_of_zero_is_a_miss_although_its_mcse_is_zero():
    table = rates("coverage", [0.0, 0.95, 0.948], 1000).assign(replicates=np.nan)
    assert (verdict_of(table)["verdict"], sole(table).region) == ("misses", "n = 1")


@pytest.mark.parametrize(("target", "value"), [("<= 0.1", 0.02), (">= 0.8", 0.95)])
def test_the_safe_side_of_a_bound_holds(target, value):
    overview = finished(rows("score", value), targets={"score": target}).overview()
    assert overview.findings.empty and overview.verdicts["verdict"].tolist() == ["holds"]


def test_a_disaster_in_one_scenario_is_told_before_a_slight_miss_in_many():
    found = sole(rates("coverage", [0.93] * 8 + [0.95] * 7 + [0.4], 5000))
    assert (found.region, found.value, found.small) == ("n = 16", 0.4, False)
    assert "also off target in 8 other scenarios" in found.message


def test_misses_that_no_region_marks_out_are_counted():
    values = np.tile([0.95, 0.8], 20)
    assert sole(rates("coverage", values)).message.startswith("Coverage is too low in 20 scenarios, at 0.800")


def test_a_miss_in_each_direction_is_a_finding_of_its_own_and_the_larger_comes_first():
    found = finished(rows("bias", [-0.5, 0, 0.9], 0.01)).overview().findings
    assert found[["region", "value"]].to_numpy().tolist() == [["n = 3", 0.9], ["n = 1", -0.5]]


@pytest.mark.parametrize("scale", [1, 1000])
@pytest.mark.parametrize(("replicates", "count"), [(90, 0), (110, 1)])
def test_slight_biases_are_pooled_from_two_thousand_replicates_on_any_scale(scale, replicates, count):
    assert len(findings_of(estimate=scale * (exact_errors(20, replicates) + 0.2))) == count


def test_nothing_is_pooled_over_shared_draws_or_finished_tables():
    assert findings_of(estimate=exact_errors(20, 110, shared=True) + 0.2).empty
    assert finished(rows("bias", [0.2] * 20, 0.095, 110)).overview().findings.empty


def test_the_mcse_of_a_mean_allows_for_shared_draws():
    for shared, mcse in ((True, 0.1), (False, 0.05)):
        assert findings_of(estimate=exact_errors(4, 100, shared) + 1)["mcse"][0] == pytest.approx(mcse)


def test_numbers_are_rounded_as_a_paper_would():
    assert "at 0.680, against" in sole(rates("coverage", 0.67952, 5_000_000)).message
    assert "at 0.68 (MCSE 0.05)" in sole(rows("bias", 0.67952, 0.05, 100)).message


def test_a_bias_is_not_announced_as_a_type_i_error():
    overview = summary(estimate=exact_errors(2, 2000) + 1.5, se=1.0).overview(most=None)
    assert overview.findings["criterion"].tolist() == ["Bias"]
    assert "so that coverage falls to 0.676 and Type I error rises to 0.324" in overview.conclusion
    assert overview.verdicts["verdict"].tolist()[:3] == ["misses"] * 3


def test_a_wrong_se_is_told_once_as_the_coverage():
    (found,) = summary(estimate=exact_errors(2, 2000), se=0.6).overview(most=None).findings.itertuples()
    assert found.criterion == "Coverage"
    assert "The SEs are 40% too small on average over the 2 scenarios. Likewise, Type I" in found.message


def test_each_methods_worst_comes_before_any_second_and_the_focus_first():
    methods = list("ABC")
    results = finished(
        rows("bias", [-9, 9, 5], 0.01, method=methods), rates("failure_rate", [0.9, 0.8, 0], method=methods)
    )
    assert results.overview().findings["method"].tolist() == list("ABCAB")
    overview = results.overview(focus="C", benchmarks=["A"], most=3)
    assert overview.findings["method"].tolist() == list("CBA") and "2 further findings" in repr(overview)
    assert overview.conclusion.startswith("For C, ") and "A is a benchmark" in overview.conclusion


def efficient(**methods):
    """Each method's bias and MSE, in two scenarios."""
    return [
        rows(key, values, 0.002, method=name, n=[1, 2])
        for name, own in methods.items()
        for key, values in zip(("bias", "mse"), own, strict=True)
    ]


def test_the_most_efficient_is_chosen_among_the_valid_and_never_a_benchmark():
    results = finished(
        *efficient(A=([0, 0], [1, 1]), B=([0, 0], [0.8, 0.8]), C=([1, 1], [0.5, 0.5]), O=([0, 0], [0.1, 0.1]))
    )
    conclusion = results.overview(benchmarks=["O"]).conclusion
    assert (
        "Among the methods without a harmful miss, the MSE of B is 20% lower than that of A on average." in conclusion
    )
    assert "MSE of O is" in results.overview().conclusion


def test_a_reversal_is_told_and_a_large_scale_does_not_choose_the_winner():
    results = finished(*efficient(A=([0, 0], [0.1, 12]), B=([0, 0], [0.2, 10])))
    assert "the MSE of A is 50% lower than that of B when n = 1, but 20% higher when n = 2".lower() in (
        results.overview().conclusion.lower()
    )
    assert "only n = 2" in results.overview(where={"n": 2}).conclusion
    assert results.overview(where={"n": 2}).findings["method"].tolist() == ["B"]


@pytest.mark.parametrize(("target", "best", "word"), [("low", "A", "lower"), ("high", "B", "higher")])
def test_a_gain_in_a_score_follows_its_target(target, best, word):
    assert sole(duel("score", [1, 2], 0.01), targets={"score": target}).message.startswith(
        f"{best}: score is 1.00 {word}"
    )


@pytest.mark.parametrize(("replicates", "ratio", "count"), [(1000, 2.5, 0), (1000, 3.5, 1), (10_000, 2.5, 1)])
def test_a_long_tailed_winner_needs_many_replicates_or_a_wide_lead(replicates, ratio, count):
    kurtosis = 10
    table = duel("mse", [1, ratio], [np.sqrt((kurtosis - 1) / replicates), 0.01], replicates)
    assert len(finished(table).overview().findings) == count


def powers(first_size):
    return rates("rejection_rate", [first_size, 0.05, 0.9, 0.7], effect=[0, 0, 1, 1], method=list("ABAB"))


@pytest.mark.parametrize(("first_size", "wins"), [(0.05, True), (0.02, True), (0.06, False), (0.1, False)])
def test_only_a_test_that_holds_its_size_wins_on_power(first_size, wins):
    assert ("Power" in set(finished(powers(first_size), true="effect").overview().findings["criterion"])) == wins


def test_the_user_can_say_which_scenarios_are_null():
    assert "until it is said in which scenarios the null is true" in finished(powers(0.1)).overview().conclusion
    verdicts = finished(powers(0.1), null_where={"effect": 0}).overview().verdicts
    assert verdicts[["criterion", "verdict"]].to_numpy().tolist() == [
        ["Type I error", "misses"],
        ["Type I error", "holds"],
    ]
    tests = pd.DataFrame({"shift": np.repeat(["no", "yes"], 1000), "p": np.tile(np.linspace(0, 0.3, 1000), 2)})
    assert (
        "Type I error is too high"
        in simdash.summarize(tests, p_value="p", by="shift", null_where={"shift": "no"}).overview().conclusion
    )
    with pytest.raises(simdash.SimdashError, match="maybe"):
        simdash.summarize(tests, p_value="p", by="shift", null_where={"shift": "maybe"})


@pytest.mark.parametrize(("name", "targets"), [("type1_error", None), ("size", {"size": "type I error"})])
def test_a_column_can_be_a_type_i_error(name, targets):
    table = pd.DataFrame(
        {"method": list("AB"), name: [0.2, 0.05], "power": [0.9, 0.7], "other": [3.2, 1.4], "nsim": 1000}
    )
    criteria = {each: each for each in (name, "power", "other")}
    results = simdash.from_summary(table, method="method", criteria=criteria, replicates="nsim", targets=targets)
    overview = results.overview()
    assert set(overview.scorecard["criterion"]) == {"Type I error", "Power", "other"}
    assert overview.verdicts["verdict"].tolist() == ["misses", "holds"]
    assert results.head_to_head("A", "B", "power")["verdict"].tolist() == ["inflated"]


@pytest.mark.parametrize("estimands", [3, 30])
def test_the_same_fault_in_several_estimands_is_told_once(estimands):
    table = rows("bias", np.arange(estimands), 0.01, term=range(estimands), method="A")
    found = sole(table)
    assert found.term == estimands - 1 and ("term = 1 too" if estimands == 3 else "28 other estimands") in found.message
    assert finished(table).overview().verdicts["verdict"].tolist() == ["holds"] + ["misses"] * (estimands - 1)


def test_a_bias_on_the_log_scale_is_given_as_a_factor_too():
    results = summary(true=2, estimate=2 * np.exp(0.2 * exact_errors(1, 2000) + 0.4), options={"scale": "log"})
    assert "on the log scale, a factor of 1.49" in results.overview().conclusion


def test_a_bias_is_judged_by_the_spread_of_the_errors_when_the_truth_is_drawn():
    true = np.random.default_rng(2).normal(0, 3, 2000)
    data = pd.DataFrame({"true": true, "est": true + 0.6 + 0.3 * exact_errors(1, 2000).ravel()})
    assert not simdash.summarize(data, estimate="est", true="true").overview().findings["small"].any()


def test_the_checks_come_worst_first_and_a_severity_is_the_methods_own():
    checks = finished(rates("coverage", [0.946, 0.946, 0.2, 0.95], n=[1, 2, 1, 2], method=list("AABB"))).checks()
    assert checks["method"].tolist()[:2] == ["B", "A"]
    errors = np.tile(exact_errors(1, 1000), (1, 2, 1))
    errors[0, 0, :1], errors[0, 1, :300] = np.nan, np.nan
    assert summary(estimate=errors).checks().query("check == 'failures'")["severity"].tolist() == ["error", "warning"]


def test_a_check_does_not_pass_a_value_that_is_far_off_and_merely_uncertain():
    (check,) = finished(rows("model_se_error", 41, 14, 30)).checks().query("check == 'model_se'").itertuples()
    assert check.severity == "info" and "reaches 41 (14)" in check.message


def test_the_methods_text_knows_of_filters_and_absent_rows():
    errors = exact_errors(1, 1000).ravel()
    data = pd.DataFrame(
        {"method": np.repeat(["A", "B"], 1000), "rep": np.tile(np.arange(1000), 2), "est": np.tile(errors, 2)}
    )
    kept = quietly(simdash.load, data, keep="est < 0.5", true=0).methods_text()
    assert "Kept 1,382 of 2,000 rows" in kept and "No analysis failed" not in kept
    for rows_left in (data.query("method == 'A' or est < 0.5"), data.query("est < 0.5")):
        text = simdash.load(rows_left, true=0).methods_text()
        assert "may have failed" in text and "No analysis failed" not in text
    data.loc[data["method"] == "B", "est"] = np.where(errors < 0.5, errors, np.nan)
    text = simdash.load(data, true=0).methods_text(where={"method": "A"})
    assert "Only the results for method = A" in text and "None of the 1,000 analyses reported here failed" in text


@pytest.mark.reference
def test_in_relhaz_only_weibull_with_many_patients_misses_its_coverage(reference):
    overview = quietly(simdash.load, reference / "csv/relhaz.csv", true=-0.5).overview()
    assert "coverage falls to 0.850 when n = 250 and baseline = Weibull" in overview.conclusion
