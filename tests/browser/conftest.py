import re
from contextlib import ExitStack

import pytest
from playwright.sync_api import Error as PlaywrightError

from tests.browser import driver

NO_BROWSER = (
    "The browser tests were left out, since there is no Chromium. Install it, name it or Chrome in SIMDASH_CHROMIUM, "
    "or run: .venv/bin/playwright install --with-deps --only-shell chromium"
)


# Not for the whole session: Playwright keeps an event loop running, which other tests would take for a server's.
@pytest.fixture(scope="package")
def profile(tmp_path_factory):
    # The headless shell is the same engine without the browser's own windows, and takes less of the processor.
    program = driver.chromium_path("chromium-headless-shell")
    (folder := tmp_path_factory.getbasetemp() / "profile").mkdir(exist_ok=True)
    with ExitStack() as stack:
        try:
            running = stack.enter_context(driver.profile_in(folder, program))  # for None, Playwright's own
        except PlaywrightError:
            if program:
                raise
            pytest.skip(NO_BROWSER)
        yield running


@pytest.fixture(scope="package")
def browser(profile):
    return profile.browser


@pytest.fixture(scope="session")
def app():
    with driver.panel_serve() as server:
        yield server


@pytest.fixture
def visit(browser, profile):
    """Opens a tab. The test fails if any had a console error or asked another host for something."""
    visitors = []

    def open_tab(url, in_other_browser=False, **options):
        visitors.append(driver.Visitor(browser, url, context=None if in_other_browser else profile, **options))
        return visitors[-1]

    yield open_tab
    faults = [fault for visitor in visitors for fault in visitor.faults]
    for visitor in visitors:
        visitor.close()
    assert not faults, "\n".join(dict.fromkeys(faults))


@pytest.fixture
def visitor(app, visit):
    opened = visit(f"{app.url}/app")
    opened.sees("Coverage")
    yield opened
    # Tornado logs an error when a tab closes while a message is on its way to it, which is no fault.
    raised = re.findall(r"^Traceback.*\n(?: .*\n)+([\w.]+)", app.log.read_text(), re.MULTILINE)
    assert not set(raised) - {"tornado.iostream.StreamClosedError", "tornado.websocket.WebSocketClosedError"}
