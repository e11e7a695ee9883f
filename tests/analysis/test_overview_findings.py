"""The overview's findings, on studies whose criteria are set exactly."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simdash
from benchmarks.known_truths import draws, summary
from simdash.analysis.overview import story_of
from simdash.analysis.overview.finding import are_independent, mcse_of_mean, number_with_mcse
from simdash.engine.summarised_results import SummarisedResults

SMALL = "That is more than Monte Carlo error, but small."


def rows(criterion, value, mcse=0.001, replicates=10_000, **levels):
    """One criterion of a finished table. Without `levels`, each value is a scenario."""
    value = np.atleast_1d(value).astype(float)
    numbers = {"criterion": criterion, "value": value, "mcse": mcse, "replicates": replicates}
    return pd.DataFrame((levels or {"n": np.arange(1, len(value) + 1)}) | numbers)


def rates(criterion, value, replicates=100_000, **levels):
    value = np.atleast_1d(value)
    return rows(criterion, value, np.sqrt(value * (1 - value) / replicates), replicates, **levels)


def story(*parts, **options):
    table = pd.concat(parts, ignore_index=True)
    roles = {"by": [name for name in ("n", "effect") if name in table]}
    roles |= {role: name for role, name in (("method", "method"), ("estimand", "term")) if name in table}
    layout = {name: name for name in ("criterion", "value", "mcse", "replicates")}
    return story_of(SummarisedResults(table, **roles, **layout, **options))


def sole(*parts, **options):
    (finding,) = story(*parts, **options).findings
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
    return story_of(summary(**arrays)._results).findings


@pytest.mark.parametrize(
    ("table", "size", "fault"),
    [
        (rows("bias", 0.6, 0.01), 1.5, "The estimates are biased upward"),
        (rows("bias", -0.41, 0.01), 1.025, "The estimates are biased downward"),
        (rows("bias", -0.39, 0.01), 0.975, "The estimates are slightly biased downward"),
        (rows("bias", 0.1, 0.01, np.nan), 1, "The estimates are biased upward"),
        (pd.concat([rows("bias", 0.6, 0.01), rows("empirical_se", 3)]), 0.5, "The estimates are slightly biased"),
        (rates("coverage", 0.92), 1.2, "Coverage is too low"),
        (rates("coverage", 0.93), 0.8, "Coverage is slightly too low"),
        (rates("coverage", 0.96), 0.4, "Coverage is slightly too high"),
        (rates("coverage", 0.99), 1.016, "Coverage is too high"),
        (rates("rejection_rate", 0.1), 2, "Type I error is too high"),
        (rates("rejection_rate", 0.01), 1.016, "Type I error is too low"),
        (rates("failure_rate", 0.1), 2, "Replicates fail"),
        (rates("failure_rate", 0.04), 0.8, "A small share of the replicates fails"),
    ],
)
def test_a_miss_is_measured_in_what_matters_for_its_criterion(table, size, fault):
    found = sole(table, true=0)
    assert (found.size, found.small) == (pytest.approx(size), size < 1)
    assert found.brief.startswith(fault)
    assert found.details == (SMALL if size < 1 and found.criterion != "Failure rate" else "")


@pytest.mark.parametrize(
    ("target", "value", "size", "ending"),
    [
        ("<= 0.1", 0.2, 2, "too high, at 0.200 (MCSE 0.005), against a bound of 0.1."),
        (">= 0.8", 0.5, 3, "too low, at 0.500 (MCSE 0.005), against a bound of 0.8."),
        ("<= 1", 1.4, 2, "too high, at 1.400 (MCSE 0.005), against a bound of 1."),
        (">= 0", -0.4, 2, "too low, at -0.400 (MCSE 0.005)."),
        (0.1, 0.5, 2, "too high, at 0.500 (MCSE 0.005), against 0.1."),
    ],
)
def test_a_score_is_judged_as_an_error_rate_only_under_a_bound_between_0_and_1(target, value, size, ending):
    found = sole(rows("Loss", value, 0.005, method=["A"]), targets={"Loss": target})
    assert (found.size, found.brief) == (pytest.approx(size), f"A: Loss is {ending}")


@pytest.mark.parametrize(("target", "value"), [("<= 0.5", 0.1), (">= 0.5", 0.9)])
def test_the_safe_side_of_a_bound_is_no_finding(target, value):
    told = story(rows("Loss", value), targets={"Loss": target})
    assert told.headline == "No method is shown to miss a target, beyond Monte Carlo error."


@pytest.mark.parametrize(
    ("worst", "size"), [(0.11, 0.1025 / 0.4), (0.42, (0.42 - 3 * 0.01) / 0.4), (0.8, 1), (3.7, 2.5)]
)
def test_the_size_is_the_mean_miss_unless_the_worst_cell_is_surely_further_off(worst, size):
    assert sole(rows("bias", [0.1, worst, 0.1, 0.1], 0.01)).size == pytest.approx(size)


def test_a_finding_gives_the_mean_of_its_region_and_its_worst_cell():
    found = sole(rows("bias", [0, 0, 0, -0.5, -0.9, -0.7], 0.01 * np.array([1, 1, 1, 4, 8, 8]), 100))
    assert (found.region, found.scenarios, found.cell, found.driver, found.factors) == ("n ≥ 4", 3, 4, "n", ("n",))
    assert found.message == (
        "The estimates are biased downward when n ≥ 4, at -0.70 (MCSE 0.04) on average over 3 scenarios. "
        "The worst is -0.90 (MCSE 0.08), at n = 5. It depends most on n."
    )


def test_a_miss_in_each_direction_is_a_finding_of_its_own_and_the_larger_comes_first():
    found = story(rows("bias", [-0.5, 0, 0, 0.9], 0.01)).findings
    assert [(each.region, each.value) for each in found] == [("n = 4", 0.9), ("n = 1", -0.5)]


def test_a_lone_miss_that_no_region_holds_is_named_by_itself():
    value = np.where(np.arange(25) == 7, 0.1, 0)
    found = sole(rows("bias", value, 0.01, n=[f"v{each:02}" for each in range(25)]))
    assert (found.region, found.scenarios, found.value) == ("n = v07", 1, 0.1)


@pytest.mark.parametrize("scale", [0.01, 100])
@pytest.mark.parametrize(("replicates", "count"), [(249, 0), (251, 1)])
def test_slight_biases_are_pooled_from_two_thousand_replicates_on_any_scale(scale, replicates, count):
    estimate = scale * (exact_errors(8, replicates) + 2.5 / np.sqrt(replicates))
    assert [each.scenarios for each in findings_of(estimate=estimate)] == [8] * count


@pytest.mark.parametrize(("share", "count"), [(0.995, 0), (1.005, 1)])
def test_a_pooled_miss_must_pass_bonferronis_bound_over_all_regions(share, count):
    regions = 1 + 14 + 14**2 // 2 + 14**3 // 6
    bias = share * stats.norm.isf(0.01 / (2 * regions)) / np.sqrt(8 * 300)
    assert len(findings_of(estimate=exact_errors(8, 300) - bias)) == count


def test_nothing_is_pooled_over_shared_draws_finished_tables_or_one_dominant_cell():
    bias = 2.5 / np.sqrt(300)
    assert findings_of(estimate=exact_errors(8, 300, shared=True) + bias) == []
    assert story(rows("bias", [0.025] * 8, 0.01)).findings == []
    assert findings_of(estimate=(exact_errors(8, 300) + bias) * np.array([3] + [1] * 7)[:, None, None]) == []


@pytest.mark.parametrize(("replicates", "count"), [(124, 0), (126, 1)])
def test_rates_are_pooled_where_fifty_misses_are_expected(replicates, count):
    covered = exact_errors(8, replicates).argsort(axis=-1) >= 14
    assert [each.scenarios for each in findings_of(covered=covered)] == [8] * count


def test_the_mcse_of_a_mean_allows_for_shared_draws():
    error = draws(np.random.default_rng(2), 4, 1, 200, across=0.8)
    results, cells = summary(estimate=error)._results, np.array([0, 1, 3])
    assert not are_independent(results)
    assert mcse_of_mean(results, "bias", cells) == pytest.approx(stats.sem(error[cells, 0].mean(axis=0)))
    assert mcse_of_mean(results, "bias", cells[:2]) == pytest.approx(stats.sem(error[:2, 0].mean(axis=0)))
    results = summary(estimate=exact_errors(4, 200))._results
    assert are_independent(results)
    assert mcse_of_mean(results, "bias", cells) == pytest.approx(1 / np.sqrt(600))


def test_a_number_has_the_digits_of_its_mcse():
    assert number_with_mcse(0.81234, 0.004) == ("0.812 (MCSE 0.004)", 3)
    assert number_with_mcse(12.345, np.nan) == ("12.3", 1)


@pytest.mark.parametrize(("key", "size"), [("mse", 0.8), ("variance", 0.8), ("rmse", 1.6), ("empirical_se", 1.6)])
def test_a_gain_is_small_below_a_tenth_of_a_square_or_a_twentieth_of_its_root(key, size):
    found = sole(duel(key, [2, 1.84]))
    assert (found.size, found.value, found.mcse) == pytest.approx((size, -0.16, 0.001 * np.sqrt(2)))
    assert (found.cell, found.against) == (1, ("A",))
    assert (" slightly lower " in found.brief) == (SMALL in found.details) == (size < 1)
    assert ("at the cost of bias" in found.details) == (key in ("variance", "empirical_se"))


def test_with_a_known_bias_there_is_no_caveat_and_squares_are_preferred():
    assert sole(duel("variance", [2, 1]), duel("bias", [0, 0])).details == ""
    assert sole(duel("empirical_se", [1, 2]), duel("mse", [5, 4])).brief == (
        "B: MSE is lower than that of A, by 1.0000 (MCSE 0.0014), at 4.0000 against 5.0000."
    )


@pytest.mark.parametrize(("target", "best", "word"), [("high", "B", "higher"), ("low", "A", "lower")])
def test_a_gain_in_a_score_is_measured_in_its_standard_deviation(target, best, word):
    found = sole(duel("Gain", [5, 6], 0.02), targets={"Gain": target})
    assert found.brief.startswith(f"{best}: Gain is {word} than")
    assert found.size == pytest.approx(1 / (0.4 * 2))


def test_a_score_without_a_known_spread_is_measured_by_a_tenth_of_the_rivals():
    assert sole(duel("Gain", [-5, -4], 0.02, np.nan), targets={"Gain": "high"}).size == pytest.approx(2)


def test_a_rival_whose_score_never_varies_is_measured_by_a_tenth_of_that_score():
    assert sole(duel("Gain", [5, 6], [0, 0.02]), targets={"Gain": "high"}).size == pytest.approx(1 / 0.5)


@pytest.mark.parametrize(("share", "rival"), [(0.99, "A"), (1.01, "C")])
def test_the_best_method_is_set_against_the_nearest_that_it_clearly_beats(share, rival):
    gap = share * stats.norm.isf(0.01 / 6) * 0.001 * np.sqrt(2)
    found = sole(duel("mse", [3, 1, 1 + gap]))
    assert (found.cell, found.against) == (1, (rival,))


def test_a_method_gains_nothing_by_sitting_out_the_hard_scenario():
    found = sole(rows("mse", [1, 50, 2], n=[1, 2, 1], method=list("AAB")))
    assert (found.cell, found.against, found.scenarios, found.value) == (0, ("B",), 1, -1)


def test_a_gain_names_where_it_is_clearest_and_takes_no_independence_on_trust():
    n = [1, 2, 3, 4]
    found = sole(rows("mse", [1] * 4, 0.003, n=n, method="A"), rows("mse", [1, 1, 2, 2], 0.004, n=n, method="B"))
    assert found.message == (
        "A: MSE is lower than that of B, by 0.500 (MCSE 0.005) on average over 4 scenarios, at 1.000 against 1.500. "
        "The gain is clearest when n ≥ 3. It depends most on n."
    )


def test_independent_scenarios_shrink_the_mcse_of_a_gain():
    error = exact_errors(3, 300) * np.array([1, 2])[:, None]
    (found,) = findings_of(estimate=error)
    assert found.mcse == pytest.approx(stats.sem(3 * error[0, 0] ** 2) / np.sqrt(3))


@pytest.mark.parametrize("key", ["mse", "variance", "rmse"])
@pytest.mark.parametrize(
    ("kurtosis", "replicates", "ratio", "count"),
    [(3.9, 900, 2, 1), (4.1, 900, 2, 0), (6, 2990, 2, 0), (6, 3010, 2, 1), (6, 900, 2.9, 0), (6, 900, 3, 1)],
)
def test_a_long_tailed_winner_needs_many_replicates_or_a_wide_lead(key, kurtosis, replicates, ratio, count):
    mcse = 2 * np.sqrt((kurtosis - 1) / replicates) / (2 if key == "rmse" else 1)
    assert len(story(duel(key, [2, 2 * ratio], [mcse, 0.001], replicates)).findings) == count


def powers(first_size):
    levels = {"effect": [0, 0, 0, 1, 1, 1], "method": list("ABCABC")}
    return rates("rejection_rate", [first_size, 0.05, 0.05, 0.9, 0.7, 0.6], **levels)


@pytest.mark.parametrize(
    ("first_size", "rival", "size"), [(0.05, "B", 4), (0.02, "B", 4), (0.054, "B", 4), (0.06, "C", 2), (0.1, "C", 2)]
)
def test_only_a_test_that_rejects_too_often_is_barred_from_power(first_size, rival, size):
    found = story(powers(first_size), true="effect").findings[-1]
    assert (found.criterion, found.against, found.size, found.details) == ("Power", (rival,), pytest.approx(size), "")


def test_power_without_a_null_scenario_wins_nothing():
    assert story(powers(0.05).query("effect == 1"), true="effect").findings == []


@pytest.mark.parametrize(("methods", "unshown"), [(4, 0), (5, 0), (7, 2)])
def test_the_five_largest_findings_are_shown(methods, unshown):
    told = story(rows("bias", np.arange(1, methods + 1), 0.01, method=list("ABCDEFG")[:methods]))
    assert [each.value for each in told.findings] == list(range(methods, 0, -1))[:5]
    assert (told.unshown, told.headline) == (unshown, told.findings[0].brief)


def test_the_same_fault_in_several_estimands_is_told_once():
    high, low = story(rows("bias", [1, 3, 2, -1], 0.01, term=list("wxyz"), method="A")).findings
    assert high.brief.startswith("A, for term = x: ") and high.details == "It shows for 2 other estimands too."
    assert low.brief.startswith("A, for term = z: ") and low.details == ""


def test_the_headline_says_what_could_be_looked_for():
    assert story(duel("mse", [1, 1])).headline == (
        "No method is shown to beat another, beyond Monte Carlo error. No target could be tested."
    )
    assert story(rows("mse", 1), rates("failure_rate", 0.0)).headline.startswith("Nothing could be judged")


def test_the_scorecard_shows_a_range_one_number_a_zero_or_undefined():
    levels = {"n": [1, 2] * 3, "method": list("AABBCC")}
    told = story(
        rows("bias", [0.1, -0.2, 0.001, np.nan, np.nan, np.nan], 0.004, **levels),
        rates("failure_rate", [0.0] * 6, **levels),
    )
    assert [(each.text, each.scenarios, each.off_target) for each in told.entries] == [
        *[("-0.200 to 0.100", 2, 2), ("0", 2, 0)],
        *[("0.001 (0.004)", 1, 0), ("0", 2, 0)],
        *[("undefined", 0, None), ("0", 2, 0)],
    ]


def test_a_rejection_rate_is_named_by_what_is_known_of_the_null():
    aspects = story(powers(0.05), true="effect").aspects
    assert [(each.label, each.among.tolist()) for each in aspects] == [
        ("Type I error", [True] * 3 + [False] * 3),
        ("Power", [False] * 3 + [True] * 3),
    ]
    assert [each.label for each in story(powers(0.05)).aspects] == ["Rejection rate"]


def test_unusual_criteria_are_shown_only_when_there_is_nothing_usual():
    unusual = [rows(f"K{each}", 1) for each in range(8)]
    keys = [each.key for each in story(rates("failure_rate", 0.0), *unusual).aspects]
    assert keys == [*(f"K{each}" for each in range(6)), "failure_rate"]
    assert [each.key for each in story(*unusual, rows("bias", 0)).aspects] == ["bias"]


@pytest.mark.parametrize(("first_error", "winner"), [(0.05, "A"), (0.2, "B")])
def test_a_method_with_too_many_false_rejections_in_a_family_does_not_win_on_power(first_error, winner):
    rng, replicates = np.random.default_rng(0), 2000
    index = pd.MultiIndex.from_product([list("ABC"), [0, 1], range(replicates)], names=["method", "true", "rep"])
    data = index.to_frame(index=False)
    chance = np.repeat([first_error, 0.9, 0.05, 0.7, 0.05, 0.5], replicates)
    data = data.assign(term=data["true"].map({0: "null", 1: "real"}), p=np.where(rng.random(len(data)) < chance, 0, 1))
    tests = simdash.summarize(data, p_value="p", true="true", method="method", estimand="term", replicate="rep")
    briefs = [finding.brief for finding in story_of(tests.familywise()._results).findings]
    assert {brief[0] for brief in briefs if "power is higher" in brief} == {winner}, briefs
