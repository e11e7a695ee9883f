import asyncio

import pandas as pd
import pytest

import simdash
from tests.dashboard.user import User
from tests.studies import ROLES, panels, study


@pytest.fixture
def user():
    return User(simdash.explore(study(failures=0.05), **ROLES)).unfold().open_map()


def test_opens_on_a_faceted_example():
    user = User(simdash.explore())
    assert (len(user.scene.panels), len(user.scene.panels[0])) == (2, 3)
    assert not user.error


def test_summary_follows_the_widgets(user):
    for label, value in {
        "Role of p": "P-value",
        "Role of lo": "Lower limit",
        "Role of hi": "Upper limit",
        "Alpha (one or several)": "0.01, 0.1",
        "Confidence level": "0.9",
        "Reference method": "C",
        "Where a fit failed": "Fall back on the reference method",
        "Monte Carlo SEs": "Bootstrap",
        "Resamples": "20",
        "Drop estimates beyond": "2",
        "IQRs from the median": False,
        "Winsorize at (IQRs)": "1.5",
        "Role of theta": "Also averaged",
        "Type the true value": "1.5",
    }.items():
        user.set(label, value)
    options = {
        "p_value": "p",
        "lower": "lo",
        "upper": "hi",
        "alpha": [0.01, 0.1],
        "level": 0.9,
        "reference": "C",
        "true": 1.5,
    }
    options |= {"missing": "fallback", "mcse": "bootstrap", "resamples": 20, "drop_above": 2, "robust": False}
    expected = simdash.summarize(study(failures=0.05), **ROLES | options, winsorize=1.5, extras=["theta"])
    pd.testing.assert_frame_equal(user.dashboard.summary.tidy(), expected.tidy())


def test_choosing_the_mcses_leaves_a_guessed_reading():
    data = study()[["n", "shape", "method", "est", "se"]]
    user = User(simdash.explore(data, true=0.5)).unfold()
    user.set("Monte Carlo SEs", "As rsimsum")
    roles = {"estimate": "est", "se": "se", "method": "method", "by": ["n", "shape"]}
    expected = simdash.summarize(data, **roles, true=0.5, mcse="rsimsum")
    pd.testing.assert_frame_equal(user.dashboard.summary.tidy("bias"), expected.tidy("bias"))


def test_a_true_value_per_estimand(user):
    user.roles(shape="Estimand")
    user.set("True value of flat", "1")
    user.set("True value of steep", "2")
    expected = simdash.summarize(
        study(failures=0.05), **ROLES | {"by": "n", "true": {"flat": 1, "steep": 2}}, estimand="shape"
    )
    pd.testing.assert_frame_equal(user.dashboard.summary.tidy("bias"), expected.tidy("bias"))


def test_without_a_true_value_the_criteria_say_what_they_need(user):
    user.roles(theta="Not used")
    assert "Bias (needs a true value)" in user.widget("Show").disabled_options
    assert user.scene.caption.startswith("Empirical SE")


@pytest.mark.parametrize(
    ("label", "bad", "good", "cause"),
    [
        ("Role of shape", "Not used", "Factor", "repeats within a cell"),
        ("Confidence level", "95", "0.95", "between 0 and 1"),
        ("Null value", "zero", "0.0", "must be a number"),
    ],
)
def test_a_bad_choice_is_explained_and_nothing_is_lost(user, label, bad, good, cause):
    user.set("Show", "RMSE")
    before = user.scene.table
    user.set(label, bad)
    assert cause in user.text
    pd.testing.assert_frame_equal(user.scene.table, before)
    user.set(label, good)
    assert cause not in user.text
    pd.testing.assert_frame_equal(user.scene.table, before)


def test_text_as_the_estimate_is_explained_and_can_be_taken_back():
    user = User(simdash.explore(study().assign(note="fine"), **ROLES))
    before = user.scene.table
    user.roles(note="Estimate")
    assert "holds text" in user.text
    pd.testing.assert_frame_equal(user.scene.table, before)
    user.press("Take back")
    assert not user.error
    pd.testing.assert_frame_equal(user.scene.table, before)
    user.set("Type the true value", "one")
    assert "must be a number" in user.text


def test_placing_a_factor_swaps_with_what_was_there(user):
    user.set("X axis", "shape")
    assert [user.widget(label).value for label in ("X axis", "Facet columns")] == ["shape", "n"]
    user.set("Facet columns", "–")
    assert "averaged over n" in user.scene.caption
    user.set("Plot", "Heat map")
    assert user.widget("Colour") is user.widget("Error bars") is None
    user.set("Plot", "Line")
    assert "averaged over n" in user.scene.caption


def test_filters_apply_to_plot_and_table(user):
    user.set("Keep n", ["100"])
    assert set(user.scene.table["n"]) == {100}
    user.tab("Table")
    assert set(user.tables[0]["n"]) == {"100"}
    user.set("Rows", ["n"])
    assert "averaged over shape" in user.text


def test_paging():
    data = pd.concat([study(replicates=3).assign(batch=batch) for batch in range(20)])
    user = User(simdash.explore(data, **ROLES | {"by": ["n", "shape", "batch"]}))
    user.set("X axis", "n")
    user.set("Facet rows", "batch")
    user.press("Next ›")
    assert panels(user.scene)[1].right == "batch = 5"
    user.set("Facet rows", "–")
    assert (user.scene.page, user.widget("Next ›")) == (1, None)


def test_options_alone_amend_the_guess():
    summary = simdash.explore(simdash.example("welch", replicates=30), true=7, level=0.9).summary
    assert summary.tidy("bias").value.max() < -4


def test_bad_roles_in_python_raise():
    with pytest.raises(simdash.SimdashError, match="no column 'nope'"):
        simdash.explore(study(), estimate="nope")


def test_many_fast_changes_end_on_the_last(user):
    async def click():
        for label in ["RMSE", "Coverage", "MSE", "Empirical SE"] * 5:
            user.set("Show", label)
            await asyncio.sleep(0.002)
        while user.dashboard._session._working:
            await asyncio.sleep(0.01)

    asyncio.run(click())
    assert user.scene.caption.startswith("Empirical SE")
    assert user.widget("Show").value == "Empirical SE"


def test_long_work_shows_progress_and_can_be_cancelled(user):
    user.set("Monte Carlo SEs", "Bootstrap")
    before = user.scene.table

    async def cancel():
        user.set("Resamples", "1000000")
        while "Resampling" not in user.text:
            await asyncio.sleep(0.05)
        user.press("Cancel")
        while user.dashboard._session._working:
            await asyncio.sleep(0.01)

    asyncio.run(asyncio.wait_for(cancel(), 120))
    assert (user.widget("Resamples").value, user.widget("Cancel")) == ("500", None)
    pd.testing.assert_frame_equal(user.scene.table, before)
