"""The overview leaves out nothing that would change what its sentences mean. The checker sees each study too."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import simdash
from tests.analysis.claim_checker import Checker, Truth
from tests.analysis.test_overview_findings import exact_errors, finished, rates, rows, sole
from tests.readings import quietly


def study(behaviour, methods="AB", replicates=2000, **design):
    """`behaviour(method, **levels)` gives what differs from a faultless method, or None if it is not run."""
    cells = [(dict(zip(design, levels, strict=True)), m) for levels in product(*design.values()) for m in methods]
    parts = []
    for (levels, method), z in zip(cells, exact_errors(len(cells), replicates)[:, 0], strict=True):
        if (own := behaviour(method, **levels)) is not None:
            own = {"true": 1, "bias": 0, "sd": 1, "ratio": 1, "fails": 0} | own
            estimate = own["true"] + own["bias"] + own["sd"] * z
            estimate[: int(own["fails"] * replicates)] = np.nan
            results = {"true": own["true"], "est": estimate, "se": own["sd"] * own["ratio"]}
            parts.append(pd.DataFrame(levels | {"method": method, "rep": range(replicates)} | results))
    return pd.concat(parts, ignore_index=True)


def checker_of(data, **asked):
    roles = {"estimate": "est", "se": "se", "true": "true", "method": "method", "replicate": "rep"}
    roles["by"] = [name for name in data if name not in roles.values()]
    return Checker(quietly(simdash.summarize, data, **roles), Truth(data, roles), **asked)


def checked(data, **asked):
    checker = checker_of(data, **asked)
    checker.run()
    return checker.overview


def verdict(overview, method, criterion):
    return overview.verdicts.set_index(["method", "criterion"]).loc[method, criterion]


def faultless(**options):
    return study(lambda method, n: {}, n=[20, 50], **options)


def with_wild(count):
    data = faultless()
    return data.assign(est=data["est"].mask((data["method"] == "B") & (data["rep"] < count), 1e4))


def without_rows():
    return faultless(replicates=5000).query("method == 'A' or rep % 5 >= 3")


def ragged():
    return study(lambda m, n: None if (m, n) == ("B", 20) else {"sd": 0.8 if m == "B" else 1}, n=[20, 50, 100])


def two_regions():
    return study(lambda m, n, k: {"ratio": {20: 0.6, 500: 0.7}.get(n, 1)}, "A", n=[20, 50, 100, 500], k=[1, 2])


def naive():
    faults = {"naive": {"bias": 0.6}, "B": {"ratio": 0.6}}
    return study(lambda m, n: faults.get(m, {}), ["A", "B", "naive"], n=[20, 50])


def few_replicates():
    return study(lambda m, n: {"ratio": 0.8}, "A", replicates=50, n=[20, 50])


@pytest.mark.parametrize(("count", "word"), [(2, "not tested"), (60, "misses")])
def test_wild_estimates_do_not_widen_the_margin_and_are_named(count, word):
    overview = checked(with_wild(count))
    bias = verdict(overview, "B", "Bias")
    assert bias["verdict"] == word and f"{2 * count} wild results" in bias["reason"]
    assert f"B gives {2 * count} wild results" in overview.conclusion


def test_a_huge_gap_that_is_not_shown_is_given_with_its_size():
    assert "(although it averages 1.000 against 99,981)" in checked(with_wild(2)).conclusion


def test_a_score_that_wild_values_rule_does_not_hold():
    data = with_wild(2).assign(score=lambda each: each["est"] - 1)
    results = quietly(simdash.summarize, data, method="method", by="n", extras=["score"], targets={"score": 0})
    assert results.overview().verdicts.query("criterion != 'Failure rate'")["verdict"].tolist() == [
        "holds",
        "not tested",
    ]


def test_a_valid_method_whose_se_misses_is_told_so():
    overview = finished(rates("coverage", 0.95), rows("model_se_error", 30, 1)).overview()
    assert "valid throughout" in overview.conclusion and "although the model SE misses" in overview.conclusion


def test_every_method_does_not_take_in_a_benchmark_that_misses_and_is_not_repeated():
    conclusion = checked(naive(), benchmarks=["naive"]).conclusion
    assert conclusion.startswith("Apart from the benchmarks, every method holds throughout on bias")
    assert conclusion.count("bias") == 1


def test_a_conservative_test_is_told_in_both_directions():
    both = finished(rates("rejection_rate", [0.01] + [0.072] * 9), true=0).overview().conclusion
    assert (
        both == "Type I error is conservative when n = 1, at 0.010, but slightly too high when n ≥ 2, reaching 0.072."
    )
    low = finished(rates("rejection_rate", [0.01, 0.05, 0.051]), true=0).overview().conclusion
    assert low == "Type I error is conservative when n = 1, at 0.010; it is never above 0.051."
    assert "never below 0.950" in checked(study(lambda m, n: {"ratio": n}, "A", n=[1, 1.5])).conclusion


def test_a_method_that_lacks_scenarios_is_not_valid_throughout():
    conclusion = checked(ragged()).conclusion
    assert "B was not run when n = 20 (1 of 3 scenarios)" in conclusion
    assert "In the scenarios that both have, the MSE of B is 36% lower" in conclusion


def test_a_region_does_not_pass_for_all_the_misses():
    assert "when n = 20, reaching 0.760 (and when n = 500, reaching 0.830)" in checked(two_regions()).conclusion


def test_a_region_does_not_pass_for_all_the_gains():
    data = study(lambda m, n: {"sd": 1 if m == "A" else 0.7 if n in (1, 2, 6) else 1.1}, n=range(1, 7))
    assert "when n ≤ 2 (and 51% lower in 1 other scenario)" in checked(data).conclusion


def test_each_number_goes_with_its_own_place():
    def behaviour(method, n, k):
        return {"ratio": 0.25 if (n, k) == (500, 5) else 0.8 if n == 20 else 1}

    overview = checked(study(behaviour, "A", n=[20, 50, 100, 500], k=range(1, 6)))
    assert "mostly when n = 20, reaching 0.883 there and 0.376 when n = 500 and k = 5" in overview.conclusion
    assert "29% too small on average over the 6 scenarios, and 75% too small in the worst" in repr(overview)


def test_absent_rows_may_have_failed():
    checker = checker_of(without_rows())
    checker.run()
    assert verdict(checker.overview, "B", "Failure rate")["verdict"] == "not tested"
    assert "B lacks up to 60% of the replicates" in checker.said
    assert checker.summary.checks().query("check == 'failures'")["severity"].tolist() == ["warning"]


def test_unequal_replicates_that_are_alike_for_all_methods_are_no_fault():
    checker = checker_of(faultless(replicates=5000).query("n == 20 or rep < 3000"))
    assert checker.said.startswith("A and B are valid throughout")
    assert checker.summary.checks().query("check == 'failures'")["severity"].tolist() == ["ok"]


@pytest.mark.parametrize("usual", [-0.6, -0.2])
def test_a_region_has_no_large_miss_the_other_way(usual):
    data = study(lambda m, n, k: {"bias": 2 if (n, k) == (3, 2) else usual}, "A", n=range(1, 7), k=[1, 2, 3])
    overview = checked(data)
    assert overview.findings.query("criterion == 'Bias'")["value"].tolist() == pytest.approx([2, usual])


def test_values_beyond_the_margin_are_given_although_no_miss_is_shown():
    overview = checked(few_replicates())
    assert "has values beyond the margin in coverage (0.880)" in overview.conclusion
    assert "No miss is shown" not in verdict(overview, "A", "Coverage")["reason"]


def test_a_cause_that_is_not_shown_is_not_asserted():
    overview = checked(study(lambda m, n: {"ratio": 0.86}, "A", replicates=200, n=range(20)))
    assert verdict(overview, "A", "Model SE error (%)")["verdict"] == "not tested"
    assert "The SEs seem 14% too small" in overview.findings["message"][0]


def test_a_bias_that_is_a_large_share_of_the_true_value_is_told_so():
    overview = checked(study(lambda m, n: {"true": 0.2, "bias": -0.2, "sd": 0.7}, "A", n=[10, 20]))
    message = overview.findings["message"][0]
    assert "100% of the true value" in message and "slightly" not in message
    assert "the bias reaches 100% of the true value" in overview.conclusion
    assert "50% of the true value" in sole(rows("bias", [0, 1.0], 0.01), true="n").message


def test_failures_are_a_share_of_the_fits():
    data = study(lambda m, n: {"fails": 0.62 * (n == 20)}, "A", n=[20, 50])
    assert "62% of fits fail when n = 20" in checked(data).conclusion


def test_a_second_fault_without_mcses_is_marked_as_untested():
    parts = rates("coverage", 0.4), rows("bias", 0.5, np.nan, np.nan), rows("empirical_se", 1, np.nan, np.nan)
    assert "biased upward, at 0.500 (untested, without MCSEs)" in finished(*parts).overview().conclusion


def test_labels_with_commas_do_not_run_together():
    assert "CC and “MI, m = 5” are valid" in checked(faultless(methods=["CC", "MI, m = 5"])).conclusion


def test_several_exclusions_make_one_list():
    table = rates("coverage", [0.95, 0.95] + [0.8] * 4, n=list("abcdef"))
    assert sole(table).region == "n is not a or b"


def test_the_number_of_a_scenario_is_no_scale():
    table = pd.DataFrame({"scen_no": range(12), "bias": [0] * 6 + [1] * 6, "se": 0.01})
    overview = simdash.from_summary(table, by="scen_no", criteria={"bias": ("bias", "se")}).overview()
    assert "in 6 scenarios" in overview.conclusion and "≥" not in overview.conclusion


def test_a_bias_gets_no_condition_on_which_only_the_sd_depends():
    data = study(lambda m, n, tau: {"bias": -0.3 * tau, "sd": 10 / n**0.5}, "A", n=[50, 500], tau=[0, 1])
    assert checked(data).findings["region"][0] == "tau = 1"


def test_scattered_misses_are_placed_by_what_nearly_all_of_them_share():
    grid = pd.DataFrame(product(range(10), [0, 1], [0, 1]), columns=["k", "n", "effect"])
    is_off = grid.eval("k % 2 == 0 and n == 1 and effect == 1")
    table = grid.assign(coverage=np.where(is_off, 0.8, 0.95), k=grid["k"] * 3 % 10 + 10 * grid["k"], R=10_000)
    results = simdash.from_summary(table, by=list(grid), criteria=["coverage"], replicates="R")
    assert "n = 1 and effect = 1" in results.overview().findings["region"][0]


def test_the_focus_is_compared_with_every_method_and_told_outside_its_fault():
    spread = {"A": 0.7, "B": 1.3, "C": 1, "D": 1.6}
    data = study(lambda m, n: {"sd": spread[m], "bias": 0.6 * (m == "C" and n == 1)}, "ABCD", n=[1, 2, 3])
    overview = checked(data, focus="C")
    first, *_, last = overview._story.paragraphs
    assert "In the other 2 scenarios, its bias is 0.00" in first and "shown to be within ±0.4 SD" in first
    assert "the MSE of C is" in last and all(f"that of {name}" in last for name in "ABD")
    assert overview._repr_html_().count('<p class="conclusion">') == 3
    assert isinstance(overview, simdash.Overview)


@pytest.mark.parametrize(
    ("make", "false"),
    [
        (lambda: with_wild(2), "B holds throughout on coverage."),
        (naive, "Every method holds throughout on bias (within ±0.4 SD)."),
        (ragged, "A and B are valid throughout."),
        (without_rows, "B holds throughout on bias."),
        (two_regions, "For A, coverage is too low when n = 20, reaching 0.760."),
        (few_replicates, "A shows no miss in bias and coverage."),
        (lambda: study(lambda m, n: {"ratio": n}, "A", n=[0.93, 1.5]), "For A, coverage is conservative, at 0.997."),
    ],
)
def test_the_checker_notices_half_a_truth(make, false):
    checker = checker_of(make())
    checker.said = false
    with pytest.raises(AssertionError):
        checker.run()


def test_the_conclusion_names_every_estimand_that_misses_alike():
    data = study(lambda m, term, n: {"bias": {"a": 0, "b": 0.6, "c": 0.9}[term] * (m == "B")}, term="abc", n=[20, 50])
    roles = {"estimate": "est", "se": "se", "true": "true", "method": "method", "replicate": "rep"}
    conclusion = quietly(simdash.summarize, data, estimand="term", by="n", **roles).overview().conclusion
    assert "For B and term = c" in conclusion and "(it misses in this direction for term = b too)" in conclusion
