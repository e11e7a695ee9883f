"""Work that nobody waits for any more ends, and does not go on to use the server's processor."""

import asyncio
import threading

import pytest

import simdash
from simdash.common import progress
from simdash.dashboard import headline
from simdash.dashboard.controls import saving
from tests.dashboard.user import User
from tests.studies import ROLES, study


class LongWork:
    """Reports progress as a bootstrap does, for ten seconds unless it is stopped."""

    def __init__(self):
        self.began, self.ended, self.ran_out = threading.Event(), threading.Event(), False

    def __call__(self, *_):
        if self.began.is_set():
            return "a later request"
        self.began.set()
        try:
            for step in range(1000):
                progress.report("Resampling", step, 1000)
                self.ended.wait(0.01)
            self.ran_out = True
            return b""
        finally:
            self.ended.set()


async def interrupted(work, running, interrupt):
    task = asyncio.ensure_future(running)
    assert await asyncio.to_thread(work.began.wait, 60)
    interrupt()
    return await task


@pytest.fixture
def user():
    return User(simdash.explore(study(), **ROLES)).unfold()


@pytest.mark.parametrize("event", ["leaves", "changes the results"])
def test_the_search_for_the_chief_finding_ends(user, monkeypatch, event):
    monkeypatch.setattr(headline, "_found", work := LongWork())
    monkeypatch.setattr(headline, "_PAUSE_SECONDS", 0)
    interrupt = user.dashboard._session.close if event == "leaves" else lambda: user.set("Confidence level", "0.9")
    asyncio.run(interrupted(work, user.dashboard._tabs["plot"].headline._look(), interrupt))
    assert work.ended.is_set() and not work.ran_out


def test_a_download_ends_when_its_visitor_leaves(user, monkeypatch):
    monkeypatch.setattr(saving, "report_of", work := LongWork())
    making = user.widget("Download the report").callback()
    assert asyncio.run(interrupted(work, making, user.dashboard._session.close)) is None
    assert not work.ran_out
