"""The plot and the settings that a dashboard hands back, and what takes those settings."""

import json

import pandas as pd
import pytest

import simdash
from simdash.errors import SimdashError, SimdashWarning
from simdash.preparing.steps.step_list import MOST_SAVED_CELLS
from tests.dashboard.user import User
from tests.studies import ALL_ROLES, study

DATA = study().assign(theta=1.5)


def arranged(data=DATA):
    user = User(simdash.explore(data, **ALL_ROLES)).unfold()
    user.set("Show", "Coverage")
    user.press("Pin this plot")
    user.set("Show", "Bias")
    user.set("Keep shape", ["flat"])
    user.dashboard._session.edit(lambda choices: choices.with_view(names=(("method", "Approach"),)))
    return user


def test_the_plot_is_the_one_on_screen():
    user = arranged()
    plot = user.dashboard.plot
    by_hand = user.dashboard.summary.plot("bias", where={"shape": "flat"}, names={"method": "Approach"})
    assert type(plot) is type(by_hand)
    assert plot.caption == by_hand.caption == user.scene.caption
    assert plot.table.equals(by_hand.table)
    user.tab("Table")
    assert user.dashboard.plot.table.equals(by_hand.table)


def test_under_a_faulty_choice_the_plot_is_the_last_that_worked():
    user = arranged()
    user.dashboard._session.edit(lambda choices: choices.with_options(level=7))
    assert user.error
    assert user.dashboard.plot.caption == user.scene.caption


def test_without_results_the_plot_says_why():
    dashboard = simdash.explore(DATA, settings={"format": "simdash view", "version": 3, "stated": {"guess": False}})
    with pytest.raises(SimdashError, match=r"no plot at present\. \w"):
        _ = dashboard.plot


@pytest.mark.parametrize("is_file", [False, True])
def test_settings_reopen_the_view_with_its_names_and_pins(is_file, tmp_path):
    user = arranged()
    settings = user.dashboard.settings
    (path := tmp_path / "view.json").write_text(json.dumps(settings, allow_nan=False))
    again = User(simdash.explore(DATA, settings=path if is_file else settings)).unfold()
    assert again.state.view == user.state.view
    assert again.state.view.names == (("method", "Approach"),)
    assert [pin.view.criteria for pin in again.state.choices.pinned] == [("coverage",)]
    assert again.dashboard.settings == settings


def test_load_takes_the_answers_and_keywords_override_them():
    data = DATA.assign(proper=DATA.rep % 7 > 0)
    user = User(simdash.explore(data, true="theta"))
    question = user.question_on("proper")
    user.answer(question, question.answers[1].words)
    if user.state.doubts:
        user.dashboard._session.edit(lambda choices: choices.confirming(user.state.doubts))
    settings = user.dashboard.settings
    with pytest.warns(SimdashWarning, match="Open question"):
        assert not simdash.load(data, true="theta").tidy().equals(user.dashboard.summary.tidy())
    loaded = simdash.load(data, settings=settings, strict=True)
    assert loaded.tidy().equals(user.dashboard.summary.tidy())
    shifted = simdash.load(data, settings=settings, true=2.5)
    assert (loaded.tidy("bias").value - shifted.tidy("bias").value).to_numpy() == pytest.approx(1)


def test_a_summary_brings_the_functions_and_tables_that_settings_only_name():
    weights = pd.DataFrame({"rep": range(MOST_SAVED_CELLS), "weight": 2.0})
    custom = {"weighted": lambda rows: (rows.est * rows.weight).mean()}
    summary = simdash.load(DATA, **ALL_ROLES, guess=False, join=weights, custom=custom)
    again = simdash.explore(summary, settings=simdash.explore(summary).settings)
    assert again.summary.tidy("weighted").equals(summary.tidy("weighted"))


def test_the_settings_of_an_example_reopen_that_example():
    user = User(simdash.explore())
    user.set("Or try an example", "Student's and Welch's t-tests")
    assert simdash.explore(settings=user.dashboard.settings).plot.table.equals(user.dashboard.plot.table)


def test_each_is_announced_when_it_changes_and_only_then():
    user, seen = arranged(), []
    user.dashboard.param.watch(lambda event: seen.append((event.name, event.new)), ["plot", "settings"])

    def news():
        told = dict(seen)
        assert len(told) == len(seen)
        seen.clear()
        return told

    user.dashboard._resize(700, 700)
    user.dashboard._tabs["plot"].pane._on_click(user.scene.targets[0])
    assert not news()
    user.set("Show", "RMSE")
    told = news()
    assert told["plot"].caption.startswith("RMSE") and told["settings"] == user.dashboard.settings
    user.press("Pin this plot")
    assert list(news()) == ["settings"]


@pytest.mark.parametrize("opener", [simdash.explore, simdash.load])
@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (3, "path of a saved view, not a value of type int"),
        ({"true": 0.5}, "give roles as keywords"),
        ('{"format": "simdash view", "version": 1}', r"json\.loads"),
        ("absent.json", "Cannot read absent.json"),
        ({"format": "simdash view", "version": 1, "view": {"x": {"n"}}}, "only what JSON can"),
        ({"format": "simdash view", "version": 1, "tab": "plots"}, "settings is damaged.*plots"),
        ({"format": "simdash view", "version": 99}, "Upgrade simdash"),
    ],
)
def test_bad_settings_are_explained(opener, settings, words):
    with pytest.raises(SimdashError, match=words):
        opener(DATA, settings=settings)


def test_assigning_settings_is_not_ignored():
    dashboard = simdash.explore(DATA, **ALL_ROLES)
    with pytest.raises(SimdashError, match=r"explore\(data, settings="):
        dashboard.settings = dashboard.settings


@pytest.mark.parametrize("data", [DATA, simdash.summarize(DATA, **ALL_ROLES)], ids=["table", "summary"])
def test_whoever_gave_data_is_not_first_offered_others(data):
    user = User(simdash.explore(data))
    assert user.widget("Show") and not user.widget("Or try an example")
    assert user.unfold_data().widget("Or try an example")
