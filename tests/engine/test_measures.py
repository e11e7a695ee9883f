"""Flags, ratios, one-sided tests, scores, quantiles and functions, each against a plain computation."""

from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import simdash
from simdash import SimdashError, SimdashWarning, summarize
from tests.readings import quietly
from tests.studies import scene

SAMPLES = Path(__file__).parents[1] / "inputs" / "measures"
DESIGN = {"method": "method", "by": ["theta"], "replicate": "rep"}
WALD = {"estimate": "est", "se": "se", "true": "theta", **DESIGN}


def study(replicates=60, seed=1, thetas=(-0.3, 0.0, 0.3)):
    rng = np.random.default_rng(seed)
    index = pd.MultiIndex.from_product([thetas, range(replicates), ["A", "B"]], names=["theta", "rep", "method"])
    data = index.to_frame(index=False)
    noise = rng.normal(size=len(data) // 2).repeat(2) * 0.8 + rng.normal(size=len(data)) * 0.6
    data = data.assign(est=data.theta + 0.2 * noise, se=rng.uniform(0.18, 0.22, len(data)))
    data = data.assign(lo=data.est - 1.96 * data.se, hi=data.est + 1.96 * data.se, ok=rng.random(len(data)) > 0.15)
    return data.assign(hit=(data.lo <= data.theta) & (data.theta <= data.hi), auc=stats.norm.cdf(1 + noise / 3))


DATA = study()


def values(summary, key):
    return summary.tidy(key)["value"].to_numpy()


def per_cell(data, function):
    return data.groupby(["theta", "method"])[data.columns].apply(function).to_numpy()


def test_flags_give_what_the_limits_would():
    data = DATA.assign(sig=np.where((DATA.lo > 0) | (DATA.hi < 0), "yes", "no"))
    flags = summarize(data, covered="hit", rejected="sig", true="theta", **DESIGN)
    limits = summarize(data, lower="lo", upper="hi", true="theta", **DESIGN)
    keys = ["coverage", "rejection_rate"]
    assert flags.criteria == [*keys, "failure_rate"]
    assert_frame_equal(flags.tidy(keys), limits.tidy(keys))
    assert_frame_equal(flags.compare(keys), limits.compare(keys))
    assert_frame_equal(flags.ranking("coverage"), limits.ranking("coverage"))
    assert_frame_equal(flags.power().iloc[:, :6], limits.power().iloc[:, :6])
    judged = [each.checks().query("check in ['coverage', 'type_i_error']") for each in (flags, limits)]
    assert judged[0]["severity"].tolist() == ["info", "info"]  # far from the targets, but too few replicates to tell
    assert judged[0]["message"].tolist() == judged[1]["message"].tolist()


@pytest.mark.parametrize(
    ("roles", "warning"),
    [
        ({"covered": "ok", "lower": "lo", "upper": "hi"}, "'ok' contradicts the limits in"),
        ({"rejected": "ok", "p_value": "auc"}, "'ok' contradicts the p-value"),
    ],
)
def test_a_flag_that_contradicts_is_noted_and_used(roles, warning):
    with pytest.warns(SimdashWarning, match=warning):
        summary = summarize(DATA, true="theta", **roles, **DESIGN)
    key = "coverage" if "covered" in roles else "rejection_rate"
    assert values(summary, key) == pytest.approx(per_cell(DATA, lambda rows: rows.ok.mean()))


@pytest.mark.parametrize("missing", ["criterion", "pair", "replicate", "fallback"])
def test_a_fit_that_did_not_converge_has_failed(missing):
    roles = WALD | {"missing": missing, "targets": {"auc": "high"}, "covered": "hit"}
    blanked = DATA.assign(**{name: DATA[name].astype(float).where(DATA.ok) for name in ("est", "se", "auc", "hit")})
    expected = summarize(blanked, **roles).tidy()
    assert_frame_equal(summarize(DATA, converged="ok", **roles).tidy(), expected)
    coded = DATA.assign(code=np.where(DATA.ok, 0, DATA.rep % 2 * 51 + 1))
    assert_frame_equal(summarize(coded, converged="code", converged_value=0, **roles).tidy(), expected)


@pytest.mark.parametrize("failure", [1, 52])
def test_a_code_in_which_0_is_success_is_asked_about(failure):
    data = DATA[["theta", "rep", "method", "est", "se"]].assign(convergence=np.where(DATA.ok, 0, failure))
    (question,) = quietly(simdash.load, data).open_questions
    assert (question.columns, question.readings[0]) == (["convergence"], "0 means success (assumed)")
    answered = quietly(simdash.load, data, **question.options[0])
    assert values(answered, "failure_rate") == pytest.approx(per_cell(DATA, lambda rows: 1 - rows.ok.mean()))
    with pytest.warns(SimdashWarning, match="Assumed: 0 means success"):
        assert simdash.guess(data)["converged_value"] == 0


def test_ratios_are_judged_as_their_logarithms():
    ratios = DATA.assign(**{name: np.exp(DATA[name]) for name in ("est", "lo", "hi", "theta")})
    for limits in ({}, {"lower": "lo", "upper": "hi"}):
        on_logs, plain = summarize(ratios, scale="log", **WALD, **limits), summarize(DATA, **WALD, **limits)
        assert_frame_equal(on_logs.tidy().drop(columns="theta"), plain.tidy().drop(columns="theta"))
        assert_frame_equal(on_logs.power().drop(columns="theta"), plain.power().drop(columns="theta"))
    assert "Bias, log scale" in on_logs.plot("bias").caption and "logarithms" in on_logs.plot(kind="zip").caption


def test_an_impossible_null_is_noticed():
    roles = {"estimate": "hr", "lower": "lower", "upper": "upper", "true": "true_hr"}
    with pytest.warns(SimdashWarning, match="null value of 0 is impossible"):
        summarize(SAMPLES / "hazard_ratio.csv", **roles)
    assert values(summarize(SAMPLES / "hazard_ratio.csv", **roles, null=1), "rejection_rate") == [0.075]
    far_from_zero = DATA.assign(**{name: DATA[name] + 1 for name in ("est", "lo", "hi", "theta")}).query("theta > 1")
    assert not any("impossible" in note for note in summarize(far_from_zero, lower="lo", upper="hi", **WALD).notes)


def test_each_cell_has_its_own_level_and_null():
    data = study(400).assign(level=lambda d: np.where(d.theta > 0, 0.5, 0.9), h0=lambda d: d.theta.abs())
    summary = summarize(data, level="level", null="h0", **WALD)
    covers = (data.est - data.theta).abs() <= stats.norm.ppf((1 + data.level) / 2) * data.se
    rejects = (data.est - data.h0).abs() >= stats.norm.ppf(0.975) * data.se
    for key, hits in (("coverage", covers), ("rejection_rate", rejects)):
        assert values(summary, key) == pytest.approx(per_cell(data.assign(x=hits), lambda rows: rows.x.mean()))
    assert set(summary.checks().query("check in ['coverage', 'type_i_error']")["severity"]) == {"ok"}
    assert summary.power()["theta"].tolist() == [-0.3, -0.3]
    assert "dashed lines mark 0.5 and 0.9" in summary.plot("coverage").caption
    assert "50% and 90% intervals" in summary.plot(kind="zip").caption


@pytest.mark.parametrize(("alternative", "sign"), [("greater", 1), ("less", -1)])
def test_one_sided_tests(alternative, sign):
    data = study(400)
    summary = summarize(data, alternative=alternative, **WALD)
    expected = per_cell(data, lambda rows: (sign * rows.est / rows.se >= stats.norm.ppf(0.95)).mean())
    assert values(summary, "rejection_rate") == pytest.approx(expected)
    # Deep within the null the test hardly ever rejects, which is no fault, and the power is set beside the boundary.
    assert summary.checks().set_index("check").loc["type_i_error", "message"].endswith("in the 4 cells tested.")
    assert summary.power()["theta"].tolist() == [0.3 * sign] * 2
    assert summary.power()["type_i_error"].tolist() == expected[2:4].tolist()
    by_limits = summarize(data, lower="lo", upper="hi", true="theta", alternative=alternative, **DESIGN)
    beyond = per_cell(data, lambda rows: (rows.lo > 0).mean() if sign > 0 else (rows.hi < 0).mean())
    assert values(by_limits, "rejection_rate@0.025") == pytest.approx(beyond)


def test_a_true_value_that_varies():
    drawn = np.random.default_rng(2).normal(size=len(DATA) // 2).repeat(2) * (DATA.theta > 0)
    data = DATA.assign(true=DATA.theta + drawn, est=DATA.est + drawn)
    varying, constant = summarize(data, **WALD | {"true": "true"}), summarize(DATA, **WALD)
    same = ["variance_ratio", "model_se_error", "variance_relative_rmse", "se_stability", "relative_precision"]
    assert_frame_equal(
        varying.tidy([*same, "bias_eliminated_coverage"]), constant.tidy([*same, "bias_eliminated_coverage"])
    )
    assert values(varying, "empirical_se") == pytest.approx(per_cell(data, lambda rows: rows.est.std()))
    as_rsimsum = summarize(data, **WALD | {"true": "true", "mcse": "rsimsum"})
    assert values(as_rsimsum, "variance_ratio") == pytest.approx(
        per_cell(data, lambda r: (r.se**2).mean() / r.est.var())
    )
    sample = quietly(simdash.load, SAMPLES / "truth_per_replicate.csv", reference="right")
    assert sample.tidy("relative_precision", where={"method": "precise"})["value"][0] == pytest.approx(212.72, abs=0.01)


@pytest.mark.parametrize(
    ("target", "best", "worse", "finding"),
    [
        ("high", [0, 3], [3, 0], None),
        ("low", [3, 0], [0, 3], None),
        (0.83, [3, 0], [0, 3], "differs from 0.83"),
        ("<= 0.87", [3, 0], [0, 3], "exceeds 0.87"),
        ("≤ 2", [3, 3], [0, 0], "is at most 2"),
        (">= 0.87", [0, 3], [3, 0], "falls short of 0.87"),
    ],
)
def test_a_score_is_a_criterion_like_any_other(target, best, worse, finding):
    data = DATA.assign(auc=DATA.auc + 0.1 * (DATA.method == "B"))
    summary = summarize(data, targets={"auc": target}, **DESIGN)
    assert values(summary, "auc") == pytest.approx(per_cell(data, lambda rows: rows.auc.mean()))
    assert summary.ranking("auc")[["best", "worse"]].T.to_numpy().tolist() == [best, worse]
    messages = summary.checks().query("check == 'auc'")["message"].tolist()
    assert [finding in message for message in messages] == [True] * bool(finding)
    assert (summary.compare("auc")["mc_lower"] > 0).all() and summary.replicates_needed("auc", 0.001)[
        "needed"
    ].min() > 60
    assert len(summary.anova("auc", 1)) == 3 and len(summary.regress("auc")) == 3
    for kind in ("line", "heatmap", "box", "ranking", "distribution", "sequence", "scatter", "convergence"):
        assert "auc" in scene(summary, "auc", kind=kind).caption


def test_a_missing_score_is_a_failure_unless_the_method_never_has_it():
    data = DATA.assign(auc=DATA.auc.where(DATA.ok & (DATA.method == "A")))
    rates = values(summarize(data, targets={"auc": "high"}, **WALD), "failure_rate")
    assert rates == pytest.approx(per_cell(DATA, lambda rows: (~rows.ok & (rows.method == "A")).mean()))


def test_quantiles():
    summary = summarize(DATA, quantiles=[0.001, 0.25], extras=["auc", "ok"], **WALD)
    assert summary.tidy("quantile")["criterion"].unique().tolist() == [
        f"quantile@{share}{score}" for score in ("", ":auc") for share in (0.001, 0.25)
    ]
    assert values(summary, "quantile@0.25:auc") == pytest.approx(per_cell(DATA, lambda rows: rows.auc.quantile(0.25)))
    assert summary.tidy("quantile@0.001")["mcse"].isna().all()
    assert summary.compare("quantile@0.25")["mcse"].notna().all()


@pytest.mark.parametrize("draw", [stats.norm, stats.expon, stats.t(3)], ids=["normal", "exponential", "t3"])
def test_the_mcse_of_a_quantile_is_calibrated(draw):
    data = pd.DataFrame({"cell": np.arange(1_500).repeat(1_000), "est": draw.rvs(size=1_500_000, random_state=1)})
    found = summarize(data, estimate="est", by="cell", quantiles=[0.025, 0.5, 0.9, 0.975]).tidy("quantile")
    by_share = found.groupby("criterion")
    assert (by_share["mcse"].mean() / by_share["value"].std()).tolist() == pytest.approx([1] * 4, abs=0.1)


CUSTOM = {"own_bias": lambda rows: (rows.est - rows.theta).mean()}


@pytest.mark.parametrize("missing", ["criterion", "replicate", "fallback"])
def test_a_function_gives_what_the_catalogue_does_with_its_bootstrap(missing):
    data = study(thetas=[0.3])
    summary = summarize(data, custom=CUSTOM, converged="ok", missing=missing, resamples=100, **WALD)
    own, built_in = summary.tidy("own_bias"), summary.tidy("bias")
    assert own["value"].tolist() == pytest.approx(built_in["value"].tolist())
    assert own["mcse"].tolist() == pytest.approx(built_in["mcse"].tolist(), rel=0.2)
    assert summary.compare("own_bias")["mcse"][0] == pytest.approx(summary.compare("bias")["mcse"][0], rel=0.2)


def test_a_function_is_seeded_ranked_and_planned():
    data = study(thetas=[0.3]).assign(est=lambda d: d.est + 0.1 * (d.method == "B"))
    first, again, other = (
        summarize(data, custom=CUSTOM, targets={"own_bias": 0}, resamples=50, seed=seed, **DESIGN) for seed in (1, 1, 2)
    )
    assert_frame_equal(first.tidy(), again.tidy())
    assert first.tidy("own_bias")["mcse"][0] != other.tidy("own_bias")["mcse"][0]
    assert first.ranking("own_bias")["best"].tolist() == [1, 0]
    assert first.checks().set_index("check").loc["own_bias", "severity"] == "warning"


def test_dask_gives_the_same(monkeypatch):
    monkeypatch.setattr("simdash.engine.dask_table.BUCKET_ROWS", 100)
    data = DATA.assign(
        level=np.where(DATA.theta > 0, 0.5, 0.9), est=np.exp(DATA.est), true=np.exp(DATA.theta + DATA.se)
    )
    roles = WALD | {"true": "true", "scale": "log", "level": "level", "covered": "hit", "converged": "ok"}
    roles |= {"alternative": "less", "targets": {"auc": ">= 0.9"}, "quantiles": 0.25, "custom": CUSTOM, "resamples": 20}
    spread, in_memory = (summarize(each, **roles) for each in (dd.from_pandas(data, npartitions=3), data))
    assert_frame_equal(spread.tidy(), in_memory.tidy(), check_dtype=False)
    assert spread.checks()["message"].tolist() == in_memory.checks()["message"].tolist()
    assert set(spread.notes) == set(in_memory.notes)


@pytest.mark.parametrize(
    ("roles", "cause"),
    [
        ({"covered": "rep"}, "'rep' is a flag.*also holds 2"),
        ({"converged": "method"}, "'method' is a flag"),
        ({"scale": "log", "true": None}, r"'est' must hold ratios.* where theta = [-−]0.3"),
        ({"scale": "log", "null": 0}, "must be positive"),
        ({"level": "auc"}, r"'auc' varies within a cell where theta = [-−]0.3"),
        ({"level": "rep"}, "between 0 and 1"),
        ({"null": "absent"}, "no column 'absent'"),
        ({"alternative": "bigger"}, "no alternative"),
        ({"rejected": "ok", "alpha": [0.05, 0.1]}, "only one alpha"),
        ({"targets": {"auc": "best"}}, "target of 'auc' must be"),
        ({"targets": {"ok": 95}}, "between 0 and 1"),
        ({"quantiles": [95]}, "between 0 and 1"),
        ({"custom": {"bias": len}}, "'bias' already"),
        ({"custom": {"odd": "len"}}, "each with a function"),
        ({"custom": {"odd": lambda rows: 1 / int(rows.method[0] == "A")}}, "'odd' raised ZeroDiv.*method = B"),
        ({"custom": {"odd": lambda rows: rows.est}}, "one number, and gave a Series"),
    ],
    ids=lambda given: str(given)[:25] if isinstance(given, str) else "",
)
def test_bad_input_names_the_column_or_the_cell(roles, cause):
    with pytest.raises(SimdashError, match=cause):
        summarize(DATA, **WALD | roles | {"resamples": 2}).tidy()


def test_a_quantile_is_labelled_with_its_percentage():
    table = summarize(DATA, quantiles=[0.025], **WALD).table("quantile")
    assert "2.5% quantile of the estimates" in table.attrs["caption"]


def test_the_target_of_a_rate_can_be_1_and_no_more():
    assert len(values(summarize(DATA, targets={"ok": 1.0}, **DESIGN), "ok")) == 6
    with pytest.raises(SimdashError, match="its target must lie between 0 and 1"):
        summarize(DATA, targets={"ok": 1.5}, **DESIGN).tidy()
