"""Studies that are no full grid: what is said of them, and which scenarios their averages use."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtri

import simdash
from tests.readings import quietly

DESIGNS = Path(__file__).parents[1] / "inputs" / "designs"
SCORES = ndtri((np.arange(400) + 0.5) / 400)
ROLES = {"estimate": "est", "true": "true", "method": "method", "replicate": "rep"}


def cell(est, true=0.0, **levels):
    return pd.DataFrame({"rep": np.arange(len(est)), "est": est, "true": true, **levels})


def summary_of(cells, by=(), **more):
    return quietly(simdash.summarize, pd.concat(cells, ignore_index=True), **ROLES | more, by=by)


def scores(seed):
    return np.random.default_rng(seed).permutation(SCORES)


def grid(**levels):
    return [dict(zip(levels, own, strict=True)) for own in product(*levels.values())]


def design_of(scenarios):
    by = [name for name in scenarios[0] if name != "method"]
    return summary_of([cell(SCORES[:3], **{"method": "A"} | own) for own in scenarios], by).design


def test_factors_that_change_together_are_one():
    design = design_of([own | {"p": own["n"] // 10} for own in grid(n=[20, 50], rho=[0, 1])])
    assert (design.kind, design.aliased, design.base) == ("full", (("n", "p"),), None)
    assert str(design) == "4 scenarios: a full grid of n and rho. The factors n and p always change together."


def test_one_at_a_time_can_be_crossed_with_another_factor():
    arms = [{"a": 0, "b": 0}, {"a": 1, "b": 0}, {"a": 2, "b": 0}, {"a": 0, "b": 1}]
    design = design_of([arm | {"n": n} for arm in arms for n in (10, 20)])
    assert (design.kind, design.base) == ("one at a time", {"a": 0, "b": 0})
    assert str(design) == "8 scenarios: one factor at a time around a = 0 and b = 0, at every level of n."


def test_a_factor_of_some_methods_makes_nobody_absent_and_nobody_best_alone():
    own = grid(n=[20, 50], lam=[0.1, 1], method=["Ridge", "Lasso"]) + grid(n=[20, 50], lam=[np.nan], method=["OLS"])
    summary = summary_of([cell((1 + at) * scores(at), **levels) for at, levels in enumerate(own)], ["n", "lam"])
    assert (summary.design.of_some_methods, summary.design.absent) == ({"lam": ("Lasso", "Ridge")}, {})
    ranking = summary.ranking("mse")
    assert ranking.set_index("method").loc["OLS"].tolist() == [0, 0, 0, 2]
    assert "In 2 scenarios a method is not ranked: it has no rival." in ranking.attrs["cautions"]
    assert "cannot be separated from the method's" in " ".join(summary.anova("mse", 1).attrs["notes"])


def test_one_at_a_time_opens_on_a_panel_per_factor_at_the_base():
    summary = quietly(simdash.load, DESIGNS / "one_at_a_time.csv", true=0)
    assert summary.design.base == {"n": 200, "rho": 0.3, "miss": 0.2, "k": 5, "skew": 0}
    for plot in (summary.plot("bias"), summary.plot("bias", "main_effects"), summary.plot("bias", x="n")):
        np.testing.assert_allclose(plot.table.query("method == 'CC' and n > 0")["value"], [0.2] * 4, atol=0.02)
    assert len(summary.plot("bias")) == 5 and "the others at their base (n = 200" in summary.plot("bias").caption
    assert "at rho = 0.3, miss = 0.2, k = 5 and skew = 0" in summary.plot("bias", x="n").caption
    assert "interactions are unknown" in summary.anova("bias").attrs["notes"][0]


def test_whoever_insists_is_told_that_the_points_are_not_comparable():
    summary = quietly(simdash.load, DESIGNS / "one_at_a_time.csv", true=0)
    averaged = summary.aggregate(["rho", "miss", "k", "skew"])
    for plot in (summary.plot("bias", x="n", common=False), averaged.plot("bias")):
        assert plot.table["value"].max() == pytest.approx(0.52, abs=0.01)
        assert "levels of n rest on different scenarios, and are not comparable" in plot.caption
    assert "not comparable" in quietly(summary.table, "bias", rows="n").attrs["caption"]


def test_points_with_nothing_in_common_are_not_joined():
    sites = {"north": "ab", "south": "cd"}
    cells = [cell(scores(0), method="A", region=region, site=site) for region, own in sites.items() for site in own]
    summary = summary_of(cells, ["region", "site"])
    plot, joined = (summary.plot("bias", x="region", row=None, col=None, common=each) for each in (True, False))
    assert "not comparable" in plot.caption and len(plot.table.dropna()) == 2
    assert len(plot.traverse()) < len(joined.traverse())
    with pytest.raises(simdash.SimdashError, match="site is nested in region"):
        summary.regress("bias")


def test_a_method_gains_nothing_by_sitting_out_the_hard_scenarios():
    cells = []
    for at, (n, p) in enumerate(product([20, 50, 100], [5, 20, 200])):
        error = np.sqrt(p / n) * scores(at)
        cells += [cell(error, n=n, p=p, method="Ridge")] + [cell(1.3 * error, n=n, p=p, method="OLS")] * (p < n)
    summary = summary_of(cells, ["n", "p"])
    own, common = summary.aggregate(["n", "p"]), summary.aggregate(["n", "p"], common=True)
    assert np.divide(*own.tidy("mse")["value"]) < 1
    assert "different sets of scenarios" in " ".join(own.tidy("mse").attrs["cautions"])
    assert np.divide(*common.tidy("mse")["value"]) == pytest.approx(1.69)
    for averaged in (own, common):
        duel = averaged.head_to_head("OLS", "Ridge", "mse")
        assert (duel["verdict"][0], duel["first"][0] / duel["second"][0]) == ("second", pytest.approx(1.69))
        assert averaged.ranking("mse")["best"].tolist() == [0, 1]
    (tally,) = summary.head_to_head("OLS", "Ridge", "mse").attrs["tallies"]
    assert (tally["second"], tally["first"], tally["ratio"]) == (5, 0, pytest.approx(1.69))


def test_estimands_are_averaged_with_the_draws_that_they_share():
    summary = summary_of(
        [cell(scores(0) + 0.1 * scores(1 + at), term=at, method="A") for at in range(4)], estimand="term"
    )
    by_replicate = summary._results.data.groupby("rep")["est"].mean()
    assert summary.aggregate("term").tidy("bias")["mcse"][0] == pytest.approx(by_replicate.sem(), rel=1e-3)


def test_a_model_of_estimands_on_unlike_scales_says_so():
    own = grid(term=["intercept", "slope"], n=[20, 80], method="AB")
    unit = {"intercept": 100, "slope": 0.01}
    cells = [cell(unit[each["term"]] * scores(at) / np.sqrt(each["n"]), **each) for at, each in enumerate(own)]
    summary = summary_of(cells, ["n"], estimand="term")
    for fit in (summary.anova("rmse"), summary.regress("rmse")):
        assert "unlike scales: term = intercept rules" in " ".join(fit.attrs["notes"])


def test_shared_draws_that_cannot_be_tested_are_said_to_be_untested():
    cells = [
        cell(SCORES[::-1] * scores(0), n=n, method="A").assign(rep=lambda d, n=n: d.rep + 400 * n) for n in range(3)
    ]
    assert "too few replicate numbers in common" in summary_of(cells, ["n"]).aggregate("n").tidy().attrs["cautions"][0]


def test_the_winner_on_the_common_replicates_wins_whoever_is_named_first():
    summary = quietly(simdash.load, DESIGNS / "failures_and_a_wild_value.csv")
    place = "n == 20 and rho == 0.5"
    assert summary.head_to_head("GLS", "Robust", "bias").query(place)["verdict"].item() == "second"
    assert summary.head_to_head("Robust", "GLS", "bias").query(place)["verdict"].item() == "first"


@pytest.mark.parametrize("how", ["failed", "deleted"])
def test_nobody_is_crowned_by_the_easy_data_sets_alone(how):
    is_hard = np.arange(400) % 5 < 2
    fragile = cell(np.where(is_hard, np.nan, 0.5 * scores(0)), method="Fragile")
    summary = summary_of([fragile.dropna() if how == "deleted" else fragile, cell(scores(0), method="Robust")])
    duel = summary.head_to_head("Fragile", "Robust", "mse")
    assert duel["verdict"][0] == "not tested" and "fails too often" in duel["reason"][0]
    assert "easier data sets" in " ".join(duel.attrs["cautions"])
    assert summary.ranking("mse")[["best", "worse"]].to_numpy().sum() == 0


def test_a_costly_method_that_was_run_on_the_first_replicates_can_win():
    summary = summary_of([cell(0.5 * scores(0)[:100], method="Bootstrap"), cell(scores(0), method="Wald")])
    assert summary.head_to_head("Bootstrap", "Wald", "mse")["verdict"][0] == "first"


def rival_tests(true, shrink, **levels):
    estimate = true + 0.2 * scores(1)
    return [cell(estimate, true, se=se, method=name, **levels) for name, se in (("Keen", 0.2 * shrink), ("Shy", 0.3))]


POWER_DESIGNS = {
    "another estimand": lambda s: summary_of(
        rival_tests(0.4, s, term="x1") + rival_tests(0, s, term="x2"), se="se", estimand="term"
    ),
    "a product": lambda s: summary_of(
        [each for a, b in product([0, 0.6], repeat=2) for each in rival_tests(a * b, s, a=a, b=b)], ["a", "b"], se="se"
    ),
    "a product, with the true value as a factor": lambda s: summary_of(
        [each for a, b in product([0, 0.6], repeat=2) for each in rival_tests(a * b, s, a=a, b=b)],
        ["a", "b", "true"],
        se="se",
    ),
    "families": lambda s: POWER_DESIGNS["another estimand"](s).familywise(),
    "averaged": lambda s: summary_of(
        [each for n, true in product([1, 2], [0, 0.4]) for each in rival_tests(true, s, n=n)], ["n", "true"], se="se"
    ).aggregate("n"),
}


@pytest.mark.parametrize("design", POWER_DESIGNS)
@pytest.mark.parametrize(("shrink", "verdict"), [(1, "first"), (0.5, "inflated")])
def test_power_wins_only_where_the_size_held(design, shrink, verdict):
    duel = POWER_DESIGNS[design](shrink).head_to_head("Keen", "Shy")
    assert set(duel["verdict"][duel["criterion"].str.contains("ower")]) == {verdict}


def test_power_is_not_tested_where_the_null_was_not_run():
    cells = [each for n, true in ((50, 0), (50, 0.4), (20, 0.4)) for each in rival_tests(true, 1, n=n)]
    summary = summary_of(cells, ["n", "true"], se="se")
    duel = summary.head_to_head("Keen", "Shy").query("criterion == 'Power'")
    assert dict(zip(duel["n"], duel["verdict"], strict=True)) == {20: "not tested", 50: "first"}


def test_some_infinite_intervals_make_the_mean_width_infinite():
    summary = quietly(simdash.load, DESIGNS / "unbounded_intervals.csv", true=1)
    widths = summary.tidy(["width", "interval_score"], where={"method": "AR"})
    assert np.isposinf(widths["value"]).all() and "(29.2%) are infinite" in " ".join(widths.attrs["cautions"])
    assert summary.table("width").iloc[0, 0] == "Inf" and "is infinite in 1 cell" in summary.plot("width").caption
    assert summary.ranking("width")[["best", "worse"]].to_numpy().tolist() == [[0, 1], [1, 0]]


def test_an_exact_one_sided_interval_has_the_size_of_its_level():
    one = pd.DataFrame({"method": "one", "low": SCORES - ndtri(0.95), "high": np.inf})
    two = pd.DataFrame({"method": "two", "low": SCORES - ndtri(0.975), "high": SCORES + ndtri(0.975)})
    for data in (one, pd.concat([one, two])):
        summary = simdash.summarize(data, lower="low", upper="high", true=0, method="method", alternative="greater")
        np.testing.assert_allclose(summary._results.targets("rejection_rate"), summary.tidy("rejection_rate")["value"])
        assert np.isnan(summary.tidy("width")["value"][0])


def test_a_function_is_given_only_the_fits_that_exist():
    estimate = np.where(np.arange(400) % 2, np.nan, 1 + scores(0))
    custom = {"wrong_sign": lambda rows: (rows.est * rows.true < 0).mean()}
    se = np.where(np.arange(400) == 0, np.nan, 1)
    table = summary_of([cell(estimate, 1.0, se=se, method="A")], se="se", custom=custom, resamples=20).tidy(
        "wrong_sign"
    )
    assert (table["value"][0], table["replicates"][0]) == (np.mean(estimate[::2] < 0), 200)
    assert "Your functions are also given 1 failed row with some results missing." in table.attrs["cautions"]


def test_a_size_that_was_checked_on_the_surviving_fits_is_unknown():
    keen, shy = rival_tests(0, 0.5, effect=0)
    keen.loc[keen["est"].abs() > 0.19, "est"] = np.nan
    duel = summary_of([keen, shy, *rival_tests(0.4, 0.5, effect=1)], ["effect"], se="se").head_to_head("Keen", "Shy")
    assert duel.query("criterion == 'Power'")["verdict"].tolist() == ["not tested"]


def test_an_effect_that_is_chosen_for_each_n_has_no_null_at_another_n():
    cells = [each for n, true in ((20, 0), (20, 0.3), (500, 0.4)) for each in rival_tests(true, 1, n=n)]
    duel = summary_of(cells, ["n", "true"], se="se").head_to_head("Keen", "Shy").query("criterion == 'Power'")
    assert duel["verdict"].tolist() == ["first", "not tested"]


def test_leaving_failed_replicates_out_for_all_methods_crowns_nobody_either():
    fragile = cell(np.where(np.abs(scores(0)) > 1, np.nan, 0.5 * scores(0)), method="Fragile")
    summary = summary_of([fragile, cell(scores(0), method="Robust")], missing="replicate")
    assert summary.head_to_head("Fragile", "Robust", "mse")["verdict"][0] == "not tested"


def test_a_caption_names_the_slice_and_the_levels_that_are_left_out():
    band = [(20, 0), (20, 1), (50, 1), (50, 2), (100, 1), (100, 2), (200, 3)]
    summary = summary_of([cell(scores(0), n=n, rho=rho, method="A") for n, rho in band], ["n", "rho"])
    caption = summary.plot("bias", "main_effects").caption
    assert "by n, at rho = 1" in caption and "rest of their line: n = 200." in caption and "undefined" not in caption


def test_a_nested_factor_and_its_parent_share_the_variation():
    own = [("a", 0), ("a", 1), ("b", 2), ("b", 3)]
    summary = summary_of([cell(scores(0) + rho, fam=fam, rho=rho, method="A") for fam, rho in own], ["fam", "rho"])
    assert summary.anova("bias").set_index("term")["eta_sq"][["fam", "rho"]].tolist() == pytest.approx([0.8, 0.2])
