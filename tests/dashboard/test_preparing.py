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
from tests.readings import quietly

INPUTS = Path(__file__).parents[1] / "inputs"
FOLDER = INPUTS / "reading" / "factors_in_names"
SPLIT, JOIN, DERIVE, KEEP = "Split a label into factors", "Join a second table", "Derive a column", "Keep some rows"


def add(user, kind, **fields):
    user.set("Add a step", kind)
    for label, text in fields.items():
        user.set(label, text)
    user.press("Add the step")


@pytest.fixture
def user():
    user = User(simdash.explore(FOLDER)).unfold()
    add(user, JOIN, **{"Table to join": "n, true\n40, 1\n160, 1.0"})
    add(user, DERIVE, **{"Name of the new column": "<b>near", "Formula": "abs(estimate - true) < 0.1"})
    add(user, KEEP, **{"Keep the rows where": "n == 40"})
    assert not user.error
    return user


def test_each_step_says_what_it_did_and_can_be_removed(user):
    assert user.dashboard.summary.tidy("bias")["value"].max() == pytest.approx(0.1951, abs=1e-4)
    for text in ("source_file = ols_n40.csv → method = ols, n = 40", "32 of 32 rows matched", "Kept 16 of 32 rows"):
        assert text in user.text
    assert "Derived '<b>near'" in user.text
    [part for part in user.in_sight() if getattr(part, "label", "") == "Remove"][-1].clicks += 1
    assert "Kept" not in user.text and len(user.dashboard.summary.tidy("bias")) == 4


def test_a_faulty_step_is_refused_and_nothing_is_lost(user):
    before = user.dashboard._session.state.choices
    add(user, KEEP, **{"Keep the rows where": "rep < 3"})
    assert "▶rep" in user.error and user.widget("Keep the rows where").value == "rep < 3"
    user.press("Remove")  # the split, which the join needs
    assert "no column in common" in user.error
    assert user.dashboard._session.state.choices.steps == before.steps


def test_the_steps_go_into_the_view_the_code_and_the_report(user, tmp_path, capfd):
    state, expected = user.dashboard._session.state, user.dashboard.summary.tidy("bias")
    (tmp_path / "view.json").write_text(as_json(state.to_save))
    assert json.loads(as_json(state.to_save))["version"] == 3
    pd.testing.assert_frame_equal(
        simdash.explore(FOLDER, settings=tmp_path / "view.json").summary.tidy("bias"), expected
    )
    quietly(exec, summary_code(state), names := {})
    pd.testing.assert_frame_equal(names["summary"].tidy("bias"), expected)
    assert b"Kept 16 of 32 rows" in report_of(state, ["bias"])
    assert main(["summarize", str(FOLDER), "--settings", str(tmp_path / "view.json"), "--criteria", "bias"]) == 0
    assert "0.1951" in capfd.readouterr().out


def test_the_command_line(tmp_path, capfd):
    (tmp_path / "truth.csv").write_text("n,true\n40,1\n160,1\n")
    steps = ["--split", "source_file", "{fit}_n{n}.csv", "--join", str(tmp_path / "truth.csv")]
    steps += ["--derive", "estimate", "estimate + 1", "--keep", "n < 100", "--keep", "fit == 'ridge'"]
    assert main(["summarize", str(FOLDER), *steps, "--criteria", "bias"]) == 0
    out, err = capfd.readouterr()
    assert "1.1951" in out and "Prepared: Kept 8 of 16 rows" in err


def test_a_saved_view_cannot_make_the_server_open_a_path(user, tmp_path):
    (tmp_path / "secret.csv").write_text("n,secret\n40,1\n160,2\n")
    view = json.loads(as_json(user.dashboard._session.state.choices))
    view["steps"][0] = {"step": "join", "name": str(tmp_path / "secret.csv"), "origin": "any"}
    user.upload(**{"view.json": json.dumps(view).encode()})
    assert "which is not here" in user.error


def test_a_proposal_can_be_removed_and_is_offered_again():
    user = User(simdash.explore(INPUTS / "reading" / "packed_label.csv")).unfold()
    user.press("Remove")
    assert user.dashboard.summary.tidy("mean")["model"].nunique() == 8
    assert user.widget("Pattern").value == "{method}_conf{conf}_het{het}"


def test_another_table_of_the_workspace_is_joined():
    user = User(simdash.explore(INPUTS / "r" / "more" / "with_truth.RData")).unfold()
    add(user, JOIN, **{"Another table that was opened": "truth"})
    assert user.dashboard.summary.tidy("bias")["value"].max() == pytest.approx(1.171841 - 1.1, abs=1e-6)


def test_a_version_1_view_that_names_no_table_was_made_on_the_first(tmp_path):
    roles = {"estimate": "est", "method": "method"}
    (tmp_path / "view.json").write_text(json.dumps({"format": "simdash view", "version": 1, "roles": roles}))
    path = INPUTS / "r" / "more" / "with_truth.RData"
    assert simdash.explore(path, settings=tmp_path / "view.json").summary.tidy("mean")["replicates"].max() == 3
    (tmp_path / "view.json").write_text(as_json(simdash.explore(path)._session.state.to_save))
    assert simdash.explore(path, settings=tmp_path / "view.json").summary.tidy("mean")["replicates"].max() == 12
