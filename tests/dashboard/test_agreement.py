"""One choice does not leak into another, and the page offers only what works."""

import re
from pathlib import Path

import numpy as np
import pytest

import simdash
from simdash.dashboard.gestures import Gestures
from simdash.plots.holoviews.surroundings import heading_html
from tests.dashboard.test_served_page import visitor
from tests.dashboard.user import User
from tests.studies import ROLES, panels, scene, study


@pytest.fixture
def user():
    return User(simdash.explore(study(methods=["A", "B", "C"]), **ROLES)).unfold()


def chips(user):
    return next((part.chips for part in user.in_sight() if isinstance(part, Gestures)), [])


def gesture(user, **made):
    next(part for part in user.in_sight() if isinstance(part, Gestures)).receive(made)


def entries(user):
    found = re.findall('aria-pressed="(.*?)".*?<span>(.*?)</span>', heading_html(user.scene, is_live=True))
    return [label if is_shown == "true" else f"-{label}" for is_shown, label in found]


def viewing(user, **view):
    user.dashboard._session.edit(lambda choices: choices.with_view(**view))


def test_a_zoom_stays_with_its_criterion(user):
    user.set("Show", "Coverage")
    gesture(user, kind="zoom", at=[0, 0], x=[0, 1], y=[0.4, 0.9])
    assert len(chips(user)) == 1
    for label, value in (("Plot", "Box"), ("Show", "Bias"), ("Plot", "Line")):
        user.set(label, value)
    assert chips(user) == [] and all(panel.y.limits is None for panel in panels(user.scene))


def test_a_drag_keeps_both_criteria_and_limits_only_its_own(user):
    viewing(user, criteria=("bias", "coverage"), row=(), col=())
    gesture(user, kind="zoom", at=[0, 1], x=[0, 1], y=[0.4, 0.9])
    assert [panel.y.limits is None for panel in panels(user.scene)] == [True, False]


def test_whatever_changes_the_numbers_has_a_chip_wherever_it_applies(user):
    viewing(user, versus="difference", scale_by="n", where=(("shape", ("flat",)),))
    assert chips(user) == ["shape = flat", "minus A", "times the root of n"]
    for tab, expected in (("Table", 1), ("Overview", 1), ("Compare", 1), ("Checks", 0), ("Factors", 1)):
        user.tab(tab)
        assert chips(user) == ["shape = flat"] * expected
    user.press("Plot by the top factors")
    assert chips(user) == ["shape = flat"] and user.scene.caption.startswith("Bias;")
    user.tab("Table")
    gesture(user, kind="chip", words="shape = flat")
    assert user.state.choices.view.where == ()


def test_the_pair_in_compare_is_not_the_goal_in_replicates(user):
    user.tab("Compare")
    user.set("against", "C")
    user.tab("Replicates")
    assert user.widget("Goal").value == "Reach an MCSE"
    assert simdash.explore(
        study(methods=["A", "B", "C"]), settings=user.dashboard.settings
    )._session.state.choices.questions.pair


def test_a_legend_entry_keeps_its_place_and_a_reference_is_not_hidden(user):
    gesture(user, kind="series", at=[0, 0], alone=False)
    assert entries(user) == ["-A", "B", "C"]
    viewing(user, where=(), versus="difference")
    assert entries(user) == ["B", "C"]


def test_a_line_style_can_be_hidden_and_the_other_keeps_its_dash(user):
    viewing(user, x=("n",), style=("shape",), row=(), col=())
    gesture(user, kind="series", at=[1, 0], alone=False)
    assert chips(user) == ["shape = steep"] and set(panels(user.scene)[0].layer("lines")["line_dash"]) == {"dashed"}


def test_the_hint_offers_only_what_works(user):
    assert "a strip to keep it. Drag to zoom." in user.text
    user.set("Plot", "Nested loop")
    assert "strip" not in user.text and "Drag up or down to zoom." in user.text
    gesture(user, kind="zoom", at=[0, 0], x=[0, 1], y=[0.5, 0.9])
    assert chips(user)[0].startswith("Bias: values from")


def test_back_brings_the_earlier_view_and_is_no_step_itself():
    user, address = visitor()
    user.set("Show", "RMSE")
    earlier = address.search
    user.set("Show", "Bias")
    assert not address.replaces
    user.page.go_back(earlier)
    assert (user.scene.caption[:4], address.search, address.replaces) == ("RMSE", earlier, True)
    user.page.go_back("")
    assert (user.scene.caption[:8], address.search) == ("Coverage", "")


@pytest.mark.parametrize("kind", ["line", "box", "forest", "nested_loop", "distribution"])
def test_too_many_methods_for_colours_get_another_place(kind):
    summary = simdash.summarize(study(methods=[f"m{number}" for number in range(57)], replicates=4), **ROLES)
    assert panels(scene(summary, "bias", kind=kind))[0].layers


def test_a_numbered_method_is_named_by_its_column():
    data = study(methods=[1, 2]).rename(columns={"method": "model"})
    summary = simdash.summarize(data, **ROLES | {"method": "model"})
    assert scene(summary, "mse", versus="difference", reference=2).caption.startswith("MSE minus model 2;")


def test_one_wild_estimate_does_not_rule_a_zip_plot():
    data = study(replicates=100)
    data.loc[0, "est"] = 1e4
    drawn = scene(simdash.summarize(data, **ROLES), kind="zip")
    assert np.ptp(panels(drawn)[0].x.range) < 20 and "1 far-out interval" in drawn.caption


def test_the_prompt_has_a_field_for_many_estimands():
    data = study(replicates=60).assign(term=lambda table: table["rep"] % 20, rep=lambda table: table["rep"] // 20)
    user = User(simdash.explore(data, **ROLES | {"true": None, "estimand": "term"}))
    user.set("One true value for all", "0.5")
    assert "bias" in user.dashboard.summary.criteria


def test_a_drag_over_nothing_leaves_the_plot_as_it_is():
    data = study(methods=["A", "B"])
    user = User(simdash.explore(data.assign(est=data.est + 50 * (data.method == "B")), **ROLES))
    viewing(user, criteria=("bias",))
    gesture(user, kind="zoom", at=[0, 0], x=[0, 1], y=[0.4, 0.6])
    assert chips(user) == []
    gesture(user, kind="zoom", at=[0, 0], x=[0, 1], y=[0.5, 1])
    assert chips(user)[0].startswith("Bias: values from")


def test_a_logarithmic_axis_has_a_chip(user):
    viewing(user, criteria=("rmse",), log_y=True)
    assert chips(user) == ["logarithmic axis"]
    gesture(user, kind="reset")
    assert not user.state.view.log_y


def test_one_hidden_method_among_many_is_named():
    user = User(simdash.explore(study(methods=list("ABCDEFGH")), **ROLES))
    gesture(user, kind="series", at=[0, 6], alone=False)
    assert chips(user) == ["method other than G"] and "method other than G" in user.scene.caption


def test_head_to_head_has_no_hidden_method(user):
    user.tab("Compare")
    user.set("against", "C")
    viewing(user, where=(("method", ("A", "B")),))
    assert (user.widget("against").value, user.widget("against").options) == ("B", ["A", "B"])
    viewing(user, where=(("method", ("B",)),))
    assert "The filters leave one method" in user.text


def test_a_scaled_difference_is_in_brackets(user):
    viewing(user, criteria=("bias",), versus="difference", scale_by="n")
    assert user.scene.caption.startswith("(Bias minus A) × √n")


def test_the_top_factors_of_a_study_of_one_at_a_time_get_a_panel_each():
    user = User(simdash.explore(Path(__file__).parents[1] / "inputs" / "designs" / "one_at_a_time.csv"))
    first = user.state.view.x
    user.tab("Factors")
    user.press("Plot by the top factors")
    assert len(first) > 1 and set(user.state.view.x) == set(first)


def test_the_list_of_scenarios_has_what_they_share_in_its_title_and_closes_with_its_tab(user):
    viewing(user, x=("n",), row=(), col=())
    user.dashboard._tabs["plot"].pane._on_click(user.scene.targets[0])
    assert re.fullmatch(r"2 scenarios with n = \d+", user.state.detail.title)
    assert user.state.detail.table.columns[0] == "shape"
    user.tab("Table")
    assert user.state.detail is None
