"""A view can come from anyone. It is checked whole, off the event loop, and gives a page or a refusal."""

import asyncio
import json
import re
import subprocess
import sys
import threading
from types import SimpleNamespace
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simdash
from simdash import SimdashError
from simdash.dashboard import session as session_module
from simdash.dashboard.connection import Greeting
from simdash.dashboard.served_page import ServedPage
from simdash.preparing.patterns import fits
from simdash.reading import Upload
from simdash.workflow.saved_views import parse_saved
from tests.test_limits import ROOT


def view(version=3, **parts):
    return json.dumps({"format": "simdash view", "version": version, **parts})


@pytest.mark.slow
def test_damaged_views_and_links_give_a_page_or_a_refusal():
    command = [sys.executable, "-m", "tests.workflow.fuzz_views", "0", "100"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    *faults, outcomes = map(json.loads, done.stdout.splitlines())
    assert faults == []
    assert min(outcomes["shown"], outcomes["refused"]) >= 10


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (view(1, shape="summary", roles={"criteria": {"a": []}}), "For 'a', give a column"),
        (view(stated={"criteria": {"a": []}}), "For 'a', give a column"),
        (view(record={"reading": {"by": [["n"]]}}), "not the names of columns"),
        (view(answers=[{"asked": "", "answer": "", "keywords": {"alpha": 7}}]), "alpha"),
        (view(stated={"estimat": "b"}), "Did you mean 'estimate'"),
        (view(stated={"estimate": "x" * 10_001}), "MAX_CHARACTERS"),
        (view(stated={"true": 10**400}), "too large"),
        (view(step=[{"step": "keep", "formula": "n < 9"}]), "Did you mean 'steps'"),
        (view(1, stated={"true": 0.7}), "no part of a version 1 view called 'stated'"),
        (view(view={"limits": [-1e308, 1e308]}), "cannot lie beyond"),
        ('{"format": "simdash view",\n"version": 1,}', "at line 2"),
        (view(view={"title": "\ud800"}), "damaged"),
        (view(stated={"by": json.loads("[" * 20 + "]" * 20)}), "nested too deeply"),
    ],
    ids=lambda given: "" if given.startswith("{") else given,
)
def test_a_fault_in_any_part_is_refused_without_the_data(text, reason):
    with pytest.raises(SimdashError, match=reason):
        parse_saved(text, "The view")


@given(st.lists(st.text("a_", max_size=2), min_size=1, max_size=4), st.text("a_", max_size=8))
def test_a_pattern_fits_the_names_that_its_regular_expression_does(pieces, name):
    for each in (name, "a_".join(pieces)):
        assert fits("{method}".join(pieces), each) == bool(re.fullmatch(".+".join(pieces), each))


LINK = view(source={"kind": "upload", "name": "r.csv"}, tab="table")
WAYS_IN = {
    "link": lambda page: page.start(Greeting()),
    "back": lambda page: page.go_back("?" + urlencode({"view": LINK})),
    "upload": lambda page: page.dashboard._session.take([Upload("view.json", LINK.encode())]),
}


@pytest.mark.parametrize(("way", "is_overtaken"), [*((way, False) for way in WAYS_IN), ("upload", True)])
def test_the_event_loop_goes_on_while_a_view_is_checked(monkeypatch, way, is_overtaken):
    def held_up(content, name):
        assert threading.current_thread() is not threading.main_thread()
        may_finish.wait()
        return parse_saved(content, name)

    async def visit():
        WAYS_IN[way](page)
        await asyncio.sleep(0)
        if is_overtaken:
            session.take([Upload("later.csv", b"method,estimate\nA,0.25\nA,0.5\nA,0.7\n")])
        may_finish.set()
        while others := asyncio.all_tasks() - {asyncio.current_task()}:
            await asyncio.wait(others)

    may_finish, page = threading.Event(), ServedPage(None, None, LINK.encode(), SimpleNamespace(search=""))
    session = page.dashboard._session
    monkeypatch.setattr(session_module, "parse_saved", held_up)
    asyncio.run(visit())
    if way == "upload":
        assert (session.error, session.state.choices.tab) == ("", "plot" if is_overtaken else "table")
    else:
        assert "Open that file again" in session.error


@pytest.mark.parametrize("edit", [{"true": 0.7}, {"level": 0.5}], ids=str)
def test_an_edit_of_the_record_that_would_have_no_effect_is_refused(edit):
    data = pd.DataFrame({"method": ["A", "B"] * 20, "est": np.random.default_rng(0).normal(size=40), "true": 0.0})
    saved = simdash.explore(data).settings
    saved["record"]["reading"] |= edit
    with pytest.raises(SimdashError, match='put it under "stated"'):
        simdash.load(data, settings=saved)
    moved = simdash.explore(data).settings | {"stated": {"true": 0.7}}
    with pytest.warns(simdash.SimdashWarning, match="the one that was typed"):
        bias = simdash.load(data, settings=moved).tidy("bias")["value"]
    np.testing.assert_allclose(bias, data.groupby("method")["est"].mean() - 0.7)
