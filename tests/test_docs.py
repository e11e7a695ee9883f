"""Every example in the README and the manual runs, and prints what is shown."""

import doctest
import json
import re
import shlex
import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest

import simdash
from docs import make_reference
from simdash.api.plot_options import PlotOptions
from simdash.cli import main

ROOT = Path(__file__).parents[1]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
BLOCK = re.compile(r"^```(python|pycon|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
#: Examples that need a cluster. `simdash serve` is left to the browser tests.
CANNOT_RUN = ["SLURMCluster(", "--scheduler tcp://head-node:8786"]
#: Pages whose examples leave something to the guess, and so get a SimdashWarning. On any other page it fails the test.
WARN = ["docs/how-to/r-workspace.md", "docs/input-files.md", "docs/examples.md"]


def examples_of(text):
    """The line, the language and the code of each Python block, and of each command that runs simdash."""
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        commands = re.findall(r"^(?:simdash (?!serve)|python -c ).*", code, re.MULTILINE)
        for example in commands if language == "sh" else [code]:
            if not any(part in example for part in CANNOT_RUN):
                yield text.count("\n", 0, block.start()) + 1, language, example


def results(study):
    """What the reference pages take for granted: a results file, and its table and summary."""
    data = pd.concat([study.assign(icc=0.1), study.assign(icc=0.3, est=study.est.to_numpy()[::-1])], ignore_index=True)
    data = data.assign(theta=0.5)
    data.to_csv("results.csv", index=False)
    return {"data": data, "summary": simdash.load(data, true=0.5)}


def for_exporting(study):
    names = results(study)
    names["data"].rename(columns={"est": "b"}).to_parquet("results.parquet")
    roles = {"estimate": "est", "method": "method", "replicate": "rep", "by": ["n", "icc"]}
    Path("view.json").write_text(json.dumps({"format": "simdash view", "version": 1, "roles": roles}))
    return names


def r_workspace(_):
    shutil.copy(ROOT / "docs" / "how-to" / "study.RData", ".")
    return {}


def for_input_files(study):
    r_workspace(study)
    shutil.copytree(ROOT / "tests" / "inputs" / "r" / "condition_beside_results", "runs")
    columns = "est_ols se_ols seconds_ols estA_slope true_slope ANOVA Welch a1 a2 b1 b2 lor rd lor_se rd_se"
    values = {name: study.se.sample(frac=1, random_state=seed).to_numpy() for seed, name in enumerate(columns.split())}
    return results(study) | {"wide": pd.DataFrame(values).assign(true_slope=0.2)}


#: What a page's examples use without making it. Each writes files to the current folder, and returns the names.
GIVEN = {
    "docs/how-to/r-workspace.md": r_workspace,
    "docs/dashboard.md": results,
    "docs/examples.md": lambda _: {},
    "docs/exporting.md": for_exporting,
    "docs/input-files.md": for_input_files,
    "docs/running-studies.md": lambda _: {
        "warnings": warnings,
        "ConvergenceWarning": UserWarning,
        "fit": lambda data: {"estimate": 0},
        "data": None,
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if any(examples_of(text))])
def test_the_examples_run_and_print_what_is_shown(page, study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if page in WARN:
        warnings.simplefilter("ignore", simdash.SimdashWarning)
    names = {"__name__": "__main__"} | ({"simdash": simdash} | GIVEN[page](study) if page in GIVEN else {})
    for line, language, code in examples_of(PAGES[page]):
        if language == "sh":
            program, *arguments = shlex.split(code, comments=True)
            if program == "python":
                exec(arguments[1], {})
            else:
                assert main(arguments) == 0, code
        elif code.startswith(">>> "):
            test = doctest.DocTestParser().get_doctest(code, names, page, page, line)
            runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
            assert runner.run(test, clear_globs=False).failed == 0
            names = test.globs
        else:
            assert not re.search("README|tutorial|how-to", page), "Here an example shows its output, after >>>"
            exec(compile("\n" * line + code, ROOT / page, "exec"), names)


def test_each_example_that_cannot_run_is_one_in_the_manual():
    assert [sum(text.count(part) for text in PAGES.values()) for part in CANNOT_RUN] == [1] * len(CANNOT_RUN)


def test_the_generated_parts_are_current():
    for path, text in make_reference.pages():
        assert path.read_text(encoding="utf-8") == text, "Run python -m docs.make_reference"


def test_links_lead_somewhere():
    links = [(page, link) for page, text in PAGES.items() for link in re.findall(r"\]\(([^)#]+)", text)]
    assert links
    assert [(page, link) for page, link in links if not ((ROOT / page).parent / link).exists()] == []


def test_the_source_paths_that_the_manual_names_exist():
    paths = re.findall(r"`((?:simdash|tests|benchmarks|assets|docs)/[\w./]*)`", "".join(PAGES.values()))
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_version_to_cite_is_the_current_one():
    version = re.search(r'^version = "(.*)"', (ROOT / "pyproject.toml").read_text(encoding="utf-8"), re.MULTILINE)[1]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert set(re.findall(r"Version (\d[\d.]*\d)", PAGES["docs/references.md"])) == {version}


def test_every_option_of_a_plot_is_described():
    assert [name for name in PlotOptions.__annotations__ if f"`{name}`" not in PAGES["docs/plots.md"]] == []
