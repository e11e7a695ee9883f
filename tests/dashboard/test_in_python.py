"""A summary and a dashboard as objects in the user's own code."""

import copy
import pickle

import panel as pn
import pytest

import simdash
from tests.dashboard.user import User
from tests.studies import ALL_ROLES, scene, study

DATA = study(failures=0.03, methods=["<b>", "$x$"]).assign(theta=1.5)
OWN = {"custom": {"positive": lambda rows: (rows.est > 0).mean()}, "resamples": 20, "level": 0.9, "missing": "pair"}
FAMILIES = simdash.example("variable_selection", replicates=20)
SUMMARIES = {
    "summarize": lambda: simdash.summarize(DATA, **ALL_ROLES, **OWN),
    "load": lambda: simdash.load(DATA, keep="rep <= 30", true="theta", level=0.9, empty={"p_value": "failed"}),
    "from_summary": lambda: simdash.from_summary(simdash.summarize(DATA, **ALL_ROLES).tidy(), level=0.9),
    "aggregate": lambda: simdash.summarize(DATA, **ALL_ROLES, level=0.9).aggregate("shape"),
    "familywise": lambda: simdash.load(FAMILIES, true="true").familywise("holm", alpha=0.05),
}
each_summary = pytest.mark.parametrize("make", SUMMARIES.values(), ids=SUMMARIES)


@each_summary
@pytest.mark.parametrize("twin_of", [copy.copy, copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_summary_is_copied_and_pickled(make, twin_of):
    summary = make()
    summary.tidy(summary.criteria[0])
    twin = twin_of(summary)
    assert twin.tidy().equals(summary.tidy())
    assert twin.columns.equals(summary.columns)
    assert twin.notes == summary.notes
    assert scene(twin).caption == scene(summary).caption


@each_summary
def test_explore_opens_a_summary(make):
    summary = make()
    dashboard = simdash.explore(summary)
    assert User(dashboard).scene is not None
    columns = ["criterion", "value", "mcse"]
    assert dashboard.summary.tidy(summary.criteria)[columns].equals(summary.tidy()[columns])
    if "coverage" in summary.criteria:
        assert "marks 0.9" in dashboard.summary.plot("coverage").caption.replace("0.95", "")


def test_an_average_opens_with_its_caution():
    assert "veraged over shape" in User(simdash.explore(SUMMARIES["aggregate"]())).text


def test_a_summary_shows_its_design_criteria_and_cautions():
    summary = SUMMARIES["summarize"]()
    shown, bias = summary._repr_html_(), summary.tidy("bias").query("method == '<b>'").value
    assert "<b>shape</b>: flat and steep" in shown
    assert "<td>&lt;b&gt;</td>" in shown and "<th>Coverage</th>" in shown
    assert f"<td>{bias.min():.2f} to {bias.max():.2f}</td>" in shown.replace("−", "-")
    assert summary.tidy("bias").attrs["cautions"][0][:20] in shown


def test_summary_and_selected_can_be_watched():
    dashboard = simdash.explore(DATA, **ALL_ROLES)
    user, seen = User(dashboard).unfold(), []
    dashboard.param.watch(lambda event: seen.append(event.new), "summary")
    rows = pn.panel(pn.bind(lambda selected: f"{len(selected)} rows", dashboard.param.selected))
    rows.get_root()
    assert rows._pane.object == "0 rows"
    user.set("Show", "Coverage")
    assert not seen
    dashboard._tabs["plot"].pane._on_click(user.scene.targets[0])
    assert rows._pane.object == "80 rows"
    user.open_map()
    assert not seen
    user.roles(se="Also averaged")
    assert [each.criteria[-1] for each in seen] == ["mean:se"]


def test_the_users_settings_stay():
    before = pn.config.param.values()
    pn.Column("Mine", simdash.explore(DATA, **ALL_ROLES)).get_root()
    assert pn.config.param.values() == before


def test_a_dashboard_without_replicates_can_be_shown():
    dashboard = simdash.explore(SUMMARIES["from_summary"]())
    assert repr(dashboard) == "<Dashboard of Your data>"
    assert pn.Column(dashboard).get_root().children
