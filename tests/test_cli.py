import io
import subprocess
import sys
from dataclasses import fields

import pandas as pd
import pytest

import simdash
from simdash.cli import main
from simdash.cli.flags import ROLE_FLAGS
from simdash.engine.settings import Settings
from tests.studies import ALL_ROLES, study
from tests.workflow.test_saved_views import VERSION_1, wide_csv

DATA = study().drop(columns="theta")


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    DATA.to_csv("r.csv", index=False)

    def command(line):
        try:
            code = main(line.split())
        except SystemExit as stop:
            code = stop.code
        return code, *capfd.readouterr()

    return command


def test_every_keyword_has_a_flag():
    # A function is no flag, and --role stands for the keyword `columns` of `load`.
    assert {*ROLE_FLAGS, "custom"} == {"role", *(field.name for field in fields(Settings))}


def test_a_pipe_gets_tidy_csv_and_the_guess_goes_to_standard_error(run):
    code, out, err = run("summarize r.csv --true -1.5 --reference B --alpha 0.1 --no-robust --drop-above 2")
    expected = simdash.summarize(
        DATA, **ALL_ROLES | {"true": -1.5}, reference="B", alpha=0.1, robust=False, drop_above=2
    )
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(out)), expected.tidy())
    assert code == 0
    assert err.startswith("Guessed: --estimate est --se se")
    assert "--true" not in err


def test_a_terminal_gets_a_readable_table(run, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    _, out, _ = run("summarize r.csv --true 1.5")
    assert simdash.summarize(DATA, **ALL_ROLES | {"true": 1.5}).table("coverage").iloc[0, 0] in out.splitlines()[3]
    assert "Empirical SE" in out.splitlines()[2]


def test_flags_override_the_guess(run):
    _, out, _ = run("summarize r.csv --estimate lo --estimand shape --true flat=0 --true steep=10 --criteria bias")
    expected = DATA.groupby(["shape", "n", "method"]).lo.mean() - ([0] * 6 + [10] * 6)
    assert pd.read_csv(io.StringIO(out)).value.tolist() == pytest.approx(expected.tolist())


@pytest.mark.slow
def test_settings_and_output(run, tmp_path):
    (tmp_path / "w.csv").write_bytes(wide_csv())
    (tmp_path / "view.json").write_bytes(VERSION_1)
    code, out, err = run("summarize w.csv --settings view.json --output t.tex")
    assert (code, out, "Guessed" in err) == (0, "", False)
    assert r"Coverage (\%), with 95\% Monte Carlo intervals" in (tmp_path / "t.tex").read_text()
    assert run("report w.csv --settings view.json --output r.html --title <Mine>")[0] == 0
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<h1>&lt;Mine&gt;</h1>" in report
    assert report.index("RMSE; where there is room, tiles give") < report.index("Bias; bars")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("summarize nothing.csv", "nothing.csv"),
        ("summarize r.csv --estimate nope", "no column 'nope'"),
        ("summarize r.csv --criteria bias", "needs a true value"),
        ("summarize r.csv --level high", "level must be a number, or a column. 'high'"),
        ("summarize r.csv --no-guess", "No column of results"),
        ("summarize r.csv --settings r.csv", "not a saved simdash view"),
        ("summarize r.csv --output no/folder/t.csv", "Cannot write"),
        ("summarize r.csv --output r.csv", "is the input"),
        ("report r.csv --output r.pdf", ".html"),
        ("serve nothing.csv", "nothing.csv"),
        ("new r.csv", "r.csv"),
    ],
)
def test_bad_input_gives_one_clear_line(run, tmp_path, line, cause):
    code, out, err = run(line)
    problems = [each for each in err.splitlines() if not each.startswith(("Guessed", "Warning"))]
    assert (code != 0, out, len(problems)) == (True, "", 1)
    assert cause in problems[0]
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "r.csv"), DATA)


def test_help_and_version(run):
    assert "simdash summarize results.rds --estimate b" in run("summarize --help")[1]
    assert run("--version")[1] == f"simdash {simdash.__version__}\n"


@pytest.mark.slow
def test_summarize_reads_standard_input_and_loads_no_drawing_library():
    code = "import sys; from simdash.cli import main; main(['summarize', '-', '--criteria', 'mean']);"
    code += "sys.exit(str({'panel', 'holoviews', 'bokeh', 'matplotlib'} & set(sys.modules)))"
    done = subprocess.run([sys.executable, "-c", code], input="est\n1\n2\n6\n", capture_output=True, text=True)
    assert done.stdout.splitlines()[1].startswith("mean,3.0,")
    assert done.stderr.splitlines()[-1] == "set()"
