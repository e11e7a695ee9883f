"""All the sections of controls: a sidebar on a wide page, and on a narrow one a bar that shows one at a time."""

from functools import partial
from pathlib import Path
from typing import Any

import panel as pn

from simdash.dashboard.controls.criterion import CriterionSection
from simdash.dashboard.controls.data import DataSection, ReadingSection
from simdash.dashboard.controls.filters import FiltersSection
from simdash.dashboard.controls.labels import LabelsSection
from simdash.dashboard.controls.layout import LayoutSection, LookSection
from simdash.dashboard.controls.options import OptionsSection
from simdash.dashboard.controls.preparing import PrepareSection
from simdash.dashboard.controls.saving import SavingSection
from simdash.dashboard.controls.section import Group, Section
from simdash.dashboard.fields import Pick, named
from simdash.dashboard.page_layout import if_narrow
from simdash.dashboard.session import Session
from simdash.dashboard.style_editor.section import StyleSection
from simdash.workflow.choices import Choices
from simdash.workflow.dask_reading import Cluster

_HIDDEN_IF_NARROW = if_narrow(":host { display: none !important }")
_CARD_CSS = if_narrow("""
:host(:not(.chosen)), .card-header { display: none !important }
:host(.card) { border-top: 0 !important }
""")
_BAR_CSS = """
:host { display: none !important }
.bk-btn-group { flex-wrap: wrap !important; gap: 2px }
.bk-btn { flex: none !important; background: none !important; box-shadow: none !important; border: 0 !important;
          border-radius: 4px !important; padding: 5px 10px !important; font-size: 13px; color: #005a8e !important }
.bk-btn:hover { background: #dcecf7 !important }
.bk-btn.bk-active { background: #005a8e !important; color: white !important }
.bk-btn:focus-visible { outline: 2px solid #0072b2 !important; outline-offset: 1px }
@media (pointer: coarse) { .bk-btn { min-height: 40px } }
""" + if_narrow(":host { display: block !important }")
_CHOSEN = "section in the bar"


class Sidebar:
    """Makes the sections, keeps them up to date, and remembers which are open."""

    def __init__(self, session: Session, folder: Path | None, cluster: Cluster | None, memory: dict[str, Any]) -> None:
        """What is open is noted in `memory`."""
        self._session, self._memory = session, memory
        self._unread: Choices | None = None
        self._is_narrow = False
        has_own_data = session.state.choices.source.kind == "given"
        self.data = DataSection(session, folder, cluster, folded=has_own_data)
        self._reading = ReadingSection(session)
        self._file = Group("Prepare and analyse", PrepareSection(session), self._reading, OptionsSection(session))
        more = Group("Refine the figure", LookSection(session), LabelsSection(session), StyleSection(session))
        of_data: list[Section | Group] = [self.data, self._file]
        of_view: list[Section | Group] = [CriterionSection(session), LayoutSection(session), FiltersSection(session)]
        first = [*of_view, more, *of_data] if has_own_data else [*of_data, *of_view, more]
        self.sections: list[Section | Group] = [*first, SavingSection(session, memory)]
        self._cards = {each.title: each.card for each in (*self.sections, *self._file.sections, *more.sections)}
        for title, card in self._cards.items():
            card.param.watch(partial(_note_folding, memory, title), "collapsed")
        for section in self.sections:
            section.card.stylesheets = [*section.card.stylesheets, _CARD_CSS]
        brand = pn.pane.HTML(
            '<b style="font-size: 18px; color: #005a8e">simdash</b>',
            margin=(8, 4, 6, 4),
            stylesheets=[_HIDDEN_IF_NARROW],
        )
        self._bar: Pick | None = None
        self.layout = pn.Column(brand, *(section.card for section in self.sections))

    def add_bar(self) -> None:
        """The bar of headings is made only where it may be needed, as each widget slows the opening of the page."""
        if self._bar is None:
            look = {"margin": (6, 4, 2, 4), "styles": {"max-width": "100%"}, "stylesheets": [_BAR_CSS]}
            self._bar = Pick("", self._choose, pn.widgets.RadioButtonGroup, css_classes=["sections"], **look)
            self._show_chosen()
            self.layout.insert(1, self._bar.widget)

    def set_narrow(self, is_narrow: bool) -> None:
        """Follow the layout that the browser has taken."""
        self._is_narrow = is_narrow
        if is_narrow:
            self.add_bar()
            self._show_chosen()

    def recall(self, memory: dict[str, Any]) -> None:
        """Set the controls as an earlier page had them."""
        self._memory.update(memory)
        for title, card in self._cards.items():
            card.collapsed = memory.get(title, card.collapsed)

    def refresh(self) -> None:
        """Bring the sections up to date with the session's state."""
        session = self._session
        if session.unread is not self._unread and any(word in session.error for word in ("encoding", "decimal")):
            self._unread, self._memory[_CHOSEN] = session.unread, self._file.title
            self._file.open(self._reading)
        for section in self.sections:
            section.refresh()
            # Until the file of a view is opened, the example behind it is out of sight and out of reach.
            if section is not self.data and (session.awaiting or isinstance(section, Group)):
                section.card.visible = not session.awaiting
        self._show_chosen()

    def _choose(self, title: str) -> None:
        self._memory[_CHOSEN] = title
        self._cards[title].collapsed = False
        self._show_chosen()

    def _show_chosen(self) -> None:
        """Where the chosen section does not apply, the first that does stands in for it."""
        titles = [section.title for section in self.sections if section.card.visible]
        chosen = self._memory[_CHOSEN] if self._memory.get(_CHOSEN) in titles else titles[0]
        for section in self.sections:
            section.card.css_classes = ["card", "chosen"] if section.title == chosen else ["card"]
        if self._is_narrow:
            self._cards[chosen].collapsed = False
        if self._bar is not None:
            self._bar.show(named(titles), chosen)


def _note_folding(memory: dict[str, Any], title: str, event: Any) -> None:
    memory[title] = event.new
