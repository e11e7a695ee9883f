from itertools import product

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.anova import anova_lm

import simdash
from tests.studies import panels, scene


def cells(unbalanced=False):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(product([10, 20, 50, 200], "xyz", range(4), "AB"), columns=["n", "shape", "batch", "method"])
    table["mcse"] = rng.uniform(0.02, 0.1, len(table))
    table["y"] = 1 + 3 / table.n + (table["shape"] == "y") * (table.method == "B") * 0.4 + rng.normal(0, table.mcse)
    return table.sample(frac=0.8, random_state=1) if unbalanced else table


def stored(table, by=("n", "shape", "batch")):
    return simdash.from_summary(table, by=list(by), method="method", criteria={"rmse": ("y", "mcse")})


@pytest.mark.parametrize("unbalanced", [False, True])
@pytest.mark.parametrize("order", [1, 2])
def test_anova_equals_statsmodels(order, unbalanced):
    table = cells(unbalanced)
    formula = "y ~ (C(n) + C(shape) + C(batch) + C(method))" + "**2" * (order == 2)
    expected = anova_lm(smf.ols(formula, table).fit(), typ=2)
    expected.index = [term.replace("C(", "").replace(")", "").replace(":", " × ").lower() for term in expected.index]
    ours = stored(table).anova("rmse", order=order).set_index("term")
    expected = expected.loc[ours.index]
    np.testing.assert_allclose(ours[["df", "sum_sq"]], expected[["df", "sum_sq"]], rtol=1e-8)
    np.testing.assert_allclose(ours.eta_sq, expected.sum_sq / (table.y.var() * (len(table) - 1)))
    np.testing.assert_allclose(
        ours.partial_eta_sq[:-1], (expected.sum_sq / (expected.sum_sq + expected.sum_sq["residual"]))[:-1]
    )
    assert ours.eta_sq[:-1].is_monotonic_decreasing
    assert any("unbalanced" in note for note in ours.attrs["notes"]) == unbalanced


def test_the_noise_share_is_the_variance_of_the_noise():
    table = cells()
    assert stored(table).anova("rmse").attrs["noise_share"] == pytest.approx((table.mcse**2).mean() / table.y.var())


def test_a_confounded_factor_is_named():
    summary = stored(cells().assign(twin=lambda d: d.n * 2), by=["n", "twin", "shape", "batch"])
    fit = summary.anova("rmse", order=1)
    assert "twin" not in set(fit.term) and fit.set_index("term").eta_sq["n"] > 0
    assert "n and twin always change together, so the term n stands for all" in fit.attrs["notes"][0]
    assert "stands for all" in summary.regress("rmse").attrs["notes"][0]


def test_weighted_polynomial_regression_on_the_log():
    table = cells()
    ours = stored(table).regress("rmse", degree=2, weighted=True, transform="log")
    formula = "np.log(y) ~ I(n - 70) + I((n - 70)**2) + C(shape) + I(batch - 1.5) + I((batch - 1.5)**2) + C(method)"
    groups = table.groupby(["n", "shape", "batch"]).ngroup()
    fit = smf.wls(formula, table, weights=(table.y / table.mcse) ** 2).fit(
        cov_type="cluster", cov_kwds={"groups": groups}
    )
    np.testing.assert_allclose(
        sorted(zip(ours.estimate, ours.se, strict=True)), sorted(zip(fit.params, fit.bse, strict=True)), rtol=1e-7
    )
    assert ours.term.tolist()[1:4] == ["(n − 70)", "(n − 70)^2", "shape = y"]


def test_a_column_name_is_never_evaluated():
    name = "__import__('os')._exit(1) + `x`"
    summary = stored(cells().rename(columns={"shape": name}), by=["n", name, "batch"])
    assert name in summary.anova("rmse").term.tolist()
    assert f"{name} = y × method = B" in summary.regress("rmse", order=2).term.tolist()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stored(cells()).regress("rmse", transform="logit"), "between 0 and 1"),
        (lambda: stored(cells().assign(mcse=0.0)).regress("rmse", weighted=True), "positive MCSE"),
        (lambda: stored(cells()).regress("rmse", order=4, degree=0), "too few for 96"),
        (lambda: stored(cells().assign(y=1.0)).anova("rmse"), "same in every cell"),
        (lambda: stored(cells()[:1]).anova("rmse"), "in 1 cell"),
    ],
)
def test_a_model_that_cannot_be_fitted_says_why(call, message):
    with pytest.raises(simdash.SimdashError, match=message):
        call()


def test_the_plots_draw_the_tables():
    table = cells()
    summary = stored(table)
    fit = summary.anova("rmse")
    np.testing.assert_allclose(
        panels(scene(summary, kind="anova"))[0].layer("boxes")["x1"], [*fit.eta_sq, fit.attrs["noise_share"]]
    )
    np.testing.assert_allclose(
        panels(scene(summary, kind="regression"))[0].layer("points")["x"], summary.regress("rmse").estimate[1:]
    )
    by_shape = panels(scene(summary, kind="main_effects"))[1].layer("points")["y"]
    np.testing.assert_allclose(by_shape, summary.aggregate(["n", "batch"]).tidy().value)
    bars = panels(scene(summary, kind="ranking"))[0].layer("boxes")
    assert (bars["x1"] - bars["x0"])[:2].tolist() == summary.ranking("rmse").best.tolist()


def test_on_fifteen_thousand_summarised_cells(reference):
    summary = simdash.from_summary(reference / "files" / "Tipton_Pusto.rda")
    tidy, fit = summary.tidy(), summary.anova("rejection_rate").set_index("term")
    between = (tidy.groupby("test", observed=True).value.transform("mean") - tidy.value.mean()) ** 2
    assert fit.sum_sq["test"] == pytest.approx(between.sum())
    logit = summary.regress("rejection_rate", transform="logit", weighted=True)
    assert np.isfinite(logit.se).all()
    assert "moved inward" in logit.attrs["notes"][0]
