"""A folding section of the sidebar."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import panel as pn

from simdash.dashboard.fields import Text, flow
from simdash.dashboard.page_layout import if_narrow
from simdash.dashboard.session import Session
from simdash.workflow.state import State

_CSS = """
:host(.card) { box-shadow: none; outline: none; border-top: 1px solid #ddd; border-radius: 0 }
.card-header { background: transparent; box-shadow: none; outline: none; padding: 2px 0 }
.card-header:focus-visible { outline: 2px solid #0072b2 }
"""
_IN_GROUP_CSS = """
:host(.card) { border-top: 0 !important } .card-header { padding-left: 14px !important; --weight: 500 }
"""
# In the bar of a narrow page the fields share one line, and the explanation goes below them.
_FIELDS_CSS = if_narrow(".explanation { order: 1 } :has(+ .explanation) { flex: 0 0 180px !important; min-width: 0 }")


def explanation() -> Text:
    """A line that explains what is chosen in the field before it."""
    text = Text()
    text.widget.css_classes = ["explanation"]
    return text


def _card(title: str, is_folded: bool, can_fold: bool = True) -> pn.Card:
    header = pn.pane.HTML(
        f'<b style="font-weight: var(--weight, 700)">{title}</b>', margin=(4, 0), styles={"font-size": "14px"}
    )
    return pn.Card(
        header=header, collapsed=is_folded, collapsible=can_fold, sizing_mode="stretch_width", stylesheets=[_CSS]
    )


class Section(ABC):
    """A titled card of fields in the sidebar. A subclass makes them in `build` and fills them in `show`."""

    title: str
    folded = False

    def __init__(self, session: Session) -> None:
        self.session = session
        self._built = False
        self.card = _card(self.title, self.folded, can_fold=self.folded)
        self.card.param.watch(lambda _: self.refresh(), "collapsed")

    def refresh(self) -> None:
        """Widgets are made when first unfolded, as each one slows the opening of the page."""
        state = self.session.state
        self.card.visible = self.applies(state)
        if self.card.collapsed or not self.card.visible:
            return
        parts = None if self._built else self.build()
        self._built = True
        self.show(state)
        if parts is not None:
            self.card.objects = [flow(parts, _FIELDS_CSS, margin=(0, 0, 8, 0))]

    def applies(self, state: State) -> bool:
        """Whether the section is in sight in this state."""
        return True

    @abstractmethod
    def build(self) -> Sequence[Any]:
        """Make the fields, once, and return them in the order in which they stand."""

    @abstractmethod
    def show(self, state: State) -> None:
        """Fill the fields from the state, without that counting as an edit."""


class Group:
    """Sections that are seldom needed, folded away behind one heading."""

    def __init__(self, title: str, *sections: Section) -> None:
        self.title, self.sections, self.card = title, sections, _card(title, True)
        self.card.param.watch(lambda _: self.refresh(), "collapsed")
        for section in sections:
            section.card.stylesheets = [*section.card.stylesheets, _IN_GROUP_CSS]

    def refresh(self) -> None:
        """Bring the sections up to date, unless they are folded away."""
        if not self.card.collapsed:
            for section in self.sections:
                section.refresh()
            if not self.card.objects:
                self.card.objects = [section.card for section in self.sections]

    def open(self, *sections: Section) -> None:
        """Unfold the group, and these sections within it."""
        for section in sections:
            section.card.collapsed = False
        self.card.collapsed = False
