"""A table as LaTeX that fits the page: in smaller type if that is enough, and else in blocks of columns."""

from dataclasses import dataclass
from functools import cached_property

from simdash.common.wording import listed
from simdash.export.latex_text import CODE_POINT, CYRILLIC_DECLARATION, CYRILLIC_FONT, as_printed, typeset
from simdash.export.pivot import Pivot
from simdash.export.table_layout import GAP, Fit, ems, line_count, spans, stubs
from simdash.style.formula import PACKAGES
from simdash.style.maths import Maths


@dataclass(frozen=True)
class _Size:
    """A size of type, and the least room that a page of the article class has for it, at 10 to 12 points."""

    command: str
    ems: float
    lines: int


_NORMAL, _SMALL = _Size("", 32.5, 36), _Size(r"\footnotesize", 38.5, 44)
_MOST_ROWS_IN_FLOATS, _MOST_BLOCKS_IN_FLOATS = 42, 12
_LINES_OF_RULES, _FEWEST_LINES = 2, 10
#: A caption keeps the normal size of type.
_CAPTION_LINE = 1.25
#: TeX puts more space around an operator than plain text has, and italics are wider.
_WIDER_MATHS = 1.15


def latex(table: Pivot, caption: str, maths: Maths) -> str:
    """Its first line names the packages that it needs."""
    writer = _Writer(table, caption, maths, _NORMAL)
    if len(writer.fit.blocks) > 1 or not (writer.is_long or len(writer.pages) == 1):
        writer = _Writer(table, caption, maths, _SMALL)
    source = "\n".join(writer.long_tables() if writer.is_long else writer.floats())
    packages = ["booktabs", *["longtable"] * writer.is_long, *(own for use, own in PACKAGES.items() if use in source)]
    fonts = [CYRILLIC_DECLARATION] if CYRILLIC_FONT in source else []
    return "\n".join([rf"% Needs \usepackage{{{','.join(packages)}}}", *fonts, source, ""])


def font_warnings(source: bytes) -> list[str]:
    """A sentence on the characters that this LaTeX shows by their codes, if there are any."""
    signs = dict.fromkeys(repr(chr(int(code, 16))) for code in CODE_POINT.findall(source.decode()))
    said = f"pdfLaTeX has no font for {listed(signs)}, and prints a code such as [U+4E2D] for each."
    return [f"{said} Rename them, or use XeLaTeX with a font that has them."] if signs else []


@dataclass(frozen=True)
class _Writer:
    table: Pivot
    caption: str
    maths: Maths
    size: _Size

    @cached_property
    def fit(self) -> Fit:
        return Fit(self.table, self.size.ems, self._width)

    @property
    def is_long(self) -> bool:
        return len(self.table.entries) > _MOST_ROWS_IN_FLOATS or len(self.fit.blocks) > _MOST_BLOCKS_IN_FLOATS

    @cached_property
    def pages(self) -> list[list[tuple[range, range]]]:
        """For each float, the columns and the rows of its blocks. A block is cut only if no page can hold it."""
        caption = _CAPTION_LINE * (1 + line_count(self._width(self.caption), _NORMAL.ems))
        room = self.size.lines - caption - line_count(self._width(self.table.footnote), _SMALL.ems)
        heights = [self._height(own, self.fit.stubs) for own in stubs(self.table, repeat=True)]
        names = self._height([each.shown_name for each in self.table.rows], self.fit.stubs)
        pages: list[list[tuple[range, range]]] = []
        left = 0.0
        for columns in self.fit.blocks:
            lines = spans(self.table, columns)
            head = sum(self._height([s.text for s in own], [self.fit.across(s.columns) for s in own]) for own in lines)
            head += names - 1 + _LINES_OF_RULES
            for rows in _runs(heights, max(room - head, _FEWEST_LINES)):
                height = head + sum(heights[row] for row in rows)
                if height > left:
                    pages.append([])
                    left = room
                pages[-1].append((columns, rows))
                left -= height
        return pages

    def floats(self) -> list[str]:
        # Blocks line up with each other, and with a note, if all are as wide as the text.
        is_stretched = len(self.fit.blocks) > 1 or bool(self.table.footnote)
        kind, start = ("tabular*", r"{\linewidth}{@{\extracolsep{\fill}}") if is_stretched else ("tabular", "{")
        lines = []
        for page in self.pages:
            lines += [r"\begin{table}", r"\centering", self._title() if page is self.pages[0] else _CONTINUED + r"\par"]
            lines.append(self._type())
            for columns, rows in page:
                lines += [r"\par\medskip", rf"\begin{{{kind}}}{start}{self._alignment(columns)}}}"]
                lines += [*self._head(columns), *self._body(columns, rows), r"\bottomrule", rf"\end{{{kind}}}"]
            lines += [*(self._note() if page is self.pages[-1] else []), r"\end{table}"]
        return lines

    def long_tables(self) -> list[str]:
        lines = [r"\begingroup", self._type()]
        for columns in self.fit.blocks:
            head, is_first = self._head(columns), not columns.start
            continued = rf"\caption*{{{_CONTINUED}}} \\"
            # Each longtable takes a number, but the blocks are one table.
            lines += [] if is_first else [r"\addtocounter{table}{-1}"]
            lines += [rf"\begin{{longtable}}{{{self._alignment(columns)}}}"]
            lines += [self._title() + r" \\" if is_first else continued, *head, r"\endfirsthead"]
            lines += [continued, *head, r"\endhead", r"\bottomrule", r"\endfoot"]
            lines += [*self._body(columns, range(len(self.table.entries))), r"\end{longtable}"]
        return [*lines, *self._note(), r"\endgroup"]

    def _type(self) -> str:
        return rf"{self.size.command}\setlength{{\tabcolsep}}{{{GAP / 2}em}}"

    def _title(self) -> str:
        label = rf"\label{{{self.table.view.label}}}" if self.table.view.label else ""
        return rf"\caption{{{typeset(self.caption, self.maths)}}}{label}"

    def _note(self) -> list[str]:
        note = typeset(self.table.footnote, self.maths, may_break=True)
        return [rf"\par\smallskip{{\footnotesize\raggedright {note}\par}}"] if note else []

    def _alignment(self, columns: range) -> str:
        return "l" * len(self.table.rows) + "r" * len(columns)

    def _head(self, columns: range) -> list[str]:
        head, lines = [r"\toprule"], spans(self.table, columns)
        offset = len(self.table.rows) + 1 - columns.start
        for line in lines:
            is_last = line is lines[-1]
            cells = self._stubs([each.shown_name if is_last else "" for each in self.table.rows], "b")
            for span in line:
                text = self._cell(span.text, self.fit.across(span.columns), "b", r"\centering")
                cells.append(rf"\multicolumn{{{len(span.columns)}}}{{c}}{{{text}}}")
            rules = (rf"\cmidrule(lr){{{each.columns[0] + offset}-{each.columns[-1] + offset}}}" for each in line)
            head += [" & ".join(cells) + r" \\", r"\midrule" if is_last else " ".join(rules)]
        return head

    def _body(self, columns: range, rows: range) -> list[str]:
        return [
            " & ".join([*self._stubs(own, "t"), *(self.table.texts[row, at].translate(_SIGNS) for at in columns)])
            + r" \\"
            for row, own in zip(rows, stubs(self.table, rows, repeat=self.is_long), strict=True)
        ]

    def _stubs(self, texts: list[str], anchor: str) -> list[str]:
        return [
            self._cell(text, room, anchor, r"\raggedright") for text, room in zip(texts, self.fit.stubs, strict=True)
        ]

    def _cell(self, text: str, room: float, anchor: str, alignment: str) -> str:
        if self._width(text) <= room:
            # The rules of booktabs would take a bracket at the start of the next row for their own.
            return "{}" * text.lstrip().startswith("(") + typeset(text, self.maths)
        # TeX does not hyphenate the first word of a paragraph, unless a space comes before it.
        words = typeset(text, self.maths, may_break=True)
        return rf"\parbox[{anchor}]{{{room:.1f}em}}{{{alignment}\strut\hspace{{0pt}}{words}\strut}}"

    def _width(self, text: str) -> float:
        return sum(
            ems(as_printed(each)) if isinstance(each, str) else _WIDER_MATHS * ems(each.plain)
            for each in self.maths.pieces(text)
        )

    def _height(self, texts: list[str], rooms: list[float]) -> int:
        return max((line_count(self._width(text), room) for text, room in zip(texts, rooms, strict=True)), default=1)


_CONTINUED = r"\tablename~\thetable{} (continued)"
_SIGNS = str.maketrans({"-": "$-$", "<": "$<$"})


def _runs(heights: list[int], room: float) -> list[range]:
    """Consecutive rows, as many at a time as there is room for."""
    starts, used = [0], 0
    for row, height in enumerate(heights):
        if used and used + height > room:
            starts.append(row)
            used = 0
        used += height
    return list(map(range, starts, [*starts[1:], len(heights)]))
