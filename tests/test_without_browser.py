"""`make test` on a machine without Chromium."""

import os
import subprocess
import sys

import pytest

from tests.browser import driver, get_browser


@pytest.mark.slow
@pytest.mark.parametrize(("no_skips", "code", "said"), [("", 0, "1 tests were skipped"), ("1", 1, "allows no skip")])
def test_browser_tests_are_left_out_with_a_word_unless_no_skip_is_allowed(tmp_path, no_skips, code, said):
    (tmp_path / "test_page.py").write_text("def test_page(browser):\n    pass\n")
    bare = {"PATH": "", "SIMDASH_CHROMIUM": "", "PLAYWRIGHT_BROWSERS_PATH": str(tmp_path), "SIMDASH_NO_SKIPS": no_skips}
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "tests.conftest", "-p", "tests.browser.conftest", "test_page.py"],
        cwd=tmp_path,
        env=os.environ | bare | {"PYTHONPATH": str(driver.ROOT)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == code, done.stdout + done.stderr
    assert said in done.stdout and "there is no Chromium" in done.stdout


@pytest.mark.parametrize(("installed", "fetches"), [("chromium", 0), (None, 1)])
def test_a_browser_is_fetched_only_if_there_is_none_and_a_stalled_download_is_no_failure(
    monkeypatch, installed, fetches
):
    def stall(command, timeout):
        commands.append(command)
        raise subprocess.TimeoutExpired(command, timeout)

    commands = []
    monkeypatch.setattr(driver, "chromium_path", lambda *_: installed)
    monkeypatch.setattr(subprocess, "run", stall)
    get_browser.main()
    assert len(commands) == fetches
