"""How a table is laid out: one frozen, JSON-ready value."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from simdash.common.levels import as_tuple, plain
from simdash.engine.settings import checked_choice, checked_count, checked_flag
from simdash.errors import SimdashError, unknown
from simdash.style.style import normal_decimals

MCSE_FORMS = ("brackets", "interval", "column", "footnote")
CAUTION_PLACES = ("caption", "note")
FITS = ("auto", "whole", "landscape")
_LABEL = re.compile(r"[A-Za-z0-9:._/+-]{1,100}")


@dataclass(frozen=True)
class TableView:
    """What goes on a table's rows and columns, and how its numbers and MCSEs are written."""

    tidy: bool = False
    every_criterion: bool = False
    rows: tuple[Any, ...] | None = None
    columns: tuple[Any, ...] | None = None
    digits: int | None = None
    mcse: str = "brackets"
    #: None leaves it to the style.
    percent: bool | None = None
    #: Pairs of a criterion and its decimal places. The criterion None stands for all.
    decimals: tuple[tuple[str | None, int], ...] = ()
    #: The name of a factor on the rows, or as a tuple the headings of a column of numbers.
    sort_by: Any = None
    descending: bool = False
    label: str | None = None
    cautions: str = "caption"
    #: Whether the outer factor of the rows spans the table above each group. None does so if its labels need the room.
    heading_rows: bool | None = None
    #: How LaTeX and Word meet the width of the page: one of `FITS`.
    fit: str = "auto"

    @classmethod
    def of(cls, /, **given: Any) -> "TableView":
        """A layout from a user's keywords, checked. None stands for the default."""
        names = [field.name for field in fields(cls)]
        for name in given:
            if name not in names:
                raise unknown("table option", name, names)
        return cls(**{name: _normal_form(name, value) for name, value in given.items() if value is not None})

    @property
    def needs_file(self) -> bool:
        """Whether it has an option that a file can show and a DataFrame cannot."""
        return self.label is not None or self.heading_rows is not None or self.fit != "auto"

    def keywords(self) -> dict[str, Any]:
        """The shortest keyword arguments that give this layout."""
        changed = {
            field.name: getattr(self, field.name)
            for field in fields(self)
            if getattr(self, field.name) != field.default
        }
        if places := dict(self.decimals):
            changed["decimals"] = places.get(None, places)
        return {name: list(value) if isinstance(value, tuple) else value for name, value in changed.items()}


def _normal_form(name: str, value: Any) -> Any:
    if name in ("rows", "columns"):
        return as_tuple(value)
    if name == "decimals":
        if isinstance(value, Mapping) and None in value:
            raise SimdashError("Give a table one number of decimals, or one for each criterion by its key.")
        return normal_decimals(name, value)
    if name == "sort_by":
        return plain(value)
    if name == "label":
        if not isinstance(value, str) or not _LABEL.fullmatch(value):
            raise SimdashError(f"A label such as tab:bias has only A to Z, digits and : . _ / + -, unlike {value!r}.")
        return value
    if name == "cautions":
        return checked_choice("place for the cautions", value, CAUTION_PLACES)
    if name == "fit":
        return checked_choice("fit to the page", value, FITS)
    if name == "digits":
        return min(checked_count(name, value, 1), 15)
    return checked_choice("form of the MCSE", value, MCSE_FORMS) if name == "mcse" else checked_flag(name, value)
