import re
from itertools import product

import numpy as np
import pandas as pd
import pytest

import simdash
from simdash.engine.conventions import ADJUSTMENTS
from simdash.export.ademp_formulas import OF_PACKAGES

ROLES = {"estimate": "estimate", "se": "se", "true": "true", "method": "method", "replicate": "rep", "by": ["n", "tau"]}


@pytest.fixture
def data():
    rows = pd.DataFrame(product([10, 20], [0, 1], ["A", "B"], range(1, 41)), columns=["n", "tau", "method", "rep"])
    rng = np.random.default_rng(1)
    return rows.assign(estimate=rng.normal(size=len(rows)), se=rng.uniform(0.5, 1.5, len(rows)), true=0.5)


def summary(data, **options):
    return simdash.summarize(data, **ROLES | options)


def test_each_part_has_what_the_data_show_and_a_gap(data):
    data.loc[:2, "estimate"] = np.nan
    _, *parts = summary(data, missing="replicate").ademp().split("\n### ")
    shown = {
        "Aims": "2 methods in 4 scenarios",
        "Data-generating mechanisms": "| n | 10 and 20 |",
        "Estimands": "The true value was 0.5.",
        "Methods": "The methods were A and B.",
        "Performance measures": "their replicates were excluded for all methods",
    }
    assert [part.partition("\n")[0] for part in parts] == list(shown)
    for part, words in zip(parts, shown.values(), strict=True):
        assert words in part and "**[To complete: " in part
    assert "PCG64" not in parts[1]


def test_a_ragged_design_lists_its_scenarios_and_where_a_method_is_absent(data):
    text = summary(data.query("not (n == 20 and tau == 1) and not (method == 'B' and n == 20)")).ademp()
    assert "one factor at a time around n = 10 and tau = 0." in text
    assert "no results of B at n = 20." in text
    text = summary(pd.concat([data, data.query("n == 10 and tau == 0").assign(n=30)])).ademp()
    assert "a partial grid (5 of 6 combinations) of n and tau" in text
    assert "| 30 | 0 |" in text and "| 30 | 1 |" not in text
    text = summary(data.query("not (method == 'B' and n == 20 and tau == 1)")).ademp()
    assert "no results of B in 1 of the 4 scenarios: (n = 20, tau = 1)." in text


@pytest.mark.parametrize(
    ("true", "options", "words"),
    [
        (lambda data: data.n / 10, {}, "was 1 at n = 10 and 2 at n = 20."),
        (lambda data: data.tau, {}, "was equal to tau (0 and 1)."),
        (lambda data: data.n + data.tau, {}, "was 10, 11, 20 or 21, depending on the scenario."),
        (lambda data: data.rep, {}, "not constant within a scenario, and ranged from 1 to 40."),
        (lambda data: data.rep, {}, "taken about their varying true values"),
        (2.0, {"scale": "log"}, "The true value was 2."),
        (lambda data: data.tau + 2, {"estimand": "tau", "by": "n"}, "| 0 | 2 |\n| 1 | 3 |"),
    ],
)
def test_true_values(data, true, options, words):
    assert words in summary(data.assign(true=true, estimate=np.exp(data.estimate)), **options).ademp()


@pytest.mark.parametrize("mcse", ["auto", "rsimsum", "simhelpers"])
def test_the_printed_formulas_give_the_numbers(data, mcse):
    study, cell = summary(data, mcse=mcse), data.iloc[:40]
    known = {"e": cell.estimate - 0.5, "θ": 0.5, "T": cell.estimate, "V": cell.se**2, "S": cell.estimate.std(), "K": 40}
    known |= {"mean": np.mean, "sd": pd.Series.std, "sqrt": np.sqrt}
    keys = ["bias", "percent_bias", "model_se"] + (["empirical_se"] if mcse == "rsimsum" else [])
    for key in keys + ([] if mcse == "simhelpers" else ["mse", "rmse", "relative_rmse"]):
        row = [line for line in study.ademp(key).splitlines() if line.startswith("|")][-1]
        for formula, column in zip(row.strip("| ").split(" | ")[1:], ["value", "mcse"], strict=True):
            code = formula.translate(str.maketrans({"²": "**2", "·": "*", "−": "-"})).replace("2√", "2*√")
            code = re.sub(r"√(K|mean\((?:[^()]|\([^()]*\))*\))", r"√(\1)", code.replace("2(", "2*("))
            assert eval(code.replace("√", "sqrt"), dict(known)) == pytest.approx(study.tidy(key)[column][0])


def test_every_criterion_has_its_formulas(data):
    assert OF_PACKAGES.keys() == ADJUSTMENTS.keys()
    own = {"extras": "x", "quantiles": [0.9], "custom": {"mine": lambda rows: rows["estimate"].max()}, "resamples": 5}
    study = summary(data.assign(x=data.se * 2), **own)
    table = study.ademp(study.criteria).partition("| Measure |")[2]
    assert table.count("\n| ") == len(study.criteria) + 1
    assert not re.search(r"jack\(|root\(|rate\(", table)
    assert "the definition of Mean of x and mine" in table


def test_clusters_and_the_bootstrap_change_the_mcses(data):
    text = summary(data, by="n", within="tau").ademp(["bias", "median"])
    assert "| mean(e) | jackknife |" in text and "| median(T) | bootstrap |" in text
    text = summary(data, mcse="bootstrap", resamples=20).ademp("bias")
    assert "| mean(e) | bootstrap |" in text and "over 20 resamples" in text and "jackknife" not in text


def test_an_average_still_describes_the_whole_design(data):
    text = summary(data).aggregate("tau").ademp("rmse")
    assert "a full grid of n and tau" in text and "averaged over tau (2 scenarios each)" in text
    assert "For RMSE, the squares were averaged" in text and "independent scenarios" in text
    text = summary(data, estimand="tau", by="n").aggregate("tau").ademp("rmse")
    assert "estimands of a replicate share its data" in text and "independent" not in text


def test_families_and_finished_tables_claim_no_true_value(data):
    text = summary(data.assign(true=data.tau), estimand="tau", by="n").familywise("holm").ademp()
    assert "share(a true null is rejected)" in text and "Holm" in text and "The true value was" not in text
    tidy = summary(data).tidy("bias")
    text = simdash.from_summary(tidy, criterion="criterion", value="value", method="method", by=["n", "tau"]).ademp()
    assert "summarised results" in text and "√K" not in text and "The true value was" not in text


def test_the_style_is_followed_and_the_data_stay_text(data):
    study = summary(data.replace({"method": {"A": "<b>*$x$|"}}))
    names = {"tau": r"$\tau_1$", "bias": "Offset"}
    text = study.styled(names=names, levels={"method": {"B": "Cox, robust"}}).ademp("bias")
    assert r"| $\tau_1$ | 0 and 1 |" in text and "| Offset |" in text
    assert r"“Cox, robust” and “&lt;b&gt;\*\$x\$\|”" in text


def test_an_open_question_is_a_gap():
    data = simdash.example("welch", replicates=200)
    with pytest.warns(simdash.SimdashWarning):
        study = simdash.load(data.assign(proper=data.index % 7 != data.index % 11), true="mean_diff")
    assert study.open_questions[0].asked in study.ademp().partition("### Aims")[0]
