"""A program written against any release keeps working. The records beside this file never change."""

import copy
import json
from pathlib import Path

import pytest

import simdash
from tests.released.interface import interface

RECORDS = sorted(Path(__file__).parent.glob("*.json"))
#: None stands for 0 there, except on the log scale, which 0.1.0 did not have.
SAME_DEFAULT = {("summarize", "null", "0.0", "None")}
#: None stands for False there, except under a style, which no release before it had.
SAME_DEFAULT |= {("Summary.table", "percent", "False", "None")}
BY_PLACE = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(scope="module")
def now():
    return interface()


def broken_arguments(name, before, after):
    own = {argument: (kind, default) for argument, kind, default in after}
    for place, (argument, kind, default) in enumerate(before):
        if argument not in own or own[argument][0] != kind or (kind in BY_PLACE and after[place][0] != argument):
            yield f"{name}({argument}) has gone or moved"
        elif (
            default not in (None, own[argument][1]) and (name, argument, default, own[argument][1]) not in SAME_DEFAULT
        ):
            yield f"{name}({argument}) has another default"
    for argument in own.keys() - {argument for argument, *_ in before}:
        if own[argument][1] is None and not own[argument][0].startswith("VAR_"):
            yield f"{name}({argument}) is new and required"


def breaks(before, after):
    for part, entries in before.items():
        for name, entry in entries.items():
            if name not in after[part]:
                yield f"{name} has gone from the {part}"
            elif part == "names" and entry is not None and after[part][name] is not None:
                yield from broken_arguments(name, entry, after[part][name])
            elif entry != after[part][name]:
                yield f"{name} has changed among the {part}"


@pytest.mark.parametrize("record", RECORDS, ids=lambda path: path.stem)
def test_nothing_released_is_broken(now, record):
    assert list(breaks(json.loads(record.read_text()), now)) == []


@pytest.mark.parametrize(
    "change",
    [
        lambda now: now["names"].pop("Summary.tidy"),
        lambda now: now["names"]["simulate"].reverse(),
        lambda now: now["names"]["read"].pop(),
        lambda now: now["names"]["guess"].append(["extra", "KEYWORD_ONLY", None]),
        lambda now: now["names"]["save"][2].__setitem__(2, "8.0"),
        lambda now: now["flags"].pop("summarize --estimate"),
        lambda now: now["flags"]["serve --port"].__setitem__(2, "80"),
    ],
)
def test_a_break_would_be_seen(now, change):
    change(changed := copy.deepcopy(now))
    assert list(breaks(now, changed))


def test_this_version_has_its_record_and_its_changelog():
    root = Path(__file__).parents[2]
    assert simdash.__version__ == RECORDS[-1].stem
    assert f"## {simdash.__version__}\n" in (root / "CHANGELOG.md").read_text(encoding="utf-8")
    assert f"version: {simdash.__version__}\n" in (root / "CITATION.cff").read_text(encoding="utf-8").replace('"', "")
