import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import simdash
from simdash.analysis.original_rows import extreme_rows, messages, original_rows
from simdash.analysis.replicate_values import Replicates, p_values, repeated, running, thinned, zip_order
from tests.analysis.small_cases import covering, estimates, flags, long, normal_scores


def scenario(columns, **options):
    roles = {name: name for name in columns if name in ("estimate", "se", "lower", "upper", "p_value", "df")}
    return simdash.summarize(pd.DataFrame(columns), **roles, **options)._results.scenario(0)


def sample(columns, **options):
    return Replicates.of(scenario(columns, **options), 0, "true").sample


@pytest.mark.parametrize(
    ("columns", "order", "name"),
    [
        ({"estimate": [7, 4, 8, 5], "se": [1, 0.25, 6, 0]}, [3, 2, 0, 1], "|error| / SE"),
        ({"estimate": [7, 4, 8], "lower": [6, 3.9, 2], "upper": [8, 4.1, 9]}, [2, 0, 1], "|error| / width"),
        ({"lower": [6, 1, 4, 4.5], "upper": [8, 4, 6, 8.5]}, [2, 3, 1, 0], "|error| / width"),
        (
            {"lower": [6, -np.inf, 2, -np.inf], "upper": [np.inf, 3, np.inf, 7]},
            [2, 3, 0, 1],
            "the distance to their limit",
        ),
    ],
)
def test_intervals_are_ranked_from_the_best_placed_to_the_worst(columns, order, name):
    found, by = zip_order(sample(columns, true=5))
    assert (found.tolist(), by) == (order, name)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize("df", [None, 4])
def test_wald_p_values_follow_the_alternative_and_the_freedom(alternative, df):
    columns = {"estimate": [2.0, 0, 1.5], "se": [0.5, 2, 1]} | ({"df": df} if df else {})
    t, law = np.array([2, -0.5, 0.5]), stats.t(df) if df else stats.norm()
    expected = {"two-sided": 2 * law.sf(abs(t)), "greater": law.sf(t), "less": law.cdf(t)}[alternative]
    assert_allclose(p_values(sample(columns, true=0, null=1, alternative=alternative)), expected)


@pytest.mark.parametrize(("winsorize", "largest"), [(None, 50), (1, np.sqrt(16 + (16 - 4)))])
def test_the_ses_of_the_replicates_are_clipped_as_variances_if_winsorized(winsorize, largest):
    columns = {"estimate": 0.0, "se": [1, 2, 3, 4, 50]}
    assert_allclose(sample(columns, true=0, winsorize=winsorize).se, [1, 2, 3, 4, largest])


def test_every_copy_of_a_repeated_row_is_marked():
    assert repeated(np.array([1, 2, 1, 2]), np.array([3, 4, 3, 5])).tolist() == [True, False, True, False]


def test_thinning_keeps_even_steps_and_the_ten_extremes_at_each_end():
    first, second = normal_scores(201), normal_scores(201, 1)
    extremes = {at for column in (first, second) for at in np.delete(np.argsort(column), slice(10, -10))}
    assert thinned(21, first, second).tolist() == sorted(extremes | set(range(0, 201, 10)))
    assert thinned(5, first[:5]).tolist() == list(range(5))


@pytest.mark.parametrize(("size", "first"), [(6, 6), (200, 10), (2000, 20)])
def test_a_running_criterion_uses_the_first_replicates(size, first):
    x = normal_scores(size)
    scores = running(estimates(A=x)._results.scenario(0), "bias")
    counts = scores.replicates[:, 0].astype(int)
    assert (counts[0], counts[-1]) == (first, size)
    assert_allclose(scores.value[:, 0], [x[:count].mean() for count in counts], atol=1e-12)
    assert_allclose(scores.mcse[:, 0], [x[:count].std(ddof=1) / np.sqrt(count) for count in counts])


def test_a_running_rate_has_wilsons_interval():
    scores = running(covering(A=flags(15, 20))._results.scenario(0), "coverage")
    assert scores.lower[0, 0] == pytest.approx(stats.binomtest(10, 10).proportion_ci(method="wilson").low)


@pytest.mark.parametrize(
    ("replicate", "numbers", "name"),
    [("rep", [0, 20, 30], "rep = 20"), ("tag", [1, 3, 4], "tag = c"), ((), [1, 3, 4], "row = 7")],
)
def test_the_replicates_of_a_cell_know_their_numbers_and_partners(replicate, numbers, name):
    data = long(A=[1, 2, np.nan, 4], B=[5, np.nan, 7, 8]).assign(rep=[0, 10, 20, 30] * 2, tag=list("abcd") * 2)
    study = simdash.summarize(data, estimate="est", method="method", replicate=replicate)._results.scenario(0)
    own = Replicates.of(study, 1, "estimate")
    assert (own.numbers.tolist(), own.names(np.array([1])), own.left_out) == (numbers, [name], 1)
    assert np.isnan(own.true).all()
    pairs = own.paired(study.pairing.reference, "estimate")
    assert [(each.cell, each.sample.rows["estimate"].tolist()) for each in pairs] == [(1, [5, 8]), (0, [1, 4])]


def reasons(study):
    table = extreme_rows(study)
    return {why: own.row.tolist() for why, own in table.groupby("why")}


def test_extreme_rows_are_the_first_failures_the_farthest_errors_and_the_ends_of_the_ses():
    errors = np.array([np.nan] * 6 + [100, 109, 91, 101, 107, 94.5, 99, 105, 98, 102, 100.5])
    theta = 50.0 * np.arange(17)
    se = np.r_[np.ones(15), 3, 0.5]
    assert reasons(scenario({"estimate": theta + errors, "se": se, "theta": theta}, true="theta")) == {
        "failed or dropped": [1, 2, 3, 4, 5],
        "extreme estimate": [9, 8, 11, 12, 14],
        "largest SE": [16],
        "smallest SE": [17],
    }


def test_extreme_rows_without_estimates():
    rising = np.arange(1.0, 13)
    assert reasons(scenario({"p_value": rising[::-1] / 20})) == {"smallest p-value": [12, 11, 10, 9, 8]}
    assert reasons(scenario({"lower": rising, "upper": rising + 1})) == {
        "highest lower limit": [12, 11, 10, 9, 8],
        "lowest upper limit": [1, 2, 3, 4, 5],
    }
    scores = scenario({"loss": rising}, extras="loss", targets={"loss": "low"})
    assert reasons(scores) == {"highest loss": [12, 11], "lowest loss": [1, 2]}


def test_the_columns_of_the_data_keep_their_names_and_rows_their_order():
    study = scenario({"estimate": [3.0, 1, 2], "row": [3, 1, 2], "why": "x"}, replicate="row")
    assert extreme_rows(study).columns.tolist() == ["why_", "row_", "estimate", "row", "why"]
    assert original_rows(study).estimate.tolist() == [3, 1, 2]


@pytest.mark.parametrize("name", ["warning", "stderr", "errMsg", "Exception", "fit_note"])
def test_messages_are_counted_by_method_in_the_chosen_cells(name):
    texts = ["slow", " slow ", "no", "stuck", "", None]
    data = long(A=[1.0, 2, 3], B=[4.0, 5, 6]).assign(**{name: texts}, terrain="text", error=0.5)
    study = simdash.summarize(data, estimate="est", method="method")._results.scenario(0)
    expected = [[name, "A", "slow", 2], [name, "B", "stuck", 1]]
    assert messages(study, slice(0, 2), np.array([0, 1])).to_numpy().tolist() == expected
    assert messages(study, slice(0, 2), np.array([-1, 0])).to_numpy().tolist() == expected[1:]
