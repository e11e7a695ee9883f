"""Markdown as HTML that runs nothing and fetches nothing."""

from markdown_it import MarkdownIt
from markdown_it.rules_inline import StateInline

from simdash.style.maths import FRAGMENT, Maths

_LOWEST_HEADING = 6


def text_html(text: str, maths: Maths) -> str:
    """Raw HTML stays text, and a picture becomes a link. Headings go one level down, below the report's own."""

    def formula(state: StateInline, silent: bool) -> bool:
        found = FRAGMENT.match(state.src, state.pos, state.posMax)
        if not found or found[0] not in maths.fragments:
            return False
        if not silent:
            state.push("html_inline", "", 0).content = maths.as_html(found[0])
        state.pos = found.end()
        return True

    parser = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    parser.inline.ruler.before("escape", "formula", formula)
    tokens = parser.parse(text)
    for token in tokens:
        if token.type in ("heading_open", "heading_close"):
            token.tag = f"h{min(int(token.tag[1]) + 1, _LOWEST_HEADING)}"
    return str(parser.renderer.render(tokens, parser.options, {}))
