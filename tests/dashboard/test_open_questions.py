"""The questions above a provisional plot: answering, confirming all, and changing an answer."""

from pathlib import Path

import pytest

import simdash
from simdash.workflow.generated_code import summary_code
from tests.dashboard.user import User
from tests.readings import quietly
from tests.studies import unclear

ASSUMED = Path(__file__).parents[1] / "inputs" / "assumed"
GAPS = ASSUMED / "diagnostic_as_method_and_empty_p.csv"


def power(user):
    rates = user.dashboard.summary.tidy("rejection_rate")
    return rates.query("method == 'sparse' and signal == 'weak' and n == 100")["value"].item()


def about_gaps(user):
    return next(doubt for doubt in user.state.doubts if doubt.columns == ("sparse.pval",))


@pytest.fixture
def answered():
    """A user who has left one method out, and then said what a gap means. Also gives that second question."""
    user = User(simdash.explore(GAPS))
    user.answer(user.question_on("screening.pval"), "Leave out 'screening.pval'")
    user.answer(doubt := about_gaps(user), "did not reject")
    return user, doubt


def test_the_plot_is_provisional_until_all_is_confirmed():
    user = User(simdash.explore(GAPS))
    first, second = user.state.doubts[:2]
    assert "provisional" in user.text and "Provisional" in user.scene.caption
    assert first.asked in user.text and second.asked not in user.text
    before, count = user.dashboard.summary.tidy(), len(user.state.doubts)
    user.press("Confirm all as assumed")
    assert "provisional" not in (user.text + user.scene.caption).lower()
    assert user.widget(f"{count} questions answered ▾")
    assert user.dashboard.summary.tidy().equals(before)
    user.dashboard._session.travel(-1)
    assert len(user.state.doubts) == count


def test_an_answer_is_changed_and_all_else_stays(answered):
    user, doubt = answered
    assert power(user) == pytest.approx(0.06)
    user.unfold().set("Title", "Power")
    user.press("2 questions answered ▾")
    change_of(user, doubt).clicks += 1
    assert power(user) == pytest.approx(0.06)  # nothing changes until another answer is chosen
    user.answer(doubt, "fit failed")
    assert power(user) == 1
    assert set(user.dashboard.summary.tidy()["method"]) == {"forest", "sparse"}
    assert (len(user.state.asked.answers), user.widget("Title").value) == (2, "Power")
    change_of(user, doubt).clicks += 1
    user.press("Leave it open")
    assert about_gaps(user).asked in user.text and len(user.state.asked.answers) == 1


def change_of(user, doubt):
    asked = sorted(each.asked for each in user.state.asked.answers)
    changes = [part for part in user.in_sight() if "Change" in (getattr(part, "label", ""), part.name)]
    return changes[asked.index(doubt.asked)]


def test_answers_go_into_the_saved_view_and_the_code_and_can_be_changed_there(answered, tmp_path):
    user, doubt = answered
    (tmp_path / "view.json").write_bytes(user.unfold().download("Download this view"))
    quietly(exec, summary_code(user.state), names := {})
    assert names["summary"].tidy().equals(user.dashboard.summary.tidy())
    again = User(simdash.explore(GAPS, settings=tmp_path / "view.json"))
    assert again.scene.caption == user.scene.caption and power(again) == pytest.approx(0.06)
    again.press("2 questions answered ▾")
    change_of(again, doubt).clicks += 1
    again.answer(about_gaps(again), "fit failed")
    assert power(again) == 1


def test_the_options_show_an_answer_and_can_overrule_it(answered):
    user, _ = answered
    assert user.unfold().widget("P-value: a gap means").value == "The test did not reject"
    user.press("2 questions answered ▾")
    assert "since set this otherwise" not in user.text
    user.set("P-value: a gap means", "The fit failed")
    assert power(user) == 1 and user.text.count("since set this otherwise") == 1


def test_t_intervals_are_chosen_among_the_options():
    user = User(simdash.explore(ASSUMED / "t_tests_normal_intervals.csv")).unfold()
    user.set("Intervals from the SE", "t, with the df that the p-values show")
    coverage = user.dashboard.summary.tidy("coverage").query("method == 'pooled' and icc == 0.3")["value"].item()
    assert (coverage, user.state.doubts) == (pytest.approx(0.9333, abs=1e-4), ())


def test_a_file_of_unclear_layout_has_a_plot_at_once():
    user = User(simdash.explore())
    user.upload(**{"r.csv": unclear().to_csv(index=False).encode()})
    assert "12 replicates per cell" in user.scene.caption and user.dashboard.summary.open_questions
    user.answer(user.state.doubts[0], "finished scenario")
    assert user.state.layout == "summary"


def test_the_choice_of_a_table_is_listed_and_changed_in_the_map():
    user = User(simdash.explore(ASSUMED / "truth_table_as_scenario.rds"))
    user.press(f"{user.state.doubts[0].answers[0].words} (assumed)")
    user.press("1 question answered ▾")
    assert "Which table holds the results?" in user.text
    user.press("Change")
    assert user.widget("Table of results")
