"""What `--allow-origin` takes, held against Bokeh's own check of a browser's origin."""

import pytest
from bokeh.server.util import check_allowlist, create_hosts_allowlist

from simdash.cli import main
from simdash.dashboard import serving


@pytest.fixture
def started(monkeypatch):
    monkeypatch.setattr(serving.pn, "serve", lambda _, **options: given.update(options))
    given = {}
    return given


@pytest.mark.parametrize(
    ("flag", "let_in", "kept_out"),
    [
        ("stats.example.org:443", "stats.example.org", "stats.example.org:8443"),
        ("Stats.Example.ORG:5006", "stats.example.org:5006", "stats.example.org"),
        ("https://stats.example.org", "stats.example.org", "other.example.org"),
        ("HTTPS://stats.example.org:8443/simdash/?view=1", "stats.example.org:8443", "stats.example.org"),
        ("stats.example.org", "stats.example.org", "stats.example.org.example.com"),
        ("bücher.example", "xn--bcher-kva.example", "bucher.example"),
        ("*.example.org:443", "stats.example.org", "example.org"),
    ],
)
def test_an_address_lets_in_its_own_pages_only(started, flag, let_in, kept_out):
    assert main(["serve", "--allow-origin", flag, "--address", "::1"]) == 0
    allowed = create_hosts_allowlist(started["websocket_origin"], 5006)
    assert (check_allowlist(let_in, allowed), check_allowlist(kept_out, allowed)) == (True, False)


@pytest.mark.parametrize("flag", ["", "https://", "host:port", "host:99999", "ftp://host", "a,b", "[::1]:80", "a..b"])
def test_a_bad_address_is_refused_in_one_line(started, flag, capsys):
    assert main(["serve", "--allow-origin", flag]) == 1
    assert capsys.readouterr().err.startswith("simdash: --allow-origin ")
    assert not started
