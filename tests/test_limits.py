"""Whatever a file, a link or a widget can make large has a limit, and a refusal that names it."""

import io
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import simdash
from simdash import limits
from simdash.cli import main
from simdash.dashboard.uploader import Uploader
from tests.over_limits import CASES, SMALL

ROOT = Path(__file__).parents[1]


@pytest.mark.slow
def test_each_is_refused_by_name_under_a_cap_on_memory_and_time():
    done = subprocess.run([sys.executable, "-m", "tests.over_limits"], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    refusals = dict(map(json.loads, done.stdout.splitlines()))
    assert {name: refusals.get(name) for name, (_, named) in CASES.items() if named not in refusals.get(name, "")} == {}


@pytest.mark.parametrize(
    ("limit", "size", "attempt"),
    [
        (limits.COLUMNS, 2, lambda: simdash.read(io.StringIO(SMALL.to_csv(index=False)))),
        (
            limits.METHODS,
            2,
            lambda: simdash.summarize(
                pd.concat([SMALL.assign(n=1), SMALL.assign(n=2)]), estimate="est", method="method", by="n"
            ),
        ),
        (limits.LEVELS, 2, lambda: simdash.summarize(SMALL, estimate="est", by="method")),
        (limits.RESAMPLES, 500, lambda: simdash.summarize(SMALL, estimate="est", method="method", resamples=500)),
        (
            limits.TABLES,
            3,  # each, and the two stacked
            lambda: simdash.read(io.StringIO(json.dumps(dict.fromkeys("ab", SMALL.to_dict("records")))), table="a"),
        ),
        (limits.FILES, 2, lambda: simdash.read([io.StringIO("est\n0.5\n"), io.StringIO("est\n0.7\n")])),
    ],
    ids=lambda given: getattr(given, "variable", ""),
)
def test_a_limit_itself_is_allowed_and_can_be_changed(monkeypatch, limit, size, attempt):
    monkeypatch.setenv(limit.variable, str(size))
    attempt()
    monkeypatch.setenv(limit.variable, str(size - 1))
    with pytest.raises(simdash.SimdashError, match=limit.variable):
        attempt()


def test_the_command_line_refuses_a_billion_resamples(capsys):
    assert main(["summarize", str(ROOT / "assets" / "welch_results.csv"), "--resamples", "1000000000"]) == 1
    assert "limit of 1,000,000 resamples" in capsys.readouterr().err


def test_uploads_at_once_share_a_limit_and_an_abandoned_one_gives_way():
    errors = []
    uploaders = [Uploader(print, errors.append) for _ in range(5)]
    for uploader in uploaders:
        uploader._handle_msg({"step": "begin", "names": ["r.csv"], "sizes": [900_000_000]})
    assert [bool(uploader._files) for uploader in uploaders] == [True] * 4 + [False]
    assert "4,500.0 MB is over the limit of 4,000 MB" in errors.pop()
    uploaders[0]._last_heard -= 601
    uploaders[4]._handle_msg({"step": "begin", "names": ["r.csv"], "sizes": [900_000_000]})
    assert errors == []
    uploaders[0]._handle_msg({"step": "piece", "index": 0, "start": 0, "data": b"x"})
    assert "stood still" in errors.pop()
    for uploader in uploaders:
        uploader._handle_msg({"step": "unreadable"})


def test_a_thousand_panels_are_drawn_a_page_at_a_time():
    data = pd.DataFrame({"n": range(1000)}).merge(SMALL, how="cross")
    plot = simdash.summarize(data, estimate="est", method="method", by="n").plot("mean", x="method", col="n")
    assert 1 < len(plot.traverse(lambda part: part, ["Overlay"])) <= 36


def test_the_manual_states_every_limit():
    manual = "".join((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("input-files.md", "serving.md"))
    for limit in vars(limits).values():
        if isinstance(limit, limits.Limit):
            assert any(limit.variable in line and f"{limit.default:,}" in line for line in manual.splitlines()), limit
