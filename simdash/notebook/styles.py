"""How our outputs look in a notebook: light or dark with its theme, and with no style sheet from another host."""

from typing import Any

from bokeh.models import ImportedStyleSheet, UIElement
from panel.io.notebook import replace_inline_css

# Figures are drawn for paper, so the output is light in itself. Under a dark theme the browser turns it over.
LIGHT = {
    **dict.fromkeys(("background", "--jp-layout-color0"), "white"),
    **dict.fromkeys(("color", "--jp-inverse-layout-color0", "--jp-ui-font-color1", "--jp-widgets-label-color"), "#222"),
    "--jp-cell-editor-background": "#eee",
    "color-scheme": "light",
}
DARK = """<style>
:is([data-jp-theme-light="false"], .vscode-dark) :is(.simdash-output > div, .simdash-widget, .simdash-still > img) {
  filter: invert(0.933) hue-rotate(180deg) }
</style>"""


def inline_style_sheets(models: set[Any], known: dict[str, Any]) -> None:
    """Panel would link them on another host. `known` keeps those of one output, so that each is sent once."""

    def inline(sheet: Any) -> Any:
        if isinstance(sheet, ImportedStyleSheet) and sheet.url not in known:
            known[sheet.url] = replace_inline_css(sheet)
        return known[sheet.url] if isinstance(sheet, ImportedStyleSheet) else sheet

    for model in models:
        if isinstance(model, UIElement):
            model.stylesheets = list(map(inline, model.stylesheets))
