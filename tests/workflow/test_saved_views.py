import io
import json
import re
from pathlib import Path

import pandas as pd
import pytest

import simdash
from simdash.workflow.saved_views import as_json
from tests.dashboard.user import User
from tests.studies import ALL_ROLES, panels, study

#: Written by the first release. It must open in every later one, so it is never edited.
VERSION_1 = Path(__file__).with_name("view_version_1.json").read_bytes()
LONG = pd.concat([study(seed).assign(part=seed) for seed in (1, 2)])


def wide_csv(long=LONG, drop=()):
    wide = long.pivot(index=["part", "n", "shape", "rep"], columns="method", values=["est", "se"])
    wide.columns = ["_".join(parts) for parts in wide.columns]
    return wide.reset_index().drop(columns=list(drop)).to_csv(sep=";", decimal=",", index=False).encode()


@pytest.fixture
def user():
    return User(simdash.explore(study(), **ALL_ROLES))


def test_a_version_1_view_opens_whole(user):
    user.upload(**{"wide.csv": wide_csv(), "view.json": VERSION_1})
    roles = {
        "estimate": "est",
        "se": "se",
        "true": {1: 1.5, 2: None},
        "method": "method",
        "estimand": "part",
        "by": ["n", "shape"],
    }
    expected = simdash.summarize(LONG, **roles, replicate="rep", level=0.9, missing="pair")
    pd.testing.assert_frame_equal(
        user.scene.table.astype({"method": "str"}),
        expected.tidy(["bias", "coverage"], where={"part": 1, "method": ["A", "B"]}),
    )
    assert (user.scene.title, panels(user.scene)[0].x_title, user.scene.legends[0].keys[0].label) == (
        "Two methods",
        "Sample size",
        "Beta",
    )
    saved, source = json.loads(as_json(user.dashboard._session.state.choices)), json.loads(VERSION_1)["source"]
    assert saved["source"].items() >= source.items()  # and what tells this upload from another of its name
    assert saved | {"source": source} == json.loads(VERSION_1)


def test_what_is_gone_is_named_and_the_rest_is_kept(user):
    user.upload(**{"wide.csv": wide_csv(LONG.query("shape == 'flat' and method != 'C'"), drop=["shape"])})
    user.upload(**{"view.json": VERSION_1})
    user.dashboard._resize(700, 700)
    assert "names the column 'se_C' and the column 'shape', which these data lack" in user.text
    assert (user.error, user.scene.title, len(user.scene.table)) == ("", "Two methods", 8)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 99}, "format version 99.*Upgrade"),
        ({"view": {"kind": "pie"}}, "damaged.*pie"),
        ({"view": 3}, "damaged"),
        ({"reading": {"source": "/etc"}}, "damaged.*source"),
        ({"questions": {"order": "x"}}, "damaged"),
    ],
)
def test_a_view_that_cannot_be_read_changes_nothing(user, change, message):
    before = user.scene
    user.upload(**{"view.json": json.dumps(json.loads(VERSION_1) | change).encode()})
    assert re.search(message, user.error)
    assert user.scene is before


def test_a_downloaded_view_restores_a_rerun(user, tmp_path):
    for label, value in {
        "Show": "Coverage",
        "Plot": "Forest",
        "Keep n": ["100"],
        "Call B": "Bee",
        "Winsorize at (IQRs)": "2",
    }.items():
        user.unfold().set(label, value)
    (path := tmp_path / "view.json").write_bytes(user.download("Download this view"))
    rerun = User(simdash.explore(study(seed=9), settings=path))
    assert rerun.scene.caption == user.scene.caption
    assert [key.label for key in rerun.scene.legends[0].keys] == ["A", "Bee", "C"]
    pd.testing.assert_frame_equal(
        rerun.dashboard.summary.tidy(), simdash.summarize(study(seed=9), **ALL_ROLES, winsorize=2).tidy()
    )


def run_code(user, **given):
    exec(user.dashboard._session.state.code.replace("\nsummary.", "\nresult = summary."), given)
    return given["result"]


def test_the_code_reads_reshapes_and_gives_the_same_plot_and_table(user, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a 'wide\" one.csv").write_bytes(wide_csv())
    user.upload(**{"a 'wide\" one.csv": wide_csv(), "view.json": VERSION_1})
    user.unfold().set("Show the code", True)
    plot = run_code(user)
    pd.testing.assert_frame_equal(plot.table, user.scene.table)
    assert plot.caption == user.scene.caption
    user.tab("Table")
    assert run_code(user).to_numpy().tolist() == user.tables[0].iloc[:, 2:].to_numpy().tolist()
    user.set("Form", "Tidy")
    assert run_code(user).value.tolist() == pd.read_csv(io.BytesIO(user.download("Download CSV"))).value.tolist()


@pytest.mark.slow
def test_the_code_of_every_kind_gives_its_plot(user):
    user.unfold().set("Show the code", True)
    assert user.dashboard._session.state.code.endswith('\nsummary.plot("bias")')
    for kind in user.widget("Plot").options:
        user.set("Plot", kind)
        pd.testing.assert_frame_equal(run_code(user, data=study()).table, user.scene.table)
