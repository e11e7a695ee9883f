"""Each check catches its fault when it is planted, and leaves a clean study alone."""

from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simdash
from simdash.analysis.checks import run_checks

ROLES = {"estimate": "est", "se": "se", "lower": "lo", "upper": "hi", "p_value": "p", "true": "theta"}
ROLES |= {"method": "method", "replicate": "rep", "by": "scenario"}


def inferred(data):
    return data.assign(
        lo=data.est - 1.959964 * data.se, hi=data.est + 1.959964 * data.se, p=2 * stats.norm.sf(abs(data.est / data.se))
    )


def clean(seed=0, scenarios=3, replicates=1000, methods="AB"):
    data = pd.MultiIndex.from_product(
        [range(scenarios), list(methods), range(replicates)], names=["scenario", "method", "rep"]
    )
    rng, data = np.random.default_rng(seed), data.to_frame(index=False)
    se = rng.uniform(0.9, 1.1, len(data))
    return inferred(data.assign(theta=0.0, se=se, est=rng.normal(0, se)))


def alarms(data, **roles):
    checks = simdash.summarize(data, **ROLES | roles).checks()
    return checks[checks.severity.isin(["error", "warning"])]


def planted(change, redo=True):
    data = clean()
    cell = data.query("scenario == 1 and method == 'B'")
    changed = change(cell.copy())
    return pd.concat([data.drop(cell.index), inferred(changed) if redo else changed])


def with_rows(count, **values):
    def change(cell):
        cell.loc[cell.rep < count, list(values)] = list(values.values())
        return cell

    return change


def repeating(rows, originals):
    def change(cell):
        cell.loc[cell.index[rows], ["est", "se"]] = cell[["est", "se"]].to_numpy()[originals]
        return cell

    return change


FAULTS = {
    "failures": [planted(with_rows(5, est=np.nan))],
    "missing_rule": [planted(lambda cell: cell.assign(se=cell.se.mask(cell.est > 1)))],
    "outliers": [planted(with_rows(1, est=40.0))],
    "se_outliers": [planted(with_rows(1, se=400.0))],
    "zero_se": [planted(with_rows(2, se=0.0), redo=False)],
    "few_replicates": [planted(with_rows(8, est=12.5))],
    "duplicates": [planted(repeating(slice(500, None), slice(500))), planted(repeating([700, 31], [12, 400]))],
    "unequal_cells": [planted(lambda cell: cell[10:])],
    "true_varies": [planted(with_rows(500, theta=0.001))],
    "outside_interval": [planted(with_rows(1, lo=7.0, hi=8.0), redo=False)],
    "p_at_alpha": [planted(with_rows(3, p=0.05), redo=False)],
    "bias": [planted(lambda cell: cell.assign(est=cell.est + 0.25))],
    "type_i_error": [planted(lambda cell: cell.assign(p=cell.p / 2), redo=False)],
    "coverage": [planted(lambda cell: cell.assign(lo=cell.lo + 0.8), redo=False)],
    "model_se": [planted(lambda cell: cell.assign(se=cell.se * 1.2), redo=False)],
}


@pytest.mark.parametrize("check", FAULTS)
def test_a_planted_fault_is_found_in_its_cell(check):
    for data in FAULTS[check]:
        found = alarms(data).query("check == @check and method == 'B'")
        assert found[["scenario", "cells"]].to_numpy().tolist() == [[1, 1]]


def test_a_missing_cell():
    assert alarms(planted(lambda cell: cell[:0]))[["check", "scenario"]].to_numpy().tolist() == [["missing_cells", 1]]


def test_a_clean_study_passes_every_check():
    checks = simdash.summarize(clean(), **ROLES).checks()
    assert set(checks.severity) == {"ok"}
    assert set(checks.check) == {*FAULTS, "missing_cells"} - {"missing_rule"}
    assert "No replicate failed." in checks.message.tolist()


def test_failures_at_random_change_no_conclusion():
    checks = simdash.summarize(planted(with_rows(5, est=np.nan)), **ROLES).checks().set_index("check")
    assert checks.severity["missing_rule"] == "ok"


def test_the_rules_side_by_side():
    table = simdash.summarize(FAULTS["missing_rule"][0], **ROLES).missing_rules("bias")
    for rule in ("criterion", "pair", "replicate", "fallback"):
        expected = simdash.summarize(FAULTS["missing_rule"][0], **ROLES, missing=rule).tidy("bias").value
        np.testing.assert_array_equal(table[f"missing={rule}"], expected)
    assert table.matters[3]


@pytest.mark.parametrize("size", [20, 200, 3000])
def test_discrete_results_are_not_taken_for_a_repeated_seed(size):
    rng, data = np.random.default_rng(1), clean(scenarios=20)
    first, second = (rng.binomial(size, 0.4, len(data)) + 0.5 for _ in range(2))
    odds = first / (size + 1 - first) / (second / (size + 1 - second))
    se = np.sqrt(1 / first + 1 / second + 1 / (size + 1 - first) + 1 / (size + 1 - second))
    assert "duplicates" not in alarms(inferred(data.assign(est=np.log(odds), se=se))).check.tolist()


def test_rounded_results_hide_no_repeated_run():
    assert "duplicates" not in alarms(clean().round(2)).check.tolist()
    assert "duplicates" in alarms(FAULTS["duplicates"][0].round(2)).check.tolist()


@pytest.mark.parametrize("replicates", [50, 400])
@pytest.mark.slow
def test_a_correct_method_in_a_thousand_scenarios_rarely_raises_an_alarm(replicates):
    noisy = [len(alarms(clean(seed, 1000, replicates, "A"))) > 0 for seed in range(10)]
    assert sum(noisy) <= 1


def test_a_large_study_gives_a_short_list():
    found = alarms(inferred(clean(scenarios=300, replicates=200).assign(est=lambda d: d.est + 1)))
    assert len(found) <= 8
    assert found.query("check == 'bias'").cells.tolist() == [300, 300]


def test_a_check_that_cannot_run_says_so():
    summary = simdash.summarize(clean()[["scenario", "method", "p"]], p_value="p", method="method", by="scenario")
    checks = summary.checks().set_index("check")
    assert checks.severity[["bias", "type_i_error", "outliers", "p_at_alpha"]].tolist() == ["skipped"] * 3 + ["ok"]
    stored = simdash.from_summary(simdash.summarize(FAULTS["bias"][0], **ROLES).tidy()).checks()
    assert stored.query("severity == 'warning'").check.tolist() == ["bias"]
    assert "needs the replicates" in stored.set_index("check").message["duplicates"]


def test_on_real_studies(reference):
    roles = {"estimate": "theta", "se": "se", "true": -0.5, "method": "model", "by": ["baseline", "n"]}
    bias = simdash.summarize(reference / "csv" / "relhaz.csv", **roles).checks().query("check == 'bias'")
    assert bias[["severity", "model", "baseline", "cells"]].to_numpy().tolist() == [["warning", "Exp", "Weibull", 2]]
    roles = {"estimate": "b", "se": "se", "estimand": "par", "method": "model", "by": "fv_dist", "replicate": "i"}
    failures = simdash.summarize(reference / "csv" / "frailty.csv", **roles).checks().query("check == 'failures'")
    assert set(failures.model) == {"Cox, Gamma", "RP(P), Gamma"}


def test_remembered_checks_cannot_be_changed_by_one_of_their_readers(study):
    found = run_checks(simdash.summarize(study, estimate="est", method="method", by="n")._results)
    with pytest.raises(FrozenInstanceError):
        found[0].message = ""
