"""What the reading gives, in sight while the columns are gone through: the main roles, the cells, and any fault."""

from collections.abc import Iterable
from html import escape

from simdash.common.wording import counted, listed
from simdash.dashboard.cell_preview import CellPreview
from simdash.dashboard.fields import Markup
from simdash.roles.reading import Reading
from simdash.workflow.state import State

_OF_REPLICATES = {
    "Estimate": ("estimate",),
    "SE": ("se", "variance"),
    "Limits": ("lower", "upper"),
    "P-value": ("p_value",),
    "True value": ("true",),
    "Factors": ("by",),
}
_OF_A_SUMMARY = {"Criteria": ("criteria", "value"), "MCSEs": ("mcse",), "Factors": ("by",)}
_MOST_NAMED = 4
# Its height is fixed, so that the lists below it stay where they are.
_CSS = """
.outcome { height: 176px; display: flex; gap: 4px 16px; padding: 6px 10px; box-sizing: border-box; font-size: 12px;
           background: #f7fafc; border: 1px solid #cfdde8; border-radius: 4px; overflow: auto; line-height: 1.35 }
.cells { flex: 0 1 auto; max-width: 66%; overflow: auto }
.beside { flex: 1 1 0; min-width: 0; overflow-y: auto; overflow-wrap: anywhere }
table { border-collapse: collapse; white-space: nowrap; font-variant-numeric: tabular-nums; font-size: 12px }
caption { text-align: left; font-weight: 600; font-size: 13px }
th, td { padding: 1px 10px 1px 0; text-align: left } th { border-bottom: 1px solid #bbb; font-weight: 600 }
th.number { white-space: normal } th { vertical-align: bottom }
.number { text-align: right } p { margin: 0 0 4px }
.roles { display: flex; flex-wrap: wrap; column-gap: 14px }
.fault, .warning { padding: 2px 6px; border-left: 3px solid }
.fault { background: #fdecea; border-color: #c62828; color: #611a15 }
.warning { background: #fff6e0; border-color: #e69f00; color: #4d3800 }
"""
_STICKY = {"position": "sticky", "top": "-8px", "z-index": "2", "width": "calc(100% - 8px)"}


class Outcome:
    """A box that stays at the top of the window as the map is scrolled."""

    def __init__(self) -> None:
        self._markup = Markup(_CSS, styles=_STICKY)
        self.widget = self._markup.widget

    def show(self, state: State, reading: Reading, error: str) -> None:
        """`error` says why the last request was turned down."""
        beside = [
            *_paragraphs("fault", [error, state.problem]),
            f'<p class="roles">{_main_roles(reading)}</p>',
            *_paragraphs("warning", state.preview.cautions if state.preview else []),
            *_paragraphs("warning", state.warnings),
        ]
        cells = _table(state.preview, bool(state.doubts)) if state.preview else "<b>There are no results yet.</b>"
        self._markup.show(
            f'<div class="outcome"><div class="cells">{cells}</div><div class="beside">{"".join(beside)}</div></div>'
        )


def _paragraphs(kind: str, sentences: Iterable[str]) -> list[str]:
    return [f'<p class="{kind}">{escape(sentence)}</p>' for sentence in sentences if sentence]


def _main_roles(reading: Reading) -> str:
    parts = []
    for label, roles in (_OF_A_SUMMARY if reading.is_summary else _OF_REPLICATES).items():
        columns = listed(map(str, reading.columns(*roles)), most=_MOST_NAMED) if reading.columns(*roles) else ""
        held = columns or ("typed" if reading.has(*roles) else "none")
        parts.append(f"<span><b>{label}:</b>&nbsp;{escape(held)}</span>")
    return " ".join(parts)


def _table(preview: CellPreview, is_provisional: bool) -> str:
    def line(tag: str, texts: Iterable[str]) -> str:
        kinds = ["level"] * preview.factors + ["number"] * (len(preview.headings) - preview.factors)
        cells = (f'<{tag} class="{kind}">{escape(text)}</{tag}>' for kind, text in zip(kinds, texts, strict=True))
        return f"<tr>{''.join(cells)}</tr>"

    first = f"; here are the first {len(preview.rows)}" if preview.cells > len(preview.rows) else ""
    rows = "".join(line("td", row) for row in preview.rows)
    caption = f"This {'provisional ' if is_provisional else ''}reading gives {counted(preview.cells, 'cell')}{first}"
    return f"<table><caption>{caption}</caption>{line('th', preview.headings)}{rows}</table>"
