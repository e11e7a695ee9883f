"""Where the data come from, and how they are read."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import panel as pn

from simdash.dashboard.controls.section import Section
from simdash.dashboard.fields import FULL, Pick, Text, button, labelled, named
from simdash.dashboard.panel_versions import with_label
from simdash.dashboard.session import Session
from simdash.dashboard.uploader import Uploader
from simdash.reading import Upload, files_under
from simdash.reading.text.code_pages import CODE_PAGES
from simdash.simulation.examples import examples
from simdash.workflow.dask_reading import Cluster
from simdash.workflow.sources import Source
from simdash.workflow.state import State

_ENCODINGS = {"Detect": None, "UTF-8": "utf-8", **labelled(CODE_PAGES)}
_MOST_PASTED = 3_000_000
_MOST_TABLES = 500


class DataSection(Section):
    """Opens an upload, an example, a file on the server or another table of it, and the map of the columns."""

    title = "Data"

    def __init__(self, session: Session, folder: Path | None, cluster: Cluster | None, folded: bool) -> None:
        self.folded = folded
        super().__init__(session)
        self._folder, self._cluster = folder, cluster

    def build(self) -> Sequence[Any]:
        session = self.session
        self.uploader = Uploader(session.take, session.complain, **FULL)
        session.end_upload = self.uploader.give_up
        self.example = Pick("Or try an example", self._open_example, **FULL)
        self.served = Pick("Or a file on the server", self._open_served, **FULL)
        self.table = Pick("Table in the file", lambda table: session.reread(table=table), **FULL)
        self.columns = button("", session.toggle_map, **FULL)
        self.again = button("Read it again", self._reload)
        self._served_names = files_under(self._folder) if self._folder else []
        return [self.uploader, self.served, self.example, self.table, self.columns, self.again]

    def show(self, state: State) -> None:
        source, loaded = state.choices.source, state.loaded
        is_example = source.kind == "example" and not self.session.awaiting
        self.example.show({"–": None, **labelled(examples())}, source.name if is_example else None)
        served = {"–": None, "All files, stacked": ".", **{name: name for name in self._served_names if name != "."}}
        self.served.show(served, source.name if source.kind == "served" else None, visible=self._folder is not None)
        action = "Hide the roles of the columns" if self.session.shows_map else "Set the roles of the columns"
        self.columns.param.update(**with_label(action), visible=not self.session.awaiting)
        self.again.visible = source.may_change
        self.table.show(named(loaded.tables[:_MOST_TABLES]), loaded.table, visible=len(loaded.tables) > 1)

    def _reload(self) -> None:
        self._served_names = files_under(self._folder) if self._folder else []
        self.session.reload()

    def _open_example(self, name: str | None) -> None:
        if name:
            self.session.choose(Source.example(name))

    def _open_served(self, name: str | None) -> None:
        if name and self._folder:
            self.session.choose(Source.served(self._folder, name, self._cluster))


class ReadingSection(Section):
    """Takes pasted text, and the encoding and decimal mark of a file."""

    title = "Paste, or help read a file"
    folded = True

    def build(self) -> Sequence[Any]:
        session = self.session
        self.encoding = Pick("Encoding", lambda encoding: session.reread(encoding=encoding))
        self.decimal = Pick("Decimal mark", lambda decimal: session.reread(decimal=decimal))
        self.pasted = pn.widgets.TextAreaInput(
            **with_label("Paste a table, with its header"), max_length=_MOST_PASTED, rows=4, **FULL
        )
        self.whose = Text()
        return [self.whose, self.encoding, self.decimal, self.pasted, button("Use the pasted text", self._paste)]

    def show(self, state: State) -> None:
        choices = self.session.unread or state.choices
        self.whose.show(f"For {choices.source.name}, which could not be read:" if self.session.unread else "")
        is_file = choices.source.kind != "example"
        self.encoding.show(_ENCODINGS, choices.reading.get("encoding"), visible=is_file)
        self.decimal.show({"Detect": None, "Point": ".", "Comma": ","}, choices.reading.get("decimal"), visible=is_file)

    def _paste(self) -> None:
        text = self.pasted.value_input or self.pasted.value
        if len(text.encode("utf-16-le")) // 2 >= _MOST_PASTED:  # the browser has cut it short
            self.session.complain(f"Pasted text can have up to {_MOST_PASTED:,} characters. Save it as a file.")
        else:
            self.session.choose(Source.uploaded([Upload("pasted text", text.encode())]))
