"""Where the controls and the results stand: side by side where the page is wide, and else one above the other.

The browser decides, by the width of the dashboard itself, so a notebook's output counts and not its window.
"""

import panel as pn

from simdash.dashboard.fields import WRAPPING
from simdash.notebook import display

#: Above a tablet held sideways, and below a laptop's window less its scroll bar.
_WIDE_PIXELS = 1200
_SIDEBAR_PIXELS = 336
#: The least height of the controls above the results. Most sections fit, so that the plot does not move.
BAR_PIXELS = 124
#: How much of the window's height the dashboard takes in a notebook or in someone's own app.
SHARE_OF_WINDOW = 0.85


def if_narrow(css: str) -> str:
    """A style sheet for any part of the dashboard, which applies only while the dashboard is narrow."""
    return f"@container (width < {_WIDE_PIXELS}px) {{ {css} }}"


def laid_out(controls: pn.Column, results: pn.Column, fills_window: bool) -> pn.Row:
    """The whole page. Its two columns get their sizes here."""
    height = f"{100 if fills_window else 100 * SHARE_OF_WINDOW:g}vh"
    scrolling = f":host {{ max-height: {height}; overflow-y: auto; box-sizing: border-box }}"
    # A narrow page of our own scrolls as a whole, which is what a finger expects.
    unbounded = ":host { max-height: none; overflow: visible }"
    controls.width = _SIDEBAR_PIXELS
    controls.stylesheets = [
        scrolling,
        f""":host {{ padding: 0 4px 0 8px; background: #f7f7f7; overflow-x: hidden; align-self: stretch !important;
                     min-height: {height if fills_window else 0} }}""",
        if_narrow(f"{unbounded} :host {{ flex: 0 0 100% !important; min-height: {BAR_PIXELS}px }}"),
    ]
    results.styles = {"flex": "1 1 420px", "min-width": "0", "padding": "8px 12px", "scrollbar-gutter": "stable"}
    results.stylesheets = [scrolling, if_narrow(":host { --simdash-narrow: 1 }" + (unbounded if fills_window else ""))]
    return pn.Row(
        controls,
        results,
        sizing_mode="stretch_width",
        styles=display.LIGHT | {"container-type": "inline-size"},
        tags=[display.TAG],
        stylesheets=[WRAPPING],
        margin=0,
    )
