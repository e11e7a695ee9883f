from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats
from statsmodels.stats.multitest import multipletests

import simdash
from simdash import SimdashError, summarize

ROLES = {"p_value": "p", "true": "true", "estimand": "term", "method": "method", "by": ["effect"], "replicate": "rep"}
KEYS = ["familywise_error", "false_discovery_rate", "any_power", "all_power"]


def study(replicates=40, effects=(0, 2.5), seed=1):
    index = pd.MultiIndex.from_product(
        [effects, range(replicates), ["A", "B"], range(5)], names=["effect", "rep", "method", "term"]
    )
    data = index.to_frame(index=False).assign(true=lambda d: d.effect * (d.term < 2))
    z = data.true + np.random.default_rng(seed).normal(size=len(data)) * np.where(data.method == "A", 1, 1.5)
    return data.assign(p=2 * stats.norm.sf(np.abs(z)))


def one_family(rows, adjust):
    if len(rows) < 5 or rows.p.isna().any():
        return pd.Series(np.nan, KEYS)
    rejected = multipletests(rows.p, 0.05, {"bh": "fdr_bh"}.get(adjust, adjust))[0] if adjust else rows.p < 0.05
    false, true = rejected[rows.true == 0], rejected[rows.true != 0]
    powers = [true.any(), true.all()] if len(true) else [np.nan] * 2
    return pd.Series([false.any(), false.sum() / max(rejected.sum(), 1), *powers], KEYS, dtype=float)


@pytest.mark.parametrize("adjust", [None, "bonferroni", "holm", "bh"])
def test_against_a_loop_over_the_families(adjust, monkeypatch):
    monkeypatch.setattr("gc.collect", int)  # statsmodels calls it for each family
    data = study(30).drop(index=[7, 211]).sample(frac=1, random_state=1)
    data.loc[[33, 130], "p"] = np.nan
    each = data.groupby(["effect", "method", "rep"]).apply(one_family, adjust)
    summary = summarize(data, **ROLES).familywise(adjust)
    expected = each.groupby(["effect", "method"]).mean().to_numpy().T.ravel()
    np.testing.assert_allclose(summary.tidy(KEYS)["value"], expected)
    failures = summary.tidy("failure_rate")
    assert (failures["value"] * failures["replicates"]).sum() == pytest.approx(4)
    assert "any test failed or has no row is left out as a failure: 4 families" in summary.plot().caption


def test_the_sample():
    summary = simdash.load(Path(__file__).parents[1] / "inputs/measures/many_tests.csv").familywise()
    assert summary.tidy(KEYS)["value"].tolist() == pytest.approx([0.15, 0.072222, 0.916667, 0.466667], abs=1e-6)


def test_a_factor_that_follows_from_the_estimand_does_not_split_a_family():
    plain = summarize(study(), **ROLES).familywise().tidy()
    assert_frame_equal(summarize(study(), **ROLES | {"by": ["effect", "true"]}).familywise().tidy(), plain)
    assert_frame_equal(summarize(study(), **ROLES | {"replicate": ()}).familywise().tidy(), plain)


def test_only_a_method_that_exceeds_the_bound_is_found_and_ranked_worse():
    summary = summarize(study(600), **ROLES).familywise("holm")
    (finding,) = summary.checks().query("check == 'familywise_error'")["message"]
    assert finding.startswith("For method = B, Familywise error exceeds 0.05")
    assert summary.ranking("familywise_error")["worse"].tolist() == [0, 2]
    assert "adjusted by the Holm method" in summary.methods_text()


@pytest.mark.slow
def test_the_mcses_are_calibrated():
    data = study(1_000, effects=2.5 + np.arange(400) * 1e-9).query("method == 'A'")
    found = summarize(data, **ROLES).familywise("bh").tidy(KEYS).groupby("criterion")
    assert (found["mcse"].mean() / found["value"].std()).tolist() == pytest.approx([1] * 4, abs=0.1)


def test_dask_gives_the_same(monkeypatch):
    monkeypatch.setattr("simdash.engine.dask_table.BUCKET_ROWS", 100)
    spread, in_memory = (summarize(each, **ROLES).familywise("bh") for each in (dd.from_pandas(study(), 3), study()))
    assert_frame_equal(spread.tidy(), in_memory.tidy(), check_dtype=False)


@pytest.mark.parametrize(
    ("roles", "adjust", "cause"),
    [
        ({"true": None}, None, "need a true value"),
        ({"estimand": None, "by": ["effect", "term"]}, None, "need an estimand"),
        ({"true": {0: 1, 1: 1, 2: 0, 3: 0, 4: None}}, None, "none for term = 4"),
        ({"p_value": None, "rejected": "sig"}, "holm", "needs a p-value"),
        ({}, "sidak", "no adjustment"),
    ],
)
def test_what_is_lacking_is_named(roles, adjust, cause):
    with pytest.raises(SimdashError, match=cause):
        summarize(study().assign(sig=lambda d: d.p < 0.05), **ROLES | roles).familywise(adjust)
