"""LaTeX tables, compiled."""

import re
import shutil
import subprocess

import pytest

import simdash
from simdash.style import symbols
from tests.export.paper_study import LAYOUT, paper_study
from tests.studies import ROLES, study

THREE = ["bias", "coverage", "rmse"]
LETTERS = ["β₁ θ̂ ϵ ℓ x̄ σ² µ ά", "Müller Łódź ą ș ß þ ế ệ", "Бутстреп Щёї", "(a) [b] *c"]
HOSTILE = [r"\input{nothing}", "^^5cinput{nothing}", r"$\input{nothing}$ }%#", 'a\n\nb \\\\ ~"`']


@pytest.fixture
def compiled(tmp_path):
    """Compiles table.tex with only the packages that it names, and gives the .aux file."""
    if not shutil.which("pdflatex") or subprocess.run(["kpsewhich", "booktabs.sty"], capture_output=True).returncode:
        pytest.skip("They compile LaTeX, and pdflatex or booktabs is not installed.")

    def compile_(points=10):
        packages = (tmp_path / "table.tex").read_text(encoding="utf-8").splitlines()[0].removeprefix("% Needs ")
        body = r"\begin{document}\input{table}\clearpage\end{document}"
        (tmp_path / "paper.tex").write_text(rf"\documentclass[{points}pt]{{article}}{packages}{body}")
        command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "-no-shell-escape", "paper"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True)
        log = (tmp_path / "paper.log").read_text(errors="replace")
        assert done.returncode == 0, log[-1500:]
        assert re.findall(".*(?:Overfull|Float too large|Missing character).*", log) == []
        return (tmp_path / "paper.aux").read_text(errors="replace")

    return compile_


def of(*methods):
    return simdash.summarize(study(methods=list(methods)), **ROLES)


@pytest.mark.parametrize("labels", [LETTERS, HOSTILE], ids=["letters", "hostile"])
def test_any_label_compiles(compiled, tmp_path, labels):
    caption = " ".join(labels).replace("$", "")
    source = of(*labels).export(tmp_path / "table.tex", THREE, caption=caption).read_text(encoding="utf-8")
    compiled()
    assert r"\input" not in source and "^^" not in source


def test_a_character_without_a_font_is_shown_by_its_code(compiled, tmp_path):
    with pytest.warns(simdash.SimdashWarning, match="no font for '中'"):
        path = of("中文方法", "ok 🙂", "a\x07").export(tmp_path / "table.tex", THREE, caption="中")
    compiled()
    assert {"4E2D", "1F642", "0007"} < set(re.findall(r"U\+(\w+)", path.read_text(encoding="utf-8")))


def test_every_command_of_maths_compiles(compiled, tmp_path):
    formulas = [f"$a\\{name} b$" for name in (*symbols.SYMBOLS, *symbols.SAME_AS)]
    formulas += [f"$\\{name}{{R}}_1'$" for name in (*symbols.ACCENTS, *symbols.FONTS, *symbols.TEXTS, "sqrt")]
    formulas += [r"$\frac{1}{2}$", r"$\left$", "$x'^2$"]
    of("A", "B").export(tmp_path / "table.tex", "bias", caption=", ".join(formulas))
    assert r"\varsigma" in compiled()


@pytest.mark.parametrize("points", [10, 12])
@pytest.mark.parametrize(
    ("count", "layout"),
    [
        (3, {}),
        (3, {"mcse": "interval", "cautions": "note"}),
        (10, {"rows": ["method", "n", "shape"], "columns": "criterion", "mcse": "column"}),
        (16, {"rows": ["method", "n", "shape"], "columns": "criterion", "mcse": "interval"}),
    ],
    ids=["wide", "wider", "tall", "long"],
)
def test_a_table_fits_the_page_and_loses_nothing(compiled, tmp_path, count, layout, points):
    summary = of(*(f"Multiple imputation by chained equations, variant {each}" for each in range(count)))
    source = summary.export(tmp_path / "table.tex", THREE, label="tab:a_1", **layout).read_text(encoding="utf-8")
    assert re.findall(r"\\newlabel\{tab:a_1\}\{\{(\d)", compiled(points)) == ["1"]
    printed = re.findall(r"(?<=& )-?\d+\.\d+[^&\\]*(?= [&\\])", source.replace("$-$", "-"))
    assert sorted(printed) == sorted(summary.table(THREE, **layout).to_numpy().ravel())


def numbers_in(source):
    return re.findall(r"(?<=& )-?\d+\.\d+", source.replace("$-$", "-"))


@pytest.mark.parametrize("points", [10, 12])
def test_a_papers_table_is_one_table_on_one_page(compiled, tmp_path, points):
    summary = paper_study()
    source = summary.export(tmp_path / "table.tex", **LAYOUT).read_text()
    assert r"\@abspage@last{1}" in compiled(points)
    assert source.count(r"\toprule") == 1 and source.count(r"\multicolumn{14}") == 3
    assert numbers_in(source) == list(summary.table(**LAYOUT).to_numpy().ravel())


@pytest.mark.parametrize(
    "options",
    [{}, {"fit": "landscape"}, {"fit": "whole", "mcse": "brackets"}, {"criteria": "bias", "heading_rows": True}],
    ids=["auto", "landscape", "whole", "narrow"],
)
def test_pages_keep_all_columns_and_end_between_groups(compiled, tmp_path, options):
    summary = paper_study(sizes=14)
    source = summary.export(tmp_path / "table.tex", **LAYOUT | options).read_text()
    compiled(12)
    bodies = [page.splitlines() for page in source.split("\\midrule\n")[1:]]
    assert len(bodies) > 1 and all(r"\bfseries" in body[0] and " & 100 & " in body[1] for body in bodies)
    layout = {name: value for name, value in (LAYOUT | options).items() if name not in ("fit", "heading_rows")}
    assert numbers_in(source) == [text.split()[0] for text in summary.table(**layout).to_numpy().ravel()]


def test_blocks_that_take_several_pages_end_them_between_groups(compiled, tmp_path):
    source = paper_study().export(tmp_path / "table.tex", **LAYOUT | {"mcse": "brackets"}).read_text()
    compiled()
    may_end_page = [line for line in source.splitlines() if numbers_in(line) and not line.endswith("*")]
    assert may_end_page and all(" & 400 & " in line for line in may_end_page)


def test_a_wrapped_label_opens_no_gap(compiled, tmp_path):
    layout = LAYOUT | {"criteria": "bias", "heading_rows": False}
    source = paper_study().export(tmp_path / "table.tex", **layout).read_text()
    compiled()
    assert source.count(r"\smash{\parbox") == source.count(r"\parbox") > 0 and r"\bfseries" not in source
