import numpy as np
import pandas as pd
import pytest

import simdash
from simdash.plots.kinds import KINDS, LISTED
from tests.dashboard.user import User
from tests.studies import ALL_ROLES, panels, study

DATA = study().assign(seed=lambda d: 1000 + d.rep)
DATA.loc[(DATA.rep == 7) & (DATA.method == "B"), "est"] = 50.0
DATA.loc[(DATA.rep == 9) & (DATA.method == "C"), "est"] = np.nan


@pytest.fixture
def user():
    return User(simdash.explore(DATA, **ALL_ROLES))


def click(user, layer="points", panel=0, mark=0):
    marks = panels(user.scene)[panel].layer(layer)
    x, y = (marks["x"], marks["y"]) if layer == "points" else (marks["x0"] + 1e-6, (marks["y0"] + marks["y1"]) / 2)
    row, column, _ = user.scene.placed[panel]
    user.dashboard._tabs["plot"].pane._on_click(user.scene.target_at(row, column, x[mark], y[mark]))


def test_a_point_opens_its_scenario(user):
    assert user.dashboard.selected.empty
    click(user, panel=1, mark=4)
    assert "n = 100, shape = steep" in user.text
    pd.testing.assert_frame_equal(user.dashboard.selected, DATA.query("n == 100 and shape == 'steep'"))
    criteria, extremes = user.tables
    expected = user.dashboard.summary.table("bias", where={"n": 100, "shape": "steep"}).iloc[0]
    assert criteria.set_index("criterion").loc["Bias"].tolist() == expected.tolist()
    assert len(criteria) == len(simdash.criteria())
    assert extremes.iloc[0][["why", "method", "seed"]].tolist() == ["failed or dropped", "C", "1009"]
    wild = extremes.query("method == 'B'").iloc[0]
    assert (wild.seed, wild.est, DATA.est[int(wild.row) - 1]) == ("1007", "50", 50)


def test_every_plot_of_replicates_opens_beside(user):
    click(user)
    for kind in map(KINDS.get, LISTED):
        if kind.needs is not None:
            user.set("Replicates", kind.label)
            assert user.dashboard._detail.pane.object.caption, kind.label
            assert not user.error


def test_a_box_lists_its_scenarios(user):
    user.set("Plot", "Box")
    click(user, "boxes")
    assert len(user.tables[0]) == 4
    assert len(user.dashboard.selected) == len(DATA)


def test_a_click_beside_every_mark_opens_nothing(user):
    assert user.scene.target_at(0, 0, 60, 0) is None


def test_other_factors_close_it(user):
    click(user)
    user.roles(shape="Estimand")
    assert user.widget("Close") is None


def test_every_kind_is_in_the_page(user):
    for kind in map(KINDS.get, LISTED):
        user.set("Plot", kind.label)
        assert not user.error
        assert (user.widget("Show") is not None) == kind.takes_criteria
    user.set("Plot", "Nested loop")
    user.set("Scenarios, outermost factor first", ["shape", "n"])
    assert "ordered by shape then n" in user.scene.caption
