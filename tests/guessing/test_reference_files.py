import json
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest

import simdash
from simdash import guess, to_long
from simdash.reading import load
from tests.readings import read_summary, reading_of

STATA = {"estimate": "b", "se": "se"}
WELCH = {"estimate": "est", "variance": "var", "lower": "lower_bound", "upper": "upper_bound", "p_value": "p_val"}
WELCH |= {"true": "mean_diff", "method": "method", "by": ["n2", "mean_diff"]}
MISIM = STATA | {"method": "method", "replicate": "dataset"}
FRAILTY = STATA | {"method": "model", "estimand": "par", "replicate": "i", "by": ["fv_dist"]}
NLP = STATA | {"true": "beta", "method": "model", "replicate": "i", "by": ["baseline", "ss", "esigma"]}
SIMAN = {"se": "se", "method": "method", "replicate": "rep", "by": ["dgm"]}
ROLES = {
    "csv/alpha.csv": {"estimate": "A", "variance": "Var_A", "true": "true_param"},
    "csv/frailty.csv": FRAILTY,
    "csv/misim.csv": MISIM,
    "csv/nlp.csv": NLP,
    "csv/relhaz.csv": MISIM | {"estimate": "theta", "method": "model", "by": ["n", "baseline"]},
    "csv/tt.csv": SIMAN
    | {"estimate": "diff", "lower": "conf.low", "upper": "conf.high", "df": "df", "replicate": "repno"},
    "csv/welch.csv": WELCH,
    "files/welch_res.rda": WELCH,
    "files/frailty.rda": FRAILTY,
    "files/nlp.rda": NLP,
    "files/MIsim.dta": MISIM,
    "files/estimates.dta": SIMAN | {"estimate": "theta", "replicate": "idrep", "extras": ["conv", "error"]},
    "files/simcheck.dta": SIMAN | {"estimate": "b", "df": "df"},
    "files/simlongESTPM_longE_longM.dta": SIMAN | {"estimate": "est", "true": "true", "estimand": "estimand"},
    "files/cluster_RCT_simulation.rds": {"estimate": "ATE_hat", "se": "SE_hat", "p_value": "p_value"}
    | {"method": "method", "extras": ["message", "warning", "error", "seconds"]},
}
loaded = cache(load)


def tidy(data, criteria=None, **roles):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", simdash.SimdashWarning)
        return simdash.summarize(data, **roles).tidy(criteria)


@pytest.mark.parametrize("name", ROLES)
def test_every_role_is_guessed(name, reference):
    data = loaded(reference / name).data
    assert guess(data) == ROLES[name]
    # Only that study's p-values are those of t tests whose degrees of freedom were not saved.
    assert reading_of(data).asked == ([["p_value", "SE_hat"]] if "cluster" in name else [])
    assert reading_of(data).layout == "long"
    assert tidy(data, ["mean"], **ROLES[name])["value"].notna().all()


@pytest.mark.parametrize(
    ("name", "case"),
    [("welch_res.rda", "welch"), ("frailty.rda", "frailty"), ("nlp.rda", "nlp"), ("MIsim.dta", "misim")],
)
def test_files_match_their_expected_tables(name, case, reference):
    arguments = json.loads((reference / "cases.json").read_text())[case]["arguments"]
    expected = pd.read_csv(reference / "expected" / f"{case}.csv")
    found = tidy(loaded(reference / "files" / name).data, list(expected["criterion"].unique()), **arguments)
    keys = list(expected.columns[: expected.columns.get_loc("value")])
    both = expected.merge(found.astype(expected.dtypes[keys].to_dict()), on=keys, suffixes=("", "_found"))
    assert len(both) == len(expected)
    np.testing.assert_allclose(both["value_found"], both["value"], rtol=1e-8, atol=1e-12)
    both = both.dropna(subset="mcse")
    np.testing.assert_allclose(both["mcse_found"], both["mcse"], rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize("layout", ["longE_wideM2", "longM_wideE1", "wideE_wideM", "wideE_wideM2"])
def test_the_layouts_of_one_study_agree(layout, reference):
    long = loaded(reference / "files/simlongESTPM_longE_longM.dta").data
    reshaped = to_long(reference / f"files/simlongESTPM_{layout}.dta")
    expected, found = (tidy(data, **guess(data)) for data in (long, reshaped))
    assert found["criterion"].tolist() == expected["criterion"].tolist()
    numbers = ["dgm", "value", "mcse", "replicates"]
    np.testing.assert_allclose(found[numbers].astype(float), expected[numbers].astype(float), rtol=1e-12)


def test_a_wide_stata_file(reference):
    assert reading_of(reference / "files/check.dta").patterns == {"estimate": "b_{method}", "se": "se_b_{method}"}


@pytest.mark.parametrize(
    ("name", "by", "method", "criteria", "cells"),
    [
        ("Tipton_Pusto.rda", "num_studies r Isq contrast", "test", "rejection_rate", 15_300),
        ("Pearson_Poisson_results.rds", "N mu1 rho mu2", "", "coverage width", 144),
        ("skewed_t_simulation.rds", "n df0 skew", "estimator", "rmse bias SE", 144),
        ("res.dta", "theta tau2 k pc rho", "method", "mse coverage bias exp var2", 768 * 12),
    ],
)
def test_summarised_files(name, by, method, criteria, cells, reference):
    found = read_summary(loaded(reference / "files" / name).data)
    assert [" ".join(names) for names in (found.by, found.method, found.criteria)] == [by, method, criteria]
    assert len(found.keys) == cells


def test_labels_levels_and_lists(reference):
    estimates, res = (loaded(reference / "files" / name).data for name in ("estimates.dta", "res.dta"))
    assert list(estimates["method"].cat.categories) == ["Exponential", "Weibull", "Cox"]
    assert estimates["dgm"].iloc[0] == "DGM: γ=1"
    assert sorted(set(res["tau2"])) == [0, 0.05, 0.1, 0.2]
    assert loaded(reference / "files/nlp.rda").notes == ("Column 'pars' holds lists and was left out.",)
