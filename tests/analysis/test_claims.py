"""No claim of the overview may fail when it is recomputed from the rows."""

import json
from dataclasses import replace

import pandas as pd
import pytest

import simdash
from tests.analysis.claim_checker import Checker, Truth
from tests.readings import quietly
from tests.untidy_studies import untidy

SEEDS = range(24)
STORED = ["bias", "empirical_se", "mse", "coverage", "rejection_rate", "failure_rate"]


@pytest.mark.parametrize("seed", SEEDS)
def test_untidy_studies(seed):
    study = untidy(seed)
    assert Checker(study.summary(), Truth(study.data, study.roles)).run() > 5


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("with_mcses", [True, False])
def test_their_summarised_versions(seed, with_mcses):
    study = untidy(seed)
    table = study.summary().tidy(STORED)
    roles = {name: study.roles[name] for name in ("by", "method", "estimand")} | {
        "criterion": "criterion",
        "value": "value",
    }
    roles |= {"mcse": "mcse", "replicates": "replicates"} if with_mcses and "within" not in study.roles else {}
    table = table[
        [name for name in table if name not in ("mc_lower", "mc_upper", "mcse", "replicates") or name in roles]
    ]
    nulls = {"term": "x2"} if "x2" in set(table["term"]) else "none"
    summary = quietly(simdash.from_summary, table, **roles, null_where=nulls)
    assert Checker(summary, Truth(study.data, study.roles, is_paired=False)).run() > 5


@pytest.mark.reference
def test_reference_studies(reference):
    checked = 0
    for case in json.loads((reference / "cases.json").read_text()).values():
        data, given = pd.read_csv(reference / case["file"]), case["arguments"]
        names = (
            "estimate",
            "se",
            "variance",
            "lower",
            "upper",
            "p_value",
            "true",
            "method",
            "estimand",
            "replicate",
            "by",
        )
        roles = {name: given[name] for name in names if name in given}
        if {"estimate", "true"} <= roles.keys() and not isinstance(roles["true"], dict):
            if "replicate" not in roles:
                keys = [name for role in ("by", "method") for name in pd.Series(roles.get(role, []), dtype=object)]
                data, roles["replicate"] = (
                    data.assign(place=data.assign(one=1).groupby(["one", *keys]).cumcount()),
                    "place",
                )
            checked += Checker(quietly(simdash.summarize, data, **roles), Truth(data, roles)).run()
    assert checked > 100


@pytest.mark.reference
def test_every_reference_file_has_a_conclusion_that_agrees_with_its_table(reference):
    for path in sorted((reference / "files").iterdir()):
        summary = quietly(simdash.load, path)
        overview = summary.overview(most=None)
        assert overview.conclusion.endswith(".") and "nan" not in repr(overview).split()
        for finding in overview._story.findings:
            if hasattr(claim := finding.claim, "sign"):
                values = summary.tidy(claim.aspect.key)["value"]
                assert values[claim.part.cells].mean() == pytest.approx(claim.part.mean)


def test_the_checker_notices_a_false_claim():
    study = untidy(0)
    checker = Checker(study.summary(), Truth(study.data, study.roles))
    claim, text = checker.claims[0]
    for false in (replace(claim, part=replace(claim.part, region="inert = 1")), replace(claim, sign=-claim.sign)):
        with pytest.raises(AssertionError):
            checker.miss(false, text)
    with pytest.raises(AssertionError):
        checker.largest_misses([])
