"""A table as a Word document, with the rules that a journal prints."""

import io
import re
import zipfile
from dataclasses import replace
from typing import Any

import docx
from docx.enum.section import WD_ORIENT
from docx.enum.text import WD_ALIGN_PARAGRAPH as ALIGN
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Pt

from simdash.errors import SimdashError
from simdash.export.files import NO_DATE
from simdash.export.pivot import Pivot
from simdash.export.table_layout import GAP, TIGHT_GAP, Fit, ems, spans, too_wide, unbroken
from simdash.style.formula import Run
from simdash.style.maths import Maths

#: In points. The width is what an inch of margin leaves on both A4 and letter paper.
_FONT_SIZE, _TEXT_WIDTH, _LANDSCAPE_WIDTH = 9, 450, 648
#: The sizes of type and the gaps between columns that are tried in turn, and those that only a whole table gets.
_SIZES = [(_FONT_SIZE, GAP), (_FONT_SIZE, TIGHT_GAP), (8, TIGHT_GAP), (7, TIGHT_GAP)]
_SMALLEST_SIZES = [(6, TIGHT_GAP), (5, TIGHT_GAP), (4, TIGHT_GAP)]
_FONTS = {"sans": "Arial", "serif": "Times New Roman", None: "Times New Roman"}
#: Arial is wider than the font in which widths are estimated.
_EM = {"sans": 1.08}
#: In eighths of a point.
_HEAVY, _LIGHT = 8, 4
_MOST_ENTRIES = 50_000
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def word_bytes(table: Pivot, caption: str, maths: Maths) -> bytes:
    """The caption, the table and its note. Columns that small type does not fit side by side go into further blocks."""
    if table.texts.size > _MOST_ENTRIES:
        raise SimdashError(f"A table of {table.texts.size:,} entries is too large for Word. Filter it, or use Excel.")
    document, font = docx.Document(), table.results.style.font
    about, normal, page = document.core_properties, document.styles["Normal"], document.sections[0]
    about.author, about.comments, about.created, about.modified = "", "", NO_DATE, NO_DATE
    size, fit = _fitted(table, maths)
    normal.font.name, normal.font.size = _FONTS[font], Pt(size)
    normal.paragraph_format.space_before = normal.paragraph_format.space_after = Pt(2)
    normal.paragraph_format.line_spacing = 1
    page.left_margin = page.right_margin = Inches(1)
    if table.view.fit == "landscape":
        page.orientation, page.page_width, page.page_height = WD_ORIENT.LANDSCAPE, page.page_height, page.page_width
    for columns in fit.blocks:
        heading = document.add_paragraph()
        heading.paragraph_format.keep_with_next = True
        _write(heading, "" if columns.start else caption, maths)
        _add_block(document, fit, columns, maths, size * _EM.get(font or "", 1))
    _write(document.add_paragraph(), table.footnote, maths)
    buffer = io.BytesIO()
    document.save(buffer)
    return _undated(buffer)


def _fitted(table: Pivot, maths: Maths) -> tuple[int, Fit]:
    """The largest type in which all columns stand side by side, or else the usual type and blocks."""
    width = _LANDSCAPE_WIDTH if table.view.fit == "landscape" else _TEXT_WIDTH
    room, is_whole = width / _EM.get(table.results.style.font or "", 1), table.view.fit == "whole"
    usual = Fit(table, room / _FONT_SIZE, lambda text: ems(maths.as_text(text)))
    usual = replace(usual, is_headed=usual.wants_headings)
    for size, gap in _SIZES + _SMALLEST_SIZES * is_whole:
        if len((fit := replace(usual, room=room / size, gap=gap)).blocks) == 1:
            return size, fit
    if is_whole:
        raise too_wide(table)
    return _FONT_SIZE, usual


def _add_block(document: Any, fit: Fit, columns: range, maths: Maths, em: float) -> None:
    table, count = fit.table, len(fit.stubs)
    grid = document.add_table(0, count + len(columns))
    grid.autofit = False
    margins = OxmlElement("w:tblCellMar")
    for side in ("w:left", "w:right"):
        # A little less than half of the gap, so that rounding never wraps a number.
        margins.append(OxmlElement(side, {qn("w:w"): str(Pt(fit.gap * em / 2 - 0.5).twips), qn("w:type"): "dxa"}))
    grid._tbl.tblPr.insert_element_before(margins, "w:tblLook")
    for column, width in zip(grid.columns, [*fit.stubs, *(fit.body[at] for at in columns)], strict=True):
        column.width = Pt((width + fit.gap) * em)
    lines = spans(table, columns)
    for line in lines:
        row, is_last = grid.add_row(), line is lines[-1]
        row._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
        cells, top = row.cells, _HEAVY if line is lines[0] else 0
        for cell, factor in zip(cells, fit.factors, strict=False):
            _write(cell.paragraphs[0], factor.shown_name if is_last else "", maths)
            _rule(cell, top=top, bottom=_LIGHT if is_last else 0)
        for span in line:
            first, last = (cells[count + at - columns.start] for at in (span.columns[0], span.columns[-1]))
            cell = first.merge(last) if first is not last else first
            _write(cell.paragraphs[0], span.text, maths, ALIGN.RIGHT if is_last else ALIGN.CENTER)
            _rule(cell, top=top, bottom=_LIGHT)
    _add_body(grid, fit, columns, maths)


def _add_body(grid: Any, fit: Fit, columns: range, maths: Maths) -> None:
    table, count = fit.table, len(fit.stubs)
    ends = {run[-1] for run in unbroken(table)}
    for row, (labels, texts) in enumerate(zip(fit.labels(), table.texts, strict=True)):
        if row in fit.headings:
            cells = grid.add_row().cells
            heading = cells[0].merge(cells[-1]).paragraphs[0]
            _write(heading, fit.headings[row], maths, ALIGN.CENTER)
            heading.paragraph_format.keep_with_next = True
            for run in heading.runs:
                run.bold = True
        cells = grid.add_row().cells
        for cell, label in zip(cells, labels, strict=False):
            _write(cell.paragraphs[0], label, maths)
        for cell, at in zip(cells[count:], columns, strict=True):
            _write(cell.paragraphs[0], texts[at].replace("-", "−"), maths, ALIGN.RIGHT)
        for cell in cells if row not in ends else ():
            cell.paragraphs[0].paragraph_format.keep_with_next = True
        # A label of several lines runs down beside its group, and so opens no gap in it.
        for cell, label in zip(cells, labels if fit.wraps else (), strict=False):
            cell._tc.vMerge = "restart" if label or not row else "continue"
    for cell in cells:
        _rule(cell, bottom=_HEAVY)


def _write(paragraph: Any, text: str, maths: Maths, alignment: ALIGN | None = None) -> None:
    paragraph.alignment = alignment
    for piece in filter(None, maths.pieces(text)):
        for run in [Run(piece)] if isinstance(piece, str) else piece.runs:
            font = paragraph.add_run(_NOT_IN_XML.sub(lambda sign: f"[U+{ord(sign[0]):04X}]", run.text)).font
            if run.is_italic or run.is_bold:
                font.italic, font.bold = run.is_italic, run.is_bold
            if run.shift:
                setattr(font, "superscript" if run.shift > 0 else "subscript", True)


def _rule(cell: Any, **weights: int) -> None:
    borders = OxmlElement("w:tcBorders")
    for side, weight in weights.items():
        if weight:
            look = {"w:val": "single", "w:sz": str(weight), "w:color": "000000"}
            borders.append(OxmlElement(f"w:{side}", {qn(name): value for name, value in look.items()}))
    cell._tc.get_or_add_tcPr().append(borders)


def _undated(archive: io.BytesIO) -> bytes:
    """The archive without the time of writing, so that the same table gives the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(archive) as dated, zipfile.ZipFile(buffer, "w") as undated:
        for name in dated.namelist():
            undated.writestr(zipfile.ZipInfo(name), dated.read(name), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
