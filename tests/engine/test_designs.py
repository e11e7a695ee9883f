"""Ragged designs, roles and bad input."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import simdash
from tests.studies import ALL_ROLES, ROLES, one, study


@pytest.mark.parametrize("mcse", ["auto", "rsimsum", "simhelpers", "bootstrap"])
@pytest.mark.parametrize("count", [1, 2])
def test_one_or_two_replicates(count, mcse):
    data = study(replicates=count).assign(theta=1.0)
    summary = simdash.summarize(data, **ALL_ROLES, mcse=mcse, resamples=20)
    tidy = summary.tidy()
    assert tidy[tidy.criterion == "bias"].value.notna().all()
    assert tidy.mcse.isna().all() == (count == 1)
    assert tidy[tidy.criterion == "empirical_se"].value.isna().all() == (count == 1)
    assert "too few" in " ".join(summary.notes)


def test_no_factors_and_no_methods():
    tidy = simdash.summarize(pd.DataFrame({"est": [1.0, 2, 6]}), estimate="est", true=2).tidy("bias")
    assert list(tidy.columns) == ["criterion", "value", "mcse", "mc_lower", "mc_upper", "replicates"]
    assert tidy.value.tolist() == [1]


@pytest.mark.parametrize("mcse", ["auto", "rsimsum"])
def test_reference_missing_from_one_scenario(mcse):
    data = study()
    summary = simdash.summarize(
        data[~((data.method == "A") & (data.n == 20) & (data["shape"] == "flat"))], **ROLES, mcse=mcse
    )
    tidy = summary.tidy("relative_precision")
    assert tidy.value.isna().tolist() == [True] * 2 + [False] * 9
    assert "no replicate can be paired" in " ".join(summary.notes)
    assert "1 of 12 combinations" in " ".join(summary.notes)


def test_pairing_by_order_needs_equal_sizes():
    data = study().sort_values("rep")
    by_replicate = simdash.summarize(data, **ROLES).tidy("rmse_ratio")
    shorter = data.drop(data[(data.method == "C") & (data.n == 100) & (data["shape"] == "steep")].index[0])
    summary = simdash.summarize(shorter, **{**ROLES, "replicate": None})
    by_order = summary.tidy("rmse_ratio")
    pd.testing.assert_frame_equal(by_order[:-1], by_replicate[:-1])
    assert np.isnan(by_order.value.iloc[-1])
    assert "paired by the order" in " ".join(summary.notes)


def test_several_replicate_and_method_columns():
    data = study(methods=["a1", "a2", "b1"])
    split = data.assign(letter=data.method.str[0], digit=data.method.str[1], job=data.rep // 7, run=data.rep % 7)
    roles = {**ROLES, "method": ["letter", "digit"], "replicate": ["job", "run"], "reference": ["a", "2"]}
    expected = simdash.summarize(data, **ROLES, reference="a2").tidy("relative_precision")
    np.testing.assert_allclose(simdash.summarize(split, **roles).tidy("relative_precision").mcse, expected.mcse)
    with pytest.raises(simdash.SimdashError, match="No rows have the reference"):
        simdash.summarize(split, **{**roles, "reference": ["b", "2"]})


def test_a_true_value_per_estimand():
    data = pd.DataFrame({"par": ["b", "a", "b", "a", "c"], "est": [10.0, 1, 12, 3, 7]})
    summary = simdash.summarize(data, estimate="est", estimand="par", true={"a": 1, "b": 8, "c": None})
    np.testing.assert_array_equal(summary.tidy("bias").value, [1, 3, np.nan])
    with pytest.raises(simdash.SimdashError, match="estimand 'c'"):
        simdash.summarize(data, estimate="est", estimand="par", true={"a": 1, "b": 8})


def test_several_alphas():
    summary = simdash.summarize(pd.DataFrame({"p": [0.005, 0.01, 0.03, 0.05]}), p_value="p", alpha=[0.01, 0.05])
    tidy = summary.tidy("rejection_rate")
    assert dict(zip(tidy.criterion, tidy.value, strict=True)) == {
        "rejection_rate@0.01": 0.25,
        "rejection_rate@0.05": 0.75,
    }


def test_one_sided_intervals_have_coverage_and_no_width():
    data = pd.DataFrame({"lo": [-1.0, 1, -2, -np.inf], "hi": [1.0, 2, np.inf, 3]})
    alone = simdash.summarize(data, lower="lo", true=0)
    assert (one(alone, "coverage").value, one(alone, "rejection_rate").value) == (0.75, 0.25)
    with pytest.raises(simdash.SimdashError, match="both confidence limits"):
        alone.tidy("width")
    both = simdash.summarize(data, lower="lo", upper="hi", true=0)
    assert one(both, "width")[["value", "replicates"]].tolist() == [np.inf, 4]
    assert "2 of 4 intervals (50%) are infinite" in " ".join(both.notes)


def test_constant_estimates():
    summary = simdash.summarize(pd.DataFrame({"est": [0.1] * 1000, "se": 0.3}), estimate="est", se="se", true=0.1)
    for key in ("bias", "variance", "empirical_se", "rmse"):
        assert one(summary, key)[["value", "mcse"]].tolist() == [0, 0]
    assert np.isnan(one(summary, "variance_ratio").value)
    assert "do not vary" in " ".join(summary.notes)
    assert one(summary, "coverage").mc_lower == pytest.approx(1000 / (1000 + 1.959964**2))


@pytest.mark.parametrize("key", ["relative_bias", "mean_ratio", "median_ratio", "relative_rmse"])
def test_one_zero_true_value_makes_relative_criteria_undefined(key):
    summary = simdash.summarize(pd.DataFrame({"est": np.arange(9.0), "t": np.arange(9)}), estimate="est", true="t")
    assert np.isnan(one(summary, key).value)
    assert "the true value is 0" in " ".join(summary.notes)


def test_extras():
    data = pd.DataFrame(
        {
            "seconds": [1.0, 2, 3, 6],
            "converged": [True, True, False, True],
            "flag": ["yes", "No", None, "no"],
            "warning": ["singular fit", "", None, " "],
        }
    )
    tidy = simdash.summarize(data, extras=list(data)).tidy([f"mean:{name}" for name in data])
    np.testing.assert_allclose(tidy.value, [3, 0.75, 1 / 3, 0.25])
    assert tidy.mcse[1] == pytest.approx(np.sqrt(0.75 * 0.25 / 4))


def test_any_column_name_and_a_missing_level():
    data = pd.DataFrame({"value": [1, 1, None], "value_": "x", 7: [1.0, 3, 5]})
    tidy = simdash.summarize(data, estimate=7, by=["value", "value_"]).tidy("mean")
    assert list(tidy.columns[:3]) == ["value__", "value_", "criterion"]
    assert tidy["value"].tolist() == [2, 5]


def test_input_is_not_changed_and_later_changes_do_not_leak_in():
    data = study(failures=0.1)
    before = data.copy()
    summary = simdash.summarize(data, **ALL_ROLES, missing="fallback", drop_above=1, winsorize=1)
    expected = simdash.summarize(before, **ALL_ROLES, missing="fallback", drop_above=1, winsorize=1).tidy()
    pd.testing.assert_frame_equal(data, before)
    data.loc[:, "est"] = 0.0
    pd.testing.assert_frame_equal(summary.tidy(), expected)


def test_bootstrap_agrees_with_the_formulas_and_keeps_the_pairs():
    data = study(replicates=400)
    keys = ["bias", "empirical_se", "coverage", "rmse_ratio"]
    formula = simdash.summarize(data, **ROLES).tidy(keys)
    resampled = simdash.summarize(data, **ROLES, mcse="bootstrap").tidy(keys)
    np.testing.assert_array_equal(resampled.value, formula.value)
    np.testing.assert_allclose(resampled.mcse, formula.mcse, rtol=0.15)
    assert not resampled.mcse.equals(simdash.summarize(data, **ROLES, mcse="bootstrap", seed=1).tidy(keys).mcse)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"estimate": "estt"}, "no column 'estt'. Did you mean 'est'"),
        ({"estimate": "shape", "by": "n", "replicate": None}, "holds text such as"),
        ({"by": "n"}, "'rep' repeats within a cell.*probably missing"),
        ({"by": ["n", "shape", "method"]}, "as a factor and as method"),
        ({"by": ["n", "shape", "lo"]}, "'lo' has 480 different values"),
        ({"variance": "p"}, "not both"),
        ({"level": 95}, "between 0 and 1"),
        ({"alpha": []}, "between 0 and 1"),
        ({"true": [1, 2]}, "true must be"),
        ({"true": {"a": 1}}, "needs the estimand column"),
        ({"reference": "Z"}, "'Z'.*A, B, C"),
        ({"mcse": "exact"}, "auto, rsimsum"),
        ({"missing": "drop"}, "criterion, pair"),
        ({"estimate": None, "se": None}, "No column of results"),
    ],
)
def test_bad_roles_name_the_cause(change, message):
    with pytest.raises(simdash.SimdashError, match=message):
        simdash.summarize(study(), **{**ROLES, **change})


def test_a_criterion_that_is_not_supported_names_the_missing_role():
    summary = simdash.summarize(pd.DataFrame({"est": [1.0, 2]}), estimate="est")
    with pytest.raises(simdash.SimdashError, match=r"Bias needs a true value \(true\)"):
        summary.tidy("bias")
    with pytest.raises(simdash.SimdashError, match="Did you mean 'median'"):
        summary.tidy("medain")


def test_too_many_cells(monkeypatch):
    monkeypatch.setenv("SIMDASH_MAX_CELLS", "10")
    with pytest.raises(simdash.SimdashError, match=r"12 cells.*SIMDASH_MAX_CELLS"):
        simdash.summarize(study(), **ROLES)


def test_a_factor_left_out_is_warned_about():
    with pytest.warns(simdash.SimdashWarning, match="'n2' looks like a design factor"):
        simdash.summarize(simdash.example("welch"), estimate="estimate", method="method", by="mean_diff")


@pytest.mark.slow
def test_computing_loads_no_drawing_library():
    code = (
        "import sys, simdash; data = simdash.example('welch');"
        "simdash.summarize(data, **simdash.guess(data)).table();"
        "print(sorted({'panel', 'holoviews', 'bokeh', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
