"""What a paper asks of a table: the style, decimals, order, notes and Word."""

import io
import json
import time

import docx
import numpy as np
import pandas as pd
import pytest

import simdash
from simdash.cli import main
from simdash.common.rounding import decimals_for, fixed_mcse_text, fixed_text, with_mcse
from simdash.export.table_files import TABLE_FORMATS
from simdash.workflow.generated_code import table_code
from tests.dashboard.user import User
from tests.export.paper_study import LAYOUT, paper_study
from tests.studies import ROLES, one, study

PLAIN = simdash.summarize(study(), **ROLES)
STYLED = PLAIN.styled(
    names={"n": "$n_1$", "bias": "Error"},
    levels={"method": {"C": r"$\beta^2$"}, "n": [100]},
    decimals={"bias": 4, "coverage": 1},
    percent=True,
)


@pytest.mark.parametrize(
    ("value", "mcse", "text"),
    [(-98, 4000, "-98 (4000)"), (640, 4000, "640 (4000)"), (0.05, 4e-18, "0.0500 (0.0000)")],
)
def test_a_value_is_not_rounded_into_another(value, mcse, text):
    assert with_mcse(value, mcse, decimals_for(np.array([value], float), np.array([mcse], float))[0]) == text


def test_fixed_decimals_on_tiny_and_huge_numbers():
    assert [fixed_text(-1e-9, 2), fixed_text(0.5, 10), fixed_text(1.234e40, 2)] == ["0.00", "0.5000000000", "1.23e+40"]
    assert [fixed_mcse_text(each, 2) for each in (0.004, 0, 0.006)] == ["<0.01", "0.00", "0.01"]


def test_a_table_follows_the_style_unless_the_call_says_otherwise():
    table = STYLED.table(["bias", "coverage"], mcse="footnote")
    assert (table.index.names, table.index[0]) == (["n₁", "shape"], (100, "flat"))
    assert list(table.columns[[0, 1, 3]]) == [("Error", "β²"), ("Error", "A"), ("Coverage (%)", "β²")]
    bias, coverage = (one(PLAIN, key, n=100, shape="flat", method="C").value for key in ("bias", "coverage"))
    assert table.iloc[0, [0, 3]].tolist() == [f"{bias:.4f}", f"{100 * coverage:.1f}"]
    own = STYLED.table(["bias", "coverage"], mcse="footnote", decimals={"bias": 1}, percent=False)
    assert own.iloc[0, [0, 3]].tolist() == [f"{bias:z.1f}", f"{coverage:.3f}"]
    assert "averaged over n₁" in STYLED.aggregate("n").methods_text("bias")


def test_the_tidy_table_keeps_the_files_own_names(tmp_path):
    tidy = pd.read_parquet(STYLED.export(tmp_path / "t.parquet", "coverage"))
    pd.testing.assert_frame_equal(tidy, PLAIN.tidy("coverage"))


@pytest.mark.parametrize(
    ("ending", "heading"), [("tex", r"$\beta^2$"), ("md", r"$\beta^2$"), ("html", "<sup>2</sup>"), ("csv", "β²")]
)
def test_maths_in_each_format(tmp_path, ending, heading):
    assert heading in STYLED.export(tmp_path / f"t.{ending}", "bias", digits=1).read_text(encoding="utf-8")


def test_word_has_spans_scripts_and_a_note(tmp_path):
    options = {"caption": "Mine.", "cautions": "note", "where": {"shape": "flat"}, "mcse": "footnote"}
    document = docx.Document(STYLED.export(tmp_path / "t.docx", ["bias", "rmse"], **options))
    (table,) = document.tables
    assert (table.cell(0, 2).text, table.cell(0, 2).grid_span) == ("Error", 3)
    letter, power = table.cell(1, 2).paragraphs[0].runs
    assert (letter.text, letter.italic, power.text, power.font.superscript) == ("β", True, "2", True)
    assert document.paragraphs[0].text == "Mine."
    assert "Only shape = flat." in document.paragraphs[-1].text


@pytest.mark.slow
def test_the_same_table_gives_the_same_bytes(tmp_path):
    def files():
        return [STYLED.export(tmp_path / f"t.{ending}", "bias").read_bytes() for ending in TABLE_FORMATS]

    first = files()
    time.sleep(2.1)  # a zip archive counts time in steps of two seconds
    assert files() == first


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"label": r"a}\input{b"}, "A label"),
        ({"decimals": -1}, "whole number"),
        ({"decimals": {"bais": 2}}, "bais"),
        ({"sort_by": "Z"}, "to sort by"),
        ({"fit": "tiny"}, "fit to the page"),
        ({"heading_rows": "n"}, "heading_rows"),
        ({"fit": "whole", "columns": ["n", "shape", "method"], "mcse": "interval", "decimals": 6}, "side by side"),
        ({"cautions": "none"}, "place for the cautions"),
    ],
)
def test_bad_options_are_named(tmp_path, options, message):
    with pytest.raises(simdash.SimdashError, match=message):
        PLAIN.export(tmp_path / "t.tex", "bias", **options)


def test_a_click_on_a_heading_reaches_the_download_and_the_view():
    user = User(simdash.explore(study(), **ROLES))
    user.tab("Table")
    user.set("Digits", "4 decimals")
    user.set("MCSE", "In a footnote")
    assert user.widget("LaTeX label") is None
    grid = next(part for part in user.in_sight() if hasattr(part, "sorters"))
    before = grid.value["c3"].astype(float).tolist()
    grid.sorters = [{"field": "c3", "dir": "desc"}]
    after = pd.read_csv(io.BytesIO(user.download("Download CSV"))).iloc[:-1, 3].tolist()
    assert after == sorted(before, reverse=True) != before
    saved = json.loads(json.dumps(user.dashboard.settings))
    assert saved["version"] == 4
    assert PLAIN.table(user.state.view.criteria, **saved["table"]).iloc[:, 1].astype(float).tolist() == after
    assert docx.Document(io.BytesIO(user.download("Download Word"))).tables
    user.press("Undo the sorting")
    assert user.state.choices.table.sort_by is None


def test_the_command_line_has_the_same_options(tmp_path):
    study().drop(columns="theta").to_csv(data := tmp_path / "study.csv", index=False)
    flags = "--criteria mean --decimals mean=4 --sort-by B --descending --label tab:a --cautions note --caption Mine"
    flags += " --heading-rows --fit landscape"
    assert main(["summarize", str(data), "-o", str(tmp_path / "a.tex"), *flags.split()]) == 0
    options = {"decimals": {"mean": 4}, "sort_by": "B", "descending": True, "label": "tab:a", "cautions": "note"}
    options |= {"heading_rows": True, "fit": "landscape"}
    expected = simdash.load(data).export(tmp_path / "b.tex", "mean", caption="Mine", **options)
    assert (tmp_path / "a.tex").read_bytes() == expected.read_bytes()


@pytest.mark.parametrize("fit", ["auto", "whole", "landscape"])
def test_a_papers_table_is_one_word_table_within_the_margins(tmp_path, fit):
    document = docx.Document(paper_study().export(tmp_path / "t.docx", fit=fit, heading_rows=True, **LAYOUT))
    (table,), page = document.tables, document.sections[0]
    assert (table.cell(15, 0).text, table.cell(15, 0).grid_span) == ("Intercept", 14)
    assert sum(column.width for column in table.columns) <= page.page_width - page.left_margin - page.right_margin
    assert (page.page_width > page.page_height) == (fit == "landscape")
    may_end_page = [not row.cells[0].paragraphs[0].paragraph_format.keep_with_next for row in table.rows[2:]]
    assert np.flatnonzero(may_end_page).tolist() == [12, 25, 38]


def test_html_has_heading_rows_only_if_asked(tmp_path):
    page = PLAIN.export(tmp_path / "t.html", "bias", heading_rows=True).read_text()
    assert '<th colspan="4" scope="rowgroup">n = 20</th>' in page and page.count("<tbody>") == 2
    assert "rowgroup" not in PLAIN.export(tmp_path / "t.html", "bias").read_text()
    assert "rowgroup" not in PLAIN.aggregate(over="n").export(tmp_path / "t.html", heading_rows=True).read_text()


@pytest.mark.parametrize(
    "options",
    [
        {"fit": "landscape"},
        {"heading_rows": True},
        {"label": "tab:a", "cautions": "note", "decimals": 2, "sort_by": "n"},
    ],
)
def test_the_code_of_a_saved_view_writes_the_same_table(tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    study().drop(columns="theta").to_csv("study.csv", index=False)
    saved = simdash.explore("study.csv").settings | {"version": 4, "table": options}
    user = User(simdash.explore("study.csv", settings=saved))
    user.tab("Table")
    assert user.dashboard.settings["table"] == options
    exec(table_code(user.state), {})
    assert (tmp_path / "table.tex").read_bytes() == user.download("Download LaTeX")


def test_the_page_sets_the_heading_rows_and_the_fit():
    user = User(simdash.explore(study(), **ROLES))
    user.tab("Table")
    user.press("More options")
    user.set("Heading rows", "Always")
    user.set("Fit to the page", "Landscape")
    assert user.dashboard.settings["table"] == {"heading_rows": True, "fit": "landscape"}
    assert rb"\begin{landscape}" in (source := user.download("Download LaTeX")) and rb"\bfseries" in source
    user.set("Heading rows", "If labels are long")
    assert user.dashboard.settings["table"] == {"fit": "landscape"}
