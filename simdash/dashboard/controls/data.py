"""Where the data come from, and how they are read."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import panel as pn

from simdash.dashboard.controls.section import Section
from simdash.dashboard.fields import FULL, HALF, Entry, Pick, Text, button, labelled, named
from simdash.dashboard.panel_versions import with_label
from simdash.dashboard.session import Session
from simdash.dashboard.uploader import Uploader
from simdash.reading import Upload, files_under
from simdash.reading.text.code_pages import CODE_PAGES
from simdash.roles import FLAG_ROLES, LAYOUTS, ROLES, WIDE_ROLES
from simdash.simulation.examples import examples
from simdash.workflow.choices import Choices
from simdash.workflow.dask_reading import Cluster
from simdash.workflow.sources import Source
from simdash.workflow.state import State

_ENCODINGS = {"Detect": None, "UTF-8": "utf-8", **labelled(CODE_PAGES)}
_PATTERN_ROLES = {role: ROLES[role].label.removesuffix("s") + "s" for role in WIDE_ROLES}
_PATTERN_ROLES |= {"df": ROLES["df"].label, "extras": "Other columns"} | {
    role: ROLES[role].label for role in FLAG_ROLES
}
_THEN = "→"
_MOST_PASTED = 3_000_000
_MOST_TABLES = 500


class DataSection(Section):
    """Opens an upload, an example, a file on the server, or another table of the same file."""

    title = "Data"

    def __init__(self, session: Session, folder: Path | None, cluster: Cluster | None) -> None:
        super().__init__(session)
        self._folder, self._cluster = folder, cluster

    def build(self) -> Sequence[Any]:
        session = self.session
        self.uploader = Uploader(session.take, session.complain, **FULL)
        self.example = Pick("Or try an example", self._open_example, **FULL)
        self.served = Pick("Or a file on the server", self._open_served, **FULL)
        self.table = Pick("Table in the file", lambda table: session.reread(table=table), **FULL)
        self.again = button("Read it again", self._reload)
        self._served_names = files_under(self._folder) if self._folder else []
        return [self.uploader, self.served, self.example, self.table, self.again]

    def show(self, state: State) -> None:
        source, loaded = state.choices.source, state.loaded
        is_example = source.kind == "example" and not self.session.awaiting
        self.example.show({"–": None, **labelled(examples())}, source.name if is_example else None)
        served = {"–": None, "All files, stacked": ".", **{name: name for name in self._served_names if name != "."}}
        self.served.show(served, source.name if source.kind == "served" else None, visible=self._folder is not None)
        self.again.visible = source.may_change
        self.table.show(named(loaded.tables[:_MOST_TABLES]), loaded.table, visible=len(loaded.tables) > 1)

    def _reload(self) -> None:
        self._served_names = files_under(self._folder) if self._folder else []
        self.session.reload()

    def _open_example(self, name: str | None) -> None:
        if name:
            self.session.open(Source.example(name))

    def _open_served(self, name: str | None) -> None:
        if name and self._folder:
            self.session.open(Source.served(self._folder, name, self._cluster))


class ShapeSection(Section):
    """Says whether the file is long, wide or already summarised."""

    title = "Long, wide or summarised"

    def applies(self, state: State) -> bool:
        return state.choices.source.kind != "example"

    def build(self) -> Sequence[Any]:
        self.shape = Pick("Layout of the file", lambda shape: self.session.edit(lambda c: c.with_shape(shape)), **FULL)
        return [self.shape]

    def show(self, state: State) -> None:
        self.shape.show(labelled(LAYOUTS), state.choices.shape)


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
        return [self.encoding, self.decimal, self.pasted, button("Use the pasted text", self._paste)]

    def show(self, state: State) -> None:
        choices = self.session.unread or state.choices
        is_file = choices.source.kind != "example"
        self.encoding.show(_ENCODINGS, choices.reading.get("encoding"), visible=is_file)
        self.decimal.show({"Detect": None, "Point": ".", "Comma": ","}, choices.reading.get("decimal"), visible=is_file)

    def _paste(self) -> None:
        text = self.pasted.value_input or self.pasted.value
        if len(text.encode("utf-16-le")) // 2 >= _MOST_PASTED:  # the browser has cut it short
            self.session.complain(f"Pasted text can have up to {_MOST_PASTED:,} characters. Save it as a file.")
        else:
            self.session.open(Source.uploaded([Upload("pasted text", text.encode())]))


class ReshapeSection(Section):
    """Takes the patterns, such as est_{method}, that turn a wide table into a long one."""

    title = "Reshape"

    def applies(self, state: State) -> bool:
        return state.choices.shape == "wide"

    def build(self) -> Sequence[Any]:
        self.hint = Text()
        self.patterns = {
            role: Entry(label, lambda text, role=role: self._set(role, text))  # type: ignore[misc]
            for role, label in _PATTERN_ROLES.items()
        }
        preview = button("Preview", lambda: self.session.edit(lambda c: replace(c, tab="data")))
        return [self.hint, *self.patterns.values(), preview]

    def show(self, state: State) -> None:
        hint = "Give a pattern such as est_{method} or b{method}_{estimand}, or list a column per method."
        rows = (
            "" if state.data is None else f"{len(state.loaded.data):,} wide rows become {len(state.data):,} long ones."
        )
        self.hint.show(hint, rows)
        for role, entry in self.patterns.items():
            given = (state.choices.patterns or {}).get(role)
            entry.widget.width = (FULL if given else HALF)["width"]
            entry.show(_as_pairs(given) if isinstance(given, dict) else given, role not in FLAG_ROLES or bool(given))

    def _set(self, role: str, text: str) -> None:
        columns = self.session.state.loaded.data.columns
        parts = [text] if text in columns else [part.strip() for part in text.split(",") if part.strip()]
        given: Any = parts if len(parts) != 1 or role == "extras" else parts[0]
        if parts and all("=" in part and part not in columns for part in parts):
            given = _from_pairs(parts)

        def change(choices: Choices) -> Choices:
            patterns = (choices.patterns or {}) | {role: given}
            return choices.with_shape("wide", {name: value for name, value in patterns.items() if value})

        self.session.edit(change)


def _as_pairs(listing: dict[str, Any]) -> list[str]:
    """'method=column', or 'estimand→method=column'."""
    return [
        f"{level}{_THEN}{pair}" if isinstance(given, dict) else pair
        for level, given in listing.items()
        for pair in (_as_pairs(given) if isinstance(given, dict) else [f"{level}={given}"])
    ]


def _from_pairs(pairs: list[str]) -> dict[str, Any]:
    listing: dict[str, Any] = {}
    is_nested = all(_THEN in pair.partition("=")[0] for pair in pairs)
    for level, column in (pair.split("=", 1) for pair in pairs):
        if is_nested:
            listing.setdefault(level.partition(_THEN)[0], {})[level.partition(_THEN)[2]] = column
        else:
            listing[level] = column
    return listing
