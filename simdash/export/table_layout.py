"""A table's headings as they are printed, and how its columns are shared out to fit the width of a page."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from simdash.export.pivot import Pivot

#: Widths are in ems of Computer Modern, which is wider than most fonts.
GAP = 1.0
_WIDEST_HEADING, _NARROWEST_STUB = 9.0, 2.0
_WIDTHS = dict.fromkeys("ijl.,:;!'|[] ", 0.34) | dict.fromkeys("frst()", 0.4) | dict.fromkeys("0123456789acegoz", 0.5)
_WIDTHS |= dict.fromkeys("bdhknpquvxy", 0.56) | dict.fromkeys("MWm%", 1.03)
#: Lines break between words, and so are not full.
_FULLNESS = 0.8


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


@dataclass(frozen=True)
class Fit:
    """The widths of a table's columns on a page that has so much `room`. A longer label takes several lines."""

    table: Pivot
    room: float
    width_of: Callable[[str], float]

    @cached_property
    def body(self) -> list[float]:
        """The width of each column of numbers."""
        headings = (min(self.width_of(span.text), _WIDEST_HEADING) for span in spans(self.table)[-1])
        return [max(heading, *map(ems, texts)) for heading, texts in zip(headings, self.table.texts.T, strict=True)]

    @cached_property
    def stubs(self) -> list[float]:
        """The width of each column of row headings. The widest give way until they leave room for numbers."""
        widths = [
            max(map(self.width_of, [each.shown_name, *(each.shown_labels[code] for code in set(each.codes.tolist()))]))
            for each in self.table.rows
        ]
        for_numbers = max(min(self.across(range(len(self.body))), self.room / 2), *self.body) + GAP
        most = self.room
        while most > _NARROWEST_STUB and sum(min(width, most) + GAP for width in widths) > self.room - for_numbers:
            most -= 0.5
        return [min(width, most) for width in widths]

    def across(self, columns: range) -> float:
        """The width of these columns of numbers, with the gaps between them."""
        return sum(self.body[at] + GAP for at in columns) - GAP

    @cached_property
    def blocks(self) -> list[range]:
        """The columns that go side by side. Those under one heading stay together if they can."""
        left = self.room - sum(self.stubs) - GAP * (len(self.stubs) + 1)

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
