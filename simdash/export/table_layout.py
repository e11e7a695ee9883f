"""A table's headings as they are printed, and how its columns are shared out to fit the width of a page."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from simdash.common.levels import Factor
from simdash.errors import SimdashError
from simdash.export.pivot import Pivot

#: Widths are in ems of Computer Modern, which is wider than most fonts.
GAP, TIGHT_GAP = 1.0, 0.6
_WIDEST_HEADING, _NARROWEST_STUB = 9.0, 2.0
_WIDTHS = dict.fromkeys("ijl.,:;!'|[] ", 0.34) | dict.fromkeys("frst()", 0.4) | dict.fromkeys("0123456789acegoz", 0.5)
_WIDTHS |= dict.fromkeys("bdhknpquvxy", 0.56) | dict.fromkeys("MWm%", 1.03)
#: Lines break between words, and so are not full.
_FULLNESS = 0.8
_LONG_LABEL = 6.0
#: To keep a larger group on one page would leave too much of the page before it empty.
_MOST_ROWS_TOGETHER = 16


def ems(text: str) -> float:
    """About how wide the text is, and rather more than less."""
    return sum(_WIDTHS.get(sign, 0.8) for sign in text)


def line_count(width: float, room: float) -> int:
    """About how many lines a text of this width takes."""
    return 1 if width <= room else math.ceil(width / room / _FULLNESS)


@dataclass(frozen=True)
class Span:
    """A heading, and the columns of the body that it stands over."""

    text: str
    columns: range


def spans(table: Pivot, columns: range | None = None) -> list[list[Span]]:
    """Each line of headings over these columns of the body; by default over all."""
    lines, factors = [], table.headings
    for depth, factor in enumerate(factors):
        paths = list(zip(*(each.codes.tolist() for each in factors[: depth + 1]), strict=True))
        runs = (list(run) for _, run in groupby(columns or range(len(paths)), paths.__getitem__))
        lines.append([Span(table.heading(factor, run[0]), range(run[0], run[-1] + 1)) for run in runs])
    return lines


def stubs(table: Pivot, rows: range | None = None, repeat: bool = False) -> list[list[str]]:
    """The headings of these rows. Unless they `repeat`, one that the row above already gave is blank."""
    labels = [[each.shown_labels[each.codes[row]] for each in table.rows] for row in rows or range(len(table.entries))]
    return [
        [
            label if repeat or not row or own[: at + 1] != labels[row - 1][: at + 1] else ""
            for at, label in enumerate(own)
        ]
        for row, own in enumerate(labels)
    ]


def groups(table: Pivot, depth: int = 1, rows: range | None = None) -> list[range]:
    """The runs of these rows that agree in the first `depth` factors."""
    runs = groupby(rows or range(len(table.entries)), lambda row: [each.codes[row] for each in table.rows[:depth]])
    return [range(run[0], run[-1] + 1) for run in (list(run) for _, run in runs)]


def unbroken(table: Pivot, depth: int = 1, rows: range | None = None) -> list[range]:
    """The runs of rows between which a page may end: the outermost groups that are not too large."""
    if depth > len(table.rows):
        return [range(row, row + 1) for row in rows or range(len(table.entries))]
    return [
        part
        for group in groups(table, depth, rows)
        for part in ([group] if len(group) <= _MOST_ROWS_TOGETHER else unbroken(table, depth + 1, group))
    ]


def heading_rows(table: Pivot, is_wanted: bool | None) -> dict[int, str]:
    """The text that spans the table above the first row of each group. A lone factor keeps its column."""
    if not is_wanted or len(table.rows) < 2:
        return {}
    outer = table.rows[0]
    reads_as_itself = outer.name in table.results.cells.estimand and outer.numbers is None
    return {
        row: outer.shown_labels[outer.codes[row]] if reads_as_itself else table.heading(outer, row)
        for row in (group.start for group in groups(table))
    }


def too_wide(table: Pivot) -> SimdashError:
    """The error for a table that must stay whole, and could then not be read."""
    return SimdashError(
        f"{table.texts.shape[1]} columns of this width cannot be read side by side on a page. "
        "Move a factor to the rows, or choose the fit 'auto' or 'landscape'."
    )


@dataclass(frozen=True)
class Fit:
    """The widths of a table's columns on a page that has so much `room`. A longer label takes several lines."""

    table: Pivot
    room: float
    width_of: Callable[[str], float]
    gap: float = GAP
    is_headed: bool = False

    @cached_property
    def headings(self) -> dict[int, str]:
        """The heading rows, by the row that each stands above."""
        return heading_rows(self.table, self.is_headed)

    @property
    def factors(self) -> list[Factor]:
        """The factors of the rows that have a column."""
        return self.table.rows[bool(self.headings) :]

    def labels(self, rows: range | None = None, repeat: bool = False) -> list[list[str]]:
        """The `stubs` of these rows, for the `factors`."""
        return [own[bool(self.headings) :] for own in stubs(self.table, rows, repeat)]

    @property
    def wants_headings(self) -> bool:
        """What the view says of heading rows, or else whether long outer labels take width that the table lacks."""
        if self.table.view.heading_rows is not None:
            return self.table.view.heading_rows
        are_grouped = len(self.table.rows) > 1 and 2 * len(groups(self.table)) <= len(self.table.entries)
        return are_grouped and self._unwrapped[0] > _LONG_LABEL and (self.wraps or len(self.blocks) > 1)

    @property
    def wraps(self) -> bool:
        """Whether a row heading takes several lines."""
        return self.stubs != self._unwrapped

    @cached_property
    def _unwrapped(self) -> list[float]:
        return [
            max(map(self.width_of, [each.shown_name, *(each.shown_labels[code] for code in set(each.codes.tolist()))]))
            for each in self.factors
        ]

    @cached_property
    def body(self) -> list[float]:
        """The width of each column of numbers."""
        headings = (min(self._heading_width(span.text), _WIDEST_HEADING) for span in spans(self.table)[-1])
        return [max(heading, *map(ems, texts)) for heading, texts in zip(headings, self.table.texts.T, strict=True)]

    def _heading_width(self, text: str) -> float:
        """Over tight columns a heading takes a line for each word, unless it may hold a formula."""
        may_wrap = self.gap == TIGHT_GAP and "$" not in text
        return max(map(self.width_of, text.split(" "))) if may_wrap else self.width_of(text)

    @cached_property
    def stubs(self) -> list[float]:
        """The width of each column of row headings. The widest give way until they leave room for numbers."""
        widths, gap = self._unwrapped, self.gap
        for_numbers = self.across(range(len(self.body))) + gap

        def leave_room(most: float) -> bool:
            return sum(min(width, most) + gap for width in widths) <= self.room - for_numbers

        if not leave_room(_LONG_LABEL):
            # The columns will be divided anyway, so the labels may keep half of the page.
            for_numbers = max(min(for_numbers - gap, self.room / 2), *self.body) + gap
        most = self.room
        while most > _NARROWEST_STUB and not leave_room(most):
            most -= 0.5
        return [min(width, most) for width in widths]

    def across(self, columns: range) -> float:
        """The width of these columns of numbers, with the gaps between them."""
        return sum(self.body[at] for at in columns) + self.gap * (len(columns) - 1)

    def width(self, columns: range) -> float:
        """The same with the row headings."""
        return sum(width + self.gap for width in self.stubs) + self.across(columns)

    @cached_property
    def blocks(self) -> list[range]:
        """The columns that go side by side. Those under one heading stay together if they can."""
        left = self.room - sum(self.stubs) - self.gap * (len(self.stubs) + 1)

        def parts(columns: range, depth: int) -> list[range]:
            if len(columns) == 1 or self.across(columns) <= left:
                return [columns]
            blocks: list[range] = []
            for span in spans(self.table, columns)[depth]:
                if blocks and self.across(joined := range(blocks[-1].start, span.columns.stop)) <= left:
                    blocks[-1] = joined
                else:
                    blocks += parts(span.columns, depth + 1)
            return blocks

        return parts(range(len(self.body)), 0)
