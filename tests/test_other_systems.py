"""Output in the encodings of Windows, and commands for its shells. Both are simulated."""

import io
import os
import shlex
import subprocess
import sys

import pytest

from simdash.cli import main
from simdash.cli.flags import flags_of
from simdash.common.encodable import print_anything_on
from simdash.common.shells import command_line
from tests.test_limits import ROOT

WELCH = str(ROOT / "assets" / "welch_results.csv")
SCRIPT = """
import pandas as pd, simdash
data = pd.DataFrame({"method": ["θ", "Lévy"] * 20, "est": [-1 - row / 99 for row in range(40)], "se": 0.1})
summary = simdash.summarize(data, estimate="est", se="se", method="method", true=0)
for shown in (summary.overview(), summary.table("bias"), summary.methods_text("bias"), simdash.criteria().to_string()):
    print(shown, end="\\n\\f")
"""


@pytest.mark.slow
def test_python_prints_everything_on_cp1252():
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    overview, table, _, formulas, _ = done.stdout.decode("cp1252").split("\f")
    assert "-1.1" in overview
    assert "theta" in table and "Lévy" in table
    assert "sqrt" in formulas and "\\u" not in formulas


@pytest.mark.parametrize(
    ("encoding", "errors", "written"),
    [
        ("cp1252", "strict", "é theta_1 <= -2 × x^4 \\u65e5"),
        ("ascii", "surrogateescape", "\\xe9 theta_1 <= -2 x x^4 \\u65e5"),
        ("cp1252", "replace", "é ?? ? ?2 × x? ?"),
        ("utf-8", "strict", "é θ₁ ≤ −2 × x⁴ 日"),
    ],
)
def test_only_what_cannot_be_encoded_is_spelt_out(encoding, errors, written):
    print_anything_on(stream := io.TextIOWrapper(io.BytesIO(), encoding, errors))
    print("é θ₁ ≤ −2 × x⁴ 日", end="", file=stream, flush=True)
    assert stream.buffer.getvalue().decode(encoding) == written


def test_the_command_line_writes_its_messages_on_cp1252(monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream := io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    assert main(["summarize", WELCH, "--keep", "θ ≤"]) == 1
    assert b"theta <=>>" in stream.buffer.getvalue()


def on_windows(monkeypatch, **variables):
    for name in ("PROMPT", "MSYSTEM"):
        monkeypatch.delenv(name, raising=False)
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(sys, "platform", "win32")


@pytest.mark.parametrize(
    ("word", "cmd", "powershell"),
    [
        (r"C:\runs\a.csv", r"C:\runs\a.csv", r"C:\runs\a.csv"),
        ("rep <= 100 & m == 'a'", "\"rep <= 100 & m == 'a'\"", "\"rep <= 100 & m == 'a'\""),
        ("se,method=ols", '"se,method=ols"', '"se,method=ols"'),
        ("", '""', "'\"\"'"),
        ("`a b` == 'x$y'", "\"`a b` == 'x$y'\"", "'`a b` == ''x$y'''"),
        ("n %in% c(1)", '"n "^%"in"^%" c(1)"', "'n %in% c(1)'"),
        ('m == "a"', '"m == ""a"""', "'m == \"a\"'"),
        ("my runs\\", '"my runs\\\\"', "'my runs\\'"),
    ],
)
def test_each_shell_gets_its_own_quotes(monkeypatch, word, cmd, powershell):
    for variables, quoted in [({"PROMPT": "$P$G"}, cmd), ({}, powershell), ({"MSYSTEM": "UCRT64"}, shlex.quote(word))]:
        with monkeypatch.context() as patch:
            on_windows(patch, **variables)
            line = command_line(["simdash", word])
        assert line == f"simdash {quoted}"


def test_suggested_flags_are_quoted_for_cmd(monkeypatch):
    with monkeypatch.context() as patch:
        on_windows(patch, PROMPT="$P$G")
        flags = flags_of({"keep": "rep <= 100"})
    assert flags == '--keep "rep <= 100"'


@pytest.mark.parametrize("quotes", ["''", '""'])
def test_empty_quotes_that_a_shell_kept_mean_nothing(quotes, capsys):
    assert main(["summarize", WELCH, "--df", quotes]) == 0, capsys.readouterr().err
