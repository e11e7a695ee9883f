import contextlib
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simdash
from simdash import guess
from simdash.guessing.unused_factors import unused_factors
from tests.readings import question_on, quietly, reading_of

USUAL = {"estimate": "est", "se": "se", "method": "method", "replicate": "rep", "by": ["n"]}


def design(replicates, **factors):
    index = pd.MultiIndex.from_product([*factors.values(), range(1, replicates + 1)], names=[*factors, "rep"])
    data = index.to_frame(index=False)
    return data.assign(est=np.random.default_rng(3).normal(0, 0.2, len(data)))


@pytest.mark.parametrize(
    "names",
    [
        ("estimate", "std.error", "conf.low", "conf.high", "p.value"),
        ("ATE_hat", "SE_hat", "CI_lower", "CI_upper", "p_value"),
        ("b", "se", "ll", "ul", "p"),
        ("coef", "bse", "lcl", "ucl", "pvalue"),
        ("Estimate", "Std. Error", "2.5 %", "97.5 %", "Pr(>|t|)"),
        ("thetaHat", "seTheta", "lwr", "upr", "pVal"),
        ("logHR", "se_logHR", "lb", "ub", "pval"),
    ],
)
def test_habits_of_naming(names, study):
    study = study.assign(lower=study["est"] - 0.4, upper=study["est"] + 0.4, p=np.linspace(0, 1, len(study)))
    data = study.rename(columns=dict(zip(["est", "se", "lower", "upper", "p"], names, strict=True)))
    assert guess(data) == USUAL | dict(zip(["estimate", "se", "lower", "upper", "p_value"], names, strict=True))


def test_theta_the_estimate_and_theta_the_truth(study):
    assert guess(study.rename(columns={"est": "theta"})) == USUAL | {"estimate": "theta"}
    assert guess(study.assign(theta=0.5)) == USUAL | {"true": "theta"}
    assert guess(study.assign(theta=3.0).rename(columns={"est": "theta_hat"}))["true"] == "theta"


@pytest.mark.parametrize("columns", [{"theta": 3.0}, {"rho": 0.5}, {"true_sd": 2.0}, {"theta": 0.5, "beta": 0.5}])
def test_no_true_value_is_invented(columns, study):
    found = reading_of(study.assign(**columns))
    assert found.roles == USUAL
    assert "true value" in found.notes[0]


def test_a_factor_is_the_truth_only_if_the_estimates_follow_it():
    data = design(100, shift=[0, 0.1, 0.2])
    assert "true" not in guess(data)
    with pytest.warns(simdash.SimdashWarning, match="Is 'shift' the true value"):
        assert guess(data.assign(est=data["est"] + data["shift"] * 10, shift=data["shift"] * 10))["true"] == "shift"


def test_size_tells_a_variance_from_an_se(study):
    vague = study.rename(columns={"se": "v"})
    assert guess(vague)["se"] == "v"
    assert guess(vague.assign(v=vague["v"] ** 2))["variance"] == "v"
    summary = quietly(simdash.load, study.assign(se=study["se"] ** 2))
    assert "size of the estimates' variance" in question_on(summary, "se").reason
    assert [option["columns"]["se"] for option in question_on(summary, "se").options] == ["variance", "se", "unused"]


def test_factors_with_the_names_of_results():
    data = design(30, p=[0.1, 0.5], var=[1, 4], df=[3, 10], b=[0.5, 2.0], r=[0.2, 0.4], error=["normal", "t"])
    roles = guess(data.assign(se=np.linspace(0.1, 0.3, len(data))))
    assert roles == {"estimate": "est", "se": "se", "replicate": "rep", "by": ["p", "var", "df", "b", "r", "error"]}


def test_measurements_with_the_names_of_results(study):
    noise = np.random.default_rng(8).uniform(0.4, 0.6, len(study))
    data = study.drop(columns="se").assign(ll=-noise * 100, p_treated=noise, var_y=noise * 9)
    assert guess(data) == {role: name for role, name in USUAL.items() if role != "se"}
    assert guess(study.rename(columns={"est": "p_hat"})) == USUAL | {"estimate": "p_hat"}


@pytest.mark.parametrize("name", ["sim", "batch", "seed"])
def test_blocks_of_replicates_are_pooled_only_if_alike_and_with_a_note(name):
    data = design(100, **{name: [1, 2, 3]})
    found = reading_of(data)
    assert found.roles == {"estimate": "est", "replicate": [name, "rep"]}
    assert any("pooled" in note for note in quietly(simdash.load, data).notes)
    assert guess(data.assign(est=data["est"] * data[name] ** 2))["by"] == [name]


def test_factors_with_the_names_of_ids():
    data = design(100, task=["rank", "sort"], r=[1, 2, 3], dataset=["iris", "wine"])
    assert guess(data) == {"estimate": "est", "replicate": "rep", "by": ["task", "r", "dataset"]}


def test_a_df_that_follows_from_the_design(study):
    assert guess(study.assign(df=study["n"] - 2)) == USUAL | {"df": "df"}


def bystanders(data):
    rng = np.random.default_rng(5)
    return data.assign(
        scenario=data.groupby(["n", "rho"]).ngroup(),
        seed=data["rep"] + 1000,
        reps=1000,
        converged=rng.random(len(data)) < 0.9,
        heads=rng.integers(0, 2, len(data)),
        picked=rng.choice(["AIC", "BIC"], len(data)),
        events=rng.poisson(4, len(data)),
        seconds=rng.random(len(data)).round(1),
        row=np.arange(len(data)),
    )


@pytest.mark.parametrize("replicates", [40, 5000])
@pytest.mark.parametrize("order", ["blocks", "in turn", "shuffled", "ragged", "shuffled and ragged"])
def test_factors_among_bystanders(order, replicates):
    data = bystanders(design(replicates, n=[20, 50], rho=[0, 0.5], shape=["flat", "steep"], method=["a", "b"]))
    if order == "in turn":
        data = data.sort_values("rep", kind="stable")
    if "ragged" in order:
        data = data[np.random.default_rng(2).random(len(data)) < 0.9]
    if "shuffled" in order:
        data = data.sample(frac=1, random_state=1)
    roles = guess(data)
    assert (roles["by"], roles["replicate"]) == (["n", "rho", "shape"], "rep")
    assert roles["extras"] == ["converged", "heads", "seconds"]
    assert unused_factors(data, keys=["n", "rho", "shape", "method"], used=["est"]) == []
    assert unused_factors(data, keys=["n", "shape", "method"], used=["est"]) == ["rho"]


def test_a_pooled_scenario_number_is_pointed_out():
    data = design(30, dgm=[1, 2, 3], method=["a", "b"])
    assert unused_factors(data, keys=["method"], used=["est"]) == ["dgm"]


def test_a_replicate_that_repeats_or_pairs_nothing_is_not_used(study):
    found = reading_of(study.drop(columns="n"))
    assert "replicate" not in found.roles
    assert "'rep' repeats within a cell" in found.notes[0]
    assert "replicate" not in guess(study.assign(rep=np.arange(len(study))))


def test_one_repeat_outside_the_sample_is_found():
    data = design(30_000, method=["a", "b"])
    assert guess(data)["replicate"] == "rep"
    data.loc[12_345, "rep"] = 1
    assert "replicate" not in guess(data)


def test_labels_that_are_not_text(study):
    roles = guess(study.rename(columns={"n": 0, "rep": 1}))
    assert (roles["by"], roles["replicate"]) == ([0], 1)


NAMES = ["est", "se", "var", "p", "lower", "upper", "df", "true", "theta", "method", "term", "rep", "n", "seed"]
NAMES += ["source_file", "converged", "seconds", "warning", "v", "bias", "est_a", "est_b", "mcse", 0]


@given(st.lists(st.sampled_from(NAMES), unique=True, min_size=1), st.integers(0, 10**6), st.sampled_from([1, 6, 60]))
def test_summarize_accepts_whatever_is_guessed(names, seed, rows):
    rng = np.random.default_rng(seed)
    kinds = [
        lambda: rng.random(rows),
        lambda: rng.normal(size=rows),
        lambda: np.arange(rows) % rng.integers(1, 40),
        lambda: np.arange(rows) // rng.integers(1, 40),
        lambda: rng.choice(["a", "b", None], rows),
        lambda: rng.choice(["0.5", "<0.001", "0.25", "error"], rows),
        lambda: rng.random(rows) < 0.5,
        lambda: np.full(rows, np.nan),
    ]
    data = pd.DataFrame({name: kinds[rng.integers(len(kinds))]() for name in names})
    with contextlib.suppress(simdash.SimdashError):
        assert quietly(simdash.load, data).columns["column"].tolist() == names
    roles = quietly(guess, data)
    assert all(name in data.columns for given in roles.values() for name in np.array(given, dtype=object).flat)
    if roles.keys() & {"estimate", "p_value", "lower", "upper"}:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", simdash.SimdashWarning)
            simdash.summarize(data, **roles)


def test_a_column_of_convergence_that_never_changes_is_no_rival_to_one_that_does(study):
    data = study.assign(converged=np.arange(len(study)) % 17 > 0, convergence=0)
    assert guess(data)["converged"] == "converged"
