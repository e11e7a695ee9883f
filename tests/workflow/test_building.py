"""The paper's folder."""

import io
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import simdash
from simdash.workflow.building import paper_archive
from tests.studies import ROLES, study

DATA = study(replicates=60)
PINS = [
    {"criteria": "bias", "pin": {"name": "bias.svg", "width": 5, "caption": "My own words."}},
    {"criteria": "coverage", "where": [["shape", ["flat"]]], "pin": {"name": "cover.md", "table": {}}},
]


@pytest.fixture(scope="module")
def view():
    return simdash.explore(DATA, **ROLES).settings


@pytest.fixture
def paper(tmp_path):
    return tmp_path / "paper"


def build(view, folder, data=DATA, pins=PINS):
    return simdash.build(data, settings=view | {"pinned": pins}, out=folder)


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def test_the_files_are_those_of_the_same_calls(view, paper, tmp_path):
    build(view, paper)
    summary, files = simdash.summarize(DATA, **ROLES), contents(paper)
    assert files["bias.svg"].count(b"<path") == simdash.save(
        summary.plot("bias"), tmp_path / "a.svg", width=5
    ).read_bytes().count(b"<path")
    assert files["cover.md"] == summary.export(tmp_path / "a.md", "coverage", where={"shape": "flat"}).read_bytes()
    assert f"bias.svg\nMy own words.\n{summary.plot('bias').caption}\n" in files["captions.txt"].decode()
    record = json.loads(files["simdash-record.json"])
    assert record["data"] == summary._results.digest() and record["versions"]["simdash"] == simdash.__version__


@pytest.mark.slow
def test_the_command_gives_the_same_bytes_in_every_format(view, tmp_path):
    pins = [
        {"criteria": "coverage", "pin": {"name": f"f.{each}", "dpi": 40}}
        for each in ("pdf", "svg", "png", "eps", "tif")
    ]
    pins += [
        {"criteria": "bias", "pin": {"name": f"t.{each}", "table": {}}} for each in ("tex", "xlsx", "docx", "parquet")
    ]
    DATA.to_csv(tmp_path / "r.csv", index=False)
    (tmp_path / "v.json").write_text(json.dumps(view | {"pinned": pins}))
    for out in "12":
        command = [sys.executable, "-m", "simdash", "build", "r.csv", "--settings", "v.json", "--output", out]
        subprocess.run(command, cwd=tmp_path, check=True, env=os.environ | {"PYTHONHASHSEED": out})
    assert contents(tmp_path / "1") == contents(tmp_path / "2") and len(contents(tmp_path / "1")) == 12


def test_it_says_what_has_changed_and_which_verdicts_moved(view, paper):
    assert build(view, paper).changes == ()
    again = build(view, paper)
    assert again.written == () and again.changes[0] == "The data are the same."
    said = repr(build(view, paper, DATA.assign(est=DATA["est"] + 5 * (DATA["method"] == "B"))))
    assert "all with method = B" in said and "Bias of B went from" in said and "to “misses”" in said


@pytest.mark.parametrize(
    ("data", "named"),
    [
        (DATA.query("shape == 'steep'"), "'cover.md'.*flat"),
        (DATA.drop(columns="se"), "'se'.*'cover.md'"),
    ],
)
@pytest.mark.filterwarnings("ignore::simdash.SimdashWarning")
def test_a_pin_that_no_longer_fits_is_named_and_nothing_is_written(view, paper, data, named):
    build(view, paper)
    before = contents(paper)
    with pytest.raises(simdash.SimdashError, match=named):
        build(view, paper, data)
    assert contents(paper) == before


def test_a_new_factor_is_not_averaged_into_a_pin(view, paper):
    with pytest.raises(simdash.SimdashError, match=r"'figure-1\.pdf'.*no place for 'shape'"):
        build(view, paper, pins=[{"criteria": "bias", "pin": {"factors": ["n", "method"]}}])
    assert not paper.exists()


@pytest.mark.parametrize("failing", range(1, 9))
def test_a_write_that_fails_leaves_the_folder_as_it_was(view, paper, monkeypatch, failing):
    build(view, paper, pins=PINS[1:])
    before, calls, move = contents(paper), [], Path.replace

    def sometimes(path, target):
        if (path, target) not in calls:
            calls.append((path, target))
        if calls.index((path, target)) + 1 == failing:  # however often it is tried
            raise PermissionError(13, "Permission denied")
        return move(path, target)

    monkeypatch.setattr("simdash.common.file_locks.sleep", lambda _: None)
    monkeypatch.setattr(Path, "replace", sometimes)
    with pytest.raises(simdash.SimdashError, match="Permission denied"):
        build(view, paper, pins=[{"criteria": "bias", "pin": {"name": "other.md", "table": {}}}])
    assert contents(paper) == before


def test_only_its_own_files_are_touched(view, paper, tmp_path):
    paper.mkdir()
    (paper / "cover.md").write_text("mine")
    with pytest.raises(simdash.SimdashError, match=r"'cover\.md', which simdash did not write"):
        build(view, paper, pins=PINS[1:])
    (paper / "cover.md").rename(paper / "notes.md")
    tables = [{"criteria": "bias", "pin": {"name": name, "table": {}}} for name in ("a.md", "b.md", "c.md")]
    build(view, paper, pins=tables)
    (paper / "b.md").write_text("edited")
    (outside := tmp_path / "outside.md").write_bytes((paper / "a.md").read_bytes())
    record = json.loads((paper / "simdash-record.json").read_text())
    record["files"]["../outside.md"] = record["files"]["a.md"]
    (paper / "simdash-record.json").write_text(json.dumps(record))
    assert build(view, paper, pins=tables[2:]).removed == ("a.md",)
    assert outside.exists() and [(paper / name).read_text() for name in ("notes.md", "b.md")] == ["mine", "edited"]


@pytest.mark.parametrize(
    "name", ["../f.pdf", "/f.pdf", "a/f.pdf", "a\\f.pdf", "C:f.pdf", ".f.pdf", "nul.pdf", "f.py", "f.pdf\n"]
)
def test_no_name_leads_elsewhere(view, paper, name):
    with pytest.raises(simdash.SimdashError, match="name"):
        build(view, paper, pins=[{"criteria": "bias", "pin": {"name": name}}])
    assert not list(paper.parent.iterdir())


def test_the_archive_is_a_folder_that_can_be_built_again(view, paper):
    state = simdash.explore(DATA, settings=view | {"pinned": PINS})._session.state
    zipfile.ZipFile(io.BytesIO(paper_archive(state))).extractall(paper)
    assert simdash.build(DATA, settings=paper / "paper.json", out=paper).written == ()
