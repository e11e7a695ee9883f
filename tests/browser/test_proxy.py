"""`simdash serve` behind a proxy, which passes on the origin that the browser names."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from tornado.httpclient import HTTPClientError, HTTPRequest
from tornado.websocket import websocket_connect

from tests.browser import driver
from tests.browser.relay import Relay

pytestmark = pytest.mark.slow


def status_of_handshake(port, origin):
    async def shake():
        request = HTTPRequest(f"ws://127.0.0.1:{port}/ws", headers={"Origin": origin})
        try:
            (await websocket_connect(request)).close()
        except HTTPClientError as error:
            return error.code
        return 101

    with ThreadPoolExecutor(1) as pool:  # Playwright may have an event loop running in this thread
        return pool.submit(asyncio.run, shake()).result()


def test_the_allowed_origins_pass_through_a_proxy_and_no_other():
    flags = ["--allow-origin", "https://Stats.Example.org", "--allow-origin", "b.example.org:443", "--no-browser"]
    with driver.server("simdash", "serve", *flags) as server, closing(Relay(server.port)) as proxy:
        statuses = [status_of_handshake(proxy.port, f"https://{name}.example.org") for name in ("stats", "b", "other")]
    assert statuses == [101, 101, 403]
