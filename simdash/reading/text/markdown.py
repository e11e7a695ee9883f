"""Markdown tables, as pandas and knitr write them, with any prose around them."""

import csv
import io
import re
from functools import partial

from simdash.column_names import free_name
from simdash.common.wording import counted
from simdash.reading.offered_tables import OfferedTable, Tables
from simdash.reading.text.delimited import read_delimited

_RULE = r"[ \t]*\|?[ \t]*:?-+:?[ \t]*(?:\|[ \t]*:?-+:?[ \t]*)+\|?[ \t\r]*"
_HEAD_BYTES = 100_000


def is_markdown(content: bytes) -> bool:
    """Whether the start of the text has a Markdown table: a row with bars above a rule such as |---|---|."""
    return re.search(rf"(?m)\|[^|\n]*\n{_RULE}$".encode(), content[:_HEAD_BYTES]) is not None


def markdown_tables(content: bytes, decimal: str | None, notes: list[str]) -> Tables:
    """Tables with the same header are the blocks of one, told apart by the line of text above each."""
    lines = content.decode().splitlines()
    found: dict[tuple[str, ...], list[tuple[str, list[list[str]]]]] = {}
    title, prose, at = "", 0, 0
    while at < len(lines):
        if "|" in lines[at] and at + 1 < len(lines) and re.fullmatch(_RULE, lines[at + 1]):
            end = next((end for end in range(at + 2, len(lines)) if "|" not in lines[end]), len(lines))
            blocks = found.setdefault(tuple(_cells(lines[at])), [])
            name = free_name(title or "Table", {name for name, _ in blocks})
            blocks.append((name, [_cells(line) for line in lines[at + 2 : end] if not re.fullmatch(_RULE, line)]))
            title, at = "", end
            continue
        if lines[at].strip():
            title, prose = lines[at].strip("#*: \t"), prose + 1
        at += 1
    around = f", and {counted(prose, 'line')} of text around the table" if prose else ""
    notes.append(f"Read as Markdown. Passed over the rule under the header{around}.")
    tables: Tables = {}
    for header, blocks in found.items():
        text = io.StringIO()
        writer = csv.writer(text, delimiter="\t", lineterminator="\n")
        for name, rows in blocks:
            if len(blocks) > 1:
                writer.writerow([name])
            writer.writerows([list(header), *rows])
        name = free_name(blocks[0][0], set(tables)) if len(found) > 1 else ""
        cells = len(header) * sum(len(rows) for _, rows in blocks)
        tables[name] = OfferedTable(partial(read_delimited, text.getvalue().encode(), decimal, notes), cells=cells)
    return tables


def _cells(line: str) -> list[str]:
    cells = re.split(r"(?<!\\)\|", re.sub(r"^\||(?<!\\)\|$", "", line.strip()))
    return [re.sub(r"^(\*\*|\*|`)(.+)\1$", r"\2", cell.strip()).replace("\\|", "|") for cell in cells]
