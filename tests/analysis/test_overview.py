import re

import numpy as np
import pandas as pd
import pytest

import simdash
from benchmarks.known_truths import draws, summary

DESIGN = {"tau": [0, 0.15, 0.3], "size": ["small", "large"], "effect": [0, 0.5]}
TRUE = np.array(DESIGN["effect"])[:, None, None]


def errors(replicates=1000, methods=2):
    return draws(np.random.default_rng(4), (3, 2, 2), methods, replicates)


def study(error, se=1.0):
    return summary(DESIGN, "effect", estimate=TRUE + error, se=se)


def test_the_scorecard_has_the_ranges_and_counts():
    error = errors()
    error[2, :, :, 1] += 0.6
    results = study(error)
    card = results.overview().scorecard.set_index(["method", "criterion"])
    bias = results.tidy("bias").query("method == 1").value
    assert card.loc[(1, "Bias"), ["low", "high", "scenarios", "off_target"]].tolist() == [bias.min(), bias.max(), 12, 4]
    assert card.loc[(0, "Bias"), "off_target"] == 0
    criteria = ["Bias", "Empirical SE", "Coverage", "Type I error", "Power", "Model SE error (%)", "Failure rate"]
    assert card.loc[0].index.tolist() == criteria
    assert card.loc[(0, "Power"), "scenarios"] == 6
    assert card.off_target.isna().sum() == 4


def test_a_finding_names_its_region_number_and_driver_and_opens_its_plot():
    error = errors()
    error[1:, 0, :, 1] += np.array([0.5, 1.5])[:, None, None]
    results = study(error)
    found = results.overview().findings.query("criterion == 'Bias'").iloc[0]
    cells = results.tidy("bias").query("method == 1 and tau > 0 and size == 'small'")
    assert (found.method, found.region, found.scenarios, found.small) == (1, "tau ≥ 0.15 and size = small", 4, False)
    assert (found.value, found.mcse) == pytest.approx((cells.value.mean(), np.sqrt((cells.mcse**2).sum()) / 4))
    assert found.driver == "size"
    assert "biased upward when tau ≥ 0.15 and size = small" in found.message
    assert {"tau", "size"} <= set(results.plot(**found["plot"]).table)


def test_an_inflated_test_is_not_praised_and_validity_comes_first():
    error = errors(methods=3)
    error[..., 1, :] *= 0.5
    results = study(error, se=np.array([1.0, 0.5, 0.3])[:, None])
    found = results.overview().findings
    assert found[["method", "criterion"]].to_numpy().tolist() == [[2, "Coverage"], [1, "MSE"], [1, "Power"]]
    assert "Type I error rises to" in found.message[0]
    duel = results.head_to_head(2, 0).groupby("criterion").verdict.agg(set)
    assert (duel["Power"], duel["Coverage"]) == ({"inflated"}, {"second"})


def test_small_is_called_small_and_nothing_is_nothing():
    assert study(errors()).overview().findings.empty
    assert "method 0 and method 1 are valid throughout" in study(errors()).overview().conclusion
    found = study(errors(5000) + 0.06).overview().findings.query("criterion == 'Bias'")
    assert len(found) == 2 and found.small.all()
    assert "slightly biased upward across the design" in found.message.iloc[0]
    untargeted = summary(DESIGN, None, estimate=errors()).overview()
    assert "No target could be tested" in untargeted._story.headline
    assert "No criterion has a target, so validity could not be judged" in repr(untargeted)


def test_head_to_head_gives_the_paired_differences():
    error = errors()
    error[2, :, :, 0] *= 1.5
    results = study(error)
    duel, paired = results.head_to_head(1, 0, "rmse"), results.compare("rmse", reference=0)
    np.testing.assert_array_equal(duel[["difference", "mcse"]], paired[["value", "mcse"]])
    assert set(duel.query("tau == 0.3").verdict) == {"first"}
    assert set(results.head_to_head(0, 1, "rmse").query("tau == 0.3").verdict) == {"second"}
    with pytest.raises(simdash.SimdashError, match="two different"):
        results.head_to_head(0, 0)


def test_equal_misses_on_either_side_of_a_target_tie():
    results = study(errors() + np.array([0.5, -0.5])[:, None])
    duel = results.head_to_head(0, 1, "bias")
    assert (duel.mc_lower > 0).all() and (duel.verdict == "tie").mean() >= 0.9  # each scenario is tested at 5%


def test_users_text_stays_text_and_the_report_opens_with_it(tmp_path):
    data = simdash.example("welch", replicates=300).replace({"Student": "<i>S"})
    results = simdash.summarize(
        data.assign(estimate=data.estimate + (data.method == "<i>S") * 0.2),
        true=0.0,
        estimate="estimate",
        method="method",
        by=["n2", "mean_diff"],
    )
    assert "<i>" not in results.overview()._repr_html_()
    page = results.report(tmp_path / "report.html", "bias").read_text()
    assert page.index("&lt;i&gt;S: the estimates are biased upward") < page.index("<h2>Design</h2>")


def test_a_gain_in_precision_is_found_in_one_scenario():
    error = draws(np.random.default_rng(1), 1, 2, 500) * np.array([1, 0.85])[:, None]
    (message,) = summary(estimate=error).overview().findings.message
    assert message.startswith("method 1: MSE is 28% lower than that of method 0")


@pytest.mark.parametrize("bad", [1, 3])
def test_a_few_bad_cells_among_many_categories_are_not_the_whole_design(bad):
    table = pd.DataFrame({"site": [f"s{n}" for n in range(25)], "bias": [0.5] * bad + [0.0] * (25 - bad), "se": 0.01})
    findings = simdash.from_summary(table, by="site", criteria={"bias": ("bias", "se")}).overview().findings
    assert findings[["region", "scenarios", "value"]].to_numpy().tolist() == [["site = s0", 1, 0.5]]
    assert re.findall(r"also off target in (\d+) other", findings.message[0]) == {1: [], 3: ["2"]}[bad]


@pytest.mark.parametrize(("bias", "word"), [(0.5, "upward"), (-0.5, "downward")])
def test_a_bias_is_told_with_its_direction(bias, word):
    table = pd.DataFrame({"n": [10, 20], "bias": bias, "se": 0.01})
    (message,) = simdash.from_summary(table, by="n", criteria={"bias": ("bias", "se")}).overview().findings.message
    assert message.startswith(f"The estimates are biased {word} across the design")
