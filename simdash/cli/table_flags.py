"""The options of a table as flags of `simdash summarize`. Loads nothing heavy, so that `--help` is instant."""

import argparse
from typing import Any

from simdash.cli.flags import Flags
from simdash.errors import SimdashError

_NAMES = {"metavar": "NAME", "action": "append"}
_FLAGS: Flags = {
    "rows": (_NAMES, "a column of the data, or criterion, to run down the table; may be repeated"),
    "columns": (_NAMES, "the same, to run across it"),
    "digits": ({"metavar": "N", "type": int}, "the significant digits of the MCSE"),
    "decimals": ({"metavar": "N", "action": "append"}, "fixed decimal places, or CRITERION=N once per criterion"),
    "mcse_form": ({"metavar": "FORM"}, "brackets, interval, column or footnote"),
    "percent": ({"action": argparse.BooleanOptionalAction}, "rates as percentages"),
    "sort_by": (_NAMES, "a factor on the rows, or once per heading of a column of numbers"),
    "descending": ({"action": argparse.BooleanOptionalAction}, "sort from the largest down"),
    "label": ({}, "the label of a LaTeX table, such as tab:bias"),
    "cautions": ({"metavar": "PLACE"}, "caption, or note for a note under the table"),
    "heading_rows": ({"action": argparse.BooleanOptionalAction}, "the outer factor of the rows as headings across"),
    "fit": ({"metavar": "HOW"}, "for LaTeX and Word: auto, whole (never divide the columns) or landscape"),
}


def add_table_flags(command: argparse.ArgumentParser) -> None:
    """Give a subcommand the flags of a table."""
    group = command.add_argument_group("the table")
    group.add_argument("--caption", help="your own caption")
    for name, (how, text) in _FLAGS.items():
        group.add_argument(f"--{name.replace('_', '-')}", help=text, **how)


def table_keywords(options: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `Summary.export` that the flags stand for, but for the caption."""
    given = {name.removesuffix("_form"): own for name in _FLAGS if (own := getattr(options, name)) is not None}
    if len(given.get("sort_by", ())) == 1:
        given["sort_by"] = given["sort_by"][0]
    return given | ({"decimals": _decimals(given["decimals"])} if "decimals" in given else {})


def _decimals(texts: list[str]) -> int | dict[str, int]:
    places = {key: number for key, _, number in (text.rpartition("=") for text in texts)}
    if not all(map(str.isdecimal, places.values())) or ("" in places and len(texts) > 1):
        raise SimdashError("Give --decimals once as a whole number, or once per criterion as in bias=3.")
    return int(places[""]) if "" in places else {key: int(number) for key, number in places.items()}
