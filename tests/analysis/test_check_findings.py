import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import simdash
from simdash.analysis.checks import SEVERITIES
from simdash.analysis.missing_rules import Sensitivity, sensitivity
from simdash.analysis.suspect_replicates import _in_long_tail, screen
from simdash.engine.groups import Groups
from simdash.engine.results import Scores
from tests.analysis.small_cases import estimates, finished, finished_rates, flags, normal_scores


def found(summary, check):
    table = summary.checks()
    return table[table.check == check].reset_index(drop=True)


def only(summary, check):
    table = found(summary, check)
    assert len(table) == 1
    return table.severity[0], table.message[0]


def failing(count, size=100):
    return np.where(flags(count, size), np.nan, normal_scores(size))


def by_n(*cells):
    data = pd.concat(pd.DataFrame({"n": n, "est": own}) for n, own in enumerate(cells, 1))
    return simdash.summarize(data, estimate="est", true=0, by="n")


@pytest.mark.parametrize(("count", "severity"), [(0, "ok"), (1, "warning"), (10, "warning"), (11, "error")])
def test_failures_are_an_error_above_a_tenth(count, severity):
    assert only(estimates(A=failing(count)), "failures")[0] == severity


def test_a_finding_counts_its_rows_and_cells_and_names_the_worst():
    row = found(by_n(failing(2), failing(0), failing(5)), "failures").iloc[0]
    assert row.message.startswith("7 replicates failed in 2 of 3 ")
    assert row.message.endswith("; the worst rate is 5.0%, at n = 3.")
    assert (row.cells, row.n) == (2, 3)


@pytest.mark.parametrize(("methods", "findings", "extent"), [(6, 6, "1 of 1 scenario"), (7, 1, "7 of 8 cells")])
def test_findings_are_merged_beyond_six_methods(methods, findings, extent):
    summary = finished("bias", [1.0] * methods + [0] * (8 - methods), 0.01)
    table = found(summary, "bias")
    assert len(table) == findings
    assert all(extent in message for message in table.message)


def test_findings_come_by_severity_and_then_by_extent():
    summary = finished("bias", [1.0, 1, 0, 1], 0.01, n=[1, 1, 2, 2], method=list("ABAB"))
    table = summary.checks()
    assert table.severity.map(SEVERITIES.index).is_monotonic_increasing
    assert table.method[:2].tolist() == ["B", "A"]
    assert table.method[2:].isna().all()
    assert (table.cells[2:] == 0).all()


def test_the_design_is_checked_for_gaps():
    def design(**factors):
        return found(finished("bias", np.zeros(len(factors["n"])), 0.1, **factors), "missing_cells")

    assert design(n=[1, 1, 2, 2], method=list("ABAB")).severity.tolist() == ["ok"]
    short = design(n=[1, 1, 2, 3], method=list("ABAB"))
    assert short.message.tolist() == ["Some method is missing from 2 scenarios, the first at n = 2."]
    assert design(n=[1, 2, 3, 3], k=[1, 1, 1, 2]).message.tolist() == [
        "The design has 4 scenarios: one factor at a time around n = 3 and k = 1."
    ]


def test_cells_are_checked_for_equal_size():
    row = found(by_n(*map(normal_scores, (12, 9, 10))), "unequal_cells").iloc[0]
    assert (row.severity, row.cells, row.n) == ("warning", 2, 2)
    assert "9 to 12 rows" in row.message
    assert only(by_n(normal_scores(9)), "unequal_cells") == ("ok", "Every cell has 9 rows.")
    assert only(finished("bias", [0, 0], 0.1, None), "unequal_cells")[0] == "skipped"


@pytest.mark.parametrize(
    ("target", "value", "words"),
    [
        ("<= 2", 3, "exceeds 2 by"),
        (">= 2", 1, "falls short of 2 by"),
        (2, 1, "differs from 2 by"),
        (2, 2, "is within Monte Carlo error of 2 in the 1 cell tested"),
        ("<= 2", 1, "is at most 2, within Monte Carlo error, in"),
    ],
)
def test_a_target_is_worded_by_its_side(target, value, words):
    assert words in only(finished("score", [value], 0.01, options={"targets": {"score": target}}), "score")[1]


def test_only_a_mean_without_its_replicates_is_hedged_for_skewness():
    assert "unless the estimates are very skewed" in only(finished("bias", [1], 0.01), "bias")[1]
    for summary, check in ((finished_rates("coverage", [0.5]), "coverage"), (by_n(normal_scores(50) + 3), "bias")):
        severity, message = only(summary, check)
        assert severity == "warning"
        assert "unless" not in message


def test_what_a_summary_cannot_show_is_skipped():
    table = finished("bias", [0], 0.01).checks().set_index("check")
    for check in ("failures", "missing_rule", "outliers", "duplicates", "few_replicates", "true_varies"):
        assert table.message[check].endswith("it needs the replicates.")
    assert only(by_n(normal_scores(9)), "zero_se")[1].endswith("it needs standard errors.")


def test_suspect_rows_are_counted_on_the_right_side_of_each_edge():
    est = np.linspace(-1, 1, 101)
    data = pd.DataFrame({"est": est, "se": np.linspace(0.99, 1.01, 101), "lo": est - 1, "hi": est + 1, "p": 0.5})
    data.loc[[0, 1, 2], "lo"] = est[:3] + np.array([0, 0.01, 0.01])
    data.loc[[3, 4], "hi"] = est[3:5] - np.array([0, 0.01])
    data.loc[[0, 98, 99, 100], "se"] = [0, 10, 10.1, 10.2]
    data.loc[[0, 1], "p"] = [0.05, 0.0501]
    summary = simdash.summarize(data, estimate="est", se="se", lower="lo", upper="hi", p_value="p", true=0)
    counts = screen(summary._results)
    names = ["outside", "wild ses", "zero ses", "at alpha", "true varies", "wild estimates", "skewed estimates"]
    assert [counts[name][0] for name in names] == [3, 2, 1, 1, 0, 0, 0]
    assert only(summary, "outside_interval")[1].startswith("3 rows in 1 of 1 cell have an estimate outside")
    assert only(summary, "zero_se")[1].startswith("1 row in 1 of 1 cell has a standard error of 0; the most is 1")


@pytest.mark.parametrize(("role", "beyond"), [("lower", 1), ("upper", 3)])
def test_a_one_sided_interval_is_left_only_past_the_limit_that_it_has(role, beyond):
    data = pd.DataFrame({"est": [-1.0, 0, 1, 2, 3], "limit": 0.0})
    summary = simdash.summarize(data, estimate="est", **{role: "limit"})
    assert only(summary, "outside_interval")[1].startswith(f"{beyond} row")


@pytest.mark.parametrize(("value", "severity"), [(9.9, "ok"), (10.1, "warning")])
def test_an_estimate_is_wild_beyond_ten_iqrs(value, severity):
    assert only(by_n(np.r_[np.linspace(-1, 1, 21)[:-1], value]), "outliers")[0] == severity


@pytest.mark.parametrize(("size", "top"), [(49, 0), (50, 1), (199, 1), (200, 2)])
def test_the_top_share_is_that_of_the_most_extreme_hundredth(size, top):
    x = np.random.default_rng(3).normal(size=size)
    squares = np.sort((x - x.mean()) ** 2)[::-1]
    assert_allclose(screen(by_n(x)._results)["top share"], squares[:top].sum() / squares.sum())


@pytest.mark.parametrize(("size", "share", "severity"), [(49, 0.6, "skipped"), (50, 0.49, "ok"), (50, 0.51, "warning")])
def test_a_few_replicates_must_not_hold_over_half_the_variance(size, share, severity):
    # An added value d holds d²(K − 1)²/K² of the sum of squares, which it raises by d²(K − 1)/K.
    kept = (size - 1) / size
    added = np.sqrt(share * (size - 2) / (kept**2 - share * kept))
    assert only(by_n(np.r_[normal_scores(size - 1), added]), "few_replicates")[0] == severity


def g_distribution(g, size):
    """Its sample quantiles are those of Tukey's distribution with the median 5 and the scale 3."""
    return 5 + 3 * np.expm1(g * stats.norm.ppf(np.linspace(0, 1, size).clip(1e-3, 1 - 1e-3))) / g


@pytest.mark.parametrize("g", [0.8, -0.8, 0.35])
def test_a_long_tail_reaches_as_far_as_the_skewness_of_the_bulk_allows(g):
    most = abs(g) + 2 * 1.7 / np.sqrt(101)
    values = g_distribution(g, 101)[:: int(np.sign(g))]
    values[-2:] = 5 + np.sign(g) * 3 * np.expm1(4.75 * most) / most * np.array([0.999, 1.001])
    in_tail = _in_long_tail(np.r_[values, np.nan], Groups(np.array([102])))
    assert np.flatnonzero(in_tail).tolist() == list(range(51, 100))


def test_skewness_within_two_standard_errors_explains_nothing():
    assert not _in_long_tail(g_distribution(0.33, 101), Groups(np.array([101]))).any()


def test_a_long_tail_is_a_note_in_place_of_the_warnings():
    summary = by_n(normal_scores(101), np.random.default_rng(0).permutation(g_distribution(1.5, 101)))
    severity, message = only(summary, "skewed")
    assert severity == "info"
    assert message.startswith("The estimates are skewed in 1 cell, the first at n = 2.")
    assert only(summary, "outliers")[1].endswith("outside the long tail of skewed results.")
    assert only(summary, "few_replicates")[1].endswith("apart from the skewed ones.")
    assert "skewed" not in " ".join(by_n(normal_scores(101)).checks().message)


def rule_matters(first, second, mcse=1.0, fewer=999, rule="pair", failed=1, key="bias"):
    """Whether two values of one cell of 1,000 rows differ enough, of which the second rests on `fewer`."""
    results = estimates(A=failing(failed, 1000))._results
    scores = {
        name: Scores.of(np.array([value]), np.array([mcse]), np.array([float(count)]), 1.959964)
        for name, value, count in (("criterion", first, 1000), (rule, second, fewer))
    }
    return Sensitivity(results, {key: scores}, {}).changes(key)[0]


@pytest.mark.parametrize(
    ("first", "second", "matters"),
    [
        (0, 1, False),
        (0, 1.01, True),
        (5, 5.9, False),
        (1.5, 2, False),
        (1.5, 2.01, True),
        (-2.01, -1.5, True),
        (1, 1.9, False),
        (1, np.nan, True),
        (np.nan, np.nan, False),
    ],
)
def test_a_rule_matters_by_over_an_mcse_or_by_half_of_one_across_significance(first, second, matters):
    assert rule_matters(first, second) == matters
    assert rule_matters(4 * first, 4 * second, mcse=4.0) == matters


@pytest.mark.parametrize(("rule", "fewer", "share"), [("pair", 10, 0.99), ("pair", 400, 0.6), ("fallback", 1000, 0.8)])
def test_a_rule_must_move_a_value_more_than_random_losses_would(rule, fewer, share):
    edge = stats.t.ppf(0.975, fewer - 1) * 2 * np.sqrt(share)
    moved = [rule_matters(20, 20 + factor * edge, 2.0, fewer, rule, failed=400) for factor in (0.999, 1.001)]
    assert moved == [False, True]


def test_without_methods_only_two_rules_are_compared_on_the_main_criteria():
    compared = sensitivity(by_n(failing(3))._results)
    assert {key: list(each) for key, each in compared.scores.items()} == {
        key: ["criterion", "pair"] for key in ("bias", "empirical_se")
    }
