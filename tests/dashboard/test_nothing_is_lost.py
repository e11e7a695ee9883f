"""What the user stated outlives steps, roles and failed uploads, and is never applied to another study unsaid."""

import io
import json
from pathlib import Path
from urllib.parse import urlencode

import pandas as pd
import pytest

import simdash
from simdash.dashboard.connection import Greeting
from simdash.dashboard.kept_visits import KEPT, Visit
from simdash.dashboard.served_page import ServedPage
from simdash.dashboard.uploader import Uploader
from simdash.workflow.saved_views import as_json
from simdash.workflow.sources import Source
from tests.dashboard.test_preparing import DERIVE, JOIN, KEEP, add
from tests.dashboard.test_served_page import visitor
from tests.dashboard.user import User, label_of

PAGE = Path(__file__).parents[1] / "inputs" / "page"
FOUR = {path.name: path.read_bytes() for path in sorted((PAGE / "four_files").iterdir())}
#: The same names, and a row less in each.
RERUN = {name: b"".join(content.splitlines(keepends=True)[:-1]) for name, content in FOUR.items()}


@pytest.fixture
def user():
    user = User(simdash.explore(PAGE / "four_files")).unfold()
    user.set("Type the true value", "1")
    return user


def remove_last_step(user):
    [part for part in user.in_sight() if label_of(part) == "Remove"][-1].clicks += 1


def test_a_step_or_a_role_wipes_nothing(user):
    user.set("Rename", "n")
    chosen = {"Title": "Mine", "Keep method": ["ols"], "Call it": "Size", "Show": "RMSE"}
    for label, value in chosen.items():
        user.set(label, value)
    before = user.scene.table
    changes = [
        lambda: add(user, DERIVE, **{"Name of the new column": "double", "Formula": "2 * est"}),
        lambda: user.roles(double="Also averaged"),
        lambda: user.roles(v="Not used"),
        lambda: remove_last_step(user),
    ]
    for change in changes:
        change()
        assert {label: user.widget(label).value for label in chosen} == chosen
        assert user.state.roles["true"] == 1 and user.scene.table.equals(before)


def test_a_filter_comes_back_with_its_factor(user):
    user.set("Keep method", ["ols"])
    user.roles(method="Replicate")
    assert "set aside" in user.text
    user.set("Show", "RMSE")
    user.roles(method="Method")
    assert user.widget("Keep method").value == ["ols"]


def test_a_factor_comes_back_when_the_step_that_hid_it_goes(user):
    add(user, KEEP, **{"Keep the rows where": "n == 40"})
    add(user, DERIVE, **{"Name of the new column": "double", "Formula": "2 * est"})
    remove_last_step(user)  # rows are kept last
    assert set(user.dashboard.summary.tidy("bias")["n"]) == {40, 160}


def test_true_values_that_are_joined_later_raise_a_question(user):
    def bias():
        return user.dashboard.summary.tidy("bias").query("method == 'ols' and n == 160")["value"].item()

    add(user, JOIN, **{"Table to join": (PAGE / "truth.csv").read_text()})
    doubt = user.question_on("true")
    assert doubt.asked in user.text and "Provisional" in user.scene.caption
    user.answer(doubt, "column")
    assert bias() == pytest.approx(0.002, abs=1e-3)
    user.press("1 question answered ▾")
    user.press("Change")
    user.answer(doubt, "typed")
    assert bias() == pytest.approx(1.002, abs=1e-3)


@pytest.fixture
def link():
    user, address = visitor()
    user.upload(**FOUR)
    user.set("Type the true value", "1")
    add(user.unfold(), KEEP, **{"Keep the rows where": "n == 40"})
    return address.search


def has_the_view(user):
    return user.state.roles.get("true") == 1 and len(user.state.asked.steps) == 1


def test_only_its_own_files_get_a_view_back_without_a_word(link):
    same, other, rerun = (visitor(link)[0] for _ in range(3))
    same.upload(**FOUR)
    assert has_the_view(same) and "was made for" not in same.text
    other.upload(**{name.replace("ols", "iv"): content for name, content in FOUR.items()})
    assert ("true" in other.state.roles, other.state.asked.steps) == (False, ())
    assert "nothing of it was applied" in other.text
    rerun.upload(**RERUN)
    assert has_the_view(rerun) and "the same names, but of another size. Its true value" in rerun.text
    rerun.upload(**RERUN)
    assert "true" not in rerun.state.roles and "was made for" not in rerun.text


def test_an_older_link_cannot_be_checked_and_says_so(user):
    view = json.loads(as_json(user.state.to_save)) | {"source": {"kind": "upload", "name": "4 files"}}
    other, _ = visitor("?" + urlencode({"view": json.dumps(view)}))
    other.upload(**FOUR)
    assert other.state.roles["true"] == 1 and "cannot be checked" in other.text


def test_a_link_finds_its_own_among_the_uploads_of_the_tab():
    user, _ = visitor()
    user.upload(**FOUR)
    link, rows = as_json(user.state.to_save).encode(), user.state.rows

    def reopened():
        KEPT.keep(ticket := KEPT.new_ticket(), Visit(user.dashboard._session.history, {}))
        (page := ServedPage(None, None, link, None)).start(Greeting(ticket))
        return User(page.dashboard)

    user.upload(**RERUN)
    assert reopened().state.rows == rows
    user.upload(**{f"x{name}": content for name, content in FOUR.items()})
    assert "another size" in reopened().text
    user.upload(**{f"y{name}": content for name, content in FOUR.items()})
    assert "Open that file again" in reopened().error


def test_after_a_failed_upload_another_sheet_is_of_the_file_that_is_shown(user):
    with pd.ExcelWriter(book := io.BytesIO(), engine="xlsxwriter") as writer:
        for name, replicates in (("pilot", 5), ("results", 30)):
            simdash.example("welch", replicates=replicates).to_excel(writer, sheet_name=name, index=False)
    user.upload(**{"study.xlsx": book.getvalue()})
    user.upload(**{"broken.parquet": b"PAR1 and then nothing of use"})
    assert "broken.parquet" in user.error
    user.set("Table in the file", "pilot")
    assert (user.error, "5 replicates per cell" in user.scene.caption) == ("", True)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("results.csv", b"Error in library(lme4) : there is no package called 'lme4'\nExecution halted\n"),
        ("slurm-4711.out", b"slurmstepd: error: *** JOB 4711 ON node12 CANCELLED AT 2024-03-01T10:00:02 ***\n"),
        ("job.err", b'Traceback (most recent call last):\n  File "sim.py", line 12, in <module>\nMemoryError\n'),
        (
            "job_3.txt",
            b"Loading required package: MASS\nError: cannot allocate vector of size 7.5 Gb\nExecution halted\n",
        ),
    ],
)
def test_an_error_log_does_not_replace_a_good_result(user, name, content):
    before = user.scene.table
    user.upload(**{name: content})
    assert name in user.error and user.scene.table.equals(before)


@pytest.mark.parametrize("pieces_before", [0, 1])
def test_an_upload_does_not_replace_an_example_that_was_chosen_after_it(user, pieces_before):
    content = simdash.example("welch", replicates=20).to_csv(index=False).encode()
    uploader = next(part for part in user.unfold_data().in_sight() if isinstance(part, Uploader))
    messages = [{"step": "begin", "names": ["a.csv"], "sizes": [len(content)]}]
    messages += [{"step": "piece", "index": 0, "start": 0, "data": content}, {"step": "end"}]
    for at, message in enumerate(messages):
        uploader.receive(message)
        if at == pieces_before:
            user.dashboard._session.choose(Source.example("welch"))
    assert user.state.asked.source.kind == "example" and not user.error


@pytest.mark.parametrize(("starts", "content"), [((0, 2, 4), b"abcdef"), ((4, 0, 2), b"abcdef"), ((0, 0, 4), None)])
def test_an_upload_is_whole_in_any_order_of_its_pieces_or_else_refused(starts, content):
    files, errors = [], []
    uploader = Uploader(files.extend, errors.append)
    uploader.receive({"step": "begin", "names": ["a.csv"], "sizes": [6]})
    for start in starts:
        uploader.receive({"step": "piece", "index": 0, "start": start, "data": b"abcdef"[start : start + 2]})
    uploader.receive({"step": "end"})
    assert [file.content for file in files] == [content] * bool(content)
    assert ["was lost" in error for error in errors] == [True] * (not content)
