"""What must hold on every study, however ragged its design and whatever fails."""

from functools import cache
from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest

from simdash.analysis.ranking import STANDINGS, standings
from tests.untidy_studies import LEVELS, METHODS, untidy

SEEDS = range(16)
KEYS = ["bias", "rmse", "coverage", "rejection_rate"]
SCENARIO = ["term", *LEVELS]
MIRRORED = {"first": "second", "second": "first"}


@cache
def case(seed):
    study = untidy(seed)
    return study, study.summary()


def summaries(seed):
    summary = case(seed)[1]
    return summary, summary.aggregate(["n", "inert"])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_design_is_recognised(seed):
    study, summary = case(seed)
    assert summary.design.kind == {"holes": "partial", "nested": "partial"}.get(study.grid, study.grid)
    assert summary.design.nested == ((("rho", "dist"),) if study.grid == "nested" else ())
    scenarios = study.data[[*SCENARIO, "method"]].drop_duplicates().groupby("method").size()
    assert summary.design.absent == {name: scenarios.max() - n for name, n in scenarios.items() if n < scenarios.max()}


@pytest.mark.parametrize("seed", SEEDS)
def test_swapping_two_methods_mirrors_every_verdict(seed):
    for summary in summaries(seed):
        for pair in combinations(METHODS, 2):
            one, other = summary.head_to_head(*pair, KEYS), summary.head_to_head(*pair[::-1], KEYS)
            assert one["verdict"].replace(MIRRORED).tolist() == other["verdict"].tolist()
            np.testing.assert_allclose(one[["first", "second", "mcse"]], other[["second", "first", "mcse"]], atol=1e-9)
            np.testing.assert_allclose(one["difference"], one["first"] - one["second"])


@pytest.mark.parametrize("seed", SEEDS)
def test_both_values_come_from_the_rows_that_both_methods_have(seed):
    study, summary = case(seed)
    wide = study.data.assign(square=lambda d: (d.est - d.true) ** 2)
    wide = wide.pivot(index=[*SCENARIO, "rep", "draw"], columns="method", values="square")[["B", "C"]].dropna()
    cells = wide.groupby(SCENARIO).mean()
    np.testing.assert_allclose(summary.head_to_head("B", "C", "mse")[["first", "second"]], cells)
    averaged = summary.aggregate(["n", "inert"]).head_to_head("B", "C", "rmse").dropna(subset="first")
    np.testing.assert_allclose(averaged[["first", "second"]], np.sqrt(cells.groupby(["term", "rho", "dist"]).mean()))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("key", KEYS)
def test_compare_and_the_ranking_agree_with_the_head_to_head(seed, key):
    for summary in summaries(seed):
        cells = summary.tidy(key)
        names = [name for name in SCENARIO if name in cells]
        cells["standing"] = np.array(STANDINGS)[standings(summary._results, key)]
        standing = cells.pivot(index=names, columns="method", values="standing")
        beaten = pd.DataFrame(False, standing.index, standing.columns)
        for first, second in permutations(METHODS, 2):
            duel = summary.head_to_head(first, second, key).set_index(names).sort_index()
            compared = summary.compare(key, reference=second).query("method == @first").set_index(names).loc[duel.index]
            np.testing.assert_allclose(duel[["difference", "mcse"]], compared[["value", "mcse"]], atol=1e-12)
            won = duel.index[duel["verdict"] == "first"]
            assert (compared.loc[won, "mc_lower"] * compared.loc[won, "mc_upper"] > 0).all()
            assert not (standing.loc[won, second] == "best").any()
            beaten.loc[won, second] = True
        assert not ((standing == "worse") & ~beaten).any(axis=None)
        assert not (standing[standing.notna().sum(axis=1) == 1] == "best").any(axis=None)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_inert_factor_shows_no_effect(seed):
    _, summary = case(seed)
    plots = [summary.plot("bias", x="inert", row="term", col=None), summary.plot("bias", "main_effects")]
    for plot in plots:
        table = plot.table.dropna(subset=["inert", "value"])
        for _, line in table.groupby(["term", "method"]):
            # The errors are exact scores, so only the failures leave any noise.
            assert np.ptp(line["value"]) <= 4 * line["mcse"].max() * case(seed)[0].has_failures + 1e-9


@pytest.mark.parametrize("seed", SEEDS)
def test_the_order_of_the_rows_and_the_unit_change_nothing(seed):
    study, summary = case(seed)
    data = study.data.sample(frac=1, random_state=seed)
    other = study.summary(data.assign(**{name: 1000 * data[name] for name in ("est", "se", "true")}))
    assert repr(other.design) == repr(summary.design)
    for key in KEYS:
        pd.testing.assert_frame_equal(other.ranking(key), summary.ranking(key))
        assert other.head_to_head("A", "B", key)["verdict"].equals(summary.head_to_head("A", "B", key)["verdict"])
        unit = 1000 if key in ("bias", "rmse") else 1
        averages = [
            each.aggregate(["term", "n"], common=True).tidy(key)[["value", "mcse"]] for each in (other, summary)
        ]
        np.testing.assert_allclose(averages[0] / unit, averages[1], atol=1e-10)
    told = [each.overview().findings[["method", "criterion", "region"]] for each in (other, summary)]
    pd.testing.assert_frame_equal(*told)
