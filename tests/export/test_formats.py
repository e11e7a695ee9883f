"""Tables in every format."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from markdown_it import MarkdownIt

import simdash
from simdash.export.latex_text import latex_text
from tests.studies import ROLES, one, study

ODD = ["<script>", "=1+1", "a_b & 50%", "x|y"]


@pytest.fixture(scope="module")
def summary():
    data = study(methods=ODD).rename(columns={"shape": "[α_1]"})
    return simdash.summarize(data.assign(est=data.est - 1), **ROLES | {"by": ["n", "[α_1]"]})


def test_the_forms_of_the_mcse():
    summary = simdash.summarize(pd.DataFrame({"p": [0.0] * 27 + [1.0] * 973}), p_value="p")

    def entries(**layout):
        return summary.table("rejection_rate", **layout).iloc[0].tolist()

    assert entries(percent=True) == ["2.7 (0.5)"]
    assert entries(mcse="interval") == ["0.027 (0.019, 0.039)"]
    assert entries(mcse="column") == ["0.027", "0.005"]
    assert entries(mcse="footnote") == ["0.027"]
    footnote = summary.table("rejection_rate", mcse="footnote", percent=True).attrs["footnote"]
    assert footnote == "The largest Monte Carlo standard error is 0.51 for Rejection rate (%)."


@pytest.mark.parametrize("mcse", ["brackets", "interval", "column", "footnote"])
def test_excel_has_real_numbers_and_text_as_text(summary, tmp_path, mcse):
    sheet = openpyxl.load_workbook(
        summary.export(tmp_path / "t.xlsx", "bias", rows=["method", "n", "[α_1]"], columns=[], mcse=mcse)
    )["Results"]
    assert {(cell.value, cell.data_type) for cell in sheet["A"][1:]} == {(text, "s") for text in ODD}
    expected = summary.tidy("bias").query("method == '<script>'").iloc[0]
    columns = {"interval": ["value", "mc_lower", "mc_upper"], "footnote": ["value"]}.get(mcse, ["value", "mcse"])
    assert [cell.value for cell in sheet[2][3:]] == pytest.approx(expected[columns].tolist(), rel=1e-14)
    assert expected.value < 0
    assert re.fullmatch(r"0\.0+", sheet["D2"].number_format)


def test_csv_and_parquet_are_tidy_unless_laid_out(summary, tmp_path):
    pd.testing.assert_frame_equal(pd.read_parquet(summary.export(tmp_path / "t.parquet")), summary.tidy())
    np.testing.assert_array_equal(pd.read_csv(summary.export(tmp_path / "t.csv")).value, summary.tidy().value)
    laid_out = pd.read_csv(summary.export(tmp_path / "t.csv", "bias", mcse="column"))
    assert laid_out["'=1+1, Value"].dtype == float
    assert (laid_out["'=1+1, Value"] < 0).all()
    numbers = pd.read_parquet(summary.export(tmp_path / "t.parquet", "bias", mcse="column"))
    assert numbers["x|y, MCSE"][0] == one(summary, "bias", method="x|y", n=20, **{"[α_1]": "flat"}).mcse


def test_markdown_keeps_its_columns(summary, tmp_path):
    rendered = (
        MarkdownIt().enable("table").render(summary.export(tmp_path / "t.md", "bias").read_text(encoding="utf-8"))
    )
    assert re.findall("<th [^>]*>(.*?)</th>", rendered) == [
        "n",
        "[α_1]",
        "&lt;script&gt;",
        "=1+1",
        "a_b &amp; 50%",
        "x|y",
    ]
    assert summary.table("bias").iloc[0, 0] in rendered


def test_html_has_grouped_headings(summary, tmp_path):
    page = summary.export(tmp_path / "t.html", ["bias", "rmse"], caption="<i>").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert "<caption>&lt;i&gt;</caption>" in page
    assert page.count("&lt;script&gt;") == page.count('colspan="4"') == 2


def test_latex(summary, tmp_path):
    source = summary.export(tmp_path / "t.tex", ["bias", "rmse"], mcse="footnote").read_text(encoding="utf-8")
    for part in (
        r"\toprule",
        r"\multicolumn{4}{c}{Bias}",
        r"a\_b \& 50\%",
        r"x\textbar{}y",
        "& $-$",
    ):
        assert part in source
    assert source.isascii()
    assert source.count(r"\cmidrule(lr){3-6} \cmidrule(lr){7-10}") == 1
    wide = summary.export(tmp_path / "t.tex", ["bias", "rmse"], decimals=3).read_text(encoding="utf-8")
    assert wide.count(r"\cmidrule(lr){3-6}") == 2  # too wide for a page, so each criterion has a block
    narrow = summary.export(tmp_path / "t.tex", ["bias", "rmse"], mcse="footnote", where={"method": ODD[:2]})
    assert r"\cmidrule(lr){3-4} \cmidrule(lr){5-6}" in narrow.read_text(encoding="utf-8")
    assert {len(re.findall(r"(?<!\\)&", line)) for line in source.split(r"\midrule")[1].splitlines()[1:5]} == {9}
    assert latex_text(r"\input{λ}--Σ") == r"\textbackslash{}input\{$\lambda$\}-{}-$\Sigma$"


def test_a_failed_write_leaves_the_file_as_it_was(summary, tmp_path, monkeypatch):
    def disk_full(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    (path := tmp_path / "t.csv").write_text("precious")
    monkeypatch.setattr(type(path), "write_bytes", disk_full)
    with pytest.raises(simdash.SimdashError, match="No space left"):
        summary.export(path)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("t.csv", "precious")]
    with pytest.raises(simdash.SimdashError, match=r"End it in \.csv"):
        summary.export(tmp_path / "t.odt")


def test_the_methods_sentences():
    data = study()
    data.loc[:11, "est"] = np.nan
    summary = simdash.summarize(data, **ROLES, missing="pair")
    largest = summary.tidy("bias").mcse.max()
    assert summary.methods_text("bias") == (
        "We ran 40 replicates in each of 4 scenarios. Of 480 analyses, 12 (2.5%) failed; they were excluded from all "
        f"performance criteria. The largest Monte Carlo standard error was {largest:.2f} for Bias."
    )
