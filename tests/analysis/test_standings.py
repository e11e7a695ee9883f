import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from simdash.analysis.off_target import without_skew
from simdash.analysis.pairs import pairs_of
from simdash.analysis.ranking import STANDINGS, ranking_table, standings
from tests.analysis.small_cases import covering, estimates, finished, finished_rates, flags, normal_scores


def standing(summary, key):
    return [STANDINGS[each] for each in standings(summary._results, key)]


EDGE = pytest.mark.parametrize(("factor", "expected"), [(0.998, "tied"), (1.002, "worse")])


@EDGE
@pytest.mark.parametrize(("methods", "replicates"), [(2, 2), (2, 6), (3, 6), (4, 20), (2, None)])
def test_a_method_is_worse_beyond_the_t_bound_over_all_pairs(methods, replicates, factor, expected):
    critical = stats.t.ppf(1 - 0.025 / (methods * (methods - 1) / 2), (replicates or 1e9) - 1)
    values = [1, 1 + factor * critical * 0.05, *[9] * (methods - 2), np.nan]
    summary = finished("mse", values, [0.03, *[0.04] * methods], replicates)
    assert standing(summary, "mse") == ["best", expected, *["worse"] * (methods - 2), "undefined"]


@EDGE
def test_values_on_either_side_of_a_target_tie_while_their_mean_could_be_the_target(factor, expected):
    values = [2, 4 + factor * stats.t.ppf(0.975, 9) * 0.07]
    summary = finished("score", values, [0.03, 0.04], 10, {"targets": {"score": 3}})
    assert standing(summary, "score") == ["best", expected]


@EDGE
@pytest.mark.parametrize(("target", "sign"), [("<= 3", 1), (">= 3", -1)])
def test_all_within_a_bound_are_best_and_one_clearly_beyond_is_worse(target, sign, factor, expected):
    values = 3 + sign * np.array([-2, -1, factor * stats.t.ppf(1 - 0.05 / 6, 9) * 0.04])
    summary = finished("score", values, [0.03, 0.03, 0.04], 10, {"targets": {"score": target}})
    assert standing(summary, "score") == ["best", "best", expected]


@EDGE
def test_paired_means_are_told_apart_by_the_paired_t_test(factor, expected):
    x, noise = 5 + normal_scores(12), normal_scores(12, 1)
    shift = factor * stats.t.ppf(0.975, 11) / np.sqrt(12)
    assert standing(estimates(A=x, B=x + noise + shift), "bias") == ["best", expected]


@EDGE
def test_paired_biases_of_opposite_sign_are_told_apart_by_their_sum(factor, expected):
    x, noise = 5 + normal_scores(12), normal_scores(12, 1)
    shift = factor * stats.t.ppf(0.975, 11) / np.sqrt(12)
    assert standing(estimates(A=x, B=-x - noise - shift), "bias") == ["best", expected]


@pytest.mark.parametrize(("lost", "expected"), [(5, "tied"), (6, "worse")])
def test_rates_are_told_apart_by_mcnemars_test_with_its_correction(lost, expected):
    # (5 − 1)/√5 = 1.79 and (6 − 1)/√6 = 2.04, against t = 1.97.
    assert standing(covering(A=flags(150, 200), B=flags(150 - lost, 200)), "coverage") == ["best", expected]


@pytest.mark.parametrize(
    ("size", "lost", "expected"), [(10, 5, "tied"), (10, 7, "tied"), (10, 8, "worse"), (16, 6, "tied")]
)
def test_mcnemars_variance_is_that_under_no_difference(size, lost, expected):
    # Every disagreement counts in full, so the statistic is near (lost − 1)/√lost however few the replicates are.
    assert ((lost - 1) / np.sqrt(lost) > 1.02 * stats.t.ppf(0.975, size - 1)) == (expected == "worse")
    assert standing(covering(A=flags(size - 1, size), B=flags(size - 1 - lost, size)), "coverage") == ["best", expected]


@pytest.mark.parametrize(("shift", "expected"), [(1e-8, "best"), (1e-6, "worse")])
def test_a_difference_by_rounding_is_no_defeat(shift, expected):
    x = np.tile([0.0, 2.0], 32)
    assert standing(estimates(A=x, B=x + shift), "bias") == ["best", expected]


def test_a_pair_has_the_moments_of_its_difference_and_sum():
    a, b = np.random.default_rng(1).exponential(size=(2, 30))
    pairs = pairs_of(estimates(A=a, B=a + b)._results, "bias", np.array([1, 0]))
    assert_allclose([pairs.mcse_of(1, sign)[0] for sign in (-1, 1)], [stats.sem(b), stats.sem(2 * a + b)])
    assert_allclose(pairs.skewness, np.array([-1, 1]) * stats.skew(b) / np.sqrt(30))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("tail", "expected"), [(1, "worse"), (-1, "tied")])
def test_a_lead_that_a_missed_tail_could_explain_is_a_tie(sign, tail, expected):
    gaps = tail * stats.zscore(np.exp(normal_scores(30)), ddof=1) + 2.3 / np.sqrt(30)
    assert without_skew(2.3, stats.skew(-np.exp(normal_scores(30))) / np.sqrt(30)) < stats.t.ppf(0.975, 29) < 2.3
    x = 5 + normal_scores(30, 1)
    assert standing(estimates(A=sign * x, B=sign * (x + gaps)), "bias") == ["best", expected]


@pytest.mark.parametrize("key", ["bias", "mse", "trimmed_bias"])
@pytest.mark.parametrize(
    ("kept", "expected", "caution"),
    [
        (20, ["best", "worse"], ""),
        (10, ["best", "worse"], "only the replicates that both methods have"),
        (9, ["undefined", "undefined"], "too few replicates in common"),
        (0, ["undefined", "undefined"], "it has no rival"),
    ],
)
def test_methods_are_ranked_on_common_replicates_while_those_are_enough(key, kept, expected, caution):
    x = normal_scores(20)
    summary = estimates(A=x, B=np.where(flags(kept, 20), x + 5, np.nan))
    assert standing(summary, key) == expected
    said = " ".join(summary.ranking(key).attrs["cautions"])
    assert caution in said and bool(caution) == bool(said)


def test_summarised_results_say_that_they_cannot_be_paired():
    assert "cannot be paired" in finished("mse", [1, 2], 0.1).ranking("mse").attrs["cautions"][0]


def test_a_test_is_ranked_by_nearness_to_alpha_under_the_null_and_by_power_elsewhere():
    summary = finished_rates("rejection_rate", [0.05, 0.2, 0.6, 0.8], theta=[0, 0, 1, 1], method=list("ABAB"))
    assert standing(summary, "rejection_rate") == ["best", "worse", "best", "undefined"]
    table = ranking_table(summary._results, "rejection_rate", np.array([False, False, True, True]))[0]
    assert table[["best", "tied", "worse", "inflated"]].to_numpy().tolist() == [[1, 0, 0, 0], [0, 0, 0, 1]]
