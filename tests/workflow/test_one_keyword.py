"""One keyword of `load` changes what it speaks of, and leaves the rest of a right guess."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import simdash
from simdash import SimdashError

pytestmark = pytest.mark.filterwarnings("ignore::simdash.SimdashWarning")

ROLES = {"estimate": "est", "se": "se", "true": "true", "method": "method", "by": ["n", "shape"]}
OPTIONS = [{"mcse": name} for name in ("auto", "rsimsum", "simhelpers", "bootstrap")]
OPTIONS += [{"level": 0.9}, {"alpha": 0.1}, {"null": 0.5}, {"null": "true"}, {"reference": "B"}, {"winsorize": 1}]
OPTIONS += [{"alternative": "greater"}, {"drop_above": 1}, {"extras": None}]


def long_table():
    levels = {"n": [20, 50, 100], "shape": ["normal", "skewed"], "rep": range(1, 61), "method": ["A", "B"]}
    table, rng = (
        pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(False),
        np.random.default_rng(1),
    )
    return table.assign(est=rng.normal(0.5, 0.2, len(table)), se=rng.uniform(0.15, 0.25, len(table)), true=0.5)


def widened(table):
    wide = table.set_index(["n", "shape", "rep", "true", "method"]).unstack()
    return wide.set_axis(["_".join(name) for name in wide.columns], axis="columns").reset_index()


def summarised():
    means = long_table().groupby(["n", "shape", "method"], as_index=False).est
    return means.agg(bias=lambda own: own.mean() - 0.5, bias_mcse="sem")


def assert_same(found, right):
    keys = ["bias", "model_se", "coverage", "rejection_rate", "relative_precision"]
    assert_frame_equal(found.tidy(keys), right.tidy(keys), check_dtype=False, check_categorical=False)


@pytest.mark.parametrize("option", OPTIONS, ids=str)
@pytest.mark.parametrize("is_wide", [False, True])
def test_an_option_leaves_the_reading_of_unnumbered_replicates(option, is_wide):
    table = long_table()
    found = simdash.load((widened(table) if is_wide else table).drop(columns="rep"), **option)
    keys = ["bias", "model_se", "coverage", "rejection_rate"]
    right = simdash.summarize(table, **ROLES, **option).tidy(keys)
    np.testing.assert_allclose(found.tidy(keys)[["value", "mcse"]], right[["value", "mcse"]])


@pytest.mark.parametrize("role", [{"method": "method"}, {"se": "se"}, {"estimate": "estimate", "se": "se"}], ids=str)
def test_a_role_may_name_a_column_that_the_guessed_reshaping_makes(role):
    table = long_table()
    assert_same(simdash.load(widened(table), **role), simdash.summarize(table, **ROLES, replicate="rep"))


def test_a_reshaped_column_can_be_given_another_role():
    table = long_table()
    right = simdash.summarize(table, **ROLES | {"se": None, "variance": "se"}, replicate="rep")
    assert_same(simdash.load(widened(table), variance="se"), right)


def test_a_flag_is_named_by_what_its_columns_share():
    table = long_table()
    table["conv"] = np.random.default_rng(2).random(len(table)) > 0.2
    right = simdash.summarize(table, **ROLES, replicate="rep", converged="conv")
    found = simdash.load(widened(table), converged="conv")
    assert_same(found, right)
    assert_frame_equal(found.tidy(), simdash.load(widened(table)).tidy())


@pytest.mark.parametrize("role", [{"estimate": "es"}, {"by": "sha"}, {"true": "tru"}], ids=str)
@pytest.mark.parametrize("is_wide", [False, True])
def test_a_part_of_a_name_is_no_column(role, is_wide):
    with pytest.raises(SimdashError, match=f"no column {next(iter(role.values()))!r}"):
        simdash.load(widened(long_table()) if is_wide else long_table(), **role)


@pytest.mark.parametrize("mcse", ["bootstrap", "bias_mcs"])
def test_a_summary_refuses_an_mcse_that_is_no_column(mcse):
    with pytest.raises(SimdashError, match=f"mcse names a column, and there is no '{mcse}'"):
        simdash.load(summarised(), mcse=mcse)


def test_an_empty_role_of_replicates_leaves_a_summary_a_summary():
    table = summarised()
    np.testing.assert_allclose(simdash.load(table, extras=None).tidy("bias").mcse, table.bias_mcse)


@pytest.mark.parametrize("role", [{"se": "se"}, {"estimate": "estimate"}, {"method": "method"}], ids=str)
def test_repeating_the_guess_answers_no_question(role):
    names = {"est_A": "b1", "est_B": "b2", "se_A": "se_b1", "se_B": "se_b2"}
    (question,) = simdash.load(widened(long_table()).drop(columns="true").rename(columns=names), **role).open_questions
    assert "rival methods" in str(question)


def with_failures(flag, yes=True, no=False):
    """One fit in five has failed, and is far off."""
    table, rng = long_table(), np.random.default_rng(2)
    failed = rng.random(len(table)) < 0.2
    table[flag] = np.where(failed, no, yes)
    return table.assign(est=table.est + 3 * failed, time=rng.gamma(2, 1, len(table))), failed


@pytest.mark.parametrize("extras", ["time", None, []], ids=str)
@pytest.mark.parametrize("shape", [pd.DataFrame, widened])
def test_a_list_of_extras_leaves_the_flag_of_convergence(extras, shape):
    table, failed = with_failures("conv")
    right = table[~failed].groupby(["n", "shape", "method"]).est.mean() - 0.5
    np.testing.assert_allclose(simdash.load(shape(table), extras=extras).tidy("bias").value, right)


@pytest.mark.parametrize("flag", [("proper",), ("error", "", "singular fit")], ids=str)
@pytest.mark.parametrize("shape", [pd.DataFrame, widened])
def test_a_list_of_extras_leaves_the_question_about_a_flag(flag, shape):
    table, failed = with_failures(*flag)
    (question,) = simdash.load(shape(table), extras="time").open_questions
    assert repr(flag[0]) in str(question)
    assumed, failure = (simdash.load(shape(table), **each) for each in question.options[:2])
    assert not assumed.open_questions
    assert "mean:time" in assumed.criteria
    assert assumed.tidy("bias").replicates.sum() == len(table)
    assert failure.tidy("bias").replicates.sum() == (~failed).sum()


def with_limits(quantile=1.96):
    """The true value is a factor, which only the estimates give away."""
    table = long_table().drop(columns="true")
    table["theta"] = table.pop("n").map({20: 0.0, 50: 1.0, 100: 2.0})
    table["est"] += table.theta - 0.5
    return table.assign(lower=table.est - quantile * table.se, upper=table.est + quantile * table.se)


def test_limits_keep_their_true_value_without_the_estimates():
    table = with_limits()
    right = table.theta.between(table.lower, table.upper).groupby([table.theta, table["shape"], table.method]).mean()
    found = simdash.load(table, estimate=None).tidy("coverage").set_index(["theta", "shape", "method"]).value
    np.testing.assert_allclose(found.sort_index(), right)


@pytest.mark.parametrize(
    ("quantile", "level", "is_warned"),
    [(1.96, 0.9, True), (1.645, 0.95, True), (1.96, 0.95, False), (1.645, 0.9, False), (1.812, 0.9, False)],
)
def test_a_level_that_the_limits_contradict_is_warned_of(quantile, level, is_warned, recwarn):
    simdash.load(with_limits(quantile), level=level)
    assert any("level was given as" in str(each.message) for each in recwarn) == is_warned
