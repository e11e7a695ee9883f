"""A connection that drops, stalls or dies, a reload, and a server that restarts."""

import re
from contextlib import closing

import pytest
from playwright.sync_api import expect

from tests.browser import driver
from tests.browser.relay import Relay

SAMPLE = driver.ROOT / "assets" / "welch_results.csv"


@pytest.fixture(scope="module")
def relay(app):
    with closing(Relay(app.port)) as running:
        yield running


@pytest.fixture
def come(visit):
    """Opens the page through a relay, uploads the sample and makes a choice."""
    visitors = []

    def open_tab(relay):
        visitors.append(visitor := visit(f"{relay.url}/app"))
        visitor.upload(SAMPLE)
        visitor.choose("Show", "Interval width")
        visitor.sees("Interval width")
        return visitor

    yield open_tab
    for visitor in visitors:  # the browser reports what it could not send
        visitor.faults[:] = [fault for fault in visitor.faults if not re.search("net::ERR_|not connected so", fault)]


def notice(visitor):
    return visitor.page.locator(".connection")


def test_a_cut_is_told_at_once_and_everything_comes_back(relay, come):
    visitor = come(relay)
    visitor.unfold("Save and share")
    visitor.type("Width (inches)", "3.3")
    visitor.press("Pin for the report")
    expect(visitor.page.get_by_text("1 view pinned")).to_be_visible()
    caption, marks = visitor.caption.inner_text(), visitor.marks("Scatter")
    relay.cut()
    try:
        expect(notice(visitor)).to_contain_text("connection to the server is lost")
        visitor.field("Show").locator("select").focus()
        visitor.page.keyboard.press("ArrowUp")
        expect(visitor.field("Show").locator("select")).to_have_value("Interval width")
    finally:
        relay.restore()
    expect(notice(visitor)).to_have_text("Connected again.")
    visitor.sees(caption)
    assert visitor.marks("Scatter") == marks
    expect(visitor.page.get_by_text("1 view pinned")).to_be_visible()
    expect(visitor.field("Width (inches)").locator("input")).to_have_value("3.3")
    visitor.page.keyboard.press("Control+z")
    expect(visitor.page.get_by_text("1 view pinned")).to_be_hidden()


def test_a_silent_connection_is_told_and_one_that_stays_dead_is_replaced(relay, come):
    visitor = come(relay)
    relay.stall()
    try:
        visitor.choose("Show", "Mean estimate")
        expect(notice(visitor)).to_contain_text("not answering")
    finally:
        relay.restore()
    visitor.sees("Mean estimate")
    expect(notice(visitor)).to_be_hidden()
    relay.forget()
    expect(notice(visitor)).to_have_text("Connected again.")
    visitor.sees("Mean estimate")
    expect(visitor.page.locator(".heading").first).to_have_text(SAMPLE.name)


def test_a_reload_keeps_the_upload_and_a_copied_link_does_not_bring_it(relay, come, visit):
    visitor = come(relay)
    visitor.page.wait_for_url(lambda url: "width" in url)
    visitor.page.reload()
    visitor.sees("Interval width")
    visitor.sees("100 replicates per cell")

    other = visit(visitor.page.url)  # even in the same browser
    expect(other.error).to_contain_text("welch_results.csv, which the server does not keep")
    expect(other.caption).to_be_hidden()
    other.upload(SAMPLE)
    other.sees("Interval width")


def test_a_choice_made_as_the_page_opens_gets_its_own_caption(relay, visit):
    visitor = visit("about:blank")
    visitor.page.on("websocket", lambda _: setattr(relay, "delay", 0.3))
    try:
        visitor.page.goto(f"{relay.url}/app", wait_until="commit")
        visitor.choose("Show", "RMSE")
        visitor.sees("RMSE")
        expect(visitor.field("Show").locator("select")).to_have_value("RMSE")
    finally:
        relay.delay = 0


def test_after_a_restart_only_the_file_is_asked_for(app, relay, come):
    """To the page, a new server behind the same address is a restart."""
    visitor = come(relay)
    relay.cut()
    try:
        expect(notice(visitor)).to_contain_text("connection to the server is lost")
        with driver.panel_serve() as new_server:
            relay.target = new_server.port
            relay.restore()
            expect(visitor.error).to_contain_text("The server has restarted and no longer has welch_results.csv")
            expect(visitor.caption).to_be_hidden()
            visitor.upload(SAMPLE)
            visitor.sees("Interval width")
            visitor.page.goto("about:blank")
    finally:
        relay.target = app.port
        relay.restore()
