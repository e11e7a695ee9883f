"""A connection that drops, stalls or dies, a reload, and a server that restarts."""

import re
from contextlib import closing

import pytest
from playwright.sync_api import expect

from tests.browser import driver
from tests.browser.relay import Relay

SAMPLE = driver.ROOT / "assets" / "welch_results.csv"


@pytest.fixture
def relay(app):
    with closing(Relay(app.port)) as running:
        yield running


def test_a_visit_over_a_bad_connection(relay, visit):
    visitor = visit("about:blank")
    a_choice_made_as_the_page_opens_gets_its_own_caption(relay, visitor)
    visitor.upload(SAMPLE)
    visitor.choose("Show", "Interval width")
    visitor.sees("Interval width")
    a_cut_is_told_at_once_and_everything_comes_back(relay, visitor)
    a_reload_keeps_the_upload_and_a_copied_link_does_not_bring_it(visitor, visit)
    a_silent_connection_is_told_and_one_that_stays_dead_is_replaced(relay, visitor)
    after_a_restart_only_the_file_is_asked_for(relay, visitor)
    # The browser reports what it could not send.
    visitor.faults[:] = [fault for fault in visitor.faults if not re.search("net::ERR_|not connected so", fault)]


def notice(visitor):
    return visitor.page.locator(".connection")


def a_cut_is_told_at_once_and_everything_comes_back(relay, visitor):
    visitor.unfold("Save and share")
    visitor.type("Width (inches)", "3.3")
    visitor.press("Pin this plot")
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


def a_silent_connection_is_told_and_one_that_stays_dead_is_replaced(relay, visitor):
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


def a_reload_keeps_the_upload_and_a_copied_link_does_not_bring_it(visitor, visit):
    visitor.page.wait_for_url(lambda url: "width" in url)
    visitor.page.reload()
    visitor.sees("Interval width")
    visitor.sees("100 replicates per cell")

    other = visit(visitor.page.url)  # even in the same browser
    expect(other.error).to_contain_text("welch_results.csv, which the server does not keep")
    expect(other.caption).to_be_hidden()
    other.upload(SAMPLE)
    other.sees("Interval width")
    other.page.goto("about:blank")


def a_choice_made_as_the_page_opens_gets_its_own_caption(relay, visitor):
    visitor.page.once("websocket", lambda _: setattr(relay, "delay", 0.3))
    try:
        visitor.page.goto(f"{relay.url}/app", wait_until="commit")
        visitor.choose("Show", "RMSE")
        visitor.sees("RMSE")
        expect(visitor.field("Show").locator("select")).to_have_value("RMSE")
    finally:
        relay.delay = 0


def after_a_restart_only_the_file_is_asked_for(relay, visitor):
    """To the page, a new server behind the same address is a restart."""
    relay.cut()
    expect(notice(visitor)).to_contain_text("connection to the server is lost")
    with driver.panel_serve() as new_server:
        relay.target = new_server.port
        relay.restore()
        expect(visitor.error).to_contain_text("The server has restarted and no longer has welch_results.csv")
        expect(visitor.caption).to_be_hidden()
        visitor.upload(SAMPLE)
        visitor.sees("Mean estimate")
        visitor.page.goto("about:blank")
