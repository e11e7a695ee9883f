"""Of the tables in one file, opens the one that was asked for or that reads as results."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from simdash import limits
from simdash.errors import SimdashError, unknown
from simdash.reading.choosing_table import MOST_RIVALS, choose, shape_of
from simdash.reading.offered_tables import WHOLE, OfferedTable, Tables
from simdash.reading.shapes.name_meanings import is_called_results
from simdash.reading.table_contents import Candidate

#: How much is read only to describe the tables that were not asked for.
_CHEAP_CELLS = 200_000
_CHEAP_PIECES = 1_000


@dataclass(frozen=True)
class Opened:
    """One table of a file. The fields are those of `Loaded`, and `offer` is the table as the file offered it."""

    offer: OfferedTable
    data: pd.DataFrame
    table: str | None
    tables: tuple[str, ...]
    rivals: tuple[str, ...]
    shapes: Mapping[str, str]


def open_table(where: str, tables: Tables, asked: str | None, usual: str | None, notes: list[str]) -> Opened:
    """`usual` is the table of the files before, which is taken if none is `asked` for and this file has it."""
    limits.TABLES.check_count(sum(offer.is_listed for offer in tables.values()), "A file")
    shelf = _Shelf(tables, notes)
    rivals: list[str] = []
    wanted = shelf.key(asked or usual)
    if wanted is None:
        wholes = shelf.read_wholes()  # which may bring more tables on offer
        wanted = shelf.key(asked or usual)
    if wanted is None and asked:
        if not shelf.names():
            raise SimdashError(f"It holds one table with no name, so {asked!r} cannot be chosen.")
        raise unknown("table", asked, shelf.names())
    if wanted is None:
        wanted, rivals = _chosen(where, wholes, shelf)
    elif asked and not usual:
        shelf.read_cheap_wholes()
    # What comes on offer by reading a part could not be asked for by name, so it is not listed.
    names = shelf.names(wanted) if tables[wanted].is_part else None
    data = shelf.read(wanted)
    notes += shelf.own_notes[wanted]
    shapes = {shelf.name(key): shape_of(table) for key, table in shelf.data.items() if shelf.name(key)}
    rivals = [shelf.name(key) for key in rivals[:MOST_RIVALS]]
    return Opened(tables[wanted], data, shelf.name(wanted) or None, names or shelf.names(wanted), tuple(rivals), shapes)


class _Shelf:
    """A file's tables, each read at most once and with its notes kept apart."""

    def __init__(self, tables: Tables, notes: list[str]) -> None:
        self.tables, self.notes = tables, notes
        self.data: dict[str, pd.DataFrame] = {}
        self.own_notes: dict[str, list[str]] = {}
        self.unreadable: list[str] = []

    def name(self, key: str) -> str:
        """A table without a name gets one as soon as there is another to choose."""
        return key or (WHOLE if len(self.tables) > 1 and WHOLE not in self.tables else "")

    def key(self, name: str | None) -> str | None:
        if name in self.tables:
            return name
        return "" if "" in self.tables and name == self.name("") else None

    def names(self, opened: str | None = None) -> tuple[str, ...]:
        """The listed tables in the order of the file, each followed by its other arrangements."""
        places = {key: place for place, key in enumerate(self.tables)}
        places |= {key: places[offer.rearranges] for key, offer in self.tables.items() if offer.rearranges in places}
        listed = [key for key, offer in self.tables.items() if offer.is_listed or key == opened]
        listed.sort(key=places.__getitem__)
        return tuple(filter(None, map(self.name, listed)))

    def read(self, key: str) -> pd.DataFrame:
        if key not in self.data:
            start = len(self.notes)
            try:
                self.data[key] = self.tables[key].read()
                self.own_notes[key] = self.notes[start:]
            finally:
                del self.notes[start:]
        return self.data[key]

    def read_wholes(self) -> list[str]:
        """The whole tables that have values. One that cannot be read is an error only if no other can be."""
        failures = {}
        wholes = [key for key, offer in self.tables.items() if not offer.is_part] or list(self.tables)
        for key in wholes:
            try:
                self.read(key)
            except SimdashError as error:
                failures[key] = error
        if failures and not any(map(len, self.data.values())):
            raise next(iter(failures.values()))
        self.unreadable = list(failures)
        self.notes += [f"The table {key!r} cannot be read. {error}" for key, error in failures.items()]
        return [key for key, table in self.data.items() if table.size] or list(self.data)[:1]

    def read_cheap_wholes(self) -> None:
        cells, pieces = 0.0, 0
        for key, offer in sorted(self.tables.items(), key=lambda pair: pair[1].cells):
            if offer.is_part or cells + offer.cells > _CHEAP_CELLS or pieces + offer.pieces > _CHEAP_PIECES:
                continue
            cells, pieces = cells + offer.cells, pieces + offer.pieces
            with suppress(SimdashError):  # nobody asked for it
                self.read(key)


def _chosen(where: str, wholes: list[str], shelf: _Shelf) -> tuple[str, list[str]]:
    """The table to open, in its best arrangement, and its rivals."""
    tables = shelf.tables
    candidates = [Candidate(key, shelf.data[key], tables[key].form, tables[key].pieces) for key in wholes]
    best, rivals, note = choose(where, candidates)
    for key, offer in [(key, offer) for key, offer in tables.items() if offer.rearranges == best]:
        if not (offer.is_better or offer.is_rival):
            continue
        with suppress(SimdashError):  # only its first replicates were tried
            shelf.read(key)
            best, other = (key, best) if offer.is_better else (best, key)
            rivals = [other, *rivals] if offer.is_rival else rivals
    if note and not rivals:
        shelf.notes.append(note)
    if maybe_meant := list(filter(is_called_results, shelf.unreadable)):
        shelf.notes.append(f"The table {shelf.name(best)!r} was opened in its place.")
    return best, [*maybe_meant, *rivals]
