"""The part of the Compare tab that opens an earlier run, and says what has changed since."""

from dataclasses import replace

import panel as pn

from simdash.dashboard.fields import FULL, Pick, Text, button, flow, link_button, named
from simdash.dashboard.session import Session
from simdash.dashboard.tabs.parts import TablePart
from simdash.dashboard.uploader import Uploader
from simdash.reading import files_under
from simdash.workflow.earlier_run import WhatChanged
from simdash.workflow.sources import Source
from simdash.workflow.state import State

_ABOUT = "Every scenario and criterion, whatever the filters, with the changes first."


class EarlierRunPart:
    """One link, until that is clicked or a run is there."""

    def __init__(self, session: Session) -> None:
        self._session, self._is_built = session, False
        self._offer = link_button("Compare with an earlier run …", self._unfold)
        self.widget = pn.Column(self._offer, sizing_mode="stretch_width", margin=0)

    def _unfold(self) -> None:
        self._build()
        self.show(self._state, None)

    def _build(self) -> None:
        session, self._is_built = self._session, True
        uploader = Uploader(
            lambda uploads: self._open(Source.uploaded(uploads)),
            session.complain,
            heading="Open an earlier run",
            hint="It is read as this one is, and never pooled with it.",
            **FULL,
        )
        self._served = Pick("Or an earlier run on the server", self._open_served, **FULL)
        self._names = files_under(session.folder) if session.folder else []
        self._close = button("Close the earlier run", lambda: self._open(None))
        self._heading, self._sentences, self._problem = Text("subheading"), Text("remark"), Text("error")
        self._table = TablePart(session, "The changes in numbers", "changes.csv")
        self._offer.visible = False
        self.widget.extend(
            [
                *(self._heading.widget, flow([uploader, self._served, self._close])),
                *(self._problem.widget, self._sentences.widget, self._table.widget),
            ]
        )

    def show(self, state: State, made: WhatChanged | str | None) -> None:
        """Show what `what_changed` gave."""
        self._state, source = state, state.choices.earlier_run
        if not self._is_built:
            if source is None:
                return
            self._build()
        self._heading.show(f"What changed since {source.title if source else 'an earlier run'}")
        served = source.name if source and source.kind == "served" else None
        self._served.show(named((name for name in self._names if name != "."), "–"), served, bool(self._names))
        self._close.visible = source is not None
        self._problem.show(made if isinstance(made, str) else "", maths=state.maths)
        found = made if isinstance(made, WhatChanged) else None
        self._sentences.show(" ".join(found.sentences) if found else "", maths=state.maths)
        self._table.show(state, (found.table, None) if found else None, _ABOUT)

    def _open_served(self, name: str | None) -> None:
        folder = self._session.folder
        self._open(Source.served(folder, name, self._session.cluster) if name and folder else None)

    def _open(self, source: Source | None) -> None:
        self._session.edit(lambda choices: replace(choices, earlier_run=source))
