"""A table as LaTeX that fits the page: in smaller type if that is enough, and else in blocks of columns."""

from dataclasses import dataclass, replace
from functools import cached_property

from simdash.common.wording import listed
from simdash.export.latex_text import CODE_POINT, CYRILLIC_DECLARATION, CYRILLIC_FONT, as_printed, typeset
from simdash.export.pivot import Pivot
from simdash.export.table_layout import GAP, TIGHT_GAP, Fit, ems, groups, line_count, spans, too_wide, unbroken
from simdash.style.formula import PACKAGES
from simdash.style.maths import Maths


@dataclass(frozen=True)
class _Size:
    """A size of type, and the least room that a page of the article class has for it, at 10 to 12 points."""

    command: str
    ems: float
    lines: float
    gap: float = GAP
    #: How many times that room a table may take. LaTeX then scales it down as far as the actual page demands.
    excess: float = 1


_NORMAL, _SMALL = _Size("", 32.5, 36), _Size(r"\footnotesize", 38.5, 44)
_TIGHT = replace(_SMALL, gap=TIGHT_GAP)
#: Type of about 6 points and about 3 on the narrow page of the article class.
_SCALED, _WHOLE = replace(_TIGHT, excess=1.55), replace(_TIGHT, excess=3)
#: What turning the page does to its width and its height.
_TURNED = (1.4, 0.72)
_MOST_ROWS_IN_A_FLOAT, _MOST_WAITING_FLOATS = 42, 12
_LINES_OF_RULES, _SPACE_OF_HEADING = 2, 0.7
#: A caption keeps the normal size of type.
_CAPTION_LINE = 1.25
_LEAST_SHARE_OF_PAGE = 0.25
#: TeX puts more space around an operator than plain text has, and italics are wider.
_WIDER_MATHS, _WIDER_BOLD = 1.15, 1.15
_PACKAGES = {r"\begin{longtable}": "longtable", r"\resizebox": "graphicx", r"\begin{landscape}": "pdflscape"} | PACKAGES


def latex(table: Pivot, caption: str, maths: Maths) -> str:
    """Its first line names the packages that it needs."""
    writer = _fitted(_Writer(table, caption, maths, _NORMAL))
    lines = writer.long_tables() if writer.is_long else writer.floats()
    source = "\n".join([r"\begin{landscape}", *lines, r"\end{landscape}"] if table.view.fit == "landscape" else lines)
    packages = ["booktabs", *(own for use, own in _PACKAGES.items() if use in source)]
    fonts = [CYRILLIC_DECLARATION] if CYRILLIC_FONT in source else []
    return "\n".join([rf"% Needs \usepackage{{{','.join(packages)}}}", *fonts, source, ""])


def _fitted(plain: "_Writer") -> "_Writer":
    """The mildest remedy that keeps all columns side by side, and on one page if the rows are few enough."""
    usual = replace(plain, is_headed=plain.fit.wants_headings)
    is_whole = plain.table.view.fit == "whole"
    # A longtable cannot repeat a heading row on the page where its group goes on.
    loses_headings = bool(usual.fit.headings) and unbroken(plain.table) != groups(plain.table)
    for size in [_NORMAL, _SMALL, _TIGHT, _SCALED, *[_WHOLE] * is_whole]:
        writer = replace(usual, size=size)
        is_cramped = len(writer.fit.blocks) > 1 or (size is _NORMAL and writer.fit.wraps)
        may_be_long = writer.has_many_rows and not loses_headings
        if not is_cramped and (may_be_long or not writer.is_long):
            return writer
    if is_whole:
        raise too_wide(plain.table)
    return replace(plain if loses_headings and not plain.table.view.heading_rows else usual, size=_SMALL)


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
    is_headed: bool = False

    @property
    def page(self) -> tuple[float, float]:
        """The width and the height of the page, as multiples of those of an upright one."""
        return _TURNED if self.table.view.fit == "landscape" else (1, 1)

    @cached_property
    def fit(self) -> Fit:
        room = self.size.ems * self.size.excess * self.page[0]
        return Fit(self.table, room, self._width, self.size.gap, self.is_headed)

    @property
    def is_scaled(self) -> bool:
        return self.size.excess > 1

    @property
    def has_many_rows(self) -> bool:
        return len(self.table.entries) > _MOST_ROWS_IN_A_FLOAT * self.page[1]

    @cached_property
    def is_long(self) -> bool:
        """Whether it is a longtable, which fills its pages but cannot be scaled."""
        return not self.is_scaled and (self.has_many_rows or self._total_height > self._room)

    @cached_property
    def _room(self) -> float:
        """The lines that the caption and the note leave on a page."""
        (across, down), note = self.page, self.table.footnote
        caption = _CAPTION_LINE * (1 + line_count(self._width(self.caption), _NORMAL.ems * across))
        lines = self.size.lines * down
        return max(lines - caption - line_count(self._width(note), _SMALL.ems * across), _LEAST_SHARE_OF_PAGE * lines)

    @property
    def _total_height(self) -> float:
        body = self._body_height(range(len(self.table.entries)))
        return sum(self._head_height(columns) + body for columns in self.fit.blocks)

    def _pages(self) -> list[range]:
        """The rows of each float. Only a scaled table has several, and they end between groups."""
        if not self.is_scaled or self._total_height <= self._room * _SCALED.excess:
            return [range(len(self.table.entries))]
        (columns,) = self.fit.blocks
        shrinkage = max(self.fit.width(columns) / (self.size.ems * self.page[0]), 1)
        room = self._room * shrinkage - self._head_height(columns)
        pages: list[range] = []
        for run in unbroken(self.table):
            if pages and self._body_height(joined := range(pages[-1].start, run.stop)) <= room:
                pages[-1] = joined
            else:
                pages.append(run)
        return pages

    def floats(self) -> list[str]:
        lines, pages = [], self._pages()
        for number, rows in enumerate(pages, 1):
            lines += [r"\begin{table}", r"\centering", _CONTINUED + r"\par" if rows.start else self._title()]
            lines.append(self._type())
            for columns in self.fit.blocks:
                lines += [r"\par\medskip", *self._tabular(columns, rows)]
            lines += [*(self._note() if rows is pages[-1] else []), r"\end{table}"]
            lines += [] if number % _MOST_WAITING_FLOATS else [r"\clearpage"]
        return lines

    def _tabular(self, columns: range, rows: range) -> list[str]:
        # Blocks line up with each other, and with a note, if all are as wide as the text.
        is_stretched = not self.is_scaled and (len(self.fit.blocks) > 1 or bool(self.table.footnote))
        kind, start = ("tabular*", r"{\linewidth}{" + _STRETCH) if is_stretched else ("tabular", "{")
        lines = [rf"\begin{{{kind}}}{start}{self._alignment(columns)}}}", *self._head(columns)]
        lines += [*self._body(columns, rows), r"\bottomrule", rf"\end{{{kind}}}"]
        if not self.is_scaled:
            return lines
        height = rf"{self._room / (self.size.lines * self.page[1]):.2f}\textheight"
        return [
            rf"\resizebox*{{!}}{{\ifdim\totalheight>{height} {height}\else\totalheight\fi}}{{%",
            r"\resizebox{\ifdim\width>\linewidth \linewidth\else\width\fi}{!}{%",
            *lines[:-1],
            lines[-1] + "}}",
        ]

    def long_tables(self) -> list[str]:
        lines, runs = [r"\begingroup", self._type()], unbroken(self.table)
        is_stretched = len(self.fit.blocks) > 1
        lines += [r"\setlength{\LTleft}{0pt}\setlength{\LTright}{0pt}"] * is_stretched
        for columns in self.fit.blocks:
            head, is_first = self._head(columns), not columns.start
            continued = rf"\caption*{{{_CONTINUED}}} \\"
            # Each longtable takes a number, but the blocks are one table.
            lines += [] if is_first else [r"\addtocounter{table}{-1}"]
            lines += [rf"\begin{{longtable}}{{{_STRETCH * is_stretched}{self._alignment(columns)}}}"]
            lines += [self._title() + r" \\" if is_first else continued, *head, r"\endfirsthead"]
            lines += [continued, *head, r"\endhead", r"\bottomrule", r"\endfoot"]
            for rows in runs:
                *kept, last = self._body(columns, rows)
                # The star forbids the page to end after a row.
                may_be_kept = self._body_height(rows) <= self.size.lines * self.page[1] / 2
                lines += [*(line + "*" * may_be_kept for line in kept), last]
            lines.append(r"\end{longtable}")
        return [*lines, *self._note(), r"\endgroup"]

    def _type(self) -> str:
        return rf"{self.size.command}\setlength{{\tabcolsep}}{{{self.size.gap / 2}em}}"

    def _title(self) -> str:
        label = rf"\label{{{self.table.view.label}}}" if self.table.view.label else ""
        return rf"\caption{{{typeset(self.caption, self.maths)}}}{label}"

    def _note(self) -> list[str]:
        note = typeset(self.table.footnote, self.maths, may_break=True)
        return [rf"\par\smallskip{{\footnotesize\raggedright {note}\par}}"] if note else []

    def _alignment(self, columns: range) -> str:
        return "l" * len(self.fit.factors) + "r" * len(columns)

    def _head(self, columns: range) -> list[str]:
        head, lines = [r"\toprule"], spans(self.table, columns)
        offset = len(self.fit.factors) + 1 - columns.start
        for line in lines:
            is_last = line is lines[-1]
            cells = [
                self._cell(each.shown_name if is_last else "", room, "b", r"\raggedright")
                for each, room in zip(self.fit.factors, self.fit.stubs, strict=True)
            ]
            for span in line:
                text = self._cell(span.text, self.fit.across(span.columns), "b", r"\centering")
                cells.append(rf"\multicolumn{{{len(span.columns)}}}{{c}}{{{text}}}")
            rules = (rf"\cmidrule(lr){{{each.columns[0] + offset}-{each.columns[-1] + offset}}}" for each in line)
            head += [" & ".join(cells) + r" \\", r"\midrule" if is_last else " ".join(rules)]
        return head

    def _body(self, columns: range, rows: range) -> list[str]:
        lines = []
        for row, (cells, _) in zip(rows, self._stubs(rows), strict=True):
            if row in self.fit.headings:
                lines.append(self._heading_row(self.fit.headings[row], columns))
            elif self.fit.headings and not lines and not self.is_long:
                start = max(each for each in self.fit.headings if each < row)
                lines.append(self._heading_row(f"{self.fit.headings[start]} (continued)", columns))
            lines.append(
                " & ".join([*cells, *(self.table.texts[row, at].translate(_SIGNS) for at in columns)]) + r" \\"
            )
        return lines

    def _heading_row(self, text: str, columns: range) -> str:
        cell = self._cell(text, self.fit.width(columns) / _WIDER_BOLD, "t", r"\centering")
        count = len(self.fit.factors) + len(columns)
        return rf"\addlinespace\multicolumn{{{count}}}{{c}}{{\bfseries\boldmath {cell}}} \\"

    def _stubs(self, rows: range) -> list[tuple[list[str], int]]:
        """For each of these rows, the cells of its labels and the lines that it takes."""
        is_plain_list = self.has_many_rows and self.size is _NORMAL and not self.fit.headings
        labels, made = self.fit.labels(rows, repeat=is_plain_list), []
        for row, own in enumerate(labels):
            cells, height = [], 1
            for at, (text, room) in enumerate(zip(own, self.fit.stubs, strict=True)):
                cell, count = self._cell(text, room, "t", r"\raggedright"), line_count(self._width(text), room)
                # A label of several lines hangs beside the next rows if they have none, and so opens no gap.
                below = [each[at] for each in labels[row + 1 : row + count]]
                hangs = count > 1 and below == [""] * (count - 1)
                cells.append(rf"\smash{{{cell}}}" if hangs else cell)
                height = max(height, 1 if hangs else count)
            made.append((cells, height))
        return made

    def _head_height(self, columns: range) -> float:
        lines = spans(self.table, columns)
        head = sum(self._height([s.text for s in own], [self.fit.across(s.columns) for s in own]) for own in lines)
        return head + self._height([each.shown_name for each in self.fit.factors], self.fit.stubs) - 1 + _LINES_OF_RULES

    def _body_height(self, rows: range) -> float:
        room = min(map(self.fit.width, self.fit.blocks)) / _WIDER_BOLD
        headings = (self.fit.headings[row] for row in rows if row in self.fit.headings)
        spanning = sum(line_count(self._width(text), room) + _SPACE_OF_HEADING for text in headings)
        return spanning + sum(height for _, height in self._stubs(rows))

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
_STRETCH = r"@{\extracolsep{\fill}}"
