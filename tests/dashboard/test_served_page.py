"""Visitors of one server, and the links that they copy."""

from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qs

import pytest

from simdash.dashboard.connection import Greeting
from simdash.dashboard.served_page import ServedPage
from tests.dashboard.test_preparing import JOIN, KEEP, add
from tests.dashboard.user import User
from tests.studies import unclear

FOLDER = Path(__file__).parents[1] / "inputs" / "reading" / "factors_in_names"


def visitor(link=None):
    """A user of a served page, and that page's address bar."""
    view = link and parse_qs(link.removeprefix("?"))["view"][0].encode()
    page = ServedPage(None, None, view, address := SimpleNamespace(search=""))
    page.start(Greeting())
    user = User(page.dashboard)
    user.page = page
    return user, address


@pytest.mark.slow
def test_ten_visitors_see_only_their_own_data():
    users = [visitor()[0] for _ in range(10)]
    for number, user in enumerate(users):
        # Files of one name and one shape, which a cache keyed on either would confuse.
        user.upload(**{"r.csv": f"method,estimate\nA,{number}.25\nA,{number}.5\nA,{number}.75\n".encode()})
    for number, user in enumerate(users):
        user.set("Show", "Mean estimate")
        assert user.scene.table["value"].tolist() == [number + 0.5]


def test_a_link_keeps_the_steps():
    files = {path.name: path.read_bytes() for path in sorted(FOLDER.iterdir())}
    user, address = visitor()
    user.upload(**files)
    add(user.unfold(), JOIN, **{"Table to join": "n, true\n40, 1\n160, 1"})
    add(user, KEEP, **{"Keep the rows where": "n <= 40"})
    other, _ = visitor(address.search)
    assert "Open that file again" in other.error
    other.upload(**files)
    assert "16 of 32 rows" in other.scene.caption
    assert "32 of 32 rows matched" in other.unfold().text


def test_a_link_keeps_the_answer_to_a_question():
    files = {"unclear.csv": unclear().to_csv(index=False).encode()}
    user, address = visitor()
    user.upload(**files)
    user.answer(user.state.doubts[0], "finished scenario")
    caption = user.scene.caption
    other, _ = visitor(address.search)
    assert "does not keep" in other.error
    other.upload(**files)
    assert (other.state.layout, other.scene.caption) == ("summary", caption)
    assert other.widget("1 question answered ▾")
