"""From the page to the paper: pins, an earlier run, the methods draft and the table's shading."""

import html
import io
import zipfile

import pandas as pd
import panel as pn
import pytest

import simdash
from simdash.dashboard.pins import previews
from simdash.dashboard.pins.listing import PinList
from simdash.dashboard.uploader import Uploader
from simdash.reading import Upload
from tests.dashboard.user import PYTHON, User

DATA = simdash.example("welch", replicates=200)
FIXED = DATA.assign(estimate=DATA["estimate"] + 0.5 * (DATA["method"] == "Welch"))


def csv(data):
    return data.to_csv(index=False).encode()


def opened(data=DATA, **more):
    user = User(simdash.explore(data, true="mean_diff", **more))
    user.dashboard._sidebar.sections[-1].card.collapsed = False
    return user


def listing(user):
    """Without a server, pictures that an edit starts on end with that edit, so they are asked for again."""
    user.dashboard._sidebar.refresh()
    return next(part for part in user.in_sight() if isinstance(part, PinList))


def click(user, action, name):
    listing(user).receive({"action": action, "name": name})


def names(user):
    return [pin.name for pin in user.state.choices.pinned]


def test_pins_are_made_changed_moved_opened_and_downloaded(monkeypatch):
    drawn, draw = [], previews._preview_of
    monkeypatch.setattr(previews, "_preview_of", lambda *given: drawn.append(given) or draw(*given))
    user = opened()
    user.set("Figure format", "SVG")
    user.set("Width (inches)", "6")
    user.press("Pin this plot")
    user.press("Pin this plot")
    (pin,) = user.state.choices.pinned
    assert (pin.name, pin.width) == ("figure-1.svg", 6) and pin.factors
    user.set("File name", "first")
    user.set("Its caption", "Mine <b>.")
    user.tab("Table")
    user.press("Pin this table")
    before = user.state.choices.pinned
    for typed in ("../up.tex", "", "table.pdf", "captions.txt"):
        user.set("File name", typed)
        assert user.error and not PYTHON.search(user.error) and user.state.choices.pinned == before
        assert user.widget("File name").value == "table-1.tex"
    listing(user)
    drawn.clear()
    click(user, "up", "table-1.tex")
    assert names(user) == ["table-1.tex", "first.svg"]
    assert listing(user).entries[0]["cells"] and listing(user).entries[1]["picture"] and not drawn
    archive = zipfile.ZipFile(io.BytesIO(user.download("Download all pins")))
    assert {*names(user), "paper.json"} <= {name.rpartition("/")[2] for name in archive.namelist()}
    click(user, "open", "first.svg")
    assert user.state.choices.tab == "plot" and user.state.view == pin.view
    click(user, "change", "table-1.tex")
    user.press("Replace by what is in sight")
    user.set("File name", "FIRST.svg")
    assert "Two pins" in user.error and names(user) == ["table-1.pdf", "first.svg"]
    click(user, "remove", "first.svg")
    assert names(user) == ["table-1.pdf"]
    user.dashboard._session.travel(-1)
    assert user.state.choices.pinned[1].caption == "Mine <b>."


def test_a_pin_that_does_not_fit_says_why_and_does_not_open():
    pins = [{"criteria": "bias", "where": {"method": ["Gone"]}}]
    user = opened(settings=opened().dashboard.settings | {"pinned": pins})
    (entry,), view = listing(user).entries, user.state.view
    assert entry["name"] == "figure-1.pdf" and "Gone" in entry["problem"] and not entry["picture"]
    click(user, "open", "figure-1.pdf")
    assert "Gone" in user.error and user.state.view == view
    choices = user.state.choices
    assert choices.with_familywise("holm").with_familywise(None).pinned == choices.pinned


def test_a_rerun_keeps_the_pins_and_other_data_say_that_they_do_not():
    user = opened()
    user.press("Pin this plot")
    user.upload(**{"rerun.csv": csv(FIXED)})
    assert names(user) == ["figure-1.pdf"] and "taken as a rerun" in user.text and listing(user).entries[0]["picture"]
    user.upload(**{"rerun.csv": csv(FIXED)})
    assert not names(user) and "without the 1 pin" in user.text
    user.dashboard._session.travel(-1)
    user.upload(**{"other.csv": csv(DATA.assign(method="x" + DATA["method"].astype(str)))})
    assert not names(user) and "without the 1 pin" in user.text


def test_an_earlier_run_is_compared_and_never_pooled():
    user = opened(FIXED, earlier=DATA)
    user.tab("Compare")
    assert "method = Welch" in user.text and user.state.rows == len(FIXED)
    table = pd.read_csv(io.BytesIO(user.download("Download changes.csv")))
    by_hand = user.dashboard.summary.changes(simdash.load(DATA, true="mean_diff"))
    assert table["change"].value_counts().to_dict() == by_hand["change"].value_counts().to_dict()
    uploader = [part for part in user.in_sight() if isinstance(part, Uploader)][-1]
    for content in (csv(DATA.drop(columns="mean_diff")), b"a,b\n1,2\n3,4\n", b"\0\1"):
        uploader._on_files([Upload("old.csv", content)])
        assert "cannot be compared with old.csv" in user.text and not PYTHON.search(user.text)
        assert user.widget("Download changes.csv") is None
    user.press("Close the earlier run")
    assert "cannot be compared" not in user.text


def test_two_runs_opened_together_point_to_the_compare_tab():
    user = opened()
    user.upload(**{"first.csv": csv(DATA), "second.csv": csv(DATA.assign(se=DATA["se"] * 1.01))})
    assert "in the Compare tab" in user.text and "summary.changes" not in user.open_map().text


def test_the_draft_can_be_read_and_downloaded_and_latex_tells_of_missing_letters():
    user = opened(DATA.assign(method=DATA["method"].astype(str) + " 中 <img src=x> ![a](b)"))
    user.tab("Table")
    user.press("Draft the whole methods section")
    (pane,) = (part for part in user.in_sight() if isinstance(part, pn.pane.Markdown))
    assert user.download("Download the draft").decode() == pane.object and "To complete" in pane.object
    markup = html.unescape(pane.get_root().text)
    assert "<img" not in markup and "&lt;img" in markup
    assert user.download("Download LaTeX") and "no font for '中'" in user.text


@pytest.mark.parametrize("form", ["Pivoted", "Tidy"])
def test_the_shaded_values_are_those_that_miss(form):
    user = opened(FIXED)
    user.dashboard._session.edit(lambda choices: choices.with_criteria(["bias"]))
    user.tab("Table")
    user.set("Form", form)
    content = user.state.content
    values = [float(text.split()[0].replace("−", "-")) for text in content.shown.to_numpy()[content.misses.shaded]]
    assert len(values) >= 4 and min(values) > 0.2 and "Shaded: a value that misses" in user.text
