import numpy as np
import pandas as pd
import pytest

import simdash
from tests.studies import ROLES, study


def test_mean_of_values_with_the_mcse_of_a_mean():
    summary = simdash.summarize(study(ragged=True), **ROLES)
    parts = summary.tidy("bias").groupby(["n", "method"])
    averaged = summary.aggregate(over=["shape"]).tidy("bias")
    assert list(averaged.columns[:3]) == ["n", "method", "criterion"]
    np.testing.assert_allclose(averaged.value, parts.value.mean())
    np.testing.assert_allclose(averaged.mcse, parts.mcse.apply(lambda mcse: np.sqrt((mcse**2).sum()) / 2))
    np.testing.assert_array_equal(averaged.replicates, parts.replicates.sum())


@pytest.mark.parametrize(("rooted", "square"), [("rmse", "mse"), ("model_se", "mean_variance")])
def test_roots_are_averaged_as_squares(rooted, square):
    averaged = simdash.summarize(study(), **ROLES).aggregate(over=["n", "shape"])
    squares = averaged.tidy(square)
    np.testing.assert_allclose(averaged.tidy(rooted).value, np.sqrt(squares.value))
    np.testing.assert_allclose(averaged.tidy(rooted).mcse, squares.mcse / (2 * np.sqrt(squares.value)))


def test_a_perfect_rate_keeps_an_interval():
    data = pd.DataFrame({"n": [1] * 50 + [2] * 50, "p": 0.0})
    row = simdash.summarize(data, p_value="p", by="n").aggregate("n").tidy("rejection_rate").iloc[0]
    assert (row.value, row.mcse, row.mc_upper) == (1, 0, 1)
    assert row.mc_lower == pytest.approx(100 / (100 + 1.959964**2))


def test_methods_are_never_averaged_and_estimands_only_when_named():
    summary = simdash.summarize(study(), **{**ROLES, "by": "n"}, estimand="shape")
    with pytest.raises(simdash.SimdashError, match="never averaged"):
        summary.aggregate("method")
    assert "shape" in summary.plot("bias", x="n", row=None, col=None).table
    assert "shape" not in summary.aggregate("shape").tidy("bias")


@pytest.mark.parametrize("fault", [None, "absent", "failed"])
def test_says_when_methods_cover_different_scenarios(fault):
    data = study()
    cell = (data.method == "B") & (data.n == 20) & (data["shape"] == "flat")
    data = {None: data, "absent": data[~cell], "failed": data.assign(est=data.est.mask(cell))}[fault]
    averaged = simdash.summarize(data, **ROLES).aggregate("shape")
    assert averaged.tidy("bias").value.notna().all()
    assert any("different sets of scenarios" in note for note in averaged.notes) == bool(fault)


def test_says_when_type_one_error_is_mixed_with_power():
    data = simdash.example("welch", replicates=20)
    summary = simdash.summarize(data, p_value="p_value", true="mean_diff", method="method", by=["n2", "mean_diff"])
    for over, mixed in (("mean_diff", True), ("n2", False)):
        averaged = summary.aggregate(over)
        averaged.tidy("rejection_rate")
        assert any("Type I error with power" in note for note in averaged.notes) == mixed
