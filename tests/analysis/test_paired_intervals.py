import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import simdash
from simdash.analysis.comparing import compare
from simdash.analysis.head_to_head import Matchup, where_it_wins
from simdash.analysis.pairs import pairs_of
from simdash.analysis.verdicts import Verdict
from tests.analysis.small_cases import Z, covering, estimates, finished, finished_rates, long, normal_scores


def disagreeing(only_b, only_a, both=40, neither=10):
    counts = [only_b, only_a, both, neither]
    return np.repeat([False, True, True, False], counts), np.repeat([True, False, True, False], counts)


def compared(summary, key, how):
    return compare(summary._results, how).score(key)


@pytest.mark.parametrize("counts", [(9, 2, 40, 10), (2, 9, 60, 3), (0, 0, 40, 10), (20, 9, 40, 10)])
def test_rates_that_seldom_disagree_get_the_interval_of_bonett_and_price(counts):
    a, b = disagreeing(*counts)
    gain, loss = (counts[0] + 1) / (len(a) + 2), (counts[1] + 1) / (len(a) + 2)
    ends = gain - loss + np.array([-Z, Z]) * np.sqrt((gain + loss - (gain - loss) ** 2) / (len(a) + 2))
    summary = covering(A=a, B=b)
    difference, ratio = (compared(summary, "coverage", how) for how in ("difference", "ratio"))
    assert_allclose([*difference.lower, *difference.upper], ends)
    assert_allclose([*ratio.value, *ratio.lower, *ratio.upper], [b.mean() / a.mean(), *(1 + ends / a.mean())])


def test_thirty_disagreements_are_enough_for_the_plain_interval():
    a, b = disagreeing(21, 9)
    gaps, row = pd.Series(1.0 * b - a), covering(A=a, B=b).compare("coverage").iloc[0]
    assert_allclose([row.mc_lower, row.mc_upper], gaps.mean() + np.array([-Z, Z]) * gaps.sem())


@pytest.mark.parametrize(("counts", "end", "limit"), [((5, 0, 0, 0), "mc_upper", 1), ((0, 5, 0, 0), "mc_lower", -1)])
def test_a_difference_of_rates_stays_within_one(counts, end, limit):
    a, b = disagreeing(*counts)
    assert covering(A=a, B=b).compare("coverage")[end][0] == pytest.approx(limit)


def test_an_mcse_needs_two_pairs():
    assert estimates(A=[1.0, 2], B=[2.0, 5]).compare("bias").mcse[0] == pytest.approx(1)
    row = estimates(A=[1.0, 2, np.nan], B=[np.nan, 5, 3]).compare("bias").iloc[0]
    assert (row.value, row.replicates) == (3, 1)
    assert np.isnan(row.mcse)


def test_a_paired_ratio_has_the_jackknife_mcse():
    a = 3 + normal_scores(20)
    b = a + 1 + normal_scores(20, 1)
    left_out = np.array([np.delete(b, j).mean() / np.delete(a, j).mean() for j in range(20)])
    ratio = compared(estimates(A=a, B=b), "bias", "ratio")
    assert_allclose([*ratio.value, *ratio.mcse], [4 / 3, np.sqrt(19 / 20 * ((left_out - 4 / 3) ** 2).sum())])


def test_an_unpaired_ratio_adds_the_relative_errors():
    ratio = compared(finished("bias", [-2.0, 5.0], [0.1, 0.3]), "bias", "ratio")
    assert_allclose([*ratio.value, *ratio.mcse], [-2.5, 2.5 * np.hypot(0.1 / 2, 0.3 / 5)])


@pytest.mark.parametrize(("base", "has_interval"), [(1.0, True), (-1.0, True), (0.99, False)])
def test_a_ratio_has_an_interval_from_four_mcses_away_from_zero(base, has_interval):
    results = compare(finished("bias", [base, 5.0], 0.25)._results, "ratio")
    assert np.isfinite(results.score("bias").lower[0]) == has_interval
    assert any("no interval in 1 cell" in each for each in results.cautions(["bias"])) != has_interval


def test_a_cell_without_a_partner_has_no_comparison():
    results = finished("bias", [1.0, 5.0, 7.0], 0.25)._results
    assert_allclose(pairs_of(results, "bias", np.array([-1, 0, 1])).difference.value, [np.nan, 4, 2])


@pytest.mark.parametrize(("how", "word", "target"), [("difference", "minus", 0), ("ratio", "relative to", 1)])
def test_a_compared_criterion_is_named_and_aims_at_no_difference(how, word, target):
    criteria = compare(finished_rates("coverage", [0.9, 0.8])._results, how).criteria
    own = criteria["coverage"]
    assert (own.label, own.target, own.is_rate, own.is_derived) == (f"Coverage {word} A", target, False, True)
    assert not own.averages_as_square


def test_a_comparison_says_what_it_left_out_and_only_then():
    x = normal_scores(10)
    whole, gapped = (estimates(A=a, B=x + 1).compare("bias").attrs for a in (x, np.r_[np.nan, x[1:]]))
    for kind in ("notes", "cautions"):
        assert not any("both methods have" in each or "undefined" in each or "order" in each for each in whole[kind])
        assert "Bias minus A uses only the replicates that both methods have." in gapped[kind]
    apart = estimates(A=[1, 2, np.nan, np.nan], B=[np.nan, np.nan, 3, 4]).compare("bias")
    assert any("minus A is undefined in 1 cell" in each for each in apart.attrs["notes"])
    unnumbered = simdash.summarize(long(A=x, B=x + 1), estimate="est", true=0, method="method")
    assert any("order" in each for each in unnumbered.compare("bias").attrs["cautions"])


@pytest.mark.parametrize(
    ("key", "values", "target", "verdict"),
    [
        ("bias", [0.1, 0.5], None, "first"),
        ("bias", [-0.5, 0.1], None, "second"),
        ("bias", [0.3, 0.3 + 0.027], None, "tie"),  # 1.96 × √2 × 0.01 = 0.0277
        ("bias", [0.3, 0.3 + 0.028], None, "first"),
        ("bias", [0.3, np.nan], None, "undefined"),
        ("mse", [0.5, 0.3], None, "second"),
        ("mean", [0.5, 0.3], None, "differs"),
        ("mean", [0.5, 0.49], None, "tie"),
        ("mean", [0.5, np.nan], None, "undefined"),
        ("score", [0.5, 0.3], "high", "first"),
        ("score", [1.0, 3.039], 2, "tie"),  # 1.96 × (0.01 + 0.01) = 0.0392
        ("score", [1.0, 3.04], 2, "first"),
        ("score", [1.0, 2.019], "<= 2", "tie"),
        ("score", [1.0, 2.02], "<= 2", "first"),
        ("score", [1.98, 3.0], ">= 2", "second"),
    ],
)
def test_the_verdict_of_a_head_to_head(key, values, target, verdict):
    summary = finished(key, values, 0.01, options=target and {"targets": {key: target}})
    table = summary.head_to_head("A", "B", key)
    assert table.verdict.tolist() == [verdict]
    assert_allclose(table.difference, values[0] - values[1])


def test_a_bound_is_judged_by_the_mcse_of_the_method_that_exceeds_it():
    for mcses, verdict in (([0.01, 0.1], "tie"), ([0.1, 0.01], "first")):
        summary = finished("score", [1.0, 2.1], mcses, options={"targets": {"score": "<= 2"}})
        assert summary.head_to_head("A", "B", "score").verdict.tolist() == [verdict]


@pytest.mark.parametrize(
    ("sizes", "forward", "backward"),
    [((0.05, 0.05), "first", "second"), ((0.2, 0.05), "inflated", "inflated"), ((0.05, 0.2), "first", "second")],
)
def test_more_power_wins_unless_the_winner_rejects_too_often(sizes, forward, backward):
    summary = finished_rates("rejection_rate", [*sizes, 0.8, 0.6], theta=[0, 0, 1, 1], method=list("ABAB"))
    for pair, verdict in (("AB", forward), ("BA", backward)):
        assert summary.head_to_head(*pair).query("theta == 1").verdict.tolist() == [verdict]


def test_rejection_rates_without_a_true_value_only_differ():
    summary = finished_rates("rejection_rate", [0.8, 0.6])
    assert summary.head_to_head("A", "B", "rejection_rate").verdict.tolist() == ["differs"]


@pytest.mark.parametrize(("shift", "verdict"), [(1e-8, "tie"), (1e-6, "first")])
def test_a_difference_by_rounding_is_a_tie(shift, verdict):
    x = 1 + normal_scores(100)
    assert estimates(A=x, B=x + shift).head_to_head("A", "B", "bias").verdict.tolist() == [verdict]


def test_two_methods_with_the_same_results_tie_with_an_interval_of_no_width():
    x = 1 + normal_scores(20)
    table = estimates(A=x, B=x).head_to_head("A", "B", "bias")
    assert table[["mc_lower", "mc_upper", "verdict"]].to_numpy().tolist() == [[0, 0, "tie"]]


@pytest.mark.parametrize(
    ("wins", "has_region"),
    [([0, 0, 0, 0, 1, 1, 1, 1], True), ([0, 0, 0, 0, 0, 0, 1, 1], True), ([0, 0, 0, 0, 0, 0, 0, 1], False)],
)
def test_wins_are_given_a_region_if_there_are_two(wins, has_region):
    results = finished("bias", np.zeros(8), 0.1, n=range(1, 9))._results
    matchup = Matchup("Bias", "any", pairs_of(results, "bias", np.full(8, -1)), np.arange(8), np.where(wins, 0, 2))
    assert where_it_wins(results, matchup, Verdict.FIRST) == (f"n ≥ {wins.index(1) + 1}" if has_region else "")
