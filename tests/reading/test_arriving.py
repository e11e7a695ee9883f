"""A file that is read while it arrives is read whole, or not at all."""

import threading

import pytest

from simdash import SimdashError
from simdash.dashboard.uploader import Uploader
from simdash.reading import ArrivingFile, arriving, load, loading

ROWS = 300_000
CONTENT = b"rep,est\n" + b"".join(b"%d,0.25\n" % rep for rep in range(ROWS))
MIDDLE = CONTENT.index(b"\n", 2_500_000) + 1  # what comes before it is a sound file too


def half_arrived():
    file = ArrivingFile("a.csv", len(CONTENT), reads_ahead=True)
    return file, started_by(lambda: file.add(0, CONTENT[:MIDDLE]))


def started_by(work):
    before = set(threading.enumerate())
    work()
    (thread,) = (each for each in set(threading.enumerate()) - before if each.name == "simdash-upload")
    return thread


def test_the_table_is_made_once_and_not_kept_with_the_upload(monkeypatch):
    file, reading = half_arrived()
    reading.join(0.2)
    assert reading.is_alive()
    file.add(MIDDLE, CONTENT[MIDDLE:])
    upload = file.finish()
    with monkeypatch.context() as patch:
        patch.setattr(loading, "read_plain", lambda _: pytest.fail("It was read again."))
        first = load(upload).data
    assert first["rep"].tolist() == list(range(ROWS))
    assert upload.read_ahead() is None and load(upload).data.equals(first)


def test_an_upload_that_stood_still_is_read_whole_at_its_end(monkeypatch):
    monkeypatch.setattr(arriving, "_PATIENCE_SECONDS", 0.01)
    file, reading = half_arrived()
    reading.join(30)
    assert not reading.is_alive()
    file.add(MIDDLE, CONTENT[MIDDLE:])
    assert load(file.finish()).data["rep"].tolist() == list(range(ROWS))


def test_a_reading_option_is_not_overridden_by_what_was_read_ahead():
    content = CONTENT.replace(b"est", "é".encode())
    file = ArrivingFile("a.csv", len(content), reads_ahead=True)
    file.add(0, content)
    assert load(file.finish(), encoding="cp1251").data.columns[1] == "Г©"


def test_more_than_was_announced_is_refused():
    with pytest.raises(SimdashError, match="than was announced"):
        ArrivingFile("a.csv", 3, reads_ahead=True).add(0, b"1234")


@pytest.mark.parametrize(
    "message", [{"step": "begin", "names": [], "sizes": []}, {"step": "unreadable"}, {"step": "end"}]
)
def test_the_reading_ends_with_the_upload(message):
    files = []
    uploader = Uploader(files.extend, print)
    uploader.receive({"step": "begin", "names": ["a.csv"], "sizes": [len(CONTENT)]})
    reading = started_by(lambda: uploader.receive({"step": "piece", "index": 0, "start": 0, "data": CONTENT[:MIDDLE]}))
    uploader.receive(message)
    reading.join(30)
    assert not reading.is_alive() and files == []
