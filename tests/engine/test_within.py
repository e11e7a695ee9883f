"""Replicates that have several rows: criteria over all rows, and MCSEs over whole replicates."""

from io import StringIO
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simdash
from simdash.cli import main
from simdash.plots.kinds import KINDS
from tests.readings import quietly

PLAIN = {"estimate": "est", "se": "se", "true": 0, "method": "method", "by": ["n"]}
ROLES = PLAIN | {"replicate": "dataset", "within": "boot"}
BY_HAND = {
    "bias": lambda d: d.est.mean(),
    "variance": lambda d: d.est.var(),
    "empirical_se": lambda d: d.est.std(),
    "rmse": lambda d: np.sqrt((d.est**2).mean()),
    "variance_ratio": lambda d: (d.se**2).mean() / d.est.var(),
    "se_error_correlation": lambda d: d.se.corr(d.est.abs()),
    "coverage": lambda d: (d.est.abs() <= stats.norm.ppf(0.975) * d.se).mean(),
}


def nested(replicates=30, rows=8, lost=0.2):
    rng, cells = np.random.default_rng(0), []
    for n in (1, 2):
        common = rng.normal(size=replicates).repeat(rows)
        for method in "AB":
            ids = {"dataset": np.arange(replicates).repeat(rows), "boot": np.tile(np.arange(rows), replicates)}
            results = {"est": common + rng.normal(0, 0.4, len(common)), "se": rng.uniform(0.6, 1, len(common))}
            cells.append(pd.DataFrame({"n": n, "method": method, **ids, **results}))
    return pd.concat(cells).sample(frac=1 - lost, random_state=0).reset_index(drop=True)


def jackknife(rows, formula):
    without = np.array([formula(rows[rows.dataset != each]) for each in rows.dataset.unique()])
    return formula(rows), np.sqrt((len(without) - 1) * np.mean((without - formula(rows)) ** 2))


@pytest.mark.parametrize("key", BY_HAND)
@pytest.mark.parametrize("wild", [None, 1e9])
def test_the_mcse_leaves_out_whole_replicates(key, wild):
    data = nested()
    if wild:
        data.loc[0, "est"] = wild
    found = simdash.summarize(data, **ROLES).tidy(key)
    expected = [jackknife(rows, BY_HAND[key]) for _, rows in data.groupby(["n", "method"])]
    np.testing.assert_allclose(found[["value", "mcse"]], expected, rtol=1e-6)
    assert set(found["replicates"]) == {30}


def test_intervals_use_t_and_the_shared_file_has_its_mcse():
    path = Path(__file__).parents[1] / "inputs/designs/nested_draws.csv"
    bias = simdash.load(path, replicate="step_1_draw", within="step_3_draw").tidy("bias").iloc[0]
    means = pd.read_csv(path).groupby("step_1_draw")["estimate"].mean()
    assert bias["mcse"] == pytest.approx(means.sem()) == pytest.approx(0.027, abs=5e-4)
    assert bias["mc_upper"] - bias["value"] == pytest.approx(stats.t.ppf(0.975, 19) * means.sem())


def test_a_comparison_pairs_rows_and_counts_replicates():
    data = nested()
    wide = data.query("n == 1").pivot(index=["dataset", "boot"], columns="method", values="est").dropna().reset_index()
    found = simdash.summarize(data, **ROLES).compare("mse").iloc[0]
    np.testing.assert_allclose([found["value"], found["mcse"]], jackknife(wide, lambda d: (d.B**2 - d.A**2).mean()))
    assert found["replicates"] == 30


def test_medians_and_the_bootstrap_resample_whole_replicates():
    data = nested(200, 10, lost=0)
    summary = simdash.summarize(data, **ROLES, resamples=200)
    of_mean = summary.tidy("bias")["mcse"]
    assert (summary.tidy("median_bias")["mcse"] / of_mean).between(0.85, 1.5).all()
    resampled = simdash.summarize(data, **ROLES, mcse="bootstrap", resamples=200).tidy("bias")["mcse"]
    np.testing.assert_allclose(resampled, of_mean, rtol=0.15)


def test_the_planner_and_the_texts_count_replicates_and_failed_rows():
    data = nested(lost=0)
    data.loc[:9, "est"] = np.nan
    summary = simdash.summarize(data, **ROLES)
    plan, mcse = summary.replicates_needed("bias", 0.05), summary.tidy("bias")["mcse"]
    assert plan["needed"].tolist() == np.ceil(30 * (mcse / 0.05) ** 2).tolist()
    assert "We ran 30 replicates" in summary.methods_text() and "Of 960 analyses, 10" in summary.methods_text()
    assert summary.plot(kind="failures").caption.startswith("10 of 960 rows failed")


@pytest.mark.parametrize("kind", KINDS)
def test_every_plot_says_what_a_replicate_is(kind):
    plot = simdash.summarize(nested(), **ROLES, resamples=20).plot(kind=kind)
    assert "MCSEs are over whole replicates" in plot.caption


def test_dask_and_the_command_line_give_the_same(tmp_path, capfd):
    data = nested()
    expected = simdash.summarize(data, **ROLES)
    on_dask = simdash.summarize(dd.from_pandas(data, npartitions=3), **ROLES)
    pd.testing.assert_frame_equal(on_dask.tidy(list(BY_HAND)), expected.tidy(list(BY_HAND)), check_dtype=False)
    pd.testing.assert_frame_equal(on_dask.head_to_head("A", "B"), expected.head_to_head("A", "B"))
    data.to_csv(tmp_path / "r.csv", index=False)
    flags = ["--true", "0", "--replicate", "dataset", "--within", "boot", "--criteria", "bias"]
    assert main(["summarize", str(tmp_path / "r.csv"), *flags]) == 0
    np.testing.assert_allclose(pd.read_csv(StringIO(capfd.readouterr().out))["mcse"], expected.tidy("bias")["mcse"])


@pytest.mark.parametrize("replicate", [["dataset", "boot"], ()])
def test_rows_that_cluster_are_pointed_out(replicate):
    with pytest.warns(simdash.SimdashWarning) as caught:
        summary = simdash.summarize(nested(), **PLAIN, replicate=replicate)
    assert any("share 'dataset' go together" in str(each.message) for each in caught)
    assert "MCSEs are too small" in summary.plot("bias").caption


def test_batches_of_independent_rows_are_not():
    data = nested().assign(est=lambda d: np.random.default_rng(1).normal(size=len(d)))
    assert "too small" not in " ".join(simdash.summarize(data, **PLAIN, replicate=["dataset", "boot"]).notes)


def test_what_cannot_work_is_refused_or_has_no_mcse():
    with pytest.raises(simdash.SimdashError, match="Give the replicate column too"):
        simdash.summarize(nested(), **PLAIN, within="boot")
    with pytest.raises(simdash.SimdashError, match="rsimsum take every row as a replicate"):
        simdash.summarize(nested(), **ROLES, mcse="rsimsum")
    with pytest.raises(simdash.SimdashError, match=r"repeats within a cell.*\(within\)"):
        simdash.summarize(nested(), **PLAIN, replicate="dataset")
    single = quietly(simdash.summarize, nested(1), **ROLES, resamples=10)
    assert single.tidy()["mcse"].isna().all() and single.tidy("bias")["value"].notna().all()
    assert "Bias has no MCSE in 4 of 4 cells: too few replicates" in " ".join(single.notes)
