"""The report's text, sections, pins and limits. `tests/browser/test_report.py` explores it."""

import base64
import gzip
import io
import json
import re

import numpy as np
import pandas as pd
import pytest

import simdash
from benchmarks.studies import ROLES, study
from simdash.cli import main
from simdash.errors import SimdashError
from simdash.export import report, report_choices
from simdash.export.report_figures import Pool, RecordedGrid
from simdash.plots.drawing import draw
from simdash.plots.view import View
from tests.dashboard.user import User

DESIGN = {"n": [20, 50], "size": list(range(7))}
DATA = study(DESIGN, 10)
SUMMARY = simdash.summarize(DATA, by=list(DESIGN), **ROLES)


def written(folder, *criteria, summary=SUMMARY, **options):
    return summary.report(folder / "report.html", list(criteria or ["bias"]), **options).read_text(encoding="utf-8")


def unpacked(page, name):
    return gzip.decompress(base64.b64decode(re.search(f'id="packed-{name}">([^<]*)', page)[1]))


def sections_of(page):
    return re.findall('<section id="section-([a-z]+)"', page)


def test_the_text_is_markdown_that_runs_and_fetches_nothing(tmp_path):
    text = "# Aim\n**Bold** $a_1 * b_1$ <script>x</script> ![p](http://a.example/p.png) [l](javascript:x)"
    page = written(tmp_path, text=text, sections=[])
    assert "<h2>Aim</h2>" in page and "<strong>Bold</strong>" in page and "<sub>1</sub>" in page
    assert "&lt;script&gt;x" in page and "<img" not in page and 'href="javascript' not in page


def test_only_the_chosen_sections_are_there(tmp_path):
    page = written(tmp_path, sections=["methods", "design"])
    assert sections_of(page) == ["design", "methods"]
    assert "<h4>Estimands</h4>" in page
    with pytest.raises(SimdashError, match="'chekcs'"):
        written(tmp_path, sections="chekcs")


def test_the_page_saves_the_options_and_flags_win_over_them(tmp_path):
    DATA.to_csv(results := tmp_path / "results.csv", index=False)
    user = User(simdash.explore(results, by=list(DESIGN), **ROLES)).unfold()
    user.set("Your text for the report", "From the *page*.")
    user.set("Sections of the report", ["Checks"])
    (view := tmp_path / "view.json").write_bytes(user.download("Download this view"))
    assert json.loads(view.read_text())["version"] == 4
    command = ["report", str(results), "--settings", str(view), "-o", str(out := tmp_path / "out.html")]
    assert main(command) == 0
    assert "From the <em>page</em>." in out.read_text() and sections_of(out.read_text()) == ["checks"]
    (text := tmp_path / "text.md").write_text("From a file.")
    assert main([*command, "--text", str(text), "--sections", "design"]) == 0
    assert "From a file." in out.read_text() and sections_of(out.read_text()) == ["design"]


def test_pins_come_first_with_their_captions_and_a_misfit_is_named(tmp_path):
    pinned = [
        {"criteria": "rmse", "pin": {"name": "a.pdf", "caption": "My <figure>."}},
        {"criteria": "bias", "pin": {"name": "b.tex", "table": {}, "caption": "My table."}},
        {"criteria": "bias", "where": [["n", [99]]], "pin": {"name": "gone.pdf"}},
    ]
    settings = simdash.explore(SUMMARY).settings | {"pinned": pinned}
    page = written(tmp_path, summary=simdash.load(DATA, settings=settings), sections="overview")
    parts = ["My &lt;figure&gt;.", "<caption>My table.", "gone.pdf&#x27; cannot be made", "<h2>Overview"]
    assert sorted(parts, key=page.index) == parts
    assert re.search("cannot be made[^<]*99", page) and page.count('<div id="figure-') == 1


def test_a_large_study_is_cut_and_says_what_it_lacks(tmp_path, monkeypatch):
    keys = ["bias", "coverage", "rmse"]
    whole = written(tmp_path, *keys, sections="data")
    values = pd.read_csv(io.BytesIO(unpacked(whole, "data")))["value"]
    assert list(values) == pytest.approx(list(SUMMARY.tidy(keys)["value"]), rel=1e-12) and "left out" not in whole

    monkeypatch.setattr(report, "_MOST_BYTES", most := len(whole.encode()) - 1000)
    monkeypatch.setattr(report, "_SENTENCE_BYTES", 400)
    cut = written(tmp_path, *keys, sections="data")
    assert len(cut.encode()) <= most and "the cells of RMSE were left out" in cut
    assert set(pd.read_csv(io.BytesIO(unpacked(cut, "data")))["criterion"]) == {"bias", "coverage"}

    design = {"n": list(range(8)), "size": list(range(7))}
    monkeypatch.setattr(report_choices, "MOST_FIGURES", 5)
    page = written(tmp_path, summary=simdash.summarize(study(design, 5), by=list(design), **ROLES), sections="explore")
    assert "Single levels of size cannot be chosen." in page
    assert len(json.loads(unpacked(page, "choices"))["figures"]) == 1


def test_every_property_that_changes_with_the_scene_is_recorded():
    grid, states = RecordedGrid(Pool()), []
    for view in (View(("bias",)), View(("coverage",), where=(("n", (20,)),), col=()), View(("rejection_rate",))):
        scene = draw(SUMMARY._results, view)
        grid.record(scene, np.zeros(len(scene.cells), dtype=int))
        models = (model for model in grid._live.shown[0].model.references() if not hasattr(model, "data"))
        states.append({model: model.properties_with_values() for model in models})
    changed = {
        (model.id, name)
        for state in states[1:]
        for model in state.keys() & states[0].keys()
        for name, value in state[model].items()
        if repr(value) != repr(states[0][model][name])
    }
    assert changed and changed <= {(model, name) for model, name, _ in grid.changes()[0]["properties"]}


def test_marks_know_their_methods_where_factors_were_varied_one_at_a_time(tmp_path):
    data = study(design := {"n": [1, 2, 3], "icc": [1, 2, 3]}, 5).query("n == 1 or icc == 1")
    page = written(tmp_path, summary=simdash.summarize(data, by=list(design), **ROLES), sections="explore")
    assert "one factor at a time" in page
    content = json.loads(unpacked(page, "choices"))
    methods_of_color = {}
    for columns in content["figures"][0]["data"].values():
        colors = content["pool"][columns.get("color", columns.get("line_color", columns["method"]))]
        for color, method in zip(colors, content["pool"][columns["method"]], strict=True):
            methods_of_color.setdefault(color, set()).add(method)
    assert sorted(map(list, methods_of_color.values())) == [[-1], [0], [1], [2], [3]]
