"""What a plot shows: one frozen, JSON-ready value."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from simdash import limits
from simdash.analysis.filtering import as_filters
from simdash.analysis.regression import TRANSFORMS
from simdash.common.levels import as_tuple, plain
from simdash.engine.settings import checked_choice, checked_count, checked_flag, checked_number
from simdash.errors import SimdashError, unknown

CHANNELS = ("x", "y", "color", "style", "row", "col")
#: What a plot of replicates can show, besides the scores.
QUANTITIES = ("estimate", "error", "se")
CHOICES = {
    "bars": ("interval", "mcse", "none"),
    "versus": ("none", "difference", "ratio"),
    "hypothesis": ("any", "null", "alternative"),
    "transform": TRANSFORMS,
    "form": ("histogram", "ridgeline", "qq"),
}

#: The columns on a channel. None until `arrange` has chosen them.
Channel = tuple[Any, ...] | None


@dataclass(frozen=True)
class View:
    """The criteria, the kind of plot, the place of each factor and every other option of `Summary.plot`."""

    criteria: tuple[str, ...] = ()
    kind: str = "line"
    x: Channel = None
    y: Channel = None
    color: Channel = None
    style: Channel = None
    row: Channel = None
    col: Channel = None
    where: tuple[tuple[Any, tuple[Any, ...]], ...] = ()
    bars: str = "interval"
    free_y: bool = False
    log_x: bool = False
    log_y: bool = False
    categorical_x: bool = False
    limits: tuple[float | None, float | None] | None = None
    bands: bool = True
    common: bool = True
    smooth: bool = False
    hypothesis: str = "any"
    versus: str = "none"
    reference: tuple[Any, ...] = ()
    scale_by: Any = None
    quantity: str = "estimate"
    form: str = "histogram"
    zoom: float = 100.0
    order: int | None = None
    degree: int = 1
    weighted: bool = False
    transform: str = "none"
    target_mcse: float | None = None
    title: str = ""
    x_label: str = ""
    y_label: str = ""
    #: Pairs of a column and what to call it.
    names: tuple[tuple[Any, str], ...] = ()
    #: Pairs of a column and its first levels in order, each with a new name or None.
    levels: tuple[tuple[Any, tuple[tuple[Any, str | None], ...]], ...] = ()
    page: int = 1

    @classmethod
    def of(cls, /, **given: Any) -> "View":
        """From the keywords of `Summary.plot`, each checked and put into one hashable form."""
        defaults = {field.name: field.default for field in fields(cls)}
        if strangers := given.keys() - defaults.keys():
            raise unknown("plot option", next(iter(strangers)), defaults)
        return cls(**{name: _normal_form(name, value, defaults[name]) for name, value in given.items()})

    def keywords(self) -> dict[str, Any]:
        """The shortest keyword arguments of `Summary.plot` that give this view."""
        changed = {
            field.name: getattr(self, field.name)
            for field in fields(self)
            if getattr(self, field.name) != field.default
        }
        return {name: _as_keyword(name, value) for name, value in changed.items()}

    def on(self, *channels: str) -> tuple[Any, ...]:
        """The columns on these channels."""
        return tuple(name for channel in channels for name in getattr(self, channel) or ())


def _normal_form(name: str, value: Any, default: Any) -> Any:
    """One option's value, checked and in the form in which a `View` holds it."""
    if name in (*CHANNELS, "criteria", "reference"):
        limits.ENTRIES.check_count(len(as_tuple(value)), f"The option {name}")
        return as_tuple(value)
    if name == "where":
        return as_filters(value)
    if name in CHOICES:
        if value is None:
            value = "none" if "none" in CHOICES[name] else default
        return checked_choice(f"choice of {name}", value, CHOICES[name])
    if name in ("names", "levels"):
        return _normal_renaming(name, value)
    if name in ("title", "x_label", "y_label"):
        return "" if value is None else _checked_text(value)
    if name == "limits":
        return _normal_limits(value)
    if name == "zoom":
        return 100.0 if value in (None, 100) else checked_number("zoom, a percentage,", value, 0, 100)
    if name in ("order", "target_mcse") and value is None:
        return None
    if name == "target_mcse":
        return checked_number(name, value, 0)
    if name in ("page", "order", "degree"):
        return checked_count(name, value, 0 if name == "degree" else 1)
    return checked_flag(name, value) if isinstance(default, bool) else plain(value)


def _checked_text(value: Any) -> str:
    limits.CHARACTERS.check_count(len(str(value)), "A text")
    return str(value)


def _normal_limits(value: Any) -> tuple[float | None, float | None] | None:
    ends = [None if end is None else checked_number("An axis limit", end) for end in as_tuple(value)]
    if all(end is None for end in ends):
        return None
    if len(ends) != 2 or (ends[0] is not None and ends[1] is not None and ends[0] >= ends[1]):
        raise SimdashError(f"limits must be a lower and a higher number, either of which may be None, not {value!r}.")
    return ends[0], ends[1]


def _normal_renaming(name: str, value: Any) -> Any:
    """The option `names` or `levels` as nested pairs, from the dicts and lists that users give."""

    def of_levels(given: Any) -> Any:
        pairs = (
            given.items()
            if isinstance(given, Mapping)
            else (each if isinstance(each, tuple) else (each, None) for each in as_tuple(given))
        )
        return tuple((plain(level), None if label is None else _checked_text(label)) for level, label in pairs)

    try:
        return tuple(
            (plain(column), (_checked_text if name == "names" else of_levels)(given))
            for column, given in dict(value or {}).items()
        )
    except limits.OverLimit:
        raise
    except (TypeError, ValueError):
        raise SimdashError(f"{name} must be a dict with an entry for each column to change, not {value!r}.") from None


def _as_keyword(name: str, value: Any) -> Any:
    if name == "levels":
        return {
            column: dict(pairs) if any(label for _, label in pairs) else [level for level, _ in pairs]
            for column, pairs in value
        }
    if name == "where":
        return {column: list(levels) for column, levels in value}
    if name == "names":
        return dict(value)
    if isinstance(value, tuple):
        return list(value) if len(value) > 1 else next(iter(value), None)
    return value
