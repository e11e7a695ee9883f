import json
from pathlib import Path

import pandas as pd
import pytest

import simdash
from simdash.cli import main
from simdash.workflow.generated_code import summary_code
from simdash.workflow.reporting import report_of
from simdash.workflow.saved_views import as_json
from tests.dashboard.user import User
from tests.engine.test_measures import CUSTOM, DATA, WALD
from tests.readings import quietly

SAMPLES = Path(__file__).parents[1] / "inputs" / "measures"


def assert_goes_everywhere(user, path, tmp_path, capfd):
    state, expected = user.dashboard._session.state, user.dashboard.summary.tidy()
    assert not user.error
    (tmp_path / "view.json").write_text(as_json(state.to_save))
    pd.testing.assert_frame_equal(simdash.explore(path, settings=tmp_path / "view.json").summary.tidy(), expected)
    quietly(exec, summary_code(state), names := {})
    pd.testing.assert_frame_equal(names["summary"].tidy(), expected)
    assert main(["report", str(path), "--settings", str(tmp_path / "view.json"), "-o", str(tmp_path / "r.html")]) == 0


def test_a_score_gets_a_target_and_opens_its_replicates(tmp_path, capfd):
    user = User(simdash.explore(SAMPLES / "prediction_intervals.csv")).unfold()
    user.set("Target of Coverage", ">= .9")
    user.set("Quantiles", "0.25, 0.75")
    user.set("Show", "Mean of Coverage")
    assert "the dashed line marks the lower bound 0.9" in user.scene.caption
    user.dashboard._tabs["plot"].pane._on_click(user.scene.targets[0])
    assert "Histograms of the Coverage values" in user.dashboard._session.state.detail.scene.caption
    assert_goes_everywhere(user, SAMPLES / "prediction_intervals.csv", tmp_path, capfd)
    user.set("Target of Length", "short")
    assert "must be high, low" in user.error
    user.roles(Coverage="Not used")
    assert "mean:Coverage" not in user.dashboard.summary.criteria


def test_families_of_tests(tmp_path, capfd):
    user = User(simdash.explore(SAMPLES / "many_tests.csv")).unfold()
    user.set("The tests of a replicate", "As a family: Holm")
    assert user.scene.caption.startswith("Familywise error")
    assert_goes_everywhere(user, SAMPLES / "many_tests.csv", tmp_path, capfd)
    assert main(["summarize", str(SAMPLES / "many_tests.csv"), "--familywise", "none"]) == 0
    assert "familywise_error,0.15," in capfd.readouterr().out
    user.set("The tests of a replicate", "Each alone")
    assert user.scene.caption.startswith("Bias")


def test_a_level_a_null_and_a_side(tmp_path, capfd):
    user = User(simdash.explore(SAMPLES / "level_column.csv")).unfold()
    assert user.widget("Confidence level").placeholder == "from level"
    assert user.open_map().widget("Second role of level").value == "Also the confidence level"
    user.set("Second role of true", "Also the null value")
    assert (user.state.roles["null"], user.widget("Role of true").value) == ("true", "True value")
    user.set("Alternative", "Greater")
    user.set("Show", "Coverage")
    user.set("Plot", "Heat map")
    assert user.scene.legends[0].title == "Coverage minus its target"
    assert_goes_everywhere(user, SAMPLES / "level_column.csv", tmp_path, capfd)


def test_the_sidebar_shows_none_of_this_until_it_is_needed():
    user = User(simdash.explore(DATA[["theta", "rep", "method", "est", "se"]]))
    assert [user.widget(label) for label in ("Code for converged", "Scale", "Quantiles")] == [None] * 3
    assert user.unfold().widget("Code for converged") is user.widget("Intervals from the SE") is None
    assert User(simdash.explore(SAMPLES / "flags_only.csv")).open_map().widget("Role of covered").value == "Covered"


def test_a_view_names_a_function_and_holds_no_code(tmp_path):
    dashboard = simdash.explore(DATA, custom=CUSTOM, targets={"own_bias": 0}, resamples=10, **WALD)
    User(dashboard).set("Show", "own_bias")
    state = dashboard._session.state
    (tmp_path / "view.json").write_text(as_json(state.choices))
    assert json.loads(as_json(state.choices))["stated"]["custom"] == ["own_bias"]
    assert b"lambda" not in report_of(state, ["own_bias"]).partition(b"own_bias")[2][:200_000]
    exec(summary_code(state), names := {"data": DATA, "custom": CUSTOM})
    assert "own_bias" in names["summary"].criteria
    with_it = User(simdash.explore(DATA, settings=tmp_path / "view.json", custom=CUSTOM))
    assert with_it.scene.caption.startswith("own_bias") and "dashed line marks 0" in with_it.scene.caption
    assert "the function 'own_bias'" in User(simdash.explore(DATA, settings=tmp_path / "view.json")).text


@pytest.mark.parametrize("stated", [{}, {"estimate": "est_{method}", "converged": "conv_{method}"}])
def test_flags_in_a_wide_table(stated):
    wide = DATA.assign(conv=DATA.ok).pivot(index=["theta", "rep"], columns="method", values=["est", "se", "conv"])
    wide = wide.set_axis(map("_".join, wide.columns), axis="columns").reset_index().infer_objects()
    found = quietly(simdash.load, wide, **stated).tidy("mean")["value"]
    assert found.tolist() == pytest.approx(DATA[DATA.ok].groupby(["theta", "method"])["est"].mean().tolist())


def test_flags_of_the_command_line(capfd):
    flags = ["--targets", "fdp", "<= 0.1", "--quantiles", "0.5", "--criteria", "fdp", "--criteria", "quantile"]
    assert main(["summarize", str(SAMPLES / "fdp_and_power.csv"), *flags]) == 0
    assert "quantile@0.5:fdp" in capfd.readouterr().out
