"""A table as HTML or Markdown, with its text escaped for each."""

import html
import re

from simdash.export.pivot import Pivot
from simdash.export.table_layout import heading_rows, spans, stubs
from simdash.style.maths import Maths


def markdown_text(text: str) -> str:
    """The text on one line, with the signs that Markdown or HTML would act on escaped."""
    escaped = re.sub(r"([\\`*_\[\]|~$])", r"\\\1", html.escape(text, quote=False))
    return re.sub(r"[\r\n]+", " ", escaped)


def _markdown(text: str, maths: Maths) -> str:
    return "".join(markdown_text(each) if isinstance(each, str) else _inert(each.latex) for each in maths.pieces(text))


def _inert(latex: str) -> str:
    """The same maths, in which a reader of Markdown that knows no maths finds no column, tag or link."""
    return "$" + latex.replace("|", r"\vert{}").replace("<", "<{}").replace("]", "]{}") + "$"


def html_table(table: Pivot, caption: str, maths: Maths | None = None) -> str:
    """A `<table>` element with the caption, headings that span their columns, and the footnote."""
    head, escape = spans(table), (maths or table.maths).as_html
    anchor = f' id="{table.view.label}"' if table.view.label else ""
    lines = [f'<table class="simdash"{anchor}>', f"<caption>{escape(caption)}</caption>", "<thead>"]
    headings = heading_rows(table, table.view.heading_rows)
    factors = table.rows[bool(headings) :]
    width = len(factors) + table.texts.shape[1]
    for line in head:
        names = [f'<th rowspan="{len(head)}" scope="col">{escape(each.shown_name)}</th>' for each in factors]
        cells = [f'<th colspan="{len(span.columns)}" scope="col">{escape(span.text)}</th>' for span in line]
        lines.append("".join(["<tr>", *(names if line is head[0] else []), *cells, "</tr>"]))
    lines.append("</thead><tbody>")
    for row, (labels, texts) in enumerate(zip(stubs(table, repeat=True), table.texts, strict=True)):
        if row in headings:
            lines += ["</tbody><tbody>"] if row else []
            lines.append(f'<tr><th colspan="{width}" scope="rowgroup">{escape(headings[row])}</th></tr>')
        cells = [f'<th scope="row">{escape(label)}</th>' for label in labels[bool(headings) :]]
        cells += [f"<td>{html.escape(text)}</td>" for text in texts]
        lines.append(f"<tr>{''.join(cells)}</tr>")
    lines.append("</tbody>")
    if table.footnote:
        lines.append(f'<tfoot><tr><td colspan="{width}">{escape(table.footnote)}</td></tr></tfoot>')
    return "\n".join([*lines, "</table>"]) + "\n"


TABLE_CSS = """
table.simdash { border-collapse: collapse; border-block: 2px solid; font-variant-numeric: tabular-nums }
table.simdash caption { text-align: left; padding-bottom: 0.4em }
table.simdash :is(td, th) { padding: 0.2em 0.7em; text-align: right; white-space: nowrap }
table.simdash thead th { text-align: center; vertical-align: bottom; border-bottom: 1px solid }
table.simdash :is(tbody th, tfoot td, th[rowspan]) { text-align: left; white-space: normal }
table.simdash tbody th { font-weight: normal }
table.simdash tbody th[colspan] { font-weight: bold; text-align: center; padding-top: 0.6em }
"""


def html_page(table: Pivot, caption: str, maths: Maths) -> str:
    """A whole HTML document that holds the table and its style."""
    title = html.escape(maths.as_text(caption))
    head = f'<!doctype html>\n<meta charset="utf-8">\n<title>{title}</title>\n<style>{TABLE_CSS}</style>\n'
    return head + html_table(table, caption, maths)


def markdown(table: Pivot, caption: str, maths: Maths) -> str:
    """A pipe table with one line of headings, the caption above it and the footnote below."""
    names = [*(factor.shown_name for factor in table.rows), *table.flat_headings(table.headings)]
    header = [_markdown(name, maths) for name in names]
    rule = [":--"] * len(table.rows) + ["--:"] * table.texts.shape[1]
    body = (
        [*(_markdown(label, maths) for label in labels), *texts]
        for labels, texts in zip(stubs(table, repeat=True), table.texts, strict=True)
    )
    lines = "\n".join(f"| {' | '.join(cells)} |" for cells in [header, rule, *body])
    parts = [f"Table: {_markdown(caption, maths)}", lines, _markdown(table.footnote, maths)]
    return "\n\n".join(filter(None, parts)) + "\n"
