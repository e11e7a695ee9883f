"""The row of tabs. Those that serve one purpose share a heading, and have a second row to themselves."""

from collections.abc import Callable

import panel as pn

from simdash.dashboard.fields import Pick
from simdash.dashboard.tabs.contents import TABS

#: Each heading with its tabs. A click on the heading opens the first.
GROUPS = {
    "Plot": ("plot",),
    "Table": ("table",),
    "Overview": ("overview",),
    "Compare": ("compare", "factors"),
    "Checks": ("checks", "replicates", "data"),
}
_HEADINGS_CSS = """
.bk-btn { background: none !important; box-shadow: none !important; font-size: 14px; color: #222 !important;
          border: 0 !important; border-bottom: 3px solid transparent !important; border-radius: 0 !important }
.bk-btn-group { flex-wrap: wrap !important }
.bk-btn.bk-active { border-color: #0072b2 !important; font-weight: 600 }
.bk-btn:focus { outline: 0 } .bk-btn:focus-visible { outline: 2px solid #0072b2 !important; outline-offset: -2px }
"""
_MEMBERS_CSS = """
.bk-btn { background: none !important; box-shadow: none !important; font-size: 13px; color: #005a8e !important;
          border: 0 !important; border-radius: 14px !important; padding: 3px 12px !important; min-height: 0 }
.bk-btn.bk-active { background: #dcecf7 !important; color: #222 !important }
.bk-btn:focus { outline: 0 } .bk-btn:focus-visible { outline: 2px solid #0072b2 !important; outline-offset: -2px }
"""


class TabBar:
    """Calls `on_choice` with the key of the tab that the visitor asks for."""

    def __init__(self, on_choice: Callable[[str], None]) -> None:
        kind, look = pn.widgets.RadioButtonGroup, {"margin": (0, 4, 4, 0), "styles": {"max-width": "100%"}}
        self.headings = Pick("", lambda keys: on_choice(keys[0]), kind, stylesheets=[_HEADINGS_CSS], **look)
        self.members = Pick("", on_choice, kind, stylesheets=[_MEMBERS_CSS], **look)
        self.widgets = (self.headings.widget, self.members.widget)

    def show(self, tab: str, visible: bool) -> None:
        """Mark the tab and its heading."""
        group = next(keys for keys in GROUPS.values() if tab in keys)
        self.headings.show(GROUPS, group, visible)
        if len(group) > 1:
            self.members.show({TABS[key].title: key for key in group}, tab, visible)
        else:
            self.members.widget.visible = False
