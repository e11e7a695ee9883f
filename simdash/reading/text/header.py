"""Where the table starts in a grid of text, and which of its rows are not data."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simdash import column_names as names
from simdash.common.numeric import MISSING_MARKS
from simdash.common.wording import counted
from simdash.errors import SimdashError
from simdash.reading.text.column_types import ESCAPED, NUMBER_LIKE, matches
from simdash.reading.text.printed_cells import is_printed

Row = Sequence[str]
HEAD_ROWS = 300
# What a line under the header may hold: units, a tibble's <dbl>, or the rule of a Markdown table.
_UNIT = re.compile(r":?[-–=]+:?|\(\D+\)|\[\D+\]|<[a-z]+>|%|m?s|sec|min")
_NUMBER_LIKE = re.compile(NUMBER_LIKE)


@dataclass(frozen=True)
class Header:
    """The names of a table's columns, and where they and the data start among the rows of text."""

    names: list[str]  # one for each column; "" where the file gives none
    row: int | None  # None if the table has no header
    start: int  # the first row after the header, or the first row of data
    depth: int = 1  # how many rows were joined to make the names


def is_number(cell: str) -> bool:
    """Whether a cell reads as a number in any notation, such as "0,5", "<0.001", "(1.5)" or "3.6 (2.9, 4.7)"."""
    plain = cell if cell.isascii() else unicodedata.normalize("NFKC", cell)
    return len(cell) < 400 and (bool(_NUMBER_LIKE.match(plain.removesuffix("-").strip("()"))) or is_printed(cell))


def is_comment(row: Row) -> bool:
    """Whether the row starts with # or //, and not with a spreadsheet's error such as #N/A."""
    return bool(row) and row[0].startswith(("#", "//")) and not row[0].startswith(("#N", "#DIV", "#VALUE"))


def _is_word(cell: str) -> bool:
    return cell.lower() not in MISSING_MARKS and not is_number(cell)


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def find_header(rows: Sequence[Row], width: int) -> Header | None:
    """The header of a table of `width` columns in the first, stripped, rows. None if there is no table."""
    full = [row for row in rows if len(row) == width and not is_comment(row) and any(row)]
    if not full:
        return None
    body = full[len(full) // 2 :]
    used = sum(any(row[at] for row in body) for at in range(width))
    numeric = [at for at in range(width) if 2 * sum(is_number(row[at]) for row in body) >= len(body)]

    def is_data(row: Row) -> bool:
        if len(row) != width or is_comment(row) or 2 * _filled(row) <= used:
            return False
        numbers, words = (sum(test(row[at]) for at in numeric) for test in (is_number, _is_word))
        return numbers > 0 and words == 0

    first = next((place for place, row in enumerate(rows) if is_data(row)), len(rows))
    if joined := _joined_header(rows, first, width):
        return joined
    options = {}
    for place, row in enumerate(rows[:first]):
        cells = _as_names(row, width, body)
        if cells is not None and _filled(cells) >= max(1, min(used, 2), 0.6 * used - 1):
            known = sum(map(names.is_known, cells))
            words = len({cell for cell in cells if _is_word(cell)})
            commented = is_comment(row) and row[0] != "#"
            # A line of settings, such as "n,50,rho,0.3", has known names too, but numbers between them.
            all_words = not any(map(is_number, cells[1::2]))
            rank = (known > 0 and all_words, not commented, _filled(cells) >= used - 1, known, words, -place)
            options[rank] = Header(cells, place, place + 1)
    if options:
        header = options[max(options)]
        below = rows[header.start] if header.start < min(first, len(rows)) else []
        if width > 1 and _filled(below) > 1 and all(map(_UNIT.fullmatch, filter(None, below))):
            return replace(header, start=header.start + 1)
        return header
    if first == len(rows):
        return None
    corner = rows[first][0]
    if names.is_known(corner) and not any(row[:1] == [corner] for row in rows[first + 1 :]):
        return Header(list(rows[first]), first, first + 1)  # "method,0.01,0.05": only one name is a word
    return Header([""] * width, None, first)


def _joined_header(rows: Sequence[Row], first: int, width: int) -> Header | None:
    """A header of several rows, such as methods above criteria, as one. `first` is the first row of numbers."""
    if first >= len(rows):
        return None
    # A lower row of sample sizes looks like data.
    start = first + 1 if _repeats_in_turn(rows[first][1:]) else first
    is_under_corner = 0 < first < len(rows) - 1 and not any(rows[first - 1][:1])
    may_be_headings = is_under_corner and (start > first or not any(rows[first][:1]) or _has_repeats(rows[first - 1]))
    if may_be_headings and _names_index(rows[first + 1], rows[first]):
        start = first + 2
    places: list[int] = []
    for at in reversed([at for at in range(start) if any(rows[at])][-4:]):
        if len(rows[at]) != width or is_comment(rows[at]):
            break
        places.insert(0, at)
    stack = [list(rows[at]) for at in places]
    # pandas writes the names of the index on a row of their own.
    ends_in_index = len(stack) > 2 and (_filled(stack[-1]) < _filled(stack[-2]) or _names_index(stack[-1], stack[-2]))
    index = stack.pop() if ends_in_index else [""] * width
    others = [at for at in range(width) if not index[at]]
    has_index = len(others) < width
    while stack and sum(bool(stack[0][at]) for at in others) < (1 if has_index else 2):
        del stack[0], places[0]
    if len(stack) < 2:
        return None
    # Under a whole header, a row of numbers is data however it repeats.
    if start > first and len(set(filter(None, stack[-2]))) == width:
        return None
    lowest = [stack[-1][at] for at in others if stack[-1][at]]
    if (len(set(lowest)) == len(lowest) and not has_index) or all(map(_UNIT.fullmatch, lowest)):
        return None
    for row in stack[:-1]:
        for before, at in pairwise(others):
            if not row[at] and stack[-1][at] and stack[-1][before]:  # a name over several columns is written once
                row[at] = row[before]
    joined = [own or "_".join(filter(None, parts)) for own, *parts in zip(index, *stack, strict=True)]
    if not has_index and _follows_reset_index(stack, [row[0] for row in rows[start : start + 5] if any(row)]):
        joined[0] = ""
    return None if _has_repeats(joined) else Header(joined, places[0], start, len(places))


def _has_repeats(row: Row) -> bool:
    return len(set(filter(None, row))) < _filled(row)


def _follows_reset_index(headings: Sequence[Row], first_cells: Row) -> bool:
    """Pandas then writes the names of the levels of headings above its row numbers, and the old index beside them."""
    top, lowest = headings[0], headings[-1]
    return bool(top[1]) and not lowest[1] and list(first_cells) == list(map(str, range(len(first_cells))))


def _names_index(row: Row, above: Row) -> bool:
    """Whether the row has words in its first columns only, and the row above has headings for all the others."""
    count = _filled(row)
    return 0 < count < len(above) and all(map(_is_word, row[:count])) and all(above[count:])


def _repeats_in_turn(cells: Row) -> bool:
    """Whether the row is the same few whole numbers over and over: 50, 100, 50, 100."""
    filled = [cell for cell in cells if cell]
    period = len(set(filled))
    is_cycle = 1 < period < len(filled) and filled == filled[:period] * (len(filled) // period)
    return is_cycle and all(cell.isdigit() and int(cell) > 1 for cell in filled)


def _as_names(row: Row, width: int, body: Sequence[Row]) -> list[str] | None:
    cells = list(row)
    if is_comment(cells) and cells[0] != "#":  # as numpy.savetxt writes a header
        cells[0] = cells[0].lstrip("#/ ")
    elif cells[:1] == ["#"] and len(cells) == width + 1:
        cells = cells[1:]
    while len(cells) > width and not cells[-1]:
        cells.pop()
    if len(cells) < width and not any(any(data[len(cells) :]) for data in body):
        cells += [""] * (width - len(cells))  # each row of data ends in a separator
    elif len(cells) == width - 1 and len({data[0] for data in body}) > len(body) / 10:
        cells = ["", *cells]  # R's write.table gives the row names no header
    if len(cells) != width:
        return None
    return [re.sub(ESCAPED, r"\1", cell) for cell in cells]


def note_preamble(rows: Sequence[Row], header: Header, notes: list[str]) -> None:
    """Add notes on lines skipped around the header, and on a header that is joined from several rows or absent."""
    above = [row for row in rows[: header.start if header.row is None else header.row] if any(row)]
    if above:
        start = " ".join(filter(None, above[0]))[:60]
        notes.append(f"Passed over {counted(len(above), 'line')} above the table, starting with {start!r}.")
    if header.depth > 1:
        notes.append(f"The header has {header.depth} rows, which were joined into names such as {header.names[-1]!r}.")
    elif header.row is not None and header.start > header.row + 1:
        notes.append(f"Passed over the line under the header: {' '.join(rows[header.row + 1]).strip()[:60]!r}.")
    if header.row is None:
        notes.append("There is no header, so the columns are named by number.")


def data_rows(columns: Sequence[pa.ChunkedArray], rows: Sequence[Row], header: Header, notes: list[str]) -> np.ndarray:
    """Which of the rows under the header are data: not blank, a comment, a footer or the header again."""
    size = len(columns[0])
    titles = [tuple(row) for row in rows[: header.start] if any(row)]
    lead = next((at for at, name in enumerate(header.names) if name), 0)
    suspects = pa.array(sorted({"", *header.names, *(cell for title in titles for cell in title)}), pa.string())
    first = pc.utf8_trim_whitespace(columns[lead])
    suspect = np.asarray(pc.or_(pc.is_in(first, suspects), pc.starts_with(columns[0], "#")), dtype=bool).copy()
    places = np.flatnonzero(suspect)
    cells = [pc.utf8_trim_whitespace(column.take(places)) for column in columns]
    filled = np.sum([np.asarray(pc.not_equal(column, ""), dtype=bool) for column in cells], axis=0)
    named = np.sum([np.asarray(pc.is_in(column, suspects), dtype=bool) for column in cells], axis=0)
    comment = matches(cells[0], "^# ") | (matches(cells[0], "^#[^NDV]") & (filled == 1) & (len(columns) > 1))

    keep = np.ones(size, dtype=bool)
    # In a table of one column, an empty cell is a replicate that failed.
    keep[places[comment | ((filled == 0) & (len(columns) > 1))]] = False
    blank = places[(filled == 0) & ~keep[places]]
    identified = any(names.is_method(n) or names.is_replicate(n) or names.is_factor(n) for n in header.names)
    if not identified and keep.any():
        within = int((blank < np.flatnonzero(keep)[-1]).sum())
        if within:
            notes.append(f"Left out {counted(within, 'empty row')}. To count such rows as failed, write NA in them.")
    repeats = 0
    for at in np.flatnonzero((named == len(columns)) & (filled > 0)).tolist():
        row = tuple(column[at].as_py() for column in cells)
        if row in titles or list(row) == header.names:
            keep[places[at]] = False
            repeats += 1
        elif sorted(row) == sorted(header.names):
            raise SimdashError(
                f"The header comes again after {counted(int(places[at]), 'row')} with its columns in another "
                "order. Read the original files together, instead of joining them end to end."
            )
    if repeats:
        notes.append(repeated_header_note(repeats))
    if comment.any():
        notes.append(comment_note(int(comment.sum())))
    _drop_footer(columns, lead, names.is_method(header.names[lead]), keep, notes)
    return keep


def _drop_footer(
    columns: Sequence[pa.ChunkedArray], lead: int, leads_with_method: bool, keep: np.ndarray, notes: list[str]
) -> None:
    """Unset `keep` for last rows that hold only a remark in the first column."""
    for place in np.flatnonzero(keep)[:-6:-1].tolist():
        row = [column[place].as_py().strip() for column in columns]
        if len(row) < 3 or _filled(row) > 1 or not _is_word(row[lead]):
            return
        # A lone name among the methods is a method that failed, unless an empty row sets it off.
        is_level = pc.sum(pc.equal(columns[lead], columns[lead][place])).as_py() > 1
        if is_level or (leads_with_method and keep[place - 1]):
            return
        keep[place] = False
        notes.append(footer_note(row[lead]))


def repeated_header_note(lines: int) -> str:
    """What the user is told of copies of the header that were dropped from the data."""
    return f"Left out {counted(lines, 'line')} repeating the header, as happens where files were joined."


def comment_note(lines: int) -> str:
    """What the user is told of comment lines that were skipped among the data."""
    return f"Passed over {counted(lines, 'comment line')} within the table."


def footer_note(text: str) -> str:
    """What the user is told of a remark that was skipped below the data."""
    return f"Passed over a line under the table: {text[:60]!r}."


def column_names(header: Header) -> list[str]:
    """The names in the header, or column_1, column_2, ... for a table that has none."""
    if header.row is None:
        return [f"column_{number}" for number in range(1, len(header.names) + 1)]
    return header.names
