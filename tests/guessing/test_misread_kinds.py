"""Kinds of file that were once misread in silence: each now asks, and has an answer that gives the right values."""

import json
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest

import simdash
from simdash.cli import main
from simdash.cli.flags import flags_of
from simdash.plots.view import View
from simdash.roles.statements import Statements
from simdash.workflow.choices import Choices
from simdash.workflow.loading import summary_of
from simdash.workflow.pipeline import advance
from simdash.workflow.saved_views import as_json, parse_saved
from simdash.workflow.sources import Source
from tests.readings import answered, quietly

SEVERAL_ROWS = "It numbers the replicates, and each has several rows"
ROWS = 400


def noise(seed, sd=0.15, size=ROWS):
    return np.random.default_rng(seed).normal(0, sd, size)


def design(**columns):
    return pd.DataFrame({"n": np.repeat([50, 200], ROWS // 2), "rep": np.tile(np.arange(ROWS // 2) + 1, 2), **columns})


def plain(**columns):
    return design(**{"est": 1 + noise(0), "se": 0.15 + noise(1, 0.01), "true": 1.0} | columns)


def wide():
    results = {"iv.est": 1 + noise(0, 0.2), "ols.est": 1.1 + noise(1), "iv.se": 0.2 + noise(2, 0.01)}
    return design(true=1.0, **results, **{"ols.se": 0.15 + noise(3, 0.01)})


def nested(outer="step_1_draw", inner="step_3_draw"):
    estimates = 1 + np.repeat(noise(0, 0.12, 20), 50) + noise(1, 0.2, 1000)
    numbers = {outer: np.repeat(np.arange(20) + 1, 50), inner: np.tile(np.arange(50) + 1, 20)}
    return pd.DataFrame({"true": 1.0, "estimator": "dim", "estimate": estimates, **numbers})


def values(summary, criterion, field="value", **where):
    table = summary.tidy(criterion)
    for name, level in where.items():
        table = table[table[name] == level]
    return table[field].tolist()


def by_n(data, column):
    return pytest.approx(column.groupby(data["n"]).mean().tolist())


def test_the_true_value_is_not_picked_by_closeness():
    data = plain(true_att=1.0, true_ate=1.2).drop(columns="true")
    assert values(answered(data, ("true_ate", "'true_ate'")), "bias") == by_n(data, data["est"] - 1.2)


def test_each_estimand_in_the_columns_can_get_its_own_true_value():
    data = design(est_direct=1 + noise(0), est_total=1.02 + noise(1), true_de=1.0, true_te=1.1)
    own = "'true_de' for direct and 'true_te' for total"
    summary = answered(data, ("est_total", "Different estimands"), ("true_te", own))
    assert values(summary, "bias", estimand="total") == by_n(data, data["est_total"] - 1.1)
    assert not summary.open_questions


def test_each_estimand_in_the_rows_can_get_its_own_true_value():
    parts = [design(term=term, est=1 + noise(seed)) for seed, term in enumerate(["direct", "total"])]
    data = pd.concat(parts, ignore_index=True).assign(true_de=1.0, true_te=1.1)
    summary = answered(data, ("true_te", "'true_de' for direct and 'true_te' for total"))
    assert values(summary, "bias", term="total") == by_n(parts[1], parts[1]["est"] - 1.1)


def with_messages(name, result):
    failed = noise(5) > 0.2
    data = plain(**{name: np.where(failed, "singular fit", None)})
    return data if result is None else data.assign(est=data["est"].mask(failed, result))


@pytest.mark.parametrize("name", ["error", "warning"])
def test_a_message_can_mark_a_failed_fit(name):
    data = with_messages(name, 0.0)
    for summary in (answered(data, (name, "Yes, success")), answered(data, columns={name: "converged"})):
        assert values(summary, "bias") == by_n(data, data["est"].where(data[name].isna()) - 1)
        assert values(summary, "failure_rate") == by_n(data, data[name].notna())
        assert not summary.open_questions


@pytest.mark.parametrize(("name", "result"), [("error", np.nan), ("warning", None)])
def test_a_message_that_changes_nothing_is_not_asked_about(name, result):
    assert not answered(with_messages(name, result)).open_questions


def with_code(code):
    return plain(est=np.where(noise(5) > 0.25, code, 1 + noise(0)))


@pytest.mark.parametrize("code", [-999, 9999])
def test_a_code_can_stand_for_a_missing_result(code):
    data = with_code(code)
    summary = answered(data, ("est", "Yes, those fits failed"))
    assert values(summary, "bias") == by_n(data, data["est"].where(data["est"] != code) - 1)
    assert values(summary, "failure_rate") == by_n(data, data["est"] == code)
    assert values(answered(data, ("est", "a real result")), "bias") == by_n(data, data["est"] - 1)


def test_an_se_that_only_fits_by_size_is_asked_about():
    spreads = {"ts_err": 0.17 + noise(2, 0.01), "sO": 0.15 + noise(3, 0.01)}
    data = design(true=1.0, twostage=1 + noise(0, 0.17), bO=1 + noise(1), **spreads)
    summary = answered(data, ("sO", "'sO', as the standard error"))
    assert values(summary, "coverage") == by_n(data, (data["bO"] - 1).abs() <= 1.959964 * data["sO"])


def test_a_factor_named_level_is_asked_about():
    data = plain().rename(columns={"n": "level"}).replace({"level": {50: 0.8, 200: 0.9}})
    covered = (data["est"] - 1).abs() <= 1.959964 * data["se"]
    right = covered.groupby(data["level"]).mean().tolist()
    assert values(answered(data, ("level", "No, it is 95%")), "coverage") == pytest.approx(right)
    assert not answered(data, ("level", "Yes")).open_questions


@pytest.mark.parametrize(
    "columns", [{"iv.se": "se"}, {"iv.est": "estimate"}, {"iv.est": "estimate", "ols.est": "estimate"}]
)
def test_a_role_without_a_method_keeps_the_rest(columns):
    pd.testing.assert_frame_equal(answered(wide(), columns=columns).tidy(), answered(wide()).tidy())


def test_two_columns_of_estimates_are_two_methods():
    data = design(true=1.0, twostage=1 + noise(0), bO=1 + noise(1))
    summary = answered(data, columns={"twostage": "estimate", "bO": "estimate"})
    for name in ("twostage", "bO"):
        assert values(summary, "bias", method=name) == by_n(data, data[name] - 1)


def with_misses(no=0, yes=1):
    return plain(miss=np.where(noise(7) > 0.2, yes, no)).drop(columns="se")


@pytest.mark.parametrize(("no", "yes"), [(0, 1), (False, True), ("no", "yes")])
def test_no_can_mark_a_covered_interval(no, yes):
    data = with_misses(no, yes)
    summary = answered(data, ("miss", "No marks a covered interval"))
    assert values(summary, "coverage") == by_n(data, data["miss"] == no)
    assert not summary.open_questions


def test_the_true_value_can_be_the_logarithm_of_a_column():
    data = design(logHR=0.3 + noise(0), se=0.15 + noise(1, 0.01), true_HR=np.exp(0.3))
    assert values(answered(data, ("true_HR", "The logarithm")), "bias") == by_n(data, data["logHR"] - 0.3)


def test_a_rate_in_percent_is_divided_under_its_own_name_too():
    rates = {"type1": [4.5, 5.2, 4.9], "power": [40, 71, 99], "coverage": [94.1, 95.2, 94.8]}
    summary = answered(pd.DataFrame({"n": [20, 50, 100], "nsim": 1000, **rates}))
    assert values(summary, "power") == pytest.approx([0.4, 0.71, 0.99])
    assert any("'power' is given in percent" in note for note in summary.notes)


@pytest.mark.parametrize("names", [("step_1_draw", "step_3_draw"), ("dataset", "rep"), ("sim", "boot")])
@pytest.mark.parametrize("has_drawn_truths", [False, True])
def test_a_replicate_can_have_several_rows(names, has_drawn_truths):
    data = nested(*names)
    if has_drawn_truths:
        data["true"] += np.repeat(noise(3, 0.05, 20), 50)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        simdash.load(data)
    assert not any("not independent" in str(each.message) for each in caught)
    summary = answered(data, (names[0], SEVERAL_ROWS))
    right = (data["estimate"] - data["true"]).groupby(data[names[0]]).mean().sem()
    assert values(summary, "bias", "mcse") == pytest.approx([right])
    assert not summary.open_questions


def test_within_by_columns_in_a_wide_table_and_on_dask():
    dask_frames = pytest.importorskip("dask.dataframe")
    data = nested()
    right = pytest.approx([data.groupby("step_1_draw")["estimate"].mean().sem()])
    roles = {"step_1_draw": "replicate", "step_3_draw": "within"}
    assert values(answered(data, columns=roles), "bias", "mcse") == right
    on_dask = dask_frames.from_pandas(data, npartitions=3)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        simdash.load(dask_frames.from_pandas(nested("dataset", "rep"), npartitions=3)).tidy("bias")
    assert not any("not independent" in str(each.message) for each in caught)
    assert values(answered(on_dask, ("step_1_draw", SEVERAL_ROWS)), "bias", "mcse") == right
    both = data.drop(columns="estimator").rename(columns={"estimate": "est_ols"}).assign(est_iv=1 + noise(9, 0.2, 1000))
    for table in (both, both.drop(columns="step_3_draw")):
        assert values(answered(table, ("step_1_draw", SEVERAL_ROWS)), "bias", "mcse", method="ols") == right


def test_scenarios_drawn_at_random_are_replicates_and_can_be_cut_into_classes():
    random = np.random.default_rng(0)
    drawn = pd.DataFrame({"n": random.integers(20, 500, ROWS), "rho": random.random(ROWS), "true": noise(1, 1)})
    parts = [drawn.assign(method=name, est=drawn["true"] + noise(seed)) for seed, name in enumerate(["iv", "ols"], 2)]
    data = pd.concat(parts, ignore_index=True)
    errors = data["est"] - data["true"]
    assert values(answered(data), "bias") == pytest.approx(errors.groupby(data["method"]).mean().tolist())
    right = errors.groupby([np.digitize(data["rho"], [0.3, 0.6]), data["method"]]).mean()
    summary = answered(data, derive={"rho_class": "cut(rho, 0.3, 0.6)"})
    assert sorted(values(summary, "bias")) == pytest.approx(sorted(right))


@pytest.mark.parametrize(
    ("data", "column", "words"),
    [
        (with_messages("error", 0.0), "error", "Yes, success"),
        (with_code(-999), "est", "Yes, those"),
        (with_code(-999), "est", "No, it is"),
        (with_misses(), "miss", "No marks a covered"),
        (nested(), "step_1_draw", SEVERAL_ROWS),
    ],
)
def test_an_answer_goes_into_the_saved_view_and_the_flags(data, column, words, tmp_path):
    data.to_csv(path := tmp_path / "results.csv", index=False)
    right = answered(path, (column, words)).tidy()
    source = Source.given(path)
    (doubt,) = (each for each in advance(Choices(source)).doubts if column in each.columns)
    (answer,) = (each for each in doubt.answers if words in each.words)
    (tmp_path / "view.json").write_text(as_json(advance(Choices(source).with_answer(doubt, answer)).choices))
    restored = advance(parse_saved((tmp_path / "view.json").read_text(), "view.json").on(source))
    assert not restored.doubts and not restored.problem
    pd.testing.assert_frame_equal(summary_of(restored).tidy(), right)
    assert not main(["summarize", str(path), "--strict", *shlex.split(flags_of(answer.keywords))])


@pytest.mark.parametrize(
    ("roles", "view"), [({"replicate": "step_1_draw", "within": "step_3_draw"}, View()), ({}, View(common=False))]
)
def test_within_and_common_need_the_third_version_of_a_view(roles, view):
    stated = Statements({"estimate": "estimate", **roles}, layout="long", guess=False)
    assert json.loads(as_json(Choices(Source.given(nested()), stated=stated, view=view)))["version"] == 3


def parameters_by_method():
    truths = {"alpha": 1, "beta": 0.5, "gamma": 0.25}
    columns = [(f"{name}_{method}", true) for method in ("fc", "aq") for name, true in truths.items()]
    return design(**{name: true + noise(seed % 3) + noise(seed + 3, 0.05) for seed, (name, true) in enumerate(columns)})


def test_every_parameter_that_has_the_same_methods_is_an_estimand():
    data = parameters_by_method()
    summary = answered(data)
    for name in data.columns[2:]:
        estimand, method = name.split("_")
        assert values(summary, "mean", estimand=estimand, method=method) == by_n(data, data[name])


def test_no_answer_offers_a_second_source_of_estimands():
    one = design(beta_fc=1 + noise(0), beta_aq=1 + noise(1))
    other = one.assign(beta_fc=one["beta_fc"] + noise(2, 0.01), beta_aq=one["beta_aq"] + noise(3, 0.01))
    data = pd.concat([one.assign(thinning="light"), other.assign(thinning="heavy")], ignore_index=True)
    stated = {f"beta_{label}": {"role": "estimate", "estimand": label} for label in ("fc", "aq")}
    (question,) = answered(data, columns=stated).open_questions
    assert question.columns == ["thinning"]
    for option in question.options:
        assert len(quietly(simdash.load, data, **option).tidy("mean")) == 8


def summarised(**columns):
    return pd.DataFrame({"n": [20, 50, 100], "nsim": 1000, "bias": [0.031, 0.012, 0.004], **columns})


def test_coverages_under_a_short_name_can_be_those_of_rival_methods():
    coverages = {"cov_wald": [0.912, 0.931, 0.947], "cov_pct": [0.861, 0.922, 0.941]}
    data = summarised(**coverages, len_wald=[3.639, 2.112, 1.431], len_pct=[3.265, 2.071, 1.419])
    summary = answered(data, ("cov_pct", "Rival methods"))
    assert values(summary, "coverage", method="pct") == pytest.approx(coverages["cov_pct"])
    assert values(summary, "len", method="wald") == pytest.approx(data["len_wald"].tolist())
    assert not summary.open_questions
    assert not answered(data, ("cov_pct", "Different criteria")).open_questions


def test_covariances_are_not_asked_about_as_coverages():
    assert not answered(summarised(cov_xy=[0.212, -0.131, 0.047], cov_xz=[0.161, 0.122, 0.041])).open_questions


def test_the_likeliest_column_of_methods_is_offered_among_many():
    levels = {name: ["low", "high"] for name in ("shape", "kind", "form", "sort", "style")}
    data = pd.MultiIndex.from_product([*levels.values(), ["ref", "CCA", "ch1"]], names=[*levels, "analy"])
    data = data.to_frame(index=False).assign(bias=noise(0, size=96), rmse=1 + noise(1, size=96))
    assert not answered(data, ("analy", "'analy' holds methods")).open_questions


def test_a_drawn_true_value_is_offered_although_the_estimates_are_biased():
    data = plain(list_att=0.6 + noise(4, 0.03)).drop(columns="true")
    summary = answered(data, ("list_att", "is the true value"))
    assert values(summary, "bias") == by_n(data, data["est"] - data["list_att"])


def test_an_mcse_may_spell_its_criterion_otherwise():
    data = summarised(coverage=[0.912, 0.931, 0.947], mcse_cov=[0.009, 0.008, 0.0071]).drop(columns="nsim")
    summary = answered(data)
    assert values(summary, "coverage", "mcse") == pytest.approx(data["mcse_cov"].tolist())
    assert not summary.open_questions
