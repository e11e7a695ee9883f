"""A table as a Word document, with the rules that a journal prints."""

import io
import re
import zipfile
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH as ALIGN
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Inches, Pt

from simdash.errors import SimdashError
from simdash.export.files import NO_DATE
from simdash.export.pivot import Pivot
from simdash.export.table_layout import GAP, Fit, ems, spans, stubs
from simdash.style.formula import Run
from simdash.style.maths import Maths

#: In points. The width is what an inch of margin leaves on both A4 and letter paper.
_FONT_SIZE, _TEXT_WIDTH = 9, 450
_FONTS = {"sans": "Arial", "serif": "Times New Roman", None: "Times New Roman"}
#: Arial is wider than the font in which widths are estimated.
_EM = {"sans": 1.08}
#: In eighths of a point.
_HEAVY, _LIGHT = 8, 4
_MOST_ENTRIES = 50_000
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def word_bytes(table: Pivot, caption: str, maths: Maths) -> bytes:
    """The caption, the table and its note. Columns that do not fit side by side go into further blocks."""
    if table.texts.size > _MOST_ENTRIES:
        raise SimdashError(f"A table of {table.texts.size:,} entries is too large for Word. Filter it, or use Excel.")
    document, font = docx.Document(), table.results.style.font
    about, normal, page = document.core_properties, document.styles["Normal"], document.sections[0]
    about.author, about.comments, about.created, about.modified = "", "", NO_DATE, NO_DATE
    normal.font.name, normal.font.size = _FONTS[font], Pt(_FONT_SIZE)
    normal.paragraph_format.space_before = normal.paragraph_format.space_after = Pt(2)
    normal.paragraph_format.line_spacing = 1
    page.left_margin = page.right_margin = Inches(1)
    em = _FONT_SIZE * _EM.get(font or "", 1)
    fit = Fit(table, _TEXT_WIDTH / em, lambda text: ems(maths.as_text(text)))
    for columns in fit.blocks:
        heading = document.add_paragraph()
        heading.paragraph_format.keep_with_next = True
        _write(heading, "" if columns.start else caption, maths)
        _add_block(document, fit, columns, maths, em)
    _write(document.add_paragraph(), table.footnote, maths)
    buffer = io.BytesIO()
    document.save(buffer)
    return _undated(buffer)


def _add_block(document: Any, fit: Fit, columns: range, maths: Maths, em: float) -> None:
    table, count = fit.table, len(fit.stubs)
    grid = document.add_table(0, count + len(columns))
    grid.autofit = False
    for column, width in zip(grid.columns, [*fit.stubs, *(fit.body[at] for at in columns)], strict=True):
        # Word's own margins of a cell are a little wider than the gap.
        column.width = Pt((width + GAP) * em + 2)
    lines = spans(table, columns)
    for line in lines:
        row, is_last = grid.add_row(), line is lines[-1]
        row._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
        cells, top = row.cells, _HEAVY if line is lines[0] else 0
        for cell, factor in zip(cells, table.rows, strict=False):
            _write(cell.paragraphs[0], factor.shown_name if is_last else "", maths)
            _rule(cell, top=top, bottom=_LIGHT if is_last else 0)
        for span in line:
            first, last = (cells[count + at - columns.start] for at in (span.columns[0], span.columns[-1]))
            cell = first.merge(last) if first is not last else first
            _write(cell.paragraphs[0], span.text, maths, ALIGN.RIGHT if is_last else ALIGN.CENTER)
            _rule(cell, top=top, bottom=_LIGHT)
    for labels, texts in zip(stubs(table), table.texts, strict=True):
        cells = grid.add_row().cells
        for cell, label in zip(cells, labels, strict=False):
            _write(cell.paragraphs[0], label, maths)
        for cell, at in zip(cells[count:], columns, strict=True):
            _write(cell.paragraphs[0], texts[at].replace("-", "−"), maths, ALIGN.RIGHT)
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
